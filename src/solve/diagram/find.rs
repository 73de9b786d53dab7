//! The diagram of a lookup's row. The rows guide it, so that it never visits combinations of keys that no row has.

use std::ops::Range;

use hashbrown::HashMap;

use super::build::{Builder, Memo, Operands};
use super::store::{Id, Store};
use crate::catalog::lookup::{Index, strict_order};
use crate::catalog::{Graph, Node, NodeId, NodeKind, Operation};
use crate::ops::{Comparison, Op, order};
use crate::solve::budget::Metered;
use crate::value::{Cell, Datum};

/// The search for a row, perhaps within an `exists`, whose diagram is far smaller than that of the row's number.
pub(super) struct Search<'a> {
    pub keys: &'a [NodeId],
    find: &'a Operation,
    index: &'a Index,
    sides: &'a [Comparison],
    compared: Option<(&'a Operation, &'a Datum)>,
}

pub(super) fn search_in<'a>(graph: &'a Graph, node: &'a Node) -> Option<Search<'a>> {
    let (node, compared) = match (&node.kind, &node.operands[..]) {
        (NodeKind::Compute(compare @ Operation::Plain(Op::Compare(_))), &[row, other]) => {
            (&graph[row], Some((compare, graph[other].constant.as_ref()?)))
        }
        _ => (node, None),
    };
    let NodeKind::Compute(find @ Operation::Find(index, sides)) = &node.kind else { return None };
    Some(Search { keys: &node.operands, find, index, sides, compared })
}

/// One key of the lookup.
struct Column {
    /// For each row, the place of its cell among the column's distinct cells.
    ranks: Vec<u32>,
    /// For each value of the key, the ranks of the cells that it may equal. None for a key that picks a range.
    matches: Option<HashMap<Id, Range<u32>>>,
}

struct Finder<'a> {
    search: &'a Search<'a>,
    columns: Vec<Column>,
    /// None where each key is a variable of its own, so that no combination comes twice.
    memo: Option<Memo>,
}

impl Builder<'_> {
    pub(super) fn find(&mut self, search: &Search<'_>, mut keys: Operands) -> Metered<Id> {
        let rows = search.index.lookup.rows();
        if keys.iter().all(|key| key.is_value()) {
            return Finder { search, columns: Vec::new(), memo: None }.beneath(self, &keys, &[]);
        }
        let mut columns = Vec::new();
        for (position, key) in keys.iter_mut().enumerate() {
            self.meter.tick(rows / 4)?;
            columns.push(self.column(search, position, key)?);
        }
        let is_flat = |&key: &Id| key.is_value() || self.store.edges(key).iter().all(|edge| edge.to.is_value());
        let memo = (!keys.iter().all(is_flat)).then(Memo::new);
        Finder { search, columns, memo }.beneath(self, &keys, &(0..rows as u32).collect::<Vec<_>>())
    }

    /// Also merges those values of `key` that no cell of the column tells apart.
    fn column(&mut self, search: &Search<'_>, position: usize, key: &mut Id) -> Metered<Column> {
        let lookup = &search.index.lookup;
        let (mut cells, mut numbers) = (Vec::new(), HashMap::new());
        let mut number = |row: usize| {
            let cell = lookup.cell(position, row);
            *numbers.entry(self.store.value(cell)).or_insert_with(|| {
                cells.push((cell, cells.len()));
                cells.len() - 1
            })
        };
        let by_row: Vec<_> = (0..lookup.rows()).map(&mut number).collect();
        let mut ranks = vec![u32::MAX; cells.len()];
        cells.retain(|(cell, _)| *cell != Cell::Empty);
        cells.sort_by(|a, b| strict_order(a.0, b.0));
        // The index may merge neighbours that are equal by the boundary rule, so these share a rank.
        let mut rank = 0;
        for (at, &(cell, number)) in cells.iter().enumerate() {
            rank += u32::from(at > 0 && order(cells[at - 1].0, cell).is_ne());
            ranks[number] = rank;
        }

        let (mut classes, mut matches) = (HashMap::new(), HashMap::new());
        let mut merge = |store: &Store, value: Id| {
            if value == Id::FAILED {
                return value;
            }
            let start = cells.partition_point(|(cell, _)| order(*cell, store.cell(value)).is_lt());
            let end = cells.partition_point(|(cell, _)| order(*cell, store.cell(value)).is_le());
            *classes.entry((start, end)).or_insert_with(|| {
                let found = if start < end { ranks[cells[start].1]..ranks[cells[end - 1].1] + 1 } else { 0..0 };
                matches.insert(value, found);
                value
            })
        };
        *key = self.map(*key, &mut merge, &mut Memo::new())?;
        let matches = (search.sides[position] == Comparison::Equal).then_some(matches);
        Ok(Column { ranks: by_row.into_iter().map(|number| ranks[number]).collect(), matches })
    }
}

impl Finder<'_> {
    /// `rows` has at least those rows that can match.
    fn beneath(&mut self, builder: &mut Builder<'_>, keys: &[Id], rows: &[u32]) -> Metered<Id> {
        if keys.contains(&Id::FAILED) {
            return Ok(Id::FAILED);
        } else if keys.iter().all(|key| key.is_value()) && (!rows.is_empty() || self.columns.is_empty()) {
            let row = builder.compute(self.search.find, keys);
            return Ok(self.result(builder, row));
        } else if rows.is_empty() && !keys.iter().any(|&key| builder.can_fail(key)) {
            let none = builder.store.value(Cell::Integer(0));
            return Ok(self.result(builder, none));
        } else if let Some(&done) = self.memo.as_ref().and_then(|memo| memo.get(keys)) {
            return Ok(done);
        }
        let sorting =
            (0..keys.len()).min_by_key(|&at| (builder.store.level(keys[at]), self.columns[at].matches.is_none()));
        let (position, mut rows) = (sorting.unwrap_or(0), rows.to_vec());
        rows.sort_unstable_by_key(|&row| self.columns[position].ranks[row as usize]);
        builder.meter.tick(rows.len() / 4)?;
        let done = builder.split(keys, |builder, keys| {
            let Column { ranks, matches } = &self.columns[position];
            let before = |rank: u32| rows.partition_point(|&row| ranks[row as usize] < rank);
            let found = matches.as_ref().and_then(|matches| matches.get(&keys[position]));
            let left = found.map_or(&rows[..], |found| &rows[before(found.start)..before(found.end)]);
            self.beneath(builder, keys, left)
        })?;
        self.memo.as_mut().map_or(Ok(done), |memo| builder.remember(memo, keys, done))
    }

    fn result(&self, builder: &mut Builder<'_>, row: Id) -> Id {
        let Some((compare, other)) = self.search.compared else { return row };
        let other = builder.store.value(other.cell());
        builder.compute(compare, &[row, other])
    }
}
