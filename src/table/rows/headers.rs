//! Matches headers to the inputs of a product.

use std::sync::Arc;

use hashbrown::HashSet;

use super::plan::Replaced;
use super::{PRODUCT, Pins};
use crate::catalog::unknown_name;
use crate::error::{Diagnostic, Error, ErrorKind, Result};
use crate::table::cells::ColumnReader;
use crate::table::grid::{Field, Grid};
use crate::table::header::Header;
use crate::table::matching::{Binding, Need, Request, Wanted, column_called};
use crate::table::number::Mark;
use crate::table::options::{Purpose, TableOptions};
use crate::table::read::MemoryTable;
use crate::table::reader::Reader;
use crate::table::unused;
use crate::units::{Conversion, Unit};
use crate::value::{Cell, Datum, Value};
use crate::{Input, Product, suggest};

/// Which column feeds each input of a product, for a table that the caller holds itself.
///
/// ```
/// use parametra::Catalog;
/// use parametra::table::{HeaderMatch, TableOptions};
///
/// let panel = Catalog::parse("product panel { input width: mm  output half = width / 2 }")?.product(None)?;
/// let found = HeaderMatch::new(&["order", "WIDTH (cm)"], &panel, &[], &TableOptions::new())?;
/// assert_eq!((found.column(0), found.unit(0)), (Some(1), Some(&"cm".parse()?)));
/// assert_eq!(found.convert(0, 80.0), 800.0);
/// assert_eq!(found.read(0, &["80,5", "n/a"])?, [Ok(Some(panel.inputs()[0].parse("805")?)), Ok(None)]);
/// # Ok::<(), parametra::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct HeaderMatch {
    product: Product,
    decimal: Option<Mark>,
    pins: Pins,
    bindings: Vec<Option<Binding>>,
    conversions: Vec<Conversion>,
    replaced: Replaced,
    warnings: Vec<Diagnostic>,
}

impl HeaderMatch {
    /// Matches as [`Rows`](super::Rows) does. Each of `values` holds for all rows, in place of any column.
    /// It is an error if any other input has neither a column nor a default, or if a header's unit does not fit.
    pub fn new(headers: &[&str], product: &Product, values: &[(&str, Value)], options: &TableOptions) -> Result<Self> {
        Self::with_sample(headers, Vec::new(), product, values, options)
    }

    /// As [`new`](Self::new), with the cells of the first rows, which can show more to warn of: a column of units, or
    /// one that names other products.
    pub fn with_sample(
        headers: &[&str],
        first_rows: Vec<Vec<Option<Value>>>,
        product: &Product,
        values: &[(&str, Value)],
        options: &TableOptions,
    ) -> Result<Self> {
        let sample = MemoryTable { headers: vec![(String::new(), None); headers.len()], rows: first_rows }.into_table();
        let sample = || sample.as_ref().ok()?.first_rows().ok();
        let pins = product.pins(values)?;
        let headers: Vec<_> = headers.iter().map(|text| Header::new(text)).collect();
        let mut warnings = Vec::new();
        let request = request(product, |input| pins[input].is_some(), options)?;
        let matched = [request.bind(&headers, false, &mut warnings)?];
        warnings.extend(unused::warnings(&headers, &[request], &matched, &[], sample));
        let [bindings] = matched.map(|matched| matched.bindings);
        let fed: Vec<_> = bindings.iter().flatten().map(|binding| binding.column).collect();
        warnings.extend(doubts(product, &headers, &fed, &pins, sample));
        let mut is_fed = vec![false; headers.len()];
        fed.iter().for_each(|&column| is_fed[column] = true);
        let outputs: Vec<_> = product.outputs().iter().map(|output| output.name()).collect();
        let replaced = Replaced::new(&headers, &outputs, is_fed);
        warnings.extend(replaced.note(&headers));
        let conversion = |(binding, input): (&Option<Binding>, &Input)| {
            let unit = binding.as_ref().and_then(|binding| binding.unit.as_ref());
            unit.and_then(|unit| unit.conversion_to(&input.ty().unit_or_one())).unwrap_or(Conversion::IDENTITY)
        };
        let conversions = bindings.iter().zip(product.inputs()).map(conversion).collect();
        Ok(Self { product: product.clone(), decimal: options.decimal, pins, bindings, conversions, replaced, warnings })
    }

    /// The index of the column that feeds the input at the index `input`.
    pub fn column(&self, input: usize) -> Option<usize> {
        Some(self.bindings.get(input)?.as_ref().filter(|_| self.pins[input].is_none())?.column)
    }

    /// The unit that the header of that column gives. It converts to the input's.
    pub fn unit(&self, input: usize) -> Option<&Unit> {
        self.bindings.get(input)?.as_ref()?.unit.as_ref()
    }

    /// A number of that column, in the input's declared unit.
    #[inline]
    pub fn convert(&self, input: usize, number: f64) -> f64 {
        self.conversions.get(input).map_or(number, |conversion| conversion.apply_to_given(number))
    }

