//! Evaluates one block of rows.

use super::Rows;
use super::plan::{Plan, Slot};
use super::values::{Inputs, Values};
use crate::error::Result;
use crate::table::cells::ColumnReader;
use crate::table::format::Format;
use crate::table::grid::{Field, Grid, Kind};
use crate::table::number::{Shows, Written};
use crate::table::read::Origin;
use crate::table::reader::Feed;
use crate::table::union::converted;
use crate::table::write::Page;
use crate::value::Cell;
use crate::value::print::RealBuffer;
use crate::{Batch, Evaluator};

/// What a thread keeps from block to block, for one product.
#[derive(Default)]
pub(in crate::table) struct Runner {
    evaluator: Option<Evaluator>,
    pub batch: Batch,
}

impl Runner {
    pub fn evaluate(&mut self, rows: &Rows, inputs: &Inputs) -> Result<()> {
        let evaluator = match &mut self.evaluator {
            Some(evaluator) => evaluator,
            none => none.insert(rows.compiled.evaluator()?),
        };
        inputs.evaluate(evaluator, &mut self.batch)
    }
}

/// A block with its results.
pub(in crate::table) struct Evaluated<'a> {
    plan: &'a Plan,
    grid: &'a Grid,
    inputs: Inputs<'a>,
    batch: &'a Batch,
    /// For each output, its numbers if it is a real.
    reals: Vec<Option<&'a [f64]>>,
    /// For each of the table's columns, the cells that are written otherwise than they were read; mostly none.
    respelt: Vec<Vec<Option<Field<String>>>>,
    is_verbatim: bool,
}

/// The cells of an input's column that `format` needs in another form: typed for a sheet, and unambiguous for text.
fn respell<'a>(
    rows: &'a Rows,
    feed: &'a Feed,
    grid: &'a Grid,
    values: &Values,
    format: Format,
) -> Vec<Option<Field<String>>> {
    let mut reader = ColumnReader::new(&rows.reader, feed);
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
            (Cell::Date(date), _) if !is_text => Some(Field::Date(date)),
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

impl<'a> Evaluated<'a> {
    pub fn new(rows: &'a Rows, plan: &'a Plan, grid: &'a Grid, runner: &'a mut Runner) -> Result<Self> {
        let (inputs, origin) = (Inputs::read(rows, grid), rows.reader.table.origin);
        runner.evaluate(rows, &inputs)?;

        let mut respelt = vec![Vec::new(); grid.width];
        if plan.format == Format::Xlsx && origin.is_text() {
            respelt = (0..grid.width).map(|column| plain_numbers(grid, column, origin)).collect();
        }
        for (feed, values) in rows.feeds().flatten().zip(inputs.values.iter().flatten()) {
            respelt[feed.binding.column] = respell(rows, feed, grid, values, plan.format);
        }
        let is_verbatim = plan.carries_all && respelt.iter().all(Vec::is_empty);
        let batch = &runner.batch;
        let reals = (0..rows.product().outputs().len()).map(|output| batch.reals(output)).collect();
        Ok(Self { plan, grid, inputs, batch, reals, respelt, is_verbatim })
    }

    /// The line of the first row that has a result although none of its input cells has a value, as a footnote would.
    pub fn first_row_of_defaults(&self) -> Option<u64> {
        let has_result = |&row: &usize| self.inputs.place(row).is_ok_and(|place| self.batch.error(place).is_none());
        self.inputs.rows_of_defaults().find(has_result).map(|row| self.grid.lines[row])
    }

    pub fn failed(&self) -> usize {
        self.grid.len() - self.batch.len() + self.batch.failed()
    }
}

impl Page for Evaluated<'_> {
    fn rows(&self) -> usize {
        self.grid.len()
    }

    #[inline(always)]
    fn field(&self, row: usize, column: usize) -> Field<&str> {
        match (self.plan.slots[column], &self.inputs.places[row]) {
            (Slot::Output(output), &Ok(place)) => match self.reals[output].map(|reals| reals[place as usize]) {
                Some(number) if number.is_nan() => Field::Empty,
                Some(number) => Field::Real(number),
                None => self.batch.cell(output, place as usize).into(),
            },
            (Slot::Converted(output, conversion), &Ok(place)) => {
                converted(self.batch.cell(output, place as usize), conversion).into()
            }
            (Slot::Output(_) | Slot::Converted(..), Err(_)) | (Slot::Blank, _) => Field::Empty,
            (Slot::Error, &Ok(place)) => self.batch.error(place as usize).map_or(Field::Empty, Field::plain),
            (Slot::Error, Err(why)) => Field::plain(why),
            (Slot::Carried(column), _) => match self.respelt[column].get(row) {
                Some(Some(field)) => field.as_ref().map(String::as_str),
                _ => self.grid.get(row, column),
            },
            (Slot::Input { input, column }, place) => match self.inputs.cell(input, row) {
                Cell::Empty if place.is_err() => self.grid.get(row, column),
                cell => cell.into(),
            },
            (Slot::Pinned(input), _) => self.inputs.cell(input, row).into(),
        }
    }

    #[inline]
    fn verbatim(&self, row: usize) -> Option<(&[u8], usize)> {
        let range = self.grid.verbatim.get(row)?.range();
        (self.is_verbatim && !range.is_empty()).then(|| (&self.grid.text.as_bytes()[range], self.grid.width))
    }

    #[cfg(feature = "parquet")]
    fn array(&self, column: usize) -> Option<arrow_array::ArrayRef> {
        self.grid.arrays.get(self.plan.carried(column)?).cloned()
    }
}
