//! Compares all variants: those of the old version are looked up in the new, and then those of the new in the old.

use super::{Changes, Comparison, Findings, NEW, OLD, Results};
use crate::error::{Error, ErrorKind, Result};
use crate::run::{Batch, Column, Compiled};
use crate::solve::Axis;
use crate::value::{Cell, Datum, Value};

/// More variants of one version than this would take hours.
const MOST_VARIANTS: f64 = 1e10;

/// Some inputs, each with its cell in each row.
type Varied<'a> = Vec<(usize, Vec<Cell<'a>>)>;

/// One version, as a sweep takes it.
struct Version<'a> {
    values: Vec<(&'a str, Value)>,
    /// By input. Empty if a given value is outside its domain, so that there is no variant.
    axes: Vec<Axis>,
    /// Why that is so.
    emptied: Option<Error>,
    is_pinned: Vec<bool>,
    /// Both have the rules of its open inputs, and one thread. The second has no outputs.
    whole: Compiled,
    rules: Compiled,
}

impl<'a> Version<'a> {
    fn new(comparison: &'a Comparison, side: usize) -> Result<Self> {
        let (product, mut values) = (comparison.product(side), comparison.values(side));
        let mut is_settled: Vec<_> = product.pins(&values)?.iter().map(Option::is_some).collect();
        comparison.inputs.iter().for_each(|pair| is_settled[pair.places[side]] = true);
        for (input, _) in product.inputs().iter().zip(is_settled).filter(|(_, is_settled)| !is_settled) {
            let default = if input.property().is_settled() { Some(Value::UNSET) } else { input.default() };
            let name = input.name();
            let lacking = || {
                Error::new(ErrorKind::Usage, format!("only one version has the input `{name}`, and it has no default"))
                    .with_help(format!("give it a value with `{name}=…`"))
            };
            values.push((name, default.ok_or_else(lacking)?));
        }
        let pins = product.pins(&values)?;
        let is_pinned: Vec<_> = pins.iter().map(Option::is_some).collect();
        let (axes, emptied) =
            match product.inputs().iter().zip(pins).map(|(input, pin)| Axis::new(input, pin)).collect() {
                Ok(axes) => (axes, None),
                Err::<Vec<_>, Error>(error) if error.kind() == ErrorKind::Evaluation => (Vec::new(), Some(error)),
                Err(error) => return Err(error),
            };
        let open = product.with_open_inputs((0..axes.len()).filter(|&at| !is_pinned[at] && axes[at].has_values()));
        let [whole, rules] = [open.clone(), open.select(&[])?].map(|own| comparison.versions[side].of(own));
        Ok(Self { values, axes, emptied, is_pinned, whole: whole?.with_threads(1), rules: rules?.with_threads(1) })
    }

    /// What a sweep has given for an input, from what it shows for it.
    fn given<'c>(&self, input: usize, shown: Cell<'c>) -> Cell<'c> {
        match shown {
            _ if !self.axes[input].has_values() => Cell::Empty,
            Cell::Empty if self.whole.product().inputs()[input].domain().members.is_some() => Cell::Text(""),
            _ => shown,
        }
    }

    /// Whether a sweep gives this for an input.
    fn takes(&self, input: usize, cell: Cell<'_>) -> bool {
        let domain = self.whole.product().inputs()[input].domain();
        if domain.members.is_some() { domain.contains(cell) } else { self.axes[input].position(cell).is_some() }
    }

    /// Evaluates configurations, for which `varied` has the cells of some inputs. The others have their one value.
    fn evaluate(&self, on: &Compiled, varied: &Varied<'_>, rows: usize) -> Result<Batch> {
        let fixed: Vec<_> = self.axes.iter().map(|axis| (axis.count > 0).then(|| axis.value(0)).flatten()).collect();
        let mut columns: Vec<_> =
            fixed.iter().map(|own| Column::Constant(own.as_ref().map_or(Cell::Empty, Datum::cell))).collect();
        varied.iter().for_each(|(input, cells)| columns[*input] = Column::Cells(cells));
        if rows == 0 { Ok(Batch::default()) } else { on.eval_columns(&columns, rows) }
    }

    /// As [`evaluate`](Self::evaluate), for the rules alone, if `batch` has errors that may be theirs.
    fn refusals(&self, batch: &Batch, varied: &Varied<'_>) -> Result<Option<Batch>> {
        (batch.failed() > 0).then(|| self.evaluate(&self.rules, varied, batch.len())).transpose()
    }

    /// The inputs that vary, in these rows of a batch of its sweep.
    fn varied<'b>(&self, batch: &'b Batch, rows: &[usize]) -> Varied<'b> {
        let cells = |input| (input, rows.iter().map(|&row| self.given(input, batch.cell(input, row))).collect());
        (0..self.axes.len()).filter(|&input| self.axes[input].count > 1).map(cells).collect()
    }
}

