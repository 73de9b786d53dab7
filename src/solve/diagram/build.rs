//! Makes the diagram of a node from those of its operands. Each value in it comes from the operation's one definition.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::store::{Edges, Id, Store};
use super::{Diagram, Linear, Table};
use crate::catalog::{NodeId, NodeKind, Operation};
use crate::ops::{Comparison, Op, order};
use crate::solve::budget::{Meter, Metered, Stop};
use crate::solve::support::{Reads, Support};
use crate::value::{Cell, Datum};

/// A variable with more values is not listed, and its rules are left to ranges and the engines.
const MOST_VALUES: u64 = 1 << 20;

pub(super) type Operands = SmallVec<[Id; 4]>;
pub(super) type Memo = HashMap<Operands, Id>;

pub(crate) struct Builder<'a> {
    pub support: Support<'a>,
    pub meter: &'a mut Meter,
    pub(super) store: Store,
    known: Vec<Option<Id>>,
    text: String,
}

#[derive(Clone, Copy)]
enum Step<'s> {
    Compute(&'s Operation),
    /// Of a condition and two arms.
    Choose,
}

impl<'a> Builder<'a> {
    pub fn new(support: Support<'a>, meter: &'a mut Meter) -> Self {
        let (store, known) =
            (Store::new((0..support.variables.len()).collect()), vec![None; support.graph.nodes.len()]);
        Self { support, meter, store, known, text: String::new() }
    }

    /// Must come before any diagram over several variables.
    pub fn set_order(&mut self, order: &[usize]) {
        order.iter().enumerate().for_each(|(level, &variable)| self.store.levels[variable] = level);
    }

    pub fn level_of(&self, variable: usize) -> usize {
        self.store.levels[variable]
    }

    /// What `work` gives, unless it takes more than `steps` or runs out of memory. What it leaves is then freed.
    pub fn attempt<T>(&mut self, steps: u64, work: impl FnOnce(&mut Self) -> Metered<T>) -> Metered<Option<T>> {
        let before = self.meter.allow(steps);
        let outcome = work(self);
        self.meter.restore(before);
        if self.meter.fits(8 * self.store.bytes()).is_err() {
            self.store = Store::new(std::mem::take(&mut self.store.levels));
            self.known.fill(None);
        }
        match outcome {
            Err(Stop::Steps | Stop::Memory) => self.meter.look().map(|()| None),
            outcome => outcome.map(Some),
        }
    }

    pub(super) fn branch(&mut self, variable: usize, edges: Edges) -> Metered<Id> {
        self.meter.fits(self.store.bytes())?;
        Ok(self.store.branch(variable, edges))
    }

    pub fn can_fail(&self, id: Id) -> bool {
        self.store.can_fail(id)
    }

    /// The diagram of a boolean, which holds where it fails if `failure_holds`.
    pub fn condition(&mut self, mut root: Id, failure_holds: bool) -> Metered<Diagram> {
        if self.can_fail(root) {
            let settle = &mut |_: &Store, value| if value == Id::FAILED { Id::of(failure_holds) } else { value };
            root = self.map(root, settle, &mut Memo::new())?;
        }
        Ok(Diagram::new(&self.store, root))
    }

    /// The values of a node that reads at most one variable.
    pub fn table(&mut self, node: NodeId) -> Metered<Table<Option<Datum>>> {
        let id = self.node(node)?;
        let datum = |value| Datum::from_cell(self.store.cell(value));
        Ok(Table(match id.is_value() {
            true => vec![(u64::MAX, datum(id))],
            false => self.store.edges(id).iter().map(|edge| (edge.end, datum(edge.to))).collect(),
        }))
    }

    pub fn node(&mut self, root: NodeId) -> Metered<Id> {
        let mut pending = vec![(root, true)];
        while let Some((node, is_new)) = pending.pop() {
            if self.known[node.index()].is_some() {
                continue;
            } else if is_new && let Some(linear) = Linear::of(self, node)? {
                self.known[node.index()] = Some(linear.diagram(self)?);
                continue;
            }
            match self.step(node)? {
                Ok(id) => self.known[node.index()] = Some(id),
                Err(needed) => pending.extend([(node, false), (needed, true)]),
            }
        }
        Ok(self.known[root.index()].unwrap_or(Id::FAILED))
    }

