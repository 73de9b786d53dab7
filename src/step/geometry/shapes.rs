//! The measured body of each product definition: its own solids, and those of its components as they are placed.

use std::rc::Rc;

use hashbrown::{HashMap, HashSet};

use super::fields::list;
use super::representations::{Content, Placed, Representations, is_solid};
use crate::error::{Error, Result, clip};
use crate::solid::space::{Point, Transform};
use crate::solid::{Bodies, Body, Budget, Mass};
use crate::step::StepFile;
use crate::step::assembly::{Assembly, Definition, Figures, Placement, placements};
use crate::step::model::Findings;
use crate::step::part21::Entity::*;
use crate::step::part21::{Id, Instance, Parameter, Record};

/// The work that any file may take, and what each of its bytes adds. Real files take a few hundredths of it.
const WORK: u64 = 400_000_000;
const WORK_PER_BYTE: u64 = 2_000;

/// The reason is a whole message, with its place in the file.
pub(crate) type Outcome<T> = std::result::Result<T, Rc<str>>;

fn reason(error: Error) -> Rc<str> {
    error.diagnostics().first().map_or("", |first| first.message()).into()
}

#[derive(Clone)]
struct Shape {
    body: Outcome<Option<Body>>,
    has_loose_surfaces: bool,
    /// Whether it fails because geometry is in another file.
    is_elsewhere: bool,
}

pub(crate) struct Shapes<'f> {
    file: &'f StepFile,
    assembly: &'f Assembly,
    /// By the position of the definition.
    shapes: Vec<Shape>,
    placements: HashMap<Id, Placement>,
    bodies: Bodies,
    budget: Budget,
    /// Everything in the file, if all definitions were wanted.
    whole: Outcome<Option<Body>>,
}

struct Walk<'w, 'f> {
    file: &'f StepFile,
    assembly: &'f Assembly,
    representations: Representations<'f>,
    placements: HashMap<Id, Placement>,
    /// The representations of each definition's shape aspects.
    aspects: HashMap<Id, Vec<Instance<'f>>>,
    /// The definitions that refer to other files, once that has been asked.
    documented: Option<HashSet<Id>>,
    /// For the definitions that have been passed.
    shapes: Vec<Shape>,
    related: Vec<Vec<Placed<'f>>>,
    findings: &'w mut Findings,
}

impl<'f> Shapes<'f> {
    /// Measures the definitions that are wanted, and their components. The others have no body.
    pub fn measure(
        file: &'f StepFile,
        assembly: &'f Assembly,
        is_wanted: impl Fn(&Definition) -> bool,
        findings: &mut Findings,
    ) -> Self {
        let mut wanted: Vec<_> = assembly.definitions.iter().map(is_wanted).collect();
        for (position, definition) in assembly.definitions.iter().enumerate().rev() {
            let is_wanted = wanted[position];
            definition.occurrences.iter().filter_map(|usage| usage.component).for_each(|at| wanted[at] |= is_wanted);
        }
        let mut walk = match Walk::new(file, assembly, findings) {
            Ok(walk) => walk,
            Err(error) => {
                let (whole, budget) = (Err(reason(error)), Budget::new(0));
                let shapes =
                    vec![Shape { body: whole.clone(), has_loose_surfaces: false, is_elsewhere: false }; wanted.len()];
                return Self {
                    file,
                    assembly,
                    shapes,
                    placements: HashMap::new(),
                    bodies: Bodies::default(),
                    budget,
                    whole,
                };
            }
        };
        for (definition, &is_wanted) in assembly.definitions.iter().zip(&wanted) {
            walk.pass(definition, is_wanted);
        }
        let whole = if wanted.contains(&false) { Ok(None) } else { walk.whole() };
        let Walk { shapes, placements, representations: Representations { bodies, budget, .. }, .. } = walk;
        Self { file, assembly, shapes, placements, bodies, budget, whole }
    }

    /// `None` if the definition at `position` has no solids.
    pub fn body(&self, position: usize) -> Outcome<Option<Body>> {
        self.shapes[position].body.clone()
    }

    pub fn whole(&self) -> Outcome<Option<Body>> {
        self.whole.clone()
    }

    pub fn has_loose_surfaces(&self, position: usize) -> bool {
        self.shapes[position].has_loose_surfaces
    }

    pub fn is_elsewhere(&self, position: usize) -> bool {
        self.shapes[position].is_elsewhere
    }

    pub fn placement(&self, occurrence: Id) -> Option<&Placement> {
        self.placements.get(&occurrence)
    }

