//! The diagram of a condition that the engines have evaluated for all combinations.

use std::ops::Range;

use super::Diagram;
use super::build::Builder;
use super::store::{Edges, Id};
use crate::solve::Metered;

impl Builder<'_> {
    /// `runs` has the numbers of the combinations in which it holds, counted with the last of `scope` fastest.
    pub(in crate::solve) fn tabulated(&mut self, scope: &[usize], mut runs: &[Range<u64>]) -> Metered<Diagram> {
        let size = scope.iter().map(|&variable| self.support.variables.count(variable)).product();
        let root = self.of_runs(scope, 0..size, &mut runs)?;
        self.condition(root, false)
    }

    /// Drops the runs that end before `rows`.
    fn of_runs(&mut self, scope: &[usize], rows: Range<u64>, runs: &mut &[Range<u64>]) -> Metered<Id> {
        let Some((&variable, later)) = scope.split_first() else { return Ok(Id::of(!runs.is_empty())) };
        let count = self.support.variables.count(variable);
        let (stride, mut edges, mut position) = ((rows.end - rows.start) / count.max(1), Edges::default(), 0);
        while position < count {
            let start = rows.start + position * stride;
            while runs.first().is_some_and(|run| run.end <= start) {
                *runs = &runs[1..];
            }
            let (holds, until) = match runs.first() {
                Some(run) if run.start <= start => (true, run.end),
                next => (false, next.map_or(rows.end, |run| run.start)),
            };
            self.meter.tick(1)?;
            let alike = (until.min(rows.end) - start) / stride;
            position += alike.max(1);
            edges.push(
                position,
                if alike > 0 { Id::of(holds) } else { self.of_runs(later, start..start + stride, runs)? },
            );
        }
        self.branch(variable, edges)
    }
}
