//! Unfolds a matrix into a table of three columns: the key down its side, the key along its top, and the cell.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::{Block, Blocks, Body, Table};
use crate::error::{Diagnostic, Result, clip};
use crate::table::grid::{Field, Grid, Kind, Span};
use crate::table::header::Header;
use crate::table::limits;
use crate::table::number::{currency, is_blank};
use crate::value::Type;

/// Of a matrix, empty ones included. Each repeats its keys, so a key counts once more for each 64 of its bytes.
const MOST_CELLS: usize = 10_000_000;
/// What a price list writes before the largest size that a price is for.
const UP_TO: [&str; 9] = ["up to", "upto", "to", "bis", "tot", "jusqu'à", "max", "<=", "≤"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    Side,
    Top,
    Cell,
}

impl Role {
    pub const ALL: [Self; 3] = [Self::Side, Self::Top, Self::Cell];
}

/// What the columns of a table are to the matrix that it holds.
pub(super) struct Matrix {
    /// The row of the headings, counted among those that are not blank.
    #[cfg_attr(not(feature = "excel"), allow(dead_code))]
    pub top: usize,
    pub side: usize,
    pub headings: Vec<(usize, Field<String>)>,
    /// The columns that have no heading, and so should have no cells.
    pub unheaded: Vec<usize>,
    /// In the order of [`Role`], as the types are.
    pub headers: [Header; 3],
    pub types: [Type; 3],
    pub warnings: Vec<Diagnostic>,
}

/// The `60 cm` of `up to 60 cm`.
pub(super) fn bare_key(text: &str) -> &str {
    let text = text.trim_matches(is_blank);
    let without = |word: &&str| {
        let (_, rest) = text.split_at_checked(word.len()).filter(|(start, _)| start.eq_ignore_ascii_case(word))?;
        Some(rest.trim_start_matches(|c| c == '.' || is_blank(c))).filter(|key| key.starts_with(char::is_numeric))
    };
    UP_TO.iter().find_map(without).unwrap_or(text)
}

fn is_empty(field: Field<&str>) -> bool {
    let is_dashes = |text: &str| text.chars().all(|c| is_blank(c) || "-–—−".contains(c));
    matches!(field, Field::Empty) || matches!(field, Field::Text(Kind::Plain, text) if is_dashes(text))
}

impl Matrix {
    /// Whether `field` is meant for a key of type `ty`, and not for a label.
    pub fn seems_key(ty: &Type, field: Field<&str>) -> bool {
        let Field::Text(Kind::Plain, text) = field else { return field != Field::Empty };
        let is_lead = |c: char| "+-−., ".contains(c) || currency(c.encode_utf8(&mut [0; 4])).is_some();
        match ty {
            _ if ty.is_numeric() => bare_key(text).trim_start_matches(is_lead).starts_with(char::is_numeric),
            Type::Date => text.contains(char::is_numeric),
            _ => !text.chars().all(is_blank),
        }
    }

    /// `table` holds the rows beneath the headings. Without a matrix it stays as it is.
    pub fn unfold(matrix: Option<Result<Self>>, mut table: Table) -> Result<Table> {
        let Some(mut matrix) = matrix.transpose()? else { return Ok(table) };
        table.headers = matrix.headers.to_vec();
        table.warnings.append(&mut matrix.warnings);
        Ok(Table { body: Box::new(Unfolded { rows: table.body, matrix }), ..table })
    }

    fn key<'a>(&self, role: Role, field: Field<&'a str>) -> Field<&'a str> {
        if self.types[role as usize].is_numeric() { field.map(bare_key) } else { field }
    }

    fn grid(&self, rows: &Grid, cells_before: &AtomicUsize) -> Result<Grid> {
        let key_bytes = self.headings.iter().map(|(_, key)| key.as_ref().map(String::as_str).to_text().len());
        let per_row = self.headings.len() + key_bytes.sum::<usize>() / 64;
        let side_bytes: usize = (0..rows.len()).map(|row| rows.get(row, self.side).to_text().len() / 64).sum();
        let cells = rows.len() * per_row + side_bytes * self.headings.len();
        if cells_before.fetch_add(cells, Ordering::Relaxed) + cells > MOST_CELLS {
            return Err(limits::exceeded(format!("the matrix has more than the limit of {MOST_CELLS} cells")));
        }
        let mut grid = Grid::new(3);
        let store = |field: Field<&str>, grid: &mut Grid| field.map(|text| Span::append(&mut grid.text, text));
        let top =
            |(_, key): &(_, Field<String>)| store(self.key(Role::Top, key.as_ref().map(String::as_str)), &mut grid);
        let tops: Vec<_> = self.headings.iter().map(top).collect();
        let mut faults = rows.faults.iter().peekable();
        for row in 0..rows.len() {
            let (side, fault) = (rows.get(row, self.side), faults.next_if(|(at, _)| *at == row));
            let cells = self.headings.iter().map(|(column, _)| rows.get(row, *column));
            let is_key = Self::seems_key(&self.types[Role::Side as usize], side);
            let is_footnote = !is_key && cells.clone().all(is_empty);
            if is_footnote && !self.is_misspelt(side) {
                continue;
            }
            let fault = fault.map(|(_, why)| why.clone()).or_else(|| self.fault(rows, row, is_key));
            grid.faults.extend(fault.map(|why| (grid.len(), why)));
            let side = store(self.key(Role::Side, side), &mut grid);
            for (top, cell) in tops.iter().zip(cells) {
                let cell = store(if is_empty(cell) { Field::Empty } else { cell }, &mut grid);
                grid.fields.extend([side, *top, cell]);
                grid.lines.push(rows.lines[row]);
            }
        }
        Ok(grid)
    }

    /// As `>240` is. If its row of dashes were left out, that size would take the price of the next.
    fn is_misspelt(&self, side: Field<&str>) -> bool {
        let text = side.to_text();
        text.contains(char::is_numeric) && text.chars().filter(|c| c.is_alphabetic()).count() <= 3
    }

    fn fault(&self, rows: &Grid, row: usize, has_key: bool) -> Option<String> {
        let (side, name) = (rows.get(row, self.side), &self.headers[Role::Side as usize].text);
        if !has_key {
            let advice = "if it is no part of the matrix, say which rows are with (rows = 'FIRST-LAST')";
            return Some(match clip(side.to_text().trim(), 60) {
                text if text.is_empty() => format!("the row has no `{name}`; {advice}"),
                text => format!("'{text}' is no `{name}`; {advice}"),
            });
        }
        // A wide price list repeats its side at the right.
        let cells = self.unheaded.iter().filter(|&&column| column < rows.width).map(|&column| rows.get(row, column));
        let stray = cells.filter(|cell| !is_empty(*cell)).find(|cell| *cell != side)?;
        Some(format!("'{}' has no heading above it", clip(&stray.to_text(), 60)))
    }
}

struct Unfolded {
    rows: Box<dyn Body>,
    matrix: Matrix,
}

impl Body for Unfolded {
    fn blocks(&self, most_rows: usize) -> Blocks<'_> {
        let (cells, width) = (Arc::new(AtomicUsize::new(0)), self.matrix.headings.len() + self.matrix.unheaded.len());
        Box::new(self.rows.blocks((most_rows / width).max(1)).map(move |block| {
            let (Block { done, may_hold_commas: _, parse }, cells) = (block?, cells.clone());
            Ok(Block::new(done, move || self.matrix.grid(&parse()?, &cells)))
        }))
    }

    fn late_guess(&self) -> Option<&'static str> {
        self.rows.late_guess()
    }
}
