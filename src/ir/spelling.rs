//! Texts that are joined from pieces, as article codes are. They are written in one go, without texts in between.

use multiversion::multiversion;

use super::{INTEGER_LIMIT, Kind, Lanes, Texts};
use crate::value::print::RealBuffer;

/// A text of up to 15 bytes, with its length in the last. That of a longer one is [`LONG`]. As a number it stays in
/// registers, where an array would be stored in parts and read whole, which stalls.
pub(super) type Short = u128;
const LONG: u8 = u8::MAX;

#[inline(never)]
pub(super) fn shortened(text: &[u8]) -> Short {
    let mut short = [LONG; 16];
    if text.len() < short.len() {
        short[..text.len()].copy_from_slice(text);
        short[15] = text.len() as u8;
    }
    Short::from_le_bytes(short)
}

#[inline(always)]
fn length_of(short: Short) -> u8 {
    (short >> 120) as u8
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

    #[inline(always)]
    fn short(self, value: f64, texts: &Texts) -> Short {
        if self.kind == Kind::Text { short_text(value, texts) } else { self.short_number(value) }
    }

    #[inline(always)]
    fn short_number(self, value: f64) -> Short {
        let whole = whole_part(value);
        let is_plain = value + INTEGER_LIMIT - INTEGER_LIMIT == value && (self.width == 0 || self.fill == b'0');
        let four = |number: u64| u64::from(u32::from_le_bytes(FOUR_DIGITS[number as usize]));
        let (digits, room) = match whole {
            ..10_000 if is_plain && self.width <= 4 => (four(whole), 4),
            ..100_000_000 if is_plain && self.width <= 8 => (four(whole / 10_000) | four(whole % 10_000) << 32, 8),
            _ if value.is_nan() => return 0,
            _ => return self.printed(value, shortened),
        };
        let zeros = ((digits & 0x0f0f_0f0f_0f0f_0f0f).trailing_zeros() / 8).min(room - u32::from(self.width.max(1)));
        Short::from(digits >> (8 * zeros)) | Short::from(room - zeros) << 120
    }

    #[inline(never)]
    fn short_number_apart(self, value: f64) -> Short {
        self.short_number(value)
    }

    #[inline(never)]
    fn printed<T>(self, value: f64, take: impl FnOnce(&[u8]) -> T) -> T {
        let (mut integer, mut real) = (itoa::Buffer::new(), RealBuffer::new());
        let digits =
            if self.kind == Kind::Integer { integer.format(value as i64).as_bytes() } else { real.bytes(value) };
        let (mut padded, width) = ([self.fill; u8::MAX as usize], usize::from(self.width));
        let Some(padding) = width.checked_sub(digits.len()) else { return take(digits) };
        padded[padding..width].copy_from_slice(digits);
        take(&padded[..width])
    }
}

static FOUR_DIGITS: [[u8; 4]; 10_000] = {
    let (mut table, mut number) = ([*b"0000"; 10_000], 0);
    while number < table.len() {
        let digits = (number / 1000) | (number / 100 % 10) << 8 | (number / 10 % 10) << 16 | (number % 10) << 24;
        table[number] = (digits as u32 | 0x3030_3030).to_le_bytes();
        number += 1;
    }
    table
};

/// For each whole number from 0 to 9999 its digits, and above them their count, which is at least `width`. Else zero.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl+avx512bw", "x86_64+avx2"))]
fn spell_small(values: &[f64], width: u8, out: &mut [u64]) {
    for (out, &value) in out.iter_mut().zip(values) {
        let is_small = (value + INTEGER_LIMIT - INTEGER_LIMIT == value) & (0.0..10_000.0).contains(&value);
        let number = whole_part(value) as u32 & 0x3fff;
        let hundreds = (number * 5243) >> 19;
        let twos = hundreds | (number - hundreds * 100) << 16;
        let tens = ((twos * 103) >> 10) & 0x000f_000f;
        let digits = tens | (twos - tens * 10) << 8 | 0x3030_3030;
        let count =
            (1 + u32::from(number >= 10) + u32::from(number >= 100) + u32::from(number >= 1000)).max(width.into());
        *out = if is_small {
            u64::from(digits >> (32u32.wrapping_sub(8 * count) & 31)) | u64::from(count) << 32
        } else {
            0
        };
    }
}

/// Huge unless the value is from 0 to the limit.
#[inline(always)]
fn whole_part(value: f64) -> u64 {
    (value + INTEGER_LIMIT).to_bits().wrapping_sub(INTEGER_LIMIT.to_bits())
}

#[inline(always)]
fn short_text(handle: f64, texts: &Texts) -> Short {
    let handle = whole_part(handle) as usize;
    texts.short(handle).copied().unwrap_or_else(|| shortened(texts.get(handle).unwrap_or_default().as_bytes()))
}

/// A buffer that is longer than its text, so that a short piece is one store of a fixed size.
#[derive(Debug, Default)]
pub(crate) struct Speller {
    bytes: Vec<u8>,
    length: usize,
    /// The pieces of many rows, row after row.
    shorts: Vec<Short>,
    /// By lane, for the piece at hand.
    numbers: Vec<u64>,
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

