//! A product's variants as Arrow record batches.

use std::sync::{Mutex, PoisonError};
use std::thread::{self, ThreadId};
use std::time::Instant;

use arrow_array::{RecordBatch, RecordBatchIterator};
use arrow_schema::{ArrowError, SchemaRef};
use parametra::Batches;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::errors::Result;
use crate::foreign::export_stream;
use crate::interrupt::{PATIENCE, Watch, with_progress};
use crate::product::Product;
use crate::results::{Builder, Results, schema};
use crate::values::{Named, borrowed};

/// The engine's batches are joined until they have about this many cells.
const PART_CELLS: usize = 1 << 20;

/// Combinations, valid and failed variants, and each numeric output's least, greatest and mean value.
type Counts = (u128, u64, u64, Vec<(String, Option<(f64, f64, f64)>)>);

#[pyclass(frozen, module = "parametra._native")]
pub struct Sweep(pub parametra::Sweep);

#[pymethods]
impl Sweep {
    #[new]
    fn new(product: &Product, pins: Named) -> Result<Self> {
        Ok(Self(product.compiled.sweep(&borrowed(&pins))?))
    }

    fn part(&self, shards: Vec<(u64, u64)>, limit: Option<u64>) -> Result<Self> {
        let part = shards.into_iter().try_fold(self.0.clone(), |sweep, (number, count)| sweep.shard(number, count))?;
        Ok(Self(limit.into_iter().fold(part, parametra::Sweep::limit)))
    }

    /// The columns without any rows.
    fn empty(&self) -> Results {
        Results { schema: schema(self.0.columns()), batches: Vec::new() }
    }

    fn collect(&self, py: Python<'_>) -> Result<Results> {
        py.detach(|| {
            let (mut parts, mut watch, mut results) = (Parts::new(&self.0)?, Watch::start(), self.empty());
            while let Some(batch) = parts.next(&mut || watch.check())? {
                results.batches.push(batch);
            }
            Ok(results)
        })
    }

    fn parts(&self) -> Result<SweepParts> {
        Ok(SweepParts(Mutex::new(Parts::new(&self.0)?)))
    }

    fn stream<'py>(&self, py: Python<'py>) -> Result<Bound<'py, PyCapsule>> {
        let (mut parts, caller) = (Parts::new(&self.0)?, thread::current().id());
        let schema = parts.schema.clone();
        let batches = std::iter::from_fn(move || next_for_consumer(&mut parts, caller).transpose());
        Ok(export_stream(py, RecordBatchIterator::new(batches, schema))?)
    }

    fn summary(&self, py: Python<'_>) -> Result<Counts> {
        let summary = py.detach(|| with_progress(|progress| self.0.summary(progress)))?;
        let figures = |(name, it): (&str, Option<parametra::Figures>)| {
            (name.to_owned(), it.map(|figures| (figures.min, figures.max, figures.mean)))
        };
        Ok((summary.combinations(), summary.valid(), summary.failed(), summary.outputs().map(figures).collect()))
    }
}

/// A consumer may hold the GIL and read on a thread of its own, so only the thread that asked for the stream takes it.
fn next_for_consumer(parts: &mut Parts, caller: ThreadId) -> std::result::Result<Option<RecordBatch>, ArrowError> {
    let next = match thread::current().id() == caller {
        true => Python::attach(|py| parts.next_detached(py)),
        false => parts.next(&mut || Ok(())),
    };
    // The C interface carries only text. To end the stream quietly instead would pass off a part as the whole.
    next.map_err(|failure| ArrowError::ComputeError(format!("the sweep was stopped by {failure}")))
}

struct Parts {
    schema: SchemaRef,
    batches: Batches,
    /// The rows of the last part, as a guess at the next.
    rows: usize,
}

impl Parts {
    fn new(sweep: &parametra::Sweep) -> Result<Self> {
        Ok(Self { schema: schema(sweep.columns()), batches: sweep.batches()?, rows: 0 })
    }

    /// Never an empty batch. Where variants are sparse, it gives what it has after a moment.
    fn next(&mut self, check: &mut dyn FnMut() -> PyResult<()>) -> Result<Option<RecordBatch>> {
        let (mut builder, mut rows, start) = (Builder::new(&self.schema, self.rows), 0, Instant::now());
        while rows == 0 || (rows * self.schema.fields().len() < PART_CELLS && start.elapsed() < PATIENCE) {
            check()?;
            let Some(batch) = self.batches.next() else { break };
            builder.columns.iter_mut().enumerate().for_each(|(column, values)| values.append(&batch, column));
            builder.add_errors(batch.len(), batch.errors());
            rows += batch.len();
        }
        self.rows = rows + rows / 4;
        (rows > 0).then(|| builder.finish()).transpose()
    }

    fn next_detached(&mut self, py: Python<'_>) -> Result<Option<RecordBatch>> {
        py.check_signals()?;
        let mut watch = Watch::start();
        py.detach(|| self.next(&mut || watch.check()))
    }
}

/// An iterator over a sweep's record batches.
#[pyclass(module = "parametra._native")]
pub struct SweepParts(Mutex<Parts>);

#[pymethods]
impl SweepParts {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> Result<Option<Results>> {
        let batch = self.0.get_mut().unwrap_or_else(PoisonError::into_inner).next_detached(py)?;
        Ok(batch.map(|batch| Results { schema: batch.schema(), batches: vec![batch] }))
    }
}
