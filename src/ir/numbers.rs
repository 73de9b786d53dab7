//! Lowers the operations on numbers, with a test wherever a failed operand could give a finite result.

use super::Code;
use super::Id;
use super::builder::{Builder, Health, Val};
use crate::catalog::Domain;
use crate::ops::boundary::{self, Arithmetic, Plain};
use crate::ops::{
    BinaryFunction, Comparison, LARGEST_TANGENT, Op, Rounding, Size, UnaryFunction, decimals_per_whole, small_power,
};
use crate::value::Datum;

impl Builder {
    /// `None` for what a helper must do. `on_integers` is whether the first operand is one.
    pub fn arithmetic(&mut self, op: Op, operands: &[Val], on_integers: bool) -> Option<Val> {
        Some(match (op, operands) {
            (Op::Add, &[a, b]) => self.add(a, b),
            (Op::Subtract, &[a, b]) => self.sub(a, b),
            (Op::Multiply, &[a, b]) => self.mul(a, b),
            (Op::Divide, &[a, b]) => {
                let b = self.divisor(b);
                self.div(a, b)
            }
            (Op::Negate, &[a]) => self.neg(a),
            (Op::Abs, &[a]) => self.abs(a),
            (Op::Sqrt, &[a]) => self.sqrt(a),
            (Op::ToReal, &[a]) => {
                self.wholes.insert(a.id);
                a
            }
            (Op::SmallPower(exponent), &[a]) => {
                let a = if exponent < 0 { self.finite(a) } else { a };
                small_power(self, a, exponent)
            }
            (Op::Convert(conversion), &[a]) => {
                let steps = [conversion.before, conversion.multiplier, conversion.divisor, conversion.after];
                let [before, multiplier, divisor, after] = steps.map(|step| self.constant(step));
                let shifted = self.add(a, before);
                let multiplied = self.mul(shifted, multiplier);
                let divided = self.div(multiplied, divisor);
                self.add(divided, after)
            }
            (Op::Unary(function), &[a]) => self.unary(function, a),
            (Op::Div | Op::Mod, &[a, b]) if on_integers => self.integer_division(op, a, b),
            (Op::Power | Op::RoundTo(_), _) if on_integers => return None,
            (Op::Binary(function), &[a, b]) => self.binary(function, a, b),
            (Op::Power, &[a, b]) => self.binary(BinaryFunction::Pow, a, b),
            (Op::Div | Op::Mod, &[a, b]) => self.real_division(op, a, b),
            (Op::Round(rounding), &[a]) => boundary::round(self, rounding, a),
            (Op::RoundTo(rounding), &[a, step]) => {
                let step = self.known(step.id).filter(|step| *step > 0.0 && step.is_finite())?;
                boundary::round_to(self, rounding, a, step)
            }
            (Op::RoundDigits, &[a, digits]) => {
                let step = boundary::step_of_digits(self.known(digits.id).filter(|digits| digits.is_finite())? as i64);
                boundary::round_to(self, Rounding::Nearest, a, step)
            }
            (Op::Min | Op::Max | Op::Clamp | Op::Sign | Op::Cancel(_) | Op::Size(Size::OfSmaller), _) => {
                self.selection(op, operands, on_integers)?
            }
            (Op::Size(size), _) => size.apply(self, operands)?,
            _ => return None,
        })
    }

    /// The operations that pick among values, and so hide a failure in any of them.
    fn selection(&mut self, op: Op, operands: &[Val], on_integers: bool) -> Option<Val> {
        let operands: smallvec::SmallVec<[Val; 3]> = operands.iter().map(|&operand| self.finite(operand)).collect();
        Some(match (op, &operands[..]) {
            (Op::Min, &[a, b]) => self.min(a, b),
            (Op::Max, &[a, b]) => self.max(a, b),
            (Op::Clamp, &[a, low, high]) => {
                let are_crossed = self.compare(Comparison::Less, high, low, on_integers);
                self.fail_if(are_crossed, Health::Risky);
                let raised = self.max(a, low);
                self.min(raised, high)
            }
            (Op::Sign, &[a]) => {
                let zero = self.constant(0.0);
                let (is_positive, is_negative) = (self.below(zero, a), self.below(a, zero));
                let (up, down) = (self.one_if(is_positive), self.one_if(is_negative));
                self.sub(up, down)
            }
            (Op::Cancel(cancel), &[value, size, ..]) => {
                let third = operands[operands.len() - 1];
                let moved = cancel.apply_with(self, value, size, third, Self::decimals_per_whole);
                let reach = 2.0 * cancel.tolerance * size.high.max(-size.low);
                Val {
                    health: Health::Finite,
                    ..Val::new(moved.id, value.low - reach, value.high + reach, value.health)
                }
            }
            (Op::Size(size), _) => size.apply(self, &operands)?,
            _ => return None,
        })
    }