    /// The node's diagram, or an operand that it waits for.
    fn step(&mut self, id: NodeId) -> Metered<Result<Id, NodeId>> {
        let graph = self.support.graph;
        let node = &graph[id];
        let known = |needed: &[NodeId]| {
            needed.iter().map(|&operand| self.known[operand.index()].ok_or(operand)).collect::<Result<Operands, _>>()
        };
        let made = match (&node.kind, &node.constant) {
            (_, Some(constant)) => Ok(self.store.value(constant.cell())),
            (NodeKind::Literal, _) => Ok(Id::FAILED),
            (NodeKind::Input(slot), _) => Ok(self.slot(*slot, self.support.reads(id))?),
            (NodeKind::Property, _) => known(&node.operands).map(|operands| operands[0]),
            (NodeKind::Compute(operation), _) => match super::find::search_in(graph, node) {
                Some(search) => match known(search.keys) {
                    Ok(keys) => Ok(self.find(&search, keys)?),
                    Err(needed) => Err(needed),
                },
                None => match known(&node.operands) {
                    Ok(operands) => Ok(self.apply(Step::Compute(operation), &operands, &mut Memo::new())?),
                    Err(needed) => Err(needed),
                },
            },
            (NodeKind::If | NodeKind::And | NodeKind::Or, _) => {
                let first = node.operands[0];
                let arm = |test: Id, holds: bool| match node.chosen(holds).filter(|&arm| arm != first) {
                    Some(arm) if test == Id::of(holds) || !test.is_value() => self.known[arm.index()].ok_or(arm),
                    _ => Ok(Id::of(holds)),
                };
                match known(&[first]).and_then(|test| Ok([test[0], arm(test[0], true)?, arm(test[0], false)?])) {
                    Ok(operands) => Ok(self.apply(Step::Choose, &operands, &mut Memo::new())?),
                    Err(needed) => Err(needed),
                }
            }
        };
        Ok(made)
    }

    fn slot(&mut self, slot: u32, reads: Reads) -> Metered<Id> {
        let variables = self.support.variables;
        let Reads::One(variable) = reads else { return Ok(self.store.value(variables.slot(slot, 0))) };
        let (count, mut edges) = (variables.count(variable), Edges::default());
        if count > MOST_VALUES {
            return Err(Stop::Steps);
        }
        self.meter.tick(count as usize)?;
        (0..count).for_each(|position| edges.push(position + 1, self.store.value(variables.slot(slot, position))));
        self.branch(variable, edges)
    }

