//! Eigenvalues and singular values across lanes, and the projection of Hessians built on them.
//!
//! A symmetric matrix is packed as its upper triangle, row by row. Every lane's result depends on
//! that lane's input alone.

pub(crate) mod general;

use crate::kernel::Projection;
use crate::lanes::Lanes;

/// The routines of this module for one lane type. They are not generic, so they are compiled once,
/// in this crate. Being unnameable outside it, the trait also seals [`Lanes`].
pub trait Compiled: Sized {
    /// See [`project`].
    fn project(a: &mut [Self], n: usize, projection: Projection, lanes: u32);
}

macro_rules! compile_for {
    ($type:ty) => {
        impl $crate::spectral::Compiled for $type {
            #[inline(never)]
            fn project(a: &mut [Self], n: usize, how: $crate::kernel::Projection, lanes: u32) {
                Self::outlined(
                    #[inline(always)]
                    || $crate::spectral::general::project(a, n, how, lanes),
                );
            }
        }
    };
}
pub(crate) use compile_for;

/// Projects the packed n×n matrix `a` in the lanes whose bit is set.
#[inline(always)]
pub fn project<L: Lanes>(a: &mut [L], n: usize, projection: Projection, lanes: u32) {
    L::project(a, n, projection, lanes);
}

/// [`project`] for a = ∂²ψ/∂F². Both are indexed by `i * cols + j`.
#[inline(always)]
pub fn project_at<L: Lanes>(
    a: &mut [L],
    rows: usize,
    cols: usize,
    _f: &[L],
    projection: Projection,
    lanes: u32,
) {
    L::project(a, rows * cols, projection, lanes);
}
