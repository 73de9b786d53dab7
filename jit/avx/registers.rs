//! Gives vector registers to the values of straight-line code. When none is free, the value that is needed last leaves.

use hashbrown::HashMap;

use crate::ir::Id;

/// An instruction's result, for one of the groups of rows that a pass of the loop computes side by side.
pub(super) type Value = (Id, u8);

#[derive(Default)]
struct State {
    register: Option<u8>,
    /// The positions that are yet to read it, the nearest last.
    readers: Vec<u32>,
}

pub(super) struct Registers {
    holders: Vec<Option<Value>>,
    values: HashMap<Value, State>,
}

impl Registers {
    /// `reads` has each operand with the position that reads it, in order.
    pub fn new(count: u8, reads: impl DoubleEndedIterator<Item = (u32, Value)>) -> Self {
        let mut values = HashMap::<Value, State>::new();
        reads.rev().for_each(|(position, value)| values.entry(value).or_default().readers.push(position));
        Self { holders: vec![None; count.into()], values }
    }

    pub fn of(&self, value: Value) -> Option<u8> {
        self.values.get(&value)?.register
    }

    pub fn reads_left(&self, value: Value) -> usize {
        self.values.get(&value).map_or(0, |state| state.readers.len())
    }

    /// Notes one read of the value. After the last, its register is free.
    pub fn read(&mut self, value: Value) {
        self.values.get_mut(&value).and_then(|state| state.readers.pop());
        self.release_if_unread(value);
    }

    pub fn release_if_unread(&mut self, value: Value) {
        if let Some(register) = self.of(value).filter(|_| self.reads_left(value) == 0) {
            self.vacate(register);
        }
    }

    /// A register for `value` that none of `kept` is in, and the value that has had to leave it.
    pub fn assign(&mut self, value: Value, kept: &[Value]) -> (u8, Option<Value>) {
        let next_read = |holder: &Option<Value>| match holder {
            None => u32::MAX,
            Some(holder) if kept.contains(holder) => 0,
            Some(holder) => self.values[holder].readers.last().map_or(u32::MAX, |position| position + 1),
        };
        let free = self.holders.iter().position(Option::is_none);
        let farthest = || (0..self.holders.len()).max_by_key(|&at| next_read(&self.holders[at]));
        let register = free.or_else(farthest).unwrap_or_default() as u8;
        let evicted = self.vacate(register);
        self.holders[usize::from(register)] = Some(value);
        self.values.entry(value).or_default().register = Some(register);
        (register, evicted)
    }

    fn vacate(&mut self, register: u8) -> Option<Value> {
        let holder = self.holders[usize::from(register)].take()?;
        self.values.get_mut(&holder)?.register = None;
        Some(holder)
    }
}
