//! All variants, with the hard rules too.

use std::ops::Range;
use std::sync::Arc;

use num_bigint::BigUint;

use super::budget::with_stack;
use super::cap::Cap;
use super::circuit::Circuit;
use super::diagram::{Builder, Diagram, Linear, Table};
use super::ranges::Ranges;
use super::relaxed::{Condition, MOST_MEMBERS, compile};
use super::support::Support;
use super::{Bounds, Meter, Metered, Problem, Relaxed, Runs, Stop};

/// Has the engines evaluate a rule for all combinations of some inputs, the last fastest, and gives the numbers of
/// those in which it holds. `None` if they cannot.
pub(crate) type Tabulate<'a> = dyn Fn(usize, &[usize], &mut Meter) -> Metered<Option<Vec<Range<u64>>>> + Sync + 'a;

pub(crate) struct Exact {
    pub(super) relaxed: Arc<Relaxed>,
    /// Those of the hard rules.
    pub(super) diagrams: Vec<(usize, Diagram)>,
    /// Unless the relaxed one is all that is needed.
    circuit: Option<Circuit>,
    pub(super) cap: Option<Cap>,
}

impl Exact {
    pub fn new(problem: &Problem, relaxed: Arc<Relaxed>, tabulate: &Tabulate<'_>, meter: &mut Meter) -> Metered<Self> {
        let (variables, mut hard) = (&relaxed.variables, Vec::from_iter(&relaxed.hard));
        let size = |linear: &Option<Linear>| {
            linear.as_ref().filter(|own| !own.is_equation).map(|own| (own.limit * own.weights.len() as f64) as i64)
        };
        let largest = (0..hard.len()).filter_map(|at| Some((size(&hard[at].1)?, at))).max();
        let cap = largest.and_then(|(_, at)| Cap::of(hard.remove(at), variables.len()));
        if hard.is_empty() {
            return Ok(Self { relaxed, diagrams: Vec::new(), circuit: None, cap });
        }
        with_stack(variables.len(), || {
            let mut builder = Builder::new(Support::new(&problem.formulas.graph, variables), meter);
            builder.set_order(&relaxed.order);
            let (mut diagrams, mut tabulated) = (Vec::new(), None);
            for (condition, _) in hard {
                if tabulated != Some(condition.rule) {
                    builder.meter.blamed = Some(condition.rule);
                    let (diagram, is_whole_rule) = by_any_means(&mut builder, problem, condition, tabulate)?;
                    tabulated = is_whole_rule.then_some(condition.rule);
                    builder.meter.held += diagram.bytes();
                    diagrams.push((condition.rule, diagram));
                }
            }
            drop(builder);
            let circuit = compile(relaxed.diagrams.iter().chain(&diagrams), &relaxed.order, variables, meter)?;
            Ok(Self { relaxed: relaxed.clone(), diagrams, circuit: Some(circuit), cap })
        })
    }

    /// Besides those of its relaxed form.
    pub fn bytes(&self) -> usize {
        self.circuit.as_ref().map_or(0, Circuit::bytes)
            + self.diagrams.iter().map(|(_, own)| own.bytes()).sum::<usize>()
    }

    pub(super) fn circuit(&self) -> &Circuit {
        self.circuit.as_ref().unwrap_or(&self.relaxed.circuit)
    }

    fn weights(&self) -> (&[Option<Table<f64>>], f64) {
        self.cap.as_ref().map_or((&[], 0.0), |cap| (&cap.weights, cap.limit))
    }

    pub fn allows(&self, bounds: &[Range<u64>], meter: &mut Meter) -> Metered<bool> {
        let (weights, limit) = self.weights();
        meter.tick(self.circuit().steps())?;
        Ok(self.circuit().cheapest(bounds, weights).cost() <= limit)
    }

    pub fn count(&self, bounds: &Bounds, meter: &mut Meter) -> Metered<BigUint> {
        meter.tick(self.circuit().steps())?;
        let Some(Cap { rule, weights, limit }) = &self.cap else { return Ok(self.circuit().counts(bounds).total()) };
        meter.blamed = Some(*rule);
        Ok(self.circuit().totals(bounds, weights, *limit, meter)?.count())
    }

    /// For each variable, the values that some variant has within the bounds of the others.
    pub fn possible(&self, bounds: &Bounds, meter: &mut Meter) -> Metered<Vec<Runs>> {
        let (weights, limit) = self.weights();
        meter.tick(2 * self.circuit().steps())?;
        Ok(self.circuit().possible(bounds, weights, limit))
    }
}

/// The diagram of a condition, or else of its whole rule, and which of the two it is.
fn by_any_means(
    builder: &mut Builder<'_>,
    problem: &Problem,
    condition: &Condition,
    tabulate: &Tabulate<'_>,
) -> Metered<(Diagram, bool)> {
    let Support { graph, variables, .. } = builder.support;
    let read = builder.support.scope(problem.rules[condition.rule].node, builder.meter)?;
    let mut inputs: Vec<_> = read.into_iter().map(|variable| variables.input_of(variable)).collect();
    inputs.dedup();
    inputs.sort_by_key(|&input| builder.level_of(variables.of_input(input).start));
    let scope: Vec<_> = inputs.iter().flat_map(|&input| variables.of_input(input)).collect();
    let mut rows = variables.combinations(&scope);
    if inputs.iter().any(|&input| variables.of_input(input).len() > MOST_MEMBERS) {
        rows = f64::INFINITY;
    }

    let tuning = builder.meter.tuning();
    let (mut ranges, mut steps) = (Ranges::new(graph, variables, [condition.node]), tuning.first_steps);
    // A way that has failed without using its steps has run out of memory, and would again.
    let mut is_spent = [false; 2];
    loop {
        if rows <= steps as f64 * tuning.rows_per_step || is_spent == [true; 2] && rows < 1e15 {
            if let Some(runs) = tabulate(condition.rule, &inputs, builder.meter)? {
                return Ok((builder.tabulated(&scope, &runs)?, true));
            }
            rows = f64::INFINITY;
        }
        if is_spent == [true; 2] {
            return Err(Stop::Memory);
        }
        for (way, is_spent) in is_spent.iter_mut().enumerate().filter(|(_, is_spent)| !**is_spent) {
            let before = builder.meter.steps();
            let built = builder.attempt(steps, |builder| match way {
                0 => builder.node(condition.node).and_then(|root| builder.condition(root, condition.failure_holds)),
                _ => builder.bisected(&mut ranges, condition),
            })?;
            if let Some(diagram) = built {
                return Ok((diagram, false));
            }
            *is_spent = builder.meter.steps() - before <= steps;
        }
        steps = steps.saturating_mul(4);
    }
}
