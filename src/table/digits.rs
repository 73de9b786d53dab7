//! The quick ways to read a cell that is a plain number.

use super::number::Mark;
use crate::units::POWERS_OF_TEN;

const ONES: u64 = u64::MAX / 255;

/// Nothing but a minus sign, up to 15 digits and `mark`, which is what nearly every cell is. Both the digits and the power
/// of ten are exact in binary64, so their quotient is correctly rounded.
#[inline]
pub(super) fn short_decimal(text: &[u8], mark: Option<Mark>) -> Option<f64> {
    let unsigned = text.strip_prefix(b"-").unwrap_or(text);
    if !(1..=15).contains(&unsigned.len()) {
        return None;
    }
    let sign = mark.map_or(b'0', |mark| mark.sign() as u8);
    let (mut digits, mut decimals) = (0, 0);
    for (index, &byte) in unsigned.iter().enumerate() {
        if byte.is_ascii_digit() {
            digits = digits * 10 + i64::from(byte - b'0');
        } else if byte == sign && decimals == 0 && index + 1 < unsigned.len() {
            decimals = unsigned.len() - index - 1;
        } else {
            return None;
        }
    }
    let size = digits as f64 / POWERS_OF_TEN[decimals];
    Some(if unsigned.len() < text.len() { -size } else { size })
}

/// As [`short_decimal`] for the first `length` of `bytes`, if they have no sign: the digits as a whole number, and how
/// many are decimals. It takes all at once, as a loop's end cannot be foreseen in a column of numbers.
#[inline(always)]
pub(super) fn leading_digits(bytes: [u8; 8], length: usize, mark: Option<Mark>) -> Option<(i64, usize)> {
    if !(1..=8).contains(&length) {
        return None;
    }
    let mut digits = (u64::from_le_bytes(bytes) ^ (ONES * u64::from(b'0'))) << (64 - 8 * length);
    let others = (((digits & (ONES * 0x7f)) + ONES * (0x80 - 10)) | digits) & (ONES * 0x80);
    let mut decimals = 0;
    if others != 0 {
        let at = others.trailing_zeros() & !7;
        if others & (others - 1) != 0 || at == 56 || (digits >> at) as u8 ^ b'0' != mark?.sign() as u8 {
            return None;
        }
        let before = (1 << at) - 1;
        (digits, decimals) = ((digits & before) << 8 | (digits & (!before << 8)), 7 - at as usize / 8);
    }
    let twos = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (twos * 100 + (twos >> 16)) & 0x0000_ffff_0000_ffff;
    Some((((fours & 0xffff) * 10_000 + (fours >> 32)) as i64, decimals))
}

#[cfg(test)]
mod tests {
    use super::Mark::{Comma, Point};
    use super::*;

    #[test]
    fn short_decimals_are_read_exactly() {
        for step in 0..20_000u64 {
            let mut text = (step.wrapping_mul(0x9e37_79b9_7f4a_7c15) % 10u64.pow(1 + step as u32 % 14)).to_string();
            text.insert(step as usize % text.len(), '.');
            assert_eq!(short_decimal(text.as_bytes(), Some(Point)), Some(text.parse().unwrap()), "{text}");
        }
        assert_eq!(short_decimal(b"-1,25", Some(Comma)), Some(-1.25));
        for text in ["", "-", ".", "1.", "1.2.3", "1,5", "1e3", "1234567890123456"] {
            assert_eq!(short_decimal(text.as_bytes(), Some(Point)), None, "{text}");
        }
        assert_eq!(short_decimal(b"1.5", None), None);
    }

    #[test]
    fn both_ways_agree_on_all_short_texts() {
        let signs = *b"9.07,/:\xb5";
        for (length, choice) in (1..=8).flat_map(|length| (0..20_000u64).map(move |choice| (length, choice))) {
            let picks = choice.wrapping_mul(0x9e37_79b9_7f4a_7c15).to_be_bytes();
            // Mostly digits, or hardly any long text would be a number.
            let bytes = picks.map(|pick| if pick < 200 { b'0' + pick % 10 } else { signs[usize::from(pick % 8)] });
            for mark in [None, Some(Point), Some(Comma)] {
                let at_once = leading_digits(bytes, length, mark)
                    .map(|(digits, decimals)| digits as f64 / POWERS_OF_TEN[decimals]);
                assert_eq!(at_once, short_decimal(&bytes[..length], mark), "{:?}", &bytes[..length]);
            }
        }
    }
}
