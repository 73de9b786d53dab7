//! Walks through the combinations of a sweep: cuts them into jobs, and runs a job tile by tile.

use std::ops::Range;
use std::sync::Arc;

use super::skip::Skipper;
use super::space::{Position, Space};
use crate::catalog::Product;
use crate::interpreter::{Careful, Lanes, RowCode, RowMachine, TileCode, TileMachine};
use crate::ir::plan::LANES;
use crate::ir::{Id, Mark, Program, SKIPPED, Texts};

/// Up to this many combinations of the inner inputs make one tile, whose results can serve the next.
pub(super) const MOST_TILE_ROWS: u64 = 4096;
/// How many skipped branches the cutter passes before it lets the threads have a job anyway.
const MOST_JUMPS: usize = 4096;
/// What a jump costs, and what a job costs at least, in rows.
const JUMP_WORK: u64 = 64;
const JOB_WORK: u64 = 1 << 14;

/// A sweep's program in the forms that run it.
#[derive(Clone)]
pub(super) struct SweepCode {
    pub product: Product,
    pub space: Arc<Space>,
    pub outer: Arc<RowCode>,
    pub inner: Arc<TileCode>,
    pub sample: Option<Arc<[Position]>>,
}

/// Keeps the values of the outer levels in step with a position.
struct Levels {
    space: Arc<Space>,
    machine: RowMachine,
    /// For each level that is computed, its digit and the state of the texts after it.
    entered: Vec<(u64, Mark)>,
    /// The first level that has been computed anew since the last tile.
    changed: u32,
}

impl Levels {
    fn new(code: &SweepCode) -> Self {
        Self {
            space: code.space.clone(),
            machine: RowMachine::new(code.outer.clone()),
            entered: Vec::new(),
            changed: 0,
        }
    }

    /// Gives the place of the first digit beneath which a rule is broken, if there is one.
    fn enter(&mut self, position: &Position) -> Option<usize> {
        let kept = self.entered.iter().zip(position).take_while(|((own, _), digit)| own == *digit).count();
        self.entered.truncate(kept);
        self.changed = self.changed.min(kept as u32 + 1);
        self.machine.parts().1.rewind(self.entered.last().map(|(_, mark)| *mark).unwrap_or_default());
        for (place, (&input, &digit)) in self.space.outer.iter().zip(position).enumerate().skip(kept) {
            self.machine.parts().0[input] = self.space.axes[input].encoded(digit);
            self.machine.run_level(place as u32 + 1);
            let is_skipped = self.machine.program().skips[place]
                .is_some_and(|skip| self.machine.registers()[skip as usize] == SKIPPED);
            if is_skipped && !self.machine.texts().has_overflowed() {
                return Some(place);
            }
            self.entered.push((digit, self.machine.texts().mark()));
        }
        None
    }
}

/// From a position up to another.
pub(super) type Job = (Position, Position);

/// The cuts depend on neither the engine nor the threads, and so neither does the order in which figures are summed.
pub(super) struct Jobs {
    levels: Levels,
    skipper: Skipper,
    rest: Job,
    rows: u64,
}

impl Jobs {
    pub fn new(code: &SweepCode, all: Job, rows: u64) -> Self {
        let run = code.space.inner_rows();
        Self {
            levels: Levels::new(code),
            skipper: Skipper::new(code),
            rest: all,
            rows: if run < rows { rows / run * run } else { rows },
        }
    }
}

impl Iterator for Jobs {
    type Item = Job;

    fn next(&mut self) -> Option<Job> {
        let (next, end) = &mut self.rest;
        self.skipper.note_work(self.rows.max(JOB_WORK));
        for _ in 0..MOST_JUMPS {
            self.skipper.skip(next, end);
            let Some(place) = (next < end).then(|| self.levels.enter(next))? else { break };
            self.levels.space.advance(next, place, 1);
            self.skipper.note_work(JUMP_WORK);
        }
        let start = (next < end).then(|| next.clone())?;
        self.levels.space.advance(next, start.len() - 1, self.rows);
        Some((start, (&*next).min(end).clone()))
    }
}

