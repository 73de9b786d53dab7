//! Words the refusal of a row from the bits that its program has set, without evaluating the rules again.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::store::Store;
use crate::interpreter::Careful;
use crate::ir::{INTEGER_LIMIT, Program, RULES_IN_A_WORD, bits_of};
use crate::value::Cell;

const MOST_REMEMBERED: usize = 4096;

/// The messages for the sets of broken rules that have come so far.
#[derive(Default)]
pub(super) struct Refusals {
    /// The first is for one that is not remembered: it depends on its row, or has more than one word.
    known: Vec<Refusal>,
    /// By the bits of the word as an `f64`.
    by_bits: HashMap<u64, usize>,
}

/// The handles that one store has for the usual words of broken rules.
pub(super) struct Handles {
    /// Each the bits of a word as an `f64`, and its handle or 0.
    places: [(u64, u32); 256],
}

impl Handles {
    pub const EMPTY: Self = Self { places: [(0, 0); 256] };

    #[inline(always)]
    fn place(word: f64) -> usize {
        ((word + INTEGER_LIMIT).to_bits().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as usize
    }

    /// 0 if it has none.
    #[inline(always)]
    pub fn get(&self, word: f64) -> u32 {
        let (bits, handle) = self.places[Self::place(word)];
        if bits == word.to_bits() { handle } else { 0 }
    }

    pub fn set(&mut self, word: f64, handle: u32) {
        self.places[Self::place(word)] = (word.to_bits(), handle);
    }
}

#[derive(Default)]
struct Refusal {
    message: String,
    /// The stamp of the store that has the message, and its handle there.
    kept: (u64, u32),
}

impl Refusals {
    #[inline]
    pub fn message(&self, at: usize) -> &str {
        &self.known[at].message
    }

    /// Whether the message is the same for each row with those rules.
    pub fn is_remembered(at: usize) -> bool {
        at != 0
    }

    /// `stamp` is not 0, and is new for each store.
    #[inline]
    pub fn handle_in(&mut self, at: usize, store: &mut Store, stamp: u64) -> u32 {
        let refusal = &mut self.known[at];
        if refusal.kept.0 != stamp {
            refusal.kept = (stamp, store.keep(&refusal.message));
        }
        refusal.kept.1
    }

    /// Where the message is, until the next call, for a flagged row with these `words` of broken rules. `None`
    /// unless the row is sure to break a rule.
    #[inline(always)]
    pub fn find<'a, Inputs: Iterator<Item = Cell<'a>>>(
        &mut self,
        program: &Program,
        words: impl ExactSizeIterator<Item = f64> + Clone,
        careful: &mut Careful,
        inputs: impl FnOnce() -> Inputs,
    ) -> Option<usize> {
        if words.len() == 1
            && let Some(&at) = self.by_bits.get(&words.clone().next()?.to_bits())
        {
            return Some(at);
        }
        let is_broken = words.clone().any(|word| word != 0.0) && words.clone().all(f64::is_finite);
        is_broken.then(|| self.word(program, &words.collect::<SmallVec<[f64; 4]>>(), careful, &mut inputs()))?
    }

    #[inline(never)]
    fn word(
        &mut self,
        program: &Program,
        words: &[f64],
        careful: &mut Careful,
        inputs: &mut dyn Iterator<Item = Cell<'_>>,
    ) -> Option<usize> {
        let is_set = |bit: usize| {
            bits_of(words[bit / RULES_IN_A_WORD]).is_some_and(|bits| bits >> (bit % RULES_IN_A_WORD) & 1 == 1)
        };
        let broken = program.rules.iter().filter(|(_, bit)| is_set(*bit)).map(|(rule, _)| *rule);
        let is_same_in_each_row = careful.refuse(broken, inputs);
        let mut at = 0;
        if is_same_in_each_row && words.len() == 1 && self.by_bits.len() < MOST_REMEMBERED {
            at = self.by_bits.len() + 1;
            self.by_bits.insert(words[0].to_bits(), at);
        }
        self.known.resize_with(self.by_bits.len() + 1, Refusal::default);
        let refusal = &mut self.known[at];
        refusal.kept = (0, 0);
        careful.error()?.clone_into(&mut refusal.message);
        Some(at)
    }
}
