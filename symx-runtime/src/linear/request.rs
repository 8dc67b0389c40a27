//! What a linear solve is given, and how it ends.

use super::custom::Preconditioner;
use super::multigrid::Hints;
use crate::matrix::Bcrs;
use crate::{Error, LinearSolver};
use std::cell::RefCell;

/// How a linear solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The tolerance is met.
    Solved,
    /// The iterations ran out. The solution so far still descends.
    Unfinished,
    /// The matrix has a negative eigenvalue.
    Indefinite,
    /// The right-hand side has a part along which the matrix has no curvature.
    Singular,
}

/// What one solve is to achieve.
#[derive(Clone, Copy)]
pub struct Request {
    pub solver: LinearSolver,
    /// The most bytes for a Cholesky factor.
    #[cfg_attr(not(feature = "cholesky"), expect(dead_code))]
    pub memory_limit: usize,
    pub damping: f64,
    /// The residual to reach, relative to the right-hand side, in the preconditioner's norm.
    pub tolerance: f64,
    /// A tighter one, for the methods that gain a digit in a few iterations.
    pub cheap_tolerance: f64,
    pub max_iterations: usize,
}

/// The matrix of a system, and where to learn more about it.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub matrix: &'a Bcrs,
    pub held: &'a [bool],
    pub custom: Option<&'a RefCell<Box<dyn Preconditioner>>>,
    /// It runs on the calling thread.
    pub hints: &'a (dyn Fn() -> Result<Hints<'a>, Error> + 'a),
}
