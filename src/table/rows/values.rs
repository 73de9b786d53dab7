//! The values of a product's inputs over a block of rows.

use std::rc::Rc;

use hashbrown::HashMap;

use super::Rows;
use crate::error::Result;
use crate::table::cells::ColumnReader;
use crate::table::grid::{Field, Grid, Kind};
use crate::table::reader::{Feed, Reader};
use crate::value::{Cell, Datum, Type};
use crate::{Batch, Column, Evaluator};

/// A row's index among those that could be read, or why it could not.
pub(super) type Place = Result<u32, Rc<str>>;

pub(in crate::table) struct Inputs<'a> {
    rows: &'a Rows,
    /// For each input, its values; none if no column feeds it.
    pub(super) values: Vec<Option<Values<'a>>>,
    pub(super) places: Vec<Place>,
    readable: usize,
}

impl<'a> Inputs<'a> {
    pub fn read(rows: &'a Rows, grid: &'a Grid) -> Self {
        let mut places = vec![Ok(0); grid.len()];
        for (row, why) in &grid.faults {
            places[*row] = Err(why.as_str().into());
        }
        let values = rows.feeds().map(|feed| Some(Values::read(&rows.reader, feed?, grid, &mut places))).collect();
        let mut readable = 0;
        for place in places.iter_mut().flatten() {
            (*place, readable) = (readable, readable + 1);
        }
        Self { rows, values, places, readable: readable as usize }
    }

    /// The row's index in the batch, or why it could not be read.
    pub fn place(&self, row: usize) -> Result<usize, &str> {
        self.places[row].as_ref().map(|&place| place as usize).map_err(|why| &**why)
    }

    /// A cell for each input, which is empty where that is left out.
    pub fn cells(&self, row: usize) -> impl Iterator<Item = Cell<'_>> + Clone {
        (0..self.values.len()).map(move |input| self.cell(input, row))
    }

    pub fn cell(&self, input: usize, row: usize) -> Cell<'_> {
        self.values[input].as_ref().map_or_else(|| self.pin(input), |values| values.cell(row))
    }

    fn pin(&self, input: usize) -> Cell<'a> {
        self.rows.pins[input].as_ref().and_then(Option::as_ref).map_or(Cell::Empty, Datum::cell)
    }

    /// Rows that could not be read are left out, since a failure in the engine costs far more than a success.
    pub fn evaluate(&self, evaluator: &mut Evaluator, batch: &mut Batch) -> Result<()> {
        let places = Some(&self.places[..]).filter(|places| places.len() > self.readable);
        let copies: Vec<_> = self.values.iter().map(|values| values.as_ref()?.copied(places)).collect();
        let column = |input: usize| {
            let values = copies[input].as_ref().or(self.values[input].as_ref());
            values.and_then(Values::column).unwrap_or(Column::Constant(self.pin(input)))
        };
        evaluator.eval_columns(&(0..self.values.len()).map(column).collect::<Vec<_>>(), self.readable, batch)
    }

    /// The rows that could be read, but have no value in any column that feeds an input, as a footnote has none.
    pub fn rows_of_defaults(&self) -> impl Iterator<Item = usize> {
        let fed = || self.values.iter().flatten();
        let may_be_empty = fed().next().is_some() && !fed().any(|values| matches!(values, Values::Reals(_)));
        let is_empty = move |&row: &usize| fed().all(|values| values.cell(row) == Cell::Empty);
        (0..if may_be_empty { self.places.len() } else { 0 }).filter(is_empty).filter(|&row| self.places[row].is_ok())
    }
}

pub(super) enum Values<'a> {
    /// Reals of which none is to take a default. NaN where the cell could not be read.
    Reals(Vec<f64>),
    Cells(Vec<Cell<'a>>),
    /// Each in its one spelling.
    Sets(Vec<Option<Rc<str>>>),
}

