//! Reads a sheet as a table: a header, and the rows beneath it.

use super::sheet::{Entry, Readings, Sheet, by_row, too_large};
use super::shown::Want;
use crate::error::{Diagnostic, Result};
use crate::table::grid::{Grid, Span};
use crate::table::header::Header;
use crate::table::limits::workbook::{CELLS, HELD_BYTES};
use crate::table::matching::Request;
use crate::table::options::Purpose;
use crate::table::read::layout::{Finder, Head, Layout};
use crate::table::read::matrix::{Matrix, Role};
use crate::table::read::{Block, Blocks, Body, Origin, Table, malformed};

const BLOCK_ROWS: usize = 1024;
/// A message names this many rows at most.
const ROWS_NAMED: usize = 5;

impl Sheet {
    /// For a sorted sheet, with a header for each of `columns`.
    pub(super) fn layout(&self, columns: &[u16], finder: &Finder, request: &Request) -> Option<Layout> {
        let is_above = |row: &&[Entry]| Some(u64::from(row[0].row) + 1) < request.options.header_row;
        let told = request.options.header_row.map(|_| by_row(&self.entries).take_while(is_above).count());
        let (rows, merges) = (self.head(columns, request.units), self.head_merges(columns));
        finder.layout_of(&Head { rows: &rows, merges: Some(&merges), told })
    }

    pub(super) fn into_table(mut self, finder: &Finder, request: &Request) -> Result<Table> {
        self.fill_down()?;
        let mut columns = self.columns();
        if by_row(&self.entries).count().saturating_mul(columns.len()) > CELLS {
            return Err(too_large(&self.name));
        }
        let layout = self.layout(&columns, finder, request);
        let layout = layout.ok_or_else(|| malformed(format!("the sheet `{}` has no header", self.name)))?;
        let above = by_row(&self.entries).take(layout.rows_above).map(<[Entry]>::len).sum::<usize>();
        let head: Vec<_> = self.entries.drain(..above).collect();
        let totals = self.remove_totals();

        // A column may have held nothing but a title.
        let filled = self.columns();
        let mut matrix = layout.matrix.transpose()?;
        let is_in_use = |(column, header): &(u16, Header)| {
            matrix.is_some() || !header.text.is_empty() || filled.binary_search(column).is_ok()
        };
        let mut headers: Vec<_>;
        (columns, headers) = columns.into_iter().zip(layout.headers).filter(is_in_use).unzip();
        self.fill_across(&columns)?;
        let wants = match &mut matrix {
            Some(matrix) => self.fit_to_matrix(matrix, &head, &columns, request),
            None => wants(&headers, request),
        };
        self.settle(&columns, wants, &mut headers, request)?;

        let mut warnings = layout.warnings;
        warnings.extend(self.hidden_warning());
        if self.has_conditional_formats {
            let message =
                format!("the units or signs that conditional formatting shows on `{}` are not read", self.name);
            warnings
                .push(Diagnostic::warning(message).with_help("put them in the cells' own formats, or in the cells"));
        }
        if !totals.is_empty() && request.purpose == Purpose::Rows {
            let (rows, verb) =
                (rows_named(&totals), if totals.len() == 1 { "holds totals, and is" } else { "hold totals, and are" });
            warnings.push(Diagnostic::warning(format!("{rows} {verb} left out")));
        }
        let left_out = [
            (layout.has_titles || self.extent.first_row > 0, "its titles"),
            (self.has_formulas, "its formulas"),
            (!totals.is_empty(), "its totals"),
            (self.has_links_or_lists, "its links or drop-down lists"),
        ];
        let cells = Cells { name: self.name, entries: self.entries, text: self.text, columns: headers.len() };
        let mut table = Table::new(headers, Origin::Workbook, cells)?;
        table.warnings = warnings;
        table.left_out = left_out.iter().find(|(holds, _)| *holds).map(|(_, what)| what.to_string());
        Matrix::unfold(matrix.map(Ok), table)
    }

