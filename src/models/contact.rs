//! Distances, the barrier and friction of incremental potential contact.
//!
//! Distances take differences of points, so that any kind of body can supply them. Which one
//! applies to two primitives is decided outside the energy, by their closest features.
//!
//! Source: Li et al., *Incremental Potential Contact*, 2020.

use crate::energy;

energy! {
    /// The distance ‖r‖ between two points, with r from one to the other.
    pub fn point_point_distance(offset: Vec3) -> Scalar {
        offset.norm()
    }

    /// The distance ‖r × e‖ / ‖e‖ of a point from the line of the edge e, with r from an end of
    /// the edge to the point.
    pub fn point_edge_distance(offset: Vec3, edge: Vec3) -> Scalar {
        (offset.cross(edge).norm_squared() / edge.norm_squared()).sqrt()
    }

    /// The distance |r · (u × v)| / ‖u × v‖ of a point from the plane of a triangle with the edges
    /// u and v, with r from a corner to the point.
    pub fn point_triangle_distance(offset: Vec3, u: Vec3, v: Vec3) -> Scalar {
        plane_distance(offset, u.cross(v)).abs()
    }

    /// The distance |r · (u × v)| / ‖u × v‖ between the lines of the edges u and v, with r from an
    /// end of one to an end of the other. Scale its barrier by [`mollifier!`].
    pub fn edge_edge_distance(offset: Vec3, u: Vec3, v: Vec3) -> Scalar {
        point_triangle_distance(offset, u, v)
    }

    /// The signed distance r · n / ‖n‖ from a plane, with r from a point of the plane.
    pub fn plane_distance(offset: Vec3, normal: Vec3) -> Scalar {
        offset.dot(normal) / normal.norm()
    }

    /// The signed distance ‖r‖ − R from a sphere, with r from its centre.
    pub fn sphere_distance(offset: Vec3, radius: Scalar) -> Scalar {
        point_point_distance(offset) - radius
    }

    /// The signed distance ‖r × a‖ / ‖a‖ − R from an endless cylinder, with r from a point of its axis a.
    pub fn cylinder_distance(offset: Vec3, axis: Vec3, radius: Scalar) -> Scalar {
        point_edge_distance(offset, axis) - radius
    }

    /// The barrier −(d − d̂)² ln(d / d̂) on the gap d, and 0 beyond the reach d̂. Multiply it by a
    /// stiffness in N/m. It is C², and not finite for d ≤ 0.
    pub fn barrier(gap: Scalar, reach: Scalar) -> Scalar {
        if gap >= reach { 0.0 } else { -(gap - reach).powi(2) * (gap / reach).ln() }
    }

    /// The factor s (2 − s) for s = ‖u × v‖² / ε < 1, and else 1, that fades the barrier of the
    /// edges u and v as they become parallel. The usual ε is 10⁻³ ‖u‖² ‖v‖² at rest.
    pub fn mollifier(u: Vec3, v: Vec3, threshold: Scalar) -> Scalar {
        let area = u.cross(v).norm_squared();
        if area < threshold {
            let s = area / threshold;
            s * (2.0 - s)
        } else {
            1.0
        }
    }

    /// Lagged Coulomb friction μ fₙ f(y) on the slip y = ‖u‖ in the tangent plane during a step:
    /// f = y beyond the threshold ŷ, and y²/ŷ − y³/3ŷ² + ŷ/3 below it.
    ///
    /// `limit` is μ fₙ, with the normal force and the tangent plane of an earlier state. ŷ is the
    /// time step times the speed below which a contact counts as stuck.
    pub fn friction(slip: Vec2, limit: Scalar, threshold: Scalar) -> Scalar {
        let y = slip.norm();
        let stuck = y.powi(2) / threshold - y.powi(3) / (3.0 * threshold.powi(2)) + threshold / 3.0;
        limit * if y > threshold { y } else { stuck }
    }
}
