//! What the user has described: the bodies, with their drives and joints.

use super::islands::Islands;
use super::links::Joints;
use super::scales::Boost;
use super::settings::Settings;
use crate::contact::Frame;
use crate::mesh::Mesh;
use crate::nalgebra::Isometry3;
use std::ops::Range;

pub(super) struct Scene {
    pub settings: Settings,
    pub bodies: Vec<Record>,
    /// The mass and the body of each node.
    pub masses: Vec<f64>,
    pub body_of: Vec<usize>,
    pub drives: Vec<Drive>,
    pub joints: Joints,
}

impl Scene {
    /// The bodies that joints and springs tie together.
    pub fn jointed(&self) -> Islands {
        let mut islands = Islands::new(self.bodies.len());
        self.joints
            .couples()
            .for_each(|couple| islands.join(couple));
        islands
    }
}

pub(super) struct Record {
    pub rest: Mesh,
    pub nodes: Range<usize>,
    pub mass: f64,
    /// The radius of gyration, which is the length of a rigid body's axes.
    pub size: f64,
    /// The size, or the distance from the centre to the farthest joint if that is more.
    pub lever: f64,
    /// A rigid body's frame, and how much it has had to stiffen.
    pub frame: Option<Frame>,
    pub boost: Boost,
    /// For each node of a soft body, about how stiffly its neighbours hold it.
    pub elasticity: Vec<f64>,
}

impl Record {
    /// The nodes that are points in space, and so have weight: all but a rigid body's axes.
    pub fn weighty(&self) -> Range<usize> {
        let Range { start, end } = self.nodes;
        start..if self.frame.is_some() { start + 1 } else { end }
    }
}

/// Nodes that follow a rigid motion.
pub(super) struct Drive {
    pub body: usize,
    pub boost: Boost,
    /// Each node, and whether it is a point rather than an axis.
    pub nodes: Vec<(usize, bool)>,
    pub path: Path,
}

pub(super) type Path = Box<dyn Fn(f64) -> Isometry3<f64> + Send + Sync>;
