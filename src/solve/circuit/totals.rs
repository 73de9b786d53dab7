//! Counts and numbers the variants whose weights add up to at most a limit, though that rule is not in the circuit.

use std::ops::Range;

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::count::Count;
use super::least::Weights;
use super::{Circuit, Gate, Kind, within};
use crate::solve::budget::{Meter, Metered};

/// How many variants have each total, in rising order.
type Totals = Vec<(u64, Count)>;

/// Gathers counts by total.
enum Tally {
    /// From this total on.
    Dense(u64, Vec<Count>),
    Sparse(Totals),
}

impl Tally {
    fn new(totals: Range<u64>, entries: usize, meter: &Meter) -> Metered<Self> {
        let width = totals.end.saturating_sub(totals.start) as usize;
        meter.fits(width.min(entries).saturating_mul(size_of::<(u64, Count)>()))?;
        Ok(if width <= entries {
            Self::Dense(totals.start, vec![Count::ZERO; width])
        } else {
            Self::Sparse(Vec::new())
        })
    }

    #[inline]
    fn add(&mut self, total: u64, count: Count) {
        match self {
            Self::Dense(first, counts) => counts[(total - *first) as usize].add(&count),
            Self::Sparse(entries) => entries.push((total, count)),
        }
    }

    fn finish(self) -> Totals {
        match self {
            Self::Dense(first, counts) => (first..).zip(counts).filter(|(_, count)| *count != Count::ZERO).collect(),
            Self::Sparse(mut entries) => {
                entries.sort_by_key(|(total, _)| *total);
                entries.dedup_by(|later, kept| (later.0 == kept.0).then(|| kept.1.add(&later.1)).is_some());
                entries
            }
        }
    }
}

fn product(a: &[(u64, Count)], b: &[(u64, Count)], most: u64, meter: &mut Meter) -> Metered<Totals> {
    let (Some(first), Some(last)) = (a.first().zip(b.first()), a.last().zip(b.last())) else { return Ok(Vec::new()) };
    let totals = first.0.0 + first.1.0..most.min(last.0.0 + last.1.0) + 1;
    let mut tally = Tally::new(totals, a.len().saturating_mul(b.len()), meter)?;
    for (own, factor) in b {
        meter.tick(1 + a.len() / 4)?;
        for (other, count) in a.iter().take_while(|(other, _)| own + other <= most) {
            let mut count = count.clone();
            count.multiply(factor);
            tally.add(own + other, count);
        }
    }
    Ok(tally.finish())
}

/// The variants within a limit, by gate and total.
pub(crate) struct Capped<'a> {
    circuit: &'a Circuit,
    bounds: &'a [Range<u64>],
    weights: &'a Weights,
    /// By gate. An `All` gate has a list for each of its inputs, of the totals up to that one. Its own is the last.
    lists: Vec<Vec<Totals>>,
}

impl Circuit {
    /// The weights are whole numbers from 0.
    pub fn totals<'a>(
        &'a self,
        bounds: &'a [Range<u64>],
        weights: &'a Weights,
        limit: f64,
        meter: &mut Meter,
    ) -> Metered<Capped<'a>> {
        let least = self.cheapest(bounds, weights);
        let (outside, held) = (least.outside(), meter.held);
        let mut capped = Capped { circuit: self, bounds, weights, lists: Vec::with_capacity(self.gates.len()) };
        for (at, gate) in self.gates.iter().enumerate() {
            let (spare, lowest) = (limit - outside[at] - least.of(at), least.of(at) as u64);
            let range = lowest..lowest.saturating_add(spare as u64 + 1);
            let lists = match gate.kind {
                _ if spare < 0.0 => Vec::new(),
                Kind::Leaf(variable) => {
                    let mut tally = Tally::Sparse(Vec::new());
                    let runs = capped.weighed(gate, variable).into_iter().filter(|(_, weight)| range.contains(weight));
                    runs.for_each(|(run, weight)| tally.add(weight, Count::Small((run.end - run.start).into())));
                    vec![tally.finish()]
                }
                Kind::Any => {
                    let entries = || self.inputs(gate).flat_map(|input| capped.of(input));
                    let size = entries().count();
                    meter.tick(1 + size / 4)?;
                    let mut tally = Tally::new(range.clone(), size, meter)?;
                    entries()
                        .filter(|(total, _)| range.contains(total))
                        .for_each(|(at, count)| tally.add(*at, count.clone()));
                    vec![tally.finish()]
                }
                Kind::All => {
                    let (mut lists, mut most) = (vec![vec![(0, Count::ONE)]], spare as u64);
                    for input in capped.in_turn(gate) {
                        most += least.of(input) as u64;
                        lists.push(product(&lists[lists.len() - 1], capped.of(input), most, meter)?);
                    }
                    lists
                }
            };
            meter.held += lists.iter().map(|list| size_of_val(&list[..])).sum::<usize>();
            capped.lists.push(lists);
        }
        meter.held = held;
        Ok(capped)
    }
}

