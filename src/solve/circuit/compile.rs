//! Compiles conditions into a circuit, top down: decide a variable, propagate, and split what is left into groups that
//! share no variable. A group that has been seen before is not compiled again.

use std::ops::Range;

use hashbrown::HashMap;

use super::gates::Gates;
use super::propagate::State;
use super::{Circuit, Kind};
use crate::solve::budget::{Meter, Metered};
use crate::solve::diagram::{Diagram, HOLDS};

/// Marks a variable in a key that is followed by its classes.
const NARROWED: u32 = 1 << 31;

pub(crate) struct Compiler<'a> {
    state: State,
    gates: Gates,
    order: &'a [usize],
    meter: &'a mut Meter,
    /// By the key of a group, its gate. None if it has no variant.
    known: HashMap<Box<[u32]>, Option<u32>>,
    key_bytes: usize,
    /// For each variable and each condition, the number of the last split that came by.
    seen: (Vec<u64>, Vec<u64>),
    splits: u64,
    /// For each condition, how often what was left of it has told groups apart.
    burdens: Vec<u64>,
    /// By variable, its leaves for the first class alone, the second alone, and all.
    common_leaves: Vec<[Option<u32>; 3]>,
    stops_at_first: bool,
}

pub(crate) struct Outcome {
    pub circuit: Circuit,
    /// If they were asked for, the conditions that had a part in a dead end.
    pub blamed: Vec<bool>,
}

/// Variables that conditions connect.
struct Group {
    variables: Vec<u32>,
    /// All that its variants depend on.
    key: Vec<u32>,
    /// The conditions that are in the key.
    begun: Vec<u32>,
}

impl<'a> Compiler<'a> {
    /// `order` has the variables of the circuit, among them all that the diagrams test. `bounds` is by variable.
    pub fn new(diagrams: &[&Diagram], order: &'a [usize], bounds: &[Range<u64>], meter: &'a mut Meter) -> Self {
        let mut levels = vec![0; bounds.len()];
        order.iter().enumerate().for_each(|(level, &variable)| levels[variable] = level as u32);
        let bounds: Vec<_> = order.iter().map(|&variable| bounds[variable].clone()).collect();
        Self {
            state: State::new(diagrams, &levels, &bounds),
            gates: Gates::default(),
            order,
            meter,
            known: HashMap::new(),
            key_bytes: 0,
            seen: (vec![0; order.len()], vec![0; diagrams.len()]),
            splits: 0,
            burdens: vec![0; diagrams.len()],
            common_leaves: vec![[None; 3]; order.len()],
            stops_at_first: false,
        }
    }

    pub fn blaming(mut self) -> Self {
        self.state.blamed = Some(vec![false; self.burdens.len()]);
        self
    }

    /// The circuit then has some variant if there is any, but not all.
    pub fn stopping_at_first(self, stops_at_first: bool) -> Self {
        Self { stops_at_first, ..self }
    }

    /// If it is stopped, `on_stop` is told the condition that has most to do with that.
    pub fn run(mut self, on_stop: impl FnOnce(usize)) -> Metered<Outcome> {
        let all: Vec<_> = (0..self.order.len() as u32).collect();
        let is_possible = (0..all.len()).all(|variable| self.state.domains.size(variable) > 0);
        let root = if is_possible { self.rest(&all) } else { Ok(None) };
        let root = root.inspect_err(|_| {
            let conditions = &self.state.conditions;
            let size = |at: usize| conditions[at].size;
            let burden = |&at: &usize| u128::from(self.burdens[at] + 1) * u128::from(size(at));
            if let Some(heaviest) = (0..conditions.len()).max_by_key(burden) {
                on_stop(heaviest);
            }
        })?;
        let root = root.unwrap_or_else(|| self.gates.join(Kind::Any, &[]));
        drop(self.known);
        Ok(Outcome { circuit: self.gates.finish(root), blamed: self.state.blamed.unwrap_or_default() })
    }

    /// The gate for these variables, after the choices that have been made.
    fn rest(&mut self, variables: &[u32]) -> Metered<Option<u32>> {
        if !self.state.propagate(self.meter)? {
            return Ok(None);
        }
        self.splits += 1;
        let (mut inputs, mut groups) = (Vec::new(), Vec::new());
        for &variable in variables {
            if self.seen.0[variable as usize] != self.splits {
                match self.group(variable)? {
                    Some(group) => groups.push(group),
                    None => inputs.push(self.leaf(variable as usize)),
                }
            }
        }
        self.meter.tick(1 + variables.len() / 4)?;
        // Small groups first, as a dead end in one saves the work on the others.
        groups.sort_by_key(|group| group.variables.len());
        for group in groups {
            let Some(gate) = self.gate(group)? else { return Ok(None) };
            inputs.push(gate);
        }
        Ok(Some(self.gates.join(Kind::All, &inputs)))
    }

