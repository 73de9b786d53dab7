//! A run of rows in memory, whatever the file they came from.

use std::borrow::Cow;

use crate::value::{Cell, Date};

/// What a piece of text stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// Whatever a person typed.
    Plain,
    /// A number with a decimal point, kept as text because binary64 would lose some of it.
    Number,
    /// A number with a decimal point and the unit that its cell format shows: `15%`, `80 cm`.
    Measure,
    /// A date or a time, as ISO 8601 writes it.
    #[cfg_attr(not(any(feature = "excel", feature = "parquet")), allow(dead_code))]
    Date,
    /// A JSON array or object.
    Nested,
    /// An error value of a spreadsheet, or a formula that was never calculated.
    #[cfg_attr(not(any(feature = "excel", feature = "parquet")), allow(dead_code))]
    Fault,
}

/// A cell as a file holds it. `T` is its text, or where that lies.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Field<T> {
    Empty,
    Boolean(bool),
    Integer(i64),
    Real(f64),
    Date(Date),
    Text(Kind, T),
}

impl<T> Field<T> {
    pub fn as_ref(&self) -> Field<&T> {
        match self {
            Self::Empty => Field::Empty,
            Self::Boolean(flag) => Field::Boolean(*flag),
            Self::Integer(number) => Field::Integer(*number),
            Self::Real(number) => Field::Real(*number),
            Self::Date(date) => Field::Date(*date),
            Self::Text(kind, text) => Field::Text(*kind, text),
        }
    }

    #[inline]
    pub fn map<U>(self, change: impl FnOnce(T) -> U) -> Field<U> {
        match self {
            Self::Empty => Field::Empty,
            Self::Boolean(flag) => Field::Boolean(flag),
            Self::Integer(number) => Field::Integer(number),
            Self::Real(number) => Field::Real(number),
            Self::Date(date) => Field::Date(date),
            Self::Text(kind, text) => Field::Text(kind, change(text)),
        }
    }
}

impl<'a> Field<&'a str> {
    pub fn plain(text: &'a str) -> Self {
        Self::Text(Kind::Plain, text)
    }

    pub fn cell(self) -> Cell<'a> {
        match self {
            Self::Empty => Cell::Empty,
            Self::Boolean(flag) => Cell::Boolean(flag),
            Self::Integer(number) => Cell::Integer(number),
            Self::Real(number) => Cell::Real(number),
            Self::Date(date) => Cell::Date(date),
            Self::Text(_, text) => Cell::Text(text),
        }
    }

    pub fn to_text(self) -> Cow<'a, str> {
        match self {
            Self::Empty => Cow::Borrowed(""),
            Self::Text(_, text) => Cow::Borrowed(text),
            _ => Cow::Owned(self.cell().to_string()),
        }
    }
}

impl<'a> From<Cell<'a>> for Field<&'a str> {
    #[inline]
    fn from(cell: Cell<'a>) -> Self {
        match cell {
            Cell::Empty => Self::Empty,
            Cell::Date(date) => Self::Date(date),
            Cell::Boolean(flag) => Self::Boolean(flag),
            Cell::Integer(number) => Self::Integer(number),
            Cell::Real(number) => Self::Real(number),
            Cell::Text(text) => Self::plain(text),
        }
    }
}

/// Bytes of a text that the limits keep far below 4 GB.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Span {
    start: u32,
    end: u32,
}

impl Span {
    #[inline]
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    /// Appends `text` to `store`, and says where it went.
    pub fn append(store: &mut String, text: &str) -> Self {
        store.push_str(text);
        Self::new(store.len() - text.len(), store.len())
    }

    #[inline]
    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// Rows of equal width, whose texts share one string.
#[derive(Default)]
pub(super) struct Grid {
    pub width: usize,
    pub text: String,
    /// Row after row.
    pub fields: Vec<Field<Span>>,
    /// For each row, the line or row of the file where it starts.
    pub lines: Vec<u64>,
    /// For each row of comma-separated text, its bytes if CSV output would be the very same, and else an empty span.
    pub verbatim: Vec<Span>,
    /// The rows that are malformed as a whole, in order, and how.
    pub faults: Vec<(usize, String)>,
    /// The columns as a Parquet file typed them.
    #[cfg(feature = "parquet")]
    pub arrays: Vec<arrow_array::ArrayRef>,
}

impl Grid {
    pub fn new(width: usize) -> Self {
        Self { width, ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.lines.len()
    }

    #[inline]
    pub fn get(&self, row: usize, column: usize) -> Field<&str> {
        self.fields[row * self.width + column].map(|span| &self.text[span.range()])
    }

    /// Adds a row of empty cells, and gives its index.
    pub fn add_row(&mut self, line: u64) -> usize {
        self.fields.resize(self.fields.len() + self.width, Field::Empty);
        self.lines.push(line);
        self.len() - 1
    }

    pub fn set(&mut self, row: usize, column: usize, field: Field<&str>) {
        self.fields[row * self.width + column] = field.map(|text| Span::append(&mut self.text, text));
    }

    /// Takes the outer spaces off every text.
    pub fn trim(&mut self) {
        for field in &mut self.fields {
            if let Field::Text(kind, span) = *field {
                let text = self.text[span.range()].trim_ascii_start();
                let (start, length) = (span.range().end - text.len(), text.trim_ascii_end().len());
                *field = if length == 0 { Field::Empty } else { Field::Text(kind, Span::new(start, start + length)) };
            }
        }
    }

    /// Turns the numbers and booleans of a column into text.
    pub fn spell_out(&mut self, column: usize) {
        for row in 0..self.len() {
            if !matches!(self.fields[row * self.width + column], Field::Empty | Field::Text(..)) {
                let text = self.get(row, column).to_text().into_owned();
                self.set(row, column, Field::plain(&text));
            }
        }
    }
}
