//! Surfaces, with the parameters that ISO 10303-42 gives them.

use std::f64::consts::FRAC_PI_2;
use std::rc::Rc;

use super::space::{Point, Transform, across, along, cross, minus, normalized, plus, times};
use super::{Conic, Curve, SplineSurface};

/// A pair of parameters.
pub(super) type Uv = [f64; 2];

#[derive(Debug)]
pub(crate) enum Surface {
    Plane(Transform),
    /// The first parameter is the angle about the unit vector `axis`, and the second that of `profile`, of which only
    /// the part `within` is used.
    Revolved {
        origin: Point,
        axis: Point,
        profile: Rc<Curve>,
        within: Option<[f64; 2]>,
    },
    Extruded {
        profile: Rc<Curve>,
        step: Point,
    },
    Spline(Box<SplineSurface>),
    /// `base` is no offset itself.
    Offset {
        base: Rc<Surface>,
        distance: f64,
    },
}

impl Surface {
    /// The radius grows by `slope` for each unit along the axis. A cylinder has a slope of 0.
    pub fn cone(frame: &Transform, radius: f64, slope: f64) -> Self {
        let profile = Curve::Line { origin: frame.apply([radius, 0.0, 0.0]), step: frame.turn([slope, 0.0, 1.0]) };
        Self::Revolved { origin: frame.origin, axis: frame.axes[2], profile: Rc::new(profile), within: None }
    }

    pub fn sphere(frame: &Transform, radius: f64) -> Self {
        Self::torus(frame, 0.0, radius, Some([-FRAC_PI_2, FRAC_PI_2]))
    }

    pub fn torus(frame: &Transform, major: f64, minor: f64, within: Option<[f64; 2]>) -> Self {
        let (x, y) = (times(frame.axes[0], minor), times(frame.axes[2], minor));
        let profile = Curve::Conic { kind: Conic::Ellipse, centre: frame.apply([major, 0.0, 0.0]), x, y };
        Self::Revolved { origin: frame.origin, axis: frame.axes[2], profile: Rc::new(profile), within }
    }

    pub fn offset(base: Rc<Self>, distance: f64) -> Self {
        match &*base {
            Self::Plane(frame) => Self::Plane(Transform { origin: frame.apply([0.0, 0.0, distance]), ..*frame }),
            Self::Offset { base, distance: first } => Self::Offset { base: base.clone(), distance: first + distance },
            _ => Self::Offset { base, distance },
        }
    }

    /// The surface that gives it its parameters.
    pub(super) fn base(&self) -> &Self {
        if let Self::Offset { base, .. } = self { base } else { self }
    }

    /// What one point takes from a budget.
    pub(super) fn cost(&self) -> usize {
        match self {
            Self::Plane(_) => 8,
            Self::Revolved { profile, .. } | Self::Extruded { profile, .. } => 16 + profile.cost(),
            Self::Spline(spline) => spline.cost(),
            Self::Offset { base, .. } => 5 * base.cost(),
        }
    }

    /// The point, and its derivatives by both parameters.
    pub(super) fn at(&self, [u, v]: Uv) -> [Point; 3] {
        match self {
            Self::Plane(frame) => [frame.apply([u, v, 0.0]), frame.axes[0], frame.axes[1]],
            &Self::Revolved { origin, axis, ref profile, .. } => {
                let ((point, slope), (sin, cos)) = (profile.at(v), libm::sincos(u));
                let turned =
                    |vector: Point| along(along(vector, across(vector, axis), cos - 1.0), cross(axis, vector), sin);
                let arm = turned(minus(point, origin));
                [plus(origin, arm), cross(axis, arm), turned(slope)]
            }
            Self::Extruded { profile, step } => {
                let (point, slope) = profile.at(u);
                [along(point, *step, v), slope, *step]
            }
            Self::Spline(spline) => spline.at([u, v]),
            Self::Offset { base, distance } => base.offset_at([u, v], *distance),
        }
    }

    pub(super) fn point(&self, uv: Uv) -> Point {
        self.at(uv)[0]
    }

    pub(super) fn normal(&self, uv: Uv) -> Option<Point> {
        let [_, by_u, by_v] = self.at(uv);
        normalized(cross(by_u, by_v))
    }

    /// The derivatives of the normal are differences, which spares every surface its second derivatives.
    fn offset_at(&self, uv: Uv, distance: f64) -> [Point; 3] {
        let mut result = self.at(uv);
        let mut nearby = [0.0; 3];
        for axis in 0..2 {
            let parameter = match (self, axis) {
                (Self::Spline(spline), _) => Some(spline.parameters[axis].clone()),
                (Self::Revolved { profile, within: Some([low, high]), .. }, 1) => {
                    Some(profile.parameter().part(*low, *high))
                }
                (Self::Revolved { profile, .. }, 1) | (Self::Extruded { profile, .. }, 0) => Some(profile.parameter()),
                _ => None,
            };
            // Normals are taken just inside the ends, where there may be a pole.
            let [before, after] = [-1e-6, 1e-6].map(|share| {
                let mut moved = uv;
                moved[axis] = match parameter.as_ref().filter(|parameter| parameter.is_bounded()) {
                    Some(own) if !own.is_periodic => {
                        let margin = 1e-8 * own.width();
                        (uv[axis] + share * own.width()).max(own.low + margin).min(own.high - margin)
                    }
                    Some(own) => uv[axis] + share * own.width(),
                    None => uv[axis] + share,
                };
                (moved[axis], self.normal(moved).unwrap_or_default())
            });
            let slope = times(minus(after.1, before.1), 1.0 / (after.0 - before.0));
            let is_off_pole = super::space::length(result[2 - axis]) <= super::space::length(result[1 + axis]);
            if nearby == [0.0; 3] || is_off_pole {
                nearby = normalized(plus(before.1, after.1)).unwrap_or(nearby);
            }
            result[1 + axis] = along(result[1 + axis], slope, distance);
        }
        result[0] = along(result[0], nearby, distance);
        result
    }
}