    /// Reads the cells of that column, such as `80 cm`, `1,5` or `yes`. Each gives a value in the input's declared
    /// unit, none if it is blank, or why it cannot be read. Give the whole column: it decides the decimal mark,
    /// and the order of day and month.
    pub fn read(&self, input: usize, texts: &[&str]) -> Result<Vec<Result<Option<Value>, String>>> {
        let no_input = || Error::new(ErrorKind::Usage, format!("there is no input at the index {input}"));
        let own = self.product.inputs().get(input).ok_or_else(no_input)?;
        let (name, ty) = ("cell", own.ty());
        let rows = texts.iter().map(|&text| vec![Some(text.into())]).collect();
        let table = MemoryTable { headers: vec![(name.into(), self.unit(input).cloned())], rows }.into_table()?;
        let request = Request {
            wanted: vec![Wanted::new(name, ty, Need::Required)],
            outputs: Vec::new(),
            options: &TableOptions { decimal: self.decimal, ..TableOptions::new() },
            units: self.product.units(),
            purpose: Purpose::Rows,
        };
        let (mut reader, _) = Reader::new(&Arc::new(table), &request, &[])?;
        reader.feeds.iter_mut().flatten().for_each(|feed| feed.suit(own));
        let mut values = Vec::with_capacity(texts.len());
        for feed in reader.feeds.iter().flatten() {
            let mut column = ColumnReader::new(&reader, feed);
            values.extend(texts.iter().map(|text| match feed.set {
                Some(_) => Ok(column.read_set(Field::plain(text))?.map(Value::Text)),
                None => Ok(column.read(Field::plain(text))?.to_value(ty)),
            }));
        }
        Ok(values)
    }

    /// The value that all rows have for this input, in its declared unit. Empty if it is unset, or none was given.
    pub fn value(&self, input: usize) -> Cell<'_> {
        self.pins.get(input).and_then(|pin| pin.as_ref()?.as_ref()).map_or(Cell::Empty, Datum::cell)
    }

    /// The column that this value takes the place of.
    pub fn overridden(&self, input: usize) -> Option<usize> {
        Some(self.bindings.get(input)?.as_ref().filter(|_| self.pins[input].is_some())?.column)
    }

    /// The column that the output at the index `output` takes the place of.
    pub fn replaced(&self, output: usize) -> Option<usize> {
        *self.replaced.outputs.get(output)?
    }

    /// The column that holds the errors of an earlier run, and gives way to the new ones.
    pub fn old_errors(&self) -> Option<usize> {
        self.replaced.errors
    }

    /// What was noticed about the columns: one that is replaced, or one that seems meant for an input but is not used.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}

pub(in crate::table) fn request<'a>(
    product: &'a Product,
    is_given: impl Fn(usize) -> bool,
    options: &'a TableOptions,
) -> Result<Request<'a>> {
    let names = || product.inputs().iter().map(|input| input.name());
    if let Some((unknown, _)) = options.columns.iter().find(|(mapped, _)| names().all(|name| name != mapped)) {
        return Err(unknown_name("input", unknown, names()));
    }
    let wanted = product.inputs().iter().enumerate().map(|(index, input)| {
        let need = match input.may_be_left_out() {
            _ if is_given(index) => Need::Overridden,
            true => Need::Optional,
            false => Need::Required,
        };
        Wanted::of(input, need)
    });
    let outputs = product.outputs().iter().map(|output| output.name()).collect();
    Ok(Request { wanted: wanted.collect(), outputs, options, units: product.units(), purpose: Purpose::Rows })
}

/// What suggests that a table was not meant for `product` alone. `fed` are the columns that feed it, and `sample` gives
/// the first rows.
pub(super) fn doubts(
    product: &Product,
    headers: &[Header],
    fed: &[usize],
    pins: &Pins,
    sample: impl FnOnce() -> Option<Grid>,
) -> Vec<Diagnostic> {
    let other_product = || {
        let column = column_called(headers, PRODUCT).filter(|column| !fed.contains(column))?;
        let names = product.model().outlines.iter().map(|outline| &*outline.name);
        let (others, sample) = (names.filter(|name| *name != product.name()).collect::<HashSet<_>>(), sample()?);
        let other = (0..sample.len()).find_map(|row| others.get(sample.get(row, column).to_text().trim()))?;
        let message = format!("the column `{PRODUCT}` names `{other}`, but all rows are taken as `{}`", product.name());
        Some(Diagnostic::warning(message))
    };
    let is_unfed = fed.is_empty() && pins.iter().any(Option::is_none);
    is_unfed.then(|| nothing_matches(headers)).into_iter().chain(other_product()).collect()
}

fn nothing_matches(headers: &[Header]) -> Diagnostic {
    let names = suggest::listing(headers.iter().map(|header| header.text.as_str()));
    Diagnostic::warning(format!("no column is named like an input, so all rows are alike; the columns are {names}"))
        .with_help("name the columns with --column INPUT=HEADER, or the header's row with --header-row N")
}
