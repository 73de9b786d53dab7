//! Follows a loop of edges through the parameters of a patch.
//!
//! Curves that a file gives in parameter space are not used: many files have none, and some have wrong ones.

use std::f64::consts::PI;
use std::sync::LazyLock;

use super::integral::Sums;
use super::numeric::gauss;
use super::patch::Patch;
use super::project::Foot;
use super::space::{Point, cross, distance, minus, plus, spread, times};
use super::surface::Uv;
use super::{Arc, Budget, Reason};

const DEGREE: usize = 6;
const MIDDLE: usize = DEGREE / 2;
/// The last terms of a piece may move it by this share of its edge's size. Its true error is far smaller.
const ROUGHNESS: f64 = 2e-5;
const DEEPEST: u32 = 24;
/// An edge lies on its surface if it is within this share of the face's size.
const FLUSH: f64 = 1e-6;

/// `cos(k pi / DEGREE)`
static COSINES: LazyLock<[f64; 2 * DEGREE]> =
    LazyLock::new(|| std::array::from_fn(|k| libm::cos(k as f64 * PI / DEGREE as f64)));

/// A piece of a path: a Chebyshev series over -1..1.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    terms: [Uv; DEGREE + 1],
    pub is_straight: bool,
}

impl Piece {
    pub fn straight(from: Uv, to: Uv) -> Self {
        let mut terms = [[0.0; 2]; DEGREE + 1];
        (terms[0], terms[1]) = ([0, 1].map(|i| from[i].midpoint(to[i])), [0, 1].map(|i| (to[i] - from[i]) / 2.0));
        Self { terms, is_straight: true }
    }

    fn node(index: usize) -> f64 {
        -COSINES[index]
    }

    fn through(feet: &[Foot; DEGREE + 1]) -> Self {
        let (cosines, halved) = (&*COSINES, |index: usize| if index.is_multiple_of(DEGREE) { 0.5 } else { 1.0 });
        let (mut terms, middle) = ([[0.0; 2]; DEGREE + 1], feet[MIDDLE].uv);
        for (order, term) in terms.iter_mut().enumerate() {
            for (index, foot) in feet.iter().enumerate() {
                let weight = halved(order) * halved(index) * cosines[order * (DEGREE - index) % (2 * DEGREE)];
                *term = [0, 1].map(|i| term[i] + weight * (foot.uv[i] - middle[i]) / MIDDLE as f64);
            }
        }
        Self { terms, is_straight: false }.shifted(middle)
    }

    /// The parameters at `s`, and their derivatives.
    pub fn at(&self, s: f64) -> (Uv, Uv) {
        let [first, second, later @ ..] = &self.terms;
        let (mut uv, mut slope) = ([first[0] + s * second[0], first[1] + s * second[1]], *second);
        let (mut before, mut last) = ((1.0, 0.0), (s, 1.0));
        for term in if self.is_straight { &[][..] } else { later } {
            (before, last) = (last, (2.0 * s * last.0 - before.0, 2.0 * (last.0 + s * last.1) - before.1));
            uv = [uv[0] + last.0 * term[0], uv[1] + last.0 * term[1]];
            slope = [slope[0] + last.1 * term[0], slope[1] + last.1 * term[1]];
        }
        (uv, slope)
    }

    pub fn start(&self) -> Uv {
        self.at(-1.0).0
    }

    pub fn end(&self) -> Uv {
        self.at(1.0).0
    }

    /// Places from end to end, between which it is nearly straight.
    pub fn stations(&self) -> &'static [f64] {
        if self.is_straight { &[-1.0, 1.0] } else { &[-1.0, -0.75, -0.5, -0.25, 0.0, 0.25, 0.5, 0.75, 1.0] }
    }

    pub fn shifted(mut self, by: Uv) -> Self {
        self.terms[0] = [self.terms[0][0] + by[0], self.terms[0][1] + by[1]];
        self
    }

    pub fn reversed(mut self) -> Self {
        self.terms.iter_mut().skip(1).step_by(2).for_each(|term| *term = [-term[0], -term[1]]);
        self
    }

    /// How far the terms from `order` on can move it in space.
    fn sway(&self, order: usize, speeds: [f64; 2]) -> f64 {
        self.terms[order..].iter().map(|term| term[0].abs() * speeds[0] + term[1].abs() * speeds[1]).sum()
    }
}

