//! What Newton's method asks of a linear solver.

use super::request::{Outcome, Request, Source};
use super::solve::Curvature;
use crate::{Error, LinearSolver, LinearWork};

/// One linear system at a time. D is the block diagonal of its matrix.
pub trait Equations {
    /// The work of the solves so far.
    fn work(&self) -> LinearWork;

    /// The method that ended the last [`solve`](Self::solve), if there was one.
    fn last_method(&self) -> Option<LinearSolver>;

    /// Takes in a system, and returns whether its diagonal blocks are positive semi-definite.
    /// `flat` and `empty` are those of [`Stiffening`](super::loaded::Stiffening).
    fn load(
        &mut self,
        source: Source<'_>,
        gradient: &[f64],
        flat: f64,
        empty: &(dyn Fn(f64) -> f64 + Sync),
    ) -> bool;

    /// Makes −`gradient` the right-hand side for the loaded matrix.
    fn set_gradient(&mut self, gradient: &[f64]);

    /// Solves the loaded system, whose `source` this is.
    fn solve(&mut self, source: Source<'_>, request: Request) -> Result<Outcome, Error>;

    /// Goes on with the last solve, to a tighter tolerance.
    fn refine(&mut self, source: Source<'_>, request: Request) -> Result<Outcome, Error>;

    /// Looks for curvature below −`request.damping` times the diagonal in the loaded matrix, and
    /// leaves its `direction`. The search chooses its own tolerance.
    fn find_negative_curvature(
        &mut self,
        source: Source<'_>,
        request: Request,
        direction: &mut [f64],
    ) -> Result<Curvature, Error>;

    /// Writes the last solution in the order of the DoFs.
    fn solution(&self, solution: &mut [f64]);

    /// Whether a node that may move has no stiffness at all.
    fn has_empty_nodes(&self) -> bool;

    /// Whether some direction of a node has next to no stiffness beside its others.
    fn has_flat_nodes(&self) -> bool;

    /// The size of the right-hand side in the norm of D⁻¹.
    fn norm(&self) -> f64;

    /// See [`Loaded::soft_share`](super::loaded::Loaded::soft_share).
    fn soft_share(&self) -> f64;

    /// The curvature along the last solution, relative to the diagonal.
    fn softness(&self) -> f64;

    /// Σ k and Σ k x², with each DoF's stiffness k: the size of terms that cancel in an energy.
    fn stiffness_moments(&self, dofs: &[f64]) -> [f64; 2];
}
