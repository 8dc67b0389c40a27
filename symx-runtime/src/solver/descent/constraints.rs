//! The augmented Lagrangian: Newton solves, with λ ← λ + ρc between them.

use super::state::Descent;
use crate::Error;
use crate::assembly::Projecting;
use crate::problem::NO_PENALTY;
use crate::report::Reason;
use crate::vector::{dot, largest};

/// Under the first penalty, the largest force moves a node by the problem's size over this.
const FIRST_PENALTY: f64 = 100.0;
/// A constraint's radius of curvature counts as that size, up to so many extents of the DoFs.
const CURVED: f64 = 1e10;
/// A penalty grows by `GROWTH` unless a round cuts its violation to this share.
const CONTRACTION: f64 = 0.1;
const GROWTH: f64 = 10.0;
/// The rounds without a clearly lower violation after which the constraints count as infeasible.
const PATIENCE: usize = 20;
/// How often penalties are lowered because their rounding hides the gradient.
const MAX_RELAXATIONS: usize = 4;

/// By default a row may be off by what this share of the DoFs' travel would cause.
const TRAVEL: f64 = 1e-11;
/// The same once the violation has not fallen for `STAGNANT` rounds, as rounding within c hides it.
const STAGNANT_TRAVEL: f64 = 1e-6;
const STAGNANT: usize = 3;
/// It may also be off by what so many roundings of the DoFs would cause.
const ROUNDINGS: f64 = 16.0;

