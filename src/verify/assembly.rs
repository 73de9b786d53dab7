//! Checks each assembly against its components.

use hashbrown::HashMap;

use super::Judge;
use crate::error::{Result, clip};
use crate::solid::space::{Point, length, minus};
use crate::step::StepFile;
use crate::step::assembly::{Assembly, Definition, Figures, Occurrence, Placement, placements, total, weighted_mean};
use crate::step::model::Geometric;
use crate::step::part21::Id;

/// What a definition brings to an assembly that holds it.
#[derive(Clone, Copy, Default)]
struct Body {
    /// As stated, and failing that as its components add up.
    figures: Figures,
    /// In proportion to its mass.
    weight: Option<f64>,
    centre_of_mass: Option<Point>,
}

struct Walk<'a> {
    file: &'a StepFile,
    assembly: &'a Assembly,
    placements: HashMap<Id, Placement>,
    /// For the definitions that have been passed.
    bodies: Vec<Body>,
}

pub(super) fn check(file: &StepFile, assembly: &Assembly, judge: &mut Judge<'_>) -> Result<()> {
    let mut walk = Walk { file, assembly, placements: placements(file, assembly)?, bodies: Vec::new() };
    for definition in &assembly.definitions {
        let stated = definition.figures;
        let weight = stated.volume.zip(definition.density).map(|(volume, density)| volume * density);
        let alone = Body { figures: stated, weight, centre_of_mass: stated.centroid };
        if definition.occurrences.is_empty() {
            walk.bodies.push(alone);
            continue;
        }
        let sum = walk.add_up(definition);
        if judge.wants(definition.product) {
            walk.check_sums(definition, &sum, judge);
            definition.occurrences.iter().for_each(|occurrence| walk.check_occurrence(definition, occurrence, judge));
        }
        walk.bodies.push(Body { figures: stated.or(sum.figures), ..if sum.weight.is_some() { sum } else { alone } });
    }
    Ok(())
}

impl Walk<'_> {
    fn name(&self, definition: &Definition) -> String {
        clip(self.file.model.products.list[definition.product].label(), 100).into()
    }

    fn component(&self, occurrence: &Occurrence) -> String {
        occurrence.component.map_or("a component".into(), |position| self.name(&self.assembly.definitions[position]))
    }

    /// What `occurrence` adds to its assembly, in that assembly's coordinates.
    fn placed(&self, occurrence: &Occurrence) -> Body {
        let body = occurrence.component.map(|position| self.bodies[position]).unwrap_or_default();
        let times = |number: Option<f64>| Some(number? * occurrence.count?);
        // One placement cannot stand for several pieces.
        let placement = self.placements.get(&occurrence.id).filter(|_| occurrence.count == Some(1.0));
        let place = |point: Option<Point>| Some(placement?.transform.apply(point?));
        let (volume, area) = (times(body.figures.volume), times(body.figures.area));
        let centroid = place(body.figures.centroid).or(occurrence.centroid);
        let is_uniform = body.centre_of_mass == body.figures.centroid;
        let centre_of_mass = if is_uniform { centroid } else { place(body.centre_of_mass) };
        Body { figures: Figures { volume, area, centroid }, weight: times(body.weight), centre_of_mass }
    }

    fn add_up(&self, definition: &Definition) -> Body {
        let parts: Vec<_> = definition.occurrences.iter().map(|occurrence| self.placed(occurrence)).collect();
        let figures = Figures {
            volume: total(parts.iter().map(|part| part.figures.volume)),
            area: total(parts.iter().map(|part| part.figures.area)),
            centroid: weighted_mean(parts.iter().map(|part| (part.figures.volume, part.figures.centroid))),
        };
        let centre_of_mass = weighted_mean(parts.iter().map(|part| (part.weight, part.centre_of_mass)));
        Body { figures, weight: total(parts.iter().map(|part| part.weight)), centre_of_mass }
    }

    fn check_sums(&self, definition: &Definition, sum: &Body, judge: &mut Judge<'_>) {
        let (name, stated) = (self.name(definition), &definition.figures);
        for kind in Geometric::ALL.into_iter().filter(|&kind| stated.get(kind).is_some()) {
            match judge.compare(&name, kind, stated, &sum.figures) {
                Some(check) if kind == Geometric::Centroid && !check.passed() => {
                    let off = stated.centroid.zip(sum.centre_of_mass).map(|(a, b)| length(minus(a, b)));
                    if off.is_some_and(|off| off <= check.limit) {
                        check.note =
                            Some("it fits the centre of mass: the components weighted by mass, not by volume".into());
                    }
                }
                Some(_) => {}
                None => judge.report.note(format!(
                    "the {} of {name} is not checked: {}",
                    kind.name(),
                    self.gap(definition, kind)
                )),
            }
        }
    }

    /// Why the components of `definition` do not add up to a figure.
    fn gap(&self, definition: &Definition, kind: Geometric) -> String {
        let needs = if kind == Geometric::Centroid { &[Geometric::Volume, kind][..] } else { &[kind] };
        let gap = |occurrence: &Occurrence| {
            let placed = self.placed(occurrence).figures;
            let &lacking = needs.iter().find(|&&need| placed.get(need).is_none())?;
            let is_stated = occurrence.component.is_some_and(|at| self.bodies[at].figures.get(lacking).is_some());
            let what = match (is_stated, lacking) {
                (false, _) => lacking.name(),
                (true, Geometric::Centroid) => "rigid placement",
                (true, _) => "count",
            };
            Some(format!("{} (#{}) has no {what}", self.component(occurrence), occurrence.id))
        };
        definition.occurrences.iter().find_map(gap).unwrap_or_else(|| "its components add up to no usable size".into())
    }

    fn check_occurrence(&self, parent: &Definition, occurrence: &Occurrence, judge: &mut Judge<'_>) {
        let Some(stated) = occurrence.centroid else { return };
        let name = format!("{} (#{}) in {}", self.component(occurrence), occurrence.id, self.name(parent));
        let body = occurrence.component.map(|position| self.bodies[position]).unwrap_or_default();
        let placement = self.placements.get(&occurrence.id).filter(|placement| placement.is_certain);
        let (Some(placement), Some(centroid)) = (placement, body.figures.centroid) else {
            let lacking = if placement.is_some() { "the component has none" } else { "it has no rigid placement" };
            return judge.report.note(format!("the centroid of {name} is not checked: {lacking}"));
        };
        let at = |centroid| Figures { centroid: Some(centroid), ..body.figures };
        let found = at(placement.transform.apply(centroid));
        if let Some(check) = judge.compare(&self.component(occurrence), Geometric::Centroid, &at(stated), &found) {
            check.occurrence = Some((occurrence.id, self.name(parent)));
        }
    }
}
