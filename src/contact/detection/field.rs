//! Distances to planes, spheres and cylinders, at rest and in motion.

use super::advance::advance;
use crate::contact::Vec3;

/// The core of a distance field: a plane across an axis, a point, or a line along an axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Shape {
    Plane,
    Sphere,
    Cylinder,
}

impl Shape {
    /// The distance from the core of the point at `offset` from its origin, and its gradient.
    #[inline]
    pub fn distance(self, offset: &Vec3, axis: &Vec3) -> (f64, Vec3) {
        let radial = match self {
            Self::Plane => {
                let normal = axis.normalize();
                return (normal.dot(offset), normal);
            }
            Self::Sphere => *offset,
            Self::Cylinder => offset - axis * (axis.dot(offset) / axis.norm_squared()),
        };
        let distance = radial.norm();
        (distance, radial / distance)
    }

    /// A safe fraction of the motion in which the offset and the axis each move straight.
    pub fn safe_fraction(self, offset: [Vec3; 2], axis: [Vec3; 2], radius: f64) -> f64 {
        let (motion, turn) = (offset[1] - offset[0], axis[1] - axis[0]);
        // While the axis keeps half its length, it turns no faster than 2‖turn‖/‖axis‖.
        let rate = if self == Self::Sphere {
            0.0
        } else {
            2.0 * turn.norm() / axis[0].norm()
        };
        let span = rate.recip().min(1.0);
        let sweep = rate * offset[0].norm().max(offset[1].norm());
        span * advance(|t| {
            let t = t * span;
            let (distance, normal) =
                self.distance(&(offset[0] + motion * t), &(axis[0] + turn * t));
            // The distance is convex in the offset, so its tangent bounds it from below.
            let closing = span * (sweep - normal.dot(&motion));
            let gap = distance - radius;
            (gap, move |floor| {
                if closing <= 0.0 {
                    f64::INFINITY
                } else {
                    (gap - floor) / closing
                }
            })
        })
    }
}
