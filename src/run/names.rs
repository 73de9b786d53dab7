//! Remembers the numbers of the texts that are given for a choice or a set.

use std::hint::select_unpredictable;

use hashbrown::HashMap;

use crate::catalog::Input;
use crate::interpreter::prefetch;
use crate::ir::plan::TILE_ROWS;
use crate::ir::{Texts, encode_input};
use crate::value::Cell;

/// The bytes of text that fit a [`Key`].
const SHORT_BYTES: usize = 16;
const MOST_REMEMBERED: usize = 4096;
const LONGEST_REMEMBERED: usize = 256;
/// How often the addresses of one column get another hash.
const MOST_REHASHES: u32 = 8;
const FIRST_MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
const NEXT_MULTIPLIER: u64 = 0xbf58_476d_1ce4_e5b9;

#[inline(never)]
pub(super) fn encode_slowly(cell: &Cell<'_>, input: &Input, texts: &mut Texts) -> f64 {
    encode_input(*cell, input.property(), texts)
}

/// The text of a cell, or for an empty one a text at an address of its own. No processor could foresee which it is.
#[inline(always)]
fn text_of<'a>(cell: &Cell<'a>) -> Option<&'a str> {
    static BYTES: [u8; 1] = [0];
    static EMPTY: Cell<'_> = Cell::Text(match str::from_utf8(&BYTES) {
        Ok(text) => text,
        Err(_) => unreachable!(),
    });
    if let Cell::Text(text) = *select_unpredictable(matches!(cell, Cell::Empty), &EMPTY, cell) {
        Some(text)
    } else {
        None
    }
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
pub(super) struct Names {
    short: Vec<(Key, f64)>,
    multiplier: u64,
    long: HashMap<Box<str>, f64>,
    addresses: Option<Box<Addresses>>,
}

impl Default for Names {
    fn default() -> Self {
        Self { short: vec![(Key::NONE, 0.0); 8], multiplier: FIRST_MULTIPLIER, long: HashMap::new(), addresses: None }
    }
}

/// The numbers of texts by where they lie. Readers of tables and dictionaries give one copy of each choice.
struct Addresses {
    /// Each an address, a length and the number.
    places: [(usize, usize, f64); 256],
    multiplier: u64,
    rehashes: u32,
    /// That of the column for which it holds.
    stamp: u64,
}

impl Addresses {
    const EMPTY: Self = Self { places: [(0, 0, 0.0); 256], multiplier: FIRST_MULTIPLIER, rehashes: 0, stamp: 0 };

    #[inline(always)]
    fn place(&self, text: &str) -> usize {
        ((text.as_ptr().addr() as u64).wrapping_mul(self.multiplier) >> 56) as usize
    }

    /// Gives how many it has known, from the first on.
    #[inline(always)]
    fn recall(&self, cells: &[Cell<'_>], out: &mut [f64]) -> usize {
        let known = |(out, cell): (&mut f64, &Cell<'_>)| {
            prefetch(std::ptr::from_ref(cell).wrapping_add(TILE_ROWS));
            let text = text_of(cell)?;
            let (address, length, number) = self.places[self.place(text)];
            (address == text.as_ptr().addr() && length == text.len()).then(|| *out = number)
        };
        out.iter_mut().zip(cells).map_while(known).count()
    }

    fn learn(&mut self, text: &str, number: f64) {
        if self.rehashes < MOST_REHASHES && self.places[self.place(text)].0 != 0 {
            self.places.fill((0, 0, 0.0));
            (self.multiplier, self.rehashes) = (self.multiplier.wrapping_mul(NEXT_MULTIPLIER), self.rehashes + 1);
        }
        self.places[self.place(text)] = (text.as_ptr().addr(), text.len(), number);
    }
}

impl Names {
    #[inline(always)]
    fn place(&self, key: Key) -> usize {
        let mixed = u128::from(key.0 ^ key.2 ^ self.multiplier) * u128::from(key.1 ^ self.multiplier.rotate_left(29));
        ((mixed >> 64) as u64 ^ (mixed as u64) >> 32) as usize & (self.short.len() - 1)
    }

    #[inline(always)]
    pub fn encode(&mut self, cell: &Cell<'_>, input: &Input, texts: &mut Texts) -> f64 {
        let Some(text) = text_of(cell).filter(|text| text.len() <= SHORT_BYTES) else {
            return self.encode_long(cell, input, texts);
        };
        let key = Key::new(text.as_bytes(), matches!(cell, Cell::Empty));
        let (known, number) = self.short[self.place(key)];
        if known == key { number } else { self.learn(key, encode_slowly(cell, input, texts)) }
    }

    /// `stamp` is not 0, and is the same only for as long as the cells stay borrowed.
    pub fn encode_all(&mut self, cells: &[Cell<'_>], stamp: u64, out: &mut [f64], input: &Input, texts: &mut Texts) {
        let mut addresses = self.addresses.take().unwrap_or_else(|| Box::new(Addresses::EMPTY));
        if addresses.stamp != stamp {
            *addresses = Addresses { multiplier: addresses.multiplier, stamp, ..Addresses::EMPTY };
        }
        let mut done = addresses.recall(cells, out);
        while let Some(cell) = cells.get(done) {
            out[done] = self.encode(cell, input, texts);
            text_of(cell).into_iter().for_each(|text| addresses.learn(text, out[done]));
            done += 1 + addresses.recall(&cells[done + 1..], &mut out[done + 1..]);
        }
        self.addresses = Some(addresses);
    }

    /// Where two texts want one place, it starts again with more places and another hash.
    #[cold]
    fn learn(&mut self, key: Key, number: f64) -> f64 {
        if self.short[self.place(key)].0 != Key::NONE && self.short.len() < MOST_REMEMBERED {
            self.short = vec![(Key::NONE, 0.0); 2 * self.short.len()];
            self.multiplier = self.multiplier.wrapping_mul(NEXT_MULTIPLIER);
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
