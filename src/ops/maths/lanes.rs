//! The operations that the functions are written in, on one value or on several side by side.

use std::ops::{Add, Div, Mul, Sub};

/// One bit per lane, the first lane lowest.
pub(super) type Mask = u32;

/// Short enough to sit in four AVX-512 registers, where a lookup needs no gather.
pub(super) type Table = [f64; 32];

/// Adding this rounds a number below 2^51 to a whole one, and leaves that in the low bits of the sum.
pub(super) const ROUNDER: f64 = (3u64 << 51) as f64;

/// Binary64 values on which every operation is exact or correctly rounded. The bit operations see each lane as a `u64`.
///
/// Implementations and their callers are all `inline(always)`: that is how they come to be compiled with the
/// instruction set of the entry point.
pub(super) trait Lanes:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    const COUNT: usize;

    fn splat(value: f64) -> Self;
    /// Reads the first `COUNT` values.
    fn load(from: &[f64]) -> Self;
    /// Writes the first `COUNT` values.
    fn store(self, to: &mut [f64]);
    /// `self * factor + term`, rounded once.
    fn mul_add(self, factor: Self, term: Self) -> Self;
    /// The lanes where `self < limit`, which a NaN never is.
    fn below(self, limit: Self) -> Mask;
    fn and(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    /// Wraps around.
    fn add_bits(self, other: Self) -> Self;
    fn shift_left(self, count: u32) -> Self;
    fn shift_right(self, count: u32) -> Self;
    /// The entry that the lowest five bits select.
    fn look_up(self, table: &Table) -> Self;
    /// `odd` where the lowest bit is set, else `even`.
    fn choose(self, odd: Self, even: Self) -> Self;

    #[inline(always)]
    fn bits(bits: u64) -> Self {
        Self::splat(f64::from_bits(bits))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        self.and(Self::bits(u64::MAX >> 1))
    }

    #[inline(always)]
    fn negated(self) -> Self {
        self.xor(Self::splat(-0.0))
    }

    /// `self * constant + term`, rounded once.
    #[inline(always)]
    fn scale_add(self, constant: f64, term: Self) -> Self {
        self.mul_add(Self::splat(constant), term)
    }

    /// The polynomial with these coefficients, lowest first. Taking them in pairs halves the chain of dependent steps.
    #[inline(always)]
    fn polynomial<const N: usize>(self, coefficients: &[f64; N]) -> Self {
        let square = self * self;
        let (pairs, odd_one) = coefficients.as_chunks::<2>();
        let mut sum = odd_one.first().copied().map(Self::splat);
        for &[constant, slope] in pairs.iter().rev() {
            let pair = self.scale_add(slope, Self::splat(constant));
            sum = Some(match sum {
                Some(higher) => higher.mul_add(square, pair),
                None => pair,
            });
        }
        sum.unwrap_or(Self::splat(0.0))
    }
}

/// A number as the sum of two, which holds more digits than one.
#[derive(Clone, Copy)]
pub(super) struct Sum<V> {
    pub high: V,
    pub low: V,
}

impl<V: Lanes> Sum<V> {
    /// The rounded sum and its rounding error. `large` must be zero or at least as large as `small`.
    #[inline(always)]
    pub fn exact(large: V, small: V) -> Self {
        let high = large + small;
        Self { high, low: (large - high) + small }
    }

    /// The same number, with all that fits moved into `high`.
    #[inline(always)]
    pub fn normalised(self) -> Self {
        Self::exact(self.high, self.low)
    }

    #[inline(always)]
    pub fn rounded(self) -> V {
        self.high + self.low
    }
}

/// Writes `inline(always)` methods, each from a signature and one expression.
macro_rules! inlined {
    ($(fn $name:ident($($parameters:tt)*) $(-> $result:ty)? = $body:expr;)*) => {
        $(#[inline(always)] fn $name($($parameters)*) $(-> $result)? { $body })*
    };
}
#[cfg(target_arch = "x86_64")]
pub(super) use inlined;

impl Lanes for f64 {
    const COUNT: usize = 1;

    inlined! {
        fn splat(value: f64) -> Self = value;
        fn load(from: &[f64]) -> Self = from[0];
        fn store(self, to: &mut [f64]) = to[0] = self;
        fn mul_add(self, factor: Self, term: Self) -> Self = f64::mul_add(self, factor, term);
        fn below(self, limit: Self) -> Mask = Mask::from(self < limit);
        fn and(self, other: Self) -> Self = f64::from_bits(self.to_bits() & other.to_bits());
        fn xor(self, other: Self) -> Self = f64::from_bits(self.to_bits() ^ other.to_bits());
        fn add_bits(self, other: Self) -> Self = f64::from_bits(self.to_bits().wrapping_add(other.to_bits()));
        fn shift_left(self, count: u32) -> Self = f64::from_bits(self.to_bits() << count);
        fn shift_right(self, count: u32) -> Self = f64::from_bits(self.to_bits() >> count);
        fn look_up(self, table: &Table) -> Self = table[self.to_bits() as usize % table.len()];
        // An index, because a branch on the quadrant of an angle is mispredicted.
        fn choose(self, odd: Self, even: Self) -> Self = [even, odd][self.to_bits() as usize % 2];
        fn abs(self) -> Self = f64::abs(self);
        fn negated(self) -> Self = -self;
    }
}

/// Twice the lanes. The halves are independent, so the processor works on one while it waits for the other.
#[derive(Clone, Copy)]
pub(super) struct Pair<V>(V, V);

macro_rules! on_both_halves {
    ($($name:ident($($argument:ident),*)),*) => {
        inlined! {
            $(fn $name(self $(, $argument: Self)*) -> Self =
                Self(self.0.$name($($argument.0),*), self.1.$name($($argument.1),*));)*
        }
    };
}

macro_rules! pair_operators {
    ($($operator:ident $method:ident),*) => {
        $(impl<V: Lanes> $operator for Pair<V> {
            type Output = Self;
            on_both_halves!($method(other));
        })*
    };
}

pair_operators!(Add add, Sub sub, Mul mul, Div div);

impl<V: Lanes> Lanes for Pair<V> {
    const COUNT: usize = 2 * V::COUNT;

    on_both_halves!(
        mul_add(factor, term),
        and(other),
        xor(other),
        add_bits(other),
        choose(odd, even),
        abs(),
        negated()
    );

    inlined! {
        fn splat(value: f64) -> Self = Self(V::splat(value), V::splat(value));
        fn load(from: &[f64]) -> Self = Self(V::load(from), V::load(&from[V::COUNT..]));
        fn store(self, to: &mut [f64]) = {
            self.0.store(to);
            self.1.store(&mut to[V::COUNT..]);
        };
        fn below(self, limit: Self) -> Mask = self.0.below(limit.0) | self.1.below(limit.1) << V::COUNT;
        fn shift_left(self, count: u32) -> Self = Self(self.0.shift_left(count), self.1.shift_left(count));
        fn shift_right(self, count: u32) -> Self = Self(self.0.shift_right(count), self.1.shift_right(count));
        fn look_up(self, table: &Table) -> Self = Self(self.0.look_up(table), self.1.look_up(table));
    }
}
