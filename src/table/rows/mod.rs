//! Evaluates a product for each row of a table: blocks are parsed, computed and encoded on all threads, and written in order.

mod block;
mod headers;
mod plan;
mod values;

use std::io::{Read, Write};
use std::ops::ControlFlow;
use std::path::Path;

pub use self::headers::HeaderMatch;
use self::plan::Plan;
use super::cells::Reader;
use super::choices::Choices;
use super::format::Format;
use super::matching::Request;
use super::options::TableOptions;
use super::read::{Block, Table};
use super::write::{Encoder, Piece, Sink};
use crate::error::{Diagnostic, Error, Result};
use crate::value::{Datum, Type, Value};
use crate::{Batch, Compiled, Evaluator, parallel};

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
    /// For each input, the value that all rows have.
    pins: Vec<Option<Datum>>,
}

/// What came of writing rows.
#[derive(Clone, Debug, Default)]
pub struct Outcome {
    pub(super) rows: u64,
    pub(super) failed: u64,
    warnings: Vec<Diagnostic>,
}

impl Outcome {
    /// How many rows were written.
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// How many of them have an error.
    pub fn failed(&self) -> u64 {
        self.failed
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
        let pins = product.bind(values)?;
        let request = headers::request(product, |input| pins[input].is_some(), options)?;
        let mut reader = Reader::new(open(&request)?, &request)?;
        for (feed, input) in reader.feeds.iter_mut().zip(product.inputs()) {
            if let Some(feed) = feed.as_mut().filter(|feed| feed.ty == Type::Text) {
                feed.choices = Choices::new(&input.domain().choices().unwrap_or_default());
            }
        }
        if reader.feeds.iter().all(Option::is_none) && pins.iter().any(Option::is_none) {
            reader.warnings.push(headers::nothing_matches(&reader.table.headers));
        }
        let mut rows = Self { compiled: compiled.clone(), reader, pins };
        rows.reader.warnings.extend(plan::replacements(&rows));
        Ok(rows)
    }

    /// What was noticed about the columns: one that is replaced, or one that seems meant for an input but is not used.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.reader.warnings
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
        mut progress: impl FnMut(f64) + Send,
    ) -> Result<Outcome> {
        let (plan, headings) = Plan::new(self, format);
        let encoder = Encoder::new(format, headings)?;
        let mut sink = Sink::new(&encoder, out)?;
        let (table, mut outcome) = (&self.reader.table, Outcome::default());

        let start = || Ok((self.compiled.evaluator()?, Batch::default()));
        let work = |state: &mut Result<(Evaluator, Batch)>, block: Result<Block>| {
            let (evaluator, batch) = state.as_mut().map_err(|error| Error::clone(error))?;
            let parsed = block.and_then(|block| Ok((block.done, block.parse()?)));
            let (done, mut grid) = parsed.map_err(|error| table.blame(error))?;
            self.reader.prepare(&mut grid);
            let page = block::evaluate(self, &plan, &grid, evaluator, batch)?;
            Ok(Finished {
                piece: encoder.encode(&page)?,
                rows: grid.len(),
                failed: page.failed(),
                row_of_defaults: page.first_row_of_defaults(),
                done,
            })
        };
        let mut row_of_defaults = None;
        let finish = |result: Result<Finished>| {
            let written = result.and_then(|block| {
                outcome.rows += block.rows as u64;
                outcome.failed += block.failed as u64;
                row_of_defaults = row_of_defaults.or(block.row_of_defaults);
                block.done.into_iter().for_each(&mut progress);
                sink.put(block.piece)
            });
            written.map_or_else(ControlFlow::Break, ControlFlow::Continue)
        };
        let blocks = table.blocks(self.pins.len() + self.compiled.product().outputs().len());
        if let ControlFlow::Break(error) = parallel::in_order(self.compiled.threads(), blocks, start, work, finish) {
            return Err(error);
        }
        sink.finish()?;
        outcome.warnings = self.reader.late_warnings();
        outcome.warnings.extend(row_of_defaults.map(|line| {
            let row = table.origin.row_word();
            Diagnostic::warning(format!(
                "{row} {line} has no value for any input, so its result is that of the defaults"
            ))
            .with_help("if it is a note or a total, remove it, and any others like it")
        }));
        Ok(outcome)
    }
}

/// A block that is ready to be written.
struct Finished {
    piece: Piece,
    rows: usize,
    failed: usize,
    row_of_defaults: Option<u64>,
    done: Option<f64>,
}
