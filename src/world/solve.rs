//! The incremental potential of one step, and the hooks that see its solve through.
//!
//! Three things are only known from the solution: the normal forces that limit friction, how stiff
//! the joints must be, and whether a body is struck. Whenever the solve is about to end they are
//! brought up to date, and it ends only if the momentum still balances after that.

use super::WorldState;
use super::balance::{Extras, Iterate};
use super::islands::Islands;
use super::motion::{Formula, Motion};
use super::penalties::Targets;
use super::scene::Scene;
use super::settings::Setting;
use crate::contact::Vec3;
use crate::contact::error::{Error, require};
use crate::{Control, Direction, Dofs, HookError, Hooks, Imbalance, Iteration, Problem};

/// A body is struck if the sum of its contact forces changes by this share within a step.
const IMPACT: f64 = 0.5;
/// After a full Newton step, friction is renewed once the imbalance is within so many tolerances.
const NEARLY: f64 = 300.0;
/// The first renewal waits for no more full steps than these, since it undoes what they gain.
const STALE_STEPS: usize = 2;
/// Renewed friction may leave so many tolerances. Its lag is an error of the time step's own kind.
const FRICTION_SLACK: f64 = 10.0;
/// After so many renewals in one step, each replaces only half of the friction, lest it swing.
const PLAIN_RENEWALS: usize = 4;
/// After so many, friction stays where it is, and is only cut down to each body's normal forces.
const MOST_RENEWALS: usize = 12;
/// In an equilibrium, the forces that stand for a torque are right to this share.
const LEVER_TOLERANCE: f64 = 1e-6;
/// The share of the way to a collision that a prediction and a Newton step go. All of it would end
/// deep in the barrier, from where Newton's method returns slowly.
const PREDICTION_SHARE: f64 = 0.7;
const STEP_SHARE: f64 = 0.85;

/// That `share` of a safe `fraction` of a motion, unless the whole motion is safe.
fn short_of(fraction: f64, share: f64) -> f64 {
    if fraction < 1.0 {
        share * fraction
    } else {
        1.0
    }
}

/// The solve of one step.
pub(super) struct Solve<'a> {
    pub scene: &'a mut Scene,
    motion: &'a Motion,
    dofs: Dofs<3>,
    extras: Extras,
    step: f64,
    pub targets: Targets,
    /// For each body: its formula, the sum of its contact forces at the start and at the last
    /// review, and whether it is struck.
    pub formulas: Vec<Formula>,
    first_loads: Vec<f64>,
    loads: Vec<f64>,
    pub struck: Vec<bool>,
    /// For each body, whether rounding explained its imbalance at the last judgement, and at the
    /// start of the last Newton step. Rounding can hide a force, which only that step brings out.
    at_rounding: Vec<[bool; 2]>,
    /// The nodes at which the contacts were last found.
    searched: Vec<Vec3>,
    /// Where slip counts from.
    origins: Vec<Vec3>,
    /// The last Newton step with the nodes that it was added to, and what rounding took from the sum.
    last_step: Vec<[Vec3; 2]>,
    pub remainders: Vec<Vec3>,
    /// Whether a local solve is under way.
    is_confined: bool,
    /// Whether the last step was taken in full, and how many have been.
    full_step: bool,
    full_steps: usize,
    renewals: usize,
    /// Each body's contact forces when friction was last renewed, and whether that changed little.
    rubbing_loads: Vec<f64>,
    is_settled: bool,
    /// Whether the solve must take a step before it ends.
    must_step: bool,
    /// If no step has been tried since the last review, the imbalance that ends the solve.
    reviewed: Option<f64>,
    /// Whether a joint was past its tolerance at the last review.
    pub yields: bool,
}

impl<'a> Solve<'a> {
    pub fn new(
        scene: &'a mut Scene,
        motion: &'a Motion,
        state: &mut WorldState,
        [end, step]: [f64; 2],
    ) -> Result<Self, Error> {
        let mut targets = Targets::new();
        for drive in &scene.drives {
            let pose = (drive.path)(end);
            require(
                pose.to_homogeneous().norm().is_finite(),
                "a drive's path is not finite",
            )?;
            let target = |&(node, is_point): &(usize, bool)| {
                pose.rotation * state.rest[node] + pose.translation.vector * f64::from(is_point)
            };
            targets.push(scene.driven(drive).iter().map(target).collect());
        }
        let bodies = scene.bodies.len();
        let formula = |body| {
            let bdf2 = motion
                .bdf2(body, step)
                .filter(|_| scene.settings.second_order && !scene.settings.equilibrium);
            bdf2.unwrap_or(Formula::backward_euler(step))
        };
        let mut solve = Self {
            formulas: (0..bodies).map(formula).collect(),
            scene,
            motion,
            dofs: state.dofs,
            extras: Extras::default(),
            step,
            targets,
            first_loads: Vec::new(),
            loads: Vec::new(),
            struck: vec![false; bodies],
            at_rounding: vec![[false; 2]; bodies],
            searched: motion.positions.clone(),
            origins: Vec::new(),
            last_step: Vec::new(),
            remainders: (0..motion.positions.len())
                .map(|node| motion.remainder(node))
                .collect(),
            is_confined: false,
            full_step: false,
            full_steps: 0,
            renewals: 0,
            rubbing_loads: Vec::new(),
            is_settled: false,
            must_step: true,
            reviewed: None,
            yields: false,
        };
        state.pushes = solve.scene.pushes(&motion.positions)?;
        let mut islands = solve.weigh_contacts(state);
        solve.first_loads.clone_from(&solve.loads);
        solve.lower_order(&mut islands);
        solve.lay_out(state);
        solve.renew_friction(state, 1.0);
        Ok(solve)
    }

