//! The types and units of sums, products, powers and comparisons.

use super::coerce::Purpose;
use super::{Checked, Checker, Operand};
use crate::catalog::NodeId;
use crate::error::ErrorKind;
use crate::grammar::{Problem, Span};
use crate::ops::{Comparison, Op, TextOp};
use crate::units::{Conversion, Unit, UnitTable};
use crate::value::Type;

/// Constant powers up to this are computed by multiplying.
const LARGEST_SMALL_POWER: f64 = 8.0;

fn unit_too_large(span: Span) -> Problem {
    Problem::new(span, "the unit of this result has too high a power").of_kind(ErrorKind::Limit)
}

impl Checker<'_> {
    /// `op` is `Add` or `Subtract`.
    pub(super) fn sum(&mut self, op: Op, a: Operand, b: Operand, span: Span) -> Checked<NodeId> {
        if op == Op::Add && *self.ty(a.node) == Type::Text {
            let b = self.coerce(b, &Type::Text, Purpose::Sum)?;
            return Ok(self.apply(Op::Text(TextOp::Join), &[a.node, b], Type::Text, span));
        }
        self.number(a)?;
        match (op, self.is_point(a.node), self.is_point(b.node)) {
            (_, false, false) => self.same_type(op, &[a, b], Purpose::Sum, span),
            (Op::Add, true, true) => {
                Err(Problem::new(b.span, "cannot add two temperatures on a scale").help(self.as_difference(b)).into())
            }
            (Op::Add, false, true) => self.shifted_point(op, b, a, span),
            (_, true, false) => self.shifted_point(op, a, b, span),
            _ => {
                let nodes = self.common(&[a, b], Purpose::Sum)?;
                let (steps, kelvin) = (self.ty(nodes[0]).unit_or_one().without_origin(), UnitTable::kelvin());
                let conversion = Conversion::scaling(steps.factor());
                let difference = self.apply(op, &nodes, Type::Quantity(steps), span);
                self.node_mut(difference).is_difference = true;
                Ok(self.converted(difference, conversion, Type::Quantity(kelvin), span))
            }
        }
    }

    fn shifted_point(&mut self, op: Op, point: Operand, shift: Operand, span: Span) -> Checked<NodeId> {
        if self.ty(shift.node).unit().is_none() {
            self.coerce(shift, &Type::Quantity(UnitTable::kelvin()), Purpose::Sum)?;
        }
        let ty = self.ty(point.node).clone();
        let shift = self.step_of(shift, &ty)?;
        Ok(self.apply(op, &[point.node, shift], ty, span))
    }

    /// An operation whose operands and result all have one type.
    pub(super) fn same_type(&mut self, op: Op, operands: &[Operand], purpose: Purpose, span: Span) -> Checked<NodeId> {
        let nodes = self.common(operands, purpose)?;
        Ok(self.apply(op, &nodes, self.ty(nodes[0]).clone(), span))
    }

    /// `op` is `Multiply` or `Divide`.
    pub(super) fn product_of(&mut self, op: Op, a: Operand, b: Operand, span: Span) -> Checked<NodeId> {
        let (left, right) = (self.ty(self.scalable(a)?.node), self.ty(self.scalable(b)?.node));
        if op == Op::Multiply && *left == Type::Integer && *right == Type::Integer {
            return Ok(self.apply(op, &[a.node, b.node], Type::Integer, span));
        }
        let units =
            (left.unit().is_some() || right.unit().is_some()).then(|| (left.unit_or_one(), right.unit_or_one()));
        let nodes = [self.real(a), self.real(b)];
        let Some((left, right)) = units else { return Ok(self.apply(op, &nodes, Type::Real, span)) };
        let power = if op == Op::Multiply { 1 } else { -1 };
        let (unit, factor) = left.combined(&right, power).ok_or_else(|| unit_too_large(span))?;
        if factor.is_one() {
            return Ok(self.apply(op, &nodes, Type::real_in(unit), span));
        }
        let unconverted = left.joined(&right, power).ok_or_else(|| unit_too_large(span))?;
        let product = self.apply(op, &nodes, Type::real_in(unconverted), span);
        let result = self.converted(product, Conversion::scaling(&factor), Type::real_in(unit), span);
        let is_difference = |node: &NodeId| self.found.graph[*node].is_difference && self.ty(*node) == self.ty(result);
        self.node_mut(result).is_difference = nodes.iter().any(is_difference);
        Ok(result)
    }

    /// `op` is `Div` or `Mod`.
    pub(super) fn division(&mut self, op: Op, a: Operand, b: Operand, span: Span) -> Checked<NodeId> {
        let nodes = self.common(&[self.scalable(a)?, self.scalable(b)?], Purpose::Argument)?;
        Ok(self.apply(op, &nodes, if op == Op::Div { Type::Integer } else { self.ty(nodes[0]).clone() }, span))
    }

    pub(super) fn power(&mut self, base: Operand, exponent: Operand, span: Span) -> Checked<NodeId> {
        let unit = self.ty(self.scalable(base)?.node).unit().filter(|unit| !unit.dimension().is_none()).cloned();
        let is_whole = *self.ty(base.node) == Type::Integer && *self.ty(exponent.node) == Type::Integer;
        if is_whole && !self.constant_number(exponent.node).is_some_and(|power| power < 0.0) {
            return Ok(self.raised(base.node, exponent.node, Type::Integer, span));
        }
        let power = self.coerce(self.number(exponent)?, &Type::Real, Purpose::Argument)?;
        let Some(unit) = unit else {
            let base = self.coerce(base, &Type::Real, Purpose::Argument)?;
            return Ok(self.raised(base, power, Type::Real, span));
        };

        let repair = format!("`{} / 1 {unit}` is a plain number, which has any power", self.grouped(base));
        let refusal = |message: String| Problem::new(exponent.span, message).help(repair);
        let Some(size) = self.constant_number(power) else {
            return Err(refusal(format!("the power of {} must be constant", unit.describe())).into());
        };
        let fraction = (1..=12).find_map(|degree| {
            let times = crate::value::read::whole(size * f64::from(degree))?;
            Some((unit.root(degree)?, degree, times.clamp(-1000, 1000) as i32))
        });
        let (root, degree, times) =
            fraction.ok_or_else(|| refusal(format!("{} has no such power", unit.describe())))?;
        let [whole, result] = [degree, times].map(|power| Unit::one().joined(&root, power));
        let (whole, result) = whole.zip(result).ok_or_else(|| unit_too_large(span))?;
        let base = self.coerce(base, &Type::real_in(whole), Purpose::Argument)?;
        Ok(self.raised(base, power, Type::real_in(result), span))
    }

    fn raised(&mut self, base: NodeId, exponent: NodeId, ty: Type, span: Span) -> NodeId {
        match self.constant_number(exponent) {
            Some(0.5) => self.apply(Op::Sqrt, &[base], ty, span),
            Some(power) if power != 0.0 && power.fract() == 0.0 && power.abs() <= LARGEST_SMALL_POWER => {
                self.apply(Op::SmallPower(power as i8), &[base], ty, span)
            }
            _ => self.apply(Op::Power, &[base, exponent], ty, span),
        }
    }

    pub(super) fn square_root(&mut self, x: Operand, span: Span) -> Checked<NodeId> {
        let Some(unit) = self.ty(self.scalable(x)?.node).unit().filter(|unit| !unit.dimension().is_none()) else {
            let x = self.coerce(x, &Type::Real, Purpose::Argument)?;
            return Ok(self.apply(Op::Sqrt, &[x], Type::Real, span));
        };
        let units = unit.root(2).and_then(|root| Some((Unit::one().joined(&root, 2)?, root)));
        let (square, root) = units.ok_or_else(|| {
            let problem = Problem::new(x.span, format!("{} has no square root", unit.describe()));
            problem.help(format!("`{} / 1 {unit}` is a plain number, which has one", self.grouped(x)))
        })?;
        let x = self.coerce(x, &Type::real_in(square), Purpose::Argument)?;
        Ok(self.apply(Op::Sqrt, &[x], Type::real_in(root), span))
    }

    pub(super) fn compare(&mut self, comparison: Comparison, a: Operand, b: Operand) -> Checked<NodeId> {
        let nodes = self.common(&[a, b], Purpose::Compare)?;
        Ok(self.apply(Op::Compare(comparison), &nodes, Type::Boolean, a.span.to(b.span)))
    }
}
