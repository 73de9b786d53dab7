//! A checked catalog, as its products share it.

use std::ops::Range;
use std::sync::Arc;

use super::{Domain, Graph, Lookup, NodeId, OwnPart, Piece, Places, ShapeNodes};
use crate::error::{Diagnostic, Source};
use crate::grammar::{ExprId, Span, Syntax};
use crate::units::UnitTable;
use crate::value::{Datum, Type};

#[derive(Debug)]
pub(crate) struct Model {
    pub source: Source,
    pub syntax: Syntax,
    pub graph: Graph,
    /// Inputs, `let`s, outputs and rules, of all products and their parts, each after those it depends on.
    pub properties: Vec<Property>,
    /// In their declared order.
    pub outlines: Vec<Outline>,
    pub units: UnitTable,
    pub scales: Vec<(String, Arc<Domain>)>,
    /// The lookups that were read from files, each with the text that names its file.
    pub file_lookups: Vec<(Span, Arc<Lookup>)>,
    pub warnings: Vec<Diagnostic>,
    /// The last files of `source` are conditions that were added to the products at these positions.
    pub added_rules: Vec<u32>,
}

#[derive(Clone, Debug)]
pub(crate) struct Property {
    /// For a rule, its condition as text.
    pub name: String,
    pub label: Option<String>,
    /// The piece that it belongs to, as in `tray[2].front`, if it is not the product's own.
    pub path: Option<Arc<str>>,
    /// What a rule says when it is broken. [`complaint`](Self::complaint) gives the whole message.
    pub message: Option<String>,
    /// The text that a rule says instead, where that is computed. No engine computes it unasked.
    pub says: Option<NodeId>,
    /// A part's inputs and outputs are `let`s of the whole.
    pub role: Role,
    /// The whole statement.
    pub span: Span,
    /// For an input, the value that is given.
    pub node: NodeId,
    /// The same as `node`, but for an input that is settled by a formula or from its members, and for a part's rule,
    /// where this leaves out that the part may be absent.
    pub value: NodeId,
    /// Whether it is set, if it may not be. Where it is not, `value` means nothing and may fail.
    pub given: Option<NodeId>,
    /// The condition of an input's `when`. A part's inputs have none.
    pub applies: Option<NodeId>,
    pub formula: Option<ExprId>,
    pub domain: Arc<Domain>,
    /// A constant default.
    pub default: Option<Datum>,
    /// The test that the value is in its domain, if that can fail.
    pub guard: Option<NodeId>,
    pub is_optional: bool,
    /// Whether it is an input with a [`Slot::Given`]. Left out, it does not take `default`: `value` sees to that.
    pub is_omissible: bool,
    /// A rule that holds where all values of this input are tried, so that no variant comes twice.
    pub open_rule: Option<u32>,
}

impl Property {
    pub fn ty(&self) -> &Type {
        &self.domain.ty
    }

    /// What a message about it starts with.
    pub fn prefix(&self) -> [&str; 2] {
        self.path.as_deref().map_or([""; 2], |path| [path, ": "])
    }

    /// What a broken rule says, unless [`says`](Self::says) has a value.
    pub fn complaint(&self) -> impl Iterator<Item = &str> {
        let words = self.message.as_deref().map_or(["the rule `", &self.name, "` is broken"], |own| [own, "", ""]);
        self.prefix().into_iter().chain(words)
    }

    /// Whether it is an input whose value is computed from what is given.
    pub fn is_settled(&self) -> bool {
        self.role == Role::Input && self.value != self.node
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Input,
    Let,
    Output,
    Rule,
}

/// A boolean that follows from what is given for an input, by the input's position.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Slot {
    /// Whether a value is given.
    Given(u32),
    /// Whether the set has the member at this position.
    Member(u32, u32),
}

impl Slot {
    pub fn input(self) -> usize {
        let (Self::Given(input) | Self::Member(input, _)) = self;
        input as usize
    }
}

/// A product, with its parts flattened into it. Numbers are positions in [`Model::properties`].
#[derive(Clone, Debug, Default)]
pub(crate) struct Outline {
    pub name: String,
    pub title: Option<String>,
    /// Whether it stands in the catalog's own file and is no part of another.
    pub is_offered: bool,
    /// Its own inputs, `let`s, outputs and rules, in their declared order.
    pub members: Vec<u32>,
    /// Its rules and the properties that have a guard, with those of its parts, in their declared order.
    pub conditions: Vec<u32>,
    /// [`NodeKind::Input`](super::NodeKind::Input) counts these after the inputs.
    pub slots: Vec<(Slot, NodeId)>,
    /// Its `part` statements.
    pub parts: Vec<OwnPart>,
    /// All that its parts could be, depth first.
    pub pieces: Vec<Piece>,
    pub shapes: Vec<ShapeNodes>,
    /// The products of its parts at any depth, as positions in [`Model::outlines`], in the order of first use.
    pub contained: Vec<u32>,
    pub properties: Range<u32>,
    pub places: Places,
}
