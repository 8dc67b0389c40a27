//! Four lanes in an AVX2 register, with fused multiply-adds.

use std::arch::x86_64::*;
use std::ops::{Neg, Not};

use super::{Lanes, Mask, Primitives, Transfer, sealed::Sealed};

pub(super) fn detected() -> bool {
    is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma")
}

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Avx2(__m256d);

#[derive(Clone, Copy)]
pub struct Avx2Mask(__m256d);

operators!(Avx2: Add add _mm256_add_pd, Sub sub _mm256_sub_pd, Mul mul _mm256_mul_pd, Div div _mm256_div_pd);
operators!(Avx2Mask: BitAnd bitand _mm256_and_pd, BitOr bitor _mm256_or_pd);

impl Neg for Avx2 {
    type Output = Self;
    intrinsics! {
        fn neg(self) -> Self { Self(_mm256_xor_pd(self.0, _mm256_set1_pd(-0.0))) }
    }
}

impl Not for Avx2Mask {
    type Output = Self;
    intrinsics! {
        fn not(self) -> Self { Self(_mm256_xor_pd(self.0, _mm256_castsi256_pd(_mm256_set1_epi64x(-1)))) }
    }
}

impl Sealed for Avx2Mask {}

impl Mask for Avx2Mask {
    intrinsics! {
        fn from_bits(bits: u32) -> Self {
            let own = _mm256_setr_epi64x(1, 2, 4, 8);
            let set = _mm256_and_si256(_mm256_set1_epi64x(bits.into()), own);
            Self(_mm256_castsi256_pd(_mm256_cmpeq_epi64(set, own)))
        }
        fn to_bits(self) -> u32 { _mm256_movemask_pd(self.0) as u32 }
    }
}

impl Lanes for Avx2 {
    const WIDTH: usize = 4;
    type Mask = Avx2Mask;

    derived_methods!("avx2,fma");

    intrinsics! {
        fn splat(value: f64) -> Self { Self(_mm256_set1_pd(value)) }
        fn mul_add(self, b: Self, c: Self) -> Self { Self(_mm256_fmadd_pd(self.0, b.0, c.0)) }
        fn mul_sub(self, b: Self, c: Self) -> Self { Self(_mm256_fmsub_pd(self.0, b.0, c.0)) }
        fn neg_mul_add(self, b: Self, c: Self) -> Self { Self(_mm256_fnmadd_pd(self.0, b.0, c.0)) }
        fn sqrt(self) -> Self { Self(_mm256_sqrt_pd(self.0)) }
        fn abs(self) -> Self { Self(_mm256_andnot_pd(_mm256_set1_pd(-0.0), self.0)) }
        fn less(self, other: Self) -> Avx2Mask { Avx2Mask(_mm256_cmp_pd::<_CMP_LT_OQ>(self.0, other.0)) }
        fn less_equal(self, other: Self) -> Avx2Mask {
            Avx2Mask(_mm256_cmp_pd::<_CMP_LE_OQ>(self.0, other.0))
        }
        fn equal(self, other: Self) -> Avx2Mask { Avx2Mask(_mm256_cmp_pd::<_CMP_EQ_OQ>(self.0, other.0)) }
        fn select(mask: Avx2Mask, yes: Self, no: Self) -> Self {
            Self(_mm256_blendv_pd(no.0, yes.0, mask.0))
        }
    }
}

impl Primitives for Avx2 {
    intrinsics! {
        fn and(self, other: Self) -> Self { Self(_mm256_and_pd(self.0, other.0)) }
        fn xor(self, other: Self) -> Self { Self(_mm256_xor_pd(self.0, other.0)) }
        fn larger(self, other: Self) -> Self { Self(_mm256_max_pd(self.0, other.0)) }
        fn smaller(self, other: Self) -> Self { Self(_mm256_min_pd(self.0, other.0)) }
        fn sub_bits(self, other: Self) -> Self {
            let (a, b) = (_mm256_castpd_si256(self.0), _mm256_castpd_si256(other.0));
            Self(_mm256_castsi256_pd(_mm256_sub_epi64(a, b)))
        }
        fn shift_to_exponent(self) -> Self {
            Self(_mm256_castsi256_pd(_mm256_slli_epi64::<52>(_mm256_castpd_si256(self.0))))
        }
        fn shift_from_exponent(self) -> Self {
            Self(_mm256_castsi256_pd(_mm256_srli_epi64::<52>(_mm256_castpd_si256(self.0))))
        }
    }
}

impl Transfer for Avx2 {
    intrinsics! {
        fn interleave(self, other: Self) -> [Self; 2] {
            [Self(_mm256_unpacklo_pd(self.0, other.0)), Self(_mm256_unpackhi_pd(self.0, other.0))]
        }
        fn transpose(square: &mut [Self]) {
            let (a, b) = (square[0].interleave(square[1]), square[2].interleave(square[3]));
            for odd in 0..2 {
                square[odd] = Self(_mm256_permute2f128_pd::<0x20>(a[odd].0, b[odd].0));
                square[odd + 2] = Self(_mm256_permute2f128_pd::<0x31>(a[odd].0, b[odd].0));
            }
        }
    }

    #[inline(always)]
    unsafe fn load_pairs(source: impl Fn(usize) -> *const f64) -> [Self; 2] {
        // SAFETY: AVX2 was detected, and the caller vouches for two numbers at each source.
        unsafe {
            let even = Self(_mm256_loadu2_m128d(source(2), source(0)));
            even.interleave(Self(_mm256_loadu2_m128d(source(3), source(1))))
        }
    }
}
