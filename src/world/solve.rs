//! The incremental potential of one step, and the hooks that see its solve through.
//!
//! Three things are only known from the solution: the normal forces that limit friction, how stiff
//! the joints must be, and whether a body is struck. Whenever the solve is about to end they are
//! brought up to date, and it ends only if the momentum still balances after that.

mod hooks;
mod review;

use super::WorldState;
use super::balance::Extras;
use super::motion::{Formula, Motion};
use super::penalties::Targets;
use super::scene::Scene;
use crate::contact::Vec3;
use crate::contact::error::{Error, require};
use crate::{Dofs, Problem};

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
}
