//! Evaluates one block of rows.

use super::Rows;
use super::plan::{Plan, Slot};
use super::values::{Place, Values};
use crate::error::Result;
use crate::table::cells::Feed;
use crate::table::format::Format;
use crate::table::grid::{Field, Grid, Kind};
use crate::table::number::{Shows, Written};
use crate::table::read::Origin;
use crate::table::write::Page;
use crate::value::print::RealBuffer;
use crate::value::{Cell, Datum};
use crate::{Batch, Column, Evaluator};

/// A block with its results.
pub(super) struct Evaluated<'a> {
    rows: &'a Rows,
    plan: &'a Plan,
    grid: &'a Grid,
    /// For each input, its values; none if it has no column.
    inputs: Vec<Option<Values<'a>>>,
    /// For each row, its index in the batch, or why it could not be read.
    places: Vec<Place>,
    batch: &'a Batch,
    /// For each row of the batch, its error; none if no row has one.
    errors: Vec<Option<&'a str>>,
    /// For each output, its numbers if it is a real.
    reals: Vec<Option<&'a [f64]>>,
    /// For each of the table's columns, the cells that are written otherwise than they were read; mostly none.
    respelt: Vec<Vec<Option<Field<String>>>>,
    is_verbatim: bool,
}

pub(super) fn evaluate<'a>(
    rows: &'a Rows,
    plan: &'a Plan,
    grid: &'a Grid,
    evaluator: &mut Evaluator,
    batch: &'a mut Batch,
) -> Result<Evaluated<'a>> {
    let mut places = vec![Ok(0); grid.len()];
    for (row, why) in &grid.faults {
        places[*row] = Err(why.as_str().into());
    }
    let feeds = || rows.reader.feeds.iter().zip(&rows.pins).map(|(feed, pin)| feed.as_ref().filter(|_| pin.is_none()));
    let inputs: Vec<_> = feeds().map(|feed| Some(Values::read(&rows.reader, feed?, grid, &mut places))).collect();

    // Rows that could not be read are left out, since a failure in the engine costs far more than a success.
    let mut readable = 0;
    for place in places.iter_mut().flatten() {
        (*place, readable) = (readable, readable + 1);
    }
    let without_unreadable = || inputs.iter().map(|values| Some(values.as_ref()?.readable(&places))).collect();
    let compacted: Option<Vec<_>> = (readable as usize != grid.len()).then(without_unreadable);
    let constant = |pin: &'a Option<Datum>| Column::Constant(pin.as_ref().map_or(Cell::Empty, Datum::cell));
    let columns = compacted.as_ref().unwrap_or(&inputs).iter().zip(&rows.pins);
    let columns = columns.map(|(values, pin)| values.as_ref().map_or(constant(pin), Values::column));
    evaluator.eval_columns(&columns.collect::<Vec<_>>(), readable as usize, batch)?;

    let mut respelt = vec![Vec::new(); grid.width];
    if plan.format == Format::Xlsx && rows.reader.table.origin.is_text() {
        respelt = (0..grid.width).map(|column| plain_numbers(grid, column, rows.reader.table.origin)).collect();
    }
    for (feed, values) in feeds().flatten().zip(inputs.iter().flatten()) {
        respelt[feed.binding.column] = respell(rows, feed, grid, values, plan.format);
    }
    let is_verbatim = plan.carries_all && respelt.iter().all(Vec::is_empty);
    let batch = &*batch;
    let reals = (0..rows.compiled.product().outputs().len()).map(|output| batch.reals(output)).collect();
    let mut errors = vec![None; if batch.failed() > 0 { batch.len() } else { 0 }];
    batch.errors().for_each(|(row, error)| errors[row] = Some(error));
    Ok(Evaluated { rows, plan, grid, inputs, places, batch, errors, reals, respelt, is_verbatim })
}

