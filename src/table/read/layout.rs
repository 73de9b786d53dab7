//! Finds the header among the first rows of a text file or a sheet, beneath any titles and above any row of units.

mod matrix;
mod money;
mod units;

use std::ops::Range;

use hashbrown::{HashMap, HashSet};

use self::matrix::Axes;
pub(super) use self::money::Money;
use super::matrix::Matrix;
use crate::error::{Diagnostic, Result};
use crate::table::header::{Header, Label, loose};
use crate::table::matching::{Need, Request};
use crate::value::Type;
use crate::value::read::split_quantity;

/// One of the first rows that are not blank.
pub(super) struct HeadRow {
    pub cells: Vec<String>,
}

impl HeadRow {
    fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(|cell| cell.trim()).filter(|cell| !cell.is_empty())
    }

    fn is_rule(&self) -> bool {
        self.filled().all(|cell| cell.contains("--") && cell.bytes().all(|byte| byte == b'-' || byte == b':'))
    }

    fn has_number(&self) -> bool {
        self.filled().any(|cell| split_quantity(cell).is_some_and(|(_, unit)| unit.is_empty()))
    }
}

/// The first rows of a table.
pub(super) struct Head<'a> {
    pub rows: &'a [HeadRow],
    /// For each row, the runs of columns that are merged, in order. `None` for text, which cannot tell.
    pub merges: Option<&'a [Vec<Range<usize>>]>,
    /// The index of the row that the user named as the header.
    pub told: Option<usize>,
}

impl Head<'_> {
    fn merges_in(&self, row: usize) -> &[Range<usize>] {
        self.merges.and_then(|merges| merges.get(row)).map_or(&[], Vec::as_slice)
    }

    fn is_merged(&self, row: usize, column: usize) -> bool {
        let merges = self.merges_in(row);
        merges.get(merges.partition_point(|run| run.end <= column)).is_some_and(|run| run.contains(&column))
    }

    /// The cells of a row, with a merged one in each of its columns.
    pub fn spread(&self, row: usize) -> Vec<&str> {
        let mut cells: Vec<_> = self.rows[row].cells.iter().map(|cell| cell.trim()).collect();
        for run in self.merges_in(row) {
            if let Some([first, rest @ ..]) = cells.get_mut(run.clone()) {
                rest.fill(first);
            }
        }
        cells
    }
}

pub(super) struct Layout {
    pub headers: Vec<Header>,
    /// How many of the first rows are not data.
    pub rows_above: usize,
    /// Whether some of those are no part of the header.
    #[cfg_attr(not(feature = "excel"), allow(dead_code))]
    pub has_titles: bool,
    /// Whether spaces part the cells, as a line of dashes beneath the header or a space after each of its delimiters shows.
    pub is_padded: bool,
    /// Whether it is the result of an earlier run, whose header is its first row whatever the others hold.
    pub is_result: bool,
    /// How many wanted names the header has.
    pub matches: usize,
    /// What had to be presumed about units.
    pub warnings: Vec<Diagnostic>,
    /// Where a matrix is wanted.
    pub matrix: Option<Result<Matrix>>,
}

/// Recognises the header by the names that are wanted of it.
pub(super) struct Finder<'a> {
    request: &'a Request<'a>,
    types: HashMap<String, &'a Type>,
}

impl<'a> Finder<'a> {
    pub fn new(request: &'a Request<'a>) -> Self {
        let unmapped = request.wanted.iter().filter(|wanted| request.options.header_for(wanted.name).is_none());
        let mut types: HashMap<_, _> = unmapped.filter_map(|wanted| Some((loose(wanted.label?), wanted.ty))).collect();
        for wanted in &request.wanted {
            let mapped = request.options.header_for(wanted.name);
            types.insert(loose(mapped.unwrap_or(wanted.name)), wanted.ty);
            types.extend(mapped.map(|header| (loose(Label::new(header).name), wanted.ty)));
        }
        Self { request, types }
    }

    fn wanted(&self, cell: &str) -> Option<(&String, &&'a Type)> {
        // A long text is no header, and folding its case is slow.
        (cell.len() < 1000).then_some(())?;
        let find = |name| self.types.get_key_value(&loose(name));
        find(cell).or_else(|| find(Label::new(cell).name))
    }

    pub fn is_wanted(&self, cell: &str) -> bool {
        self.wanted(cell).is_some()
    }

    fn matches(&self, row: &HeadRow) -> usize {
        row.filled().filter_map(|cell| Some(self.wanted(cell)?.0)).collect::<HashSet<_>>().len()
    }

    /// `None` without rows. If the user named the header's row, `rows` start with it.
    pub fn layout(&self, rows: &[HeadRow]) -> Option<Layout> {
        self.layout_of(&Head { rows, merges: None, told: self.request.options.header_row.map(|_| 0) })
    }

    /// Where a matrix is wanted of a table whose format keeps its `headers` apart from its rows.
    pub fn matrix_beneath(&self, headers: &[Header]) -> Option<Result<Matrix>> {
        let row = HeadRow { cells: headers.iter().map(|header| header.text.clone()).collect() };
        Some(Axes::new(self)?.beneath_headers(&Head { rows: &[row], merges: None, told: None }))
    }

