//! Writes the variants of a sweep as a table.

use std::io::Write;

use super::format::Format;
use super::grid::Field;
use super::rows::Outcome;
use super::write::{Encoder, Heading, Page, Sink};
use crate::error::Result;
use crate::{Batch, Sweep};

/// Writes each variant of `sweep` as a row of its inputs, its outputs and `error`, telling `progress` the share that is done.
pub fn write_variants(
    sweep: &Sweep,
    format: Format,
    out: &mut (dyn Write + Send),
    mut progress: impl FnMut(f64) + Send,
) -> Result<Outcome> {
    let (inputs, outputs) = (sweep.product().inputs().iter(), sweep.product().outputs().iter());
    let mut headings: Vec<_> = inputs.map(Heading::of_input).chain(outputs.map(Heading::of_output)).collect();
    let error_column = headings.len();
    headings.push(Heading::error());
    let encoder = Encoder::new(format, headings)?;
    let (mut sink, mut outcome) = (Sink::new(&encoder, out)?, Outcome::default());
    sweep.map_batches(
        |batch| (encoder.encode(&Variants { batch, error_column }), batch.len(), batch.failed()),
        |(piece, rows, failed), done| {
            outcome.rows += rows as u64;
            outcome.failed += failed as u64;
            progress(done);
            sink.put(piece?)
        },
    )?;
    sink.finish().map(|()| outcome)
}

struct Variants<'a> {
    batch: &'a Batch,
    error_column: usize,
}

impl Page for Variants<'_> {
    fn rows(&self) -> usize {
        self.batch.len()
    }

    #[inline]
    fn field(&self, row: usize, column: usize) -> Field<&str> {
        if column == self.error_column {
            return self.batch.error(row).map_or(Field::Empty, Field::plain);
        }
        self.batch.cell(column, row).into()
    }
}
