//! Finds where each occurrence puts its component.

use std::rc::Rc;

use hashbrown::{HashMap, HashSet};

use super::Assembly;
use crate::error::Result;
use crate::solid::space::{Point, Transform};
use crate::step::StepFile;
use crate::step::part21::Entity::*;
use crate::step::part21::{Attribute, Id, Instance, Record};

/// From a component's millimetres to those of its assembly.
#[derive(Clone, Copy)]
pub(crate) struct Placement {
    pub transform: Transform,
    /// False where the file places several of one component without saying which occurrence is which.
    pub is_certain: bool,
}

/// A shape representation.
struct Shape {
    id: Id,
    items: Vec<Id>,
    holds: HashSet<Id>,
    /// The millimetres in its unit of length.
    scale: Option<f64>,
}

pub(crate) struct Finder<'f> {
    file: &'f StepFile,
    shapes: HashMap<Id, Rc<Shape>>,
    /// The shape representations of each product definition and each occurrence.
    shapes_of: HashMap<Id, Vec<Instance<'f>>>,
}

/// By occurrence. Those whose placement is missing, scaled or degenerate are left out.
pub(crate) fn placements(file: &StepFile, assembly: &Assembly) -> Result<HashMap<Id, Placement>> {
    let ends: HashMap<Id, (Id, Id)> = (assembly.definitions.iter())
        .flat_map(|parent| parent.occurrences.iter().map(move |occurrence| (parent, occurrence)))
        .filter_map(|(parent, usage)| Some((usage.id, (parent.id, assembly.definitions[usage.component?].id))))
        .collect();
    let mut found = HashMap::new();
    if ends.is_empty() {
        return Ok(found);
    }
    let mut finder = Finder::new(file)?;
    let certain = |transform| Placement { transform, is_certain: true };
    for link in file.exchange.all(CONTEXT_DEPENDENT_SHAPE_REPRESENTATION) {
        let link = link.read()?;
        let get = |name| link.get(CONTEXT_DEPENDENT_SHAPE_REPRESENTATION, name);
        let owner = file.model.products.owner(get("represented_product_relation").instance()?)?;
        if let Some((&usage, &(parent, child))) = owner.occurrence.and_then(|usage| ends.get_key_value(&usage)) {
            let relation = get("representation_relation").record(REPRESENTATION_RELATIONSHIP)?;
            found.extend(finder.related(&relation, parent, child)?.map(|transform| (usage, certain(transform))));
        }
    }
    for parent in &assembly.definitions {
        let mut unplaced: HashMap<Id, Vec<Id>> = HashMap::new();
        for usage in parent.occurrences.iter().map(|occurrence| occurrence.id) {
            let Some((_, child)) = ends.get(&usage).filter(|_| !found.contains_key(&usage)) else { continue };
            match finder.mapped_in(usage)?[..] {
                [(_, Some(transform))] => drop(found.insert(usage, certain(transform))),
                _ => unplaced.entry(*child).or_default().push(usage),
            }
        }
        let mut by_shape: HashMap<Id, Vec<Option<Transform>>> = HashMap::new();
        for (shape, transform) in if unplaced.is_empty() { Vec::new() } else { finder.mapped_in(parent.id)? } {
            by_shape.entry(shape).or_default().push(transform);
        }
        for (child, usages) in unplaced {
            let shapes = finder.shapes_of.get(&child).into_iter().flatten();
            let transforms: Vec<_> = shapes.filter_map(|shape| by_shape.get(&shape.id())).flatten().collect();
            if transforms.len() == usages.len() {
                let placed = |transform| Placement { transform, is_certain: usages.len() == 1 };
                found.extend(usages.iter().zip(transforms).filter_map(|(&usage, at)| Some((usage, placed((*at)?)))));
            }
        }
    }
    Ok(found)
}

