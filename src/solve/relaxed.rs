//! The circuit of all rules whose diagrams are quick to build. The others are set aside as *hard*.

use super::budget::with_stack;
use super::circuit::{Circuit, Compiler};
use super::diagram::{Builder, Diagram, HOLDS, Linear};
use super::problem::Origin;
use super::ranges::Ranges;
use super::support::Support;
use super::variables::Source;
use super::{Meter, Metered, Problem, Variables, order};
use crate::catalog::NodeId;

/// Further steps that a condition gets for each key in the rows of the lookups that it searches.
const STEPS_PER_CELL: u64 = 64;
/// From here on, it pays to ask first whether the domains alone settle a condition.
const MANY_COMBINATIONS: f64 = 4096.0;
/// A sum with a larger diagram would multiply the size of the circuit.
const MOST_SUM_NODES: usize = 4096;
/// The members of a set up to this size stay side by side in the order, as the engines take them.
pub(super) const MOST_MEMBERS: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Keep {
    Variants,
    /// All that breaks no rule. A sweep lists as failures those that are no variants.
    Unbroken,
}

/// One operand of the `and`s at the top of a rule.
#[derive(Clone)]
pub(super) struct Condition {
    pub rule: usize,
    pub node: NodeId,
    pub failure_holds: bool,
    pub scope: Vec<usize>,
}

pub(crate) struct Relaxed {
    pub(super) variables: Variables,
    pub(super) order: Vec<usize>,
    /// Each with its rule.
    pub(super) diagrams: Vec<(usize, Diagram)>,
    pub(super) hard: Vec<(Condition, Option<Linear>)>,
    pub(super) circuit: Circuit,
}

impl Relaxed {
    pub fn new(problem: &Problem, variables: &Variables, meter: &mut Meter) -> Metered<Self> {
        Self::keeping(Keep::Variants, problem, variables, meter)
    }

    pub(super) fn keeping(keep: Keep, problem: &Problem, variables: &Variables, meter: &mut Meter) -> Metered<Self> {
        with_stack(variables.len(), || {
            let mut support = Support::new(&problem.formulas.graph, variables);
            let conditions = conditions(keep, problem, &mut support, meter)?;
            let order = order_of(variables, &conditions, meter)?;
            let tuning = meter.tuning();
            let mut builder = Builder::new(support, meter);
            builder.set_order(&order);
            let (mut diagrams, mut hard, mut steps, mut closed) = (Vec::new(), Vec::new(), tuning.quick_steps, None);
            for condition in conditions {
                if closed == Some(condition.rule) {
                    continue;
                }
                builder.meter.blamed = Some(condition.rule);
                let linear = Linear::of(&mut builder, condition.node)?;
                let built = match &linear {
                    Some(linear) if linear.weights.len() > tuning.most_terms => None,
                    _ => quickly(&mut builder, &condition, &mut steps)?,
                };
                let built = built.filter(|(diagram, _)| linear.is_none() || diagram.nodes.len() <= MOST_SUM_NODES);
                // Where one operand of an `and` fails, those after it no longer break the rule.
                if keep == Keep::Unbroken && built.as_ref().is_none_or(|(_, can_fail)| *can_fail) {
                    closed = Some(condition.rule);
                }
                match built {
                    Some((diagram, _)) if diagram.root == HOLDS => {}
                    Some((diagram, _)) => {
                        builder.meter.held += diagram.bytes();
                        diagrams.push((condition.rule, diagram));
                    }
                    None => hard.push((condition, linear)),
                }
            }
            drop(builder);
            let circuit = compile(diagrams.iter(), &order, variables, meter)?;
            Ok(Self { variables: variables.clone(), order, diagrams, hard, circuit })
        })
    }

    pub fn bytes(&self) -> usize {
        self.circuit.bytes() + self.diagrams.iter().map(|(_, diagram)| diagram.bytes()).sum::<usize>()
    }
}

