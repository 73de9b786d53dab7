//! Sine, cosine and tangent.

use std::f64::consts::FRAC_2_PI;

use super::constants::{COS_SERIES, QUARTER_TURN, SIN_SERIES};
use super::function::{Function, Functions};
use super::lanes::{Lanes, Mask, ROUNDER, Sum};

/// Below this, the count of quarter turns times the 30 bits of `QUARTER_TURN[1]` is exact.
const LIMIT: f64 = (1 << 23) as f64;

/// The magnitude of an angle, as whole quarter turns and a rest of at most an eighth of a turn either way.
struct Reduced<V> {
    /// The count is in the low bits.
    quarters: V,
    sin: Sum<V>,
    cos: Sum<V>,
    right: Mask,
}

impl<V: Lanes> Reduced<V> {
    #[inline(always)]
    fn new(angle: V) -> Self {
        let angle = angle.abs();
        let quarters = angle.scale_add(FRAC_2_PI, V::splat(ROUNDER));
        let count = quarters - V::splat(ROUNDER);
        let rough = count.scale_add(-QUARTER_TURN[0], angle);
        let rest = count.scale_add(-QUARTER_TURN[1], rough);
        let rest_low = count.scale_add(-QUARTER_TURN[2], count.scale_add(-QUARTER_TURN[1], rough - rest));

        let (one, square, minus_half) = (V::splat(1.0), rest * rest, rest * V::splat(-0.5));
        let cos_high = minus_half.mul_add(rest, one);
        let cos_error = minus_half.mul_add(rest, one - cos_high);
        let cos_low =
            (square * square).mul_add(square.polynomial(&COS_SERIES), rest.negated().mul_add(rest_low, cos_error));
        let sin_low = (rest * square).mul_add(square.polynomial(&SIN_SERIES), rest_low * cos_high);
        Self {
            quarters,
            sin: Sum { high: rest, low: sin_low },
            cos: Sum { high: cos_high, low: cos_low },
            right: angle.below(V::splat(LIMIT)),
        }
    }

    /// The sine of the rest plus so many quarter turns.
    #[inline(always)]
    fn sin_after(&self, quarters: V) -> V {
        with_sign_of(quarters.choose(self.cos.rounded(), self.sin.rounded()), quarters.shift_left(62))
    }

    /// `angle` is what it was made from.
    #[inline(always)]
    fn whole_sin(&self, angle: V) -> V {
        with_sign_of(self.sin_after(self.quarters), angle)
    }

    #[inline(always)]
    fn whole_cos(&self) -> V {
        self.sin_after(self.quarters.add_bits(V::bits(1)))
    }
}

/// `value` times the sign of `other`.
#[inline(always)]
fn with_sign_of<V: Lanes>(value: V, other: V) -> V {
    value.xor(other.and(V::splat(-0.0)))
}

pub(super) struct Sin;

impl Function<1> for Sin {
    #[inline(always)]
    fn usual<V: Lanes>([x]: [V; 1]) -> (V, Mask) {
        let angle = Reduced::new(x);
        (angle.whole_sin(x), angle.right)
    }

    fn rare([x]: [f64; 1]) -> f64 {
        libm::sin(x)
    }
}

pub(super) struct Cos;

impl Function<1> for Cos {
    #[inline(always)]
    fn usual<V: Lanes>([x]: [V; 1]) -> (V, Mask) {
        let angle = Reduced::new(x);
        (angle.whole_cos(), angle.right)
    }

    fn rare([x]: [f64; 1]) -> f64 {
        libm::cos(x)
    }
}

pub(super) struct SinAndCos;

impl Functions<1, 2> for SinAndCos {
    #[inline(always)]
    fn all<V: Lanes>([x]: [V; 1]) -> ([V; 2], Mask) {
        let angle = Reduced::new(x);
        ([angle.whole_sin(x), angle.whole_cos()], angle.right)
    }
}

pub(super) struct Tan;

impl Function<1> for Tan {
    #[inline(always)]
    fn usual<V: Lanes>([x]: [V; 1]) -> (V, Mask) {
        let Reduced { quarters, sin, cos, right } = Reduced::new(x);
        let (sin, cos) = (sin.normalised(), cos.normalised());
        // A quarter turn makes sin/cos into -cos/sin.
        let (top, top_low) = (quarters.choose(cos.high, sin.high), quarters.choose(cos.low, sin.low));
        let (bottom, bottom_low) = (quarters.choose(sin.high, cos.high), quarters.choose(sin.low, cos.low));
        let inverse = V::splat(1.0) / bottom;
        let rough = top * inverse;
        let remainder = rough.negated().mul_add(bottom, top) + rough.negated().mul_add(bottom_low, top_low);
        (with_sign_of(remainder.mul_add(inverse, rough), quarters.shift_left(63).xor(x)), right)
    }

    fn rare([x]: [f64; 1]) -> f64 {
        libm::tan(x)
    }
}
