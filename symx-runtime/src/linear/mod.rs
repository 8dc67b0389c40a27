//! Solves (H + damping · D) x = −g, where D is the block diagonal of H, over the DoFs not held.
//!
//! A [`System`] loads the matrix into [`blocks`]. Its [`solve`] runs conjugate gradients ([`cg`]),
//! alone or around [`multigrid`], a Cholesky factor or a [`custom`] preconditioner.
//! The search for [`modes`] is built on that.

mod blocks;
mod cg;
#[cfg(feature = "cholesky")]
mod cholesky;
mod custom;
mod loaded;
mod modes;
mod multigrid;
mod solve;
mod system;

use crate::matrix::Bcrs;
use crate::{Error, LinearSolver};
pub use blocks::FLAT;
pub use custom::{LinearSystem, Preconditioner};
pub use modes::{Mass, Modes, lowest_modes};
pub use multigrid::{Hints, MAX_MOTIONS};
pub use solve::Curvature;
use std::cell::RefCell;
pub use system::System;

/// How a linear solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Solved,
    /// The iterations ran out. The solution so far still descends.
    Unfinished,
    /// The matrix has a negative eigenvalue.
    Indefinite,
    /// The right-hand side has a part along which the matrix has no curvature.
    Singular,
}

/// What one solve is to achieve.
#[derive(Clone, Copy)]
pub struct Request {
    pub solver: LinearSolver,
    /// The most bytes for a Cholesky factor.
    #[cfg_attr(not(feature = "cholesky"), expect(dead_code))]
    pub memory_limit: usize,
    pub damping: f64,
    /// The residual to reach, relative to the right-hand side, in the preconditioner's norm.
    pub tolerance: f64,
    /// A tighter one, for the methods that gain a digit in a few iterations.
    pub cheap_tolerance: f64,
    pub max_iterations: usize,
}

/// The matrix of a system, and where to learn more about it.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub matrix: &'a Bcrs,
    pub held: &'a [bool],
    pub custom: Option<&'a RefCell<Box<dyn Preconditioner>>>,
    /// It runs on the calling thread.
    pub hints: &'a (dyn Fn() -> Result<Hints<'a>, Error> + 'a),
}

/// The independent sums of a long loop, which the compiler turns into lanes.
const LANES: usize = 8;

/// Σ `term`, over the pairs of entries that both vectors have.
#[inline(always)]
fn sum_pairs(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let len = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..len].as_chunks::<LANES>(), b[..len].as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        (0..LANES).for_each(|k| sums[k] += term(a[k], b[k]));
    }
    let rest = a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b));
    rest.sum::<f64>() + if a.is_empty() { 0.0 } else { sums.iter().sum() }
}

#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum_pairs(a, b, |a, b| a * b)
}

/// ‖v‖∞, over the entries that are not NaN.
#[inline]
pub fn largest(vector: &[f64]) -> f64 {
    let larger = |most: f64, v: &f64| if v.abs() > most { v.abs() } else { most };
    let ((chunks, rest), mut most) = (vector.as_chunks::<LANES>(), [0.0; LANES]);
    for chunk in chunks {
        (0..LANES).for_each(|k| most[k] = larger(most[k], &chunk[k]));
    }
    most.iter().chain(rest).fold(0.0, larger)
}

/// Divides a vector by its length, which it returns. No square overflows or underflows.
fn normalize(vector: &mut [f64]) -> f64 {
    let scale = largest(vector);
    if scale < f64::MIN_POSITIVE {
        return 0.0;
    }
    let inverse = scale.recip();
    let length = sum_pairs(vector, vector, |v, _| (v * inverse).powi(2)).sqrt();
    vector.iter_mut().for_each(|v| *v *= inverse / length);
    scale * length
}

/// A number in [−1, 1) that depends on `index` alone, by the mixing function of SplitMix64.
fn scatter(index: usize) -> f64 {
    let mut bits = (index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    (bits >> 11) as f64 / (1u64 << 52) as f64 - 1.0
}
