//! What a unit measures.

use std::collections::BTreeMap;
use std::sync::Arc;

/// Powers of the seven SI base quantities, and of context-dependent units such as currencies.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Dimension {
    /// Length, mass, time, current, temperature, amount and luminous intensity, as ISO 10303-41 orders them.
    pub base: [i32; 7],
    pub contextual: BTreeMap<Arc<str>, i32>,
}

const NAMES: &[(&str, [i32; 5])] = &[
    ("a length", [1, 0, 0, 0, 0]),
    ("an area", [2, 0, 0, 0, 0]),
    ("a volume", [3, 0, 0, 0, 0]),
    ("a mass", [0, 1, 0, 0, 0]),
    ("a time", [0, 0, 1, 0, 0]),
    ("a current", [0, 0, 0, 1, 0]),
    ("a temperature", [0, 0, 0, 0, 1]),
    ("a speed", [1, 0, -1, 0, 0]),
    ("a density", [-3, 1, 0, 0, 0]),
    ("a force", [1, 1, -2, 0, 0]),
    ("a pressure", [-1, 1, -2, 0, 0]),
    ("a power", [2, 1, -3, 0, 0]),
];

impl Dimension {
    pub const TEMPERATURE: Self = Self::si([0, 0, 0, 0, 1, 0, 0]);

    pub const fn si(base: [i32; 7]) -> Self {
        Self { base, contextual: BTreeMap::new() }
    }

    pub fn is_none(&self) -> bool {
        self.base == [0; 7] && self.contextual.is_empty()
    }

    /// Multiplies by `other` to the power `power`.
    pub fn include(&mut self, other: &Self, power: i32) {
        for (mine, theirs) in self.base.iter_mut().zip(other.base) {
            *mine = mine.saturating_add(theirs.saturating_mul(power));
        }
        for (name, theirs) in &other.contextual {
            let mine = self.contextual.entry(name.clone()).or_default();
            *mine = mine.saturating_add(theirs.saturating_mul(power));
        }
        self.contextual.retain(|_, power| *power != 0);
    }

    pub fn exponents(&self) -> impl Iterator<Item = i32> {
        self.base.into_iter().chain(self.contextual.values().copied())
    }

    /// The everyday name, such as "a length", where there is one.
    pub fn name(&self) -> Option<&'static str> {
        let is_ordinary = self.contextual.is_empty() && self.base[5..] == [0, 0];
        NAMES.iter().find(|(_, base)| is_ordinary && self.base[..5] == *base).map(|(name, _)| *name)
    }
}