impl<'a> Values<'a> {
    /// A cell that cannot be read has no value, and its row is marked in `places`.
    fn read(reader: &'a Reader, feed: &'a Feed, grid: &'a Grid, places: &mut [Place]) -> Self {
        let (mut cells, column) = (ColumnReader::new(reader, feed), feed.binding.column);
        if feed.set.is_some() {
            let mut known = Known::default();
            let set = |(row, place)| {
                known.read(&mut cells, grid.get(row, column), place, |cells, field| {
                    Ok(cells.read_set(field)?.map(Rc::from))
                })
            };
            return Self::Sets(places.iter_mut().enumerate().map(set).collect());
        }
        let mut known = Known::default();
        let mut read = |cells: &mut ColumnReader<'a>, row, place: &mut Place| {
            known.read(cells, grid.get(row, column), place, ColumnReader::read)
        };
        if !matches!(feed.ty, Type::Real | Type::Quantity(_)) {
            let cell = |(row, place)| cells.quick(grid, row).unwrap_or_else(|| read(&mut cells, row, place));
            return Self::Cells(places.iter_mut().enumerate().map(cell).collect());
        }
        let (mut reals, mut has_gaps) = (vec![0.0; places.len()], false);
        for (row, (real, place)) in reals.iter_mut().zip(places).enumerate() {
            *real = match cells.quick_real(grid, row) {
                Some(number) => number,
                None => {
                    let number = read(&mut cells, row, place).number();
                    has_gaps |= number.is_none() && place.is_ok();
                    number.unwrap_or(f64::NAN)
                }
            };
        }
        if has_gaps { Self::Cells(reals.into_iter().map(real_cell).collect()) } else { Self::Reals(reals) }
    }

    #[inline]
    pub fn cell(&self, row: usize) -> Cell<'_> {
        match self {
            Self::Reals(reals) => real_cell(reals[row]),
            Self::Cells(cells) => cells[row],
            Self::Sets(sets) => sets[row].as_deref().map_or(Cell::Empty, Cell::Text),
        }
    }

    /// A form that the engines take, without the rows that have no place in `places`. `None` if it is that already.
    fn copied(&self, places: Option<&[Place]>) -> Option<Values<'_>> {
        fn kept<T>(values: impl Iterator<Item = T>, places: Option<&[Place]>) -> Vec<T> {
            let is_kept = |row: usize| places.is_none_or(|places| places[row].is_ok());
            values.enumerate().filter(|(row, _)| is_kept(*row)).map(|(_, value)| value).collect()
        }
        match self {
            Self::Sets(sets) => Some(Values::Cells(kept((0..sets.len()).map(|row| self.cell(row)), places))),
            _ if places.is_none() => None,
            Self::Reals(reals) => Some(Values::Reals(kept(reals.iter().copied(), places))),
            Self::Cells(cells) => Some(Values::Cells(kept(cells.iter().copied(), places))),
        }
    }

    fn column(&self) -> Option<Column<'_>> {
        match self {
            Self::Reals(reals) => Some(Column::Reals(reals)),
            Self::Cells(cells) => Some(Column::Cells(cells)),
            Self::Sets(_) => None,
        }
    }
}

#[inline]
fn real_cell(number: f64) -> Cell<'static> {
    if number.is_nan() { Cell::Empty } else { Cell::Real(number) }
}

/// What the texts in a column have come to. Those that are slow to read, such as dates and remarks, tend to repeat.
#[derive(Default)]
struct Known<'a, T>(HashMap<&'a str, Result<T, Rc<str>>>);

impl<'a, T: Clone + Default> Known<'a, T> {
    /// A cell that cannot be read is empty, and marks `place` unless that has a reason already.
    fn read(
        &mut self,
        cells: &mut ColumnReader<'a>,
        field: Field<&'a str>,
        place: &mut Place,
        read: impl FnOnce(&mut ColumnReader<'a>, Field<&'a str>) -> Result<T, String>,
    ) -> T {
        let afresh = || read(cells, field).map_err(|why| cells.blame(&why).into());
        let outcome = match field {
            Field::Text(Kind::Plain, text) => self.0.entry(text).or_insert_with(afresh).clone(),
            _ => afresh(),
        };
        outcome.unwrap_or_else(|why| {
            if place.is_ok() {
                *place = Err(why);
            }
            T::default()
        })
    }
}
