//! Puts an [`Op::Cancel`] before each decision and result whose value may have lost digits in a difference, and adds
//! the nodes that compute the size of its terms. Sums themselves stay as they are written.

mod bounds;

use hashbrown::HashMap;
use smallvec::SmallVec;

use self::bounds::{Analysis, Bounds};
use super::Checker;
use crate::catalog::{NodeId, NodeKind, Operation};
use crate::ops::boundary::{self, TOLERANCE};
use crate::ops::{BinaryFunction, Cancel, Op, Size, Target, TextOp, UnaryFunction};
use crate::value::{Datum, Type};

#[derive(Default)]
pub(super) struct Cancellation {
    analysis: Analysis,
    /// For a value, the node that gives the size of its terms.
    sizes: HashMap<NodeId, NodeId>,
    /// The keys of `sizes` as they came, each with the number of nodes by then.
    added: Vec<(usize, NodeId)>,
}

impl Cancellation {
    /// Keeps what is known of the first `count` nodes.
    pub fn truncate(&mut self, count: usize) {
        self.analysis.truncate(count);
        while let Some((_, value)) = self.added.pop_if(|(nodes, _)| *nodes > count) {
            self.sizes.remove(&value);
        }
    }
}

impl Checker<'_> {
    /// `value` as it is shown or handed on: the decimal number that a pencil gives, if only noise sets the two apart.
    pub(super) fn settled(&mut self, value: NodeId) -> NodeId {
        if !self.is_real(value) || self.bounds(value).prints_cleanly() || self.is_settled(value) {
            return value;
        }
        let (size, tolerance) = (self.size(value), self.bounds(value).tolerance());
        self.cancel(&[value, size], Target::Decimal, tolerance)
    }

    /// The operands, with those that `operation` decides on moved onto the boundary that they miss only by noise.
    pub(super) fn decided(&mut self, operation: &Operation, operands: &[NodeId]) -> SmallVec<[NodeId; 4]> {
        use {BinaryFunction as B, UnaryFunction as U};
        let mut nodes: SmallVec<[NodeId; 4]> = operands.into();
        let op = match *operation {
            Operation::Plain(Op::Text(TextOp::Print | TextOp::Format)) => {
                nodes[0] = self.settled(nodes[0]);
                return nodes;
            }
            Operation::Plain(op) => op,
            _ => return nodes.into_iter().map(|key| self.onto_decimal(key)).collect(),
        };
        match (op, operands) {
            (Op::Compare(_), &[a, b]) => [nodes[0], nodes[1]] = self.onto_each_other(a, b),
            (Op::Clamp, &[_, low, high]) => [nodes[1], nodes[2]] = self.onto_each_other(low, high),
            (Op::Divide, &[_, divisor]) => nodes[1] = self.onto_zero(divisor),
            (Op::Sign | Op::Sqrt | Op::SmallPower(..0) | Op::Unary(U::Ln | U::Log2 | U::Log10), &[x]) => {
                nodes[0] = self.onto_zero(x);
            }
            (Op::Binary(B::Atan2 | B::AtanRatio), &[a, b]) => {
                [nodes[0], nodes[1]] = [self.onto_zero(a), self.onto_zero(b)];
            }
            (Op::Power, &[base, power]) => [nodes[0], nodes[1]] = [self.onto_zero(base), self.onto_decimal(power)],
            (Op::Div | Op::Mod | Op::RoundTo(_), &[x, step]) => {
                nodes[1] = self.onto_zero(step);
                nodes[0] = self.onto_steps(x, nodes[1]);
            }
            (Op::Round(_) | Op::Unary(U::Asin | U::Acos | U::SinDegrees | U::CosDegrees | U::TanDegrees), &[x]) => {
                nodes[0] = self.onto_constant_steps(x, 1.0);
            }
            (Op::RoundDigits, &[x, digits]) => {
                nodes[0] = match self.constant_number(digits) {
                    Some(digits) => self.onto_constant_steps(x, boundary::step_of_digits(digits as i64)),
                    None => self.onto_decimal(x),
                };
            }
            _ => {}
        }
        nodes
    }

    /// The least and the most that a number can be in a valid configuration.
    pub(super) fn range(&mut self, id: NodeId) -> (f64, f64) {
        self.bounds(id).ends()
    }

    fn is_real(&self, id: NodeId) -> bool {
        matches!(self.ty(id), Type::Real | Type::Quantity(_))
    }

    fn is_settled(&self, id: NodeId) -> bool {
        let graph = &self.found.graph;
        let value = if matches!(graph[id].kind, NodeKind::Property) { graph[id].operands[0] } else { id };
        matches!(self.op(value), Some(Op::Cancel(Cancel { target: Target::Decimal, .. })))
    }

    fn op(&self, id: NodeId) -> Option<Op> {
        if let NodeKind::Compute(Operation::Plain(op)) = self.found.graph[id].kind { Some(op) } else { None }
    }

    fn bounds(&mut self, id: NodeId) -> Bounds {
        self.cancellation.analysis.of(&self.found.graph, &self.found.properties, id)
    }

    /// Whether its error can come near to what the boundary rule allows for by itself.
    fn is_noisy(&mut self, id: NodeId) -> bool {
        self.is_real(id) && self.bounds(id).relative_error() > TOLERANCE / 4.0
    }

    fn cancel(&mut self, operands: &[NodeId], target: Target, tolerance: f64) -> NodeId {
        // The copy of a part's formula brings the test that was made without knowing the terms of its inputs.
        let mut operands: SmallVec<[NodeId; 4]> = operands.into();
        if matches!(self.op(operands[0]), Some(Op::Cancel(earlier)) if earlier.target == target) {
            operands[0] = self.found.graph[operands[0]].operands[0];
        }
        let value = &self.found.graph[operands[0]];
        let (ty, span, flags) = (value.ty.clone(), value.span, (value.is_bare, value.is_difference));
        let id = self.apply(Op::Cancel(Cancel { target, tolerance }), &operands, ty, span);
        let node = self.node_mut(id);
        (node.is_bare, node.is_difference) = flags;
        id
    }

    fn real_beside(&mut self, value: NodeId, number: f64) -> NodeId {
        self.literal(Datum::Real(number), Type::Real, self.found.graph[value].span)
    }

    fn onto_decimal(&mut self, value: NodeId) -> NodeId {
        if self.is_noisy(value) { self.settled(value) } else { value }
    }

    fn onto_zero(&mut self, value: NodeId) -> NodeId {
        if !self.is_noisy(value) {
            return value;
        }
        let zero = self.real_beside(value, 0.0);
        self.onto_each_other(value, zero)[0]
    }

    fn onto_each_other(&mut self, a: NodeId, b: NodeId) -> [NodeId; 2] {
        let [moved, other] = match (self.is_noisy(a), self.is_noisy(b)) {
            (true, _) => [a, b],
            (_, true) => [b, a],
            _ => return [a, b],
        };
        let (mut size, [own, others]) = (self.size(moved), [moved, other].map(|id| self.bounds(id)));
        if !others.is_own_size() {
            let other = self.size(other);
            size = self.sized(Size::Sum, &[size, other]);
        }
        let result = self.cancel(&[moved, size, other], Target::Operand, own.tolerance().max(others.tolerance()));
        if moved == a { [result, b] } else { [a, result] }
    }

    fn onto_constant_steps(&mut self, value: NodeId, step: f64) -> NodeId {
        if !self.is_noisy(value) {
            return value;
        }
        let step = self.real_beside(value, step);
        self.onto_steps(value, step)
    }

    fn onto_steps(&mut self, value: NodeId, step: NodeId) -> NodeId {
        if !self.is_noisy(value) && !self.is_noisy(step) {
            return value;
        }
        let sizes = [self.size(value), self.size(step)];
        let size = self.size_in_steps([value, step], sizes);
        let tolerance = self.bounds(value).tolerance().max(self.bounds(step).tolerance());
        self.cancel(&[value, size, step], Target::HalfStep, tolerance)
    }

    fn sized(&mut self, size: Size, operands: &[NodeId]) -> NodeId {
        self.apply(Op::Size(size), operands, Type::Real, self.found.graph[operands[0]].span)
    }

    /// A node whose absolute value is the size of the terms of `root`.
    fn size(&mut self, root: NodeId) -> NodeId {
        let mut pending = vec![root];
        while let Some(&id) = pending.last() {
            if self.known_size(id).is_some() {
                pending.pop();
                continue;
            }
            let (operands, waiting) = (self.found.graph[id].operands.clone(), pending.len());
            let terms = if matches!(self.op(id), Some(Op::Cancel(_))) { &operands[..1] } else { &operands[..] };
            let mut size_of = |&term: &NodeId| self.known_size(term).or_else(|| Some(*pending.push_mut(term)));
            let sizes: SmallVec<[NodeId; 4]> = terms.iter().filter_map(&mut size_of).collect();
            if pending.len() == waiting {
                let size = self.size_from(id, terms, &sizes);
                self.cancellation.sizes.insert(id, size);
                self.cancellation.added.push((self.found.graph.nodes.len(), id));
            }
        }
        self.known_size(root).unwrap_or(root)
    }

    fn known_size(&mut self, id: NodeId) -> Option<NodeId> {
        if self.bounds(id).is_own_size() { Some(id) } else { self.cancellation.sizes.get(&id).copied() }
    }

    fn size_from(&mut self, id: NodeId, terms: &[NodeId], sizes: &[NodeId]) -> NodeId {
        let Some(op) = self.op(id) else {
            let span = self.found.graph[id].span;
            return if let &[holds, a, b] = sizes { self.lazy(NodeKind::If, &[holds, a, b], span) } else { sizes[0] };
        };
        match (op, terms, sizes) {
            (Op::Add | Op::Subtract | Op::Binary(BinaryFunction::Hypot), ..) => self.sized(Size::Sum, sizes),
            (Op::Multiply, &[a, b], &[of_a, of_b]) if a == of_a || b == of_b => self.sized(Size::Product, sizes),
            (Op::Multiply, &[a, b], &[of_a, of_b]) => {
                let parts = [self.sized(Size::Product, &[of_a, b]), self.sized(Size::Product, &[a, of_b])];
                self.sized(Size::Sum, &parts)
            }
            (Op::Divide, &[a, b], &[of_a, of_b]) => {
                let dividend = self.size_in_steps([a, b], [of_a, of_b]);
                self.sized(Size::Quotient, &[dividend, b])
            }
            (Op::Mod, &[a, b], &[of_a, of_b]) => self.size_in_steps([a, b], [of_a, of_b]),
            (Op::Min, &[a, b], &[of_a, of_b]) => self.sized(Size::OfSmaller, &[a, b, of_a, of_b]),
            (Op::Max, &[a, b], &[of_a, of_b]) => self.sized(Size::OfSmaller, &[b, a, of_a, of_b]),
            (Op::Clamp, &[x, low, high], &[of_x, of_low, of_high]) => {
                let raised = self.sized(Size::OfSmaller, &[low, x, of_x, of_low]);
                self.sized(Size::OfSmaller, &[x, high, raised, of_high])
            }
            (Op::Sqrt | Op::SmallPower(_), &[x], &[of_x]) | (Op::RoundTo(_), &[_, x], &[_, of_x]) => {
                self.size_in_proportion(id, x, of_x)
            }
            (Op::Convert(conversion), ..) if !conversion.is_identity() => {
                let factor = conversion.multiplier / conversion.divisor;
                let shift = conversion.before.abs() * factor + conversion.after.abs();
                let [factor, shift] = [factor, shift].map(|number| self.real_beside(id, number));
                let scaled = self.sized(Size::Product, &[sizes[0], factor]);
                if conversion.is_scaling() { scaled } else { self.sized(Size::Sum, &[scaled, shift]) }
            }
            _ => sizes[0],
        }
    }

    /// The size of `value`, if that is as uncertain for its own size as `x` is.
    fn size_in_proportion(&mut self, value: NodeId, x: NodeId, of_x: NodeId) -> NodeId {
        let ratio = self.sized(Size::Quotient, &[value, x]);
        self.sized(Size::Product, &[ratio, of_x])
    }

    /// The size of `value` when it is measured in steps, each of which brings the error of `step`.
    fn size_in_steps(&mut self, [value, step]: [NodeId; 2], [of_value, of_step]: [NodeId; 2]) -> NodeId {
        if step == of_step {
            return of_value;
        }
        let of_steps = self.size_in_proportion(value, step, of_step);
        self.sized(Size::Sum, &[of_value, of_steps])
    }
}
