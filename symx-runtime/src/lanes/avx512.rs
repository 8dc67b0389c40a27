//! Eight lanes in an AVX-512 register.

use std::arch::x86_64::*;
use std::ops::{BitAnd, BitOr, Neg, Not};

use super::{Lanes, Mask, Primitives, Transfer, sealed::Sealed};

pub(super) fn detected() -> bool {
    super::avx2::detected()
        && is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512dq")
        && is_x86_feature_detected!("avx512vl")
}

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Avx512(__m512d);

#[derive(Clone, Copy)]
pub struct Avx512Mask(__mmask8);

operators!(Avx512: Add add _mm512_add_pd, Sub sub _mm512_sub_pd, Mul mul _mm512_mul_pd, Div div _mm512_div_pd);

impl Neg for Avx512 {
    type Output = Self;
    intrinsics! {
        fn neg(self) -> Self { Self(_mm512_xor_pd(self.0, _mm512_set1_pd(-0.0))) }
    }
}

impl BitAnd for Avx512Mask {
    type Output = Self;
    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOr for Avx512Mask {
    type Output = Self;
    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Not for Avx512Mask {
    type Output = Self;
    #[inline(always)]
    fn not(self) -> Self {
        Self(!self.0)
    }
}

impl Sealed for Avx512Mask {}

impl Mask for Avx512Mask {
    #[inline(always)]
    fn from_bits(bits: u32) -> Self {
        Self(bits as u8)
    }
    #[inline(always)]
    fn to_bits(self) -> u32 {
        self.0.into()
    }
}

impl Lanes for Avx512 {
    const WIDTH: usize = 8;
    type Mask = Avx512Mask;

    derived_methods!("avx2,fma,avx512f,avx512dq,avx512vl");

    intrinsics! {
        fn splat(value: f64) -> Self { Self(_mm512_set1_pd(value)) }
        fn mul_add(self, b: Self, c: Self) -> Self { Self(_mm512_fmadd_pd(self.0, b.0, c.0)) }
        fn mul_sub(self, b: Self, c: Self) -> Self { Self(_mm512_fmsub_pd(self.0, b.0, c.0)) }
        fn neg_mul_add(self, b: Self, c: Self) -> Self { Self(_mm512_fnmadd_pd(self.0, b.0, c.0)) }
        fn sqrt(self) -> Self { Self(_mm512_sqrt_pd(self.0)) }
        fn abs(self) -> Self { Self(_mm512_abs_pd(self.0)) }
        fn less(self, other: Self) -> Avx512Mask {
            Avx512Mask(_mm512_cmp_pd_mask::<_CMP_LT_OQ>(self.0, other.0))
        }
        fn less_equal(self, other: Self) -> Avx512Mask {
            Avx512Mask(_mm512_cmp_pd_mask::<_CMP_LE_OQ>(self.0, other.0))
        }
        fn equal(self, other: Self) -> Avx512Mask {
            Avx512Mask(_mm512_cmp_pd_mask::<_CMP_EQ_OQ>(self.0, other.0))
        }
        fn select(mask: Avx512Mask, yes: Self, no: Self) -> Self {
            Self(_mm512_mask_blend_pd(mask.0, no.0, yes.0))
        }
    }
}

impl Primitives for Avx512 {
    intrinsics! {
        fn and(self, other: Self) -> Self { Self(_mm512_and_pd(self.0, other.0)) }
        fn xor(self, other: Self) -> Self { Self(_mm512_xor_pd(self.0, other.0)) }
        fn larger(self, other: Self) -> Self { Self(_mm512_max_pd(self.0, other.0)) }
        fn smaller(self, other: Self) -> Self { Self(_mm512_min_pd(self.0, other.0)) }
        fn sub_bits(self, other: Self) -> Self {
            let (a, b) = (_mm512_castpd_si512(self.0), _mm512_castpd_si512(other.0));
            Self(_mm512_castsi512_pd(_mm512_sub_epi64(a, b)))
        }
        fn shift_to_exponent(self) -> Self {
            Self(_mm512_castsi512_pd(_mm512_slli_epi64::<52>(_mm512_castpd_si512(self.0))))
        }
        fn shift_from_exponent(self) -> Self {
            Self(_mm512_castsi512_pd(_mm512_srli_epi64::<52>(_mm512_castpd_si512(self.0))))
        }
        fn inverse_sqrt(self) -> Self {
            // With e = 1 − xy² below 2⁻¹³, three terms of y (1 − e)^(−1/2) reach full precision.
            let y = Self(_mm512_rsqrt14_pd(self.0));
            let e = (self * y).neg_mul_add(y, Self::splat(1.0));
            let tail = e.mul_add(Self::splat(0.3125), Self::splat(0.375));
            (y * e).mul_add(e.mul_add(tail, Self::splat(0.5)), y)
        }
    }
}

impl Transfer for Avx512 {
    intrinsics! {
        fn interleave(self, other: Self) -> [Self; 2] {
            [Self(_mm512_unpacklo_pd(self.0, other.0)), Self(_mm512_unpackhi_pd(self.0, other.0))]
        }
        fn transpose(square: &mut [Self]) {
            let pairs = [
                square[0].interleave(square[1]),
                square[2].interleave(square[3]),
                square[4].interleave(square[5]),
                square[6].interleave(square[7]),
            ];
            for odd in 0..2 {
                let (a, b) = (pairs[0][odd].0, pairs[1][odd].0);
                let (c, d) = (pairs[2][odd].0, pairs[3][odd].0);
                let low = (_mm512_shuffle_f64x2::<0x44>(a, b), _mm512_shuffle_f64x2::<0x44>(c, d));
                let high = (_mm512_shuffle_f64x2::<0xee>(a, b), _mm512_shuffle_f64x2::<0xee>(c, d));
                square[odd] = Self(_mm512_shuffle_f64x2::<0x88>(low.0, low.1));
                square[odd + 2] = Self(_mm512_shuffle_f64x2::<0xdd>(low.0, low.1));
                square[odd + 4] = Self(_mm512_shuffle_f64x2::<0x88>(high.0, high.1));
                square[odd + 6] = Self(_mm512_shuffle_f64x2::<0xdd>(high.0, high.1));
            }
        }
    }

    #[inline(always)]
    unsafe fn load_pairs(source: impl Fn(usize) -> *const f64) -> [Self; 2] {
        let mut halves = [Self::splat(0.0); 2];
        for (odd, half) in halves.iter_mut().enumerate() {
            // SAFETY: AVX-512 was detected, and the caller vouches for two numbers at each source.
            unsafe {
                let low = _mm256_loadu2_m128d(source(odd + 2), source(odd));
                let high = _mm256_loadu2_m128d(source(odd + 6), source(odd + 4));
                *half = Self(_mm512_insertf64x4::<1>(_mm512_castpd256_pd512(low), high));
            }
        }
        halves[0].interleave(halves[1])
    }
}
