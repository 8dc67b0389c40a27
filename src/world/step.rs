//! One time step of a world: the incremental potential and its solve.

use super::World;
use crate::Report;
use crate::contact::Vec3;
use crate::contact::error::{Error, require};

/// All that a step changes, and a failed one restores.
#[derive(Clone, Debug, Default)]
pub(super) struct Motion {
    pub positions: Vec<Vec3>,
    pub velocities: Vec<Vec3>,
    /// The last step's length, and the positions and velocities before it.
    history: Option<(f64, Vec<Vec3>, Vec<Vec3>)>,
}

impl Motion {
    pub fn extend(&mut self, nodes: &[Vec3]) {
        self.positions.extend(nodes);
        self.velocities.resize(self.positions.len(), Vec3::zeros());
        self.history = None;
    }

    pub fn set_velocity(&mut self, node: usize, velocity: Vec3) {
        self.velocities[node] = velocity;
        self.history = None;
    }

    /// The h, x̂ and v̂ with which a step reads as backward Euler: v = (x − x̂)/h and a = (v − v̂)/h.
    fn origin(&self, step: f64, second_order: bool) -> (f64, Vec<Vec3>, Vec<Vec3>) {
        match &self.history {
            Some((last, positions, velocities)) if second_order => {
                let ratio = step / last;
                let lead = ratio * ratio / (1.0 + 2.0 * ratio);
                let ahead = |now: &[Vec3], before: &[Vec3]| {
                    now.iter()
                        .zip(before)
                        .map(|(a, b)| a + (a - b) * lead)
                        .collect()
                };
                let step = step * (1.0 + ratio) / (1.0 + 2.0 * ratio);
                (
                    step,
                    ahead(&self.positions, positions),
                    ahead(&self.velocities, velocities),
                )
            }
            _ => (step, self.positions.clone(), self.velocities.clone()),
        }
    }
}

impl World {
    /// Advances by the time step, and returns the report of each solve: one, unless a solve failed
    /// and the step was divided.
    ///
    /// # Errors
    /// [`Error::Intersection`] if the start intersects. [`Error::Solver`] if even a thousandth of
    /// the time step fails; the world is then in its last accepted state, at [`time`](Self::time).
    pub fn step(&mut self) -> Result<Vec<Report>, Error> {
        // One move into the pool, in place of one for each of the many short parallel phases.
        rayon::scope(|_| self.advance())
    }

    fn advance(&mut self) -> Result<Vec<Report>, Error> {
        if self.unchecked {
            self.prepare()?;
        }
        let (mut stepper, mut motion) = (self.stepper.clone(), std::mem::take(&mut self.motion));
        let (mut time, mut reports) = (stepper.time(), Vec::new());
        let outcome = stepper.advance_to(
            time + self.settings.time_step,
            &mut motion,
            |motion, step| {
                reports.push(
                    self.attempt(motion, time + step, step)
                        .map_err(Error::into_solver)?,
                );
                time += step;
                Ok(())
            },
        );
        (self.stepper, self.motion) = (stepper, motion);
        if outcome.is_err() {
            self.system.contacts.update(&self.motion.positions)?;
        }
        Ok(outcome.map(|()| reports)?)
    }

    /// Tests the start, and scales the barrier to the inertia of a typical node.
    fn prepare(&mut self) -> Result<(), Error> {
        let mut masses: Vec<_> = self
            .masses
            .iter()
            .copied()
            .filter(|&mass| mass > 0.0)
            .collect();
        require(!masses.is_empty(), "the world has no body")?;
        self.system.contacts.check(&self.motion.positions)?;
        let middle = masses.len() / 2;
        let median = *masses.select_nth_unstable_by(middle, f64::total_cmp).1;
        self.system
            .contacts
            .set_least_stiffness(median / self.settings.time_step.powi(2))?;
        self.unchecked = false;
        Ok(())
    }

    /// Tries the step of length `step` that ends at the time `end`.
    fn attempt(&mut self, motion: &mut Motion, end: f64, step: f64) -> Result<Report, Error> {
        let (settings, system) = (&self.settings, &mut self.system);
        let (h, origin, velocities) = motion.origin(step, settings.second_order);
        system.inertias = self.masses.iter().map(|mass| mass / (h * h)).collect();
        system.targets = origin
            .iter()
            .zip(&velocities)
            .map(|(x, v)| x + v * h)
            .collect();
        for node in self.bodies.iter().flat_map(|body| body.weighty()) {
            system.targets[node] += Vec3::from(settings.gravity) * (h * h);
        }
        for drive in &self.drives {
            let pose = (drive.path)(end);
            require(
                pose.to_homogeneous().norm().is_finite(),
                "a drive's path is not finite",
            )?;
            for &(node, is_point) in &drive.nodes {
                system.inertias[node] = settings.joint_stiffness;
                system.targets[node] = pose.rotation * system.rest[node]
                    + pose.translation.vector * f64::from(is_point);
            }
        }
        self.joints.lay_out(
            &motion.positions,
            step,
            settings.joint_stiffness,
            &mut system.links,
        );
        system
            .contacts
            .begin_step(&motion.positions, settings.stick_speed * step)?;
        system.nodes.clone_from(&motion.positions);

        // Inertia alone keeps the step within its tolerance once the forces are this small.
        let tolerance = settings.velocity_tolerance * h;
        let weighty = self.bodies.iter().flat_map(|body| body.weighty());
        let inertias = weighty
            .map(|node| system.inertias[node])
            .filter(|&inertia| inertia > 0.0);
        let force = 0.1 * tolerance * inertias.fold(f64::INFINITY, f64::min);
        let newton = settings
            .newton
            .clone()
            .tolerance(force)
            .step_tolerance(tolerance);
        let report = newton.minimize_with(&mut self.problem, system, &mut self.hooks)?;

        let velocities = system
            .nodes
            .iter()
            .zip(&origin)
            .map(|(x, from)| (x - from) / h)
            .collect();
        let positions = std::mem::replace(&mut motion.positions, system.nodes.clone());
        motion.history = Some((
            step,
            positions,
            std::mem::replace(&mut motion.velocities, velocities),
        ));
        Ok(report)
    }
}
