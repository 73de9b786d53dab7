//! Whole orders: lines of any products, each with a quantity; their parts, cut lists and totals.

mod failures;
mod open;
mod parts;
mod picking;
mod quantity;
mod results;
mod strays;
mod sum;
mod tally;
mod totals;

use std::io::Write;
use std::sync::Arc;

use hashbrown::HashMap;

use self::failures::{Failures, Group};
use self::parts::{PartList, PartsOut, Whole};
use self::picking::{Picker, Sorted};
use self::quantity::Quantities;
use self::strays::Strays;
pub use self::tally::Tally;
use super::grid::Grid;
use super::read::Table;
use super::rows::{Inputs, Outcome, Pass, Rows};
use super::{Format, Records};
use crate::error::{Diagnostic, Error, ErrorKind, Result};
use crate::run::PartLister;

/// A table of order lines. Each is a configuration of a product, and counts as often as its column `quantity` says.
///
/// ```
/// use parametra::table::{Order, TableOptions, Tally};
/// use parametra::{Catalog, Cell, Engine};
///
/// let catalog = Catalog::parse("unit EUR  product rail { input length: m  output price: EUR = length * 0.1 EUR/m }")?;
/// let rail = catalog.product(None)?.compile(Engine::Auto)?;
/// let order = Order::from_reader(&[rail], "quantity,length\n3,1\n2,2\n".as_bytes(), &[], &TableOptions::new())?;
///
/// let (totals, _) = order.totals(&Tally::new().total(&["price"]), |_| {})?;
/// assert_eq!(totals.row(0).collect::<Vec<_>>(), [Cell::Integer(5), Cell::Real(0.7)]);
/// # Ok::<(), parametra::Error>(())
/// ```
pub struct Order {
    table: Arc<Table>,
    /// One for each product that occurs.
    kinds: Vec<Rows>,
    picker: Option<Picker>,
    strays: Strays,
    /// An error counts only where quantities are used.
    quantities: Result<Quantities>,
    threads: usize,
    warnings: Vec<Diagnostic>,
}

impl Order {
    /// What was noticed about the table and its columns.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// As [`Rows::left_out`].
    pub fn left_out(&self) -> Option<&str> {
        self.table.left_out.as_deref()
    }

    /// As [`Tally::parts`], for all lines. A line's paths start with its number, as in `3/side[0]`.
    ///
    /// A list goes without the lines that fail, which the outcome names. A total does not: it is then an error of the
    /// kind [`ErrorKind::Evaluation`].
    pub fn parts(&self, tally: &Tally, progress: impl FnMut(f64) + Send) -> Result<(Records, Outcome)> {
        let mut list = self.part_list(tally, None)?;
        let outcome = self.gather(tally, &mut list, |_| Ok(()), progress)?;
        Ok((list.into_records()?, outcome))
    }

    /// Writes what [`parts`](Self::parts) gives, as [`Tally::write_parts`] does. A list of all parts is streamed.
    pub fn write_parts(
        &self,
        tally: &Tally,
        format: Format,
        out: &mut (dyn Write + Send),
        progress: impl FnMut(f64) + Send,
    ) -> Result<Outcome> {
        let mut list = self.part_list(tally, Some(format))?;
        let encoder = list.encoder(format)?;
        let mut out = PartsOut::new(&encoder, out);
        let outcome = self.gather(tally, &mut list, |list| out.drain(list), progress)?;
        out.finish(list).map(|()| outcome)
    }

    fn part_list(&self, tally: &Tally, format: Option<Format>) -> Result<PartList> {
        let products: Vec<_> = self.kinds.iter().map(Rows::product).collect();
        PartList::new(tally, &products, Some(&self.table.headers), format)
    }

