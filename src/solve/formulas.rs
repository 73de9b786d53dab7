//! One product's formulas as a graph of their own: without names, and with each distinct value once.

use std::collections::BTreeMap;

use crate::catalog::{Graph, Node, NodeId, NodeKind, Operation, Places, Product};
use crate::value::{Cell, Datum};

pub(super) struct Formulas {
    pub graph: Graph,
    /// What the nodes of the catalog have become: the product's own, from `start` on, and those of the top-level
    /// `let`s that it reads. The others are never visited, as a catalog may have thousands of products and of `let`s.
    start: u32,
    own: Vec<NodeId>,
    shared: BTreeMap<NodeId, NodeId>,
}

impl Formulas {
    pub fn new(product: &Product) -> Self {
        let (old, Places { start, end, .. }) = (&product.model().graph, product.places());
        let outputs = product.outputs().iter().filter_map(|output| output.property().given);
        let roots =
            outputs.chain(product.rules().filter_map(|rule| rule.says)).chain(product.guards().map(|own| own.1));
        let operands = (start..end).flat_map(|id| old[NodeId(id)].operands.iter().copied());
        let (mut pending, mut shared) =
            (Vec::from_iter(operands.chain(roots).filter(|id| id.0 < start)), BTreeMap::new());
        while let Some(id) = pending.pop() {
            if shared.insert(id, id).is_none() && old[id].constant.is_none() {
                pending.extend(&old[id].operands);
            }
        }

        let mut new = Self { graph: Graph::default(), start, own: Vec::new(), shared: BTreeMap::new() };
        for id in shared.into_keys() {
            let copy = new.copy(&old[id]);
            new.shared.insert(id, copy);
        }
        for id in start..end {
            let copy = new.copy(&old[NodeId(id)]);
            new.own.push(copy);
        }
        let twins = new.graph.twins(Places::all(&new.graph));
        let operands = new.graph.nodes.iter_mut().flat_map(|node| &mut node.operands);
        operands.chain(&mut new.own).chain(new.shared.values_mut()).for_each(|id| *id = twins[id.index()]);
        new
    }

    /// What a node of the catalog has become.
    pub fn of(&self, node: NodeId) -> NodeId {
        node.0.checked_sub(self.start).map_or_else(|| self.shared[&node], |own| self.own[own as usize])
    }

    fn copy(&mut self, node: &Node) -> NodeId {
        if let (NodeKind::Property, None) = (&node.kind, &node.constant) {
            return self.of(node.operands[0]);
        } else if let Some(flag) = self.member_flag(node) {
            return flag;
        }
        let (kind, operands) = match node.constant {
            Some(_) => (NodeKind::Literal, Default::default()),
            None => (node.kind.clone(), node.operands.iter().map(|&operand| self.of(operand)).collect()),
        };
        self.graph.nodes.push(Node { kind, operands, ty: node.ty.clone(), constant: node.constant.clone(), ..*node });
        NodeId(self.graph.nodes.len() as u32 - 1)
    }

    /// A set that is passed to a part is text there, which would tie each test of a member to all the others.
    fn member_flag(&self, node: &Node) -> Option<NodeId> {
        let (NodeKind::Compute(Operation::Has(member)), None) = (&node.kind, &node.constant) else { return None };
        let set = &self.graph[self.of(node.operands[0])];
        let NodeKind::Compute(Operation::Members(members)) = &set.kind else { return None };
        let cannot_fail = |&flag: &NodeId| {
            matches!(
                self.graph[flag],
                Node { kind: NodeKind::Input(_), .. } | Node { constant: Some(Datum::Boolean(_)), .. }
            )
        };
        let flag = set.operands.get(members.position(Cell::Text(member))?).copied();
        flag.filter(|_| set.operands.iter().all(cannot_fail))
    }
}
