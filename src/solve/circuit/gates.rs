//! Adds gates to a circuit, each once.

use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::{DefaultHashBuilder, HashTable};

use super::{Circuit, Gate, Kind};

#[derive(Default)]
pub(super) struct Gates {
    circuit: Circuit,
    known: HashTable<(u64, u32)>,
    hasher: DefaultHashBuilder,
}

impl Gates {
    pub fn bytes(&self) -> usize {
        self.circuit.bytes() + self.known.len() * 24
    }

    pub fn leaf(&mut self, variable: usize, runs: &[Range<u64>]) -> u32 {
        let (kind, circuit) = (Kind::Leaf(variable as u32), &self.circuit);
        let hash = self.hasher.hash_one((kind, runs));
        self.find(hash, kind, |gate| circuit.values(gate) == runs).unwrap_or_else(|| {
            let start = self.circuit.runs.len() as u32;
            self.circuit.runs.extend_from_slice(runs);
            self.add(hash, Gate { kind, parts: start..start + runs.len() as u32 })
        })
    }

    pub fn join(&mut self, kind: Kind, inputs: &[u32]) -> u32 {
        if let [only] = *inputs {
            return only;
        }
        let (hash, circuit) = (self.hasher.hash_one((kind, inputs)), &self.circuit);
        let is_same = |gate: &Gate| circuit.wires[gate.parts.start as usize..gate.parts.end as usize] == *inputs;
        self.find(hash, kind, is_same).unwrap_or_else(|| {
            let start = self.circuit.wires.len() as u32;
            self.circuit.wires.extend(inputs);
            self.add(hash, Gate { kind, parts: start..start + inputs.len() as u32 })
        })
    }

    fn find(&self, hash: u64, kind: Kind, is_same: impl Fn(&Gate) -> bool) -> Option<u32> {
        let is_it = |gate: &Gate| gate.kind == kind && is_same(gate);
        self.known.find(hash, |&(own, at)| own == hash && is_it(&self.circuit.gates[at as usize])).map(|(_, at)| *at)
    }

    fn add(&mut self, hash: u64, gate: Gate) -> u32 {
        let at = self.circuit.gates.len() as u32;
        self.circuit.gates.push(gate);
        self.known.insert_unique(hash, (hash, at), |(hash, _)| *hash);
        at
    }

    /// The circuit of `root`, without the gates of branches that came to nothing.
    pub fn finish(self, root: u32) -> Circuit {
        let (old, mut new) = (self.circuit, Circuit::default());
        let mut is_used = vec![false; root as usize + 1];
        is_used[root as usize] = true;
        for (at, gate) in old.gates[..is_used.len()].iter().enumerate().rev() {
            if is_used[at] && !matches!(gate.kind, Kind::Leaf(_)) {
                old.inputs(gate).for_each(|input| is_used[input] = true);
            }
        }
        let mut numbers = vec![0; is_used.len()];
        for (at, gate) in old.gates[..is_used.len()].iter().enumerate().filter(|(at, _)| is_used[*at]) {
            let start = if let Kind::Leaf(_) = gate.kind {
                new.runs.extend_from_slice(old.values(gate));
                new.runs.len() - gate.parts.len()
            } else {
                new.wires.extend(old.inputs(gate).map(|input| numbers[input]));
                new.wires.len() - gate.parts.len()
            };
            numbers[at] = new.gates.len() as u32;
            new.gates.push(Gate { kind: gate.kind, parts: start as u32..(start + gate.parts.len()) as u32 });
        }
        new.count_all();
        new
    }
}
