//! The settings of Newton's method.

use crate::linear::Request;
use crate::{Error, LinearSolver};

/// When element Hessians are projected to positive semi-definite.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ProjectionPolicy {
    /// All elements, at every iteration. Convergence is only linear where that changes the Hessian.
    Always,
    /// All elements once the Hessian proves indefinite, and less and less of each from then on.
    #[default]
    OnDemand,
    /// Once the Hessian proves indefinite, the elements at the nodes with the largest residuals.
    Progressive,
}

/// Finds a local minimum of a [`Problem`](crate::Problem) by Newton's method.
///
/// Each iteration solves a linear system with the Hessian, which gives a step, and shortens that
/// step until the energy falls. Where the Hessian has negative eigenvalues, they are removed from
/// each element's. Constraints are met by repeating the solve with better estimates of their forces.
///
/// ```
/// use symx::SaddleCheck;
/// use symx::prelude::*;
///
/// energy! {
///     /// A hill at 0, between wells at −1 and 1.
///     fn wells(#[dof] x: Scalar) -> Scalar {
///         (x * x - 1.0).powi(2)
///     }
/// }
///
/// fn main() -> Result<(), symx::Error> {
///     let mut problem = Problem::<Vec<f64>>::new();
///     let x = problem.add_dofs(|s| s, |s| s);
///     problem.add(wells::Energy, move |_| wells::Inputs { x: x.each() });
///
///     let mut state = vec![0.0];
///     let report = Newton::new().minimize(&mut problem, &mut state)?;
///     assert!((state[0].abs() - 1.0).abs() < 1e-12);
///     assert_eq!(report.saddle_check, SaddleCheck::Passed);
///     Ok(())
/// }
/// ```
///
/// # When it ends
///
/// The default rule has no units. At each node, what is left of the forces must be below 10⁻¹⁰ of
/// the forces that meet there, or be only rounding. The solver then looks for a direction in which
/// the energy curves downwards, and goes on along it if there is one. So the example leaves the top
/// of its hill, although no force acts there. [`tolerance`](Self::tolerance) replaces the rule by a
/// bound of your own, and [`check_saddles`](Self::check_saddles) switches the search off.
///
/// Any other end is an [`Error`], after which your arrays hold the last accepted state.
///
/// # Reuse
///
/// A `Newton` holds only settings. The buffers and orderings that a solve builds stay with the
/// problem, so keep that between solves. [`minimize_with`](Self::minimize_with) also calls your
/// [`Hooks`](crate::Hooks), and [`adjoint`](Self::adjoint) differentiates the minimum by parameters.
#[derive(Clone, Debug, PartialEq)]
pub struct Newton {
    /// `None` stands for the rule with no units.
    pub(super) tolerance: Option<f64>,
    pub(super) step_tolerance: f64,
    pub(super) constraint_tolerance: Option<f64>,
    pub(super) linear_tolerance: f64,
    pub(super) max_iterations: usize,
    pub(super) projection: ProjectionPolicy,
    pub(super) linear_solver: LinearSolver,
    pub(super) memory_limit: usize,
    pub(super) check_saddles: bool,
    pub(super) local_solves: bool,
    pub(super) remember_rates: bool,
}

impl Default for Newton {
    fn default() -> Self {
        Self {
            tolerance: None,
            step_tolerance: 0.0,
            constraint_tolerance: None,
            linear_tolerance: 0.1,
            max_iterations: 1000,
            projection: ProjectionPolicy::default(),
            linear_solver: LinearSolver::default(),
            memory_limit: usize::MAX,
            check_saddles: true,
            local_solves: false,
            remember_rates: false,
        }
    }
}

