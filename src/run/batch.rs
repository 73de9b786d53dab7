//! The results of many rows, by column.

use crate::ir::{Kind, Texts};
use crate::value::{Cell, Date};

/// The results of many rows, by column. Numbers are in their declared units.
#[derive(Clone, Debug, Default)]
pub struct Batch {
    rows: usize,
    columns: Vec<Values>,
    /// The texts of cells and errors.
    text: String,
    /// By row.
    errors: Vec<(usize, Extent)>,
}

/// Bytes of [`Batch::text`].
type Extent = (usize, usize);

#[derive(Clone, Debug)]
enum Values {
    Reals(Vec<f64>),
    Integers(Vec<Option<i64>>),
    Booleans(Vec<Option<bool>>),
    Texts(Vec<Option<Extent>>),
    Dates(Vec<Option<Date>>),
}

impl Values {
    fn new(kind: Kind) -> Self {
        match kind {
            Kind::Real => Self::Reals(Vec::new()),
            Kind::Integer => Self::Integers(Vec::new()),
            Kind::Boolean => Self::Booleans(Vec::new()),
            Kind::Text => Self::Texts(Vec::new()),
            Kind::Date => Self::Dates(Vec::new()),
        }
    }

    /// New rows are empty.
    fn resize(&mut self, rows: usize) {
        match self {
            Self::Reals(values) => values.resize(rows, f64::NAN),
            Self::Integers(values) => values.resize(rows, None),
            Self::Booleans(values) => values.resize(rows, None),
            Self::Texts(values) => values.resize(rows, None),
            Self::Dates(values) => values.resize(rows, None),
        }
    }
}

