//! OpenDocument spreadsheets.
//!
//! Calamine spreads every sheet out in memory, repeats and all, and does not tell 15% from 0.15.

use std::borrow::Cow;
use std::io::{BufRead, BufReader};

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::sheet::{Extent, Sheet, number, percent};
use super::{Book, Source, unreadable};
use crate::error::Result;
use crate::table::grid::{Field, Kind};
use crate::table::limits;

const SHEET_COLUMNS: u32 = 16_384;

pub(super) struct Ods(pub ZipArchive<Source>);

impl Ods {
    /// Reads the sheet at the index `only`, or else each.
    fn read(&mut self, only: Option<usize>, extent: Extent, visit: &mut dyn FnMut(Sheet)) -> Result<()> {
        let part = BufReader::new(self.0.by_name("content.xml").map_err(unreadable)?);
        let mut content = Content { xml: quick_xml::Reader::from_reader(part), buffer: Vec::new() };
        content.xml.config_mut().expand_empty_elements = true;
        let (mut buffer, mut index) = (Vec::new(), 0);
        let (mut style, mut hidden_styles) = (None, hashbrown::HashSet::new());
        loop {
            buffer.clear();
            let element = match content.xml.read_event_into(&mut buffer).map_err(unreadable)? {
                Event::Start(element) => element,
                Event::Eof => return Ok(()),
                _ => continue,
            };
            match element.name().as_ref() {
                "style:style" => style = attribute(&element, "style:name")?,
                "style:table-properties" if attribute(&element, "table:display")?.as_deref() == Some("false") => {
                    hidden_styles.extend(style.take());
                }
                "table:table" => {
                    if only.is_none_or(|only| only == index) {
                        let is_hidden =
                            attribute(&element, "table:style-name")?.is_some_and(|name| hidden_styles.contains(&name));
                        let name = attribute(&element, "table:name")?.unwrap_or_default();
                        visit(content.sheet(Sheet::new(name, !is_hidden, extent))?);
                    } else {
                        content.skip("table:table")?;
                    }
                    index += 1;
                }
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

struct Content<R> {
    xml: quick_xml::Reader<R>,
    buffer: Vec<u8>,
}

impl<R: BufRead> Content<R> {
    fn skip(&mut self, name: &str) -> Result<()> {
        self.xml.read_to_end_into(quick_xml::name::QName(name), &mut self.buffer).map(drop).map_err(unreadable)
    }

    fn sheet(&mut self, mut sheet: Sheet) -> Result<Sheet> {
        let (mut buffer, mut merged) = (Vec::new(), Vec::new());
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
                    }
                    "table:table-cell" | "table:covered-table-cell" => {
                        let columns = column..column.saturating_add(count(&element, "table:number-columns-repeated")?);
                        let columns = columns.start..columns.end.min(SHEET_COLUMNS);
                        let field = self.cell(&element)?;
                        if field != Field::Empty && !columns.is_empty() {
                            let below = count(&element, "table:number-rows-spanned")? - 1;
                            merged.extend((below > 0).then(|| (rows.start..=rows.start.saturating_add(below), column)));
                            row_bytes += if let Field::Text(_, text) = &field { text.len() } else { 0 };
                            cells.push((columns.clone(), field));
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
                    sheet.expect(wanted.len() * cells.iter().map(|(columns, _)| columns.len()).sum::<usize>())?;
                    for row in wanted.take(if sheet.extent.is_head { limits::HEAD_ROWS } else { usize::MAX }) {
                        for (columns, field) in &cells {
                            columns
                                .clone()
                                .try_for_each(|column| sheet.put((row, column), field.as_ref().map(String::as_str)))?;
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
        sheet.fill_merged(merged).map(|()| sheet)
    }

    fn cell(&mut self, element: &BytesStart) -> Result<Field<String>> {
        let paragraphs = self.text()?;
        let (is_bare, text) = (paragraphs.is_none(), paragraphs.unwrap_or_default());
        let value = |name| attribute(element, name).map(Option::unwrap_or_default);
        let real = || value("office:value")?.parse().map_err(unreadable);
        let kind = value("office:value-type")?;
        Ok(match kind.as_str() {
            _ if kind == "error" || value("calcext:value-type")? == "error" => Field::Text(Kind::Fault, text),
            "float" | "currency"
                if text.starts_with('0') && text.len() > 1 && text.parse::<u32>().map(f64::from) == Ok(real()?) =>
            {
                Field::Text(Kind::Plain, text)
            }
            "float" | "currency" => number(real()?),
            "percentage" => percent(real()?),
            "boolean" => Field::Boolean(value("office:boolean-value")?.eq_ignore_ascii_case("true")),
            "date" => Field::Text(Kind::Date, value("office:date-value")?),
            "time" => Field::Text(Kind::Date, value("office:time-value")?),
            "" if is_bare && !value("table:formula")?.is_empty() => Field::Text(
                Kind::Fault,
                format!("={}", value("table:formula")?.trim_start_matches("of:").trim_start_matches('=')),
            ),
            _ => match attribute(element, "office:string-value")?.filter(|stated| !stated.is_empty()).unwrap_or(text) {
                text if text.trim().is_empty() => Field::Empty,
                text => Field::Text(Kind::Plain, text),
            },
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

fn unescaped(text: &str) -> Result<String> {
    quick_xml::escape::unescape(text).map(Cow::into_owned).map_err(unreadable)
}

fn attribute(element: &BytesStart, name: &str) -> Result<Option<String>> {
    element.try_get_attribute(name).map_err(unreadable)?.map(|attribute| unescaped(&attribute.value)).transpose()
}

/// A number of repeats, which is at least 1.
fn count(element: &BytesStart, name: &str) -> Result<u32> {
    attribute(element, name)?.map_or(Ok(1), |text| text.parse().map(|count: u32| count.max(1)).map_err(unreadable))
}
