//! How far a solid reaches in a direction, which gives its tight bounds however it is placed.

use std::f64::consts::TAU;

use super::face::{Curved, Measured};
use super::numeric::{peak, summits};
use super::space::{Point, dot};
use super::surface::Uv;
use super::{Arc, Budget, Conic, Curve};

/// The most samples along one parameter of a face, if the other has many too.
const WIDEST_GRID: usize = 200;

/// All that can be outermost in a solid.
pub(super) struct Outline {
    corners: Vec<Point>,
    ellipses: Vec<Arc>,
    curves: Vec<Sampled>,
    bulges: Vec<Bulge>,
}

struct Sampled {
    arc: Arc,
    places: Vec<f64>,
    points: Vec<Point>,
}

/// A face that may reach further than its edges, with a grid over it.
struct Bulge {
    face: Box<Curved>,
    places: [Vec<f64>; 2],
    points: Vec<Point>,
}

impl Outline {
    pub fn new(edges: Vec<Arc>, faces: Vec<Measured>, budget: &Budget) -> Self {
        let mut corners: Vec<_> = edges.iter().flat_map(|edge| [edge.point(0.0), edge.point(1.0)]).collect();
        corners.extend(faces.iter().filter_map(|face| face.apex));
        corners.sort_unstable_by_key(|corner| corner.map(f64::to_bits));
        corners.dedup();
        let (mut ellipses, mut curves) = (Vec::new(), Vec::new());
        for arc in edges.into_iter().filter(|edge| !edge.curve.is_line()) {
            if matches!(*arc.curve, Curve::Conic { kind: Conic::Ellipse, .. }) {
                ellipses.push(arc);
            } else {
                let places = arc.curve.parameter().samples(arc.from, arc.to, 3, 12);
                curves.push(Sampled { points: places.iter().map(|&t| arc.curve.point(t)).collect(), places, arc });
            }
        }
        let bulging = faces.into_iter().filter_map(|face| face.curved).filter(|face| !face.patch.is_ruled());
        let bulges =
            bulging.filter(|face| !face.region.pieces.is_empty()).map(|face| Bulge::new(face, budget)).collect();
        Self { corners, ellipses, curves, bulges }
    }

    /// The greatest product of `way` with a point of the solid.
    pub fn reach(&self, way: Point, budget: &Budget) -> f64 {
        budget.charge(self.corners.len() + 8 * self.ellipses.len());
        let mut reach = self.corners.iter().map(|&corner| dot(corner, way)).fold(f64::NEG_INFINITY, f64::max);
        for arc in &self.ellipses {
            let Curve::Conic { centre, x, y, .. } = *arc.curve else { continue };
            let (a, b) = (dot(x, way), dot(y, way));
            let top = dot(centre, way) + (a * a + b * b).sqrt();
            if top > reach && (libm::atan2(b, a) - arc.from.min(arc.to)).rem_euclid(TAU) <= (arc.to - arc.from).abs() {
                reach = top;
            }
        }
        reach = self.curves.iter().flat_map(|curve| &curve.points).map(|&point| dot(point, way)).fold(reach, f64::max);
        reach = self.curves.iter().fold(reach, |reach, curve| curve.beyond(reach, way, budget));
        self.bulges.iter().fold(reach, |reach, bulge| bulge.beyond(reach, way, budget))
    }
}

/// Whether something may rise past `reach` between samples, of which the highest is `top` and one beside it `low`.
fn may_pass(reach: f64, top: f64, low: f64) -> bool {
    exceeds(top + (top - low), reach)
}

/// By more than rounding. A whole sphere has no edges, so `reach` may be minus infinity.
fn exceeds(height: f64, reach: f64) -> bool {
    height - 1e-12 * height.abs() > reach
}

impl Sampled {
    fn beyond(&self, mut reach: f64, way: Point, budget: &Budget) -> f64 {
        budget.charge(2 * self.points.len());
        let heights: Vec<_> = self.points.iter().map(|&point| dot(point, way)).collect();
        for [before, at, after] in summits(&heights) {
            let around = &heights[before.saturating_sub(1)..(after + 2).min(heights.len())];
            if may_pass(reach, heights[at], around.iter().copied().fold(f64::MAX, f64::min)) {
                budget.charge(30 * self.arc.curve.cost());
                let height = |t| dot(self.arc.curve.point(t), way);
                reach = reach.max(peak(self.places[before], self.places[after], 30, height).1);
            }
        }
        reach
    }
}

