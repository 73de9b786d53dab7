//! Takes out the noise that is left where terms cancel.
//!
//! The rounding error of a value is a few units in the last place of its *size*: what it would be if none of its terms
//! had cancelled. A value that near to a boundary is on it.

use super::boundary::Arithmetic;

/// The finest decimals that a value is moved to are this many times as far apart as its noise is wide, so that few
/// values are moved that are no decimals.
const DECIMAL_SPACING: f64 = 64.0;

/// Where a value may be moved to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    /// The third operand.
    Operand,
    /// A multiple of half the third operand, which is where any rounding to that step changes.
    HalfStep,
    /// A short decimal number, or zero.
    Decimal,
}

/// Of `(value, size)` and what the target needs: the target if the value is within `tolerance * size` of it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Cancel {
    pub target: Target,
    pub tolerance: f64,
}

impl Cancel {
    pub fn apply<A: Arithmetic>(self, m: &mut A, value: A::Real, size: A::Real, third: A::Real) -> A::Real {
        self.apply_with(m, value, size, third, decimals_per_whole)
    }

    /// With a quicker way to the result of [`decimals_per_whole`].
    pub fn apply_with<A: Arithmetic>(
        self,
        m: &mut A,
        value: A::Real,
        size: A::Real,
        third: A::Real,
        decimals_per_whole: fn(&mut A, A::Real) -> A::Real,
    ) -> A::Real {
        let (size, tolerance) = (m.abs(size), m.constant(self.tolerance));
        let noise = m.mul(size, tolerance);
        let target = match self.target {
            Target::Operand => third,
            Target::HalfStep => {
                let (half, two) = (m.constant(0.5), m.constant(2.0));
                let (half_step, per_whole) = (m.mul(third, half), m.div(two, third));
                let count = nearest_count(m, value, per_whole);
                m.mul(count, half_step)
            }
            Target::Decimal => {
                let per_whole = decimals_per_whole(m, noise);
                let count = nearest_count(m, value, per_whole);
                m.div(count, per_whole)
            }
        };
        let gap = m.sub(value, target);
        let gap = m.abs(gap);
        let is_noise = m.below(gap, noise);
        m.pick(is_noise, target, value)
    }
}

fn nearest_count<A: Arithmetic>(m: &mut A, value: A::Real, per_whole: A::Real) -> A::Real {
    let (count, half) = (m.mul(value, per_whole), m.constant(0.5));
    let count = m.add(count, half);
    m.floor(count)
}

/// The largest power of ten, from 1 to the last exact one, whose decimals `noise` leaves apart. It falls as that grows.
pub(crate) fn decimals_per_whole<A: Arithmetic>(m: &mut A, noise: A::Real) -> A::Real {
    let mut power = m.constant(1.0);
    for factor in [1e8, 1e7, 1e4, 1e2, 1e1] {
        let (scaled, limit) = (m.mul(noise, power), m.constant(1.0 / (DECIMAL_SPACING * factor)));
        let (has_room, factor) = (m.below(scaled, limit), m.constant(factor));
        let raised = m.mul(power, factor);
        power = m.pick(has_room, raised, power);
    }
    power
}

/// Arithmetic on sizes. It ignores signs and cannot fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Size {
    Sum,
    Product,
    Quotient,
    /// Of `(a, b, size of a, size of b)`: the size of the smaller value.
    OfSmaller,
}

impl Size {
    pub fn apply<A: Arithmetic>(self, m: &mut A, operands: &[A::Real]) -> Option<A::Real> {
        let (a, b) = match (self, operands) {
            (Self::OfSmaller, &[a, b, of_a, of_b]) => {
                let is_first = m.below(a, b);
                return Some(m.pick(is_first, of_a, of_b));
            }
            (_, &[a, b]) => (m.abs(a), m.abs(b)),
            _ => return None,
        };
        let size = match self {
            Self::Product => m.mul(a, b),
            Self::Quotient => {
                let least = m.constant(f64::MIN_POSITIVE);
                let divisor = m.max(b, least);
                m.div(a, divisor)
            }
            _ => m.add(a, b),
        };
        let most = m.constant(f64::MAX);
        Some(m.min(size, most))
    }
}
