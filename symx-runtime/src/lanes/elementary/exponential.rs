//! The exponential and the hyperbolic functions.

use std::f64::consts::{LN_2, LOG2_E};

use super::{LN_2_TAIL, Primitives, nearest, power_of_two};

/// (eʳ − 1 − r)/r² for |r| ≤ ½ ln 2.
const EXP: [f64; 11] = [
    0.5,
    0.1666666666666667,
    0.04166666666666667,
    0.008333333333326084,
    0.0013888888888883711,
    0.0001984126987500228,
    2.480158732567746e-05,
    2.755725517000089e-06,
    2.755727347871858e-07,
    2.5105312729622103e-08,
    2.09147553258932e-09,
];

/// The integer k and the p with exp(x + tail) = 2ᵏ(1 + p). x is first cut off past where that
/// overflows or vanishes.
#[inline(always)]
pub(super) fn reduce<L: Primitives>(x: L, tail: L) -> (L, L) {
    let x = L::splat(750.0).smaller(L::splat(-750.0).larger(x));
    let k = nearest(x, LOG2_E);
    let r = k.neg_mul_add(L::splat(LN_2), x) + k.neg_mul_add(L::splat(LN_2_TAIL), tail);
    (k, (r * r).mul_add(r.polynomial(&EXP), r))
}

/// 2ᵏ(1 + p), in two steps since 2ᵏ alone may be out of range.
#[inline(always)]
pub(super) fn expand<L: Primitives>((k, p): (L, L)) -> L {
    let half = nearest(k, 0.5);
    let first = power_of_two(half);
    first.mul_add(p, first) * power_of_two(k - half)
}

#[inline(always)]
pub(crate) fn exp<L: Primitives>(x: L) -> L {
    expand(reduce(x, L::splat(0.0)))
}

#[inline(always)]
pub(crate) fn exp_m1<L: Primitives>(x: L) -> L {
    let (k, p) = reduce(
        L::splat(710.0).smaller(L::splat(-40.0).larger(x)),
        L::splat(0.0),
    );
    // Half the result, since k can be 1024.
    let power = power_of_two(k - L::splat(1.0));
    let half = power.mul_add(p, power - L::splat(0.5));
    L::select(x.abs().less(L::splat(1e-17)), x, half + half)
}

/// ½ exp |x|, which is finite for a little longer than exp |x|.
#[inline(always)]
fn half_exp<L: Primitives>(x: L) -> L {
    let (k, p) = reduce(x.abs(), L::splat(0.0));
    expand((k - L::splat(1.0), p))
}

#[inline(always)]
pub(crate) fn sinh<L: Primitives>(x: L) -> L {
    let e = exp_m1(x.abs());
    let near = L::splat(0.5) * (e + e / (e + L::splat(1.0)));
    L::select(x.abs().less(L::splat(20.0)), near, half_exp(x)).times_sign(x)
}

#[inline(always)]
pub(crate) fn cosh<L: Primitives>(x: L) -> L {
    let half = half_exp(x);
    half + L::splat(0.25) / half
}

#[inline(always)]
pub(crate) fn tanh<L: Primitives>(x: L) -> L {
    let e = exp_m1(L::splat(40.0).smaller((x + x).abs()));
    (e / (e + L::splat(2.0))).times_sign(x)
}
