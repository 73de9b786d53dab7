//! Writes tables: any thread encodes a page of rows into a piece, and one sink takes the pieces in order.

mod aligned;
mod csv;
mod json;
#[cfg(feature = "parquet")]
mod parquet;
#[cfg(feature = "excel")]
mod xlsx;

use std::io::Write;

use hashbrown::HashSet;

use super::format::Format;
use super::grid::{Field, Grid};
use super::header::title;
use crate::error::Result;
use crate::value::{Notation, Type};
use crate::{Input, Output};

pub(super) use self::json::object as json_object;

pub(super) const ERROR: &str = "error";

/// A column of a table that is being written.
#[derive(Clone)]
pub(super) struct Heading {
    /// In JSON and Parquet.
    pub key: String,
    /// In text, CSV and xlsx.
    pub title: String,
    pub ty: Type,
    /// How text, CSV and xlsx show its numbers.
    pub notation: Option<Notation>,
    /// An input is never shown rounded, since it may be read back.
    pub is_input: bool,
    pub is_error: bool,
    /// Whether it comes from the table that was read.
    pub is_carried: bool,
    /// For a column that is carried from a Parquet file.
    #[cfg(feature = "parquet")]
    pub field: Option<arrow_schema::FieldRef>,
}

impl Heading {
    pub fn typed(name: &str, ty: &Type) -> Self {
        Self {
            key: name.into(),
            title: title(name, ty.unit()),
            ty: ty.clone(),
            notation: None,
            is_input: false,
            is_error: false,
            is_carried: false,
            #[cfg(feature = "parquet")]
            field: None,
        }
    }

    pub fn of_input(input: &Input) -> Self {
        Self { notation: input.notation(), is_input: true, ..Self::typed(input.name(), input.ty()) }
    }

    pub fn of_output(output: &Output) -> Self {
        Self { notation: output.notation(), ..Self::typed(output.name(), output.ty()) }
    }

    /// The number in `field` and its notation, if it is shown in one.
    #[inline]
    fn noted(&self, field: Field<&str>) -> Option<(f64, Notation)> {
        let (notation, number) = (self.notation?, field.cell().number()?);
        (number.abs() < 1e15 && (!self.is_input || notation.is_exact(number))).then_some((number, notation))
    }

    pub fn error() -> Self {
        Self { is_error: true, ..Self::typed(ERROR, &Type::Text) }
    }
}

/// Rows to be written.
pub(super) trait Page {
    fn rows(&self) -> usize;

    fn field(&self, row: usize, column: usize) -> Field<&str>;

    /// The CSV of the row's first columns, and how many they are, where that is at hand.
    fn verbatim(&self, _row: usize) -> Option<(&[u8], usize)> {
        None
    }

    /// The column of a heading that has a Parquet field.
    #[cfg(feature = "parquet")]
    fn array(&self, _column: usize) -> Option<arrow_array::ArrayRef> {
        None
    }
}

impl Page for Grid {
    fn rows(&self) -> usize {
        self.len()
    }

    fn field(&self, row: usize, column: usize) -> Field<&str> {
        self.get(row, column)
    }
}

/// A page, with as much of the work of writing done as needs no order.
pub(super) enum Piece {
    Bytes(Vec<u8>),
    Grid(Box<Grid>),
    #[cfg(feature = "parquet")]
    Batch(arrow_array::RecordBatch),
}

pub(super) struct Encoder {
    headings: Vec<Heading>,
    encoding: Encoding,
}

enum Encoding {
    Aligned,
    Csv,
    Json(json::Objects),
    #[cfg(feature = "excel")]
    Xlsx,
    #[cfg(feature = "parquet")]
    Parquet(arrow_schema::SchemaRef),
}

impl Encoder {
    pub fn new(format: Format, mut headings: Vec<Heading>) -> Result<Self> {
        make_keys_distinct(&mut headings);
        let encoding = match format {
            Format::Text => Encoding::Aligned,
            Format::Csv => Encoding::Csv,
            Format::Json | Format::JsonLines => Encoding::Json(json::Objects::new(&headings, format == Format::Json)),
            #[cfg(feature = "excel")]
            Format::Xlsx => Encoding::Xlsx,
            #[cfg(feature = "parquet")]
            Format::Parquet => Encoding::Parquet(parquet::schema(&headings)),
            #[cfg(not(all(feature = "excel", feature = "parquet")))]
            _ => {
                return Err(crate::Error::new(
                    crate::ErrorKind::Unsupported,
                    format!("this build cannot write {format}"),
                ));
            }
        };
        Ok(Self { headings, encoding })
    }

