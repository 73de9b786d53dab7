//! xlsx workbooks.

use calamine::{Reader, Xlsx};
use hashbrown::{HashMap, HashSet};
use quick_xml::events::BytesStart;
use zip::ZipArchive;

use super::excel::{Excel, field};
use super::number_format::NumberFormat;
use super::reference::{self, Area, Position};
use super::sheet::{FormatId, Sheet};
use super::xml::{Step, attribute, is_true, walk, whole};
use super::{Source, unreadable};
use crate::error::Result;
use crate::table::grid::Field;

/// Of a formula, only the start is ever needed.
const FORMULA_BYTES: usize = 8192;

pub(super) struct Workbook {
    values: Xlsx<Source>,
    archive: ZipArchive<Source>,
    /// Of the sheets' parts, by the sheets' names.
    paths: HashMap<String, String>,
    /// The number format of each style of cell.
    codes: Vec<String>,
    /// The number format, if any, of each style that conditional formatting applies.
    conditional_codes: Vec<String>,
    /// Whether its maker left the formulas for a spreadsheet to calculate.
    awaits_calculation: bool,
}

/// A link from one part to another.
struct Link {
    id: String,
    kind: String,
    path: String,
}

impl Workbook {
    pub fn open(source: impl Fn() -> Source) -> Result<Self> {
        let values = Xlsx::new(source()).map_err(unreadable)?;
        let mut archive = ZipArchive::new(source()).map_err(unreadable)?;
        let main = links(&mut archive, "")?.into_iter().find(|link| link.kind.ends_with("/officeDocument"));
        let main = main.map_or("xl/workbook.xml".into(), |link| link.path);
        let links = links(&mut archive, &main)?;
        let by_id: HashMap<_, _> = links.iter().map(|link| (link.id.as_str(), &link.path)).collect();
        let (mut paths, mut awaits_calculation) = (HashMap::new(), false);
        walk(&mut archive, &main, |step| {
            let Step::Open(element) = step else { return Ok(true) };
            match element.local_name().as_ref() {
                "sheet" => {
                    let path = attribute(element, "id")?.and_then(|id| by_id.get(id.as_str()).copied().cloned());
                    paths.extend(attribute(element, "name")?.zip(path));
                }
                "calcPr" => {
                    let is_cut_short = matches!(attribute(element, "calcCompleted")?.as_deref(), Some("0" | "false"));
                    awaits_calculation = is_cut_short || is_true(element, "fullCalcOnLoad")?;
                }
                _ => {}
            }
            Ok(true)
        })?;
        let styles = links.iter().find(|link| link.kind.ends_with("/styles"));
        let (codes, conditional_codes) = codes(&mut archive, styles.map_or("xl/styles.xml", |link| &link.path))?;
        Ok(Self { values, archive, paths, codes, conditional_codes, awaits_calculation })
    }

    /// Reads what the sheet says beside its values.
    fn add_notes(&mut self, sheet: &mut Sheet) -> Result<()> {
        let path = self.paths.get(&sheet.name).ok_or_else(|| unreadable("a sheet is missing"))?;
        let mut scan = Scan { awaits_calculation: self.awaits_calculation, ..Scan::default() };
        walk(&mut self.archive, path, |step| scan.step(step, sheet).map(|()| true))?;
        let applied = scan.conditional_styles.iter().filter_map(|style| self.conditional_codes.get(*style as usize));
        applied.for_each(|code| sheet.note_conditional_format(code));
        for table in links(&mut self.archive, path)?.iter().filter(|link| link.kind.ends_with("/table")) {
            walk(&mut self.archive, &table.path, |step| {
                let Step::Open(element) = step else { return Ok(true) };
                let has_totals = whole(element, "totalsRowCount")? > Some(0);
                sheet.totals.extend(area(element)?.filter(|_| has_totals));
                Ok(false)
            })?;
        }
        Ok(())
    }
}

