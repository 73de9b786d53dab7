//! The variant that is nearest to some wishes.

use std::ops::Range;

use super::circuit::within;
use super::{Bounds, Exact, Meter, Metered, Variables};

/// The position among `runs` that is nearest to `wish`, and the lower of two.
fn nearest_in(runs: impl Iterator<Item = Range<u64>>, wish: u64) -> Option<u64> {
    runs.map(|run| wish.clamp(run.start, run.end - 1)).min_by_key(|position| position.abs_diff(wish))
}

impl Exact {
    /// Positions for the variables that have a wish, as few of them off it as can be. There is a variant within `bounds`.
    pub fn nearest(
        &self,
        variables: &Variables,
        mut bounds: Bounds,
        wishes: &[Option<u64>],
        meter: &mut Meter,
    ) -> Metered<Vec<u64>> {
        let nearest = |variable: usize, runs: &[Range<u64>]| {
            nearest_in(within(runs, &bounds[variable]), wishes[variable].unwrap_or(0))
        };
        // All distances together weigh less than one change.
        let cost = |variable: usize, runs: &[Range<u64>]| match (nearest(variable, runs), wishes[variable]) {
            (None, _) => f64::INFINITY,
            (Some(position), Some(wish)) if position != wish => {
                1.0 + position.abs_diff(wish) as f64 / variables.count(variable) as f64 / (wishes.len() + 1) as f64
            }
            _ => 0.0,
        };
        let mut found = vec![0; bounds.len()];
        meter.tick(self.circuit().steps())?;
        self.circuit().least(cost).trace(|variable, runs| found[variable] = nearest(variable, runs).unwrap_or(0));
        if self.cap.is_none() {
            return Ok(found);
        }

        // The circuit knows nothing of the cap. So each wish is granted if it still can be, those first that it would grant.
        let mut wished: Vec<_> =
            wishes.iter().enumerate().filter_map(|(variable, wish)| Some((variable, (*wish)?))).collect();
        wished.sort_by_key(|&(variable, wish)| found[variable] != wish);
        let mut denied = Vec::new();
        for (variable, wish) in wished {
            let before = std::mem::replace(&mut bounds[variable], wish..wish + 1);
            found[variable] = wish;
            if !self.allows(&bounds, meter)? {
                bounds[variable] = before;
                denied.push((variable, wish));
            }
        }
        for (variable, wish) in denied {
            found[variable] =
                nearest_in(self.possible(&bounds, meter)?.swap_remove(variable).into_iter(), wish).unwrap_or(0);
            bounds[variable] = found[variable]..found[variable] + 1;
        }
        Ok(found)
    }
}
