//! xlsx and xls workbooks.

use calamine::{Data, DataRef, Dimensions, ExcelDateTime, Reader, SheetType, SheetVisible, Xls, XlsOptions, Xlsx};

use super::sheet::{Extent, Sheet, number, percent};
use super::{Book, Source, unreadable};
use crate::error::Result;
use crate::table::grid::{Field, Kind};
use crate::table::limits::workbook::CELLS;
use crate::units::UnitTable;

const SECONDS_IN_A_DAY: f64 = 86_400.0;
/// The day after the year 9999.
const LAST_DAY: f64 = 2_958_466.0;

pub(super) fn open_xlsx(source: Source) -> Result<impl Book> {
    Xlsx::new(source).map_err(unreadable)
}

pub(super) fn open_xls(source: Source) -> Result<impl Book> {
    let mut options = XlsOptions::default();
    options.max_cells = CELLS;
    Xls::new_with_options(source, options).map_err(unreadable)
}

/// A workbook whose sheets can be read in any order.
trait Excel: Reader<Source> {
    fn fill(&mut self, sheet: &mut Sheet) -> Result<()>;

    fn merged(&mut self, name: &str) -> Result<Vec<Dimensions>>;

    fn read(&mut self, index: usize, extent: Extent) -> Result<Sheet> {
        let metadata = self.sheets_metadata()[index].clone();
        let mut sheet = Sheet::new(metadata.name, metadata.visible == SheetVisible::Visible, extent);
        if metadata.typ == SheetType::WorkSheet {
            self.fill(&mut sheet)?;
            let merged = if extent.is_head { Vec::new() } else { self.merged(&sheet.name)? };
            sheet.fill_merged(merged.iter().map(|area| (area.start.0..=area.end.0, area.start.1)))?;
        }
        Ok(sheet)
    }
}

impl<B: Excel> Book for B {
    fn heads(&mut self, extent: Extent, visit: &mut dyn FnMut(Sheet)) -> Result<()> {
        (0..self.sheets_metadata().len()).try_for_each(|index| self.read(index, extent).map(&mut *visit))
    }

    fn sheet(&mut self, index: usize, extent: Extent) -> Result<Sheet> {
        self.read(index, extent)
    }
}

impl Excel for Xlsx<Source> {
    fn fill(&mut self, sheet: &mut Sheet) -> Result<()> {
        let mut cells = self.worksheet_cells_reader(&sheet.name).map_err(unreadable)?;
        let code =
            |style: &calamine::Style| Shown::of(style.number_format.as_ref().map_or("", |format| &format.format_code));
        let styles: Vec<_> = cells.styles().iter().map(code).collect();
        let mut has_gaps = false;
        while sheet.wants_more()
            && let Some((cell, style)) = cells.next_cell_with_style_id().map_err(unreadable)?
        {
            let field = match cell.get_value() {
                DataRef::Float(value) => styles.get(style).unwrap_or(&Shown::Plain).apply(*value),
                other => field(other.clone().into()),
            };
            has_gaps |= field == Field::Empty;
            sheet.put(cell.get_position(), field.as_ref().map(String::as_str))?;
        }
        drop(cells);

        // A program that writes formulas leaves out their values. Such a cell must not pass for an empty one.
        if has_gaps && !sheet.extent.is_head {
            let mut cells = self.worksheet_cells_reader(&sheet.name).map_err(unreadable)?;
            while let Some(cell) = cells.next_cell_with_formula().map_err(unreadable)? {
                if let (DataRef::Empty, Some(formula)) = (cell.value, cell.formula) {
                    sheet.put(cell.pos, Field::Text(Kind::Fault, &format!("={formula}")))?;
                }
            }
        }
        Ok(())
    }

    fn merged(&mut self, name: &str) -> Result<Vec<Dimensions>> {
        self.merge_cells_by_sheet_name(name).map_err(unreadable)
    }
}

impl Excel for Xls<Source> {
    fn fill(&mut self, sheet: &mut Sheet) -> Result<()> {
        let range = self.worksheet_range(&sheet.name).map_err(unreadable)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            if !sheet.wants_more() {
                break;
            }
            sheet.put((top + row as u32, left + column as u32), field(value.clone()).as_ref().map(String::as_str))?;
        }
        Ok(())
    }

    fn merged(&mut self, name: &str) -> Result<Vec<Dimensions>> {
        self.merge_cells_by_sheet_name(name).map_err(unreadable)
    }
}

fn field(value: Data) -> Field<String> {
    match value {
        Data::Empty => Field::Empty,
        Data::Bool(flag) => Field::Boolean(flag),
        Data::Int(value) => Field::Integer(value),
        Data::Float(value) => number(value),
        Data::String(text) => Field::Text(Kind::Plain, text),
        Data::DateTime(moment) if !(0.0..LAST_DAY).contains(&moment.as_f64()) => number(moment.as_f64()),
        Data::DateTime(moment) => Field::Text(Kind::Date, iso_8601(&moment)),
        Data::DateTimeIso(text) | Data::DurationIso(text) => Field::Text(Kind::Date, text),
        Data::Error(error) => Field::Text(Kind::Fault, error.to_string()),
    }
}

fn iso_8601(moment: &ExcelDateTime) -> String {
    if moment.is_duration() || moment.as_f64() < 1.0 {
        let seconds = (moment.as_f64() * SECONDS_IN_A_DAY).round() as u64;
        return format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    }
    let (year, month, day, hour, minute, second, milli) = moment.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    match (hour, minute, second, milli) {
        (0, 0, 0, 0) => date,
        (.., 0) => format!("{date}T{hour:02}:{minute:02}:{second:02}"),
        _ => format!("{date}T{hour:02}:{minute:02}:{second:02}.{milli:03}"),
    }
}

/// The cell formats that change what a number means to whoever looks at the sheet.
#[derive(Debug, PartialEq)]
enum Shown {
    Plain,
    Percent,
    /// With leading zeros, up to this many digits.
    Padded(usize),
    WithUnit(String),
}

impl Shown {
    fn of(code: &str) -> Self {
        if (2..=30).contains(&code.len()) && code.bytes().all(|byte| byte == b'0') {
            return Self::Padded(code.len());
        }
        let (mut literal, mut chars) = (String::new(), code.chars());
        while let Some(c) = chars.next() {
            match c {
                ';' => break,
                '%' => return Self::Percent,
                '"' => literal.extend(chars.by_ref().take_while(|&c| c != '"')),
                '\\' => literal.extend(chars.next()),
                '_' | '*' => drop(chars.next()),
                '[' => drop(chars.find(|&c| c == ']')),
                '0' | '#' | '?' => literal.clear(),
                _ => {}
            }
        }
        match UnitTable::default().parse(literal.trim()) {
            Ok(unit) if !unit.is_one() => Self::WithUnit(unit.to_string()),
            _ => Self::Plain,
        }
    }

    fn apply(&self, value: f64) -> Field<String> {
        match (self, number(value)) {
            (Self::Percent, _) => percent(value),
            (Self::Padded(digits), Field::Integer(whole @ 0..)) => {
                Field::Text(Kind::Plain, format!("{whole:0digits$}"))
            }
            (Self::WithUnit(unit), _) => Field::Text(Kind::Measure, format!("{value} {unit}")),
            (_, plain) => plain,
        }
    }
}
