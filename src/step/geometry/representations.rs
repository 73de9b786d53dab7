//! Finds the solids of shape representations, through their relationships and mapped items.

use hashbrown::{HashMap, HashSet};

use super::fields::kind;
use super::reader::Reader;
use super::topology::BREPS;
use crate::error::{Error, ErrorKind, Result, clip};
use crate::solid::space::Transform;
use crate::solid::{Bodies, Body, Budget, Fault, Solid};
use crate::step::StepFile;
use crate::step::assembly::{Assembly, Finder};
use crate::step::model::Findings;
use crate::step::part21::Entity::*;
use crate::step::part21::{Id, Instance, Record};

/// How deep mapped items may lie within one another.
const DEEPEST: usize = 64;

/// A volume that is uncertain by more than this share gets a warning.
const NOTED_DOUBT: f64 = 1e-3;

const SURFACES: &[&str] = &[
    "SHELL_BASED_SURFACE_MODEL",
    "FACE_BASED_SURFACE_MODEL",
    "GEOMETRIC_SET",
    "TESSELLATED_SHELL",
    "TRIANGULATED_SURFACE_SET",
    "COMPLEX_TRIANGULATED_SURFACE_SET",
];
const PRIMITIVES: &[&str] = &[
    "BLOCK",
    "SPHERE",
    "TORUS",
    "RIGHT_CIRCULAR_CYLINDER",
    "RIGHT_CIRCULAR_CONE",
    "RIGHT_ANGULAR_WEDGE",
    "BOOLEAN_RESULT",
];

/// A representation, and how it lies in the one from which it was reached.
pub(super) type Placed<'f> = (Instance<'f>, Transform);

/// What some representations hold.
#[derive(Clone, Default)]
pub(super) struct Content {
    pub members: Vec<(Body, Transform)>,
    pub has_loose_surfaces: bool,
}

pub(super) struct Representations<'f> {
    file: &'f StepFile,
    pub finder: Finder<'f>,
    /// For each representation, the relationships that it is in. Those that place components are left out.
    relations: HashMap<Id, Vec<Instance<'f>>>,
    /// The representations that are the shape of a product.
    owned: HashSet<Id>,
    pub bodies: Bodies,
    pub budget: Budget,
    /// By solid, and by mapped representation.
    known: HashMap<Id, Result<Option<Body>>>,
    units: HashMap<Id, (f64, f64)>,
}

fn ends<'f>(relation: &Record<'f>) -> Result<[Instance<'f>; 2]> {
    let end = |name| relation.get(REPRESENTATION_RELATIONSHIP, name).instance();
    Ok([end("rep_1")?, end("rep_2")?])
}

impl<'f> Representations<'f> {
    pub fn new(file: &'f StepFile, assembly: &Assembly, budget: Budget) -> Result<Self> {
        let mut placing = HashSet::new();
        for link in file.exchange.all(CONTEXT_DEPENDENT_SHAPE_REPRESENTATION) {
            placing.insert(link.read()?.get(CONTEXT_DEPENDENT_SHAPE_REPRESENTATION, "representation_relation").id()?);
        }
        let mut relations: HashMap<Id, Vec<_>> = HashMap::new();
        for relation in file.exchange.all(SHAPE_REPRESENTATION_RELATIONSHIP).filter(|r| !placing.contains(&r.id())) {
            let record = relation.read()?;
            // Some exporters relate a shape to nothing.
            if ["rep_1", "rep_2"].iter().all(|end| record.get(REPRESENTATION_RELATIONSHIP, end).optional().is_some()) {
                ends(&record)?.iter().for_each(|end| relations.entry(end.id()).or_default().push(relation));
            }
        }
        let finder = Finder::new(file)?;
        let owned =
            assembly.definitions.iter().flat_map(|part| finder.shapes_of(part.id)).map(|shape| shape.id()).collect();
        Ok(Self {
            file,
            finder,
            relations,
            owned,
            bodies: Bodies::default(),
            budget,
            known: HashMap::new(),
            units: HashMap::new(),
        })
    }

