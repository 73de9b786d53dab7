//! A product of a catalog.

use std::fmt;
use std::sync::{Arc, OnceLock};

use super::member::Member;
use super::{Input, Model, NodeId, Outline, Output, Places, Property, Role, Slot, unknown_name};
use crate::error::{Diagnostic, Error, ErrorKind, Result};
use crate::grammar::composed;
use crate::units::UnitTable;
use crate::value::{Datum, Value};

/// One product of a catalog, or a single formula: checked, and ready to [`compile`](Self::compile). Cheap to clone.
#[derive(Clone)]
pub struct Product(Arc<Shared>);

#[derive(Clone)]
struct Shared {
    model: Arc<Model>,
    /// Its position in [`Model::outlines`].
    at: u32,
    inputs: Vec<Input>,
    outputs: Vec<Output>,
    /// Its rules, and the properties that have a guard.
    conditions: Vec<u32>,
    contained: OnceLock<Vec<Product>>,
}

impl Product {
    pub(crate) fn new(model: Arc<Model>, at: u32) -> Self {
        let with_role = |role| {
            let members = model.outlines[at as usize].members.iter().map(|&at| Member { model: model.clone(), at });
            members.filter(move |member| member.property().role == role)
        };
        let (inputs, outputs) =
            (with_role(Role::Input).map(Input).collect(), with_role(Role::Output).map(Output).collect());
        let conditions = model.outlines[at as usize].conditions.clone();
        Self(Arc::new(Shared { model, at, inputs, outputs, conditions, contained: OnceLock::new() }))
    }

    /// The name after `product`. A formula's is `formula`.
    pub fn name(&self) -> &str {
        &self.outline().name
    }

    /// The text in quotes after the name.
    pub fn title(&self) -> Option<&str> {
        self.outline().title.as_deref()
    }

    /// In their declared order, which is the order of arguments and columns.
    pub fn inputs(&self) -> &[Input] {
        &self.0.inputs
    }

    /// In their declared order, which is the order of results.
    pub fn outputs(&self) -> &[Output] {
        &self.0.outputs
    }

    /// The products that its parts are, at any depth, in the order of their first use.
    pub fn part_products(&self) -> &[Self] {
        let product = |&at: &u32| Self::new(self.0.model.clone(), at);
        self.0.contained.get_or_init(|| self.outline().contained.iter().map(product).collect())
    }

