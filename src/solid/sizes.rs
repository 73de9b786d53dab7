//! The length, width and thickness of a body along its own faces, however it lies in space.

use std::f64::consts::FRAC_PI_2;

use hashbrown::HashMap;

use super::Reason;
use super::numeric::peak;
use super::space::{AXES, Point, across, along, cross, dot, length, normalized, perpendicular, times};

const MOST_KEPT: usize = 32;
/// How many of the weightiest directions are tried as the first axis of the box, and as the second.
const MOST_TRIED: usize = 3;

/// The normal of flat faces or the axis of round ones, with their area.
#[derive(Clone, Copy)]
pub(super) struct Facing {
    pub direction: Point,
    pub weight: f64,
}

impl Facing {
    pub fn new(direction: Point, area: f64, is_flat: bool) -> Self {
        Self { direction, weight: if is_flat { area } else { area / 2.0 } }
    }
}

/// With parallel ones added up, the weightiest first.
pub(super) fn merged(facings: impl Iterator<Item = Facing>) -> Vec<Facing> {
    let (mut merged, mut positions) = (Vec::<Facing>::new(), HashMap::new());
    for facing in facings {
        let key = facing.direction.map(|coordinate| (coordinate * 1e6).round() as i32);
        let position = *positions.entry(key.max(key.map(i32::wrapping_neg))).or_insert(merged.len());
        match merged.get_mut(position) {
            Some(known) => known.weight += facing.weight,
            None => merged.push(facing),
        }
    }
    merged.sort_by(|a, b| b.weight.total_cmp(&a.weight));
    merged.truncate(MOST_KEPT);
    merged
}

/// The sides of the smallest box that lies along `facings`, largest first. `extent` measures along a unit vector.
pub(super) fn sizes(facings: &[Facing], mut extent: impl FnMut(Point) -> Result<f64, Reason>) -> Result<Point, Reason> {
    let mut frames = Vec::new();
    for first in facings.iter().take(MOST_TRIED).map(|facing| facing.direction) {
        let others = facings.iter().filter_map(|other| {
            let rest = across(other.direction, first);
            Some(Facing { direction: normalized(rest).filter(|_| length(rest) > 1e-3)?, ..*other })
        });
        let seconds: Vec<_> = merged(others).iter().take(MOST_TRIED).map(|second| second.direction).collect();
        if seconds.is_empty() {
            frames.push([first, narrowest_turn(first, &mut extent)?]);
        }
        frames.extend(seconds.into_iter().map(|second| [first, second]));
    }
    if frames.is_empty() {
        frames.push([AXES[0], AXES[1]]);
    }
    let mut boxes = Vec::new();
    for [first, second] in frames {
        let axes = [first, second, cross(first, second)];
        let is_along = |facing: &&Facing| axes.iter().any(|&axis| dot(axis, facing.direction).abs() > 1.0 - 1e-9);
        let weight: f64 = facings.iter().filter(is_along).map(|facing| facing.weight).sum();
        boxes.push(([extent(axes[0])?, extent(axes[1])?, extent(axes[2])?], weight));
    }
    // A right triangle fits two boxes of one size. The one along more of its faces is what a saw would cut.
    let volume = |sides: &Point| sides.iter().product::<f64>();
    let least = boxes.iter().map(|(sides, _)| volume(sides)).fold(f64::INFINITY, f64::min);
    let small = boxes.iter().filter(|(sides, _)| volume(sides) <= least * 1.01);
    let mut sides = small.rev().max_by(|a, b| a.1.total_cmp(&b.1)).ok_or("this shape has no size")?.0;
    sides.sort_by(|a, b| b.total_cmp(a));
    Ok(sides)
}

/// For a body with one axis only, such as an oval top: the direction across it that gives the smallest rectangle.
fn narrowest_turn(axis: Point, extent: &mut impl FnMut(Point) -> Result<f64, Reason>) -> Result<Point, Reason> {
    const STEP: f64 = FRAC_PI_2 / 6.0;
    let start = perpendicular(axis);
    let turned = |angle: f64| along(times(start, libm::cos(angle)), cross(axis, start), libm::sin(angle));
    let mut area = |angle: f64| Ok(extent(turned(angle))? * extent(cross(axis, turned(angle)))?);
    let areas = (0..6).map(|step| area(f64::from(step) * STEP)).collect::<Result<Vec<_>, Reason>>()?;
    if areas.iter().all(|other| (other - areas[0]).abs() <= 1e-6 * areas[0]) {
        return Ok(start);
    }
    let best = (0..6).min_by(|&a, &b| areas[a].total_cmp(&areas[b])).unwrap_or(0);
    let middle = best as f64 * STEP;
    let (angle, found) = peak(middle - STEP, middle + STEP, 30, |angle| area(angle).map_or(f64::MIN, |area| -area));
    Ok(turned(if -found < areas[best] { angle } else { middle }))
}
