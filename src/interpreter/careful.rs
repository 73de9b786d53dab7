//! Evaluates a configuration on the typed graph itself. It is the slow path that gives partial results and says what
//! failed.

use super::memo::{MISSING, Memo};
use crate::catalog::{Catalog, Graph, Input, Model, NodeId, Product, Property, Role, show};
use crate::ops::Fault;
use crate::value::{Cell, Datum, Type};

/// Failures named for one configuration.
const MOST_REASONS: usize = 5;
const UNREADABLE: Fault = Fault("the value does not fit");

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

    /// The value of each of [`Model::properties`] where the inputs take their defaults, whatever the rules say. A value
    /// that lacks only an input has no fault.
    pub fn values_at_defaults(catalog: &Catalog) -> Vec<Result<Datum, Option<Fault>>> {
        let (Model { graph, properties, .. }, mut memo) = (&*catalog.model, Memo::default());
        memo.start(graph);
        let value = |property: &Property| {
            property.default.iter().for_each(|default| memo.set(property.node, Ok(default.clone())));
            memo.evaluate(graph, property.node)
                .cloned()
                .map_err(|(_, fault)| Some(fault).filter(|&fault| fault != MISSING))
        };
        properties.iter().map(value).collect()
    }

    /// Evaluates the domains, the rules and the first `outputs` outputs.
    pub fn run<'a>(&mut self, inputs: impl Iterator<Item = Cell<'a>>, outputs: usize) -> Verdict {
        self.memo.start(&self.product.model().graph);
        self.reasons.clear();
        for (input, cell) in self.product.inputs().iter().zip(inputs) {
            let (property, value) = (input.property(), self.reasons.admit(input, cell));
            if let Some(outlier) = value.iter().find(|value| !property.domain.contains(value.cell())) {
                self.reasons.name_outlier(property, outlier.cell());
            }
            self.memo.set(property.node, value.map_err(|fault| (property.node, fault)));
        }
        self.verdict = if self.reasons.named.is_empty() { self.rules_and_outputs(outputs) } else { Verdict::Rejected };
        self.verdict
    }

    fn rules_and_outputs(&mut self, outputs: usize) -> Verdict {
        let Self { product, memo, reasons, .. } = self;
        let (model, graph) = (product.model(), &product.model().graph);
        let is_false = |memo: &mut Memo, node| matches!(memo.evaluate(graph, node), Ok(Datum::Boolean(false)));
        for rule in product.rules() {
            if is_false(memo, rule.node) && reasons.starts(rule.node) {
                match &rule.message {
                    Some(message) => reasons.message += message,
                    None => reasons.message.extend(["the rule `", &rule.name, "` is broken"]),
                }
            }
        }
        if !reasons.named.is_empty() {
            return Verdict::Broken;
        }
        product.rules().for_each(|rule| reasons.name_failure(model, memo, rule.node));
        for (property, guard) in product.guards() {
            if is_false(memo, guard) {
                reasons.name_outlier(property, value(memo, graph, property.node).unwrap_or_default());
            }
        }
        if !reasons.named.is_empty() {
            return Verdict::Rejected;
        }
        product
            .outputs()
            .iter()
            .take(outputs)
            .for_each(|output| reasons.name_failure(model, memo, output.property().node));
        if reasons.named.is_empty() { Verdict::Valid } else { Verdict::Partial }
    }

    /// `None` if the last run did not reach the node, and empty if it failed.
    pub fn value(&self, node: NodeId) -> Option<Cell<'_>> {
        value(&self.memo, &self.product.model().graph, node)
    }

    pub fn output(&self, position: usize) -> Cell<'_> {
        match (self.verdict, self.value(self.product.outputs()[position].property().node)) {
            (Verdict::Rejected | Verdict::Broken, _) | (_, None) => Cell::Empty,
            (_, Some(Cell::Real(number))) => Cell::Real(number + 0.0),
            (_, Some(cell)) => cell,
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

fn value<'a>(memo: &'a Memo, graph: &'a Graph, node: NodeId) -> Option<Cell<'a>> {
    memo.get(graph, node).map(|outcome| outcome.map_or(Cell::Empty, Datum::cell))
}

#[derive(Default)]
struct Reasons {
    message: String,
    /// The nodes whose failures `message` has named.
    named: Vec<NodeId>,
    /// What to say of each input whose value does not fit it, should it be needed.
    unreadable: Vec<(NodeId, String)>,
}

impl Reasons {
    fn clear(&mut self) {
        self.message.clear();
        self.named.clear();
        self.unreadable.clear();
    }

    fn admit(&mut self, input: &Input, cell: Cell<'_>) -> Result<Datum, Fault> {
        let property = input.property();
        match (cell, property.ty()) {
            (Cell::Empty, _) => property.default.clone().ok_or(MISSING),
            (Cell::Real(number), _) if number.is_nan() => Err(MISSING),
            (Cell::Real(number), Type::Real | Type::Quantity(_)) if number.is_finite() => Ok(Datum::Real(number)),
            (Cell::Integer(_), Type::Integer) | (Cell::Boolean(_), Type::Boolean) | (Cell::Text(_), Type::Text) => {
                Datum::from_cell(cell).ok_or(MISSING)
            }
            _ => input.fit(&cell.to_value(&Type::Real).ok_or(MISSING)?).map_err(|error| {
                self.unreadable.extend(error.diagnostics().first().map(|first| (property.node, first.summary())));
                UNREADABLE
            }),
        }
    }

    /// Whether there is room in the message for a reason that has not been given yet.
    fn starts(&mut self, node: NodeId) -> bool {
        if self.named.len() > MOST_REASONS || self.named.contains(&node) {
            return false;
        }
        self.named.push(node);
        self.message += match self.named.len() {
            1 => "",
            2..=MOST_REASONS => "; ",
            _ => "; and more",
        };
        self.named.len() <= MOST_REASONS
    }

    fn name_outlier(&mut self, property: &Property, value: Cell<'_>) {
        if self.starts(property.node) {
            self.message.extend([&*property.name, " is "]);
            show(value, property.ty(), &mut self.message);
            self.message.extend([", but must be ", property.domain.requirement()]);
        }
    }

    /// Evaluates the node, and says why it fails if it does.
    fn name_failure(&mut self, Model { graph, properties, .. }: &Model, memo: &mut Memo, node: NodeId) {
        let Some((cause, Fault(why))) = memo.evaluate(graph, node).err().filter(|(cause, _)| self.starts(*cause))
        else {
            return;
        };
        let owner = &properties[graph[cause].owner as usize];
        let what = || graph.with_values(cause, &|operand| value(memo, graph, operand).unwrap_or_default());
        match (owner.role, self.unreadable.iter().find(|(input, _)| *input == cause)) {
            (Role::Input, Some((_, reason))) => self.message += reason,
            (Role::Input, None) => self.message.extend([&owner.name, ": ", why]),
            (Role::Rule, _) => self.message.extend(["the rule `", &owner.name, "`: ", &what(), ": ", why]),
            _ => self.message.extend([&owner.name, ": ", &what(), ": ", why]),
        }
    }
}
