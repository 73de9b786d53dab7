//! A scene as an assembly in which equal parts are one.

use std::f64::consts::PI;

use hashbrown::HashMap;

use super::{Node, Scene, sides};
use crate::run::{Form, Shape};
use crate::solid::Mass;
use crate::solid::space::{Transform, times};

/// A product with one set of shapes and placed parts.
pub(super) struct Design<'s> {
    pub product: &'s str,
    pub shapes: Vec<Shape>,
    pub uses: Vec<Use<'s>>,
}

pub(super) struct Use<'s> {
    /// As in `side[0]`.
    pub name: &'s str,
    /// A position among the designs.
    pub design: usize,
    pub placement: Transform,
}

/// Equal for equal shapes.
pub(super) type ShapeKey = (bool, [u64; 3], Option<[u8; 3]>);

pub(super) fn key(shape: &Shape) -> ShapeKey {
    (matches!(shape.form, Form::Box(_)), sides(shape.form).map(rounded), shape.colour)
}

/// To a millionth of a micrometre, since two formulas for one length may differ in their last bits.
fn rounded(number: f64) -> u64 {
    ((number * 1e9).round() + 0.0).to_bits()
}

pub(super) fn mass(form: Form) -> Mass {
    let (volume, area, centroid) = match form {
        Form::Box([x, y, z]) => (x * y * z, 2.0 * (x * y + y * z + z * x), times([x, y, z], 0.5)),
        Form::Cylinder { diameter, height } => {
            let disc = PI * diameter * diameter / 4.0;
            (disc * height, 2.0 * disc + PI * diameter * height, [0.0, 0.0, height / 2.0])
        }
    };
    Mass { solids: 1, volume, area, centroid }
}

impl Scene {
    pub(super) fn shapes_of(&self, node: &Node) -> impl Iterator<Item = Shape> {
        self.solids[node.own.clone()].iter().map(|solid| solid.shape)
    }

    /// For each node, those within it that hold a shape at any depth.
    pub(super) fn children(&self) -> Vec<Vec<usize>> {
        let mut children = vec![Vec::new(); self.nodes.len()];
        for (at, node) in self.nodes.iter().enumerate().skip(1).rev() {
            if !node.own.is_empty() || !children[at].is_empty() {
                children[node.parent].push(at);
            }
        }
        children.iter_mut().for_each(|own| own.reverse());
        children
    }

    /// Each after those that it uses, so the whole is the last.
    pub(super) fn designs(&self) -> Vec<Design<'_>> {
        let (children, mut design_of) = (self.children(), vec![0; self.nodes.len()]);
        let (mut designs, mut known) = (Vec::new(), HashMap::new());
        let mut open = vec![(0, children[0].iter())];
        while let Some((at, rest)) = open.last_mut() {
            let at = *at;
            if let Some(&child) = rest.next() {
                open.push((child, children[child].iter()));
                continue;
            }
            open.pop();
            let node = &self.nodes[at];
            let used = |&child: &usize| {
                let Node { path, in_parent, .. } = &self.nodes[child];
                let name = &path[node.path.len() + usize::from(at > 0)..];
                Use { name, design: design_of[child], placement: *in_parent }
            };
            let (shapes, uses) = (self.shapes_of(node).collect(), children[at].iter().map(used).collect());
            let design = Design { product: node.product.name(), shapes, uses };
            let placed = design.uses.iter().map(|Use { name, design, placement }| {
                let columns = [times(placement.axes[0], 1e3), times(placement.axes[2], 1e3), placement.origin];
                (*name, *design, columns.map(|column| column.map(rounded)))
            });
            let key = (design.product, design.shapes.iter().map(key).collect::<Vec<_>>(), placed.collect::<Vec<_>>());
            design_of[at] = *known.entry(key).or_insert_with(|| {
                designs.push(design);
                designs.len() - 1
            });
        }
        designs
    }
}
