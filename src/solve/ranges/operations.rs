//! The span of an operation's result. It comes from the operation itself, applied where its result is at an extreme.

use std::cmp::Ordering;

use smallvec::{SmallVec, smallvec};

use super::span::{MOST_LISTED, Span, Values};
use crate::catalog::lookup::Index;
use crate::catalog::{Domain, Operation};
use crate::ops::{BinaryFunction, Comparison, Op, Size, UnaryFunction, order};
use crate::value::{Cell, Date, Datum, Type};

/// More than the maths kernels stray from a function that only rises, relatively.
const KERNEL_ERROR: f64 = 1e-14;
/// A lookup with more keys or rows than this is not searched for those that lie within a span.
const MOST_SCANNED: usize = 1 << 14;

type Points<'a> = SmallVec<[Cell<'a>; 4]>;

pub(super) struct Applied<'a> {
    pub operation: &'a Operation,
    pub operands: &'a [(&'a Span, &'a Type)],
    pub text: &'a mut String,
    pub work: &'a mut usize,
}

fn cell(ty: &Type, number: f64) -> Cell<'static> {
    match ty {
        Type::Boolean => Cell::Boolean(number != 0.0),
        Type::Integer => Cell::Integer(number as i64),
        Type::Date => Date::from_days(number as i32).map_or(Cell::Empty, Cell::Date),
        _ => Cell::Real(number),
    }
}

fn flag(may_be_false: bool, may_be_true: bool) -> Span {
    if may_be_false && may_be_true { Span::between(0.0, 1.0) } else { Span::of(Cell::Boolean(may_be_true)) }
}