struct Both<'a> {
    comparison: &'a Comparison,
    versions: [Version<'a>; 2],
    keeps_rows: bool,
}

impl Comparison {
    /// Compares the variants of both versions. `progress` is told the share that is done, from 0 to 1.
    pub fn summary(&self, progress: impl FnMut(f64) + Send) -> Result<Changes> {
        self.map_batches(false, |_| (), |()| Ok(()), progress)
    }

    /// As [`summary`](Self::summary), and gives `each` the differences, with the [`columns`](Self::columns). The changed
    /// and the removed come in the order of the old version, and then the added in that of the new.
    pub fn for_each_batch(&self, mut each: impl FnMut(&Batch) -> Result<()> + Send) -> Result<Changes> {
        self.map_batches(true, |batch| batch, |batch| each(&batch), |_| {})
    }

    /// Calls `render` on all threads, and `finish` with the results in order.
    pub(crate) fn map_batches<T: Send>(
        &self,
        keeps_rows: bool,
        render: impl Fn(Batch) -> T + Sync,
        mut finish: impl FnMut(T) -> Result<()> + Send,
        mut progress: impl FnMut(f64) + Send,
    ) -> Result<Changes> {
        let both =
            Both { comparison: self, versions: [Version::new(self, OLD)?, Version::new(self, NEW)?], keeps_rows };
        if let [Some(_), Some(error)] = both.versions.each_ref().map(|own| own.emptied.clone()) {
            return Err(Error::new(ErrorKind::Usage, error.diagnostics().first().map_or("", |first| first.message())));
        }
        let sides = [OLD, NEW].into_iter().filter(|&side| both.versions[side].emptied.is_none());
        sides.clone().try_for_each(|side| both.refuse_too_many(side))?;
        let mut changes = Changes::new(self);
        for side in sides {
            let swept = if side == OLD { self.product(OLD).clone() } else { self.product(NEW).select(&[])? };
            let compare = |batch: &Batch| {
                let found = if side == OLD { both.changed_or_removed(batch) } else { both.added(batch) };
                found.map(|found| (found.changes, found.rows.map(&render)))
            };
            self.versions[side].of(swept)?.sweep(&both.versions[side].values)?.map_batches(
                compare,
                |found, share| {
                    let (part, rendered) = found?;
                    changes.merge(&part);
                    progress((side as f64 + share) / 2.0);
                    rendered.map_or(Ok(()), &mut finish)
                },
            )?;
        }
        Ok(changes)
    }
}

