//! Writes what a new version of a product changes, for all variants or for the rows of a table.

use std::io::{Read, Write};
use std::path::Path;
use std::sync::Arc;

use super::format::Format;
use super::grid::{Field, Grid};
use super::matching::Request;
use super::options::TableOptions;
use super::read::Table;
use super::reader::Reader;
use super::rows::{self, Inputs, Rows};
use super::write::{Encoder, Heading, Page, Sink};
use crate::configure::{Findings, NEW, OLD, Results};
use crate::error::{Diagnostic, Result};
use crate::grammar::composed;
use crate::value::{Cell, Type};
use crate::{Batch, Changes, Comparison, Compiled};

/// Writes each variant that is changed, added or removed as a row with the [`columns`](Comparison::columns) of
/// `comparison`, telling `progress` the share that is done.
pub fn write_differences(
    comparison: &Comparison,
    format: Format,
    out: &mut (dyn Write + Send),
    progress: impl FnMut(f64) + Send,
) -> Result<Changes> {
    let encoder = Encoder::new(format, headings(comparison))?;
    // Not before the comparison is known to start, so that a refusal comes without a header.
    let (mut out, mut sink) = (Some(out), None);
    let mut put = |piece| {
        sink = out.take().map(|out| Sink::new(&encoder, out)).transpose()?.or(sink.take());
        sink.as_mut().zip(piece).map_or(Ok(()), |(sink, piece)| sink.put(piece))
    };
    let render = |batch| encoder.encode(&Differences { batch: &batch, carried: None });
    let changes = comparison.map_batches(true, render, |piece| put(Some(piece?)), progress)?;
    put(None)?;
    sink.map_or(Ok(()), Sink::finish).map(|()| changes)
}

fn headings(comparison: &Comparison) -> Vec<Heading> {
    let mut headings: Vec<_> = comparison.columns().into_iter().map(|(name, ty)| Heading::typed(name, ty)).collect();
    let (product, first_output) = (comparison.product(NEW), 1 + comparison.inputs.len());
    for (both, output) in headings[first_output..].chunks_mut(2).zip(product.outputs()) {
        both.iter_mut().for_each(|heading| heading.notation = output.notation());
    }
    headings
}

struct Differences<'a> {
    batch: &'a Batch,
    /// A block of the table, its row for each difference, and the columns that come before those of the batch.
    carried: Option<(&'a Grid, &'a [usize], &'a [usize])>,
}

impl Page for Differences<'_> {
    fn rows(&self) -> usize {
        self.batch.len()
    }

    fn field(&self, row: usize, column: usize) -> Field<&str> {
        match self.carried {
            None => self.batch.cell(column, row).into(),
            Some((grid, rows, _)) if column == 0 => Cell::Integer(grid.lines[rows[row]] as i64).into(),
            Some((grid, rows, columns)) if column <= columns.len() => grid.get(rows[row], columns[column - 1]),
            Some((_, _, columns)) => self.batch.cell(column - 1 - columns.len(), row).into(),
        }
    }
}

/// A table whose rows are to be evaluated by both versions of a product.
pub struct ComparedRows {
    comparison: Comparison,
    versions: [Rows; 2],
    /// Each version without its outputs.
    rules: [Compiled; 2],
    warnings: Vec<Diagnostic>,
}

impl ComparedRows {
    /// Opens a table as [`Rows::open`] does.
    pub fn open(comparison: &Comparison, path: impl AsRef<Path>, options: &TableOptions) -> Result<Self> {
        Self::new(comparison, options, |request| Table::open(path.as_ref(), request))
    }

    /// As [`open`](Self::open), for the bytes of a table.
    pub fn from_reader(
        comparison: &Comparison,
        source: impl Read + Send + 'static,
        options: &TableOptions,
    ) -> Result<Self> {
        Self::new(comparison, options, |request| Table::from_reader(source, request))
    }

