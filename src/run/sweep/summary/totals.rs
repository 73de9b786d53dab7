//! The running least value, greatest value and sum of an output.

use std::ops::Range;

use multiversion::multiversion;

use super::super::walk::Tile;
use super::Figures;
use crate::ir::Lanes;
use crate::ir::plan::LANES;

/// Values are summed at this scale, 2^-64, so that no sum overflows.
const SCALE: f64 = 1.0 / (1u128 << 64) as f64;

#[derive(Clone, Copy, Debug)]
pub(super) struct Total {
    min: f64,
    max: f64,
    sum: f64,
    /// What rounding has taken from `sum`.
    lost: f64,
    /// The valid variants in which the output is unset.
    unset: u64,
}

/// The sum, and what rounding takes from it.
#[inline(always)]
fn exact_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let taken = sum - a;
    (sum, (a - (sum - taken)) + (b - taken))
}

impl Total {
    pub const EMPTY: Self = Self { min: f64::INFINITY, max: f64::NEG_INFINITY, sum: 0.0, lost: 0.0, unset: 0 };

    #[inline(always)]
    pub fn merge(&mut self, other: Self) {
        let (sum, lost) = exact_sum(self.sum, other.sum);
        self.min = if other.min < self.min { other.min } else { self.min };
        self.max = if other.max > self.max { other.max } else { self.max };
        (self.sum, self.lost, self.unset) = (sum, self.lost + (lost + other.lost), self.unset + other.unset);
    }

    /// `count` variants with this value, which is NaN if it is unset.
    #[inline(always)]
    pub fn add(&mut self, value: f64, count: u64) {
        if value.is_nan() {
            self.unset += count;
        } else {
            self.merge(Self { min: value, max: value, sum: value * SCALE * count as i64 as f64, ..Self::EMPTY });
        }
    }

    pub fn figures(&self, valid: u64) -> Option<Figures> {
        let (min, max) = (self.min + 0.0, self.max + 0.0);
        let mean = (self.sum + self.lost) / (valid - self.unset) as f64 / SCALE;
        (valid > self.unset).then(|| Figures { min, max, mean: mean.clamp(min, max) + 0.0 })
    }
}

type Group = [f64; LANES];

/// Running totals side by side. Their number is fixed, so that the sum is the same on every processor.
#[derive(Clone, Copy)]
struct Wide {
    min: Group,
    max: Group,
    sum: Group,
    lost: Group,
    /// What the last tile has added, unless it had unset values.
    last: Option<Group>,
    /// Of what is the same in all rows of its tile, or does not fit the others.
    rest: Total,
}

impl Wide {
    const EMPTY: Self = Self {
        min: [Total::EMPTY.min; LANES],
        max: [Total::EMPTY.max; LANES],
        sum: [0.0; LANES],
        lost: [0.0; LANES],
        last: None,
        rest: Total::EMPTY,
    };

    fn total(mut self) -> Total {
        for lane in 0..LANES {
            let Self { min, max, sum, lost, .. } = self;
            self.rest.merge(Total { min: min[lane], max: max[lane], sum: sum[lane], lost: lost[lane], unset: 0 });
        }
        self.rest
    }

    /// `MASKS` unless all rows are valid.
    #[inline(always)]
    fn add<const MASKS: bool>(&mut self, signals: &[Group], values: &[Group]) {
        let (mut min, mut max, mut part) = (self.min, self.max, [0.0; LANES]);
        for (signals, values) in signals.iter().zip(values) {
            for lane in 0..LANES {
                let mask = u64::from(MASKS && signals[lane] != 0.0).wrapping_neg();
                let or_nan = f64::from_bits(values[lane].to_bits() | mask);
                min[lane] = if or_nan < min[lane] { or_nan } else { min[lane] };
                max[lane] = if or_nan > max[lane] { or_nan } else { max[lane] };
                part[lane] += f64::from_bits(values[lane].to_bits() & !mask);
            }
        }
        (self.min, self.max) = (min, max);
        self.last = part.iter().fold(true, |all, part| all & part.is_finite()).then(|| part.map(|part| part * SCALE));
        let part = if let Some(part) = self.last { part } else { self.sum_with_care(signals, values) };
        self.add_part(part);
    }

