//! The linear solver as the rest of the crate sees it, whatever the size of its blocks.

use super::blocks::block_size;
use super::equations::Equations;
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
}

impl Equations for System {
    fn work(&self) -> LinearWork {
        sized!(&self.solver, solver => solver.work)
    }

    fn last_method(&self) -> Option<LinearSolver> {
        sized!(&self.solver, solver => solver.last_method)
    }

    fn load(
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

    fn set_gradient(&mut self, gradient: &[f64]) {
        sized!(&mut self.solver, solver => solver.loaded.set_gradient(gradient));
    }

    fn solve(&mut self, source: Source<'_>, request: Request) -> Result<Outcome, Error> {
        self.solve_for(source, request, Purpose::Solve)
    }

    fn refine(&mut self, source: Source<'_>, request: Request) -> Result<Outcome, Error> {
        self.solve_for(source, request, Purpose::Refine)
    }

    fn find_negative_curvature(
        &mut self,
        source: Source<'_>,
        request: Request,
        direction: &mut [f64],
    ) -> Result<Curvature, Error> {
        sized!(&mut self.solver, solver => solver.find_negative_curvature(source, request, direction))
    }

    fn solution(&self, solution: &mut [f64]) {
        sized!(&self.solver, solver => solver.loaded.solution(solution));
    }

    fn has_empty_nodes(&self) -> bool {
        sized!(&self.solver, solver => solver.loaded.has_empty_nodes())
    }

    fn has_flat_nodes(&self) -> bool {
        sized!(&self.solver, solver => solver.loaded.has_flat_nodes())
    }

    fn norm(&self) -> f64 {
        sized!(&self.solver, solver => solver.loaded.norm)
    }

    fn soft_share(&self) -> f64 {
        sized!(&self.solver, solver => solver.loaded.soft_share())
    }

    fn softness(&self) -> f64 {
        sized!(&self.solver, solver => solver.loaded.softness())
    }

    fn stiffness_moments(&self, dofs: &[f64]) -> [f64; 2] {
        sized!(&self.solver, solver => solver.loaded.stiffness_moments(dofs))
    }
}
