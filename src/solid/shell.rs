//! Adds faces up to shells and solids, and checks that the result can be trusted.

use super::face::Measured;
use super::integral::Sums;
use super::numeric::{divided, gauss};
use super::reach::Outline;
use super::sizes::{Facing, merged};
use super::space::{AXES, Point, along, corners, distance, dot, length, minus, plus, times};
use super::{Arc, Budget, Face, Fault, Mass, orient};

/// By what share of the volume the ways of computing it may differ.
const DOUBT: f64 = 1e-3;
/// The same before the gaps between faces and their edges are closed.
const GAPPED: f64 = 5e-3;

pub(crate) struct Shell {
    /// For messages.
    pub label: u64,
    pub edges: Vec<Arc>,
    pub faces: Vec<Face>,
}

pub(crate) struct Solid {
    pub(super) mass: Mass,
    pub(super) outline: Outline,
    pub(super) facings: Vec<Facing>,
}

impl Solid {
    /// Whichever way the shells are turned, the outer one adds and the voids take away.
    pub fn measure(outer: Shell, voids: Vec<Shell>, budget: &Budget) -> Result<Self, Fault> {
        let mut solid = outer.measure(budget)?;
        for shell in voids {
            let label = shell.label;
            let void = shell.measure(budget)?;
            let slack = 1e-4 * solid.mass.area.sqrt();
            let is_within = |way| void.outline.reach(way, budget) <= solid.outline.reach(way, budget) + slack;
            if !AXES.iter().all(|&axis| is_within(axis) && is_within(times(axis, -1.0)))
                || void.mass.volume >= solid.mass.volume
            {
                return Err(Fault { label, reason: "this void does not lie inside its solid" });
            }
            solid.mass = solid.mass.with(&Mass { volume: -void.mass.volume, ..void.mass });
        }
        Ok(solid)
    }
}

/// By how much the volume changes if the origin is moved within the solid, or if it is taken along one axis alone.
fn doubt(sums: &Sums, radius: f64) -> f64 {
    let skew = (0..3).map(|axis| length(along(sums.flux[axis], AXES[axis], -sums.volume()))).fold(0.0, f64::max);
    (length(sums.normal) * radius / 3.0).max(skew / 2.0)
}

impl Shell {
    fn measure(self, budget: &Budget) -> Result<Solid, Fault> {
        // About its own middle, so that a solid far from the origin loses no digits.
        let [low, high] = corners(self.edges.iter().flat_map(Arc::sketch));
        let centre = if self.edges.is_empty() { self.middle_of_surfaces() } else { times(plus(low, high), 0.5) };
        let attempt = |mends| self.attempt(centre, distance(low, high), mends, budget);
        let (faces, sums) = attempt(false).or_else(|fault| attempt(true).map_err(|_| fault))?;
        let centroid = along(centre, sums.moment, 0.25 / sums.volume());
        let facing = |face: &Measured| Some(Facing::new(face.direction?, face.sums.area.abs(), face.curved.is_none()));
        Ok(Solid {
            mass: Mass { solids: 1, volume: sums.volume().abs(), area: sums.area, centroid },
            facings: merged(faces.iter().filter_map(facing)),
            outline: Outline::new(self.edges, faces, budget),
        })
    }

    fn middle_of_surfaces(&self) -> Point {
        self.faces.iter().find_map(|face| face.surface.as_ref()).map_or([0.0; 3], |surface| surface.point([0.0; 2]))
    }

    fn attempt(&self, centre: Point, size: f64, mends: bool, budget: &Budget) -> Result<(Vec<Measured>, Sums), Fault> {
        let at = |face: &Face| {
            let label = face.label;
            move |reason| Fault { label, reason }
        };
        let measure = |face: &Face| face.measure(&self.edges, centre, mends, budget).map_err(at(face));
        let mut faces = self.faces.iter().map(measure).collect::<Result<Vec<_>, _>>()?;
        let signs = if mends { orient::signs(&faces, self.edges.len()) } else { vec![1.0; faces.len()] };
        for ((measured, face), _) in
            faces.iter_mut().zip(&self.faces).zip(&signs).filter(|((m, _), sign)| **sign < 0.0 || m.was_mended)
        {
            orient::settle_side(measured).map_err(at(face))?;
        }
        orient::unfold(&mut faces, &signs, &self.edges, budget);
        let total = |of: fn(&Measured) -> &Sums| {
            let add = |sums: Sums, (own, &sign): (&Sums, _)| Sums {
                area: sums.area + own.area.abs(),
                ..sums.plus(own, sign)
            };
            faces.iter().map(of).zip(&signs).fold(Sums::default(), add)
        };
        let (bare, strips) = (total(|face| &face.sums), total(|face| &face.strips));
        let sums = Sums { area: bare.area, ..bare.plus(&strips, 1.0) };

        let (volume, radius) = (sums.volume().abs(), if size.is_normal() { size / 2.0 } else { sums.area.sqrt() });
        let leak = doubt(&sums, radius) + self.open_area(&faces, &signs, centre, radius) * radius / 3.0;
        let slack = faces.iter().map(|face| face.strips.area * face.widest_gap).sum::<f64>();
        let is_flush = doubt(&bare, radius) <= GAPPED * volume
            && strips.area <= 5.0 * GAPPED * sums.area
            && slack <= DOUBT * volume;
        let is_finite = (sums.area + volume + length(sums.moment)).is_finite();
        if is_finite && is_flush && leak <= DOUBT * volume && volume > 1e-10 * sums.area * radius {
            return Ok((faces, sums));
        }
        let worst = faces.iter().zip(&self.faces).max_by(|a, b| a.0.widest_gap.total_cmp(&b.0.widest_gap));
        Err(match worst.filter(|worst| worst.0.widest_gap > 1e-4 * radius) {
            Some((_, face)) => at(face)("the edges of this face lie too far from its surface"),
            None if !is_finite => Fault { label: self.label, reason: "this shell is too large to be measured" },
            None if leak <= 1e-10 * sums.area * radius => {
                Fault { label: self.label, reason: "this shell encloses nothing" }
            }
            None => Fault { label: self.label, reason: "the faces of this shell do not close" },
        })
    }

    /// About the area of the holes in the shell, even where their normals cancel. By Stokes's theorem a wave along the
    /// edges that lack a partner adds up to its flux through the holes. Edges that only coincide cancel.
    fn open_area(&self, faces: &[Measured], signs: &[f64], centre: Point, radius: f64) -> f64 {
        let mut balances = vec![0.0; self.edges.len()];
        for (face, sign) in faces.iter().zip(signs) {
            face.loops
                .iter()
                .flatten()
                .for_each(|side| balances[side.edge] += if side.is_forward { *sign } else { -sign });
        }
        let wave = times([2.3, 1.7, -0.9], 1.0 / radius);
        let (mut real, mut imaginary) = ([0.0; 3], [0.0; 3]);
        for (edge, balance) in self.edges.iter().zip(balances).filter(|(_, balance)| *balance != 0.0) {
            for (t, weight) in divided(&edge.cuts(), 2).windows(2).flat_map(|ends| gauss(8, ends[0], ends[1])) {
                let (point, slope) = edge.curve.at(t);
                let (sin, cos) = libm::sincos(dot(wave, minus(point, centre)));
                (real, imaginary) =
                    (along(real, slope, balance * weight * cos), along(imaginary, slope, balance * weight * sin));
            }
        }
        (length(real) + length(imaginary)) / length(wave)
    }
}
