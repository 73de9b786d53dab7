//! Lookup tables, and finding a row by its leading columns.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use crate::ops::{Comparison, order};
use crate::value::{Cell, Datum, Type};

/// For each key, how the column compares with it.
pub(crate) type Sides = smallvec::SmallVec<[Comparison; 8]>;

#[derive(Debug)]
pub(crate) struct Lookup {
    pub name: String,
    pub columns: Vec<(String, Type)>,
    /// By column, then by row.
    pub cells: Vec<Vec<Option<Datum>>>,
}

impl Lookup {
    pub fn rows(&self) -> usize {
        self.cells.first().map_or(0, Vec::len)
    }

    pub fn cell(&self, column: usize, row: usize) -> Cell<'_> {
        self.cells[column].get(row).and_then(Option::as_ref).map_or(Cell::Empty, Datum::cell)
    }

    /// The given columns of a row, as `name = 'oak', rate = 58 EUR`.
    pub fn describe_row(&self, row: usize, columns: impl IntoIterator<Item = usize>) -> String {
        let describe = |column: usize| {
            let (name, ty) = &self.columns[column];
            format!("{name} = {}", super::shown(self.cell(column, row), ty))
        };
        columns.into_iter().map(describe).collect::<Vec<_>>().join(", ")
    }
}

/// The rows as a tree of their leading keys. Keys that are equal by the boundary rule share a branch.
#[derive(Debug)]
pub(crate) struct Index {
    pub lookup: Arc<Lookup>,
    /// The rows that have all their keys, sorted by them.
    sorted: Vec<u32>,
    levels: Vec<Level>,
}

#[derive(Debug, Default)]
struct Level {
    keys: Vec<Datum>,
    /// Where each branch of the level above starts in `keys`, and then the end.
    siblings: Vec<u32>,
    /// Where each key's rows start in `sorted`, and then the end.
    rows: Vec<u32>,
}

/// An exact order, as sorting needs.
pub(crate) fn strict_order(a: Cell<'_>, b: Cell<'_>) -> Ordering {
    match (a, b) {
        (Cell::Real(a), Cell::Real(b)) => a.total_cmp(&b),
        _ => order(a, b),
    }
}

fn run(starts: &[u32], at: usize) -> Range<usize> {
    starts[at] as usize..starts[at + 1] as usize
}

impl Index {
    pub fn new(lookup: Arc<Lookup>, depth: usize) -> Self {
        let has_keys = |&row: &u32| (0..depth).all(|column| lookup.cell(column, row as usize) != Cell::Empty);
        let mut sorted: Vec<u32> = (0..lookup.rows() as u32).filter(has_keys).collect();
        let mut levels: Vec<Level> = Vec::new();
        let everything = [0, sorted.len() as u32];
        for column in 0..depth {
            let key = |row: u32| lookup.cell(column, row as usize);
            let groups = levels.last().map_or(&everything[..], |level| &level.rows);
            let mut level = Level::default();
            for group in (1..groups.len()).map(|end| run(groups, end - 1)) {
                sorted[group.clone()].sort_by(|&a, &b| strict_order(key(a), key(b)));
                level.siblings.push(level.keys.len() as u32);
                for at in group.clone() {
                    let is_repeat = |last: &Datum| at > group.start && order(last.cell(), key(sorted[at])).is_eq();
                    if !level.keys.last().is_some_and(is_repeat) {
                        level.keys.extend(lookup.cells[column][sorted[at] as usize].clone());
                        level.rows.push(at as u32);
                    }
                }
            }
            level.siblings.push(level.keys.len() as u32);
            level.rows.push(sorted.len() as u32);
            levels.push(level);
        }
        Self { lookup, sorted, levels }
    }

    pub fn depth(&self) -> usize {
        self.levels.len()
    }

    /// Every key that stands at this position, some of them more than once.
    pub fn keys(&self, position: usize) -> &[Datum] {
        &self.levels[position].keys
    }

    /// Settles the keys from left to right, each among the rows that remain. Gives the branch that they lead to, or
    /// else the position of the key that nothing matches, and its rivals.
    fn descend(&self, keys: &[Cell<'_>], sides: &[Comparison]) -> Result<usize, (usize, &[Datum])> {
        let mut branch = 0;
        for (position, ((level, &wanted), side)) in self.levels.iter().zip(keys).zip(sides).enumerate() {
            let siblings = run(&level.siblings, branch);
            let keys = &level.keys[siblings.clone()];
            let passes_equals = matches!(side, Comparison::Greater | Comparison::LessEqual);
            let passed = keys.partition_point(|key| match order(key.cell(), wanted) {
                Ordering::Equal => passes_equals,
                unequal => unequal.is_lt(),
            });
            let at = passed.wrapping_sub(matches!(side, Comparison::Less | Comparison::LessEqual).into());
            keys.get(at).filter(|key| side.holds(order(key.cell(), wanted))).ok_or((position, keys))?;
            branch = siblings.start + at;
        }
        Ok(branch)
    }

    /// The row with these keys. A range key picks the nearest on its side.
    pub fn find(&self, keys: &[Cell<'_>], sides: &[Comparison]) -> Option<usize> {
        Some(self.sorted[self.levels.last()?.rows[self.descend(keys, sides).ok()?] as usize] as usize)
    }

    /// The keys that may follow these, which are fewer than the index has.
    pub fn next_keys(&self, keys: &[Cell<'_>], sides: &[Comparison]) -> &[Datum] {
        let level = &self.levels[keys.len()];
        self.descend(keys, sides).map_or(&[], |branch| &level.keys[run(&level.siblings, branch)])
    }

    /// The position of a range key that has no row on its side, and the nearest key on the other.
    pub fn passed_end(&self, keys: &[Cell<'_>], sides: &[Comparison]) -> Option<(usize, &Datum)> {
        let (position, rivals) = self.descend(keys, sides).err()?;
        let end = match sides[position] {
            Comparison::Greater | Comparison::GreaterEqual => rivals.last(),
            Comparison::Less | Comparison::LessEqual => rivals.first(),
            _ => None,
        };
        Some((position, end?))
    }

    /// Two rows that have the same keys and disagree in `column`.
    pub fn conflict(&self, column: usize) -> Option<(usize, usize)> {
        let groups = &self.levels.last()?.rows;
        (1..groups.len()).find_map(|end| {
            let mut rows = self.sorted[run(groups, end - 1)].iter().map(|&row| row as usize);
            let first = rows.next()?;
            let wanted = self.lookup.cell(column, first);
            let differs = |&row: &usize| {
                let found = self.lookup.cell(column, row);
                (found == Cell::Empty) != (wanted == Cell::Empty) || order(found, wanted).is_ne()
            };
            rows.find(differs).map(|other| (first.min(other), first.max(other)))
        })
    }
}
