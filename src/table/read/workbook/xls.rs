//! xls workbooks. Their records are read a second time, for the formats, the hidden rows and the formulas.

use std::io::Read;

use calamine::{Reader, Xls, XlsOptions};
use hashbrown::HashMap;

use super::excel::{Excel, field};
use super::number_format::NumberFormat;
use super::reference::{Area, Position};
use super::sheet::{FormatId, Sheet};
use super::{Source, unreadable};
use crate::error::Result;
use crate::table::limits::workbook::{CELLS, HELD_BYTES};

const BEGIN: u16 = 0x809;
const END: u16 = 0xa;
const CODE_PAGE: u16 = 0x42;
const FORMAT: u16 = 0x41e;
const STYLE: u16 = 0xe0;
const SHEET: u16 = 0x85;
/// Names the engine that last calculated the workbook.
const CALCULATED_BY: u16 = 0x1c1;
const NOT_CALCULATED: u16 = 0x5e;
const ROW: u16 = 0x208;
const FORMULA: u16 = 0x6;
/// A number, a short number, a shared text and a text.
const ONE_CELL: [u16; 4] = [0x203, 0x27e, 0xfd, 0x204];
const CONDITIONAL_FORMAT: u16 = 0x1b1;
/// Among its flags, in their second half.
const HAS_NUMBER_FORMAT: u16 = 0x200;
const NUMBERS: u16 = 0xbd;
/// The version whose texts are Unicode.
const BIFF_8: u16 = 0x600;

pub(super) struct Workbook {
    values: Xls<Source>,
    stream: Vec<u8>,
    /// Where each sheet's records start.
    starts: Vec<usize>,
    /// The number format of each style of cell.
    codes: Vec<String>,
    was_calculated: bool,
}

impl Workbook {
    pub fn open(source: impl Fn() -> Source) -> Result<Self> {
        let mut options = XlsOptions::default();
        options.max_cells = CELLS;
        let values = Xls::new_with_options(source(), options).map_err(unreadable)?;
        let mut file = cfb::CompoundFile::open(source()).map_err(unreadable)?;
        let name = if file.is_stream("Workbook") { "Workbook" } else { "Book" };
        let mut stream = Vec::new();
        file.open_stream(name)
            .and_then(|part| part.take(4 * HELD_BYTES).read_to_end(&mut stream))
            .map_err(unreadable)?;

        let (mut stated, mut ids, mut starts) = (HashMap::new(), Vec::new(), Vec::new());
        let (mut version, mut encoding, mut was_calculated) = (BIFF_8, encoding_rs::WINDOWS_1252, false);
        for (kind, data) in records(&stream) {
            match kind {
                BEGIN => version = word(data, 0),
                CODE_PAGE => {
                    let label = format!("windows-{}", word(data, 0));
                    encoding = encoding_rs::Encoding::for_label(label.as_bytes()).unwrap_or(encoding);
                }
                FORMAT if version == BIFF_8 => drop(stated.insert(word(data, 0).into(), unicode(data))),
                FORMAT => {
                    let code = encoding.decode_without_bom_handling(data.get(3..).unwrap_or_default()).0;
                    stated.insert(word(data, 0).into(), code.into_owned());
                }
                STYLE => ids.push(u32::from(word(data, 2))),
                SHEET => starts.push(usize::from(word(data, 0)) | usize::from(word(data, 2)) << 16),
                CALCULATED_BY => was_calculated = true,
                _ => {}
            }
        }
        let codes = ids.into_iter().map(|id| NumberFormat::code(id, &stated)).collect();
        Ok(Self { values, stream, starts, codes, was_calculated })
    }

