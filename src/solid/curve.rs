//! Curves, and the arcs of them that edges are.

use std::rc::Rc;

use super::numeric::{peak, summits};
use super::parameter::Parameter;
use super::space::{Point, along, distance, dot, length, minus, spread, times};
use super::spline::{CLOSED, SplineCurve};
use super::{Budget, Reason};

/// How many of the places that come close to a point are looked at more closely.
const MOST_CANDIDATES: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Conic {
    /// `x cos t + y sin t`
    Ellipse,
    /// `x cosh t + y sinh t`
    Hyperbola,
    /// `x t^2 + y t`
    Parabola,
}

#[derive(Debug)]
pub(crate) enum Curve {
    Line {
        origin: Point,
        step: Point,
    },
    /// `x` and `y` are perpendicular.
    Conic {
        kind: Conic,
        centre: Point,
        x: Point,
        y: Point,
    },
    Spline(Box<SplineCurve>),
    /// Arcs end to end, each over one unit of the parameter.
    Chain {
        arcs: Vec<Arc>,
        parameter: Parameter,
        cost: usize,
    },
}

impl Curve {
    pub fn chain(arcs: Vec<Arc>, budget: &Budget) -> Result<Self, Reason> {
        let (Some(first), Some(last)) = (arcs.first(), arcs.last()) else { return Err("this curve has no segments") };
        let mut knots = vec![0.0];
        for (start, arc) in (0..).map(f64::from).zip(&arcs) {
            let cuts = arc.cuts();
            budget.spend(cuts.len() * arc.curve.cost())?;
            knots.extend(cuts[1..cuts.len() - 1].iter().map(|cut| start + (cut - arc.from) / (arc.to - arc.from)));
            knots.push(start + 1.0);
        }
        let is_closed =
            distance(first.point(0.0), last.point(1.0)) < CLOSED * spread(arcs.iter().flat_map(Arc::sketch));
        // It doubles at each level, which keeps chains of chains shallow.
        let cost = 2 * arcs.iter().map(|arc| arc.curve.cost()).max().unwrap_or(0);
        if cost > 1 << 14 {
            return Err("curves lie too deep within one another");
        }
        Ok(Self::Chain { arcs, parameter: Parameter::over(knots, is_closed), cost })
    }

    pub(super) fn parameter(&self) -> Parameter {
        match self {
            Self::Conic { kind: Conic::Ellipse, .. } => Parameter::angle(),
            Self::Line { .. } | Self::Conic { .. } => Parameter::unbounded(),
            Self::Spline(spline) => spline.parameter.clone(),
            Self::Chain { parameter, .. } => parameter.clone(),
        }
    }

    /// What one point takes from a budget.
    pub(super) fn cost(&self) -> usize {
        match self {
            Self::Line { .. } | Self::Conic { .. } => 8,
            Self::Spline(spline) => spline.cost(),
            Self::Chain { cost, .. } => *cost,
        }
    }

    /// The point and its derivative.
    pub(super) fn at(&self, t: f64) -> (Point, Point) {
        match self {
            &Self::Line { origin, step } => (along(origin, step, t), step),
            &Self::Conic { kind, centre, x, y } => {
                let (a, b, slope_a, slope_b) = match kind {
                    Conic::Ellipse => {
                        let (sin, cos) = libm::sincos(t);
                        (cos, sin, -sin, cos)
                    }
                    Conic::Hyperbola => (libm::cosh(t), libm::sinh(t), libm::sinh(t), libm::cosh(t)),
                    Conic::Parabola => (t * t, t, 2.0 * t, 1.0),
                };
                (along(along(centre, x, a), y, b), along(times(x, slope_a), y, slope_b))
            }
            Self::Spline(spline) => spline.at(t),
            Self::Chain { arcs, parameter, .. } => {
                let t = parameter.wrap(t);
                let position = (t as usize).min(arcs.len() - 1);
                let Arc { curve, from, to } = &arcs[position];
                let (point, slope) = curve.at(from + (to - from) * (t - position as f64));
                (point, times(slope, to - from))
            }
        }
    }

    pub(super) fn point(&self, t: f64) -> Point {
        self.at(t).0
    }

    pub fn is_line(&self) -> bool {
        matches!(self, Self::Line { .. })
    }

    pub(super) fn is_circle(&self) -> bool {
        matches!(self, &Self::Conic { kind: Conic::Ellipse, x, y, .. } if (length(x) / length(y) - 1.0).abs() < 1e-9)
    }

