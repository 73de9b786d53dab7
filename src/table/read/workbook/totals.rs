//! Takes rows of totals out of a table, where they would pass for an order or a tier.

use hashbrown::{HashMap, HashSet};

use super::sheet::{Entry, Sheet, by_row};
use crate::table::grid::{Field, Kind};

#[rustfmt::skip]
const WORDS: &[&str] = &[
    "total", "totals", "subtotal", "sum", "summe", "gesamt", "gesamtsumme", "zwischensumme", "ergebnis", "totaal",
    "totale", "somme", "suma", "summa", "razem", "celkem", "average", "σ", "∑", "итого", "合計", "合计",
];

fn is_total_word(word: &str) -> bool {
    word.len() < 20 && WORDS.contains(&word.trim_matches([':', '.', '=']).to_lowercase().as_str())
}

impl Sheet {
    /// For a sorted sheet without its header. Gives the rows that were taken out, in order.
    pub(super) fn remove_totals(&mut self) -> Vec<u32> {
        let declared: HashMap<_, _> = self.totals.iter().map(|area| (*area.rows.end(), area.columns.clone())).collect();
        let summing: HashSet<_> = self.sums.iter().map(|(row, _)| *row).collect();
        let last = self.entries.last().map(|entry| entry.row);
        let is_total = |row: &&[Entry]| match row[0].row {
            at if summing.contains(&at) => self.is_summed(row),
            at => Some(at) == last && self.is_typed_total(row),
        };
        let found: HashSet<_> = by_row(&self.entries).filter(is_total).map(|row| row[0].row).collect();
        let mut removed = Vec::new();
        if !declared.is_empty() || !found.is_empty() {
            self.entries.retain(|entry| {
                let is_declared =
                    declared.get(&entry.row).is_some_and(|columns| columns.contains(&entry.column.into()));
                let goes = is_declared || found.contains(&entry.row);
                removed.extend((goes && removed.last() != Some(&entry.row)).then_some(entry.row));
                !goes
            });
        }
        removed
    }

    fn labels<'a>(&'a self, row: &'a [Entry]) -> impl Iterator<Item = &'a str> {
        row.iter()
            .filter_map(|entry| if let Field::Text(Kind::Plain, text) = self.field(entry) { Some(text) } else { None })
    }

    /// A row with a name or a key of its own, such as a set priced as the sum of its parts, is no total.
    fn is_summed(&self, row: &[Entry]) -> bool {
        self.labels(row).any(|label| label.split([' ', '-']).any(is_total_word))
            || row.iter().all(|entry| self.sums.contains(&entry.position()))
    }

    /// Whether it is called a total, and has a number that is the sum of those above it.
    fn is_typed_total(&self, row: &[Entry]) -> bool {
        if !self.labels(row).any(|label| label.split_whitespace().next_back().is_some_and(is_total_word)) {
            return false;
        }
        let mut sums: HashMap<u16, (f64, usize)> = HashMap::new();
        for entry in &self.entries[..self.entries.len() - row.len()] {
            let (sum, count) = sums.entry(entry.column).or_default();
            (*sum, *count) = entry.stored().map_or((*sum, *count), |number| (*sum + number, *count + 1));
        }
        let is_sum = |entry: &Entry| match (entry.stored(), sums.get(&entry.column)) {
            (Some(number), Some((sum, 2..))) => number != 0.0 && (number - sum).abs() <= 1e-9 * sum.abs(),
            _ => false,
        };
        row.iter().any(is_sum)
    }
}
