//! Minimisation: Newton's method, constraints, time stepping and the adjoint.

mod adjoint;
mod balance;
mod constraints;
mod descent;
mod direction;
mod hooks;
mod line_search;
mod newton;
mod projector;
mod report;
mod rounding;
mod saddle;
mod stepper;
mod valley;

pub use hooks::{Callbacks, Control, Direction, HookError, Hooks, Imbalance};
pub use newton::{Newton, ProjectionPolicy};
pub use report::{Iteration, Phase, Reason, Report, SaddleCheck};
pub use stepper::Stepper;
