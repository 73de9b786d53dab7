//! Prints reals as spreadsheets do: at most 15 significant digits, and no trailing zeros.

use std::io::Write;

use crate::units::POWERS_OF_TEN;

/// Room to print one real without allocating.
pub(crate) struct RealBuffer([u8; 40]);

impl RealBuffer {
    pub fn new() -> Self {
        Self([0; 40])
    }

    pub fn format(&mut self, value: f64) -> &str {
        std::str::from_utf8(self.bytes(value)).unwrap_or_default()
    }

    /// Plain digits from 1e-5 up to 1e15, and an exponent beyond.
    pub fn bytes(&mut self, value: f64) -> &[u8] {
        if value == 0.0 {
            return b"0";
        }
        if !value.is_finite() {
            return if value.is_nan() {
                b"NaN"
            } else if value > 0.0 {
                b"inf"
            } else {
                b"-inf"
            };
        }
        let mut digit_buffer = itoa::Buffer::new();
        if value.abs() < 1e15 && value as i64 as f64 == value {
            let whole = digit_buffer.format(value as i64).as_bytes();
            self.0[..whole.len()].copy_from_slice(whole);
            return &self.0[..whole.len()];
        }
        let (digits, exponent) = significant_digits(value.abs());
        let all = digit_buffer.format(digits).as_bytes();
        let kept = &all[..all.iter().rposition(|&digit| digit != b'0').map_or(1, |last| last + 1)];

        let mut length = 0;
        let mut put = |bytes: &[u8]| {
            self.0[length..length + bytes.len()].copy_from_slice(bytes);
            length += bytes.len();
        };
        if value < 0.0 {
            put(b"-");
        }
        if (-5..0).contains(&exponent) {
            put(&b"0.0000"[..(1 - exponent) as usize]);
            put(kept);
        } else {
            let is_plain = (0..15).contains(&exponent);
            let whole = if is_plain { exponent as usize + 1 } else { 1 };
            put(&all[..whole]);
            if kept.len() > whole {
                put(b".");
                put(&kept[whole..]);
            }
            if !is_plain {
                put(b"e");
                put(itoa::Buffer::new().format(exponent).as_bytes());
            }
        }
        &self.0[..length]
    }
}

/// The 15 correctly rounded leading digits of a positive, finite number, and the power of ten of the first.
pub(crate) fn significant_digits(size: f64) -> (u64, i32) {
    const SMALLEST: u64 = 100_000_000_000_000;
    if (1e-7..1e14).contains(&size) {
        let binary_exponent = (size.to_bits() >> 52) as i32 - 1023;
        let estimate = (binary_exponent * 1233) >> 12;
        let is_low = size * POWERS_OF_TEN[(14 - estimate) as usize] >= 1e15;
        let exponent = estimate + i32::from(is_low);
        let scaled = size * POWERS_OF_TEN[(14 - exponent) as usize];
        let whole = scaled as u64;
        let fraction = scaled - whole as f64;
        let digits = whole + u64::from(fraction > 0.5);
        // Rounding is monotonic, so only a product that lands on the tie itself is in doubt.
        if fraction != 0.5 && (SMALLEST..10 * SMALLEST).contains(&digits) {
            return (digits, exponent);
        }
    }
    let mut buffer = [0; 24];
    let mut rest = &mut buffer[..];
    // Rounded up, the very largest numbers would not read back.
    let _ = write!(rest, "{:.14e}", size.min(1.79769313486231e308));
    let end = 24 - rest.len();
    let number =
        |digits: &[u8]| digits.iter().filter(|c| c.is_ascii_digit()).fold(0, |sum, c| sum * 10 + u64::from(c - b'0'));
    let sign = if buffer[17] == b'-' { -1 } else { 1 };
    (number(&buffer[..16]), sign * number(&buffer[17..end]) as i32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prints_like_a_spreadsheet() {
        let cases = [
            (0.1 + 0.2, "0.3"),
            (-1200.0, "-1200"),
            (1e15 - 1.0, "999999999999999"),
            (1e15, "1e15"),
            (1.5e-5, "0.000015"),
            (2.5e-6, "2.5e-6"),
            (-0.0, "0"),
        ];
        for (value, text) in cases {
            assert_eq!(RealBuffer::new().format(value), text);
        }
    }

    #[test]
    fn digits_are_correctly_rounded() {
        let mut bits = 1u64;
        for step in 0..50_000 {
            bits = bits.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            let mantissa = if step % 7 == 0 { 1.0 - (bits >> 60) as f64 * 1e-16 } else { (bits >> 11) as f64 / 9e15 };
            let value = mantissa * 10f64.powi(step % 40 - 20);
            let wanted: f64 = format!("{value:.14e}").parse().unwrap();
            assert_eq!(RealBuffer::new().format(value).parse(), Ok(wanted), "{value:e}");
        }
    }
}
