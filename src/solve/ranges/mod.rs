//! What formulas may come to while each variable stays within bounds.
//!
//! Where all that a node reads is settled, its value is exact. Elsewhere its span holds at least all that it can be.

mod operations;
mod span;

use std::ops::Range;

use hashbrown::HashMap;
use smallvec::SmallVec;

pub(super) use span::Span;

use super::{Meter, Metered, Variables};
use crate::catalog::{Graph, NodeId, NodeKind, Operation};
use crate::value::{Cell, Datum, Type};

struct Step {
    node: NodeId,
    /// As places among the steps.
    operands: SmallVec<[u32; 4]>,
    /// For an input: its variable, and the bounds that its span is for.
    seen: Option<(usize, Range<u64>)>,
}

pub(super) struct Ranges<'a> {
    graph: &'a Graph,
    variables: &'a Variables,
    /// The nodes beneath the roots, in their order.
    steps: Vec<Step>,
    places: HashMap<NodeId, u32>,
    spans: Vec<Span>,
    has_changed: Vec<bool>,
    is_new: bool,
    text: String,
}

impl<'a> Ranges<'a> {
    pub fn new(graph: &'a Graph, variables: &'a Variables, roots: impl IntoIterator<Item = NodeId>) -> Self {
        let (mut pending, mut places, mut nodes) = (Vec::from_iter(roots), HashMap::new(), Vec::new());
        while let Some(node) = pending.pop() {
            if places.insert(node, 0).is_none() {
                nodes.push(node);
                pending.extend(&graph[node].operands);
            }
        }
        nodes.sort_unstable();
        places.extend(nodes.iter().copied().zip(0..));
        let step = |&node: &NodeId| {
            let variable = if let NodeKind::Input(slot) = graph[node].kind { variables.of_slot(slot) } else { None };
            let operands = graph[node].operands.iter().map(|operand| places[operand]).collect();
            Step { node, operands, seen: variable.map(|variable| (variable, 0..0)) }
        };
        let (steps, spans) = (nodes.iter().map(step).collect(), vec![Span::FAILED; nodes.len()]);
        Self {
            graph,
            variables,
            steps,
            places,
            spans,
            has_changed: vec![true; nodes.len()],
            is_new: true,
            text: String::new(),
        }
    }

    pub fn of(&self, node: NodeId) -> &Span {
        &self.spans[self.places[&node] as usize]
    }

    pub fn is_integer(&self, node: NodeId) -> bool {
        self.graph[node].ty == Type::Integer
    }

    /// The keys in all rows of the lookups that are searched.
    pub fn lookup_cells(&self) -> u64 {
        let cells = |step: &Step| match &self.graph[step.node].kind {
            NodeKind::Compute(Operation::Find(index, sides)) => (index.lookup.rows() * sides.len()) as u64,
            _ => 0,
        };
        self.steps.iter().map(cells).sum()
    }

    /// No bound is empty. Only what depends on bounds that have changed is worked out again.
    pub fn evaluate(&mut self, bounds: &[Range<u64>], meter: &mut Meter) -> Metered<()> {
        self.evaluate_with(bounds, &[], |_, _| None, meter)
    }

    /// For each of `marked`, which are in rising order, `tighten` may give ends that its numbers are known to lie within.
    pub fn evaluate_with(
        &mut self,
        bounds: &[Range<u64>],
        marked: &[NodeId],
        mut tighten: impl FnMut(usize, &Self) -> Option<(f64, f64)>,
        meter: &mut Meter,
    ) -> Metered<()> {
        let (mut work, mut mark) = (0, 0);
        for at in 0..self.steps.len() {
            let step = &mut self.steps[at];
            let is_marked = marked.get(mark) == Some(&step.node);
            let is_stale = match &mut step.seen {
                Some((variable, seen)) => std::mem::replace(seen, bounds[*variable].clone()) != *seen,
                None => step.operands.iter().any(|&operand| self.has_changed[operand as usize]),
            };
            self.has_changed[at] = false;
            if is_stale || is_marked || self.is_new {
                let mut span = self.span(at, &mut work);
                if is_marked && span.single().is_none() {
                    tighten(mark, self).into_iter().for_each(|ends| span.cut(ends));
                }
                self.has_changed[at] = span != self.spans[at];
                self.spans[at] = span;
            }
            mark += usize::from(is_marked);
        }
        self.is_new = false;
        meter.tick(1 + work + self.steps.len() / 16)
    }

    fn span(&mut self, at: usize, work: &mut usize) -> Span {
        let step = &self.steps[at];
        let (node, operand) = (&self.graph[step.node], |at: usize| &self.spans[step.operands[at] as usize]);
        *work += 1;
        match (&node.kind, &node.constant) {
            (_, Some(constant)) => Span::of(constant.cell()),
            (NodeKind::Literal, _) => Span::FAILED,
            (NodeKind::Property, _) => operand(0).clone(),
            (NodeKind::Input(slot), _) => {
                let cell = |position| self.variables.slot(*slot, position);
                match step.seen.clone() {
                    None => Span::of(cell(0)),
                    // The first position may leave the input out.
                    Some((variable, Range { start, end })) if end - start > 3 && self.variables.is_rising(variable) => {
                        Span::gather([start, start + 1, end - 1].map(|at| Datum::from_cell(cell(at))), false)
                    }
                    Some((_, positions)) => {
                        *work += (positions.end - positions.start) as usize / 8;
                        Span::gather(positions.map(|at| Datum::from_cell(cell(at))), false)
                    }
                }
            }
            (NodeKind::Compute(operation), _) => {
                let typed = node.operands.iter().enumerate().map(|(at, &own)| (operand(at), &self.graph[own].ty));
                let operands: SmallVec<[_; 4]> = typed.collect();
                operations::Applied { operation, operands: &operands, text: &mut self.text, work }.span()
            }
            (NodeKind::If | NodeKind::And | NodeKind::Or, _) => {
                let arm = |holds: bool| match (&node.kind, holds) {
                    (NodeKind::If, false) => operand(2).clone(),
                    (NodeKind::And, false) | (NodeKind::Or, true) => Span::of(Cell::Boolean(holds)),
                    _ => operand(1).clone(),
                };
                let arms = [true, false].into_iter().filter(|&holds| operand(0).may_be(holds)).map(arm);
                let mut span = arms.reduce(|a, b| a.join(&b)).unwrap_or(Span::FAILED);
                span.can_fail |= operand(0).can_fail;
                span
            }
        }
    }
}
