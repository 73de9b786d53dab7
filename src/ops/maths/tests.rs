use std::collections::BTreeMap;
use std::f64::consts::{E, FRAC_PI_2, PI};

use super::{Kernels, Unary, accelerated, kernels, portable};

const REFERENCE: &str = include_str!("../../../tests/data/maths/reference.tsv");

const SPECIAL: [f64; 16] = [
    0.0,
    -0.0,
    1.0,
    -1.0,
    0.5,
    -0.5,
    2.0,
    -2.0,
    3.0,
    -3.0,
    5e-324,
    f64::MAX,
    f64::MIN,
    f64::INFINITY,
    f64::NEG_INFINITY,
    f64::NAN,
];

fn levels() -> impl Iterator<Item = Kernels> {
    accelerated().chain([portable::kernels()])
}

fn unaries(level: &Kernels) -> BTreeMap<&'static str, &Unary> {
    let Kernels { sin, cos, tan, exp, ln, log2, log10, .. } = level;
    [("sin", sin), ("cos", cos), ("tan", tan), ("exp", exp), ("ln", ln), ("log2", log2), ("log10", log10)].into()
}

/// Everyday numbers, any bit patterns and special values, mixed so that every lane meets each kind.
fn arguments(seed: u64) -> Vec<f64> {
    let mut state = seed;
    let mut next = || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        state
    };
    let mut argument = || {
        let (kind, bits) = (next() >> 61, next());
        let fraction = bits as f64 / u64::MAX as f64;
        match kind {
            0 => SPECIAL[(bits >> 60) as usize],
            1 => f64::from_bits(bits),
            2 => 1600.0 * (fraction - 0.5),
            3 => (40.0 * (fraction - 0.5)).round(),
            _ => 4.0 * fraction,
        }
    };
    (0..3000).map(|_| argument()).collect()
}

/// Ranges of every length up to a few blocks, and then the rest.
fn slices(rows: usize) -> impl Iterator<Item = std::ops::Range<usize>> {
    let start = |length: usize| length * length.saturating_sub(1) / 2;
    (0..50).map(move |length| start(length)..start(length + 1)).chain(std::iter::once(start(50)..rows))
}

#[track_caller]
fn assert_same(found: f64, expected: f64, what: impl std::fmt::Debug) {
    let same = found.to_bits() == expected.to_bits() || found.is_nan() && expected.is_nan();
    assert!(same, "{what:?}: found {found:e}, expected {expected:e}");
}

#[test]
fn sine_and_cosine_have_the_same_bits_together() {
    let angles = arguments(3);
    for level in levels() {
        for angles in slices(angles.len()).map(|rows| &angles[rows]) {
            let [mut sines, mut cosines] = [(); 2].map(|()| vec![7.0; angles.len()]);
            (level.sin_and_cos)(angles, [&mut sines, &mut cosines]);
            for (at, &angle) in angles.iter().enumerate() {
                assert_same(sines[at], (level.sin.scalar)(angle), angle);
                assert_same(cosines[at], (level.cos.scalar)(angle), angle);
            }
        }
    }
}

#[test]
fn every_level_and_path_gives_the_same_bits() {
    let (xs, ys, plain) = (arguments(1), arguments(2), portable::kernels());
    for (index, level) in levels().enumerate() {
        for ((name, function), reference) in unaries(&level).into_iter().zip(unaries(&plain).into_values()) {
            let mut wide = vec![0.0; xs.len()];
            slices(xs.len()).for_each(|rows| (function.wide)(&xs[rows.clone()], &mut wide[rows]));
            for (&x, wide) in xs.iter().zip(wide) {
                let expected = (reference.scalar)(x);
                assert_same((function.scalar)(x), expected, (index, "scalar", name, x));
                assert_same(wide, expected, (index, "wide", name, x));
            }
        }
        let mut wide = vec![0.0; xs.len()];
        slices(xs.len()).for_each(|rows| (level.pow.wide)(&xs[rows.clone()], &ys[rows.clone()], &mut wide[rows]));
        for ((&x, &y), wide) in xs.iter().zip(&ys).zip(wide) {
            let expected = (plain.pow.scalar)(x, y);
            assert_same((level.pow.scalar)(x, y), expected, (index, "scalar pow", x, y));
            assert_same(wide, expected, (index, "wide pow", x, y));
        }
    }
}

