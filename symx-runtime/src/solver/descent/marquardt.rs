//! The first steps on a sum of squares, by the method of Levenberg and Marquardt.
//!
//! Each solves (JᵀJ + λD) d = −Jᵀr. A step that disappoints is not shortened, but found again with
//! a larger λ, which turns it towards the gradient. D holds the largest diagonal of JᵀJ so far
//! (Moré, 1978), so a parameter that loses its effect cannot run away. λ follows Nielsen (1999).
//! Near the minimum Newton's own steps take over, and they alone decide that the solve has ended.

use super::state::Descent;
use crate::Error;
use crate::assembly::Projecting;
use crate::linear::Outcome;
use crate::vector::dot;

/// The share of the predicted fall that a step must achieve: an undamped one, and any other.
const TRUSTED: f64 = 0.9;
const SUFFICIENT: f64 = 1e-3;
/// The first λ that is not zero, one that is as good as zero, and the last.
const FIRST_WEIGHT: f64 = 1.0;
const LEAST_WEIGHT: f64 = 1e-11;
const MOST_WEIGHT: f64 = 1e16;
/// These steps end when one without damping promises less than this share of the energy.
const NEAR: f64 = 1e-6;
/// Systems up to this size are solved almost exactly, which costs little and follows narrow valleys.
const SMALL: usize = 1000;

#[derive(Default)]
pub struct Marquardt {
    /// λ and D.
    weight: f64,
    scales: Vec<f64>,
}

impl<S> Descent<'_, S> {
    /// Takes a damped step and returns true, or else leaves the rest of the solve to Newton's method.
    pub fn step_by_marquardt(&mut self, linear_iterations: usize) -> Result<bool, Error> {
        let Some(mut damping) = self.marquardt.take() else {
            return Ok(false);
        };
        damping.scales.resize(self.accepted.dofs.len(), 0.0);
        let mut growth = 2.0;
        while damping.weight <= MOST_WEIGHT {
            let mut gain = 0.0;
            if let Some(promise) = self.find_damped_step(&mut damping)? {
                let is_slight = growth == 2.0 && promise <= NEAR * self.accepted.scale;
                if is_slight && damping.weight > LEAST_WEIGHT {
                    // The damping may hide a long way down a valley.
                    damping.weight *= 1e-3;
                    continue;
                } else if is_slight
                    || promise <= 100.0 * self.noise_of_squares(damping.weight)
                    || self.allowed_fraction()? < 1.0
                    || !self.place_trial(1.0)
                {
                    break;
                } else if self.visit_trial()? {
                    gain = (self.accepted.value - self.trial.value) / promise;
                }
            }
            if gain
                > if damping.weight == 0.0 {
                    TRUSTED
                } else {
                    SUFFICIENT
                }
            {
                damping.weight *= (1.0 - (2.0 * gain - 1.0).powi(3)).max(0.1);
                self.accept_trial(1.0, linear_iterations);
                self.marquardt = Some(damping);
                return Ok(true);
            }
            self.restore()?;
            damping.weight = if damping.weight == 0.0 {
                FIRST_WEIGHT
            } else {
                growth * damping.weight
            };
            growth *= 2.0;
        }
        Ok(false)
    }

    /// The rounding error of ½‖r‖² is about ε ‖r‖ ‖J x‖. The loaded diagonal has the damping `weight` in it.
    fn noise_of_squares(&self, weight: f64) -> f64 {
        let ([_, moment], scale) = (
            self.system.stiffness_moments(&self.accepted.dofs),
            self.accepted.scale,
        );
        f64::EPSILON * (scale + scale.sqrt() * (moment / (1.0 + weight)).sqrt())
    }

    /// Sets `step`, and returns the fall in energy that the linearised residuals promise for it.
    fn find_damped_step(&mut self, damping: &mut Marquardt) -> Result<Option<f64>, Error> {
        let added = Vec::from_iter(
            damping
                .scales
                .iter()
                .map(|scale| (damping.weight * scale).min(1e300)),
        );
        self.model.projected = true;
        self.report.projected_assemblies += 1;
        self.assemble_damped((Projecting::All, 1.0), &added)?;
        let diagonal = self.problem.assembled().hessian.diagonal();
        for ((scale, whole), added) in damping.scales.iter_mut().zip(diagonal).zip(&added) {
            *scale = scale.max(whole - added);
        }
        self.load();

        let mut request = self.request();
        request.tolerance = request
            .tolerance
            .min(if added.len() <= SMALL { 1e-8 } else { 1e-2 });
        let (system, step) = (&mut self.system, &mut self.step);
        let solve = || {
            self.problem
                .with_source(self.state, |source| system.solve(source, request))
        };
        let outcome = self.report.linear_solve.run(solve)?;
        step.resize(added.len(), 0.0);
        system.solution(step);
        let resisted: f64 = step
            .iter()
            .zip(&added)
            .map(|(d, added)| added * d * d)
            .sum();
        let promise = 0.5 * (resisted - dot(step, &self.accepted.gradient));
        let is_solved = matches!(outcome, Outcome::Solved | Outcome::Unfinished);
        Ok((is_solved && (0.0..f64::INFINITY).contains(&promise)).then_some(promise))
    }
}
