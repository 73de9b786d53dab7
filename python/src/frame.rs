//! Evaluates a product for each row of a data frame. Only the columns that feed inputs come here, and only new ones
//! go back: `parametra._tables` puts them beside the others.

use std::collections::{BTreeMap, HashSet};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use arrow_array::{RecordBatch, RecordBatchOptions};
use arrow_schema::{ArrowError, Schema, SchemaRef};
use parametra::table::HeaderMatch;
use parametra::{Batch, Cell, Column, Compiled, Error, ErrorKind, Evaluator, Type};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::cells::{Feed, Readings, Source, takes_plain_text};
use crate::errors::{Failure, Note, Result, notes};
use crate::foreign::import_stream;
use crate::interrupt::Watch;
use crate::order::Reading;
use crate::product::Product;
use crate::results::{Builder, Results, schema};
use crate::rows::rows_of;
use crate::values::{Named, borrowed};

const JOB_ROWS: usize = 1 << 15;

/// A table's headers, matched to a product.
#[pyclass(frozen, module = "parametra._native")]
pub struct TablePlan {
    compiled: Compiled,
    headers: Vec<String>,
    found: HeaderMatch,
    /// The table's columns that `run` takes.
    #[pyo3(get)]
    needed: Vec<usize>,
    /// The inputs whose value takes the place of a column. The results start with these.
    overriding: Vec<usize>,
    schema: SchemaRef,
}

#[pymethods]
impl TablePlan {
    /// `sample` has the first rows of all columns.
    #[new]
    fn new(
        product: &Product,
        headers: Vec<String>,
        sample: Bound<'_, PyCapsule>,
        values: Named,
        reading: Reading,
    ) -> Result<Self> {
        let (compiled, product) = (product.compiled.clone(), product.compiled.product());
        let sample = rows_of(&import_stream(&sample)?)?;
        let names: Vec<_> = headers.iter().map(String::as_str).collect();
        let found = HeaderMatch::with_sample(&names, sample, product, &borrowed(&values), &reading.options()?)?;

        let mut needed: Vec<_> = (0..product.inputs().len()).filter_map(|input| found.column(input)).collect();
        needed.sort_unstable();
        needed.dedup();
        let overriding: Vec<_> =
            (0..product.inputs().len()).filter(|&input| found.overridden(input).is_some()).collect();
        let inputs = overriding.iter().map(|&at| &product.inputs()[at]).map(|input| (input.name(), input.ty()));
        let schema = schema(inputs.chain(product.outputs().iter().map(|output| (output.name(), output.ty()))));
        Ok(Self { compiled, headers, found, needed, overriding, schema })
    }

    fn warnings(&self) -> Vec<Note> {
        notes(self.found.warnings())
    }

    /// The table's columns that feed a string input.
    fn texts(&self) -> Vec<usize> {
        self.feeding(&Type::Text)
    }

    /// The table's columns that feed a date.
    fn dates(&self) -> Vec<usize> {
        self.feeding(&Type::Date)
    }

    /// The columns of the whole result, as indices into the table's columns followed by those that `run` gives.
    fn layout(&self) -> Vec<usize> {
        let overridden = self.overriding.iter().map(|&input| self.found.overridden(input));
        let replaced = (0..self.compiled.product().outputs().len()).map(|output| self.found.replaced(output));
        let mut layout: Vec<_> = (0..self.headers.len()).collect();
        for (place, result) in overridden.chain(replaced).chain([None]).zip(self.headers.len()..) {
            match place {
                Some(column) => layout[column] = result,
                None => layout.push(result),
            }
        }
        layout.retain(|&column| Some(column) != self.found.old_errors());
        layout
    }

    /// `stream` has the `needed` columns, and is left out if there are none.
    fn run(&self, py: Python<'_>, stream: Option<Bound<'_, PyCapsule>>, rows: usize) -> Result<Results> {
        let batches = match stream {
            Some(stream) => import_stream(&stream)?,
            None => {
                let options = RecordBatchOptions::new().with_row_count(Some(rows));
                vec![RecordBatch::try_new_with_options(Schema::empty().into(), Vec::new(), &options)?]
            }
        };
        py.detach(|| {
            let (jobs, mut watch) = (batches.iter().flat_map(slices).collect::<Vec<_>>(), Watch::start());
            let mut feeds = Vec::new();
            for (position, input) in self.compiled.product().inputs().iter().enumerate() {
                let readings = self.read_texts(position, &jobs, &mut watch)?;
                feeds.push(Feed::new(&self.found, position, input, readings));
            }
            let batches = self.run_jobs(&feeds, &jobs, &mut watch)?;
            Ok(Results { schema: self.schema.clone(), batches })
        })
    }
}

fn slices(batch: &RecordBatch) -> impl Iterator<Item = RecordBatch> {
    let rows = batch.num_rows();
    (0..rows).step_by(JOB_ROWS).map(move |start| batch.slice(start, JOB_ROWS.min(rows - start)))
}

impl TablePlan {
    fn feeding(&self, ty: &Type) -> Vec<usize> {
        let inputs = self.compiled.product().inputs().iter().enumerate();
        inputs.filter(|(_, input)| input.ty() == ty).filter_map(|(at, _)| self.found.column(at)).collect()
    }

