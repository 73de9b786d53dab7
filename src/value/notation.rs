//! How a trade writes its numbers.

use std::fmt;
use std::io::Write;

use super::print::{RealBuffer, append_real};

/// How a number is shown to people. The value itself stays exact. `Display` writes it as a catalog does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notation {
    /// With so many decimals: `1234.50`.
    Decimals(u8),
    /// To the nearest multiple of one over this, in lowest terms: `22 3/8`.
    Fractions(u16),
}

impl Notation {
    /// How many of its smallest steps make one.
    fn steps(self) -> f64 {
        match self {
            Self::Decimals(places) => 10f64.powi(places.into()),
            Self::Fractions(denominator) => denominator.max(1).into(),
        }
    }

    /// The number, rounded. Halves go away from zero, also those that binary arithmetic leaves a little short.
    ///
    /// ```
    /// use parametra::Notation;
    ///
    /// assert_eq!(Notation::Decimals(2).format(1.005), "1.01");
    /// assert_eq!(Notation::Fractions(16).format(22.37), "22 3/8");
    /// ```
    pub fn format(self, number: f64) -> String {
        let mut text = Vec::new();
        self.append(number, &mut text);
        String::from_utf8(text).unwrap_or_default()
    }

    /// Appends what [`format`](Self::format) gives.
    pub(crate) fn append(self, number: f64, out: &mut Vec<u8>) {
        let steps = self.steps();
        let scaled = number.abs() * steps;
        if scaled.is_nan() || scaled >= 1e15 {
            return append_real(number, out);
        }
        let (count, steps) = ((scaled + (scaled * 1e-11).min(1e-6)).round() as u64, steps as u64);
        let (whole, rest, mut digits) = (count / steps, count % steps, itoa::Buffer::new());
        if number < 0.0 && count > 0 {
            out.push(b'-');
        }
        match self {
            Self::Decimals(places @ 1..) => {
                out.extend_from_slice(digits.format(whole).as_bytes());
                out.push(b'.');
                let rest = digits.format(rest);
                out.resize(out.len() + usize::from(places).saturating_sub(rest.len()), b'0');
                out.extend_from_slice(rest.as_bytes());
            }
            _ if rest == 0 => out.extend_from_slice(digits.format(whole).as_bytes()),
            _ => {
                let fraction = num_rational::Ratio::new(rest, steps);
                let _ = if whole == 0 { write!(out, "{fraction}") } else { write!(out, "{whole} {fraction}") };
            }
        }
    }

    /// As [`format`](Self::format) where that rounds nothing away, and else with all the digits. This is how inputs are
    /// shown, since they may be read back.
    pub fn format_exactly(self, number: f64) -> String {
        if self.is_exact(number) { self.format(number) } else { RealBuffer::new().format(number).into() }
    }

    /// Whether it shows all that 15 digits of the number would.
    pub(crate) fn is_exact(self, number: f64) -> bool {
        let scaled = number * self.steps();
        (scaled - scaled.round()).abs() <= scaled.abs() * 1e-15
    }
}

impl fmt::Display for Notation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Decimals(places) => write!(f, "decimals {places}"),
            Self::Fractions(denominator) => write!(f, "fractions {denominator}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Notation::{Decimals, Fractions};

    #[test]
    fn numbers_show_as_the_trade_writes_them() {
        let cases = [
            (Decimals(2), 1234.5, "1234.50", "1234.50"),
            (Decimals(2), -0.001, "0.00", "-0.001"),
            (Decimals(0), -2.5, "-3", "-2.5"),
            (Decimals(3), 1e20, "1e20", "1e20"),
            (Fractions(16), -0.375, "-3/8", "-3/8"),
            (Fractions(16), 2.99, "3", "2.99"),
            (Fractions(3), 4.0 / 3.0, "1 1/3", "1 1/3"),
        ];
        for (notation, number, rounded, exact) in cases {
            assert_eq!((&*notation.format(number), &*notation.format_exactly(number)), (rounded, exact));
        }
    }
}
