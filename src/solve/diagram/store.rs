//! The branches and values of diagrams, each kept once.

use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::{DefaultHashBuilder, HashTable};
use smallvec::SmallVec;

use crate::ir::INTEGER_LIMIT;
use crate::value::{Cell, Datum};

/// A value or a branch. A branch comes after those that it leads to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Id(u32);

impl Id {
    const BRANCH: u32 = 1 << 31;
    pub const FAILED: Self = Self(0);
    pub const FALSE: Self = Self(1);
    pub const TRUE: Self = Self(2);

    pub fn of(holds: bool) -> Self {
        if holds { Self::TRUE } else { Self::FALSE }
    }

    pub fn is_value(self) -> bool {
        self.0 < Self::BRANCH
    }

    fn index(self) -> usize {
        (self.0 & !Self::BRANCH) as usize
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Edge {
    /// Its run of values starts at the end of the one before.
    pub end: u64,
    pub to: Id,
}

/// The edges of a branch that is being made.
#[derive(Default)]
pub(crate) struct Edges(SmallVec<[Edge; 4]>);

impl Edges {
    pub fn bytes(&self) -> usize {
        size_of_val(&self.0[..])
    }

    pub fn push(&mut self, end: u64, to: Id) {
        match self.0.last_mut() {
            Some(last) if last.to == to => last.end = end,
            _ => self.0.push(Edge { end, to }),
        }
    }
}

struct Branch {
    variable: u32,
    can_fail: bool,
    /// Whether its edges lead straight to numbers, which only rise or only fall.
    is_sorted: bool,
    edges: Range<u32>,
    span: (f64, f64),
}

const ANY_NUMBER: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

pub(super) struct Store {
    /// By variable, its place in the order.
    pub levels: Vec<usize>,
    values: Vec<Option<Datum>>,
    branches: Vec<Branch>,
    edges: Vec<Edge>,
    value_ids: HashTable<Id>,
    branch_ids: HashTable<Id>,
    hasher: DefaultHashBuilder,
    text_bytes: usize,
}

fn hash_cell(hasher: &DefaultHashBuilder, cell: Cell<'_>) -> u64 {
    match cell {
        Cell::Text(text) => hasher.hash_one(text),
        Cell::Integer(number) => hasher.hash_one(number),
        Cell::Real(number) => hasher.hash_one(number.to_bits()),
        other => hasher.hash_one(other.to_string()),
    }
}

impl Store {
    pub fn new(levels: Vec<usize>) -> Self {
        let values = vec![None, Some(Datum::Boolean(false)), Some(Datum::Boolean(true))];
        let (branches, edges, value_ids, branch_ids, hasher) = Default::default();
        Self { levels, values, branches, edges, value_ids, branch_ids, hasher, text_bytes: 0 }
    }

    pub fn bytes(&self) -> usize {
        self.values.len() * (size_of::<Datum>() + 8)
            + self.branches.len() * (size_of::<Branch>() + 8)
            + size_of_val(&self.edges[..])
            + self.text_bytes
    }

    /// An empty cell is a failure.
    pub fn value(&mut self, cell: Cell<'_>) -> Id {
        match cell {
            Cell::Empty => return Id::FAILED,
            Cell::Boolean(holds) => return Id::of(holds),
            _ => {}
        }
        let Self { values, value_ids, hasher, .. } = self;
        let hash = hash_cell(hasher, cell);
        if let Some(&id) = value_ids.find(hash, |&id| cell_of(values, id) == cell) {
            return id;
        }
        let id = Id(values.len() as u32);
        values.push(Datum::from_cell(cell));
        value_ids.insert_unique(hash, id, |&id| hash_cell(hasher, cell_of(values, id)));
        self.text_bytes += if let Cell::Text(text) = cell { text.len() + 32 } else { 0 };
        id
    }

    pub fn cell(&self, value: Id) -> Cell<'_> {
        cell_of(&self.values, value)
    }

    pub fn branch(&mut self, variable: usize, Edges(new): Edges) -> Id {
        match new[..] {
            [] => return Id::FALSE,
            [only] => return only.to,
            _ => {}
        }
        let hash = self.hasher.hash_one((variable, &new[..]));
        if let Some(&id) = self.branch_ids.find(hash, |&id| self.variable(id) == variable && self.edges(id) == &new[..])
        {
            return id;
        }
        let spans = || new.iter().map(|edge| self.span(edge.to));
        let span = spans().fold((f64::MAX, f64::MIN), |all, own| (all.0.min(own.0), all.1.max(own.1)));
        let is_sorted = span != ANY_NUMBER
            && new.iter().all(|edge| edge.to.is_value())
            && (spans().is_sorted() || spans().rev().is_sorted());
        let can_fail = new.iter().any(|edge| self.can_fail(edge.to));
        let (id, start) = (Id(self.branches.len() as u32 | Id::BRANCH), self.edges.len() as u32);
        let Self { branches, edges, branch_ids, hasher, .. } = self;
        edges.extend(new);
        branches.push(Branch {
            variable: variable as u32,
            can_fail,
            is_sorted,
            edges: start..edges.len() as u32,
            span,
        });
        branch_ids.insert_unique(hash, id, |id| {
            let Branch { variable, edges: own, .. } = &branches[id.index()];
            hasher.hash_one((*variable as usize, &edges[own.start as usize..own.end as usize]))
        });
        id
    }

    pub fn variable(&self, branch: Id) -> usize {
        self.branches[branch.index()].variable as usize
    }

    /// A value lies beneath all variables.
    pub fn level(&self, id: Id) -> usize {
        if id.is_value() { usize::MAX } else { self.levels[self.variable(id)] }
    }

    pub fn edges(&self, branch: Id) -> &[Edge] {
        let edges = &self.branches[branch.index()].edges;
        &self.edges[edges.start as usize..edges.end as usize]
    }

    pub fn can_fail(&self, id: Id) -> bool {
        if id.is_value() { id == Id::FAILED } else { self.branches[id.index()].can_fail }
    }

    pub fn is_sorted(&self, id: Id) -> bool {
        !id.is_value() && self.branches[id.index()].is_sorted
    }

    /// The least and the greatest number beneath it. Infinities if there is anything but numbers that a real holds.
    pub fn span(&self, id: Id) -> (f64, f64) {
        if !id.is_value() {
            return self.branches[id.index()].span;
        }
        match self.cell(id) {
            Cell::Real(number) => (number, number),
            Cell::Integer(number) if (number as f64).abs() < INTEGER_LIMIT => (number as f64, number as f64),
            _ => ANY_NUMBER,
        }
    }
}

fn cell_of(values: &[Option<Datum>], id: Id) -> Cell<'_> {
    values[id.index()].as_ref().map_or(Cell::Empty, Datum::cell)
}
