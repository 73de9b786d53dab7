//! Measures one face.

use std::rc::Rc;

use hashbrown::HashMap;

use super::integral::{Sums, integrate};
use super::patch::Patch;
use super::region::{Region, enclosed};
use super::space::{Point, Transform, cross, distance, length, minus, plus, spread, times};
use super::trace::{Path, Tracer};
use super::{Arc, Budget, Reason, Surface};

/// One use of an edge.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Side {
    /// A position in `Shell::edges`.
    pub edge: usize,
    pub is_forward: bool,
}

impl Side {
    pub fn reversed(self) -> Self {
        Self { is_forward: !self.is_forward, ..self }
    }

    fn arc(self, edges: &[Arc]) -> Arc {
        if self.is_forward { edges[self.edge].clone() } else { edges[self.edge].clone().reversed() }
    }
}

pub(crate) struct Face {
    /// For messages.
    pub label: u64,
    /// `None` for the plane of its edges.
    pub surface: Option<Rc<Surface>>,
    /// Whether the normal of the surface points out of the solid.
    pub same_sense: bool,
    /// Seen from outside, each has the face on its left.
    pub loops: Vec<Vec<Side>>,
}

/// The sums of a face have the orientation that its loops give it, whatever `same_sense` says.
pub(super) struct Measured {
    pub sums: Sums,
    /// Of the strips that reach from it to those of its edges that lie off its surface.
    pub strips: Sums,
    /// As they were used: in order, and perhaps turned round.
    pub loops: Vec<Vec<Side>>,
    /// Whether a loop had to be turned round.
    pub was_mended: bool,
    pub widest_gap: f64,
    /// The normal of a plane, or the axis of a swept surface.
    pub direction: Option<Point>,
    pub apex: Option<Point>,
    /// Unless it is a plane.
    pub curved: Option<Box<Curved>>,
}

pub(super) struct Curved {
    pub patch: Patch,
    pub region: Region,
    /// On a closed surface, where only `same_sense` says which side of the loops is meant: the sums of the other.
    pub other_side: Option<Sums>,
}

impl Measured {
    /// If it is open to doubt which side of its loops is meant, the share of the surface that it has.
    pub fn doubtful_share(&self) -> Option<f64> {
        let other = self.curved.as_ref()?.other_side?;
        Some(self.sums.area.abs() / (self.sums.area.abs() + other.area.abs()))
    }

    pub fn take_other_side(&mut self) {
        if let Some(Curved { region, other_side: Some(other), .. }) = self.curved.as_deref_mut() {
            region.wholes += if other.area > self.sums.area { 1 } else { -1 };
            std::mem::swap(&mut self.sums, other);
        }
    }

    /// The normal that points out of the solid, near `point`.
    pub fn normal_near(&self, point: Point, budget: &Budget) -> Option<Point> {
        let normal = match &self.curved {
            Some(curved) => curved.patch.surface.normal(curved.patch.search(point, 2.0 * self.widest_gap, budget).uv),
            None => self.direction,
        };
        Some(times(normal?, self.sums.area.signum()))
    }
}

