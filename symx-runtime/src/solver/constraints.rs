//! The augmented Lagrangian: Newton solves, with λ ← λ + ρc between them.

use super::descent::Descent;
use super::report::Reason;
use crate::Error;

/// The first penalty, as a multiple of the largest force.
const FIRST_PENALTY: f64 = 100.0;
/// A penalty grows by `GROWTH` unless a round cuts its violation to this share.
const CONTRACTION: f64 = 0.1;
const GROWTH: f64 = 10.0;
/// The rounds without a clearly lower violation after which the constraints count as infeasible.
const PATIENCE: usize = 20;
/// How often penalties are lowered because their rounding hides the gradient.
const MAX_RELAXATIONS: usize = 4;

impl<S> Descent<'_, S> {
    /// Minimises subject to the constraints. A failure leaves multipliers and penalties as they were.
    pub fn descend_with_constraints(&mut self) -> Result<Reason, Error> {
        let saved = self.problem.constraints_mut().to_vec();
        self.multiplier_counts = saved.iter().map(|c| c.values.len()).collect();
        let outcome = self.run_rounds();
        if !outcome.as_ref().is_ok_and(|reason| reason.is_converged()) {
            self.problem.constraints_mut().clone_from_slice(&saved);
        }
        outcome
    }

    /// Refuses a change in a constraint's number of elements, which the last evaluation has met
    /// by resetting its multipliers.
    pub fn check_multiplier_counts(&mut self) -> Result<(), Error> {
        let constraints = self.problem.constraints_mut().iter();
        for (constraint, &count) in constraints.zip(&self.multiplier_counts) {
            let [before, now] = [count, constraint.values.len()].map(|n| n / constraint.rows);
            if before != now {
                return Err(Error::Invalid(format!(
                    "the number of elements of constraint `{}` changed from {before} to {now} \
                     during a solve",
                    constraint.name
                )));
            }
        }
        Ok(())
    }

    fn run_rounds(&mut self) -> Result<Reason, Error> {
        let (tolerance, force) = (self.settings.constraint_tolerance, self.accepted.residual);
        let constraints = self.problem.constraints_mut();
        for constraint in constraints.iter_mut() {
            // A penalty that an earlier solve has tuned is kept.
            if constraint.penalty == 1.0 && force > self.settings.tolerance {
                constraint.penalty = FIRST_PENALTY * force;
            }
        }
        let mut previous = vec![f64::INFINITY; constraints.len()];
        let (mut record, mut idle, mut relaxations) = (f64::INFINITY, 0, 0);
        let mut residuals = Vec::new();
        loop {
            for constraint in self.problem.constraints_mut() {
                constraint.values.clone_from(&constraint.estimates);
            }
            self.accept_state()?;
            // New multipliers may move the gradient by less than its tolerance, yet c must follow.
            let reason = self.descend(self.report.multiplier_updates.min(1))?;
            self.report.multiplier_updates += 1;
            self.report.violation = 0.0;
            for (index, previous) in previous.iter_mut().enumerate() {
                let violation = self.estimate_multipliers(index, &mut residuals)?;
                self.report.violation = self.report.violation.max(violation);
                if violation > tolerance.max(CONTRACTION * *previous) && reason != Reason::Stalled {
                    self.problem.constraints_mut()[index].penalty *= GROWTH;
                }
                *previous = violation;
            }
            let violation = self.report.violation;
            if !reason.is_converged() && reason != Reason::Stalled {
                return Ok(reason);
            } else if violation > tolerance {
                idle = if violation < 0.9 * record {
                    0
                } else {
                    idle + 1
                };
                record = record.min(violation);
                if idle == PATIENCE {
                    return Ok(Reason::Infeasible);
                }
            } else if reason.is_converged() || relaxations == MAX_RELAXATIONS {
                return Ok(reason);
            } else {
                relaxations += 1;
                for constraint in self.problem.constraints_mut() {
                    constraint.penalty /= GROWTH * GROWTH;
                }
            }
        }
    }

    /// Estimates one constraint's multipliers, and returns its violation. That of an inequality
    /// includes slack where a multiplier still pushes.
    fn estimate_multipliers(
        &mut self,
        index: usize,
        residuals: &mut Vec<f64>,
    ) -> Result<f64, Error> {
        self.problem
            .constraint_residuals(self.state, index, residuals)?;
        self.check_multiplier_counts()?;
        let constraint = &mut self.problem.constraints_mut()[index];
        let mut violation = 0.0_f64;
        let multipliers = constraint.values.iter().zip(&mut constraint.estimates);
        for ((multiplier, estimate), &c) in multipliers.zip(&*residuals) {
            *estimate = multiplier + constraint.penalty * c;
            if constraint.inequality && *estimate <= 0.0 {
                violation = violation.max(multiplier / constraint.penalty);
                *estimate = 0.0;
            } else {
                violation = violation.max(c.abs());
            }
        }
        Ok(violation)
    }
}
