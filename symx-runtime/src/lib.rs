//! The runtime of symx: bind, evaluate, scatter, solve.

mod binding;
pub mod kernel;
pub mod lanes;

pub use binding::{Bindings, DofInput, Input};
pub use {nalgebra, sprs};