    fn gather(
        &self,
        tally: &Tally,
        list: &mut PartList,
        mut drain: impl FnMut(&mut PartList) -> Result<()>,
        mut progress: impl FnMut(f64),
    ) -> Result<Outcome> {
        let (mut listers, mut all) = (HashMap::new(), Failures::default());
        for block in self.table.blocks(self.pass().added_columns) {
            let parsed = block.and_then(|block| Ok((block.done, block.parse()?)));
            let (share, grid) = parsed.map_err(|error| self.table.blame(error))?;
            let sorted = self.sorted(grid);
            let (groups, mut failures) = self.read(&sorted)?;
            for row in 0..sorted.grid.len() {
                let Some(line) = failures.admit(&sorted, &groups, row) else { continue };
                let (Group { kind, inputs, .. }, number) = (&groups[line.group], all.lines + row as u64 + 1);
                let product = self.kinds[*kind].product();
                let assembly =
                    listers.entry(*kind).or_insert_with(|| PartLister::new(product)).list(inputs.cells(line.row));
                if let Some(error) = assembly.error() {
                    failures.add(&sorted, row, error);
                    continue;
                }
                let place = Some((number, (&sorted.grid, row)));
                list.add(&Whole { product, assembly: &assembly, line: place, quantity: line.quantity })?;
                drain(list)?;
            }
            all.append(failures);
            share.into_iter().for_each(&mut progress);
        }
        let mut outcome = self.conclude(all, list.is_total())?;
        let products = self.kinds.iter().map(Rows::product).filter(|product| product.part_products().is_empty());
        let names = crate::suggest::listing(products.map(|product| product.name()));
        if !names.is_empty() && tally.of.is_none() {
            outcome.warnings.push(Diagnostic::warning(format!("the lines of {names} have no parts, and add nothing")));
        }
        Ok(outcome)
    }

    fn pass(&self) -> Pass<'_> {
        let added_columns = self.kinds.iter().map(|rows| rows.pass().added_columns).sum();
        Pass { table: &self.table, threads: self.threads, added_columns }
    }

    fn sorted(&self, grid: Grid) -> Sorted {
        let mut sorted = match &self.picker {
            Some(picker) => picker.sort(grid),
            None => Sorted::of_one_product(grid),
        };
        sorted.prepare(|kind, grid| self.kinds[kind].reader().prepare(grid));
        sorted.groups().for_each(|(kind, grid)| self.strays.look_at(kind, grid));
        sorted
    }

    /// The cells of a block, and its count of lines, of which none has failed yet.
    fn read<'a>(&'a self, sorted: &'a Sorted) -> Result<(Vec<Group<'a>>, Failures)> {
        let (quantities, mut failures) = (self.quantities.as_ref().map_err(Error::clone)?, Failures::default());
        failures.lines = sorted.grid.len() as u64;
        let group = |(kind, grid): (usize, &'a Grid)| {
            let (rows, inputs) = (&self.kinds[kind], Inputs::read(&self.kinds[kind], grid));
            if self.picker.is_none() && !quantities.multiplies(rows) {
                failures.row_of_defaults = inputs.rows_of_defaults().next().map(|row| grid.lines[row]);
            }
            Group { kind, inputs, quantities: quantities.read(rows, grid) }
        };
        Ok((sorted.groups().map(group).collect(), failures))
    }

    fn late_warnings(&self) -> Vec<Diagnostic> {
        let presumed = self.kinds.iter().flat_map(|rows| rows.reader().late_warnings());
        distinct(presumed.chain(self.strays.warnings(&self.kinds, &self.table.headers)))
    }

    fn conclude(&self, failures: Failures, is_total: bool) -> Result<Outcome> {
        let messages = failures.messages(self.table.origin.row_word());
        if is_total && failures.failed > 0 {
            let summary = format!("there is no total, as {} of {} lines failed", failures.failed, failures.lines);
            let diagnostics = messages.into_iter().chain([summary]).map(Diagnostic::error).collect();
            return Err(Error::from_diagnostics(ErrorKind::Evaluation, diagnostics));
        }
        let quantities = self.quantities.as_ref().map_err(Error::clone)?.warnings(&self.kinds);
        let defaults = failures.row_of_defaults.map(|line| self.pass().note_defaults(line));
        let warnings = distinct(self.late_warnings().into_iter().chain(quantities).chain(defaults));
        Ok(Outcome { rows: failures.lines, failed: failures.failed, failures: messages, warnings })
    }
}

/// Products that read one column say the same of it.
fn distinct(warnings: impl IntoIterator<Item = Diagnostic>) -> Vec<Diagnostic> {
    let mut seen = hashbrown::HashSet::new();
    warnings.into_iter().filter(|warning| seen.insert(warning.message().to_owned())).collect()
}
