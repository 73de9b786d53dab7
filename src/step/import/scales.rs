//! Turns a file's scales into types with domains.

use std::rc::Rc;

use super::names::{UnitNames, number, quantity};
use crate::grammar::print;
use crate::step::model::{Basis, MathsValue, Scale, Space};
use crate::units::Unit;
use crate::value::{Cell, Type};

/// A scale of single values.
#[derive(Clone)]
pub(super) struct Range<'f> {
    pub ty: Type,
    scale: &'f Scale,
    listed: Option<Rc<[&'f MathsValue]>>,
}

impl<'f> Range<'f> {
    /// `None` for a scale that a catalog has no type for, such as one of tuples.
    pub fn of(scale: &'f Scale, units: &mut UnitNames) -> Option<Self> {
        let listed: Option<Vec<_>> = match (&scale.basis, &*scale.space) {
            (Basis::Compound(_), _) => return None,
            (Basis::Enumerated(members), space) => {
                Some(members.iter().map(|member| &member.value).filter(|value| space.contains(value)).collect())
            }
            (_, Space::Finite(members)) => Some(members.iter().collect()),
            _ => None,
        };
        let are_all = |test: fn(&MathsValue) -> bool| listed.as_ref().is_some_and(|all| all.iter().copied().all(test));
        let ty = match &*scale.space {
            _ if listed.as_ref().is_some_and(Vec::is_empty) => return None,
            Space::Interval { min: Some(min), max: Some(max), .. }
                if min.value > max.value || min.value == max.value && !(min.is_closed && max.is_closed) =>
            {
                return None;
            }
            _ if are_all(|value| matches!(value, MathsValue::Integer(_))) => Type::Integer,
            _ if are_all(|value| value.number().is_some()) => Type::Real,
            _ if are_all(|value| matches!(value, MathsValue::Text(_))) => Type::Text,
            _ if are_all(|value| matches!(value, MathsValue::Boolean(_))) => Type::Boolean,
            _ if listed.is_some() => return None,
            Space::Interval { is_integer: true, .. } => Type::Integer,
            Space::Interval { .. } => Type::Real,
            Space::Booleans => Type::Boolean,
            Space::Strings => Type::Text,
            _ => return None,
        };
        let unit = if let Basis::Unit(unit) = &scale.basis { Some(units.of_file(unit)) } else { None };
        let unit = unit.filter(|unit| ty.is_numeric() && !unit.is_one());
        Some(Self { ty: unit.map_or(ty, Type::Quantity), scale, listed: listed.map(Rc::from) })
    }

    /// What follows the colon of its declaration.
    pub fn declaration(&self) -> String {
        format!("{}{}", self.ty, self.clauses(None))
    }

    /// Its domain. With `unit`, each number says that unit.
    pub fn clauses(&self, unit: Option<&Unit>) -> String {
        let real = |value: f64| unit.map_or_else(|| number(value), |unit| quantity(value, unit));
        if let Some(listed) = &self.listed {
            let literal = |value: &&MathsValue| match value {
                MathsValue::Text(text) => print::literal(Cell::Text(text)),
                MathsValue::Real(value) => real(*value),
                MathsValue::Integer(value) if unit.is_some() => real(*value as f64),
                other => other.to_string(),
            };
            return format!(" of ({})", listed.iter().map(literal).collect::<Vec<_>>().join(", "));
        }
        let Space::Interval { min, max, is_integer } = &*self.scale.space else { return String::new() };
        let bound = |value: f64| if self.ty == Type::Integer { (value as i64).to_string() } else { real(value) };
        let lower = min.map(|min| format!(" {} {}", if min.is_closed { "from" } else { "above" }, bound(min.value)));
        let upper = max.map(|max| format!(" {} {}", if max.is_closed { "to" } else { "below" }, bound(max.value)));
        let step = (*is_integer && min.is_some() && self.ty != Type::Integer).then(|| " step 1".to_owned());
        [lower, upper, step.filter(|_| unit.is_none())].into_iter().flatten().collect()
    }

    /// Whether a value of the type `ty` is on the scale.
    pub fn holds(&self, cell: Cell<'_>, ty: &Type) -> bool {
        let value = match (cell, ty.unit().zip(self.ty.unit())) {
            (Cell::Real(number), Some((from, to))) => {
                from.convert(number, to).map_or(MathsValue::Other, MathsValue::Real)
            }
            (Cell::Real(number), None) => MathsValue::Real(number),
            (Cell::Integer(number), _) => MathsValue::Integer(number),
            (Cell::Boolean(flag), _) => MathsValue::Boolean(flag),
            (Cell::Text(text), _) => MathsValue::Text(text.into()),
            (Cell::Empty | Cell::Date(_), _) => MathsValue::Other,
        };
        self.scale.space.contains(&value) && self.listed.as_ref().is_none_or(|listed| listed.contains(&&value))
    }
}
