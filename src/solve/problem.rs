//! What makes a combination of a product's inputs a variant.

use super::formulas::Formulas;
use super::ranges::Ranges;
use super::{Bounds, Meter, Metered, Variables};
use crate::catalog::{NodeId, NodeKind, Product, Property};
use crate::value::Datum;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    Rule,
    /// A computed value's domain. It holds where the value fails, which is a failure of the outputs that read it.
    Guard,
    /// Keeps a variant from coming twice, while this input is open.
    Open(usize),
}

pub(super) struct Rule {
    /// A position in `Model::properties`.
    pub property: usize,
    pub node: NodeId,
    pub origin: Origin,
}

pub(crate) struct Problem {
    pub product: Product,
    /// With nothing fixed.
    pub variables: Variables,
    /// By input, whether a rule depends on it.
    pub is_read: Vec<bool>,
    pub(super) formulas: Formulas,
    pub(super) rules: Vec<Rule>,
}

impl Problem {
    pub fn new(product: &Product) -> Self {
        let (formulas, variables) = (Formulas::new(product), Variables::new(product));
        let properties = &product.model().properties;
        let rule = |property: &Property, node: NodeId, origin: Origin| {
            Some(Rule { property: properties.element_offset(property)?, node: formulas.of(node), origin })
        };
        let mut rules = Vec::new();
        for (at, input) in product.inputs().iter().enumerate().filter(|(at, _)| !variables.of_input(*at).is_empty()) {
            let open = input.property().open_rule.map(|open| &properties[open as usize]);
            rules.extend(open.and_then(|open| rule(open, open.node, Origin::Open(at))));
        }
        rules.extend(product.rules().filter_map(|own| rule(own, own.node, Origin::Rule)));
        rules.extend(product.guards().filter_map(|(own, guard)| rule(own, guard, Origin::Guard)));

        let mut problem = Self { product: product.clone(), variables, is_read: Vec::new(), formulas, rules };
        problem.is_read = problem.inputs_of(0..problem.rules.len());
        problem
    }

    /// By input, whether one of these rules depends on it.
    pub fn inputs_of(&self, rules: impl Iterator<Item = usize>) -> Vec<bool> {
        let nodes = &self.formulas.graph.nodes;
        let (mut is_needed, mut is_read) = (vec![false; nodes.len()], vec![false; self.product.inputs().len()]);
        rules.for_each(|rule| is_needed[self.rules[rule].node.index()] = true);
        for (at, node) in nodes.iter().enumerate().rev() {
            match node.kind {
                _ if !is_needed[at] => {}
                NodeKind::Input(slot) => is_read[self.variables.reading(slot).0] = true,
                _ => node.operands.iter().for_each(|operand| is_needed[operand.index()] = true),
            }
        }
        is_read
    }

    /// The statement behind a rule.
    pub fn property(&self, rule: usize) -> &Property {
        &self.product.model().properties[self.rules[rule].property]
    }

    /// The product with this rule alone, and without outputs.
    pub fn with_only(&self, rule: usize) -> Product {
        let all = self.product.with_open_inputs(0..self.product.inputs().len());
        all.keeping(|own| std::ptr::eq(own, self.property(rule)), Vec::new())
    }

    /// The value of a node of the catalog, if it is sure to be the same throughout the bounds.
    pub fn constant_within(
        &self,
        node: NodeId,
        variables: &Variables,
        bounds: &Bounds,
        meter: &mut Meter,
    ) -> Metered<Option<Datum>> {
        let node = self.formulas.of(node);
        let mut ranges = Ranges::new(&self.formulas.graph, variables, [node]);
        ranges.evaluate(bounds, meter)?;
        Ok(ranges.of(node).single().cloned())
    }
}
