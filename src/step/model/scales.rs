//! Scales and the values that they identify (ISO/TS 10303-1085).

use std::collections::BTreeMap;
use std::sync::Arc;

use hashbrown::HashMap;

use super::spaces::{MathsValue, Space, Spaces};
use super::{FileUnit, Findings, Model};
use crate::error::{Result, clip};
use crate::step::part21::Entity::*;
use crate::step::part21::{Attribute, Exchange, Id, Instance, Record};

const LONGEST_NAME: usize = 200;

/// What gives the numbers of a scale their meaning.
#[derive(Debug)]
pub(crate) enum Basis {
    /// Only its description.
    Plain,
    Unit(Arc<FileUnit>),
    /// The name of the property that values are divided by.
    Normalized(String),
    /// A key of `Model::contexts`.
    CoordinateSystem(Id),
    /// Keys of `Model::scales`, one for each member of a tuple.
    Compound(Vec<Id>),
    /// The values that make it up.
    Enumerated(Vec<Arc<Identification>>),
}

#[derive(Debug)]
pub(crate) struct Scale {
    pub id: Id,
    /// Its name, or its identifier where that is empty.
    pub name: String,
    pub description: String,
    pub space: Arc<Space>,
    pub basis: Basis,
    /// The instance that stands for what it measures, and its name.
    pub subject: (Id, String),
    pub values: Vec<ScaleValue>,
}

/// A value that identifies a property.
#[derive(Debug)]
pub(crate) struct Identification {
    pub id: Id,
    pub name: String,
    pub value: MathsValue,
    /// The instance that it identifies, and its name.
    pub subject: (Id, String),
}

#[derive(Debug)]
pub(crate) struct ScaleValue {
    pub identification: Arc<Identification>,
    pub is_inside: bool,
}

#[derive(Default)]
struct Identifications(HashMap<Id, Arc<Identification>>);

impl Identifications {
    fn read(&mut self, user: Instance<'_>, instance: Instance<'_>) -> Result<Arc<Identification>> {
        if let Some(known) = self.0.get(&instance.id()) {
            return Ok(known.clone());
        }
        if !instance.is(MATHS_VALUE_CONTEXT) {
            return Err(user.error(format!("#{} is not a MATHS_VALUE_CONTEXT", instance.id())));
        }
        let record = instance.read()?;
        let get = |name| record.get(MATHS_VALUE_CONTEXT, name);
        let value = MathsValue::read(get("abstract_value").parameter()?, instance, 0)?;
        let (name, subject) = (name_or_id(get("name"), get("id"))?, subject(get("physical_value"))?);
        let identification = Arc::new(Identification { id: instance.id(), name, value, subject });
        Ok(self.0.entry(instance.id()).or_insert(identification).clone())
    }
}

pub(super) fn read(file: &Exchange, model: &mut Model, findings: &mut Findings) -> Result<BTreeMap<Id, Scale>> {
    let (mut scales, mut spaces, mut identifications) =
        (BTreeMap::new(), Spaces::default(), Identifications::default());
    for instance in file.all(MATHS_SPACE_CONTEXT) {
        let record = instance.read()?;
        let get = |name| record.get(MATHS_SPACE_CONTEXT, name);
        let scale = Scale {
            id: instance.id(),
            name: name_or_id(get("name"), get("id"))?,
            description: get("description").text()?.into(),
            space: spaces.read(get("abstract_space").instance()?, findings)?,
            basis: basis(&record, model, &mut identifications)?,
            subject: subject(get("physical_space"))?,
            values: Vec::new(),
        };
        scales.insert(scale.id, scale);
    }
    refuse_cycles(file, &scales)?;

    let mut memberships = Vec::new();
    for scale in scales.values() {
        if let Basis::Enumerated(members) = &scale.basis {
            memberships.extend(members.iter().map(|member| (scale.id, member.clone(), true)));
        }
    }
    for instance in file.all(MEMBERSHIP_OF_MATHS_SPACE_CONTEXT) {
        let record = instance.read()?;
        let get = |name| record.get(MEMBERSHIP_OF_MATHS_SPACE_CONTEXT, name).instance();
        let scale = scale_id(instance, get("space_context")?)?;
        memberships.push((scale, identifications.read(instance, get("value_context")?)?, false));
    }
    memberships.sort_by_key(|(scale, identification, _)| (*scale, identification.id));
    memberships.dedup_by_key(|(scale, identification, _)| (*scale, identification.id));
    for (id, identification, is_listed) in memberships {
        let objection = objection(&scales, &scales[&id], &identification.value, is_listed);
        if let (Some(objection), Some(at)) = (&objection, file.find(identification.id)) {
            let (value, name) = (identification.value.to_string(), &scales[&id].name);
            findings.error(at, format!("the value {} is outside the scale `{name}`: {objection}", clip(&value, 80)));
        }
        if let Some(scale) = scales.get_mut(&id) {
            scale.values.push(ScaleValue { identification, is_inside: objection.is_none() });
        }
    }
    Ok(scales)
}

