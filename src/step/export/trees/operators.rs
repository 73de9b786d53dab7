//! The operations for which ISO 13584-20 has nodes of its own.
//!
//! A change of unit is a constant such as 1000 mm/m. So a tree gives the same on bare numbers as it does with units.

use super::terms::{Term, Terms};
use crate::catalog::{Graph, Node};
use crate::ops::boundary::Arithmetic;
use crate::ops::{BinaryFunction, Comparison, Op, TextOp, UnaryFunction};
use crate::step::part21::Entity::{self, *};
use crate::units::{Conversion, Unit};
use crate::value::{Datum, Type};

pub(super) fn comparison(comparison: Comparison) -> Entity {
    match comparison {
        Comparison::Equal => COMPARISON_EQUAL,
        Comparison::NotEqual => COMPARISON_NOT_EQUAL,
        Comparison::Less => COMPARISON_LESS,
        Comparison::LessEqual => COMPARISON_LESS_EQUAL,
        Comparison::Greater => COMPARISON_GREATER,
        Comparison::GreaterEqual => COMPARISON_GREATER_EQUAL,
    }
}

/// The entity at the top of what `op` becomes, where its first operand has the type `first`.
fn entity_of(op: Op, first: &Type) -> Option<Entity> {
    Some(match op {
        Op::Add => PLUS_EXPRESSION,
        Op::Subtract => MINUS_EXPRESSION,
        Op::Multiply | Op::Convert(_) => MULT_EXPRESSION,
        Op::Divide => SLASH_EXPRESSION,
        Op::Div if *first == Type::Integer => DIV_EXPRESSION,
        Op::Mod if *first == Type::Integer => MOD_EXPRESSION,
        Op::Power | Op::SmallPower(_) => POWER_EXPRESSION,
        Op::Negate => MINUS_FUNCTION,
        Op::Abs => ABS_FUNCTION,
        Op::Min | Op::Clamp if first.is_numeric() => MINIMUM_FUNCTION,
        Op::Max if first.is_numeric() => MAXIMUM_FUNCTION,
        Op::Sqrt | Op::Binary(BinaryFunction::Hypot) => SQUARE_ROOT_FUNCTION,
        Op::Unary(UnaryFunction::Sin | UnaryFunction::SinDegrees) => SIN_FUNCTION,
        Op::Unary(UnaryFunction::Cos | UnaryFunction::CosDegrees) => COS_FUNCTION,
        Op::Unary(UnaryFunction::Tan | UnaryFunction::TanDegrees) => TAN_FUNCTION,
        Op::Unary(UnaryFunction::Exp) => EXP_FUNCTION,
        Op::Unary(UnaryFunction::Ln) => LOG_FUNCTION,
        Op::Unary(UnaryFunction::Log2) => LOG2_FUNCTION,
        Op::Unary(UnaryFunction::Log10) => LOG10_FUNCTION,
        Op::Unary(UnaryFunction::Asin) => ASIN_FUNCTION,
        Op::Unary(UnaryFunction::Acos) => ACOS_FUNCTION,
        Op::Unary(UnaryFunction::Atan) | Op::Binary(BinaryFunction::AtanRatio) => ATAN_FUNCTION,
        Op::Odd => ODD_FUNCTION,
        Op::Compare(own) => comparison(own),
        Op::Not => NOT_EXPRESSION,
        Op::Xor => XOR_EXPRESSION,
        Op::Either => OR_EXPRESSION,
        Op::Text(TextOp::Join) => CONCAT_EXPRESSION,
        Op::Text(TextOp::Length) => LENGTH_FUNCTION,
        Op::Text(TextOp::Index) => INDEX_EXPRESSION,
        Op::Text(TextOp::Slice) => SUBSTRING_EXPRESSION,
        Op::Text(TextOp::Like) => LIKE_EXPRESSION,
        Op::Text(TextOp::Format) => FORMAT_FUNCTION,
        Op::Text(TextOp::Value) => VALUE_FUNCTION,
        Op::Text(TextOp::IntValue) => INT_VALUE_FUNCTION,
        _ => return None,
    })
}

