//! Reads the uses of components in assemblies, with their counts, conditions and arguments.

use std::collections::BTreeMap;

use hashbrown::{HashMap, HashSet};

use super::Reader;
use crate::error::{Result, clip};
use crate::step::model::{Item, Property, plain_words};
use crate::step::part21::Entity::*;
use crate::step::part21::{Id, Instance, Record};
use crate::step::vocabulary::{ARGUMENT, DEFINITION_USAGE, OCCURRENCE_QUANTITY, USAGE};

/// The largest count that is read.
const MOST_PIECES: f64 = 1e15;

pub(super) struct Usage {
    pub id: Id,
    /// Its description. In an exported file, that is the name of its part.
    pub key: String,
    pub designator: String,
    /// The component's `product_definition`, and its product.
    pub definition: Id,
    pub component: usize,
    pub count: i64,
    /// It is used where any holds, or always if there is none.
    pub conditions: Vec<Effectivity>,
    /// Each with the item that holds its value.
    pub arguments: Vec<(String, Id)>,
    pub doubts: Vec<String>,
}

/// That a part is used in the products of `class` for which `feature` holds.
#[derive(Clone, Copy)]
pub(super) struct Effectivity {
    pub assignment: Id,
    pub association: Id,
    pub class: Id,
    pub feature: Id,
}

/// What the file says about usages and occurrences, by their instances.
#[derive(Default)]
struct Facts<'f> {
    occurrences: HashMap<Id, Vec<Id>>,
    /// The part that an occurrence is of.
    parts: HashMap<Id, Id>,
    effectivities: HashMap<Id, Vec<Effectivity>>,
    quantities: HashMap<Id, &'f Item>,
    properties: HashMap<Id, Vec<&'f Property>>,
}

/// By the definition of their assembly. Adds the properties that it has taken to `taken`.
pub(super) fn read(reader: &Reader<'_>, taken: &mut HashSet<Id>) -> Result<BTreeMap<Id, Vec<Usage>>> {
    let mut facts = Facts::default();
    facts.read_occurrences(reader)?;
    facts.read_effectivities(reader)?;
    let model = &reader.file.model;
    for property in &model.properties {
        if let Some(occurrence) =
            property.owner.definition.filter(|_| plain_words(&property.name) == OCCURRENCE_QUANTITY)
        {
            facts.quantities.extend(model.items_of(property.representation).next().map(|item| (occurrence, item)));
            taken.insert(property.id);
        } else if let Some(usage) = property.owner.occurrence.filter(|_| !property.is_geometric_validation()) {
            facts.properties.entry(usage).or_default().push(property);
        }
    }
    let mut usages = BTreeMap::<_, Vec<_>>::new();
    for record in reader.file.exchange.relevant().filter(|&own| is_direct(own)).map(Instance::read) {
        let record = record?;
        let assembly = record.get(PRODUCT_DEFINITION_RELATIONSHIP, "relating").instance()?.id();
        usages.entry(assembly).or_default().extend(facts.usage(reader, &record)?);
    }
    Ok(usages)
}

fn is_direct(usage: Instance<'_>) -> bool {
    let is_counted = usage.is(NEXT_ASSEMBLY_USAGE_OCCURRENCE) || usage.is(QUANTIFIED_ASSEMBLY_COMPONENT_USAGE);
    is_counted && !usage.is(SPECIFIED_HIGHER_USAGE_OCCURRENCE)
}

