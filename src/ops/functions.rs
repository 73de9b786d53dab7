//! The real functions that compiled code calls. Each gives a NaN or an infinity where it has no result.

use std::f64::consts::{FRAC_PI_2, PI};

use super::boundary::{self, Plain};
use super::maths::{Binary, Unary, kernels};
use super::{Fault, Rounding};

/// Beyond this, the argument of `tan` is an odd multiple of π/2 as nearly as a real can be.
pub(crate) const LARGEST_TANGENT: f64 = 1e15;
/// The most that `mod` may drop for the sake of the boundary rule, as a share of the divisor.
pub(crate) const REMAINDER_SLACK: f64 = 2e-6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum UnaryFunction {
    Sin,
    Cos,
    Tan,
    /// Of degrees, so that `cos(90 deg)` is exactly 0.
    SinDegrees,
    CosDegrees,
    TanDegrees,
    Exp,
    Ln,
    Log2,
    Log10,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum BinaryFunction {
    Pow,
    /// EXPRESS's ATAN: of a quotient, within ±π/2.
    AtanRatio,
    Atan2,
    Hypot,
    Div,
    Mod,
}

macro_rules! one_by_one {
    (|$x:ident| $body:expr) => {{
        extern "C" fn scalar($x: f64) -> f64 {
            $body
        }
        &Unary { scalar, wide: |xs, out| out.iter_mut().zip(xs).for_each(|(out, x)| *out = scalar(*x)) }
    }};
    (|$x:ident, $y:ident| $body:expr) => {{
        extern "C" fn scalar($x: f64, $y: f64) -> f64 {
            $body
        }
        &Binary {
            scalar,
            wide: |xs, ys, out| out.iter_mut().zip(xs.iter().zip(ys)).for_each(|(out, (x, y))| *out = scalar(*x, *y)),
        }
    }};
}

impl UnaryFunction {
    pub fn kernel(self) -> &'static Unary {
        match self {
            Self::Sin => &kernels().sin,
            Self::Cos => &kernels().cos,
            Self::Tan => &kernels().tan,
            Self::Exp => &kernels().exp,
            Self::Ln => &kernels().ln,
            Self::Log2 => &kernels().log2,
            Self::Log10 => &kernels().log10,
            Self::SinDegrees => one_by_one!(|x| sine_of_degrees(x, 0)),
            Self::CosDegrees => one_by_one!(|x| sine_of_degrees(x, 1)),
            Self::TanDegrees => one_by_one!(|x| sine_of_degrees(x, 0) / sine_of_degrees(x, 1)),
            Self::Asin => one_by_one!(|x| libm::asin(onto_unit_interval(x))),
            Self::Acos => one_by_one!(|x| libm::acos(onto_unit_interval(x))),
            Self::Atan => one_by_one!(|x| libm::atan(x)),
            Self::Sinh => one_by_one!(|x| libm::sinh(x)),
            Self::Cosh => one_by_one!(|x| libm::cosh(x)),
            Self::Tanh => one_by_one!(|x| libm::tanh(x)),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Sin | Self::SinDegrees => "sin",
            Self::Cos | Self::CosDegrees => "cos",
            Self::Tan | Self::TanDegrees => "tan",
            Self::Exp => "exp",
            Self::Ln => "log",
            Self::Log2 => "log2",
            Self::Log10 => "log10",
            Self::Asin => "asin",
            Self::Acos => "acos",
            Self::Atan => "atan",
            Self::Sinh => "sinh",
            Self::Cosh => "cosh",
            Self::Tanh => "tanh",
        }
    }

    pub fn is_tangent(self) -> bool {
        matches!(self, Self::Tan | Self::TanDegrees)
    }

    /// Whether an infinite argument can give a finite result.
    pub fn absorbs_infinity(self) -> bool {
        matches!(self, Self::Exp | Self::Atan | Self::Tanh)
    }

    pub(super) fn apply(self, x: f64) -> Result<f64, Fault> {
        let result = (self.kernel().scalar)(x);
        if result.abs() <= if self.is_tangent() { LARGEST_TANGENT } else { f64::MAX } {
            return Ok(result);
        }
        Err(match self {
            Self::Tan | Self::TanDegrees => Fault("a right angle has no tangent"),
            Self::Ln | Self::Log2 | Self::Log10 => Fault("only a positive number has a logarithm"),
            Self::Asin | Self::Acos => Fault("the number must be from -1 to 1"),
            _ => Fault::OVERFLOW,
        })
    }
}

