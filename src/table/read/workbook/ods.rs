//! OpenDocument spreadsheets.
//!
//! Calamine spreads every sheet out in memory, repeats and all, and does not tell 15% from 0.15.

use std::borrow::Cow;
use std::io::{BufRead, BufReader};

use hashbrown::HashSet;
use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::excel::without_midnight;
use super::ods_styles::{Styles, inferred};
use super::reference::{Area, Position};
use super::sheet::{Extent, FormatId, Sheet};
use super::xml::{self, attribute, unescaped};
use super::{Book, Source, unreadable};
use crate::error::Result;
use crate::table::grid::{Field, Kind};
use crate::table::limits;

const SHEET_COLUMNS: u32 = 16_384;

pub(super) struct Ods {
    archive: ZipArchive<Source>,
    styles: Styles,
}

impl Ods {
    pub fn open(source: Source) -> Result<Self> {
        let mut archive = ZipArchive::new(source).map_err(unreadable)?;
        Ok(Self { styles: Styles::read(&mut archive)?, archive })
    }

    /// Reads the sheet at the index `only`, or else each.
    fn read(&mut self, only: Option<usize>, extent: Extent, visit: &mut dyn FnMut(Sheet)) -> Result<()> {
        let part = BufReader::new(self.archive.by_name("content.xml").map_err(unreadable)?);
        let mut content =
            Content { xml: xml::reader(part), buffer: Vec::new(), styles: &self.styles, seen_styles: HashSet::new() };
        let (mut buffer, mut index) = (Vec::new(), 0);
        loop {
            buffer.clear();
            match content.xml.read_event_into(&mut buffer).map_err(unreadable)? {
                Event::Start(element) if element.name().as_ref() == "table:table" => {
                    if only.is_none_or(|only| only == index) {
                        let style = attribute(&element, "table:style-name")?;
                        let is_hidden = style.is_some_and(|name| self.styles.hidden_sheets.contains(&name));
                        let name = attribute(&element, "table:name")?.unwrap_or_default();
                        visit(content.sheet(Sheet::new(name, !is_hidden, extent))?);
                    } else {
                        content.skip("table:table")?;
                    }
                    index += 1;
                }
                Event::Eof => return Ok(()),
                _ => {}
            }
        }
    }
}

impl Book for Ods {
    fn heads(&mut self, extent: Extent, visit: &mut dyn FnMut(Sheet)) -> Result<()> {
        self.read(None, extent, visit)
    }

    fn sheet(&mut self, index: usize, extent: Extent) -> Result<Sheet> {
        let mut found = None;
        self.read(Some(index), extent, &mut |sheet| found = Some(sheet))?;
        found.ok_or_else(|| unreadable("a sheet is missing"))
    }
}

struct Content<'a, R> {
    xml: quick_xml::Reader<R>,
    buffer: Vec<u8>,
    styles: &'a Styles,
    seen_styles: HashSet<String>,
}