    /// The parameter of the point that is nearest to `target`.
    pub fn nearest(&self, target: Point, budget: &Budget) -> f64 {
        let closeness = |t| -distance(self.point(t), target);
        match *self {
            Self::Line { origin, step } => dot(minus(target, origin), step) / dot(step, step),
            Self::Conic { kind, centre, x, y } => {
                let [a, b] = [x, y].map(|axis| dot(minus(target, centre), axis) / dot(axis, axis));
                let t = match kind {
                    Conic::Ellipse => libm::atan2(b, a),
                    Conic::Hyperbola => libm::asinh(b),
                    Conic::Parabola => b,
                };
                // That is exact on the curve, but beside a slender one it is far from the nearest point.
                if self.is_circle() || -closeness(t) < 1e-12 * length(y) {
                    return t;
                }
                let (better, found) = peak(t - 0.1, t + 0.1, 60, closeness);
                if found > closeness(t) { better } else { t }
            }
            _ => {
                let samples = self.parameter().all_samples(4, 16);
                budget.charge((samples.len() + 60 * MOST_CANDIDATES) * self.cost());
                let heights: Vec<_> = samples.iter().map(|&t| closeness(t)).collect();
                let mut candidates: Vec<_> = summits(&heights).collect();
                candidates.sort_by(|a, b| heights[b[1]].total_cmp(&heights[a[1]]));
                let refined = candidates.into_iter().take(MOST_CANDIDATES).flat_map(|[before, at, after]| {
                    [(samples[at], heights[at]), peak(samples[before], samples[after], 60, closeness)]
                });
                refined.reduce(|best, next| if next.1 > best.1 { next } else { best }).map_or(samples[0], |best| best.0)
            }
        }
    }
}

/// A part of a curve, which may run against it.
#[derive(Clone, Debug)]
pub(crate) struct Arc {
    pub curve: Rc<Curve>,
    pub from: f64,
    pub to: f64,
}

impl Arc {
    pub fn straight(start: Point, end: Point) -> Self {
        Self { curve: Rc::new(Curve::Line { origin: start, step: minus(end, start) }), from: 0.0, to: 1.0 }
    }

    /// `None` if the curve has no ends.
    pub fn whole(curve: Rc<Curve>) -> Option<Self> {
        let parameter = curve.parameter();
        parameter.is_bounded().then_some(Self { curve, from: parameter.low, to: parameter.high })
    }

    /// Only on a closed curve does `is_forward` decide anything. There, equal ends mean all the way round.
    pub fn trimmed(curve: Rc<Curve>, from: f64, to: f64, is_forward: bool) -> Self {
        let parameter = curve.parameter();
        if !parameter.is_periodic {
            return Self { curve, from: parameter.wrap(from), to: parameter.wrap(to) };
        }
        let (sign, period, from) = (if is_forward { 1.0 } else { -1.0 }, parameter.width(), parameter.wrap(from));
        let way = (sign * (to - from)).rem_euclid(period);
        Self { curve, from, to: from + sign * if way < 1e-9 * period { period } else { way } }
    }

    pub fn between(curve: Rc<Curve>, start: Point, end: Point, is_forward: bool, budget: &Budget) -> Self {
        let is_ring = start == end && !curve.parameter().is_periodic;
        // A closed edge may lie on a curve whose ends do not quite meet.
        if let Some(whole) = is_ring.then(|| Self::whole(curve.clone())).flatten()
            && distance(whole.point(0.0), whole.point(1.0)) < 0.05 * spread(whole.sketch())
        {
            return if is_forward { whole } else { whole.reversed() };
        }
        let (from, to) = (curve.nearest(start, budget), curve.nearest(end, budget));
        Self::trimmed(curve, from, to, is_forward)
    }

    pub fn is_whole(&self) -> bool {
        (self.to - self.from).abs() >= (1.0 - 1e-6) * self.curve.parameter().width()
    }

    pub fn reversed(self) -> Self {
        Self { from: self.to, to: self.from, ..self }
    }

    /// The point at `share` of the way, by the parameter.
    pub(super) fn point(&self, share: f64) -> Point {
        self.curve.point(self.from + (self.to - self.from) * share)
    }

    /// Its ends and a few points between them.
    pub(super) fn sketch(&self) -> impl Iterator<Item = Point> {
        let shares: &[f64] = if self.curve.is_line() { &[0.0, 1.0] } else { &[0.0, 0.19, 0.41, 0.6, 0.83, 1.0] };
        shares.iter().map(|&share| self.point(share))
    }

    /// Its ends, and the places between which it is smooth.
    pub(super) fn cuts(&self) -> Vec<f64> {
        self.curve.parameter().cuts(self.from, self.to)
    }
}
