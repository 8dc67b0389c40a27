//! The trigonometric functions and their inverses.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2, FRAC_PI_4, PI};

use super::{Primitives, ROUNDER, Transfer, nearest, patched};

/// π/2 as a sum of three numbers.
const QUARTER_TURN: [f64; 3] = [FRAC_PI_2, 6.123233995736766e-17, -1.4973849048591698e-33];
/// Larger arguments go to `std`, lane by lane.
const LARGEST_ANGLE: f64 = 1e9;
/// (sin r − r)/r³ in r², for |r| ≤ π/4.
const SIN: [f64; 7] = [
    -0.16666666666666666,
    0.008333333333333331,
    -0.00019841269841265017,
    2.755731921930192e-06,
    -2.5052106219521895e-08,
    1.6058529572267877e-10,
    -7.586576588171073e-13,
];
/// (cos r − 1 + ½r²)/r⁴ in r², for |r| ≤ π/4.
const COS: [f64; 6] = [
    0.041666666666666664,
    -0.0013888888888887382,
    2.480158729874307e-05,
    -2.7557317260008837e-07,
    2.0876143827993133e-09,
    -1.1382456778061306e-11,
];
/// (atan t − t)/t³ in t², for |t| ≤ ½.
const ATAN: [f64; 13] = [
    -0.3333333333333333,
    0.19999999999999488,
    -0.14285714285599188,
    0.11111111100917376,
    -0.09090908620322523,
    0.07692294712540285,
    -0.06666435677235948,
    0.05879578429582425,
    -0.05240099507994713,
    0.04628024868570153,
    -0.03806653672057366,
    0.025006503566489507,
    -0.009215792047089858,
];

/// The sine and cosine of x, for |x| up to [`LARGEST_ANGLE`].
#[inline(always)]
fn sin_cos<L: Primitives>(x: L) -> (L, L) {
    let mut r = x.abs();
    let k = nearest(r, FRAC_2_PI);
    for part in QUARTER_TURN {
        r = k.neg_mul_add(L::splat(part), r);
    }
    let z = r * r;
    let sin = (r * z).mul_add(z.polynomial(&SIN), r);
    let cos = z.mul_add(z.mul_sub(z.polynomial(&COS), L::splat(0.5)), L::splat(1.0));

    let quadrant = (k + L::splat(ROUNDER)).shift_to_exponent();
    let odd = L::splat(0.0).less(quadrant.and(L::splat(f64::from_bits(1 << 52))));
    let opposite = L::splat(0.0).less(quadrant.and(L::splat(f64::from_bits(2 << 52))));
    let (sin, cos) = (L::select(odd, cos, sin), L::select(odd, -sin, cos));
    (
        L::select(opposite, -sin, sin).times_sign(x),
        L::select(opposite, -cos, cos),
    )
}

#[inline(always)]
fn reducible<L: Primitives>(x: L) -> L::Mask {
    !L::splat(LARGEST_ANGLE).less(x.abs())
}

#[inline(always)]
pub(crate) fn sin<L: Primitives + Transfer>(x: L) -> L {
    patched(sin_cos(x).0, reducible(x), |l| x.lane(l).sin())
}

#[inline(always)]
pub(crate) fn cos<L: Primitives + Transfer>(x: L) -> L {
    patched(sin_cos(x).1, reducible(x), |l| x.lane(l).cos())
}

#[inline(always)]
pub(crate) fn tan<L: Primitives + Transfer>(x: L) -> L {
    let (sin, cos) = sin_cos(x);
    patched(sin / cos, reducible(x), |l| x.lane(l).tan())
}

#[inline(always)]
pub(crate) fn atan2<L: Primitives>(y: L, x: L) -> L {
    let (zero, one, half) = (L::splat(0.0), L::splat(1.0), L::splat(0.5));
    let steep = x.abs().less(y.abs());
    let (low, high) = (L::select(steep, x, y).abs(), L::select(steep, y, x).abs());
    // Past a slope of ½, measure from the diagonal. Halving keeps the sum finite.
    let level = low.equal(high);
    let diagonal = (high * half).less(low) | level & zero.less(low);
    let shrink = L::select(one.less(high), half, one);
    let rise = L::select(diagonal, (low - high) * shrink, low);
    let run = L::select(diagonal, low.mul_add(shrink, high * shrink), high);
    let t = L::select(level, zero, rise / run);
    let z = t * t;
    let angle = (t * z).mul_add(z.polynomial(&ATAN), t);
    let angle = L::select(diagonal, L::splat(FRAC_PI_4) + angle, angle);
    let angle = L::select(steep, L::splat(FRAC_PI_2) - angle, angle);
    L::select(one.times_sign(x).less(zero), L::splat(PI) - angle, angle).times_sign(y)
}

#[inline(always)]
pub(crate) fn atan<L: Primitives>(x: L) -> L {
    atan2(x, L::splat(1.0))
}

#[inline(always)]
pub(crate) fn asin<L: Primitives>(x: L) -> L {
    atan2(x, x.neg_mul_add(x, L::splat(1.0)).sqrt())
}

#[inline(always)]
pub(crate) fn acos<L: Primitives>(x: L) -> L {
    atan2(x.neg_mul_add(x, L::splat(1.0)).sqrt(), x)
}
