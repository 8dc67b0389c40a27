//! Minimisation: Newton's method, constraints, time stepping and the adjoint.

mod adjoint;
mod constraints;
mod descent;
mod direction;
mod hooks;
mod line_search;
mod newton;
mod projector;
mod report;
mod stepper;

pub use hooks::{Callbacks, Control, Direction, HookError, Hooks};
pub use newton::{Newton, ProjectionPolicy};
pub use report::{Iteration, Phase, Reason, Report};
pub use stepper::Stepper;