    #[inline(always)]
    fn add_part(&mut self, part: Group) {
        for (lane, part) in part.into_iter().enumerate() {
            let (sum, lost) = exact_sum(self.sum[lane], part);
            (self.sum[lane], self.lost[lane]) = (sum, self.lost[lane] + lost);
        }
    }

    /// For values of which some are unset, or whose plain sum overflows.
    #[inline(always)]
    fn sum_with_care(&mut self, signals: &[Group], values: &[Group]) -> Group {
        let (mut part, mut unset) = ([0.0; LANES], [0; LANES]);
        for (signals, values) in signals.iter().zip(values) {
            for lane in 0..LANES {
                let (value, is_valid) = (values[lane], signals[lane] == 0.0);
                part[lane] += if is_valid & !value.is_nan() { value } else { 0.0 } * SCALE;
                unset[lane] += u64::from(is_valid & value.is_nan());
            }
        }
        self.rest.unset += unset.iter().sum::<u64>();
        part
    }
}

/// The totals of a program's outputs over the tiles of a job.
pub(super) struct TileTotals {
    outputs: Vec<Wide>,
    /// Of the last tile: where it lies, its signals in its span, its valid rows, and whether any is flagged.
    position: Vec<u64>,
    span: Range<usize>,
    signals: Vec<f64>,
    valid: usize,
    is_flagged: bool,
}

impl TileTotals {
    pub fn new(outputs: usize) -> Self {
        let (position, span, signals, valid, is_flagged) = Default::default();
        Self { outputs: vec![Wide::EMPTY; outputs], position, span, signals, valid, is_flagged }
    }

    pub fn finish(self) -> impl Iterator<Item = Total> {
        self.outputs.into_iter().map(Wide::total)
    }

    /// Adds the valid rows. Gives their number, and whether any row is flagged.
    pub fn add(&mut self, tile: &Tile<'_>) -> (u64, bool) {
        add_tile(self, tile)
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn add_tile(totals: &mut TileTotals, tile: &Tile<'_>) -> (u64, bool) {
    let signals = &tile.signals[tile.span.clone()];
    let is_like_last = totals.span == tile.span
        && totals.position.last() == tile.position.last()
        && signals.iter().zip(&totals.signals).fold(true, |all, (own, last)| all & (own == last));
    let same_digits = totals.position.iter().zip(tile.position).take_while(|(last, own)| last == own).count();
    totals.position.clone_from(tile.position);
    if !is_like_last {
        totals.span = tile.span.clone();
        totals.valid = signals.iter().filter(|signal| **signal == 0.0).count();
        totals.is_flagged = signals.iter().fold(false, |any, signal| any | !signal.is_finite());
        signals.clone_into(&mut totals.signals);
    }
    let (valid, groups) = (totals.valid, signals.as_chunks().0);
    for (total, &(id, _)) in totals.outputs.iter_mut().zip(&tile.program.outputs).filter(|_| valid > 0) {
        if let (Some(part), true) = (total.last, is_like_last && tile.program.inst(id).pace as usize <= same_digits) {
            total.add_part(part);
            continue;
        }
        match tile.lanes(id) {
            Lanes::Same(value) => total.rest.add(value, valid as u64),
            Lanes::Each(values) if valid == signals.len() => {
                total.add::<false>(groups, values[tile.span.clone()].as_chunks().0)
            }
            Lanes::Each(values) => total.add::<true>(groups, values[tile.span.clone()].as_chunks().0),
        }
    }
    (valid as u64, totals.is_flagged)
}
