//! The operations below [`Lanes`] that the elementary and spectral functions are built from.

use super::Lanes;

/// Bit manipulation and shortcuts that trade IEEE's special cases for speed.
pub(crate) trait Primitives: Lanes {
    fn and(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    /// The wrapping difference of the bit patterns.
    fn sub_bits(self, other: Self) -> Self;
    /// The bit pattern shifted left by 52.
    fn shift_to_exponent(self) -> Self;
    /// The bit pattern shifted right by 52.
    fn shift_from_exponent(self) -> Self;

    /// The larger of the two, or `other` if either is NaN.
    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        Self::select(other.less(self), self, other)
    }

    /// The smaller of the two, or `other` if either is NaN.
    #[inline(always)]
    fn smaller(self, other: Self) -> Self {
        Self::select(self.less(other), self, other)
    }

    /// 1/√x to about an ulp, for positive normal x.
    #[inline(always)]
    fn inverse_sqrt(self) -> Self {
        Self::splat(1.0) / self.sqrt()
    }

    /// Negated where `other` has its sign bit set.
    #[inline(always)]
    fn times_sign(self, other: Self) -> Self {
        self.xor(other.and(Self::splat(-0.0)))
    }
}
