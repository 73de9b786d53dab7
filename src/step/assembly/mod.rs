//! The product structure of a file: which definitions hold which, how many, and what is stated about each.

mod figures;
mod placements;
mod stated;

use hashbrown::HashMap;

pub(crate) use figures::{Figures, builtin, total, weighted_mean};
pub(crate) use placements::{Finder, Placement, placements};
pub(crate) use stated::{is_density, subject};

use super::StepFile;
use super::model::Findings;
use super::order::dependencies_first;
use super::part21::Entity::*;
use super::part21::{Id, Instance, Record};
use crate::error::Result;
use crate::solid::space::Point;

/// How many blanks and materials may lie between a part and its density.
const LONGEST_MAKE_FROM: usize = 8;

/// One use of a component in an assembly.
pub(crate) struct Occurrence {
    pub id: Id,
    /// A position in `Assembly::definitions`. `None` if the file does not say which product it is.
    pub component: Option<usize>,
    /// `None` where it is an amount, such as a length of cable.
    pub count: Option<f64>,
    /// In the assembly's coordinates.
    pub centroid: Option<Point>,
}

/// A product definition, or a product that has properties of its own.
pub(crate) struct Definition {
    pub id: Id,
    /// A position in `Products::list`.
    pub product: usize,
    pub occurrences: Vec<Occurrence>,
    /// How many the whole assembly holds. `None` if that is not a count.
    pub quantity: Option<f64>,
    pub is_component: bool,
    pub figures: Figures,
    /// In kg/m^3.
    pub density: Option<f64>,
    /// The position of what it is made from.
    pub material: Option<usize>,
}

pub(crate) struct Assembly {
    /// Components come before the assemblies that hold them.
    pub definitions: Vec<Definition>,
}

impl Assembly {
    pub fn read(file: &StepFile, findings: &mut Findings) -> Result<Self> {
        let (exchange, products) = (&file.exchange, &file.model.products);
        let mut usages: HashMap<Id, Vec<(Id, Id, Option<f64>)>> = HashMap::new();
        let is_direct = |usage: &Instance<'_>| {
            let is_counted = usage.is(NEXT_ASSEMBLY_USAGE_OCCURRENCE) || usage.is(QUANTIFIED_ASSEMBLY_COMPONENT_USAGE);
            is_counted && !usage.is(SPECIFIED_HIGHER_USAGE_OCCURRENCE)
        };
        let mut starts: Vec<Id> = exchange.all(PRODUCT_DEFINITION).map(Instance::id).collect();
        for usage in exchange.relevant().filter(is_direct) {
            let usage = usage.read()?;
            let (parent, child) = ends(&usage)?;
            starts.push(parent);
            usages.entry(parent).or_default().push((usage.id(), child, count(file, &usage, findings)?));
        }
        let stated = stated::gather(file, findings);
        let about_products = file.model.properties.iter().filter(|property| property.owner.product.is_some());
        starts.extend(about_products.filter_map(|property| subject(file, property)));

