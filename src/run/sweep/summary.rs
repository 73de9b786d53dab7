//! Counts a sweep's variants, and gathers the least, greatest and mean value of each numeric output.

use std::ops::ControlFlow;

use multiversion::multiversion;
use num_traits::ToPrimitive;

use super::Sweep;
use super::walk::{Job, Jobs, Tile, Walker};
use crate::catalog::Product;
use crate::error::Result;
use crate::interpreter::{Careful, Lanes, Verdict};
use crate::parallel;
use crate::run::evaluation::cells;
use crate::run::{Batch, Evaluation};

const JOB_ROWS: u64 = 1 << 16;
/// Values are summed at this scale, 2^-64, so that no sum overflows.
const SCALE: f64 = 1.0 / (1u128 << 64) as f64;

/// What a sweep holds, without its rows.
#[derive(Clone, Debug)]
pub struct Summary {
    product: Product,
    combinations: u128,
    tally: Tally,
}

/// Over the variants that set the output and have no failure, in the output's declared unit.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Figures {
    /// The least value.
    pub min: f64,
    /// The greatest value.
    pub max: f64,
    /// The arithmetic mean.
    pub mean: f64,
}

impl Summary {
    /// All combinations of the inputs' values, also those that break a rule. It stops at `u128::MAX`.
    pub fn combinations(&self) -> u128 {
        self.combinations
    }

    /// The variants without any failure.
    pub fn valid(&self) -> u64 {
        self.tally.valid
    }

    /// The variants that break no rule, but in which something fails.
    pub fn failed(&self) -> u64 {
        self.tally.failed
    }

    /// The first of the failed variants.
    pub fn first_failure(&self) -> Option<&Evaluation> {
        self.tally.first_failure.as_ref()
    }

    /// Each numeric output. It has no figures if no valid variant sets it.
    pub fn outputs(&self) -> impl Iterator<Item = (&str, Option<Figures>)> {
        let figures = |total: &Total| {
            let (min, max) = (total.min + 0.0, total.max + 0.0);
            let mean = (total.sum + total.lost) / (self.tally.valid - total.unset) as f64 / SCALE;
            (self.tally.valid > total.unset).then(|| Figures { min, max, mean: mean.clamp(min, max) + 0.0 })
        };
        let names = numeric_outputs(&self.product).map(|at| self.product.outputs()[at].name());
        names.zip(self.tally.totals.iter().map(figures))
    }
}

fn numeric_outputs(product: &Product) -> impl Iterator<Item = usize> {
    (0..product.outputs().len()).filter(|&at| product.outputs()[at].ty().is_numeric())
}

impl Sweep {
    /// Runs the sweep without keeping its rows. `progress` is told the share that is done, from 0 to 1.
    pub fn summary(&self, progress: impl FnMut(f64) + Send) -> Result<Summary> {
        self.summarise(false, progress)
    }

    /// As [`summary`](Self::summary), but it stops soon after the first variant that fails, with the counts so far.
    pub fn check(&self, progress: impl FnMut(f64) + Send) -> Result<Summary> {
        self.summarise(true, progress)
    }

    fn summarise(&self, stops_at_failure: bool, mut progress: impl FnMut(f64) + Send) -> Result<Summary> {
        let product = self.compiled.product();
        let mut tally = Tally::new(product);
        if self.limit < u64::MAX {
            self.map_batches(
                |batch| Tally::of_batch(product, batch),
                |part, share| {
                    tally.merge(part);
                    progress(share);
                    Ok(())
                },
            )?;
        } else {
            let (code, share) = (self.code(true)?, self.progress());
            let work = |walker: &mut Walker, job: Job| (share(&job.1), Tally::of_job(product, walker, job));
            let jobs = Jobs::new(&code, self.span(), JOB_ROWS);
            let _ = parallel::in_order(
                self.threads(),
                jobs,
                || Walker::new(&code),
                work,
                |(share, part)| {
                    tally.merge(part);
                    progress(share);
                    if stops_at_failure && tally.failed > 0 {
                        ControlFlow::Break(())
                    } else {
                        ControlFlow::Continue(())
                    }
                },
            );
        }
        Ok(Summary { product: product.clone(), combinations: self.size().to_u128().unwrap_or(u128::MAX), tally })
    }
}

#[derive(Clone, Debug)]
struct Tally {
    valid: u64,
    failed: u64,
    first_failure: Option<Evaluation>,
    /// By numeric output.
    totals: Vec<Total>,
}

#[derive(Clone, Copy, Debug)]
struct Total {
    min: f64,
    max: f64,
    sum: f64,
    /// What rounding has taken from `sum`.
    lost: f64,
    /// The valid variants in which the output is unset.
    unset: u64,
}

impl Total {
    const EMPTY: Self = Self { min: f64::INFINITY, max: f64::NEG_INFINITY, sum: 0.0, lost: 0.0, unset: 0 };

    #[inline]
    fn add(&mut self, min: f64, max: f64, part: f64) {
        let sum = self.sum + part;
        let taken = sum - self.sum;
        self.lost += (self.sum - (sum - taken)) + (part - taken);
        (self.min, self.max, self.sum) =
            (if min < self.min { min } else { self.min }, if max > self.max { max } else { self.max }, sum);
    }
}

