//! Eigenvalues and singular values across lanes, and the projection of Hessians built on them.
//!
//! A symmetric matrix is packed as its upper triangle, row by row.

pub(crate) mod eigen;
mod frame;
pub(crate) mod isotropic;
mod jacobi;
pub(crate) mod projection;
pub(crate) mod singular;
#[cfg(test)]
mod tests;

use crate::kernel::Projection;
use crate::lanes::Lanes;

/// The routines of this module for one lane type. They are not generic, so they are compiled once,
/// in this crate. Being unnameable outside it, the trait also seals [`Lanes`].
pub trait Compiled: Sized {
    #[doc(hidden)]
    fn project(a: &mut [Self], n: usize, how: Projection, lanes: u32);
    #[doc(hidden)]
    fn project_at(a: &mut [Self], shape: [usize; 2], f: &[Self], how: Projection, lanes: u32);
    #[doc(hidden)]
    fn singular(shape: [usize; 2], signed: bool, m: &[Self], out: &mut [Self]);
    #[doc(hidden)]
    fn eigen(n: usize, m: &[Self], out: &mut [Self]);
}

macro_rules! compile_for {
    ($type:ty) => {
        const _: () = {
            use $crate::kernel::Projection;
            use $crate::spectral::{Compiled, eigen, isotropic, projection, singular};

            impl Compiled for $type {
                #[inline(never)]
                fn project(a: &mut [Self], n: usize, how: Projection, lanes: u32) {
                    projection::project(a, n, how, lanes);
                }
                #[inline(never)]
                fn project_at(
                    a: &mut [Self],
                    shape: [usize; 2],
                    f: &[Self],
                    how: Projection,
                    lanes: u32,
                ) {
                    let left = isotropic::attempt(a, shape, f, how, lanes);
                    Self::project(a, shape[0] * shape[1], how, left);
                }
                #[inline(never)]
                fn singular(shape: [usize; 2], signed: bool, m: &[Self], out: &mut [Self]) {
                    singular::decompose(shape, signed, m, out);
                }
                #[inline(never)]
                fn eigen(n: usize, m: &[Self], out: &mut [Self]) {
                    eigen::decompose(n, m, out);
                }
            }
        };
    };
}
pub(crate) use compile_for;

/// Projects the packed n×n matrix `a` in the lanes whose bit is set, to about 10⁻¹¹ of its norm.
///
/// Other lanes keep their bits, as do lanes that need no change and lanes that are not finite.
#[inline(always)]
pub fn project<L: Lanes>(a: &mut [L], n: usize, projection: Projection, lanes: u32) {
    L::project(a, n, projection, lanes);
}

/// [`project`] for a = ∂²ψ/∂F², with both `a` and `f` indexed by `i * cols + j`.
///
/// `f` is only a hint. It saves most of the work where ψ is isotropic and F is 3×3, 3×2 or 2×2.
#[inline(always)]
pub fn project_at<L: Lanes>(
    a: &mut [L],
    rows: usize,
    cols: usize,
    f: &[L],
    projection: Projection,
    lanes: u32,
) {
    L::project_at(a, [rows, cols], f, projection, lanes);
}

/// Decomposes a 2×2, 3×2 or 3×3 matrix as UΣVᵀ. All matrices are stored column by column.
///
/// `out` gets the `cols` singular values, descending, then U (rows × rows), then V (cols × cols).
/// If `signed`, U and V are rotations and the last value has the sign of the determinant.
#[inline(always)]
pub fn singular<L: Lanes>(rows: usize, cols: usize, signed: bool, m: &[L], out: &mut [L]) {
    L::singular([rows, cols], signed, m, out);
}

/// Decomposes a symmetric 2×2 or 3×3 matrix, stored whole.
///
/// `out` gets the eigenvalues, descending, then the eigenvectors, which form a rotation.
#[inline(always)]
pub fn eigen<L: Lanes>(n: usize, m: &[L], out: &mut [L]) {
    L::eigen(n, m, out);
}
