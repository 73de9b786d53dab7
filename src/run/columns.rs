//! Evaluates many rows from borrowed columns, a tile at a time.

use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use multiversion::multiversion;

use super::compiled::Scope;
use super::evaluator::{expect_inputs, expect_number, is_plain_real, number_of};
use super::{Batch, Compiled};
use crate::catalog::Product;
use crate::error::{Error, ErrorKind, Result};
use crate::interpreter::{Careful, Lanes, TileCode, TileMachine};
use crate::ir::plan::LANES;
use crate::ir::{Mark, Scalars, encode_input};
use crate::parallel;
use crate::value::Cell;

/// Enough rows for a thread to be worth starting.
const JOB_ROWS: usize = 1 << 16;

/// The values of one input for many rows, in its declared unit.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Column<'a> {
    /// The same in every row. [`Cell::Empty`] is the default.
    Constant(Cell<'a>),
    /// Read in place. A NaN is a missing value, and does not take a constant default. It leaves an optional input unset.
    Reals(&'a [f64]),
    /// Whole numbers.
    Integers(&'a [i64]),
    /// Booleans.
    Booleans(&'a [bool]),
    /// Anything. [`Cell::Empty`] takes the default, or else is a missing value.
    Cells(&'a [Cell<'a>]),
}

impl<'a> Column<'a> {
    #[inline]
    fn cell(&self, row: usize) -> Cell<'a> {
        match *self {
            Self::Constant(cell) => cell,
            Self::Reals(values) => Cell::Real(values[row]),
            Self::Integers(values) => Cell::Integer(values[row]),
            Self::Booleans(values) => Cell::Boolean(values[row]),
            Self::Cells(cells) => cells[row],
        }
    }

    fn rows(&self) -> Option<usize> {
        match *self {
            Self::Constant(_) => None,
            Self::Reals(values) => Some(values.len()),
            Self::Integers(values) => Some(values.len()),
            Self::Booleans(values) => Some(values.len()),
            Self::Cells(cells) => Some(cells.len()),
        }
    }
}

pub(super) fn expect_columns(product: &Product, columns: &[Column<'_>], rows: usize) -> Result<()> {
    expect_inputs(product, columns.len())?;
    let misfit = columns
        .iter()
        .zip(product.inputs())
        .find_map(|(column, input)| Some((column.rows().filter(|own| *own != rows)?, input)));
    misfit.map_or(Ok(()), |(own, input)| {
        Err(Error::new(
            ErrorKind::Usage,
            format!("expected {rows} rows, but the column of `{}` has {own}", input.name()),
        ))
    })
}

impl Compiled {
    /// All outputs of `rows` rows, for a column for each input in its declared order.
    pub fn eval_columns(&self, columns: &[Column<'_>], rows: usize) -> Result<Batch> {
        expect_columns(self.product(), columns, rows)?;
        let code = self.tile_code(Scope::AllOutputs, rows)?;
        let (start, mut all) = (|| ColumnRunner::new(self.product(), code.clone()), Batch::default());
        let threads = self.threads_for(rows);
        let first = if threads == 1 { rows } else { 0 };
        start().fill_batch(columns, 0..first, &mut all);
        let jobs = (first..rows).step_by(JOB_ROWS).map(|start| start..rows.min(start + JOB_ROWS));
        let work = |runner: &mut ColumnRunner, job| {
            let mut batch = Batch::default();
            runner.fill_batch(columns, job, &mut batch);
            batch
        };
        if threads > 1 {
            let _ = parallel::in_order(threads, jobs, start, work, |batch| {
                all.append(&batch);
                ControlFlow::<()>::Continue(())
            });
        }
        Ok(all)
    }

    /// Writes the first output of each row to `out`, as [`Evaluator::call`](crate::Evaluator::call) gives it. Each
    /// column is as long as `out`, or has one value for all rows.
    ///
    /// If rows fail, the error names the first. The others are still computed, and the failed ones hold NaN.
    /// So do those in which the output is unset.
    pub fn call_columns(&self, inputs: &[&[f64]], out: &mut [f64]) -> Result<()> {
        let columns = inputs.iter().map(|&values| {
            if let [only] = *values { Column::Constant(Cell::Real(only)) } else { Column::Reals(values) }
        });
        let columns: Vec<_> = columns.collect();
        expect_columns(self.product(), &columns, out.len())?;
        expect_number(self.product())?;
        let code = self.tile_code(Scope::FirstOutput, out.len())?;
        let mut failure = None;
        let _ = parallel::in_order(
            self.threads_for(out.len()),
            out.chunks_mut(JOB_ROWS).enumerate(),
            || ColumnRunner::new(self.product(), code.clone()),
            |runner, (job, out)| runner.fill_numbers(&columns, job * JOB_ROWS, out),
            |found| {
                failure = failure.take().or(found);
                ControlFlow::<()>::Continue(())
            },
        );
        failure.map_or(Ok(()), |(row, why)| Err(Error::new(ErrorKind::Evaluation, format!("at index {row}: {why}"))))
    }

    fn threads_for(&self, rows: usize) -> usize {
        if rows < 2 * JOB_ROWS { 1 } else { self.threads() }
    }
}

pub(super) struct ColumnRunner {
    product: Product,
    code: Arc<TileCode>,
    machine: TileMachine,
    scalars: Scalars,
    careful: Careful,
}

impl ColumnRunner {
    pub fn new(product: &Product, code: Arc<TileCode>) -> Self {
        let (machine, scalars) = (TileMachine::new(code.clone()), Scalars::new(code.program()));
        Self { product: product.clone(), code, machine, scalars, careful: Careful::new(product.clone()) }
    }

    pub fn runs(&self, code: &Arc<TileCode>) -> bool {
        Arc::ptr_eq(&self.code, code)
    }

    /// `signal` may be given only for an even number of rows.
    fn run_tile(&mut self, columns: &[Column<'_>], rows: Range<usize>, signal: Option<&mut [f64]>) {
        let Scalars { registers, texts } = &mut self.scalars;
        let inputs = self.product.inputs();
        let borrowed = |input: usize| match columns[input] {
            Column::Reals(values) if rows.len().is_multiple_of(LANES) && is_plain_real(&inputs[input]) => {
                Some(&values[rows.clone()])
            }
            _ => None,
        };
        texts.rewind(Mark::default());
        for (at, (column, input)) in columns.iter().zip(inputs).enumerate().filter(|(at, _)| borrowed(*at).is_none()) {
            let (slot, input) = (&mut self.machine.slot_mut(at as u32)[..rows.len()], input.property());
            match *column {
                Column::Constant(cell) => slot.fill(encode_input(cell, input, texts)),
                _ => slot
                    .iter_mut()
                    .zip(rows.clone())
                    .for_each(|(slot, row)| *slot = encode_input(column.cell(row), input, texts)),
            }
        }
        self.machine.run(rows.len(), (registers, texts), borrowed, signal);
    }

    fn tiles(&self, rows: Range<usize>) -> impl Iterator<Item = Range<usize>> + use<> {
        let size = self.machine.rows();
        rows.clone().step_by(size).map(move |start| start..rows.end.min(start + size))
    }

    pub fn fill_batch(&mut self, columns: &[Column<'_>], rows: Range<usize>, batch: &mut Batch) {
        let code = self.code.clone();
        let program = code.program();
        batch.reset(program.outputs.iter().map(|(_, kind)| *kind));
        for tile in self.tiles(rows) {
            self.run_tile(columns, tile.clone(), None);
            let (Scalars { registers, texts }, first, count) = (&self.scalars, batch.len(), tile.len());
            for (column, &(id, _)) in program.outputs.iter().enumerate() {
                match self.machine.lanes(id, registers) {
                    Lanes::Same(value) => batch.extend(column, std::iter::repeat_n(value, count), texts),
                    Lanes::Each(values) => batch.extend(column, values[..count].iter().copied(), texts),
                }
            }
            batch.grow(count);
            let signal = self.machine.lanes(program.signal, registers);
            if !texts.has_overflowed() && matches!(signal, Lanes::Each(signal) if all_finite(&signal[..count])) {
                continue;
            }
            for lane in (0..count).filter(|&lane| texts.has_overflowed() || !signal.at(lane).is_finite()) {
                self.careful.run(columns.iter().map(|column| column.cell(tile.start + lane)), program.outputs.len());
                (0..program.outputs.len())
                    .for_each(|column| batch.set(column, first + lane, self.careful.output(column)));
                batch.set_error(first + lane, self.careful.error());
            }
        }
    }

    /// Gives the first row that fails, and why.
    fn fill_numbers(&mut self, columns: &[Column<'_>], start: usize, out: &mut [f64]) -> Option<(usize, String)> {
        let (output, signal) = (self.code.program().outputs[0].0, self.code.program().signal);
        let mut failure = None;
        for (tile, out) in self.tiles(start..start + out.len()).zip(out.chunks_mut(self.machine.rows())) {
            if output == signal && out.len().is_multiple_of(LANES) {
                self.run_tile(columns, tile.clone(), Some(out));
            } else {
                self.run_tile(columns, tile.clone(), None);
                let [output, signal] = [output, signal].map(|id| self.machine.lanes(id, &self.scalars.registers));
                out.iter_mut().enumerate().for_each(|(lane, out)| *out = output.at(lane) + signal.at(lane) * 0.0);
            }
            let has_overflowed = self.scalars.texts.has_overflowed();
            if all_finite(out) && !has_overflowed {
                continue;
            }
            for (row, out) in tile.zip(out).filter(|(_, out)| has_overflowed || !out.is_finite()) {
                self.careful.run(columns.iter().map(|column| column.cell(row)), 1);
                *out = number_of(self.careful.output(0)).unwrap_or(f64::NAN);
                failure = failure.or_else(|| Some((row, self.careful.error()?.to_owned())));
            }
        }
        failure
    }
}

#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
pub(super) fn all_finite(values: &[f64]) -> bool {
    // Adding one to an exponent of all ones carries into the sign bit.
    const EXPONENT: u64 = 0x7ff << 52;
    values.iter().fold(0, |carries, value| carries | ((value.to_bits() & EXPONENT) + (1 << 52))) >> 63 == 0
}
