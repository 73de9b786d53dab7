//! The filled cells of one sheet. Empty ones take no memory, however far apart the others lie.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use crate::error::{Error, Result};
use crate::table::grid::{Field, Grid, Kind, Span};
use crate::table::header::Header;
use crate::table::limits::{self, workbook::CELLS, workbook::HELD_BYTES};
use crate::table::number::is_blank;
use crate::table::read::layout::{Finder, HeadRow};
use crate::table::read::{Block, Blocks, Body, Origin, Table, malformed};
use crate::value::print::RealBuffer;

const BLOCK_ROWS: usize = 1024;

/// Which rows of a sheet to read.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    /// Counted from 0.
    pub first_row: u32,
    /// Whether to stop after the rows among which a header can be.
    pub is_head: bool,
}

#[derive(Clone, Copy)]
struct Entry {
    row: u32,
    column: u32,
    field: Field<Span>,
}

pub(super) struct Sheet {
    pub name: String,
    pub is_visible: bool,
    pub extent: Extent,
    entries: Vec<Entry>,
    text: String,
    rows: usize,
    /// Those that hold anything. Once the sheet is settled, entries count their column among these.
    columns: usize,
}

impl Sheet {
    pub fn new(name: String, is_visible: bool, extent: Extent) -> Self {
        Self { name, is_visible, extent, entries: Vec::new(), text: String::new(), rows: 0, columns: 0 }
    }

    pub fn wants_more(&self) -> bool {
        !self.extent.is_head || self.rows <= limits::HEAD_ROWS
    }

    pub fn put(&mut self, (row, column): (u32, u32), field: Field<&str>) -> Result<()> {
        match field {
            _ if row < self.extent.first_row => return Ok(()),
            Field::Empty => return Ok(()),
            Field::Text(_, text) if text.chars().all(is_blank) => return Ok(()),
            Field::Text(_, text) if text.len() > limits::CELL_BYTES => {
                return Err(limits::cell_too_long(format_args!("row {}", u64::from(row) + 1)));
            }
            _ => {}
        }
        self.rows += usize::from(self.entries.last().is_none_or(|last| last.row != row));
        let field = field.map(|text| Span::append(&mut self.text, text));
        self.push(Entry { row, column, field })
    }

    fn push(&mut self, entry: Entry) -> Result<()> {
        if self.entries.len() >= CELLS || self.text.len() as u64 > HELD_BYTES {
            return Err(self.too_large());
        }
        self.entries.push(entry);
        Ok(())
    }

    /// Refuses early what [`Self::put`] would refuse after `count` more cells.
    pub fn expect(&self, count: usize) -> Result<()> {
        if self.extent.is_head || self.entries.len().saturating_add(count) <= CELLS {
            Ok(())
        } else {
            Err(self.too_large())
        }
    }

    fn too_large(&self) -> Error {
        let (name, megabytes) = (&self.name, HELD_BYTES >> 20);
        limits::exceeded(format!("the sheet `{name}` is past the limit of {CELLS} cells or {megabytes} MB of text"))
            .with_help("save the table as CSV or Parquet")
    }

    /// A cell that is merged over several rows holds for each of them. Each of `merged` is its rows and its first column.
    pub fn fill_merged(&mut self, merged: impl IntoIterator<Item = (RangeInclusive<u32>, u32)>) -> Result<()> {
        self.sort();
        let filled = self.entries.len();
        for (rows, column) in merged {
            let find =
                |entries: &[Entry], row| entries.partition_point(|entry| (entry.row, entry.column) < (row, column));
            let first = self.entries[..filled].get(find(&self.entries[..filled], *rows.start())).copied();
            let Some(first) = first.filter(|entry| (entry.row, entry.column) == (*rows.start(), column)) else {
                continue;
            };
            // Only rows that hold something else become rows of the table.
            let mut row = first.row;
            loop {
                let next = self.entries[..filled].partition_point(|entry| entry.row <= row);
                let Some(next) = self.entries[..filled].get(next).filter(|next| rows.contains(&next.row)) else {
                    break;
                };
                row = next.row;
                self.push(Entry { row, ..first })?;
            }
        }
        Ok(())
    }