    /// Sums the forces of contacts and limits on each body, and returns the bodies that they and the joints link.
    fn weigh_contacts(&mut self, state: &WorldState) -> Islands {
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
    fn lower_order(&mut self, islands: &mut Islands) -> bool {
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

    /// Sets the data of inertia, drives, rigid bodies and joints.
    fn lay_out(&mut self, state: &mut WorldState) {
        let (scene, motion) = (&*self.scene, self.motion);
        let gravity = Vec3::from(scene.settings.gravity);
        state.homes.clone_from(&motion.positions);
        state.flights.clear();
        state.inertias.clear();
        self.origins.clear();
        for (body, &formula) in scene.bodies.iter().zip(&self.formulas) {
            let square = formula.h * formula.h;
            for node in body.nodes.clone() {
                let fall = gravity * (square * f64::from(body.weighty().contains(&node)));
                state.flights.push(motion.flight(node, formula) + fall);
                state
                    .inertias
                    .push(scene.masses[node] / square * f64::from(!scene.settings.equilibrium));
                self.origins
                    .push(motion.positions[node] + motion.origin(node, formula));
            }
        }
        for (drive, targets) in scene.drives.iter().zip(&self.targets) {
            let stiffness = scene.drive_stiffness(drive);
            for (&(node, _), &target) in drive.nodes.iter().zip(targets) {
                (state.homes[node], state.flights[node]) = (target, Vec3::zeros());
                state.inertias[node] = stiffness;
            }
        }
        state.rigidities = scene.rigidities();
        state.links = (scene.joints).lay_out(
            &scene.settings,
            &self.formulas,
            &motion.positions,
            self.step,
        );
    }

    /// Moves the nodes towards where their past motion leads, if the energy is lower there.
    pub fn predict(
        &mut self,
        problem: &mut Problem<WorldState>,
        state: &mut WorldState,
    ) -> Result<(), Error> {
        let (start, bodies) = (&self.motion.positions, self.scene.bodies.iter().enumerate());
        let mut ends = Vec::with_capacity(start.len());
        for (index, body) in bodies {
            ends.extend(self.motion.foretell(index, body.nodes.clone(), self.step));
        }
        if ends == *start || self.scene.settings.equilibrium {
            return Ok(());
        }
        let standing = problem.value(state)?;
        let fraction = short_of(
            state.contacts.safe_fraction(start, &ends)?,
            PREDICTION_SHARE,
        );
        (state.nodes.iter_mut().zip(&ends)).for_each(|(x, end)| *x += (end - *x) * fraction);
        self.find_contacts(state)?;
        if !problem.value(state).is_ok_and(|value| value < standing) {
            state.nodes.clone_from(start);
        }
        Ok(())
    }

    fn find_contacts(&mut self, state: &mut WorldState) -> Result<(), Error> {
        if self.searched != state.nodes {
            self.searched.clear();
            state.contacts.update(&state.nodes)?;
            self.searched.clone_from(&state.nodes);
        }
        Ok(())
    }

    fn renew_friction(&mut self, state: &mut WorldState, share: f64) {
        self.rubbing_loads.clone_from(&self.loads);
        let (scene, states) = (&*self.scene, [&state.nodes[..], &self.origins]);
        state
            .contacts
            .lag_friction(states, share, |node, give, force| {
                (scene.settings).stick_slip(self.formulas[scene.body_of[node]].h, give, force)
            });
    }

    /// Brings what depends on the solution up to date, and returns whether the energy changed.
    fn review(&mut self, state: &mut WorldState) -> Result<bool, Error> {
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
    fn review_friction(&mut self, state: &mut WorldState) -> bool {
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
        state.contacts.frictions.foresee(&steps);
        state.contacts.barriers.foresee(&state.nodes, &steps);
        let ends = Vec::from_iter(state.nodes.iter().zip(&steps).map(|(x, step)| x + step));
        let states = [&self.motion.positions[..], &ends];
        state.links.foresee(&self.scene.joints, states, self.step);
        let fraction = state.contacts.safe_fraction(&state.nodes, &ends)?;
        Ok(short_of(fraction, STEP_SHARE))
    }

    fn watch(&mut self, _: &mut WorldState, iteration: &Iteration) -> Result<Control, HookError> {
        self.full_step = iteration.fraction == 1.0;
        self.full_steps += usize::from(self.full_step);
        (self.at_rounding.iter_mut()).for_each(|[now, before]| *before = *now);
        Ok(Control::Continue)
    }

    fn confine(&mut self, state: &mut WorldState, free: Option<&[bool]>) -> Result<(), HookError> {
        state.contacts.confine(free);
        self.searched.clear();
        (self.is_confined, self.full_step) = (free.is_some(), false);
        Ok(())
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
