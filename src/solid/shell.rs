//! Adds faces up to shells and solids.

use super::closure::{Closure, GAPPED};
use super::face::Measured;
use super::reach::Outline;
use super::sizes::{Facing, merged};
use super::space::{AXES, Point, along, corners, distance, plus, times};
use super::{Arc, Budget, Face, Fault, Mass, orient};

pub(crate) struct Shell {
    /// For messages.
    pub label: u64,
    pub edges: Vec<Arc>,
    pub faces: Vec<Face>,
}

pub(crate) struct Solid {
    pub(super) mass: Mass,
    /// Of its volume.
    uncertainty: f64,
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
            solid.uncertainty += void.uncertainty;
            if solid.doubt() > GAPPED {
                return Err(Fault {
                    label,
                    reason: "the wall around this void is too thin for the gaps between its faces",
                });
            }
        }
        Ok(solid)
    }

    /// By what share of itself its volume is uncertain, because of gaps between its faces.
    pub fn doubt(&self) -> f64 {
        self.uncertainty / self.mass.volume
    }
}

impl Shell {
    fn measure(self, budget: &Budget) -> Result<Solid, Fault> {
        // About its own middle, so that a solid far from the origin loses no digits.
        let [low, high] = corners(self.edges.iter().flat_map(Arc::sketch));
        let centre = if self.edges.is_empty() { self.middle_of_surfaces() } else { times(plus(low, high), 0.5) };
        let attempt = |mends| self.attempt(centre, distance(low, high), mends, budget);
        let (faces, closure) = attempt(false).or_else(|fault| attempt(true).map_err(|_| fault))?;
        let sums = closure.sums();
        let centroid = along(centre, sums.moment, 0.25 / sums.volume());
        let facing = |face: &Measured| Some(Facing::new(face.direction?, face.sums.area.abs(), face.curved.is_none()));
        Ok(Solid {
            mass: Mass { solids: 1, volume: sums.volume().abs(), area: sums.area, centroid },
            uncertainty: closure.uncertainty(),
            facings: merged(faces.iter().filter_map(facing)),
            outline: Outline::new(self.edges, faces, budget),
        })
    }

    fn middle_of_surfaces(&self) -> Point {
        self.faces.iter().find_map(|face| face.surface.as_ref()).map_or([0.0; 3], |surface| surface.point([0.0; 2]))
    }

    fn attempt(
        &self,
        centre: Point,
        size: f64,
        mends: bool,
        budget: &Budget,
    ) -> Result<(Vec<Measured>, Closure), Fault> {
        let at = |face: &Face| {
            let label = face.label;
            move |reason| Fault { label, reason }
        };
        let measure = |face: &Face| face.measure(&self.edges, centre, mends, budget).map_err(at(face));
        let mut faces = self.faces.iter().map(measure).collect::<Result<Vec<_>, _>>()?;
        let signs = if mends { orient::signs(&faces, self.edges.len()) } else { vec![1.0; faces.len()] };
        let undecided = |face: usize| {
            at(&self.faces[face])("this face is turned the wrong way, and may lie on either side of its loops")
        };
        orient::unfold(&mut faces, &signs, &self.edges, budget).map_err(undecided)?;
        let closure = Closure::new(&faces, &signs, &self.edges, centre, size);
        let Err(reason) = closure.check() else {
            let inverting = orient::inverting(&faces, &signs, closure.sums().volume());
            return inverting.map_or(Ok((faces, closure)), |face| Err(undecided(face)));
        };
        let worst = faces.iter().zip(&self.faces).max_by(|a, b| a.0.widest_gap.total_cmp(&b.0.widest_gap));
        Err(match worst.filter(|worst| worst.0.widest_gap > 1e-4 * closure.radius) {
            Some((_, face)) => at(face)("the edges of this face lie too far from its surface"),
            None => Fault { label: self.label, reason },
        })
    }
}
