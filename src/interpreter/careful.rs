//! Evaluates the typed graph itself, one needed node at a time. It is the slow path that gives partial results and
//! says what failed.

use std::fmt::Write;

use smallvec::SmallVec;

use crate::catalog::{Catalog, NodeId, NodeKind, Outline, Product, Property, Role, shown};
use crate::limits;
use crate::ops::Fault;
use crate::value::{Cell, Datum, Type};

/// Failures named for one configuration.
const MOST_REASONS: usize = 5;
const MISSING: Fault = Fault("no value is given");
const UNREADABLE: Fault = Fault("the value does not fit");
const TOO_MUCH_TEXT: Fault = Fault("the texts of this configuration are past the limit of 128 MB");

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

/// A value, or the node at which it failed and why.
type Outcome = Result<Datum, (NodeId, Fault)>;

pub(crate) struct Careful {
    product: Product,
    memo: Memo,
    verdict: Verdict,
    message: String,
    /// The nodes whose failures `message` has named.
    named: Vec<NodeId>,
}

#[derive(Default)]
struct Memo {
    /// By node, with the number of the run that set it.
    outcomes: Vec<(u64, Outcome)>,
    run: u64,
    pending: Vec<NodeId>,
    text: String,
    text_bytes: usize,
    unreadable: Vec<(NodeId, String)>,
}

impl Careful {
    pub fn new(product: Product) -> Self {
        Self { product, memo: Memo::default(), verdict: Verdict::Valid, message: String::new(), named: Vec::new() }
    }

    /// The value of each of [`Model::properties`](crate::catalog::Model) where the inputs take their defaults, whatever
    /// the rules say. A value that lacks only an input has no fault.
    pub fn values_at_defaults(catalog: &Catalog) -> Vec<Result<Datum, Option<Fault>>> {
        let model = &catalog.model;
        let (product, mut memo) = (Product::new(model.clone(), Outline::default()), Memo::default());
        memo.start(model.graph.nodes.len());
        let value = |property: &Property| {
            if let Some(default) = &property.default {
                memo.outcomes[property.node.index()] = (memo.run, Ok(default.clone()));
            }
            let _ = memo.evaluate(&product, property.node);
            let outcome = memo.outcome(&product, property.node).ok_or(None)?;
            outcome.cloned().map_err(|(_, fault)| Some(fault).filter(|&fault| fault != MISSING))
        };
        model.properties.iter().map(value).collect()
    }

    /// Evaluates the rules, the domains and the first `outputs` outputs.
    pub fn run<'a>(&mut self, inputs: impl Iterator<Item = Cell<'a>>, outputs: usize) -> Verdict {
        let product = self.product.clone();
        self.memo.start(product.model().graph.nodes.len());
        self.message.clear();
        self.named.clear();
        for (input, cell) in product.inputs().iter().zip(inputs) {
            let (property, node) = (input.property(), input.property().node);
            let outcome = self.memo.admit(input, cell).map_err(|fault| (node, fault));
            self.memo.outcomes[node.index()] = (self.memo.run, outcome);
            if self.value(node).is_some_and(|value| value != Cell::Empty && !property.domain.contains(value)) {
                self.name_outlier(property);
            }
        }
        self.verdict =
            if self.named.is_empty() { self.rules_and_outputs(&product, outputs) } else { Verdict::Rejected };
        self.verdict
    }

    fn rules_and_outputs(&mut self, product: &Product, outputs: usize) -> Verdict {
        for rule in product.rules() {
            if self.memo.evaluate(product, rule.node) == Ok(false) && self.starts_reason(rule.node) {
                match &rule.message {
                    Some(message) => self.message += message,
                    None => self.message.extend(["the rule `", &rule.name, "` is broken"]),
                }
            }
        }
        if !self.named.is_empty() {
            return Verdict::Broken;
        }
        product.rules().for_each(|rule| self.name_failure(rule.node));
        for (property, guard) in product.guards() {
            if self.memo.evaluate(product, guard) == Ok(false) {
                self.name_outlier(property);
            }
        }
        if !self.named.is_empty() {
            return Verdict::Rejected;
        }
        for node in product.outputs().iter().take(outputs).map(|output| output.property().node) {
            if self.memo.evaluate(product, node).is_err() {
                self.name_failure(node);
            }
        }
        if self.named.is_empty() { Verdict::Valid } else { Verdict::Partial }
    }

    /// Whether there is room in the message for a reason that has not been given yet.
    fn starts_reason(&mut self, node: NodeId) -> bool {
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

    fn name_outlier(&mut self, property: &Property) {
        if self.starts_reason(property.node) {
            let value = shown(self.value(property.node).unwrap_or_default(), property.ty());
            self.message.extend([&*property.name, " is ", &value, ", but must be ", property.domain.requirement()]);
        }
    }

    fn name_failure(&mut self, node: NodeId) {
        let Some(Err((cause, fault))) = self.memo.outcome(&self.product, node) else { return };
        if !self.starts_reason(cause) {
            return;
        }
        let model = self.product.model();
        let owner = &model.properties[model.graph[cause].owner as usize];
        let unreadable = self.memo.unreadable.iter().find(|(input, _)| *input == cause);
        let what = model.graph.with_values(cause, &|operand| self.value(operand).unwrap_or_default());
        let _ = match (owner.role, unreadable) {
            (Role::Input, Some((_, reason))) => write!(self.message, "{reason}"),
            (Role::Input, None) => write!(self.message, "{}: {}", owner.name, fault.0),
            (Role::Rule, _) => write!(self.message, "the rule `{}`: {what}: {}", owner.name, fault.0),
            _ => write!(self.message, "{}: {what}: {}", owner.name, fault.0),
        };
    }

    /// `None` if the last run did not reach the node, and empty if it failed.
    pub fn value(&self, node: NodeId) -> Option<Cell<'_>> {
        self.memo.outcome(&self.product, node).map(|outcome| outcome.map_or(Cell::Empty, Datum::cell))
    }

    pub fn output(&self, position: usize) -> Cell<'_> {
        match (self.verdict, self.value(self.product.outputs()[position].property().node)) {
            (Verdict::Rejected | Verdict::Broken, _) | (_, None) => Cell::Empty,
            (_, Some(Cell::Real(number))) => Cell::Real(number + 0.0),
            (_, Some(cell)) => cell,
        }
    }

    pub fn error(&self) -> Option<&str> {
        (self.verdict != Verdict::Valid).then_some(&self.message)
    }

    /// The inputs whose absence the message names.
    pub fn missing_inputs(&self) -> impl Iterator<Item = &str> {
        let is_missing =
            |node| self.named.contains(&node) && self.memo.outcome(&self.product, node) == Some(Err((node, MISSING)));
        self.product.inputs().iter().filter(move |input| is_missing(input.property().node)).map(|input| input.name())
    }
}