    /// For each product, the position of the definition that stands for it: one with solids, and in use if possible.
    pub fn by_product(&self) -> Vec<Option<usize>> {
        let definitions = &self.assembly.definitions;
        let rank = |at: usize| (self.shapes[at].body == Ok(None), !definitions[at].is_component, definitions[at].id);
        let mut chosen = vec![None; self.file.model.products.list.len()];
        for (position, definition) in definitions.iter().enumerate() {
            let best = chosen[definition.product].get_or_insert(position);
            *best = std::cmp::min_by_key(*best, position, |&at| rank(at));
        }
        chosen
    }

    pub fn mass(&self, body: Body) -> Mass {
        self.bodies.mass(body)
    }

    pub fn figures(&self, body: Body) -> Figures {
        let mass = self.mass(body);
        let size = mass.area.sqrt();
        let centroid = Some(mass.centroid.map(|coordinate| tidy(coordinate, size)));
        Figures { volume: Some(tidy(mass.volume, 0.0)), area: Some(tidy(mass.area, 0.0)), centroid }
    }

    pub fn bounds(&self, body: Body) -> Outcome<[Point; 2]> {
        let size = self.mass(body).area.sqrt();
        Ok(self.bodies.bounds(body, &self.budget)?.map(|corner| corner.map(|coordinate| tidy(coordinate, size))))
    }

    pub fn sizes(&self, body: Body) -> Outcome<Point> {
        // Files give coordinates to about ten digits, and equal parts should come out equal however they lie.
        let sizes = self.bodies.sizes(body, &self.budget)?;
        Ok(sizes.map(|size| tidy(size, 1e4 * sizes[0])))
    }
}

/// To twelve digits of itself or of `scale`, which drops the noise of quadrature: a plank has 672000 mm^3.
fn tidy(number: f64, scale: f64) -> f64 {
    let decimals = 11.0 - libm::log10(number.abs().max(scale)).floor();
    if !(0.0..100.0).contains(&decimals) {
        return number;
    }
    format!("{number:.0$}", decimals as usize).parse().unwrap_or(number) + 0.0
}

impl<'w, 'f> Walk<'w, 'f> {
    fn new(file: &'f StepFile, assembly: &'f Assembly, findings: &'w mut Findings) -> Result<Self> {
        let budget = Budget::new(WORK + WORK_PER_BYTE * file.exchange.byte_count() as u64);
        let mut aspects: HashMap<Id, Vec<_>> = HashMap::new();
        for link in file.exchange.all(SHAPE_DEFINITION_REPRESENTATION) {
            let link = link.read()?;
            let end = |name| link.get(PROPERTY_DEFINITION_REPRESENTATION, name).instance().ok();
            let Some((subject, shape)) = end("definition").zip(end("used_representation")) else { continue };
            let owner = file.model.products.owner(subject)?;
            if let Some(definition) = owner.definition.filter(|_| owner.aspect.is_some()) {
                aspects.entry(definition).or_default().push(shape);
            }
        }
        let (representations, placements) =
            (Representations::new(file, assembly, budget)?, placements(file, assembly)?);
        let (shapes, related) = Default::default();
        Ok(Self { file, assembly, representations, placements, aspects, documented: None, shapes, related, findings })
    }

    fn pass(&mut self, definition: &Definition, is_wanted: bool) {
        let mut shape = Shape { body: Ok(None), has_loose_surfaces: false, is_elsewhere: false };
        self.related.push(Vec::new());
        if is_wanted {
            let own = self.own(definition).map_err(reason);
            shape.body = own.and_then(|own| self.with_components(definition, own, &mut shape));
        }
        self.shapes.push(shape);
    }

    fn own(&mut self, definition: &Definition) -> Result<Content> {
        let starts = self.representations.finder.shapes_of(definition.id).to_vec();
        let related = self.representations.related(&starts)?;
        let components: HashSet<_> = definition.occurrences.iter().filter_map(|usage| usage.component).collect();
        let of_components: HashSet<_> =
            components.iter().flat_map(|&at| &self.related[at]).map(|shape| shape.0.id()).collect();
        let is_component = |id| of_components.contains(&id);
        let mut content = self.representations.content(&related, &is_component, 0, self.findings)?;
        // Aspects repeat the solids of the shape, or of components. Only sometimes are they their one place.
        if let Some(aspects) =
            self.aspects.get(&definition.id).filter(|_| content.members.is_empty() && components.is_empty())
        {
            let related = self.representations.related(aspects)?;
            content.members = self.representations.content(&related, &is_component, 0, self.findings)?.members;
        }
        self.related.pop();
        self.related.push(related);
        Ok(content)
    }