/// A loop in the plane of parameters, with periods unrolled.
#[derive(Clone)]
pub(super) struct Path {
    /// Not empty. Each starts where the one before it ends.
    pub pieces: Vec<Piece>,
    /// By how many periods its end is past its start.
    pub turns: [i32; 2],
    /// Of the strip from the path to the edges themselves, where those lie off the surface. Its area has no sign.
    pub strip: Sums,
}

impl Path {
    pub fn reverse(&mut self) {
        self.pieces = self.pieces.iter().rev().map(|piece| piece.reversed()).collect();
        self.turns = self.turns.map(|turns| -turns);
        self.strip = Sums { area: self.strip.area, ..Sums::default().plus(&self.strip, -1.0) };
    }
}

pub(super) struct Tracer<'a> {
    patch: &'a Patch,
    budget: &'a Budget,
    /// What points are taken from in sums.
    centre: Point,
    pieces: Vec<Piece>,
    strip: Sums,
    near: Option<Uv>,
    usual_gap: f64,
    /// The furthest that an edge was from the surface.
    pub widest_gap: f64,
}

impl<'a> Tracer<'a> {
    pub fn new(patch: &'a Patch, centre: Point, budget: &'a Budget) -> Self {
        let (pieces, strip) = Default::default();
        Self { patch, budget, centre, pieces, strip, near: None, usual_gap: FLUSH * patch.size, widest_gap: 0.0 }
    }

    /// `None` if the loop is no more than a point.
    pub fn trace(&mut self, arcs: &[Arc]) -> Result<Option<Path>, Reason> {
        self.near = None;
        for arc in arcs.iter().filter(|arc| arc.from != arc.to) {
            if self.patch.is_plane() && arc.curve.is_line() {
                let feet = [arc.from, arc.to].map(|t| self.foot(arc, t, None));
                let piece = Piece::straight(feet[0].uv, feet[1].uv);
                self.add_strip(arc, [arc.from, arc.to], &piece, &feet);
                self.add(piece)?;
                continue;
            }
            let tolerance = ROUGHNESS * spread(arc.sketch()).max(1e-3 * self.patch.size);
            for ends in arc.cuts().windows(2) {
                self.follow(arc, [ends[0], ends[1]], tolerance, 0)?;
            }
        }
        let (Some(first), Some(last)) = (self.pieces.first(), self.pieces.last()) else { return Ok(None) };
        let (start, shift) = (first.start(), self.patch.shift(first.start(), last.end()));
        self.bridge([start[0] + shift[0], start[1] + shift[1]])?;
        let turns = [0, 1].map(|axis| (shift[axis] / self.patch.parameters[axis].width()).round() as i32);
        if turns.iter().any(|turns| turns.unsigned_abs() > 100) {
            return Err("a loop of this face winds round its surface too often");
        }
        Ok(Some(Path { pieces: std::mem::take(&mut self.pieces), turns, strip: std::mem::take(&mut self.strip) }))
    }

    fn foot(&mut self, arc: &Arc, t: f64, near: Option<Uv>) -> Foot {
        let foot = self.patch.project(arc.curve.point(t), near, &mut self.usual_gap, self.budget);
        self.widest_gap = self.widest_gap.max(foot.gap);
        foot
    }

