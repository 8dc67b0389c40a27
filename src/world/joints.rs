//! Joints, springs and motors between the bodies of a world.

use super::energies::Links;
use super::{Body, World};
use crate::contact::anchor::Anchor;
use crate::contact::error::{Error, require, require_positive};
use crate::contact::stencil::Stencil;
use crate::contact::{Frame, Vec3, across};

/// A motor gives its full torque once it lags its speed by this much, in rad/s.
const FULL_TORQUE_LAG: f64 = 0.05;

/// Names a hinge of one [`World`], to give it a [`Motor`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Hinge(usize);

/// Names a direction lock of one [`World`], to [`aim`](World::aim) it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Lock(usize);

/// What turns the second body of a hinge about its axis, against the first.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Motor {
    /// A constant torque, in N m. At 0 the hinge is free.
    Torque(f64),
    /// Seeks a speed. At 0 it is a brake.
    Speed {
        /// In rad/s. One step must turn by less than half a turn.
        speed: f64,
        /// The most torque that it applies, in N m.
        torque: f64,
    },
}

/// Two vectors that a penalty keeps equal.
struct Tie {
    ends: [Anchor; 2],
    stiffness: f64,
}

struct Axle {
    frames: [Frame; 2],
    axis: Vec3,
    motor: Motor,
}

struct Spring {
    ends: [Anchor; 2],
    rest: f64,
    stiffness: f64,
    damping: f64,
}

#[derive(Default)]
pub(super) struct Joints {
    ties: Vec<Tie>,
    /// Two points, and the direction in which they may part.
    sliders: Vec<[Anchor; 3]>,
    springs: Vec<Spring>,
    axles: Vec<Axle>,
    /// Each lock's tie, and its first body.
    locks: Vec<(usize, Frame)>,
}

impl Joints {
    /// Lays out the elements for a step of length `step` from `nodes`.
    pub fn lay_out(&self, nodes: &[Vec3], step: f64, joint_stiffness: f64, links: &mut Links) {
        *links = Links::default();
        for Tie { ends, stiffness } in &self.ties {
            links.ties.push(&Stencil::between(ends), [*stiffness]);
        }
        for [a, b, direction] in &self.sliders {
            let mut stencil = Stencil::between(&[*a, *b]);
            stencil.add(1, 1.0, direction);
            links.sliders.push(&stencil, [joint_stiffness]);
        }
        for Spring {
            ends,
            rest,
            stiffness,
            damping,
        } in &self.springs
        {
            let length = (ends[1].at(nodes) - ends[0].at(nodes)).norm();
            links.springs.push(
                &Stencil::between(ends),
                [*rest, length, *stiffness, *damping, step],
            );
        }
        for Axle {
            frames: [a, b],
            axis,
            motor,
        } in &self.axles
        {
            let (target, torque) = match *motor {
                // No step reaches this target, so the torque stays at its limit.
                Motor::Torque(torque) => (4.0_f64.copysign(torque), torque.abs()),
                Motor::Speed { speed, torque } => (speed * step, torque),
            };
            if torque > 0.0 {
                // The angle counts from the start of the step, far from the branch cut of atan2.
                let from = a.direction(across(axis)[0]);
                let mut stencil = Stencil::new();
                stencil.add(0, 1.0, &a.direction(*axis));
                stencil.add(1, 1.0, &from);
                stencil.add(2, 1.0, &b.posed(nodes).direction(from.at(nodes)));
                links
                    .motors
                    .push(&stencil, [target, torque, FULL_TORQUE_LAG * step]);
            }
        }
    }
}

/// Joints take rigid bodies or [`Body::GROUND`], and points and directions as they are at rest.
/// Each is refused if a body is soft, the two bodies are one, or a number is out of range.
impl World {
    /// Holds two bodies together at a point.
    pub fn add_ball_joint(
        &mut self,
        a: Body,
        b: Body,
        point: impl Into<Vec3>,
    ) -> Result<(), Error> {
        let ((frames, _), point) = (self.couple(a, b)?, finite(point)?);
        self.tie(frames.map(|frame| frame.point(point)), 1.0);
        Ok(())
    }

    /// Leaves two bodies free only to turn about one axis through a point.
    pub fn add_hinge(
        &mut self,
        a: Body,
        b: Body,
        point: impl Into<Vec3>,
        axis: impl Into<Vec3>,
    ) -> Result<Hinge, Error> {
        let ((frames, lever), point, axis) = (self.couple(a, b)?, finite(point)?, unit(axis)?);
        for side in [-lever, lever] {
            self.tie(frames.map(|frame| frame.point(point + axis * side)), 1.0);
        }
        self.joints.axles.push(Axle {
            frames,
            axis,
            motor: Motor::Torque(0.0),
        });
        Ok(Hinge(self.joints.axles.len() - 1))
    }