impl Excel for Workbook {
    fn values(&self) -> &impl Reader<Source> {
        &self.values
    }

    fn fill(&mut self, _: usize, sheet: &mut Sheet) -> Result<()> {
        sheet.is_1904 = self.values.has_1904_epoch();
        let mut formats: HashMap<usize, FormatId> = HashMap::new();
        let mut cells = self.values.worksheet_cells_reader(&sheet.name).map_err(unreadable)?;
        while sheet.wants_more()
            && let Some((cell, style)) = cells.next_cell_with_style_id().map_err(unreadable)?
        {
            let (position, field) = (cell.get_position(), field(&cell.get_value().clone().into()));
            let format = match formats.get(&style) {
                _ if field == Field::Empty => continue,
                Some(format) => *format,
                None => {
                    *formats.entry(style).or_insert(sheet.format(self.codes.get(style).map_or("", |code| code), "")?)
                }
            };
            sheet.put(position, field.as_ref().map(String::as_str), format)?;
        }
        drop(cells);
        if sheet.extent.is_head { Ok(()) } else { self.add_notes(sheet) }
    }
}

/// A pass through a sheet for its formulas, hidden rows and merged cells.
#[derive(Default)]
struct Scan {
    awaits_calculation: bool,
    /// Of the cell, or of the next one.
    position: Position,
    holds_text: bool,
    formula: Option<String>,
    value: String,
    within: Option<Within>,
    /// The number under which the cell shares its formula.
    shared: Option<u32>,
    shared_sums: HashSet<u32>,
    conditional_styles: HashSet<u32>,
    /// By column, the last row that a formula of several cells fills.
    arrays: HashMap<u32, u32>,
    /// Of all such formulas together.
    array_columns: usize,
}

#[derive(Clone, Copy)]
enum Within {
    Formula,
    Value,
}

impl Scan {
    fn step(&mut self, step: Step, sheet: &mut Sheet) -> Result<()> {
        match step {
            Step::Open(element) => self.open(element, sheet)?,
            Step::Text(piece) => match (self.within, &mut self.formula) {
                (Some(Within::Formula), Some(formula)) if formula.len() < FORMULA_BYTES => formula.push_str(piece),
                (Some(Within::Value), Some(_)) if self.value.len() < FORMULA_BYTES => self.value.push_str(piece),
                _ => {}
            },
            Step::Close("c") => self.close_cell(sheet)?,
            Step::Close("row") => self.position.0 = self.position.0.saturating_add(1),
            Step::Close(_) => self.within = None,
        }
        Ok(())
    }

    fn open(&mut self, element: &BytesStart, sheet: &mut Sheet) -> Result<()> {
        match element.local_name().as_ref() {
            "row" => {
                let row = whole(element, "r")?.map_or(self.position.0, |row| row.saturating_sub(1));
                let is_hidden = is_true(element, "hidden")? || attribute(element, "ht")?.as_deref() == Some("0");
                sheet.hidden_rows.extend(is_hidden.then_some(row..row.saturating_add(1)));
                self.position = (row, 0);
            }
            "c" => {
                (self.holds_text, self.shared) = (false, None);
                for attribute in element.attributes().with_checks(false).flatten() {
                    match attribute.key.as_ref() {
                        "r" => self.position = reference::position(&attribute.value).unwrap_or(self.position),
                        "t" => self.holds_text = matches!(&*attribute.value, "str" | "inlineStr"),
                        _ => {}
                    }
                }
                let is_filled = self.arrays.get(&self.position.1).is_some_and(|last| self.position.0 <= *last);
                self.formula = is_filled.then(String::new);
                self.value.clear();
            }
            "f" => {
                (self.formula, self.within, self.shared) =
                    (Some(String::new()), Some(Within::Formula), whole(element, "si")?);
                if let Some(area) = area(element)?.filter(|_| self.shared.is_none()) {
                    self.array_columns += area.columns.size_hint().0;
                    sheet.expect(self.array_columns)?;
                    self.arrays.extend(area.columns.map(|column| (column, *area.rows.end())));
                }
            }
            "v" => self.within = Some(Within::Value),
            "hyperlink" | "dataValidation" => sheet.has_links_or_lists = true,
            "cfRule" => self.conditional_styles.extend(whole(element, "dxfId")?),
            "mergeCell" => sheet.merged.extend(area(element)?),
            _ => {}
        }
        Ok(())
    }

