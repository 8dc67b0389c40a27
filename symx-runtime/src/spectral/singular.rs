//! Closed-form singular value decompositions of 2×2, 3×2 and 3×3 matrices.
//!
//! FᵀF gives only one well-separated direction. Everything else comes from F itself, so small
//! singular values are as accurate, relative to the norm, as large ones.

use super::basis::{
    Columns, apply, bisector, choose, complement, cross, direction, dot, normalize, read, rotation,
    scaled, turned,
};
use super::eigen::{isolated, ordered, planar};
use crate::lanes::{Primitives, outlined};

/// F = UΣVᵀ with rotations U and V. The values descend, and only the last can be negative.
pub(super) struct Singular<L, const R: usize, const C: usize> {
    pub values: [L; C],
    pub u: Columns<L, R, R>,
    pub v: Columns<L, C, C>,
}

/// The values, and the first columns of U and V. A 2×2 matrix is q times a rotation by α plus r
/// times a reflection at β; its values are q ± r, and U and V turn by (β ± α)/2.
#[inline(always)]
fn conformal_split<L: Primitives>([[a, c], [b, d]]: Columns<L, 2, 2>) -> [[L; 2]; 3] {
    let (even, odd) = ([a + d, c - b], [a - d, c + b]);
    let (alpha, beta) = (direction(even), direction(odd));
    let (q, r) = (dot(&even, &alpha), dot(&odd, &beta));
    let u = bisector(apply(&rotation(alpha), &beta), L::splat(1.0));
    let v = apply(&rotation([alpha[0], -alpha[1]]), &u);
    [scaled([q + r, q - r], L::splat(0.5)), u, v]
}

#[inline(always)]
pub(super) fn two_by_two<L: Primitives>(mut f: Columns<L, 2, 2>) -> Singular<L, 2, 2> {
    let scale = normalize(&mut f);
    let [values, u, v] = conformal_split(f);
    Singular {
        values: scaled(values, scale),
        u: rotation(u),
        v: rotation(v),
    }
}

#[inline(always)]
pub(super) fn three_by_two<L: Primitives>(mut f: Columns<L, 3, 2>) -> Singular<L, 3, 2> {
    let scale = normalize(&mut f);
    let v = rotation(planar(dot(&f[0], &f[0]), dot(&f[0], &f[1]), dot(&f[1], &f[1])).1);
    let (long, short) = (apply(&f, &v[0]), apply(&f, &v[1]));
    let first = direction(long);
    let plane = complement(&first);
    let across = [dot(&plane[0], &short), dot(&plane[1], &short)];
    let turn = direction(across);
    let [second, normal] = turned(&plane, turn);
    let largest = dot(&first, &long);
    Singular {
        values: scaled([largest, dot(&turn, &across).smaller(largest)], scale),
        u: [first, second, normal],
        v,
    }
}

#[inline(always)]
pub(super) fn three_by_three<L: Primitives>(mut f: Columns<L, 3, 3>) -> Singular<L, 3, 3> {
    let scale = normalize(&mut f);
    let (xy, xz, yz) = (dot(&f[0], &f[1]), dot(&f[0], &f[2]), dot(&f[1], &f[2]));
    let (v, largest) = isolated(&[
        [dot(&f[0], &f[0]), xy, xz],
        [xy, dot(&f[1], &f[1]), yz],
        [xz, yz, dot(&f[2], &f[2])],
    ]);
    let right = complement(&v);
    let (image, a, b) = (apply(&f, &v), apply(&f, &right[0]), apply(&f, &right[1]));
    // Either the axis or the plane across it is stretched by about the norm, and fixes u stably.
    let u = direction(choose(largest, &image, cross(&a, &b)));
    let left = complement(&u);
    let [[high, low], turn_u, turn_v] = conformal_split([
        [dot(&left[0], &a), dot(&left[1], &a)],
        [dot(&left[0], &b), dot(&left[1], &b)],
    ]);
    let [[a], [b], [c]] = ordered(largest, [dot(&u, &image)], [[high], [low]]);
    // Rounding can leave nearly equal values out of order.
    Singular {
        values: scaled([a.larger(b), b, c.abs().smaller(b).times_sign(c)], scale),
        u: ordered(largest, u, turned(&left, turn_u)),
        v: ordered(largest, v, turned(&right, turn_v)),
    }
}

impl<L: Primitives, const R: usize, const C: usize> Singular<L, R, C> {
    #[inline(always)]
    fn write(mut self, signed: bool, out: &mut [L]) {
        if !signed {
            let last = self.values[C - 1];
            self.u[C - 1] = scaled(self.u[C - 1], L::splat(1.0).times_sign(last));
            self.values[C - 1] = last.abs();
        }
        out[..C].copy_from_slice(&self.values);
        out[C..][..R * R].copy_from_slice(self.u.as_flattened());
        out[C + R * R..][..C * C].copy_from_slice(self.v.as_flattened());
    }
}

/// See [`super::singular()`].
#[inline(always)]
pub(crate) fn decompose<L: Primitives>(shape: [usize; 2], signed: bool, m: &[L], out: &mut [L]) {
    outlined!(match shape {
        [2, 2] => two_by_two(read(m, [1, 2])).write(signed, out),
        [3, 2] => three_by_two(read(m, [1, 3])).write(signed, out),
        [3, 3] => three_by_three(read(m, [1, 3])).write(signed, out),
        _ => unreachable!("the language refuses other shapes"),
    });
}
