//! The boundary rule: reals within 1e-11 of each other, relatively, are equal.
//!
//! Each formula is written once, over [`Arithmetic`]. It is computed directly by [`Plain`] and compiled by the IR
//! builder, which is why the two give the same bits.

use super::Rounding;
use crate::units::POWERS_OF_TEN;

pub(crate) const TOLERANCE: f64 = 1e-11;
/// The most that rounding may move a value for the sake of the rule, in steps.
const MOST_SLACK: f64 = 1e-6;

/// Exact IEEE 754 operations.
pub(crate) trait Arithmetic {
    type Real: Copy;
    type Flag: Copy;

    fn constant(&mut self, value: f64) -> Self::Real;
    fn add(&mut self, a: Self::Real, b: Self::Real) -> Self::Real;
    fn sub(&mut self, a: Self::Real, b: Self::Real) -> Self::Real;
    fn mul(&mut self, a: Self::Real, b: Self::Real) -> Self::Real;
    fn div(&mut self, a: Self::Real, b: Self::Real) -> Self::Real;
    fn min(&mut self, a: Self::Real, b: Self::Real) -> Self::Real;
    fn max(&mut self, a: Self::Real, b: Self::Real) -> Self::Real;
    fn abs(&mut self, a: Self::Real) -> Self::Real;
    fn floor(&mut self, a: Self::Real) -> Self::Real;
    fn ceil(&mut self, a: Self::Real) -> Self::Real;
    fn below(&mut self, a: Self::Real, b: Self::Real) -> Self::Flag;
    fn at_most(&mut self, a: Self::Real, b: Self::Real) -> Self::Flag;
    fn one_if(&mut self, flag: Self::Flag) -> Self::Real;
    fn pick(&mut self, flag: Self::Flag, a: Self::Real, b: Self::Real) -> Self::Real;
    /// `a`, negated if `sign` is negative.
    fn times_sign(&mut self, a: Self::Real, sign: Self::Real) -> Self::Real;
}

pub(crate) struct Plain;

#[rustfmt::skip]
impl Arithmetic for Plain {
    type Real = f64;
    type Flag = bool;

    fn constant(&mut self, value: f64) -> f64 { value }
    fn add(&mut self, a: f64, b: f64) -> f64 { a + b }
    fn sub(&mut self, a: f64, b: f64) -> f64 { a - b }
    fn mul(&mut self, a: f64, b: f64) -> f64 { a * b }
    fn div(&mut self, a: f64, b: f64) -> f64 { a / b }
    fn min(&mut self, a: f64, b: f64) -> f64 { if a < b { a } else { b } }
    fn max(&mut self, a: f64, b: f64) -> f64 { if b < a { a } else { b } }
    fn abs(&mut self, a: f64) -> f64 { a.abs() }
    fn floor(&mut self, a: f64) -> f64 { a.floor() }
    fn ceil(&mut self, a: f64) -> f64 { a.ceil() }
    fn below(&mut self, a: f64, b: f64) -> bool { a < b }
    fn at_most(&mut self, a: f64, b: f64) -> bool { a <= b }
    fn one_if(&mut self, flag: bool) -> f64 { f64::from(flag) }
    fn pick(&mut self, flag: bool, a: f64, b: f64) -> f64 { if flag { a } else { b } }
    fn times_sign(&mut self, a: f64, sign: f64) -> f64 { if sign.is_sign_negative() { -a } else { a } }
}

/// Whether `gap` is too large to be a rounding error among numbers the size of `a` and `b`.
fn is_real_gap<A: Arithmetic>(m: &mut A, gap: A::Real, a: A::Real, b: A::Real) -> A::Flag {
    let (a, b, tolerance) = (m.abs(a), m.abs(b), m.constant(TOLERANCE));
    let size = m.max(a, b);
    let allowed = m.mul(size, tolerance);
    m.below(allowed, gap)
}

pub(crate) fn less<A: Arithmetic>(m: &mut A, a: A::Real, b: A::Real) -> A::Flag {
    let gap = m.sub(b, a);
    is_real_gap(m, gap, a, b)
}

pub(crate) fn differ<A: Arithmetic>(m: &mut A, a: A::Real, b: A::Real) -> A::Flag {
    let gap = m.sub(b, a);
    let gap = m.abs(gap);
    is_real_gap(m, gap, a, b)
}

/// The largest real that equals `value`, so that a comparison with a constant is one instruction.
pub(crate) fn upper_edge(value: f64) -> f64 {
    let mut edge = (value + TOLERANCE * value.abs()).min(f64::MAX);
    while less(&mut Plain, value, edge) {
        edge = edge.next_down();
    }
    while edge < f64::MAX && !less(&mut Plain, value, edge.next_up()) {
        edge = edge.next_up();
    }
    edge
}

