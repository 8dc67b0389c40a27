//! The runtime of symx: bind, evaluate, scatter, solve.
//!
//! Use it through the `symx` crate, whose `docs/architecture.md` says what each module is for.

mod assembly;
mod binding;
mod contraction;
mod element;
mod error;
mod grouping;
pub mod kernel;
pub mod lanes;
mod linear;
mod matrix;
mod memory;
mod method;
mod parallel;
mod problem;
mod projection;
mod ranks;
mod report;
mod solver;
mod spectral;
mod stamp;
mod vector;

pub use assembly::{Additions, Element};
pub use binding::{Bindings, Block, Connectivity, DofInput, Dofs, Input, Members, Node, Stores};
pub use binding::{all, at, at_members, each, each_member};
pub use error::{Error, HookError};
pub use kernel::{Output, Projection};
pub use lanes::simd::Simd;
pub use linear::{LinearSystem, Mass, Modes, Preconditioner};
pub use matrix::{Bcrs, OuterProduct, StoredBlock};
pub use method::{LinearSolver, LinearWork};
pub use problem::{
    DerivativeCheck, EnergyId, GradientView, HessianView, Jacobian, ParameterGradient, Problem,
};
pub use report::{Iteration, Phase, Reason, Report, SaddleCheck};
pub use solver::{Callbacks, Control, Direction, Hooks, Imbalance};
pub use solver::{HessianSolver, Newton, ProjectionPolicy, Stepper};
pub use {nalgebra, sprs};

/// What generated code calls. Not part of the public interface.
#[doc(hidden)]
pub mod __private {
    pub use crate::__widest as widest;
    pub use crate::binding::stored::Stored;
    pub use crate::contraction::{contract, contract_dense, fixed, fixed_mut};
    pub use crate::element::{
        Argument, flatten, gradient, hessian, jacobian, misfit, mixed_hessian, output,
        parameter_gradient, residual, value,
    };
    pub use crate::kernel::members::MemberKernel;
    pub use crate::lanes::Mask;
    pub use crate::lanes::simd::run_widest;
    pub use crate::parallel::{join, map};
    pub use crate::spectral::{eigen, project, project_at, singular};

    /// What `symx-petsc` calls, whose version is the same.
    pub mod spread {
        pub use crate::linear::{Order, Outcome, SpreadSolver, Strips};
        pub use crate::matrix::Strip;
        pub use crate::ranks::{Fault, Link, Severity};
        pub use crate::solver::{minimize_spread, set_shapes};
    }
}
