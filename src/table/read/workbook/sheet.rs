//! The filled cells of one sheet. Empty ones take no memory, however far apart the others lie.

use std::ops::Range;

use hashbrown::{HashMap, HashSet};

use super::number_format::{NumberFormat, Section};
use super::reference::{self, Area, Position};
use super::shown::{Reading, Want, number};
use super::unreadable;
use crate::error::{Error, Result};
use crate::table::grid::{Field, Kind, Span};
use crate::table::limits::{self, workbook::CELLS, workbook::HELD_BYTES};
use crate::table::number::is_blank;
use crate::table::read::layout::HeadRow;
use crate::units::UnitTable;

/// Which rows of a sheet to read.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    /// Counted from 0.
    pub first_row: u32,
    /// Whether to stop after the rows among which a header can be.
    pub is_head: bool,
}

/// One of a sheet's number formats. The default shows a number plainly.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct FormatId(u16);

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub row: u32,
    pub column: u16,
    pub format: FormatId,
    pub field: Field<Span>,
}

impl Entry {
    pub fn position(&self) -> Position {
        (self.row, self.column.into())
    }

    /// The number that it stores, whatever that is shown as.
    pub fn stored(&self) -> Option<f64> {
        self.field.map(|_| "").cell().number()
    }
}

/// The readings of formats' sections that have been worked out for one [`Want`].
pub(super) type Readings = HashMap<(FormatId, usize), Reading>;

pub(super) struct Sheet {
    pub name: String,
    pub is_visible: bool,
    pub extent: Extent,
    /// Whether its days count from 1904.
    pub is_1904: bool,
    pub merged: Vec<Area>,
    pub hidden_rows: Vec<Range<u32>>,
    /// The rows that the workbook itself calls a table's totals.
    pub totals: Vec<Area>,
    /// The cells whose formulas add up other cells of their columns.
    pub sums: HashSet<Position>,
    /// Those of them that are subtotals, which are never anything else.
    pub subtotals: HashSet<Position>,
    pub has_formulas: bool,
    pub has_links_or_lists: bool,
    /// Whether conditional formatting can change what a number is shown as.
    pub has_conditional_formats: bool,
    pub entries: Vec<Entry>,
    pub text: String,
    formats: Vec<NumberFormat>,
    format_ids: HashMap<(String, String), FormatId>,
    rows: usize,
}

impl Sheet {
    pub fn new(name: String, is_visible: bool, extent: Extent) -> Self {
        Self {
            name,
            is_visible,
            extent,
            is_1904: false,
            merged: Vec::new(),
            hidden_rows: Vec::new(),
            totals: Vec::new(),
            sums: HashSet::new(),
            subtotals: HashSet::new(),
            has_formulas: false,
            has_links_or_lists: false,
            has_conditional_formats: false,
            entries: Vec::new(),
            text: String::new(),
            formats: vec![NumberFormat::default()],
            format_ids: HashMap::new(),
            rows: 0,
        }
    }

    pub fn wants_more(&self) -> bool {
        !self.extent.is_head || self.rows <= limits::HEAD_ROWS
    }

    /// The format written `code`. A `currency` that is not empty is the code of the one that it shows.
    pub fn format(&mut self, code: &str, currency: &str) -> Result<FormatId> {
        if code.is_empty() || code == "General" {
            return Ok(FormatId::default());
        }
        let key = (code.to_owned(), currency.to_owned());
        if let Some(id) = self.format_ids.get(&key) {
            return Ok(*id);
        }
        let too_many = |_| limits::exceeded(format!("a sheet has more than the limit of {} number formats", u16::MAX));
        let (id, mut format) = (FormatId(self.formats.len().try_into().map_err(too_many)?), NumberFormat::parse(code));
        if !currency.is_empty() {
            format.sections.iter_mut().for_each(|section| section.currency = Some(currency.into()));
        }
        self.formats.push(format);
        self.format_ids.insert(key, id);
        Ok(id)
    }

    pub fn put(&mut self, (row, column): Position, field: Field<&str>, format: FormatId) -> Result<()> {
        let field = match field {
            _ if row < self.extent.first_row => return Ok(()),
            Field::Empty => return Ok(()),
            Field::Text(_, text) if text.chars().all(is_blank) => return Ok(()),
            Field::Text(_, text) if text.len() > limits::CELL_BYTES => {
                return Err(limits::cell_too_long(format_args!("row {}", u64::from(row) + 1)));
            }
            Field::Real(real) => number(real),
            field => field.map(|text| Span::append(&mut self.text, text)),
        };
        self.rows += usize::from(self.entries.last().is_none_or(|last| last.row != row));
        let column = column.try_into().map_err(|_| unreadable("a cell lies beyond the last column"))?;
        self.push(Entry { row, column, format, field })
    }

