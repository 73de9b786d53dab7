//! Finds the best variant by branch and bound.
//!
//! A *box* is bounds for all variables. The circuit trims it and bounds its long sums, and spans bound the rest and
//! rule on the hard conditions. The first stage finds the best value, and the second the first variant that has it.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use ordered_float::OrderedFloat;

use super::cap::Cap;
use super::circuit::{Circuit, within};
use super::ranges::Ranges;
use super::relaxed::Condition;
use super::sums::Sums;
use super::support::Support;
use super::{Bounds, Meter, Metered, Problem, Relaxed, Stop, Variables};
use crate::catalog::{NodeId, Property};
use crate::ops::order;
use crate::value::{Cell, Datum, Type};

/// A variable with up to this many values is likely to pick a case, and is settled before any other is halved.
const FEW_VALUES: u64 = 16;

/// What is sought of an output.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Target {
    Lowest,
    Highest,
    /// Any variant in which it fails.
    Failure,
}

struct Assessed {
    /// No variant in the box is better. It is negated for the highest, so that less is better.
    bound: f64,
    /// Whether the output is sure to be there, and the same throughout.
    is_flat: bool,
    /// Whether, besides, each hard condition holds throughout.
    is_settled: bool,
    bounds: Bounds,
}

pub(crate) struct Search<'a> {
    circuit: &'a Circuit,
    /// The conditions that are not in the circuit.
    caps: Vec<Cap>,
    hard: Vec<&'a Condition>,
    variables: &'a Variables,
    target: Target,
    value: NodeId,
    given: Option<NodeId>,
    is_integer: bool,
    ranges: Ranges<'a>,
    sums: Sums<'a>,
    /// The variables that the output reads outside of long sums, all that it reads, and those of the hard conditions.
    scopes: [Vec<usize>; 3],
    best: Option<(Datum, Vec<u64>)>,
}

impl<'a> Search<'a> {
    /// `variables` may fix more inputs than `relaxed` does, if the bounds of the search pin them.
    pub fn new(
        problem: &'a Problem,
        relaxed: &'a Relaxed,
        variables: &'a Variables,
        (output, target): (&Property, Target),
        meter: &mut Meter,
    ) -> Metered<Self> {
        let (graph, moved) = (&problem.formulas.graph, |node| problem.formulas.of(node));
        let (value, given) = (moved(output.node), output.given.map(moved));
        let (mut caps, mut hard) = (Vec::new(), Vec::new());
        for own in &relaxed.hard {
            Cap::of(own, variables.len()).map_or_else(|| hard.push(&own.0), |cap| caps.push(cap));
        }
        let own: Vec<_> = given.into_iter().chain([value]).collect();
        let roots = || own.iter().copied().chain(hard.iter().map(|condition| condition.node));
        let sums = Sums::new(&relaxed.circuit, Support::new(graph, variables), roots(), meter)?;
        let (ranges, mut support) = (Ranges::new(graph, variables, roots()), Support::new(graph, variables));
        let mut scope = |roots: Vec<NodeId>| support.scope_of_all(roots, meter);
        let conditions = relaxed.hard.iter().map(|(condition, _)| condition.node).collect();
        let scopes = [scope(sums.besides(graph, value))?, scope(own)?, scope(conditions)?];
        meter.blamed = relaxed.hard.first().map(|(condition, _)| condition.rule);
        let (circuit, is_integer) = (&relaxed.circuit, *output.ty() == Type::Integer);
        Ok(Self { circuit, caps, hard, variables, target, value, given, is_integer, ranges, sums, scopes, best: None })
    }

    /// The position of each variable in the variant that is sought.
    pub fn run(mut self, mut bounds: Bounds, meter: &mut Meter) -> Metered<Option<Vec<u64>>> {
        let is_plain =
            self.target != Target::Failure && self.given.is_none() && self.hard.is_empty() && self.caps.len() < 2;
        let costs = self.sums.whole_terms(self.value, self.target == Target::Highest).filter(|_| is_plain).cloned();
        let Some(costs) = costs else { return self.branch_and_bound(bounds, meter) };
        if self.caps.is_empty() {
            let least = self.circuit.cheapest(&bounds, &costs).cost();
            let is_possible = least.is_finite() && self.circuit.narrow(&mut bounds, &costs, least);
            return if is_possible { self.branch_and_bound(bounds, meter) } else { Ok(None) };
        }
        // Bounds prune nothing where many variants come within a cent of the cap. Its totals are then quicker.
        let before = meter.allow(4 * meter.tuning().search_steps);
        let outcome = self.branch_and_bound(bounds.clone(), meter);
        meter.restore(before);
        let Err(Stop::Steps) = outcome else { return outcome };
        self.circuit.cheapest_up_to(&bounds, &costs, (&self.caps[0].weights, self.caps[0].limit), meter)
    }

