//! Lanes in AVX2 and AVX-512 registers.
//!
//! The two vector types are private to this file, and only the entry points of their own level use them. `supported`
//! hands those out once it has found the instruction sets, so wherever a method here runs, its instructions exist.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::ops::{Add, Div, Mul, Sub};

use super::Kernels;
use super::lanes::{Lanes, Mask, Table, inlined};

/// The levels that this processor can run, fastest first.
pub(super) fn supported() -> impl Iterator<Item = Kernels> {
    let has_avx2 = is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma");
    let has_avx512 = has_avx2 && is_x86_feature_detected!("avx512f");
    // SAFETY: the features that this level is compiled with were just detected.
    let avx512 = has_avx512.then(|| unsafe { avx512::kernels() });
    // SAFETY: likewise.
    let avx2 = has_avx2.then(|| unsafe { avx2::kernels() });
    avx512.into_iter().chain(avx2)
}

mod avx2 {
    use crate::ops::maths::{function::level, lanes::Pair};

    level!(Pair<super::Avx2>, "avx2,fma");
}

mod avx512 {
    use crate::ops::maths::{function::level, lanes::Pair};

    level!(Pair<super::Avx512>, "avx512f,avx2,fma");
}

/// Like `inlined`, for bodies made of intrinsics.
macro_rules! intrinsics {
    ($(fn $name:ident($($parameters:tt)*) $(-> $result:ty)? = $body:expr;)*) => {
        inlined! {
            // SAFETY: the instructions exist (see the head of the file), and every pointer comes from a slice that was
            // cut, with a bounds check, to the length that is read or written.
            $(fn $name($($parameters)*) $(-> $result)? = unsafe { $body };)*
        }
    };
}

macro_rules! operators {
    ($vector:ident: $($operator:ident $method:ident $intrinsic:ident),*) => {
        $(impl $operator for $vector {
            type Output = Self;
            intrinsics! { fn $method(self, other: Self) -> Self = Self($intrinsic(self.0, other.0)); }
        })*
    };
}

#[derive(Clone, Copy)]
struct Avx2(__m256d);

operators!(Avx2: Add add _mm256_add_pd, Sub sub _mm256_sub_pd, Mul mul _mm256_mul_pd, Div div _mm256_div_pd);

impl Avx2 {
    intrinsics! {
        fn integers(self) -> __m256i = _mm256_castpd_si256(self.0);
        fn of(integers: __m256i) -> Self = Self(_mm256_castsi256_pd(integers));
    }
}

impl Lanes for Avx2 {
    const COUNT: usize = 4;

    intrinsics! {
        fn splat(value: f64) -> Self = Self(_mm256_set1_pd(value));
        fn load(from: &[f64]) -> Self = Self(_mm256_loadu_pd(from[..4].as_ptr()));
        fn store(self, to: &mut [f64]) = _mm256_storeu_pd(to[..4].as_mut_ptr(), self.0);
        fn mul_add(self, factor: Self, term: Self) -> Self = Self(_mm256_fmadd_pd(self.0, factor.0, term.0));
        fn below(self, limit: Self) -> Mask = _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_LT_OQ>(self.0, limit.0)) as Mask;
        fn and(self, other: Self) -> Self = Self(_mm256_and_pd(self.0, other.0));
        fn xor(self, other: Self) -> Self = Self(_mm256_xor_pd(self.0, other.0));
        fn add_bits(self, other: Self) -> Self = Self::of(_mm256_add_epi64(self.integers(), other.integers()));
        fn shift_left(self, count: u32) -> Self =
            Self::of(_mm256_sllv_epi64(self.integers(), _mm256_set1_epi64x(count.into())));
        fn shift_right(self, count: u32) -> Self =
            Self::of(_mm256_srlv_epi64(self.integers(), _mm256_set1_epi64x(count.into())));
        fn choose(self, odd: Self, even: Self) -> Self = Self(_mm256_blendv_pd(even.0, odd.0, self.shift_left(63).0));
        // Four loads: the gather instruction is slower than that on many processors.
        fn look_up(self, table: &Table) -> Self = {
            let mut indices = [0.0; 4];
            self.store(&mut indices);
            let [a, b, c, d] = indices;
            Self(_mm256_setr_pd(a.look_up(table), b.look_up(table), c.look_up(table), d.look_up(table)))
        };
    }
}

#[derive(Clone, Copy)]
struct Avx512(__m512d);

operators!(Avx512: Add add _mm512_add_pd, Sub sub _mm512_sub_pd, Mul mul _mm512_mul_pd, Div div _mm512_div_pd);

impl Avx512 {
    intrinsics! {
        fn integers(self) -> __m512i = _mm512_castpd_si512(self.0);
        fn of(integers: __m512i) -> Self = Self(_mm512_castsi512_pd(integers));
        fn has_bit(self, bit: i64) -> __mmask8 = _mm512_test_epi64_mask(self.integers(), _mm512_set1_epi64(bit));
        fn look_up_in_sixteen(self, table: &[f64]) -> __m512d =
            _mm512_permutex2var_pd(Self::load(table).0, self.integers(), Self::load(&table[8..]).0);
    }
}

impl Lanes for Avx512 {
    const COUNT: usize = 8;

    intrinsics! {
        fn splat(value: f64) -> Self = Self(_mm512_set1_pd(value));
        fn load(from: &[f64]) -> Self = Self(_mm512_loadu_pd(from[..8].as_ptr()));
        fn store(self, to: &mut [f64]) = _mm512_storeu_pd(to[..8].as_mut_ptr(), self.0);
        fn mul_add(self, factor: Self, term: Self) -> Self = Self(_mm512_fmadd_pd(self.0, factor.0, term.0));
        fn below(self, limit: Self) -> Mask = _mm512_cmp_pd_mask::<_CMP_LT_OQ>(self.0, limit.0).into();
        fn and(self, other: Self) -> Self = Self::of(_mm512_and_si512(self.integers(), other.integers()));
        fn xor(self, other: Self) -> Self = Self::of(_mm512_xor_si512(self.integers(), other.integers()));
        fn add_bits(self, other: Self) -> Self = Self::of(_mm512_add_epi64(self.integers(), other.integers()));
        fn shift_left(self, count: u32) -> Self =
            Self::of(_mm512_sllv_epi64(self.integers(), _mm512_set1_epi64(count.into())));
        fn shift_right(self, count: u32) -> Self =
            Self::of(_mm512_srlv_epi64(self.integers(), _mm512_set1_epi64(count.into())));
        fn choose(self, odd: Self, even: Self) -> Self = Self(_mm512_mask_blend_pd(self.has_bit(1), even.0, odd.0));
        fn look_up(self, table: &Table) -> Self = {
            let (first, second) = (self.look_up_in_sixteen(table), self.look_up_in_sixteen(&table[16..]));
            Self(_mm512_mask_blend_pd(self.has_bit(16), first, second))
        };
    }
}