    /// A count is kept from zero, so that the quotient has a range and one flag stands for all that fails by it.
    fn divisor(&mut self, b: Val) -> Val {
        let b = self.finite(b);
        if b.low != 0.0 || !self.wholes.contains(&b.id) {
            return b;
        }
        let one = self.constant(1.0);
        let is_zero = self.below(b, one);
        self.fail_if(is_zero, Health::Risky);
        self.max(b, one)
    }

    /// Where the range of `noise` leaves few powers, it picks among them.
    fn decimals_per_whole(&mut self, noise: Val) -> Val {
        let power = |bits: u64| decimals_per_whole(&mut Plain, f64::from_bits(bits));
        let [mut low, high] = [noise.low, noise.high].map(|end| end.max(0.0).abs().to_bits());
        if power(low) > 1e6 * power(high) {
            return decimals_per_whole(self, noise);
        }
        let mut per_whole = self.constant(power(low));
        while power(low) > power(high) {
            let mut past = high;
            while past - low > 1 {
                let middle = low.midpoint(past);
                if power(middle) == power(low) { low = middle } else { past = middle }
            }
            let [edge, next] = [f64::from_bits(past), power(past)].map(|number| self.constant(number));
            let is_past = self.at_most(edge, noise);
            (per_whole, low) = (self.select(is_past, next, per_whole), past);
        }
        per_whole
    }

    fn unary(&mut self, function: UnaryFunction, a: Val) -> Val {
        use UnaryFunction as F;
        let a = if function.absorbs_infinity() { self.finite(a) } else { a };
        let id = self.emit(Code::Unary(function), &[a.id]);
        let result = match function {
            F::Sin | F::Cos | F::SinDegrees | F::CosDegrees | F::Tanh => Val::new(id, -1.001, 1.001, a.health),
            F::Atan => Val::new(id, -1.6, 1.6, a.health),
            F::Exp => Val::new(id, 0.0, 2.0 * libm::exp(a.high.max(0.0)), a.health),
            F::Ln | F::Log2 | F::Log10 => {
                Val::new(id, -1100.0, 1100.0, if a.low > 0.0 { a.health } else { Health::Risky })
            }
            F::Sinh | F::Cosh => Val::anywhere(id, a.health.max(Health::Doubtful)),
            F::Tan | F::TanDegrees | F::Asin | F::Acos => Val::anywhere(id, Health::Risky),
        };
        if function.is_tangent() {
            let (size, largest) = (self.abs(result), self.constant(LARGEST_TANGENT));
            let is_pole = self.below(largest, size);
            self.fail_if(is_pole, Health::Risky);
        }
        result
    }

    fn binary(&mut self, function: BinaryFunction, a: Val, b: Val) -> Val {
        let (a, b) = (self.finite(a), self.finite(b));
        Val::anywhere(self.emit(Code::Binary(function), &[a.id, b.id]), Health::Risky)
    }

    pub fn is_odd(&mut self, a: Val) -> Id {
        let (a, two) = (self.finite(a), self.constant(2.0));
        let half = self.div(a, two);
        let whole = self.floor(half);
        self.below(whole, half)
    }

