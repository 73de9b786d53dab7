//! Checks what a file states against its own solids.

use super::{Check, Judge};
use crate::error::clip;
use crate::step::StepFile;
use crate::step::assembly::{Assembly, Definition, Figures};
use crate::step::geometry::Shapes;
use crate::step::model::{Findings, Geometric};

pub(super) fn check(file: &StepFile, assembly: &Assembly, judge: &mut Judge<'_>) {
    let states = |definition: &Definition| {
        !definition.figures.is_empty() || definition.occurrences.iter().any(|usage| usage.centroid.is_some())
    };
    let is_wanted = |definition: &Definition| judge.wants(definition.product) && states(definition);
    let wanted: Vec<_> = assembly.definitions.iter().enumerate().filter(|(_, part)| is_wanted(part)).collect();
    if wanted.is_empty() {
        return;
    }
    let mut findings = Findings::default();
    let shapes = Shapes::measure(file, assembly, is_wanted, &mut findings);
    judge.report.warnings.extend(findings.into_diagnostics());
    let name = |definition: &Definition| clip(file.model.products.list[definition.product].label(), 100);
    for (position, definition) in wanted {
        let (own, stated) = (name(definition), &definition.figures);
        let found = match shapes.body(position) {
            Ok(Some(body)) => shapes.figures(body),
            Err(reason) if !shapes.is_elsewhere(position) => {
                let kind = Geometric::ALL.into_iter().find(|&kind| stated.get(kind).is_some());
                let rule = format!("it cannot be measured: {reason}");
                judge.report.add(Check::broken(&own, kind.unwrap_or(Geometric::Centroid), rule));
                continue;
            }
            _ => {
                judge.report.note(format!("{own} is not checked against its solids, since the file lacks them"));
                continue;
            }
        };
        for kind in Geometric::ALL {
            let is_larger = stated.area.zip(found.area).is_some_and(|(stated, found)| stated > found);
            if kind == Geometric::Area && is_larger && shapes.has_loose_surfaces(position) {
                let fits = stated.area.zip(found.area).is_some_and(|(a, b)| a - b <= judge.verifier.tolerance * a);
                if !fits {
                    judge.report.note(format!("the area of {own} is not checked: it may include loose surfaces"));
                    continue;
                }
            }
            judge.compare(&own, kind, stated, &found);
        }
        for usage in &definition.occurrences {
            let (Some(centroid), Some(component)) = (usage.centroid, usage.component) else { continue };
            let (Some(placement), Ok(Some(body))) = (shapes.placement(usage.id), shapes.body(component)) else {
                continue;
            };
            let figures = shapes.figures(body);
            let stated = Figures { centroid: Some(centroid), ..figures };
            let found = Figures { centroid: figures.centroid.map(|own| placement.transform.apply(own)), ..figures };
            if placement.is_certain
                && let Some(check) =
                    judge.compare(&name(&assembly.definitions[component]), Geometric::Centroid, &stated, &found)
            {
                check.occurrence = Some((usage.id, own.to_string()));
            }
        }
    }
}
