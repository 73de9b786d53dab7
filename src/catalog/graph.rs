//! The typed expressions of a catalog: one list of nodes, each after its operands.
//!
//! Calls of catalog functions are expanded, and every change of unit is a node of its own.

use std::ops::Index;
use std::sync::Arc;

use smallvec::SmallVec;

use super::{Domain, Lookup, lookup, shown};
use crate::grammar::Span;
use crate::ops::{Comparison, Fault, Op};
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

#[derive(Debug)]
pub(crate) enum NodeKind {
    Literal,
    /// By position among the product's inputs.
    Input(u32),
    /// The value of a `let` or an output, which is its operand.
    Property,
    /// Evaluates all its operands.
    Compute(Operation),
    If,
    And,
    Or,
}

#[derive(Clone, Debug)]
pub(crate) enum Operation {
    Plain(Op),
    /// Of the keys: the number of the row, from 1, or else 0.
    Find(Arc<lookup::Index>, Comparison),
    /// Of a `Find`: the cell in this column.
    Read(Arc<Lookup>, usize),
    Within(Arc<Domain>),
}

const NO_ROW: Fault = Fault("no row matches");

impl Operation {
    pub fn apply<'t>(&'t self, operands: &[Cell<'_>], text: &'t mut String) -> Result<Cell<'t>, Fault> {
        match (self, operands) {
            (Self::Plain(op), _) => op.apply(operands, text),
            (Self::Find(index, side), keys) => {
                Ok(Cell::Integer(index.find(keys, *side).map_or(0, |row| row as i64 + 1)))
            }
            (Self::Read(..), [Cell::Integer(..=0)]) => Err(NO_ROW),
            (Self::Read(lookup, column), &[Cell::Integer(row)]) => match lookup.cell(*column, row as usize - 1) {
                Cell::Empty => Err(Fault("the cell is empty")),
                cell => Ok(cell),
            },
            (Self::Within(domain), &[value]) => Ok(Cell::Boolean(domain.contains(value))),
            _ => Err(Fault::OPERANDS),
        }
    }

    pub fn name(&self) -> String {
        match self {
            Self::Plain(op) => op.name().into(),
            Self::Find(index, _) => format!("find {}", index.lookup.name),
            Self::Read(lookup, column) => format!("read {}.{}", lookup.name, lookup.columns[*column].0),
            Self::Within(_) => "within".into(),
        }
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
        let row = |find: NodeId| {
            let NodeKind::Compute(Operation::Find(index, side)) = &self[find].kind else { return String::new() };
            let mut keys: Vec<_> = show(find).collect();
            if let Some(last) = keys.last_mut().filter(|_| *side != Comparison::Equal) {
                *last = format!("{} {last}", side.symbol());
            }
            format!("{}[{}]", index.lookup.name, keys.join(", "))
        };
        match &self[id].kind {
            NodeKind::Compute(Operation::Plain(op)) => op.written(&show(id).collect::<Vec<_>>()),
            NodeKind::Compute(Operation::Read(lookup, column)) => {
                format!("{}.{}", row(self[id].operands[0]), lookup.columns[*column].0)
            }
            _ => row(id),
        }
    }
}
