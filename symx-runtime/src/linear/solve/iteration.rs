//! Iterates a few steps at a time, and asks between them whether another method should take over.

use super::choice::{Choice, DEFLATED_SWEEPS, HORIZON, MULTIGRID_ITERATION, Method, Run};
use super::direct;
use super::solver::{Holder, Solver};
use super::task::Task;
use crate::Error;
use crate::linear::blocks::{Packs, Size};
use crate::linear::cg::{Goal, Norm};
use crate::linear::request::Outcome;
use crate::vector::largest;

/// Outer products up to this many times as stiff as the diagonal need no deflation beside sweeps.
const MILD: f64 = 4.0;

impl<const N: usize> Solver<N>
where
    Size<N>: Packs<N>,
{
    /// Iterates until the solve ends, or else gives the method that is to take over.
    pub(super) fn iterate(
        &mut self,
        choice: &mut Choice,
        method: Method,
        task: Task<'_>,
        limit: usize,
    ) -> Result<Result<Outcome, Method>, Error> {
        let tolerance = task.tolerance(method);
        let is_mild = largest(&self.loaded.outer.weights) <= MILD;
        let holder = if method == Method::Sweeps && is_mild {
            Holder::Sweeps
        } else {
            self.fill(task);
            Holder::Flexible
        };
        if std::mem::replace(&mut self.holder, holder) != holder {
            match holder {
                Holder::Sweeps => self.sweeps.restart(),
                _ => self.flexible.start(&self.loaded.b),
            }
        }
        let (before, iterations) = (self.digits(), self.work.iterations());
        let mut run = Run {
            method,
            is_fresh: self.kept.is_none_or(|kept| kept.is_fresh),
            wanted: -tolerance.log10() - before,
            gained: 0.0,
            horizon: if task.is_test() { 0.0 } else { HORIZON },
            work: 0.0,
        };
        let outcome = loop {
            let (outcome, work) = self.advance(&run, task, limit - self.work.iterations())?;
            choice.book(&mut run, work, self.digits() - before);
            if outcome != Outcome::Unfinished || self.work.iterations() >= limit {
                break outcome;
            }
            let other = self.pick(choice, task, |choice| {
                choice.better(&run, |method| task.allows(method))
            })?;
            // A new analysis ends the old factor, whatever the choice makes of it.
            let is_lost = method != Method::Sweeps && self.kept.is_none();
            let fallback = || choice.cheapest(run.wanted, |method| task.allows(method));
            if let Some(other) = other.or_else(|| is_lost.then(fallback).flatten()) {
                choice.finish(&run, outcome);
                return Ok(Err(other));
            }
        };
        choice.finish(&run, outcome);
        if method == Method::Cholesky && run.is_fresh {
            let rate = (self.work.iterations() - iterations) as f64 / run.gained;
            self.lift
                .learn((outcome == Outcome::Solved).then_some(rate));
        }
        if let Some(kept) = &mut self.kept {
            kept.has_served |= outcome == Outcome::Solved;
        }
        // Coarse levels of an indefinite matrix may overflow, and would then condemn any other.
        let has_failed = method == Method::Multigrid && outcome == Outcome::Indefinite;
        self.kept
            .take_if(|kept| has_failed && (!kept.has_served || self.flexible.has_broken_down()));
        match holder {
            Holder::Sweeps => self.sweeps.solution(&mut self.loaded.x),
            _ => self.flexible.solution(&mut self.loaded.x),
        }
        Ok(Ok(outcome))
    }

    /// The digits that the solve at hand has gained.
    fn digits(&self) -> f64 {
        let residual = match self.holder {
            Holder::Sweeps => self.sweeps.residual(),
            _ => self.flexible.residual(),
        };
        -residual.log10()
    }

    /// Takes a few iterations, at most `left`. Returns how they ended, and their work.
    fn advance(&mut self, run: &Run, task: Task<'_>, left: usize) -> Result<(Outcome, f64), Error> {
        let (tolerance, before) = (task.tolerance(run.method), self.work.iterations());
        let norm = if task.is_test() {
            Norm::Plain
        } else {
            Norm::Natural
        };
        let mut goal = Goal {
            tolerance,
            norm,
            flat: 0.0,
        };
        let (drift, outer, pass) = (&self.drift, &self.loaded.outer, self.survey.pass);
        let (outcome, each) = match run.method {
            Method::Sweeps if self.holder == Holder::Sweeps => {
                let count = &mut self.work.conjugate_gradient;
                let outcome =
                    (self.sweeps).run(&self.loaded, task.matrix, task.request, left.min(32), count);
                (outcome, self.sweeps.passes() * self.survey.sweep())
            }
            Method::Sweeps => {
                let outcome = self.flexible.run(
                    outer,
                    goal,
                    left.min(32),
                    &mut self.work.conjugate_gradient,
                    &mut |matrix, r, _, z| {
                        matrix.sweep(r, z);
                        Ok(())
                    },
                );
                (outcome?, DEFLATED_SWEEPS * self.survey.sweep())
            }
            Method::Multigrid => {
                let outcome = self.flexible.run(
                    outer,
                    goal,
                    left.min(4),
                    &mut self.work.multigrid,
                    &mut |_, r, length, z| {
                        self.multigrid.apply(r, length, z, drift);
                        Ok(())
                    },
                );
                (outcome?, MULTIGRID_ITERATION * pass)
            }
            Method::Cholesky => {
                goal.norm = if run.is_fresh { Norm::Plain } else { norm };
                // Where the shift alone makes the curvature, b has a part in the null space.
                goal.flat = if task.request.damping > 0.0 {
                    0.0
                } else {
                    direct::SHIFT
                };
                let outcome = self.flexible.run(
                    outer,
                    goal,
                    left.min(3),
                    &mut self.work.cholesky,
                    &mut |_, r, _, z| {
                        self.direct.apply(r, z, drift);
                        Ok(())
                    },
                );
                (outcome?, self.direct.solve_work())
            }
        };
        Ok((outcome, (self.work.iterations() - before) as f64 * each))
    }
}
