//! A checked catalog, as its products share it.

use std::sync::Arc;

use super::{Domain, Graph, Lookup, NodeId};
use crate::error::Source;
use crate::grammar::{ExprId, Span, Syntax};
use crate::units::UnitTable;
use crate::value::{Datum, Type};

#[derive(Debug)]
pub(crate) struct Model {
    pub source: Source,
    pub syntax: Syntax,
    pub graph: Graph,
    /// Inputs, `let`s, outputs and rules, of all products, each after those it depends on.
    pub properties: Vec<Property>,
    pub units: UnitTable,
    pub scales: Vec<(String, Arc<Domain>)>,
    /// The lookups that were read from files, each with the text that names its file.
    pub file_lookups: Vec<(Span, Arc<Lookup>)>,
}

#[derive(Debug)]
pub(crate) struct Property {
    /// For a rule, its condition as text.
    pub name: String,
    /// What a rule says when it is broken.
    pub message: Option<String>,
    pub role: Role,
    /// The whole statement.
    pub span: Span,
    pub node: NodeId,
    pub formula: Option<ExprId>,
    pub domain: Arc<Domain>,
    pub default: Option<Datum>,
    /// The test that the value is in its domain, if that can fail.
    pub guard: Option<NodeId>,
}

impl Property {
    pub fn ty(&self) -> &Type {
        &self.domain.ty
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Input,
    Let,
    Output,
    Rule,
}

/// A product's members in their declared order, as positions in [`Model::properties`].
#[derive(Clone, Debug, Default)]
pub(crate) struct Outline {
    pub name: String,
    pub title: Option<String>,
    pub members: Vec<u32>,
}
