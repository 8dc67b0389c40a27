//! Diagonalises a symmetric matrix of any size, by the same operations in every lane.
//!
//! Householder's reflections make it tridiagonal, and the QR iteration with Wilkinson's shift then
//! splits off one eigenvalue at a time. The shift is explicit, so a lane whose matrix falls into
//! blocks needs no branch of its own. The rotations are only noted, since few of the eigenvectors
//! are wanted, and each costs as much as all the eigenvalues.

use crate::lanes::{Mask, Primitives};

/// An eigenvalue takes two or three sweeps; this only bounds the time.
const MAX_SWEEPS: usize = 60;
/// An entry beside the diagonal that counts as zero, and the least that a sweep sees there.
const CONVERGED: f64 = 1e-13;
const LEAST: f64 = 1e-16;
/// The rotations after which a sweep scales its products back to 1, before they underflow.
const RUN: usize = 8;

/// The rotations of the QR iteration, in their order.
pub(super) struct Rotations<L> {
    /// The cosine and the sine of each.
    angles: Vec<[L; 2]>,
    /// How many each sweep had.
    sweeps: Vec<usize>,
}

impl<L> Default for Rotations<L> {
    fn default() -> Self {
        Self {
            angles: Vec::new(),
            sweeps: Vec::new(),
        }
    }
}

/// Leaves the eigenvalues in `values`, and in `a` and `rotations` what [`eigenvectors`] needs.
///
/// `a` is n×n and symmetric with only its upper triangle in use, finite, and has a largest entry
/// near 1. `work` has room for 2n.
#[inline(always)]
pub(super) fn diagonalize<L: Primitives>(
    a: &mut [L],
    values: &mut [L],
    work: &mut [L],
    rotations: &mut Rotations<L>,
    n: usize,
) {
    let (beside, scratch) = work[..2 * n].split_at_mut(n);
    for (k, beside) in beside[..n - 2].iter_mut().enumerate() {
        *beside = reflect(a, scratch, k, n);
    }
    beside[n - 2] = a[(n - 2) * n + n - 1];
    for k in 0..n {
        values[k] = a[k * n + k];
    }
    let Rotations { angles, sweeps } = rotations;
    sweeps.clear();
    let mut count = 0;
    for last in (1..n).rev() {
        for _ in 0..MAX_SWEEPS {
            if !L::splat(CONVERGED).less(beside[last - 1].abs()).any() {
                break;
            }
            if angles.len() < count + last {
                angles.resize(count + last, [L::splat(0.0); 2]);
            }
            sweep(
                &mut values[..=last],
                &mut beside[..last],
                &mut angles[count..][..last],
            );
            sweeps.push(last);
            count += last;
        }
    }
}

/// Turns each of the `K` columns of `vectors` from the k-th unit vector into the eigenvector of the
/// k-th value. That k may differ from lane to lane.
#[inline(always)]
pub(super) fn eigenvectors<L: Primitives, const K: usize>(
    a: &[L],
    rotations: &Rotations<L>,
    vectors: &mut [[L; K]],
) {
    let mut angles = &rotations.angles[..rotations.sweeps.iter().sum()];
    for &last in rotations.sweeps.iter().rev() {
        let own;
        (angles, own) = angles.split_at(angles.len() - last);
        let rows = &mut vectors[..=last];
        let mut lower = rows[last];
        for i in (0..last).rev() {
            let ([cos, sin], upper) = (own[i], rows[i]);
            for k in 0..K {
                rows[i + 1][k] = cos.mul_add(lower[k], sin * upper[k]);
                lower[k] = sin.neg_mul_add(lower[k], cos * upper[k]);
            }
        }
        rows[0] = lower;
    }
    let n = vectors.len();
    for first in (1..n - 1).rev() {
        let (v, rows) = (&a[(first - 1) * n..][first..n], &mut vectors[first..]);
        let mut along = [L::splat(0.0); K];
        for i in 0..v.len() {
            for k in 0..K {
                along[k] = rows[i][k].mul_add(v[i], along[k]);
            }
        }
        for i in 0..v.len() {
            for k in 0..K {
                rows[i][k] = along[k].neg_mul_add(v[i], rows[i][k]);
            }
        }
    }
}

