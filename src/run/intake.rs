//! Turns what is given for an input into the number that a program takes, with a short way for what is usual.

use std::hint::select_unpredictable;
use std::ops::Range;

use hashbrown::HashMap;

use super::Column;
use crate::catalog::Input;
use crate::ir::{INTEGER_LIMIT, Kind, MOST_MEMBER_BITS, Texts, encode_input};
use crate::value::Cell;

/// The bytes of text that fit a [`Key`].
const SHORT_BYTES: usize = 16;
const ADDRESS_BITS: u32 = 8;
const MOST_REMEMBERED: usize = 4096;
const LONGEST_REMEMBERED: usize = 256;

pub(super) struct Intake {
    input: Input,
    /// The kind of cell that is its own number, if there is one.
    plain: Option<Kind>,
    /// For a choice or a set.
    names: Option<Box<Names>>,
}

impl Intake {
    pub fn new(input: &Input) -> Self {
        let (kind, domain) = (Kind::of(input.ty()), input.domain());
        let is_bits = domain.members.as_ref().is_some_and(|members| members.values.len() <= MOST_MEMBER_BITS);
        let has_names = kind == Kind::Text && (domain.listed.is_some() || is_bits);
        let plain = Some(kind).filter(|&kind| kind != Kind::Real || is_plain_real(input));
        Self { input: input.clone(), plain, names: has_names.then(Box::default) }
    }

    pub fn takes_reals_as_they_are(&self) -> bool {
        self.plain == Some(Kind::Real)
    }

    #[inline(always)]
    pub fn encode(&mut self, cell: &Cell<'_>, texts: &mut Texts) -> f64 {
        if let Some(names) = &mut self.names {
            return names.encode(cell, &self.input, texts);
        }
        match *cell {
            Cell::Real(number) if self.plain == Some(Kind::Real) => number,
            Cell::Integer(number) if self.plain == Some(Kind::Integer) => encode_integer(number),
            Cell::Boolean(flag) if self.plain == Some(Kind::Boolean) => f64::from(u8::from(flag)),
            _ => encode_slowly(cell, &self.input, texts),
        }
    }

    /// `stamp` is not 0, and is the same only for as long as the column stays borrowed.
    pub fn encode_column(
        &mut self,
        column: &Column<'_>,
        rows: Range<usize>,
        stamp: u64,
        out: &mut [f64],
        texts: &mut Texts,
    ) {
        fn fill<T: Copy>(out: &mut [f64], values: &[T], mut encode: impl FnMut(T) -> f64) {
            out.iter_mut().zip(values).for_each(|(out, &value)| *out = encode(value));
        }
        match (*column, self.plain, &mut self.names) {
            (Column::Constant(cell), ..) => out.fill(self.encode(&cell, texts)),
            (Column::Reals(values), Some(Kind::Real), _) => out.copy_from_slice(&values[rows]),
            (Column::Integers(values), Some(Kind::Real), _) => fill(out, &values[rows], |number| number as f64),
            (Column::Integers(values), Some(Kind::Integer), _) if encode_small(&values[rows.clone()], out) => {}
            (Column::Integers(values), Some(Kind::Integer), _) => fill(out, &values[rows], encode_integer),
            (Column::Booleans(values), Some(Kind::Boolean), _) => {
                fill(out, &values[rows], |flag| u8::from(flag).into())
            }
            (Column::Cells(cells), _, Some(names)) => names.encode_all(&cells[rows], stamp, out, &self.input, texts),
            (Column::Cells(cells), ..) => fill(out, &cells[rows], |cell| self.encode(&cell, texts)),
            _ => out.iter_mut().zip(rows).for_each(|(out, row)| *out = self.encode(&column.cell(row), texts)),
        }
    }
}

/// Whether a program takes the number as it is.
pub(super) fn is_plain_real(input: &Input) -> bool {
    Kind::of(input.ty()) == Kind::Real && !input.property().is_omissible
}

#[inline(always)]
fn encode_integer(number: i64) -> f64 {
    if number.unsigned_abs() < INTEGER_LIMIT as u64 { number as f64 } else { f64::NAN }
}

/// Gives whether all are below 2^51. Unlike a conversion, this is done to several at once on any processor.
fn encode_small(numbers: &[i64], out: &mut [f64]) -> bool {
    const HALF: u64 = 1 << 51;
    let mut all = 0;
    for (out, &number) in out.iter_mut().zip(numbers) {
        let raised = (number as u64).wrapping_add(HALF);
        *out = f64::from_bits(raised | INTEGER_LIMIT.to_bits()) - 1.5 * INTEGER_LIMIT;
        all |= raised;
    }
    all < 2 * HALF
}

#[inline(never)]
fn encode_slowly(cell: &Cell<'_>, input: &Input, texts: &mut Texts) -> f64 {
    encode_input(*cell, input.property(), texts)
}

/// All bytes of a short text, and its length.
#[derive(Clone, Copy, PartialEq)]
struct Key(u64, u64, u64);

impl Key {
    const NONE: Self = Self(0, 0, u64::MAX);

