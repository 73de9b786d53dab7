//! Rational B-splines.

use std::cell::OnceCell;

use super::Reason;
use super::numeric::divided;
use super::parameter::Parameter;
use super::space::{Point, along, distance, spread, times};

const HIGHEST_DEGREE: usize = 31;
/// Ends count as one place if they are this close, as a share of the size of what lies between them.
pub(super) const CLOSED: f64 = 1e-3;

/// A control point times its weight, and that weight.
type Weighted = [f64; 4];

#[derive(Debug)]
pub(crate) struct Knots {
    degree: usize,
    /// Each as often as its multiplicity says.
    values: Vec<f64>,
}

/// The basis functions that are not zero at one place.
struct Basis {
    first: usize,
    values: [f64; HIGHEST_DEGREE + 1],
    slopes: [f64; HIGHEST_DEGREE + 1],
}

impl Knots {
    pub fn new(degree: usize, values: Vec<f64>, points: usize) -> Result<Self, Reason> {
        if !(1..=HIGHEST_DEGREE).contains(&degree) {
            return Err("the degree of a B-spline must be from 1 to 31");
        }
        if points <= degree || values.len() != points + degree + 1 {
            return Err("the knots of this B-spline do not fit its degree and its control points");
        }
        if !values.is_sorted() || !(values[points] - values[degree]).is_normal() {
            return Err("the knots of this B-spline do not ascend");
        }
        Ok(Self { degree, values })
    }

    fn points(&self) -> usize {
        self.values.len() - self.degree - 1
    }

    fn parameter(&self) -> Parameter {
        let mut knots = self.values[self.degree..=self.points()].to_vec();
        knots.dedup();
        // One span of a high degree can make a whole turn of a spring.
        let parts = if self.degree > 3 && knots.len() < 6 { self.degree.div_ceil(3) } else { self.degree / 3 };
        Parameter::over(divided(&knots, parts.max(1)), false)
    }

    /// By the recurrence of Cox and de Boor.
    fn basis(&self, t: f64) -> Basis {
        let (degree, knots, end) = (self.degree, &self.values, self.values[self.points()]);
        let first = knots[degree + 1..self.points()].partition_point(|&knot| knot <= t && knot < end);
        let mut basis = Basis { first, values: [0.0; _], slopes: [0.0; _] };
        basis.values[0] = 1.0;
        for level in 1..=degree {
            let (mut value, mut slope) = (0.0, 0.0);
            for at in 0..level {
                let (low, high) = (knots[first + degree + at + 1 - level], knots[first + degree + at + 1]);
                let share = basis.values[at] / (high - low);
                (basis.values[at], basis.slopes[at]) = (value + (high - t) * share, slope - level as f64 * share);
                (value, slope) = ((t - low) * share, level as f64 * share);
            }
            (basis.values[level], basis.slopes[level]) = (value, slope);
        }
        basis
    }
}

fn weigh(points: &[Point], weights: Option<&[f64]>) -> Result<Vec<Weighted>, Reason> {
    if weights.is_some_and(|weights| weights.len() != points.len() || weights.iter().any(|&weight| weight <= 0.0)) {
        return Err("a B-spline needs a weight above zero for each control point");
    }
    let weighted = |(at, &[x, y, z]): (usize, &Point)| {
        let weight = weights.map_or(1.0, |weights| weights[at]);
        [x * weight, y * weight, z * weight, weight]
    };
    Ok(points.iter().enumerate().map(weighted).collect())
}

fn add(sum: &mut Weighted, term: &Weighted, factor: f64) {
    *sum = [sum[0] + factor * term[0], sum[1] + factor * term[1], sum[2] + factor * term[2], sum[3] + factor * term[3]];
}

/// The weighted sum of the `degree + 1` points that `points` starts with, and its derivative.
fn blend(points: &[Weighted], basis: &Basis, degree: usize) -> (Weighted, Weighted) {
    let (mut sum, mut slope) = ([0.0; 4], [0.0; 4]);
    for (at, point) in points[..=degree].iter().enumerate() {
        add(&mut sum, point, basis.values[at]);
        add(&mut slope, point, basis.slopes[at]);
    }
    (sum, slope)
}

fn place([x, y, z, weight]: Weighted) -> Point {
    [x / weight, y / weight, z / weight]
}

/// The derivative of the quotient `point`, whose divisor is `weight`.
fn derivative([x, y, z, slope]: Weighted, point: Point, weight: f64) -> Point {
    times(along([x, y, z], point, -slope), 1.0 / weight)
}

