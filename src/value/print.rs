//! Prints reals as spreadsheets do: at most 15 significant digits, and no trailing zeros.

use std::io::Write;

use crate::units::POWERS_OF_TEN;

/// For the longest text, which is like `-1.23456789012345e-308`, and for what is written past its end.
const ROOM: usize = 40;
const ZEROS: u128 = u128::from_le_bytes([b'0'; 16]);

/// Room to print one real without allocating.
pub(crate) struct RealBuffer([u8; ROOM]);

impl RealBuffer {
    pub fn new() -> Self {
        Self([0; ROOM])
    }

    pub fn format(&mut self, value: f64) -> &str {
        std::str::from_utf8(self.bytes(value)).unwrap_or_default()
    }

    /// Plain digits from 1e-5 up to 1e15, and an exponent beyond.
    pub fn bytes(&mut self, value: f64) -> &[u8] {
        let length = Room(&mut self.0).fill(value);
        &self.0[..length]
    }
}

/// Appends what [`RealBuffer::bytes`] gives. It is written in place: a copy would wait for the stores before it.
#[inline]
pub(crate) fn append_real(value: f64, out: &mut Vec<u8>) {
    let start = out.len();
    out.extend_from_slice(&[0; ROOM]);
    let length = out.last_chunk_mut().map_or(0, |room| Room(room).fill(value));
    out.truncate(start + length);
}

struct Room<'a>(&'a mut [u8; ROOM]);

impl Room<'_> {
    /// Gives the length. No branch depends on how many digits there are, which differs from row to row.
    #[inline]
    fn fill(&mut self, value: f64) -> usize {
        if value == 0.0 || !value.is_finite() {
            return self.fill_special(value);
        }
        let (digits, exponent) = significant_digits(value.abs());
        let digits = u128::from(spread(digits / 10_000_000)) | u128::from(spread(digits % 10_000_000 * 10)) << 64;
        let kept = 16 - digits.leading_zeros() as usize / 8;
        let start = usize::from(value < 0.0);
        self.0[0] = b'-';
        if (-5..0).contains(&exponent) {
            let first = start + (1 - exponent) as usize;
            self.put(start, b"0.000000");
            self.put(first, &(digits | ZEROS).to_le_bytes());
            return first + kept;
        }
        let is_plain = (0..15).contains(&exponent);
        let whole = if is_plain { exponent as usize + 1 } else { 1 };
        self.put(start, &(digits | ZEROS).to_le_bytes());
        self.0[start + whole] = b'.';
        self.put(start + whole + 1, &((digits | ZEROS) >> (8 * whole)).to_le_bytes());
        let end = start + whole.max(kept) + usize::from(kept > whole);
        if is_plain { end } else { self.put_exponent(end, exponent) }
    }

    #[inline]
    fn put(&mut self, at: usize, bytes: &[u8]) -> usize {
        self.0[at..at + bytes.len()].copy_from_slice(bytes);
        at + bytes.len()
    }

    #[cold]
    fn put_exponent(&mut self, at: usize, exponent: i32) -> usize {
        self.0[at] = b'e';
        self.put(at + 1, itoa::Buffer::new().format(exponent).as_bytes())
    }

    fn fill_special(&mut self, value: f64) -> usize {
        let text = match value {
            0.0 => "0",
            f64::INFINITY => "inf",
            f64::NEG_INFINITY => "-inf",
            _ => "NaN",
        };
        self.put(0, text.as_bytes())
    }
}

/// The eight digits of a number below 10^8, each in a byte, the first in the lowest. Each step halves all lanes at once.
#[inline]
fn spread(number: u64) -> u64 {
    let fours = (number / 10_000) | (number % 10_000) << 32;
    let hundreds = ((fours * 10_486) >> 20) & 0x7f_0000_007f;
    let twos = hundreds | (fours - hundreds * 100) << 16;
    let tens = ((twos * 103) >> 10) & 0x000f_000f_000f_000f;
    tens | (twos - tens * 10) << 8
}

/// The 15 correctly rounded leading digits of a positive, finite number, and the power of ten of the first.
#[inline]
pub(crate) fn significant_digits(size: f64) -> (u64, i32) {
    const SMALLEST: u64 = 100_000_000_000_000;
    if (1e-7..1e14).contains(&size) {
        let binary_exponent = (size.to_bits() >> 52) as i32 - 1023;
        let estimate = (binary_exponent * 1233) >> 12;
        let is_low = size * POWERS_OF_TEN[(14 - estimate) as usize] >= 1e15;
        let exponent = estimate + i32::from(is_low);
        let scaled = size * POWERS_OF_TEN[(14 - exponent) as usize];
        let whole = scaled as i64;
        let fraction = scaled - whole as f64;
        let digits = whole as u64 + u64::from(fraction > 0.5);
        // Rounding is monotonic, so only a product that lands on the tie itself is in doubt. Its error settles that.
        let error = if fraction == 0.5 { size.mul_add(POWERS_OF_TEN[(14 - exponent) as usize], -scaled) } else { -1.0 };
        let digits = digits + u64::from(error > 0.0);
        if error != 0.0 && (SMALLEST..10 * SMALLEST).contains(&digits) {
            return (digits, exponent);
        }
    }
    exactly_rounded(size)
}

#[cold]
fn exactly_rounded(size: f64) -> (u64, i32) {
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
            (1e14, "100000000000000"),
            (-1.234567890123456e-5, "-0.0000123456789012346"),
            (-1.234567890123456e-300, "-1.23456789012346e-300"),
            (999_999_999_999_999.9, "1e15"),
            (f64::NEG_INFINITY, "-inf"),
        ];
        for (value, text) in cases {
            let mut appended = vec![b'='];
            append_real(value, &mut appended);
            assert_eq!((RealBuffer::new().format(value), &appended[1..]), (text, text.as_bytes()));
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
