//! Texts that are joined from pieces, as article codes are. They are written in one go, without texts in between.

use super::{INTEGER_LIMIT, Kind, Texts};
use crate::value::print::RealBuffer;

/// A text of up to 15 bytes, with its length in the last. That of a longer one is [`LONG`].
pub(super) type Short = [u8; 16];
const LONG: u8 = u8::MAX;

pub(super) fn shortened(text: &str) -> Short {
    let mut short = [LONG; 16];
    if text.len() < short.len() {
        short[..text.len()].copy_from_slice(text.as_bytes());
        short[15] = text.len() as u8;
    }
    short
}

/// How a value becomes a piece of text: a handle as its text, and a number as `text` prints it. A NaN prints nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Piece {
    pub kind: Kind,
    /// A shorter number is padded on its left with `fill`, which is ASCII.
    pub width: u8,
    pub fill: u8,
}

impl Piece {
    pub const TEXT: Self = Self::of(Kind::Text);

    pub const fn of(kind: Kind) -> Self {
        Self { kind, width: 0, fill: b' ' }
    }
}

/// A buffer that is longer than its text, so that a short piece is one store of a fixed size.
#[derive(Debug, Default)]
pub(crate) struct Speller {
    bytes: Vec<u8>,
    length: usize,
}

impl Speller {
    #[inline]
    pub fn clear(&mut self) {
        self.length = 0;
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.length
    }

    /// `start` and `end` are lengths that it has had.
    #[inline]
    pub fn between(&self, start: usize, end: usize) -> &str {
        std::str::from_utf8(&self.bytes[start..end]).expect("only whole texts are written")
    }

    /// Writes all of `bytes`, of which the first `length` count.
    #[inline(always)]
    fn put(&mut self, bytes: &[u8], length: usize) {
        let at = self.length;
        match self.bytes.get_mut(at..at + bytes.len()) {
            Some(room) => room.copy_from_slice(bytes),
            None => self.put_past_end(bytes),
        }
        self.length = at + length;
    }

    #[cold]
    fn put_past_end(&mut self, bytes: &[u8]) {
        self.bytes.truncate(self.length);
        self.bytes.extend(bytes);
        self.bytes.resize(self.bytes.len() + 256, 0);
    }

    #[inline(always)]
    pub fn write(&mut self, piece: Piece, value: f64, texts: &Texts) {
        let shifted = value + INTEGER_LIMIT;
        let whole = shifted.to_bits().wrapping_sub(INTEGER_LIMIT.to_bits());
        if piece.kind == Kind::Text {
            match texts.short(whole as usize).filter(|short| short[15] != LONG) {
                Some(short) => self.put(short, short[15].into()),
                None => self.write_long(whole as usize, texts),
            }
        } else if whole < 100_000_000 && shifted - INTEGER_LIMIT == value && (piece.width == 0 || is_zeros(piece)) {
            let digits = eight_digits(whole);
            let zeros = (digits.trailing_zeros() / 8).min(8 - u32::from(piece.width.max(1)));
            self.put(&((digits | 0x3030_3030_3030_3030) >> (8 * zeros)).to_le_bytes(), 8 - zeros as usize);
        } else if !value.is_nan() {
            self.write_number(piece, value);
        }
    }

    #[inline(never)]
    fn write_long(&mut self, handle: usize, texts: &Texts) {
        let text = texts.get(handle).unwrap_or_default();
        self.put(text.as_bytes(), text.len());
    }

    #[inline(never)]
    fn write_number(&mut self, piece: Piece, value: f64) {
        let (mut integer, mut real) = (itoa::Buffer::new(), RealBuffer::new());
        let digits = match piece.kind {
            Kind::Integer => integer.format(value as i64).as_bytes(),
            _ => real.bytes(value),
        };
        (digits.len()..piece.width.into()).for_each(|_| self.put(&[piece.fill], 1));
        self.put(digits, digits.len());
    }
}

#[inline(always)]
fn is_zeros(piece: Piece) -> bool {
    piece.fill == b'0' && piece.width <= 8
}

/// A decimal digit in each byte, the first lowest. The number is halved three times, with all parts side by side.
#[inline(always)]
fn eight_digits(number: u64) -> u64 {
    let high = u64::from(number as u32 / 10_000);
    let fours = high | (number - high * 10_000) << 32;
    let high = ((fours * 10_486) >> 20) & 0x0000_007f_0000_007f;
    let twos = high | (fours - high * 100) << 16;
    let high = ((twos * 103) >> 10) & 0x000f_000f_000f_000f;
    high | (twos - high * 10) << 8
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whole_numbers_are_spelt_as_rust_prints_them() {
        let (texts, mut speller) = (Texts::new(Default::default()), Speller::default());
        for number in (-2..10_002).chain((0..10_002).map(|high| high * 10_000 + high % 10_000)).chain([99_999_999i64]) {
            speller.clear();
            for (width, fill) in [(0, b' '), (5, b'0'), (9, b'0'), (3, b'_')] {
                speller.write(Piece { kind: Kind::Integer, width, fill }, number as f64, &texts);
            }
            let text = number.to_string();
            assert_eq!(speller.between(0, speller.len()), format!("{text}{text:0>5}{text:0>9}{text:_>3}"));
        }
    }
}
