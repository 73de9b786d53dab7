//! A sweep's variants as batches of rows.

use std::collections::VecDeque;
use std::fmt;
use std::ops::ControlFlow;

use super::Sweep;
use super::space::Position;
use super::walk::{Job, Jobs, SweepCode, Tile, Walker};
use crate::catalog::Product;
use crate::error::Result;
use crate::interpreter::{Careful, Verdict};
use crate::ir::{Id, Kind, SKIPPED};
use crate::parallel;
use crate::run::Batch;
use crate::run::evaluation::cells;

/// Cells in a batch, and the bounds on its rows.
const BATCH_CELLS: usize = 1 << 17;
const BATCH_ROWS: (usize, usize) = (16, 1 << 14);
/// Batches that each thread makes before an iterator hands them on.
const BATCHES_AHEAD: usize = 4;

impl Sweep {
    /// The variants in order, with the columns of [`columns`](Self::columns). They are computed as they are asked for.
    pub fn batches(&self) -> Result<Batches> {
        let (code, jobs) = self.row_jobs()?;
        Ok(Batches { code, jobs, ready: VecDeque::new(), left: self.limit, threads: self.threads() })
    }

    fn row_jobs(&self) -> Result<(SweepCode, RowJobs)> {
        let code = self.code(false)?;
        let rows = (BATCH_CELLS / self.columns().len().max(1)).clamp(BATCH_ROWS.0, BATCH_ROWS.1);
        let (start, end) = self.span();
        let jobs = match &self.sample {
            Some(sample) => {
                let cuts = within(sample, &(start, end.clone())).iter().step_by(rows);
                let jobs = cuts.clone().cloned().zip(cuts.skip(1).cloned().chain([end]));
                RowJobs::Drawn(jobs.collect::<Vec<_>>().into_iter())
            }
            None => RowJobs::All(Box::new(Jobs::new(&code, (start, end), rows as u64))),
        };
        Ok((code, jobs))
    }

    /// Calls `render` for each batch on all threads, and `finish` with the results in order and the share that is done.
    pub(crate) fn map_batches<T: Send>(
        &self,
        render: impl Fn(&Batch) -> T + Sync,
        mut finish: impl FnMut(T, f64) -> Result<()> + Send,
    ) -> Result<()> {
        let (code, jobs) = self.row_jobs()?;
        let (mut left, progress) = (self.limit, self.progress());
        let work = |walker: &mut Walker, job: Job| {
            let (share, batch) = (progress(&job.1), batch_of(&code, walker, job));
            (render(&batch), batch, share)
        };
        let end = parallel::in_order(
            self.threads(),
            jobs,
            || Walker::new(&code),
            work,
            |(mut rendered, mut batch, share)| {
                if batch.len() as u64 > left {
                    batch.truncate(left as usize);
                    rendered = render(&batch);
                }
                left -= batch.len() as u64;
                match finish(rendered, share.max(1.0 - left as f64 / self.limit.max(1) as f64)) {
                    Ok(()) if left > 0 => ControlFlow::Continue(()),
                    outcome => ControlFlow::Break(outcome),
                }
            },
        );
        end.break_value().unwrap_or(Ok(()))
    }
}

enum RowJobs {
    All(Box<Jobs>),
    Drawn(std::vec::IntoIter<Job>),
}

impl Iterator for RowJobs {
    type Item = Job;

    fn next(&mut self) -> Option<Job> {
        match self {
            Self::All(jobs) => jobs.next(),
            Self::Drawn(jobs) => jobs.next(),
        }
    }
}

fn within<'a>(sample: &'a [Position], (start, end): &Job) -> &'a [Position] {
    &sample[sample.partition_point(|own| own < start)..sample.partition_point(|own| own < end)]
}

/// The variants of a [`Sweep`]. Where rules rule out a long stretch, a batch may be empty.
pub struct Batches {
    code: SweepCode,
    jobs: RowJobs,
    ready: VecDeque<Batch>,
    left: u64,
    threads: usize,
}

impl Iterator for Batches {
    type Item = Batch;

