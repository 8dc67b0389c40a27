//! Write an energy in plain Rust; get SIMD derivatives, a sparse Hessian and a Newton solver.
#![forbid(unsafe_code)]

// `#[potential]` names this crate, also from inside it.
extern crate self as symx;

#[cfg(feature = "contact")]
pub mod contact;
mod language;
#[cfg(doctest)]
mod manual;
#[cfg(feature = "mesh")]
pub mod mesh;
pub mod models;
#[cfg(feature = "pictures")]
pub mod picture;

pub use symx_macros::potential;
pub use symx_runtime::*;

/// What nearly every program needs: `use symx::prelude::*;`.
pub mod prelude {
    pub use crate::language::{Mat2, Mat3, Matrix, Scalar, Vec2, Vec3, Vector};
    pub use crate::{Newton, Problem, Projection, all, at, at_members, each, each_member};
    pub use crate::{energy, fixed_sum, potential};
}

/// What generated code calls. Not part of the public interface.
#[doc(hidden)]
pub mod __private {
    pub use crate::language::sum_rows;
    pub use symx_macros::expand;
    pub use symx_runtime::__private::*;
}