        let children = |id| Ok(usages.get(&id).into_iter().flatten().map(|usage| usage.1).collect());
        let (mut definitions, mut positions) = (Vec::new(), HashMap::new());
        for id in dependencies_first(exchange, starts, children, "assembly")? {
            let Some(instance) = exchange.find(id) else { continue };
            let Some(product) = products.owner(instance)?.product else {
                findings.warning(instance, "this definition belongs to no product, so it is left out");
                continue;
            };
            let occurrence = |&(id, child, count): &(Id, Id, Option<f64>)| {
                let centroid = stated.get(&id).and_then(|stated| stated.figures().centroid);
                Occurrence { id, component: positions.get(&child).copied(), count, centroid }
            };
            let density = stated.get(&id).map_or(Ok(None), stated::Stated::density).unwrap_or_else(|()| {
                findings.warning(instance, "this product has several densities that differ, so none is used");
                None
            });
            definitions.push(Definition {
                id,
                product,
                occurrences: usages.get(&id).into_iter().flatten().map(occurrence).collect(),
                quantity: Some(0.0),
                is_component: false,
                figures: stated.get(&id).map(stated::Stated::figures).unwrap_or_default(),
                density,
                material: None,
            });
            positions.insert(id, definitions.len() - 1);
        }
        let mut assembly = Self { definitions };
        assembly.count_quantities();
        assembly.link_materials(file, &positions)?;
        Ok(assembly)
    }

    fn count_quantities(&mut self) {
        for position in (0..self.definitions.len()).rev() {
            let (components, [parent, ..]) = self.definitions.split_at_mut(position) else { continue };
            if !parent.is_component {
                parent.quantity = Some(1.0);
            }
            for occurrence in &parent.occurrences {
                let Some(component) = occurrence.component.map(|position| &mut components[position]) else { continue };
                let added = parent.quantity.zip(occurrence.count).map(|(parents, count)| parents * count);
                (component.quantity, component.is_component) = (total([component.quantity, added]), true);
            }
        }
    }

    /// Where a part may be made from several materials, the one of the best rank counts.
    fn link_materials(&mut self, file: &StepFile, positions: &HashMap<Id, usize>) -> Result<()> {
        let mut links = Vec::new();
        for link in file.exchange.all(MAKE_FROM_USAGE_OPTION) {
            let link = link.read()?;
            let (part, material) = ends(&link)?;
            let rank = link.get(MAKE_FROM_USAGE_OPTION, "ranking").integer().unwrap_or(i64::MAX);
            links.extend(positions.get(&part).zip(positions.get(&material)).map(|(&part, &from)| (rank, part, from)));
        }
        links.sort_by_key(|link| link.0);
        for (_, part, material) in links {
            self.definitions[part].material.get_or_insert(material);
        }
        let inherited = |start: usize| {
            let sources = std::iter::successors(Some(start), |&position| self.definitions[position].material);
            sources.take(LONGEST_MAKE_FROM + 1).find_map(|position| self.definitions[position].density)
        };
        let densities: Vec<_> = (0..self.definitions.len()).map(inherited).collect();
        self.definitions.iter_mut().zip(densities).for_each(|(definition, density)| definition.density = density);
        Ok(())
    }

    /// For each product of the file, its definitions: first those that state figures, and among them those in use.
    pub fn by_product(&self, file: &StepFile) -> Vec<Vec<&Definition>> {
        let mut groups = vec![Vec::new(); file.model.products.list.len()];
        self.definitions.iter().for_each(|definition| groups[definition.product].push(definition));
        for group in &mut groups {
            group.sort_by_key(|definition| (definition.figures.is_empty(), !definition.is_component, definition.id));
        }
        groups
    }
}

fn ends(usage: &Record<'_>) -> Result<(Id, Id)> {
    let end = |name| {
        let link = usage.get(PRODUCT_DEFINITION_RELATIONSHIP, name);
        if link.instance()?.is(PRODUCT_DEFINITION) { link.id() } else { Ok(link.record(PRODUCT_DEFINITION)?.id()) }
    };
    Ok((end("relating")?, end("related")?))
}

fn count(file: &StepFile, usage: &Record<'_>, findings: &mut Findings) -> Result<Option<f64>> {
    if !usage.is(QUANTIFIED_ASSEMBLY_COMPONENT_USAGE) {
        return Ok(Some(1.0));
    }
    let quantity = usage.get(QUANTIFIED_ASSEMBLY_COMPONENT_USAGE, "quantity").instance()?;
    let item = file.model.items.get(&quantity.id());
    let item = item.filter(|item| item.unit.as_ref().is_none_or(|unit| unit.has_exponents([0; 7])));
    let count = item.and_then(|item| item.in_si(item.reading.number()?)).filter(|&count| count >= 0.0);
    if count.is_none() {
        findings.warning(**usage, "the quantity of this component is not a number of pieces");
    }
    Ok(count)
}