impl Bulge {
    fn new(face: Box<Curved>, budget: &Budget) -> Self {
        let ([low, high], parameters) = (face.region.corners(), &face.patch.parameters);
        let (each, least) = if face.patch.is_elementary() { (2, 6) } else { (3, 18) };
        let mut places = [0, 1].map(|axis| {
            let own = &parameters[axis];
            match face.region.wholes != 0 || high[axis] - low[axis] > own.width() {
                true => own.all_samples(each, least),
                false => own.samples(low[axis], high[axis], each, least),
            }
        });
        let stride = places[0].len().min(places[1].len()).div_ceil(WIDEST_GRID);
        places =
            places.map(|all| all.iter().step_by(stride).chain(all.last().filter(|_| stride > 1)).copied().collect());
        budget.charge(places[0].len() * places[1].len() * face.patch.surface.cost());
        let grid = places[0].iter().flat_map(|&u| places[1].iter().map(move |&v| [u, v]));
        Self { points: grid.map(|uv| face.patch.surface.point(uv)).collect(), face, places }
    }

    fn beyond(&self, mut reach: f64, way: Point, budget: &Budget) -> f64 {
        budget.charge(2 * self.points.len());
        let heights: Vec<_> = self.points.iter().map(|&point| dot(point, way)).collect();
        let (rows, columns) = (self.places[0].len(), self.places[1].len());
        let around = |at: usize, count: usize| at.saturating_sub(1)..(at + 2).min(count);
        for (row, line) in heights.chunks(columns).enumerate() {
            for [_, column, _] in summits(line) {
                let near = around(row, rows).flat_map(|row| &heights[row * columns..][around(column, columns)]);
                let (low, high) = near.fold((f64::MAX, f64::MIN), |(low, high), &h| (low.min(h), high.max(h)));
                let top = line[column];
                if top >= high - 1e-6 * (high - low) && may_pass(reach, top, low) && budget.spend(0).is_ok() {
                    let (uv, height) = self.climb([row, column], way, budget);
                    if exceeds(height, reach) {
                        budget.charge(100 * self.face.region.pieces.len());
                        reach = if self.face.region.count(&self.face.patch, uv) != 0 { height } else { reach };
                    }
                }
            }
        }
        reach
    }

    /// From a point of the grid to the top of its hill, by steps that halve where none leads up.
    fn climb(&self, start: [usize; 2], way: Point, budget: &Budget) -> (Uv, f64) {
        const MOVES: [Uv; 8] =
            [[1.0, 0.0], [-1.0, 0.0], [0.0, 1.0], [0.0, -1.0], [1.0, 1.0], [-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0]];
        let patch = &self.face.patch;
        let mut uv = [0, 1].map(|axis| self.places[axis][start[axis]]);
        let cell = [0, 1].map(|axis| {
            let (places, at) = (&self.places[axis], start[axis]);
            (places[(at + 1).min(places.len() - 1)] - places[at.saturating_sub(1)]) / 2.0
        });
        let limit = |axis: usize, t: f64| {
            let (places, own) = (&self.places[axis], &patch.parameters[axis]);
            let (low, high) = (places[0], places[places.len() - 1]);
            if own.is_periodic && high - low > 0.999 * own.width() { t } else { t.max(low).min(high) }
        };
        let (mut top, mut share) = (dot(patch.surface.point(uv), way), 0.5);
        for _ in 0..100 {
            budget.charge(MOVES.len() * patch.surface.cost());
            let tried =
                MOVES.iter().map(|step| [0, 1].map(|axis| limit(axis, uv[axis] + share * step[axis] * cell[axis])));
            let mut rated = tried.map(|next| (next, dot(patch.surface.point(next), way)));
            match rated.find(|next| next.1 > top + 1e-15 * top.abs()) {
                Some(higher) => (uv, top) = higher,
                None if share < 1e-6 => break,
                None => share /= 3.0,
            }
        }
        (uv, top)
    }
}
