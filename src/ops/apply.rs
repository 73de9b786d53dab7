//! What each operation gives for its operands.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::boundary::{self, Arithmetic, Plain};
use super::{BinaryFunction, Fault, Op, Rounding};
use crate::value::Cell::{self, Boolean, Date, Integer, Real, Text};

impl Op {
    /// A text result is written to `text`.
    pub fn apply<'t>(self, operands: &[Cell<'_>], text: &'t mut String) -> Result<Cell<'t>, Fault> {
        match (self, operands) {
            (Self::Text(op), _) => op.apply(operands, text),
            (Self::Compare(comparison), &[a, b]) => Ok(Boolean(comparison.holds(order(a, b)))),
            (Self::Not, &[Boolean(a)]) => Ok(Boolean(!a)),
            (Self::Xor, &[Boolean(a), Boolean(b)]) => Ok(Boolean(a != b)),
            (Self::Either, &[Boolean(a), Boolean(b)]) => Ok(Boolean(a || b)),
            (Self::Min, &[Text(a), Text(b)]) => Ok(Text(replaced(text, a.min(b)))),
            (Self::Max, &[Text(a), Text(b)]) => Ok(Text(replaced(text, a.max(b)))),
            (Self::Min, &[Date(a), Date(b)]) => Ok(Date(a.min(b))),
            (Self::Max, &[Date(a), Date(b)]) => Ok(Date(a.max(b))),
            (Self::Odd, &[Integer(a)]) => Ok(Boolean(a % 2 != 0)),
            (Self::ToReal, &[Integer(a)]) => Ok(Real(a as f64)),
            (Self::Sign, &[Real(a)]) => Ok(Integer(i64::from(a > 0.0) - i64::from(a < 0.0))),
            (Self::Round(rounding), &[Real(a)]) => to_integer(boundary::round(&mut Plain, rounding, a)),
            (Self::Div, &[Real(a), Real(b)]) => to_integer(BinaryFunction::Div.apply(a, b)?),
            (_, [Integer(_), ..]) => self.on_integers(operands).map(Integer),
            _ => self.on_reals(operands).and_then(|real| real.is_finite().then_some(Real(real)).ok_or(Fault::OVERFLOW)),
        }
    }

    fn on_integers(self, operands: &[Cell<'_>]) -> Result<i64, Fault> {
        let wide = match (self, operands) {
            (Self::Negate, &[Integer(a)]) => -i128::from(a),
            (Self::Abs, &[Integer(a)]) => i128::from(a).abs(),
            (Self::Sign, &[Integer(a)]) => a.signum().into(),
            (Self::SmallPower(exponent), &[Integer(a)]) => integer_power(a, exponent.into())?.into(),
            (Self::Power, &[Integer(a), Integer(b)]) => integer_power(a, b)?.into(),
            (Self::Clamp, &[Integer(_), Integer(low), Integer(high)]) if low > high => return Err(CROSSED_LIMITS),
            (Self::Clamp, &[Integer(a), Integer(low), Integer(high)]) => a.clamp(low, high).into(),
            (_, &[Integer(a), Integer(b)]) => self.on_two_integers(a.into(), b.into())?,
            _ => return Err(Fault::OPERANDS),
        };
        wide.try_into().map_err(|_| Fault::OVERFLOW)
    }

    fn on_two_integers(self, a: i128, b: i128) -> Result<i128, Fault> {
        Ok(match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Div | Self::Mod if b == 0 => return Err(Fault::BY_ZERO),
            Self::Div => a.div_euclid(b),
            Self::Mod => a.rem_euclid(b) * b.signum(),
            Self::RoundTo(_) if b <= 0 => return Err(BAD_STEP),
            Self::RoundTo(Rounding::Floor) => a.div_euclid(b) * b,
            Self::RoundTo(Rounding::Ceil) => -(-a).div_euclid(b) * b,
            Self::RoundTo(_) => (2 * a.abs() + b) / (2 * b) * b * a.signum(),
            _ => return Err(Fault::OPERANDS),
        })
    }

    fn on_reals(self, operands: &[Cell<'_>]) -> Result<f64, Fault> {
        let m = &mut Plain;
        Ok(match (self, operands) {
            (Self::Add, &[Real(a), Real(b)]) => a + b,
            (Self::Subtract, &[Real(a), Real(b)]) => a - b,
            (Self::Multiply, &[Real(a), Real(b)]) => a * b,
            (Self::Divide, &[_, Real(0.0)]) | (Self::SmallPower(..0), &[Real(0.0)]) => return Err(Fault::BY_ZERO),
            (Self::Divide, &[Real(a), Real(b)]) => a / b,
            (Self::Mod, &[Real(a), Real(b)]) => BinaryFunction::Mod.apply(a, b)?,
            (Self::Power, &[Real(a), Real(b)]) => BinaryFunction::Pow.apply(a, b)?,
            (Self::SmallPower(exponent), &[Real(a)]) => small_power(m, a, exponent),
            (Self::Negate, &[Real(a)]) => -a,
            (Self::Abs, &[Real(a)]) => a.abs(),
            (Self::Min, &[Real(a), Real(b)]) => m.min(a, b),
            (Self::Max, &[Real(a), Real(b)]) => m.max(a, b),
            (Self::Clamp, &[_, Real(low), Real(high)]) if boundary::less(m, high, low) => return Err(CROSSED_LIMITS),
            (Self::Clamp, &[Real(a), Real(low), Real(high)]) => m.min(Plain.max(a, low), high),
            (Self::Sqrt, &[Real(a)]) if a < 0.0 => return Err(Fault("a negative number has no square root")),
            (Self::Sqrt, &[Real(a)]) => a.sqrt(),
            (Self::Unary(function), &[Real(a)]) => function.apply(a)?,
            (Self::Binary(function), &[Real(a), Real(b)]) => function.apply(a, b)?,
            (Self::Convert(conversion), &[Real(a)]) => conversion.apply(a),
            (Self::RoundTo(_), &[_, Real(step)]) if step <= 0.0 => return Err(BAD_STEP),
            (Self::RoundTo(rounding), &[Real(a), Real(step)]) => boundary::round_to(m, rounding, a, step),
            (Self::RoundDigits, &[Real(a), Integer(digits)]) => {
                boundary::round_to(m, Rounding::Nearest, a, boundary::step_of_digits(digits))
            }
            (Self::Cancel(cancel), &[Real(value), Real(size)]) => cancel.apply(m, value, size, size),
            (Self::Cancel(cancel), &[Real(value), Real(size), Real(third)]) => cancel.apply(m, value, size, third),
            (Self::Size(size), _) => {
                let reals: SmallVec<[f64; 4]> = operands.iter().filter_map(|operand| operand.number()).collect();
                size.apply(m, &reals).ok_or(Fault::OPERANDS)?
            }
            _ => return Err(Fault::OPERANDS),
        })
    }
}

