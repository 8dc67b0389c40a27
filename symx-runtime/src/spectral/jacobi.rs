//! Diagonalises a symmetric matrix of any size by Jacobi rotations, the same in every lane.
//!
//! Rounds alternate between the pairs (0, 1), (2, 3), … and (1, 2), (3, 4), …, and each rotation
//! also swaps its pair, so that all pairs meet in n rounds: the odd-even ordering of Luk and Park
//! (1989). The angles of a round are independent, which hides the latency of their square roots.

use super::basis::nudged;
use crate::lanes::{Mask, Primitives};

/// Convergence is quadratic and takes about log₂ n + 4 sweeps; this only bounds the time.
const MAX_SWEEPS: usize = 40;

/// Rotates and swaps.
#[inline(always)]
fn turn<L: Primitives>([cos, sin]: [L; 2], x: L, y: L) -> (L, L) {
    (sin.mul_add(x, cos * y), sin.neg_mul_add(y, cos * x))
}

/// Zeroes the entries (p, p + 1) for p = `first`, `first` + 2, ….
#[inline(always)]
fn round<L: Primitives>(
    a: &mut [L],
    vectors: &mut [L],
    angles: &mut [[L; 2]],
    n: usize,
    first: usize,
) {
    let (half, pairs) = (L::splat(0.5), (n - first) / 2);
    let angles = &mut angles[..pairs];
    for (k, angle) in angles.iter_mut().enumerate() {
        let p = (first + 2 * k) * (n + 1);
        let (low, off, high) = (a[p], a[p + 1], a[p + n + 1]);
        let gap = nudged(half * (high - low));
        let inverse = half * gap.mul_add(gap, off * off).inverse_sqrt();
        let cos_squared = gap.abs().mul_add(inverse, half);
        let secant = cos_squared.inverse_sqrt();
        let sin = off.times_sign(gap) * inverse * secant;
        let shift = sin * secant * off;
        *angle = [cos_squared * secant, sin];
        (a[p], a[p + 1], a[p + n + 1]) = (high + shift, L::splat(0.0), low - shift);
    }
    for (k, &angle) in angles.iter().enumerate() {
        let p = first + 2 * k;
        if first == 1 {
            (a[p], a[p + 1]) = turn(angle, a[p], a[p + 1]);
        }
        let (top, bottom) = a[p * n..][..2 * n].split_at_mut(n);
        let (top, top_rest) = top[p + 2..].as_chunks_mut();
        let (bottom, bottom_rest) = bottom[p + 2..].as_chunks_mut();
        for (([w, x], [y, z]), &other) in top.iter_mut().zip(bottom).zip(&angles[k + 1..]) {
            let (left, right) = (turn(angle, *w, *y), turn(angle, *x, *z));
            (*w, *x) = turn(other, left.0, right.0);
            (*y, *z) = turn(other, left.1, right.1);
        }
        if let ([x], [y]) = (top_rest, bottom_rest) {
            (*x, *y) = turn(angle, *x, *y);
        }
        let (top, bottom) = vectors[p * n..][..2 * n].split_at_mut(n);
        for (x, y) in top.iter_mut().zip(bottom) {
            (*x, *y) = turn(angle, *x, *y);
        }
    }
}

/// Leaves the eigenvalues on the diagonal of `a`, and the eigenvectors in the rows of `vectors`.
///
/// `a` is n×n with only its upper triangle in use, finite, and has a largest entry near 1.
/// `vectors` starts as the identity, and `angles` has room for n/2.
#[inline(always)]
pub(super) fn diagonalize<L: Primitives>(
    a: &mut [L],
    vectors: &mut [L],
    angles: &mut [[L; 2]],
    n: usize,
) {
    for _ in 0..MAX_SWEEPS * n / 2 {
        let mut off = L::splat(0.0);
        for i in 0..n {
            let mut row = L::splat(0.0);
            for &x in &a[i * n..][i + 1..n] {
                row = x.mul_add(x, row);
            }
            off = off + row;
        }
        if !L::splat(1e-24).less(off).any() {
            return;
        }
        round(a, vectors, angles, n, 0);
        round(a, vectors, angles, n, 1);
    }
}