impl Face {
    /// If `mends`, the directions of its loops are not trusted to agree with one another.
    pub(super) fn measure(
        &self,
        edges: &[Arc],
        centre: Point,
        mends: bool,
        budget: &Budget,
    ) -> Result<Measured, Reason> {
        let boundary: Vec<_> = self.loops.iter().flatten().flat_map(|side| edges[side.edge].sketch()).collect();
        budget.spend(200 + 50 * boundary.len())?;
        let size = spread(boundary.iter().copied());
        let ordered = self.loops.iter().map(|sides| in_order(sides, edges, size, budget));
        let ordered = ordered.collect::<Result<Vec<_>, _>>()?;
        let surface = self.surface.clone().unwrap_or_else(|| Rc::new(plane_of(&ordered, edges)));
        let mut patch = Patch::new(surface, &boundary, budget)?;

        let mut tracer = Tracer::new(&patch, centre, budget);
        let (mut loops, mut paths) = (Vec::new(), Vec::new());
        for sides in ordered {
            if let Some(path) = tracer.trace(&sides.iter().map(|side| side.arc(edges)).collect::<Vec<_>>())? {
                loops.push(sides);
                paths.push(path);
            }
        }
        let (widest_gap, is_closed) = (tracer.widest_gap, patch.is_closed());
        let was_mended = mends && mend(&patch, &mut paths, &mut loops, is_closed)?;
        let mut balances: HashMap<usize, i32> = HashMap::new();
        for side in loops.iter().flatten().filter(|_| is_closed) {
            *balances.entry(side.edge).or_default() += if side.is_forward { 1 } else { -1 };
        }
        let is_whole = if is_closed { balances.values().all(|&balance| balance == 0) } else { self.loops.is_empty() };
        let sign = if self.same_sense { 1.0 } else { -1.0 };
        let (mut region, mut other_side, mut sums);
        if is_whole {
            if !patch.parameters.iter().all(|parameter| parameter.is_bounded()) {
                return Err("this face has no boundary");
            }
            (region, other_side) = (Region::whole(&patch), None);
            sums = Sums::default().plus(&integrate(&patch, &region, centre, budget)?, sign);
            patch.size = sums.area.abs().sqrt();
        } else {
            (region, other_side) = (Region::new(&patch, &paths)?, None);
            sums = integrate(&patch, &region, centre, budget)?;
        }
        if is_closed && !is_whole {
            let whole = integrate(&patch, &Region::whole(&patch), centre, budget)?;
            // A sliver may come out with either sign, and is no reason to take all the rest.
            let sliver = 4.0 * size * (widest_gap + 1e-7 * size);
            let wholes = -sign * ((sign * sums.area + sliver.min(whole.area / 1e3)) / whole.area).floor();
            (region.wholes, sums) = (wholes.clamp(-1e3, 1e3) as i32, sums.plus(&whole, wholes));
            let seam = loops.iter().flatten().find(|side| balances[&side.edge] == 0);
            let seam = seam.map(|side| patch.search(edges[side.edge].point(0.47), 2.0 * widest_gap, budget).uv);
            let is_wrong = match seam {
                Some(uv) => region.count(&patch, uv) == 0,
                None => patch.has_doubtful_normal && holds_both_poles(&patch, &region, &boundary),
            };
            let mut other = sums.plus(&whole, -sign);
            if is_wrong {
                region.wholes -= sign as i32;
                std::mem::swap(&mut sums, &mut other);
            }
            other_side = seam.is_none().then_some(other);
        }
        let apex = region.pole.filter(|_| !is_closed).map(|pole| patch.surface.point(pole));
        let direction = match *patch.surface.base() {
            Surface::Plane(frame) => Some(frame.axes[2]),
            Surface::Revolved { axis, .. } if patch.is_ruled() || size > 0.0 => Some(axis),
            Surface::Extruded { step, .. } => super::space::normalized(step),
            _ => None,
        };
        let curved = (!patch.is_plane()).then(|| Box::new(Curved { patch, region, other_side }));
        let strips = paths.iter().fold(Sums::default(), |strips, path| strips.plus(&path.strip, 1.0));
        Ok(Measured { sums, strips, loops, was_mended, widest_gap, direction, apex, curved })
    }
}

/// Whether two poles of a revolved surface lie in `region`, and not on its `boundary`.
fn holds_both_poles(patch: &Patch, region: &Region, boundary: &[Point]) -> bool {
    let is_held = |&pole: &f64| {
        let tip = patch.surface.point([0.0, pole]);
        boundary.iter().all(|&point| distance(point, tip) > 1e-3 * patch.size)
            && [0.5, 2.5, 4.5].iter().all(|&u| region.count(patch, [u, pole]) != 0)
    };
    patch.poles(0).into_iter().filter(is_held).count() == 2
}

