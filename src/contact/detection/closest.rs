//! The closest features of a point and a triangle, or of two edges.

use crate::contact::Vec3;

/// Below this sin² of their angle, two directions span no plane that rounding leaves intact.
const PARALLEL: f64 = 1e-24;
/// Above this sin², the cross product of two edges is the most accurate normal.
const TRANSVERSE: f64 = 1e-8;

/// How four points make two primitives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Pairing {
    /// A point, then the corners of a triangle.
    PointTriangle,
    /// The ends of one edge, then those of another.
    EdgeEdge,
}

/// The features in whose interiors the closest points lie, as indices into the four points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Feature {
    /// A corner of each primitive.
    PointPoint(usize, usize),
    /// A corner of one primitive and an edge of the other.
    PointEdge(usize, [usize; 2]),
    /// The point and the triangle's face.
    PointTriangle,
    /// Both edges.
    EdgeEdge,
}

/// Where two primitives are closest.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Closest {
    /// The features that are closest.
    pub feature: Feature,
    /// The distance between them.
    pub distance: f64,
    /// The unit vector from the second primitive to the first. It may be zero where they touch.
    pub normal: Vec3,
    /// Σ wᵢ xᵢ is the first primitive's closest point minus the second's.
    pub weights: [f64; 4],
}

impl Closest {
    /// A vertex against a distance field, whose core counts as a point.
    pub(crate) fn to_field(distance: f64, normal: Vec3) -> Self {
        Self {
            feature: Feature::PointPoint(0, 1),
            distance,
            normal,
            weights: [1.0, -1.0, 0.0, 0.0],
        }
    }
}

impl Pairing {
    /// Finds the closest features. Parallel edges and degenerate primitives are allowed.
    pub fn closest(self, x: &[Vec3; 4]) -> Closest {
        self.closest_inlined(x)
    }

    #[inline(always)]
    pub(crate) fn closest_inlined(self, x: &[Vec3; 4]) -> Closest {
        match self {
            Self::PointTriangle => point_triangle(x),
            Self::EdgeEdge => edge_edge(x),
        }
    }

    /// How many of the four points belong to the first primitive.
    pub(crate) fn split(self) -> usize {
        match self {
            Self::PointTriangle => 1,
            Self::EdgeEdge => 2,
        }
    }
}

/// Whether the segment passes through the triangle, to within `tolerance`.
pub(super) fn pierces([a, b]: [Vec3; 2], [p, q, r]: [Vec3; 3], tolerance: f64) -> bool {
    let normal = (q - p).cross(&(r - p));
    let (from, to) = (normal.dot(&(a - p)), normal.dot(&(b - p)));
    // The signs are noise for a coplanar segment, so a distance has the last word.
    (from > 0.0) != (to > 0.0)
        && Pairing::PointTriangle
            .closest(&[a + (b - a) * (from / (from - to)), p, q, r])
            .distance
            <= tolerance
}

/// The parameter in [0, 1] of the point nearest to `offset` on the segment from 0 to `edge`.
#[inline]
fn foot(offset: &Vec3, edge: &Vec3) -> f64 {
    let (along, length) = (offset.dot(edge), edge.norm_squared());
    if along <= 0.0 {
        0.0
    } else if along >= length {
        1.0
    } else {
        along / length
    }
}

#[inline]
fn unit(v: Vec3) -> Vec3 {
    let length = v.norm();
    if length > 0.0 { v * length.recip() } else { v }
}

/// The direction of `v`, cleared of the part along `edge` that cancellation leaves in it.
#[inline]
fn unit_across(v: Vec3, edge: &Vec3) -> Vec3 {
    unit(v - edge * (v.dot(edge) / edge.norm_squared()))
}

