//! A parsed instance, whose attributes are reached in one way whether it is simple or complex.

use std::fmt::Display;
use std::ops::Deref;

use super::parameters::{Parameter, Token, siblings};
use super::{Entity, Instance};
use crate::error::{Error, Result, clip};

pub(crate) struct Record<'f> {
    pub(super) instance: Instance<'f>,
    pub(super) tokens: Vec<Token>,
    pub(super) is_complex: bool,
}

impl<'f> Deref for Record<'f> {
    type Target = Instance<'f>;

    fn deref(&self) -> &Instance<'f> {
        &self.instance
    }
}

fn entity_of(part: Parameter<'_>) -> Option<Entity> {
    Entity::named(part.type_name()?.as_bytes())
}

impl<'f> Record<'f> {
    /// The attribute `name` that `owner` declares. A simple instance of an unknown entity is taken for a subtype of `owner`.
    pub fn get(&self, owner: Entity, name: &'static str) -> Attribute<'_, 'f> {
        let position = owner.attributes().iter().position(|&attribute| attribute == name);
        debug_assert!(position.is_some(), "{owner} has no attribute {name}");
        let parameter = position.and_then(|position| {
            if self.is_complex {
                // Subtypes that we read as `owner` have parts too, but empty ones.
                let mut parts = siblings(&self.tokens).filter(|&part| entity_of(part) == Some(owner));
                return parts.find_map(|part| part.members().nth(position));
            }
            let start = self.simple_entity().unwrap_or(owner).start_of(owner)?;
            self.parameters().nth(start + position)
        });
        Attribute { instance: self.instance, name, parameter }
    }

    /// The parameters of a simple instance, or of all parts of a complex one.
    pub fn parameters(&self) -> impl Iterator<Item = Parameter<'_>> {
        siblings(&self.tokens).flat_map(Parameter::members)
    }

    /// The attributes that the entity `name` declares itself, if this is a complex instance with such a part.
    pub fn part(&self, name: &str) -> Option<Parameter<'_>> {
        siblings(&self.tokens).find(|part| self.is_complex && part.type_name() == Some(name))
    }

    /// The names of its entities, as written.
    pub fn entity_names(&self) -> impl Iterator<Item = &str> {
        siblings(&self.tokens).filter_map(Parameter::type_name)
    }

    /// Fails if a part has more parameters than its entity has attributes.
    pub fn refuse_extra_parameters(&self) -> Result<()> {
        for part in siblings(&self.tokens) {
            let Some(entity) = entity_of(part) else { continue };
            let wanted = if self.is_complex { entity.attributes().len() } else { entity.attribute_count() };
            let found = part.members().count();
            if found > wanted {
                return Err(self.error(format!("{entity} has {found} parameters, but takes {wanted}")));
            }
        }
        Ok(())
    }
}

/// One attribute of a record. Each way of reading it fails with the instance's number and line.
#[derive(Clone, Copy)]
pub(crate) struct Attribute<'r, 'f> {
    instance: Instance<'f>,
    name: &'static str,
    parameter: Option<Parameter<'r>>,
}

impl<'r, 'f> Attribute<'r, 'f> {
    pub fn parameter(self) -> Result<Parameter<'r>> {
        self.parameter.ok_or_else(|| self.fault("is missing"))
    }

    fn fault(self, problem: impl Display) -> Error {
        let entity = self.instance.entity_name();
        self.instance.error(format!("`{}` of this {} {problem}", self.name, clip(&entity, 80)))
    }

    fn read<T>(self, wanted: &str, read: impl FnOnce(Parameter<'r>) -> Option<T>) -> Result<T> {
        read(self.parameter()?).ok_or_else(|| self.fault(format_args!("must be {wanted}")))
    }

    /// `None` for `$` and `*`.
    pub fn optional(self) -> Option<Self> {
        let is_blank = self.parameter.is_some_and(|given| matches!(given.token(), Token::Unset | Token::Derived));
        (!is_blank).then_some(self)
    }

    /// Empty where it is unset, and for a description that an exporter has left out.
    pub fn text(self) -> Result<&'r str> {
        if self.parameter.is_none() && self.name == "description" {
            return Ok("");
        }
        self.read("a string", |parameter| match parameter.untyped().token() {
            Token::Text(text) => Some(text.as_str()),
            Token::Unset | Token::Derived => Some(""),
            _ => None,
        })
    }

    pub fn number(self) -> Result<f64> {
        self.read("a number", Parameter::number)
    }

    pub fn integer(self) -> Result<i64> {
        self.read("a whole number", Parameter::integer)
    }

    pub fn numbers(self) -> Result<Vec<f64>> {
        self.read("a list of numbers", |list| {
            list.is_list().then(|| list.members().map(Parameter::number).collect())?
        })
    }

    pub fn enumeration(self) -> Result<&'r str> {
        self.read("a name between points", |parameter| match parameter.untyped().token() {
            Token::Enumeration(name) => Some(name.as_str()),
            _ => None,
        })
    }

    pub fn boolean(self) -> Result<bool> {
        match self.enumeration() {
            Ok("T" | "TRUE") => Ok(true),
            Ok("F" | "FALSE") => Ok(false),
            _ => Err(self.fault("must be .T. or .F.")),
        }
    }

    /// The number that it refers to, which need not be in the file.
    pub fn id(self) -> Result<u64> {
        self.read("a reference to an instance", Parameter::reference)
    }

    pub fn ids(self) -> Result<Vec<u64>> {
        self.read("a list of references to instances", |parameter| {
            let list = parameter.untyped();
            list.is_list().then(|| list.members().map(Parameter::reference).collect())?
        })
    }

    pub fn instance(self) -> Result<Instance<'f>> {
        self.instance.follow(self.id()?)
    }

    pub fn instances(self) -> Result<Vec<Instance<'f>>> {
        self.ids()?.into_iter().map(|id| self.instance.follow(id)).collect()
    }

    /// The instance that it refers to, which must be a `wanted` or of an unknown entity.
    pub fn record(self, wanted: Entity) -> Result<Record<'f>> {
        let target = self.instance()?;
        if !target.is(wanted) && target.is_known() {
            let found = target.entity_name();
            return Err(self.fault(format_args!("must be a {wanted}, but #{} is a {found}", target.id())));
        }
        target.read()
    }
}
