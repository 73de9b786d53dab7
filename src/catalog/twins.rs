//! Finds nodes that compute the same value, as those of equal parts do.

use std::hash::{BuildHasher, Hash, Hasher};
use std::mem::discriminant;
use std::sync::Arc;

use hashbrown::{DefaultHashBuilder, HashTable};

use super::{Graph, Node, NodeId, NodeKind, Operation, Places};
use crate::value::Datum;

impl Graph {
    /// For each of `places`, the first node that always has the same value, and fails in the same configurations.
    pub fn twins(&self, places: Places) -> Vec<NodeId> {
        let (mut first, mut seen) = (Vec::<NodeId>::with_capacity(places.len()), HashTable::<(u64, NodeId)>::new());
        let hasher = DefaultHashBuilder::default();
        for id in places.nodes() {
            let (node, twin) = (&self[id], |operand: &NodeId| first[places.of(*operand)]);
            if matches!(node.kind, NodeKind::Property) {
                first.push(twin(&node.operands[0]));
                continue;
            }
            let mut state = hasher.build_hasher();
            match (&node.constant, &node.kind) {
                (Some(Datum::Text(text)), _) => text.hash(&mut state),
                (Some(Datum::Boolean(flag)), _) => flag.hash(&mut state),
                (Some(number), _) => number.cell().ordinal().map(f64::to_bits).hash(&mut state),
                (None, NodeKind::Input(_) | NodeKind::Literal) => id.hash(&mut state),
                (None, _) => node.operands.iter().for_each(|operand| twin(operand).hash(&mut state)),
            }
            let is_twin = |&(_, other): &(u64, NodeId)| match (&node.constant, &self[other].constant) {
                (None, None) => {
                    does_the_same(node, &self[other])
                        && node.operands.iter().map(twin).eq(self[other].operands.iter().map(twin))
                }
                (own, other) => own == other,
            };
            let hash = state.finish();
            let found = seen.entry(hash, is_twin, |&(hash, _)| hash).or_insert((hash, id)).get().1;
            first.push(found);
        }
        first
    }
}

fn does_the_same(a: &Node, b: &Node) -> bool {
    use Operation::{Fail, Filled, Find, Has, Members, Plain, Read, Within};
    let (NodeKind::Compute(own), NodeKind::Compute(other)) = (&a.kind, &b.kind) else {
        return !a.operands.is_empty() && discriminant(&a.kind) == discriminant(&b.kind);
    };
    match (own, other) {
        (Plain(own), Plain(other)) => own == other,
        (Find(own, own_sides), Find(other, sides)) => Arc::ptr_eq(own, other) && own_sides == sides,
        (Read(own, own_column), Read(other, column)) | (Filled(own, own_column), Filled(other, column)) => {
            Arc::ptr_eq(own, other) && own_column == column
        }
        (Within(own), Within(other)) => Arc::ptr_eq(own, other),
        (Members(own), Members(other)) => Arc::ptr_eq(own, other),
        (Has(own), Has(other)) => own == other,
        (Fail(..), Fail(..)) => discriminant(&a.ty) == discriminant(&b.ty),
        _ => false,
    }
}
