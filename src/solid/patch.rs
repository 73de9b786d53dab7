//! The sheet of a surface that one face lies on: its parameters, its periods and its poles.

use std::rc::Rc;

use super::numeric::{peak, summits};
use super::parameter::Parameter;
use super::space::{Point, across, cross, distance, dot, length, minus, normalized, spread};
use super::spline::CLOSED;
use super::surface::Uv;
use super::{Budget, Curve, Reason, Surface};

/// A profile that meets its axis more often than this is no profile.
const MOST_SHEETS: usize = 16;

#[derive(Clone)]
pub(super) struct Patch {
    pub surface: Rc<Surface>,
    pub parameters: [Parameter; 2],
    /// Where a line or a circle in a plane with the axis is revolved: from the axis towards that profile.
    pub meridian: Option<Point>,
    /// Whether CAD systems disagree about the side that its normal points to.
    pub has_doubtful_normal: bool,
    /// Of the face.
    pub size: f64,
}

impl Patch {
    /// `boundary` holds points of the face's edges.
    pub fn new(surface: Rc<Surface>, boundary: &[Point], budget: &Budget) -> Result<Self, Reason> {
        let parameters = match surface.base() {
            Surface::Extruded { profile, step } => {
                let direction = normalized(*step).unwrap_or_default();
                let away = |a: Point, b: Point| length(across(minus(a, b), direction));
                [reaching(profile, profile.point(0.0), boundary, away), Parameter::unbounded()]
            }
            Surface::Spline(spline) => spline.parameters.clone(),
            _ => [Parameter::unbounded(), Parameter::unbounded()],
        };
        let size = spread(boundary.iter().copied());
        let patch = Self { surface, parameters, meridian: None, has_doubtful_normal: false, size };
        let &Surface::Revolved { origin, axis, ref profile, within } = patch.surface.base() else { return Ok(patch) };

        let radial = |point: Point| across(minus(point, origin), axis);
        let [a, b, c] = [0.3, 1.7, 4.1].map(|t| radial(profile.point(t)));
        let is_flat = |a, b| length(cross(a, b)) <= 1e-9 * (dot(a, a) + dot(b, b));
        let is_simple = (profile.is_line() || profile.is_circle()) && is_flat(a, b) && is_flat(b, c) && is_flat(a, c);
        let whole = match within {
            Some([low, high]) => profile.parameter().part(low, high),
            None if is_simple => profile.parameter(),
            None => reaching(profile, origin, boundary, distance),
        };
        let sheets = if within.is_some() { vec![whole] } else { sheets(profile, whole, radial, budget) };
        if sheets.len() > MOST_SHEETS {
            return Err("the profile of this face's surface meets its axis too often");
        }
        let count = sheets.len();
        let candidates = sheets.into_iter().map(|sheet| {
            let meridian = is_simple.then(|| normalized(radial(profile.point(inside(&sheet, 0.5))))).flatten();
            // Past the axis, or on the spindle inside a torus.
            let is_inner = match (meridian, &**profile) {
                (Some(side), &Curve::Conic { centre, x, .. }) => dot(radial(centre), side) < -1e-9 * length(x),
                _ => count > 1,
            };
            Self { parameters: [Parameter::angle(), sheet], meridian, has_doubtful_normal: is_inner, ..patch.clone() }
        });
        let candidates: Vec<_> = candidates.collect();
        if boundary.is_empty() && count > 1 && candidates.iter().any(|candidate| candidate.has_doubtful_normal) {
            return Err("the surface of this face passes through itself, and no edge says which part of it is meant");
        }
        let misfit = |candidate: &Self| {
            let probes = boundary.iter().step_by(boundary.len() / 12 + 1).filter(|_| count > 1);
            probes.map(|&point| candidate.search(point, 0.0, budget).gap).sum::<f64>()
        };
        let rated = candidates.into_iter().map(|candidate| (misfit(&candidate), candidate));
        let best = rated.reduce(|best, next| {
            let is_tied = (next.0 - best.0).abs() <= 1e-9 * size;
            if (is_tied && best.1.has_doubtful_normal) || (!is_tied && next.0 < best.0) { next } else { best }
        });
        best.map(|best| best.1).ok_or("this face's surface has no extent")
    }

    pub fn is_plane(&self) -> bool {
        matches!(*self.surface, Surface::Plane(_))
    }

    /// Whether it is a plane, a cylinder, a cone, a sphere or a torus.
    pub fn is_elementary(&self) -> bool {
        self.is_plane() || (self.meridian.is_some() && matches!(*self.surface, Surface::Revolved { .. }))
    }

    /// Whether the second parameter runs along straight lines, with one normal for each.
    pub fn is_ruled(&self) -> bool {
        match self.surface.base() {
            Surface::Revolved { profile, .. } => self.meridian.is_some() && profile.is_line(),
            base => matches!(base, Surface::Plane(_) | Surface::Extruded { .. }),
        }
    }

