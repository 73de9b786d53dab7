//! The expressions of ISO 13584-20 and ISO/TS 10303-1344, as one graph in which shared nodes stay shared.

mod operators;
mod print;
mod read;

use hashbrown::HashMap;

pub(crate) use operators::{Form, Level, Operator};
pub(crate) use print::{Printer, operand_level};

use super::part21::Id;

/// The type of a node, by the standard's rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sort {
    Integer,
    Real,
    Boolean,
    Text,
    /// That of a node from another standard. It fits anywhere.
    Unknown,
}

impl Sort {
    pub fn is_number(self) -> bool {
        matches!(self, Self::Integer | Self::Real)
    }

    fn describe(self) -> &'static str {
        ["an integer", "a real", "a boolean", "a string", "of an unknown type"][self as usize]
    }
}

/// What gives a variable its meaning.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Binding {
    /// A key of `Model::representations`.
    Representation(Id),
    /// A `dimensional_size`.
    Dimension(Id),
    /// The `property_bsu` of an ISO 13584-24 library.
    Library(Id),
    /// Semantics that we do not know.
    Other(Id),
}

#[derive(Debug)]
pub(crate) struct Variable {
    /// Never empty, but two bindings may have the same name.
    pub name: String,
    pub binding: Binding,
    /// The key of `Model::items` that holds its value, if there is one.
    pub item: Option<Id>,
}

#[derive(Debug)]
pub(crate) enum NodeKind {
    Integer(i64),
    Real(f64),
    Boolean(bool),
    Text(String),
    /// An expression extension without an operator: the item of `Model::items` with this node's number.
    Constant,
    Variable(Variable),
    /// The operands are positions in `Graph::nodes`.
    Apply(&'static Operator, Vec<usize>),
    /// The draft's `expression_extension`, which points at its expression.
    Alias(usize),
    /// An expression of another standard, by the name of its entity.
    Foreign(String),
}

#[derive(Debug)]
pub(crate) struct Node {
    /// If `Model::items` has this key too, that item holds the node's cached value and unit.
    pub id: Id,
    pub kind: NodeKind,
    pub sort: Sort,
    /// How often it is an operand.
    pub uses: usize,
}

impl Node {
    pub fn operands(&self) -> &[usize] {
        match &self.kind {
            NodeKind::Apply(_, operands) => operands,
            NodeKind::Alias(target) => std::slice::from_ref(target),
            _ => &[],
        }
    }

    /// Whether it computes something, and is not just a value or a name.
    pub fn is_formula(&self) -> bool {
        !self.operands().is_empty()
    }
}

/// Checked for operand counts and types, environments, and cycles, also those through variables.
#[derive(Debug, Default)]
pub(crate) struct Graph {
    /// Each node stands after its operands, and a variable after the formula of its item.
    pub nodes: Vec<Node>,
    positions: HashMap<Id, usize>,
}

impl Graph {
    /// Where the instance `id` is in `nodes`. For an item, this is its formula.
    pub fn position(&self, id: Id) -> Option<usize> {
        self.positions.get(&id).copied()
    }

    /// The items that boolean variables stand for.
    pub fn flag_items(&self) -> impl Iterator<Item = Id> {
        self.nodes.iter().filter_map(|node| match &node.kind {
            NodeKind::Variable(variable) if node.sort == Sort::Boolean => variable.item,
            _ => None,
        })
    }
}
