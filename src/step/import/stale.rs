//! Compares the cached values of a file with what its formulas give.

use super::draft::Draft;
use super::members::Members;
use super::names::UnitNames;
use super::numbering::Case;
use super::statements::item_value;
use crate::catalog::{Catalog, Role, shown};
use crate::error::clip;
use crate::interpreter::Careful;
use crate::step::StepFile;
use crate::step::model::{Findings, Reading};
use crate::value::{Cell, Datum};

/// Other writers round what they cache. Values this close, relatively, agree.
const TOLERANCE: f64 = 1e-9;

pub(super) fn find(
    file: &StepFile,
    members: &Members<'_>,
    draft: &Draft,
    catalog: &Catalog,
    units: &mut UnitNames,
) -> Findings {
    let (mut findings, values) = (Findings::default(), Careful::values_at_defaults(catalog));
    for (member, at) in members.list.iter().zip(draft.properties(&catalog.model, members.list.len())) {
        let (Some(at), Some(item), Role::Let | Role::Output) = (at, member.item, member.role) else { continue };
        let property = &catalog.model.properties[at];
        let (Some(cached), Some(instance)) = (item_value(member, property.ty(), units), file.exchange.find(item.id))
        else {
            continue;
        };
        let fresh = match (&values[at], cached) {
            (Ok(fresh), Ok(cached)) if agree(fresh, &cached) => continue,
            (Ok(fresh), _) => format!("gives {}", shown(fresh.cell(), property.ty())),
            (Err(Some(fault)), _) => format!("fails: {}", fault.0),
            (Err(None), _) => continue,
        };
        let (name, cached) = (clip(&property.name, 60), item.to_string());
        let message =
            format!("the cached value of `{name}` is stale: it is {}, but the formula {fresh}", clip(&cached, 80));
        findings.warning(instance, message);
    }
    for (number, instance) in members.list.iter().filter_map(|own| Some((own, file.exchange.find(own.item?.id)?))) {
        let value_of = |case: &Case| members.list[members.of_node[case.variable]?].reading();
        let chosen =
            number.cases.iter().find(|case| matches!(value_of(case), Some(Reading::Text(text)) if text == case.text));
        if let Some(Case { number: place, text, .. }) =
            chosen.filter(|case| number.reading() != Some(Reading::Integer(case.number)))
        {
            let (name, text) = (clip(&number.name, 60), clip(text, 60));
            findings.warning(instance, format!("the cached value of `{name}` is stale: for '{text}' it is {place}"));
        }
    }
    findings
}

fn agree(fresh: &Datum, cached: &Datum) -> bool {
    match (fresh.cell(), cached.cell()) {
        (Cell::Real(a), Cell::Real(b)) => (a - b).abs() <= TOLERANCE * a.abs().max(b.abs()),
        (a, b) => a == b,
    }
}
