//! Notices cells that a line fills although only other products read them.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::Diagnostic;
use crate::suggest::listing;
use crate::table::grid::Grid;
use crate::table::header::Header;
use crate::table::number::is_missing;
use crate::table::rows::Rows;

/// For each product that occurs, the columns that feed only others, and whether a line of it has a value there.
pub(super) struct Strays(Vec<Vec<(usize, AtomicBool)>>);

impl Strays {
    /// `spared` columns hold for all products.
    pub fn new(kinds: &[Rows], headers: &[Header], spared: &[usize]) -> Self {
        let mut fed: Vec<_> =
            kinds.iter().flat_map(|rows| rows.feeds().flatten()).map(|feed| feed.binding.column).collect();
        fed.sort_unstable();
        fed.dedup();
        fed.retain(|column| !spared.contains(column));
        let foreign = |rows: &Rows| {
            let is_result =
                |column: usize| rows.product().outputs().iter().any(|own| own.name() == headers[column].text);
            let columns = fed.iter().filter(|&&column| !rows.feeds_from(column) && !is_result(column));
            columns.map(|&column| (column, AtomicBool::new(false))).collect()
        };
        Self(kinds.iter().map(foreign).collect())
    }

    /// `grid` has lines of the product at the index `kind`.
    pub fn look_at(&self, kind: usize, grid: &Grid) {
        for (column, is_filled) in self.0[kind].iter().filter(|(_, is_filled)| !is_filled.load(Ordering::Relaxed)) {
            if (0..grid.len()).any(|row| !is_missing(grid.get(row, *column).to_text().trim())) {
                is_filled.store(true, Ordering::Relaxed);
            }
        }
    }

    pub fn warnings(&self, kinds: &[Rows], headers: &[Header]) -> Vec<Diagnostic> {
        let warning = |(columns, rows): (&Vec<(usize, AtomicBool)>, &Rows)| {
            let filled = columns.iter().filter(|(_, is_filled)| is_filled.load(Ordering::Relaxed));
            let (names, product) =
                (listing(filled.map(|(column, _)| headers[*column].text.as_str())), rows.product().name());
            let message = format!("lines of `{product}` have values under {names}, which only other products read");
            (!names.is_empty()).then(|| Diagnostic::warning(message))
        };
        self.0.iter().zip(kinds).filter_map(warning).collect()
    }
}
