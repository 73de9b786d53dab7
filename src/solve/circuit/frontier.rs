//! The cheapest variant whose weights add up to at most a limit, from the cheapest that each gate has for each total.

use std::collections::BTreeMap;
use std::ops::Range;

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::least::Weights;
use super::{Circuit, Kind, within};
use crate::solve::{Meter, Metered};

/// A cost, and the positions of some variables as the digits of one number. So less is cheaper, or else earlier.
type Pick = (i64, BigUint);
/// By rising total, each better than those before it.
type Frontier = Vec<(u64, Pick)>;

#[derive(Default)]
struct Picks(hashbrown::HashMap<u64, Pick>);

impl Picks {
    fn offer(&mut self, total: u64, cost: i64, digits: impl FnOnce() -> BigUint) {
        let known = self.0.entry(total).or_insert((i64::MAX, BigUint::ZERO));
        if cost <= known.0 {
            *known = (cost, digits()).min(std::mem::take(known));
        }
    }

    fn finish(self) -> Frontier {
        let mut frontier = Frontier::new();
        for (total, pick) in BTreeMap::from_iter(self.0) {
            if frontier.last().is_none_or(|(_, lighter)| pick < *lighter) {
                frontier.push((total, pick));
            }
        }
        frontier
    }
}

impl Circuit {
    /// The first of the cheapest. Costs and weights are whole numbers, the weights from 0.
    pub fn cheapest_up_to(
        &self,
        bounds: &[Range<u64>],
        costs: &Weights,
        (weights, limit): (&Weights, f64),
        meter: &mut Meter,
    ) -> Metered<Option<Vec<u64>>> {
        let (mut shifts, mut bits) = (vec![0; bounds.len()], 0);
        for (shift, own) in shifts.iter_mut().zip(bounds).rev() {
            (*shift, bits) = (bits, bits + own.end.next_power_of_two().ilog2() as usize);
        }
        let (least, entry_bytes) = (self.cheapest(bounds, weights), size_of::<(u64, Pick)>() + bits / 8);
        let (outside, mut all, mut entries) = (least.outside(), Vec::<Frontier>::new(), 0);
        for (at, gate) in self.gates.iter().enumerate() {
            let (most, mut picks) = (limit - outside[at], Picks::default());
            match gate.kind {
                _ if most < least.of(at) => {}
                Kind::Leaf(variable) => {
                    let variable = variable as usize;
                    let cut = |tables: &Weights, run: Range<u64>| match &tables[variable] {
                        Some(table) => table.over(run).map(|(run, value)| (run, *value)).collect(),
                        None => vec![(run, 0.0)],
                    };
                    for (run, weight) in within(self.values(gate), &bounds[variable]).flat_map(|run| cut(weights, run))
                    {
                        for (run, cost) in cut(costs, run).into_iter().filter(|_| weight <= most) {
                            picks.offer(weight as u64, cost as i64, || BigUint::from(run.start) << shifts[variable]);
                        }
                    }
                }
                Kind::Any => {
                    let light = self.inputs(gate).flat_map(|input| &all[input]).filter(|own| own.0 as f64 <= most);
                    light.for_each(|(total, (cost, digits))| picks.offer(*total, *cost, || digits.clone()));
                }
                Kind::All => {
                    let (mut inputs, mut most) = (Vec::from_iter(self.inputs(gate)), (most - least.of(at)) as u64);
                    inputs.sort_by_key(|&input| all[input].len());
                    picks.offer(0, 0, BigUint::default);
                    for input in inputs {
                        let before = std::mem::take(&mut picks).finish();
                        most += least.of(input) as u64;
                        for (weight, (cost, digits)) in &all[input] {
                            meter.tick(1 + before.len())?;
                            meter.fits((entries + 2 * picks.0.len()) * entry_bytes)?;
                            for (other, pick) in before.iter().take_while(|(other, _)| weight + other <= most) {
                                picks.offer(weight + other, cost + pick.0, || digits | &pick.1);
                            }
                        }
                    }
                }
            }
            entries += picks.0.len();
            meter.tick(1 + picks.0.len())?;
            meter.fits(entries * entry_bytes)?;
            all.push(picks.finish());
        }
        let Some((_, (_, digits))) = all[self.root()].last() else { return Ok(None) };
        let position = |(shift, own): (&usize, &Range<u64>)| ((digits >> shift) % own.end.next_power_of_two()).to_u64();
        Ok(shifts.iter().zip(bounds).map(position).collect())
    }
}
