//! Finds the instances on which the values of a catalog depend.

use hashbrown::HashSet;

use super::members::Members;
use crate::step::StepFile;
use crate::step::part21::Entity::*;
use crate::step::part21::{Id, Instance, Parameter};

/// The values, constants and scales of the catalog, with all that defines their units and sets.
pub(super) fn instances(file: &StepFile, members: &Members<'_>) -> HashSet<Id> {
    let model = &file.model;
    let in_formulas = members.of_node.iter().flatten().map(|&at| &members.list[at]);
    let items = members.list.iter().filter(|member| member.is_listed).chain(in_formulas).filter_map(|own| own.item);
    let mut pending: Vec<Id> = file.graph.nodes.iter().map(|node| node.id).collect();
    for item in items {
        pending.push(item.id);
        let takes_global_unit = file.exchange.find(item.id).is_some_and(|own| !own.is(MEASURE_WITH_UNIT));
        let context = item.representation.filter(|_| takes_global_unit).and_then(|id| model.context_of(id));
        pending.extend(context.map(|context| context.id));
    }
    for scale in model.scales.values() {
        pending.extend(scale.values.iter().map(|value| value.identification.id).chain([scale.id]));
    }
    let mut used = HashSet::new();
    while let Some(id) = pending.pop() {
        let Some(record) = file.exchange.find(id).filter(|_| used.insert(id)).and_then(|own| own.read().ok()) else {
            continue;
        };
        let parameters = record.parameters().flat_map(|own| own.untyped().members().chain([own]));
        let targets = parameters.filter_map(Parameter::reference).filter_map(|id| file.exchange.find(id));
        pending.extend(targets.filter(|&target| bears_on_values(target)).map(Instance::id));
    }
    used
}

/// A context refers to its uncertainty too, and a scale to what it measures.
fn bears_on_values(instance: Instance<'_>) -> bool {
    instance.is_known() && !instance.is(UNCERTAINTY_MEASURE_WITH_UNIT) && !instance.is(REPRESENTATION_ITEM)
}
