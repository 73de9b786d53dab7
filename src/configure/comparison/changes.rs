//! Tells what has become of one configuration, and counts that over many.

use serde_json::json;

use super::{Comparison, NEW, OLD};
use crate::ir::Kind;
use crate::ops::boundary::Plain;
use crate::ops::{Cancel, Target, order};
use crate::run::{Batch, Figures};
use crate::value::Cell;

/// Takes the rounding of the two values out of their difference, so that 44.99 less 41.99 is 3.
const TIDY: Cancel = Cancel { target: Target::Decimal, tolerance: 4.0 * f64::EPSILON };

/// How many configurations a new version leaves the same, changes, adds and removes.
#[derive(Clone, Debug)]
pub struct Changes {
    /// In that order.
    counts: [u64; 4],
    refused: u64,
    outputs: Vec<Moved>,
}

#[derive(Clone, Debug)]
struct Moved {
    name: String,
    changed: u64,
    /// The changes from one number to another, and their figures.
    numbers: u64,
    min: f64,
    max: f64,
    sum: f64,
}

impl Moved {
    fn add(&mut self, numbers: u64, min: f64, max: f64, sum: f64) {
        (self.min, self.max) = (self.min.min(min), self.max.max(max));
        (self.numbers, self.sum) = (self.numbers + numbers, self.sum + sum);
    }
}

impl Changes {
    pub(crate) fn new(comparison: &Comparison) -> Self {
        let unmoved =
            |name| Moved { name, changed: 0, numbers: 0, min: f64::INFINITY, max: f64::NEG_INFINITY, sum: 0.0 };
        Self {
            counts: [0; 4],
            refused: 0,
            outputs: comparison.outputs.iter().map(|pair| unmoved(pair.name.clone())).collect(),
        }
    }

    pub(crate) fn merge(&mut self, later: &Self) {
        self.counts.iter_mut().zip(later.counts).for_each(|(own, more)| *own += more);
        self.refused += later.refused;
        for (own, more) in self.outputs.iter_mut().zip(&later.outputs) {
            own.changed += more.changed;
            own.add(more.numbers, more.min, more.max, more.sum);
        }
    }

    /// Those in which each output is equal by the boundary rule, or fails in both versions.
    pub fn same(&self) -> u64 {
        self.counts[0]
    }

    /// Those that are variants of both versions, but not the same.
    pub fn changed(&self) -> u64 {
        self.counts[1]
    }

    /// The variants of the new version alone.
    pub fn added(&self) -> u64 {
        self.counts[2]
    }

    /// The variants of the old version alone.
    pub fn removed(&self) -> u64 {
        self.counts[3]
    }

    /// The rows of a table that are a variant of neither version. They count among the [`same`](Self::same).
    pub fn refused(&self) -> u64 {
        self.refused
    }

    /// Whether nothing is changed, added or removed.
    pub fn is_empty(&self) -> bool {
        self.counts[1..] == [0; 3]
    }

    /// Each output with the configurations in which it has changed, and the figures of new less old where both are numbers.
    pub fn outputs(&self) -> impl Iterator<Item = (&str, u64, Option<Figures>)> {
        self.outputs.iter().map(|&Moved { ref name, changed, numbers, min, max, sum }| {
            (
                &**name,
                changed,
                (numbers > 0).then(|| Figures { min, max, mean: (sum / numbers as f64).max(min).min(max) }),
            )
        })
    }

    /// On one line, as `parametra diff --summary --format json` prints it.
    pub fn to_json(&self) -> String {
        let entry = |(name, changed, figures): (&str, u64, Option<Figures>)| {
            let (min, max, mean) =
                (figures.map(|own| own.min), figures.map(|own| own.max), figures.map(|own| own.mean));
            (name.to_owned(), json!({"changed": changed, "min": min, "max": max, "mean": mean}))
        };
        let ([same, changed, added, removed], outputs) =
            (self.counts, serde_json::Value::from_iter(self.outputs().map(entry)));
        json!({"same": same, "changed": changed, "added": added, "removed": removed, "outputs": outputs}).to_string()
    }
}

