//! Evaluates many rows from borrowed columns, on as many threads as pay.

use std::ops::ControlFlow;

use super::compiled::Scope;
use super::evaluator::{expect_inputs, expect_number};
use super::tiles::ColumnRunner;
use super::{Batch, Compiled};
use crate::catalog::Product;
use crate::error::{Error, ErrorKind, Result};
use crate::parallel;
use crate::value::Cell;

/// Enough rows for a thread to be worth starting: for one number, and for all outputs.
const JOB_ROWS: usize = 1 << 16;
pub(super) const STRETCH_ROWS: usize = 1 << 14;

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
    pub(super) fn cell(&self, row: usize) -> Cell<'a> {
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
        let mut batch = Batch::default();
        self.eval_columns_into(columns, rows, &mut batch).map(|()| batch)
    }

    /// As [`eval_columns`](Self::eval_columns), but into a batch whose memory is used again. For a large job, fresh
    /// memory can take longer than evaluating does.
    pub fn eval_columns_into(&self, columns: &[Column<'_>], rows: usize, batch: &mut Batch) -> Result<()> {
        expect_columns(self.product(), columns, rows)?;
        let code = self.tile_code(Scope::AllOutputs, rows)?;
        let _ = parallel::in_order(
            self.threads_for(rows, STRETCH_ROWS),
            batch.stretches(code.program().outputs.iter().map(|(_, kind)| *kind), rows, STRETCH_ROWS),
            || ColumnRunner::new(self.product(), code.clone()),
            |runner, stretch| runner.fill_stretch(columns, stretch),
            ControlFlow::<()>::Continue,
        );
        Ok(())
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
            self.threads_for(out.len(), JOB_ROWS),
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

    fn threads_for(&self, rows: usize, job_rows: usize) -> usize {
        if rows < 2 * job_rows { 1 } else { self.threads() }
    }
}
