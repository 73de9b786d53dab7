//! The built-in functions.

use super::coerce::Purpose;
use super::{Checked, Checker, Operand};
use crate::catalog::NodeId;
use crate::grammar::{Problem, Span};
use crate::ops::{BinaryFunction, Op, Rounding, TextOp, UnaryFunction};
use crate::units::Unit;
use crate::value::Type;

#[derive(Clone, Copy)]
pub(super) enum Builtin {
    Op(Op),
    /// The second kernel takes degrees.
    Trigonometric(UnaryFunction, UnaryFunction),
    /// With the types of its parameters and of its result. A `Real` parameter takes any plain number.
    Text(TextOp, &'static [Type], &'static Type),
    Exists,
    Given,
}

const fn unary(function: UnaryFunction) -> Builtin {
    Builtin::Op(Op::Unary(function))
}

/// Each name with its parameters, as an error shows them. Those in brackets may be left out.
#[rustfmt::skip]
pub(super) const BUILTINS: &[(&str, &str, Builtin)] = {
    use {BinaryFunction as B, Type::{Integer, Real, Text}, UnaryFunction as U};
    &[
        ("abs", "x", Builtin::Op(Op::Abs)),
        ("sqrt", "x", Builtin::Op(Op::Sqrt)),
        ("sin", "angle", Builtin::Trigonometric(U::Sin, U::SinDegrees)),
        ("cos", "angle", Builtin::Trigonometric(U::Cos, U::CosDegrees)),
        ("tan", "angle", Builtin::Trigonometric(U::Tan, U::TanDegrees)),
        ("min", "a, b, …", Builtin::Op(Op::Min)),
        ("max", "a, b, …", Builtin::Op(Op::Max)),
        ("exp", "x", unary(U::Exp)),
        ("log", "x", unary(U::Ln)),
        ("ln", "x", unary(U::Ln)),
        ("log2", "x", unary(U::Log2)),
        ("log10", "x", unary(U::Log10)),
        ("asin", "x", unary(U::Asin)),
        ("acos", "x", unary(U::Acos)),
        ("atan", "a[, b]", unary(U::Atan)),
        ("sinh", "x", unary(U::Sinh)),
        ("cosh", "x", unary(U::Cosh)),
        ("tanh", "x", unary(U::Tanh)),
        ("atan2", "y, x", Builtin::Op(Op::Binary(B::Atan2))),
        ("hypot", "a, b, …", Builtin::Op(Op::Binary(B::Hypot))),
        ("pow", "x, y", Builtin::Op(Op::Power)),
        ("clamp", "x, low, high", Builtin::Op(Op::Clamp)),
        ("sign", "x", Builtin::Op(Op::Sign)),
        ("odd", "n", Builtin::Op(Op::Odd)),
        ("floor", "x", Builtin::Op(Op::Round(Rounding::Floor))),
        ("ceil", "x", Builtin::Op(Op::Round(Rounding::Ceil))),
        ("trunc", "x", Builtin::Op(Op::Round(Rounding::Trunc))),
        ("round", "x[, digits]", Builtin::Op(Op::Round(Rounding::Nearest))),
        ("round_to", "x, step", Builtin::Op(Op::RoundTo(Rounding::Nearest))),
        ("floor_to", "x, step", Builtin::Op(Op::RoundTo(Rounding::Floor))),
        ("ceil_to", "x, step", Builtin::Op(Op::RoundTo(Rounding::Ceil))),
        ("exists", "lookup[keys]", Builtin::Exists),
        ("given", "x", Builtin::Given),
        ("length", "text", Builtin::Text(TextOp::Length, &[Text], &Integer)),
        ("value", "text", Builtin::Text(TextOp::Value, &[Text], &Real)),
        ("int_value", "text", Builtin::Text(TextOp::IntValue, &[Text], &Integer)),
        ("format", "x, layout", Builtin::Text(TextOp::Format, &[Real, Text], &Text)),
        ("text", "x", Builtin::Text(TextOp::Print, &[Real], &Text)),
        ("pad_left", "text, width, fill", Builtin::Text(TextOp::PadLeft, &[Text, Integer, Text], &Text)),
        ("upper", "text", Builtin::Text(TextOp::Upper, &[Text], &Text)),
        ("lower", "text", Builtin::Text(TextOp::Lower, &[Text], &Text)),
        ("char", "code", Builtin::Text(TextOp::Char, &[Integer], &Text)),
    ]
};

/// Whether a function with these `parameters` takes `count` arguments.
pub(super) fn takes(parameters: &str, count: usize) -> bool {
    let listed = parameters.split(',').count();
    match () {
        () if parameters.ends_with('…') => count >= listed - 1,
        () if parameters.contains("[,") => count == listed || count == listed - 1,
        () => count == listed,
    }
}

