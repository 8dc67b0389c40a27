//! The functions of `f64` on vector lanes, within 4 ulp of `std` and with its special cases.
//!
//! Each reduces its argument to a short interval, after Cody and Waite, and evaluates a Chebyshev
//! fit there. The reductions rely on fused multiply-adds, which every vector lane type has.

mod exponential;
mod logarithm;
mod power;
mod trigonometric;

pub(super) use exponential::{cosh, exp, exp_m1, sinh, tanh};
pub(super) use logarithm::{ln, ln_1p, log2, log10};
pub(super) use power::{cbrt, hypot, powf};
pub(super) use trigonometric::{acos, asin, atan, atan2, cos, sin, tan};

use super::{Mask, Primitives, Transfer};

/// Adding it rounds a small number to an integer, and leaves that in the low bits.
const ROUNDER: f64 = (3_u64 << 51) as f64;
/// ln 2 less its nearest `f64`.
const LN_2_TAIL: f64 = 2.3190468138462996e-17;

/// The integer nearest to x times `factor`.
#[inline(always)]
fn nearest<L: Primitives>(x: L, factor: f64) -> L {
    x.mul_add(L::splat(factor), L::splat(ROUNDER)) - L::splat(ROUNDER)
}

/// 2ᵏ for an integer k from −1022 to 1023.
#[inline(always)]
fn power_of_two<L: Primitives>(k: L) -> L {
    (k + L::splat(ROUNDER + 1023.0)).shift_to_exponent()
}

/// The integer k and the m in [low, 2 low) with x = 2ᵏm, for finite x > 0 and low in (½, 1].
#[inline(always)]
fn split<L: Primitives>(x: L, low: f64) -> (L, L) {
    let subnormal = x.less(L::splat(f64::MIN_POSITIVE));
    let x = L::select(subnormal, x * L::splat((1_u64 << 54) as f64), x);
    let one = L::splat(1.0);
    let power = x
        .sub_bits(L::splat(low).sub_bits(one))
        .and(L::splat(f64::INFINITY));
    let biased = power.shift_from_exponent().xor(L::splat(ROUNDER));
    let bias = L::select(
        subnormal,
        L::splat(ROUNDER + 1077.0),
        L::splat(ROUNDER + 1023.0),
    );
    (biased - bias, x.sub_bits(power.sub_bits(one)))
}

#[inline(always)]
fn positive_and_finite<L: Primitives>(x: L) -> L::Mask {
    L::splat(0.0).less(x) & x.less(L::splat(f64::INFINITY))
}

/// `fast`, but with `exact(l)` in the lanes outside `ordinary`.
#[inline(always)]
fn patched<L: Transfer>(fast: L, ordinary: L::Mask, exact: impl Fn(usize) -> f64) -> L {
    let rare = (!ordinary).to_bits();
    if rare == 0 {
        return fast;
    }
    L::from_fn(|l| {
        if rare >> l & 1 != 0 {
            exact(l)
        } else {
            fast.lane(l)
        }
    })
}