    fn branch_and_bound(&mut self, bounds: Bounds, meter: &mut Meter) -> Metered<Option<Vec<u64>>> {
        for cap in self.caps.iter().filter(|_| self.target != Target::Failure) {
            self.sums.restrict(cap, &bounds, meter)?;
        }
        let ties = self.find_best_value(bounds, meter)?;
        if self.target != Target::Failure {
            self.find_first(ties, meter)?;
        }
        Ok(self.best.take().map(|(_, positions)| positions))
    }

    /// Gives the boxes that may hold an equal of the best.
    fn find_best_value(&mut self, bounds: Bounds, meter: &mut Meter) -> Metered<Vec<Assessed>> {
        let box_bytes = size_of_val(&bounds[..]) / 2 + size_of::<Assessed>();
        let (mut next, mut waiting, mut ties) = (self.assess(bounds, meter)?, Queue::default(), Vec::new());
        while let Some(mut open) = next.take().or_else(|| waiting.pop()) {
            if self.against_best(open.bound).is_lt() {
                self.probe(&open.bounds, meter)?;
            }
            // Going straight down finds good variants early, by which the other boxes are judged.
            while self.against_best(open.bound).is_lt() {
                let Some(variable) = self.variable_to_halve(&open) else {
                    self.probe(&open.bounds, meter)?;
                    break;
                };
                let mut halves = self.halves(open.bounds.clone(), variable, meter)?;
                halves.sort_by(|a, b| b.bound.total_cmp(&a.bound));
                let Some(better) = halves.pop() else { break };
                halves.into_iter().for_each(|other| waiting.push(OrderedFloat(other.bound), other));
                open = better;
            }
            if self.target == Target::Failure && self.best.is_some() {
                break;
            }
            ties.extend(self.against_best(open.bound).is_eq().then_some(open));
            meter.fits((waiting.boxes.len() + ties.len()) * box_bytes)?;
        }
        Ok(ties)
    }

    fn find_first(&mut self, mut ties: Vec<Assessed>, meter: &mut Meter) -> Metered<()> {
        let mut waiting = Queue::default();
        loop {
            for tie in ties.drain(..).filter(|tie| self.against_best(tie.bound).is_le()) {
                let is_early = |first: &Vec<u64>| self.best.as_ref().is_some_and(|(_, best)| first < best);
                if is_early(&tie.bounds.iter().map(|own| own.start).collect())
                    && let Some(first) = self.circuit.first(tie.bounds.clone(), meter)?.filter(is_early)
                {
                    waiting.push(first.clone(), (first, tie));
                }
            }
            meter.fits(waiting.boxes.len() * (self.variables.len() * 16 + size_of::<Assessed>()))?;
            let Some((first, open)) = waiting.pop() else { return Ok(()) };
            if self.offer(first, meter)? {
                return Ok(());
            }
            let read = self.scopes[if open.is_flat { 2 } else { 1 }..].iter().flatten();
            if let Some(&variable) = read.filter(|&&variable| size(&open.bounds, variable) > 1).min() {
                ties = self.halves(open.bounds, variable, meter)?;
            }
        }
    }

    fn sign(&self) -> f64 {
        if self.target == Target::Highest { -1.0 } else { 1.0 }
    }

    /// Less if a box with this bound may hold a better variant than any that is known.
    fn against_best(&self, bound: f64) -> Ordering {
        let best = self.best.as_ref().and_then(|(value, _)| value.cell().number());
        match best.map(|best| best * self.sign()) {
            Some(best) if self.is_integer => bound.partial_cmp(&best).unwrap_or(Ordering::Less),
            Some(best) if bound.is_finite() => order(Cell::Real(bound), Cell::Real(best)),
            _ => Ordering::Less,
        }
    }

    fn halves(&mut self, mut lower: Bounds, variable: usize, meter: &mut Meter) -> Metered<Vec<Assessed>> {
        let (middle, mut upper) = (lower[variable].start + size(&lower, variable) / 2, lower.clone());
        (lower[variable].end, upper[variable].start) = (middle, middle);
        Ok([self.assess(upper, meter)?, self.assess(lower, meter)?].into_iter().flatten().collect())
    }

    fn variable_to_halve(&self, open: &Assessed) -> Option<usize> {
        let rank = |&variable: &usize| match self.variables.count(variable) {
            ..=FEW_VALUES => (OrderedFloat(2.0), Reverse(variable)),
            count => (OrderedFloat(size(&open.bounds, variable) as f64 / count as f64), Reverse(variable)),
        };
        let scopes = &self.scopes[if open.is_settled { 3 } else { 2 * usize::from(open.is_flat) }..];
        scopes
            .iter()
            .find_map(|scope| scope.iter().copied().filter(|&own| size(&open.bounds, own) > 1).max_by_key(rank))
    }

