//! The hooks of a step's solve: they follow the contacts, limit each Newton step, and decide when to end.

use super::{STEP_SHARE, Solve, short_of};
use crate::contact::Vec3;
use crate::world::WorldState;
use crate::world::balance::Iterate;
use crate::world::settings::Setting;
use crate::{Control, Direction, HookError, Hooks, Imbalance, Iteration};

/// After a full Newton step, friction is renewed once the imbalance is within so many tolerances.
const NEARLY: f64 = 300.0;
/// The first renewal waits for no more full steps than these, since it undoes what they gain.
const STALE_STEPS: usize = 2;
/// Renewed friction may leave so many tolerances. Its lag is an error of the time step's own kind.
const FRICTION_SLACK: f64 = 10.0;

impl Solve<'_> {
    /// The largest imbalance of any body, or of the user's DoFs, over its tolerance. Without inertia
    /// there is no tolerance, and Newton's own rule ends the solve.
    fn excess(&mut self, state: &WorldState, imbalance: Imbalance<'_>) -> f64 {
        if self.scene.settings.equilibrium {
            return f64::INFINITY;
        }
        let iterate = Iterate {
            scene: self.scene,
            motion: self.motion,
            state,
            step: self.step,
            gradient: imbalance.gradient(self.dofs),
            rounding: imbalance.rounding(self.dofs),
        };
        let (mut worst, mut allowance) = (0.0_f64, f64::INFINITY);
        for (index, body) in self.scene.bodies.iter().enumerate() {
            let excess = iterate.excess(index, body, self.formulas[index], self.loads[index]);
            let [now, before] = &mut self.at_rounding[index];
            *now = excess.unexplained <= 1.0;
            if excess.allowance > 0.0 {
                allowance = allowance.min(excess.allowance);
            }
            worst = worst.max(match (*now, *before) {
                (true, true) => excess.unexplained,
                (true, false) => excess.whole.min(2.0),
                _ => excess.unexplained,
            });
        }
        let extras = imbalance
            .as_slices()
            .map(|all| &all[3 * state.nodes.len()..]);
        worst.max(self.extras.excess(extras, allowance))
    }

    /// Keeps what rounding took from the last Newton step, where that step led to `nodes`.
    fn keep_remainders(&mut self, nodes: &[Vec3]) {
        for ((remainder, [from, step]), to) in
            self.remainders.iter_mut().zip(&self.last_step).zip(nodes)
        {
            let lost = (from - to) + step;
            let is_rounding = lost.amax() <= 8.0 * f64::EPSILON * from.amax().max(to.amax());
            *remainder = lost * f64::from(is_rounding);
        }
    }
}

impl Hooks<WorldState> for Solve<'_> {
    fn update(&mut self, state: &mut WorldState) -> Result<(), HookError> {
        state.contacts.frictions.follow(&state.nodes);
        let states = [&self.motion.positions[..], &state.nodes];
        state.links.follow(&self.scene.joints, states, self.step);
        Ok(self.find_contacts(state)?)
    }

    fn max_step(
        &mut self,
        state: &mut WorldState,
        direction: Direction<'_>,
    ) -> Result<f64, HookError> {
        let steps = Vec::from_iter(direction.of(self.dofs).iter().map(|&step| Vec3::from(step)));
        self.last_step.resize(steps.len(), [Vec3::zeros(); 2]);
        for ((last, &x), &step) in self.last_step.iter_mut().zip(&state.nodes).zip(&steps) {
            if !self.is_confined || step != Vec3::zeros() {
                *last = [x, step];
            }
        }
        self.reviewed = None;
        if !self.is_confined {
            (self.extras).note_step(&direction.as_slice()[3 * steps.len()..]);
            self.must_step = false;
        }
        let ends = Vec::from_iter(state.nodes.iter().zip(&steps).map(|(x, step)| x + step));
        let states = [&self.motion.positions[..], &ends];
        state.links.foresee(&self.scene.joints, states, self.step);
        let fraction = state.contacts.foresee([&state.nodes, &steps, &ends])?;
        Ok(short_of(fraction, STEP_SHARE))
    }

    fn watch(&mut self, _: &mut WorldState, iteration: &Iteration) -> Result<Control, HookError> {
        self.full_step = iteration.fraction == 1.0;
        self.full_steps += usize::from(self.full_step);
        (self.at_rounding.iter_mut()).for_each(|[now, before]| *before = *now);
        Ok(Control::Continue)
    }

    fn confine(&mut self, state: &mut WorldState, free: Option<&[bool]>) -> Result<(), HookError> {
        self.searched.clear();
        (self.is_confined, self.full_step) = (free.is_some(), false);
        Ok(state.contacts.confine(&state.nodes, free)?)
    }

    fn judge(
        &mut self,
        state: &mut WorldState,
        imbalance: Imbalance<'_>,
    ) -> Result<Control, HookError> {
        let excess = self.excess(state, imbalance);
        // Even a tiny force gets one step, or a pencil would stand on its tip.
        if self.must_step && !imbalance.is_converged() {
            return Ok(Control::Continue);
        }
        let is_solved = excess <= 1.0 || imbalance.is_converged();
        let is_near = self.full_step && excess <= NEARLY && !self.is_settled;
        let is_stale = self.renewals == 0 && self.full_steps >= STALE_STEPS;
        if is_stale && !(is_solved || is_near || state.contacts.frictions.is_empty()) {
            // Joints and impacts cannot yet be judged.
            self.weigh_contacts(state);
            self.review_friction(state);
            self.full_step = false;
            return Ok(Control::Changed);
        }
        let ends = match self.reviewed.filter(|_| !self.must_step) {
            Some(allowed) => {
                self.is_settled = excess <= FRICTION_SLACK;
                excess <= allowed || imbalance.is_converged()
            }
            None if is_solved || is_near => {
                let (settings, formulas) = (&self.scene.settings, self.formulas.clone());
                let has_slack = is_solved && settings.given(Setting::VelocityTolerance).is_none();
                let changed = self.review(state)?;
                self.reviewed = Some(if has_slack && formulas == self.formulas {
                    FRICTION_SLACK
                } else {
                    1.0
                });
                if changed {
                    return Ok(Control::Changed);
                }
                self.is_settled = true;
                is_solved
            }
            None => false,
        };
        if !ends {
            return Ok(Control::Continue);
        }
        self.keep_remainders(&state.nodes);
        Ok(Control::Converged)
    }
}