    /// Of values alone.
    pub(super) fn compute(&mut self, operation: &Operation, operands: &[Id]) -> Id {
        let cells: SmallVec<[Cell<'_>; 4]> = operands.iter().map(|&id| self.store.cell(id)).collect();
        let result = operation.apply(&cells, &mut self.text).unwrap_or_default();
        drop(cells);
        self.store.value(result)
    }

    fn apply(&mut self, step: Step<'_>, operands: &[Id], memo: &mut Memo) -> Metered<Id> {
        match (step, operands) {
            (Step::Choose, &[Id::TRUE, arm, _] | &[Id::FALSE, _, arm] | &[arm, Id::TRUE, Id::FALSE]) => return Ok(arm),
            (Step::Choose, &[test, ..]) if test.is_value() => return Ok(Id::FAILED),
            (Step::Choose, &[test, a, b]) if a == b && !self.can_fail(test) => return Ok(a),
            (Step::Choose, _) => {}
            _ if operands.contains(&Id::FAILED) => return Ok(Id::FAILED),
            (Step::Compute(operation), _) if operands.iter().all(|id| id.is_value()) => {
                return Ok(self.compute(operation, operands));
            }
            _ => {}
        }
        let comparison = match (step, operands) {
            (Step::Compute(&Operation::Plain(Op::Compare(comparison))), &[a, b]) => Some((comparison, a, b)),
            _ => None,
        };
        if let Some(holds) = comparison.and_then(|(comparison, a, b)| self.compare_spans(comparison, a, b)) {
            return Ok(Id::of(holds));
        } else if let Some(&done) = memo.get(operands) {
            return Ok(done);
        }
        let done = match comparison {
            Some((comparison, a, b)) if self.store.is_sorted(a) && b.is_value() => {
                self.compare_sorted(a, |own, store| order(own, store.cell(b)), comparison)?
            }
            Some((comparison, a, b)) if self.store.is_sorted(b) && a.is_value() => {
                self.compare_sorted(b, |own, store| order(store.cell(a), own), comparison)?
            }
            _ => self.split(operands, |this, operands| this.apply(step, operands, memo))?,
        };
        self.remember(memo, operands, done)
    }

    pub(super) fn remember(&mut self, memo: &mut Memo, operands: &[Id], done: Id) -> Metered<Id> {
        memo.insert(operands.into(), done);
        self.meter.fits(self.store.bytes() + memo.len() * 2 * size_of::<(Operands, Id)>())?;
        Ok(done)
    }

    /// Branches on the first variable of any operand, with `each` giving the result for what is left of them.
    pub(super) fn split(
        &mut self,
        operands: &[Id],
        mut each: impl FnMut(&mut Self, &[Id]) -> Metered<Id>,
    ) -> Metered<Id> {
        let Some(top) = operands.iter().copied().min_by_key(|&id| self.store.level(id)) else { return Ok(Id::FAILED) };
        let (variable, level) = (self.store.variable(top), self.store.level(top));
        let cursors = operands.iter().enumerate().filter(|(_, id)| self.store.level(**id) == level);
        let mut cursors: SmallVec<[(usize, usize); 4]> = cursors.map(|(operand, _)| (operand, 0)).collect();
        let (mut edges, mut rest, mut end) = (Edges::default(), Operands::from(operands), 0);
        while end < self.support.variables.count(variable) {
            let start = std::mem::replace(&mut end, u64::MAX);
            for (operand, at) in &mut cursors {
                let own = self.store.edges(operands[*operand]);
                *at += usize::from(own[*at].end == start);
                (rest[*operand], end) = (own[*at].to, end.min(own[*at].end));
            }
            self.meter.tick(1)?;
            edges.push(end, each(self, &rest)?);
        }
        self.branch(variable, edges)
    }

    pub(super) fn map(&mut self, id: Id, change: &mut impl FnMut(&Store, Id) -> Id, memo: &mut Memo) -> Metered<Id> {
        if id.is_value() {
            return Ok(change(&self.store, id));
        } else if let Some(&done) = memo.get(&[id][..]) {
            return Ok(done);
        }
        let done = self.split(&[id], |this, rest| this.map(rest[0], change, memo))?;
        self.remember(memo, &[id], done)
    }

    /// The result, if all numbers of one operand lie on one side of all those of the other.
    fn compare_spans(&self, comparison: Comparison, a: Id, b: Id) -> Option<bool> {
        let (a, b) = (self.store.span(a), self.store.span(b));
        let [least, most] = [(a.0, b.1), (a.1, b.0)].map(|(a, b)| order(Cell::Real(a), Cell::Real(b)));
        (least == most && least.is_ne()).then(|| comparison.holds(least))
    }

    /// Along sorted numbers, the order against one value changes at most twice.
    fn compare_sorted(
        &mut self,
        sorted: Id,
        compare: impl Fn(Cell<'_>, &Store) -> std::cmp::Ordering,
        comparison: Comparison,
    ) -> Metered<Id> {
        let (store, mut edges) = (&self.store, Edges::default());
        let mut rest = store.edges(sorted);
        while let Some(first) = rest.first() {
            let found = compare(store.cell(first.to), store);
            let alike = rest.partition_point(|edge| compare(store.cell(edge.to), store) == found).max(1);
            edges.push(rest[alike - 1].end, Id::of(comparison.holds(found)));
            rest = &rest[alike..];
        }
        self.meter.tick(4)?;
        self.branch(self.store.variable(sorted), edges)
    }
}
