//! Evaluates a product for each row of a table: blocks are parsed, computed and encoded on all threads, and written in order.

mod block;
mod headers;
mod plan;
mod stream;
mod values;

use std::io::{Read, Write};
use std::path::Path;
use std::sync::Arc;

pub(super) use self::block::{Evaluated, Runner};
pub use self::headers::HeaderMatch;
pub(super) use self::headers::request;
pub(super) use self::plan::{Plan, replacements};
pub(super) use self::stream::{Finished, Pass};
pub(super) use self::values::Inputs;
use super::format::Format;
use super::grid::Grid;
use super::matching::Request;
use super::options::TableOptions;
use super::read::Table;
use super::reader::{Feed, Reader};
use super::write::Encoder;
use crate::error::{Diagnostic, Result};
use crate::value::{Datum, Value};
use crate::{Compiled, Product};

/// The header of the column that picks the product of each row.
pub(super) const PRODUCT: &str = "product";

/// For each input, the value that all rows have, if they have one. That may be to be unset.
pub(super) type Pins = Vec<Option<Option<Datum>>>;

/// A table whose columns have been matched to a product's inputs, ready to be evaluated row by row.
///
/// The result has the table's rows in order and its columns as they were, then the outputs, then `error`.
///
/// ```
/// use parametra::table::{Format, Rows, TableOptions};
/// use parametra::{Catalog, Engine};
///
/// let catalog = Catalog::parse("product panel { input width: mm  output area: m^2 = width * 2 m }")?;
/// let panel = catalog.product(None)?.compile(Engine::Auto)?;
/// let orders = "order;Width (cm)\n007;80,5\n";
///
/// let mut csv = Vec::new();
/// let rows = Rows::from_reader(&panel, orders.as_bytes(), &[], &TableOptions::new())?;
/// let outcome = rows.write(Format::Csv, &mut csv, |_| {})?;
/// assert_eq!(csv, b"order,Width (cm),area [m^2],error\n007,\"80,5\",1.61,\n");
/// assert_eq!((outcome.rows(), outcome.failed()), (1, 0));
/// # Ok::<(), parametra::Error>(())
/// ```
pub struct Rows {
    compiled: Compiled,
    reader: Reader,
    pins: Pins,
    warnings: Vec<Diagnostic>,
}

/// What came of writing rows.
#[derive(Clone, Debug, Default)]
pub struct Outcome {
    pub(super) rows: u64,
    pub(super) failed: u64,
    pub(super) failures: Vec<String>,
    pub(super) warnings: Vec<Diagnostic>,
}

impl Outcome {
    /// How many rows were evaluated.
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// How many of them have an error.
    pub fn failed(&self) -> u64 {
        self.failed
    }

    /// Where the result has no column `error`: the first lines that failed and are left out, and why.
    pub fn failures(&self) -> &[String] {
        &self.failures
    }

    /// What had to be presumed about the cells and the rows.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}

impl Rows {
    /// Opens delimited text, JSON, JSON Lines, xlsx, xls, ods, Parquet, or a STEP file, which has a row for each product.
    /// The path `-` is standard input. Each of `values` holds for all rows, in place of any column.
    pub fn open(
        compiled: &Compiled,
        path: impl AsRef<Path>,
        values: &[(&str, Value)],
        options: &TableOptions,
    ) -> Result<Self> {
        Self::new(compiled, values, options, |request| Table::open(path.as_ref(), request))
    }

    /// As [`open`](Self::open), for the bytes of a table.
    pub fn from_reader(
        compiled: &Compiled,
        source: impl Read + Send + 'static,
        values: &[(&str, Value)],
        options: &TableOptions,
    ) -> Result<Self> {
        Self::new(compiled, values, options, |request| Table::from_reader(source, request))
    }

    fn new(
        compiled: &Compiled,
        values: &[(&str, Value)],
        options: &TableOptions,
        open: impl FnOnce(&Request) -> Result<Table>,
    ) -> Result<Self> {
        let product = compiled.product();
        let pins = product.pins(values)?;
        let request = request(product, |input| pins[input].is_some(), options)?;
        let (reader, mut warnings) = Reader::new(&Arc::new(open(&request)?), &request, &[])?;
        let rows = Self::assemble(compiled, reader, pins);
        warnings.extend(rows.doubts());
        warnings.extend(replacements(&rows.reader.table.headers, std::slice::from_ref(&rows)));
        Ok(Self { warnings, ..rows })
    }

    pub(super) fn assemble(compiled: &Compiled, mut reader: Reader, pins: Pins) -> Self {
        for (feed, input) in reader.feeds.iter_mut().zip(compiled.product().inputs()) {
            feed.iter_mut().for_each(|feed| feed.suit(input));
        }
        Self { compiled: compiled.clone(), reader, pins, warnings: Vec::new() }
    }

    /// What suggests that the table was not meant for this product alone.
    pub(super) fn doubts(&self) -> Vec<Diagnostic> {
        let (table, fed) = (&self.reader.table, self.reader.feeds.iter().flatten().map(|feed| feed.binding.column));
        headers::doubts(self.product(), &table.headers, &fed.collect::<Vec<_>>(), &self.pins, || {
            table.first_rows().ok()
        })
    }

    pub(super) fn product(&self) -> &Product {
        self.compiled.product()
    }

    /// For each input, the column that its values come from.
    pub(super) fn feeds(&self) -> impl Iterator<Item = Option<&Feed>> {
        self.reader.feeds.iter().zip(&self.pins).map(|(feed, pin)| feed.as_ref().filter(|_| pin.is_none()))
    }

    pub(super) fn feeds_from(&self, column: usize) -> bool {
        self.reader.feeds.iter().flatten().any(|feed| feed.binding.column == column)
    }

    pub(super) fn reader(&self) -> &Reader {
        &self.reader
    }

    pub(super) fn pass(&self) -> Pass<'_> {
        let added_columns = self.pins.len() + self.product().outputs().len();
        Pass { table: &self.reader.table, threads: self.compiled.threads(), added_columns }
    }

    /// What was noticed about the columns: one that is replaced, or one that seems meant for an input but is not used.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Something that a workbook has beside the table, such as `its other sheets`. The result lacks it, and so should
    /// not replace the workbook.
    pub fn left_out(&self) -> Option<&str> {
        self.reader.table.left_out.as_deref()
    }

    /// Evaluates the rows and writes the result, telling `progress` the share that is done where the size is known.
    /// A row that fails is no error here: its `error` cell says why, and the outcome counts it.
    pub fn write(
        &self,
        format: Format,
        out: &mut (dyn Write + Send),
        progress: impl FnMut(f64) + Send,
    ) -> Result<Outcome> {
        let (plans, headings) = Plan::for_each(&self.reader.table.headers, std::slice::from_ref(self), format);
        let encoder = Encoder::new(format, headings)?;
        let work = |runner: &mut Runner, mut grid: Grid| {
            self.reader.prepare(&mut grid);
            let page = Evaluated::new(self, &plans[0], &grid, runner)?;
            let (failed, row_of_defaults) = (page.failed(), page.first_row_of_defaults());
            Ok(Finished { piece: encoder.encode(&page)?, rows: grid.len(), failed, row_of_defaults })
        };
        let mut outcome = self.pass().write(&encoder, out, work, progress)?;
        outcome.warnings.splice(..0, self.reader.late_warnings());
        Ok(outcome)
    }
}