    /// By the boundary rule, unless `is_exact`.
    pub fn compare(&mut self, comparison: Comparison, a: Val, b: Val, is_exact: bool) -> Id {
        let (a, b) = (self.finite(a), self.finite(b));
        self.wholes.extend([a.id, b.id].into_iter().filter(|_| is_exact));
        let has_constant = [a, b].iter().any(|side| self.known(side.id).is_some());
        let (holds, is_negated) = match comparison {
            Comparison::Less => (self.less(a, b, is_exact), false),
            Comparison::Greater => (self.less(b, a, is_exact), false),
            Comparison::LessEqual => (self.less(b, a, is_exact), true),
            Comparison::GreaterEqual => (self.less(a, b, is_exact), true),
            _ if is_exact => (self.equal(a, b), comparison == Comparison::NotEqual),
            _ if has_constant => {
                let (is_less, is_greater) = (self.less(a, b, false), self.less(b, a, false));
                (self.or(is_less, is_greater), comparison == Comparison::Equal)
            }
            _ => (boundary::differ(self, a, b), comparison == Comparison::Equal),
        };
        if is_negated { self.not(holds) } else { holds }
    }

    fn less(&mut self, a: Val, b: Val, is_exact: bool) -> Id {
        let known = |side: Val| self.known(side.id).filter(|value| value.is_finite());
        let (a, b) = match (known(a), known(b)) {
            _ if is_exact || a.low >= b.high => (a, b),
            (_, Some(limit)) => (a, self.constant(boundary::lower_edge(limit))),
            (Some(limit), _) => (self.constant(boundary::upper_edge(limit)), b),
            _ => return boundary::less(self, a, b),
        };
        self.below(a, b)
    }

    /// The flag that `a` lies outside the limits or off the steps of `domain`, and `a` as it is otherwise.
    /// `None` if the domain's integers are too large for this encoding. Unless it `decides`, it may also flag what is
    /// only just on a step.
    pub fn outside(&mut self, domain: &Domain, a: Val, decides: bool) -> Option<(Id, Val)> {
        let number =
            |datum: &Datum| Some(super::encoding::encode_number(datum.cell())).filter(|number| number.is_finite());
        let (a, is_exact) = (self.finite(a), domain.ty == crate::value::Type::Integer);
        let (mut is_outside, mut inside) = (self.flag(false), a);
        for bound in domain.bounds() {
            let limit = self.constant(number(&bound.value)?);
            let holds = self.compare(bound.side, a, limit, is_exact);
            let fails = self.not(holds);
            is_outside = self.or(is_outside, fails);
            let edge =
                |edge: fn(f64) -> f64| if is_exact || !bound.is_inclusive() { limit.low } else { edge(limit.low) };
            match bound.side {
                Comparison::Greater | Comparison::GreaterEqual => {
                    inside.low = edge(boundary::lower_edge).clamp(a.low, a.high)
                }
                _ => inside.high = edge(boundary::upper_edge).clamp(inside.low, a.high),
            }
        }
        let is_off = match domain.steps.as_ref().map(|(origin, step)| number(origin).zip(number(step))) {
            None => self.flag(false),
            Some(steps) if is_exact => {
                let (origin, step) = steps.map(|(origin, step)| (self.constant(origin), self.constant(step)))?;
                let (own, first) =
                    (self.integer_division(Op::Mod, a, step), self.integer_division(Op::Mod, origin, step));
                self.compare(Comparison::NotEqual, own, first, true)
            }
            Some(steps) if decides => steps.map(|(origin, step)| boundary::is_off_step(self, a, origin, step))?,
            Some(steps) => steps.map(|(origin, step)| self.may_be_off_step(inside, origin, step))?,
        };
        Some((self.or(is_outside, is_off), inside))
    }

    /// Without a division, and with half the least tolerance that a value in the range of `a` has.
    fn may_be_off_step(&mut self, a: Val, origin: f64, step: f64) -> Id {
        let least = origin.abs().max(a.low).max(-a.high);
        if a.high.max(-a.low) > 1e3 * least || !step.recip().is_normal() || step < 1e-9 * least {
            return boundary::is_off_step(self, a, origin, step);
        }
        let constants = [origin, step, step.recip(), 0.5, least * boundary::TOLERANCE / 2.0];
        let [origin, step, per_unit, half, allowed] = constants.map(|number| self.constant(number));
        let distance = self.sub(a, origin);
        let steps = self.mul(distance, per_unit);
        let steps = self.add(steps, half);
        let count = self.floor(steps);
        let nearest = self.mul(count, step);
        let gap = self.sub(distance, nearest);
        let gap = self.abs(gap);
        self.below(allowed, gap)
    }
}
