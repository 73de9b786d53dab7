//! `eval --rows`: one configuration for each row of a table.

use std::path::Path;

use parametra::table::{Outcome, Rows};
use parametra::{Compiled, Result, Value};

use crate::output::{OutputArgs, TableArgs};
use crate::progress::Progress;
use crate::{Status, note};

pub fn run(
    compiled: &Compiled,
    path: &Path,
    values: &[(&str, Value)],
    table: &TableArgs,
    output: &OutputArgs,
) -> Result<Status> {
    let format = output.rows_format()?;
    let outcome = output.write(|out| {
        // Closed again before the result replaces it, as Windows demands where the two are one file.
        let rows = Rows::open(compiled, path, values, &table.options()?)?;
        output.spare(path, rows.left_out())?;
        rows.warnings().iter().for_each(note);
        let progress = Progress::new(!output.is_terminal());
        rows.write(format, out, |share| progress.set(share))
    })?;
    Ok(conclude(&outcome, "rows"))
}

/// Says on standard error what someone who does not read every row needs to know.
pub fn conclude(outcome: &Outcome, noun: &str) -> Status {
    outcome.warnings().iter().for_each(note);
    if outcome.failed() > 0 {
        note(format_args!("{} of {} {noun} failed; see the column `error`", outcome.failed(), outcome.rows()));
    }
    Status::passed_if(outcome.failed() == 0)
}
