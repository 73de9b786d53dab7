//! Quadrature, and the search for a peak.

use std::f64::consts::PI;
use std::sync::OnceLock;

const HIGHEST_ORDER: usize = 32;

/// The nodes in -1..1 and the weights of the Gauss-Legendre rule with `order` points.
fn rule(order: usize) -> &'static [(f64, f64)] {
    static RULES: [OnceLock<Vec<(f64, f64)>>; HIGHEST_ORDER + 1] = [const { OnceLock::new() }; HIGHEST_ORDER + 1];
    let n = order as f64;
    let legendre = |x: f64| {
        let next = |(before, last), k| (last, ((2.0 * k - 1.0) * x * last - (k - 1.0) * before) / k);
        let (before, value) = (2..=order).map(|k| k as f64).fold((1.0, x), next);
        (value, n * (x * value - before) / (x * x - 1.0))
    };
    let node = |index: usize| {
        let start = libm::cos(PI * (index as f64 + 0.75) / (n + 0.5));
        let x = (0..8).fold(start, |x, _| x - legendre(x).0 / legendre(x).1);
        (x, 2.0 / ((1.0 - x * x) * legendre(x).1.powi(2)))
    };
    RULES[order].get_or_init(|| (0..order).map(node).collect())
}

/// Places and weights that integrate from `from` to `to`.
pub(super) fn gauss(order: usize, from: f64, to: f64) -> impl Iterator<Item = (f64, f64)> {
    let (middle, half) = (from.midpoint(to), (to - from) / 2.0);
    rule(order).iter().map(move |&(node, weight)| (middle + half * node, half * weight))
}

/// Where `height` is greatest between `low` and `high`, by golden sections, and that height.
pub(super) fn peak(mut low: f64, mut high: f64, steps: usize, mut height: impl FnMut(f64) -> f64) -> (f64, f64) {
    const SECTION: f64 = 0.381_966_011_250_105;
    let mut best = low + SECTION * (high - low);
    let mut greatest = height(best);
    for _ in 0..steps {
        let is_above = (high - best).abs() > (best - low).abs();
        let next = best + SECTION * (if is_above { high } else { low } - best);
        let found = height(next);
        if found > greatest {
            *(if is_above { &mut low } else { &mut high }) = best;
            (best, greatest) = (next, found);
        } else {
            *(if is_above { &mut high } else { &mut low }) = next;
        }
    }
    (best, greatest)
}

/// The positions of the heights that no neighbour exceeds, each with those of its neighbours.
pub(super) fn summits(heights: &[f64]) -> impl Iterator<Item = [usize; 3]> {
    let around = |at: usize| [at.saturating_sub(1), at, (at + 1).min(heights.len() - 1)];
    let is_summit = |&[before, at, after]: &[usize; 3]| heights[at] >= heights[before] && heights[at] >= heights[after];
    (0..heights.len()).map(around).filter(is_summit)
}

/// `cuts`, with each step between them divided into `parts`.
pub(super) fn divided(cuts: &[f64], parts: usize) -> Vec<f64> {
    let within = |ends: &[f64]| {
        let (from, step) = (ends[0], (ends[1] - ends[0]) / parts as f64);
        (0..parts).map(move |part| from + step * part as f64)
    };
    cuts.windows(2).flat_map(within).chain(cuts.last().copied()).collect()
}