/// The smallest real that equals `value`.
pub(crate) fn lower_edge(value: f64) -> f64 {
    -upper_edge(-value)
}

pub(crate) fn slack<A: Arithmetic>(m: &mut A, x: A::Real) -> A::Real {
    let (size, tolerance, most) = (m.abs(x), m.constant(TOLERANCE), m.constant(MOST_SLACK));
    let relative = m.mul(size, tolerance);
    m.min(relative, most)
}

/// A whole number. A NaN or an infinity stays one.
pub(crate) fn round<A: Arithmetic>(m: &mut A, rounding: Rounding, x: A::Real) -> A::Real {
    let slack = slack(m, x);
    match rounding {
        Rounding::Floor => {
            let above = m.ceil(x);
            let gap = m.sub(above, x);
            let is_short = m.below(slack, gap);
            let step = m.one_if(is_short);
            m.sub(above, step)
        }
        Rounding::Ceil => {
            let beneath = m.floor(x);
            let gap = m.sub(x, beneath);
            let is_over = m.below(slack, gap);
            let step = m.one_if(is_over);
            m.add(beneath, step)
        }
        Rounding::Trunc => {
            let size = m.abs(x);
            let whole = round(m, Rounding::Floor, size);
            m.times_sign(whole, x)
        }
        Rounding::Nearest => {
            let (size, half) = (m.abs(x), m.constant(0.5));
            let beneath = m.floor(size);
            let (fraction, tie) = (m.sub(size, beneath), m.sub(half, slack));
            let goes_up = m.at_most(tie, fraction);
            let step = m.one_if(goes_up);
            let whole = m.add(beneath, step);
            m.times_sign(whole, x)
        }
    }
}

/// A multiple of the positive `step`: the real nearest to the decimal number that a pencil would give.
pub(crate) fn round_to<A: Arithmetic>(m: &mut A, rounding: Rounding, x: A::Real, step: f64) -> A::Real {
    let (numerator, denominator) = decimal_fraction(step).unwrap_or((step, 1.0));
    let is_unit_fraction = denominator < 1e15 && denominator % numerator == 0.0 && denominator > 1.0;
    if is_unit_fraction {
        let per_whole = m.constant(denominator / numerator);
        let steps = m.mul(x, per_whole);
        let count = round(m, rounding, steps);
        return m.div(count, per_whole);
    }
    let (step, numerator, denominator) = (m.constant(step), m.constant(numerator), m.constant(denominator));
    let steps = m.div(x, step);
    let count = round(m, rounding, steps);
    let scaled = m.mul(count, numerator);
    m.div(scaled, denominator)
}

/// `value` as a whole number over a power of ten, if it is a decimal of at most twelve digits.
pub(crate) fn decimal_fraction(value: f64) -> Option<(f64, f64)> {
    let scaled = POWERS_OF_TEN.iter().map(|&power| ((value * power).round(), power));
    scaled.take_while(|(whole, _)| whole.abs() < 1e12).find(|(whole, power)| whole / power == value)
}

/// The step of `round(x, digits)`.
pub(crate) fn step_of_digits(digits: i64) -> f64 {
    let power = POWERS_OF_TEN.get(digits.unsigned_abs().min(99) as usize).copied();
    match power {
        Some(power) if digits > 0 => 1.0 / power,
        Some(power) => power,
        None => libm::exp10(-(digits.clamp(-308, 307) as f64)),
    }
}

/// Whether `x` lies between the multiples of `step`, counted from `origin`.
pub(crate) fn is_off_step<A: Arithmetic>(m: &mut A, x: A::Real, origin: f64, step: f64) -> A::Flag {
    let (origin, step, half) = (m.constant(origin), m.constant(step), m.constant(0.5));
    let distance = m.sub(x, origin);
    let steps = m.div(distance, step);
    let steps = m.add(steps, half);
    let count = m.floor(steps);
    let nearest = m.mul(count, step);
    let gap = m.sub(distance, nearest);
    let gap = m.abs(gap);
    is_real_gap(m, gap, x, origin)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn edges_are_the_last_equal_reals() {
        for value in [0.0, 5e-324, 1e-310, 0.8, -0.8, 1.0, 2.0 - 1e-11, 1e300, -1e300] {
            let (low, high) = (lower_edge(value), upper_edge(value));
            assert!(!differ(&mut Plain, value, low) && !differ(&mut Plain, value, high), "{value}");
            assert!(less(&mut Plain, low.next_down(), value) && less(&mut Plain, value, high.next_up()), "{value}");
        }
        assert_eq!(upper_edge(f64::MAX), f64::MAX);
    }
}
