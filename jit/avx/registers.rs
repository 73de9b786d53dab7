//! Gives vector registers to the values of straight-line code. When none is free, the value that is needed last leaves.

use smallvec::SmallVec;

use super::values::{ByValue, Value};

#[derive(Clone, Default)]
struct State {
    /// A position in `holders`.
    register: Option<u8>,
    /// The positions that are yet to read it, the nearest last.
    readers: SmallVec<[u32; 4]>,
}

impl State {
    fn next_read(&self) -> u32 {
        self.readers.last().map_or(u32::MAX, |position| position + 1)
    }
}

pub(super) struct Registers {
    /// The number of each register, and what it holds.
    numbers: Vec<u8>,
    holders: Vec<Option<Value>>,
    /// By register, the position that reads it next.
    next_reads: Vec<u32>,
    values: ByValue<State>,
}

impl Registers {
    /// `reads` has each operand with the position that reads it, in order.
    pub fn new(numbers: &[u8], computed: &[Value], reads: &[(u32, Value)]) -> Self {
        let mut values = ByValue::<State>::new(computed);
        reads.iter().rev().for_each(|&(position, value)| values[value].readers.push(position));
        Self { numbers: numbers.into(), holders: vec![None; numbers.len()], next_reads: vec![0; numbers.len()], values }
    }

    pub fn of(&self, value: Value) -> Option<u8> {
        self.values[value].register.map(|at| self.numbers[usize::from(at)])
    }

    pub fn reads_left(&self, value: Value) -> usize {
        self.values[value].readers.len()
    }

    /// Notes one read of the value, and gives whether that was the last. Then its register is free.
    pub fn read(&mut self, value: Value) -> bool {
        let state = &mut self.values[value];
        state.readers.pop();
        if let Some(register) = state.register.map(usize::from) {
            self.next_reads[register] = state.next_read();
            if state.readers.is_empty() {
                (self.holders[register], state.register) = (None, None);
            }
        }
        state.readers.is_empty()
    }

    pub fn release_if_unread(&mut self, value: Value) {
        if let Some(register) = self.values[value].register.filter(|_| self.reads_left(value) == 0) {
            self.vacate(register);
        }
    }

    /// A register for `value` that none of `kept` is in, and the value that has had to leave it.
    pub fn assign(&mut self, value: Value, kept: &[Value]) -> (u8, Option<Value>) {
        let is_spare = |at: &usize| self.holders[*at].is_none_or(|holder| !kept.contains(&holder));
        let free = self.holders.iter().position(Option::is_none);
        let farthest = || (0..self.holders.len()).filter(is_spare).max_by_key(|&at| self.next_reads[at]);
        let register = free.or_else(farthest).unwrap_or_default() as u8;
        let evicted = self.vacate(register);
        self.holders[usize::from(register)] = Some(value);
        let state = &mut self.values[value];
        (state.register, self.next_reads[usize::from(register)]) = (Some(register), state.next_read());
        (self.numbers[usize::from(register)], evicted)
    }

    fn vacate(&mut self, register: u8) -> Option<Value> {
        let holder = self.holders[usize::from(register)].take()?;
        self.values[holder].register = None;
        Some(holder)
    }
}
