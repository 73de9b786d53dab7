//! Exact sizes of units, and the floating-point conversions between them.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

/// A rational number times a power of π.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Factor {
    pub ratio: BigRational,
    pub pi_power: i32,
}

impl Factor {
    pub fn one() -> Self {
        Self::ratio(1, 1)
    }

    pub fn ratio(numerator: i64, denominator: i64) -> Self {
        Self { ratio: BigRational::new(numerator.into(), denominator.into()), pi_power: 0 }
    }

    pub fn power_of_ten(exponent: i32) -> Self {
        Self::ratio(10, 1).pow(exponent)
    }

    /// The number that a person meant by the positive, finite `value`: 25.4 is 127/5, and 0.333… is 1/3.
    pub fn meant_by(value: f64) -> Self {
        let text = format!("{value:e}");
        let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
        let digits = mantissa.replace('.', "");
        if digits.len() > 14 && value < 1e9 {
            let fits = |denominator: &i64| (value * *denominator as f64).round() / *denominator as f64 == value;
            if let Some(denominator) = (1..=3600).find(fits) {
                return Self::ratio((value * denominator as f64).round() as i64, denominator);
            }
        }
        let shift = exponent.parse::<i32>().unwrap_or(0) + 1 - digits.len() as i32;
        Self::ratio(digits.parse().unwrap_or(1), 1).times(&Self::power_of_ten(shift))
    }

    pub fn is_one(&self) -> bool {
        self.pi_power == 0 && self.ratio.is_one()
    }

    pub fn times(&self, other: &Self) -> Self {
        Self { ratio: &self.ratio * &other.ratio, pi_power: self.pi_power.saturating_add(other.pi_power) }
    }

    pub fn over(&self, other: &Self) -> Self {
        self.times(&other.pow(-1))
    }

    pub fn pow(&self, exponent: i32) -> Self {
        Self { ratio: self.ratio.pow(exponent), pi_power: self.pi_power.saturating_mul(exponent) }
    }

    pub fn to_f64(&self) -> f64 {
        nearest(&self.ratio) * libm::pow(std::f64::consts::PI, self.pi_power.into())
    }

    /// Whether the quotient of any two such factors is an ordinary binary64 number, and quick to work out.
    pub fn is_moderate(&self) -> bool {
        self.ratio.numer().bits() + self.ratio.denom().bits() < 8192 && (1e-150..1e150).contains(&self.to_f64())
    }
}

fn nearest(ratio: &BigRational) -> f64 {
    ratio.to_f64().unwrap_or(f64::NAN)
}

fn is_short_decimal(ratio: &BigRational) -> bool {
    (BigInt::from(10).pow(12) % ratio.denom()).is_zero()
}

/// `(x + before) * multiplier / divisor + after`, leaving out the steps that change nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Conversion {
    pub before: f64,
    pub multiplier: f64,
    pub divisor: f64,
    pub after: f64,
}

impl Conversion {
    pub const IDENTITY: Self = Self { before: 0.0, multiplier: 1.0, divisor: 1.0, after: 0.0 };

    pub fn scaling(factor: &Factor) -> Self {
        // 0.001 has no exact binary form but 1000 has, so millimetres become metres by a division.
        let inverse = factor.pow(-1);
        let divides =
            inverse.ratio.is_integer() || (is_short_decimal(&inverse.ratio) && !is_short_decimal(&factor.ratio));
        if divides && factor.pi_power == 0 {
            Self { divisor: inverse.to_f64(), ..Self::IDENTITY }
        } else {
            Self { multiplier: factor.to_f64(), ..Self::IDENTITY }
        }
    }

    /// `x * factor + shift`, arranged so that 32 °F is exactly 0 °C and the other way round.
    pub fn shifted(factor: &Factor, shift: &BigRational) -> Self {
        let before = shift / &factor.ratio;
        if is_short_decimal(&before.abs()) {
            Self { before: nearest(&before), ..Self::scaling(factor) }
        } else {
            Self { after: nearest(shift), ..Self::scaling(factor) }
        }
    }

    pub fn is_identity(&self) -> bool {
        *self == Self::IDENTITY
    }

    pub fn is_scaling(&self) -> bool {
        self.before == 0.0 && self.after == 0.0
    }

    /// Converts a computed value.
    #[inline]
    pub fn apply(&self, value: f64) -> f64 {
        // Subtracting zero keeps the sign of a zero, where adding it would not.
        (value - (0.0 - self.before)) * self.multiplier / self.divisor - (0.0 - self.after)
    }

    /// Converts a value that a person wrote, so that 1.1 m is 1100 mm and not 1100.0000000000002 mm.
    #[inline]
    pub fn apply_to_given(&self, value: f64) -> f64 {
        if self.is_identity() {
            return value;
        }
        let converted = self.apply(value);
        let size = converted.abs() + self.before.abs() * self.multiplier / self.divisor + self.after.abs();
        if !(1e-9..1e11).contains(&size) {
            return converted;
        }
        let binary_exponent = (size.to_bits() >> 52) as i32 - 1023;
        let twelve_digits = POWERS_OF_TEN[(11 - binary_exponent * 3 / 10) as usize];
        let short = (converted * twelve_digits).round() / twelve_digits;
        if (short - converted).abs() <= 2.0 * f64::EPSILON * size { short } else { converted }
    }
}

/// The powers of ten that binary64 holds exactly.
pub(crate) const POWERS_OF_TEN: [f64; 23] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20,
    1e21, 1e22,
];
