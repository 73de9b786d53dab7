//! Finds the parameters of the point of a patch that is nearest to a point in space.

use std::f64::consts::TAU;

use super::patch::Patch;
use super::space::{Point, across, along, cross, distance, dot, length, minus, times};
use super::surface::Uv;
use super::{Budget, Surface};

/// From how many of the nearest seeds a search starts, unless it hits earlier.
const MOST_STARTS: usize = 24;

/// A point of a patch.
#[derive(Clone, Copy, Default)]
pub(super) struct Foot {
    pub uv: Uv,
    /// How far it is from the point that was asked for.
    pub gap: f64,
    /// How fast it moves with each parameter.
    pub speeds: [f64; 2],
}

impl Patch {
    fn foot(&self, uv: Uv, target: Point) -> Foot {
        let [point, by_u, by_v] = self.surface.at(uv);
        Foot { uv, gap: distance(point, target), speeds: [length(by_u), length(by_v)] }
    }

    /// Starts from `near`, and keeps to its period. The whole patch is searched only if that leaves more than the gap
    /// `usual`, which then learns how far this face's edges are from its surface.
    pub fn project(&self, target: Point, near: Option<Uv>, usual: &mut f64, budget: &Budget) -> Foot {
        let mut foot = self.solve(target, near, budget).unwrap_or_else(|| {
            let local = near.map(|near| self.descend(target, near, budget));
            if let Some(local) = local.filter(|local| local.gap <= *usual) {
                return local;
            }
            let global = self.search(target, *usual, budget);
            let best = local.filter(|local| local.gap <= 1.5 * global.gap).unwrap_or(global);
            *usual = usual.max(2.0 * best.gap);
            best
        });
        let shift = near.map_or([0.0; 2], |near| self.shift(foot.uv, near));
        foot.uv = [foot.uv[0] + shift[0], foot.uv[1] + shift[1]];
        foot
    }

    /// By a formula, where there is one.
    fn solve(&self, target: Point, near: Option<Uv>, budget: &Budget) -> Option<Foot> {
        let uv = match (self.surface.base(), self.meridian) {
            (Surface::Plane(frame), _) => [0, 1].map(|axis| dot(minus(target, frame.origin), frame.axes[axis])),
            (&Surface::Revolved { origin, axis, ref profile, .. }, Some(side)) => {
                let (radial, sheet) = (across(minus(target, origin), axis), &self.parameters[1]);
                let mut v = profile.nearest(along(minus(target, radial), side, length(radial)), budget);
                if profile.is_circle() && !sheet.is_periodic {
                    // Where a torus touches its axis, one point is both ends of the profile.
                    let turned = |to: f64| v + ((to - v) / TAU).round() * TAU;
                    let kept = near.map(|near| turned(near[1])).filter(|&v| (sheet.wrap(v) - v).abs() < 1e-3);
                    v = kept.unwrap_or(turned(sheet.low.midpoint(sheet.high)));
                }
                [angle(side, radial, axis), sheet.limit(v)]
            }
            _ => return None,
        };
        budget.charge(4 * self.surface.cost());
        Some(self.foot(uv, target))
    }

    /// Over the whole patch. A gap of `enough` ends the search.
    pub fn search(&self, target: Point, enough: f64, budget: &Budget) -> Foot {
        if let Some(foot) = self.solve(target, None, budget) {
            return foot;
        }
        let mut seeds = self.seeds(target, budget);
        if seeds.len() > MOST_STARTS {
            seeds.select_nth_unstable_by(MOST_STARTS, |a, b| a.0.total_cmp(&b.0));
            seeds.truncate(MOST_STARTS);
        }
        seeds.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut best = Foot { gap: f64::INFINITY, ..Foot::default() };
        for (_, start) in seeds {
            let foot = self.descend(target, start, budget);
            best = if foot.gap < best.gap { foot } else { best };
            if best.gap <= enough {
                break;
            }
        }
        best
    }