fn keep(store: &mut String, text: &str) -> Extent {
    store.push_str(text);
    (store.len() - text.len(), store.len())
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

    /// Empty where the value has failed or is unset.
    ///
    /// # Panics
    ///
    /// If there is no such column or row.
    #[inline]
    pub fn cell(&self, column: usize, row: usize) -> Cell<'_> {
        match &self.columns[column] {
            Values::Reals(values) => Some(values[row]).filter(|value| !value.is_nan()).map(Cell::Real),
            Values::Integers(values) => values[row].map(Cell::Integer),
            Values::Booleans(values) => values[row].map(Cell::Boolean),
            Values::Texts(values) => values[row].map(|(start, end)| Cell::Text(&self.text[start..end])),
            Values::Dates(values) => values[row].map(Cell::Date),
        }
        .unwrap_or_default()
    }

    /// A whole column of reals or quantities, in which NaN marks an empty cell. `None` for any other column.
    pub fn reals(&self, column: usize) -> Option<&[f64]> {
        if let Values::Reals(values) = self.columns.get(column)? { Some(values) } else { None }
    }

    /// What has failed in this row, if anything.
    #[inline]
    pub fn error(&self, row: usize) -> Option<&str> {
        let (start, end) = self.errors[self.errors.binary_search_by_key(&row, |(row, _)| *row).ok()?].1;
        Some(&self.text[start..end])
    }

    /// Each row that has an error, in order, with that error.
    pub fn errors(&self) -> impl Iterator<Item = (usize, &str)> {
        self.errors.iter().map(|&(row, (start, end))| (row, &self.text[start..end]))
    }

    /// The number of rows that have an error.
    pub fn failed(&self) -> usize {
        self.errors.len()
    }

    /// Empties it, and gives it these columns. Their memory is kept where their kinds stay.
    pub(super) fn reset(&mut self, kinds: impl Iterator<Item = Kind>) {
        self.truncate(0);
        self.text.clear();
        let mut old = std::mem::take(&mut self.columns).into_iter();
        let reuse = |new: Values| {
            old.next().filter(|old| std::mem::discriminant(old) == std::mem::discriminant(&new)).unwrap_or(new)
        };
        self.columns = kinds.map(Values::new).map(reuse).collect();
    }

    pub(super) fn truncate(&mut self, rows: usize) {
        self.rows = self.rows.min(rows);
        self.columns.iter_mut().for_each(|values| values.resize(self.rows));
        self.errors.truncate(self.errors.partition_point(|(row, _)| *row < rows));
    }

    /// Counts `rows` more rows, once each column has been extended by them or is to be empty in them.
    pub(super) fn grow(&mut self, rows: usize) {
        self.rows += rows;
        self.columns.iter_mut().for_each(|values| values.resize(self.rows));
    }

    /// Adds values as a program encodes them. Those of a flagged row are of no meaning until they are [`set`](Self::set).
    #[inline]
    pub(super) fn extend(&mut self, column: usize, encoded: impl Iterator<Item = f64>, texts: &Texts) {
        match &mut self.columns[column] {
            Values::Reals(values) => values.extend(encoded.map(|value| value + 0.0)),
            Values::Integers(values) => values.extend(encoded.map(|value| (!value.is_nan()).then_some(value as i64))),
            Values::Booleans(values) => values.extend(encoded.map(|value| (!value.is_nan()).then_some(value != 0.0))),
            Values::Dates(values) => {
                values.extend(encoded.map(|value| Date::from_days(value as i32).filter(|_| !value.is_nan())))
            }
            Values::Texts(_) => self.extend_texts(column, encoded.map(|handle| Kind::Text.decode(handle, texts))),
        }
    }

    pub(super) fn extend_texts<'a>(&mut self, column: usize, cells: impl Iterator<Item = Cell<'a>>) {
        if let Values::Texts(values) = &mut self.columns[column] {
            values.extend(
                cells.map(|cell| if let Cell::Text(text) = cell { Some(keep(&mut self.text, text)) } else { None }),
            );
        }
    }

    pub(super) fn repeat(&mut self, column: usize, cell: Cell<'_>, count: usize) {
        self.columns[column].resize(self.rows + 1);
        self.set(column, self.rows, cell);
        let (first, end) = (self.rows, self.rows + count);
        match &mut self.columns[column] {
            Values::Reals(values) => values.resize(end, values[first]),
            Values::Integers(values) => values.resize(end, values[first]),
            Values::Booleans(values) => values.resize(end, values[first]),
            Values::Texts(values) => values.resize(end, values[first]),
            Values::Dates(values) => values.resize(end, values[first]),
        }
    }

    pub(super) fn set(&mut self, column: usize, row: usize, cell: Cell<'_>) {
        match (&mut self.columns[column], cell) {
            (Values::Reals(values), _) => values[row] = cell.number().unwrap_or(f64::NAN),
            (Values::Integers(values), Cell::Integer(number)) => values[row] = Some(number),
            (Values::Integers(values), _) => values[row] = None,
            (Values::Booleans(values), _) => values[row] = (cell != Cell::Empty).then_some(cell == Cell::Boolean(true)),
            (Values::Texts(values), Cell::Text(text)) => values[row] = Some(keep(&mut self.text, text)),
            (Values::Texts(values), _) => values[row] = None,
            (Values::Dates(values), Cell::Date(date)) => values[row] = Some(date),
            (Values::Dates(values), _) => values[row] = None,
        }
    }

    /// Rows must be given in order.
    pub(super) fn set_error(&mut self, row: usize, error: Option<&str>) {
        self.errors.extend(error.map(|error| (row, keep(&mut self.text, error))));
    }

    /// `other` has the same columns.
    pub(super) fn append(&mut self, other: &Self) {
        let moved = |(start, end): Extent| (start + self.text.len(), end + self.text.len());
        for columns in self.columns.iter_mut().zip(&other.columns) {
            match columns {
                (Values::Reals(own), Values::Reals(more)) => own.extend(more),
                (Values::Integers(own), Values::Integers(more)) => own.extend(more),
                (Values::Booleans(own), Values::Booleans(more)) => own.extend(more),
                (Values::Texts(own), Values::Texts(more)) => own.extend(more.iter().map(|extent| extent.map(moved))),
                (Values::Dates(own), Values::Dates(more)) => own.extend(more),
                _ => {}
            }
        }
        self.errors.extend(other.errors.iter().map(|&(row, extent)| (self.rows + row, moved(extent))));
        self.text += &other.text;
        self.rows += other.rows;
    }
}
