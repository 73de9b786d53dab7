//! Finds the inputs of a product that are categories: the listed ones, the flags and the sets.

use hashbrown::HashMap;

use super::logic::Decision;
use crate::catalog::{Model, NodeId, Outline, Property, Role, Slot};
use crate::value::{Datum, Type};

/// An input with more values travels as text.
pub(in crate::step::export) const MOST_CHOICES: usize = 1000;

pub(super) struct Category<'m> {
    pub input: &'m Property,
    pub values: Vec<Datum>,
    /// That of an exclusive category, or of the first member of a set.
    pub decision: usize,
}

impl Category<'_> {
    pub fn is_exclusive(&self) -> bool {
        self.input.domain.members.is_none()
    }

    pub fn is_mandatory(&self) -> bool {
        self.is_exclusive() && self.input.given.is_none()
    }
}

/// What an input node of the graph tells of a decision.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Leaf {
    /// The value of the choice, by its category.
    Value(usize),
    /// Whether there is any.
    IsChosen,
}

#[derive(Default)]
pub(super) struct Categories<'m> {
    pub list: Vec<Category<'m>>,
    pub decisions: Vec<Decision>,
    /// By decision.
    pub leaves: Vec<Vec<(NodeId, Leaf)>>,
}

impl<'m> Categories<'m> {
    pub fn of(model: &'m Model, outline: &Outline) -> Self {
        let (mut all, mut first_decisions) = (Self::default(), HashMap::new());
        let members = outline.members.iter().map(|&at| &model.properties[at as usize]);
        for (position, input) in members.filter(|own| own.role == Role::Input).enumerate() {
            let values = match input.domain.listed.as_ref().or(input.domain.members.as_ref()) {
                Some(listed) if (1..=MOST_CHOICES).contains(&listed.values.len()) => listed.values.clone(),
                None if *input.ty() == Type::Boolean => [false, true].map(Datum::Boolean).into(),
                _ => continue,
            };
            let category = Category { input, values, decision: all.decisions.len() };
            if category.is_exclusive() {
                all.decisions
                    .push(Decision { choices: category.values.len() as u32, has_none: !category.is_mandatory() });
                all.leaves.push(vec![(input.node, Leaf::Value(all.list.len()))]);
            } else {
                all.decisions.extend(category.values.iter().map(|_| Decision { choices: 1, has_none: true }));
                all.leaves.resize(all.decisions.len(), Vec::new());
            }
            first_decisions.insert(position, category.decision);
            all.list.push(category);
        }
        for &(slot, node) in &outline.slots {
            let Some(first) = first_decisions.get(&slot.input()) else { continue };
            let member = if let Slot::Member(_, member) = slot { member as usize } else { 0 };
            all.leaves[first + member].push((node, Leaf::IsChosen));
        }
        all
    }
}