const CROSSED_LIMITS: Fault = Fault("the lower limit is above the upper one");
const BAD_STEP: Fault = Fault("the step must be above zero");

fn replaced<'t>(buffer: &'t mut String, text: &str) -> &'t str {
    text.clone_into(buffer);
    buffer
}

fn to_integer(whole: f64) -> Result<Cell<'static>, Fault> {
    let fits = (i64::MIN as f64..i64::MAX as f64).contains(&whole);
    fits.then_some(Integer(whole as i64)).ok_or(Fault::OVERFLOW)
}

fn integer_power(base: i64, exponent: i64) -> Result<i64, Fault> {
    if exponent < 0 {
        return Err(Fault("a whole number has no negative power; write the base as a real, such as 2.0"));
    }
    // Past 64 only 0, 1 and -1 have a power, and for those only its parity counts.
    base.checked_pow(exponent.min(64 + exponent % 2) as u32).ok_or(Fault::OVERFLOW)
}

/// `x` to a power other than zero, by squaring and multiplying.
pub(crate) fn small_power<A: Arithmetic>(m: &mut A, x: A::Real, exponent: i8) -> A::Real {
    let size = exponent.unsigned_abs();
    let mut power = x;
    for bit in (0..size.ilog2()).rev() {
        power = m.mul(power, power);
        if size >> bit & 1 == 1 {
            power = m.mul(power, x);
        }
    }
    let one = m.constant(1.0);
    if exponent < 0 { m.div(one, power) } else { power }
}

/// The order of two values of one kind, by the boundary rule.
pub(crate) fn order(a: Cell<'_>, b: Cell<'_>) -> Ordering {
    match (a, b, a.ordinal().zip(b.ordinal())) {
        (Integer(a), Integer(b), _) => a.cmp(&b),
        (Text(a), Text(b), _) => a.cmp(b),
        (Boolean(a), Boolean(b), _) => a.cmp(&b),
        (.., Some((a, b))) if boundary::differ(&mut Plain, a, b) => a.total_cmp(&b),
        _ => Ordering::Equal,
    }
}
