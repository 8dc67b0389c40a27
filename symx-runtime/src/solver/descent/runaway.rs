//! Tells when a solve has run away. Where an energy has no minimum, the DoFs grow until their
//! rounding hides the load, and the gradient then looks like that of a solution.

use super::state::Descent;
use crate::Error;

/// A solve is suspect if its DoFs have grown by this factor, and this share of its residual is left.
const GROWTH: f64 = 1e3;
const LEFT: f64 = 1e-8;
/// The trials beyond the end, as shares of the whole way there.
const BEYOND: [f64; 2] = [0.0625, 1.0];
/// The share of its mean slope so far at which the energy must go on falling.
const SLOPE: f64 = 0.25;

impl<S> Descent<'_, S> {
    /// Whether the energy falls on beyond the accepted state, about as it has from its `value` at
    /// the start, where the gradient was `residual`.
    pub fn has_run_away(&mut self, value: f64, residual: f64) -> Result<bool, Error> {
        let (start, end) = (&self.balance.start, &self.accepted);
        let fall = value - end.value;
        let has_grown = self.ranks.largest(&end.dofs) > GROWTH * self.ranks.largest(start);
        if !(has_grown && fall > 0.0 && end.residual > LEFT * residual) {
            return Ok(false);
        }
        self.step = Vec::from_iter(end.dofs.iter().zip(start).map(|(x, start)| x - start));
        let mut falls = self.allowed_fraction()? == 1.0;
        for share in BEYOND {
            falls = falls
                && self.place_trial(share)
                && self.visit_trial()?
                && self.accepted.value - self.trial.value > SLOPE * share * fall;
        }
        self.restore()?;
        Ok(falls)
    }
}