    /// Without a branch on the length, which no processor can foresee in a column of choices.
    #[inline(always)]
    fn new(bytes: &[u8], is_empty_cell: bool) -> Self {
        let some = select_unpredictable(bytes.is_empty(), &[0][..], bytes);
        let wide = select_unpredictable(bytes.len() < 4, &[0; 4][..], bytes);
        let word = |at: usize| wide[at..].first_chunk().map_or(0, |word| u64::from(u32::from_le_bytes(*word)));
        let (last, step) = (wide.len() - 4, wide.len() / 8 * 4);
        let [first, middle, end] = [0, some.len() / 2, some.len() - 1].map(|at| u64::from(some[at]));
        let rest = first | middle << 8 | end << 16 | (bytes.len() as u64) << 24 | u64::from(is_empty_cell) << 32;
        Self(word(0) | word(step) << 32, word(last) | word(last - step) << 32, rest)
    }
}

/// The numbers of the texts that have come so far. A short one has a single place, which it may lose to another.
struct Names {
    short: Vec<(Key, f64)>,
    multiplier: u64,
    long: HashMap<Box<str>, f64>,
    /// By the hash of a text's address. Readers of tables and dictionaries give one copy of each choice.
    seen: Vec<Seen>,
}

#[derive(Clone, Copy, Default)]
struct Seen {
    address: usize,
    length: usize,
    stamp: u64,
    number: f64,
}

impl Default for Names {
    fn default() -> Self {
        Self {
            short: vec![(Key::NONE, 0.0); 8],
            multiplier: 0x9e37_79b9_7f4a_7c15,
            long: HashMap::new(),
            seen: Vec::new(),
        }
    }
}

impl Names {
    #[inline(always)]
    fn place(&self, key: Key) -> usize {
        let mixed = u128::from(key.0 ^ key.2 ^ self.multiplier) * u128::from(key.1 ^ self.multiplier.rotate_left(29));
        ((mixed >> 64) as u64 ^ (mixed as u64) >> 32) as usize & (self.short.len() - 1)
    }

    #[inline(always)]
    fn encode(&mut self, cell: &Cell<'_>, input: &Input, texts: &mut Texts) -> f64 {
        let (is_text, is_empty) = (matches!(cell, Cell::Text(_)), matches!(cell, Cell::Empty));
        let bytes = select_unpredictable(is_text, if let Cell::Text(text) = *cell { text } else { "" }, "").as_bytes();
        if !(is_text | is_empty) || bytes.len() > SHORT_BYTES {
            return self.encode_long(cell, input, texts);
        }
        let key = Key::new(bytes, is_empty);
        let (known, number) = self.short[self.place(key)];
        if known == key { number } else { self.learn(key, encode_slowly(cell, input, texts)) }
    }

    fn encode_all(&mut self, cells: &[Cell<'_>], stamp: u64, out: &mut [f64], input: &Input, texts: &mut Texts) {
        let mut seen = std::mem::take(&mut self.seen);
        seen.resize(1 << ADDRESS_BITS, Seen::default());
        for (out, cell) in out.iter_mut().zip(cells) {
            let (is_text, is_empty) = (matches!(cell, Cell::Text(_)), matches!(cell, Cell::Empty));
            let text = select_unpredictable(is_text, if let Cell::Text(text) = cell { *text } else { "" }, "");
            let address = select_unpredictable(is_text, text.as_ptr().addr(), usize::from(!is_empty).wrapping_neg());
            let seen =
                &mut seen[((address as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - ADDRESS_BITS)) as usize];
            if (seen.address, seen.length, seen.stamp) != (address, text.len(), stamp) {
                let (number, stamp) = (self.encode(cell, input, texts), if is_text | is_empty { stamp } else { 0 });
                *seen = Seen { address, length: text.len(), stamp, number };
            }
            *out = seen.number;
        }
        self.seen = seen;
    }

    /// Where two texts want one place, it starts again with more places and another hash.
    #[cold]
    fn learn(&mut self, key: Key, number: f64) -> f64 {
        if self.short[self.place(key)].0 != Key::NONE && self.short.len() < MOST_REMEMBERED {
            self.short = vec![(Key::NONE, 0.0); 2 * self.short.len()];
            self.multiplier = self.multiplier.wrapping_mul(0xbf58_476d_1ce4_e5b9);
        }
        let place = self.place(key);
        self.short[place] = (key, number);
        number
    }

    #[inline(never)]
    fn encode_long(&mut self, cell: &Cell<'_>, input: &Input, texts: &mut Texts) -> f64 {
        let Cell::Text(text) = *cell else { return encode_slowly(cell, input, texts) };
        if let Some(&number) = self.long.get(text) {
            return number;
        }
        let number = encode_slowly(cell, input, texts);
        if self.long.len() < MOST_REMEMBERED && text.len() <= LONGEST_REMEMBERED {
            self.long.insert(text.into(), number);
        }
        number
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_depends_on_each_byte_and_on_the_length() {
        let mut keys = vec![Key::NONE, Key::new(&[], true)];
        for length in 0..=SHORT_BYTES {
            for changed in 0..=length {
                let bytes: Vec<u8> = (0..length).map(|at| u8::from(at == changed)).collect();
                assert!(!keys.contains(&Key::new(&bytes, false)), "{bytes:?}");
                keys.push(Key::new(&bytes, false));
            }
        }
    }
}
