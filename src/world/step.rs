//! Advances a world by one time step, which is divided if its solve fails.

use super::motion::Motion;
use super::solve::Solve;
use super::{World, scales};
use crate::Report;
use crate::contact::error::{Error, require};

impl World {
    /// Advances by the time step, and returns the report of each solve: one, unless a solve failed
    /// and the step was divided.
    ///
    /// # Errors
    /// [`Error::Intersection`] if the start intersects. [`Error::Solver`] if even a thousandth of
    /// the time step fails, or if joints contradict each other; the world is then in its last
    /// accepted state, at [`time`](Self::time).
    pub fn step(&mut self) -> Result<Vec<Report>, Error> {
        self.system.contacts.report_misuse()?;
        // One move into the pool, in place of one for each of the many short parallel phases.
        rayon::scope(|_| self.advance())
    }

    fn advance(&mut self) -> Result<Vec<Report>, Error> {
        if self.unchecked {
            self.prepare()?;
        }
        let (mut stepper, mut motion) = (self.stepper.clone(), std::mem::take(&mut self.motion));
        let (mut time, mut reports) = (stepper.time(), Vec::new());
        let end = time + self.scene.settings.time_step;
        let outcome = stepper.advance_to(end, &mut motion, |motion, step| {
            reports.push(self.attempt(motion, time + step, step)?);
            time += step;
            Ok(())
        });
        (self.stepper, self.motion) = (stepper, motion);
        if outcome.is_err() {
            self.system.contacts.update(&self.motion.positions)?;
        }
        Ok(outcome.map(|()| reports)?)
    }

    /// Tests the start, and tells contact how each node gives way.
    fn prepare(&mut self) -> Result<(), Error> {
        let (scene, contacts) = (&self.scene, &mut self.system.contacts);
        require(!scene.bodies.is_empty(), "the world has no body")?;
        contacts.check(&self.motion.positions)?;
        let gives = scene.bodies.iter().flat_map(|body| {
            (scene.settings).gives(
                body.mass,
                &scene.masses[body.nodes.clone()],
                &body.elasticity,
            )
        });
        let own = Vec::from_iter(gives);
        contacts.law.gives.clone_from(&own);
        for &(node, _) in scene.drives.iter().flat_map(|drive| &drive.nodes) {
            contacts.law.gives[node] = scales::driven(own[node]);
        }
        let mut stiffnesses = Vec::from_iter(own.iter().map(|give| give.normal.recip()));
        contacts.law.stiffness = *stiffnesses
            .select_nth_unstable_by(own.len() / 2, f64::total_cmp)
            .1;
        self.unchecked = false;
        Ok(())
    }

    /// Tries the step of length `step` that ends at the time `end`.
    fn attempt(&mut self, motion: &mut Motion, end: f64, step: f64) -> Result<Report, Error> {
        let (scene, system) = (&mut self.scene, &mut self.system);
        system.nodes.clone_from(&motion.positions);
        system.contacts.fit_reaches(&motion.positions)?;
        let newton = scene.settings.newton.clone().default_tolerances();
        let mut solve = Solve::new(scene, motion, system, self.dofs, [end, step])?;
        solve.predict(&mut self.problem, system)?;
        let outcome = newton.minimize_with(&mut self.problem, system, &mut solve);
        if outcome.is_err() {
            solve.scene.forget_boosts();
        }
        let report = outcome?;
        let Solve {
            formulas,
            struck,
            remainders,
            targets,
            yields,
            ..
        } = solve;
        if yields {
            scene.forget_boosts();
            return Err(Error::Invalid(
                "the joints contradict each other, or an obstacle: no stiffness closes them".into(),
            ));
        }
        scene.relax([&motion.positions, &system.nodes], step, &targets);
        let bodies = scene.bodies.iter().map(|body| body.nodes.clone());
        motion.advance(step, bodies.zip(formulas), &system.nodes, &remainders);
        motion.struck = struck;
        Ok(report)
    }
}