/// How far one constraint is from being met.
#[derive(Clone, Copy, Default)]
struct Violation {
    largest: f64,
    /// Whether any row is past its tolerance.
    counts: bool,
}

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

    /// Gives each constraint that no earlier solve has tuned a penalty ρ, such that ρ‖∇c‖² is a
    /// stiffness that matches the energy's own, or holds its forces.
    fn choose_penalties(&mut self) -> Result<(), Error> {
        let constraints = self.problem.constraints_mut().iter_mut().enumerate();
        let untuned = constraints.filter(|(_, constraint)| constraint.penalty == 1.0);
        let untuned = Vec::from_iter(untuned.map(|(index, constraint)| {
            constraint.penalty = NO_PENALTY;
            index
        }));
        if untuned.is_empty() {
            return Ok(());
        }
        self.accept_state()?;
        self.assemble_as(Projecting::None)?;
        (self.balance).weigh(
            self.problem.assembled().hessian,
            &self.accepted.dofs,
            self.ranks,
        );
        let mut residuals = Vec::new();
        for index in untuned {
            (self.problem).constraint_residuals(self.state, index, &mut residuals)?;
            let (mut steepest, mut length, mut own, mut count) =
                (0.0_f64, self.extent, 0.0, 0.0_f64);
            self.problem
                .constraint_gradients(self.state, index, |row, element| {
                    // ‖∇c‖² where c is met, by its Taylor series: a start may have next to no slope or extent.
                    let (off, bend) = (residuals.get(row).map_or(0.0, |c| c.abs()), element.bend);
                    let square = dot(element.gradient, element.gradient) + 2.0 * off * bend;
                    let radius =
                        (square.sqrt() / bend).min(CURVED * self.extent) * f64::from(bend > 0.0);
                    steepest = steepest.max(square);
                    length = length
                        .max(radius)
                        .max((off / square.sqrt()).min(f64::MAX) * f64::from(square > 0.0));
                    own += (element.dofs.iter())
                        .filter_map(|&i| self.balance.stiffness.get(i))
                        .sum::<f64>();
                    count += element.dofs.len() as f64;
                })?;
            let holding = FIRST_PENALTY * self.accepted.residual / length;
            let penalty = holding.max(own / count.max(1.0)) / steepest;
            let usable = penalty.is_finite() && penalty > 1e20 * NO_PENALTY;
            self.problem.constraints_mut()[index].penalty = if usable { penalty } else { 1.0 };
        }
        Ok(())
    }

    fn run_rounds(&mut self) -> Result<Reason, Error> {
        self.choose_penalties()?;
        let mut previous = vec![f64::INFINITY; self.multiplier_counts.len()];
        let (mut record, mut idle, mut relaxations) = (f64::INFINITY, 0, 0);
        let mut travel = vec![0.0; self.accepted.dofs.len()];
        loop {
            for constraint in self.problem.constraints_mut() {
                constraint.values.clone_from(&constraint.estimates);
            }
            self.accept_state()?;
            // New multipliers may move the gradient by less than its tolerance, yet c must follow.
            let reason = self.descend(self.report.multiplier_updates.min(1))?;
            self.report.multiplier_updates += 1;
            self.report.violation = 0.0;
            self.note_travel(&mut travel);
            let share = if idle < STAGNANT {
                TRAVEL
            } else {
                STAGNANT_TRAVEL
            };
            let mut unmet = None::<f64>;
            for (index, previous) in previous.iter_mut().enumerate() {
                let tolerances = self.tolerances(index, share, &travel)?;
                let violation = self.estimate_multipliers(index, &tolerances)?;
                self.report.violation = self.report.violation.max(violation.largest);
                if violation.counts {
                    unmet = Some(unmet.unwrap_or(0.0).max(violation.largest));
                    if violation.largest > CONTRACTION * *previous && reason != Reason::Stalled {
                        self.problem.constraints_mut()[index].penalty *= GROWTH;
                    }
                }
                *previous = violation.largest;
            }
            if !reason.is_converged() && reason != Reason::Stalled {
                return Ok(reason);
            } else if let Some(violation) = unmet {
                idle = if violation < 0.9 * record {
                    0
                } else {
                    idle + 1
                };
                record = record.min(violation);
                if idle == PATIENCE {
                    // Under such penalties, a gradient of noise is the noise of c.
                    let noise = self.ended_in_noise && self.settings.constraint_tolerance.is_none();
                    return Ok(if noise { reason } else { Reason::Infeasible });
                }
            } else if reason.is_converged() && self.leave_saddle()? {
                (record, idle) = (f64::INFINITY, 0);
                previous.fill(f64::INFINITY);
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

    /// Raises each DoF's `travel` to the farthest that any of its set is from the start.
    fn note_travel(&self, travel: &mut [f64]) {
        let moves = self.accepted.dofs.iter().zip(&self.balance.start);
        let moves = Vec::from_iter(moves.map(|(x, start)| x - start));
        for set in &self.problem.layout().sets {
            let farthest = largest(&moves[set.range()]);
            (travel[set.range()].iter_mut()).for_each(|travel| *travel = travel.max(farthest));
        }
    }

    /// The violation that each row of a constraint may keep.
    fn tolerances(&mut self, index: usize, share: f64, travel: &[f64]) -> Result<Vec<f64>, Error> {
        let explicit = self.settings.constraint_tolerance;
        let mut tolerances = vec![explicit.unwrap_or(0.0); self.multiplier_counts[index]];
        if explicit.is_none() {
            let dofs = &self.accepted.dofs;
            let play =
                |i: usize| Some(share * travel.get(i)? + ROUNDINGS * f64::EPSILON * dofs[i].abs());
            self.problem
                .constraint_gradients(self.state, index, |row, element| {
                    let terms = element.dofs.iter().zip(element.gradient);
                    if let Some(tolerance) = tolerances.get_mut(row) {
                        *tolerance = terms
                            .filter_map(|(&i, slope)| Some(slope.abs() * play(i)?))
                            .sum();
                    }
                })?;
        }
        Ok(tolerances)
    }

    /// Estimates one constraint's multipliers, and returns its violation. That of an inequality
    /// includes slack where a multiplier still pushes.
    fn estimate_multipliers(
        &mut self,
        index: usize,
        tolerances: &[f64],
    ) -> Result<Violation, Error> {
        let mut residuals = Vec::new();
        self.problem
            .constraint_residuals(self.state, index, &mut residuals)?;
        self.check_multiplier_counts()?;
        let constraint = &mut self.problem.constraints_mut()[index];
        let mut violation = Violation::default();
        let multipliers = constraint.values.iter().zip(&mut constraint.estimates);
        for (((multiplier, estimate), &c), &tolerance) in
            multipliers.zip(&residuals).zip(tolerances)
        {
            *estimate = multiplier + constraint.penalty * c;
            let mut size = c.abs();
            if constraint.inequality && *estimate <= 0.0 {
                (size, *estimate) = (multiplier / constraint.penalty, 0.0);
            }
            violation.largest = violation.largest.max(size);
            violation.counts |= size > tolerance;
        }
        Ok(violation)
    }
}
