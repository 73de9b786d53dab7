//! Counts the variants of a circuit, and finds a variant by its number.

use std::ops::Range;

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::{Circuit, Gate, Kind, within};

/// A whole number of any size, which allocates only once it must.
#[derive(Clone, PartialEq)]
pub(super) enum Count {
    Small(u128),
    Large(BigUint),
}

impl Count {
    pub const ZERO: Self = Self::Small(0);
    pub const ONE: Self = Self::Small(1);

    pub fn to_big(&self) -> BigUint {
        match self {
            Self::Small(small) => (*small).into(),
            Self::Large(large) => large.clone(),
        }
    }

    #[inline]
    pub fn add(&mut self, other: &Self) {
        match (&mut *self, other) {
            (Self::Small(a), Self::Small(b)) if a.checked_add(*b).is_some() => *a += b,
            (Self::Small(a), _) => *self = Self::Large(other.to_big() + *a),
            (Self::Large(a), Self::Small(b)) => *a += *b,
            (Self::Large(a), Self::Large(b)) => *a += b,
        }
    }

    #[inline]
    pub fn multiply(&mut self, other: &Self) {
        match (&mut *self, other) {
            (Self::Small(0), _) | (_, Self::Small(1)) => {}
            (_, Self::Small(0)) => *self = Self::ZERO,
            (Self::Small(a), Self::Small(b)) if a.checked_mul(*b).is_some() => *a *= b,
            (Self::Small(a), _) => *self = Self::Large(other.to_big() * *a),
            (Self::Large(a), Self::Small(b)) => *a *= *b,
            (Self::Large(a), Self::Large(b)) => *a *= b,
        }
    }
}

/// The counts of the gates within some bounds. Few of them differ from those without.
pub(crate) struct Counts<'a> {
    circuit: &'a Circuit,
    bounds: &'a [Range<u64>],
    /// By gate: 0 if its count is as ever, and else one more than its place in `changed`.
    places: Vec<u32>,
    changed: Vec<Count>,
}

fn size(runs: impl Iterator<Item = Range<u64>>) -> Count {
    Count::Small(runs.map(|run| u128::from(run.end - run.start)).sum())
}

impl Circuit {
    fn combine<'c>(&self, gate: &Gate, count_of: impl Fn(usize) -> &'c Count) -> Count {
        let counts = self.inputs(gate).map(count_of);
        let mut total = Count::ZERO;
        if gate.kind == Kind::Any {
            counts.for_each(|count| total.add(count));
            return total;
        }
        // Small factors are gathered first, since most are 1 or 2.
        let mut factor = 1;
        total = Count::ONE;
        for count in counts {
            match *count {
                Count::Small(0) => return Count::ZERO,
                Count::Small(small) if (small | factor) >> 64 == 0 => factor *= small,
                Count::Small(small) => total.multiply(&Count::Small(std::mem::replace(&mut factor, small))),
                _ => total.multiply(count),
            }
        }
        total.multiply(&Count::Small(factor));
        total
    }

    pub(super) fn count_all(&mut self) {
        let mut counts = Vec::with_capacity(self.gates.len());
        for gate in &self.gates {
            counts.push(match gate.kind {
                Kind::Leaf(_) => size(self.values(gate).iter().cloned()),
                _ => self.combine(gate, |input| &counts[input]),
            });
        }
        self.counts = counts;
    }

    pub fn counts<'a>(&'a self, bounds: &'a [Range<u64>]) -> Counts<'a> {
        let mut counts =
            Counts { circuit: self, bounds, places: vec![0; self.gates.len()], changed: vec![Count::ZERO] };
        for (at, gate) in self.gates.iter().enumerate() {
            let count = match gate.kind {
                Kind::Leaf(variable) => size(within(self.values(gate), &bounds[variable as usize])),
                _ if self.inputs(gate).all(|input| counts.places[input] == 0) => continue,
                _ => self.combine(gate, |input| counts.of(input)),
            };
            if count == Count::ZERO {
                counts.places[at] = 1;
            } else if count != self.counts[at] {
                counts.changed.push(count);
                counts.places[at] = counts.changed.len() as u32;
            }
        }
        counts
    }
}

impl Counts<'_> {
    #[inline]
    fn of(&self, gate: usize) -> &Count {
        self.places[gate].checked_sub(1).map_or(&self.circuit.counts[gate], |place| &self.changed[place as usize])
    }

    pub fn total(&self) -> BigUint {
        self.of(self.circuit.root()).to_big()
    }

    /// The position of each variable in the variant with this number, which is below the total.
    pub fn variant(&self, number: BigUint) -> Vec<u64> {
        let (circuit, mut positions) = (self.circuit, vec![0; self.bounds.len()]);
        let mut pending = vec![(circuit.root(), number)];
        while let Some((at, mut number)) = pending.pop() {
            let gate = &circuit.gates[at];
            match gate.kind {
                Kind::Leaf(variable) => {
                    let mut left = number.to_u64().unwrap_or(0);
                    for run in within(circuit.values(gate), &self.bounds[variable as usize]) {
                        positions[variable as usize] = run.start + left;
                        let Some(beyond) = left.checked_sub(run.end - run.start) else { break };
                        left = beyond;
                    }
                }
                Kind::All => {
                    for input in circuit.inputs(gate) {
                        let count = self.of(input).to_big();
                        pending.push((input, &number % &count));
                        number /= count;
                    }
                }
                Kind::Any => {
                    for (input, count) in circuit.inputs(gate).map(|input| (input, self.of(input).to_big())) {
                        if number < count {
                            pending.push((input, number));
                            break;
                        }
                        number -= count;
                    }
                }
            }
        }
        positions
    }
}
