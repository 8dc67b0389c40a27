//! A ready-made simulation of solids, cloth and rigid bodies, with joints and contact.

mod bodies;
mod energies;
mod joints;
mod settings;
mod sheets;
mod step;

pub use bodies::Body;
pub use joints::{Hinge, Lock, Motor};
pub use settings::{Cloth, Settings, Solid};

use crate::contact::{Collider, ColliderId, ContactHooks, Contacts, Error, Vec3};
use crate::{Problem, Stepper};
use bodies::{Drive, Record};
use energies::System;
use joints::Joints;
use step::Motion;

/// Solids, cloth and rigid bodies that move under gravity, joints, contact and friction.
///
/// Bodies start at rest, where their meshes are. Colliders and joints are given in those same
/// coordinates, also when they are added later. No state that a step accepts intersects.
pub struct World {
    settings: Settings,
    problem: Problem<System>,
    hooks: ContactHooks<System, Vec3>,
    system: System,
    stepper: Stepper,
    motion: Motion,
    masses: Vec<f64>,
    bodies: Vec<Record>,
    drives: Vec<Drive>,
    joints: Joints,
    /// Whether bodies or colliders have come since the last test for intersections.
    unchecked: bool,
}

impl World {
    /// An empty world at time 0.
    ///
    /// # Errors
    /// If a setting is out of range.
    pub fn new(settings: Settings) -> Result<Self, Error> {
        settings.validate()?;
        let (problem, hooks) = energies::problem();
        Ok(Self {
            problem,
            hooks,
            system: System::new(Contacts::new(settings.reach, 1.0)?),
            stepper: Stepper::new(settings.time_step),
            settings,
            motion: Motion::default(),
            masses: Vec::new(),
            bodies: Vec::new(),
            drives: Vec::new(),
            joints: Joints::default(),
            unchecked: true,
        })
    }

    /// Lets something take part in contact: a body's [`surface`](Self::surface), a fixed obstacle,
    /// or a shape [`on`](Collider::on) a body's [`frame`](Self::frame).
    ///
    /// # Errors
    /// As [`Contacts::add`].
    pub fn add_collider(&mut self, collider: Collider) -> Result<ColliderId, Error> {
        self.unchecked = true;
        self.system.contacts.add(collider)
    }

    /// Lets two colliders pass through each other.
    pub fn ignore(&mut self, a: ColliderId, b: ColliderId) {
        self.system.contacts.ignore(a, b);
    }

    /// The contacts at the end of the last step.
    pub fn contacts(&self) -> &Contacts {
        &self.system.contacts
    }

    /// The number of DoFs: three for each point of a soft body, and twelve for each rigid body.
    pub fn dofs(&self) -> usize {
        3 * self.masses.len()
    }

    /// The time that has passed, in seconds.
    pub fn time(&self) -> f64 {
        self.stepper.time()
    }

    /// How many solves failed, and were tried again with a shorter time step.
    pub fn retries(&self) -> usize {
        self.stepper.failures()
    }
}

impl std::fmt::Debug for World {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        (f.debug_struct("World").field("time", &self.time()))
            .field("bodies", &self.bodies.len())
            .field("dofs", &self.dofs())
            .finish_non_exhaustive()
    }
}
