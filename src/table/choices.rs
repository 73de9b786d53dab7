//! Matches text to the choices that an input lists.

use hashbrown::HashMap;
use unicode_normalization::UnicodeNormalization;

use super::number::is_blank;
use crate::value::Value;

/// Up to this many choices, comparing with each is quicker than hashing.
const FEW: usize = 8;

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
        let mut folded = HashMap::new();
        for (index, choice) in sorted.iter().enumerate() {
            folded.entry(fold(choice)).and_modify(|found| *found = None).or_insert(Some(index));
        }
        Self { sorted, folded }
    }

    /// The choice that is `text`, or else the only one that differs from it just in letter case or outer spaces.
    #[inline]
    pub fn find(&self, text: &str) -> Option<&str> {
        let exact = match self.sorted.len() {
            0 => return None,
            1..=FEW => self.sorted.iter().position(|choice| choice == text),
            _ => self.sorted.binary_search_by(|choice| choice.as_str().cmp(text)).ok(),
        };
        exact.or_else(|| *self.folded.get(&fold(text))?).map(|index| self.sorted[index].as_str())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.sorted.is_empty()
    }
}

/// `text` without regard to letter case and outer spaces.
pub(super) fn fold(text: &str) -> String {
    if text.is_ascii() {
        return text.trim().to_ascii_lowercase();
    }
    text.trim_matches(is_blank).nfkc().flat_map(char::to_uppercase).flat_map(char::to_lowercase).collect()
}
