//! Powers and roots.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

use super::exponential::{expand, reduce};
use super::{
    LN_2_TAIL, Primitives, Transfer, nearest, patched, positive_and_finite, power_of_two, split,
};

/// (2 atanh s − 2s − ⅔s³)/s⁵ in s², for |s| ≤ 3 − 2√2.
const ATANH_TAIL: [f64; 8] = [
    0.4,
    0.28571428571429375,
    0.22222222221649277,
    0.18181818336889324,
    0.15384594802772,
    0.13334813373687013,
    0.11706004128016817,
    0.11725604536475413,
];
/// ⅔ less its nearest `f64`.
const TWO_THIRDS_TAIL: f64 = 3.700743415417188e-17;
/// ∛m for m in [1, 2], to six digits.
const CBRT: [f64; 6] = [
    0.47514693623890253,
    0.8317431442479309,
    -0.4602977267696209,
    0.19665479701360078,
    -0.04831832068166114,
    0.005072953325277491,
];

/// The product and its rounding error.
#[inline(always)]
fn exact_product<L: Primitives>(a: L, b: L) -> (L, L) {
    let product = a * b;
    (product, a.mul_sub(b, product))
}

/// The sum and its rounding error, where a is zero or the larger (Dekker, 1971).
#[inline(always)]
fn exact_sum<L: Primitives>(a: L, b: L) -> (L, L) {
    let sum = a + b;
    (sum, b - (sum - a))
}

/// ln x to about 65 bits, as a sum of two numbers: an exponent of 700 magnifies its error that much.
#[inline(always)]
fn long_ln<L: Primitives>(x: L) -> (L, L) {
    let (one, two) = (L::splat(1.0), L::splat(2.0));
    let (k, m) = split(x, FRAC_1_SQRT_2);
    let f = m - one;
    let (divisor, divisor_tail) = exact_sum(two, f);
    let inverse = one / divisor;
    let s = f * inverse;
    let s_tail = s.neg_mul_add(divisor_tail, s.neg_mul_add(divisor, f)) * inverse;

    let (z, z_tail) = exact_product(s, s);
    let (cube, cube_tail) = exact_product(z, s);
    let (factor, factor_tail) = exact_sum(L::splat(2.0 / 3.0), z * z.polynomial(&ATANH_TAIL));
    let (term, tail) = exact_product(cube, factor);
    let tail = z_tail.mul_add(s, cube_tail).mul_add(factor, tail);
    let tail = cube.mul_add(factor_tail + L::splat(TWO_THIRDS_TAIL), tail);
    // The slope of 2 atanh s is 2/(1 − s²).
    let tail = (two * s_tail).mul_add(z.mul_add(z, z) + one, tail);

    let (rest, rest_tail) = exact_sum(two * s, term);
    let (whole, whole_tail) = exact_product(k, L::splat(LN_2));
    let (sum, sum_tail) = exact_sum(whole, rest);
    (
        sum,
        sum_tail + (k.mul_add(L::splat(LN_2_TAIL), whole_tail) + (rest_tail + tail)),
    )
}

#[inline(always)]
pub(crate) fn powf<L: Primitives + Transfer>(x: L, y: L) -> L {
    let (ln, ln_tail) = long_ln(x);
    let (exponent, tail) = exact_product(y, ln);
    let in_range = exponent.abs().less(L::splat(750.0));
    let tail = L::select(in_range, y.mul_add(ln_tail, tail), L::splat(0.0));
    let ordinary = positive_and_finite(x) & y.abs().less(L::splat(f64::INFINITY));
    patched(expand(reduce(exponent, tail)), ordinary, |l| {
        x.lane(l).powf(y.lane(l))
    })
}

#[inline(always)]
pub(crate) fn cbrt<L: Primitives>(x: L) -> L {
    let one = L::splat(1.0);
    let (k, m) = split(x.abs(), 1.0);
    let third = nearest(k, 1.0 / 3.0);
    let left = third.neg_mul_add(L::splat(3.0), k);
    // This parabola is the cube root of two to the powers −1, 0 and 1.
    let slope = left.mul_add(L::splat(0.026810787939486), L::splat(0.233110261955387));
    let guess = m.polynomial(&CBRT) * left.mul_add(slope, one);
    // One step of Halley's method triples the digits.
    let (target, square) = (m * power_of_two(left), guess * guess);
    let step = square.mul_sub(guess, target) / (square + square).mul_add(guess, target);
    let root = guess.neg_mul_add(step, guess) * power_of_two(third);
    L::select(positive_and_finite(x.abs()), root.times_sign(x), x)
}

#[inline(always)]
pub(crate) fn hypot<L: Primitives>(x: L, y: L) -> L {
    let infinity = L::splat(f64::INFINITY);
    let (scale, inverse) = x.abs().larger(y.abs()).binade();
    let (a, b) = (x * inverse, y * inverse);
    let infinite = x.abs().equal(infinity) | y.abs().equal(infinity);
    L::select(infinite, infinity, a.mul_add(a, b * b).sqrt() * scale)
}
