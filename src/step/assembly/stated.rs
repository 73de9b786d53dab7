//! Gathers the figures and densities that a file states, by what they are about.

use std::collections::BTreeMap;

use hashbrown::{HashMap, HashSet};

use super::Figures;
use super::figures::{builtin, total, weighted_mean};
use crate::solid::space::Point;
use crate::step::StepFile;
use crate::step::model::{Findings, Geometric, Item, Property, Reading, plain_words};
use crate::step::part21::Id;
use crate::units::Unit;

/// Two statements of one figure agree if they are this close, relatively.
const AGREEMENT: f64 = 1e-6;

/// What is stated about a product definition or an occurrence.
#[derive(Default)]
pub(super) struct Stated {
    own: Figures,
    aspects: BTreeMap<Id, Figures>,
    /// In kg/m^3, each with whether it is about an aspect only.
    densities: Vec<(bool, f64)>,
}

impl Stated {
    /// Its own figures, and failing those its solids' together.
    pub fn figures(&self) -> Figures {
        // No two solids share a centroid and a size, so such aspects are one solid.
        let mut seen = HashSet::new();
        let is_new = |figures: &&Figures| {
            figures.centroid.is_none() || seen.insert(figures.numbers().map(|n| n.map(f64::to_bits)))
        };
        let aspects: Vec<&Figures> = self.aspects.values().filter(is_new).collect();
        let having =
            |has: fn(&Figures) -> bool| aspects.iter().copied().filter(|aspect| has(aspect)).collect::<Vec<_>>();
        let (solids, surfaces) = (having(|aspect| aspect.volume.is_some()), having(|aspect| aspect.area.is_some()));

        // Beside solids, an aspect with an area alone may be one of their faces.
        let is_solid = !solids.is_empty();
        let bodies = if is_solid { &solids } else { &surfaces };
        let weight = |body: &Figures| if is_solid { body.volume } else { body.area };
        let centroid = match bodies[..] {
            [only] => only.centroid,
            _ => weighted_mean(bodies.iter().map(|body| (weight(body), body.centroid))),
        };
        let (volume, area) = (total(solids.iter().map(|s| s.volume)), total(bodies.iter().map(|body| body.area)));
        self.own.or(Figures { volume, area, centroid }).or(self.scattered())
    }

    /// The figures of a single solid whose exporter gave each of them an aspect of its own.
    fn scattered(&self) -> Figures {
        let count = |figures: &Figures| figures.numbers()[..3].iter().flatten().count();
        let merged = self.aspects.values().fold(Figures::default(), |merged, aspect| merged.or(*aspect));
        if self.aspects.values().map(count).sum::<usize>() == count(&merged) { merged } else { Figures::default() }
    }

    /// `Err` if several are stated and they differ.
    pub fn density(&self) -> Result<Option<f64>, ()> {
        let has_own = self.densities.iter().any(|(is_partial, _)| !is_partial);
        let mut densities = self.densities.iter().filter(|(is_partial, _)| *is_partial != has_own).map(|entry| entry.1);
        let Some(first) = densities.next() else { return Ok(None) };
        densities.all(|other| agree(first, other, 0.0)).then_some(Some(first)).ok_or(())
    }
}

fn agree(a: f64, b: f64, floor: f64) -> bool {
    (a - b).abs() <= AGREEMENT * a.abs().max(b.abs()).max(floor)
}

/// The product definition, occurrence or product that `property` is about.
pub(crate) fn subject(file: &StepFile, property: &Property) -> Option<Id> {
    let product = || Some(file.model.products.list[property.owner.product?].instance);
    property.owner.occurrence.or(property.owner.definition).or_else(product)
}

pub(crate) fn is_density(file: &StepFile, item: &Item, property: &Property) -> bool {
    let names = [file.model.label(item, Some(property)), &item.name, &property.description];
    let has_unit = item.unit.as_ref().is_some_and(|unit| unit.has_exponents([-3, 1, 0, 0, 0, 0, 0]));
    has_unit && names.into_iter().any(|name| plain_words(name).contains("density"))
}

/// By `subject`.
pub(super) fn gather(file: &StepFile, findings: &mut Findings) -> HashMap<Id, Stated> {
    let (model, mut all) = (&file.model, HashMap::<Id, Stated>::new());
    let (units, density_unit) = (Geometric::ALL.map(Figures::unit), builtin("kg/m^3"));
    for property in &model.properties {
        let Some(subject) = subject(file, property) else { continue };
        let is_validation = property.is_geometric_validation();
        for item in model.items_of(property.representation).filter(|item| !item.is_doubtful) {
            let Some(at) = file.exchange.find(item.id) else { continue };
            if let Some(&kind) = model.geometric.get(&item.id).filter(|_| is_validation) {
                let stated = all.entry(subject).or_default();
                let figures = property.owner.aspect.map_or(&mut stated.own, |id| stated.aspects.entry(id).or_default());
                let Some(new) = figure(item, kind, &units[kind as usize]) else {
                    findings
                        .warning(at, format!("this {} cannot be given in millimetres, so it is not used", kind.name()));
                    continue;
                };
                let floor = if kind == Geometric::Centroid { 1.0 } else { 0.0 };
                let mut pairs = figures.numbers().into_iter().zip(new.numbers()).filter_map(|(old, new)| old.zip(new));
                if !pairs.all(|(old, new)| agree(old, new, floor)) {
                    findings
                        .warning(at, format!("this {} differs from one stated earlier, which is used", kind.name()));
                }
                *figures = figures.or(new);
            } else if is_density(file, item, property) {
                match item.reading.number().and_then(|number| convert(item, number, &density_unit)) {
                    Some(density) if density > 0.0 => {
                        all.entry(subject).or_default().densities.push((property.owner.aspect.is_some(), density));
                    }
                    _ => findings.warning(at, "this density is not above zero, so it is not used"),
                }
            }
        }
    }
    all
}

fn convert(item: &Item, number: f64, target: &Unit) -> Option<f64> {
    item.unit.as_ref()?.unit.as_ref()?.convert(number, target)
}

fn figure(item: &Item, kind: Geometric, unit: &Unit) -> Option<Figures> {
    let mut figures = Figures::default();
    match (kind, &item.reading) {
        (Geometric::Centroid, Reading::Point(coordinates)) if matches!(coordinates.len(), 2 | 3) => {
            let mut point: Point = [0.0; 3];
            for (converted, &coordinate) in point.iter_mut().zip(coordinates) {
                *converted = convert(item, coordinate, unit)?;
            }
            figures.centroid = Some(point);
        }
        (Geometric::Volume, reading) => figures.volume = Some(convert(item, reading.number()?, unit)?),
        (_, reading) => figures.area = Some(convert(item, reading.number()?, unit)?),
    }
    Some(figures)
}
