//! Lists of values: the choices of an input, and the members of a set.

use std::hash::BuildHasher;
use std::sync::OnceLock;

use hashbrown::{DefaultHashBuilder, HashMap};

use super::lookup::strict_order;
use crate::ops::order;
use crate::suggest;
use crate::value::{Cell, Datum};

/// Past these, a misspelt choice gets no suggestion.
const MOST_SPELLINGS: usize = 200_000;
const LONGEST_SPELLING: usize = 60;

/// Distinct values in their declared order.
#[derive(Debug)]
pub(crate) struct Listed {
    pub values: Vec<Datum>,
    sorted: Vec<u32>,
    /// Made at the first miss, as a table may have millions of them.
    spellings: OnceLock<Spellings>,
}

/// The first value for each spelling that is in lower case and lacks at most one character.
#[derive(Debug, Default)]
struct Spellings {
    hasher: DefaultHashBuilder,
    values: HashMap<u64, u32>,
}

impl Spellings {
    fn of(&self, text: &str) -> Vec<u64> {
        let text = if text.len() <= LONGEST_SPELLING { text.to_lowercase() } else { return Vec::new() };
        let without = |(at, c): (usize, char)| [&text[..at], &text[at + c.len_utf8()..]].concat();
        let spellings = std::iter::once(text.clone()).chain(text.char_indices().map(without));
        spellings.map(|spelling| self.hasher.hash_one(spelling)).collect()
    }
}

impl Listed {
    pub fn new(values: Vec<Datum>) -> Self {
        let sort = |values: &[Datum]| {
            let mut sorted: Vec<u32> = (0..values.len() as u32).collect();
            sorted.sort_by(|&a, &b| strict_order(values[a as usize].cell(), values[b as usize].cell()));
            sorted
        };
        let mut kept = sort(&values);
        kept.dedup_by(|a, b| order(values[*a as usize].cell(), values[*b as usize].cell()).is_eq());
        kept.sort_unstable();
        let values: Vec<_> = kept.into_iter().map(|at| values[at as usize].clone()).collect();
        Self { sorted: sort(&values), values, spellings: OnceLock::new() }
    }

    pub fn position(&self, cell: Cell<'_>) -> Option<usize> {
        if let (Cell::Text(wanted), ..=8) = (cell, self.values.len()) {
            return self.values.iter().position(|value| matches!(value, Datum::Text(text) if **text == *wanted));
        }
        let compare = |at: &u32| order(self.values[*at as usize].cell(), cell);
        let found = self.sorted.get(self.sorted.partition_point(|at| compare(at).is_lt()))?;
        compare(found).is_eq().then_some(*found as usize)
    }

    /// Empty if the value is no text.
    pub fn text(&self, position: usize) -> &str {
        if let Datum::Text(text) = &self.values[position] { text } else { "" }
    }

    /// The value that `text` is a slip of the hand away from.
    pub fn closest(&self, text: &str) -> Option<&str> {
        let spellings = self.spellings.get_or_init(|| {
            let mut spellings = Spellings::default();
            for at in if self.values.len() <= MOST_SPELLINGS { 0..self.values.len() } else { 0..0 } {
                for spelling in spellings.of(self.text(at)) {
                    spellings.values.entry(spelling).or_insert(at as u32);
                }
            }
            spellings
        });
        let near = spellings.of(text).into_iter().filter_map(|spelling| spellings.values.get(&spelling));
        suggest::closest(text, near.map(|&at| self.text(at as usize)))
    }

    /// As the members of a set: the position of each one that `text` names, or the name that is none of them.
    pub fn named<'t>(&self, text: &'t str) -> impl Iterator<Item = Result<usize, &'t str>> {
        names_in(text).map(|name| self.position(Cell::Text(name)).ok_or(name))
    }

    /// Appends the set that has the members for which `chosen` is true.
    pub fn join(&self, chosen: impl Iterator<Item = bool>, out: &mut String) {
        for (count, (at, _)) in chosen.enumerate().filter(|(_, is_chosen)| *is_chosen).enumerate() {
            out.extend([if count == 0 { "" } else { "," }, self.text(at)]);
        }
    }

    /// A set in its one spelling, unless `text` names what is no member.
    pub fn tidied(&self, text: &str) -> Option<String> {
        let (mut chosen, mut tidy) = (vec![false; self.values.len()], String::new());
        self.named(text).try_for_each(|at| at.map(|at| chosen[at] = true)).ok()?;
        self.join(chosen.into_iter(), &mut tidy);
        Some(tidy)
    }
}

/// The names in the text of a set.
pub(crate) fn names_in(text: &str) -> impl Iterator<Item = &str> {
    text.split([',', ';']).map(str::trim).filter(|name| !name.is_empty())
}
