//! The part of a patch that the loops of a face enclose.

use super::Reason;
use super::patch::{Patch, pair};
use super::surface::Uv;
use super::trace::{Path, Piece};

/// Closed paths in the plane of parameters. A point of the surface counts as often as they wind round all the places
/// that stand for it, and `wholes` times more.
pub(super) struct Region {
    pub pieces: Vec<Piece>,
    pub wholes: i32,
    /// The pole that it holds without a loop round it.
    pub pole: Option<Uv>,
}

impl Region {
    /// All of a patch that has ends.
    pub fn whole(patch: &Patch) -> Self {
        let [u, v] = &patch.parameters;
        let corners = [[u.low, v.low], [u.high, v.low], [u.high, v.high], [u.low, v.high]];
        let pieces = (0..4).map(|at| Piece::straight(corners[at], corners[(at + 1) % 4])).collect();
        Self { pieces, wholes: 0, pole: None }
    }

    /// Loops that wind round the surface are joined by seams, each of which is passed once in either direction.
    pub fn new(patch: &Patch, paths: &[Path]) -> Result<Self, Reason> {
        let mut region = Self { pieces: Vec::new(), wholes: 0, pole: None };
        let Some(base) = paths.first().map(|path| path.pieces[0].start()) else { return Ok(region) };
        let moved = |uv: Uv, turns: [i32; 2]| {
            let period = |axis: usize| if turns[axis] == 0 { 0.0 } else { patch.parameters[axis].width() };
            [0, 1].map(|axis| uv[axis] + f64::from(turns[axis]) * period(axis))
        };
        let mut turns = [0, 0];
        for path in paths {
            let (from, start) = (moved(base, turns), path.pieces[0].start());
            let shift = patch.shift(start, from);
            region.pieces.extend(path.pieces.iter().map(|piece| piece.shifted(shift)));
            if path.turns != [0, 0] {
                let start = [start[0] + shift[0], start[1] + shift[1]];
                let (end, to) = (moved(start, path.turns), moved(from, path.turns));
                region.pieces.extend([Piece::straight(from, start), Piece::straight(end, to)]);
                turns = [turns[0] + path.turns[0], turns[1] + path.turns[1]];
            }
        }
        if turns != [0, 0] {
            let around = usize::from(turns[0] == 0);
            let away = |pole: &f64| (pole - base[1 - around]).abs();
            let pole = patch.poles(around).into_iter().min_by(|a, b| away(a).total_cmp(&away(b)));
            let pole = pair(around, base[around], pole.ok_or("the loops of this face enclose no part of its surface")?);
            let way = [moved(base, turns), moved(pole, turns), pole, base];
            region.pieces.extend(way.windows(2).map(|ends| Piece::straight(ends[0], ends[1])));
            region.pole = Some(pole);
        }
        Ok(region)
    }

    /// The lowest and the highest parameters of its paths.
    pub fn corners(&self) -> [Uv; 2] {
        let (mut low, mut high) = ([f64::INFINITY; 2], [f64::NEG_INFINITY; 2]);
        for [uv, _] in chords(&self.pieces) {
            (low, high) = ([low[0].min(uv[0]), low[1].min(uv[1])], [high[0].max(uv[0]), high[1].max(uv[1])]);
        }
        [low, high]
    }

    /// How often the point at `uv` counts: 0 outside the face, and 1 or -1 inside.
    pub fn count(&self, patch: &Patch, uv: Uv) -> i32 {
        let [low, high] = self.corners();
        // Seams and poles lie at round parameters, so the point is moved a little towards an odd one.
        let places = |axis: usize| {
            let parameter = &patch.parameters[axis];
            let odd = if parameter.is_bounded() { parameter.low + 0.4371 * parameter.width() } else { low[axis] };
            let t = parameter.wrap(uv[axis])
                + 3e-5 * (odd - parameter.wrap(uv[axis])).signum() * parameter.width().min(1e3);
            let first = t + parameter.shift(t, low[axis]);
            let later = std::iter::successors(Some(first), move |t| Some(t + parameter.width()));
            later.take_while(move |&t| t <= high[axis]).take(100)
        };
        let winding = |[u, v]: Uv| {
            let crossing = |[a, b]: [Uv; 2]| {
                let is_below = (a[0] <= u) != (b[0] <= u) && a[1] + (u - a[0]) / (b[0] - a[0]) * (b[1] - a[1]) < v;
                i32::from(is_below) * if a[0] <= u { 1 } else { -1 }
            };
            chords(&self.pieces).map(crossing).sum::<i32>()
        };
        self.wholes + places(0).flat_map(|u| places(1).map(move |v| [u, v])).map(winding).sum::<i32>()
    }
}

fn chords(pieces: &[Piece]) -> impl Iterator<Item = [Uv; 2]> {
    pieces.iter().flat_map(|piece| piece.stations().windows(2).map(|ends| [piece.at(ends[0]).0, piece.at(ends[1]).0]))
}

/// Roughly the area in parameters that closed paths enclose, which is positive if they run anticlockwise.
pub(super) fn enclosed(pieces: &[Piece]) -> f64 {
    let level = pieces.first().map_or(0.0, |piece| piece.start()[1]);
    chords(pieces).map(|[a, b]| (a[0] - b[0]) * (a[1].midpoint(b[1]) - level)).sum()
}