/// Takes the one of `items` that `number` falls in, and leaves in `number` its place within that.
fn falling_in<T>(number: &mut BigUint, mut items: impl Iterator<Item = (T, BigUint)>) -> Option<T> {
    items.find_map(|(item, count)| {
        if *number < count {
            return Some(item);
        }
        *number -= count;
        None
    })
}

fn count_at(totals: &[(u64, Count)], total: u64) -> Option<BigUint> {
    Some(totals[totals.binary_search_by_key(&total, |(own, _)| *own).ok()?].1.to_big())
}

impl Capped<'_> {
    fn of(&self, gate: usize) -> &[(u64, Count)] {
        self.lists[gate].last().map_or(&[], Vec::as_slice)
    }

    /// The long lists last, so that the many short ones do not each go through them.
    fn in_turn(&self, gate: &Gate) -> Vec<usize> {
        let mut inputs: Vec<_> = self.circuit.inputs(gate).collect();
        inputs.sort_by_key(|&input| self.of(input).len());
        inputs
    }

    fn weighed(&self, leaf: &Gate, variable: u32) -> Vec<(Range<u64>, u64)> {
        let runs = within(self.circuit.values(leaf), &self.bounds[variable as usize]);
        match &self.weights[variable as usize] {
            Some(table) => runs.flat_map(|run| table.over(run)).map(|(run, weight)| (run, *weight as u64)).collect(),
            None => runs.map(|run| (run, 0)).collect(),
        }
    }

    pub fn count(&self) -> BigUint {
        let mut sum = Count::ZERO;
        self.of(self.circuit.root()).iter().for_each(|(_, count)| sum.add(count));
        sum.to_big()
    }

    /// The position of each variable in the variant with this number, which is below the count.
    pub fn variant(&self, mut number: BigUint, meter: &mut Meter) -> Metered<Vec<u64>> {
        let (circuit, mut positions) = (self.circuit, vec![0; self.bounds.len()]);
        let totals = self.of(circuit.root()).iter().map(|(total, count)| (*total, count.to_big()));
        meter.tick(totals.len())?;
        let mut pending = Vec::from_iter(falling_in(&mut number, totals).map(|total| (circuit.root(), total, number)));
        while let Some((at, mut total, mut number)) = pending.pop() {
            let gate = &circuit.gates[at];
            match gate.kind {
                Kind::Leaf(variable) => {
                    let runs = self.weighed(gate, variable).into_iter().filter(|(_, weight)| *weight == total);
                    let start = falling_in(&mut number, runs.map(|(run, _)| (run.start, (run.end - run.start).into())));
                    positions[variable as usize] = start.unwrap_or(0) + number.to_u64().unwrap_or(0);
                }
                Kind::Any => {
                    let inputs =
                        circuit.inputs(gate).filter_map(|input| Some((input, count_at(self.of(input), total)?)));
                    pending.extend(falling_in(&mut number, inputs).map(|input| (input, total, number)));
                }
                Kind::All => {
                    for (input, before) in self.in_turn(gate).into_iter().zip(&self.lists[at]).rev() {
                        meter.tick(self.of(input).len())?;
                        let shares = self.of(input).iter().filter_map(|(own, count)| {
                            let others = count_at(before, total.checked_sub(*own)?)?;
                            Some(((*own, count), others * count.to_big()))
                        });
                        let Some((own, count)) = falling_in(&mut number, shares) else { break };
                        pending.push((input, own, &number % count.to_big()));
                        (total, number) = (total - own, number / count.to_big());
                    }
                }
            }
        }
        Ok(positions)
    }
}
