//! Which declaration a name means.

use std::borrow::Cow;
use std::sync::Arc;

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;

use super::unset::Maybe;
use super::{Checker, REPORTED, Stop, Term};
use crate::catalog::Domain;
use crate::error::clip;
use crate::grammar::{ExprId, Item, NameSpace, Problem, Span};
use crate::suggest;

#[derive(Clone)]
pub(super) enum Meaning<'a> {
    /// Not checked yet, or faulty.
    Unknown,
    Term(Term),
    Maybe(Maybe),
    Unit,
    Scale(Arc<Domain>),
    Function(&'a [Span], ExprId),
}

#[derive(Default)]
pub(super) struct Scopes<'a> {
    entries: HashMap<(Option<u32>, NameSpace, Cow<'a, str>), usize>,
    pub meanings: Vec<Meaning<'a>>,
    /// By place in `meanings`. The input of a formula has no statement.
    pub items: Vec<Option<&'a Item>>,
    pub has_types: bool,
}

impl<'a> Scopes<'a> {
    /// Gives the place in `meanings`, or else that of the declaration which has taken the name.
    pub fn declare(
        &mut self,
        product: Option<u32>,
        space: NameSpace,
        name: Cow<'a, str>,
        item: Option<&'a Item>,
    ) -> Result<usize, usize> {
        let entry = match self.entries.entry((product, space, name)) {
            Entry::Vacant(entry) => entry,
            Entry::Occupied(first) => return Err(*first.get()),
        };
        self.has_types |= space == NameSpace::Type;
        self.meanings.push(Meaning::Unknown);
        self.items.push(item);
        Ok(*entry.insert(self.meanings.len() - 1))
    }

    pub fn find(&self, product: Option<u32>, space: NameSpace, name: Cow<'a, str>) -> Option<usize> {
        let own = product.and_then(|_| self.entries.get(&(product, space, name.clone())));
        own.or_else(|| self.entries.get(&(None, space, name))).copied()
    }
}

/// A statement other than `product`.
#[derive(Clone, Copy)]
pub(super) struct Statement<'a> {
    pub item: &'a Item,
    /// Its place in [`Scopes::meanings`].
    pub entry: Option<usize>,
}

impl<'a> Checker<'a> {
    /// The product whose names are in scope. A function sees none.
    pub(super) fn visible_product(&self) -> Option<u32> {
        self.product.filter(|_| self.frames.is_empty())
    }

    fn visible_variables(&self) -> impl Iterator<Item = (&Cow<'a, str>, &Term)> {
        let own = self.variables.iter().rev().take_while(|(calls, ..)| *calls == self.frames.len());
        own.map(|(_, name, term)| (name, term))
    }

    /// What the variable of a loop, or the parameter of a function, stands for.
    pub(super) fn bound(&self, name: &str) -> Option<&Term> {
        let variable = self.visible_variables().find(|(own, _)| *own == name).map(|(_, term)| term);
        variable.or_else(|| self.frames.last()?.parameters.get(name))
    }

    pub(super) fn with_variable<T>(&mut self, name: Span, term: Term, work: impl FnOnce(&mut Self) -> T) -> T {
        self.variables.push((self.frames.len(), name.name(self.text), term));
        let result = work(self);
        self.variables.pop();
        result
    }

    pub(super) fn meaning(&self, space: NameSpace, name: Span) -> Option<Meaning<'a>> {
        let name = name.name(self.text);
        if let Some(term) = self.bound(&name).filter(|_| space == NameSpace::Value) {
            return Some(Meaning::Term(term.clone()));
        }
        self.scopes.find(self.visible_product(), space, name).map(|entry| self.scopes.meanings[entry].clone())
    }

    /// Whether a statement with a syntax error may have declared this name.
    pub(super) fn is_maybe_declared(&self, name: Span) -> bool {
        self.syntax.maybe_declared.as_ref().is_some_and(|names| names.contains(&*name.name(self.text)))
    }

    /// The name in scope, or among `others`, that is most like `name`.
    pub(super) fn similar_name(&self, space: NameSpace, name: Span, others: &[&str]) -> Option<String> {
        if self.has_enough_problems() {
            return None;
        }
        let is_visible = |product: &Option<u32>| product.is_none() || *product == self.visible_product();
        let declared = self.scopes.entries.keys().filter(|(product, own, _)| *own == space && is_visible(product));
        let parameters = self.frames.last().into_iter().flat_map(|frame| frame.parameters.keys());
        let parameters = parameters.chain(self.visible_variables().map(|(name, _)| name));
        let mut names: Vec<&str> = declared.map(|(.., name)| name).chain(parameters).map(|name| &**name).collect();
        names.sort_unstable();
        let near = suggest::closest(&name.name(self.text), names.into_iter().chain(others.iter().copied()))?;
        Some(format!("did you mean `{near}`?"))
    }

    pub(super) fn unknown_name(&self, name: Span) -> Stop {
        if self.is_maybe_declared(name) || self.has_enough_problems() {
            return REPORTED;
        }
        let written = name.name(self.text);
        let is_hidden = self.scopes.entries.keys().any(|(_, space, own)| *space == NameSpace::Value && *own == written);
        let help = self.similar_name(NameSpace::Value, name, &["pi"]).unwrap_or_else(|| match () {
            () if is_hidden && !self.frames.is_empty() => {
                "a function sees no product's properties; add a parameter".into()
            }
            () if self.products.contains_key(&written) => {
                format!("it is a product; make it a part, as in `part a: {}(…)`, and read that", clip(&written, 40))
            }
            () if is_hidden => "it belongs to a product, and is known only there".into(),
            () if self.syntax.items.is_empty() => {
                format!("give it a value, or for text write '{}'", clip(&written, 40))
            }
            () => format!("declare it with `input` or `let`, or for text write '{}'", clip(&written, 40)),
        });
        Problem::new(name, format!("`{}` is not known here", clip(&written, 60))).help(help).into()
    }
}
