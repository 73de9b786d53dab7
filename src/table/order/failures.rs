//! Keeps count of an order's lines, and of those that fail.

use super::picking::Sorted;
use crate::error::clip;
use crate::table::rows::Inputs;

/// The failures whose messages are kept.
const MOST_NAMED: usize = 20;

/// The lines of one product in a block.
pub(super) struct Group<'a> {
    /// The index of the product among those that occur.
    pub kind: usize,
    pub inputs: Inputs<'a>,
    pub quantities: Vec<Result<i64, String>>,
}

/// A line whose cells could all be read.
pub(super) struct Line {
    pub group: usize,
    /// Its row in the group, and in the group's batch.
    pub row: usize,
    pub place: usize,
    pub quantity: i64,
}

/// Of a run of lines.
#[derive(Default)]
pub(super) struct Failures {
    pub lines: u64,
    pub failed: u64,
    /// The first few: the number of the line in the run, where it is in the file, and why.
    named: Vec<(u64, u64, String)>,
    /// Where in the file the first line is that has neither a quantity nor a value for any input.
    pub row_of_defaults: Option<u64>,
}

impl Failures {
    /// The line at `row` of a block, unless it fails by its cells.
    pub fn admit(&mut self, sorted: &Sorted, groups: &[Group], row: usize) -> Option<Line> {
        let line = sorted.places[row].as_ref().map_err(String::as_str).and_then(|&(group, row)| {
            let place = groups[group].inputs.place(row)?;
            Ok(Line { group, row, place, quantity: *groups[group].quantities[row].as_ref().map_err(String::as_str)? })
        });
        line.map_err(|why| self.add(sorted, row, why)).ok()
    }

    pub fn add(&mut self, sorted: &Sorted, row: usize, why: &str) {
        self.failed += 1;
        if self.named.len() < MOST_NAMED {
            self.named.push((row as u64 + 1, sorted.grid.lines[row], clip(why, 1000).into()));
        }
    }

    pub fn append(&mut self, later: Self) {
        let moved = later.named.into_iter().map(|(number, line, why)| (self.lines + number, line, why));
        self.named.extend(moved.take(MOST_NAMED - self.named.len()));
        (self.lines, self.failed) = (self.lines + later.lines, self.failed + later.failed);
        self.row_of_defaults = self.row_of_defaults.or(later.row_of_defaults);
    }

    /// `row_word` is what the file has: lines or rows.
    pub fn messages(&self, row_word: &str) -> Vec<String> {
        let message = |(number, line, why): &(u64, u64, String)| match number == line {
            true => format!("order line {number}: {why}"),
            false => format!("order line {number} ({row_word} {line} of the file): {why}"),
        };
        self.named.iter().map(message).collect()
    }
}
