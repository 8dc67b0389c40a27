//! Cuts across the bend of a narrow valley, which a line search can only follow in tiny steps.
//!
//! A straight step along a stiff body's rotation also stretches it, at a cost that grows as the
//! step's fourth power. The next Newton steps remove that stretch cheaply. So a long step is taken
//! on trial although it rises, and is undone unless they soon end lower than the short one did
//! (the watchdog of Chamberlain, Powell, Lemaréchal and Pedersen, 1982).

use super::model::Landing;
use super::state::{Descent, Point};
use crate::Error;

/// The Newton steps that may follow the long one.
const CORRECTIONS: usize = 5;
/// The range of the long step, in short ones.
const STRIDES: [f64; 2] = [6.0, 1000.0];

impl<S> Descent<'_, S> {
    /// Tries to end lower than the `landing` in `trial`. Returns whether `trial` holds such a state
    /// in its place.
    pub fn cut_across(&mut self, landing: &Landing) -> Result<bool, Error> {
        let spare = self.settings.max_iterations - self.report.iterations;
        if !landing.is_in_valley() || spare <= CORRECTIONS + 1 {
            return Ok(false);
        }
        if self.valley.wait > 0 {
            self.valley.wait -= 1;
            return Ok(false);
        }
        let (start, short, step) = (self.accepted.clone(), self.trial.clone(), self.step.clone());
        let fraction = landing.allowed.min(self.valley.stride * landing.fraction);
        let model = self.model.clone();
        let outcome = self.stride(fraction, &short);
        // Whatever has happened, only `start` has been accepted.
        self.trial = std::mem::replace(&mut self.accepted, start);
        (self.step, self.displaced) = (step, true);
        let valley = &mut self.valley;
        if outcome? {
            (valley.stride, valley.backoff) = (STRIDES[1].min(2.0 * valley.stride), 0);
            return Ok(true);
        }
        valley.stride = STRIDES[0].max(0.3 * fraction / landing.fraction);
        (valley.wait, valley.backoff) = (valley.backoff, (2 * valley.backoff + 2).min(64));
        (self.trial, self.model) = (short, model);
        self.problem.write_dofs(self.state, &self.trial.dofs)?;
        self.hook(|hooks, state| hooks.update(state))?;
        Ok(false)
    }

    /// Takes this `fraction` of the step and corrects it. Returns whether `accepted` got below `short`.
    fn stride(&mut self, fraction: f64, short: &Point) -> Result<bool, Error> {
        self.place_trial(fraction);
        if !self.visit_trial()? {
            return Ok(false);
        }
        for _ in 0..CORRECTIONS {
            std::mem::swap(&mut self.accepted, &mut self.trial);
            self.model.restart();
            if !self.find_direction()? {
                return Ok(false);
            }
            let Some(landing) = self.search_line()? else {
                return Ok(false);
            };
            // Newton's method goes straight down a valley's wall. This is other ground.
            if landing.is_cut_hard() {
                return Ok(false);
            }
            self.model.learn(&landing, self.system);
            self.report.iterations += 1;
            if self.trial.value < short.value {
                std::mem::swap(&mut self.accepted, &mut self.trial);
                return Ok(true);
            }
        }
        Ok(false)
    }
}
