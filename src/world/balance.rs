//! The rule that ends a step: each body's momentum must balance.
//!
//! A force r that is left over on a node of mass m stands for the velocity h r / m. Elasticity and
//! contact only add stiffness to the inertia, so that bounds the error of the solve. It must be
//! small beside the error that the time step makes anyway, and so shrinks with it.

use super::WorldState;
use super::motion::{Formula, Motion};
use super::scene::{Record, Scene};
use super::settings::Setting;
use crate::contact::Vec3;
use std::ops::Range;
use symx_runtime::__private::map as each_task;

/// The solve's share of the time step's error: in a body's velocities, by default and under a
/// loose given tolerance, and in the velocity of its centre of mass.
const SHARE: f64 = 0.03;
const LOOSEST_SHARE: f64 = 0.3;
const CENTER_SHARE: f64 = 1e-3;
/// A supported body's step counts as wrong by at least this share of what gravity does in it.
const RESTING: f64 = 1e-4;
/// The least mass of a node, as a share of its body's mean. A flat body's third axis has none.
const LEAST_MASS: f64 = 1e-4;
/// The nodes in one parallel task.
const STRIP: usize = 1024;

/// One state of a step's solve.
pub(super) struct Iterate<'a> {
    pub scene: &'a Scene,
    pub motion: &'a Motion,
    pub state: &'a WorldState,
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
    /// The mass times the square of the tolerance.
    pub allowance: f64,
}

/// Sums over nodes, each weighed by its mass.
#[derive(Default)]
struct Sums {
    /// The squared errors of the time step.
    errors: f64,
    /// The squared velocities that the forces stand for, whole and beyond rounding.
    squares: [f64; 2],
    momentum: Vec3,
    momentum_rounding: f64,
}

impl Sums {
    fn plus(self, other: Self) -> Self {
        Self {
            errors: self.errors + other.errors,
            squares: [0, 1].map(|k| self.squares[k] + other.squares[k]),
            momentum: self.momentum + other.momentum,
            momentum_rounding: self.momentum_rounding + other.momentum_rounding,
        }
    }
}

/// Judges the user's own DoFs. They have no mass, so their imbalance counts by the energy that it
/// would still set free: that of the last Newton step, times the square of the share that is left.
#[derive(Default)]
pub(super) struct Extras {
    /// Their gradient at the last judgement, as far as rounding does not explain it.
    gradient: Vec<f64>,
    /// The energy of the last step, over the squared gradient that it started from.
    compliance: Option<f64>,
}

impl Extras {
    pub fn note_step(&mut self, step: &[f64]) {
        let work: f64 = self
            .gradient
            .iter()
            .zip(step)
            .map(|(g, d)| g * d.abs())
            .sum();
        self.compliance = (work > 0.0).then(|| work / self.square());
    }

    /// Their imbalance over its tolerance, which is the least `allowance` of any body.
    pub fn excess(&mut self, [gradient, rounding]: [&[f64]; 2], allowance: f64) -> f64 {
        let unexplained = |(g, rounding): (&f64, &f64)| (g.abs() - rounding).max(0.0);
        self.gradient = gradient.iter().zip(rounding).map(unexplained).collect();
        match self.compliance.filter(|_| allowance.is_finite()) {
            _ if self.square() == 0.0 => 0.0,
            Some(compliance) => (compliance * self.square() / allowance).sqrt(),
            None => f64::INFINITY,
        }
    }

    fn square(&self) -> f64 {
        self.gradient.iter().map(|g| g * g).sum()
    }
}

impl Iterate<'_> {
    /// Sums over some `nodes` of one body.
    fn sum(&self, index: usize, body: &Record, formula: Formula, nodes: Range<usize>) -> Sums {
        let (h, mut sums) = (formula.h, Sums::default());
        let least = LEAST_MASS * body.mass / body.nodes.len() as f64;
        for node in nodes {
            let (mass, end) = (self.scene.masses[node].max(least), &self.state.nodes[node]);
            // A drive's stiffness takes the place of the inertia.
            let mobility = (self.state.inertias[node] * h).max(mass / h).recip();
            let velocity = Vec3::from(self.gradient[node]) * mobility;
            let (size, rounding) = (
                velocity.norm(),
                (Vec3::from(self.rounding[node]) * mobility).norm(),
            );
            let error = self.motion.step_error(index, node, formula, self.step, end);
            sums.errors += mass * error.norm_squared();
            sums.squares[0] += mass * size * size;
            sums.squares[1] += mass * (size - rounding).max(0.0).powi(2);
            if body.weighty().contains(&node) {
                sums.momentum += velocity * mass;
                sums.momentum_rounding += rounding * mass;
            }
        }
        sums
    }

    /// Judges one body, on which contacts push with the forces `load` in all.
    pub fn excess(&self, index: usize, body: &Record, formula: Formula, load: f64) -> Excess {
        let settings = &self.scene.settings;
        let parts = each_task(body.nodes.clone().step_by(STRIP), |_, first| {
            self.sum(
                index,
                body,
                formula,
                first..body.nodes.end.min(first + STRIP),
            )
        });
        let Sums {
            errors,
            squares,
            momentum,
            momentum_rounding,
        } = parts.into_iter().fold(Sums::default(), Sums::plus);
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
            allowance: body.mass * tolerance * tolerance,
        }
    }
}
