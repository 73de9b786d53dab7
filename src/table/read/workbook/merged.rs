//! A merged cell holds for each of its rows and columns. Only those that hold something else belong to the table.

use std::ops::Range;

use super::reference::{Area, Position};
use super::sheet::{Entry, Sheet, by_row};
use crate::error::Result;
use crate::table::grid::{Field, Kind};
use crate::table::limits;

fn find(entries: &[Entry], position: Position) -> Option<usize> {
    entries.binary_search_by_key(&position, Entry::position).ok()
}

/// The indices of those of `columns` that `area` covers.
fn covered(area: &Area, columns: &[u16]) -> Range<usize> {
    let start = columns.partition_point(|&column| u32::from(column) < *area.columns.start());
    start..columns.partition_point(|&column| u32::from(column) <= *area.columns.end()).max(start)
}

/// As `4 m` or `€ 12,50` is, and `2 doors and a drawer` is not.
fn is_amount(text: &str) -> bool {
    let mut words = text.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty());
    text.contains(char::is_numeric) && words.clone().count() <= 2 && words.all(|word| word.chars().count() <= 3)
}

impl Sheet {
    /// Leaves the sheet sorted.
    pub(super) fn fill_down(&mut self) -> Result<()> {
        self.sort();
        let filled = self.entries.len();
        for index in 0..self.merged.len() {
            let area = self.merged[index].clone();
            let Some(first) = find(&self.entries[..filled], area.first()).map(|at| self.entries[at]) else { continue };
            let mut row = first.row;
            loop {
                let next = self.entries[..filled].partition_point(|entry| entry.row <= row);
                let Some(next) = self.entries[..filled].get(next).filter(|next| area.rows.contains(&next.row)) else {
                    break;
                };
                row = next.row;
                self.push(Entry { row, ..first })?;
            }
        }
        self.sort();
        Ok(())
    }

    /// Follows [`Self::fill_down`]. Words that have their row to themselves are a heading, and stay in one cell.
    pub(super) fn fill_across(&mut self, columns: &[u16]) -> Result<()> {
        let filled = self.entries.len();
        for index in 0..self.merged.len() {
            let area = self.merged[index].clone();
            let others = columns[covered(&area, columns)].iter().filter(|&&at| u32::from(at) > *area.columns.start());
            let mut at = self.entries[..filled].partition_point(|entry| entry.row < *area.rows.start());
            while others.clone().next().is_some() {
                let next = by_row(&self.entries[at..filled]).next().filter(|row| area.rows.contains(&row[0].row));
                let Some(row) = next else { break };
                let is_alone = row.len() == 1;
                at += row.len();
                let Some(first) = find(row, (row[0].row, *area.columns.start())).map(|at| row[at]) else { break };
                let is_words = matches!(self.field(&first), Field::Text(Kind::Plain, text) if !is_amount(text));
                if !(is_alone && is_words) {
                    others.clone().try_for_each(|&column| self.push(Entry { column, ..first }))?;
                }
            }
        }
        self.sort();
        Ok(())
    }

    /// For each row of the head, the runs of `columns` that are merged.
    pub(super) fn head_merges(&self, columns: &[u16]) -> Vec<Vec<Range<usize>>> {
        let merges = |row: &[Entry]| {
            let areas = self.merged.iter().filter(|area| area.rows.contains(&row[0].row));
            let filled = areas.filter(|area| find(row, (row[0].row, *area.columns.start())).is_some());
            let mut runs: Vec<_> = filled.map(|area| covered(area, columns)).collect();
            runs.sort_by_key(|run| run.start);
            runs.dedup_by(|next, last| next.start < last.end);
            runs
        };
        by_row(&self.entries).take(limits::HEAD_ROWS).map(merges).collect()
    }
}
