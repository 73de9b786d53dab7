//! The results of many rows, by column.

use super::store::Store;
use crate::ir::{Kind, Texts};
use crate::value::{Cell, Date};

/// The results of many rows, by column. Numbers are in their declared units.
#[derive(Clone, Debug, Default)]
pub struct Batch {
    rows: usize,
    /// As a program encodes them, but a text is a handle into its row's store, and a large integer is an infinity.
    columns: Vec<(Kind, Vec<f64>)>,
    /// By row, the handle of its error, or 0.
    errors: Vec<u32>,
    /// Each serves a stretch of rows, so that threads fill a batch in place.
    stores: Vec<Store>,
    /// A row, shifted by this, is the position of its store.
    store_shift: u32,
}

/// Rows of a batch that one thread fills. They hold whatever was there before, and each must be written.
pub(super) struct Stretch<'a> {
    pub first_row: usize,
    pub columns: Vec<&'a mut [f64]>,
    pub errors: &'a mut [u32],
    pub store: &'a mut Store,
}

impl Stretch<'_> {
    /// `at` counts from its first row.
    pub fn set(&mut self, column: usize, at: usize, cell: Cell<'_>) {
        self.columns[column][at] = self.store.encode(cell, column, self.first_row + at);
    }
}

/// Fresh zeros cost nothing until they are written, which the threads then share.
fn set_length<T: Clone + Default>(values: &mut Vec<T>, length: usize) {
    if length > values.capacity() {
        *values = vec![T::default(); length];
    }
    values.resize(length, T::default());
}

impl Batch {
    /// The number of rows.
    pub fn len(&self) -> usize {
        self.rows
    }

    /// Whether it has no rows.
    pub fn is_empty(&self) -> bool {
        self.rows == 0
    }

    #[inline]
    fn store(&self, row: usize) -> &Store {
        &self.stores[row >> self.store_shift]
    }

    /// Empty where the value has failed or is unset.
    ///
    /// # Panics
    ///
    /// If there is no such column or row.
    #[inline]
    pub fn cell(&self, column: usize, row: usize) -> Cell<'_> {
        let (kind, value) = (self.columns[column].0, self.columns[column].1[row]);
        match kind {
            _ if value.is_nan() => Cell::Empty,
            Kind::Real => Cell::Real(value),
            Kind::Integer if value.is_finite() => Cell::Integer(value as i64),
            Kind::Integer => Cell::Integer(self.store(row).integers[&(column, row)]),
            Kind::Boolean => Cell::Boolean(value != 0.0),
            Kind::Text => Cell::Text(self.store(row).text(value as u32)),
            Kind::Date => Date::from_days(value as i32).map_or(Cell::Empty, Cell::Date),
        }
    }

    /// A whole column of reals or quantities, in which NaN marks an empty cell. `None` for any other column.
    pub fn reals(&self, column: usize) -> Option<&[f64]> {
        self.columns.get(column).filter(|(kind, _)| *kind == Kind::Real).map(|(_, values)| &values[..])
    }

    /// What has failed in this row, if anything.
    #[inline]
    pub fn error(&self, row: usize) -> Option<&str> {
        self.errors.get(row).filter(|handle| **handle != 0).map(|&handle| self.store(row).message(handle))
    }

    /// Each row that has an error, in order, with that error.
    pub fn errors(&self) -> impl Iterator<Item = (usize, &str)> {
        (0..if self.failed() > 0 { self.rows } else { 0 }).filter_map(|row| Some((row, self.error(row)?)))
    }

    /// The number of rows that have an error.
    pub fn failed(&self) -> usize {
        self.stores.iter().map(|store| store.failed).sum()
    }

    /// Gives it these columns and rows, in the memory that it has.
    fn reshape(&mut self, kinds: impl Iterator<Item = Kind>, rows: usize, store_shift: u32) {
        let mut old = std::mem::take(&mut self.columns).into_iter();
        self.columns = kinds.map(|kind| (kind, old.next().map(|(_, values)| values).unwrap_or_default())).collect();
        self.columns.iter_mut().for_each(|(_, values)| set_length(values, rows));
        set_length(&mut self.errors, rows);
        self.stores.resize_with(rows.div_ceil(1 << store_shift).max(1), Store::default);
        self.stores.iter_mut().for_each(Store::clear);
        (self.rows, self.store_shift) = (rows, store_shift);
    }

    /// Gives it these columns and rows, to be filled in stretches of `length` rows, which is a power of two.
    pub(super) fn stretches(
        &mut self,
        kinds: impl Iterator<Item = Kind>,
        rows: usize,
        length: usize,
    ) -> impl Iterator<Item = Stretch<'_>> + Send {
        self.reshape(kinds, rows, length.ilog2());
        let mut columns: Vec<_> = self.columns.iter_mut().map(|(_, values)| values.chunks_mut(length)).collect();
        self.errors.chunks_mut(length).zip(&mut self.stores).enumerate().map(move |(at, (errors, store))| {
            let columns = columns.iter_mut().filter_map(Iterator::next).collect();
            Stretch { first_row: at * length, columns, errors, store }
        })
    }
}

/// For a batch that grows as a sweep finds its rows. It has one store.
impl Batch {
    /// Empties it, and gives it these columns.
    pub(crate) fn reset(&mut self, kinds: impl Iterator<Item = Kind>) {
        self.reshape(kinds, 0, usize::BITS - 1);
    }

    pub(super) fn truncate(&mut self, rows: usize) {
        self.rows = self.rows.min(rows);
        self.stores[0].failed -= self.errors[self.rows..].iter().filter(|handle| **handle != 0).count();
        self.grow(0);
    }

    /// Counts `rows` more rows, once each column has been extended by them or is to be empty in them.
    pub(crate) fn grow(&mut self, rows: usize) {
        self.rows += rows;
        self.columns.iter_mut().for_each(|(_, values)| values.resize(self.rows, f64::NAN));
        self.errors.resize(self.rows, 0);
    }

    /// Adds values of valid rows, as a program encodes them.
    #[inline]
    pub(super) fn extend(&mut self, column: usize, encoded: impl Iterator<Item = f64>, texts: &Texts) {
        match &mut self.columns[column] {
            (Kind::Text, _) => self.extend_texts(column, encoded.map(|handle| Kind::Text.decode(handle, texts))),
            (_, values) => values.extend(encoded.map(|value| value + 0.0)),
        }
    }

    pub(super) fn extend_texts<'a>(&mut self, column: usize, cells: impl Iterator<Item = Cell<'a>>) {
        let handle = |cell| if let Cell::Text(text) = cell { self.stores[0].keep(text).into() } else { f64::NAN };
        self.columns[column].1.extend(cells.map(handle));
    }

    pub(super) fn repeat(&mut self, column: usize, cell: Cell<'_>, count: usize) {
        let (store, end) = (&mut self.stores[0], self.rows + count);
        let value = store.encode(cell, column, self.rows);
        if value.is_infinite() {
            (self.rows..end).for_each(|row| _ = store.encode(cell, column, row));
        }
        self.columns[column].1.resize(end, value);
    }

    pub(crate) fn set(&mut self, column: usize, row: usize, cell: Cell<'_>) {
        self.columns[column].1[row] = self.stores[0].encode(cell, column, row);
    }

    /// For a row that has none yet.
    pub(super) fn set_error(&mut self, row: usize, error: Option<&str>) {
        if let Some(error) = error {
            self.errors[row] = self.stores[0].keep(error);
            self.stores[0].failed += 1;
        }
    }
}
