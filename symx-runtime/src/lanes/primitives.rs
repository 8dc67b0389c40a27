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

    /// The polynomial with these coefficients, lowest first. Four interleaved Horner chains in x⁴
    /// keep its latency short.
    #[inline(always)]
    fn polynomial<const N: usize>(self, coefficients: &[f64; N]) -> Self {
        let square = self * self;
        let fourth = square * square;
        let mut chains = [self; 4];
        for (k, chain) in chains.iter_mut().enumerate() {
            let terms = (N - 1 - k) / 4;
            *chain = Self::splat(coefficients[4 * terms + k]);
            for term in (0..terms).rev() {
                *chain = chain.mul_add(fourth, Self::splat(coefficients[4 * term + k]));
            }
        }
        let high = chains[3].mul_add(self, chains[2]);
        high.mul_add(square, chains[1].mul_add(self, chains[0]))
    }

    /// For x ≥ 0, a power of two near x and its reciprocal. Both are normal, whatever x is.
    #[inline(always)]
    fn binade(self) -> (Self, Self) {
        let power = self.and(Self::splat(f64::INFINITY));
        let power = power.larger(Self::splat(f64::MIN_POSITIVE));
        let power = power.smaller(Self::splat(1.0 / f64::MIN_POSITIVE));
        (
            power,
            Self::splat(f64::from_bits(2046 << 52)).sub_bits(power),
        )
    }
}