    /// What is doubtful in the text that it comes from.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.model.warnings
    }

    /// What its rules and those of its parts say when they are broken, where the catalog gives that as constant text.
    /// A part's starts with its path. No other message is sure to be free of formulas and computed values.
    pub fn rule_messages(&self) -> Vec<String> {
        let written = self.rules().filter(|rule| rule.formula.is_some() && rule.message.is_some());
        written.map(|rule| rule.complaint().collect()).collect()
    }

    /// The same product with only these outputs, in this order. The others are not computed; rules and domains still hold.
    pub fn select(&self, outputs: &[&str]) -> Result<Self> {
        let find = |name: &&str| {
            let found = self.outputs().iter().find(|output| output.name() == composed(name)).cloned();
            found.ok_or_else(|| unknown_name("output", name, self.outputs().iter().map(Output::name)))
        };
        let outputs = outputs.iter().map(find).collect::<Result<_>>()?;
        Ok(Self(Arc::new(Shared { outputs, ..(*self.0).clone() })))
    }

    /// The same product, for trying all values of the inputs at these positions. Where such an input may be unset,
    /// leaving it out is one of its values, and a further rule refuses that where it would repeat another variant.
    pub(crate) fn with_open_inputs(&self, open: impl Iterator<Item = usize>) -> Self {
        let open_rules = open.filter_map(|input| self.inputs()[input].property().open_rule);
        let conditions = open_rules.chain(self.0.conditions.iter().copied()).collect();
        Self(Arc::new(Shared { conditions, ..(*self.0).clone() }))
    }

    /// The same product with only some of its rules and guards, and with these outputs.
    pub(crate) fn keeping(&self, keep: impl Fn(&Property) -> bool, outputs: Vec<Output>) -> Self {
        let mut kept = Shared { outputs, ..(*self.0).clone() };
        kept.conditions.retain(|&at| keep(&self.0.model.properties[at as usize]));
        Self(Arc::new(kept))
    }

    pub(crate) fn model(&self) -> &Model {
        &self.0.model
    }

    /// Its position in [`Model::outlines`].
    pub(crate) fn position(&self) -> u32 {
        self.0.at
    }

    pub(crate) fn outline(&self) -> &Outline {
        &self.0.model.outlines[self.0.at as usize]
    }

    /// The nodes that it can reach.
    pub(crate) fn places(&self) -> Places {
        self.outline().places
    }

    /// The booleans that [`NodeKind::Input`](super::NodeKind::Input) counts after the inputs, each with its node.
    pub(crate) fn slots(&self) -> &[(Slot, NodeId)] {
        &self.outline().slots
    }

    pub(crate) fn units(&self) -> &UnitTable {
        &self.0.model.units
    }

    /// Its own inputs, `let`s, outputs and rules, in their declared order.
    pub(crate) fn members(&self) -> impl Iterator<Item = &Property> {
        self.member_positions().iter().map(|&at| &self.0.model.properties[at as usize])
    }

    /// Where its [`members`](Self::members) are in [`Model::properties`].
    pub(crate) fn member_positions(&self) -> &[u32] {
        &self.outline().members
    }

    fn conditions(&self) -> impl Iterator<Item = &Property> {
        self.0.conditions.iter().map(|&at| &self.0.model.properties[at as usize])
    }

    /// With those of its parts, and those that its inputs imply.
    pub(crate) fn rules(&self) -> impl Iterator<Item = &Property> {
        self.conditions().filter(|property| property.role == Role::Rule)
    }

    /// Where its [`rules`](Self::rules) are in [`Model::properties`].
    pub(crate) fn rule_positions(&self) -> impl Iterator<Item = u32> {
        self.0.conditions.iter().copied().filter(|&at| self.0.model.properties[at as usize].role == Role::Rule)
    }

    /// The computed properties that have a domain, each with the test of it. With those of its parts.
    pub(crate) fn guards(&self) -> impl Iterator<Item = (&Property, NodeId)> {
        self.conditions().filter_map(|property| Some((property, property.guard?)))
    }

    /// Where its [`guards`](Self::guards) are in [`Model::properties`].
    pub(crate) fn guard_positions(&self) -> impl Iterator<Item = u32> {
        self.0.conditions.iter().copied().filter(|&at| self.0.model.properties[at as usize].guard.is_some())
    }

    /// The given values by input, in the inputs' own types and units.
    pub(crate) fn bind(&self, values: &[(&str, Value)]) -> Result<Vec<Option<Datum>>> {
        Ok(self.pins(values)?.into_iter().map(Option::flatten).collect())
    }

    /// As [`bind`](Self::bind), with `Some(None)` for an input that is expressly left unset.
    pub(crate) fn pins(&self, values: &[(&str, Value)]) -> Result<Vec<Option<Option<Datum>>>> {
        let mut bound = vec![None; self.inputs().len()];
        for (name, value) in values {
            let wanted = composed(name);
            let Some(at) = self.inputs().iter().position(|input| input.name() == wanted) else {
                return Err(unknown_name("input", name, self.inputs().iter().map(Input::name)));
            };
            if bound[at].replace(self.inputs()[at].fit_or_omit(value)?).is_some() {
                return Err(Error::new(ErrorKind::Usage, format!("`{name}` is given twice")));
            }
        }
        Ok(bound)
    }
}

impl fmt::Debug for Product {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Product");
        fields.field("name", &self.name()).field("inputs", &self.inputs()).field("outputs", &self.outputs()).finish()
    }
}
