//! The cheapest variants of a circuit, where each variable's value has a cost. With costs of nothing and infinity,
//! this is also what is still possible.

use std::ops::Range;

use super::{Bounds, Circuit, Kind, Runs, within};
use crate::solve::budget::{Meter, Metered};
use crate::solve::diagram::Table;

const NEVER: f64 = f64::INFINITY;

/// By variable, what its values cost. Those of a variable without a table cost nothing.
pub(crate) type Weights = [Option<Table<f64>>];

/// For each gate, the cost of its cheapest variant.
pub(crate) struct Least<'a> {
    circuit: &'a Circuit,
    costs: Vec<f64>,
}

impl Circuit {
    /// `cost` gives the least that a variable costs with one of some values.
    pub fn least(&self, cost: impl Fn(usize, &[Range<u64>]) -> f64) -> Least<'_> {
        let mut costs = Vec::with_capacity(self.gates.len());
        for gate in &self.gates {
            let inputs = || self.inputs(gate).map(|input| costs[input]);
            costs.push(match gate.kind {
                Kind::Leaf(variable) => cost(variable as usize, self.values(gate)),
                Kind::All => inputs().fold(0.0, |sum, cost: f64| sum + cost),
                Kind::Any => inputs().fold(NEVER, |least, cost: f64| if cost < least { cost } else { least }),
            });
        }
        Least { circuit: self, costs }
    }

    pub fn cheapest(&self, bounds: &[Range<u64>], weights: &Weights) -> Least<'_> {
        self.least(|variable, runs| {
            let mut runs = within(runs, &bounds[variable]);
            match weights.get(variable) {
                Some(Some(table)) => {
                    runs.flat_map(|run| table.over(run)).fold(NEVER, |least, (_, cost)| least.min(*cost))
                }
                _ => runs.next().map_or(NEVER, |_| 0.0),
            }
        })
    }

    /// For each variable, the values with which some variant costs at most `limit`, within the bounds of the *others*.
    pub fn possible(&self, bounds: &[Range<u64>], weights: &Weights, limit: f64) -> Vec<Runs> {
        let mut found = vec![Runs::new(); bounds.len()];
        self.cheapest(bounds, weights).each_run(weights, limit, |variable, run| add(&mut found[variable], run));
        found
    }

    /// Cuts off the values at each end of the bounds that no variant within them has that costs at most `limit`.
    /// False if there is none.
    pub fn narrow(&self, bounds: &mut [Range<u64>], weights: &Weights, limit: f64) -> bool {
        let least = self.cheapest(bounds, weights);
        if least.cost() > limit {
            return false;
        }
        let mut hulls: Bounds = bounds.iter().map(|own| own.end..own.start).collect();
        least.each_run(weights, limit, |variable, run| {
            let (hull, run) =
                (&mut hulls[variable], run.start.max(bounds[variable].start)..run.end.min(bounds[variable].end));
            if !run.is_empty() {
                *hull = hull.start.min(run.start)..hull.end.max(run.end);
            }
        });
        bounds.clone_from_slice(&hulls);
        true
    }

    /// The first variant in the order of a sweep.
    pub fn first(&self, mut bounds: Bounds, meter: &mut Meter) -> Metered<Option<Vec<u64>>> {
        let mut settled = 0;
        loop {
            // As many variables as a real can hold become the digits of one cost.
            let (mut end, mut combinations) = (settled, 1u128);
            while let Some(next) = bounds.get(end) {
                combinations *= u128::from(next.end.saturating_sub(next.start).max(1));
                if combinations > 1 << 52 && end > settled {
                    break;
                }
                end += 1;
            }
            let (mut places, mut place) = (vec![0.0; bounds.len()], 1.0);
            for variable in (settled..end).rev() {
                places[variable] = place;
                place *= bounds[variable].end.saturating_sub(bounds[variable].start).max(1) as f64;
            }
            meter.tick(self.steps())?;
            let lowest =
                |variable: usize, runs: &[Range<u64>]| within(runs, &bounds[variable]).next().map(|run| run.start);
            let least = self.least(|variable, runs| {
                lowest(variable, runs).map_or(NEVER, |at| (at - bounds[variable].start) as f64 * places[variable])
            });
            let mut positions: Vec<_> = bounds.iter().map(|own| own.start).collect();
            if !least.trace(|variable, runs| positions[variable] = lowest(variable, runs).unwrap_or(0)) {
                return Ok(None);
            } else if end == bounds.len() {
                return Ok(Some(positions));
            }
            (settled..end).for_each(|variable| bounds[variable] = positions[variable]..positions[variable] + 1);
            settled = end;
        }
    }
}