/// Eight running totals side by side. Their number is fixed, so that the sum is the same on every processor.
#[derive(Clone, Copy)]
struct Wide {
    min: [f64; 8],
    max: [f64; 8],
    sum: [f64; 8],
}

impl Tally {
    fn new(product: &Product) -> Self {
        Self {
            valid: 0,
            failed: 0,
            first_failure: None,
            totals: numeric_outputs(product).map(|_| Total::EMPTY).collect(),
        }
    }

    fn merge(&mut self, later: Self) {
        self.valid += later.valid;
        self.failed += later.failed;
        self.first_failure = self.first_failure.take().or(later.first_failure);
        for (total, part) in self.totals.iter_mut().zip(later.totals) {
            total.add(part.min, part.max, part.sum);
            total.lost += part.lost;
            total.unset += part.unset;
        }
    }

    fn count_valid(&mut self, numbers: impl Iterator<Item = Option<f64>>) {
        self.valid += 1;
        for (total, number) in self.totals.iter_mut().zip(numbers) {
            match number {
                Some(number) => total.add(number, number, number * SCALE),
                None => total.unset += 1,
            }
        }
    }

    fn count_failed(&mut self, describe: impl FnOnce() -> Evaluation) {
        self.failed += 1;
        self.first_failure.get_or_insert_with(describe);
    }

    fn of_batch(product: &Product, batch: &Batch) -> Self {
        let (mut tally, inputs) = (Self::new(product), product.inputs().len());
        for row in 0..batch.len() {
            let output = |at: usize| batch.cell(inputs + at, row);
            match batch.error(row) {
                None => tally.count_valid(numeric_outputs(product).map(|at| output(at).number())),
                error => tally.count_failed(|| {
                    Evaluation::new(product, (0..inputs).map(|at| batch.cell(at, row)), output, error)
                }),
            }
        }
        tally
    }

    fn of_job(product: &Product, walker: &mut Walker, job: Job) -> Self {
        let mut tally = Self::new(product);
        let mut wide =
            vec![Wide { min: [Total::EMPTY.min; 8], max: [Total::EMPTY.max; 8], sum: [0.0; 8] }; tally.totals.len()];
        walker.walk(job, |tile, careful| {
            if !tally.add_tile(&tile, &mut wide) {
                tally.add_flagged(product, &tile, careful);
            }
        });
        for (total, wide) in tally.totals.iter_mut().zip(wide) {
            (0..8).for_each(|lane| total.add(wide.min[lane], wide.max[lane], wide.sum[lane]));
        }
        tally
    }

    /// Adds the valid rows, and gives whether all others are skipped ones.
    fn add_tile(&mut self, tile: &Tile<'_>, wide: &mut [Wide]) -> bool {
        let (valid, flagged) = count_signals(tile.signals);
        self.valid += valid;
        for ((total, wide), &(id, _)) in
            self.totals.iter_mut().zip(wide).zip(&tile.program.outputs).filter(|_| valid > 0)
        {
            match tile.lanes(id) {
                Lanes::Same(value) if value.is_nan() => total.unset += valid,
                Lanes::Same(value) => total.add(value, value, value * SCALE * valid as f64),
                Lanes::Each(values) => total.unset += add_lanes(wide, tile.signals, values),
            }
        }
        flagged == 0
    }

    fn add_flagged(&mut self, product: &Product, tile: &Tile<'_>, careful: &mut Careful) {
        for lane in (0..tile.rows).filter(|&lane| !tile.signals[lane].is_finite()) {
            let inputs = tile.space.values(tile.position, lane);
            match careful.run(cells(&inputs), product.outputs().len()) {
                Verdict::Broken => {}
                Verdict::Valid => self.count_valid(numeric_outputs(product).map(|at| careful.output(at).number())),
                _ => self.count_failed(|| {
                    Evaluation::new(product, cells(&inputs), |at| careful.output(at), careful.error())
                }),
            }
        }
    }
}

/// The valid rows, and the flagged ones.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn count_signals(signals: &[f64]) -> (u64, u64) {
    let (mut valid, mut flagged) = ([0u64; 8], [0u64; 8]);
    for signals in signals.as_chunks::<8>().0 {
        for lane in 0..8 {
            valid[lane] += u64::from(signals[lane] == 0.0);
            flagged[lane] += u64::from(signals[lane].is_nan());
        }
    }
    (valid.iter().sum(), flagged.iter().sum())
}

/// Gives the valid rows in which the value is unset.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn add_lanes(wide: &mut Wide, signals: &[f64], values: &[f64]) -> u64 {
    let Wide { mut min, mut max, sum } = *wide;
    let (mut part, mut unset) = ([0.0; 8], [0u64; 8]);
    for (signals, values) in signals.as_chunks::<8>().0.iter().zip(values.as_chunks::<8>().0) {
        for lane in 0..8 {
            let (value, is_valid) = (values[lane], signals[lane] == 0.0);
            min[lane] = if is_valid & (value < min[lane]) { value } else { min[lane] };
            max[lane] = if is_valid & (value > max[lane]) { value } else { max[lane] };
            part[lane] += if is_valid & !value.is_nan() { value } else { 0.0 } * SCALE;
            unset[lane] += u64::from(is_valid & value.is_nan());
        }
    }
    *wide = Wide { min, max, sum: std::array::from_fn(|lane| sum[lane] + part[lane]) };
    unset.iter().sum()
}