impl<'f> Finder<'f> {
    pub fn new(file: &'f StepFile) -> Result<Self> {
        let mut shapes_of: HashMap<Id, Vec<_>> = HashMap::new();
        for link in file.exchange.all(SHAPE_DEFINITION_REPRESENTATION) {
            let link = link.read()?;
            let get = |name| link.get(PROPERTY_DEFINITION_REPRESENTATION, name).optional();
            let (Some(definition), Some(shape)) = (get("definition"), get("used_representation")) else { continue };
            let owner = file.model.products.owner(definition.instance()?)?;
            if let Some(id) = owner.occurrence.or(owner.definition).filter(|_| owner.aspect.is_none()) {
                shapes_of.entry(id).or_default().push(shape.instance()?);
            }
        }
        Ok(Self { file, shapes: HashMap::new(), shapes_of })
    }

    /// The shape representations of a product definition.
    pub fn shapes_of(&self, definition: Id) -> &[Instance<'f>] {
        self.shapes_of.get(&definition).map_or(&[], Vec::as_slice)
    }

    fn shape(&mut self, instance: Instance<'_>) -> Result<Rc<Shape>> {
        if let Some(known) = self.shapes.get(&instance.id()) {
            return Ok(known.clone());
        }
        let record = instance.read()?;
        let context = record.get(REPRESENTATION, "context_of_items").instance()?;
        let unit = self.file.model.contexts.get(&context.id()).and_then(|context| context.length_unit());
        let items = record.get(REPRESENTATION, "items").ids()?;
        let scale = unit.and_then(|unit| unit.in_si(1000.0));
        let shape = Shape { id: instance.id(), holds: items.iter().copied().collect(), items, scale };
        Ok(self.shapes.entry(instance.id()).or_insert(Rc::new(shape)).clone())
    }

    fn is_shape_of(&self, shape: &Shape, definition: Id) -> bool {
        self.shapes_of.get(&definition).is_some_and(|shapes| shapes.iter().any(|own| own.id() == shape.id))
    }

    fn ends(&mut self, relation: &Record<'_>) -> Result<[Rc<Shape>; 2]> {
        let mut end = |name| self.shape(relation.get(REPRESENTATION_RELATIONSHIP, name).instance()?);
        Ok([end("rep_1")?, end("rep_2")?])
    }

    /// The component's shape should come first, with its frame, but exporters swap both.
    fn related(&mut self, relation: &Record<'_>, parent: Id, child: Id) -> Result<Option<Transform>> {
        let [first, second] = self.ends(relation)?;
        let is_in_order = self.is_shape_of(&first, child) || self.is_shape_of(&second, parent);
        let is_swapped = self.is_shape_of(&first, parent) || self.is_shape_of(&second, child);
        Ok(self.forward(relation)?.map(|forward| if is_swapped && !is_in_order { forward.inverse() } else { forward }))
    }

    /// From the first representation of `relation` to the second.
    pub fn forward(&mut self, relation: &Record<'_>) -> Result<Option<Transform>> {
        let [first, second] = self.ends(relation)?;
        if !relation.is(REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION) {
            return Ok(Some(Transform::IDENTITY));
        }
        let operator = relation.get(REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION, "transformation_operator");
        let operator = operator.instance()?;
        if operator.is(ITEM_DEFINED_TRANSFORMATION) {
            let record = operator.read()?;
            let item = |name| record.get(ITEM_DEFINED_TRANSFORMATION, name).instance();
            let (mut from, mut to) = (item("transform_item_1")?, item("transform_item_2")?);
            let held =
                |a: Instance<'_>, b: Instance<'_>| first.holds.contains(&a.id()) && second.holds.contains(&b.id());
            if !held(from, to) && held(to, from) {
                (from, to) = (to, from);
            }
            Ok(rigid(from, &first)?.zip(rigid(to, &second)?).map(|(from, to)| to.after(&from.inverse())))
        } else {
            rigid(operator, &second)
        }
    }

