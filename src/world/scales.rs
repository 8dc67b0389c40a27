//! The automatic stiffnesses, which follow from the time step, gravity, and each body's size and mass.

use super::settings::{Setting, Settings};
use crate::contact::Vec3;
use crate::contact::law::Give;

/// A joint or a drive yields by at most this share of the smaller body's size.
pub(super) const JOINT_TOLERANCE: f64 = 1e-5;
/// The most strain of a rigid body.
pub(super) const RIGID_TOLERANCE: f64 = 1e-4;
/// A penalty is at least this many times the inertia m/h² that it acts on. Its own vibration is
/// then too fast for the time step, which damps it at once.
const FIRMNESS: f64 = 100.0;
/// The most by which a penalty stiffens beyond its first value, in all and at one time.
const MOST_BOOST: f64 = 1e20;
const MOST_GROWTH: f64 = 1e3;

/// Under its own weight a body enters about 1/√(3 × this) of the barrier's reach. A deep rest
/// would store energy that a sliding body gets back at each edge. Soft nodes have less, for speed.
const RIGID_SUPPORT: f64 = 3e5;
const SOFT_SUPPORT: f64 = 10.0;
/// A stuck contact is one over this times as stiff as the inertia m/h² of what it holds.
const RIGID_CREEP: f64 = 1e-3;
const SOFT_CREEP: f64 = 0.1;
/// Times that, it is also the share of the reach by which a heavily loaded contact creeps at most.
const CREEP_PER_REACH: f64 = 0.1;
/// The share of its give that a driven node keeps, for the case that it meets an obstacle.
const DRIVEN: f64 = 1e-6;

/// How much a penalty has had to stiffen beyond its first value, to hold its tolerance.
#[derive(Clone, Copy, Debug)]
pub(super) struct Boost(pub f64);

impl Default for Boost {
    fn default() -> Self {
        Self(1.0)
    }
}

impl Boost {
    /// Stiffens, up to `most`, if the penalty yields by more than its tolerance, that is if the
    /// `excess` over it is above 1. Returns whether it did.
    pub fn raise(&mut self, excess: f64, most: f64) -> bool {
        let raised = (self.0 * (3.0 * excess).min(MOST_GROWTH)).min(most.min(MOST_BOOST));
        let grows = excess > 1.0 && raised > 1.5 * self.0;
        self.0 = if grows { raised } else { self.0 };
        grows
    }

    /// Softens between steps once the load is gone.
    pub fn relax(&mut self, excess: f64) {
        if excess < 0.1 {
            self.0 = (0.5 * self.0).max(1.0);
        }
    }
}

/// What keeps a penalty from stiffening until it holds.
#[derive(Clone, Copy)]
pub(super) enum Limit {
    None,
    /// The drive of this index, or a lock that was aimed, may lag behind an obstacle.
    Drive(usize),
    Steering,
}

/// A length's share of a `tolerance`, or of the rounding of a `place` if that is more.
pub(super) fn excess(length: f64, tolerance: f64, place: &Vec3) -> f64 {
    length / tolerance.max(64.0 * f64::EPSILON * place.amax())
}

impl Settings {
    /// The first stiffness of a penalty that moves a `mass`, and may yield by the length `tolerance`.
    pub(super) fn penalty(&self, mass: f64, tolerance: f64) -> f64 {
        mass * (FIRMNESS / self.time_step.powi(2) + 2.0 * self.weight() / tolerance)
    }

    /// How each node of a body of the mass `total` gives way to contact. A rigid one has no `elasticity`.
    pub(super) fn gives(
        &self,
        total: f64,
        masses: &[f64],
        elasticity: &[f64],
    ) -> impl Iterator<Item = Give> {
        let (inertia, support) = (self.time_step.powi(-2), self.weight() / self.reach);
        let whole = total * (inertia + RIGID_SUPPORT * support);
        masses.iter().enumerate().map(move |(node, &mass)| {
            let (stiffness, creep) = match elasticity.get(node) {
                // A node passes its load on to its neighbours, but no harder than a rigid body would.
                Some(elasticity) => (
                    whole.min(mass * (inertia + SOFT_SUPPORT * support) + elasticity),
                    SOFT_CREEP
                        / (mass * inertia + 0.1 * elasticity)
                            .min(total * inertia * SOFT_CREEP / RIGID_CREEP),
                ),
                None => (whole, RIGID_CREEP / (total * inertia)),
            };
            Give {
                normal: stiffness.recip(),
                tangential: creep,
                most_slip: CREEP_PER_REACH
                    * self.reach
                    * if elasticity.is_empty() {
                        RIGID_CREEP
                    } else {
                        SOFT_CREEP
                    },
            }
        })
    }

    /// The time `h` as a share, of at most 1, of about the time that it takes to fall a `length`.
    /// A slip for each step is scaled by it, so that short steps do not creep faster.
    pub(super) fn share_of_fall(&self, h: f64, length: f64) -> f64 {
        let share = h * (self.weight() / length).sqrt();
        if share > 0.0 { share.min(1.0) } else { 1.0 }
    }

    /// The slip in a step of the effective length `h` below which a pair is stuck, from its give
    /// and the force of its friction.
    pub(super) fn stick_slip(&self, h: f64, give: Give, force: f64) -> f64 {
        if let Some(speed) = self.given(Setting::StickSpeed) {
            return speed * h;
        }
        let most = give.most_slip * self.share_of_fall(h, self.reach);
        ((h / self.time_step).powi(2) * give.tangential * force).clamp(1e-12 * most, most)
    }
}

/// The give of a node once it is driven.
pub(super) fn driven(give: Give) -> Give {
    Give {
        normal: DRIVEN * give.normal,
        tangential: DRIVEN * give.tangential,
        ..give
    }
}
