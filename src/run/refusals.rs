//! Words the refusal of a row from the bits that its program has set, without evaluating the rules again.

use super::batch::Store;
use crate::interpreter::Careful;
use crate::ir::{INTEGER_LIMIT, Id, Program, RULES_IN_A_WORD};
use crate::value::Cell;

const REMEMBERED_BITS: u32 = 8;

/// The messages for the sets of broken rules that have come so far.
#[derive(Default)]
pub(super) struct Refusals {
    /// By the hash of their bits. The last is for one that depends on its row, or has more than one word.
    known: Vec<Refusal>,
}

#[derive(Default)]
struct Refusal {
    bits: u64,
    message: String,
    /// The stamp of the store that has the message, and its handle there.
    kept: (u64, u32),
}

/// Past [`RULES_IN_A_WORD`] bits if the word is not finite.
#[inline(always)]
fn bits_of(word: f64) -> u64 {
    (word + INTEGER_LIMIT).to_bits() ^ INTEGER_LIMIT.to_bits()
}

#[inline(always)]
fn place(bits: u64) -> usize {
    (bits.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - REMEMBERED_BITS)) as usize
}

impl Refusals {
    #[inline]
    pub fn message(&self, at: usize) -> &str {
        &self.known[at].message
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

    /// Where the message is, until the next call, for a flagged row in which `value` gives the program's roots. `None`
    /// unless the row is sure to break a rule.
    #[inline(always)]
    pub fn find<'a, Inputs: Iterator<Item = Cell<'a>>>(
        &mut self,
        program: &Program,
        value: impl Fn(Id) -> f64,
        careful: &mut Careful,
        inputs: impl FnOnce() -> Inputs,
    ) -> Option<usize> {
        let bits = if let [only] = program.broken[..] { bits_of(value(only)) } else { 0 };
        if bits != 0 && self.known.get(place(bits)).is_some_and(|known| known.bits == bits) {
            return Some(place(bits));
        }
        self.word(program, &value, careful, &mut inputs())
    }

    #[inline(never)]
    fn word(
        &mut self,
        program: &Program,
        value: &dyn Fn(Id) -> f64,
        careful: &mut Careful,
        inputs: &mut dyn Iterator<Item = Cell<'_>>,
    ) -> Option<usize> {
        let all = program.broken.iter().fold(0, |all, &word| all | bits_of(value(word)));
        if all == 0 || all >> RULES_IN_A_WORD != 0 {
            return None;
        }
        let is_set =
            |bit: usize| bits_of(value(program.broken[bit / RULES_IN_A_WORD])) >> (bit % RULES_IN_A_WORD) & 1 == 1;
        let broken = program.rules.iter().filter(|(_, bit)| is_set(*bit)).map(|(rule, _)| *rule);
        let is_same_in_each_row = careful.refuse(broken, inputs);
        let at = if is_same_in_each_row && program.broken.len() == 1 { place(all) } else { 1 << REMEMBERED_BITS };
        self.known.resize_with((1 << REMEMBERED_BITS) + 1, Refusal::default);
        let refusal = &mut self.known[at];
        (refusal.bits, refusal.kept) = (all, (0, 0));
        careful.error()?.clone_into(&mut refusal.message);
        Some(at)
    }
}