    /// Places to start from, each after its distance from `target`.
    fn seeds(&self, target: Point, budget: &Budget) -> Vec<(f64, Uv)> {
        let base = self.surface.base();
        let swept = |axis: usize, place: &dyn Fn(f64) -> Uv| {
            let samples = self.parameters[axis].all_samples(4, 32);
            budget.charge(samples.len() * 2 * base.cost());
            let places = samples.windows(2).map(|ends| place(ends[0].midpoint(ends[1])));
            places.map(|uv| (distance(base.point(uv), target), uv)).collect()
        };
        match base {
            &Surface::Revolved { origin, axis, ref profile, .. } => {
                let radial = |point| across(minus(point, origin), axis);
                swept(1, &|v| [angle(radial(profile.point(v)), radial(target), axis), v])
            }
            &Surface::Extruded { ref profile, step } => {
                swept(0, &|u| [u, dot(minus(target, profile.point(u)), step) / dot(step, step)])
            }
            Surface::Spline(spline) => {
                budget.charge(4 * spline.seeds().len());
                spline.seeds().iter().map(|&(uv, point)| (distance(point, target), uv)).collect()
            }
            Surface::Plane(_) | Surface::Offset { .. } => Vec::new(),
        }
    }

    /// Gauss-Newton steps, each shortened until it comes closer.
    fn descend(&self, target: Point, mut uv: Uv, budget: &Budget) -> Foot {
        let mut here = self.surface.at(uv);
        let mut gap = distance(here[0], target);
        'steps: for _ in 0..60 {
            let mut step = self.step(uv, here, target);
            if length(along(times(here[1], step[0]), here[2], step[1])) <= 1e-11 * self.size + 1e-5 * gap {
                break;
            }
            for _ in 0..12 {
                budget.charge(self.surface.cost() + 16);
                let next = [0, 1].map(|axis| self.parameters[axis].limit(uv[axis] + step[axis]));
                let there = self.surface.at(next);
                if distance(there[0], target) < gap {
                    (uv, here, gap) = (next, there, distance(there[0], target));
                    continue 'steps;
                }
                step = [step[0] / 3.0, step[1] / 3.0];
            }
            break;
        }
        Foot { uv, gap, speeds: [length(here[1]), length(here[2])] }
    }

    /// At a border or a pole, only one parameter is free to move.
    fn step(&self, uv: Uv, [point, by_u, by_v]: [Point; 3], target: Point) -> Uv {
        let (rest, mixed) = (minus(target, point), dot(by_u, by_v));
        let (squares, pulls) = ([dot(by_u, by_u), dot(by_v, by_v)], [dot(by_u, rest), dot(by_v, rest)]);
        let determinant = squares[0] * squares[1] - mixed * mixed;
        let finite = |step: f64| if step.is_finite() { step } else { 0.0 };
        let is_regular = determinant > 1e-14 * squares[0] * squares[1];
        let alone = [0, 1].map(|axis| finite(pulls[axis] / squares[axis]));
        let both = [0, 1].map(|axis| match is_regular {
            true => finite((pulls[axis] * squares[1 - axis] - pulls[1 - axis] * mixed) / determinant),
            false => alone[axis] / 2.0,
        });
        let is_held = [0, 1].map(|axis| {
            let Self { parameters, size, .. } = self;
            let is_at_pole = squares[axis].sqrt() * parameters[axis].width() < 1e-10 * size;
            is_at_pole || (both[axis] != 0.0 && parameters[axis].limit(uv[axis] + both[axis]) == uv[axis])
        });
        let step = match is_held {
            [false, false] => both,
            [true, false] => [0.0, alone[1]],
            [false, true] => [alone[0], 0.0],
            [true, true] => [0, 1].map(|axis| self.parameters[axis].limit(uv[axis] + alone[axis]) - uv[axis]),
        };
        [0, 1].map(|axis| step[axis].abs().min(self.parameters[axis].width() / 4.0).copysign(step[axis]))
    }
}

/// The turn about `axis` from `from` to `to`, which are both perpendicular to it.
fn angle(from: Point, to: Point, axis: Point) -> f64 {
    libm::atan2(dot(cross(from, to), axis), dot(from, to))
}
