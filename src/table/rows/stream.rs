//! Streams a table's blocks through all threads, and writes the results in order.

use std::io::Write;
use std::ops::ControlFlow;

use super::Outcome;
use crate::error::{Diagnostic, Result};
use crate::parallel;
use crate::table::grid::Grid;
use crate::table::read::{Block, Table};
use crate::table::write::{Encoder, Piece, Sink};

/// One pass over a table.
#[derive(Clone, Copy)]
pub(in crate::table) struct Pass<'a> {
    pub table: &'a Table,
    pub threads: usize,
    /// The cells that are computed for each row.
    pub added_columns: usize,
}

/// A block that is ready to be written.
pub(in crate::table) struct Finished {
    pub piece: Piece,
    pub rows: usize,
    pub failed: usize,
    /// The line of the first row that has a result although none of its input cells has a value.
    pub row_of_defaults: Option<u64>,
}

impl Pass<'_> {
    /// Calls `work` on any thread, with a state for that thread, and `finish` in the order of the rows.
    pub fn run<State: Default, Done: Send>(
        self,
        work: impl Fn(&mut State, Grid) -> Result<Done> + Sync,
        mut finish: impl FnMut(Done) -> Result<()> + Send,
        mut progress: impl FnMut(f64) + Send,
    ) -> Result<()> {
        let work = |state: &mut State, block: Result<Block>| {
            let parsed = block.and_then(|block| Ok((block.done, block.parse()?)));
            let (share, grid) = parsed.map_err(|error| self.table.blame(error))?;
            Ok((share, work(state, grid)?))
        };
        let finish = |result: Result<(Option<f64>, Done)>| {
            let finished = result.and_then(|(share, done)| {
                share.into_iter().for_each(&mut progress);
                finish(done)
            });
            finished.map_or_else(ControlFlow::Break, ControlFlow::Continue)
        };
        let blocks = self.table.blocks(self.added_columns);
        parallel::in_order(self.threads, blocks, State::default, work, finish).break_value().map_or(Ok(()), Err)
    }

    pub fn write<State: Default>(
        self,
        encoder: &Encoder,
        out: &mut (dyn Write + Send),
        work: impl Fn(&mut State, Grid) -> Result<Finished> + Sync,
        progress: impl FnMut(f64) + Send,
    ) -> Result<Outcome> {
        let (mut sink, mut outcome, mut row_of_defaults) = (Sink::new(encoder, out)?, Outcome::default(), None);
        let finish = |block: Finished| {
            outcome.rows += block.rows as u64;
            outcome.failed += block.failed as u64;
            row_of_defaults = row_of_defaults.or(block.row_of_defaults);
            sink.put(block.piece)
        };
        self.run(work, finish, progress)?;
        sink.finish()?;
        outcome.warnings.extend(row_of_defaults.map(|line| self.note_defaults(line)));
        Ok(outcome)
    }

    pub fn note_defaults(self, line: u64) -> Diagnostic {
        let row = self.table.origin.row_word();
        Diagnostic::warning(format!("{row} {line} has no value for any input, so its result is that of the defaults"))
            .with_help("if it is a note or a total, remove it, and any others like it")
    }
}
