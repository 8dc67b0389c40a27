//! Brings up to date what is only known from a step's solution: friction, joints and impacts.

use super::Solve;
use crate::contact::Vec3;
use crate::contact::error::Error;
use crate::world::WorldState;
use crate::world::islands::Islands;
use crate::world::motion::Formula;

/// A body is struck if the sum of its contact forces changes by this share within a step.
const IMPACT: f64 = 0.5;
/// After so many renewals in one step, each replaces only half of the friction, lest it swing.
const PLAIN_RENEWALS: usize = 4;
/// After so many, friction stays where it is, and is only cut down to each body's normal forces.
const MOST_RENEWALS: usize = 12;
/// In an equilibrium, the forces that stand for a torque are right to this share.
const LEVER_TOLERANCE: f64 = 1e-6;

impl Solve<'_> {
    /// Sums the forces of contacts and limits on each body, and returns the bodies that they and the joints link.
    pub(super) fn weigh_contacts(&mut self, state: &WorldState) -> Islands {
        let mut islands = self.scene.jointed();
        self.loads = vec![0.0; self.scene.bodies.len()];
        for (nodes, force) in state.contacts.loads() {
            let bodies = nodes.map(|node| node.map(|node| self.scene.body_of[node]));
            bodies
                .iter()
                .flatten()
                .for_each(|&body| self.loads[body] += force);
            islands.join(bodies);
        }
        for gauge in self.scene.joints.gauges() {
            let force = gauge.stopping_force(&self.scene.settings, [&state.starts, &state.nodes]);
            (gauge.hold.bodies.iter().flatten()).for_each(|&body| self.loads[body] += force);
        }
        islands
    }

    /// Gives backward Euler to all on an island where any has it or is struck: BDF2 would turn an
    /// impact into a leap, and two formulas on one island would not keep its momentum. Returns
    /// whether any formula changed.
    pub(super) fn lower_order(&mut self, islands: &mut Islands) -> bool {
        let each = self.formulas.iter().zip(&self.struck);
        let lowered = islands.gather(
            each.map(|(formula, &struck)| struck || formula.is_first_order()),
            |a, b| a | b,
        );
        let mut changed = false;
        for (formula, _) in self
            .formulas
            .iter_mut()
            .zip(lowered)
            .filter(|(_, lowered)| *lowered)
        {
            changed |= !formula.is_first_order();
            *formula = Formula::backward_euler(self.step);
        }
        changed
    }

    pub(super) fn renew_friction(&mut self, state: &mut WorldState, share: f64) {
        self.rubbing_loads.clone_from(&self.loads);
        let (scene, states) = (&*self.scene, [&state.nodes[..], &self.origins]);
        let (settings, body_of, formulas) = (&scene.settings, &scene.body_of, &self.formulas);
        state
            .contacts
            .lag_friction(states, share, |node, give, force| {
                settings.stick_slip(formulas[body_of[node]].h, give, force)
            });
    }

    /// Brings what depends on the solution up to date, and returns whether the energy changed.
    pub(super) fn review(&mut self, state: &mut WorldState) -> Result<bool, Error> {
        let mut islands = self.weigh_contacts(state);
        let loads = self.loads.iter().zip(&self.first_loads);
        let struck = loads.map(|(now, before)| (now - before).abs() > IMPACT * now.max(*before));
        self.struck = islands.gather(struck, |a, b| a | b);
        let lowered = self.lower_order(&mut islands);
        let resistance = islands.gather(self.scene.resistances(), f64::max);
        let states = [&self.motion.positions[..], &state.nodes];
        let review = self
            .scene
            .stiffen(states, self.step, &self.targets, &resistance);
        self.yields = review.yields;
        if lowered || review.stiffened {
            self.lay_out(state);
            self.at_rounding.fill([false; 2]);
        }
        // A stiffer joint need not upset the balance, but must be measured again.
        self.must_step = review.stiffened;
        let turned = self.scene.settings.equilibrium && self.review_torques(state)?;
        Ok(self.review_friction(state) || lowered || review.stiffened || turned)
    }

    /// Gives the torques the levers that the bodies have now, and returns whether they changed.
    fn review_torques(&self, state: &mut WorldState) -> Result<bool, Error> {
        let (new, old) = (self.scene.pushes(&state.nodes)?, &state.pushes);
        let most = new.forces.iter().map(Vec3::norm).fold(0.0, f64::max);
        let mut changes = new
            .forces
            .iter()
            .zip(&old.forces)
            .map(|(a, b)| (a - b).norm());
        let changed =
            new.nodes != old.nodes || changes.any(|change| change > LEVER_TOLERANCE * most);
        if changed {
            state.pushes = new;
        }
        Ok(changed)
    }

    /// Makes friction follow the normal forces, and returns whether it changed.
    pub(super) fn review_friction(&mut self, state: &mut WorldState) -> bool {
        let had_friction = !state.contacts.frictions.is_empty();
        self.renewals += 1;
        if self.renewals <= MOST_RENEWALS || !had_friction {
            let is_plain = self.renewals <= PLAIN_RENEWALS || !had_friction;
            self.renew_friction(state, if is_plain { 1.0 } else { 0.5 });
            return had_friction || !state.contacts.frictions.is_empty();
        }
        let shares = self
            .rubbing_loads
            .iter_mut()
            .zip(&self.loads)
            .map(|(old, &now)| {
                if now < 0.999 * *old {
                    now / std::mem::replace(old, now)
                } else {
                    1.0
                }
            });
        let shares = Vec::from_iter(shares);
        (state.contacts.frictions).weaken(|node| shares[self.scene.body_of[node]]);
        shares.iter().any(|&share| share < 1.0)
    }
}
