//! Sweeps for the solver, where going through all combinations is the quickest way to an answer.

use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use num_bigint::BigUint;

use super::space::Space;
use super::walk::{Job, Jobs, Tile, Walker};
use super::{Purpose, Sweep};
use crate::catalog::Product;
use crate::error::Result;
use crate::interpreter::{Careful, Verdict};
use crate::ops::order;
use crate::parallel;
use crate::run::Compiled;
use crate::run::evaluation::cells;
use crate::solve::Axis;
use crate::value::{Cell, Datum, Type};

const JOB_ROWS: u64 = 1 << 16;

/// Each variant has a digit for each input.
#[derive(Default)]
pub(crate) struct Extreme {
    /// The first variant with the best value.
    pub best: Option<(Datum, Vec<u64>)>,
    /// The first variant in which the output fails.
    pub failure: Option<Vec<u64>>,
}

impl Extreme {
    fn offer(&mut self, value: Cell<'_>, is_highest: bool, digits: impl FnOnce() -> Vec<u64>) {
        let is_better = |(best, _): &(Datum, _)| match order(value, best.cell()) {
            found if is_highest => found.is_gt(),
            found => found.is_lt(),
        };
        if value != Cell::Empty && self.best.as_ref().is_none_or(is_better) {
            self.best = Datum::from_cell(value).map(|value| (value, digits()));
        }
    }
}

impl Compiled {
    /// A sweep of `product` on this engine. `order` has at least the inputs that vary, the fastest last.
    pub(crate) fn scan(&self, product: Product, axes: Vec<Axis>, order: Vec<usize>) -> Sweep {
        let space = Arc::new(Space::ordered(axes, order));
        let range = BigUint::ZERO..space.combinations();
        Sweep { compiled: self.clone(), product, space, range, limit: u64::MAX, sample: None }
    }
}

impl Sweep {
    /// Gathers something from the tiles of each job, and hands that to `finish` in order.
    fn gather<T: Default + Send, Stop: Send>(
        &self,
        add: impl Fn(&mut T, Tile<'_>, &mut Careful) + Sync,
        mut finish: impl FnMut(T) -> Result<(), Stop> + Send,
    ) -> Result<Result<(), Stop>> {
        let code = self.code_for(Purpose::Variants)?;
        let work = |walker: &mut Walker, job: Job| {
            let mut found = T::default();
            walker.walk(job, |tile, careful| add(&mut found, tile, careful));
            found
        };
        let jobs = Jobs::new(&code, self.span(), JOB_ROWS);
        let finish = |found| finish(found).map_or_else(ControlFlow::Break, ControlFlow::Continue);
        Ok(parallel::in_order(self.threads(), jobs, || Walker::new(&code), work, finish)
            .break_value()
            .map_or(Ok(()), Err))
    }

    /// The numbers of the combinations that are variants. `go_on` is told the bytes that they take so far.
    pub(crate) fn valid_runs<Stop: Send>(
        &self,
        mut go_on: impl FnMut(usize) -> Result<(), Stop> + Send,
    ) -> Result<Result<Vec<Range<u64>>, Stop>> {
        let add = |runs: &mut Vec<Range<u64>>, tile: Tile<'_>, careful: &mut Careful| {
            let (first, mut lane) = (tile.space.number(tile.position), 0);
            while lane < tile.rows {
                let signal = tile.signals[lane];
                let alike = 1 + tile.signals[lane + 1..tile.rows].iter().take_while(|&&own| own == signal).count();
                let mut is_valid = || careful.run(cells(&tile.space.values(tile.position, lane)), 0) == Verdict::Valid;
                if signal == 0.0 || !signal.is_finite() && is_valid() {
                    append(runs, first + lane as u64..first + (lane + alike) as u64);
                }
                lane += alike;
            }
        };
        let mut all = Vec::new();
        let outcome = self.gather(add, |runs| {
            runs.into_iter().for_each(|run| append(&mut all, run));
            go_on(size_of_val(&all[..]))
        })?;
        Ok(outcome.map(|()| all))
    }

    /// Of the product's only output, which is a number.
    pub(crate) fn extreme<Stop: Send>(
        &self,
        is_highest: bool,
        mut go_on: impl FnMut() -> Result<(), Stop> + Send,
    ) -> Result<Result<Extreme, Stop>> {
        let (is_integer, sign) =
            (*self.product.outputs()[0].ty() == Type::Integer, if is_highest { -1.0 } else { 1.0 });
        let add = |found: &mut Extreme, tile: Tile<'_>, careful: &mut Careful| {
            let values = tile.lanes(tile.program.outputs[0].0);
            let mut least = found
                .best
                .as_ref()
                .and_then(|(best, _)| best.cell().number())
                .map_or(f64::INFINITY, |best| best * sign);
            for (lane, &signal) in tile.signals[..tile.rows].iter().enumerate() {
                let (value, digits) = (values.at(lane), || tile.space.digits(tile.position, lane));
                if signal == 0.0 && value * sign < least {
                    least = value * sign;
                    found.offer(
                        if is_integer { Cell::Integer(value as i64) } else { Cell::Real(value) },
                        is_highest,
                        digits,
                    );
                } else if !signal.is_finite() {
                    match careful.run(cells(&tile.space.values(tile.position, lane)), 1) {
                        Verdict::Valid => found.offer(careful.output(0), is_highest, digits),
                        Verdict::Partial => drop(found.failure.get_or_insert_with(digits)),
                        _ => {}
                    }
                }
            }
        };
        let mut all = Extreme::default();
        let outcome = self.gather(add, |Extreme { best, failure }| {
            best.into_iter().for_each(|(value, digits)| all.offer(value.cell(), is_highest, || digits));
            all.failure = all.failure.take().or(failure);
            go_on()
        })?;
        Ok(outcome.map(|()| all))
    }

    /// Keeps just these combinations, each of which has a digit for each input.
    pub(crate) fn only(self, combinations: impl Iterator<Item = Vec<u64>>) -> Self {
        let mut sample: Vec<_> = combinations.map(|digits| self.space.at(&digits)).collect();
        sample.sort_unstable();
        Self { limit: sample.len() as u64, sample: Some(sample.into()), ..self }
    }
}

fn append(runs: &mut Vec<Range<u64>>, run: Range<u64>) {
    match runs.last_mut() {
        Some(last) if last.end == run.start => last.end = run.end,
        _ => runs.push(run),
    }
}
