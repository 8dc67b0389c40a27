//! The linear solver as the rest of the crate sees it, whatever the size of its blocks.

use super::blocks::block_size;
use super::loaded::Stiffening;
use super::request::{Outcome, Request, Source};
use super::solve::{Curvature, Purpose, Solver};
use crate::{Error, LinearSolver, LinearWork};

enum Sized {
    One(Box<Solver<1>>),
    Two(Box<Solver<2>>),
    Three(Box<Solver<3>>),
}

/// Evaluates an expression with the solver of any size.
macro_rules! sized {
    ($sized:expr, $solver:ident => $expression:expr) => {
        match $sized {
            Sized::One($solver) => $expression,
            Sized::Two($solver) => $expression,
            Sized::Three($solver) => $expression,
        }
    };
}

/// One linear system, with all that is worth keeping for the next.
pub struct System {
    solver: Sized,
}

impl Default for System {
    fn default() -> Self {
        let solver = Sized::One(Box::default());
        Self { solver }
    }
}

impl System {
    /// Forgets what earlier solves taught, so that they cannot change the bits of the next. The
    /// methods' rates are kept if it `remembers`.
    pub fn reset(&mut self, remembers: bool) {
        sized!(&mut self.solver, solver => solver.reset(remembers));
    }

    /// The work since [`System::reset`].
    pub fn work(&self) -> LinearWork {
        sized!(&self.solver, solver => solver.work)
    }

    /// The method that ended the last [`solve`](Self::solve), if there was one since the reset.
    pub fn last_method(&self) -> Option<LinearSolver> {
        sized!(&self.solver, solver => solver.last_method)
    }

    /// Takes in a system, and returns whether its diagonal blocks are positive semi-definite.
    /// `flat` and `empty` are those of [`Stiffening`].
    pub fn load(
        &mut self,
        source: Source<'_>,
        gradient: &[f64],
        flat: f64,
        empty: &(dyn Fn(f64) -> f64 + Sync),
    ) -> bool {
        match (block_size(&source.matrix.layout), &self.solver) {
            (1, Sized::One(_)) | (2, Sized::Two(_)) | (3, Sized::Three(_)) => {}
            (1, _) => self.solver = Sized::One(Box::default()),
            (2, _) => self.solver = Sized::Two(Box::default()),
            _ => self.solver = Sized::Three(Box::default()),
        }
        let how = Stiffening { flat, empty };
        sized!(&mut self.solver, solver => solver.load(source.matrix, source.held, gradient, how))
    }

    /// Makes −`gradient` the right-hand side for the loaded matrix.
    pub fn set_gradient(&mut self, gradient: &[f64]) {
        sized!(&mut self.solver, solver => solver.loaded.set_gradient(gradient));
    }

    /// Solves the loaded system, whose `source` this is.
    pub fn solve(&mut self, source: Source<'_>, request: Request) -> Result<Outcome, Error> {
        self.solve_for(source, request, Purpose::Solve)
    }

    /// Goes on with the last solve, to a tighter tolerance.
    pub fn refine(&mut self, source: Source<'_>, request: Request) -> Result<Outcome, Error> {
        self.solve_for(source, request, Purpose::Refine)
    }

    fn solve_for(
        &mut self,
        source: Source<'_>,
        request: Request,
        purpose: Purpose,
    ) -> Result<Outcome, Error> {
        let is_wanted = matches!(
            request.solver,
            LinearSolver::Automatic | LinearSolver::Custom
        );
        match source.custom.filter(|_| is_wanted) {
            Some(custom) => {
                sized!(&mut self.solver, solver => solver.solve_with(&mut **custom.borrow_mut(), source, request, purpose))
            }
            None => sized!(&mut self.solver, solver => solver.solve(source, request, purpose)),
        }
    }

    /// Looks for curvature below −`request.damping` times the diagonal in the loaded matrix, and
    /// leaves its `direction`. The search chooses its own tolerance.
    pub fn find_negative_curvature(
        &mut self,
        source: Source<'_>,
        request: Request,
        direction: &mut [f64],
    ) -> Result<Curvature, Error> {
        sized!(&mut self.solver, solver => solver.find_negative_curvature(source, request, direction))
    }

    /// Writes the last solution in the order of the DoFs.
    pub fn solution(&self, solution: &mut [f64]) {
        sized!(&self.solver, solver => solver.loaded.solution(solution));
    }

    /// Whether a node that may move has no stiffness at all.
    pub fn has_empty_nodes(&self) -> bool {
        sized!(&self.solver, solver => solver.loaded.has_empty_nodes())
    }

    /// Whether some direction of a node has next to no stiffness beside its others.
    pub fn has_flat_nodes(&self) -> bool {
        sized!(&self.solver, solver => solver.loaded.has_flat_nodes())
    }

    /// The size of the right-hand side in the norm of D⁻¹.
    pub fn norm(&self) -> f64 {
        sized!(&self.solver, solver => solver.loaded.norm)
    }

    /// See [`Loaded::soft_share`](super::loaded::Loaded::soft_share).
    pub fn soft_share(&self) -> f64 {
        sized!(&self.solver, solver => solver.loaded.soft_share())
    }

    /// The curvature along the last solution, relative to the diagonal.
    pub fn softness(&self) -> f64 {
        sized!(&self.solver, solver => solver.loaded.softness())
    }

    /// Σ k and Σ k x², with each DoF's stiffness k: the size of terms that cancel in an energy.
    pub fn stiffness_moments(&self, dofs: &[f64]) -> [f64; 2] {
        sized!(&self.solver, solver => solver.loaded.stiffness_moments(dofs))
    }
}
