//! Finds boxes that take up the same space.

use std::fmt;
use std::sync::Arc;

use super::{PlacedShape, Scene, sides};
use crate::run::Form;
use crate::solid::space::{Point, corners, cross, dot, length, minus, times};

/// In millimetres. Boxes that enter one another by no more than this only touch.
const TOUCHING: f64 = 1e-4;

/// Two boxes that take up the same space.
#[derive(Clone, Debug, PartialEq)]
pub struct Overlap {
    paths: [Arc<str>; 2],
    depth: f64,
}

impl Overlap {
    /// Of their parts, in the order written. A shape of the whole has the name of its product.
    pub fn paths(&self) -> [&str; 2] {
        [&self.paths[0], &self.paths[1]]
    }

    /// The shortest move that parts them, in millimetres.
    pub fn depth(&self) -> f64 {
        self.depth
    }
}

impl fmt::Display for Overlap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ([first, second], depth) = (self.paths(), (self.depth * 1e4).round() / 1e4);
        match first == second {
            true => write!(f, "two boxes of `{first}` overlap by {depth} mm"),
            false => write!(f, "`{first}` and `{second}` overlap by {depth} mm"),
        }
    }
}

impl Scene {
    /// Each pair of boxes that overlap, in the order written. Cylinders are left out, as dowels and screws are meant
    /// to enter other parts.
    pub fn overlaps(&self) -> Vec<Overlap> {
        let mut pairs = Vec::new();
        self.for_overlaps(|pair| {
            pairs.push(pair);
            true
        });
        pairs.sort_by_key(|(positions, _)| *positions);
        pairs.into_iter().map(|pair| self.overlap(pair)).collect()
    }

    /// One of [`overlaps`](Self::overlaps), without finding the others.
    pub(super) fn any_overlap(&self) -> Option<Overlap> {
        let mut found = None;
        self.for_overlaps(|pair| {
            found = Some(pair);
            false
        });
        found.map(|pair| self.overlap(pair))
    }

    fn overlap(&self, (positions, depth): ([usize; 2], f64)) -> Overlap {
        let name =
            |solid: &PlacedShape| if solid.path.is_empty() { solid.product().into() } else { solid.path.clone() };
        Overlap { paths: positions.map(|at| name(&self.solids[at])), depth }
    }

    /// Until `goes_on` is false. It sweeps along the axis on which the boxes lie least side by side.
    fn for_overlaps(&self, mut goes_on: impl FnMut(([usize; 2], f64)) -> bool) {
        let boxes = self.solids.iter().enumerate().filter(|(_, solid)| matches!(solid.shape.form, Form::Box(_)));
        let mut boxes: Vec<_> = boxes.map(|(at, solid)| (at, solid.bounds())).collect();
        let [start, end] = corners(boxes.iter().flat_map(|(_, bounds)| *bounds));
        let crowding = |axis: usize| {
            boxes.iter().map(|(_, [low, high])| high[axis] - low[axis]).sum::<f64>() / (end[axis] - start[axis])
        };
        let crowding = [0, 1, 2].map(crowding);
        let way = (0..3).min_by(|&a, &b| crowding[a].total_cmp(&crowding[b])).unwrap_or(0);
        boxes.sort_by(|(_, [a, _]), (_, [b, _])| a[way].total_cmp(&b[way]));
        for (position, &(first, [low, high])) in boxes.iter().enumerate() {
            let later = boxes[position + 1..].iter().take_while(|(_, [other, _])| other[way] + TOUCHING < high[way]);
            for &(second, [from, to]) in later {
                if (0..3).all(|axis| high[axis].min(to[axis]) - low[axis].max(from[axis]) > TOUCHING) {
                    let depth = depth(&self.solids[first], &self.solids[second]);
                    if depth > TOUCHING && !goes_on(([first.min(second), first.max(second)], depth)) {
                        return;
                    }
                }
            }
        }
    }
}

/// Two boxes part soonest along the normal of a face, or across an edge of each. Negative where they are apart.
fn depth(first: &PlacedShape, second: &PlacedShape) -> f64 {
    let middle = |solid: &PlacedShape| solid.frame.apply(times(sides(solid.shape.form), 0.5));
    let half = |solid: &PlacedShape, way: Point| {
        dot(solid.frame.axes.map(|axis| dot(axis, way).abs()), sides(solid.shape.form)) / 2.0
    };
    let (between, own, other) = (minus(middle(second), middle(first)), first.frame.axes, second.frame.axes);
    let across = own.into_iter().flat_map(|a| other.map(|b| cross(a, b))).filter(|&way| length(way) > 1e-6);
    let shared = |way| (half(first, way) + half(second, way) - dot(between, way).abs()) / length(way);
    own.into_iter().chain(other).chain(across).map(shared).fold(f64::INFINITY, f64::min)
}
