//! The runtime of symx: bind, evaluate, scatter, solve.

mod binding;
mod contraction;
pub mod kernel;
pub mod lanes;
mod spectral;

pub use binding::{Bindings, DofInput, Input};
pub use lanes::Simd;
pub use {nalgebra, sprs};

/// What generated code calls. Not part of the public interface.
#[doc(hidden)]
pub mod __private {
    pub use crate::contraction::{contract, contract_dense, fixed, fixed_mut};
    pub use crate::lanes::Mask;
    pub use crate::spectral::{eigen, project, project_at, singular};
}