#[derive(Debug)]
pub(crate) struct SplineCurve {
    knots: Knots,
    points: Vec<Weighted>,
    pub(super) parameter: Parameter,
}

impl SplineCurve {
    pub fn new(knots: Knots, points: &[Point], weights: Option<&[f64]>) -> Result<Self, Reason> {
        let mut curve = Self { parameter: knots.parameter(), knots, points: weigh(points, weights)? };
        let gap = distance(curve.at(curve.parameter.low).0, curve.at(curve.parameter.high).0);
        curve.parameter.is_periodic = gap < CLOSED * spread(points.iter().copied());
        Ok(curve)
    }

    pub(super) fn cost(&self) -> usize {
        (self.knots.degree + 2).pow(2)
    }

    pub(super) fn at(&self, t: f64) -> (Point, Point) {
        let basis = self.knots.basis(self.parameter.wrap(t));
        let (sum, slope) = blend(&self.points[basis.first..], &basis, self.knots.degree);
        (place(sum), derivative(slope, place(sum), sum[3]))
    }
}

#[derive(Debug)]
pub(crate) struct SplineSurface {
    knots: [Knots; 2],
    /// With the second parameter running fastest.
    points: Vec<Weighted>,
    pub(super) parameters: [Parameter; 2],
    seeds: OnceCell<Vec<([f64; 2], Point)>>,
}

impl SplineSurface {
    pub fn new(knots: [Knots; 2], points: &[Point], weights: Option<&[f64]>) -> Result<Self, Reason> {
        if points.len() != knots[0].points() * knots[1].points() {
            return Err("the rows of control points of this B-spline differ in length");
        }
        let parameters = [knots[0].parameter(), knots[1].parameter()];
        let mut surface = Self { knots, points: weigh(points, weights)?, parameters, seeds: OnceCell::new() };
        for axis in 0..2 {
            surface.parameters[axis].is_periodic = surface.is_closed(axis);
        }
        Ok(surface)
    }

    fn is_closed(&self, axis: usize) -> bool {
        let (own, other) = (&self.parameters[axis], &self.parameters[1 - axis]);
        let point = |t: f64, s: f64| self.at(if axis == 0 { [t, s] } else { [s, t] })[0];
        let ring = |s| spread((0..=7).map(|step| point(own.low + own.width() * f64::from(step) / 7.0, s)));
        let size = (0..=4).map(|step| ring(other.low + other.width() * f64::from(step) / 4.0)).fold(0.0, f64::max);
        other.all_samples(1, 8).into_iter().all(|s| distance(point(own.low, s), point(own.high, s)) < CLOSED * size)
    }

    pub(super) fn cost(&self) -> usize {
        (self.knots[0].degree + self.knots[1].degree + 2).pow(2)
    }

    /// The point, and its derivatives by both parameters.
    pub(super) fn at(&self, [u, v]: [f64; 2]) -> [Point; 3] {
        let rows = self.knots[0].basis(self.parameters[0].wrap(u));
        let columns = self.knots[1].basis(self.parameters[1].wrap(v));
        let (mut sum, mut by_u, mut by_v) = ([0.0; 4], [0.0; 4], [0.0; 4]);
        for row in 0..=self.knots[0].degree {
            let start = (rows.first + row) * self.knots[1].points() + columns.first;
            let (point, slope) = blend(&self.points[start..], &columns, self.knots[1].degree);
            add(&mut sum, &point, rows.values[row]);
            add(&mut by_u, &point, rows.slopes[row]);
            add(&mut by_v, &slope, rows.values[row]);
        }
        let point = place(sum);
        [point, derivative(by_u, point, sum[3]), derivative(by_v, point, sum[3])]
    }

    /// Points all over it, from which to look for the nearest. None is on its border, where it may be singular.
    pub(super) fn seeds(&self) -> &[([f64; 2], Point)] {
        self.seeds.get_or_init(|| {
            let each = if self.points.len() > 10_000 { 1 } else { 2 };
            let [us, vs] = self.parameters.each_ref().map(|parameter| {
                parameter.all_samples(each, 8).windows(2).map(|ends| ends[0].midpoint(ends[1])).collect::<Vec<_>>()
            });
            us.iter().flat_map(|&u| vs.iter().map(move |&v| ([u, v], self.at([u, v])[0]))).collect()
        })
    }
}