/// What one version gives for a configuration.
#[derive(Clone, Copy)]
pub(crate) enum Results<'a> {
    /// Its outputs are in this row, from this column on.
    Variant { batch: &'a Batch, row: usize, first: usize },
    /// It is no variant, perhaps for this reason.
    Refused(Option<&'a str>),
}

impl<'a> Results<'a> {
    /// `rules` has the same rows as `batch`, from the product without outputs, if any row has an error.
    pub fn of(batch: &'a Batch, rules: Option<&'a Batch>, row: usize, first: usize) -> Self {
        rules
            .and_then(|rules| rules.error(row))
            .map_or(Self::Variant { batch, row, first }, |why| Self::Refused(Some(why)))
    }

    fn output(self, at: usize) -> Cell<'a> {
        if let Self::Variant { batch, row, first } = self { batch.cell(first + at, row) } else { Cell::Empty }
    }

    fn error(self) -> Option<&'a str> {
        match self {
            Self::Variant { batch, row, .. } => batch.error(row),
            Self::Refused(why) => why,
        }
    }
}

/// The counts of some configurations, and if they are wanted the rows of those that differ.
pub(crate) struct Findings {
    pub changes: Changes,
    pub rows: Option<Batch>,
}

impl Findings {
    pub fn new(comparison: &Comparison, keeps_rows: bool) -> Self {
        let mut rows = keeps_rows.then(Batch::default);
        rows.iter_mut().for_each(|rows| rows.reset(comparison.columns.iter().map(|(_, ty)| Kind::of(ty))));
        Self { changes: Changes::new(comparison), rows }
    }

    /// Gives whether the configuration differs. `inputs` are its values for the pairs of inputs, as they are shown.
    pub fn add<'a>(
        &mut self,
        comparison: &Comparison,
        inputs: impl Iterator<Item = Cell<'a>>,
        both: [Results<'a>; 2],
    ) -> bool {
        let outputs = || {
            let cells =
                move |(at, pair): (usize, &super::Pair)| [OLD, NEW].map(|side| pair.shown(side, both[side].output(at)));
            comparison.outputs.iter().enumerate().map(cells)
        };
        let kind = match both {
            [Results::Refused(_), Results::Refused(_)] => {
                self.changes.refused += 1;
                0
            }
            [Results::Refused(_), _] => 2,
            [_, Results::Refused(_)] => 3,
            [old, new] => {
                let mut differs = old.error().is_some() != new.error().is_some();
                for ([old, new], moved) in outputs().zip(&mut self.changes.outputs) {
                    if old == new || old != Cell::Empty && new != Cell::Empty && order(old, new).is_eq() {
                        continue;
                    }
                    (differs, moved.changed) = (true, moved.changed + 1);
                    difference(old, new).into_iter().for_each(|by| moved.add(1, by, by, by));
                }
                usize::from(differs)
            }
        };
        self.changes.counts[kind] += 1;
        if let Some(rows) = self.rows.as_mut().filter(|_| kind > 0) {
            let (row, change) = (rows.len(), Cell::Text(["same", "changed", "added", "removed"][kind]));
            let errors = both.map(|own| own.error().map_or(Cell::Empty, Cell::Text));
            rows.grow(1);
            let cells = [change].into_iter().chain(inputs).chain(outputs().flatten()).chain(errors);
            cells.enumerate().for_each(|(column, cell)| rows.set(column, row, cell));
        }
        kind > 0
    }
}

fn difference(old: Cell<'_>, new: Cell<'_>) -> Option<f64> {
    if let (Cell::Integer(old), Cell::Integer(new)) = (old, new) {
        return Some((i128::from(new) - i128::from(old)) as f64);
    }
    let (old, new) = (old.number()?, new.number()?);
    Some(TIDY.apply(&mut Plain, new - old, old.abs().max(new.abs()), 0.0))
}