impl Facts<'_> {
    fn read_occurrences(&mut self, reader: &Reader<'_>) -> Result<()> {
        for link in reader.records(PRODUCT_DEFINITION_OCCURRENCE_RELATIONSHIP) {
            let link = link?;
            let end = |name| link.get(PRODUCT_DEFINITION_OCCURRENCE_RELATIONSHIP, name).instance().map(Instance::id);
            self.occurrences.entry(end("occurrence_usage")?).or_default().push(end("occurrence")?);
        }
        let plain =
            reader.file.exchange.all(PRODUCT_DEFINITION_RELATIONSHIP).filter(|own| !own.is(PRODUCT_DEFINITION_USAGE));
        for link in plain.map(Instance::read) {
            let link = link?;
            let own = |name| link.get(PRODUCT_DEFINITION_RELATIONSHIP, name);
            if plain_words(own("name").text()?) == DEFINITION_USAGE {
                self.parts.insert(own("related").id()?, own("relating").instance()?.id());
            }
        }
        Ok(())
    }

    fn read_effectivities(&mut self, reader: &Reader<'_>) -> Result<()> {
        for context in reader.records(CONFIGURED_EFFECTIVITY_CONTEXT_ASSIGNMENT) {
            let context = context?;
            let assignment = context.get(EFFECTIVITY_CONTEXT_ASSIGNMENT, "assigned_effectivity_assignment");
            let assignment = assignment.record(CONFIGURED_EFFECTIVITY_ASSIGNMENT)?;
            let targets = assignment.get(CONFIGURED_EFFECTIVITY_ASSIGNMENT, "items").instances()?;
            let sources = context.get(CONFIGURED_EFFECTIVITY_CONTEXT_ASSIGNMENT, "items").instances()?;
            let (&[target], &[association]) = (&targets[..], &sources[..]) else {
                return Err(context.error("an effectivity must tie one part to one condition"));
            };
            if matches!(reader.role(assignment.id()), USAGE | "") && association.is(PRODUCT_CONCEPT_FEATURE_ASSOCIATION)
            {
                let association = association.read()?;
                let end = |name| association.get(PRODUCT_CONCEPT_FEATURE_ASSOCIATION, name).id();
                let (assignment, class, feature) = (assignment.id(), end("concept")?, end("feature")?);
                let effectivity = Effectivity { assignment, association: association.id(), class, feature };
                self.effectivities.entry(target.id()).or_default().push(effectivity);
            }
        }
        Ok(())
    }

    /// `None` if the component is no product.
    fn usage(&self, reader: &Reader<'_>, record: &Record<'_>) -> Result<Option<Usage>> {
        let (id, model) = (record.id(), &reader.file.model);
        let related = record.get(PRODUCT_DEFINITION_RELATIONSHIP, "related").instance()?;
        let definition = self.parts.get(&related.id()).copied().unwrap_or(related.id());
        let Some(component) = reader.product_of(record.follow(definition)?)? else { return Ok(None) };
        // Some writers put the occurrence itself in the component's place.
        let mut occurrences = self.occurrences.get(&id).cloned().unwrap_or_default();
        occurrences.extend((!occurrences.contains(&related.id())).then_some(related.id()));
        let conditions: Vec<_> =
            occurrences.iter().flat_map(|id| self.effectivities.get(id)).flatten().copied().collect();

        let mut doubts = Vec::new();
        let own = record
            .is(QUANTIFIED_ASSEMBLY_COMPONENT_USAGE)
            .then(|| record.get(QUANTIFIED_ASSEMBLY_COMPONENT_USAGE, "quantity"));
        let own = own
            .map(|quantity| model.items.get(&quantity.id()?).ok_or_else(|| record.error("its quantity is no measure")));
        let mut quantities =
            own.transpose()?.into_iter().chain(occurrences.iter().flat_map(|id| self.quantities.get(id).copied()));
        let quantity = quantities.next();
        let count = quantity.map_or(Some(1), pieces);
        if let Some(amount) = quantity.filter(|_| count.is_none()) {
            doubts.push(format!(
                "its quantity of {} is no number of pieces, so it counts as one",
                clip(&amount.to_string(), 60)
            ));
        } else if quantities.any(|other| pieces(other) != count) {
            doubts.push("an occurrence of it states another quantity, which is not used".into());
        }
        if occurrences.iter().filter(|id| self.effectivities.contains_key(*id)).count() > 1 {
            doubts.push("several of its occurrences have conditions; all its pieces are used where any holds".into());
        }
        let mut arguments = Vec::new();
        for property in self.properties.get(&id).into_iter().flatten() {
            match model.items_of(property.representation).next() {
                Some(item) if property.description == ARGUMENT && !item.is_doubtful => {
                    arguments.push((property.name.clone(), item.id))
                }
                Some(_) => doubts.push(format!("its property `{}` is not read", clip(&property.name, 60))),
                None => {}
            }
        }
        let key = record.get(PRODUCT_DEFINITION_RELATIONSHIP, "description").text()?.into();
        let designator = record.get(ASSEMBLY_COMPONENT_USAGE, "reference_designator").text().unwrap_or_default().into();
        Ok(Some(Usage {
            id,
            key,
            designator,
            definition,
            component,
            count: count.unwrap_or(1),
            conditions,
            arguments,
            doubts,
        }))
    }
}

fn pieces(item: &Item) -> Option<i64> {
    let number = item.reading.number().filter(|_| item.unit.as_ref().is_none_or(|unit| unit.has_exponents([0; 7])))?;
    let number = item.in_si(number).unwrap_or(number);
    (number.fract() == 0.0 && (0.0..=MOST_PIECES).contains(&number)).then_some(number as i64)
}
