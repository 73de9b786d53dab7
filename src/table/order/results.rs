//! Evaluates the lines of an order, and writes their results or adds them up.

use std::io::Write;

use hashbrown::HashMap;

use super::Order;
use super::failures::Failures;
use super::picking::Sorted;
use super::tally::Tally;
use super::totals::Totals;
use crate::error::{Error, ErrorKind, Result};
use crate::interpreter::Careful;
use crate::table::grid::{Field, Grid};
use crate::table::rows::{Evaluated, Finished, Inputs, Outcome, Plan, Rows, Runner, replacements};
use crate::table::write::{Encoder, Page};
use crate::table::{Format, Records};
use crate::value::{Cell, Datum};

/// One for each product that a thread has met.
type Runners = HashMap<usize, Runner>;

impl Order {
    /// As [`Rows::write`]. Outputs of one name share a column, which is empty in the rows of the other products.
    pub fn write(
        &self,
        format: Format,
        out: &mut (dyn Write + Send),
        progress: impl FnMut(f64) + Send,
    ) -> Result<Outcome> {
        let (plans, headings) = Plan::for_each(&self.table.headers, &self.kinds, format);
        let encoder = Encoder::new(format, headings)?;
        let work = |runners: &mut Runners, grid: Grid| {
            let sorted = self.sorted(grid);
            let mut used: Vec<_> = sorted.groups().map(|(kind, _)| runners.remove(&kind).unwrap_or_default()).collect();
            let groups = sorted.groups().zip(&mut used);
            let pages =
                groups.map(|((kind, grid), runner)| Evaluated::new(&self.kinds[kind], &plans[kind], grid, runner));
            let pages: Vec<_> = pages.collect::<Result<_>>()?;
            let unpicked = sorted.places.iter().filter(|place| place.is_err()).count();
            let finished = Finished {
                piece: encoder.encode(&Mixed { sorted: &sorted, pages: &pages, bare: &plans[self.kinds.len()] })?,
                rows: sorted.grid.len(),
                failed: unpicked + pages.iter().map(Evaluated::failed).sum::<usize>(),
                row_of_defaults: pages
                    .iter()
                    .filter_map(Evaluated::first_row_of_defaults)
                    .min()
                    .filter(|_| self.picker.is_none()),
            };
            drop(pages);
            runners.extend(sorted.groups().map(|(kind, _)| kind).zip(used));
            Ok(finished)
        };
        let mut outcome = self.pass().write(&encoder, out, work, progress)?;
        outcome
            .warnings
            .splice(..0, replacements(&self.table.headers, &self.kinds).into_iter().chain(self.late_warnings()));
        Ok(outcome)
    }

    /// The sums that `tally` asks for, of the lines' own inputs and outputs times their quantities. If a line fails there
    /// is no total, but an error of the kind [`ErrorKind::Evaluation`].
    pub fn totals(&self, tally: &Tally, progress: impl FnMut(f64) + Send) -> Result<(Records, Outcome)> {
        if tally.total.is_empty() || tally.of.is_some() {
            let message = "the totals of an order's lines need values to add up, and no product of parts";
            return Err(Error::new(ErrorKind::Usage, message));
        }
        let products: Vec<_> = self.kinds.iter().map(Rows::product).collect();
        let none = Totals::new(tally, &products, &self.table.headers, false)?;
        let (mut totals, mut failures) = (none.clone(), Failures::default());
        let work = |runners: &mut Runners, grid: Grid| self.add_up(none.clone(), &self.sorted(grid), runners);
        let finish = |(more, failed): (Totals, Failures)| {
            failures.append(failed);
            totals.merge(more)
        };
        self.pass().run(work, finish, progress)?;
        let outcome = self.conclude(failures, true)?;
        Ok((totals.into_records()?, outcome))
    }

    fn add_up(&self, mut totals: Totals, sorted: &Sorted, runners: &mut Runners) -> Result<(Totals, Failures)> {
        let (groups, mut failures) = self.read(sorted)?;
        for group in &groups {
            runners.entry(group.kind).or_default().evaluate(&self.kinds[group.kind], &group.inputs)?;
        }
        let mut settled: Vec<_> = groups.iter().map(|group| Settled::new(&self.kinds[group.kind], &totals)).collect();
        for row in 0..sorted.grid.len() {
            let Some(line) = failures.admit(sorted, &groups, row) else { continue };
            let (group, settled) = (&groups[line.group], &mut settled[line.group]);
            let (product, batch) = (self.kinds[group.kind].product(), &runners[&group.kind].batch);
            if let Some(error) = batch.error(line.place) {
                failures.add(sorted, row, error);
            } else if line.quantity > 0 {
                settled.take(&group.inputs, line.row);
                let value = |at: usize| match at.checked_sub(product.inputs().len()) {
                    Some(output) => batch.cell(output, line.place),
                    None => settled.cell(&group.inputs, at, line.row),
                };
                totals.add((product, ""), line.quantity, value, Some((&sorted.grid, row)))?;
            }
        }
        Ok((totals, failures))
    }
}

/// The values that the inputs which a total reads come to have where a line leaves them out.
struct Settled<'a> {
    rows: &'a Rows,
    values: Vec<(usize, Option<Datum>)>,
    careful: Option<Careful>,
}

impl<'a> Settled<'a> {
    fn new(rows: &'a Rows, totals: &Totals) -> Self {
        let inputs = rows.product().inputs();
        let values =
            totals.values_read(rows.product()).filter_map(|at| Some((at, inputs.get(at)?.property().default.clone())));
        Self { rows, values: values.collect(), careful: None }
    }

    fn take(&mut self, inputs: &Inputs, row: usize) {
        let product = self.rows.product();
        for (at, value) in &mut self.values {
            if product.inputs()[*at].property().is_settled() && inputs.cell(*at, row) == Cell::Empty {
                let careful = self.careful.get_or_insert_with(|| Careful::new(product.clone()));
                careful.take(inputs.cells(row));
                *value = Datum::from_cell(careful.settled(*at));
            }
        }
    }

    fn cell<'b>(&'b self, inputs: &'b Inputs, at: usize, row: usize) -> Cell<'b> {
        let left_out = || self.values.iter().find(|(own, _)| *own == at)?.1.as_ref().map(Datum::cell);
        Some(inputs.cell(at, row)).filter(|cell| *cell != Cell::Empty).or_else(left_out).unwrap_or_default()
    }
}

/// The results of a block, back in the order of its rows.
struct Mixed<'a> {
    sorted: &'a Sorted,
    pages: &'a [Evaluated<'a>],
    /// For the rows that have no product.
    bare: &'a Plan,
}

impl Page for Mixed<'_> {
    fn rows(&self) -> usize {
        self.sorted.grid.len()
    }

    fn field(&self, row: usize, column: usize) -> Field<&str> {
        match (&self.sorted.places[row], self.bare.carried(column)) {
            (&Ok((group, row)), _) => self.pages[group].field(row, column),
            (Err(_), Some(column)) => self.sorted.grid.get(row, column),
            (Err(why), None) if self.bare.is_error(column) => Field::plain(why),
            (Err(_), None) => Field::Empty,
        }
    }

    #[cfg(feature = "parquet")]
    fn array(&self, column: usize) -> Option<arrow_array::ArrayRef> {
        self.sorted.grid.arrays.get(self.bare.carried_as_it_was(column)?).cloned()
    }
}
