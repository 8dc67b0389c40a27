//! The inverse of a small dense matrix that may be singular or indefinite.

use crate::linear::blocks::dense::{Block, array};
use crate::linear::blocks::{Matrix, Pack, Scaling};
use crate::vector::dot;

/// A coarse motion costs nothing if its curvature, beside the finest level's diagonal, is below
/// this. It is left out, since its inverse would only magnify the rounding of single precision.
pub const NO_CURVATURE: f64 = 3e-14;

/// Sets `s`, which is zero, to the lower triangular S that makes S A Sᵀ diagonal with entries ±1.
///
/// `norms` has the squared length of each unknown. A row of S stays zero if its curvature is below
/// `least` times its squared length. The sign of each row's curvature is left in `signs`.
#[inline(always)]
fn orthonormalize(a: &[f64], norms: &[f64], least: f64, s: &mut [f64], signs: &mut [f64]) {
    let n = norms.len();
    for k in 0..n {
        let (earlier, rest) = s.split_at_mut(k * n);
        let (row, mut pivot) = (&mut rest[..=k], a[k * n + k]);
        row[k] = 1.0;
        for j in 0..k {
            let other = &earlier[j * n..][..=j];
            let overlap = dot(other, &a[k * n..]);
            pivot -= signs[j] * overlap * overlap;
            (row.iter_mut().zip(other)).for_each(|(to, v)| *to -= signs[j] * overlap * v);
        }
        let square: f64 = row.iter().zip(norms).map(|(v, norm)| v * v * norm).sum();
        if pivot.abs() > least * square && pivot.is_normal() {
            signs[k] = pivot.signum();
            let scale = pivot.abs().sqrt().recip();
            row.iter_mut().for_each(|v| *v *= scale);
        } else {
            row.fill(0.0);
        }
    }
}

/// [`orthonormalize`] for one block.
#[inline(always)]
pub fn orthonormal<const M: usize>(a: &Block<M, M>, norms: &[f64; M], least: f64) -> Scaling<M> {
    let mut s = Scaling::ZERO;
    orthonormalize(
        a.as_flattened(),
        norms,
        least,
        s.0.as_flattened_mut(),
        &mut [0.0; M],
    );
    s
}

/// SᵀS, which inverts a definite matrix, and is positive semi-definite for any.
pub struct Coarsest {
    factor: Vec<f64>,
}

impl Coarsest {
    pub fn new<const M: usize>(matrix: &Matrix<f64, M>, norms: &[[f64; M]]) -> Self {
        let n = matrix.rows * M;
        let (mut dense, mut factor) = (vec![0.0; n * n], vec![0.0; n * n]);
        (0..n).for_each(|k| dense[k * n + k] = 1.0);
        for row in 0..matrix.rows {
            matrix.for_each_in_row(row, |column, block| {
                for (r, numbers) in block.iter().enumerate() {
                    dense[(row * M + r) * n + column * M..][..M].copy_from_slice(numbers);
                }
            });
        }
        orthonormalize(
            &dense,
            norms.as_flattened(),
            NO_CURVATURE,
            &mut factor,
            &mut vec![0.0; n],
        );
        Self { factor }
    }

    pub fn solve<Q: Pack<M>, const M: usize>(&self, b: &[Q], x: &mut [Q]) {
        let b = Vec::from_iter(b.iter().flat_map(|b| b.widen()));
        let mut sums = vec![0.0; b.len()];
        for (k, row) in self.factor.chunks(b.len()).enumerate() {
            let share = dot(&row[..=k], &b);
            (sums.iter_mut().zip(&row[..=k])).for_each(|(sum, v)| *sum += share * v);
        }
        for (node, x) in x.iter_mut().enumerate() {
            *x = Q::narrow(array(|k| sums[node * M + k]));
        }
    }
}