    fn close_cell(&mut self, sheet: &mut Sheet) -> Result<()> {
        if let Some(formula) = self.formula.take() {
            if sheet.note_formula(self.position, &formula) {
                self.shared_sums.extend(self.shared);
            } else if self.shared.is_some_and(|shared| self.shared_sums.contains(&shared)) {
                sheet.sums.insert(self.position);
            }
            // A program that writes formulas leaves out their values, or puts 0 for each.
            let is_placeholder = self.awaits_calculation && self.value.trim().parse() == Ok(0.0) && formula != "0";
            if is_placeholder || (self.value.trim().is_empty() && !self.holds_text) {
                sheet.put_uncalculated(self.position, if formula.is_empty() { "…" } else { &formula })?;
            }
        }
        self.position.1 = self.position.1.saturating_add(1);
        Ok(())
    }
}

fn area(element: &BytesStart) -> Result<Option<Area>> {
    Ok(attribute(element, "ref")?.as_deref().and_then(Area::parse))
}

/// The links of the part at `path`, or of the whole package if that is empty.
fn links(archive: &mut ZipArchive<Source>, path: &str) -> Result<Vec<Link>> {
    let (folder, name) = path.split_at(path.rfind('/').map_or(0, |slash| slash + 1));
    let mut links = Vec::new();
    walk(archive, &format!("{folder}_rels/{name}.rels"), |step| {
        if let Step::Open(element) = step
            && let Some(target) = attribute(element, "Target")?
        {
            let mut steps = Vec::new();
            for step in if target.starts_with('/') { "" } else { folder }.split('/').chain(target.split(['/', '\\'])) {
                match step {
                    "" | "." => {}
                    ".." => drop(steps.pop()),
                    step => steps.push(step),
                }
            }
            let (id, kind) = (attribute(element, "Id")?, attribute(element, "Type")?);
            links.push(Link { id: id.unwrap_or_default(), kind: kind.unwrap_or_default(), path: steps.join("/") });
        }
        Ok(true)
    })?;
    Ok(links)
}

/// The number formats of the styles of cells, and of those that conditional formatting applies.
fn codes(archive: &mut ZipArchive<Source>, path: &str) -> Result<(Vec<String>, Vec<String>)> {
    let (mut stated, mut ids, mut conditional, mut list) = (HashMap::new(), Vec::new(), Vec::new(), String::new());
    walk(archive, path, |step| {
        match step {
            Step::Open(element) => match (list.as_str(), element.local_name().as_ref()) {
                (_, name @ ("numFmts" | "cellXfs" | "dxfs")) => list = name.into(),
                ("numFmts", "numFmt") => {
                    stated.extend(whole(element, "numFmtId")?.zip(attribute(element, "formatCode")?))
                }
                ("dxfs", "dxf") => conditional.push(String::new()),
                ("dxfs", "numFmt") if let Some(code) = conditional.last_mut() => {
                    *code = attribute(element, "formatCode")?.unwrap_or_default()
                }
                ("cellXfs", "xf") => ids.push(whole(element, "numFmtId")?.unwrap_or(0)),
                _ => {}
            },
            Step::Close("numFmts" | "cellXfs" | "dxfs") => list.clear(),
            _ => {}
        }
        Ok(true)
    })?;
    Ok((ids.into_iter().map(|id| NumberFormat::code(id, &stated)).collect(), conditional))
}
