//! Leaves a saddle downhill. Newton's method converges to one as readily as to a minimum.

use super::state::Descent;
use crate::Error;
use crate::assembly::Projecting;
use crate::linear::{Curvature, FLAT, Request};
use crate::report::SaddleCheck;
use std::time::Instant;

/// Curvature above minus this share of the diagonal is rounding, as along a free body's motions.
const LEAST_CURVATURE: f64 = 1e-13;
/// The searches at one state. Each ignores curvature as weak as that which led nowhere before.
const SEARCHES: usize = 4;
/// The first trial moves some DoF by this share of the DoFs' extent.
const FIRST_TRIAL: f64 = 0.01;
const MAX_TRIALS: usize = 100;

impl<S> Descent<'_, S> {
    /// Takes a step along negative curvature if there is any, and returns whether it did.
    pub fn leave_saddle(&mut self) -> Result<bool, Error> {
        if !self.settings.check_saddles || self.ended_by_watcher {
            return Ok(false);
        }
        let (mut least, linear_iterations) = (LEAST_CURVATURE, self.system.work().iterations());
        let (mut verdict, mut flat) = (SaddleCheck::Inconclusive, FLAT);
        for _ in 0..SEARCHES {
            let start = Instant::now();
            let found = self.find_negative_curvature(least, flat);
            self.report.saddle_search.count += 1;
            self.report.saddle_search.time += start.elapsed();
            let curvature = match found {
                Ok(Curvature::Negative(curvature)) => curvature,
                Ok(Curvature::None) if least < 1e-6 && flat > 0.0 => {
                    verdict = SaddleCheck::Passed;
                    // What looks flat may only have other units. If not, what is found is noise.
                    flat = 0.0;
                    match self.system.has_flat_nodes() {
                        true => continue,
                        false => break,
                    }
                }
                // The energy may have no second derivative just at its minimum.
                Err(error) if !error.is_non_finite() => return Err(error),
                _ => break,
            };
            if let Some(fraction) = self.slide(curvature, flat > 0.0)? {
                self.report.saddles_left += 1;
                self.model.projected = false;
                self.accept_trial(fraction, linear_iterations);
                return Ok(true);
            } else if flat == 0.0 {
                break;
            }
            least = 10.0 * least.max(-curvature);
        }
        self.report.saddle_check = verdict;
        Ok(false)
    }

    /// Sets `step` to a direction with curvature below −`least`, if it finds one.
    fn find_negative_curvature(&mut self, least: f64, flat: f64) -> Result<Curvature, Error> {
        let assembled = self.problem.assemble(self.state, Projecting::None, false);
        self.ranks.agree(assembled.map(drop))?;
        self.check_layout()?;
        let request = Request {
            damping: least,
            ..self.request()
        };
        let (system, gradient) = (&mut self.system, &self.accepted.gradient);
        self.step.resize(gradient.len(), 0.0);
        self.problem.with_source(self.state, |source| {
            // A node with no stiffness of its own, yet tied to others, is a saddle.
            system.load(source, gradient, flat, &|_| 1.0);
            if system.has_empty_nodes() {
                let (mut sums, mut diagonal) = (Vec::new(), Vec::new());
                (source.matrix).magnitudes(&vec![1.0; gradient.len()], &mut sums, &mut diagonal);
                let stiffness = 1e-8 * self.ranks.largest(&sums);
                system.load(source, gradient, flat, &|_| stiffness);
            }
            system.find_negative_curvature(source, request, &mut self.step)
        })
    }

    /// Leaves in `trial` a state along `step` that is as much lower as the `curvature` promises,
    /// and returns the fraction of `step` that it took. A fall that is lost in the energy's
    /// rounding counts only `by_slopes`.
    fn slide(&mut self, curvature: f64, by_slopes: bool) -> Result<Option<f64>, Error> {
        let slope = self.slope(&self.accepted);
        // Far enough for the fall to show, even where the DoFs are all but zero.
        let visible = (1e6 * f64::EPSILON * self.accepted.scale / -curvature).sqrt();
        let length = visible.max(FIRST_TRIAL * self.extent / self.ranks.largest(&self.step));
        let length = if slope > 0.0 { -length } else { length };
        self.step.iter_mut().for_each(|d| *d *= length);
        let (slope, curvature) = (slope * length, curvature * length * length);
        let (noise, mut fraction) = (self.energy_noise(), self.allowed_fraction()?);
        let shares = self
            .accepted
            .dofs
            .iter()
            .zip(&self.step)
            .filter(|(_, d)| **d != 0.0);
        let least = shares.map(|(x, d)| (x / d).abs()).fold(f64::MAX, f64::min);
        let least = 1e3 * f64::EPSILON * self.ranks.range(least)[0];
        let least = least.max(f64::from(!by_slopes) * (noise / -curvature).sqrt());
        for _ in 0..MAX_TRIALS {
            if fraction <= least || !self.place_trial(fraction) {
                break;
            }
            if self.visit_trial()? {
                let change = self.trial.value - self.accepted.value;
                let bend = self.slope(&self.trial) - slope;
                let falls = if change.abs() > noise {
                    change <= fraction * (slope + 0.125 * fraction * curvature)
                } else {
                    by_slopes && (0.25..4.0).contains(&(bend / (fraction * curvature)))
                };
                if falls {
                    return Ok(Some(fraction));
                }
            }
            fraction *= 0.3;
        }
        self.restore()?;
        Ok(None)
    }
}
