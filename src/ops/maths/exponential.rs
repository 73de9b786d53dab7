//! The exponential function, logarithms and powers.
//!
//! All carry more digits than they return, so a result that a real can hold (`log10(1000)`, `9^0.5`) is exact.

use std::f64::consts::LOG2_E;

use super::constants::*;
use super::function::Function;
use super::lanes::{Lanes, Mask, ROUNDER, Sum};

const FRACTION_BITS: u32 = 52;
const INDEX_BITS: u32 = 5;
const STEPS: f64 = (1 << INDEX_BITS) as f64;

/// Within this, the exponential is a normal number.
const EXP_LIMIT: f64 = 708.0;

/// `e^(x + low)`, as a whole power of two, times a step from the table, times a series in what is left.
#[inline(always)]
fn exp<V: Lanes>(x: V, low: Option<V>) -> (V, Mask) {
    let steps = x.scale_add(STEPS * LOG2_E, V::splat(ROUNDER));
    let count = steps - V::splat(ROUNDER);
    let rough = count.scale_add(-LN_2[0] / STEPS, x);
    let rest = match low {
        Some(low) => rough + count.scale_add(-LN_2[1] / STEPS, low),
        None => count.scale_add(-LN_2[1] / STEPS, rough),
    };
    let scale = steps.look_up(&EXP_STEP).add_bits(steps.shift_right(INDEX_BITS).shift_left(FRACTION_BITS));
    let growth = (rest * rest).mul_add(rest.polynomial(&EXP_SERIES), rest + steps.look_up(&EXP_STEP_ERROR));
    (scale.mul_add(growth, scale), x.abs().below(V::splat(EXP_LIMIT)))
}

/// A logarithm, as `sum` plus the series of `ln(1 + rest)` from its second term on.
struct Reduced<V> {
    sum: Sum<V>,
    rest: V,
    right: Mask,
}

impl<V: Lanes> Reduced<V> {
    /// Splits `x` into a power of two and a fraction near 1, which a reciprocal from the table brings nearer still.
    #[inline(always)]
    fn new(x: V) -> Self {
        let shifted = x.add_bits(V::bits(1f64.to_bits() - LOG_START.to_bits()));
        let exponent = shifted.shift_right(FRACTION_BITS).xor(V::splat(ROUNDER)) - V::splat(ROUNDER + 1023.0);
        let fraction = shifted.and(V::bits((1 << FRACTION_BITS) - 1)).add_bits(V::splat(LOG_START));
        let index = shifted.shift_right(FRACTION_BITS - INDEX_BITS);
        // The constants are short enough for these two to be exact.
        let rest = fraction.mul_add(index.look_up(&LOG_RECIPROCAL), V::splat(-1.0));
        let whole = exponent.scale_add(LN_2[0], index.look_up(&LOG_HIGH));
        let Sum { high, low } = Sum::exact(whole, rest);
        Self {
            sum: Sum { high, low: low + exponent.scale_add(LN_2[1], index.look_up(&LOG_LOW)) },
            rest,
            right: V::splat(f64::MIN_POSITIVE).below(x) & x.below(V::splat(f64::INFINITY)),
        }
    }
}

/// The natural logarithm to about 58 bits.
#[inline(always)]
fn ln<V: Lanes>(x: V) -> (Sum<V>, Mask) {
    let Reduced { sum, rest, right } = Reduced::new(x);
    (Sum { high: sum.high, low: (rest * rest).mul_add(rest.polynomial(&LOG_SERIES), sum.low) }, right)
}

/// The natural logarithm to about 63 bits: a power magnifies its error up to 708 times.
#[inline(always)]
fn precise_ln<V: Lanes>(x: V) -> (Sum<V>, Mask) {
    let Reduced { sum, rest, right } = Reduced::new(x);
    let minus_half = rest * V::splat(-0.5);
    let high = minus_half.mul_add(rest, sum.high);
    let error = minus_half.mul_add(rest, sum.high - high);
    let low = (rest * rest * rest).mul_add(rest.polynomial(&POW_SERIES), sum.low + error);
    (Sum::exact(high, low), right)
}

