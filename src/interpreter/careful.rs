//! Evaluates a configuration on the typed graph itself. It is the slow path that gives partial results and says what
//! failed.

use super::memo::{MISSING, Memo};
use super::reasons::Reasons;
use crate::catalog::{Catalog, Graph, Model, NodeId, Places, Product, Property, Slot};
use crate::error::{Error, ErrorKind};
use crate::ops::Fault;
use crate::value::{Cell, Datum};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Valid,
    /// Some outputs have failed.
    Partial,
    /// A value is outside its domain, or a rule cannot be evaluated.
    Rejected,
    /// A rule is broken.
    Broken,
}

pub(crate) struct Careful {
    product: Product,
    memo: Memo,
    verdict: Verdict,
    reasons: Reasons,
}

impl Careful {
    pub fn new(product: Product) -> Self {
        Self { product, memo: Memo::default(), verdict: Verdict::Valid, reasons: Reasons::default() }
    }

    pub fn product(&self) -> &Product {
        &self.product
    }

    /// The value of each of [`Model::properties`] where the inputs take their defaults, whatever the rules say. A value
    /// that is unset or lacks only an input has no fault.
    pub fn values_at_defaults(catalog: &Catalog) -> Vec<Result<Datum, Option<Fault>>> {
        let (Model { graph, properties, outlines, .. }, mut memo) = (&*catalog.model, Memo::default());
        memo.start(Places::all(graph));
        let slots = outlines.iter().flat_map(|outline| &outline.slots);
        slots.for_each(|&(_, node)| memo.set(node, Ok(Datum::Boolean(false))));
        let value = |property: &Property| {
            // The input of a part has its argument.
            let default = property.default.iter().filter(|_| property.path.is_none());
            default.for_each(|default| memo.set(property.node, Ok(default.clone())));
            let node = if property.is_settled() { property.value } else { property.node };
            let outcome = match property.given.map(|given| memo.evaluate(graph, given).cloned()) {
                Some(Ok(Datum::Boolean(false))) => Err((node, MISSING)),
                Some(Err(failure)) => Err(failure),
                _ => memo.evaluate(graph, node).cloned(),
            };
            outcome.map_err(|(_, fault)| Some(fault).filter(|&fault| fault != MISSING))
        };
        properties.iter().map(value).collect()
    }