/// `None` if the standard has no node for `op`, which is that of `node`.
pub(super) fn apply(terms: &mut Terms, graph: &Graph, node: &Node, op: Op, operands: &[Term]) -> Option<Term> {
    let (first, source) = (operands[0], &graph[node.operands[0]].ty);
    let (entity, mut operands) = (entity_of(op, source)?, operands.to_vec());
    match op {
        Op::Convert(conversion) => return Some(converted(terms, first, conversion, source, &node.ty)),
        Op::SmallPower(power) if power > 0 => operands.push(terms.value(Datum::Integer(power.into()), &Type::Integer)),
        Op::SmallPower(power) => operands.push(terms.value(Datum::Real(power.into()), &Type::Real)),
        // The standard would truncate a negative power of an integer.
        Op::Power if node.ty != Type::Integer && !terms.is_real_literal(operands[1]) => {
            let one = terms.constant(1.0);
            operands[1] = terms.apply(MULT_EXPRESSION, &[operands[1], one]);
        }
        Op::Clamp => operands = vec![terms.apply(MAXIMUM_FUNCTION, &operands[..2]), operands[2]],
        Op::Unary(UnaryFunction::Atan) => operands.push(terms.constant(1.0)),
        Op::Unary(UnaryFunction::SinDegrees | UnaryFunction::CosDegrees | UnaryFunction::TanDegrees) => {
            let conversion = Conversion::scaling(source.unit_or_one().factor());
            operands = vec![converted(terms, first, conversion, source, &Type::Real)];
        }
        Op::Binary(BinaryFunction::Hypot) => {
            let squares: Vec<_> = operands.iter().map(|&side| terms.apply(MULT_EXPRESSION, &[side, side])).collect();
            operands = vec![terms.apply(PLUS_EXPRESSION, &squares)];
        }
        _ => {}
    }
    Some(terms.apply(entity, &operands))
}

fn converted(terms: &mut Terms, mut value: Term, conversion: Conversion, source: &Type, target: &Type) -> Term {
    let (from, to) = (source.unit_or_one(), target.unit_or_one());
    if from.is_point() {
        let zero = terms.value(Datum::Real(0.0), source);
        value = terms.sub(value, zero);
    }
    let (entity, size, unit) = match conversion.divisor {
        1.0 => (MULT_EXPRESSION, conversion.multiplier, to.joined(&from, -1)),
        divisor => (SLASH_EXPRESSION, divisor / conversion.multiplier, from.joined(&to, -1)),
    };
    let factor = terms.value(Datum::Real(size), &Type::real_in(unit.unwrap_or_else(Unit::one)));
    let scaled = terms.apply(entity, &[value, factor]);
    if !from.is_point() && !to.is_point() {
        return scaled;
    }
    let origin = terms.value(Datum::Real(conversion.apply_to_given(0.0)), target);
    terms.add(origin, scaled)
}

/// Whether `op` can fail for operands that are numbers of ordinary size.
pub(super) fn can_fail(graph: &Graph, node: &Node, op: Op) -> bool {
    let second = node.operands.get(1).and_then(|&id| graph[id].constant.as_ref()?.cell().number());
    match op {
        Op::Divide | Op::Div | Op::Mod => second.is_none_or(|divisor| divisor == 0.0),
        Op::RoundTo(_) => second.is_none_or(|step| step <= 0.0),
        Op::SmallPower(power) => power < 0,
        Op::Unary(function) => {
            use UnaryFunction::*;
            !matches!(function, Sin | Cos | SinDegrees | CosDegrees | Atan | Tanh)
        }
        Op::Binary(function) => function != BinaryFunction::Hypot,
        Op::Text(op) => !matches!(op, TextOp::Join | TextOp::Length | TextOp::Print | TextOp::Upper | TextOp::Lower),
        Op::Power | Op::Clamp | Op::Sqrt => true,
        _ => false,
    }
}
