//! xlsx output, streamed straight into the archive. `rust_xlsxwriter` would go by way of a temporary file, and panics
//! when the disk is full.

mod cell;
mod package;

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;
use zip::write::{SimpleFileOptions, StreamWriter, ZipWriter};

use self::cell::Content;
use self::package::{NAMESPACE, PROLOGUE, Styles};
use super::{Heading, Out};
use crate::error::{Error, Result};
use crate::table::grid::{Field, Grid};
use crate::table::guard::needs_guard;
use crate::table::limits::{self, workbook::CELLS, workbook::UNPACKED_BYTES};

const SHEET_ROWS: usize = 1_048_576;
const SHEET_COLUMNS: usize = 16_384;
const CELL_CHARACTERS: usize = 32_767;
/// The widths come first in the file, so they are those of the rows in about this much of it.
const BYTES_MEASURED: usize = 1 << 20;

pub(super) struct Writer<'a> {
    archive: ZipWriter<StreamWriter<UntilFailure<'a>>>,
    styles: Styles,
    headings: Vec<Heading>,
    /// Each column's letters.
    letters: Vec<String>,
    /// Until they are written.
    widths: Option<Vec<usize>>,
    /// Rows that are not yet written.
    xml: String,
    rows: usize,
    bytes: u64,
}

impl<'a> Writer<'a> {
    pub fn new(headings: &[Heading], out: Out<'a>) -> Result<Self> {
        if headings.len() > SHEET_COLUMNS {
            return Err(too_large(format!("a sheet holds at most {SHEET_COLUMNS} columns")));
        }
        let mut writer = Self {
            archive: ZipWriter::new_stream(UntilFailure(Some(out))),
            styles: Styles::default(),
            headings: headings.to_vec(),
            letters: (0..headings.len()).map(letters).collect(),
            widths: Some(vec![0; headings.len()]),
            xml: String::new(),
            rows: 0,
            bytes: 0,
        };
        writer.put_row(headings.iter().map(|heading| Field::plain(&heading.title)), false)?;
        Ok(writer)
    }

    pub fn put(&mut self, grid: &Grid) -> Result<()> {
        let rows = self.rows + grid.len();
        if rows > SHEET_ROWS {
            return Err(too_large(format!("a sheet holds at most {SHEET_ROWS} rows, and the result has more")));
        }
        if rows * grid.width > CELLS {
            return Err(too_large(format!("the result has more than the limit of {CELLS} cells for a sheet")));
        }
        let has_errors = self.headings.last().is_some_and(|heading| heading.is_error);
        for row in 0..grid.len() {
            let is_failed = has_errors && grid.get(row, grid.width - 1) != Field::Empty;
            self.put_row((0..grid.width).map(|column| grid.get(row, column)), is_failed)?;
            if self.xml.len() > BYTES_MEASURED {
                self.write_held()?;
            }
        }
        Ok(())
    }

    fn put_row<'f>(&mut self, fields: impl Iterator<Item = Field<&'f str>>, is_failed: bool) -> Result<()> {
        self.rows += 1;
        let (mut number, mut buffer) = (itoa::Buffer::new(), itoa::Buffer::new());
        let row = number.format(self.rows);
        self.xml.extend(["<row r=\"", row, "\">"]);
        for (column, field) in fields.enumerate().filter(|(_, field)| is_failed || *field != Field::Empty) {
            let noted = self.headings[column].noted(field);
            let content =
                noted.map_or_else(|| Content::of(field), |(number, notation)| Content::noted(number, notation));
            let style = match &content {
                _ if self.rows == 1 => Styles::HEADER,
                Content::Number(_, format) => self.styles.get(format, is_failed),
                Content::Text(text) if needs_guard(text) => self.styles.get(Styles::QUOTED, is_failed),
                _ => self.styles.get("", is_failed),
            };
            if matches!(&content, Content::Text(text) if text.len() > CELL_CHARACTERS && text.encode_utf16().count() > CELL_CHARACTERS)
            {
                return Err(too_large(format!("a cell of a sheet holds at most {CELL_CHARACTERS} characters")));
            }
            if let Some(widths) = &mut self.widths {
                let is_general = matches!(&content, Content::Number(_, format) if format.is_empty());
                let shown = noted.map_or_else(|| field.to_text(), |(number, notation)| notation.format(number).into());
                widths[column] = shown.width().min(if is_general { 11 } else { 60 }).max(widths[column]);
            }
            self.xml.extend(["<c r=\"", &self.letters[column], row]);
            if style > 0 {
                self.xml.extend(["\" s=\"", buffer.format(style)]);
            }
            self.xml.push('"');
            content.write(&mut self.xml);
        }
        self.xml.push_str("</row>");
        Ok(())
    }

    fn write_held(&mut self) -> Result<()> {
        if let Some(widths) = self.widths.take() {
            package::FIXED_PARTS.iter().try_for_each(|(path, xml)| self.put_part(path, xml))?;
            let column = |(index, width): (usize, &usize)| {
                format!(
                    r#"<col min="{0}" max="{0}" width="{1}" customWidth="1"/>"#,
                    index + 1,
                    (width + 3).clamp(10, 60)
                )
            };
            let columns: String = widths.iter().enumerate().map(column).collect();
            let columns = if columns.is_empty() { columns } else { format!("<cols>{columns}</cols>") };
            let start = package::SHEET_START;
            self.put_part(package::SHEET, &format!(r#"<worksheet xmlns="{NAMESPACE}">{start}{columns}<sheetData>"#))?;
        }
        self.bytes += self.xml.len() as u64;
        if self.bytes > UNPACKED_BYTES {
            return Err(too_large(format!("the sheet is larger than the limit of {} MB", UNPACKED_BYTES >> 20)));
        }
        self.archive.write_all(self.xml.as_bytes())?;
        self.xml.clear();
        Ok(())
    }

    fn put_part(&mut self, path: &str, xml: &str) -> Result<()> {
        let options = SimpleFileOptions::default().last_modified_time(zip::DateTime::default());
        self.archive.start_file(path, options).map_err(failure)?;
        Ok([PROLOGUE, xml].iter().try_for_each(|text| self.archive.write_all(text.as_bytes()))?)
    }

    pub fn finish(mut self) -> Result<()> {
        self.xml.push_str(package::SHEET_END);
        self.write_held()?;
        self.put_part(package::STYLES, &self.styles.xml())?;
        Ok(self.archive.finish().map_err(failure)?.flush()?)
    }
}

/// `A` for 0, and `AA` for 26.
fn letters(column: usize) -> String {
    let rest = (column / 26).checked_sub(1).map(letters).unwrap_or_default();
    format!("{rest}{}", char::from(b'A' + (column % 26) as u8))
}

/// Takes no more after an error. An archive that is dropped tries to finish itself, and complains if it cannot.
struct UntilFailure<'a>(Option<Out<'a>>);

impl Write for UntilFailure<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.0.as_mut().map_or(Ok(()), |out| out.write_all(bytes));
        written.map(|()| bytes.len()).inspect_err(|_| self.0 = None)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.as_mut().map_or(Ok(()), |out| out.flush()).inspect_err(|_| self.0 = None)
    }
}

fn too_large(message: String) -> Error {
    limits::exceeded(message).with_help("write CSV or Parquet instead")
}

fn failure(error: zip::result::ZipError) -> Error {
    match error {
        zip::result::ZipError::Io(error) => error.into(),
        error => io::Error::other(format!("cannot write the workbook: {error}")).into(),
    }
}