    /// Evaluates the domains, the rules and the first `outputs` outputs.
    pub fn run<'a>(&mut self, inputs: impl Iterator<Item = Cell<'a>>, outputs: usize) -> Verdict {
        self.take(inputs);
        self.verdict = if self.reasons.named.is_empty() { self.rules_and_outputs(outputs) } else { Verdict::Rejected };
        self.verdict
    }

    /// Names the rules at these positions as broken, without evaluating them. Gives whether it would say the same for
    /// any other inputs.
    pub fn refuse<'a>(
        &mut self,
        broken: impl Iterator<Item = u32> + Clone,
        inputs: impl Iterator<Item = Cell<'a>>,
    ) -> bool {
        let is_fixed = broken.clone().all(|rule| self.product.model().properties[rule as usize].says.is_none());
        if is_fixed {
            self.reasons.clear()
        } else {
            self.take(inputs)
        }
        let model = self.product.model();
        broken.for_each(|rule| self.reasons.name_broken(model, &mut self.memo, &model.properties[rule as usize]));
        self.verdict = Verdict::Broken;
        is_fixed
    }

    /// Starts a configuration, and evaluates nothing yet.
    pub fn take<'a>(&mut self, inputs: impl Iterator<Item = Cell<'a>>) {
        let Self { product, memo, reasons, .. } = self;
        memo.start(product.places());
        reasons.clear();
        for (input, cell) in product.inputs().iter().zip(inputs) {
            let (property, value) = (input.property(), reasons.admit(input, cell));
            if let Some(outlier) = value.iter().find(|value| !property.domain.contains(value.cell())) {
                reasons.name_outlier(property, outlier.cell());
            }
            memo.set(property.node, value.map_err(|fault| (property.node, fault)));
        }
        let mut chosen = Vec::new();
        for &(slot, node) in product.slots() {
            let input = product.inputs()[slot.input()].property();
            let flag = match (slot, memo.get(&product.model().graph, input.node), &input.domain.members) {
                (Slot::Member(_, at), Some(Ok(Datum::Text(set))), Some(members)) => {
                    if at == 0 {
                        chosen = vec![false; members.values.len()];
                        members.named(set).flatten().for_each(|at| chosen[at] = true);
                    }
                    Ok(chosen[at as usize])
                }
                (_, Some(Err((_, MISSING))) | None, _) => Ok(false),
                (_, Some(outcome), _) => outcome.map(|_| true),
            };
            memo.set(node, flag.map(Datum::Boolean));
        }
    }

    fn rules_and_outputs(&mut self, outputs: usize) -> Verdict {
        let Self { product, memo, reasons, .. } = self;
        let (model, graph) = (product.model(), &product.model().graph);
        for rule in product.rules() {
            if is(false, memo, graph, rule.node) {
                reasons.name_broken(model, memo, rule);
            }
        }
        if !reasons.named.is_empty() {
            return Verdict::Broken;
        }
        product.rules().for_each(|rule| reasons.name_failure(model, memo, rule.node));
        for (property, guard) in product.guards() {
            if is(false, memo, graph, guard) {
                reasons.name_outlier(property, memo.evaluate(graph, property.value).map_or(Cell::Empty, Datum::cell));
            }
        }
        if !reasons.named.is_empty() {
            return Verdict::Rejected;
        }
        for output in product.outputs().iter().take(outputs).map(|output| output.property()) {
            output.given.into_iter().for_each(|given| reasons.name_failure(model, memo, given));
            if output.given.is_none_or(|given| is(true, memo, graph, given)) {
                reasons.name_failure(model, memo, output.node);
            }
        }
        if reasons.named.is_empty() { Verdict::Valid } else { Verdict::Partial }
    }

    /// `None` if the last run did not reach the node, and empty if it failed.
    pub fn value(&self, node: NodeId) -> Option<Cell<'_>> {
        self.memo.value(&self.product.model().graph, node)
    }

    /// Evaluates one more node. Its failure becomes one of the configuration.
    pub fn demand(&mut self, node: NodeId) -> Cell<'_> {
        self.reasons.name_failure(self.product.model(), &mut self.memo, node);
        if self.verdict == Verdict::Valid && !self.reasons.named.is_empty() {
            self.verdict = Verdict::Partial;
        }
        unsigned(self.value(node).unwrap_or_default())
    }

    /// Evaluates one more node, whose failure is its own.
    pub fn probe(&mut self, node: NodeId) -> Result<Cell<'_>, Error> {
        let mut reasons = Reasons::default();
        reasons.name_failure(self.product.model(), &mut self.memo, node);
        let value = self.value(node).filter(|_| reasons.named.is_empty());
        value.ok_or_else(|| Error::new(ErrorKind::Evaluation, reasons.message))
    }

    /// The value that the input at this position comes to have; empty if it is unset or has failed.
    pub fn settled(&mut self, position: usize) -> Cell<'_> {
        let (graph, input) = (&self.product.model().graph, self.product.inputs()[position].property());
        if input.given.is_some_and(|given| !is(true, &mut self.memo, graph, given)) {
            return Cell::Empty;
        }
        unsigned(self.memo.evaluate(graph, input.value).map_or(Cell::Empty, Datum::cell))
    }

    pub fn output(&self, position: usize) -> Cell<'_> {
        let output = self.product.outputs()[position].property();
        let is_set = output.given.is_none_or(|given| self.value(given) == Some(Cell::Boolean(true)));
        match (self.verdict, self.value(output.node)) {
            (Verdict::Valid | Verdict::Partial, Some(cell)) if is_set => unsigned(cell),
            _ => Cell::Empty,
        }
    }

    pub fn error(&self) -> Option<&str> {
        (self.verdict != Verdict::Valid).then_some(&self.reasons.message)
    }

    /// The inputs whose absence the message names.
    pub fn missing_inputs(&self) -> impl Iterator<Item = &str> {
        let graph = &self.product.model().graph;
        let is_missing =
            |node| self.reasons.named.contains(&node) && self.memo.get(graph, node) == Some(Err((node, MISSING)));
        self.product.inputs().iter().filter(move |input| is_missing(input.property().node)).map(|input| input.name())
    }
}

fn is(wanted: bool, memo: &mut Memo, graph: &Graph, flag: NodeId) -> bool {
    matches!(memo.evaluate(graph, flag), Ok(Datum::Boolean(found)) if *found == wanted)
}

/// A zero loses its sign, as it does in the engines.
fn unsigned(cell: Cell<'_>) -> Cell<'_> {
    if let Cell::Real(number) = cell { Cell::Real(number + 0.0) } else { cell }
}