    pub fn layout_of(&self, head: &Head) -> Option<Layout> {
        if let Some(axes) = Axes::new(self) {
            return axes.layout(head);
        }
        let (rows, first) = (head.rows, head.told.unwrap_or(0));
        let is_result =
            rows.get(first).is_some_and(|row| row.filled().last() == Some("error") && self.matches(row) > 0);
        let is_told = is_result || head.told.is_some();
        let index = if is_told { first } else { self.header_index(rows)? };
        let mut texts = rows.get(index)?.cells.clone();
        let mut rows_above = index + 1;

        // In a header of two rows, a name may stand in either.
        if let Some(above) = index.checked_sub(1).filter(|_| !is_told).map(|above| &rows[above]) {
            self.fill_in(&mut texts, above);
        }
        let leaves_name = |(cell, text): (&String, &String)| cell.is_empty() || cell == text || !self.is_wanted(text);
        if let Some(below) = rows.get(rows_above).filter(|row| !is_told && !row.has_number())
            && self.matches(below) > 0
            && below.cells.iter().zip(&texts).all(leaves_name)
        {
            texts
                .iter_mut()
                .zip(&below.cells)
                .filter(|(_, cell)| !cell.is_empty())
                .for_each(|(text, cell)| text.clone_from(cell));
            rows_above += 1;
        }
        let has_failed =
            |row: &HeadRow| is_result && row.cells.get(texts.len() - 1).is_some_and(|cell| !cell.is_empty());
        let (names, mut warnings) = (rows_above - 1, Vec::new());
        // A row of remarks may stand between the names and their units.
        let has_remarks = !is_result && rows.get(rows_above).is_some_and(|row| self.is_remarks(&texts, row));
        let is_units =
            |&at: &usize| rows.get(at).is_some_and(|row| !has_failed(row) && self.is_unit_row(&texts, head, at));
        if let Some(units) = (rows_above..=rows_above + usize::from(has_remarks)).find(is_units) {
            warnings = self.add_units_beneath(&mut texts, head, units);
            rows_above = units + 1;
        }
        warnings.extend(self.add_units_above(&mut texts, head, names));
        warnings.extend(self.footnote_warning(&texts, &rows[rows_above..]).filter(|_| texts.len() > 1));
        let is_ruled = rows.get(rows_above).is_some_and(HeadRow::is_rule);
        rows_above += usize::from(is_ruled);
        let is_padded = is_ruled || (texts.len() > 1 && texts[1..].iter().all(|text| text.starts_with(' ')));
        let headers = texts.iter().map(|text| Header::new(text)).collect();
        let matches = self.matches(&HeadRow { cells: texts });
        Some(Layout {
            headers,
            rows_above,
            has_titles: names > 0,
            is_padded,
            is_result,
            matches,
            warnings,
            matrix: None,
        })
    }

    fn header_index(&self, rows: &[HeadRow]) -> Option<usize> {
        let widest = rows.iter().map(|row| row.filled().count()).max()?;
        let merit = |row: &HeadRow| match (self.matches(row), row.filled().count()) {
            (0, filled) => (0, 2 * filled > widest && !row.cells[0].starts_with('#'), false),
            (matches, filled) => (matches, !row.has_number(), filled > 1),
        };
        // Of equals, `max_by_key` takes the last.
        let best = (0..rows.len()).rev().max_by_key(|&index| merit(&rows[index]))?;
        // A row of data may hold more of the names than its header does: `doors,shelves,800`.
        let is_wide = |index: &usize| 2 * rows[*index].filled().count() > widest;
        let earlier = (0..best).filter(is_wide).find(|&index| self.heads_numbers(&rows[index], &rows[index + 1]));
        Some(earlier.unwrap_or(best))
    }

    /// Whether `row` names all that is required, and has a number beneath it where it names one.
    fn heads_numbers(&self, row: &HeadRow, beneath: &HeadRow) -> bool {
        let named: HashSet<_> = row.filled().filter_map(|cell| Some(self.wanted(cell)?.0)).collect();
        let is_named = |name| named.contains(&loose(self.request.options.header_for(name).unwrap_or(name)));
        let heads_number = |(header, cell): (&String, &String)| {
            self.wanted(header).is_some_and(|(_, ty)| ty.is_numeric()) && split_quantity(cell.trim()).is_some()
        };
        row.cells.iter().zip(&beneath.cells).any(heads_number)
            && self.request.wanted.iter().all(|wanted| wanted.need != Need::Required || wanted.names().any(is_named))
    }

    fn fill_in(&self, texts: &mut [String], above: &HeadRow) {
        let present: HashSet<_> = texts.iter().filter_map(|text| Some(self.wanted(text)?.0)).collect();
        for (text, cell) in texts.iter_mut().zip(&above.cells) {
            if text.trim().is_empty() && self.wanted(cell).is_some_and(|(key, _)| !present.contains(key)) {
                text.clone_from(cell);
            }
        }
    }
}

fn has_digit(text: &str) -> bool {
    text.contains(char::is_numeric)
}
