//! Gives vector registers to the values of straight-line code. When none is free, the value that is needed last leaves.

use hashbrown::HashMap;
use smallvec::SmallVec;

use crate::ir::Id;

/// An instruction's result, for one of the groups of rows that a pass of the loop computes side by side.
pub(super) type Value = (Id, u8);

#[derive(Default)]
struct State {
    /// A position in `holders`.
    register: Option<u8>,
    /// The positions that are yet to read it, the nearest last.
    readers: SmallVec<[u32; 4]>,
}

pub(super) struct Registers {
    /// The number of each register, and what it holds.
    numbers: Vec<u8>,
    holders: Vec<Option<Value>>,
    values: HashMap<Value, State>,
}

impl Registers {
    /// `reads` has each operand with the position that reads it, in order.
    pub fn new(numbers: &[u8], reads: &[(u32, Value)]) -> Self {
        let mut values = HashMap::<Value, State>::with_capacity(reads.len());
        reads.iter().rev().for_each(|&(position, value)| values.entry(value).or_default().readers.push(position));
        Self { numbers: numbers.into(), holders: vec![None; numbers.len()], values }
    }

    pub fn of(&self, value: Value) -> Option<u8> {
        self.values.get(&value)?.register.map(|at| self.numbers[usize::from(at)])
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
        if let Some(register) =
            self.values.get(&value).filter(|state| state.readers.is_empty()).and_then(|state| state.register)
        {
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
        (self.numbers[usize::from(register)], evicted)
    }

    fn vacate(&mut self, register: u8) -> Option<Value> {
        let holder = self.holders[usize::from(register)].take()?;
        self.values.get_mut(&holder)?.register = None;
        Some(holder)
    }
}
