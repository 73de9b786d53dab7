//! Writes scales, and the values on them (ISO/TS 10303-1085).

use super::instances::Instances;
use crate::catalog::{Bound, Domain};
use crate::step::part21::Argument::{self, Enumeration, Reference, Unset};
use crate::step::part21::Entity::*;
use crate::step::part21::{Id, Writer};
use crate::value::{Cell, Datum, Type};

fn maths_value(cell: Cell<'_>) -> Argument {
    match cell {
        Cell::Integer(number) => Argument::typed("MATHS_INTEGER", Argument::Integer(number)),
        Cell::Boolean(flag) => Argument::typed("MATHS_BOOLEAN", Argument::boolean(flag)),
        Cell::Text(text) => Argument::typed("MATHS_STRING", Argument::text(text)),
        Cell::Date(date) => Argument::typed("MATHS_STRING", Argument::text(date.to_string())),
        _ => Argument::typed("MATHS_REAL", Argument::Real(cell.number().unwrap_or_default())),
    }
}

/// The values of `domain`, with those between its steps.
fn space(out: &mut Writer, domain: &Domain) -> Id {
    let only = domain.lower.as_ref().zip(domain.upper.as_ref()).filter(|(lower, upper)| lower.value == upper.value);
    let listed = domain.listed.as_ref().map(|listed| &listed.values[..]);
    if let Some(values) = listed.or(only.map(|(lower, _)| std::slice::from_ref(&lower.value))) {
        return out
            .add(FINITE_SPACE, &[Argument::List(values.iter().map(|value| maths_value(value.cell())).collect())]);
    }
    if domain.ty == Type::Date {
        return out.add(ELEMENTARY_SPACE, &[Enumeration("ES_STRINGS")]);
    }
    let limit = |bound: &Bound, inwards: i64| match bound.value {
        Datum::Integer(limit) => {
            vec![Argument::Integer(limit.saturating_add(if bound.is_inclusive() { 0 } else { inwards }))]
        }
        ref limit => {
            let closure = Enumeration(if bound.is_inclusive() { "CLOSED" } else { "OPEN" });
            vec![Argument::Real(limit.cell().number().unwrap_or_default()), closure]
        }
    };
    let (lower, upper) =
        (domain.lower.as_ref().map(|own| limit(own, 1)), domain.upper.as_ref().map(|own| limit(own, -1)));
    let ([both, from, to], all) = match domain.ty {
        Type::Integer => ([FINITE_INTEGER_INTERVAL, INTEGER_INTERVAL_FROM_MIN, INTEGER_INTERVAL_TO_MAX], "ES_INTEGERS"),
        Type::Boolean => ([ELEMENTARY_SPACE; 3], "ES_BOOLEANS"),
        Type::Text => ([ELEMENTARY_SPACE; 3], "ES_STRINGS"),
        _ => ([FINITE_REAL_INTERVAL, REAL_INTERVAL_FROM_MIN, REAL_INTERVAL_TO_MAX], "ES_REALS"),
    };
    match (lower, upper) {
        (Some(lower), Some(upper)) => out.add(both, &[lower, upper].concat()),
        (Some(lower), None) => out.add(from, &lower),
        (None, Some(upper)) => out.add(to, &upper),
        (None, None) => out.add(ELEMENTARY_SPACE, &[Enumeration(all)]),
    }
}

/// `subject` is the property that the scale measures.
pub(super) fn scale(out: &mut Instances, name: &str, domain: &Domain, subject: Id) -> Id {
    let (name, space) = (Argument::text(name), space(&mut out.writer, domain));
    let mut attributes = vec![name.clone(), name, Unset, Reference(space), Reference(subject)];
    attributes.extend(domain.ty.unit().map(|unit| Reference(out.units.unit(&mut out.writer, unit).0)));
    let entity = if domain.ty.unit().is_some() { UNIT_DEFINED_MATHS_SPACE_CONTEXT } else { MATHS_SPACE_CONTEXT };
    out.add(entity, &attributes)
}

/// Says that `item` has the value `cell` on `scale`.
pub(super) fn identify(out: &mut Writer, scale: Id, name: &str, cell: Cell<'_>, item: Id) {
    let name = Argument::text(name);
    let value = out.add(MATHS_VALUE_CONTEXT, &[name.clone(), name, Unset, maths_value(cell), Reference(item)]);
    out.add(MEMBERSHIP_OF_MATHS_SPACE_CONTEXT, &[Reference(scale), Reference(value)]);
}