impl Both<'_> {
    fn refuse_too_many(&self, side: usize) -> Result<()> {
        let version = &self.versions[side];
        if version.axes.iter().map(|axis| axis.count as f64).product::<f64>() <= MOST_VARIANTS {
            return Ok(());
        }
        let count = self.comparison.versions[side].solver().count(&version.values)?;
        if count.parse().is_ok_and(|count: f64| count <= MOST_VARIANTS) {
            return Ok(());
        }
        let message = format!("there are {count} variants to compare, which is past the limit of {MOST_VARIANTS:e}");
        Err(Error::new(ErrorKind::Limit, message).with_help("give some inputs a value, or compare the rows of a table"))
    }

    /// For each row of one version's batch its place among those that the other's sweep comes by, and their inputs there.
    fn carry<'b>(&self, side: usize, batch: &'b Batch) -> (Vec<Option<usize>>, Varied<'b>) {
        let (from, to) = (&self.versions[side], &self.versions[1 - side]);
        let (mut is_taken, mut varied) = (vec![to.emptied.is_none(); batch.len()], Vec::new());
        for pair in self.comparison.inputs.iter().filter(|_| to.emptied.is_none()) {
            let (own, other) = (pair.places[side], pair.places[1 - side]);
            let is_endless = |version: &Version<'_>, at: usize| {
                let input = &version.whole.product().inputs()[at];
                version.axes[at].count == 1 && Axis::open(input).is_none()
            };
            if from.is_pinned[own] || is_endless(from, own) && is_endless(to, other) {
                continue;
            }
            let carry = |(row, is_taken): (usize, &mut bool)| {
                let cell =
                    pair.carried(side, from.given(own, batch.cell(own, row))).filter(|&cell| to.takes(other, cell));
                *is_taken &= cell.is_some();
                cell.unwrap_or_default()
            };
            varied.push((other, Vec::from_iter(is_taken.iter_mut().enumerate().map(carry))));
        }
        for (_, cells) in &mut varied {
            let mut is_taken = is_taken.iter();
            cells.retain(|_| is_taken.next() == Some(&true));
        }
        let mut places = 0..;
        (is_taken.into_iter().map(|is_taken| is_taken.then(|| places.next()).flatten()).collect(), varied)
    }

    fn shown<'b>(&'b self, side: usize, batch: &'b Batch, row: usize) -> impl Iterator<Item = Cell<'b>> {
        self.comparison.inputs.iter().map(move |pair| pair.shown(side, batch.cell(pair.places[side], row)))
    }

    fn changed_or_removed(&self, batch: &Batch) -> Result<Findings> {
        let ([old, new], (places, varied)) = (&self.versions, self.carry(OLD, batch));
        let every_row = Vec::from_iter(0..if batch.failed() > 0 { batch.len() } else { 0 });
        let own_refusals = old.refusals(batch, &old.varied(batch, &every_row))?;
        let results = new.evaluate(&new.whole, &varied, places.iter().flatten().count())?;
        let (refusals, mut found) = (new.refusals(&results, &varied)?, Findings::new(self.comparison, self.keeps_rows));
        for (row, place) in places.into_iter().enumerate() {
            if let before @ Results::Variant { .. } = Results::of(batch, own_refusals.as_ref(), row, old.axes.len()) {
                let after = place.map_or(Results::Refused(None), |at| Results::of(&results, refusals.as_ref(), at, 0));
                found.add(self.comparison, self.shown(OLD, batch, row), [before, after]);
            }
        }
        Ok(found)
    }

    /// The batch has no outputs, so a row with an error is no variant.
    fn added(&self, batch: &Batch) -> Result<Findings> {
        let ([old, new], (places, varied)) = (&self.versions, self.carry(NEW, batch));
        let refusals = old.evaluate(&old.rules, &varied, places.iter().flatten().count())?;
        let is_added =
            |&row: &usize| batch.error(row).is_none() && places[row].is_none_or(|at| refusals.error(at).is_some());
        let rows: Vec<_> = (0..batch.len()).filter(is_added).collect();
        let results = new.evaluate(&new.whole, &new.varied(batch, &rows), rows.len())?;
        let mut found = Findings::new(self.comparison, self.keeps_rows);
        for (at, &row) in rows.iter().enumerate() {
            let before = Results::Refused(places[row].and_then(|place| refusals.error(place)));
            found.add(self.comparison, self.shown(NEW, batch, row), [before, Results::of(&results, None, at, 0)]);
        }
        Ok(found)
    }
}
