//! From the definition of a function to its scalar and wide entry points.

use super::lanes::{Lanes, Mask};

/// A function of `N` reals.
pub(super) trait Function<const N: usize> {
    /// The results, and the lanes in which they are right.
    fn usual<V: Lanes>(arguments: [V; N]) -> (V, Mask);
    /// The result where `usual` has none.
    fn rare(arguments: [f64; N]) -> f64;
}

#[inline(always)]
pub(super) fn one<F: Function<N>, const N: usize>(arguments: [f64; N], rare: impl Fn([f64; N]) -> f64) -> f64 {
    match F::usual(arguments) {
        (_, 0) => rare(arguments),
        (result, _) => result,
    }
}

/// `M` functions of the same `N` reals, which share their work.
pub(super) trait Functions<const N: usize, const M: usize> {
    /// As [`Function::usual`].
    fn all<V: Lanes>(arguments: [V; N]) -> ([V; M], Mask);
}

impl<F: Function<N>, const N: usize> Functions<N, 1> for F {
    #[inline(always)]
    fn all<V: Lanes>(arguments: [V; N]) -> ([V; 1], Mask) {
        let (result, right) = F::usual(arguments);
        ([result], right)
    }
}

#[inline(always)]
pub(super) fn many<F: Functions<N, M>, V: Lanes, const N: usize, const M: usize>(
    columns: [&[f64]; N],
    mut results: [&mut [f64]; M],
    rare: impl Fn([f64; N]) -> [f64; M],
) {
    let rows = columns[0].len();
    let fit = columns.iter().all(|own| own.len() == rows) && results.iter().all(|own| own.len() == rows);
    assert!(fit, "the slices differ in length");
    let Some(last_block) = rows.checked_sub(V::COUNT) else {
        for row in 0..rows {
            let (values, right) = F::all::<f64>(load(columns, row));
            store(&mut results, row, if right == 0 { rare(load(columns, row)) } else { values });
        }
        return;
    };
    let mut next = 0;
    while next < rows {
        // The last block overlaps the one before it, so there is no tail.
        let start = next.min(last_block);
        let (blocks, right) = F::all::<V>(load(columns, start));
        store(&mut results, start, blocks);
        let mut left = !right & ((1 << V::COUNT) - 1);
        while left != 0 {
            let row = start + left.trailing_zeros() as usize;
            store(&mut results, row, rare(load(columns, row)));
            left &= left - 1;
        }
        next += V::COUNT;
    }
}

#[inline(always)]
fn store<V: Lanes, const M: usize>(columns: &mut [&mut [f64]; M], row: usize, values: [V; M]) {
    for (column, value) in columns.iter_mut().zip(&values) {
        value.store(&mut column[row..][..V::COUNT]);
    }
}

#[inline(always)]
fn load<V: Lanes, const N: usize>(columns: [&[f64]; N], row: usize) -> [V; N] {
    let mut arguments = [V::splat(0.0); N];
    for (argument, column) in arguments.iter_mut().zip(columns) {
        *argument = V::load(&column[row..][..V::COUNT]);
    }
    arguments
}

/// Defines `kernels()`, whose entry points work on `$lanes` and are compiled with `$features`.
macro_rules! level {
    ($lanes:ty $(, $features:literal)?) => {
        use $crate::ops::maths::exponential::{Exp, Ln, Log2, Log10, Pow};
        use $crate::ops::maths::function::{Function, many, one};
        use $crate::ops::maths::trigonometric::{Cos, Sin, SinAndCos, Tan};
        use $crate::ops::maths::{Binary, Kernels, Unary};

        $(#[target_feature(enable = $features)])?
        pub(super) fn kernels() -> Kernels {
            Kernels {
                sin: unary::<Sin>(),
                cos: unary::<Cos>(),
                sin_and_cos: |x, results| {
                    many::<SinAndCos, $lanes, 1, 2>([x], results, |[x]| [unary_rare::<Sin>(x), unary_rare::<Cos>(x)])
                },
                tan: unary::<Tan>(),
                exp: unary::<Exp>(),
                ln: unary::<Ln>(),
                log2: unary::<Log2>(),
                log10: unary::<Log10>(),
                pow: Binary {
                    scalar: binary_scalar::<Pow>,
                    wide: |x, y, results| {
                        many::<Pow, $lanes, 2, 1>([x, y], [results], |[x, y]| [binary_rare::<Pow>(x, y)])
                    },
                },
            }
        }

        $(#[target_feature(enable = $features)])?
        fn unary<F: Function<1>>() -> Unary {
            Unary {
                scalar: unary_scalar::<F>,
                wide: |x, results| many::<F, $lanes, 1, 1>([x], [results], |[x]| [unary_rare::<F>(x)]),
            }
        }

        $(#[target_feature(enable = $features)])?
        extern "C" fn unary_scalar<F: Function<1>>(x: f64) -> f64 {
            one::<F, 1>([x], |[x]| unary_rare::<F>(x))
        }

        $(#[target_feature(enable = $features)])?
        extern "C" fn binary_scalar<F: Function<2>>(x: f64, y: f64) -> f64 {
            one::<F, 2>([x, y], |[x, y]| binary_rare::<F>(x, y))
        }

        // These share the calling convention of the scalar entries, which can then jump here and need no stack frame.
        #[cold]
        #[inline(never)]
        extern "C" fn unary_rare<F: Function<1>>(x: f64) -> f64 {
            F::rare([x])
        }

        #[cold]
        #[inline(never)]
        $(#[target_feature(enable = $features)])?
        extern "C" fn binary_rare<F: Function<2>>(x: f64, y: f64) -> f64 {
            F::rare([x, y])
        }
    };
}
pub(super) use level;
