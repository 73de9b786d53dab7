//! What must be known of a catalog's names before its numbers can be joined to their units.

use std::borrow::Cow;

use hashbrown::HashSet;

use super::tokens::{Later, Spanned, Token};
use super::{Span, composed};
use crate::units::UnitTable;

#[derive(Default)]
pub(super) struct Vocabulary<'a> {
    /// The names that top-level `unit` statements declare.
    units: HashSet<Cow<'a, str>>,
    /// Every name that stands for a value somewhere. `None` in a formula whose names are all inputs.
    values: Option<HashSet<Cow<'a, str>>>,
}

impl<'a> Vocabulary<'a> {
    pub fn of_formula(inputs: Option<&[&'a str]>) -> Self {
        Self { units: HashSet::new(), values: inputs.map(|names| names.iter().copied().map(composed).collect()) }
    }

    /// Takes in one file of a catalog.
    pub fn learn(&mut self, text: &'a str, tokens: &[Spanned]) {
        let declared = |rest: &[Spanned]| match rest {
            // A built-in unit only gets its notation.
            [_, (_, name), (Token::Later(Later::Decimals | Later::Fractions), _), ..]
                if is_built_in(name.text(text)) =>
            {
                None
            }
            [_, (_, name), ..] => Some(name.name(text)),
            _ => None,
        };
        self.units.extend(outermost(tokens).filter(|rest| rest[0].0 == Token::Unit).filter_map(declared));
        let (values, mut are_parameters) = (self.values.get_or_insert_default(), false);
        for pair in tokens.windows(2) {
            use Token::{Close, Function, Input, Let, Lookup, Output};
            are_parameters = pair[0].0 == Function || are_parameters && pair[0].0 != Close;
            if are_parameters
                || matches!(pair[0].0, Input | Output | Let | Lookup | Token::Later(Later::Part | Later::For))
            {
                values.insert(pair[1].1.name(text));
            }
        }
    }

    pub fn declares(&self, unit: &str) -> bool {
        self.units.contains(unit)
    }

    /// Whether `name` goes on a unit such as `kg/m`. Units like `kip` give way to a value of their name.
    pub fn continues_unit(&self, name: &str) -> bool {
        let is_free = || self.values.as_ref().is_some_and(|values| !values.contains(name));
        self.declares(name) || UnitTable::is_builtin(name) || is_free() && UnitTable::default().parse(name).is_ok()
    }
}

fn is_built_in(unit: &str) -> bool {
    UnitTable::default().find(unit).is_some()
}

/// The rest of the tokens from each one that stands outside all braces.
fn outermost(tokens: &[Spanned]) -> impl Iterator<Item = &[Spanned]> {
    let mut depth = 0usize;
    (0..tokens.len()).filter_map(move |at| {
        match tokens[at].0 {
            Token::OpenBrace => depth += 1,
            Token::CloseBrace => depth = depth.saturating_sub(1),
            _ => {}
        }
        (depth == 0).then(|| &tokens[at..])
    })
}

/// The strings that name the files which a file includes.
pub(super) fn included(tokens: &[Spanned]) -> Vec<Span> {
    let path = |rest: &[Spanned]| match rest {
        // A product may be called `include`, and have a title.
        [_, _, (Token::OpenBrace, _), ..] => None,
        [(Token::Later(Later::Include), _), (Token::Text, path), ..] => Some(*path),
        _ => None,
    };
    outermost(tokens).filter_map(path).collect()
}