pub(super) fn compile<'a>(
    diagrams: impl Iterator<Item = &'a (usize, Diagram)>,
    order: &[usize],
    variables: &Variables,
    meter: &mut Meter,
) -> Metered<Circuit> {
    let (rules, diagrams): (Vec<usize>, Vec<_>) = diagrams.map(|(rule, diagram)| (*rule, diagram)).unzip();
    let mut blamed = None;
    let outcome = Compiler::new(&diagrams, order, &variables.bounds(), meter).run(|at| blamed = Some(rules[at]));
    meter.blamed = blamed;
    outcome.map(|outcome| outcome.circuit)
}

fn conditions(keep: Keep, problem: &Problem, support: &mut Support<'_>, meter: &mut Meter) -> Metered<Vec<Condition>> {
    let mut conditions = Vec::new();
    for (at, rule) in problem.rules.iter().enumerate() {
        let nodes = match rule.origin {
            Origin::Open(input) if support.variables.fixed.contains_key(&input) => continue,
            Origin::Guard if keep == Keep::Unbroken => continue,
            Origin::Guard => vec![rule.node],
            _ => support.conjuncts(rule.node),
        };
        let failure_holds = keep == Keep::Unbroken || rule.origin == Origin::Guard;
        meter.blamed = Some(at);
        for node in nodes {
            conditions.push(Condition { rule: at, node, failure_holds, scope: support.scope(node, meter)? });
        }
    }
    Ok(conditions)
}

fn order_of(variables: &Variables, conditions: &[Condition], meter: &mut Meter) -> Metered<Vec<usize>> {
    let widest = conditions.iter().max_by_key(|condition| condition.scope.len());
    meter.blamed = widest.map(|condition| condition.rule);
    let counts: Vec<_> = (0..variables.len()).map(|variable| variables.count(variable)).collect();
    let found = order::by_least_fill(&counts, conditions.iter().map(|condition| &condition.scope[..]), meter)?;
    let (mut order, mut is_placed) = (Vec::with_capacity(found.len()), vec![false; found.len()]);
    for variable in found {
        let input = variables.input_of(variable);
        let together = match variables.source(input) {
            Source::Members(members) if members.values.len() <= MOST_MEMBERS => variables.of_input(input),
            _ => variable..variable + 1,
        };
        order.extend(together.filter(|&own| !std::mem::replace(&mut is_placed[own], true)));
    }
    Ok(order)
}

/// The condition's diagram and whether it may fail, unless that takes more than `steps`.
fn quickly(builder: &mut Builder<'_>, condition: &Condition, steps: &mut u64) -> Metered<Option<(Diagram, bool)>> {
    let Support { graph, variables, .. } = builder.support;
    let (node, failure_holds) = (condition.node, condition.failure_holds);
    let mut ranges: Option<Ranges<'_>> = None;
    if variables.combinations(&condition.scope) > MANY_COMBINATIONS {
        let ranges = ranges.insert(Ranges::new(graph, variables, [node]));
        if let Some(diagram) = builder.attempt(1 << 16, |builder| builder.settled(ranges, condition))?.flatten() {
            return Ok(Some((diagram, ranges.of(node).can_fail)));
        }
    }
    let allowed = *steps + ranges.as_ref().map_or(0, Ranges::lookup_cells) * STEPS_PER_CELL;
    let built = builder.attempt(allowed, |builder| {
        let root = builder.node(node)?;
        Ok((builder.condition(root, failure_holds)?, builder.can_fail(root)))
    })?;
    if built.is_some() {
        return Ok(built);
    }
    // So that many hard conditions do not add up.
    let fewest = builder.meter.tuning().quick_steps / 16;
    *steps = (*steps / 2).max(fewest);
    let mut ranges = ranges.unwrap_or_else(|| Ranges::new(graph, variables, [node]));
    Ok(builder.attempt(fewest, |builder| builder.bisected(&mut ranges, condition))?.map(|diagram| (diagram, true)))
}
