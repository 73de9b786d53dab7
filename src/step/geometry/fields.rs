//! The attributes of geometry, by position. The index does not know its entities, so that it passes over them quickly.

use crate::error::{Error, Result, clip};
use crate::step::part21::{Instance, Parameter, Record, Token};

/// The attributes of an instance, without its name.
pub(super) struct Fields<'r, 'f> {
    instance: Instance<'f>,
    parameters: Vec<Parameter<'r>>,
}

/// The first of `names` that is an entity of `record`.
pub(super) fn kind(record: &Record<'_>, names: &[&'static str]) -> Option<&'static str> {
    names.iter().copied().find(|&name| record.entity_names().any(|own| own == name))
}

/// Like `kind`, and fails with the words `wanted` if there is none.
pub(super) fn expect(record: &Record<'_>, names: &[&'static str], wanted: &str) -> Result<&'static str> {
    kind(record, names).ok_or_else(|| {
        let found = record.entity_names().collect::<Vec<_>>().join(" ");
        record.error(format!("this {} is not {wanted} that can be measured", clip(&found, 120)))
    })
}

impl<'r, 'f> Fields<'r, 'f> {
    /// `owners` are the entities that declare the attributes, supertypes first, for a complex instance.
    pub fn new(record: &'r Record<'f>, owners: &[&str]) -> Self {
        let parameters = match record.entity_names().nth(1) {
            Some(_) => owners.iter().filter_map(|owner| record.part(owner)).flat_map(Parameter::members).collect(),
            None => record.parameters().skip(1).collect(),
        };
        Self { instance: **record, parameters }
    }

    pub fn fault(&self, at: usize, wanted: &str) -> Error {
        let entity = self.instance.entity_name();
        self.instance.error(format!("attribute {} of this {} must be {wanted}", at + 2, clip(&entity, 80)))
    }

    pub fn read<T>(&self, at: usize, wanted: &str, read: impl FnOnce(Parameter<'r>) -> Option<T>) -> Result<T> {
        self.parameters.get(at).copied().and_then(read).ok_or_else(|| self.fault(at, wanted))
    }

    pub fn is_set(&self, at: usize) -> bool {
        self.parameters.get(at).is_some_and(|given| !matches!(given.token(), Token::Unset | Token::Derived))
    }

    pub fn number(&self, at: usize) -> Result<f64> {
        self.read(at, "a number", Parameter::number)
    }

    pub fn positive(&self, at: usize) -> Result<f64> {
        self.read(at, "above zero", |given| given.number().filter(|&number| number > 0.0))
    }

    pub fn numbers(&self, at: usize) -> Result<Vec<f64>> {
        self.read(at, "a list of numbers", |given| list(given, Parameter::number))
    }

    /// Only `.F.` is false: the checks of a shell catch a flag that was meant otherwise.
    pub fn flag(&self, at: usize) -> Result<bool> {
        self.read(at, ".T. or .F.", |given| match given.token() {
            Token::Enumeration(name) => Some(!name.starts_with('F')),
            _ => None,
        })
    }

    pub fn follow(&self, id: u64) -> Result<Instance<'f>> {
        self.instance.follow(id)
    }

    pub fn instance(&self, at: usize) -> Result<Instance<'f>> {
        self.follow(self.read(at, "a reference to an instance", Parameter::reference)?)
    }

    pub fn instances(&self, at: usize) -> Result<Vec<Instance<'f>>> {
        let ids = self.read(at, "a list of references to instances", |given| list(given, Parameter::reference))?;
        ids.into_iter().map(|id| self.follow(id)).collect()
    }
}

pub(super) fn list<'r, T>(given: Parameter<'r>, read: impl FnMut(Parameter<'r>) -> Option<T>) -> Option<Vec<T>> {
    given.is_list().then(|| given.members().map(read).collect())?
}