impl BinaryFunction {
    pub fn kernel(self) -> &'static Binary {
        match self {
            Self::Pow => &kernels().pow,
            Self::AtanRatio => one_by_one!(|a, b| match b == 0.0 {
                true if a == 0.0 => f64::NAN,
                true => FRAC_PI_2.copysign(a),
                false => libm::atan(a / b),
            }),
            // Adding zero turns -0 into 0, which a catalog cannot tell apart.
            Self::Atan2 => one_by_one!(|y, x| if y == 0.0 && x == 0.0 { f64::NAN } else { libm::atan2(y + 0.0, x) }),
            Self::Hypot => one_by_one!(|a, b| libm::hypot(a, b)),
            Self::Div => one_by_one!(|a, b| boundary::round(&mut Plain, Rounding::Floor, a / b.abs()) * b.signum()),
            Self::Mod => one_by_one!(|a, b| remainder(a, b.abs()) * b.signum()),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Pow => "pow",
            Self::AtanRatio => "atan",
            Self::Atan2 => "atan2",
            Self::Hypot => "hypot",
            Self::Div => "div",
            Self::Mod => "mod",
        }
    }

    pub(super) fn apply(self, a: f64, b: f64) -> Result<f64, Fault> {
        let result = (self.kernel().scalar)(a, b);
        match self {
            _ if result.is_finite() => Ok(result),
            Self::Pow if a == 0.0 => Err(Fault::BY_ZERO),
            Self::Pow if result.is_nan() => Err(Fault("a negative number has only whole powers")),
            Self::AtanRatio | Self::Atan2 => Err(Fault("two zeros give no angle")),
            Self::Div | Self::Mod if b == 0.0 => Err(Fault::BY_ZERO),
            _ => Err(Fault::OVERFLOW),
        }
    }
}

/// A number that equals 1 by the boundary rule has an arc sine.
fn onto_unit_interval(x: f64) -> f64 {
    if x.is_finite() && !boundary::less(&mut Plain, 1.0, x.abs()) { x.clamp(-1.0, 1.0) } else { x }
}

/// The sine of `degrees` plus `quarters` right angles.
fn sine_of_degrees(degrees: f64, quarters: i64) -> f64 {
    let turn = libm::fmod(degrees, 360.0);
    let nearest = (turn / 90.0).round();
    let rest = turn - 90.0 * nearest;
    let quadrant = (nearest as i64 + quarters).rem_euclid(4);
    let value = match (quadrant % 2 == 0, rest.abs()) {
        (true, 30.0) => 0.5f64.copysign(rest),
        (true, 45.0) => 0.5f64.sqrt().copysign(rest),
        (false, 45.0) => 0.5f64.sqrt(),
        (true, _) => (kernels().sin.scalar)(rest * (PI / 180.0)),
        (false, _) => (kernels().cos.scalar)(rest * (PI / 180.0)),
    };
    if quadrant < 2 { value } else { -value }
}

/// What is left of `a` above a multiple of the positive `size`.
fn remainder(a: f64, size: f64) -> f64 {
    let quotient = a / size;
    let is_multiple = (quotient - quotient.round()).abs() <= boundary::slack(&mut Plain, quotient);
    let exact = libm::fmod(a, size);
    let left = if exact < 0.0 { exact + size } else { exact };
    // A quotient too large to have a fraction says nothing about the remainder.
    if is_multiple && left.min(size - left) <= REMAINDER_SLACK * size && quotient != 0.0 { 0.0 } else { left }
}
