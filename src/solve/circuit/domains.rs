//! The values that are left to each variable during a search, as bits.
//!
//! A bit stands for a *class*: a run of values that no condition tells apart.

use std::ops::Range;

use super::Runs;

#[derive(Default)]
pub(super) struct Domains {
    /// For each variable, where its classes end.
    ends: Vec<Vec<u64>>,
    /// Where each variable's words start, and then the end.
    offsets: Vec<usize>,
    words: Vec<u64>,
    /// How many classes each variable has left.
    sizes: Vec<u32>,
}

/// A word as it was before a change.
pub(super) struct Change {
    pub variable: u32,
    word: u32,
    before: u64,
}

/// The words that hold `bits`, each with those of them that it has.
#[inline]
pub(super) fn masks(bits: Range<u32>) -> impl Iterator<Item = (usize, u64)> {
    (bits.start / 64..bits.end.div_ceil(64)).map(move |word| {
        let (low, high) = (bits.start.saturating_sub(word * 64), (bits.end - word * 64).min(64));
        (word as usize, (u64::MAX >> (64 - high)) & (u64::MAX << low))
    })
}

impl Domains {
    pub fn new(ends: Vec<Vec<u64>>) -> Self {
        let mut domains = Self { offsets: vec![0], ..Self::default() };
        for own in &ends {
            domains.words.extend(masks(0..own.len() as u32).map(|(_, mask)| mask));
            domains.offsets.push(domains.words.len());
            domains.sizes.push(own.len() as u32);
        }
        Self { ends, ..domains }
    }

    /// The number of classes that lie before this position.
    pub fn classes_before(&self, variable: usize, position: u64) -> u32 {
        self.ends[variable].partition_point(|&end| end <= position) as u32
    }

    #[inline]
    pub fn place(&self, variable: usize) -> Range<usize> {
        self.offsets[variable]..self.offsets[variable + 1]
    }

    pub fn all_words(&self) -> usize {
        self.words.len()
    }

    #[inline]
    pub fn words(&self, variable: usize) -> &[u64] {
        &self.words[self.place(variable)]
    }

    #[inline]
    pub fn size(&self, variable: usize) -> u32 {
        self.sizes[variable]
    }

    #[inline]
    pub fn is_whole(&self, variable: usize) -> bool {
        self.sizes[variable] as usize == self.ends[variable].len()
    }

    /// The first class that is left, from `start` on.
    #[inline]
    pub fn next(&self, variable: usize, start: u32) -> Option<u32> {
        let words = self.words(variable);
        let (mut at, mut mask) = (start as usize / 64, u64::MAX << (start % 64));
        while words.get(at)? & mask == 0 {
            (at, mask) = (at + 1, u64::MAX);
        }
        Some(at as u32 * 64 + (words[at] & mask).trailing_zeros())
    }

    /// Keeps the classes for which `kept` gives a bit, by word. Each change goes to `note`.
    #[inline]
    pub fn keep(&mut self, variable: usize, kept: impl Fn(usize) -> u64, mut note: impl FnMut(Change)) {
        for (own, word) in self.place(variable).enumerate() {
            let (before, after) = (self.words[word], self.words[word] & kept(own));
            if before != after {
                self.words[word] = after;
                self.sizes[variable] -= (before ^ after).count_ones();
                note(Change { variable: variable as u32, word: word as u32, before });
            }
        }
    }

    pub fn undo(&mut self, Change { variable, word, before }: Change) {
        let after = std::mem::replace(&mut self.words[word as usize], before);
        self.sizes[variable as usize] += (before ^ after).count_ones();
    }

    /// The first class that is not left, from `start` on. It may be one past the last.
    fn next_gap(&self, variable: usize, start: u32) -> u32 {
        let words = self.words(variable);
        let (mut at, mut mask) = (start as usize / 64, u64::MAX << (start % 64));
        while words.get(at).is_some_and(|word| !word & mask == 0) {
            (at, mask) = (at + 1, u64::MAX);
        }
        at as u32 * 64 + words.get(at).map_or(0, |word| (!word & mask).trailing_zeros())
    }

    pub fn runs(&self, variable: usize) -> Runs {
        let (mut runs, mut from) = (Runs::new(), 0);
        let start_of = |class: u32| class.checked_sub(1).map_or(0, |before| self.ends[variable][before as usize]);
        while let Some(class) = self.next(variable, from) {
            from = self.next_gap(variable, class);
            runs.push(start_of(class)..start_of(from));
        }
        runs
    }
}
