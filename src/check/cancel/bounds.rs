//! Works out, from domains and constants, how many digits each value can have lost.

use std::sync::Arc;

use hashbrown::HashMap;

use crate::catalog::{Domain, Graph, Node, NodeId, NodeKind, Operation, Property};
use crate::ops::{BinaryFunction, Op, UnaryFunction};
use crate::value::{Datum, Type};

/// A difference no smaller than one of its terms has at most this loss, and prints without noise.
const HARMLESS_LOSS: f64 = 3.0;
/// Those of a number that was read from decimal digits, and perhaps converted.
const GIVEN_ROUNDINGS: f64 = 2.0;
/// Those of a maths function.
const FUNCTION_ROUNDINGS: f64 = 8.0;
/// With more than these, as in a sum over many parts, the error is likely to show in 15 digits.
const UNSEEN_ROUNDINGS: f64 = 48.0;
/// Rounding errors mostly offset each other, so a longer count would only hide real differences.
const MOST_ROUNDINGS: f64 = 1024.0;

#[derive(Clone, Copy)]
struct Range(f64, f64);

impl Range {
    const ANY: Self = Self(f64::MIN, f64::MAX);
    const NOT_NEGATIVE: Self = Self(0.0, f64::MAX);

    fn around(values: impl IntoIterator<Item = f64>) -> Self {
        let widen = |Self(low, high), value: f64| Self(low.min(value), high.max(value));
        let Self(low, high) = values.into_iter().fold(Self(f64::MAX, f64::MIN), widen);
        if low <= high { Self(low.max(f64::MIN), high.min(f64::MAX)) } else { Self::ANY }
    }

    fn of_domain(domain: &Domain) -> Self {
        let limit = |bound: &Option<crate::catalog::Bound>| bound.as_ref()?.value.cell().number();
        Self(limit(&domain.lower).unwrap_or(f64::MIN), limit(&domain.upper).unwrap_or(f64::MAX))
    }

    fn corners(self, other: Self, operation: impl Fn(f64, f64) -> f64) -> Self {
        Self::around([self.0, self.1].into_iter().flat_map(|a| [operation(a, other.0), operation(a, other.1)]))
    }

    fn within(self, other: Self) -> Self {
        let both = Self(self.0.max(other.0), self.1.min(other.1));
        if both.0 <= both.1 { both } else { self }
    }

    fn negated(self) -> Self {
        Self(-self.1, -self.0)
    }

    fn sizes(self) -> Self {
        Self(self.0.max(-self.1).max(0.0), self.1.max(-self.0))
    }

    /// After rounding to a step, which changes no sign.
    fn widened(self, step: f64) -> Self {
        let lowered = |low: f64| if low >= 0.0 { (low - step).max(0.0) } else { low - step };
        Self::around([lowered(self.0), -lowered(-self.1)])
    }
}

#[derive(Clone, Copy)]
pub(super) struct Bounds {
    range: Range,
    /// The most that the size of its terms exceeds the value by, as a factor.
    loss: f64,
    /// Its error is at most this many roundings of that size.
    roundings: f64,
}

impl Bounds {
    fn fresh(range: Range, roundings: f64) -> Self {
        Self { range, loss: 1.0, roundings }
    }

    pub fn ends(self) -> (f64, f64) {
        (self.range.0, self.range.1)
    }

    /// Whether the value can stand for the size of its terms.
    pub fn is_own_size(self) -> bool {
        self.loss <= HARMLESS_LOSS
    }

    pub fn prints_cleanly(self) -> bool {
        self.is_own_size() && self.roundings <= UNSEEN_ROUNDINGS
    }

    /// The most error, relative to the value.
    pub fn relative_error(self) -> f64 {
        self.loss * self.roundings.max(1.0) * f64::EPSILON / 2.0
    }

    /// The most error, relative to what stands for its size.
    pub fn tolerance(self) -> f64 {
        self.weight() * f64::EPSILON / 2.0
    }

    fn weight(self) -> f64 {
        if self.is_own_size() { self.roundings * self.loss } else { self.roundings }
    }