impl<R: BufRead> Content<'_, R> {
    fn skip(&mut self, name: &str) -> Result<()> {
        self.xml.read_to_end_into(quick_xml::name::QName(name), &mut self.buffer).map(drop).map_err(unreadable)
    }

    fn sheet(&mut self, mut sheet: Sheet) -> Result<Sheet> {
        let mut buffer = Vec::new();
        // The styles of cells that name none: the row's, and each column's.
        let (mut row_style, mut column_styles) = (None, Vec::<(u32, Option<String>)>::new());
        let (mut rows, mut column) = (0..0u32, 0u32);
        // The filled cells of the row, each with the columns that it is repeated over.
        let (mut cells, mut row_bytes) = (Vec::new(), 0);
        loop {
            buffer.clear();
            match self.xml.read_event_into(&mut buffer).map_err(unreadable)? {
                Event::Start(element) => match element.name().as_ref() {
                    "table:table-row" => {
                        rows = rows.end..rows.end.saturating_add(count(&element, "table:number-rows-repeated")?);
                        (column, row_bytes) = (0, 0);
                        row_style = attribute(&element, "table:default-cell-style-name")?;
                        let is_hidden =
                            attribute(&element, "table:visibility")?.is_some_and(|state| state != "visible");
                        sheet.hidden_rows.extend(is_hidden.then(|| rows.clone()));
                    }
                    "table:table-column" => {
                        let start = column_styles.last().map_or(0, |(end, _)| *end);
                        if start < SHEET_COLUMNS {
                            let end = start.saturating_add(count(&element, "table:number-columns-repeated")?);
                            column_styles.push((end, attribute(&element, "table:default-cell-style-name")?));
                        }
                    }
                    "table:table-cell" | "table:covered-table-cell" => {
                        let columns = column..column.saturating_add(count(&element, "table:number-columns-repeated")?);
                        let columns = columns.start..columns.end.min(SHEET_COLUMNS);
                        let of_column = column_styles.get(column_styles.partition_point(|(end, _)| *end <= column));
                        let style = row_style.as_ref().or(of_column.and_then(|(_, style)| style.as_ref()));
                        let (field, format) = self.cell(&element, (rows.start, column), style, &mut sheet)?;
                        if field != Field::Empty && !columns.is_empty() {
                            let last_row = rows.start.saturating_add(count(&element, "table:number-rows-spanned")? - 1);
                            let last =
                                (last_row, column.saturating_add(count(&element, "table:number-columns-spanned")? - 1));
                            sheet.merged.extend(
                                (last != (rows.start, column)).then(|| Area::between((rows.start, column), last)),
                            );
                            row_bytes += if let Field::Text(_, text) = &field { text.len() } else { 0 };
                            cells.push((columns.clone(), field, format));
                        }
                        if row_bytes > limits::ROW_BYTES {
                            return Err(limits::cell_too_long(format_args!("row {}", u64::from(rows.start) + 1)));
                        }
                        column = columns.end;
                    }
                    "table:shapes" => self.skip("table:shapes")?,
                    _ => {}
                },
                Event::End(element) if element.name().as_ref() == "table:table-row" && !cells.is_empty() => {
                    let wanted = rows.start.max(sheet.extent.first_row)..rows.end;
                    sheet.expect(wanted.len() * cells.iter().map(|(columns, ..)| columns.len()).sum::<usize>())?;
                    for row in wanted.take(if sheet.extent.is_head { limits::HEAD_ROWS } else { usize::MAX }) {
                        for (columns, field, format) in &cells {
                            columns.clone().try_for_each(|column| {
                                sheet.put((row, column), field.as_ref().map(String::as_str), *format)
                            })?;
                        }
                    }
                    cells.clear();
                    if !sheet.wants_more() {
                        return self.skip("table:table").map(|()| sheet);
                    }
                }
                Event::End(element) if element.name().as_ref() == "table:table" => break,
                Event::Eof => return Err(unreadable("it ends within a sheet")),
                _ => {}
            }
        }
        Ok(sheet)
    }

    fn cell(
        &mut self,
        element: &BytesStart,
        position: Position,
        default_style: Option<&String>,
        sheet: &mut Sheet,
    ) -> Result<(Field<String>, FormatId)> {
        let paragraphs = self.text()?;
        let (is_bare, text) = (paragraphs.is_none(), paragraphs.unwrap_or_default());
        let value = |name| attribute(element, name).map(Option::unwrap_or_default);
        let (kind, formula) = (value("office:value-type")?, value("table:formula")?);
        let formula = formula.split_once('=').map_or(formula.as_str(), |(_, formula)| formula);
        if !formula.is_empty() {
            sheet.note_formula(position, formula);
        }
        let style = attribute(element, "table:style-name")?;
        if let Some(style) = style.as_ref().or(default_style).filter(|_| !kind.is_empty())
            && self.seen_styles.insert(style.clone())
        {
            self.styles.conditional_codes(style).for_each(|code| sheet.note_conditional_format(&code));
        }
        let code = || self.styles.code(style.as_ref().or(default_style)?);
        // A spreadsheet that calculates a formula also writes out what it shows.
        let is_placeholder =
            kind.is_empty() || (kind != "string" && value("office:value")?.parse().unwrap_or(0.0) == 0.0);
        let plainly = |field| (field, FormatId::default());
        Ok(match kind.as_str() {
            _ if kind == "error" || value("calcext:value-type")? == "error" => plainly(Field::Text(Kind::Fault, text)),
            "boolean" => plainly(Field::Boolean(value("office:boolean-value")?.eq_ignore_ascii_case("true"))),
            "date" => plainly(Field::Text(Kind::Date, without_midnight(&value("office:date-value")?).into())),
            "time" => match value("office:time-value")? {
                time if let Some(days) = days(&time) => {
                    let code = code().filter(|code| code.contains(['h', 's']));
                    (Field::Real(days), sheet.format(code.as_deref().unwrap_or("[h]"), "")?)
                }
                time => plainly(Field::Text(Kind::Date, time)),
            },
            _ if is_bare && is_placeholder && !formula.is_empty() => {
                plainly(Field::Text(Kind::Fault, format!("={formula}")))
            }
            "float" | "currency" | "percentage" => {
                let (number, currency) =
                    (value("office:value")?.parse().map_err(unreadable)?, value("office:currency")?);
                let code = match code().or_else(|| inferred(&text, number)) {
                    code if kind == "percentage" && code.as_ref().is_none_or(|code| !code.contains('%')) => {
                        "0.##%".into()
                    }
                    Some(code) if code.is_empty() && !currency.is_empty() => "0.00".into(),
                    Some(code) => code,
                    None => return Ok(plainly(Field::Text(Kind::Plain, text))),
                };
                (Field::Real(number), sheet.format(&code, &currency)?)
            }
            // The paragraph has what a format adds to the text.
            _ => {
                match attribute(element, "office:string-value")?.filter(|stated| !text.contains(stated)).unwrap_or(text)
                {
                    text if text.trim().is_empty() => plainly(Field::Empty),
                    text => plainly(Field::Text(Kind::Plain, text)),
                }
            }
        })
    }

    /// The paragraphs of the cell that has just started, without its comments and drawings. `None` if it has none.
    fn text(&mut self) -> Result<Option<String>> {
        let (mut text, mut buffer) = (None::<String>, Vec::new());
        let mut depth = 0;
        loop {
            buffer.clear();
            let piece: Cow<str> = match self.xml.read_event_into(&mut buffer).map_err(unreadable)? {
                Event::Start(element) => {
                    let piece = match element.name().as_ref() {
                        "text:p" | "text:h" if text.is_none() => "".into(),
                        "text:p" | "text:h" | "text:line-break" => "\n".into(),
                        "text:tab" => "\t".into(),
                        "text:s" => {
                            " ".repeat((count(&element, "text:c")? as usize).min(limits::CELL_BYTES + 1)).into()
                        }
                        name if name.starts_with("text:") => "".into(),
                        name => {
                            self.skip(name)?;
                            continue;
                        }
                    };
                    depth += 1;
                    piece
                }
                Event::End(_) if depth == 0 => return Ok(text),
                Event::End(_) => {
                    depth -= 1;
                    continue;
                }
                Event::Text(piece) if depth > 0 => piece.xml10_content(),
                Event::CData(piece) if depth > 0 => piece.xml10_content(),
                Event::GeneralRef(name) => unescaped(&format!("&{};", name.xml10_content()))?.into(),
                Event::Eof => return Err(unreadable("it ends within a cell")),
                _ => continue,
            };
            let text = text.get_or_insert_default();
            text.push_str(&piece);
            if text.len() > limits::CELL_BYTES {
                return Err(limits::cell_too_long("content.xml"));
            }
        }
    }
}

/// Of a duration such as `PT01H30M00S`.
fn days(duration: &str) -> Option<f64> {
    let (sign, duration) = duration.strip_prefix('-').map_or((1.0, duration), |rest| (-1.0, rest));
    let duration = duration.strip_prefix('P')?;
    let (days, time) = duration.split_once('T').unwrap_or((duration, ""));
    let seconds = |part: &str| {
        let sizes = [('D', 86_400.0), ('H', 3600.0), ('M', 60.0), ('S', 1.0)];
        sizes.iter().find_map(|(letter, size)| Some(part.strip_suffix(*letter)?.parse::<f64>().ok()? * size))
    };
    let parts = days.split_inclusive('D').chain(time.split_inclusive(['H', 'M', 'S']));
    Some(sign * parts.map(seconds).sum::<Option<f64>>()? / 86_400.0)
}

/// A number of repeats, which is at least 1.
fn count(element: &BytesStart, name: &str) -> Result<u32> {
    attribute(element, name)?.map_or(Ok(1), |text| text.parse().map(|count: u32| count.max(1)).map_err(unreadable))
}
