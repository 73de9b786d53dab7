//! The values that a parameter of a curve or a surface takes.

use std::f64::consts::TAU;
use std::rc::Rc;

/// A path that winds more often than this is not followed further.
const MOST_TURNS: f64 = 1e4;

#[derive(Clone, Debug)]
pub(crate) struct Parameter {
    pub low: f64,
    pub high: f64,
    /// Whether `high` is the same place as `low`.
    pub is_periodic: bool,
    /// Ascending. Between two of them the shape is smooth and turns little.
    knots: Rc<[f64]>,
}

impl Parameter {
    pub fn unbounded() -> Self {
        Self { low: f64::NEG_INFINITY, high: f64::INFINITY, is_periodic: false, knots: Rc::default() }
    }

    pub fn angle() -> Self {
        Self::over((0..=8).map(|eighth| f64::from(eighth) * TAU / 8.0).collect(), true)
    }

    /// From the first of `knots` to the last.
    pub fn over(knots: Vec<f64>, is_periodic: bool) -> Self {
        Self { low: knots[0], high: knots[knots.len() - 1], is_periodic, knots: knots.into() }
    }

    pub fn part(&self, low: f64, high: f64) -> Self {
        Self::over(self.cuts(low, high), false)
    }

    pub fn width(&self) -> f64 {
        self.high - self.low
    }

    pub fn is_bounded(&self) -> bool {
        self.width().is_finite()
    }

    /// The value from `low` to `high` that stands for `t`.
    pub fn wrap(&self, t: f64) -> f64 {
        match self.is_periodic && !(self.low..=self.high).contains(&t) {
            true => self.low + (t - self.low).rem_euclid(self.width()),
            false => t.max(self.low).min(self.high),
        }
    }

    /// `t`, unless that is past an end.
    pub fn limit(&self, t: f64) -> f64 {
        if self.is_periodic { t } else { self.wrap(t) }
    }

    /// The whole periods that bring `t` closest to `near`, as a distance.
    pub fn shift(&self, t: f64, near: f64) -> f64 {
        if self.is_periodic { ((near - t) / self.width()).round() * self.width() } else { 0.0 }
    }

    /// Calls `visit` with each knot strictly between `low` and `high`, ascending, through all periods.
    pub fn for_knots(&self, low: f64, high: f64, mut visit: impl FnMut(f64)) {
        let turn = |t: f64| ((t - self.low) / self.width()).floor().clamp(-MOST_TURNS, MOST_TURNS) as i32;
        let turns = if self.is_periodic { turn(low)..=turn(high) } else { 0..=0 };
        let knots = &self.knots[..self.knots.len() - usize::from(self.is_periodic)];
        for shift in turns.map(|turn| if turn == 0 { 0.0 } else { f64::from(turn) * self.width() }) {
            let later = &knots[knots.partition_point(|knot| knot + shift <= low)..];
            later.iter().map(|knot| knot + shift).take_while(|&knot| knot < high).for_each(&mut visit);
        }
    }

    /// `from`, the knots on the way, and `to`.
    pub fn cuts(&self, from: f64, to: f64) -> Vec<f64> {
        let (low, high) = (from.min(to), from.max(to));
        let (mut cuts, margin) = (vec![low], Some(1e-9 * (high - low)).filter(|m| m.is_finite()).unwrap_or(0.0));
        self.for_knots(low + margin, high - margin, |knot| cuts.push(knot));
        cuts.push(high);
        if to < from {
            cuts.reverse();
        }
        cuts
    }

    /// At least `least` steps from `from` to `to`, and at least `each` between two knots.
    pub fn samples(&self, from: f64, to: f64, each: usize, least: usize) -> Vec<f64> {
        let cuts = self.cuts(from, to);
        super::numeric::divided(&cuts, each.max(least.div_ceil(cuts.len() - 1)))
    }

    pub fn all_samples(&self, each: usize, least: usize) -> Vec<f64> {
        self.samples(self.low, self.high, each, least)
    }
}
