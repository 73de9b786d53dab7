//! xlsx output. Rows go to a temporary file as they come, so memory stays flat.

use std::io::{self, Seek};

use hashbrown::HashMap;
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook, Worksheet, XlsxError};
use unicode_width::UnicodeWidthStr;

use super::{Heading, Out};
use crate::error::{Error, ErrorKind, Result};
use crate::table::grid::{Field, Grid, Kind};
use crate::table::guard::needs_guard;
use crate::table::limits::{self, workbook::CELLS};
use crate::table::number::percentage;

const SHEET_ROWS: u32 = 1_048_576;
const SHEET_COLUMNS: usize = 16_384;
/// A spreadsheet shows 15 digits, and zeros for the rest.
const LARGEST_INTEGER: u64 = 999_999_999_999_999;
const FAILED_FILL: u32 = 0xffc7ce;

pub(super) struct Writer<'a> {
    out: Out<'a>,
    workbook: Workbook,
    styles: Styles,
    has_errors: bool,
    widths: Vec<usize>,
    next_row: u32,
}

/// Cell formats by their number format, for good and for failed rows.
#[derive(Default)]
struct Styles([HashMap<String, Format>; 2]);

impl Styles {
    fn get(&mut self, number_format: &str, is_failed: bool) -> &Format {
        self.0[usize::from(is_failed)].entry_ref(number_format).or_insert_with(|| {
            let format = match number_format {
                "" => Format::new(),
                // Stays text even when someone edits the cell.
                "@" => Format::new().set_quote_prefix(),
                _ => Format::new().set_num_format(number_format),
            };
            if is_failed { format.set_background_color(FAILED_FILL) } else { format }
        })
    }
}

impl<'a> Writer<'a> {
    pub fn new(headings: &[Heading], out: Out<'a>) -> Result<Self> {
        if headings.len() > SHEET_COLUMNS {
            return Err(too_large(format!("a sheet holds at most {SHEET_COLUMNS} columns")));
        }
        let mut workbook = Workbook::new();
        workbook.set_tempdir(std::env::temp_dir()).map_err(failure)?;
        let sheet =
            workbook.add_worksheet_with_constant_memory().map_err(failure)?.set_freeze_panes(1, 0).map_err(failure)?;
        let bold = Format::new().set_bold();
        for (column, heading) in (0..).zip(headings) {
            sheet.write_string_with_format(0, column, &heading.title, &bold).map_err(failure)?;
        }
        let has_errors = headings.last().is_some_and(|heading| heading.is_error);
        let widths = headings.iter().map(|heading| heading.title.width()).collect();
        Ok(Self { out, workbook, styles: Styles::default(), has_errors, widths, next_row: 1 })
    }

    pub fn put(&mut self, grid: &Grid) -> Result<()> {
        let rows = self.next_row as usize + grid.len();
        if rows > SHEET_ROWS as usize {
            return Err(too_large(format!("a sheet holds at most {SHEET_ROWS} rows, and the result has more")));
        }
        if rows * grid.width > CELLS {
            return Err(too_large(format!("the result has more than the limit of {CELLS} cells for a sheet")));
        }
        let sheet = self.workbook.worksheet_from_index(0).map_err(failure)?;
        for row in 0..grid.len() {
            let is_failed = self.has_errors && grid.get(row, grid.width - 1) != Field::Empty;
            for (column, width) in self.widths.iter_mut().enumerate() {
                let field = grid.get(row, column);
                if let Field::Text(_, text) = field {
                    *width = text.width().max(*width);
                }
                let place = (self.next_row, column as u16);
                put_cell(sheet, place, field, &mut self.styles, is_failed).map_err(failure)?;
            }
            self.next_row += 1;
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<()> {
        let sheet = self.workbook.worksheet_from_index(0).map_err(failure)?;
        for (column, width) in (0..).zip(&self.widths) {
            sheet.set_column_width(column, (width + 2).clamp(10, 60) as f64).map_err(failure)?;
        }
        // By way of a file, so that a failure of the real output comes back as what it is.
        let mut file = tempfile::tempfile()?;
        self.workbook.save_to_writer(&mut file).map_err(failure)?;
        file.rewind()?;
        io::copy(&mut file, self.out)?;
        Ok(self.out.flush()?)
    }
}

fn put_cell(
    sheet: &mut Worksheet,
    (row, column): (u32, u16),
    field: Field<&str>,
    styles: &mut Styles,
    is_failed: bool,
) -> Result<(), XlsxError> {
    if let Some((number, number_format)) = as_number(field) {
        sheet.write_number_with_format(row, column, number, styles.get(&number_format, is_failed))?;
        return Ok(());
    }
    match field {
        Field::Empty => sheet.write_blank(row, column, styles.get("", is_failed)),
        Field::Boolean(flag) => sheet.write_boolean_with_format(row, column, flag, styles.get("", is_failed)),
        _ => {
            let text = field.to_text();
            let style = styles.get(if needs_guard(&text) { "@" } else { "" }, is_failed);
            sheet.write_string_with_format(row, column, text, style)
        }
    }
    .map(drop)
}

/// The number that a spreadsheet would store for `field`, and the format that shows it.
fn as_number(field: Field<&str>) -> Option<(f64, String)> {
    match field {
        Field::Integer(number) if number.unsigned_abs() <= LARGEST_INTEGER => Some((number as f64, String::new())),
        Field::Real(number) if number.is_finite() => Some((number, String::new())),
        Field::Text(Kind::Number, text) if text.bytes().filter(u8::is_ascii_digit).count() <= 15 => {
            as_number(Field::Real(text.parse().ok()?))
        }
        Field::Text(Kind::Measure, text) => match percentage(text) {
            Some(share) => Some((share, if text.contains('.') { "0.0#%" } else { "0%" }.into())),
            None => text
                .split_once(' ')
                .and_then(|(number, unit)| Some((number.parse().ok()?, format!("General\" {unit}\"")))),
        },
        // One with a time zone has no counterpart.
        Field::Text(Kind::Date, text) if !text.contains(['Z', '+']) && matches!(text.matches('-').count(), 0 | 2) => {
            let format = match (text.contains('-'), text.contains(':')) {
                (true, true) => "yyyy-mm-dd hh:mm:ss",
                (true, false) => "yyyy-mm-dd",
                _ => "hh:mm:ss",
            };
            Some((ExcelDateTime::parse_from_str(text).ok()?.to_excel(), format.into()))
        }
        _ => None,
    }
}

fn too_large(message: String) -> Error {
    limits::exceeded(message).with_help("write CSV or Parquet instead")
}

fn failure(error: XlsxError) -> Error {
    match error {
        XlsxError::IoError(error) => error.into(),
        XlsxError::MaxStringLengthExceeded => too_large("a cell of a sheet holds at most 32767 characters".into()),
        error => Error::new(ErrorKind::Io, format!("cannot write the workbook: {error}")),
    }
}