impl Memo {
    fn start(&mut self, nodes: usize) {
        // Long strings that an earlier run left in arms not taken since would add up.
        if self.text_bytes > limits::STRING_BYTES {
            self.outcomes.clear();
        }
        self.outcomes.resize(nodes, (0, Ok(Datum::Boolean(false))));
        (self.run, self.text_bytes) = (self.run + 1, 0);
        self.unreadable.clear();
    }

    fn admit(&mut self, input: &crate::catalog::Input, cell: Cell<'_>) -> Result<Datum, Fault> {
        match (cell, input.ty()) {
            (Cell::Empty, _) => input.property().default.clone().ok_or(MISSING),
            (Cell::Real(number), _) if number.is_nan() => Err(MISSING),
            (Cell::Real(number), Type::Real | Type::Quantity(_)) if number.is_finite() => Ok(Datum::Real(number)),
            _ => input.fit(&cell.to_value(&Type::Real).ok_or(MISSING)?).map_err(|error| {
                self.unreadable
                    .extend(error.diagnostics().first().map(|first| (input.property().node, first.summary())));
                UNREADABLE
            }),
        }
    }

    #[inline]
    fn outcome<'a>(&'a self, product: &'a Product, node: NodeId) -> Option<Result<&'a Datum, (NodeId, Fault)>> {
        if let Some(constant) = &product.model().graph[node].constant {
            return Some(Ok(constant));
        }
        let (run, outcome) = self.outcomes.get(node.index())?;
        (*run == self.run).then(|| outcome.as_ref().map_err(|failure| *failure))
    }

    /// Gives whether the value is `true`.
    fn evaluate(&mut self, product: &Product, root: NodeId) -> Result<bool, ()> {
        self.pending.extend(self.outcome(product, root).is_none().then_some(root));
        while let Some(&node) = self.pending.last() {
            match self.step(product, node) {
                Ok(outcome) => {
                    self.outcomes[node.index()] = (self.run, outcome);
                    self.pending.pop();
                }
                Err(needed) => self.pending.push(needed),
            }
        }
        self.outcome(product, root).ok_or(())?.map(|value| *value == Datum::Boolean(true)).map_err(drop)
    }

    /// The node's outcome, or an operand that it waits for.
    fn step(&mut self, product: &Product, id: NodeId) -> Result<Outcome, NodeId> {
        let node = &product.model().graph[id];
        let NodeKind::Compute(operation) = &node.kind else {
            let Some(&first) = node.operands.first() else { return Ok(Err((id, MISSING))) };
            let chosen = self
                .outcome(product, first)
                .ok_or(first)?
                .ok()
                .and_then(|value| node.chosen(*value == Datum::Boolean(true)));
            let source = chosen.unwrap_or(first);
            return Ok(self.outcome(product, source).ok_or(source)?.cloned());
        };
        let mut text = std::mem::take(&mut self.text);
        let computed = (|| {
            let mut cells = SmallVec::<[Cell<'_>; 4]>::new();
            for &operand in &node.operands {
                match self.outcome(product, operand).ok_or(operand)? {
                    Ok(value) => cells.push(value.cell()),
                    Err(failure) => return Ok(Err(failure)),
                }
            }
            let value =
                operation.apply(&cells, &mut text).and_then(|cell| Datum::from_cell(cell).ok_or(Fault::OPERANDS));
            Ok(value.map_err(|fault| (id, fault)))
        })();
        self.text = text;
        if let Ok(Ok(Datum::Text(text))) = &computed {
            self.text_bytes += text.len();
            if self.text_bytes > limits::ROW_STRING_BYTES {
                return Ok(Err((id, TOO_MUCH_TEXT)));
            }
        }
        computed
    }
}
