//! The values of one input over a block of rows.

use crate::Column;
use crate::table::cells::{ColumnReader, Feed, Reader};
use crate::table::grid::Grid;
use crate::value::{Cell, Type};

/// A row's index among those that could be read, or why it could not.
pub(super) type Place = Result<u32, Box<str>>;

pub(super) enum Values<'a> {
    /// Reals of which none is to take a default. NaN where the cell could not be read.
    Reals(Vec<f64>),
    Cells(Vec<Cell<'a>>),
}

impl<'a> Values<'a> {
    /// A cell that cannot be read has no value, and its row is marked in `places`.
    pub fn read(reader: &'a Reader, feed: &'a Feed, grid: &'a Grid, places: &mut [Place]) -> Self {
        let (mut cells, column) = (reader.column(feed), feed.binding.column);
        let read = |cells: &mut ColumnReader<'a>, row, place: &mut Place| {
            cells.read(grid.get(row, column)).unwrap_or_else(|why| {
                if place.is_ok() {
                    *place = Err(cells.blame(&why).into());
                }
                Cell::Empty
            })
        };
        if !matches!(feed.ty, Type::Real | Type::Quantity(_)) {
            return Self::Cells(
                places.iter_mut().enumerate().map(|(row, place)| read(&mut cells, row, place)).collect(),
            );
        }
        let (mut reals, mut has_gaps) = (vec![0.0; places.len()], false);
        for (row, (real, place)) in reals.iter_mut().zip(places).enumerate() {
            *real = match cells.plain_real(grid.get(row, column)) {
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
    pub fn cell(&self, row: usize) -> Cell<'a> {
        match self {
            Self::Reals(reals) => real_cell(reals[row]),
            Self::Cells(cells) => cells[row],
        }
    }

    /// Without the rows that could not be read.
    pub fn readable(&self, places: &[Place]) -> Self {
        fn kept<T: Copy>(values: &[T], places: &[Place]) -> Vec<T> {
            values.iter().zip(places).filter(|(_, place)| place.is_ok()).map(|(value, _)| *value).collect()
        }
        match self {
            Self::Reals(reals) => Self::Reals(kept(reals, places)),
            Self::Cells(cells) => Self::Cells(kept(cells, places)),
        }
    }

    pub fn column(&self) -> Column<'_> {
        match self {
            Self::Reals(reals) => Column::Reals(reals),
            Self::Cells(cells) => Column::Cells(cells),
        }
    }
}

#[inline]
fn real_cell(number: f64) -> Cell<'static> {
    if number.is_nan() { Cell::Empty } else { Cell::Real(number) }
}
