//! Runs a formula on numbers and on NumPy arrays.

use std::sync::{Mutex, PoisonError};

use parametra::{Cell, Column, Compiled, ErrorKind, Evaluator};
use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;

use crate::errors::{Result, usage};
use crate::foreign::with_slices;
use crate::interrupt::Watch;
use crate::product::Product;

/// Rows for each thread between two looks for Ctrl-C.
const CHUNK_ROWS: usize = 1 << 19;

#[pyclass(frozen, module = "parametra._native")]
pub struct Kernel {
    compiled: Compiled,
    evaluator: Mutex<Option<Evaluator>>,
}

#[pymethods]
impl Kernel {
    #[new]
    fn new(product: &Product) -> Self {
        Self { compiled: product.compiled.clone(), evaluator: Mutex::new(None) }
    }

    fn call(&self, inputs: Vec<f64>) -> Result<f64> {
        let mut evaluator = self.evaluator.lock().unwrap_or_else(PoisonError::into_inner);
        let evaluator = match &mut *evaluator {
            Some(evaluator) => evaluator,
            none => none.insert(self.compiled.evaluator()?),
        };
        Ok(evaluator.call(&inputs)?)
    }

    /// Each input is as long as `out`, or has one value. Failed elements are NaN; it gives the first, and why.
    fn fill(
        &self,
        py: Python<'_>,
        inputs: Vec<PyBuffer<f64>>,
        mut out: PyBuffer<f64>,
    ) -> Result<Option<(usize, String)>> {
        with_slices(&inputs, &mut out, |inputs, out| py.detach(|| self.fill_slices(inputs, out)))
    }
}

impl Kernel {
    fn fill_slices(&self, inputs: &[&[f64]], out: &mut [f64]) -> Result<Option<(usize, String)>> {
        if inputs.iter().any(|input| input.len() != 1 && input.len() != out.len()) {
            return Err(usage("the arrays differ in length"));
        }
        let (size, mut watch, mut failure) = (CHUNK_ROWS * self.compiled.threads(), Watch::start(), None);
        for (out, start) in out.chunks_mut(size).zip((0..).step_by(size)) {
            watch.check()?;
            let rows = start..start + out.len();
            let parts = inputs.iter().map(|&input| if input.len() == 1 { input } else { &input[rows.clone()] });
            match self.compiled.call_columns(&parts.collect::<Vec<_>>(), out) {
                Err(error) if error.kind() == ErrorKind::Evaluation => {
                    failure = failure.or_else(|| Some(start + out.iter().position(|value| value.is_nan())?));
                }
                outcome => outcome?,
            }
        }
        failure.map(|row| Ok((row, self.reason(inputs, row)?))).transpose()
    }

    fn reason(&self, inputs: &[&[f64]], row: usize) -> Result<String> {
        let constant = |input: &&[f64]| Column::Constant(Cell::Real(input[row.min(input.len() - 1)]));
        let batch = self.compiled.eval_columns(&inputs.iter().map(constant).collect::<Vec<_>>(), 1)?;
        Ok(batch.error(0).unwrap_or_default().into())
    }
}