    /// Holds `b` on a line of `a` at two points, so that it can only slide along it and turn about it.
    pub fn add_slider(
        &mut self,
        a: Body,
        b: Body,
        point: impl Into<Vec3>,
        axis: impl Into<Vec3>,
    ) -> Result<(), Error> {
        let (([a, b], lever), point, axis) = (self.couple(a, b)?, finite(point)?, unit(axis)?);
        for point in [point - axis * lever, point + axis * lever] {
            self.joints
                .sliders
                .push([a.point(point), b.point(point), a.direction(axis)]);
        }
        Ok(())
    }

    /// Keeps one direction the same in two bodies.
    pub fn add_lock(
        &mut self,
        a: Body,
        b: Body,
        direction: impl Into<Vec3>,
    ) -> Result<Lock, Error> {
        let ((frames, lever), direction) = (self.couple(a, b)?, unit(direction)?);
        self.joints.locks.push((self.joints.ties.len(), frames[0]));
        self.tie(
            frames.map(|frame| frame.direction(direction)),
            lever * lever,
        );
        Ok(Lock(self.joints.locks.len() - 1))
    }

    /// Makes a lock's second body follow another direction of its first body: a steering gear.
    pub fn aim(&mut self, lock: Lock, direction: impl Into<Vec3>) -> Result<(), Error> {
        let &(tie, frame) = self.joints.locks.get(lock.0).ok_or_else(foreign)?;
        self.joints.ties[tie].ends[0] = frame.direction(unit(direction)?);
        Ok(())
    }

    /// Sets the motor of a hinge.
    pub fn set_motor(&mut self, hinge: Hinge, motor: Motor) -> Result<(), Error> {
        match motor {
            Motor::Torque(torque) => {
                require(torque.is_finite(), "a motor's torque must be finite")?
            }
            Motor::Speed { speed, torque } => {
                require_positive(torque, "a motor's most torque")?;
                require(
                    (speed * self.settings.time_step).abs() < 3.0,
                    "a motor must turn by less than 3 rad in a step",
                )?;
            }
        }
        self.joints
            .axles
            .get_mut(hinge.0)
            .ok_or_else(foreign)?
            .motor = motor;
        Ok(())
    }

    /// Joins a point of each body by a spring (N/m) and a dashpot (N s/m), slack at their distance at rest.
    pub fn add_spring(
        &mut self,
        a: Body,
        b: Body,
        points: [impl Into<Vec3>; 2],
        stiffness: f64,
        damping: f64,
    ) -> Result<(), Error> {
        let (([a, b], _), [p, q]) = (self.couple(a, b)?, points);
        let (p, q) = (finite(p)?, finite(q)?);
        require_positive((q - p).norm(), "a spring's length")?;
        let valid = [stiffness, damping]
            .iter()
            .all(|x| (0.0..f64::INFINITY).contains(x));
        require(
            valid,
            "a spring's stiffness and damping must be finite and not negative",
        )?;
        let (ends, rest) = ([a.point(p), b.point(q)], (q - p).norm());
        self.joints.springs.push(Spring {
            ends,
            rest,
            stiffness,
            damping,
        });
        Ok(())
    }

    /// Fastens to a rigid body the points of a soft one that `select` picks by their places at
    /// rest. They share the joint stiffness.
    pub fn attach(
        &mut self,
        soft: Body,
        rigid: Body,
        select: impl Fn([f64; 3]) -> bool,
    ) -> Result<(), Error> {
        let (frame, picked) = (self.frame(rigid)?, self.pick(soft, select)?);
        for &node in &picked {
            self.tie(
                [
                    Anchor::Node(node as u32),
                    frame.point(self.system.rest[node]),
                ],
                (picked.len() as f64).recip(),
            );
        }
        Ok(())
    }

    fn tie(&mut self, ends: [Anchor; 2], share: f64) {
        let stiffness = share * self.settings.joint_stiffness;
        self.joints.ties.push(Tie { ends, stiffness });
    }

    /// The frames of two bodies, and the lever with which a joint holds their directions.
    fn couple(&self, a: Body, b: Body) -> Result<([Frame; 2], f64), Error> {
        require(a != b, "a joint needs two different bodies")?;
        let sizes = [self.rigid(a)?, self.rigid(b)?]
            .into_iter()
            .flatten()
            .map(|rigid| rigid.size);
        Ok(([self.frame(a)?, self.frame(b)?], sizes.fold(0.0, f64::max)))
    }
}

fn finite(point: impl Into<Vec3>) -> Result<Vec3, Error> {
    let point = point.into();
    require(point.norm().is_finite(), "a joint's point must be finite")?;
    Ok(point)
}

fn unit(direction: impl Into<Vec3>) -> Result<Vec3, Error> {
    let direction = direction.into();
    require_positive(direction.norm(), "the length of a joint's direction")?;
    Ok(direction.normalize())
}

fn foreign() -> Error {
    Error::Invalid("the joint is not of this world".into())
}
