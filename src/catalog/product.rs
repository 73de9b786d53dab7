//! Products, with their inputs and outputs.

use std::fmt;
use std::sync::Arc;

use super::{Domain, Model, Outline, Property, Role, unknown_name};
use crate::check;
use crate::error::{Error, ErrorKind, Result};
use crate::grammar::{composed, print};
use crate::units::{Unit, UnitTable};
use crate::value::{Datum, Type, Value, read};

/// One product of a catalog, or a single formula: checked, and ready to [`compile`](Self::compile). Cheap to clone.
#[derive(Clone)]
pub struct Product(Arc<Parts>);

#[derive(Clone)]
struct Parts {
    model: Arc<Model>,
    outline: Outline,
    inputs: Vec<Input>,
    outputs: Vec<Output>,
    /// The members that are rules or have a guard.
    conditions: Vec<u32>,
}

impl Product {
    pub(crate) fn new(model: Arc<Model>, outline: Outline) -> Self {
        let with_role = |role| {
            let members = outline.members.iter().map(|&at| Member { model: model.clone(), at });
            members.filter(move |member| member.property().role == role)
        };
        let (inputs, outputs) =
            (with_role(Role::Input).map(Input).collect(), with_role(Role::Output).map(Output).collect());
        let is_condition = |property: &Property| property.role == Role::Rule || property.guard.is_some();
        let conditions =
            outline.members.iter().copied().filter(|&at| is_condition(&model.properties[at as usize])).collect();
        Self(Arc::new(Parts { model, outline, inputs, outputs, conditions }))
    }

    /// A product with one output, `value`. Each name in the formula is a real input, in the order of first use.
    pub fn formula(text: &str) -> Result<Self> {
        check::formula(text, None, None)
    }

    /// A product with one output, `value`, and these inputs. With `to`, the result is converted to that unit.
    pub fn typed_formula(text: &str, inputs: &[(&str, Type)], to: Option<&Unit>) -> Result<Self> {
        check::formula(text, Some(inputs), to)
    }

    /// The name after `product`. A formula's is `formula`.
    pub fn name(&self) -> &str {
        &self.0.outline.name
    }

    /// The text in quotes after the name.
    pub fn title(&self) -> Option<&str> {
        self.0.outline.title.as_deref()
    }

    /// In their declared order, which is the order of arguments and columns.
    pub fn inputs(&self) -> &[Input] {
        &self.0.inputs
    }

    /// In their declared order, which is the order of results.
    pub fn outputs(&self) -> &[Output] {
        &self.0.outputs
    }

    /// The same product with only these outputs, in this order. The others are not computed; rules and domains still hold.
    pub fn select(&self, outputs: &[&str]) -> Result<Self> {
        let find = |name: &&str| {
            let found = self.outputs().iter().find(|output| output.name() == composed(name)).cloned();
            found.ok_or_else(|| unknown_name("output", name, self.outputs().iter().map(Output::name)))
        };
        let outputs = outputs.iter().map(find).collect::<Result<_>>()?;
        Ok(Self(Arc::new(Parts { outputs, ..(*self.0).clone() })))
    }

    pub(crate) fn model(&self) -> &Model {
        &self.0.model
    }

    pub(crate) fn units(&self) -> &UnitTable {
        &self.0.model.units
    }

    /// Its inputs, `let`s, outputs and rules, in their declared order.
    pub(crate) fn members(&self) -> impl Iterator<Item = &Property> {
        self.0.outline.members.iter().map(|&at| &self.0.model.properties[at as usize])
    }

    /// Where its [`members`](Self::members) are in [`Model::properties`].
    pub(crate) fn member_positions(&self) -> &[u32] {
        &self.0.outline.members
    }

    fn conditions(&self) -> impl Iterator<Item = &Property> {
        self.0.conditions.iter().map(|&at| &self.0.model.properties[at as usize])
    }

    pub(crate) fn rules(&self) -> impl Iterator<Item = &Property> {
        self.conditions().filter(|property| property.role == Role::Rule)
    }

    /// The computed properties that have a domain, each with the test of it.
    pub(crate) fn guards(&self) -> impl Iterator<Item = (&Property, super::NodeId)> {
        self.conditions().filter_map(|property| Some((property, property.guard?)))
    }

    /// The given values by input, in the inputs' own types and units.
    pub(crate) fn bind(&self, values: &[(&str, Value)]) -> Result<Vec<Option<Datum>>> {
        let mut bound = vec![None; self.inputs().len()];
        for (name, value) in values {
            let wanted = composed(name);
            let Some(at) = self.inputs().iter().position(|input| input.name() == wanted) else {
                return Err(unknown_name("input", name, self.inputs().iter().map(Input::name)));
            };
            if bound[at].replace(self.inputs()[at].fit(value)?).is_some() {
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

#[derive(Clone)]
struct Member {
    model: Arc<Model>,
    at: u32,
}

impl Member {
    fn property(&self) -> &Property {
        &self.model.properties[self.at as usize]
    }
}

impl fmt::Debug for Member {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.property().name, self.property().ty())
    }
}

/// A value that a configuration chooses.
#[derive(Clone, Debug)]
pub struct Input(Member);

impl Input {
    pub(crate) fn property(&self) -> &Property {
        self.0.property()
    }

    /// Its name, without backticks.
    pub fn name(&self) -> &str {
        &self.property().name
    }

    /// Its type, with the unit that plain numbers are taken to be in.
    pub fn ty(&self) -> &Type {
        self.property().ty()
    }

    /// The value it has when none is given.
    pub fn default(&self) -> Option<Value> {
        self.property().default.as_ref()?.cell().to_value(self.ty())
    }

    /// The values it may have.
    pub fn domain(&self) -> &Domain {
        &self.property().domain
    }

    /// Reads text such as `80 cm` or `2' 7"` as a value of this input's type and unit. The domain is not checked here.
    pub fn parse(&self, text: &str) -> Result<Value> {
        let datum = self.fit(&text.into())?;
        Ok(datum.cell().to_value(self.ty()).unwrap_or_else(|| text.into()))
    }

    pub(crate) fn fit(&self, value: &Value) -> Result<Datum> {
        let fitted = read::fit(value, self.ty(), &self.0.model.units);
        fitted.map_err(|reason| Error::new(ErrorKind::Usage, format!("{}: {reason}", self.name())))
    }
}

/// A value that is computed for each configuration.
#[derive(Clone, Debug)]
pub struct Output(Member);

impl Output {
    pub(crate) fn property(&self) -> &Property {
        self.0.property()
    }

    /// Its name, without backticks.
    pub fn name(&self) -> &str {
        &self.property().name
    }

    /// Its type, with the unit that results are in.
    pub fn ty(&self) -> &Type {
        self.property().ty()
    }

    /// The values it may have.
    pub fn domain(&self) -> &Domain {
        &self.property().domain
    }

    /// Its formula on one line, with regular spacing and only the parentheses it needs.
    pub fn formula(&self) -> String {
        let Model { syntax, source, .. } = &*self.0.model;
        self.property().formula.map(|root| print::formula(syntax, &source.text, root)).unwrap_or_default()
    }
}