    pub fn encode(&self, page: &impl Page) -> Result<Piece> {
        let width = self.headings.len();
        Ok(match &self.encoding {
            Encoding::Csv => Piece::Bytes(csv::rows(page, &self.headings)),
            Encoding::Json(objects) => Piece::Bytes(objects.rows(page)),
            Encoding::Aligned => Piece::Grid(copied(page, width)),
            #[cfg(feature = "excel")]
            Encoding::Xlsx => Piece::Grid(copied(page, width)),
            #[cfg(feature = "parquet")]
            Encoding::Parquet(schema) => Piece::Batch(parquet::batch(page, schema)?),
        })
    }
}

fn copied(page: &impl Page, width: usize) -> Box<Grid> {
    let mut grid = Box::new(Grid::new(width));
    for row in 0..page.rows() {
        grid.add_row(0);
        (0..width).for_each(|column| grid.set(row, column, page.field(row, column)));
    }
    grid
}

/// Of equal keys, a reader of JSON would keep only one. Repeats get a number, as in `note_2`.
pub(super) fn make_keys_distinct(headings: &mut [Heading]) {
    let mut taken: HashSet<_> = headings.iter().map(|heading| heading.key.clone()).collect();
    let mut repeats = hashbrown::HashMap::new();
    let (carried, computed): (Vec<_>, Vec<_>) = headings.iter_mut().partition(|heading| heading.is_carried);
    for heading in computed.into_iter().chain(carried) {
        let count = repeats.entry(heading.key.clone()).or_insert(0);
        *count += 1;
        if *count > 1 {
            while !taken.insert(format!("{}_{count}", heading.key)) {
                *count += 1;
            }
            heading.key = format!("{}_{count}", heading.key);
            if heading.is_error {
                heading.title.clone_from(&heading.key);
            }
        }
    }
}

pub(super) struct Sink<'a>(Target<'a>);

type Out<'a> = &'a mut (dyn Write + Send);

enum Target<'a> {
    Aligned(aligned::Writer<'a>),
    Lines(Out<'a>),
    Array(json::Array<'a>),
    #[cfg(feature = "excel")]
    Xlsx(Box<xlsx::Writer<'a>>),
    #[cfg(feature = "parquet")]
    Parquet(Box<parquet::Writer<'a>>),
}

impl<'a> Sink<'a> {
    pub fn new(encoder: &Encoder, out: Out<'a>) -> Result<Self> {
        let headings = &encoder.headings;
        Ok(Self(match &encoder.encoding {
            Encoding::Aligned => Target::Aligned(aligned::Writer::new(headings, out)),
            Encoding::Csv => {
                out.write_all(&csv::header(headings))?;
                Target::Lines(out)
            }
            Encoding::Json(objects) if objects.are_in_array => Target::Array(json::Array::new(out)),
            Encoding::Json(_) => Target::Lines(out),
            #[cfg(feature = "excel")]
            Encoding::Xlsx => Target::Xlsx(Box::new(xlsx::Writer::new(headings, out)?)),
            #[cfg(feature = "parquet")]
            Encoding::Parquet(schema) => Target::Parquet(Box::new(parquet::Writer::new(schema, out)?)),
        }))
    }

    /// Takes a piece from the encoder that it was made for.
    pub fn put(&mut self, piece: Piece) -> Result<()> {
        match (&mut self.0, piece) {
            (Target::Aligned(writer), Piece::Grid(grid)) => Ok(writer.put(&grid)?),
            (Target::Lines(out), Piece::Bytes(bytes)) => Ok(out.write_all(&bytes)?),
            (Target::Array(array), Piece::Bytes(bytes)) => Ok(array.put(&bytes)?),
            #[cfg(feature = "excel")]
            (Target::Xlsx(writer), Piece::Grid(grid)) => writer.put(&grid),
            #[cfg(feature = "parquet")]
            (Target::Parquet(writer), Piece::Batch(batch)) => writer.put(&batch),
            _ => unreachable!("a piece from another encoder"),
        }
    }

    pub fn finish(self) -> Result<()> {
        match self.0 {
            Target::Aligned(writer) => Ok(writer.finish()?),
            Target::Lines(out) => Ok(out.flush()?),
            Target::Array(array) => Ok(array.finish()?),
            #[cfg(feature = "excel")]
            Target::Xlsx(writer) => writer.finish(),
            #[cfg(feature = "parquet")]
            Target::Parquet(writer) => writer.finish(),
        }
    }
}

/// The shortest digits that read back as the very same number.
fn exact(number: f64, buffer: &mut ryu::Buffer) -> &str {
    let text = buffer.format(number);
    text.strip_suffix(".0").filter(|&whole| whole != "-0").unwrap_or(text)
}