impl<'a> Applied<'a> {
    pub fn span(mut self) -> Span {
        if self.operands.iter().any(|(span, _)| span.always_fails()) {
            return Span::FAILED;
        }
        let singles = self.operands.iter().map(|(span, _)| match &span.values {
            Values::One(value) => Some(value.cell()),
            _ => None,
        });
        let mut span = match singles.collect::<Option<Points<'_>>>() {
            Some(cells) => Span::of(self.operation.apply(&cells, self.text).unwrap_or_default()),
            None => self.of_each().or_else(|| self.of_many()).unwrap_or(Span::UNKNOWN),
        };
        span.can_fail |= self.operands.iter().any(|(span, _)| span.can_fail);
        span
    }

    /// The results for all combinations of these points, unless they are too many.
    fn at(&mut self, points: &[Points<'_>]) -> Option<Span> {
        let count = points.iter().try_fold(1usize, |count, own| count.checked_mul(own.len()));
        let count = count.filter(|&count| count <= MOST_LISTED)?;
        *self.work += count / 4;
        let outcome = |mut number: usize| {
            let mut next = |own: &Points<'_>| {
                let at = number % own.len();
                number /= own.len();
                at
            };
            let cells: Points<'_> = points.iter().map(|own| own[next(own)]).collect();
            self.operation.apply(&cells, self.text).ok().and_then(Datum::from_cell)
        };
        let is_row = matches!(self.operation, Operation::Find(..));
        Some(Span::gather((0..count).map(outcome), is_row))
    }

    /// Each value of the operand, where they are few.
    fn each(&self, operand: usize) -> Option<Points<'a>> {
        match self.operands[operand] {
            (Span { values: Values::Between(..), .. }, Type::Boolean) => {
                Some([false, true].map(Cell::Boolean)[..].into())
            }
            (span, _) => Some(span.listed()?.iter().map(Datum::cell).collect()),
        }
    }

    fn of_each(&mut self) -> Option<Span> {
        let points: SmallVec<[_; 4]> = (0..self.operands.len()).map(|at| self.each(at)).collect::<Option<_>>()?;
        self.at(&points)
    }

    fn ends(&self, operand: usize) -> Option<(f64, f64)> {
        self.operands[operand].0.ends()
    }

    /// For an operation that only rises or only falls with each operand, on either side of zero if it `turns_at_zero`.
    fn at_corners(&mut self, turns_at_zero: bool) -> Option<Span> {
        let corners = |&(span, ty): &(&Span, &Type)| {
            let (low, high) = span.ends()?;
            let mut points: Points<'_> = smallvec![cell(ty, low)];
            points.extend((turns_at_zero && low < 0.0 && high > 0.0).then(|| cell(ty, 0.0)));
            points.extend((low < high).then(|| cell(ty, high)));
            Some(points)
        };
        let points: SmallVec<[_; 4]> = self.operands.iter().map(corners).collect::<Option<_>>()?;
        self.at(&points).filter(|span| !span.can_fail)
    }

    fn near_corners(&mut self, turns_at_zero: bool) -> Option<Span> {
        let (low, high) = self.at_corners(turns_at_zero)?.ends()?;
        Some(Span::between(low - low.abs() * KERNEL_ERROR, high + high.abs() * KERNEL_ERROR))
    }

    fn of_many(&mut self) -> Option<Span> {
        match self.operation {
            Operation::Plain(op) => self.plain(*op),
            Operation::Find(index, sides) => {
                Some(self.find(index, sides).unwrap_or_else(|| Span::between(0.0, index.lookup.rows() as f64)))
            }
            Operation::Read(..) | Operation::Filled(..) => {
                let (low, high) = self.ends(0).filter(|(low, high)| high - low < MOST_SCANNED as f64)?;
                *self.work += (high - low) as usize / 4;
                let read = |row| self.operation.apply(&[Cell::Integer(row)], self.text).ok().and_then(Datum::from_cell);
                Some(Span::gather((low as i64..=high as i64).map(read), false))
            }
            Operation::Within(domain) => Some(self.within(domain).unwrap_or_else(|| flag(true, true))),
            Operation::Has(_) => Some(flag(true, true)),
            Operation::Members(_) => Some(Span { values: Values::Any, can_fail: false }),
            Operation::Fail(..) => Some(Span::FAILED),
            Operation::Refusal(..) => None,
        }
    }

    fn plain(&mut self, op: Op) -> Option<Span> {
        use BinaryFunction::{Hypot, Pow};
        use UnaryFunction as F;
        let is_nonzero = |ends: Option<(f64, f64)>| ends.is_some_and(|(low, high)| low > 0.0 || high < 0.0);
        let is_single = |ends: Option<(f64, f64)>| ends.is_some_and(|(low, high)| low == high);
        match op {
            Op::Add | Op::Subtract | Op::Multiply | Op::Negate | Op::Sign | Op::Min | Op::Max | Op::Clamp => {
                self.at_corners(false)
            }
            Op::Sqrt | Op::ToReal | Op::Convert(_) | Op::Round(_) => self.at_corners(false),
            Op::RoundTo(_) | Op::RoundDigits if is_single(self.ends(1)) => self.at_corners(false),
            Op::Divide | Op::Div | Op::Binary(BinaryFunction::Div) if is_nonzero(self.ends(1)) => {
                self.at_corners(false)
            }
            Op::Abs | Op::SmallPower(_) | Op::Size(Size::Sum | Size::Product | Size::Quotient) => self.at_corners(true),
            Op::Size(Size::OfSmaller) => Some(self.operands[2].0.join(self.operands[3].0)),
            Op::Power if *self.operands[0].1 == Type::Integer && self.ends(0)?.0 > 0.0 => self.at_corners(false),
            Op::Power | Op::Binary(Pow) if self.ends(0)?.0 > 0.0 => self.near_corners(false),
            Op::Unary(F::Exp | F::Ln | F::Log2 | F::Log10 | F::Asin | F::Acos | F::Atan | F::Sinh | F::Tanh) => {
                self.near_corners(false)
            }
            Op::Unary(F::Cosh) | Op::Binary(Hypot) => self.near_corners(true),
            Op::Unary(F::Sin | F::Cos | F::SinDegrees | F::CosDegrees) => {
                Some(Span::between(-1.0 - KERNEL_ERROR, 1.0 + KERNEL_ERROR))
            }
            Op::Mod if is_nonzero(self.ends(1)) => {
                self.ends(1).map(|(low, high)| Span::between(low.min(0.0), high.max(0.0)))
            }
            Op::Cancel(cancel) => {
                let ((low, high), (least, most)) = (self.ends(0)?, self.ends(1)?);
                let noise = least.abs().max(most.abs()) * cancel.tolerance;
                Some(Span::between((low - noise).next_down(), (high + noise).next_up()))
            }
            Op::Compare(comparison) => Some(self.compare(comparison).unwrap_or_else(|| flag(true, true))),
            Op::Odd | Op::Not | Op::Xor | Op::Either => Some(flag(true, true)),
            _ => None,
        }
    }

    fn compare(&self, comparison: Comparison) -> Option<Span> {
        let (a, b, ty) = (self.ends(0)?, self.ends(1)?, self.operands[0].1);
        let [least, most] = [(a.0, b.1), (a.1, b.0)].map(|(a, b)| order(cell(ty, a), cell(ty, b)));
        let orders = [Ordering::Less, Ordering::Equal, Ordering::Greater].into_iter();
        let results = orders.filter(|found| (least..=most).contains(found)).map(|found| comparison.holds(found));
        Some(flag(results.clone().any(|holds| !holds), results.clone().any(|holds| holds)))
    }

    fn within(&self, domain: &Domain) -> Option<Span> {
        let (low, high) = self.ends(0).filter(|_| domain.listed.is_none())?;
        let ends = [low, high].map(|end| cell(self.operands[0].1, end));
        let is_inside = domain.steps.is_none() && ends.iter().all(|&end| domain.contains(end));
        Some(flag(!is_inside, domain.bounds().all(|bound| ends.iter().any(|&end| bound.admits(end)))))
    }

    /// The row changes only at the lookup's own keys.
    fn find(&mut self, index: &'a Index, sides: &[Comparison]) -> Option<Span> {
        let (mut points, mut may_miss) = (SmallVec::<[Points<'_>; 4]>::new(), false);
        for (at, &(span, ty)) in self.operands.iter().enumerate() {
            if let Some(each) = self.each(at) {
                points.push(each);
                continue;
            }
            let ((low, high), keys) = (span.ends()?, Some(index.keys(at)).filter(|keys| keys.len() <= MOST_SCANNED)?);
            *self.work += keys.len() / 16;
            let mut own: Vec<_> = keys.iter().filter_map(|key| key.cell().ordinal()).collect();
            own.retain(|key| (low..=high).contains(key));
            own.extend([low, high]);
            own.sort_by(f64::total_cmp);
            own.dedup();
            may_miss |= sides[at] == Comparison::Equal && (*ty != Type::Integer || own.len() as f64 <= high - low);
            // A whole number that is compared with fractional keys passes them at its neighbours.
            let nearest = |key: f64| if *ty == Type::Integer { [key.floor(), key.ceil()] } else { [key; 2] };
            let mut cells: Points<'_> = own.into_iter().flat_map(nearest).map(|key| cell(ty, key)).collect();
            cells.dedup();
            points.push(cells);
        }
        let found = self.at(&points)?;
        let rows = found.listed()?.iter().cloned().chain(may_miss.then_some(Datum::Integer(0)));
        Some(Span::gather(rows.map(Some), true))
    }
}