    /// `starts` and the representations that are related to them, short of the shapes of other products.
    pub fn related(&mut self, starts: &[Instance<'f>]) -> Result<Vec<Placed<'f>>> {
        let mut seen = HashSet::new();
        let mut found: Vec<_> =
            starts.iter().filter(|s| seen.insert(s.id())).map(|&s| (s, Transform::IDENTITY)).collect();
        let mut next = 0;
        while let Some(&(here, placement)) = found.get(next) {
            next += 1;
            for relation in self.relations.get(&here.id()).into_iter().flatten() {
                self.budget.spend(500).map_err(|reason| relation.error(reason))?;
                let relation = relation.read()?;
                let [first, second] = ends(&relation)?;
                let other = if first.id() == here.id() { second } else { first };
                if !self.owned.contains(&other.id()) && seen.insert(other.id()) {
                    let forward = self.finder.forward(&relation)?.ok_or_else(|| relation.error(UNPLACED))?;
                    found.push((
                        other,
                        placement.after(&if other.id() == first.id() { forward } else { forward.inverse() }),
                    ));
                }
            }
        }
        Ok(found)
    }

    /// In millimetres. Mapped items are left out where `is_component` holds for what they map.
    pub fn content(
        &mut self,
        shapes: &[Placed<'f>],
        is_component: &dyn Fn(Id) -> bool,
        depth: usize,
        findings: &mut Findings,
    ) -> Result<Content> {
        let (mut content, mut seen, mut meshes) = (Content::default(), HashSet::new(), Vec::new());
        let mut has_exact = false;
        for &(shape, placement) in shapes {
            let items =
                shape.read()?.get(REPRESENTATION, "items").optional().map(|items| items.instances()).transpose()?;
            for item in items.into_iter().flatten().filter(|item| seen.insert(item.id())) {
                self.budget.spend(500).map_err(|reason| item.error(reason))?;
                if item.is(MAPPED_ITEM) {
                    let (source, mapping) = self.finder.mapping(item, shape)?;
                    if !is_component(source.id())
                        && let Some(body) = self.mapped(source, depth, findings)?
                    {
                        content.members.push((body, placement.after(&mapping.ok_or_else(|| item.error(UNPLACED))?)));
                    }
                } else if !item.is(PLACEMENT) {
                    let record = item.read()?;
                    content.has_loose_surfaces |= kind(&record, SURFACES).is_some();
                    if kind(&record, &["TESSELLATED_SOLID"]).is_some() {
                        meshes.push((record, shape, placement));
                    } else if is_solid(&record) {
                        has_exact = true;
                        content.members.extend(self.solid(&record, shape, placement, findings)?);
                    }
                }
            }
        }
        // Beside exact solids, tessellated ones are pictures of them.
        for (record, shape, placement) in meshes.into_iter().filter(|_| !has_exact) {
            content.members.extend(self.solid(&record, shape, placement, findings)?);
        }
        Ok(content)
    }

    fn mapped(&mut self, source: Instance<'f>, depth: usize, findings: &mut Findings) -> Result<Option<Body>> {
        if !self.known.contains_key(&source.id()) {
            if depth == DEEPEST {
                return Err(source.error("this shape is mapped into itself, or through too many others"));
            }
            let content = self.related(&[source]).and_then(|all| self.content(&all, &|_| false, depth + 1, findings));
            let body = content.and_then(|own| self.bodies.add_group(own.members).map_err(|why| source.error(why)));
            self.known.insert(source.id(), body);
        }
        self.known[&source.id()].clone()
    }

    fn solid(
        &mut self,
        record: &Record<'f>,
        shape: Instance<'f>,
        placement: Transform,
        findings: &mut Findings,
    ) -> Result<Option<(Body, Transform)>> {
        let (millimetres, radians) = self.units(shape, findings)?;
        if !self.known.contains_key(&record.id()) {
            let body = self.measure(record, radians);
            if let Some(doubt) = body.as_ref().ok().map(Solid::doubt).filter(|&doubt| doubt > NOTED_DOUBT) {
                let percent = (doubt * 1e4).ceil() / 100.0;
                let message = format!("the faces of this solid leave gaps, so its volume is uncertain by {percent}%");
                findings.warning(**record, message);
            }
            let body = body.map(|solid| Some(self.bodies.add_solid(solid)));
            self.known.insert(record.id(), body);
        }
        Ok(self.known[&record.id()].clone()?.map(|body| (body, placement.after(&Transform::scaling(millimetres)))))
    }

    fn measure(&self, record: &Record<'_>, radians: f64) -> Result<Solid> {
        let mut reader = Reader::new(&self.budget, radians);
        let (outer, voids) = if kind(record, BREPS).is_some() {
            reader.brep(record)?
        } else if kind(record, &["TESSELLATED_SOLID"]).is_some() {
            (reader.tessellated(record)?, Vec::new())
        } else {
            let entity = record.entity_name();
            return Err(record.error(format!("this {} has no boundary, which is what is measured", clip(&entity, 80))));
        };
        drop(reader);
        let located = |fault: Fault| self.file.exchange.locate(fault.label, fault.reason);
        Solid::measure(outer, voids, &self.budget).map_err(|fault| Error::new(ErrorKind::Data, located(fault)))
    }

    /// The millimetres in the unit of length of `shape`, and the radians in its unit of angle.
    fn units(&mut self, shape: Instance<'f>, findings: &mut Findings) -> Result<(f64, f64)> {
        if let Some(&known) = self.units.get(&shape.id()) {
            return Ok(known);
        }
        let context = shape.read()?.get(REPRESENTATION, "context_of_items").id()?;
        let context = self.file.model.contexts.get(&context);
        let units = || context.and_then(|context| context.units.as_ref()).into_iter().flatten();
        let radians = units().find(|unit| unit.kind == Some(PLANE_ANGLE_UNIT)).and_then(|unit| unit.in_si(1.0));
        let millimetres =
            if units().any(|unit| unit.kind == Some(LENGTH_UNIT) || unit.has_exponents([1, 0, 0, 0, 0, 0, 0])) {
                let size = context.and_then(|context| context.length_unit()?.in_si(1000.0)).filter(|&size| size > 0.0);
                size.ok_or_else(|| shape.error("this shape has no one unit of length whose size is known"))?
            } else {
                findings.warning(shape, "this shape has no unit of length, so it is taken to be in millimetres");
                1.0
            };
        Ok(*self.units.entry(shape.id()).or_insert((millimetres, radians.unwrap_or(1.0))))
    }
}

pub(super) const UNPLACED: &str = "this gives no placement that can be used";

/// Whether it is a solid of any kind, even one that cannot be measured.
pub(super) fn is_solid(record: &Record<'_>) -> bool {
    let is_named_so = |name: &str| name.ends_with("_SOLID") || name.starts_with("SOLID_");
    kind(record, BREPS).is_some() || kind(record, PRIMITIVES).is_some() || record.entity_names().any(is_named_so)
}
