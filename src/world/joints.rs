//! Joints, springs and motors between the bodies of a world.

use super::links::{Axle, Hold, Motor, Slider, Spring, Tie};
use super::scales::Boost;
use super::scene::Record;
use super::settings::Setting;
use super::{Body, World};
use crate::contact::anchor::Anchor;
use crate::contact::error::{Error, require, require_positive};
use crate::contact::stamp::Stamp;
use crate::contact::{Frame, Vec3};

const FOREIGN: &str = "the joint is not of this world";

/// Names a hinge of one [`World`], to give it a [`Motor`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Hinge(usize, Stamp);

/// Names a direction lock of one [`World`], to [`aim`](World::aim) it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Lock(usize, Stamp);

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
        let ((frames, hold), point) = (self.couple(a, b)?, finite(point)?);
        self.tie(frames.map(|frame| frame.point(point)), hold, 1.0, 1.0);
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
        let ((frames, hold), point, axis) = (self.couple(a, b)?, finite(point)?, unit(axis)?);
        for side in [-hold.lever, hold.lever] {
            self.tie(
                frames.map(|frame| frame.point(point + axis * side)),
                hold,
                1.0,
                1.0,
            );
        }
        self.scene.joints.axles.push(Axle {
            frames,
            axis,
            motor: Motor::Torque(0.0),
            hold,
        });
        Ok(Hinge(self.scene.joints.axles.len() - 1, self.stamp))
    }

    /// Holds `b` on a line of `a` at two points, so that it can only slide along it and turn about it.
    pub fn add_slider(
        &mut self,
        a: Body,
        b: Body,
        point: impl Into<Vec3>,
        axis: impl Into<Vec3>,
    ) -> Result<(), Error> {
        let (([a, b], hold), point, axis) = (self.couple(a, b)?, finite(point)?, unit(axis)?);
        for side in [-hold.lever, hold.lever] {
            self.scene.joints.sliders.push(Slider {
                ends: [a, b].map(|frame| frame.point(point + axis * side)),
                direction: a.direction(axis),
                hold,
            });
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
        let ((frames, hold), direction) = (self.couple(a, b)?, unit(direction)?);
        self.scene
            .joints
            .locks
            .push((self.scene.joints.ties.len(), frames[0]));
        self.tie(
            frames.map(|frame| frame.direction(direction)),
            hold,
            1.0,
            hold.lever,
        );
        Ok(Lock(self.scene.joints.locks.len() - 1, self.stamp))
    }

    /// Makes a lock's second body follow another direction of its first body: a steering gear.
    pub fn aim(&mut self, lock: Lock, direction: impl Into<Vec3>) -> Result<(), Error> {
        require(self.stamp.accepts(lock.1), FOREIGN)?;
        let (tie, frame) = self.scene.joints.locks[lock.0];
        let tie = &mut self.scene.joints.ties[tie];
        (tie.ends[0], tie.steers) = (frame.direction(unit(direction)?), true);
        Ok(())
    }

    /// Sets the motor of a hinge.
    pub fn set_motor(&mut self, hinge: Hinge, motor: Motor) -> Result<(), Error> {
        require(self.stamp.accepts(hinge.1), FOREIGN)?;
        match motor {
            Motor::Torque(torque) => {
                require(torque.is_finite(), "a motor's torque must be finite")?
            }
            Motor::Speed { speed, torque } => {
                require_positive(torque, "a motor's most torque")?;
                require(
                    (speed * self.scene.settings.time_step).abs() < 3.0,
                    "a motor must turn by less than 3 rad in a step",
                )?;
            }
        }
        self.scene.joints.axles[hinge.0].motor = motor;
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
        let (([a, b], hold), [p, q]) = (self.couple(a, b)?, points);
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
        self.scene.joints.springs.push(Spring {
            ends,
            hold,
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
        let hold = self.hold([soft, rigid]);
        for &node in &picked {
            self.tie(
                [
                    Anchor::Node(node as u32),
                    frame.point(self.system.rest[node]),
                ],
                hold,
                (picked.len() as f64).recip(),
                1.0,
            );
        }
        Ok(())
    }

    fn tie(&mut self, ends: [Anchor; 2], hold: Hold, share: f64, lever: f64) {
        for (end, body) in ends.iter().zip(hold.bodies) {
            if let (Anchor::Carried { weights, .. }, Some(body)) = (end, body) {
                let body = &mut self.scene.bodies[body];
                let arm = weights[0] * body.size * Vec3::from_column_slice(&weights[1..]).norm();
                body.lever = body.lever.max(arm);
            }
        }
        self.scene.joints.ties.push(Tie {
            ends,
            hold,
            share,
            lever,
            steers: false,
        });
    }

    /// The frames of two rigid bodies, and the hold of a joint between them.
    fn couple(&self, a: Body, b: Body) -> Result<([Frame; 2], Hold), Error> {
        let frames = [self.frame(a)?, self.frame(b)?];
        require(a != b, "a joint needs two different bodies")?;
        Ok((frames, self.hold([a, b])))
    }

    /// The hold of a joint between two bodies of this world.
    fn hold(&self, bodies: [Body; 2]) -> Hold {
        let bodies = bodies.map(|body| (body != Body::GROUND).then_some(body.0));
        let records = || {
            bodies
                .iter()
                .flatten()
                .map(|&body| &self.scene.bodies[body])
        };
        let least = |of: fn(&Record) -> f64| records().map(of).fold(f64::INFINITY, f64::min);
        let size = least(|body| body.size);
        // A given stiffness does not rise with the load, so it needs the longer lever.
        let lever = match self.scene.settings.given(Setting::JointStiffness) {
            Some(_) => records().map(|body| body.size).fold(0.0, f64::max),
            None => size,
        };
        Hold {
            bodies,
            size,
            mass: least(|body| body.mass),
            lever,
            boost: Boost::default(),
        }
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