#[test]
fn results_are_near_the_true_values() {
    let unaries = unaries(kernels());
    let mut worst = BTreeMap::new();
    for line in REFERENCE.lines().skip(1) {
        let (name, numbers) = line.split_once('\t').unwrap();
        let numbers: Vec<f64> = numbers.split('\t').map(|number| number.parse().unwrap()).collect();
        let (nearest, offset) = (numbers[0], numbers[1]);
        let found = match numbers[2..] {
            [x] => (unaries[name].scalar)(x),
            [x, y] => (kernels().pow.scalar)(x, y),
            _ => panic!("bad line: {line}"),
        };
        let error = ((found - nearest) / (nearest.abs().next_up() - nearest.abs()) - offset).abs();
        assert!(error < 1.0, "{line}: found {found:e}, which is {error} ULP off");
        let most = worst.entry(name).or_insert(0.0);
        *most = error.max(*most);
    }
    println!("largest errors in ULP: {worst:.3?}");
    assert_eq!(worst.len(), unaries.len() + 1, "a function has no reference values");
}

#[test]
fn special_values_follow_c() {
    let is_special = |value: f64| !value.is_finite() || value == 0.0 || value.abs() == 1.0;
    let check = |found: f64, expected: f64, what: &dyn std::fmt::Debug| {
        if is_special(found) || is_special(expected) {
            assert_same(found, expected, what);
        } else {
            assert!(found.to_bits().abs_diff(expected.to_bits()) <= 2, "{what:?}: {found:e}, not {expected:e}");
        }
    };
    let in_name_order = [f64::cos, f64::exp, f64::ln, f64::log10, f64::log2, f64::sin, f64::tan];
    for x in SPECIAL {
        for ((name, function), standard) in unaries(kernels()).into_iter().zip(in_name_order) {
            check((function.scalar)(x), standard(x), &(name, x));
        }
        for y in SPECIAL {
            check((kernels().pow.scalar)(x, y), x.powf(y), &("pow", x, y));
        }
    }
}

#[test]
fn familiar_values_are_exact() {
    let Kernels { sin, cos, exp, ln, log2, log10, .. } = kernels();
    assert_eq!([(sin.scalar)(FRAC_PI_2), (cos.scalar)(PI), (exp.scalar)(1.0), (ln.scalar)(E)], [1.0, -1.0, E, 1.0]);
    for n in -1074..=1023 {
        assert_eq!((log2.scalar)(libm::scalbn(1.0, n)), f64::from(n));
    }
    for n in -307..=308 {
        assert_eq!((log10.scalar)(format!("1e{n}").parse().unwrap()), f64::from(n));
    }
}

#[test]
fn powers_that_a_real_can_hold_are_exact() {
    let pow = kernels().pow.scalar;
    for x in arguments(3) {
        assert_same(pow(x, 1.0), x, x);
    }
    for n in -1074..=1023 {
        assert_eq!(pow(2.0, n.into()), libm::scalbn(1.0, n));
    }
    for n in -22..=22 {
        assert_eq!(pow(10.0, n.into()), format!("1e{n}").parse::<f64>().unwrap());
    }
    for base in 2..1000_i64 {
        let x = base as f64;
        assert_eq!([pow(x * x, 0.5), pow(x * x, 1.5), pow(x * x * x * x, 0.25)], [x, x * x * x, x]);
        for n in 0..=(1_i64 << 53).ilog(base) {
            assert_eq!([pow(x, n.into()), pow(-x, n.into())], [base.pow(n) as f64, (-base).pow(n) as f64]);
        }
    }
}

#[test]
#[should_panic(expected = "differ in length")]
fn slices_of_unequal_length_are_refused() {
    (kernels().exp.wide)(&[1.0; 20], &mut [0.0; 19]);
}
