//! One product's formulas as a graph of their own: without names, and with each distinct value once.

use crate::catalog::{Graph, Node, NodeId, NodeKind, Operation, Places, Product};
use crate::value::{Cell, Datum};

pub(super) struct Formulas {
    pub graph: Graph,
    places: Places,
    /// By place in the catalog's graph.
    moved: Vec<NodeId>,
}

impl Formulas {
    pub fn new(product: &Product) -> Self {
        let (old, places) = (&product.model().graph, product.places());
        let mut new = Self { graph: Graph::default(), places, moved: Vec::with_capacity(places.len()) };
        for (id, twin) in places.nodes().zip(old.twins(places)) {
            let node = &old[id];
            let same = if twin == id { new.member_flag(node) } else { Some(new.of(twin)) };
            let moved = same.unwrap_or_else(|| {
                let operands = node.operands.iter().filter(|_| node.constant.is_none()).map(|&own| new.of(own));
                let (kind, ty, constant) = (node.kind.clone(), node.ty.clone(), node.constant.clone());
                let copy = Node { kind, operands: operands.collect(), ty, constant, ..*node };
                new.graph.nodes.push(copy);
                NodeId(new.graph.nodes.len() as u32 - 1)
            });
            new.moved.push(moved);
        }
        new
    }

    /// What a node of the catalog has become.
    pub fn of(&self, node: NodeId) -> NodeId {
        self.moved[self.places.of(node)]
    }

    /// A set that is passed to a part is text there, which would tie each test of a member to all the others.
    fn member_flag(&self, node: &Node) -> Option<NodeId> {
        let NodeKind::Compute(Operation::Has(member)) = &node.kind else { return None };
        let set = &self.graph[self.of(node.operands[0])];
        let NodeKind::Compute(Operation::Members(members)) = &set.kind else { return None };
        let cannot_fail = |&flag: &NodeId| {
            matches!(
                self.graph[flag],
                Node { kind: NodeKind::Input(_), .. } | Node { constant: Some(Datum::Boolean(_)), .. }
            )
        };
        set.operands
            .get(members.position(Cell::Text(member))?)
            .copied()
            .filter(|_| set.operands.iter().all(cannot_fail))
    }
}
