//! What straight-line code computes, and a table of something for each.

use std::ops::{Index, IndexMut};

use hashbrown::HashMap;

use crate::ir::Id;

/// An instruction's result, for one of the groups of rows that a pass of the loop computes side by side.
pub(super) type Value = (Id, u8);

/// Code mostly reads what it has just computed, so those values lie side by side. Each starts as the default.
pub(super) struct ByValue<T> {
    first: Id,
    groups: usize,
    near: Vec<T>,
    others: HashMap<Value, T>,
    untouched: T,
}

impl<T: Clone + Default> ByValue<T> {
    pub fn new(computed: &[Value]) -> Self {
        let first = computed.iter().map(|(id, _)| *id).min().unwrap_or(0);
        let ids = computed.iter().map(|(id, _)| (id - first) as usize + 1).max().unwrap_or(0);
        let groups = computed.iter().map(|(_, group)| usize::from(*group) + 1).max().unwrap_or(1);
        let near = vec![T::default(); (ids * groups).min(2 * computed.len())];
        Self { first, groups, near, others: HashMap::new(), untouched: T::default() }
    }
}

impl<T> ByValue<T> {
    fn place(&self, (id, group): Value) -> Option<usize> {
        let place = u64::from(id.checked_sub(self.first)?) * self.groups as u64 + u64::from(group);
        (usize::from(group) < self.groups && place < self.near.len() as u64).then_some(place as usize)
    }
}

impl<T> Index<Value> for ByValue<T> {
    type Output = T;

    fn index(&self, value: Value) -> &T {
        self.place(value).map_or_else(|| self.others.get(&value).unwrap_or(&self.untouched), |place| &self.near[place])
    }
}

impl<T: Default> IndexMut<Value> for ByValue<T> {
    fn index_mut(&mut self, value: Value) -> &mut T {
        match self.place(value) {
            Some(place) => &mut self.near[place],
            None => self.others.entry(value).or_default(),
        }
    }
}
