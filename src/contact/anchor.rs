//! Points and directions that are affine in the nodes, which makes every pairing of bodies alike.

use super::stamp::Stamp;
use super::{Mat3, Vec3};

/// A point or a direction that follows the nodes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Anchor {
    Node(u32),
    Fixed(Vec3),
    /// A weighted sum of the four nodes of a [`Frame`].
    Carried {
        first: u32,
        weights: [f64; 4],
    },
}

impl Anchor {
    #[inline(always)]
    pub fn at(&self, nodes: &[Vec3]) -> Vec3 {
        match *self {
            Self::Node(node) => nodes[node as usize],
            Self::Fixed(value) => value,
            Self::Carried { first, weights: w } => {
                let x = &nodes[first as usize..][..4];
                x[0] * w[0] + x[1] * w[1] + x[2] * w[2] + x[3] * w[3]
            }
        }
    }

    /// This point moved by `distance` along a direction of the same frame.
    pub fn along(&self, direction: &Self, distance: f64) -> Self {
        match (*self, direction) {
            (Self::Fixed(point), Self::Fixed(direction)) => {
                Self::Fixed(point + direction * distance)
            }
            (Self::Carried { first, weights }, Self::Carried { weights: more, .. }) => {
                Self::Carried {
                    first,
                    weights: std::array::from_fn(|k| weights[k] + distance * more[k]),
                }
            }
            _ => unreachable!("one frame gives anchors of one kind"),
        }
    }

    /// The node that stands for what moves it: its own, or the centre of its frame.
    #[inline]
    pub fn node(&self) -> Option<usize> {
        match *self {
            Self::Node(node) | Self::Carried { first: node, .. } => Some(node as usize),
            Self::Fixed(_) => None,
        }
    }

    /// How many nodes there must be.
    pub fn extent(&self) -> usize {
        match *self {
            Self::Node(node) => node as usize + 1,
            Self::Fixed(_) => 0,
            Self::Carried { first, .. } => first as usize + 4,
        }
    }
}

/// What carries a collider: nothing, or a body of four nodes, its centre and then its three axes.
///
/// Geometry on a frame is given where it is at rest. Each of its points is then affine in the
/// nodes, so it moves in a straight line during a line search, like the vertex of a soft body.
/// `rigidity` of [`models::rigid`](crate::models::rigid) keeps such a body rigid.
///
/// Source: Lan et al., *Affine Body Dynamics*, 2022.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Frame {
    pub(crate) first: Option<u32>,
    /// The world that gave it out.
    pub(crate) owner: Stamp,
    center: Vec3,
    /// From a vector at rest to the weights of the axes.
    to_weights: Mat3,
}

impl Frame {
    /// The frame that never moves.
    pub fn fixed() -> Self {
        Self {
            first: None,
            owner: Stamp::NONE,
            center: Vec3::zeros(),
            to_weights: Mat3::identity(),
        }
    }

    /// The body whose four nodes start at the index `first`, and have the values `rest` at rest.
    /// It is `None` unless the three axes span space.
    pub fn body(first: u32, [center, a, b, c]: [Vec3; 4]) -> Option<Self> {
        let to_weights = Mat3::from_columns(&[a, b, c]).try_inverse()?;
        let finite = to_weights.iter().chain(&center).all(|x| x.is_finite());
        finite.then_some(Self {
            first: Some(first),
            owner: Stamp::NONE,
            center,
            to_weights,
        })
    }

    /// The same body, for geometry that is given where it is now.
    pub(crate) fn posed(&self, nodes: &[Vec3]) -> Self {
        let now = |first: u32| Self::body(first, [0, 1, 2, 3].map(|i| nodes[first as usize + i]));
        self.first.and_then(now).unwrap_or_else(Self::fixed)
    }

    pub(crate) fn point(&self, rest: Vec3) -> Anchor {
        self.anchor(1.0, rest - self.center)
    }

    pub(crate) fn direction(&self, rest: Vec3) -> Anchor {
        self.anchor(0.0, rest)
    }

    fn anchor(&self, center: f64, offset: Vec3) -> Anchor {
        let w = self.to_weights * offset;
        self.first
            .map_or(Anchor::Fixed(offset), |first| Anchor::Carried {
                first,
                weights: [center, w.x, w.y, w.z],
            })
    }
}