/// A tile that has been computed.
pub(super) struct Tile<'a> {
    pub position: &'a Position,
    pub rows: usize,
    pub space: &'a Space,
    pub program: &'a Program,
    pub texts: &'a Texts,
    /// For each row 0, [`SKIPPED`], [`OUTSIDE`](crate::ir::OUTSIDE), or NaN if it must be evaluated carefully.
    /// Skipped ones pad it to whole groups.
    pub signals: &'a [f64],
    /// The groups of [`LANES`] rows outside which all are skipped.
    pub span: Range<usize>,
    machine: &'a TileMachine,
    registers: &'a [f64],
}

impl<'a> Tile<'a> {
    #[inline]
    pub fn lanes(&self, id: Id) -> Lanes<'a> {
        self.machine.lanes(id, self.registers)
    }
}

pub(super) struct Walker {
    levels: Levels,
    machine: TileMachine,
    careful: Careful,
    /// The first inner combination in the slots of the inputs, and how many follow.
    staged: (u64, usize),
    signals: Vec<f64>,
}

impl Walker {
    pub fn new(code: &SweepCode) -> Self {
        let (machine, careful) = (TileMachine::new(code.inner.clone()), Careful::new(code.product.clone()));
        Self { levels: Levels::new(code), machine, careful, staged: (0, 0), signals: Vec::new() }
    }

    pub fn walk(&mut self, (mut position, end): Job, mut visit: impl FnMut(Tile<'_>, &mut Careful)) {
        let space = self.levels.space.clone();
        let last = space.outer.len();
        while position < end {
            if let Some(place) = self.levels.enter(&position) {
                space.advance(&mut position, place, 1);
                continue;
            }
            let stop = if position[..last].iter().eq(&end[..last]) { end[last] } else { space.inner_rows() };
            let rows = (stop - position[last]).min(self.machine.rows() as u64) as usize;
            self.stage(&space, position[last], rows);
            // The texts of a tile are made anew for each.
            self.machine.forget(std::mem::replace(&mut self.levels.changed, last as u32));
            let (registers, texts) = self.levels.machine.parts();
            let outcome = self.machine.resume(rows, (registers, texts));

            let outer = &self.levels.machine;
            let (program, registers, texts) = (outer.program(), outer.registers(), outer.texts());
            let span = match outcome {
                _ if texts.has_overflowed() => {
                    self.machine.forget(0);
                    0..rows.next_multiple_of(LANES)
                }
                Ok(span) => span,
                Err(pace @ 1..) if rows as u64 == space.inner_rows() => {
                    space.advance(&mut position, pace as usize - 1, 1);
                    continue;
                }
                Err(_) => {
                    space.advance(&mut position, last, rows as u64);
                    continue;
                }
            };
            self.signals.clear();
            self.signals.resize(span.start, SKIPPED);
            match self.machine.lanes(program.signal, registers) {
                _ if texts.has_overflowed() => self.signals.resize(rows, f64::NAN),
                Lanes::Same(signal) => self.signals.resize(span.end.min(rows), signal),
                Lanes::Each(signals) => self.signals.extend(&signals[span.start..span.end.min(rows)]),
            }
            self.signals.resize(rows.next_multiple_of(LANES), SKIPPED);
            let (signals, machine) = (&self.signals[..], &self.machine);
            visit(
                Tile { position: &position, rows, span, space: &space, program, texts, signals, machine, registers },
                &mut self.careful,
            );
            space.advance(&mut position, last, rows as u64);
        }
    }

    fn stage(&mut self, space: &Space, first: u64, rows: usize) {
        if self.staged == (first, rows) {
            return;
        }
        self.staged = (first, rows);
        for &(input, stride) in &space.inner {
            let axis = &space.axes[input];
            let (mut digit, mut left) = (first / stride % axis.count, stride - first % stride);
            let mut value = axis.encoded(digit);
            for slot in &mut self.machine.slot_mut(input as Id)[..rows] {
                if left == 0 {
                    digit = if digit + 1 == axis.count { 0 } else { digit + 1 };
                    (value, left) = (axis.encoded(digit), stride);
                }
                (*slot, left) = (value, left - 1);
            }
        }
    }
}
