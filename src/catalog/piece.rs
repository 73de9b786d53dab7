//! The parts and shapes of a product, as nodes of its graph.

use std::sync::Arc;

use super::{NodeId, Outline};
use crate::grammar::Span;
use crate::value::{Datum, Type};

/// A `part` statement.
#[derive(Clone, Debug)]
pub(crate) struct OwnPart {
    pub name: Arc<str>,
    pub span: Span,
    /// A position in `Model::outlines`.
    pub product: u32,
    /// The type of its pieces' index, if it has a loop.
    pub index: Option<Type>,
}

/// One use of a product within another, at any depth. A part with a loop has one for each turn that it could take.
#[derive(Clone, Debug)]
pub(crate) struct Piece {
    /// As in `tray[2].front`.
    pub path: Arc<str>,
    /// The name of its part, and its index if that has a loop.
    pub part: Arc<str>,
    pub index: Option<Datum>,
    /// A position in `Model::outlines`.
    pub product: u32,
    /// 0 for a part of the product itself.
    pub depth: u32,
    /// The pieces within it, which follow it.
    pub within: u32,
    /// Whether it is there, and all above it.
    pub present: NodeId,
    /// Its count times those above it.
    pub count: NodeId,
    pub own_count: NodeId,
    /// Where the copies of its product's properties start.
    pub first_property: u32,
    /// x, y and z in millimetres, and the turns about them in degrees.
    pub placement: Option<[NodeId; 6]>,
    pub shapes: Vec<ShapeNodes>,
}

impl Piece {
    /// Where its copy of a member of its product is.
    pub fn property(&self, product: &Outline, member: u32) -> usize {
        (self.first_property + member - product.properties.start) as usize
    }
}

#[derive(Clone, Debug)]
pub(crate) struct ShapeNodes {
    /// In millimetres: three for a box, and two for a cylinder.
    pub sizes: Vec<NodeId>,
    pub colour: Option<NodeId>,
    pub present: NodeId,
}

/// Reads `#rrggbb`.
pub(crate) fn colour_of(text: &str) -> Option<[u8; 3]> {
    let digits = text.strip_prefix('#').filter(|digits| digits.len() == 6)?;
    let number = u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))?;
    let [_, red, green, blue] = number.to_be_bytes();
    Some([red, green, blue])
}