    /// `None` if nothing that is sought can be within the bounds.
    fn assess(&mut self, mut bounds: Bounds, meter: &mut Meter) -> Metered<Option<Assessed>> {
        meter.tick(self.circuit.steps() * (2 * self.caps.len().max(1) + self.sums.passes()))?;
        let uncapped = self.caps.is_empty().then_some((&[][..], 0.0));
        let mut caps = self.caps.iter().map(|cap| (&cap.weights[..], cap.limit)).chain(uncapped);
        if !caps.all(|(weights, limit)| self.circuit.narrow(&mut bounds, weights, limit)) {
            return Ok(None);
        }
        let sums = &self.sums;
        self.ranges.evaluate_with(&bounds, &sums.nodes, |at, ranges| sums.ends(at, &bounds, ranges), meter)?;
        Ok(self.judge().map(|(bound, is_flat, all_hold)| Assessed {
            bound,
            is_flat,
            is_settled: is_flat && all_hold && self.caps.iter().all(|cap| cap.holds_within(&bounds)),
            bounds,
        }))
    }

    /// By the spans at hand: the bound, whether the output is flat, and whether all hard conditions hold.
    fn judge(&self) -> Option<(f64, bool, bool)> {
        let mut all_hold = true;
        for Condition { node, failure_holds, .. } in &self.hard {
            all_hold &= match self.ranges.of(*node).verdict(*failure_holds) {
                Some(false) => return None,
                verdict => verdict.is_some(),
            };
        }
        let (value, given) = (self.ranges.of(self.value), self.given.map(|given| self.ranges.of(given)));
        let is_set = given.map_or(Some(true), |given| given.verdict(false));
        if self.target == Target::Failure {
            let may_fail = given.is_some_and(|given| given.can_fail) || is_set != Some(false) && value.can_fail;
            let must_fail =
                given.is_some_and(|given| given.always_fails()) || is_set == Some(true) && value.always_fails();
            return may_fail.then_some((-1.0, must_fail, all_hold));
        }
        let (low, high) = value.ends().unwrap_or((f64::NEG_INFINITY, f64::INFINITY));
        let is_flat = is_set == Some(true) && !value.can_fail && (low == high || value.single().is_some());
        let bound = if self.target == Target::Lowest { low } else { -high };
        (is_set != Some(false) && !value.always_fails()).then_some((bound, is_flat, all_hold))
    }

    /// Tries one variant of the box: the first if there is no long sum, and else one in which that is at its best.
    fn probe(&mut self, bounds: &Bounds, meter: &mut Meter) -> Metered<()> {
        let (circuit, weights) = (self.circuit, self.sums.leading(self.value, self.target == Target::Highest));
        let found = if weights.is_empty() {
            circuit.first(bounds.clone(), meter)?
        } else {
            let mut positions = vec![0; bounds.len()];
            let choose = |variable: usize, runs: &[std::ops::Range<u64>]| {
                let mut runs = within(runs, &bounds[variable]);
                let run = match &weights[variable] {
                    Some(table) => {
                        runs.flat_map(|run| table.over(run)).min_by(|a, b| a.1.total_cmp(b.1)).map(|own| own.0)
                    }
                    None => runs.next(),
                };
                positions[variable] = run.map_or(0, |run| run.start);
            };
            circuit.cheapest(bounds, weights).trace(choose).then_some(positions)
        };
        found.map_or(Ok(false), |positions| self.offer(positions, meter)).map(drop)
    }

    /// Evaluates a variant of the circuit, and gives whether it is now the best.
    fn offer(&mut self, positions: Vec<u64>, meter: &mut Meter) -> Metered<bool> {
        let point: Bounds = positions.iter().map(|&at| at..at + 1).collect();
        if !self.caps.iter().all(|cap| cap.holds_within(&point)) {
            return Ok(false);
        }
        self.ranges.evaluate_with(&point, &self.sums.nodes, |_, _| None, meter)?;
        let value = match self.target {
            Target::Failure => Some(&Datum::Integer(0)),
            _ => self.ranges.of(self.value).single(),
        };
        let Some(value) = value.filter(|_| self.judge().is_some()) else { return Ok(false) };
        let is_better = self.best.as_ref().is_none_or(|(best, earlier)| {
            let found = order(value.cell(), best.cell());
            (if self.target == Target::Highest { found.reverse() } else { found }).then(positions.cmp(earlier)).is_lt()
        });
        if is_better {
            self.best = Some((value.clone(), positions));
        }
        Ok(is_better)
    }
}

fn size(bounds: &Bounds, variable: usize) -> u64 {
    bounds[variable].end - bounds[variable].start
}

/// Gives the box with the least key, and among those the newest.
struct Queue<K, T> {
    keys: BinaryHeap<(Reverse<K>, usize)>,
    boxes: hashbrown::HashMap<usize, T>,
    added: usize,
}

impl<K: Ord, T> Default for Queue<K, T> {
    fn default() -> Self {
        Self { keys: BinaryHeap::new(), boxes: hashbrown::HashMap::new(), added: 0 }
    }
}

impl<K: Ord, T> Queue<K, T> {
    fn push(&mut self, key: K, item: T) {
        self.added += 1;
        self.keys.push((Reverse(key), self.added));
        self.boxes.insert(self.added, item);
    }

    fn pop(&mut self) -> Option<T> {
        self.boxes.remove(&self.keys.pop()?.1)
    }
}
