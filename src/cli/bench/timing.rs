//! The measurements on one product or formula. The engines take turns, so that a busy spell falls on both.

use std::hint::black_box;
use std::time::Instant;

use parametra::{Batch, Column, Compiled, Engine, Error, ErrorKind, Evaluator, Result};

use super::report::{Measure, Report};
use super::sample::Sample;
use super::{ENGINES, Subject, is_plain};

/// Enough for threads to share.
const USUAL_ROWS: usize = 1 << 19;
/// What a table of the default size may take in single calls.
const USUAL_SECONDS: f64 = 0.15;
const USUAL_CELLS: usize = 1 << 24;
const MOST_CELLS: usize = 1 << 28;

pub struct Timer<'a> {
    pub subject: &'a Subject<'a>,
    pub drawn: &'a Sample,
    /// The rows of `drawn` to time.
    pub chosen: &'a [usize],
    pub report: &'a mut Report,
}

/// The seconds that `job` takes, without dropping what it makes.
fn seconds<T>(job: impl FnOnce() -> Result<T>) -> Result<f64> {
    let start = Instant::now();
    let _made = black_box(job()?);
    Ok(start.elapsed().as_secs_f64())
}

impl Timer<'_> {
    /// Times parsing, compiling and single calls, and returns the least time of a call.
    pub fn calls(&mut self) -> Result<f64> {
        let Subject { product, parse, .. } = self.subject;
        let sample = self.drawn.cycle(self.chosen, self.drawn.rows);
        let (cells, width) = (sample.cells(), product.inputs().len());
        let numbers: Option<Vec<_>> =
            is_plain(product).then(|| cells.iter().filter_map(|cell| cell.number()).collect());
        let call = |evaluator: &mut Evaluator, rows: usize| {
            let rows = (0..rows).map(|row| row * width..(row + 1) * width);
            match &numbers {
                Some(numbers) => rows.for_each(|row| _ = black_box(evaluator.call(&numbers[row]).ok())),
                None => rows.for_each(|row| _ = black_box(evaluator.run(&cells[row]).ok())),
            }
            Ok(())
        };

        let mut least = f64::INFINITY;
        for repeat in 0..self.report.repeats {
            self.report.add(Measure::Parse, None, repeat, seconds(parse)?);
            for (name, engine) in ENGINES {
                // Code is made on first use, so compiling ends with the first call.
                let start = Instant::now();
                let mut evaluator = product.compile(engine)?.evaluator()?;
                call(&mut evaluator, 1)?;
                self.report.add(Measure::CompileCall, Some(name), repeat, start.elapsed().as_secs_f64());
                let time = seconds(|| call(&mut evaluator, sample.rows))? / sample.rows as f64;
                self.report.add(Measure::Call, Some(name), repeat, time);
                least = least.min(time);
            }
        }
        self.report.subjects += 1;
        Ok(least)
    }

    /// Times compiling for tables, and a table on 1, 2, 4… and `most_threads` threads.
    pub fn tables(&mut self, rows: Option<usize>, seconds_a_call: f64, most_threads: usize) -> Result<()> {
        let product = &self.subject.product;
        let width = (product.inputs().len() + product.outputs().len()).max(1);
        let usual = USUAL_ROWS.min(USUAL_CELLS / width).min((USUAL_SECONDS / seconds_a_call) as usize);
        let rows = rows.unwrap_or(usual.max(1));
        if rows > MOST_CELLS / width {
            let message = format!("--rows can be at most {} for {}", MOST_CELLS / width, self.subject.name);
            return Err(Error::new(ErrorKind::Limit, message));
        }
        let doubling = std::iter::successors(Some(1), |threads| Some(threads * 2));
        let thread_counts: Vec<_> =
            doubling.take_while(|&threads| threads < most_threads).chain([most_threads]).collect();

        let (short, long) = (self.drawn.cycle(self.chosen, 2), self.drawn.cycle(self.chosen, rows));
        // The memory for results is there before the clock starts, which zeros would not be.
        let mut results = vec![1.0; rows.max(short.rows)];
        let mut batches = [Batch::default(), Batch::default()];
        let mut evaluate = |compiled: &Compiled, sample: &Sample, columns: &[Column<'_>]| match sample
            .reals()
            .filter(|_| is_plain(product))
        {
            Some(reals) => seconds(|| Ok(compiled.call_columns(&reals, &mut results[..sample.rows]).ok())),
            None => {
                let batch = &mut batches[usize::from(sample.rows == rows)];
                if batch.is_empty() {
                    product.compile(Engine::Interpreter)?.eval_columns_into(columns, sample.rows, batch)?;
                }
                seconds(|| compiled.eval_columns_into(columns, sample.rows, batch))
            }
        };
        long.with_columns(|columns| {
            for repeat in 0..self.report.repeats {
                for (name, engine) in ENGINES {
                    let compiled = product.compile(engine)?.with_threads(1);
                    let time = short.with_columns(|columns| evaluate(&compiled, &short, columns))?;
                    self.report.add(Measure::CompileTable, Some(name), repeat, time);
                    for &threads in &thread_counts {
                        let time = evaluate(&compiled.with_threads(threads), &long, columns)? / rows as f64;
                        self.report.add(Measure::Row { threads }, Some(name), repeat, time);
                    }
                }
            }
            self.report.table_rows.push(rows);
            Ok(())
        })
    }
}