    /// `count` gives the roundings of the result from those of `self` and `other`.
    fn joined(self, other: Self, range: Range, loss: f64, count: fn(f64, f64) -> f64) -> Self {
        let loss = loss * self.loss.max(other.loss);
        let [a, b] = [self, other].map(|side| if loss <= HARMLESS_LOSS { side.roundings } else { side.weight() });
        Self { range, loss, roundings: count(a, b).min(MOST_ROUNDINGS) }
    }

    fn plus(self, other: Self) -> Self {
        let (a, b) = (self.range, other.range);
        let range = a.corners(b, |a, b| a + b);
        let opposed = a.1.min(-b.0).max(b.1.min(-a.0));
        let loss = if opposed > 0.0 { 1.0 + 2.0 * (opposed / range.sizes().0.abs()) } else { 1.0 };
        self.joined(other, range, loss, |a, b| a.max(b) + 1.0)
    }

    fn scaled(self, other: Self, range: Range) -> Self {
        self.joined(other, range, 1.0, |a, b| a + b + 1.0)
    }

    fn either(self, other: Self, range: Range) -> Self {
        self.joined(other, range, 1.0, f64::max)
    }

    fn shifted(self, shift: f64) -> Self {
        if shift == 0.0 { self } else { self.plus(Self::fresh(Range(shift, shift), 1.0)) }
    }
}

#[derive(Default)]
pub(super) struct Analysis {
    /// By node, as far as they have been needed.
    known: Vec<Bounds>,
    /// By the address of a lookup or a list of values, which the catalog keeps alive, and the column.
    listed: HashMap<(usize, usize), Range>,
}

impl Analysis {
    pub fn truncate(&mut self, count: usize) {
        self.known.truncate(count);
    }

    pub fn of(&mut self, graph: &Graph, properties: &[Property], id: NodeId) -> Bounds {
        while self.known.len() <= id.index() {
            let id = NodeId(self.known.len() as u32);
            let (node, owner) = (&graph[id], properties.get(graph[id].owner as usize));
            let mut bounds = match node.ty.is_numeric() {
                true => self.node(graph, node, owner.filter(|owner| owner.node == id || owner.value == id)),
                false => Bounds::fresh(Range::ANY, 0.0),
            };
            if let Some(value) = node.constant.as_ref().and_then(|constant| constant.cell().number()) {
                bounds.range = Range(value, value);
            }
            self.known.push(if node.ty == Type::Integer { Bounds::fresh(bounds.range, 0.0) } else { bounds });
        }
        self.known[id.index()]
    }

    fn node(&mut self, graph: &Graph, node: &Node, property: Option<&Property>) -> Bounds {
        let operand = |at: usize| self.known[node.operands[at].index()];
        let given = match &node.kind {
            NodeKind::Property => {
                let (value, declared) = (operand(0), property.map_or(Range::ANY, |own| self.domain(&own.domain)));
                return Bounds { range: value.range.within(declared), ..value };
            }
            NodeKind::If if matches!(graph[node.operands[2]].kind, NodeKind::Compute(Operation::Fail(..))) => {
                return operand(1);
            }
            NodeKind::If if let Some(holds) = &graph[node.operands[0]].constant => {
                return operand(if *holds == Datum::Boolean(true) { 1 } else { 2 });
            }
            NodeKind::Compute(Operation::Plain(Op::Clamp)) => {
                let (x, low, high) = (operand(0), operand(1), operand(2));
                let range = x.range.corners(low.range, f64::max).corners(high.range, f64::min);
                return x.either(low, range).either(high, range);
            }
            NodeKind::If => {
                let (a, b) = (operand(1), operand(2));
                return a.either(b, Range(a.range.0.min(b.range.0), a.range.1.max(b.range.1)));
            }
            NodeKind::Compute(Operation::Plain(op)) => {
                let is_square = node.operands.first() == node.operands.get(1);
                let at = 1.min(node.operands.len() - 1);
                let mut second = operand(at);
                // A divisor of 0 gives no value, and the next whole number is 1.
                if matches!(op, Op::Divide | Op::Div) && second.range.0 >= 0.0 && is_whole(&graph[node.operands[at]]) {
                    second.range = second.range.within(Range(1.0, f64::MAX));
                }
                return computed(*op, operand(0), second, is_square);
            }
            NodeKind::Compute(Operation::Read(lookup, column)) => {
                let cells = || (0..lookup.rows()).filter_map(|row| lookup.cell(*column, row).number());
                *self.listed.entry((Arc::as_ptr(lookup).addr(), *column)).or_insert_with(|| Range::around(cells()))
            }
            NodeKind::Input(_) => property.map_or(Range::ANY, |input| self.domain(&input.domain)),
            _ => Range::ANY,
        };
        Bounds::fresh(given, GIVEN_ROUNDINGS)
    }

