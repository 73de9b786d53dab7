//! Counts a sweep's variants, and gathers the least, greatest and mean value of each numeric output.

mod order;
mod totals;

use std::ops::ControlFlow;
use std::sync::Arc;

use num_traits::ToPrimitive;

use self::totals::{TileTotals, Total};
use super::Sweep;
use super::space::Space;
use super::walk::{Job, Jobs, Tile, Walker};
use crate::catalog::Product;
use crate::error::Result;
use crate::interpreter::{Careful, Verdict};
use crate::ir::OUTSIDE;
use crate::parallel;
use crate::run::compiled::Scope;
use crate::run::evaluation::cells;
use crate::run::{Batch, Evaluation};

const JOB_ROWS: u64 = 1 << 16;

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
        self.tally.first_failure.as_ref().map(|(_, evaluation)| evaluation)
    }

    /// Each numeric output. It has no figures if no valid variant sets it.
    pub fn outputs(&self) -> impl Iterator<Item = (&str, Option<Figures>)> {
        let names = numeric_outputs(&self.product).map(|at| self.product.outputs()[at].name());
        names.zip(self.tally.totals.iter().map(|total| total.figures(self.tally.valid)))
    }
}

fn numeric_outputs(product: &Product) -> impl Iterator<Item = usize> {
    (0..product.outputs().len()).filter(|&at| product.outputs()[at].ty().is_numeric())
}

impl Sweep {
    /// Runs the sweep without keeping its rows. `progress` is told the share that is done, from 0 to 1.
    pub fn summary(&self, progress: impl FnMut(f64) + Send) -> Result<Summary> {
        self.reordered().as_ref().unwrap_or(self).summarise(false, progress)
    }

    /// As [`summary`](Self::summary), but it stops soon after the first variant that fails, with the counts so far.
    pub fn check(&self, progress: impl FnMut(f64) + Send) -> Result<Summary> {
        self.summarise(true, progress)
    }

    /// The same variants in an order that is quicker to go through.
    fn reordered(&self) -> Option<Self> {
        (self.limit == u64::MAX && self.size() == self.space.combinations()).then_some(())?;
        let counts: Vec<_> = self.space.axes.iter().map(|axis| axis.count).collect();
        let order = order::quickest(&counts, || self.compiled.program(Scope::AllOutputs))?;
        Some(Self { space: Arc::new(Space::ordered(self.space.axes.clone(), order)), ..self.clone() })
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
    /// With a digit for each input, where they are not met in their order.
    first_failure: Option<(Vec<u64>, Evaluation)>,
    /// By numeric output.
    totals: Vec<Total>,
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
        self.first_failure =
            self.first_failure.take().into_iter().chain(later.first_failure).min_by(|a, b| a.0.cmp(&b.0));
        self.totals.iter_mut().zip(later.totals).for_each(|(total, part)| total.merge(part));
    }

    fn count_valid(&mut self, numbers: impl Iterator<Item = Option<f64>>) {
        self.valid += 1;
        self.totals.iter_mut().zip(numbers).for_each(|(total, number)| total.add(number.unwrap_or(f64::NAN), 1));
    }

    fn count_failed(&mut self, digits: Vec<u64>, describe: impl FnOnce() -> Evaluation) {
        self.failed += 1;
        if self.first_failure.as_ref().is_none_or(|(first, _)| digits < *first) {
            self.first_failure = Some((digits, describe()));
        }
    }

    fn of_batch(product: &Product, batch: &Batch) -> Self {
        let (mut tally, inputs) = (Self::new(product), product.inputs().len());
        for row in 0..batch.len() {
            let output = |at: usize| batch.cell(inputs + at, row);
            match batch.error(row) {
                None => tally.count_valid(numeric_outputs(product).map(|at| output(at).number())),
                error => tally.count_failed(Vec::new(), || {
                    Evaluation::new(product, (0..inputs).map(|at| batch.cell(at, row)), output, error)
                }),
            }
        }
        tally
    }

    fn of_job(product: &Product, walker: &mut Walker, job: Job) -> Self {
        let mut tally = Self::new(product);
        let mut tiles = TileTotals::new(tally.totals.len());
        walker.walk(job, |tile, careful| {
            let (valid, is_flagged) = tiles.add(&tile);
            tally.valid += valid;
            if is_flagged {
                tally.add_flagged(product, &tile, careful);
            }
        });
        tally.totals.iter_mut().zip(tiles.finish()).for_each(|(total, more)| total.merge(more));
        tally
    }

    fn add_flagged(&mut self, product: &Product, tile: &Tile<'_>, careful: &mut Careful) {
        for lane in (0..tile.rows).filter(|&lane| !tile.signals[lane].is_finite()) {
            let is_later = |(first, _): &(Vec<u64>, _)| !tile.space.comes_before(tile.position, lane, first);
            if tile.signals[lane] == OUTSIDE && self.first_failure.as_ref().is_some_and(is_later) {
                self.failed += 1;
                continue;
            }
            let inputs = tile.space.values(tile.position, lane);
            match careful.run(cells(&inputs), product.outputs().len()) {
                Verdict::Broken => {}
                Verdict::Valid => self.count_valid(numeric_outputs(product).map(|at| careful.output(at).number())),
                _ => self.count_failed(tile.space.digits(tile.position, lane), || {
                    Evaluation::new(product, cells(&inputs), |at| careful.output(at), careful.error())
                }),
            }
        }
    }
}