impl Checker<'_> {
    pub(super) fn builtin(&mut self, builtin: Builtin, arguments: &[Operand], span: Span) -> Checked<NodeId> {
        let x = arguments[0];
        match builtin {
            Builtin::Op(op) => self.numeric_builtin(op, arguments, span),
            Builtin::Trigonometric(radians, degrees) => {
                let is_degrees =
                    |unit: &Unit| unit.is_degree_like() && "deg".parse().is_ok_and(|deg: Unit| deg == *unit);
                match self.ty(x.node).unit().is_some_and(is_degrees) {
                    true => Ok(self.apply(Op::Unary(degrees), &[x.node], Type::Real, span)),
                    false => self.numeric_builtin(Op::Unary(radians), arguments, span),
                }
            }
            Builtin::Text(TextOp::Print, ..) if *self.ty(x.node) == Type::Text => Ok(x.node),
            Builtin::Text(op, parameters, result) => {
                let argument = |(argument, ty): (&Operand, &Type)| match (self.ty(argument.node), ty) {
                    (Type::Boolean | Type::Date, _) if op == TextOp::Print => Ok(argument.node),
                    (Type::Integer, Type::Real) => Ok(argument.node),
                    (Type::Quantity(unit), Type::Real) => {
                        let message = format!("`{}` takes a plain number, but this is {}", op.name(), unit.describe());
                        let help = format!("say in which unit: `{} / 1 {unit}`", self.grouped(*argument));
                        Err(Problem::new(argument.span, message).help(help).into())
                    }
                    _ => self.coerce(*argument, ty, Purpose::Argument),
                };
                let nodes = arguments.iter().zip(parameters).map(argument).collect::<Checked<Vec<_>>>()?;
                Ok(self.apply(Op::Text(op), &nodes, result.clone(), span))
            }
            Builtin::Given => Ok(self.is_given(x, span)),
            Builtin::Exists => {
                let problem = Problem::new(x.span, "`exists` takes a row of a lookup");
                let help = match self.maybes.contains_key(&x.node) {
                    true => format!("whether a value is set is `given({})`", self.quote(x.span)),
                    false => "write it like `exists(materials[name])`".into(),
                };
                Err(problem.help(help).into())
            }
        }
    }

    fn numeric_builtin(&mut self, op: Op, arguments: &[Operand], span: Span) -> Checked<NodeId> {
        let x = arguments[0];
        let are_texts = matches!(op, Op::Min | Op::Max) && matches!(self.ty(x.node), Type::Text | Type::Date);
        for &argument in if are_texts { &[] } else { arguments } {
            self.number(argument)?;
        }
        match (op, arguments) {
            (Op::Sqrt, _) => self.square_root(x, span),
            (Op::Power, &[base, exponent]) => self.power(base, exponent, span),
            (Op::Abs, _) => Ok(self.apply(op, &[self.scalable(x)?.node], self.ty(x.node).clone(), span)),
            (Op::Sign, _) => Ok(self.apply(op, &[self.scalable(x)?.node], Type::Integer, span)),
            (Op::Odd, _) => {
                let n = self.coerce(x, &Type::Integer, Purpose::Argument)?;
                Ok(self.apply(op, &[n], Type::Boolean, span))
            }
            (Op::Clamp, _) => self.same_type(op, arguments, Purpose::Compare, span),
            (Op::Min | Op::Max, _) => {
                let nodes = self.common(arguments, Purpose::Compare)?;
                Ok(self.pairwise(op, &nodes, span))
            }
            (Op::Unary(UnaryFunction::Atan), [_, _]) => {
                self.numeric_builtin(Op::Binary(BinaryFunction::AtanRatio), arguments, span)
            }
            (Op::Binary(function), _) => {
                arguments.iter().try_for_each(|&argument| self.scalable(argument).map(drop))?;
                let nodes = self.common(arguments, Purpose::Argument)?;
                let nodes: Vec<_> = nodes.iter().map(|&node| self.real(Operand { node, span })).collect();
                let is_length = function == BinaryFunction::Hypot;
                Ok(if is_length { self.pairwise(op, &nodes, span) } else { self.apply(op, &nodes, Type::Real, span) })
            }
            (Op::Round(rounding), _) => self.rounded(rounding, x, arguments.get(1).copied(), span),
            (Op::RoundTo(_), &[_, step]) if self.is_point(x.node) => {
                let ty = self.ty(x.node).clone();
                let step = self.step_of(step, &ty)?;
                Ok(self.apply(op, &[x.node, step], ty, span))
            }
            (Op::RoundTo(_), &[_, step]) => self.same_type(op, &[x, self.scalable(step)?], Purpose::Argument, span),
            _ => {
                let x = self.coerce(x, &Type::Real, Purpose::Argument)?;
                Ok(self.apply(op, &[x], Type::Real, span))
            }
        }
    }

    fn pairwise(&mut self, op: Op, nodes: &[NodeId], span: Span) -> NodeId {
        let ty = self.ty(nodes[0]).clone();
        nodes[1..].iter().fold(nodes[0], |result, &next| self.apply(op, &[result, next], ty.clone(), span))
    }

    fn rounded(&mut self, rounding: Rounding, x: Operand, digits: Option<Operand>, span: Span) -> Checked<NodeId> {
        let needs_step = |unit: &&Unit| !unit.dimension().is_none() || unit.is_degree_like() || unit.is_percent();
        if let Some(unit) = self.ty(x.node).unit().filter(needs_step) {
            let message =
                format!("`{}` takes a plain number, but this is {}", Op::Round(rounding).name(), unit.describe());
            let places = digits.and_then(|digits| self.constant_number(digits.node)).unwrap_or(0.0);
            let step = crate::value::Cell::Real(crate::ops::boundary::step_of_digits(places as i64));
            let name = Op::RoundTo(if rounding == Rounding::Trunc { Rounding::Floor } else { rounding }).name();
            let others = if rounding == Rounding::Nearest { "" } else { "; `round_to` goes to the nearest" };
            let help = format!("give the step: `{name}({}, {step} {unit})`{others}", self.quote(x.span));
            return Err(Problem::new(x.span, message).help(help).into());
        }
        if *self.ty(x.node) == Type::Integer && digits.is_none() {
            return Ok(x.node);
        }
        let x = self.coerce(x, &Type::Real, Purpose::Argument)?;
        let Some(digits) = digits else { return Ok(self.apply(Op::Round(rounding), &[x], Type::Integer, span)) };
        let digits = self.coerce(digits, &Type::Integer, Purpose::Argument)?;
        Ok(self.apply(Op::RoundDigits, &[x, digits], Type::Real, span))
    }
}
