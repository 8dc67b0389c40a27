//! Two lanes in a NEON register.

use std::arch::aarch64::*;
use std::ops::{Neg, Not};

use super::{Lanes, Mask, Primitives, Transfer, sealed::Sealed};

pub(super) fn detected() -> bool {
    std::arch::is_aarch64_feature_detected!("neon")
}

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Neon(float64x2_t);

#[derive(Clone, Copy)]
pub struct NeonMask(uint64x2_t);

operators!(Neon: Add add vaddq_f64, Sub sub vsubq_f64, Mul mul vmulq_f64, Div div vdivq_f64);
operators!(NeonMask: BitAnd bitand vandq_u64, BitOr bitor vorrq_u64);

impl Neg for Neon {
    type Output = Self;
    intrinsics! {
        fn neg(self) -> Self { Self(vnegq_f64(self.0)) }
    }
}

impl Not for NeonMask {
    type Output = Self;
    intrinsics! {
        fn not(self) -> Self { Self(vceqzq_u64(self.0)) }
    }
}

impl Sealed for NeonMask {}

impl Mask for NeonMask {
    intrinsics! {
        fn from_bits(bits: u32) -> Self {
            Self(vtstq_u64(vdupq_n_u64(bits.into()), vld1q_u64([1, 2].as_ptr())))
        }
        fn to_bits(self) -> u32 { vaddvq_u64(vandq_u64(self.0, vld1q_u64([1, 2].as_ptr()))) as u32 }
    }
}

impl Lanes for Neon {
    const WIDTH: usize = 2;
    type Mask = NeonMask;

    derived_methods!("neon");

    intrinsics! {
        fn splat(value: f64) -> Self { Self(vdupq_n_f64(value)) }
        fn mul_add(self, b: Self, c: Self) -> Self { Self(vfmaq_f64(c.0, self.0, b.0)) }
        fn mul_sub(self, b: Self, c: Self) -> Self { Self(vfmaq_f64(vnegq_f64(c.0), self.0, b.0)) }
        fn neg_mul_add(self, b: Self, c: Self) -> Self { Self(vfmsq_f64(c.0, self.0, b.0)) }
        fn sqrt(self) -> Self { Self(vsqrtq_f64(self.0)) }
        fn abs(self) -> Self { Self(vabsq_f64(self.0)) }
        fn less(self, other: Self) -> NeonMask { NeonMask(vcltq_f64(self.0, other.0)) }
        fn less_equal(self, other: Self) -> NeonMask { NeonMask(vcleq_f64(self.0, other.0)) }
        fn equal(self, other: Self) -> NeonMask { NeonMask(vceqq_f64(self.0, other.0)) }
        fn select(mask: NeonMask, yes: Self, no: Self) -> Self { Self(vbslq_f64(mask.0, yes.0, no.0)) }
    }
}

impl Primitives for Neon {
    intrinsics! {
        fn and(self, other: Self) -> Self {
            let (a, b) = (vreinterpretq_u64_f64(self.0), vreinterpretq_u64_f64(other.0));
            Self(vreinterpretq_f64_u64(vandq_u64(a, b)))
        }
        fn xor(self, other: Self) -> Self {
            let (a, b) = (vreinterpretq_u64_f64(self.0), vreinterpretq_u64_f64(other.0));
            Self(vreinterpretq_f64_u64(veorq_u64(a, b)))
        }
        fn sub_bits(self, other: Self) -> Self {
            let (a, b) = (vreinterpretq_u64_f64(self.0), vreinterpretq_u64_f64(other.0));
            Self(vreinterpretq_f64_u64(vsubq_u64(a, b)))
        }
        fn shift_to_exponent(self) -> Self {
            Self(vreinterpretq_f64_u64(vshlq_n_u64::<52>(vreinterpretq_u64_f64(self.0))))
        }
        fn shift_from_exponent(self) -> Self {
            Self(vreinterpretq_f64_u64(vshrq_n_u64::<52>(vreinterpretq_u64_f64(self.0))))
        }
    }
}

impl Transfer for Neon {
    intrinsics! {
        fn interleave(self, other: Self) -> [Self; 2] {
            [Self(vzip1q_f64(self.0, other.0)), Self(vzip2q_f64(self.0, other.0))]
        }
    }

    #[inline(always)]
    fn transpose(square: &mut [Self]) {
        [square[0], square[1]] = square[0].interleave(square[1]);
    }

    #[inline(always)]
    unsafe fn load_pairs(source: impl Fn(usize) -> *const f64) -> [Self; 2] {
        // SAFETY: NEON was detected, and the caller vouches for two numbers at each source.
        unsafe { Self(vld1q_f64(source(0))).interleave(Self(vld1q_f64(source(1)))) }
    }
}
