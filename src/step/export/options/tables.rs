//! Conditions for what is not made of `and`, `or` and the like: from the rows of a lookup, or by trying it out.

use std::collections::BTreeMap;

use super::categories::Leaf;
use super::conditions::{Conditions, Decisions, Truth};
use super::logic::{Condition, Logic, NEVER};
use crate::catalog::lookup::Index;
use crate::catalog::{NodeId, NodeKind, Operation, Places};
use crate::ops::{Comparison, Op, order};
use crate::value::{Cell, Datum};

/// The combinations that one formula is tried with.
const MOST_CELLS: usize = 20_000;
/// Of a lookup whose rows become a condition.
const MOST_KEYS: usize = 100;

/// `exists` of a lookup, each of whose keys follows from one decision at most.
struct Search<'a> {
    index: &'a Index,
    /// The column that must not be empty.
    column: Option<usize>,
    /// With its value in each state of its decision.
    keys: Vec<(Option<u32>, Vec<Datum>)>,
}

impl Conditions<'_> {
    pub(super) fn of_rows(&mut self, id: NodeId) -> Option<Condition> {
        let (graph, node) = (self.graph, &self.graph[id]);
        let column = match node.kind {
            NodeKind::Compute(Operation::Filled(_, column)) => Some(column),
            NodeKind::Compute(Operation::Plain(Op::Compare(Comparison::Greater))) if self.is(node.operands[1], 0) => {
                None
            }
            _ => return None,
        };
        let find = &graph[node.operands[0]];
        let NodeKind::Compute(Operation::Find(index, sides)) = &find.kind else { return None };
        (sides.len() <= MOST_KEYS && sides.iter().all(|&side| side == Comparison::Equal)).then_some(())?;
        let key = |&key: &NodeId| {
            self.need(key)
                .is_none_or(|(decisions, _)| decisions.as_ref().is_some_and(|own| own.len() <= 1))
                .then_some(())?;
            let (decisions, values) = self.table(key)?;
            Some((decisions.first().copied(), values.into_iter().collect::<Option<_>>()?))
        };
        let search = Search { index, column, keys: find.operands.iter().map(key).collect::<Option<_>>()? };
        self.rows_from(&search, &mut Vec::new())
    }

    /// That the other keys lead to a row from `settled`. It recurses once for each key.
    fn rows_from<'s>(&mut self, search: &'s Search<'_>, settled: &mut Vec<Cell<'s>>) -> Option<Condition> {
        let (index, sides) = (search.index, [Comparison::Equal; MOST_KEYS]);
        let Some((decision, values)) = search.keys.get(settled.len()) else {
            let is_filled = |row| search.column.is_none_or(|column| index.lookup.cell(column, row) != Cell::Empty);
            return Some(Logic::constant(index.find(settled, &sides).is_some_and(is_filled)));
        };
        *self.work_left = self.work_left.checked_sub(values.len() + settled.len())?;
        let (offered, mut cases) = (index.next_keys(settled, &sides), Vec::new());
        for value in values {
            let is_offered = offered.binary_search_by(|key| order(key.cell(), value.cell())).is_ok();
            settled.push(value.cell());
            cases.push(if is_offered { self.rows_from(search, settled)? } else { NEVER });
            settled.pop();
        }
        Some(decision.map_or(cases[0], |decision| self.by_state(decision, cases)))
    }

    pub(super) fn tried_out(&mut self, id: NodeId) -> Option<Truth> {
        let (decisions, cells) = self.table(id)?;
        let holds = self.selected(&decisions, &cells, &|cell| *cell == Some(Datum::Boolean(true)));
        Some(Truth { holds, fails: self.selected(&decisions, &cells, &Option::is_none) })
    }

    /// Each value of a whole number with the condition that it has it, unless it can fail.
    pub fn cases(&mut self, id: NodeId) -> Option<Vec<(i64, Condition)>> {
        let (decisions, cells) = self.table(id)?;
        let number = |cell: &Option<Datum>| if let Some(Datum::Integer(number)) = cell { Some(*number) } else { None };
        let mut numbers: Vec<_> = cells.iter().map(number).collect::<Option<_>>()?;
        numbers.sort_unstable();
        numbers.dedup();
        *self.work_left = self.work_left.checked_sub(numbers.len() * cells.len())?;
        Some(
            numbers
                .into_iter()
                .map(|own| (own, self.selected(&decisions, &cells, &|cell| number(cell) == Some(own))))
                .collect(),
        )
    }

    /// The node's value for each combination of its decisions, the last fastest.
    fn table(&mut self, id: NodeId) -> Option<(Decisions, Vec<Option<Datum>>)> {
        let (decisions, work) = self.need(id).cloned().unwrap_or((Some(Decisions::new()), 1));
        let (decisions, all) = (decisions?, &self.categories.decisions);
        let count =
            decisions.iter().try_fold(1_usize, |count, &own| count.checked_mul(all[own as usize].states() as usize));
        let count = count.filter(|&count| count <= MOST_CELLS)?;
        *self.work_left = self.work_left.checked_sub(count * work)?;
        let value = |mut cell: usize| {
            self.memo.start(Places::all(self.graph));
            for (own, leaves) in
                decisions.iter().rev().map(|&at| (all[at as usize], &self.categories.leaves[at as usize]))
            {
                let (state, choices) = (cell % own.states() as usize, own.choices as usize);
                cell /= own.states() as usize;
                for &(node, leaf) in leaves {
                    let value = match leaf {
                        Leaf::Value(category) => self.categories.list[category].values[state % choices].clone(),
                        Leaf::IsChosen => Datum::Boolean(state < choices),
                    };
                    self.memo.set(node, Ok(value));
                }
            }
            self.memo.evaluate(self.graph, id).ok().cloned()
        };
        let cells = (0..count).map(value).collect();
        Some((decisions, cells))
    }

    /// The condition for the cells that are wanted. It recurses once for each decision.
    fn selected(
        &mut self,
        decisions: &[u32],
        cells: &[Option<Datum>],
        is_wanted: &dyn Fn(&Option<Datum>) -> bool,
    ) -> Condition {
        let Some((&first, rest)) = decisions.split_first() else { return Logic::constant(is_wanted(&cells[0])) };
        let states = cells.chunks(cells.len() / self.logic.decisions[first as usize].states() as usize);
        let cases = states.map(|own| self.selected(rest, own, is_wanted)).collect();
        self.by_state(first, cases)
    }

    /// `cases` has a condition for each state of the decision.
    fn by_state(&mut self, decision: u32, cases: Vec<Condition>) -> Condition {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        (0..)
            .zip(cases)
            .filter(|&(_, case)| case != NEVER)
            .for_each(|(state, case)| groups.entry(case).or_default().push(state));
        groups.into_iter().fold(NEVER, |any, (then, states)| {
            let test = self.logic.among(decision as usize, states, true);
            let case = self.logic.and(test, then);
            self.logic.or(any, case)
        })
    }
}
