//! Logarithms, from ln(1 + f) = 2 atanh s with s = f/(2 + f).

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E, LOG10_2, LOG10_E};

use super::{LN_2_TAIL, Primitives, positive_and_finite, split};

/// (2 atanh s − 2s)/s³ in s², for |s| ≤ 3 − 2√2.
const ATANH: [f64; 7] = [
    0.666666666666667,
    0.3999999999989827,
    0.2857142862653362,
    0.22222211043776857,
    0.18182895750119193,
    0.1533150161114533,
    0.1461916613488797,
];

/// The integer k and ln m, where x = 2ᵏm.
#[inline(always)]
fn reduce<L: Primitives>(x: L) -> (L, L) {
    let (k, m) = split(x, FRAC_1_SQRT_2);
    let f = m - L::splat(1.0);
    let s = f / (m + L::splat(1.0));
    let z = s * s;
    // 2s = f − sf keeps the rounding of s out of the leading term.
    (k, s.neg_mul_add(z.neg_mul_add(z.polynomial(&ATANH), f), f))
}

/// `value` where x is positive and finite, and elsewhere what every logarithm of x is.
#[inline(always)]
fn with_limits<L: Primitives>(x: L, value: L) -> L {
    let zero = L::splat(0.0);
    let limit = L::select(x.less(zero), L::splat(f64::NAN), x);
    let limit = L::select(x.equal(zero), L::splat(f64::NEG_INFINITY), limit);
    L::select(positive_and_finite(x), value, limit)
}

#[inline(always)]
fn natural<L: Primitives>(x: L, correction: L) -> L {
    let (k, rest) = reduce(x);
    let rest = rest + k.mul_add(L::splat(LN_2_TAIL), correction);
    with_limits(x, k.mul_add(L::splat(LN_2), rest))
}

#[inline(always)]
pub(crate) fn ln<L: Primitives>(x: L) -> L {
    natural(x, L::splat(0.0))
}

#[inline(always)]
pub(crate) fn ln_1p<L: Primitives>(x: L) -> L {
    let one = L::splat(1.0);
    let sum = one + x;
    let lost = x - (sum - one);
    L::select(sum.equal(one), x, natural(sum, lost / sum))
}

#[inline(always)]
pub(crate) fn log2<L: Primitives>(x: L) -> L {
    let (k, rest) = reduce(x);
    with_limits(x, rest.mul_add(L::splat(LOG2_E), k))
}

#[inline(always)]
pub(crate) fn log10<L: Primitives>(x: L) -> L {
    let (k, rest) = reduce(x);
    with_limits(x, k.mul_add(L::splat(LOG10_2), rest * L::splat(LOG10_E)))
}
