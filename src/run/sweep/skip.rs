//! Lets a long sweep jump over the combinations that break a rule.
//!
//! The rules are compiled only once the sweep has run for a while, and for a small share of what it has ahead. All of
//! that is counted and not timed, so the jumps are the same in every run.

use std::sync::Arc;

use num_traits::ToPrimitive;

use super::space::{Position, Space};
use super::walk::SweepCode;
use crate::catalog::Product;
use crate::solve::Lookahead;

/// Work is counted in rows. The first try comes after this much, and each further one after eight times as much.
const FIRST_TRY: u64 = 1 << 20;
const STEPS_PER_ROW_DONE: u64 = 8;
const COMBINATIONS_PER_STEP: u32 = 2048;
const FEWEST_STEPS: u64 = 1 << 14;
/// Between two looks ahead the sweep does some of its own work, so that it loses little where they find nothing to skip.
const ROWS_PER_STEP_LOOKED: u64 = 64;

pub(super) struct Skipper {
    product: Product,
    space: Arc<Space>,
    work: u64,
    next_try: u64,
    next_look: u64,
    lookahead: Option<Box<Lookahead>>,
}

impl Skipper {
    pub fn new(code: &SweepCode) -> Self {
        Self {
            product: code.product.clone(),
            space: code.space.clone(),
            work: 0,
            next_try: FIRST_TRY,
            next_look: 0,
            lookahead: None,
        }
    }

    pub fn note_work(&mut self, rows: u64) {
        self.work = self.work.saturating_add(rows).min(u64::MAX - 1);
        if self.work < self.next_try {
            return;
        }
        let combinations = self.space.combinations();
        let most = (&combinations / COMBINATIONS_PER_STEP).to_u64().unwrap_or(u64::MAX);
        let inner = self.space.inner.iter().rev().map(|(input, _)| input);
        let order: Vec<_> = self.space.outer.iter().chain(inner).copied().collect();
        let steps = most.min(self.work.saturating_mul(STEPS_PER_ROW_DONE));
        let found =
            (steps >= FEWEST_STEPS).then(|| Lookahead::new(&self.product, &self.space.axes, &order, steps)).flatten();
        self.next_try = if found.is_some() || steps == most { u64::MAX } else { self.work.saturating_mul(8) };
        self.lookahead = found.filter(|lookahead| lookahead.kept() < combinations).map(Box::new);
    }

    /// Moves `position` on to where a variant may be, or else to `end`.
    pub fn skip(&mut self, position: &mut Position, end: &Position) {
        let Some(lookahead) = self.lookahead.as_mut().filter(|_| self.work >= self.next_look && *position < *end)
        else {
            return;
        };
        self.next_look = self.work.saturating_add(lookahead.steps() * ROWS_PER_STEP_LOOKED);
        let found = lookahead.first_from(self.space.digits(position, 0));
        *position = found.map_or_else(|| end.clone(), |digits| self.space.at(&digits));
    }
}