fn add(runs: &mut Runs, new: Range<u64>) {
    let (start, end) =
        (runs.partition_point(|run| run.end < new.start), runs.partition_point(|run| run.start <= new.end));
    if start == end {
        return runs.insert(start, new);
    }
    runs[start] = runs[start].start.min(new.start)..runs[end - 1].end.max(new.end);
    if end > start + 1 {
        runs.drain(start + 1..end);
    }
}

impl Least<'_> {
    /// Infinite if there is no variant.
    pub fn cost(&self) -> f64 {
        self.costs[self.circuit.root()]
    }

    pub(super) fn of(&self, gate: usize) -> f64 {
        self.costs[gate]
    }

    /// Gives `visit` the leaves of one cheapest variant, if there is one.
    pub fn trace(&self, mut visit: impl FnMut(usize, &[Range<u64>])) -> bool {
        let circuit = self.circuit;
        let mut pending = Vec::from_iter((self.cost() < NEVER).then_some(circuit.root()));
        while let Some(at) = pending.pop() {
            let gate = &circuit.gates[at];
            match gate.kind {
                Kind::Leaf(variable) => visit(variable as usize, circuit.values(gate)),
                Kind::All => pending.extend(circuit.inputs(gate)),
                Kind::Any => pending.extend(circuit.inputs(gate).find(|&input| self.costs[input] == self.costs[at])),
            }
        }
        self.cost() < NEVER
    }

    /// For each gate, the least that the variables outside it cost in a variant that passes through it.
    pub(super) fn outside(&self) -> Vec<f64> {
        let (circuit, costs) = (self.circuit, &self.costs);
        let mut outside = vec![NEVER; costs.len()];
        outside[circuit.root()] = 0.0;
        for (at, gate) in circuit.gates.iter().enumerate().rev() {
            let above = outside[at];
            let mut offer =
                |input: usize, cost: f64| outside[input] = if cost < outside[input] { cost } else { outside[input] };
            match gate.kind {
                Kind::Any if above < NEVER => circuit.inputs(gate).for_each(|input| offer(input, above)),
                Kind::All if above < NEVER && costs[at] < NEVER => {
                    circuit.inputs(gate).for_each(|input| offer(input, above + costs[at] - costs[input]))
                }
                Kind::All if above < NEVER => {
                    let mut dead = circuit.inputs(gate).filter(|&input| costs[input] == NEVER);
                    if let (Some(only), None) = (dead.next(), dead.next()) {
                        let others = circuit.inputs(gate).filter(|&input| input != only).map(|input| costs[input]);
                        offer(only, above + others.sum::<f64>());
                    }
                }
                _ => {}
            }
        }
        outside
    }

    /// Gives `visit` each run of a variable's values with which the others allow a variant that costs at most `limit`.
    fn each_run(&self, weights: &Weights, limit: f64, mut visit: impl FnMut(usize, Range<u64>)) {
        for (gate, others) in self.circuit.gates.iter().zip(self.outside()) {
            let (Kind::Leaf(variable), true) = (gate.kind, others < NEVER) else { continue };
            let (variable, runs) = (variable as usize, self.circuit.values(gate).iter().cloned());
            match weights.get(variable) {
                Some(Some(table)) => {
                    let cheap = runs.flat_map(|run| table.over(run)).filter(|(_, cost)| others + **cost <= limit);
                    cheap.for_each(|(run, _)| visit(variable, run));
                }
                _ => runs.filter(|_| others <= limit).for_each(|run| visit(variable, run)),
            }
        }
    }
}
