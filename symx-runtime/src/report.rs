//! What a solve tells about itself, while it runs and at its end.

use crate::method::{LinearSolver, LinearWork};
use std::fmt;
use std::time::Duration;

/// Why a solve ended. The first three are successes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// The gradient is within its tolerance: by default, the forces balance or are at rounding.
    SmallGradient,
    /// The Newton step is within its tolerance.
    SmallStep,
    /// A hook answered [`Control::Converged`](crate::Control::Converged).
    HookConverged,
    /// A hook answered [`Control::Stop`](crate::Control::Stop).
    Stopped,
    /// The iterations ran out.
    IterationLimit,
    /// [`Hooks::is_valid`](crate::Hooks::is_valid) refused the start.
    InvalidStart,
    /// No allowed step lowers the energy.
    LineSearch,
    /// No direction of descent was found.
    LinearSolve,
    /// Neither the energy nor the gradient falls any more: the tolerance is below their rounding.
    Stalled,
    /// The constraints stay violated however hard they are enforced.
    Infeasible,
    /// The DoFs grew until rounding hid the forces, and the energy still falls beyond them.
    Unbounded,
}

impl Reason {
    /// Whether this is a success.
    pub fn is_converged(self) -> bool {
        matches!(
            self,
            Self::SmallGradient | Self::SmallStep | Self::HookConverged
        )
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::SmallGradient => "the gradient is within its tolerance",
            Self::SmallStep => "the step is within its tolerance",
            Self::HookConverged => "a hook declared convergence",
            Self::Stopped => "a hook stopped the solve",
            Self::IterationLimit => "the iteration limit was reached",
            Self::InvalidStart => "a hook rejected the starting state",
            Self::LineSearch => "no allowed step lowers the energy",
            Self::LinearSolve => "no direction of descent was found",
            Self::Stalled => "progress ended at the rounding error, above the tolerance",
            Self::Infeasible => "the constraints cannot be met to their tolerance",
            Self::Unbounded => "the energy falls without end: nothing carries the load",
        })
    }
}

/// What the search for negative curvature found where a solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SaddleCheck {
    /// It did not run there: it is switched off, the solve failed, or [`Hooks::watch`](crate::Hooks::watch) ended it.
    Skipped,
    /// The Hessian has no negative curvature beyond rounding.
    Passed,
    /// Its iterations ran out, or no allowed step along the curvature that it found lowers the energy.
    Inconclusive,
}

/// How often a phase of the solve ran, and for how long in all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Phase {
    /// The number of runs.
    pub count: usize,
    /// Their wall-clock time.
    pub time: Duration,
}

impl Phase {
    /// Runs `work` as one more run of this phase.
    pub(crate) fn run<R>(&mut self, work: impl FnOnce() -> R) -> R {
        let start = std::time::Instant::now();
        let result = work();
        self.count += 1;
        self.time += start.elapsed();
        result
    }
}

/// The outcome of a solve. Its figures are those of the state that the user's arrays hold.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// Why it ended.
    pub reason: Reason,
    /// The Newton steps taken.
    pub iterations: usize,
    /// The further steps that moved only a few nodes: see [`Newton::local_solves`](crate::Newton::local_solves).
    pub local_iterations: usize,
    /// The energy, or NaN after [`Reason::InvalidStart`].
    pub value: f64,
    /// ‖g‖∞ over the DoFs that are not held, or NaN after [`Reason::InvalidStart`].
    pub residual: f64,
    /// The largest violation of a constraint.
    pub violation: f64,
    /// The updates of the constraints' multipliers.
    pub multiplier_updates: usize,
    /// The conjugate gradient iterations of all linear solves.
    pub linear_iterations: usize,
    /// The method that found the last Newton step, or the setting if no system was solved.
    pub linear_solver: LinearSolver,
    /// The iterations and set-ups of each method.
    pub linear_work: LinearWork,
    /// The assemblies in which any element was projected.
    pub projected_assemblies: usize,
    /// Whether the final state was searched for negative curvature, and with what result.
    pub saddle_check: SaddleCheck,
    /// The saddles at which the solve would have ended, and which it left downhill.
    pub saddles_left: usize,
    /// Searches for negative curvature, with their Hessians.
    pub saddle_search: Phase,
    /// The solves in which those local steps were taken, with all their work.
    pub local_solves: Phase,
    /// Evaluations of the Hessian for Newton steps.
    pub assembly: Phase,
    /// Linear solves, with their set-up.
    pub linear_solve: Phase,
    /// Evaluations of the value and the gradient: the start and the line search's trials.
    pub line_search: Phase,
    /// Calls of the hooks.
    pub hooks: Phase,
    /// The wall-clock time of the whole solve.
    pub time: Duration,
}

impl Report {
    pub(crate) fn new() -> Self {
        Self {
            reason: Reason::InvalidStart,
            iterations: 0,
            local_iterations: 0,
            value: f64::NAN,
            residual: f64::NAN,
            violation: 0.0,
            multiplier_updates: 0,
            linear_iterations: 0,
            linear_solver: LinearSolver::default(),
            linear_work: LinearWork::default(),
            projected_assemblies: 0,
            saddle_check: SaddleCheck::Skipped,
            saddles_left: 0,
            saddle_search: Phase::default(),
            local_solves: Phase::default(),
            assembly: Phase::default(),
            linear_solve: Phase::default(),
            line_search: Phase::default(),
            hooks: Phase::default(),
            time: Duration::ZERO,
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} after {} iterations (energy {:.9e}, residual {:.2e}",
            self.reason, self.iterations, self.value, self.residual
        )?;
        if self.violation > 0.0 {
            write!(f, ", constraint violation {:.2e}", self.violation)?;
        }
        f.write_str(")")
    }
}

/// An accepted state, as [`Hooks::watch`](crate::Hooks::watch) sees it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Iteration {
    /// The steps taken so far: 0 at the start.
    pub index: usize,
    /// The energy.
    pub value: f64,
    /// ‖g‖∞ over the DoFs that are not held.
    pub residual: f64,
    /// The largest change of a DoF in the last step.
    pub step: f64,
    /// The fraction of the Newton step that the line search took.
    pub fraction: f64,
    /// The conjugate gradient iterations of the last step.
    pub linear_iterations: usize,
    /// Whether any element was projected for the last step.
    pub projected: bool,
}

impl fmt::Display for Iteration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{:3}  energy {:.9e}  residual {:.2e}",
            self.index, self.value, self.residual
        )?;
        if self.index > 0 {
            write!(
                f,
                "  step {:.2e} ({:.3})  CG {}",
                self.step, self.fraction, self.linear_iterations
            )?;
        }
        f.write_str(if self.projected { "  projected" } else { "" })
    }
}
