//! Which variables the nodes of a typed graph depend on.

use super::budget::{Meter, Metered};
use super::variables::Variables;
use crate::catalog::{Graph, NodeId, NodeKind};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reads {
    Nothing,
    One(usize),
    Many,
}

pub(crate) struct Support<'a> {
    pub graph: &'a Graph,
    pub variables: &'a Variables,
    reads: Vec<Reads>,
    /// By node, the number of the last walk that came by.
    visits: Vec<u32>,
    walk: u32,
}

impl<'a> Support<'a> {
    pub fn new(graph: &'a Graph, variables: &'a Variables) -> Self {
        let mut reads = Vec::with_capacity(graph.nodes.len());
        for node in &graph.nodes {
            let join = |all, operand: &NodeId| match (all, reads[operand.index()]) {
                (Reads::Nothing, own) | (own, Reads::Nothing) => own,
                (all, own) if all == own => own,
                _ => Reads::Many,
            };
            let own = match node.kind {
                _ if node.constant.is_some() => Reads::Nothing,
                NodeKind::Input(slot) => variables.of_slot(slot).map_or(Reads::Nothing, Reads::One),
                _ => node.operands.iter().fold(Reads::Nothing, join),
            };
            reads.push(own);
        }
        Self { graph, variables, visits: vec![0; reads.len()], reads, walk: 0 }
    }

    pub fn reads(&self, node: NodeId) -> Reads {
        self.reads[node.index()]
    }

    /// The variables beneath `root`, in rising order.
    pub fn scope(&mut self, root: NodeId, meter: &mut Meter) -> Metered<Vec<usize>> {
        self.scope_of_all(vec![root], meter)
    }

    pub fn scope_of_all(&mut self, mut pending: Vec<NodeId>, meter: &mut Meter) -> Metered<Vec<usize>> {
        self.walk += 1;
        let mut scope = Vec::new();
        while let Some(node) = pending.pop() {
            meter.tick(1)?;
            match self.reads(node) {
                Reads::Nothing => {}
                Reads::One(variable) => scope.push(variable),
                Reads::Many if self.visits[node.index()] == self.walk => {}
                Reads::Many => {
                    self.visits[node.index()] = self.walk;
                    pending.extend(&self.graph[node].operands);
                }
            }
        }
        scope.sort_unstable();
        scope.dedup();
        Ok(scope)
    }

    /// The operands of the `and`s at the top of `root`, from left to right, each once.
    pub fn conjuncts(&mut self, root: NodeId) -> Vec<NodeId> {
        self.walk += 1;
        let (mut found, mut pending) = (Vec::new(), vec![root]);
        while let Some(id) = pending.pop() {
            let node = &self.graph[id];
            match node.kind {
                _ if std::mem::replace(&mut self.visits[id.index()], self.walk) == self.walk => {}
                NodeKind::And | NodeKind::Property if node.constant.is_none() => {
                    pending.extend(node.operands.iter().rev())
                }
                _ => found.push(id),
            }
        }
        found
    }
}