/// Point `p` against the segment from `a` to `b`. `sign` is 1 if `p` is of the first primitive.
#[inline(always)]
fn point_segment(x: &[Vec3; 4], p: usize, [a, b]: [usize; 2], sign: f64) -> Closest {
    let (offset, edge) = (x[p] - x[a], x[b] - x[a]);
    let t = foot(&offset, &edge);
    let mut weights = [0.0; 4];
    (weights[p], weights[a], weights[b]) = (sign, sign * (t - 1.0), -sign * t);
    let (feature, gap, normal) = if t > 0.0 && t < 1.0 {
        let gap = offset - edge * t;
        (Feature::PointEdge(p, [a, b]), gap, unit_across(gap, &edge))
    } else {
        let end = if t == 0.0 { a } else { b };
        let gap = x[p] - x[end];
        (Feature::PointPoint(p.min(end), p.max(end)), gap, unit(gap))
    };
    Closest {
        feature,
        distance: gap.norm(),
        normal: normal * sign,
        weights,
    }
}

#[inline(always)]
fn point_triangle(x: &[Vec3; 4]) -> Closest {
    let (offset, u, v) = (x[0] - x[1], x[2] - x[1], x[3] - x[1]);
    let normal = u.cross(&v);
    let area = normal.norm_squared();
    let mut outside = [true; 3];
    let mut best: Option<Closest> = None;
    let longest = u.norm_squared().max(v.norm_squared());
    if area > PARALLEL * u.norm_squared() * v.norm_squared() {
        let lever = normal.cross(&offset) * area.recip();
        let (s, t) = (lever.dot(&v), -lever.dot(&u));
        let sides = [s + t >= 1.0, s <= 0.0, t <= 0.0];
        // Rounding turns a needle's normal, and so may put the point on the wrong side of an edge.
        let is_needle = area < TRANSVERSE * longest * longest;
        outside = sides.map(|side| side || is_needle);
        if sides == [false; 3] {
            let weights = [1.0, s + t - 1.0, -s, -t];
            let mut normal = normal * area.sqrt().recip();
            let mut height = normal.dot(&offset);
            if is_needle {
                // The way to a point of the face is never shorter than the true distance.
                let gap = offset - u * s - v * t;
                (normal, height) = (unit(gap), gap.norm());
            }
            let face = Closest {
                feature: Feature::PointTriangle,
                distance: height.abs(),
                normal: normal * height.signum(),
                weights,
            };
            if !is_needle {
                return face;
            }
            best = Some(face);
        }
    }
    for (edge, outside) in [[2, 3], [1, 3], [1, 2]].into_iter().zip(outside) {
        if outside {
            let next = point_segment(x, 0, edge, 1.0);
            if best.is_none_or(|best| next.distance < best.distance) {
                best = Some(next);
            }
        }
    }
    best.expect("a point off the face is outside an edge")
}

#[inline(always)]
fn edge_edge(x: &[Vec3; 4]) -> Closest {
    let (offset, u, v) = (x[0] - x[2], x[1] - x[0], x[3] - x[2]);
    let cross = u.cross(&v);
    let (area, lengths) = (cross.norm_squared(), u.norm_squared() * v.norm_squared());
    // Cross products keep their accuracy at small angles, where |u|²|v|² − (u·v)² cancels.
    let s = if area > PARALLEL * lengths {
        (v.cross(&offset).dot(&cross) / area).clamp(0.0, 1.0)
    } else {
        0.0
    };
    let from = offset + u * s;
    let t = foot(&from, &v);
    if t == 0.0 || t == 1.0 {
        return point_segment(x, 2 + t as usize, [0, 1], -1.0);
    }
    if s == 0.0 || s == 1.0 {
        return point_segment(x, s as usize, [2, 3], 1.0);
    }
    let gap = from - v * t;
    let normal = if area > TRANSVERSE * lengths {
        cross * (cross.dot(&gap).signum() / area.sqrt())
    } else {
        unit_across(gap, &v)
    };
    Closest {
        feature: Feature::EdgeEdge,
        distance: gap.norm(),
        normal,
        weights: [1.0 - s, s, t - 1.0, -t],
    }
}