    fn next(&mut self) -> Option<Batch> {
        if self.left > 0 && self.ready.is_empty() {
            let jobs: Vec<_> = self.jobs.by_ref().take(self.threads * BATCHES_AHEAD).collect();
            let work = |walker: &mut Walker, job| batch_of(&self.code, walker, job);
            let _ = parallel::in_order(
                self.threads,
                jobs.into_iter(),
                || Walker::new(&self.code),
                work,
                |batch| {
                    self.ready.push_back(batch);
                    ControlFlow::<()>::Continue(())
                },
            );
        }
        let mut batch = self.ready.pop_front().filter(|_| self.left > 0)?;
        batch.truncate(self.left.try_into().unwrap_or(usize::MAX));
        self.left -= batch.len() as u64;
        Some(batch)
    }
}

impl fmt::Debug for Batches {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Batches").field("product", &self.code.product).finish_non_exhaustive()
    }
}

fn batch_of(code: &SweepCode, walker: &mut Walker, job: Job) -> Batch {
    let (mut batch, mut valid) = (Batch::default(), Vec::new());
    let product = &code.product;
    let inputs = product.inputs().iter().map(|input| input.ty());
    batch.reset(inputs.chain(product.outputs().iter().map(|output| output.ty())).map(Kind::of));
    let mut add = |tile: Tile<'_>, careful: &mut Careful| {
        for (lane, &signal) in tile.signals.iter().enumerate().filter(|(_, signal)| **signal != SKIPPED) {
            if signal == 0.0 {
                valid.push(lane);
            } else {
                add_valid(product, &tile, &mut valid, &mut batch);
                add_carefully(product, &tile, lane, careful, &mut batch);
            }
        }
        add_valid(product, &tile, &mut valid, &mut batch);
    };
    match &code.sample {
        None => walker.walk(job, add),
        Some(sample) => {
            for position in within(sample, &job) {
                let mut end = position.clone();
                code.space.advance(&mut end, position.len() - 1, 1);
                walker.walk((position.clone(), end), &mut add);
            }
        }
    }
    batch
}

fn add_valid(product: &Product, tile: &Tile<'_>, lanes: &mut Vec<usize>, batch: &mut Batch) {
    if lanes.is_empty() {
        return;
    }
    let space = tile.space;
    let (outputs, settled) = tile.program.outputs.split_at(product.outputs().len());
    let mut settled = settled.iter().map(|&(id, _)| tile.lanes(id));
    for (input, (axis, digit)) in space.axes.iter().zip(space.digits(tile.position, 0)).enumerate() {
        if let Some(values) = product.inputs()[input].property().is_settled().then(|| settled.next()).flatten() {
            batch.extend(input, lanes.iter().map(|&lane| values.at(lane)), tile.texts);
            continue;
        }
        let inner = space.inner.iter().any(|(inner, _)| *inner == input).then(|| tile.lanes(input as Id));
        match (inner, axis.cell(digit)) {
            (Some(values), crate::value::Cell::Text(_)) => {
                batch.extend_texts(input, lanes.iter().map(|&lane| axis.cell(values.at(lane) as u64)))
            }
            (Some(values), _) => batch.extend(input, lanes.iter().map(|&lane| values.at(lane)), tile.texts),
            (None, cell) => batch.repeat(input, cell, lanes.len()),
        }
    }
    for (output, &(id, _)) in outputs.iter().enumerate() {
        let values = tile.lanes(id);
        batch.extend(space.axes.len() + output, lanes.iter().map(|&lane| values.at(lane)), tile.texts);
    }
    batch.grow(lanes.len());
    lanes.clear();
}

fn add_carefully(product: &Product, tile: &Tile<'_>, lane: usize, careful: &mut Careful, batch: &mut Batch) {
    let (inputs, outputs) = (tile.space.values(tile.position, lane), product.outputs().len());
    if careful.run(cells(&inputs), outputs) == Verdict::Broken {
        return;
    }
    let row = batch.len();
    batch.grow(1);
    (0..inputs.len()).for_each(|input| batch.set(input, row, careful.settled(input)));
    (0..outputs).for_each(|output| batch.set(inputs.len() + output, row, careful.output(output)));
    batch.set_error(row, careful.error());
}
