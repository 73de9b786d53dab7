//! The transcendental functions, for one value and for slices.
//!
//! Each function is written once, without branches, over [`lanes::Lanes`]. Every instruction set therefore does the
//! same roundings in the same order, and gives the same bits. Arguments that the definition does not cover (huge,
//! subnormal, out of domain, not finite) go one by one to the `libm` crate, and follow C's rules.
//!
//! The tests hold the error below 1 ULP. `constants.py` writes `constants.rs`.

mod constants;
mod exponential;
mod function;
mod lanes;
#[cfg(test)]
mod tests;
mod trigonometric;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::sync::LazyLock;

/// A function of one argument. `wide` panics unless its slices are of one length.
pub(crate) struct Unary {
    pub scalar: extern "C" fn(f64) -> f64,
    pub wide: fn(&[f64], &mut [f64]),
}

/// A function of two arguments. `wide` panics unless its slices are of one length.
pub(crate) struct Binary {
    pub scalar: extern "C" fn(f64, f64) -> f64,
    pub wide: fn(&[f64], &[f64], &mut [f64]),
}

/// Every function, compiled for one instruction set.
pub(crate) struct Kernels {
    pub sin: Unary,
    pub cos: Unary,
    /// Both at the cost of one. It panics unless its slices are of one length.
    pub sin_and_cos: fn(&[f64], [&mut [f64]; 2]),
    pub tan: Unary,
    pub exp: Unary,
    pub ln: Unary,
    pub log2: Unary,
    pub log10: Unary,
    pub pow: Binary,
}

/// The fastest kernels that this machine can run.
pub(crate) fn kernels() -> &'static Kernels {
    static BEST: LazyLock<Kernels> = LazyLock::new(|| accelerated().next().unwrap_or_else(portable::kernels));
    &BEST
}

/// The levels above the portable one that this machine can run, fastest first.
fn accelerated() -> impl Iterator<Item = Kernels> {
    #[cfg(target_arch = "x86_64")]
    return x86::supported();
    #[cfg(not(target_arch = "x86_64"))]
    std::iter::empty()
}

/// Four plain values side by side. On AArch64, whose baseline has NEON and FMA, the compiler may pack them in vectors.
mod portable {
    use super::lanes::Pair;

    super::function::level!(Pair<Pair<f64>>);
}
