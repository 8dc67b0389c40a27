//! Tells when a gradient is only rounding, so that no step can improve the state.
//!
//! The rounding of the DoFs is known from the Hessian. That inside an energy is not: a small
//! displacement u is lost in 1 + u. It shows in a gradient that does not follow the Hessian over a
//! Newton step, although it does over a much longer one, as no smooth function would, and
//! does not over a much shorter one either.

use super::state::Descent;
use crate::Error;
use crate::assembly::Projecting;

/// A step at the floor is the last if it is at most this many times what the floor explains.
const LAST_STEP: f64 = 16.0;
/// The longer steps, in Newton steps. They are odd, so that they do not round as it does.
const STRETCHES: [f64; 4] = [67.0, 1031.0, 16411.0, 262_147.0];

/// A gradient is smooth if it misses the change that the Hessian foretells by at most this share.
const SMOOTH: f64 = 0.01;

/// Follows the steps that start with the gradient below the floor at rounding.
#[derive(Default)]
pub struct Polish {
    /// The size of the last such step, if the one before this was one.
    last: Option<f64>,
}

impl Polish {
    /// Takes in a step, with its size if it started below the floor. Returns whether it was
    /// rounding too, or no longer shrinks. Any other step found a load that the floor had hidden.
    pub fn is_done(&mut self, size: Option<f64>) -> bool {
        let last = std::mem::replace(&mut self.last, size);
        size.is_some_and(|size| size <= LAST_STEP || last.is_some_and(|last| size >= 0.5 * last))
    }
}

impl<S> Descent<'_, S> {
    /// The size of the step beside what the floor explains, if the gradient is below the floor.
    pub fn size_at_floor(&self) -> Option<f64> {
        let force = |i: usize| self.step[i] * self.balance.stiffness[i];
        let own =
            (self.model.at_floor).then(|| self.balance.excess(self.problem.layout(), true, force));
        own.map(|own| self.ranks.max(own))
    }

    /// Whether the Newton step at hand is made of the gradient's rounding errors.
    pub fn is_noise(&mut self) -> Result<bool, Error> {
        if self.model.projected {
            self.assemble_as(Projecting::None)?;
        }
        let (step, held) = (
            self.step.clone(),
            self.ranks.held(self.problem.assembled().held),
        );
        let mut change = self.hessian_times(&step);
        (change.iter_mut().zip(&*held)).for_each(|(c, &held)| *c *= f64::from(!held));
        let verdict = self.probe(&step, &change);
        self.step = step;
        verdict
    }

    fn force_norm(&self, forces: impl Iterator<Item = f64>) -> f64 {
        self.ranks.length(self.balance.norm(forces))
    }

    fn probe(&mut self, step: &[f64], change: &[f64]) -> Result<bool, Error> {
        let Some(near) = self.defect(1.0, step, change)? else {
            return Ok(false);
        };
        let noise = self.force_norm(near.iter().copied());
        if noise <= 0.2 * self.force_norm(self.accepted.gradient.iter().copied()) {
            return Ok(false);
        }
        for stretch in STRETCHES {
            let Some(ahead) = self.defect(stretch, step, change)? else {
                break;
            };
            let Some(behind) = self.defect(-stretch, step, change)? else {
                break;
            };
            // A sharp bend also leaves a bounded defect, but the same one all along one side.
            let fresh = self.force_norm(ahead.iter().zip(&near).map(|(a, b)| a - b));
            let sizes = [fresh, self.force_norm(behind.into_iter())];
            let range = 0.05 * noise..=0.1 * stretch * noise;
            if sizes.iter().all(|size| range.contains(size)) {
                return Ok(!self.is_smooth(step, change)?);
            } else if sizes[0].max(sizes[1]) > stretch * stretch * noise / 16.0 {
                break;
            }
        }
        Ok(false)
    }

    /// Whether the gradient follows the Hessian over a much shorter step. It does so between many
    /// sharp bends, such as those of friction, which else look like rounding.
    fn is_smooth(&mut self, step: &[f64], change: &[f64]) -> Result<bool, Error> {
        let whole = self.force_norm(change.iter().copied());
        for stretch in STRETCHES {
            let defect = self.defect(stretch.recip(), step, change)?;
            if defect.is_some_and(|d| self.force_norm(d.into_iter()) < SMOOTH * whole / stretch) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// g(x + s d) − g(x) − s H d for the `stretch` s, unless that state is not allowed.
    fn defect(
        &mut self,
        stretch: f64,
        step: &[f64],
        change: &[f64],
    ) -> Result<Option<Vec<f64>>, Error> {
        (self.step.iter_mut().zip(step)).for_each(|(to, d)| *to = stretch * d);
        self.place_trial(1.0);
        let allowed = self.allowed_fraction()? == 1.0 && self.visit_trial()?;
        self.restore()?;
        let gradients = self.trial.gradient.iter().zip(&self.accepted.gradient);
        let defects = gradients
            .zip(change)
            .map(|((to, from), c)| to - from - stretch * c);
        Ok(allowed.then(|| defects.collect()))
    }
}
