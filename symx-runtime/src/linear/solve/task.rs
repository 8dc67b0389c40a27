//! What one solve is to do, and by which methods it may.

use super::choice::Method;
use crate::LinearSolver;
use crate::linear::request::Request;
use crate::matrix::Bcrs;

/// What a solve is for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Solve,
    /// To go on with the last one.
    Refine,
    /// To learn whether the matrix is positive definite.
    Test,
    /// To find a direction in which it is not, which no factorisation gives.
    Search,
}

/// What stays the same throughout one solve.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub matrix: &'a Bcrs,
    pub request: Request,
    pub purpose: Purpose,
}

impl Task<'_> {
    pub fn allows(&self, method: Method) -> bool {
        let is_direct = method == Method::Cholesky;
        match self.request.solver {
            LinearSolver::ConjugateGradient => method == Method::Sweeps,
            LinearSolver::Multigrid => method == Method::Multigrid,
            _ if self.purpose == Purpose::Search => !is_direct,
            LinearSolver::Cholesky => is_direct,
            LinearSolver::Automatic | LinearSolver::Custom => true,
        }
    }

    pub fn is_test(&self) -> bool {
        matches!(self.purpose, Purpose::Test | Purpose::Search)
    }

    pub fn tolerance(&self, method: Method) -> f64 {
        match method {
            Method::Sweeps => self.request.tolerance,
            _ => self.request.tolerance.min(self.request.cheap_tolerance),
        }
    }
}