    #[inline(always)]
    pub fn write(&mut self, piece: Piece, value: f64, texts: &Texts) {
        let short = piece.short(value, texts);
        match self.bytes.get_mut(self.length..).and_then(<[u8]>::first_chunk_mut) {
            Some(room) if length_of(short) != LONG => {
                *room = short.to_le_bytes();
                self.length += usize::from(length_of(short));
            }
            _ => self.write_apart(piece, value, texts),
        }
    }

    /// For a long piece, or one that has no room.
    #[inline(never)]
    fn write_apart(&mut self, piece: Piece, value: f64, texts: &Texts) {
        let mut put = |bytes: &[u8]| {
            let end = self.length + bytes.len();
            self.bytes.resize(self.bytes.len().max(end + size_of::<Short>()), 0);
            self.bytes[std::mem::replace(&mut self.length, end)..end].copy_from_slice(bytes);
        };
        match piece.kind {
            Kind::Text => put(texts.get(whole_part(value) as usize).unwrap_or_default().as_bytes()),
            _ if value.is_nan() => {}
            _ => piece.printed(value, put),
        }
    }

    /// Starts anew with a text for each of these lanes, and gives where each ends.
    ///
    /// Pieces are made by column and placed afterwards, so that no piece waits for the length of the one before.
    pub fn write_all(&mut self, pieces: &[(Piece, Lanes<'_>)], lanes: &[u8], texts: &Texts, ends: &mut Vec<usize>) {
        self.clear();
        ends.clear();
        ends.resize(lanes.len(), 0);
        let count = pieces.len() * lanes.len();
        self.shorts.resize(count.next_multiple_of(4), 0);
        self.shorts[count..].fill(0);
        let mut all_lengths = 0;
        for (at, &(piece, values)) in pieces.iter().enumerate() {
            let rows = self.shorts.chunks_exact_mut(pieces.len()).zip(&mut *ends).zip(lanes);
            all_lengths |= match values {
                Lanes::Same(value) => {
                    let short = piece.short(value, texts);
                    fill_pieces(rows, at, |_| short)
                }
                Lanes::Each(values) if piece.kind == Kind::Text => {
                    fill_pieces(rows, at, |lane| short_text(values[lane], texts))
                }
                Lanes::Each(values) if piece.width == 0 || piece.fill == b'0' && piece.width <= 4 => {
                    self.numbers.resize(values.len(), 0);
                    spell_small(values, piece.width, &mut self.numbers);
                    let numbers = &self.numbers[..];
                    fill_pieces(rows, at, |lane| match numbers[lane] {
                        0 => piece.short_number_apart(values[lane]),
                        small => Short::from(small as u32) | Short::from(small >> 32) << 120,
                    })
                }
                Lanes::Each(values) => fill_pieces(rows, at, |lane| piece.short_number(values[lane])),
            };
        }
        if all_lengths == LONG {
            for (&lane, end) in lanes.iter().zip(ends) {
                pieces.iter().for_each(|&(piece, values)| self.write(piece, values.at(usize::from(lane)), texts));
                *end = self.length;
            }
            return;
        }
        self.length = ends.iter_mut().fold(0, |start, end| {
            *end += start;
            *end
        });
        // Room for four pieces of any length that a byte can give, so that one test serves them all.
        const ROOM: usize = 4 * 256;
        self.bytes.resize(self.bytes.len().max(self.length + ROOM), 0);
        let mut rest = &mut self.bytes[..];
        for &four in self.shorts.as_chunks::<4>().0 {
            let (room, mut at) = (&mut rest[..ROOM], 0);
            for short in four {
                room[at..at + 16].copy_from_slice(&short.to_le_bytes());
                at += usize::from(length_of(short));
            }
            rest = &mut rest[at..];
        }
    }
}

/// Gives the bits of all their lengths, which are those of [`LONG`] if one is.
#[inline(always)]
fn fill_pieces<'a>(
    rows: impl Iterator<Item = ((&'a mut [Short], &'a mut usize), &'a u8)>,
    at: usize,
    short: impl Fn(usize) -> Short,
) -> u8 {
    rows.fold(0, |all, ((pieces, length), &lane)| {
        let short = short(usize::from(lane));
        (pieces[at], *length) = (short, *length + usize::from(length_of(short)));
        all | length_of(short)
    })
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

    #[test]
    fn a_column_is_spelt_as_its_rows_are() {
        let (texts, [mut column, mut row]) = (Texts::new(Default::default()), [(); 2].map(|()| Speller::default()));
        let odd = [-0.0, -1.0, 0.5, 9999.5, 16_384.0, 1e15, f64::NAN];
        let values: Vec<_> = (0..10_002).map(f64::from).chain(odd).collect();
        let (numbers, mut ends) = ([(0, b' '), (3, b'0'), (4, b'0'), (5, b'0'), (2, b'_')], Vec::new());
        for values in values.chunks(200) {
            let piece = |(width, fill)| (Piece { kind: Kind::Real, width, fill }, Lanes::Each(values));
            let (pieces, lanes) = (numbers.map(piece), (0..values.len() as u8).collect::<Vec<_>>());
            column.write_all(&pieces, &lanes, &texts, &mut ends);
            row.clear();
            for (&value, &end) in values.iter().zip(&ends) {
                pieces.iter().for_each(|&(piece, _)| row.write(piece, value, &texts));
                assert_eq!(row.len(), end, "{value}");
            }
            assert_eq!(column.between(0, column.len()), row.between(0, row.len()));
        }
    }
}
