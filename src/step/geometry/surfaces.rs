//! Reads surfaces.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::rc::Rc;

use super::curves::Course;
use super::fields::{Fields, expect, kind};
use super::reader::Reader;
use super::splines;
use crate::error::Result;
use crate::solid::space::{Transform, cross};
use crate::solid::{Curve, Surface};
use crate::step::part21::{Instance, Record};

const KINDS: &[&str] = &[
    "PLANE",
    "CYLINDRICAL_SURFACE",
    "CONICAL_SURFACE",
    "SPHERICAL_SURFACE",
    "DEGENERATE_TOROIDAL_SURFACE",
    "TOROIDAL_SURFACE",
    "SURFACE_OF_REVOLUTION",
    "SURFACE_OF_LINEAR_EXTRUSION",
    "OFFSET_SURFACE",
    "RECTANGULAR_TRIMMED_SURFACE",
    "CURVE_BOUNDED_SURFACE",
];

impl Reader<'_> {
    /// The surface, and whether its normal is that of the instance. `is_bare` says that its face has no edges.
    pub fn surface(&mut self, instance: Instance<'_>, is_bare: bool) -> Result<(Rc<Surface>, bool)> {
        if let Some(known) = self.surfaces.get(&instance.id()).filter(|_| !is_bare) {
            return Ok(known.clone());
        }
        let surface = self.nested(instance, |reader| reader.new_surface(&reader.read(instance)?, is_bare))?;
        self.surfaces.insert(instance.id(), surface.clone());
        Ok(surface)
    }

    fn new_surface(&mut self, record: &Record<'_>, is_bare: bool) -> Result<(Rc<Surface>, bool)> {
        if kind(record, splines::SURFACES).is_some() {
            return Ok((Rc::new(Surface::Spline(Box::new(self.spline_surface(record)?))), true));
        }
        let kind = expect(record, KINDS, "a surface")?;
        let supertype = if kind == "DEGENERATE_TOROIDAL_SURFACE" { "TOROIDAL_SURFACE" } else { "SWEPT_SURFACE" };
        let fields = Fields::new(record, &["ELEMENTARY_SURFACE", supertype, kind]);
        let first = fields.instance(0)?;
        let (surface, is_same) = match kind {
            "PLANE" => (Surface::Plane(self.frame(first)?), true),
            "CYLINDRICAL_SURFACE" => (Surface::cone(&self.frame(first)?, fields.positive(1)?, 0.0), true),
            "CONICAL_SURFACE" => {
                // No cone opens past a right angle, so such a file has degrees that it does not declare.
                let angle = fields.number(2)? * self.radians;
                let angle = if angle.abs() > FRAC_PI_2 { angle.to_radians() } else { angle };
                (Surface::cone(&self.frame(first)?, fields.number(1)?, libm::tan(angle)), true)
            }
            "SPHERICAL_SURFACE" => (Surface::sphere(&self.frame(first)?, fields.positive(1)?), true),
            "TOROIDAL_SURFACE" | "DEGENERATE_TOROIDAL_SURFACE" => {
                let (major, minor) = (fields.number(1)?, fields.positive(2)?);
                // Edges show which sheet of a torus that crosses its axis is meant. Without any, the flag does.
                let tip = libm::acos(-major / minor);
                let within = (is_bare && fields.is_set(3) && tip.is_finite()).then(|| fields.flag(3)).transpose()?;
                let within = within.map(|is_outer| if is_outer { [-tip, tip] } else { [tip, TAU - tip] });
                (Surface::torus(&self.frame(first)?, major, minor, within), true)
            }
            "SURFACE_OF_REVOLUTION" => {
                let (Course { curve, is_forward, trimmed }, frame) =
                    (self.curve(first)?, self.frame(fields.instance(1)?)?);
                let part = trimmed.filter(|arc| !curve.is_line() && !arc.is_whole() && arc.from != arc.to);
                let within = part.map(|arc| [arc.from.min(arc.to), arc.from.max(arc.to)]);
                (Surface::Revolved { origin: frame.origin, axis: frame.axes[2], profile: curve, within }, is_forward)
            }
            "SURFACE_OF_LINEAR_EXTRUSION" => {
                let (Course { curve, is_forward, .. }, (step, _)) =
                    (self.curve(first)?, self.vector(fields.instance(1)?)?);
                match *curve {
                    Curve::Line { origin, step: along } => {
                        let normal = cross(along, step);
                        let frame = Transform::frame(origin, Some(step), None, Some(normal));
                        (Surface::Plane(frame.ok_or_else(|| fields.fault(1, "a vector across the line"))?), is_forward)
                    }
                    _ => (Surface::Extruded { profile: curve, step }, is_forward),
                }
            }
            "OFFSET_SURFACE" => {
                let ((base, is_same), distance) = (self.surface(first, is_bare)?, fields.number(1)?);
                (Surface::offset(base, if is_same { distance } else { -distance }), is_same)
            }
            // The edges of the face trim it anyway.
            _ if is_bare => {
                return Err(record.error("a face on a trimmed surface cannot be measured without its edges"));
            }
            "RECTANGULAR_TRIMMED_SURFACE" => {
                let (base, is_same) = self.surface(first, false)?;
                return Ok((base, is_same == (fields.flag(5)? == fields.flag(6)?)));
            }
            _ => return self.surface(first, false),
        };
        Ok((Rc::new(surface), is_same))
    }
}
