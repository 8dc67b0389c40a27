//! Write an energy in plain Rust; get SIMD derivatives, a sparse Hessian and a Newton solver.
#![forbid(unsafe_code)]

#[cfg(feature = "mesh")]
pub mod mesh;
#[cfg(feature = "pictures")]
pub mod picture;

pub use symx_runtime::*;

#[cfg(feature = "contact")]
pub mod contact;