    fn with_components(&mut self, definition: &Definition, own: Content, shape: &mut Shape) -> Outcome<Option<Body>> {
        let Content { mut members, has_loose_surfaces } = own;
        let (file, name) = (self.file, clip(self.file.model.products.list[definition.product].label(), 100));
        let at = |id, reason: &str| Rc::from(file.exchange.locate(id, reason));
        shape.has_loose_surfaces = has_loose_surfaces;
        if members.is_empty() && definition.occurrences.is_empty() && !has_loose_surfaces {
            shape.is_elsewhere =
                definition.figures.volume.is_some_and(|volume| volume > 0.0) || self.is_documented(definition.id);
            if shape.is_elsewhere {
                return Err(at(definition.id, &format!("the solids of `{name}` are not in this file")));
            }
        }
        if let Some(instance) = file.exchange.find(definition.id).filter(|_| has_loose_surfaces) {
            self.findings
                .warning(instance, format!("`{name}` has surfaces that are part of no solid, and are not measured"));
        }
        for usage in &definition.occurrences {
            let component = usage.component.ok_or_else(|| at(usage.id, "this component belongs to no product"))?;
            let component = &self.shapes[component];
            shape.is_elsewhere = component.is_elsewhere;
            shape.has_loose_surfaces |= component.has_loose_surfaces;
            let Some(body) = component.body.clone()? else { continue };
            match (usage.count, self.placements.get(&usage.id)) {
                (Some(0.0), _) => {}
                (Some(1.0), Some(placement)) => members.push((body, placement.transform)),
                (Some(1.0), None) => return Err(at(usage.id, "this component has no rigid placement")),
                _ => {
                    return Err(at(
                        usage.id,
                        "this stands for an amount of a component, and does not place each piece",
                    ));
                }
            }
        }
        self.representations.bodies.add_group(members).map_err(|reason| at(definition.id, reason))
    }

    /// Whether a file is attached to it, as in an assembly that is saved with one file for each part.
    fn is_documented(&mut self, definition: Id) -> bool {
        let exchange = &self.file.exchange;
        let documented = self.documented.get_or_insert_with(|| {
            let is_definition = |id| exchange.find(id).is_some_and(|instance| instance.is(PRODUCT_DEFINITION));
            let mentions = exchange.unknown_mentioning(is_definition).chain(exchange.relevant());
            let references = mentions.filter(|instance| instance.entity_name() == "APPLIED_DOCUMENT_REFERENCE");
            let items = |record: Record<'_>| {
                let document = exchange.find(record.parameters().next()?.reference()?)?;
                (document.entity_name() == "DOCUMENT_FILE")
                    .then(|| list(record.parameters().nth(2)?, Parameter::reference))?
            };
            references.filter_map(|reference| items(reference.read().ok()?)).flatten().collect()
        });
        documented.contains(&definition)
            || exchange.find(definition).is_some_and(|own| own.is(PRODUCT_DEFINITION_WITH_ASSOCIATED_DOCUMENTS))
    }

    fn whole(&mut self) -> Outcome<Option<Body>> {
        let mut members = Vec::new();
        for (definition, shape) in self.assembly.definitions.iter().zip(&self.shapes) {
            if !definition.is_component {
                members.extend(shape.body.clone()?.map(|body| (body, Transform::IDENTITY)));
            }
        }
        if members.is_empty() {
            members = self.unowned().map_err(reason)?;
        }
        Ok(self.representations.bodies.add_group(members)?)
    }

    /// The solids of a file that gives them to no product.
    fn unowned(&mut self) -> Result<Vec<(Body, Transform)>> {
        let exchange = &self.file.exchange;
        let is_shape = |instance: &Instance<'_>| instance.entity_name().ends_with("SHAPE_REPRESENTATION");
        let holds_solid = |shape: &Instance<'_>| {
            let items = shape.read().and_then(|shape| shape.get(REPRESENTATION, "items").instances());
            items.is_ok_and(|items| items.iter().any(|item| item.read().is_ok_and(|item| is_solid(&item))))
        };
        let all = exchange.unknown_mentioning(|_| true).chain(exchange.all(SHAPE_REPRESENTATION));
        let shapes: Vec<_> =
            all.filter(is_shape).filter(holds_solid).map(|shape| (shape, Transform::IDENTITY)).collect();
        let is_placed =
            exchange.all(MAPPED_ITEM).chain(exchange.all(REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION)).next();
        if let Some((shape, _)) = shapes.first().filter(|_| is_placed.is_some()) {
            return Err(
                shape.error("these solids belong to no product, so it is not known how often and where they are")
            );
        }
        Ok(self.representations.content(&shapes, &|_| false, 0, self.findings)?.members)
    }
}