    fn follow(&mut self, arc: &Arc, [from, to]: [f64; 2], tolerance: f64, depth: u32) -> Result<(), Reason> {
        self.budget.spend(100 + (DEGREE + 1) * arc.curve.cost())?;
        let place = |index: usize| from.midpoint(to) + Piece::node(index) * (to - from) / 2.0;
        // From the middle outwards, since an end may lie on a pole or a seam and so have several parameters.
        let mut feet = [self.foot(arc, place(MIDDLE), self.near); DEGREE + 1];
        for (index, inner) in (1..=MIDDLE).flat_map(|k| [(MIDDLE - k, MIDDLE + 1 - k), (MIDDLE + k, MIDDLE + k - 1)]) {
            feet[index] = self.foot(arc, place(index), Some(feet[inner].uv));
        }
        for (end, inner) in [(0, 1), (DEGREE, DEGREE - 1)] {
            for axis in 0..2 {
                let mut moved = feet[end].uv;
                moved[axis] = feet[inner].uv[axis];
                let point = |uv| self.patch.surface.point(uv);
                let is_slow = feet[end].speeds[axis] < 1e-3 * feet[MIDDLE].speeds[axis];
                if is_slow && distance(point(moved), point(feet[end].uv)) < tolerance {
                    feet[end].uv = moved;
                }
            }
        }
        let mut piece = Piece::through(&feet);
        let speeds = [0, 1].map(|axis| feet.iter().map(|foot| foot.speeds[axis]).fold(0.0, f64::max));
        let sway = piece.sway(DEGREE - 1, speeds);
        if !sway.is_finite() {
            return Err("the edges of this face cannot be found on its surface");
        }
        if sway <= tolerance {
            piece.is_straight = piece.sway(2, speeds) < 1e-7 * tolerance;
            self.near = Some(feet[DEGREE - 1].uv);
            self.add_strip(arc, [from, to], &piece, &feet);
            return self.add(piece);
        }
        // What is left out here, as where an edge crosses a pole, is bridged.
        if depth == DEEPEST || spread([0, MIDDLE, DEGREE].map(|index| arc.curve.point(place(index)))) < tolerance {
            return Ok(());
        }
        self.near = Some(feet[1].uv);
        self.follow(arc, [from, place(MIDDLE)], tolerance, depth + 1)?;
        self.follow(arc, [place(MIDDLE), to], tolerance, depth + 1)
    }

    /// `piece` is the path of `arc` from `from` to `to`, through `feet`.
    fn add_strip(&mut self, arc: &Arc, [from, to]: [f64; 2], piece: &Piece, feet: &[Foot]) {
        if feet.iter().all(|foot| foot.gap <= FLUSH * self.patch.size) {
            return;
        }
        for (s, weight) in gauss(feet.len(), -1.0, 1.0) {
            let (point, slope) = arc.curve.at(from.midpoint(to) + s * (to - from) / 2.0);
            let foot = self.patch.surface.point(piece.at(s).0);
            let normal = cross(minus(point, foot), times(slope, (to - from) / 2.0));
            self.strip.add_point(minus(times(plus(point, foot), 0.5), self.centre), normal, weight);
        }
    }

    fn add(&mut self, mut piece: Piece) -> Result<(), Reason> {
        if let Some(last) = self.pieces.last() {
            piece = piece.shifted(self.patch.shift(piece.start(), last.end()));
            self.bridge(piece.start())?;
        }
        self.pieces.push(piece);
        Ok(())
    }

    /// Goes straight on to `to`. In space that must be a short way: a gap between two edges, or along a pole.
    fn bridge(&mut self, to: Uv) -> Result<(), Reason> {
        let Some(from) = self.pieces.last().map(Piece::end) else { return Ok(()) };
        if (0..2).all(|axis| (from[axis] - to[axis]).abs() <= 1e-14 * from[axis].abs()) {
            return Ok(());
        }
        let bridge = Piece::straight(from, to);
        let [a, b, c, d] = [-1.0, -0.4, 0.3, 1.0].map(|s| self.patch.surface.point(bridge.at(s).0));
        if spread([a, b, c, d]) > 4.0 * distance(a, d) + 0.02 * self.patch.size + 4.0 * self.widest_gap {
            return Err("the edges of this face do not join up on its surface");
        }
        self.pieces.push(bridge);
        Ok(())
    }
}
