//! Takes rows of totals out of a table, where they would pass for an order or a tier.

use hashbrown::{HashMap, HashSet};

use super::sheet::{Entry, Sheet, by_row};
use crate::table::grid::{Field, Kind};

#[rustfmt::skip]
const WORDS: &[&str] = &[
    "total", "totals", "subtotal", "sum", "summe", "gesamt", "gesamtsumme", "zwischensumme", "ergebnis", "totaal",
    "insgesamt", "gesamtergebnis", "totaux", "sub-total", "sous-total", "subtotaal", "totalt", "yhteensä",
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
        let is_called_total =
            |row| self.labels(row).any(|label| label.split_whitespace().next_back().is_some_and(is_total_word));
        let called: HashSet<_> =
            by_row(&self.entries).filter(|row| is_called_total(row)).map(|row| row[0].row).collect();
        let (mut found, mut above) = (HashSet::new(), Sums::default());
        for row in by_row(&self.entries).take_while(|_| !called.is_empty() || !summing.is_empty()) {
            if (summing.contains(&row[0].row) && self.is_summed(row))
                || (called.contains(&row[0].row) && above.is_in(row))
            {
                found.insert(row[0].row);
                above.group.clear();
            } else {
                above.add(row);
            }
        }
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
            || row.iter().any(|entry| self.subtotals.contains(&entry.position()))
            || row.iter().all(|entry| self.sums.contains(&entry.position()))
    }
}

/// By column, the sum of some numbers and their count.
type ByColumn = HashMap<u16, (f64, usize)>;

/// Of the rows so far that are no totals.
#[derive(Default)]
struct Sums {
    all: ByColumn,
    /// Since the last total.
    group: ByColumn,
}

impl Sums {
    fn add(&mut self, row: &[Entry]) {
        for (column, number) in row.iter().filter_map(|entry| Some((entry.column, entry.stored()?))) {
            for (sum, count) in [&mut self.all, &mut self.group].map(|sums| sums.entry(column).or_default()) {
                (*sum, *count) = (*sum + number, *count + 1);
            }
        }
    }

    fn is_in(&self, row: &[Entry]) -> bool {
        let is_sum = |entry: &Entry, sums: &ByColumn| match (entry.stored(), sums.get(&entry.column)) {
            (Some(number), Some((sum, 2..))) => number != 0.0 && (number - sum).abs() <= 1e-9 * sum.abs(),
            _ => false,
        };
        row.iter().any(|entry| is_sum(entry, &self.all) || is_sum(entry, &self.group))
    }
}
