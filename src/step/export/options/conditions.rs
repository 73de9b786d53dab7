//! Finds the condition on choices that a formula amounts to, if it tests nothing else.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::categories::{Categories, Leaf};
use super::logic::{ALWAYS, Condition, Logic, NEVER};
use crate::catalog::{Graph, NodeId, NodeKind, Operation, Places};
use crate::interpreter::Memo;
use crate::ops::{Comparison, Op};
use crate::value::{Datum, Type};

/// Of a formula that is tried out.
const MOST_DECISIONS: usize = 14;
/// Of one 'oneof'.
const MOST_ALTERNATIVES: usize = 10_000;

/// Where a boolean is true, and where it has no value.
#[derive(Clone, Copy)]
pub(super) struct Truth {
    pub holds: Condition,
    pub fails: Condition,
}

pub(super) type Decisions = SmallVec<[u32; 4]>;

pub(super) struct Conditions<'a> {
    pub graph: &'a Graph,
    places: Places,
    pub categories: &'a Categories<'a>,
    pub logic: Logic,
    leaves: HashMap<NodeId, (usize, Leaf)>,
    /// By node of the product: the decisions that it depends on, if it needs nothing else and they are few, and the
    /// most operations that it takes.
    needs: Vec<(Option<Decisions>, usize)>,
    truths: HashMap<NodeId, Option<Truth>>,
    pub memo: &'a mut Memo,
    pub work_left: &'a mut usize,
}

impl<'a> Conditions<'a> {
    pub fn new(
        graph: &'a Graph,
        places: Places,
        categories: &'a Categories<'a>,
        (memo, work_left): (&'a mut Memo, &'a mut usize),
    ) -> Self {
        let by_decision = categories.leaves.iter().enumerate();
        let leaves =
            by_decision.flat_map(|(at, own)| own.iter().map(move |&(node, leaf)| (node, (at, leaf)))).collect();
        let (logic, needs, truths) = (Logic::new(categories.decisions.clone()), Vec::new(), HashMap::new());
        let mut this = Self { graph, places, categories, logic, leaves, needs, truths, memo, work_left };
        for id in (places.start..places.end).map(NodeId) {
            let need = this.need_of(id);
            this.needs.push(need);
        }
        this
    }

    fn need_of(&self, id: NodeId) -> (Option<Decisions>, usize) {
        let node = &self.graph[id];
        if matches!(node.kind, NodeKind::Input(_)) {
            return (self.leaves.get(&id).map(|&(decision, _)| [decision as u32].into_iter().collect()), 1);
        }
        let operands = node.operands.iter().filter(|_| node.constant.is_none()).filter_map(|&own| self.need(own));
        let united = operands.clone().try_fold(Decisions::new(), |mut all, (more, _)| {
            all.extend_from_slice(more.as_ref()?);
            all.sort_unstable();
            all.dedup();
            (all.len() <= MOST_DECISIONS).then_some(all)
        });
        (united, operands.map(|(_, work)| work).sum::<usize>().min(self.needs.len()) + 1)
    }

    /// `None` for a constant outside the product.
    pub fn need(&self, id: NodeId) -> Option<&(Option<Decisions>, usize)> {
        self.needs.get(id.0.checked_sub(self.places.start)? as usize)
    }

    pub fn truth(&mut self, root: NodeId) -> Option<Truth> {
        let mut pending = vec![root];
        while let Some(id) = pending.pop() {
            if self.truths.contains_key(&id) {
                continue;
            }
            let operands = self.logical_operands(id);
            let open: Vec<_> = operands.iter().flatten().filter(|own| !self.truths.contains_key(*own)).collect();
            if !open.is_empty() {
                pending.extend([&id].into_iter().chain(open.into_iter().rev()));
                continue;
            }
            let operands = operands.and_then(|own| own.iter().map(|id| self.truths[id]).collect::<Option<Vec<_>>>());
            let truth = match operands {
                Some(operands) => Some(self.composed(id, &operands)),
                None => match self.test(id).or_else(|| self.of_rows(id)) {
                    Some(holds) => Some(Truth { holds, fails: NEVER }),
                    None => self.tried_out(id),
                },
            };
            self.truths.insert(id, truth);
        }
        self.truths[&root]
    }

    /// The booleans that the node only combines.
    fn logical_operands(&self, id: NodeId) -> Option<Vec<NodeId>> {
        use Comparison::{Equal, NotEqual};
        let node = Some(&self.graph[id]).filter(|node| node.constant.is_none())?;
        match node.kind {
            NodeKind::Compute(Operation::Plain(Op::Compare(Equal)))
                if self.graph[node.operands[0]].ty == Type::Integer =>
            {
                self.alternatives(node.operands[0]).filter(|_| self.is(node.operands[1], 1))
            }
            NodeKind::Property
            | NodeKind::If
            | NodeKind::And
            | NodeKind::Or
            | NodeKind::Compute(Operation::Plain(Op::Not | Op::Xor | Op::Either | Op::Compare(Equal | NotEqual))) => {
                node.operands.iter().all(|&own| self.graph[own].ty == Type::Boolean).then(|| node.operands.to_vec())
            }
            _ => None,
        }
    }

