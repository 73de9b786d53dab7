//! Draws variants uniformly, by drawing their numbers.

use hashbrown::HashSet;
use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::{Bounds, Exact, Meter, Metered};

/// SplitMix64. It is written out so that a seed draws the same variants whatever version of a crate is at hand.
struct Random(u64);

impl Random {
    fn word(&mut self) -> u32 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) >> 32) as u32
    }

    fn below(&mut self, end: &BigUint) -> BigUint {
        let words = end.bits().div_ceil(32);
        loop {
            let number = BigUint::new((0..words).map(|_| self.word()).collect()) >> (32 * words - end.bits());
            if number < *end {
                return number;
            }
        }
    }
}

impl Exact {
    /// `count` different variants within the bounds, or all if there are no more.
    pub fn draw(&self, bounds: &Bounds, count: u64, seed: u64, meter: &mut Meter) -> Metered<Vec<Vec<u64>>> {
        let Some(cap) = &self.cap else {
            let counts = self.circuit().counts(bounds);
            return numbered(&counts.total(), (count, seed), bounds.len(), meter, |number, _| {
                Ok(counts.variant(number))
            });
        };
        meter.blamed = Some(cap.rule);
        let totals = self.circuit().totals(bounds, &cap.weights, cap.limit, meter)?;
        numbered(&totals.count(), (count, seed), bounds.len(), meter, |number, meter| totals.variant(number, meter))
    }
}

/// Floyd's way to draw distinct numbers, which takes one draw for each.
fn numbered(
    total: &BigUint,
    (count, seed): (u64, u64),
    variables: usize,
    meter: &mut Meter,
    variant: impl Fn(BigUint, &mut Meter) -> Metered<Vec<u64>>,
) -> Metered<Vec<Vec<u64>>> {
    let count = total.to_u64().map_or(count, |total| total.min(count));
    meter.fits((count as usize).saturating_mul(64 + 8 * variables + total.bits() as usize / 8))?;
    let (mut random, mut taken, mut drawn) = (Random(seed), HashSet::new(), Vec::new());
    for later in (0..count).rev() {
        let end = total - later;
        let number = Some(random.below(&end)).filter(|number| !taken.contains(number)).unwrap_or(end - 1u32);
        taken.insert(number.clone());
        meter.tick(8 + 2 * variables)?;
        drawn.push(variant(number, meter)?);
    }
    Ok(drawn)
}
