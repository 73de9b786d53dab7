//! Integrates over a region by Green's theorem: along its paths, and from each of their points across to a base line.

use super::numeric::{divided, gauss};
use super::patch::{Patch, pair};
use super::region::Region;
use super::space::{Point, along, cross, dot, length, minus};
use super::trace::Piece;
use super::{Budget, Reason};

/// Enough for an eighth of a turn on an elementary surface, to the last digits.
const ELEMENTARY_ORDER: usize = 8;
/// On other surfaces, the order rises until two results agree. At last each span is divided, which gets past a kink.
const RULES: [Rule; 8] = [(4, 1), (6, 1), (9, 1), (14, 1), (21, 1), (16, 2), (16, 5), (16, 12)];
const AGREED: f64 = 1e-6;
const TOLERATED: f64 = 2e-4;

/// The order of a quadrature, and into how many parts it divides a span.
type Rule = (usize, usize);

/// Integrals over a surface, where `p` is the point and `n` the normal.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sums {
    /// Of 1. It is negative where the loops run clockwise in the parameters.
    pub area: f64,
    /// Of `n`.
    pub normal: Point,
    /// Of `p[i] n`. Over a closed shell that is the volume times the identity matrix.
    pub flux: [Point; 3],
    /// Of `p (p . n)`. Over a closed shell that is 4 times the volume times the centroid.
    pub moment: Point,
}

impl Sums {
    pub fn add_point(&mut self, p: Point, n: Point, weight: f64) {
        self.area += weight * length(n);
        self.normal = along(self.normal, n, weight);
        for (row, coordinate) in self.flux.iter_mut().zip(p) {
            *row = along(*row, n, weight * coordinate);
        }
        self.moment = along(self.moment, p, weight * dot(p, n));
    }

    pub fn plus(&self, other: &Self, factor: f64) -> Self {
        Self {
            area: self.area + factor * other.area,
            normal: along(self.normal, other.normal, factor),
            flux: [0, 1, 2].map(|row| along(self.flux[row], other.flux[row], factor)),
            moment: along(self.moment, other.moment, factor),
        }
    }

    pub fn volume(&self) -> f64 {
        (self.flux[0][0] + self.flux[1][1] + self.flux[2][2]) / 3.0
    }
}

struct Integrator<'a> {
    patch: &'a Patch,
    centre: Point,
    /// The parameter that runs across, from `base`.
    inner: usize,
    base: f64,
    /// How far the region reaches in the other parameter.
    width: f64,
    budget: &'a Budget,
}

/// Points are taken from `centre`. `region.wholes` is left out.
pub(super) fn integrate(patch: &Patch, region: &Region, centre: Point, budget: &Budget) -> Result<Sums, Reason> {
    if region.pieces.is_empty() {
        return Ok(Sums::default());
    }
    let [low, high] = region.corners();
    let knots = |axis: usize| patch.parameters[axis].cuts(low[axis], high[axis]).len();
    let inner = usize::from(patch.is_ruled() || knots(1) <= knots(0));
    let integrator =
        Integrator { patch, centre, inner, base: low[inner], width: high[1 - inner] - low[1 - inner], budget };
    let run = |rule| {
        let mut sums = Sums::default();
        region.pieces.iter().try_for_each(|piece| integrator.add_piece(piece, rule, &mut sums)).map(|()| sums)
    };
    if patch.is_elementary() {
        return run((ELEMENTARY_ORDER, 1));
    }
    let (mut sums, mut change) = (run(RULES[0])?, 0.0);
    for &rule in &RULES[1..] {
        let finer = run(rule)?;
        let difference = finer.plus(&sums, -1.0);
        let reach = patch.size + length(minus(patch.surface.point(low), centre));
        change = (difference.area.abs() + length(difference.normal) + difference.volume().abs() / reach)
            / finer.area.abs().max(1e-4 * patch.size * patch.size);
        sums = finer;
        if change <= AGREED || (rule.1 > 1 && change <= TOLERATED / 10.0) {
            break;
        }
    }
    if change <= TOLERATED { Ok(sums) } else { Err("the area of this face does not settle on a value") }
}

fn in_parts(cuts: Vec<f64>, parts: usize) -> Vec<f64> {
    if parts == 1 { cuts } else { divided(&cuts, parts) }
}

impl Integrator<'_> {
    fn add_piece(&self, piece: &Piece, (order, parts): Rule, sums: &mut Sums) -> Result<(), Reason> {
        let outer = 1 - self.inner;
        let places = piece.stations().iter().map(|&s| piece.at(s).0[outer]);
        let travel = places.clone().fold(f64::MIN, f64::max) - places.fold(f64::MAX, f64::min);
        if travel <= 1e-14 * self.width {
            return Ok(());
        }
        let (cuts, outer_order) = match piece.is_straight && self.patch.is_plane() {
            true => (vec![-1.0, 1.0], 2),
            false if travel < 1e-8 * self.width => (vec![-1.0, 1.0], 3),
            false => (in_parts(self.cuts(piece)?, parts), order),
        };
        let (inner_order, inner_parts) = if self.patch.is_ruled() { (2, 1) } else { (order, parts) };
        for (s, weight) in cuts.windows(2).flat_map(|ends| gauss(outer_order, ends[0], ends[1])) {
            let (uv, slope) = piece.at(s);
            let weight = weight * if outer == 0 { -slope[0] } else { slope[1] };
            if (uv[self.inner] - self.base).abs() <= 1e-14 * self.base.abs() {
                continue;
            }
            let spans = in_parts(self.patch.parameters[self.inner].cuts(self.base, uv[self.inner]), inner_parts);
            self.budget.spend(spans.len() * inner_order * (self.patch.surface.cost() + 8))?;
            for (t, share) in spans.windows(2).flat_map(|ends| gauss(inner_order, ends[0], ends[1])) {
                let [point, by_u, by_v] = self.patch.surface.at(pair(outer, uv[outer], t));
                sums.add_point(minus(point, self.centre), cross(by_u, by_v), weight * share);
            }
        }
        Ok(())
    }

    /// The ends of `piece`, and where it crosses a knot of the surface.
    fn cuts(&self, piece: &Piece) -> Result<Vec<f64>, Reason> {
        let mut cuts = vec![-1.0, 1.0];
        for ends in piece.stations().windows(2) {
            let (from, to) = (piece.at(ends[0]).0, piece.at(ends[1]).0);
            for (axis, parameter) in self.patch.parameters.iter().enumerate() {
                let (a, b) = (from[axis], to[axis]);
                // A path that runs along a knot crosses it by rounding alone.
                if (b - a).abs() > 1e-9 * parameter.width() {
                    let margin = 1e-9 * (b - a).abs();
                    parameter.for_knots(a.min(b) - margin, a.max(b) + margin, |knot| {
                        let closer = |s: f64, _| {
                            let (uv, slope) = piece.at(s);
                            (s + (knot - uv[axis]) / slope[axis]).max(ends[0]).min(ends[1])
                        };
                        cuts.push((0..3).fold(ends[0] + (ends[1] - ends[0]) * (knot - a) / (b - a), closer));
                    });
                }
            }
            self.budget.spend(cuts.len())?;
        }
        cuts.sort_by(f64::total_cmp);
        cuts.dedup_by(|a, b| *a - *b < 1e-12);
        Ok(cuts)
    }
}
