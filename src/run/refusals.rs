//! Words the refusal of a row from the bits that its program has set, without evaluating the rules again.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::batch::Store;
use crate::interpreter::Careful;
use crate::ir::{INTEGER_LIMIT, Program, RULES_IN_A_WORD};
use crate::value::Cell;

const MOST_REMEMBERED: usize = 4096;

/// The messages for the sets of broken rules that have come so far.
#[derive(Default)]
pub(super) struct Refusals {
    /// The first is for one that is not remembered: it depends on its row, or has more than one word.
    known: Vec<Refusal>,
    by_bits: HashMap<u64, usize>,
}

#[derive(Default)]
struct Refusal {
    message: String,
    /// The stamp of the store that has the message, and its handle there.
    kept: (u64, u32),
}

/// Past [`RULES_IN_A_WORD`] bits if the word is not finite.
#[inline(always)]
fn bits_of(word: f64) -> u64 {
    (word + INTEGER_LIMIT).to_bits() ^ INTEGER_LIMIT.to_bits()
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
            && let Some(&at) = self.by_bits.get(&bits_of(words.clone().next()?))
        {
            return Some(at);
        }
        self.word(program, &words.map(bits_of).collect::<SmallVec<[u64; 4]>>(), careful, &mut inputs())
    }

    #[inline(never)]
    fn word(
        &mut self,
        program: &Program,
        words: &[u64],
        careful: &mut Careful,
        inputs: &mut dyn Iterator<Item = Cell<'_>>,
    ) -> Option<usize> {
        let all = words.iter().fold(0, |all, word| all | word);
        if all == 0 || all >> RULES_IN_A_WORD != 0 {
            return None;
        }
        let is_set = |bit: usize| words[bit / RULES_IN_A_WORD] >> (bit % RULES_IN_A_WORD) & 1 == 1;
        let broken = program.rules.iter().filter(|(_, bit)| is_set(*bit)).map(|(rule, _)| *rule);
        let is_same_in_each_row = careful.refuse(broken, inputs);
        let mut at = 0;
        if is_same_in_each_row && words.len() == 1 && self.by_bits.len() < MOST_REMEMBERED {
            at = self.by_bits.len() + 1;
            self.by_bits.insert(all, at);
        }
        self.known.resize_with(self.by_bits.len() + 1, Refusal::default);
        let refusal = &mut self.known[at];
        refusal.kept = (0, 0);
        careful.error()?.clone_into(&mut refusal.message);
        Some(at)
    }
}