/// Some exporters list the edges of a loop in any order, or turn some the wrong way.
fn in_order(sides: &[Side], edges: &[Arc], size: f64, budget: &Budget) -> Result<Vec<Side>, Reason> {
    let end = |side: Side| edges[side.edge].point(f64::from(side.is_forward));
    let gap = |before: Side, next: Side| distance(end(before), end(next.reversed()));
    let widest =
        |sides: &[Side]| (0..sides.len()).map(|at| gap(sides[at], sides[(at + 1) % sides.len()])).fold(0.0, f64::max);
    let given = widest(sides);
    if given <= 1e-4 * size {
        return Ok(sides.to_vec());
    }
    budget.spend(sides.len().saturating_pow(2).saturating_mul(32))?;
    let mut chained = sides.to_vec();
    for at in 1..chained.len() {
        let choices = (at..chained.len()).flat_map(|from| [(from, chained[from]), (from, chained[from].reversed())]);
        let cost = |&(from, side): &(usize, Side)| {
            gap(chained[at - 1], side) + f64::from(side.is_forward != chained[from].is_forward) * given / 10.0
        };
        if let Some((from, side)) = choices.min_by(|a, b| cost(a).total_cmp(&cost(b))) {
            chained[at..=from].rotate_right(1);
            chained[at] = side;
        }
    }
    Ok(if widest(&chained) < given / 2.0 { chained } else { sides.to_vec() })
}

/// The plane through the largest of some polygons.
fn plane_of(loops: &[Vec<Side>], edges: &[Arc]) -> Surface {
    let plane = |sides: &Vec<Side>| {
        let corners: Vec<_> = sides.iter().map(|side| side.arc(edges).point(0.0)).collect();
        let middle = times(corners.iter().copied().fold([0.0; 3], plus), 1.0 / corners.len().max(1) as f64);
        let arms = corners.iter().map(|&corner| minus(corner, middle));
        (middle, arms.clone().zip(arms.cycle().skip(1)).map(|(a, b)| cross(a, b)).fold([0.0; 3], plus))
    };
    let (origin, normal) =
        loops.iter().map(plane).max_by(|a, b| length(a.1).total_cmp(&length(b.1))).unwrap_or_default();
    let frame = super::space::normalized(normal)
        .and_then(|z| Transform::frame(origin, Some(super::space::perpendicular(z)), None, Some(z)));
    Surface::Plane(frame.unwrap_or(Transform { origin, ..Transform::IDENTITY }))
}

/// Turns loops round until the two rims of a band run against each other, and holes run against what they are in.
fn mend(patch: &Patch, paths: &mut [Path], loops: &mut [Vec<Side>], is_closed: bool) -> Result<bool, Reason> {
    let mut has_turned = false;
    let mut turn = |paths: &mut [Path], at: usize| {
        has_turned = true;
        paths[at].reverse();
        loops[at] = loops[at].iter().rev().map(|side| side.reversed()).collect();
    };
    let rims: Vec<_> = (0..paths.len()).filter(|&at| paths[at].turns != [0, 0]).collect();
    if let [first, second] = rims[..]
        && paths[first].turns == paths[second].turns
    {
        turn(paths, second);
    }
    let areas: Vec<_> = paths.iter().map(|path| enclosed(&path.pieces)).collect();
    let largest = (0..paths.len()).max_by(|&a, &b| areas[a].abs().total_cmp(&areas[b].abs()));
    let outer = if rims.is_empty() { largest.into_iter().collect() } else { rims };
    let copy = |&at: &usize| paths[at].clone();
    let area = enclosed(&Region::new(patch, &outer.iter().map(copy).collect::<Vec<_>>())?.pieces);
    for hole in (0..areas.len()).filter(|at| !is_closed && !outer.contains(at) && areas[*at] * area > 0.0) {
        turn(paths, hole);
    }
    Ok(has_turned)
}
