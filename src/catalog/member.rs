//! The inputs and outputs of a product.

use std::fmt;
use std::sync::Arc;

use super::{Domain, Model, Property};
use crate::error::{Error, ErrorKind, Result};
use crate::grammar::print;
use crate::value::{Datum, Notation, Type, Value, read};

#[derive(Clone)]
pub(super) struct Member {
    pub model: Arc<Model>,
    pub at: u32,
}

impl Member {
    pub fn property(&self) -> &Property {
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
pub struct Input(pub(super) Member);

impl Input {
    pub(crate) fn property(&self) -> &Property {
        self.0.property()
    }

    /// Where it is in [`Model::properties`].
    pub(crate) fn position(&self) -> u32 {
        self.0.at
    }

    /// Its name, without backticks.
    pub fn name(&self) -> &str {
        &self.property().name
    }

    /// The text in quotes after the name, which is for people.
    pub fn label(&self) -> Option<&str> {
        self.property().label.as_deref()
    }

    /// Its type, with the unit that plain numbers are taken to be in. That of a set is text.
    pub fn ty(&self) -> &Type {
        self.property().ty()
    }

    /// How the catalog wants it shown.
    pub fn notation(&self) -> Option<Notation> {
        self.domain().notation
    }

    /// The value it has when none is given, if that is constant.
    pub fn default(&self) -> Option<Value> {
        self.property().default.as_ref()?.cell().to_value(self.ty())
    }

    /// Whether a configuration may leave it out: it has a default of either kind, is a set, or may be unset.
    pub fn may_be_left_out(&self) -> bool {
        self.property().default.is_some() || self.property().is_settled()
    }

    /// Whether it is `optional`, or has a `when` and is no boolean.
    pub fn may_be_unset(&self) -> bool {
        self.property().given.is_some()
    }

    /// Whether it is declared `optional`, and so may be unset also where it applies.
    pub fn is_optional(&self) -> bool {
        self.property().is_optional
    }

    /// Whether it must be given wherever it applies: it has no default of either kind, is not optional, and is no set.
    pub fn needs_value(&self) -> bool {
        let Property { default, formula, domain, .. } = self.property();
        default.is_none() && formula.is_none() && domain.members.is_none() && !self.is_optional()
    }

    /// The values it may have. Where they depend on other inputs, these are all that any configuration has.
    pub fn domain(&self) -> &Domain {
        &self.property().domain
    }

    /// Reads text such as `80 cm` or `2' 7"` as a value of this input's type and unit. The domain is not checked here.
    pub fn parse(&self, text: &str) -> Result<Value> {
        let datum = self.fit_or_omit(&text.into())?;
        Ok(datum.and_then(|datum| datum.cell().to_value(self.ty())).unwrap_or(Value::UNSET))
    }

    /// `None` for [`Value::UNSET`], if the input takes that.
    pub(crate) fn fit_or_omit(&self, value: &Value) -> Result<Option<Datum>> {
        let is_omitted = self.property().is_omissible && matches!(value, Value::Text(text) if text.trim().is_empty());
        (!is_omitted).then(|| self.fit(value)).transpose()
    }

    pub(crate) fn fit(&self, value: &Value) -> Result<Datum> {
        let fitted = read::fit(value, self.ty(), &self.0.model.units);
        let fitted = fitted.map_err(|reason| Error::new(ErrorKind::Usage, format!("{}: {reason}", self.name())))?;
        Ok(match (&self.domain().members, &fitted) {
            (Some(members), Datum::Text(text)) => members.tidied(text).map_or(fitted, |set| Datum::Text(set.into())),
            _ => fitted,
        })
    }
}

/// A value that is computed for each configuration.
#[derive(Clone, Debug)]
pub struct Output(pub(super) Member);

impl Output {
    pub(crate) fn property(&self) -> &Property {
        self.0.property()
    }

    /// Where it is in [`Model::properties`].
    pub(crate) fn position(&self) -> u32 {
        self.0.at
    }

    /// Its name, without backticks.
    pub fn name(&self) -> &str {
        &self.property().name
    }

    /// The text in quotes after the name, which is for people.
    pub fn label(&self) -> Option<&str> {
        self.property().label.as_deref()
    }

    /// Its type, with the unit that results are in.
    pub fn ty(&self) -> &Type {
        self.property().ty()
    }

    /// How the catalog wants it shown.
    pub fn notation(&self) -> Option<Notation> {
        self.domain().notation
    }

    /// Whether it has a `when`, and so may be empty where nothing has failed.
    pub fn may_be_unset(&self) -> bool {
        self.property().given.is_some()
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