#[inline(always)]
fn dot<L: Primitives>(a: &[L], b: &[L]) -> L {
    let mut sum = a[0] * b[0];
    for i in 1..a.len() {
        sum = a[i].mul_add(b[i], sum);
    }
    sum
}

/// Applies the reflection I − vvᵀ that clears row `k` beyond its second entry, which it returns.
/// It leaves v in that row.
#[inline(always)]
fn reflect<L: Primitives>(a: &mut [L], q: &mut [L], k: usize, n: usize) -> L {
    let (row, rest) = a[k * n..].split_at_mut(n);
    let (v, size) = (&mut row[k + 1..], n - k - 1);
    let q = &mut q[..size];
    v[0] = v[0] + L::splat(LEAST).times_sign(v[0]);
    let square = dot(v, v);
    let length = (square * square.inverse_sqrt()).times_sign(v[0]);
    let scale = length.mul_add(v[0], square).inverse_sqrt();
    v[0] = v[0] + length;
    for i in 0..size {
        (v[i], q[i]) = (v[i] * scale, L::splat(0.0));
    }
    for i in 0..size {
        let line = &rest[i * n + k + 1..][..size];
        let mut sum = line[i] * v[i];
        for j in i + 1..size {
            sum = line[j].mul_add(v[j], sum);
            q[j] = line[j].mul_add(v[i], q[j]);
        }
        q[i] = q[i] + sum;
    }
    let half = L::splat(0.5) * dot(q, v);
    for i in 0..size {
        q[i] = half.neg_mul_add(v[i], q[i]);
    }
    for i in 0..size {
        let line = &mut rest[i * n + k + 1..][..size];
        for j in i..size {
            line[j] = v[i].neg_mul_add(q[j], q[i].neg_mul_add(v[j], line[j]));
        }
    }
    L::splat(0.0) - length
}

/// One step of the QR iteration on the diagonal `d` and the entries `e` beside it.
///
/// The rotations follow from the leading minors of the shifted matrix, whose recurrence has no
/// square root. So no rotation waits for the one before it.
#[inline(always)]
fn sweep<L: Primitives>(d: &mut [L], e: &mut [L], angles: &mut [[L; 2]]) {
    let (one, last) = (L::splat(1.0), e.len());
    let (gap, corner) = (
        L::splat(0.5) * (d[last - 1] - d[last]),
        e[last - 1] * e[last - 1],
    );
    let square = gap.mul_add(gap, corner) + L::splat(LEAST * LEAST);
    let shift = d[last] - corner / (gap + (square * square.inverse_sqrt()).times_sign(gap));
    // The last two minors, and the product of R's diagonal so far, with its square and its inverse.
    let (mut before, mut minor) = (one, d[0] - shift);
    let (mut product, mut squared, mut inverse) = (one, one, one);
    let (mut sine, mut gamma) = (one, minor);
    for i in 0..last {
        if i % RUN == RUN - 1 {
            (before, minor) = (before * inverse, minor * inverse);
            (product, squared, inverse) = (one, one, one);
        }
        let off = e[i] + L::splat(LEAST).times_sign(e[i]);
        squared = minor.mul_add(minor, off * off * squared);
        let next_inverse = squared.inverse_sqrt();
        let (cos, sin) = (minor * next_inverse, off * product * next_inverse);
        product = squared * next_inverse;
        if i > 0 {
            e[i - 1] = sine * (product * inverse);
        }
        (before, minor) = (minor, minor.mul_sub(d[i + 1] - shift, off * off * before));
        let next_gamma = cos * (minor * next_inverse);
        d[i] = gamma + (d[i + 1] - next_gamma);
        (sine, gamma, inverse) = (sin, next_gamma, next_inverse);
        angles[i] = [cos, sin];
    }
    (d[last], e[last - 1]) = (gamma + shift, sine * (minor * inverse));
}