    fn domain(&mut self, domain: &Domain) -> Range {
        let Some(listed) = &domain.listed else { return Range::of_domain(domain) };
        let values = || listed.values.iter().filter_map(|value| value.cell().number());
        *self.listed.entry((Arc::as_ptr(listed).addr(), 0)).or_insert_with(|| Range::around(values()))
    }
}

fn is_whole(node: &Node) -> bool {
    node.ty == Type::Integer || matches!(node.kind, NodeKind::Compute(Operation::Plain(Op::ToReal)))
}

/// With one operand, `b` is `a`.
fn computed(op: Op, a: Bounds, b: Bounds, is_square: bool) -> Bounds {
    let (x, y) = (a.range, b.range);
    match op {
        Op::Add => a.plus(b),
        Op::Subtract => a.plus(Bounds { range: y.negated(), ..b }),
        Op::Multiply if is_square => a.scaled(b, x.sizes().corners(x.sizes(), |a, b| a * b)),
        Op::Multiply => a.scaled(b, x.corners(y, |a, b| a * b)),
        Op::Divide if y.sizes().0 > 0.0 => a.scaled(b, x.corners(y, |a, b| a / b)),
        Op::Div if y.sizes().0 > 0.0 => a.scaled(b, x.corners(y, |a, b| a / b).widened(1.0)),
        Op::Divide | Op::Div if x.0 >= 0.0 && y.0 >= 0.0 => a.scaled(b, Range::NOT_NEGATIVE),
        Op::Divide => a.scaled(b, Range::ANY),
        Op::Mod => a.joined(b, Range::around([0.0, y.0, y.1]), f64::INFINITY, |a, b| a + b + 1.0),
        Op::Negate => Bounds { range: x.negated(), ..a },
        Op::Abs => Bounds { range: x.sizes(), ..a },
        Op::ToReal | Op::Cancel(_) => a,
        Op::Min => a.either(b, x.corners(y, f64::min)),
        Op::Max => a.either(b, x.corners(y, f64::max)),
        Op::Sign => Bounds::fresh(Range(-1.0, 1.0), 0.0),
        Op::Sqrt => a.scaled(b, Range(x.0.max(0.0).sqrt(), x.1.max(0.0).sqrt())),
        Op::Binary(BinaryFunction::Hypot) => a.scaled(b, Range::NOT_NEGATIVE),
        Op::SmallPower(exponent) => {
            let base = if exponent % 2 == 0 { x.sizes() } else { x };
            let has_pole = exponent < 0 && base.0 < 0.0 && base.1 >= 0.0;
            let powers = [base.0, base.1].map(|end| libm::pow(end, exponent.into()));
            let roundings = (f64::from(exponent.abs()) * (a.roundings + 1.0)).min(MOST_ROUNDINGS);
            Bounds { range: if has_pole { Range::ANY } else { Range::around(powers) }, roundings, ..a }
        }
        Op::Convert(conversion) if conversion.is_identity() => a,
        Op::Convert(conversion) => {
            let (before, factor) = (a.shifted(conversion.before), conversion.multiplier / conversion.divisor);
            let range = Range::around([before.range.0 * factor, before.range.1 * factor]);
            before.scaled(Bounds::fresh(range, 1.0), range).shifted(conversion.after)
        }
        Op::Power if x.0 > 0.0 => Bounds::fresh(x.corners(y, libm::pow), FUNCTION_ROUNDINGS),
        Op::Round(_) | Op::RoundDigits => Bounds::fresh(x.widened(1.0), GIVEN_ROUNDINGS),
        Op::RoundTo(_) => b.scaled(Bounds::fresh(x, 1.0), x.widened(y.sizes().1)),
        Op::Unary(UnaryFunction::Exp | UnaryFunction::Cosh) => Bounds::fresh(Range::NOT_NEGATIVE, FUNCTION_ROUNDINGS),
        _ => Bounds::fresh(Range::ANY, FUNCTION_ROUNDINGS),
    }
}
