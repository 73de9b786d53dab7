//! Whether the faces of a shell close, so that their sums mean a volume.

use super::face::Measured;
use super::integral::Sums;
use super::numeric::{divided, gauss};
use super::space::{AXES, Point, along, dot, length, minus, times};
use super::{Arc, Reason};

/// By what share of the volume the ways of computing it may differ, once the gaps at edges are closed.
const DOUBT: f64 = 1e-3;
/// The same while they are open.
pub(super) const GAPPED: f64 = 5e-3;
/// The area of those gaps, as a share of that of the faces.
const WIDEST_GAPS: f64 = 0.025;

pub(super) struct Closure {
    /// Of the faces alone, and of the strips that close the gaps between them.
    faces: Sums,
    strips: Sums,
    /// About the volume that lies within the gaps.
    slack: f64,
    /// About the area of the faces that are missing.
    holes: f64,
    pub radius: f64,
}

impl Closure {
    /// `signs` turn the faces over. Their sums are about `centre`, and `size` is the diagonal of `edges`.
    pub fn new(faces: &[Measured], signs: &[f64], edges: &[Arc], centre: Point, size: f64) -> Self {
        let total = |of: fn(&Measured) -> &Sums| {
            let signed = faces.iter().map(of).zip(signs);
            signed.fold(Sums::default(), |sums, (own, &sign)| Sums {
                area: sums.area + own.area.abs(),
                ..sums.plus(own, sign)
            })
        };
        let (bare, strips) = (total(|face| &face.sums), total(|face| &face.strips));
        let radius = if size.is_normal() { size / 2.0 } else { bare.area.sqrt() };
        let slack = faces.iter().map(|face| face.strips.area * face.widest_gap).sum();
        Self { faces: bare, strips, slack, holes: open_area(faces, signs, edges, centre, radius), radius }
    }

    /// Modelling kernels add up the faces alone, and a mesh closes their gaps. This is midway between the two.
    pub fn sums(&self) -> Sums {
        Sums { area: self.faces.area, ..self.faces.plus(&self.strips, 0.5) }
    }

    /// By how much another reading of the shell may differ in volume.
    pub fn uncertainty(&self) -> f64 {
        self.strips.volume().abs() / 2.0 + self.leak()
    }

    fn leak(&self) -> f64 {
        self.doubt(&self.faces.plus(&self.strips, 1.0)) + self.holes * self.radius / 3.0
    }

    /// By how much the volume changes if the origin is moved within the solid, or if it is taken along one axis alone.
    fn doubt(&self, sums: &Sums) -> f64 {
        let skew = (0..3).map(|axis| length(along(sums.flux[axis], AXES[axis], -sums.volume()))).fold(0.0, f64::max);
        (length(sums.normal) * self.radius / 3.0).max(skew / 2.0)
    }

    pub fn check(&self) -> Result<(), Reason> {
        let (sums, leak) = (self.sums(), self.leak());
        let (volume, nothing) = (sums.volume().abs(), 1e-10 * sums.area * self.radius);
        if !(sums.area + volume + length(sums.moment)).is_finite() {
            return Err("this shell is too large to be measured");
        }
        if volume.max(leak) <= nothing {
            return Err("this shell encloses nothing");
        }
        let is_flush = self.doubt(&self.faces) <= GAPPED * volume && self.strips.area <= WIDEST_GAPS * sums.area;
        let is_closed = leak <= DOUBT * volume && self.slack <= DOUBT * volume;
        if is_flush && is_closed { Ok(()) } else { Err("the faces of this shell do not close") }
    }
}

/// About the area of the holes in the shell, even where their normals cancel. By Stokes's theorem a wave along the
/// edges that lack a partner adds up to its flux through the holes. Edges that only coincide cancel.
fn open_area(faces: &[Measured], signs: &[f64], edges: &[Arc], centre: Point, radius: f64) -> f64 {
    let mut balances = vec![0.0; edges.len()];
    for (face, sign) in faces.iter().zip(signs) {
        face.loops.iter().flatten().for_each(|side| balances[side.edge] += if side.is_forward { *sign } else { -sign });
    }
    let wave = times([2.3, 1.7, -0.9], 1.0 / radius);
    let (mut real, mut imaginary) = ([0.0; 3], [0.0; 3]);
    for (edge, balance) in edges.iter().zip(balances).filter(|(_, balance)| *balance != 0.0) {
        for (t, weight) in divided(&edge.cuts(), 2).windows(2).flat_map(|ends| gauss(8, ends[0], ends[1])) {
            let (point, slope) = edge.curve.at(t);
            let (sin, cos) = libm::sincos(dot(wave, minus(point, centre)));
            (real, imaginary) =
                (along(real, slope, balance * weight * cos), along(imaginary, slope, balance * weight * sin));
        }
    }
    (length(real) + length(imaginary)) / length(wave)
}
