//! The rule that ends a step: each body's momentum must balance.
//!
//! A force r that is left over on a node of mass m stands for the velocity h r / m. Elasticity and
//! contact only add stiffness to the inertia, so that bounds the error of the solve. It must be
//! small beside the error that the time step makes anyway, and so shrinks with it.

use super::energies::System;
use super::motion::{Formula, Motion};
use super::scene::{Record, Scene};
use super::settings::Setting;
use crate::contact::Vec3;

/// The solve's share of the time step's error: in a body's velocities, by default and under a
/// loose given tolerance, and in the velocity of its centre of mass.
const SHARE: f64 = 0.03;
const LOOSEST_SHARE: f64 = 0.3;
const CENTER_SHARE: f64 = 1e-3;
/// A supported body's step counts as wrong by at least this share of what gravity does in it.
const RESTING: f64 = 1e-4;
/// The least mass of a node, as a share of its body's mean. A flat body's third axis has none.
const LEAST_MASS: f64 = 1e-4;

/// One state of a step's solve.
pub(super) struct Iterate<'a> {
    pub scene: &'a Scene,
    pub motion: &'a Motion,
    pub system: &'a System,
    pub step: f64,
    /// The force that is left on each node, and how much of it rounding explains.
    pub gradient: &'a [[f64; 3]],
    pub rounding: &'a [[f64; 3]],
}

/// A body's imbalance over its tolerance.
#[derive(Clone, Copy)]
pub(super) struct Excess {
    pub whole: f64,
    /// The same for what rounding does not explain.
    pub unexplained: f64,
}

impl Iterate<'_> {
    /// Judges one body, on which contacts push with the forces `load` in all.
    pub fn excess(&self, index: usize, body: &Record, formula: Formula, load: f64) -> Excess {
        let (settings, h) = (&self.scene.settings, formula.h);
        let least = LEAST_MASS * body.mass / body.nodes.len() as f64;
        let (mut errors, mut squares) = (0.0, [0.0; 2]);
        let (mut momentum, mut momentum_rounding) = (Vec3::zeros(), 0.0);
        for node in body.nodes.clone() {
            let (mass, end) = (self.scene.masses[node].max(least), &self.system.nodes[node]);
            // A drive's stiffness takes the place of the inertia.
            let mobility = (self.system.inertias[node] * h).max(mass / h).recip();
            let [velocity, rounding] =
                [self.gradient, self.rounding].map(|f| Vec3::from(f[node]) * mobility);
            let (size, rounding) = (velocity.norm(), rounding.norm());
            errors += mass
                * (self.motion.step_error(index, node, formula, self.step, end)).norm_squared();
            squares[0] += mass * size * size;
            squares[1] += mass * (size - rounding).max(0.0).powi(2);
            if body.weighty().contains(&node) {
                momentum += velocity * mass;
                momentum_rounding += rounding * mass;
            }
        }
        let resting = RESTING * self.step * settings.weight().min(load / body.mass);
        let error = (errors / body.mass).sqrt() + resting;
        let tolerance = match settings.given(Setting::VelocityTolerance) {
            Some(given) => given.min(LOOSEST_SHARE * error),
            None => SHARE * error,
        };
        let over = |size: f64, tolerance: f64| if size > 0.0 { size / tolerance } else { 0.0 };
        let excess = |square: f64, momentum: f64| {
            over((square / body.mass).sqrt(), tolerance)
                .max(over(momentum / body.mass, CENTER_SHARE * error))
        };
        Excess {
            whole: excess(squares[0], momentum.norm()),
            unexplained: excess(squares[1], momentum.norm() - momentum_rounding),
        }
    }
}