    /// Notes that a cell has a formula. Gives whether that adds up other cells of its column.
    pub fn note_formula(&mut self, position: Position, formula: &str) -> bool {
        self.has_formulas = true;
        let is_sum = reference::adds_up(formula, position);
        self.sums.extend(is_sum.then_some(position));
        self.subtotals.extend((is_sum && reference::is_subtotal(formula)).then_some(position));
        is_sum
    }

    pub fn note_conditional_format(&mut self, code: &str) {
        self.has_conditional_formats |= !NumberFormat::parse(code).sections.iter().all(Section::is_plain);
    }

    /// A formula without a value must pass neither for an empty cell nor for 0.
    pub fn put_uncalculated(&mut self, position: Position, formula: &str) -> Result<()> {
        self.put(position, Field::Text(Kind::Fault, &format!("={formula}")), FormatId::default())
    }

    pub fn push(&mut self, entry: Entry) -> Result<()> {
        if self.entries.len() >= CELLS || self.text.len() as u64 > HELD_BYTES {
            return Err(too_large(&self.name));
        }
        self.entries.push(entry);
        Ok(())
    }

    /// Refuses early what [`Self::put`] would refuse after `count` more cells.
    pub fn expect(&self, count: usize) -> Result<()> {
        let fits = self.extent.is_head || self.entries.len().saturating_add(count) <= CELLS;
        if fits { Ok(()) } else { Err(too_large(&self.name)) }
    }

    /// Puts the cells in order. Of two in one place, the later one stays.
    pub fn sort(&mut self) {
        if !self.entries.is_sorted_by(|a, b| a.position() < b.position()) {
            self.entries.reverse();
            self.entries.sort_by_key(Entry::position);
            self.entries.dedup_by_key(|entry| entry.position());
        }
    }

    /// The columns that hold anything, in order.
    pub fn columns(&self) -> Vec<u16> {
        let mut is_used =
            vec![false; self.entries.iter().map(|entry| usize::from(entry.column) + 1).max().unwrap_or(0)];
        self.entries.iter().for_each(|entry| is_used[usize::from(entry.column)] = true);
        (0..=u16::MAX).zip(is_used).filter_map(|(column, is_used)| is_used.then_some(column)).collect()
    }

    pub fn field(&self, entry: &Entry) -> Field<&str> {
        entry.field.map(|span| &self.text[span.range()])
    }

    /// What a cell means to `want`, where its format makes that something else than it stores.
    pub fn meaning(
        &self,
        entry: &Entry,
        want: &Want,
        known: &mut Readings,
        units: &UnitTable,
    ) -> Option<Field<String>> {
        let format = &self.formats[usize::from(entry.format.0)];
        if let (Field::Text(Kind::Plain, text), Some((before, after))) = (self.field(entry), &format.around_text) {
            return Some(Field::Text(Kind::Plain, [before, text, after].concat()));
        }
        let stored = entry.stored()?;
        let index = format.section_for(stored)?;
        let section = &format.sections[index];
        let reading = known.entry((entry.format, index)).or_insert_with(|| want.reading(section, units));
        Some(reading.apply(section, stored, self.is_1904))
    }

    /// Whether it holds 0, and shows a dash or nothing.
    pub fn is_unshown_zero(&self, entry: &Entry) -> bool {
        let format = &self.formats[usize::from(entry.format.0)];
        entry.stored() == Some(0.0) && format.section_for(0.0).is_some_and(|at| format.sections[at].hides_zero())
    }

    /// The first rows of a sorted sheet, with a cell for each of `columns`.
    pub fn head(&self, columns: &[u16], units: &UnitTable) -> Vec<HeadRow> {
        let mut known = Readings::new();
        let head_row = |entries: &[Entry]| {
            let mut cells = vec![String::new(); columns.len()];
            for entry in entries {
                let meaning = self.meaning(entry, &Want::default(), &mut known, units);
                let field = meaning.as_ref().map_or(self.field(entry), |field| field.as_ref().map(String::as_str));
                cells[columns.partition_point(|&column| column < entry.column)] = field.to_text().into_owned();
            }
            HeadRow { cells }
        };
        by_row(&self.entries).take(limits::HEAD_ROWS).map(head_row).collect()
    }
}

pub(super) fn by_row(entries: &[Entry]) -> impl Iterator<Item = &[Entry]> {
    entries.chunk_by(|a, b| a.row == b.row)
}

pub(super) fn too_large(name: &str) -> Error {
    let megabytes = HELD_BYTES >> 20;
    limits::exceeded(format!("the sheet `{name}` is past the limit of {CELLS} cells or {megabytes} MB of text"))
        .with_help("save the table as CSV or Parquet")
}
