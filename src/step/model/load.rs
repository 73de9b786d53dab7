//! Builds the model from the instances that concern it.

use std::collections::BTreeSet;

use hashbrown::HashSet;

use super::{Context, Findings, Geometric, Item, Model, Products, Property, Representation, Units, scales};
use crate::error::{Error, ErrorKind, Result};
use crate::step::part21::Entity::*;
use crate::step::part21::{Exchange, Id, Instance, Parameter, Record};

/// Shared items are visited once for each holder. This many visits are allowed, and `VISITS_PER_INSTANCE` more.
const VISITS: usize = 1_000_000;
const VISITS_PER_INSTANCE: usize = 4;

impl Model {
    pub fn read(file: &Exchange, findings: &mut Findings) -> Result<Self> {
        let mut model =
            Self { products: Products::read(file)?, units: Units::read(file, findings)?, ..Self::default() };
        model.visits_left = VISITS + VISITS_PER_INSTANCE * file.instance_count();
        for instance in file.relevant().filter(|&instance| Item::holds_value(instance)) {
            let item = Item::read(&instance.read()?, &model.units, findings)?;
            if instance.is(REPRESENTATION_ITEM) || !model.units.is_conversion_factor(item.id) {
                model.items.insert(item.id, item);
            }
        }
        for instance in file.all(GLOBAL_UNIT_ASSIGNED_CONTEXT).chain(file.all(GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT)) {
            model.add_context(instance)?;
        }
        model.read_properties(file, findings)?;
        for instance in file.all(REPRESENTATION).filter(|&instance| !is_shape(instance)) {
            model.add_representation(instance, findings)?;
        }
        model.find_other_holders(file, findings)?;
        let validations = model.properties.iter().filter(|property| property.is_geometric_validation());
        for id in validations.map(|property| property.representation).collect::<BTreeSet<_>>() {
            model.classify_geometric(file, id, findings)?;
        }
        model.scales = scales::read(file, &mut model, findings)?;
        Ok(model)
    }

    pub(super) fn add_context(&mut self, instance: Instance<'_>) -> Result<Id> {
        if !self.contexts.contains_key(&instance.id()) {
            self.contexts.insert(instance.id(), Context::read(&instance.read()?, &self.units)?);
        }
        Ok(instance.id())
    }

    fn visit(&mut self, holder: Instance<'_>, items: usize) -> Result<()> {
        let too_many = || Error::new(ErrorKind::Limit, holder.locate("too many properties share too many items"));
        self.visits_left = self.visits_left.checked_sub(items).ok_or_else(too_many)?;
        Ok(())
    }

    fn read_properties(&mut self, file: &Exchange, findings: &mut Findings) -> Result<()> {
        let mut seen = HashSet::new();
        let links = [
            (PROPERTY_DEFINITION_REPRESENTATION, "definition", "used_representation"),
            (DIMENSIONAL_CHARACTERISTIC_REPRESENTATION, "dimension", "representation"),
        ];
        for (entity, from, to) in links {
            for link in file.all(entity).filter(|&link| !link.is(SHAPE_DEFINITION_REPRESENTATION) || gives_values(link))
            {
                let link = link.read()?;
                let (Some(from), Some(to)) = (link.get(entity, from).optional(), link.get(entity, to).optional())
                else {
                    continue;
                };
                let (subject, representation) = (from.instance()?, to.instance()?);
                if !representation.is(REPRESENTATION) {
                    to.record(REPRESENTATION)?;
                }
                if seen.insert((subject.id(), representation.id())) {
                    self.add_property(subject, representation, findings)?;
                }
            }
        }
        Ok(())
    }

