//! Lowers `div` and `mod` to plain arithmetic, with the bits of their definitions in `ops`.

use super::Code;
use super::builder::{Builder, Health, Val};
use crate::ops::boundary::{self, Arithmetic};
use crate::ops::{Op, REMAINDER_SLACK, Rounding};

/// A whole number below this, times either half of a real, is exact.
const HALF_RANGE: f64 = (1 << 26) as f64;
const UPPER_HALF: u64 = u64::MAX << 27;

impl Builder {
    /// Exact, as no quotient of integers below 2^52 rounds onto a whole number.
    pub fn integer_division(&mut self, op: Op, a: Val, b: Val) -> Val {
        let b = self.finite(b);
        let size = self.abs(b);
        let ratio = self.div(a, size);
        let quotient = self.floor(ratio);
        let unsigned = if op == Op::Div {
            Val { low: a.low.min(0.0), high: a.high.max(0.0), ..quotient }
        } else {
            let taken = self.mul(quotient, size);
            Val { low: 0.0, high: size.high, health: quotient.health, ..self.sub(a, taken) }
        };
        self.times_sign(unsigned, b)
    }

    pub fn real_division(&mut self, op: Op, a: Val, b: Val) -> Val {
        let (a, b) = (self.finite(a), self.finite(b));
        let size = self.abs(b);
        let quotient = self.div(a, size);
        let unsigned = match op {
            Op::Div => boundary::round(self, Rounding::Floor, quotient),
            _ => self.remainder(a, size, quotient),
        };
        self.times_sign(unsigned, b)
    }

    fn remainder(&mut self, a: Val, size: Val, quotient: Val) -> Val {
        let (quotient, mut rest) = (self.finite(quotient), self.abs(a));
        let count = self.abs(quotient);
        if count.high >= HALF_RANGE / 2.0 {
            let [scale, limit] = [HALF_RANGE, HALF_RANGE * HALF_RANGE / 2.0].map(|number| self.constant(number));
            let (stride, is_huge) = (self.mul(size, scale), self.at_most(limit, count));
            self.fail_if(is_huge, Health::Risky);
            rest = self.exact_rest(rest, stride);
        }
        let rest = self.exact_rest(rest, size);
        let (rest, zero) = (self.finite(rest), self.constant(0.0));
        let (is_negative, has_rest) = (self.below(a, zero), self.below(zero, rest));
        let (is_mirrored, mirrored) = (self.and(is_negative, has_rest), self.sub(size, rest));
        let left = self.select(is_mirrored, mirrored, rest);

        let (whole, one, share) = (self.floor(count), self.constant(1.0), self.constant(REMAINDER_SLACK));
        let fraction = self.sub(count, whole);
        let (lacking, right) = (self.sub(one, fraction), self.sub(size, left));
        let (miss, slack) = (self.min(fraction, lacking), boundary::slack(self, quotient));
        let (distance, reach) = (self.min(left, right), self.mul(size, share));
        let flags = [self.at_most(miss, slack), self.at_most(distance, reach), self.below(zero, count)];
        let is_multiple = flags.into_iter().reduce(|all, flag| self.and(all, flag)).unwrap_or_default();
        Val { low: 0.0, high: size.high, health: rest.health, ..self.select(is_multiple, zero, left) }
    }

    /// `fmod` of numbers that are not negative, for a quotient below [`HALF_RANGE`]. That may have been rounded up to
    /// one too many, and nothing else here rounds.
    fn exact_rest(&mut self, a: Val, size: Val) -> Val {
        let (ratio, mask, zero) = (self.emit(Code::Div, &[a.id, size.id]), self.bits(UPPER_HALF), self.constant(0.0));
        let (count, upper) = (self.emit(Code::Floor, &[ratio]), self.emit(Code::And, &[size.id, mask]));
        let mut rest = a.id;
        for half in [upper, self.emit(Code::Sub, &[size.id, upper])] {
            let taken = self.emit(Code::Mul, &[count, half]);
            rest = self.emit(Code::Sub, &[rest, taken]);
        }
        let is_over = self.emit(Code::Below, &[rest, zero.id]);
        let returned = self.and(is_over, size.id);
        let may_overflow = a.high.max(size.high) > f64::MAX / 4.0;
        let health = if may_overflow { Health::Risky } else { a.health.max(size.health) };
        Val::new(self.emit(Code::Add, &[rest, returned]), 0.0, size.high, health)
    }
}
