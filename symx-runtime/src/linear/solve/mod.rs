//! Runs one solve: the [`setup`] of a method and its [`iteration`], and again if another takes over.

mod choice;
mod curvature;
mod direct;
mod iteration;
mod lift;
mod setup;
mod solver;
mod sweeps;
mod task;

use super::blocks::{Packs, Size};
use super::cg::{Goal, Norm};
use super::custom::{self, LinearSystem, Preconditioner};
use super::multigrid::Motions;
use super::request::{Outcome, Request, Source};
use crate::{Error, LinearSolver, parallel};
use choice::Method;
pub use curvature::{CHANCE, Curvature};
use lift::Lift;
use solver::Holder;
pub use solver::Solver;
pub use task::Purpose;
use task::Task;

impl<const N: usize> Solver<N>
where
    Size<N>: Packs<N>,
{
    /// Solves by the methods that the request allows.
    pub fn solve(
        &mut self,
        source: Source<'_>,
        request: Request,
        purpose: Purpose,
    ) -> Result<Outcome, Error> {
        if !self.begin(purpose) {
            return Ok(Outcome::Solved);
        }
        let (mut task, is_parallel) = (
            Task {
                matrix: source.matrix,
                request,
                purpose,
            },
            self.loaded.is_parallel(),
        );
        let mut choice = self
            .choice
            .take()
            .unwrap_or_else(|| self.first_choice(task));
        choice.begin(self.loaded.structure.patterns);
        // While contacts come and go, a more exact step saves no later ones.
        if choice.is_volatile {
            task.request.cheap_tolerance = 1.0;
        }
        let limit = self
            .work
            .iterations()
            .saturating_add(request.max_iterations);
        let mut next = parallel::enter(is_parallel, || self.first_method(&mut choice, task))?;
        let outcome = loop {
            let (method, needs_setup) = next;
            // The user's closures stay on this thread.
            let hints = (needs_setup && method == Method::Multigrid)
                .then(source.hints)
                .transpose()?;
            // Entering the pool once spares each parallel pass the wait for a sleeping caller.
            let ending = parallel::enter(is_parallel, || {
                let motions = hints.map(|hints| Motions::find(hints, task.matrix, N));
                if needs_setup {
                    choice.set_up(method);
                    let is_definite = self.set_up(method, motions, task);
                    // A factor of the blocks speaks for the whole only if nothing is taken from them.
                    let is_proof = method == Method::Cholesky
                        && self.lift.value == 0.0
                        && self.loaded.outer.weights.iter().all(|&weight| weight > 0.0);
                    if !is_definite || (is_proof && purpose == Purpose::Test) {
                        self.holder = Holder::Nothing;
                        return Ok(Ok(if is_definite {
                            Outcome::Solved
                        } else {
                            Outcome::Indefinite
                        }));
                    }
                }
                self.iterate(&mut choice, method, task, limit)
            });
            match ending? {
                Ok(outcome) => break outcome,
                Err(other) => next = (other, true),
            }
        };
        if !task.is_test() {
            self.last_method = Some(match next.0 {
                Method::Sweeps => LinearSolver::ConjugateGradient,
                Method::Multigrid => LinearSolver::Multigrid,
                Method::Cholesky => LinearSolver::Cholesky,
            });
        }
        self.choice = Some(choice);
        Ok(outcome)
    }

    /// Solves with the user's preconditioner, on the calling thread.
    pub fn solve_with(
        &mut self,
        preconditioner: &mut dyn Preconditioner,
        source: Source<'_>,
        request: Request,
        purpose: Purpose,
    ) -> Result<Outcome, Error> {
        if !self.begin(purpose) {
            return Ok(Outcome::Solved);
        }
        self.last_method = Some(LinearSolver::Custom);
        self.fill(Task {
            matrix: source.matrix,
            request,
            purpose,
        });
        if !self.is_prepared {
            let (loaded, hessian) = (&self.loaded, custom::blocks_of(source.matrix, &self.loaded));
            let prepare = |lift: f64| {
                preconditioner.prepare(LinearSystem {
                    hessian: &hessian,
                    held: source.held,
                    damping: request.damping + lift,
                })
            };
            let prepared = Lift::default().find(loaded.outer.most_added(), loaded.b.len(), prepare);
            self.is_prepared = prepared.map_err(Error::Hook)?;
            if !self.is_prepared {
                return Ok(Outcome::Indefinite);
            }
        }
        if std::mem::replace(&mut self.holder, Holder::Flexible) != Holder::Flexible {
            self.flexible.start(&self.loaded.b);
        }
        let goal = Goal {
            tolerance: request.tolerance,
            norm: Norm::Plain,
            flat: 0.0,
        };
        let (loaded, dofs) = (&self.loaded, source.held.len());
        let outcome = self.flexible.run(
            &loaded.outer,
            goal,
            request.max_iterations,
            &mut self.work.custom,
            &mut |_, r, _, z| custom::apply(preconditioner, loaded, dofs, r, z),
        )?;
        self.flexible.solution(&mut self.loaded.x);
        Ok(outcome)
    }

    /// Returns false if the solution is zero.
    fn begin(&mut self, purpose: Purpose) -> bool {
        if purpose != Purpose::Refine {
            self.holder = Holder::Nothing;
        }
        if self.loaded.norm == 0.0 {
            self.loaded.x.fill([0.0; N]);
        }
        self.loaded.norm != 0.0
    }
}
