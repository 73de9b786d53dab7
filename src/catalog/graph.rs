//! The typed expressions of a catalog: one list of nodes, each after its operands.
//!
//! Calls of catalog functions and sums are expanded, parts are copied in, and every change of unit is a node of its own.

use std::ops::Index;

use smallvec::SmallVec;

use super::{Lookup, Operation, shown};
use crate::grammar::Span;
use crate::ops::Comparison;
use crate::value::{Cell, Datum, Type};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeId(pub u32);

impl NodeId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Debug)]
pub(crate) struct Node {
    pub kind: NodeKind,
    pub operands: SmallVec<[NodeId; 4]>,
    pub ty: Type,
    pub span: Span,
    /// The property in whose formula it stands.
    pub owner: u32,
    /// Its value, if that depends on no input and does not fail.
    pub constant: Option<Datum>,
    /// Whether it is made of numbers without units alone, and so cannot be meant as an angle or a share.
    pub is_bare: bool,
    /// Whether it is a difference of temperatures, which never becomes a point.
    pub is_difference: bool,
}

impl Node {
    /// The operand that gives an `if`, `and` or `or` its value, once that of the first is known.
    pub fn chosen(&self, first: bool) -> Option<NodeId> {
        match (&self.kind, first) {
            (NodeKind::If | NodeKind::And, true) | (NodeKind::Or, false) => Some(self.operands[1]),
            (NodeKind::If, false) => Some(self.operands[2]),
            (NodeKind::And | NodeKind::Or, _) => Some(self.operands[0]),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum NodeKind {
    Literal,
    /// By position among the product's inputs, and then its slots.
    Input(u32),
    /// The value of a `let` or an output, which is its operand.
    Property,
    /// Evaluates all its operands.
    Compute(Operation),
    If,
    And,
    Or,
}

/// The nodes that one product can reach, numbered without gaps: those of the top-level `let`s, and then its own.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Places {
    pub shared: u32,
    pub start: u32,
    pub end: u32,
}

impl Places {
    pub fn all(graph: &Graph) -> Self {
        Self { shared: 0, start: 0, end: graph.nodes.len() as u32 }
    }

    pub fn len(self) -> usize {
        (self.shared + self.end - self.start) as usize
    }

    #[inline]
    pub fn of(self, node: NodeId) -> usize {
        (if node.0 < self.start { node.0 } else { node.0 - self.start + self.shared }) as usize
    }

    pub fn nodes(self) -> impl DoubleEndedIterator<Item = NodeId> {
        (0..self.shared).chain(self.start..self.end).map(NodeId)
    }
}

#[derive(Debug, Default)]
pub(crate) struct Graph {
    pub nodes: Vec<Node>,
}

impl Index<NodeId> for Graph {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.index()]
    }
}

impl Graph {
    /// The operation at `id` as a catalog writes it, with the values that `value_of` gives for its operands.
    pub fn with_values<'v>(&self, id: NodeId, value_of: &impl Fn(NodeId) -> Cell<'v>) -> String {
        let show = |id: NodeId| self[id].operands.iter().map(|&operand| shown(value_of(operand), &self[operand].ty));
        let row = |find: NodeId, lookup: &Lookup| {
            let NodeKind::Compute(Operation::Find(_, sides)) = &self[find].kind else {
                return format!("{}[row {}]", lookup.name, value_of(find));
            };
            let key = |(key, side): (String, &Comparison)| match side {
                Comparison::Equal => key,
                _ => format!("{} {key}", side.symbol()),
            };
            format!("{}[{}]", lookup.name, show(find).zip(sides).map(key).collect::<Vec<_>>().join(", "))
        };
        match &self[id].kind {
            NodeKind::Compute(Operation::Plain(op)) => op.written(&show(id).collect::<Vec<_>>()),
            NodeKind::Compute(Operation::Read(lookup, column)) => {
                format!("{}.{}", row(self[id].operands[0], lookup), lookup.columns[*column].0)
            }
            NodeKind::Compute(Operation::Find(index, _)) => row(id, &index.lookup),
            NodeKind::Compute(Operation::Fail(what, _)) => what.to_string(),
            NodeKind::Compute(operation) => operation.name(),
            _ => String::new(),
        }
    }

    /// For a cell that is read from no row because a range key lies past the last one: where the rows end.
    pub fn end_of_rows<'v>(&self, read: NodeId, value_of: &impl Fn(NodeId) -> Cell<'v>) -> Option<String> {
        let find = &self[*self[read].operands.first()?];
        let NodeKind::Compute(Operation::Find(index, sides)) = &find.kind else { return None };
        let keys: Vec<_> = find.operands.iter().map(|&key| value_of(key)).collect();
        let (at, end) = index.passed_end(&keys, sides)?;
        let (name, ty) = &index.lookup.columns[at];
        let which = match (matches!(sides[at], Comparison::Greater | Comparison::GreaterEqual), ty) {
            (true, Type::Date) => "latest",
            (false, Type::Date) => "earliest",
            (true, _) => "largest",
            (false, _) => "smallest",
        };
        Some(format!("the {which} `{name}` is {}", shown(end.cell(), ty)))
    }
}