    /// Of two cells in one place, the later one stays.
    fn sort(&mut self) {
        let place = |entry: &Entry| (entry.row, entry.column);
        if !self.entries.is_sorted_by(|a, b| place(a) < place(b)) {
            self.entries.reverse();
            self.entries.sort_by_key(place);
            self.entries.dedup_by_key(|entry| place(entry));
        }
    }

    /// Puts the cells in order, and closes up the columns that are wholly empty.
    pub fn settle(&mut self) {
        self.sort();
        let mut columns = BTreeSet::new();
        columns.extend(self.entries.iter().map(|entry| entry.column));
        let columns = Vec::from_iter(columns);
        for entry in &mut self.entries {
            entry.column = columns.partition_point(|&column| column < entry.column) as u32;
        }
        (self.rows, self.columns) = (by_row(&self.entries).count(), columns.len());
    }

    fn field(&self, entry: &Entry) -> Field<&str> {
        entry.field.map(|span| &self.text[span.range()])
    }

    pub fn head(&self) -> Vec<HeadRow> {
        let head_row = |entries: &[Entry]| {
            let mut cells = vec![String::new(); self.columns.min(limits::COLUMNS + 1)];
            for entry in entries.iter().filter(|entry| entry.column as usize <= limits::COLUMNS) {
                cells[entry.column as usize] = self.field(entry).to_text().into_owned();
            }
            HeadRow { cells }
        };
        by_row(&self.entries).take(limits::HEAD_ROWS).map(head_row).collect()
    }

    pub fn into_table(mut self, finder: &Finder) -> Result<Table> {
        self.settle();
        if self.rows.saturating_mul(self.columns) > CELLS {
            return Err(self.too_large());
        }
        let layout = finder.layout(&self.head());
        let layout = layout.ok_or_else(|| malformed(format!("the sheet `{}` has no header", self.name)))?;
        let above = by_row(&self.entries).take(layout.rows_above).map(<[Entry]>::len).sum::<usize>();
        self.entries.drain(..above);
        if layout.headers.len() > limits::COLUMNS {
            return Err(limits::too_many_columns());
        }

        // A column may have held nothing but a title.
        let mut headers = layout.headers;
        self.entries.iter().for_each(|entry| headers[entry.column as usize].admit(&entry.field));
        let is_in_use = |header: &Header| !header.text.is_empty() || header.ty.is_some();
        let kept: Vec<_> = (0..headers.len()).filter(|&column| is_in_use(&headers[column])).collect();
        for entry in &mut self.entries {
            entry.column = kept.partition_point(|&column| column < entry.column as usize) as u32;
        }
        headers.retain(is_in_use);
        self.columns = headers.len();
        Table::new(headers, Origin::Workbook, self)
    }
}

fn by_row(entries: &[Entry]) -> impl Iterator<Item = &[Entry]> {
    entries.chunk_by(|a, b| a.row == b.row)
}

impl Body for Sheet {
    fn blocks(&self, most_rows: usize) -> Blocks<'_> {
        let mut rest = &self.entries[..];
        Box::new(std::iter::from_fn(move || {
            let entries = rest.split_off(..by_row(rest).take(most_rows.min(BLOCK_ROWS)).map(<[Entry]>::len).sum())?;
            let parse = move || {
                let mut grid = Grid::new(self.columns);
                for entries in by_row(entries) {
                    let row = grid.add_row(u64::from(entries[0].row) + 1);
                    entries.iter().for_each(|entry| grid.set(row, entry.column as usize, self.field(entry)));
                    if grid.text.len() as u64 > HELD_BYTES {
                        return Err(self.too_large());
                    }
                }
                Ok(grid)
            };
            let done = 1.0 - rest.len() as f64 / self.entries.len().max(1) as f64;
            (!entries.is_empty()).then(|| Ok(Block::new(Some(done), parse)))
        }))
    }
}

/// A spreadsheet has one kind of number; the whole ones among them are integers to every other format.
pub(super) fn number<T>(number: f64) -> Field<T> {
    if number.fract() == 0.0 && number.abs() < 1e15 { Field::Integer(number as i64) } else { Field::Real(number) }
}

/// A share that the sheet shows as a percentage.
pub(super) fn percent(share: f64) -> Field<String> {
    Field::Text(Kind::Measure, format!("{}%", RealBuffer::new().format(share * 100.0)))
}
