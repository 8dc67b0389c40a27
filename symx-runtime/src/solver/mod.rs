//! Minimisation: Newton's method, constraints, time stepping and the adjoint.

mod adjoint;
mod descent;
mod hessian;
mod hooks;
mod newton;
mod spread;
mod stepper;

pub use hessian::HessianSolver;
pub use hooks::{Callbacks, Control, Direction, Hooks, Imbalance};
pub use newton::{Newton, ProjectionPolicy};
pub use spread::{minimize_spread, set_shapes};
pub use stepper::Stepper;