    fn add_property(&mut self, subject: Instance<'_>, holder: Instance<'_>, findings: &mut Findings) -> Result<()> {
        let namers = [PROPERTY_DEFINITION, GENERAL_PROPERTY, DIMENSIONAL_SIZE, SHAPE_ASPECT_RELATIONSHIP, SHAPE_ASPECT];
        let (mut name, mut description) = Default::default();
        if let Some(entity) = namers.into_iter().find(|&entity| subject.is(entity)) {
            let record = subject.read()?;
            name = record.get(entity, "name").text()?.into();
            if entity != DIMENSIONAL_SIZE {
                description = record.get(entity, "description").text()?.into();
            }
        }
        let owner = self.products.owner(subject)?;
        self.add_representation(holder, findings)?;
        self.visit(holder, self.representations[&holder.id()].items.len())?;
        if let Some(representation) = self.representations.get_mut(&holder.id()) {
            representation.properties.push(self.properties.len());
            self.properties.push(Property { id: subject.id(), name, description, owner, representation: holder.id() });
        }
        Ok(())
    }

    fn add_representation(&mut self, instance: Instance<'_>, findings: &mut Findings) -> Result<()> {
        if self.representations.contains_key(&instance.id()) {
            return Ok(());
        }
        let record = instance.read()?;
        let context = match record.get(REPRESENTATION, "context_of_items").optional() {
            Some(context) if self.contexts.contains_key(&context.id()?) => Some(context.id()?),
            Some(context) => Some(self.add_context(*context.record(REPRESENTATION_CONTEXT)?)?),
            None => None,
        };
        let items = items_within(&record)?;
        self.visit(instance, items.len())?;
        for &instance in &items {
            let Some(item) = self.items.get_mut(&instance.id()) else { continue };
            if let Some(context) = context.filter(|_| instance.is(VALUE_REPRESENTATION_ITEM)) {
                item.take_global_unit(instance, &self.contexts[&context], findings);
            }
            item.representation.get_or_insert(record.id());
        }
        let name = record.get(REPRESENTATION, "name").text()?.into();
        let items = items.into_iter().map(Instance::id).collect();
        self.representations.insert(record.id(), Representation { name, items, context, properties: Vec::new() });
        Ok(())
    }

    /// Looks for the representations of items that have none so far, among shapes and entities that we do not know.
    fn find_other_holders(&mut self, file: &Exchange, findings: &mut Findings) -> Result<()> {
        let instance_of = |item: &Item| file.find(item.id).filter(|instance| instance.is(REPRESENTATION_ITEM));
        let unheld = self.items.values().filter(|item| item.representation.is_none()).filter_map(instance_of);
        let unheld: Vec<_> = unheld.collect();
        let mut orphans: HashSet<Id> = unheld.iter().map(|instance| instance.id()).collect();
        if orphans.is_empty() {
            return Ok(());
        }
        let is_compound = |id| file.find(id).is_some_and(|instance| instance.is(COMPOUND_REPRESENTATION_ITEM));
        let has_compounds = file.all(COMPOUND_REPRESENTATION_ITEM).next().is_some();
        let unknown: Vec<_> =
            file.unknown_mentioning(|id| orphans.contains(&id) || (has_compounds && is_compound(id))).collect();
        let shapes = file.all(REPRESENTATION).filter(|&instance| is_shape(instance));
        for record in shapes.chain(unknown).filter_map(|instance| instance.read().ok()) {
            let context = record.get(REPRESENTATION, "context_of_items").instance();
            let members =
                || record.parameters().flat_map(|list| list.untyped().members()).filter_map(Parameter::reference);
            if context.is_ok_and(|context| context.is(REPRESENTATION_CONTEXT)) {
                if members().any(|id| orphans.contains(&id) || is_compound(id)) {
                    self.add_representation(*record, findings)?;
                }
            } else if record.entity_names().any(|name| name.ends_with("_ITEM")) {
                // A subtype of compound_representation_item, which is taken to be in a representation itself.
                for id in members() {
                    orphans.remove(&id);
                }
            }
        }
        for instance in unheld {
            let is_measure = instance.is(MEASURE_REPRESENTATION_ITEM) || instance.is(VALUE_REPRESENTATION_ITEM);
            if is_measure && orphans.contains(&instance.id()) && self.items[&instance.id()].representation.is_none() {
                findings.error(instance, "every item must belong to a representation, but this one is in none");
            }
        }
        Ok(())
    }