impl Newton {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Converges at ‖g‖∞ < `tolerance`, over the DoFs that are not held, in place of the default
    /// rule. A tolerance below the gradient's rounding ends in [`Reason::Stalled`](crate::Reason::Stalled).
    #[must_use]
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = Some(tolerance);
        self
    }

    /// Undoes [`tolerance`](Self::tolerance), [`step_tolerance`](Self::step_tolerance) and
    /// [`constraint_tolerance`](Self::constraint_tolerance).
    #[must_use]
    pub fn default_tolerances(mut self) -> Self {
        (
            self.tolerance,
            self.step_tolerance,
            self.constraint_tolerance,
        ) = (None, 0.0, None);
        self
    }

    /// Also converges once a full Newton step, before any cap or damping, changes every DoF by less
    /// than `tolerance`. That last step is still taken. The default, 0, turns this off.
    #[must_use]
    pub fn step_tolerance(mut self, tolerance: f64) -> Self {
        self.step_tolerance = tolerance;
        self
    }

    /// The violation that a constraint may keep, in its own units. By default it is what moving
    /// the DoFs by 10⁻¹¹ of their travel, or by their rounding, would cause.
    #[must_use]
    pub fn constraint_tolerance(mut self, tolerance: f64) -> Self {
        self.constraint_tolerance = Some(tolerance);
        self
    }

    /// The loosest relative residual at which conjugate gradients stop. The default is 0.1. Lower it
    /// where an iteration costs much beside its linear solve.
    #[must_use]
    pub fn linear_tolerance(mut self, tolerance: f64) -> Self {
        self.linear_tolerance = tolerance;
        self
    }

    /// The most Newton steps of one solve. The default is 1000.
    #[must_use]
    pub fn max_iterations(mut self, limit: usize) -> Self {
        self.max_iterations = limit;
        self
    }

    /// When element Hessians are projected. How they are is each energy's own setting.
    #[must_use]
    pub fn projection(mut self, policy: ProjectionPolicy) -> Self {
        self.projection = policy;
        self
    }

    /// How linear systems are solved. By default the method is chosen for you.
    #[must_use]
    pub fn linear_solver(mut self, solver: LinearSolver) -> Self {
        self.linear_solver = solver;
        self
    }

    /// The most bytes that a Cholesky factor may take, besides the limit of the memory that is free.
    /// A larger one is never chosen automatically, and is an error if it is asked for.
    #[must_use]
    pub fn factor_memory_limit(mut self, bytes: usize) -> Self {
        self.memory_limit = bytes;
        self
    }

    /// Whether a solve looks for negative curvature where it would end, and goes on downhill if it
    /// finds any. That costs about one more linear solve. It is on by default.
    #[must_use]
    pub fn check_saddles(mut self, enabled: bool) -> Self {
        self.check_saddles = enabled;
        self
    }

    /// Whether to take cheap steps of a few nodes alone, between those of the whole, while most of
    /// the imbalance sits on them. That suits large meshes that crease or touch in a few places. It
    /// is off by default, and changes nothing in the rule that ends the solve.
    ///
    /// None are taken under an explicit [`tolerance`](Self::tolerance), below 1,000 nodes, or if
    /// the problem has constraints, direct additions, elements of any size or its own preconditioner.
    #[must_use]
    pub fn local_solves(mut self, enabled: bool) -> Self {
        self.local_solves = enabled;
        self
    }

    /// Whether the automatic choice of a linear solver starts from how fast each was in the
    /// problem's last solve. That suits time steps. It is off by default, since the rounding of a
    /// solve then depends on the solves before it, back to [`Problem::forget`](crate::Problem::forget).
    #[must_use]
    pub fn remember_rates(mut self, enabled: bool) -> Self {
        self.remember_rates = enabled;
        self
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        for (name, value) in [
            ("the tolerance", self.tolerance.unwrap_or(0.0)),
            ("the step tolerance", self.step_tolerance),
            (
                "the constraint tolerance",
                self.constraint_tolerance.unwrap_or(0.0),
            ),
        ] {
            require(value >= 0.0, name, value, "zero or positive")?;
        }
        let loosest = self.linear_tolerance;
        require(
            loosest > 0.0 && loosest < 1.0,
            "the linear tolerance",
            loosest,
            "between 0 and 1",
        )
    }

    /// A linear solve with no damping.
    pub(super) fn request(&self, tolerance: f64, max_iterations: usize) -> Request {
        Request {
            solver: self.linear_solver,
            memory_limit: self.memory_limit,
            damping: 0.0,
            tolerance,
            cheap_tolerance: 1.0,
            max_iterations,
        }
    }
}

/// Refuses a setting that is not `valid`.
pub(super) fn require(
    valid: bool,
    name: &'static str,
    value: f64,
    expected: &'static str,
) -> Result<(), Error> {
    if valid {
        return Ok(());
    }
    Err(Error::Invalid(format!(
        "{name} must be {expected}, not {value}"
    )))
}
