//! Works out the units of a file's formulas, which the standard leaves open.

use crate::step::expression::{Node, NodeKind, Operator, Sort};
use crate::step::part21::Entity::*;
use crate::units::{Unit, UnitTable};
use crate::value::Type;

/// How a formula is computed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Mode {
    WithUnits,
    /// On each value's number in its own unit, as the standard computes.
    Bare,
}

#[derive(Clone)]
pub(super) struct Typed {
    pub ty: Type,
    /// Whether it is made of literals without a unit alone.
    pub is_literal: bool,
}

impl Typed {
    pub fn of(ty: Type, mode: Mode) -> Self {
        Self { ty: if mode == Mode::Bare && ty.unit().is_some() { Type::Real } else { ty }, is_literal: false }
    }

    fn is_point(&self) -> bool {
        self.ty.unit().is_some_and(Unit::is_point)
    }

    fn has_dimension(&self) -> bool {
        self.ty.unit().is_some_and(|unit| !unit.dimension().is_none())
    }

    /// Whether a value of this type can be given the type `target`.
    pub fn fits(&self, target: &Type) -> bool {
        match target {
            Type::Real | Type::Quantity(_) if self.ty.is_numeric() => {
                self.is_literal || self.ty.unit_or_one().dimension() == target.unit_or_one().dimension()
            }
            _ => self.ty == *target,
        }
    }
}

pub(super) fn type_of_sort(sort: Sort) -> Type {
    match sort {
        Sort::Integer => Type::Integer,
        Sort::Boolean => Type::Boolean,
        Sort::Text => Type::Text,
        Sort::Real | Sort::Unknown => Type::Real,
    }
}

/// Whether the operator needs its operands in one unit, so that a literal among them takes that unit.
pub(super) fn is_aligning(operator: &Operator) -> bool {
    let others = [PLUS_EXPRESSION, MINUS_EXPRESSION, MAXIMUM_FUNCTION, MINIMUM_FUNCTION, ATAN_FUNCTION];
    others.contains(&operator.entity) || operator.result == Some(Sort::Boolean)
}

/// The unit that literals take beside these operands.
pub(super) fn shared_unit<'a>(operands: &[&'a Typed]) -> Option<&'a Unit> {
    let point = operands.iter().find(|operand| operand.is_point());
    point.into_iter().chain(operands).find_map(|operand| operand.ty.unit())
}

/// The value of a literal, or of a negated one.
pub(super) fn literal_number(nodes: &[Node], at: usize) -> Option<f64> {
    let plain = |at: usize| match nodes[at].kind {
        NodeKind::Integer(number) => Some(number as f64),
        NodeKind::Real(number) => Some(number),
        _ => None,
    };
    match &nodes[at].kind {
        NodeKind::Apply(operator, operands) if operator.entity == MINUS_FUNCTION => plain(operands[0]).map(|x| -x),
        NodeKind::Apply(operator, operands) if operator.entity == SLASH_EXPRESSION => {
            Some(plain(operands[0])? / plain(operands[1])?)
        }
        _ => plain(at),
    }
}

/// The type of an operation. `None` if the dimensions do not work out. `exponent` is its last operand, if a literal.
pub(super) fn result(operator: &Operator, sort: Sort, operands: &[&Typed], exponent: Option<f64>) -> Option<Typed> {
    let is_literal = operands.iter().all(|operand| operand.is_literal);
    let is_whole = operands.iter().all(|operand| operand.ty == Type::Integer);
    let Some(unit) = shared_unit(operands) else {
        let ty = match operator.result {
            Some(sort) => type_of_sort(sort),
            None if is_whole && (operator.entity != POWER_EXPRESSION || sort == Sort::Integer) => Type::Integer,
            None => Type::Real,
        };
        return Some(Typed { ty, is_literal });
    };
    let points = operands.iter().filter(|operand| operand.is_point()).count();
    let own = Type::Quantity(unit.clone());
    let ty = match operator.entity {
        EQUALS_EXPRESSION if !operands.iter().all(|operand| operand.ty.is_numeric()) => Type::Boolean,
        ODD_FUNCTION => return None,
        _ if is_aligning(operator) && !operands.iter().all(|operand| operand.fits(&own)) => return None,
        PLUS_EXPRESSION if points > 1 => return None,
        MINUS_EXPRESSION if points > 0 && (operands[1].is_point() || operands[1].is_literal) => {
            Type::Quantity(UnitTable::kelvin())
        }
        ATAN_FUNCTION if points > 0 => return None,
        _ if is_aligning(operator) => operator.result.map_or(own, type_of_sort),
        _ if points > 0 => return None,
        ABS_FUNCTION | MINUS_FUNCTION => own,
        MULT_EXPRESSION | SLASH_EXPRESSION => {
            let power = if operator.entity == MULT_EXPRESSION { 1 } else { -1 };
            let times = |unit: Unit, next: &&Typed| Some(unit.combined(&next.ty.unit_or_one(), power)?.0);
            Type::real_in(operands[1..].iter().try_fold(operands[0].ty.unit_or_one(), times)?)
        }
        DIV_EXPRESSION | MOD_EXPRESSION => {
            let unit = finer_unit(operands)?;
            if operator.entity == DIV_EXPRESSION { Type::Integer } else { Type::Quantity(unit.clone()) }
        }
        POWER_EXPRESSION if operands[1].has_dimension() => return None,
        POWER_EXPRESSION if operands[0].has_dimension() => raised(unit, exponent?)?,
        SQUARE_ROOT_FUNCTION if operands[0].has_dimension() => raised(unit, 0.5)?,
        FORMAT_FUNCTION | INDEX_EXPRESSION | SUBSTRING_EXPRESSION => return None,
        _ if operands[0].has_dimension() => return None,
        _ => Type::Real,
    };
    Some(Typed { ty, is_literal })
}

/// The unit in which `div` and `mod` truncate two quantities of one kind.
pub(super) fn finer_unit<'a>(operands: &[&'a Typed]) -> Option<&'a Unit> {
    let (a, b) = (operands[0].ty.unit()?, operands[1].ty.unit()?);
    (a.dimension() == b.dimension()).then_some(if b.factor().to_f64() < a.factor().to_f64() { b } else { a })
}

fn raised(unit: &Unit, exponent: f64) -> Option<Type> {
    (1..=12).find_map(|degree| {
        let times = crate::value::read::whole(exponent * f64::from(degree))?.try_into().ok()?;
        Unit::one().joined(&unit.root(degree)?, times).map(Type::real_in)
    })
}