/// The cells of an input's column that `format` needs in another form: typed for a sheet, and unambiguous for text.
fn respell<'a>(
    rows: &'a Rows,
    feed: &'a Feed,
    grid: &'a Grid,
    values: &Values,
    format: Format,
) -> Vec<Option<Field<String>>> {
    let mut reader = rows.reader.column(feed);
    let is_text = matches!(format, Format::Csv | Format::Text);
    if !(format == Format::Xlsx || (is_text && reader.depends_on_dialect())) {
        return Vec::new();
    }
    let cell = |row| {
        let value = values.cell(row);
        let Field::Text(Kind::Plain, text) = grid.get(row, feed.binding.column) else { return None };
        let bare = || value.number().filter(|_| !is_text);
        match (value, bare().and_then(|_| reader.bare_number(text))) {
            (Cell::Boolean(flag), _) if !is_text => Some(Field::Boolean(flag)),
            (_, Some(number)) => Some(Field::Real(number)),
            (Cell::Real(_) | Cell::Integer(_), None) => Some(Field::Text(Kind::Plain, reader.unambiguous(text)?)),
            _ => None,
        }
    };
    (0..grid.len()).map(cell).collect()
}

/// The cells that a spreadsheet can hold as numbers and show just as they were: `12.5`, but not `007` or `1.50`.
fn plain_numbers(grid: &Grid, column: usize, origin: Origin) -> Vec<Option<Field<String>>> {
    let (mut printer, mut buffer) = (RealBuffer::new(), String::new());
    let cell = |row| {
        let Field::Text(_, text) = grid.get(row, column) else { return None };
        // From twelve digits on, a sheet shows an exponent.
        let number = fast_float2::parse(text).ok().filter(|number: &f64| number.abs() < 1e11)?;
        let is_sure = origin == Origin::Commas || !matches!(Written::new(text, &mut buffer)?.shows, Shows::Either(_));
        (is_sure && printer.format(number) == text && !text.contains('e')).then_some(Field::Real(number))
    };
    (0..grid.len()).map(cell).collect()
}

impl Evaluated<'_> {
    /// The line of the first row that has a result although none of its input cells has a value, as a footnote would.
    pub fn first_row_of_defaults(&self) -> Option<u64> {
        let fed: Vec<_> = self.inputs.iter().flatten().collect();
        let is_empty = |&row: &usize| fed.iter().all(|values| values.cell(row) == Cell::Empty);
        let has_result =
            |&row: &usize| self.places[row].as_ref().is_ok_and(|&place| self.batch.error(place as usize).is_none());
        let may_be_empty = !fed.is_empty() && fed.iter().all(|values| matches!(values, Values::Cells(_)));
        (0..if may_be_empty { self.grid.len() } else { 0 })
            .filter(is_empty)
            .find(has_result)
            .map(|row| self.grid.lines[row])
    }

    pub fn failed(&self) -> usize {
        self.grid.len() - self.batch.len() + self.batch.failed()
    }
}

impl Page for Evaluated<'_> {
    fn rows(&self) -> usize {
        self.grid.len()
    }

    #[inline]
    fn field(&self, row: usize, column: usize) -> Field<&str> {
        match (self.plan.slots[column], &self.places[row]) {
            (Slot::Output(output), &Ok(place)) => match self.reals[output].map(|reals| reals[place as usize]) {
                Some(number) if number.is_nan() => Field::Empty,
                Some(number) => Field::Real(number),
                None => self.batch.cell(output, place as usize).into(),
            },
            (Slot::Output(_), Err(_)) => Field::Empty,
            (Slot::Error, &Ok(place)) => {
                self.errors.get(place as usize).copied().flatten().map_or(Field::Empty, Field::plain)
            }
            (Slot::Error, Err(why)) => Field::plain(why),
            (Slot::Carried(column), _) => match self.respelt[column].get(row) {
                Some(Some(field)) => field.as_ref().map(String::as_str),
                _ => self.grid.get(row, column),
            },
            (Slot::Input { input, column }, place) => {
                match self.inputs[input].as_ref().map_or(Cell::Empty, |values| values.cell(row)) {
                    Cell::Empty if place.is_err() => self.grid.get(row, column),
                    cell => cell.into(),
                }
            }
            (Slot::Pinned(input), _) => self.rows.pins[input].as_ref().map_or(Field::Empty, |pin| pin.cell().into()),
        }
    }

    #[inline]
    fn verbatim(&self, row: usize) -> Option<(&[u8], usize)> {
        let range = self.grid.verbatim.get(row)?.range();
        (self.is_verbatim && !range.is_empty()).then(|| (&self.grid.text.as_bytes()[range], self.grid.width))
    }

    #[cfg(feature = "parquet")]
    fn array(&self, column: usize) -> Option<arrow_array::ArrayRef> {
        let Slot::Carried(column) = self.plan.slots[column] else { return None };
        self.grid.arrays.get(column).cloned()
    }
}
