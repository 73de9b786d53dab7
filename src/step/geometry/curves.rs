//! Reads curves.

use std::rc::Rc;

use super::fields::{Fields, expect, kind};
use super::reader::Reader;
use super::splines;
use crate::error::Result;
use crate::solid::space::times;
use crate::solid::{Arc, Conic, Curve, Knots, SplineCurve};
use crate::step::part21::{Instance, Parameter, Record};

const KINDS: &[&str] = &[
    "LINE",
    "CIRCLE",
    "SURFACE_CURVE",
    "SEAM_CURVE",
    "ELLIPSE",
    "TRIMMED_CURVE",
    "INTERSECTION_CURVE",
    "BOUNDED_SURFACE_CURVE",
    "POLYLINE",
    "COMPOSITE_CURVE",
    "HYPERBOLA",
    "PARABOLA",
];

/// A curve as an instance presents it.
#[derive(Clone)]
pub(super) struct Course {
    pub curve: Rc<Curve>,
    /// Whether the instance runs along `curve`.
    pub is_forward: bool,
    /// The part that it is trimmed to, in its own direction.
    pub trimmed: Option<Arc>,
}

impl From<Curve> for Course {
    fn from(curve: Curve) -> Self {
        Self { curve: Rc::new(curve), is_forward: true, trimmed: None }
    }
}

impl Reader<'_> {
    pub fn curve(&mut self, instance: Instance<'_>) -> Result<Course> {
        if let Some(known) = self.curves.get(&instance.id()) {
            return Ok(known.clone());
        }
        let course = self.nested(instance, |reader| reader.new_curve(&reader.read(instance)?))?;
        self.curves.insert(instance.id(), course.clone());
        Ok(course)
    }

    fn new_curve(&mut self, record: &Record<'_>) -> Result<Course> {
        if kind(record, splines::CURVES).is_some() {
            return Ok(Curve::Spline(Box::new(self.spline_curve(record)?)).into());
        }
        let kind = expect(record, KINDS, "a curve")?;
        let fields = Fields::new(record, &["CONIC", kind]);
        let conic = |kind, a: f64, b: f64| {
            let frame = self.frame(fields.instance(0)?)?;
            let (x, y) = (times(frame.axes[0], a), times(frame.axes[1], b));
            Ok(Curve::Conic { kind, centre: frame.origin, x, y }.into())
        };
        match kind {
            "LINE" => {
                let (direction, length) = self.vector(fields.instance(1)?)?;
                Ok(Curve::Line { origin: self.point(fields.instance(0)?)?, step: times(direction, length) }.into())
            }
            // Some systems close the tip of a cone with a circle of no size.
            "CIRCLE" if fields.number(1)? == 0.0 => conic(Conic::Ellipse, 1e-30, 1e-30),
            "CIRCLE" => conic(Conic::Ellipse, fields.positive(1)?, fields.positive(1)?),
            "ELLIPSE" => conic(Conic::Ellipse, fields.positive(1)?, fields.positive(2)?),
            "HYPERBOLA" => conic(Conic::Hyperbola, fields.positive(1)?, fields.positive(2)?),
            "PARABOLA" => {
                let focus = fields.read(1, "a length", |given| given.number().filter(|focus| focus.is_normal()))?;
                conic(Conic::Parabola, focus, 2.0 * focus)
            }
            "POLYLINE" => {
                let points = self.points(fields.instances(0)?)?;
                let knots = Knots::new(1, splines::clamped(1, points.len()), points.len());
                let spline = knots.and_then(|knots| SplineCurve::new(knots, &points, None));
                Ok(Curve::Spline(Box::new(spline.map_err(|_| fields.fault(0, "two points or more"))?)).into())
            }
            "TRIMMED_CURVE" => self.trimmed(&fields),
            "COMPOSITE_CURVE" => {
                let arcs = fields.instances(0)?.into_iter().map(|segment| self.segment(segment));
                let arcs = arcs.collect::<Result<_>>()?;
                Ok(Curve::chain(arcs, self.budget).map_err(|reason| record.error(reason))?.into())
            }
            _ => self.curve(fields.instance(0)?),
        }
    }

    fn trimmed(&mut self, fields: &Fields<'_, '_>) -> Result<Course> {
        let Course { curve, is_forward, .. } = self.curve(fields.instance(0)?)?;
        let is_forward = is_forward == fields.flag(3)?;
        let unit = if matches!(*curve, Curve::Conic { kind: Conic::Ellipse, .. }) { self.radians } else { 1.0 };
        // A point is preferred, since it cannot be in the wrong unit of angle.
        let end = |at| {
            let choices = fields.read(at, "a list", Some)?;
            match choices.members().find_map(Parameter::reference) {
                Some(id) => Ok(curve.nearest(self.point(fields.follow(id)?)?, self.budget)),
                None => fields.read(at, "a point or a parameter", |_| Some(choices.members().next()?.number()? * unit)),
            }
        };
        let trimmed = Some(Arc::trimmed(curve.clone(), end(1)?, end(2)?, is_forward));
        Ok(Course { curve, is_forward, trimmed })
    }

    fn segment(&mut self, instance: Instance<'_>) -> Result<Arc> {
        let record = self.read(instance)?;
        expect(&record, &["COMPOSITE_CURVE_SEGMENT", "REPARAMETRISED_COMPOSITE_CURVE_SEGMENT"], "a segment")?;
        // It has no name, so its transition is what is skipped.
        let fields = Fields::new(&record, &[]);
        let Course { curve, trimmed, .. } = self.curve(fields.instance(1)?)?;
        let arc = trimmed.or_else(|| Arc::whole(curve)).ok_or_else(|| fields.fault(1, "a curve with ends"))?;
        Ok(if fields.flag(0)? { arc } else { arc.reversed() })
    }
}