    /// The style of each cell that has a value, and the formulas that have a placeholder for one.
    fn scan(&self, index: usize, sheet: &mut Sheet) -> (HashMap<Position, u16>, Vec<Position>) {
        let (mut styles, mut blanks) = (HashMap::new(), Vec::new());
        let (mut has_results, mut is_stale) = (self.was_calculated, false);
        let stream = self.starts.get(index).and_then(|start| self.stream.get(*start..));
        for (kind, data) in records(stream.unwrap_or_default()) {
            let (row, column) = (u32::from(word(data, 0)), u32::from(word(data, 2)));
            match kind {
                ROW if word(data, 12) & 0x20 != 0 => sheet.hidden_rows.push(row..row + 1),
                NUMBERS => {
                    let cells = data.get(4..).unwrap_or_default().chunks_exact(6);
                    styles.extend((column..).zip(cells).map(|(column, cell)| ((row, column), word(cell, 0))));
                }
                CONDITIONAL_FORMAT => sheet.has_conditional_formats |= word(data, 8) & HAS_NUMBER_FORMAT != 0,
                NOT_CALCULATED => is_stale = true,
                FORMULA => match data.get(6..14) {
                    // 0, or the empty text.
                    Some([0, 0, 0, 0, 0, 0, 0, 0] | [3, .., 0xff, 0xff]) => blanks.push((row, column)),
                    _ => has_results = true,
                },
                _ => {}
            }
            if kind == FORMULA || ONE_CELL.contains(&kind) {
                styles.insert((row, column), word(data, 4));
            }
        }
        (styles, if has_results && !is_stale { Vec::new() } else { blanks })
    }
}

impl Excel for Workbook {
    fn values(&self) -> &impl Reader<Source> {
        &self.values
    }

    fn fill(&mut self, index: usize, sheet: &mut Sheet) -> Result<()> {
        sheet.is_1904 = self.values.has_1904_epoch();
        let (styles, uncalculated) = self.scan(index, sheet);
        let mut formats: HashMap<u16, FormatId> = HashMap::new();
        let range = self.values.worksheet_range(&sheet.name).map_err(unreadable)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            if !sheet.wants_more() {
                break;
            }
            let position = (top + row as u32, left + column as u32);
            let format = match styles.get(&position).map(|style| (*style, formats.get(style))) {
                None => FormatId::default(),
                Some((_, Some(format))) => *format,
                Some((style, None)) => {
                    let code = self.codes.get(usize::from(style)).map_or("", |code| code);
                    *formats.entry(style).or_insert(sheet.format(code, "")?)
                }
            };
            sheet.put(position, field(value).as_ref().map(String::as_str), format)?;
        }
        if sheet.extent.is_head {
            return Ok(());
        }
        let formulas = self.values.worksheet_formula(&sheet.name).map_err(unreadable)?;
        let (top, left) = formulas.start().unwrap_or_default();
        for (row, column, formula) in formulas.used_cells() {
            sheet.note_formula((top + row as u32, left + column as u32), formula);
        }
        for position in uncalculated {
            sheet.put_uncalculated(position, formulas.get_value(position).map_or("…", |formula| formula))?;
        }
        let merged = self.values.merge_cells_by_sheet_name(&sheet.name).map_err(unreadable)?;
        sheet.merged = merged.iter().map(|area| Area::between(area.start, area.end)).collect();
        Ok(())
    }
}

/// The kind and the data of each record of the part that `stream` starts with, without those of the charts within it.
fn records(mut stream: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    let mut depth = 0;
    std::iter::from_fn(move || {
        loop {
            let (kind, length) = (word(stream, 0), usize::from(word(stream, 2)));
            let data = stream.get(4..4 + length)?;
            stream = &stream[4 + length..];
            depth += i64::from(kind == BEGIN) - i64::from(kind == END);
            match depth {
                ..=0 => return None,
                1 => return Some((kind, data)),
                _ => {}
            }
        }
    })
}

/// 0 beyond the end.
fn word(data: &[u8], at: usize) -> u16 {
    data.get(at..at + 2).map_or(0, |bytes| u16::from_le_bytes([bytes[0], bytes[1]]))
}

/// The text of a format's record, which has one byte for a character or two.
fn unicode(record: &[u8]) -> String {
    let (length, text) = (usize::from(word(record, 2)), record.get(5..).unwrap_or_default());
    match record.get(4) {
        Some(flags) if flags & 1 == 1 => {
            String::from_utf16_lossy(&text.chunks_exact(2).take(length).map(|pair| word(pair, 0)).collect::<Vec<_>>())
        }
        _ => text.iter().take(length).map(|byte| char::from(*byte)).collect(),
    }
}