    /// The shape that a mapped item in `holder` maps, and how. This may scale it.
    pub fn mapping<'i>(
        &mut self,
        item: Instance<'i>,
        holder: Instance<'_>,
    ) -> Result<(Instance<'i>, Option<Transform>)> {
        let (item, holder) = (item.read()?, self.shape(holder)?);
        let map = item.get(MAPPED_ITEM, "mapping_source").record(REPRESENTATION_MAP)?;
        let source = map.get(REPRESENTATION_MAP, "mapped_representation").instance()?;
        let from = rigid(map.get(REPRESENTATION_MAP, "mapping_origin").instance()?, &*self.shape(source)?)?;
        let to = frame(item.get(MAPPED_ITEM, "mapping_target").instance()?, &holder)?;
        Ok((source, from.zip(to).map(|(from, to)| to.after(&from.inverse()))))
    }

    /// The mapped items in the shapes of `owner`: for each, the shape that it maps, and how.
    fn mapped_in(&mut self, owner: Id) -> Result<Vec<(Id, Option<Transform>)>> {
        let (mut mapped, exchange) = (Vec::new(), &self.file.exchange);
        for holder in self.shapes_of.get(&owner).cloned().unwrap_or_default() {
            let shape = self.shape(holder)?;
            for item in shape.items.iter().filter_map(|&id| exchange.find(id)).filter(|item| item.is(MAPPED_ITEM)) {
                let (source, transform) = self.mapping(item, holder)?;
                mapped.push((source.id(), transform.and_then(unscaled)));
            }
        }
        Ok(mapped)
    }
}

fn unscaled(transform: Transform) -> Option<Transform> {
    (transform.scale() == 1.0).then_some(transform)
}

fn rigid(instance: Instance<'_>, shape: &Shape) -> Result<Option<Transform>> {
    Ok(frame(instance, shape)?.and_then(unscaled))
}

/// The frame `instance`, which is in the unit of `shape`.
fn frame(instance: Instance<'_>, shape: &Shape) -> Result<Option<Transform>> {
    let record = instance.read()?;
    let direction = |entity, name| record.get(entity, name).optional().map(|link| triple(link, false)).transpose();
    let mut factor = 1.0;
    let (origin, x, y, z) = if record.is(AXIS2_PLACEMENT_3D) {
        let (x, z) = (direction(AXIS2_PLACEMENT_3D, "ref_direction")?, direction(AXIS2_PLACEMENT_3D, "axis")?);
        (record.get(PLACEMENT, "location"), x, None, z)
    } else if record.is(CARTESIAN_TRANSFORMATION_OPERATOR_3D) {
        let get = |name| record.get(CARTESIAN_TRANSFORMATION_OPERATOR, name);
        factor = get("scale").optional().map_or(Ok(1.0), Attribute::number)?;
        let [x, y] = ["axis1", "axis2"].map(|name| direction(CARTESIAN_TRANSFORMATION_OPERATOR, name));
        (get("local_origin"), x?, y?, direction(CARTESIAN_TRANSFORMATION_OPERATOR_3D, "axis3")?)
    } else {
        return Ok(None);
    };
    let origin = triple(origin, true)?;
    let frame = shape.scale.and_then(|scale| Transform::frame(origin.map(|coordinate| coordinate * scale), x, y, z));
    Ok(match (factor - 1.0).abs() > 1e-9 {
        true => frame.filter(|_| factor > 0.0).map(|frame| frame.after(&Transform::scaling(factor))),
        false => frame,
    })
}

fn triple(link: Attribute<'_, '_>, is_point: bool) -> Result<Point> {
    let (entity, name) = if is_point { (CARTESIAN_POINT, "coordinates") } else { (DIRECTION, "direction_ratios") };
    let record = link.record(entity)?;
    record
        .get(entity, name)
        .numbers()?
        .try_into()
        .map_err(|_| record.error("a placement in space needs three numbers here"))
}
