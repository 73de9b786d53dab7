//! The rules of ISO/TS 10303-1039 for how a validation property is written.

use hashbrown::HashSet;

use super::{Check, Judge};
use crate::step::StepFile;
use crate::step::model::{Geometric, Property};

/// Adds a failed check for each broken rule.
pub(super) fn check(file: &StepFile, judge: &mut Judge<'_>) {
    let (model, mut seen) = (&file.model, HashSet::new());
    for property in model.properties.iter().filter(|property| property.is_geometric_validation()) {
        let is_wanted = property.owner.product.map_or(judge.only.is_none(), |product| judge.wants(product));
        if !is_wanted || !seen.insert(property.representation) {
            continue;
        }
        let product = property.owner.product.map_or("", |product| model.products.list[product].label());
        for (kind, problem) in problems(file, property) {
            judge.report.add(Check::broken(product, kind, file.exchange.locate(property.representation, problem)));
        }
    }
}

fn problems(file: &StepFile, property: &Property) -> Vec<(Geometric, String)> {
    let (model, id) = (&file.model, property.representation);
    let stated: Vec<_> = model.items_of(id).filter_map(|item| Some((*model.geometric.get(&item.id)?, item))).collect();
    let context = model.context_of(id);
    let is_space = context.is_some_and(|context| context.dimensions.is_some());
    let is_numerical = is_space || context.is_some_and(|context| context.units.is_some());

    let mut problems = Vec::new();
    let promised = Geometric::named(&model.representations[&id].name);
    if let Some(kind) = promised.filter(|&kind| !model.items_of(id).any(|item| kind.has_form(&item.reading))) {
        problems.push((kind, format!("the {} must be among the items of its representation", kind.name())));
    }
    for (kind, item) in stated {
        let problem = match kind {
            Geometric::Centroid if !is_space => "the context of a centroid must be a coordinate space".into(),
            _ if !is_numerical => format!("the context of a stated {} must be numerical", kind.name()),
            _ if item.is_doubtful => format!("the {} #{} has no unit that fits it", kind.name(), item.id),
            _ => continue,
        };
        problems.push((kind, problem));
    }
    problems
}
