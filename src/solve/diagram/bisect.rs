//! The diagram of a condition from the top down: a run of values is halved until the spans of the formulas settle it.
//!
//! It never lists a variable's values, so it also takes those that have billions.

use super::Diagram;
use super::build::Builder;
use super::store::{Edges, Id};
use crate::solve::ranges::Ranges;
use crate::solve::relaxed::Condition;
use crate::solve::{Bounds, Metered};

impl Builder<'_> {
    /// The diagram of a condition that the domains alone settle.
    pub(in crate::solve) fn settled(
        &mut self,
        ranges: &mut Ranges<'_>,
        condition: &Condition,
    ) -> Metered<Option<Diagram>> {
        let verdict = self.verdict(ranges, condition, &self.whole(condition))?;
        verdict.map(|holds| self.condition(Id::of(holds), false)).transpose()
    }

    pub(in crate::solve) fn bisected(&mut self, ranges: &mut Ranges<'_>, condition: &Condition) -> Metered<Diagram> {
        if let Some(diagram) = self.settled(ranges, condition)? {
            return Ok(diagram);
        }
        let mut scope = condition.scope.clone();
        scope.sort_unstable_by_key(|&variable| self.level_of(variable));
        let root = self.halve(ranges, condition, &scope, &mut self.whole(condition))?;
        self.condition(root, false)
    }

    /// Bounds for as many variables as the condition needs.
    fn whole(&self, condition: &Condition) -> Bounds {
        let end = condition.scope.last().map_or(0, |last| last + 1);
        (0..end).map(|variable| 0..self.support.variables.count(variable).max(1)).collect()
    }

    fn verdict(&mut self, ranges: &mut Ranges<'_>, condition: &Condition, bounds: &Bounds) -> Metered<Option<bool>> {
        ranges.evaluate(bounds, self.meter)?;
        Ok(ranges.of(condition.node).verdict(condition.failure_holds))
    }

    /// The condition is not settled within `bounds`, in which the variables of `scope` are whole.
    fn halve(
        &mut self,
        ranges: &mut Ranges<'_>,
        condition: &Condition,
        scope: &[usize],
        bounds: &mut Bounds,
    ) -> Metered<Id> {
        let Some((&variable, later)) = scope.split_first() else { return Ok(Id::FALSE) };
        let (whole, mut edges) = (bounds[variable].clone(), Edges::default());
        let mut pending = vec![whole.clone()];
        while let Some(run) = pending.pop() {
            bounds[variable] = run.clone();
            let middle = run.start + (run.end - run.start) / 2;
            match if run == whole { None } else { self.verdict(ranges, condition, bounds)? } {
                Some(holds) => edges.push(run.end, Id::of(holds)),
                None if middle == run.start => edges.push(run.end, self.halve(ranges, condition, later, bounds)?),
                None => pending.extend([middle..run.end, run.start..middle]),
            }
            self.meter.fits(edges.bytes())?;
        }
        bounds[variable] = whole;
        self.branch(variable, edges)
    }
}