    fn new(
        comparison: &Comparison,
        options: &TableOptions,
        open: impl FnOnce(&Request) -> Result<Table>,
    ) -> Result<Self> {
        let has =
            |side, name: &str| comparison.product(side).inputs().iter().any(|input| input.name() == composed(name));
        let own_options = [OLD, NEW].map(|side| {
            let columns = options.columns.iter().filter(|(name, _)| has(side, name) || !has(1 - side, name));
            TableOptions { columns: columns.cloned().collect(), ..options.clone() }
        });
        let pins_of = |side| comparison.product(side).pins(&comparison.values(side));
        let pins = [pins_of(OLD)?, pins_of(NEW)?];
        let request = |side: usize| {
            rows::request(comparison.product(side), |input| pins[side][input].is_some(), &own_options[side])
        };
        let requests = [request(OLD)?, request(NEW)?];
        let (mut readers, mut warnings) = Reader::several(&Arc::new(open(&requests[NEW])?), &requests, &[])?;
        let versions =
            [OLD, NEW].map(|side| Rows::assemble(&comparison.versions[side], readers.remove(0), pins[side].clone()));
        warnings.extend(versions[NEW].doubts());
        let mut seen = hashbrown::HashSet::new();
        warnings.retain(|warning| seen.insert(warning.message().to_owned()));
        let rules = |side: usize| comparison.versions[side].of(comparison.product(side).select(&[])?);
        Ok(Self { comparison: comparison.clone(), versions, rules: [rules(OLD)?, rules(NEW)?], warnings })
    }

    /// What was noticed about the table and its columns, and once it has been compared, about its cells.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        self.warnings.iter().cloned().chain(self.versions[NEW].reader().late_warnings()).collect()
    }

    /// Compares the rows, telling `progress` the share that is done where the size is known.
    pub fn summary(&self, progress: impl FnMut(f64) + Send) -> Result<Changes> {
        let mut changes = Changes::new(&self.comparison);
        let work = |(): &mut (), mut grid| Ok(self.compare(&mut grid, false)?.0);
        let finish = |found: Findings| {
            changes.merge(&found.changes);
            Ok(())
        };
        self.versions[NEW].pass().run(work, finish, progress).map(|()| changes)
    }

    /// As [`summary`](Self::summary), and writes the rows that differ: their `line`, the columns that feed no input of
    /// both versions, and the [`columns`](Comparison::columns) of the comparison.
    pub fn write(
        &self,
        format: Format,
        out: &mut (dyn Write + Send),
        progress: impl FnMut(f64) + Send,
    ) -> Result<Changes> {
        let (headers, mut changes) = (&self.versions[NEW].reader().table.headers, Changes::new(&self.comparison));
        let is_carried = |&column: &usize| !self.versions.iter().all(|rows| rows.feeds_from(column));
        let columns: Vec<_> = (0..headers.len()).filter(is_carried).collect();
        let carried =
            columns.iter().map(|&at| Heading { is_carried: true, ..Heading::typed(&headers[at].text, &Type::Text) });
        let all = [Heading::typed("line", &Type::Integer)].into_iter().chain(carried).chain(headings(&self.comparison));
        let encoder = Encoder::new(format, all.collect())?;
        let mut sink = Sink::new(&encoder, out)?;
        let work = |(): &mut (), mut grid| {
            let (found, rows) = self.compare(&mut grid, true)?;
            columns.iter().for_each(|&column| grid.spell_out(column));
            let batch = &found.rows.unwrap_or_default();
            Ok((found.changes, encoder.encode(&Differences { batch, carried: Some((&grid, &rows, &columns)) })?))
        };
        let finish = |(part, piece)| {
            changes.merge(&part);
            sink.put(piece)
        };
        self.versions[NEW].pass().run(work, finish, progress)?;
        sink.finish().map(|()| changes)
    }

    /// With the rows that differ.
    fn compare(&self, grid: &mut Grid, keeps_rows: bool) -> Result<(Findings, Vec<usize>)> {
        self.versions.iter().for_each(|rows| rows.reader().prepare(grid));
        let inputs = self.versions.each_ref().map(|rows| Inputs::read(rows, grid));
        let evaluate = |side: usize, on: &Compiled| {
            let mut batch = Batch::default();
            inputs[side].evaluate(&mut on.evaluator()?, &mut batch).map(|()| batch)
        };
        let results = |side: usize| {
            let batch = evaluate(side, &self.comparison.versions[side])?;
            (batch.failed() > 0)
                .then(|| evaluate(side, &self.rules[side]))
                .transpose()
                .map(|refusals| (batch, refusals))
        };
        let (results, mut found) = ([results(OLD)?, results(NEW)?], Findings::new(&self.comparison, keeps_rows));
        let differs = |&row: &usize| {
            let both = [OLD, NEW].map(|side| match inputs[side].place(row) {
                Ok(at) => Results::of(&results[side].0, results[side].1.as_ref(), at, 0),
                Err(why) => Results::Refused(Some(why)),
            });
            let side = if inputs[NEW].place(row).is_ok() { NEW } else { OLD };
            let shown =
                self.comparison.inputs.iter().map(|pair| pair.shown(side, inputs[side].cell(pair.places[side], row)));
            found.add(&self.comparison, shown, both)
        };
        let rows = (0..grid.len()).filter(differs).collect();
        Ok((found, rows))
    }
}