    fn leaf(&mut self, variable: usize) -> u32 {
        let domains = &self.state.domains;
        let mut make = || self.gates.leaf(self.order[variable], &domains.runs(variable));
        match *domains.words(variable) {
            _ if domains.is_whole(variable) => *self.common_leaves[variable][2].get_or_insert_with(make),
            [word @ (1 | 2)] => *self.common_leaves[variable][word as usize - 1].get_or_insert_with(make),
            _ => make(),
        }
    }

    /// The group whose first variable this is. None if no condition is left to test it.
    fn group(&mut self, first: u32) -> Metered<Option<Group>> {
        let (state, (seen_variables, seen_conditions), split) = (&self.state, &mut self.seen, self.splits);
        if state.domains.size(first as usize) == 1 {
            return Ok(None);
        }
        let is_open = |&&reader: &&u32| state.conditions[reader as usize].at != HOLDS;
        let tests = |reader: u32, variable: u32| state.tested(reader).any(|tested| tested == variable as usize);
        if !state.readers[first as usize].iter().filter(is_open).any(|&reader| tests(reader, first)) {
            return Ok(None);
        }
        let (mut variables, mut key, mut begun, mut steps) = (vec![first], Vec::new(), Vec::new(), 0);
        seen_variables[first as usize] = split;
        let mut next = 0;
        while let Some(&variable) = variables.get(next) {
            next += 1;
            steps += state.readers[variable as usize].len();
            for &reader in state.readers[variable as usize].iter().filter(is_open) {
                if seen_conditions[reader as usize] == split || !tests(reader, variable) {
                    continue;
                }
                seen_conditions[reader as usize] = split;
                let (condition, start) = (&state.conditions[reader as usize], key.len());
                for other in state.tested(reader) {
                    if state.domains.size(other) == 1 {
                        key.extend([other as u32, state.domains.next(other, 0).unwrap_or(0)]);
                    } else if std::mem::replace(&mut seen_variables[other], split) != split {
                        variables.push(other as u32);
                    }
                }
                // A condition of which nothing is decided follows from the group's variables.
                if key.len() > start || condition.at != condition.root {
                    key.push(condition.at | NARROWED);
                    begun.push(reader);
                }
            }
        }
        key.push(u32::MAX);
        variables.sort_unstable();
        for &variable in &variables {
            if state.domains.is_whole(variable as usize) {
                key.push(variable);
            } else {
                key.push(variable | NARROWED);
                let words = state.domains.words(variable as usize);
                key.extend(words.iter().flat_map(|&word| [word as u32, (word >> 32) as u32]));
            }
        }
        self.meter.tick((steps + key.len()) / 4)?;
        Ok(Some(Group { variables, key, begun }))
    }

    fn gate(&mut self, Group { variables, key, begun }: Group) -> Metered<Option<u32>> {
        if let Some(&gate) = self.known.get(&key[..]) {
            return Ok(gate);
        }
        begun.into_iter().for_each(|condition| self.burdens[condition as usize] += 1);
        self.key_bytes += size_of_val(&key[..]) / 2 + 48;
        let waiting = size_of_val(&variables[..]);
        self.key_bytes += waiting;
        self.meter.fits(self.key_bytes + self.gates.bytes() + self.state.bytes())?;

        let (variable, state) = (variables[0] as usize, &self.state);
        let nodes = state.readers[variable].iter().map(|&reader| state.conditions[reader as usize].at);
        let nodes: Vec<_> =
            nodes.filter(|&at| at > HOLDS && state.nodes[at as usize].variable == variables[0]).collect();
        let (mut branches, mut from) = (Vec::new(), 0);
        while let Some(class) = self.state.domains.next(variable, from) {
            from = nodes.iter().map(|&node| self.state.edge(node, class).0).min().unwrap_or(class + 1);
            let mark = self.state.mark();
            self.state.choose(variable, class..from);
            branches.extend(self.rest(&variables)?);
            self.state.undo(mark);
            if self.stops_at_first && !branches.is_empty() {
                break;
            }
        }
        let gate = (!branches.is_empty()).then(|| self.gates.join(Kind::Any, &branches));
        self.key_bytes -= waiting;
        self.known.insert(key.into(), gate);
        Ok(gate)
    }
}
