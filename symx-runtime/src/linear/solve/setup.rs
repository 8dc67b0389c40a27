//! Picks a method, builds its preconditioner, and adapts that to later matrices.

use super::choice::{Choice, Method, Survey};
use super::solver::{Kept, Solver};
use super::task::Task;
use crate::linear::blocks::{Packs, Size, work};
use crate::linear::multigrid::{Motions, Multigrid};
use crate::{Error, LinearSolver};
use std::convert::Infallible;

impl<const N: usize> Solver<N>
where
    Size<N>: Packs<N>,
{
    pub(super) fn first_choice(&mut self, task: Task<'_>) -> Choice {
        let structure = &self.loaded.structure;
        self.survey = Survey {
            pass: work(structure.rows.len(), structure.stored_blocks(), N) as f64,
            rows: structure.rows.len() as f64,
            size: N as f64,
            cut: structure.cut_rows() as f64,
        };
        let [sweeps, multigrid, factor] =
            self.survey.offers(|| self.loaded.mass_share(task.matrix));
        let mut choice = Choice::new([
            Some(sweeps),
            Some(multigrid),
            cfg!(feature = "cholesky").then_some(factor),
        ]);
        if let Some((earlier, pass)) = self.earlier.take() {
            choice.inherit(&earlier, self.survey.pass / pass);
        }
        choice
    }

    /// The method to start with, and whether it needs a set-up.
    pub(super) fn first_method(
        &mut self,
        choice: &mut Choice,
        task: Task<'_>,
    ) -> Result<(Method, bool), Error> {
        match choice.current.filter(|&method| task.allows(method)) {
            Some(Method::Sweeps) => return Ok((Method::Sweeps, false)),
            Some(method) => {
                self.fill(task);
                let always_factors =
                    task.request.solver == LinearSolver::Cholesky && method == Method::Cholesky;
                if self
                    .kept
                    .is_some_and(|kept| kept.is_fresh || !always_factors)
                {
                    return Ok((method, false));
                }
            }
            None => {}
        }
        let digits = -task.request.tolerance.log10();
        let method = self.pick(choice, task, |choice| {
            choice.cheapest(digits, |method| task.allows(method))
        })?;
        Ok((method.unwrap_or(Method::Sweeps), true))
    }

    /// Asks the choice, and again with the true cost of a factor if it answers with one.
    pub(super) fn pick(
        &mut self,
        choice: &mut Choice,
        task: Task<'_>,
        ask: impl Fn(&Choice) -> Option<Method>,
    ) -> Result<Option<Method>, Error> {
        let patterns = self.loaded.structure.patterns;
        if ask(choice) == Some(Method::Cholesky) && !self.direct.has_quoted(patterns) {
            self.fill(task);
            let offer = self.direct.quote(
                &mut self.flexible.matrix,
                patterns,
                &self.survey,
                task.request,
            );
            *choice.offer(Method::Cholesky) = offer?;
            self.kept.take_if(|kept| kept.method == Method::Cholesky);
        }
        Ok(ask(choice))
    }

    /// Copies the matrix for the flexible iteration, and adapts to it what is kept.
    pub(super) fn fill(&mut self, task: Task<'_>) {
        let scaled = self.loaded.scaled(task.matrix);
        if !(self.flexible).load(task.request.damping, |matrix, factor| {
            matrix.fill(scaled, factor)
        }) {
            return;
        }
        self.is_prepared = false;
        self.kept.take_if(|kept| {
            kept.order != scaled.structure.orders || !self.drift.follow(scaled.scalings)
        });
        if let Some(kept) = &mut self.kept {
            kept.is_fresh = false;
            if kept.method == Method::Multigrid {
                self.multigrid.load(&self.flexible.matrix);
            }
        }
    }

    /// Builds a method's preconditioner, and drops the others'. Returns false if the matrix is indefinite.
    pub(super) fn set_up(
        &mut self,
        method: Method,
        motions: Option<Motions>,
        task: Task<'_>,
    ) -> bool {
        self.kept = None;
        if method != Method::Cholesky {
            self.direct.release();
        }
        if method != Method::Multigrid {
            self.multigrid = Multigrid::default();
        }
        self.flexible.restart();
        if method == Method::Sweeps {
            return true;
        }
        self.sweeps.release();
        self.fill(task);
        let matrix = &mut self.flexible.matrix;
        if let Some(motions) = motions {
            self.work.hierarchies += 1;
            self.multigrid
                .coarsen(matrix, self.loaded.scaled(task.matrix), &motions);
            self.multigrid.load(matrix);
        } else {
            let most = self.loaded.outer.most_added();
            let Ok(is_factored) = self.lift.find::<Infallible>(most, matrix.rows, |lift| {
                self.work.factorizations += 1;
                Ok(self.direct.factor(matrix, lift))
            });
            if !is_factored {
                return false;
            }
        }
        self.drift.restart(&self.loaded.scalings);
        let order = self.loaded.structure.orders;
        self.kept = Some(Kept {
            method,
            order,
            is_fresh: true,
            has_served: false,
        });
        true
    }
}
