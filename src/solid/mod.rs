//! Measures solids that are given by their boundaries, without a mesh and without a modelling kernel.
//!
//! The divergence theorem turns a volume into integrals over faces, and Green's theorem turns those into integrals along
//! edges. So each edge is projected on the surface of its face (`patch`, `trace`), the paths are closed into a `region`
//! of parameters, and `integral` runs along them. A `shell` adds up its faces, and `closure` checks them. `reach` finds
//! the tight bounds, and `bodies` places solids within one another.

mod bodies;
mod closure;
mod curve;
mod face;
mod integral;
mod numeric;
mod orient;
mod parameter;
mod patch;
mod project;
mod reach;
mod region;
mod shell;
mod sizes;
pub(crate) mod space;
mod spline;
mod surface;
mod trace;

use std::cell::Cell;

pub(crate) use bodies::{Bodies, Body, Mass};
pub(crate) use curve::{Arc, Conic, Curve};
pub(crate) use face::{Face, Side};
pub(crate) use shell::{Shell, Solid};
pub(crate) use spline::{Knots, SplineCurve, SplineSurface};
pub(crate) use surface::Surface;

/// Why something cannot be measured.
pub(crate) type Reason = &'static str;

/// A reason, and the label of the face or the shell that it is about.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fault {
    pub label: u64,
    pub reason: Reason,
}

/// How much work is left, in about the time that one control point takes to be weighed.
pub(crate) struct Budget(Cell<u64>);

impl Budget {
    pub fn new(work: u64) -> Self {
        Self(Cell::new(work))
    }

    /// For inner loops, which leave it to a later `spend` to fail.
    fn charge(&self, work: usize) {
        self.0.set(self.0.get().saturating_sub(work as u64));
    }

    pub fn spend(&self, work: usize) -> Result<(), Reason> {
        self.charge(work);
        if self.0.get() == 0 { Err("measuring takes more work than the limit for a file of this size") } else { Ok(()) }
    }
}
