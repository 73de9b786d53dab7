//! Matches text to the choices that an input lists.

use hashbrown::HashMap;
use unicode_normalization::UnicodeNormalization;

use super::number::is_blank;
use crate::value::Value;

/// The texts that an input lists, ready to be matched with cells.
///
/// ```
/// use parametra::table::Choices;
///
/// let woods = Choices::new(&["oak".into(), "pine".into()]);
/// assert_eq!(woods.find(" Oak "), Some("oak"));
/// assert_eq!(woods.find("elm"), None);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Choices {
    sorted: Vec<String>,
    /// By [`slot`], the index of a choice that has it. Comparing with each in turn would branch unforeseeably.
    guesses: Vec<u32>,
    /// `None` where several choices fold to the same text.
    folded: HashMap<String, Option<usize>>,
}

impl Choices {
    /// Takes the texts among `values`.
    pub fn new(values: &[Value]) -> Self {
        let text = |value: &Value| if let Value::Text(text) = value { Some(text.clone()) } else { None };
        let mut sorted: Vec<_> = values.iter().filter_map(text).collect();
        sorted.sort_unstable();
        sorted.dedup();
        let (mut folded, mut guesses) = (HashMap::new(), vec![0; 256]);
        for (index, choice) in sorted.iter().enumerate() {
            guesses[slot(choice)] = index as u32;
            folded.entry(fold(choice)).and_modify(|found| *found = None).or_insert(Some(index));
        }
        Self { sorted, guesses, folded }
    }

    /// The choice that is `text`, or else the only one that differs from it just in letter case or outer spaces.
    #[inline]
    pub fn find(&self, text: &str) -> Option<&str> {
        let guess = self.sorted.get(*self.guesses.get(slot(text))? as usize)?;
        if guess == text { Some(guess) } else { self.search(text) }
    }

    fn search(&self, text: &str) -> Option<&str> {
        let exact = self.sorted.binary_search_by(|choice| choice.as_str().cmp(text)).ok();
        exact.or_else(|| *self.folded.get(&fold(text))?).map(|index| self.sorted[index].as_str())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.sorted.is_empty()
    }
}

#[inline]
fn slot(text: &str) -> usize {
    let byte = |at: usize| text.as_bytes().get(at).copied().unwrap_or_default();
    let sample = [byte(0), byte(text.len() / 2), byte(text.len().saturating_sub(1)), text.len() as u8];
    (u32::from_le_bytes(sample).wrapping_mul(0x9e37_79b1) >> 24) as usize
}

/// `text` without regard to letter case and outer spaces.
pub(super) fn fold(text: &str) -> String {
    if text.is_ascii() {
        return text.trim().to_ascii_lowercase();
    }
    text.trim_matches(is_blank).nfkc().flat_map(char::to_uppercase).flat_map(char::to_lowercase).collect()
}