    pub fn is(&self, id: NodeId, number: i64) -> bool {
        self.graph[id].constant == Some(Datum::Integer(number))
    }

    /// The conditions in `(if a then 1 else 0) + (if b then 1 else 0) + …`.
    fn alternatives(&self, sum: NodeId) -> Option<Vec<NodeId>> {
        let (mut pending, mut found) = (vec![sum], Vec::new());
        while let Some(id) = pending.pop() {
            match (&self.graph[id].kind, &self.graph[id].operands[..]) {
                _ if found.len() >= MOST_ALTERNATIVES => return None,
                _ if self.is(id, 0) => found.push(id),
                (NodeKind::Compute(Operation::Plain(Op::Add)), &[a, b]) => pending.extend([b, a]),
                (NodeKind::If, &[test, a, b]) if self.is(a, 1) && self.is(b, 0) => found.push(test),
                _ => return None,
            }
        }
        found.retain(|&id| !self.is(id, 0));
        Some(found)
    }

    fn composed(&mut self, id: NodeId, operands: &[Truth]) -> Truth {
        let (node, [no, yes]) = (&self.graph[id], [NEVER, ALWAYS].map(|holds| Truth { holds, fails: NEVER }));
        let (logic, is_of_flags) = (&mut self.logic, self.graph[node.operands[0]].ty == Type::Boolean);
        let op = match (&node.kind, operands) {
            (NodeKind::And, &[a, b]) => return chosen(logic, a, b, no),
            (NodeKind::Or, &[a, b]) => return chosen(logic, a, yes, b),
            (NodeKind::If, &[test, a, b]) => return chosen(logic, test, a, b),
            (NodeKind::Compute(Operation::Plain(op)), _) => op,
            _ => return operands[0],
        };
        let each: Vec<_> = operands.iter().map(|own| own.holds).collect();
        let holds = match op {
            Op::Not => logic.not(each[0]),
            Op::Either => logic.or(each[0], each[1]),
            Op::Compare(Comparison::Equal) if is_of_flags => {
                let differ = logic.one_of(each);
                logic.not(differ)
            }
            _ => logic.one_of(each),
        };
        let fails = operands.iter().fold(NEVER, |any, own| logic.or(any, own.fails));
        Truth { holds: logic.and_not(holds, fails), fails }
    }

    /// A flag, or an input that is compared with a constant. Nothing reads an input where it is unset.
    fn test(&mut self, id: NodeId) -> Option<Condition> {
        let (graph, node) = (self.graph, &self.graph[id]);
        let (input, value, is_equal) = match (&node.kind, &node.operands[..]) {
            _ if node.constant.is_some() => return Some(Logic::constant(node.constant == Some(Datum::Boolean(true)))),
            (NodeKind::Input(_), _) => (id, &Datum::Boolean(true), true),
            (
                NodeKind::Compute(Operation::Plain(Op::Compare(side @ (Comparison::Equal | Comparison::NotEqual)))),
                &[a, b],
            ) => {
                let (input, value) = if graph[a].constant.is_some() { (b, a) } else { (a, b) };
                let named = |id: &NodeId| matches!(graph[*id].kind, NodeKind::Property).then(|| graph[*id].operands[0]);
                let input = std::iter::successors(Some(input), named).take(4).last()?;
                let value = graph[value].constant.as_ref().filter(|own| matches!(own, Datum::Text(_)))?;
                (input, value, *side == Comparison::Equal)
            }
            _ => return None,
        };
        let &(decision, leaf) = self.leaves.get(&input)?;
        let own = self.logic.decisions[decision];
        Some(match leaf {
            Leaf::IsChosen => {
                self.logic.among(decision, own.has_none.then_some(own.choices).into_iter().collect(), false)
            }
            Leaf::Value(category) => {
                let listed = &self.categories.list[category].input.domain.listed;
                let state = listed.as_ref().map_or(Some(1), |listed| listed.position(value.cell()));
                self.logic.among(decision, state.map(|at| at as u32).into_iter().collect(), is_equal)
            }
        })
    }
}

/// `if test then a else b`.
fn chosen(logic: &mut Logic, test: Truth, a: Truth, b: Truth) -> Truth {
    let [holds, fails] = [(a.holds, b.holds), (a.fails, b.fails)].map(|(a, b)| {
        let (first, mut second) = (logic.and(test.holds, a), logic.and_not(b, test.fails));
        if a != ALWAYS {
            second = logic.and_not(second, test.holds);
        }
        logic.or(first, second)
    });
    Truth { holds, fails: logic.or(test.fails, fails) }
}
