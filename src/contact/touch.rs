//! One pair of things within reach of each other.

use super::Vec3;
use super::detection::{Closest, Pairing};

/// The mollifier's threshold, as a share of ‖u‖² ‖v‖² at rest.
const MOLLIFIED: f64 = 1e-3;

/// Two things within reach of each other.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Touch {
    pub pair: Pair,
    pub closest: Closest,
    pub thickness: f64,
    /// The mollifier's threshold and its value. They are 0 and 1 but for nearly parallel edges.
    pub threshold: f64,
    pub fade: f64,
    /// Its own barrier, once the [`Law`](super::law::Law) has been applied.
    pub reach: f64,
    pub stiffness: f64,
}

impl Touch {
    pub fn new(pair: Pair, closest: Closest, thickness: f64) -> Self {
        Self {
            pair,
            closest,
            thickness,
            threshold: 0.0,
            fade: 1.0,
            reach: 0.0,
            stiffness: 0.0,
        }
    }

    /// Fades two edges if they are nearly parallel.
    pub fn mollify(&mut self, [a, b, c, d]: [Vec3; 4], rest: [Vec3; 4]) {
        let lengths = (rest[1] - rest[0]).norm_squared() * (rest[3] - rest[2]).norm_squared();
        let (threshold, area) = (MOLLIFIED * lengths, (b - a).cross(&(d - c)).norm_squared());
        if area < threshold {
            let share = area / threshold;
            (self.threshold, self.fade) = (threshold, share * (2.0 - share));
        }
    }

    pub fn is_mollified(&self) -> bool {
        self.threshold > 0.0
    }

    /// The unit vector from the second primitive to the first.
    pub fn normal(&self) -> Vec3 {
        match self.pair {
            Pair::Face { .. } => -self.closest.normal,
            _ => self.closest.normal,
        }
    }

    pub fn gap(&self) -> f64 {
        self.closest.distance - self.thickness
    }
}

/// The touches at one state, in the lists of the tasks that found them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Touches(pub Vec<Vec<Touch>>);

/// A touch's list, and its place there.
pub(crate) type Place = [u32; 2];

impl Touches {
    pub fn len(&self) -> usize {
        self.0.iter().map(Vec::len).sum()
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Touch> {
        let mut all = self.0.iter().flatten();
        (0..self.len()).map(move |_| all.next().expect("they were counted"))
    }

    #[inline]
    pub fn at(&self, [list, place]: Place) -> &Touch {
        &self.0[list as usize][place as usize]
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Pair {
    Primitives(Pairing, [u32; 4]),
    /// A vertex against a plane or a cylinder.
    Vertex {
        field: u32,
        vertex: u32,
    },
    /// An edge against the part of a cylinder's axis that `span` bounds.
    Edge {
        field: u32,
        ends: [u32; 2],
        span: [f64; 2],
    },
    /// A triangle against a sphere. It is measured from the centre, as a point and a triangle.
    Face {
        field: u32,
        corners: [u32; 3],
    },
    /// A sphere against another field.
    Ball {
        field: u32,
        sphere: u32,
    },
}

/// What one side of a pair is made of.
#[derive(Clone, Copy)]
pub(crate) enum Side<'a> {
    Vertices(&'a [u32]),
    Field(usize),
}

impl Pair {
    #[inline]
    pub fn sides(&self) -> [Side<'_>; 2] {
        let (first, field) = match self {
            Self::Primitives(pairing, vertices) => {
                let (first, second) = vertices.split_at(pairing.split());
                return [first, second].map(Side::Vertices);
            }
            Self::Vertex { field, vertex } => (Side::Vertices(std::slice::from_ref(vertex)), field),
            Self::Edge { field, ends, .. } => (Side::Vertices(ends), field),
            Self::Face { field, corners } => (Side::Vertices(corners), field),
            Self::Ball { field, sphere } => (Side::Field(*sphere as usize), field),
        };
        [first, Side::Field(*field as usize)]
    }
}