    /// The values of the other parameter at which the periodic parameter `around` stays in one point.
    pub fn poles(&self, around: usize) -> Vec<f64> {
        let (own, other) = (&self.parameters[around], &self.parameters[1 - around]);
        if !own.is_periodic || other.is_periodic {
            return Vec::new();
        }
        let ring =
            |s: f64| spread((0..7).map(|step| self.surface.point(pair(around, inside(own, f64::from(step) / 7.0), s))));
        let is_pole = |&end: &f64| {
            end.is_finite()
                && ring(end) < CLOSED * [0.1, 0.5, 0.9].map(|s| ring(inside(other, s))).into_iter().sum::<f64>()
        };
        [other.low, other.high].into_iter().filter(is_pole).collect()
    }

    /// Whether it encloses space by itself, so that a loop on it has a face on either side.
    pub fn is_closed(&self) -> bool {
        let [u, v] = &self.parameters;
        (u.is_periodic && v.is_periodic)
            || (u.is_bounded() && v.is_bounded() && (0..2).any(|around| self.poles(around).len() == 2))
    }

    /// The whole periods that bring `uv` closest to `near`.
    pub fn shift(&self, uv: Uv, near: Uv) -> Uv {
        [self.parameters[0].shift(uv[0], near[0]), self.parameters[1].shift(uv[1], near[1])]
    }
}

/// The parameters of which the one numbered `axis` is `own`.
pub(super) fn pair(axis: usize, own: f64, other: f64) -> Uv {
    if axis == 0 { [own, other] } else { [other, own] }
}

/// A value at `share` of the way, or as far from the one end that there is.
fn inside(parameter: &Parameter, share: f64) -> f64 {
    match (parameter.low.is_finite(), parameter.high.is_finite()) {
        (true, true) => parameter.low + share * parameter.width(),
        (true, false) => parameter.low + share,
        (false, true) => parameter.high - share,
        (false, false) => share,
    }
}

/// The parameter of `profile`. If that has no ends, enough of it to get further from `centre` than `boundary` does.
fn reaching(profile: &Curve, centre: Point, boundary: &[Point], away: impl Fn(Point, Point) -> f64) -> Parameter {
    let parameter = profile.parameter();
    if parameter.is_bounded() {
        return parameter;
    }
    let furthest = boundary.iter().map(|&point| away(point, centre)).fold(0.0, f64::max);
    let reach = |t: f64| away(profile.point(t), centre);
    let is_enough = |&t: &f64| [t, -t].iter().all(|&end| reach(end) > 1.1 * furthest && reach(end) > reach(end / 2.0));
    let end = (-20..60).map(|power| 2f64.powi(power)).find(is_enough).unwrap_or(1.0);
    Parameter::over((-8..=8).map(|step| end * f64::from(step) / 8.0).collect(), false)
}

/// Cuts a profile where it meets the axis, since the parts on either side sweep different sheets.
fn sheets(profile: &Curve, whole: Parameter, radial: impl Fn(Point) -> Point, budget: &Budget) -> Vec<Parameter> {
    let mut cuts = Vec::new();
    if whole.is_bounded() {
        let samples = whole.all_samples(2, 16);
        let closeness = |t| -length(radial(profile.point(t)));
        let heights: Vec<_> = samples.iter().map(|&t| closeness(t)).collect();
        let (widest, margin) = (-heights.iter().copied().fold(0.0, f64::min), 1e-6 * whole.width());
        for [before, at, after] in summits(&heights).filter(|summit| -heights[summit[1]] < widest / 3.0) {
            budget.charge(70 * profile.cost());
            let (t, height) = peak(samples[before], samples[after], 70, closeness);
            let t = if heights[at] >= height { samples[at] } else { t };
            let is_new = cuts.iter().all(|&cut: &f64| (t + whole.shift(t, cut) - cut).abs() > margin);
            let is_end = !whole.is_periodic && (t - whole.low).min(whole.high - t) < margin;
            if -height < 1e-7 * widest && is_new && !is_end && cuts.len() <= MOST_SHEETS {
                cuts.push(t);
            }
        }
        budget.charge(samples.len() * profile.cost());
    } else {
        let (start, step) = (radial(profile.point(0.0)), minus(radial(profile.point(1.0)), radial(profile.point(0.0))));
        let is_cone = length(step) > 1e-10 * length(profile.at(0.0).1);
        cuts.extend(is_cone.then(|| -dot(start, step) / dot(step, step)));
    }
    match cuts.first() {
        None => return vec![whole],
        Some(first) if whole.is_periodic => cuts.push(first + whole.width()),
        Some(_) => cuts = [&[whole.low], &cuts[..], &[whole.high]].concat(),
    }
    cuts.windows(2).map(|ends| whole.part(ends[0], ends[1])).collect()
}
