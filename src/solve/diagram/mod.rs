//! Decision diagrams: the value of a formula for all values of the variables that it reads.
//!
//! A branch divides one variable's values into runs, each with its edge. All diagrams take the variables in one order.

mod bisect;
mod build;
mod find;
mod linear;
mod store;
mod tabulated;

use std::ops::Range;

use hashbrown::HashMap;

use self::store::Id;
pub(crate) use build::Builder;
pub(crate) use linear::{LARGEST_REAL, Linear, Sum, Table, summands};

/// The two ends of a [`Diagram`], which are its first two nodes.
pub(crate) const BROKEN: u32 = 0;
pub(crate) const HOLDS: u32 = 1;

/// One condition, on its own.
pub(crate) struct Diagram {
    /// The variables that it tests, in their order.
    pub scope: Vec<usize>,
    /// Each after those that it leads to.
    pub nodes: Vec<Test>,
    /// The end of a run of values, and the node that it leads to.
    pub edges: Vec<(u64, u32)>,
    pub root: u32,
}

#[derive(Clone, Default)]
pub(crate) struct Test {
    /// Of its variable in the scope.
    pub place: u32,
    pub edges: Range<usize>,
}

impl Diagram {
    /// `root` leads to true and false alone.
    fn new(store: &store::Store, root: Id) -> Self {
        let (mut branches, mut numbers) = (Vec::new(), HashMap::<Id, u32>::new());
        let mut pending = vec![root];
        while let Some(id) = pending.pop() {
            if !id.is_value() && numbers.insert(id, 0).is_none() {
                branches.push(id);
                pending.extend(store.edges(id).iter().map(|edge| edge.to));
            }
        }
        branches.sort_unstable();
        let mut scope: Vec<_> = branches.iter().map(|&id| store.variable(id)).collect();
        scope.sort_unstable_by_key(|&variable| store.levels[variable]);
        scope.dedup();

        let number = |numbers: &HashMap<Id, u32>, id: Id| match id {
            Id::TRUE => HOLDS,
            _ if id.is_value() => BROKEN,
            _ => numbers[&id],
        };
        let (mut nodes, mut edges) = (vec![Test::default(); 2], Vec::new());
        for id in branches {
            let start = edges.len();
            edges.extend(store.edges(id).iter().map(|edge| (edge.end, number(&numbers, edge.to))));
            numbers.insert(id, nodes.len() as u32);
            let place = scope.partition_point(|&variable| store.levels[variable] < store.level(id));
            nodes.push(Test { place: place as u32, edges: start..edges.len() });
        }
        Self { scope, nodes, edges, root: number(&numbers, root) }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..]) + size_of_val(&self.edges[..]) + size_of_val(&self.scope[..])
    }
}
