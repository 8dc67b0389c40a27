//! Conjugate gradients: fused with sweeps through the matrix, or around any preconditioner.

mod flexible;
mod ssor;

pub use flexible::{Flexible, Goal, Norm};
pub use ssor::Ssor;

/// A curvature below this many roundings of the unit diagonal cannot be told from zero.
const RESOLUTION: f64 = 16.0;