    /// Reads the headings in `head` by their formats, and gives what each of `columns` is read for.
    fn fit_to_matrix(&mut self, matrix: &mut Matrix, head: &[Entry], columns: &[u16], request: &Request) -> Vec<Want> {
        let (wants, mut known) = (wants(&matrix.headers, request), Readings::new());
        let top = by_row(head).nth(matrix.top).unwrap_or_default();
        for (column, heading) in &mut matrix.headings {
            if let Ok(at) = top.binary_search_by_key(&columns[*column], |entry| entry.column) {
                let meaning = self.meaning(&top[at], &wants[Role::Top as usize], &mut known, request.units);
                *heading = meaning.unwrap_or_else(|| self.field(&top[at]).map(String::from));
            }
        }
        // A dash is a size that is not made, and not one that is free.
        let mut entries = std::mem::take(&mut self.entries);
        entries.retain(|entry| entry.column == columns[matrix.side] || !self.is_unshown_zero(entry));
        self.entries = entries;
        let role = |column| match matrix.headings.binary_search_by_key(&column, |(at, _)| *at) {
            Ok(_) => Role::Cell,
            Err(_) => Role::Side,
        };
        (0..columns.len()).map(|column| wants[role(column) as usize].clone()).collect()
    }

    /// Counts each cell's column among `columns`, and gives it the meaning that its format has there.
    fn settle(&mut self, columns: &[u16], wants: Vec<Want>, headers: &mut [Header], request: &Request) -> Result<()> {
        let mut wants: Vec<_> = wants.into_iter().map(|want| (want, Readings::new())).collect();
        for index in 0..self.entries.len() {
            let mut entry = self.entries[index];
            let column = columns.partition_point(|&column| column < entry.column);
            let (want, known) = &mut wants[column];
            if let Some(meaning) = self.meaning(&entry, want, known, request.units) {
                entry.field = meaning.map(|text| Span::append(&mut self.text, &text));
            }
            if self.text.len() as u64 > HELD_BYTES {
                return Err(too_large(&self.name));
            }
            headers[column].admit(&entry.field);
            self.entries[index] = Entry { column: column as u16, ..entry };
        }
        Ok(())
    }

    pub(super) fn hidden_warning(&mut self) -> Option<Diagnostic> {
        self.hidden_rows.sort_by_key(|rows| rows.start);
        let is_hidden = |row: &u32| {
            let after = self.hidden_rows.partition_point(|rows| rows.start <= *row);
            self.hidden_rows[..after].last().is_some_and(|rows| rows.contains(row))
        };
        let hidden: Vec<_> = by_row(&self.entries).map(|row| row[0].row).filter(is_hidden).collect();
        let (verb, them) = if hidden.len() == 1 { ("is", "it") } else { ("are", "them") };
        let message =
            format!("{} of the sheet `{}` {verb} hidden, but read all the same", rows_named(&hidden), self.name);
        (!hidden.is_empty())
            .then(|| Diagnostic::warning(message).with_help(format!("to leave {them} out, delete {them}")))
    }
}

/// What each column is read for.
fn wants(headers: &[Header], request: &Request) -> Vec<Want> {
    let mut wants = vec![Want::default(); headers.len()];
    // What is wrong with the headers is reported when they are matched in earnest.
    let bindings = request.bind(headers, false, &mut Vec::new()).map(|matched| matched.bindings);
    for (binding, wanted) in bindings.unwrap_or_default().into_iter().zip(&request.wanted) {
        if let Some(binding) = binding {
            wants[binding.column] = Want { ty: Some(wanted.ty.clone()), unit: binding.unit };
        }
    }
    wants
}

fn rows_named(rows: &[u32]) -> String {
    let numbers: Vec<_> = rows.iter().take(ROWS_NAMED).map(|row| (u64::from(*row) + 1).to_string()).collect();
    match rows.len() {
        1 => format!("row {}", numbers[0]),
        ..=ROWS_NAMED => format!("rows {}", numbers.join(", ")),
        count => format!("rows {} and {} more", numbers.join(", "), count - ROWS_NAMED),
    }
}

struct Cells {
    name: String,
    entries: Vec<Entry>,
    text: String,
    columns: usize,
}

impl Body for Cells {
    fn blocks(&self, most_rows: usize) -> Blocks<'_> {
        let mut rest = &self.entries[..];
        Box::new(std::iter::from_fn(move || {
            let entries = rest.split_off(..by_row(rest).take(most_rows.min(BLOCK_ROWS)).map(<[Entry]>::len).sum())?;
            let parse = move || {
                let mut grid = Grid::new(self.columns);
                for entries in by_row(entries) {
                    let row = grid.add_row(u64::from(entries[0].row) + 1);
                    for entry in entries {
                        grid.set(row, entry.column.into(), entry.field.map(|span| &self.text[span.range()]));
                    }
                    if grid.text.len() as u64 > HELD_BYTES {
                        return Err(too_large(&self.name));
                    }
                }
                Ok(grid)
            };
            let done = 1.0 - rest.len() as f64 / self.entries.len().max(1) as f64;
            (!entries.is_empty()).then(|| Ok(Block::new(Some(done), parse)))
        }))
    }
}
