//! A backtracking line search that judges by slopes where the energy's change is only rounding.

use super::model::Landing;
use super::state::Descent;
use crate::Error;

/// The share of the predicted decrease that a step must achieve (Armijo).
const SUFFICIENT: f64 = 1e-4;
const MAX_TRIALS: usize = 64;

/// The energy along the line, from its start to a trial.
struct Segment {
    length: f64,
    change: f64,
    slopes: [f64; 2],
}

impl Segment {
    fn is_acceptable(&self, noise: f64) -> bool {
        let [first, last] = self.slopes;
        if self.change.abs() <= noise {
            // Hager and Zhang: a parabola falls by length · (first + last) / 2.
            last <= -0.8 * first
        } else {
            self.change <= SUFFICIENT * self.length * first
        }
    }

    /// Whether the energy changed far more than its nearly constant slope can explain.
    fn contradicts_slopes(&self) -> bool {
        let [first, last] = self.slopes;
        (last - first).abs() <= -0.1 * first && self.change.abs() > -10.0 * self.length * first
    }

    /// The share of this segment to try next: up to the lowest point of a parabola, within limits.
    fn shrinkage(&self, noise: f64) -> f64 {
        let [first, last] = self.slopes;
        let lowest = if self.change.abs() <= noise {
            first / (first - last)
        } else {
            0.5 * first / (first - self.change / self.length)
        };
        if lowest.is_nan() {
            0.5
        } else {
            lowest.clamp(0.1, 0.5)
        }
    }
}

impl<S> Descent<'_, S> {
    /// Leaves an acceptable state in `trial` and in the user's arrays, if there is one.
    pub fn search_line(&mut self) -> Result<Option<Landing>, Error> {
        let allowed = self.allowed_fraction()?;
        let slope = self.slope(&self.accepted);
        let [stiffness, moment] = self.system.stiffness_moments(&self.accepted.dofs);
        let mut noise = self.energy_noise();
        // Terms that cancel within an element can round worse than that. A larger jump is real,
        // unless a shorter trial meets another one.
        let mut most_noise = Some(1e-9 * (stiffness + moment));
        let mut last_jump: Option<f64> = None;
        let (mut fraction, mut power) = (allowed, None);
        for trial in 0..MAX_TRIALS {
            if !self.place_trial(fraction) {
                break;
            }
            if !self.visit_trial()? {
                fraction *= if trial < 8 { 0.5 } else { 0.1 };
                continue;
            }
            let segment = Segment {
                length: fraction,
                change: self.trial.value - self.accepted.value,
                slopes: [slope, self.slope(&self.trial)],
            };
            let size = segment.change.abs();
            let rise = segment.change - fraction * slope;
            let power = *power.get_or_insert(fraction * (segment.slopes[1] - slope) / rise);
            let jumps = size > noise && segment.contradicts_slopes();
            let last = last_jump.take_if(|_| jumps);
            let scatters = last.is_some_and(|last| (last - segment.change).abs() > 0.2 * size);
            last_jump = jumps.then_some(segment.change).or(last_jump);
            if jumps
                && most_noise
                    .take_if(|most| size <= *most || scatters)
                    .is_some()
            {
                (noise, fraction) = (16.0 * size, allowed);
            } else if segment.is_acceptable(noise) {
                return Ok(Some(Landing {
                    fraction,
                    allowed,
                    slope_ratio: segment.slopes[1] / slope,
                    is_level: size <= noise,
                    power,
                }));
            } else {
                fraction *= segment.shrinkage(noise);
            }
        }
        Ok(None)
    }

    /// The rounding error of the accepted energy.
    pub fn energy_noise(&self) -> f64 {
        let [_, moment] = self.system.stiffness_moments(&self.accepted.dofs);
        f64::EPSILON * (8.0 * self.accepted.scale + moment)
    }

    /// Whether the step is within so many roundings of the DoFs, also if each is weighed by its
    /// stiffness, which takes their units out.
    pub fn is_within(&self, roundings: f64) -> bool {
        let (share, dofs) = (roundings * f64::EPSILON, &self.accepted.dofs);
        let [step, whole] = [&self.step, dofs].map(|x| self.system.stiffness_moments(x)[1].sqrt());
        let [longest, largest] = [&self.step, dofs].map(|x| self.ranks.largest(x));
        longest <= share * largest && step <= 4.0 * share * whole
    }

    /// Sets the trial's DoFs, and returns whether any differs from the accepted one.
    pub fn place_trial(&mut self, fraction: f64) -> bool {
        let moves = self.accepted.dofs.iter().zip(&self.step);
        // Adding a zero would turn −0 into +0.
        let moved = moves.map(|(&x, &d)| if d == 0.0 { x } else { x + fraction * d });
        self.trial.dofs.clear();
        self.trial.dofs.extend(moved);
        self.ranks.any(self.trial.dofs != self.accepted.dofs)
    }

    /// Moves the user's state to the trial and evaluates it, or returns false if it is not allowed.
    pub fn visit_trial(&mut self) -> Result<bool, Error> {
        if !self
            .ranks
            .all(self.trial.dofs.iter().all(|x| x.is_finite()))
        {
            return Ok(false);
        }
        self.displaced = true;
        self.problem.write_dofs(self.state, &self.trial.dofs)?;
        if !self.is_allowed()? {
            return Ok(false);
        }
        match self.evaluate_trial() {
            Err(error) if error.is_non_finite() => Ok(false),
            result => result.map(|()| true),
        }
    }
}