fn scale_id(user: Instance<'_>, scale: Instance<'_>) -> Result<Id> {
    let wrong = || user.error(format!("#{} is not a MATHS_SPACE_CONTEXT", scale.id()));
    scale.is(MATHS_SPACE_CONTEXT).then_some(scale.id()).ok_or_else(wrong)
}

fn basis(record: &Record<'_>, model: &mut Model, identifications: &mut Identifications) -> Result<Basis> {
    let own = |entity| record.is(entity).then(|| record.get(entity, entity.attributes()[0]));
    Ok(if let Some(unit) = own(UNIT_DEFINED_MATHS_SPACE_CONTEXT) {
        Basis::Unit(model.units.get(**record, unit.instance()?)?)
    } else if let Some(property) = own(NORMALIZED_MATHS_SPACE_CONTEXT) {
        Basis::Normalized(subject(property)?.1)
    } else if let Some(context) = own(REPRESENTATION_CONTEXT_DEFINED_MATHS_SPACE_CONTEXT) {
        Basis::CoordinateSystem(model.add_context(*context.record(REPRESENTATION_CONTEXT)?)?)
    } else if let Some(components) = own(COMPOUND_MATHS_SPACE_CONTEXT) {
        let components = components.instances()?;
        if components.len() < 2 {
            return Err(record.error("a compound scale takes at least 2 components"));
        }
        Basis::Compound(components.into_iter().map(|scale| scale_id(**record, scale)).collect::<Result<_>>()?)
    } else if let Some(members) = own(EXPLICITLY_ENUMERATED_MATHS_SPACE_CONTEXT) {
        let members = members.instances()?.into_iter().map(|member| identifications.read(**record, member));
        Basis::Enumerated(members.collect::<Result<_>>()?)
    } else {
        Basis::Plain
    })
}

fn name_or_id(name: Attribute<'_, '_>, id: Attribute<'_, '_>) -> Result<String> {
    let name = name.text()?;
    Ok(clip(if name.trim().is_empty() { id.text()? } else { name }, LONGEST_NAME).into())
}

/// What a scale or a value is about.
fn subject(link: Attribute<'_, '_>) -> Result<(Id, String)> {
    let instance = link.instance()?;
    let record = instance.read()?;
    let name = if instance.is(GENERAL_PROPERTY) {
        name_or_id(record.get(GENERAL_PROPERTY, "name"), record.get(GENERAL_PROPERTY, "id"))?
    } else {
        // An action, a shape aspect, a representation item and a product definition all start with a name.
        let named = if instance.is(REPRESENTATION_ITEM) { REPRESENTATION_ITEM } else { SHAPE_ASPECT };
        let named = if instance.is(PRODUCT_DEFINITION) { (PRODUCT_DEFINITION, "id") } else { (named, "name") };
        clip(record.get(named.0, named.1).text().unwrap_or_default(), LONGEST_NAME).into()
    };
    Ok((instance.id(), name))
}

fn refuse_cycles(file: &Exchange, scales: &BTreeMap<Id, Scale>) -> Result<()> {
    let components = |id: Id| match &scales[&id].basis {
        Basis::Compound(components) => Ok(components.clone()),
        _ => Ok(Vec::new()),
    };
    crate::step::order::dependencies_first(file, scales.keys().copied(), components, "scale").map(drop)
}

/// Why `value` is not on `scale`. It recurses no deeper than the value's tuples nest.
fn objection(scales: &BTreeMap<Id, Scale>, scale: &Scale, value: &MathsValue, is_listed: bool) -> Option<String> {
    if !scale.space.contains(value) {
        return Some(format!("`{}` takes {}", scale.name, scale.space.describe()));
    }
    match (&scale.basis, value) {
        (_, MathsValue::Other) => None,
        (Basis::Compound(components), MathsValue::Tuple(members)) if components.len() == members.len() => {
            components.iter().zip(members).find_map(|(part, member)| objection(scales, &scales[part], member, false))
        }
        (Basis::Compound(components), _) => {
            Some(format!("`{}` takes {} values together", scale.name, components.len()))
        }
        (Basis::Enumerated(members), _) => {
            let is_listed = is_listed || members.iter().any(|member| member.value == *value);
            (!is_listed).then(|| format!("`{}` does not list it", scale.name))
        }
        _ => None,
    }
}