/// The natural logarithm times a constant in two parts.
#[inline(always)]
fn scaled_ln<V: Lanes>(x: V, factor: [f64; 2]) -> (V, Mask) {
    let (Sum { high, low }, right) = ln(x);
    (high.scale_add(factor[0], low.scale_add(factor[0], high * V::splat(factor[1]))), right)
}

pub(super) struct Exp;

impl Function<1> for Exp {
    #[inline(always)]
    fn usual<V: Lanes>([x]: [V; 1]) -> (V, Mask) {
        exp(x, None)
    }

    fn rare([x]: [f64; 1]) -> f64 {
        libm::exp(x)
    }
}

pub(super) struct Ln;

impl Function<1> for Ln {
    #[inline(always)]
    fn usual<V: Lanes>([x]: [V; 1]) -> (V, Mask) {
        let (sum, right) = ln(x);
        (sum.rounded(), right)
    }

    fn rare([x]: [f64; 1]) -> f64 {
        libm::log(x)
    }
}

pub(super) struct Log2;

impl Function<1> for Log2 {
    #[inline(always)]
    fn usual<V: Lanes>([x]: [V; 1]) -> (V, Mask) {
        scaled_ln(x, INVERSE_LN_2)
    }

    fn rare([x]: [f64; 1]) -> f64 {
        libm::log2(x)
    }
}

pub(super) struct Log10;

impl Function<1> for Log10 {
    #[inline(always)]
    fn usual<V: Lanes>([x]: [V; 1]) -> (V, Mask) {
        scaled_ln(x, INVERSE_LN_10)
    }

    fn rare([x]: [f64; 1]) -> f64 {
        libm::log10(x)
    }
}

pub(super) struct Pow;

/// `exponent * ln(base)`, and the lanes where the base is positive and normal.
#[inline(always)]
fn ln_of_power<V: Lanes>(base: V, exponent: V) -> (Sum<V>, Mask) {
    let (ln, right) = precise_ln(base);
    let high = exponent * ln.high;
    (Sum { high, low: exponent.mul_add(ln.low, exponent.mul_add(ln.high, high.negated())) }, right)
}

/// The exponential up to and beyond overflow and underflow: a part that is in range, times a power of two.
#[inline(always)]
fn exp_of_any_size(Sum { high, low }: Sum<f64>) -> f64 {
    const OCTAVES: f64 = 64.0;
    const SCALE: f64 = (1u128 << OCTAVES as u32) as f64;
    let (octaves, scale, beyond) = if high <= -EXP_LIMIT {
        (-OCTAVES, 1.0 / SCALE, 0.0)
    } else if high >= EXP_LIMIT {
        (OCTAVES, SCALE, f64::INFINITY)
    } else {
        (0.0, 1.0, f64::NAN)
    };
    match exp(high - octaves * LN_2[0], Some(low - octaves * LN_2[1])) {
        (_, 0) => beyond,
        (part, _) => part * scale,
    }
}

impl Function<2> for Pow {
    #[inline(always)]
    fn usual<V: Lanes>([base, exponent]: [V; 2]) -> (V, Mask) {
        let (ln, base_right) = ln_of_power(base, exponent);
        let (power, power_right) = exp(ln.high, Some(ln.low));
        (power, base_right & power_right)
    }

    /// Leaves little to `libm`, whose `pow` is far off for a huge power of a base near 1. Besides, `(-x)^2` should have
    /// the bits of `x^2`.
    #[inline(always)]
    fn rare([base, exponent]: [f64; 2]) -> f64 {
        let is_whole = |number: f64| number.trunc() == number;
        let is_real = base > 0.0 || is_whole(exponent);
        if !(is_real && exponent.is_finite()) {
            return libm::pow(base, exponent);
        }
        match ln_of_power(base.abs(), exponent) {
            (_, 0) => libm::pow(base, exponent),
            (ln, _) if base < 0.0 && !is_whole(exponent / 2.0) => -exp_of_any_size(ln),
            (ln, _) => exp_of_any_size(ln),
        }
    }
}
