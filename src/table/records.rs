//! A small table, built in memory and written in any format.

use std::io::Write;

use super::format::Format;
use super::grid::{Field, Grid};
use super::union::headings_of;
use super::write::{Encoder, Heading, Sink, make_keys_distinct};
use crate::error::Result;
use crate::value::{Cell, Type, Value};
use crate::{Evaluation, Product};

/// A few rows under typed headers, to be written in any [`Format`].
///
/// ```
/// use parametra::table::{Format, Records};
/// use parametra::{Cell, Type};
///
/// let mut records = Records::with_errors([("mass", &Type::Quantity("kg".parse()?))]);
/// records.push([Cell::Real(31.2)], None);
/// records.push([Cell::Empty], Some("too wide"));
/// let mut csv = Vec::new();
/// records.write(Format::Csv, &mut csv)?;
/// assert_eq!(csv, b"mass [kg],error\n31.2,\n,too wide\n");
/// # Ok::<(), parametra::Error>(())
/// ```
pub struct Records {
    headings: Vec<Heading>,
    grid: Grid,
}

impl Records {
    /// A table with these columns, and no rows yet.
    pub fn new<'a>(columns: impl IntoIterator<Item = (&'a str, &'a Type)>) -> Self {
        Self::under(columns.into_iter().map(|(name, ty)| Heading::typed(name, ty)).collect())
    }

    /// The one row of an evaluation of `product`: its inputs, its outputs and `error`.
    pub fn of_evaluation(product: &Product, evaluation: &Evaluation) -> Self {
        let mut records = Self::under(headings_of(product).chain([Heading::error()]).collect());
        let values = evaluation.inputs().chain(evaluation.outputs());
        records.push(values.map(|(_, value)| value.map_or(Cell::Empty, Value::cell)), evaluation.error());
        records
    }

    pub(super) fn under(headings: Vec<Heading>) -> Self {
        Self { grid: Grid::new(headings.len()), headings }
    }

    /// Of columns with one name, the later ones get a number.
    pub(super) fn filled(mut headings: Vec<Heading>, grid: Grid) -> Self {
        make_keys_distinct(&mut headings);
        Self { headings, grid }
    }

    pub(super) fn grid(&self) -> &Grid {
        &self.grid
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.grid.len()
    }

    /// Whether it has no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The name and the type of each column.
    pub fn columns(&self) -> impl Iterator<Item = (&str, &Type)> {
        self.headings.iter().map(|heading| (heading.key.as_str(), &heading.ty))
    }

    /// A cell for each column, in that column's unit.
    ///
    /// # Panics
    ///
    /// If there is no such row.
    pub fn row(&self, row: usize) -> impl Iterator<Item = Cell<'_>> {
        (0..self.grid.width).map(move |column| self.grid.get(row, column).cell())
    }

    /// A table with these columns and then `error`.
    pub fn with_errors<'a>(columns: impl IntoIterator<Item = (&'a str, &'a Type)>) -> Self {
        let mut headings = Self::new(columns).headings;
        headings.push(Heading::error());
        Self::under(headings)
    }

    /// Adds a row. Cells that are lacking are empty. Those beyond the last column are ignored, as `error` is by a
    /// table without that column.
    pub fn push<'a>(&mut self, cells: impl IntoIterator<Item = Cell<'a>>, error: Option<&str>) {
        let row = self.grid.add_row(0);
        let error_column = self.headings.iter().rposition(|heading| heading.is_error);
        for (column, cell) in (0..error_column.unwrap_or(self.grid.width)).zip(cells) {
            self.grid.set(row, column, cell.into());
        }
        if let Some((column, error)) = error_column.zip(error) {
            self.grid.set(row, column, Field::plain(error));
        }
    }

    /// Writes the table. As [`Format::Json`] it is an array of objects.
    pub fn write(&self, format: Format, out: &mut (dyn Write + Send)) -> Result<()> {
        let encoder = Encoder::new(format, self.headings.clone())?;
        let mut sink = Sink::new(&encoder, out)?;
        sink.put(encoder.encode(&self.grid)?)?;
        sink.finish()
    }

    /// As [`write`](Self::write), except that as [`Format::Json`] a single row is a bare object.
    pub fn write_one(&self, format: Format, out: &mut (dyn Write + Send)) -> Result<()> {
        self.write(if format == Format::Json && self.grid.len() == 1 { Format::JsonLines } else { format }, out)
    }
}