    /// The place of an input's column among the `needed` ones.
    fn place(&self, input: usize) -> Option<usize> {
        self.needed.binary_search(&self.found.column(input)?).ok()
    }

    fn source(&self, input: usize, job: &RecordBatch) -> Result<Option<Source>> {
        let Some(place) = self.place(input) else { return Ok(None) };
        let refusal = |error: ArrowError| -> Failure {
            let header = &self.headers[self.needed[place]];
            Error::new(ErrorKind::Data, format!("the column `{header}` cannot be read: {error}")).into()
        };
        Source::of_input(job.column(place), &self.compiled.product().inputs()[input]).map(Some).map_err(refusal)
    }

    /// The texts are read together, since the whole column decides its decimal mark, or the order of day and month.
    fn read_texts(&self, input: usize, jobs: &[RecordBatch], watch: &mut Watch) -> Result<Readings> {
        let own = &self.compiled.product().inputs()[input];
        let is_text = |(place, job): (usize, &RecordBatch)| Source::is_text(job.column(place).data_type(), own.ty());
        if takes_plain_text(own) || !self.place(input).zip(jobs.first()).is_some_and(is_text) {
            return Ok(Readings::new());
        }
        let (mut seen, mut distinct) = (HashSet::new(), Vec::new());
        let mut columns = Vec::new();
        for job in jobs {
            watch.check()?;
            columns.extend(self.source(input, job)?);
        }
        for column in &columns {
            watch.check()?;
            if let Source::Texts(texts) = column {
                distinct.extend(texts.iter().flatten().filter(|text| seen.insert(*text)));
            }
        }
        let values = self.found.read(input, &distinct)?;
        Ok(distinct.into_iter().map(String::from).zip(values).collect())
    }

    fn run_jobs(&self, feeds: &[Feed<'_>], jobs: &[RecordBatch], watch: &mut Watch) -> Result<Vec<RecordBatch>> {
        let next = AtomicUsize::new(0);
        let work = |check: &mut dyn FnMut() -> PyResult<()>| {
            let mut run = || {
                let (mut evaluator, mut batch, mut done) = (self.compiled.evaluator()?, Batch::default(), Vec::new());
                while let number = next.fetch_add(1, Ordering::Relaxed)
                    && let Some(job) = jobs.get(number)
                {
                    check()?;
                    done.push((number, self.run_job(feeds, job, &mut evaluator, &mut batch)?));
                }
                Ok(done)
            };
            run().inspect_err(|_: &Failure| next.store(jobs.len(), Ordering::Relaxed))
        };
        let rows: usize = jobs.iter().map(RecordBatch::num_rows).sum();
        let mut done = thread::scope(|scope| {
            // With fewer threads than asked for, the results are the same.
            let spawn = |_| thread::Builder::new().spawn_scoped(scope, || work(&mut || Ok(()))).ok();
            let others: Vec<_> = (1..self.compiled.threads().min(rows / JOB_ROWS)).filter_map(spawn).collect();
            let mut done = work(&mut || watch.check())?;
            for other in others {
                done.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?);
            }
            Ok::<_, Failure>(done)
        })?;
        done.sort_unstable_by_key(|(number, _)| *number);
        Ok(done.into_iter().map(|(_, batch)| batch).collect())
    }

    fn run_job(
        &self,
        feeds: &[Feed<'_>],
        job: &RecordBatch,
        evaluator: &mut Evaluator,
        batch: &mut Batch,
    ) -> Result<RecordBatch> {
        let (rows, mut unreadable) = (job.num_rows(), BTreeMap::new());
        let sources = (0..feeds.len()).map(|input| self.source(input, job)).collect::<Result<Vec<_>>>()?;
        let mut read = |input: usize| {
            let header = &self.headers[self.found.column(input)?];
            Some(feeds[input].read(sources[input].as_ref()?, |row, why| {
                unreadable.entry(row).or_insert_with(|| format!("column `{header}`: {why}"));
            }))
        };
        let cells: Vec<_> = (0..feeds.len()).map(&mut read).collect();
        let pin = |input: usize| self.found.value(input);
        let column = |input: usize| cells[input].as_ref().map_or(Column::Constant(pin(input)), |cells| cells.column());
        evaluator.eval_columns(&(0..feeds.len()).map(column).collect::<Vec<_>>(), rows, batch)?;

        let mut builder = Builder::new(&self.schema, rows);
        let (pinned, outputs) = builder.columns.split_at_mut(self.overriding.len());
        for (values, &input) in pinned.iter_mut().zip(&self.overriding) {
            values.extend(std::iter::repeat_n(pin(input), rows));
        }
        for (output, values) in outputs.iter_mut().enumerate() {
            if unreadable.is_empty() {
                values.append(batch, output);
            } else {
                let cell = |row| if unreadable.contains_key(&row) { Cell::Empty } else { batch.cell(output, row) };
                values.extend((0..rows).map(cell));
            }
        }
        let mut errors: BTreeMap<_, _> = batch.errors().collect();
        errors.extend(unreadable.iter().map(|(row, why)| (*row, why.as_str())));
        builder.add_errors(rows, errors.into_iter());
        builder.finish()
    }
}
