//! The variant that a sweep comes to next.

use super::{Bounds, Circuit, Kind};
use crate::solve::{Meter, Metered};

const NOWHERE: u32 = u32::MAX;

impl Circuit {
    /// Gives each variable another number, and with that another place in the order of the variants.
    pub fn renumber(&mut self, numbers: &[usize]) {
        for gate in &mut self.gates {
            if let Kind::Leaf(variable) = &mut gate.kind {
                *variable = numbers[*variable as usize] as u32;
            }
        }
    }

    /// The first variant that is not before `from`. `bounds` are those that it was compiled for.
    pub fn first_from(&self, from: &[u64], mut bounds: Bounds, meter: &mut Meter) -> Metered<Option<Vec<u64>>> {
        // By gate, the first variable in which it must differ from `from`.
        let mut differs = Vec::with_capacity(self.gates.len());
        for gate in &self.gates {
            let inputs = || self.inputs(gate).map(|input| differs[input]);
            differs.push(match gate.kind {
                Kind::Leaf(own) if self.values(gate).iter().any(|run| run.contains(&from[own as usize])) => NOWHERE,
                Kind::Leaf(own) => own,
                Kind::All => inputs().min().unwrap_or(NOWHERE),
                Kind::Any => inputs().max().unwrap_or(0),
            });
        }
        if differs[self.root()] == NOWHERE {
            return Ok(Some(from.to_vec()));
        }

        // Likewise for the variables outside the gate.
        let (mut outside, mut raised) = (vec![0; differs.len()], None);
        outside[self.root()] = NOWHERE;
        for (at, gate) in self.gates.iter().enumerate().rev() {
            let above = outside[at];
            match gate.kind {
                Kind::Leaf(own) if own <= above => {
                    let least = from[own as usize] + 1;
                    let value = self.values(gate).iter().find(|run| run.end > least).map(|run| run.start.max(least));
                    raised = raised.max(value.map(|value| (own as usize, std::cmp::Reverse(value))));
                }
                Kind::Leaf(_) => {}
                Kind::Any => self.inputs(gate).for_each(|input| outside[input] = outside[input].max(above)),
                Kind::All => {
                    let others = self.inputs(gate).map(|input| differs[input]).filter(|&own| own != differs[at]);
                    let second = others.min().unwrap_or(NOWHERE);
                    for input in self.inputs(gate) {
                        let siblings = if differs[input] == differs[at] { second } else { differs[at] };
                        outside[input] = outside[input].max(above.min(siblings));
                    }
                }
            }
        }
        let Some((variable, std::cmp::Reverse(value))) = raised else { return Ok(None) };
        bounds.iter_mut().zip(&from[..variable]).for_each(|(own, &kept)| *own = kept..kept + 1);
        bounds[variable] = value..value + 1;
        self.first(bounds, meter)
    }
}