    /// Reads the points of a geometric validation property, and notes which items are volume, area and centroid.
    fn classify_geometric(&mut self, file: &Exchange, id: Id, findings: &mut Findings) -> Result<()> {
        let representation = &self.representations[&id];
        let length = self.context_of(id).and_then(Context::length_unit).cloned();
        for instance in representation.items.iter().filter_map(|&id| file.find(id)) {
            if instance.is(CARTESIAN_POINT) && !self.items.contains_key(&instance.id()) {
                let mut point = Item::read(&instance.read()?, &self.units, findings)?;
                (point.unit, point.representation) = (length.clone(), Some(id));
                if length.as_ref().is_none_or(|unit| unit.to_si.is_none()) {
                    point.doubt(instance, "the context of this point has no one unit of length", findings);
                }
                self.items.insert(point.id, point);
            }
            let Some(item) = self.items.get_mut(&instance.id()) else { continue };
            let of_lone_item =
                (representation.items.len() == 1 || item.name.trim().is_empty()).then_some(&representation.name);
            let by_holder = || Geometric::named(of_lone_item.filter(|_| !Geometric::is_look_alike(&item.name))?);
            let kind = Geometric::named(&item.name).or_else(by_holder);
            let Some(kind) = kind.filter(|kind| kind.has_form(&item.reading)) else { continue };
            if !item.is_doubtful && !item.unit.as_ref().is_some_and(|unit| unit.has_exponents(kind.exponents())) {
                item.doubt(instance, format_args!("this {} is not in a unit of {0}", kind.name()), findings);
            }
            self.geometric.insert(item.id, kind);
        }
        Ok(())
    }
}

/// Whether a `shape_definition_representation` ties values to a property, as in older files, and not a shape to a product.
fn gives_values(link: Instance<'_>) -> bool {
    let Ok(link) = link.read() else { return false };
    let end = |name| link.get(PROPERTY_DEFINITION_REPRESENTATION, name).instance().ok();
    let has_values = end("used_representation").is_some_and(|holder| holder.is(REPRESENTATION) && !is_shape(holder));
    let property = end("definition").filter(|end| end.is(PROPERTY_DEFINITION) && !end.is(PRODUCT_DEFINITION_SHAPE));
    let is_validation =
        |record: Record<'_>| record.get(PROPERTY_DEFINITION, "name").text().is_ok_and(Geometric::is_property_name);
    property.is_some_and(|property| has_values || property.read().is_ok_and(is_validation))
}

fn is_shape(instance: Instance<'_>) -> bool {
    let holds_measures =
        instance.is(SHAPE_DIMENSION_REPRESENTATION) || instance.is(SHAPE_REPRESENTATION_WITH_PARAMETERS);
    instance.is(SHAPE_REPRESENTATION) && !holds_measures
}

/// The items of a representation, each once, with those of its compound items.
fn items_within<'f>(record: &Record<'f>) -> Result<Vec<Instance<'f>>> {
    let listed = record.get(REPRESENTATION, "items").optional();
    let ids = listed.map_or(Ok(Vec::new()), |items| items.ids())?;
    let mut items = Vec::with_capacity(ids.len());
    let mut seen = HashSet::new();
    for id in ids.into_iter().filter(|&id| seen.insert(id)) {
        match record.follow(id) {
            Err(_) if is_shape(**record) => {}
            found => items.push(found?),
        }
    }
    let mut next = 0;
    while let Some(&item) = items.get(next) {
        next += 1;
        if item.is(COMPOUND_REPRESENTATION_ITEM) {
            let members = item.read()?.get(COMPOUND_REPRESENTATION_ITEM, "item_element").instances()?;
            items.extend(members.into_iter().filter(|member| seen.insert(member.id())));
        }
    }
    Ok(items)
}
