//! Pairs of primitives that may touch, each with a direction that mostly separates them.
//!
//! The empty slab across any direction is a lower bound of the distance. So a direction may be
//! stale, or estimated in single precision for four pairs at once, and still prove a pair apart.

use super::Pairing;
use crate::contact::Vec3;
use wide::f32x4;

/// Bounds the rounding of single precision in a unit vector, or in a slab over the coordinates.
const ROUNDING: f64 = 32.0 * f32::EPSILON as f64;

/// Two primitives that share no vertex.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Candidate {
    pub pairing: Pairing,
    pub vertices: [u32; 4],
    /// From the second primitive to the first when they were last measured. It has length 1 or 0.
    normal: [f32; 3],
}

impl Candidate {
    pub fn set_normal(&mut self, normal: &Vec3) {
        self.normal = [normal.x as f32, normal.y as f32, normal.z as f32];
    }

    /// Whether the slab across the normal proves them farther apart than `range`. If it does so at
    /// both ends of a straight motion, it does throughout.
    #[inline(always)]
    pub fn is_beyond(&self, points: &[Vec3], range: f64) -> bool {
        let ([x, y, z], [a, b, c, d]) = (self.normal, self.gather(points));
        let normal = Vec3::new(x.into(), y.into(), z.into());
        let depth = |point: Vec3| normal.dot(&(a - point));
        let (b, c, d) = (depth(b), depth(c), depth(d));
        let is_edge = self.pairing == Pairing::EdgeEdge;
        let first = std::hint::select_unpredictable(is_edge, b.max(0.0), 0.0);
        let second = std::hint::select_unpredictable(is_edge, c, b);
        let least = first + range * (1.0 + ROUNDING);
        (second > least) & (c > least) & (d > least)
    }

    #[inline(always)]
    pub fn gather(&self, points: &[Vec3]) -> [Vec3; 4] {
        let [a, b, c, d] = self.vertices;
        let at = |v: u32| points[v as usize];
        [at(a), at(b), at(c), at(d)]
    }
}

/// A ball in straight motion: its centre at the start and at the end, each with the radius.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Ball([f32x4; 2]);

impl Ball {
    pub fn new(start: &Vec3, end: &Vec3, radius: f64) -> Self {
        let radius = radius + ROUNDING * (radius + start.amax().max(end.amax()));
        let at = |x: &Vec3| f32x4::from_array([x.x as f32, x.y as f32, x.z as f32, radius as f32]);
        Self([at(start), at(end)])
    }
}

/// Appends those of `pairs` whose balls no slab keeps apart through their motion.
#[inline(always)]
pub(super) fn keep_near(
    pairing: Pairing,
    pairs: &[[u32; 4]],
    balls: &[Ball],
    found: &mut Vec<Candidate>,
) {
    for pairs in pairs.chunks(4) {
        let (mut start, mut end) = ([Triple::ZERO; 4], [Triple::ZERO; 4]);
        let mut radii = [f32x4::ZERO; 4];
        for k in 0..4 {
            let ball = |lane: usize| balls[pairs[lane.min(pairs.len() - 1)][k] as usize].0;
            let (a, b, c, d) = (ball(0), ball(1), ball(2), ball(3));
            let [x, y, z, radius] = f32x4::transpose([a[0], b[0], c[0], d[0]]);
            (start[k], radii[k]) = (Triple([x, y, z]), radius);
            let [x, y, z, _] = f32x4::transpose([a[1], b[1], c[1], d[1]]);
            end[k] = Triple([x, y, z]);
        }
        let offsets = |x: [Triple; 4]| [x[0] - x[1], x[0] - x[2], x[0] - x[3]];
        let (start, end) = (offsets(start), offsets(end));
        // Twice the state at half time has the same normal.
        let midway = [start[0] + end[0], start[1] + end[1], start[2] + end[2]];
        let normal = match pairing {
            Pairing::PointTriangle => point_triangle(midway),
            Pairing::EdgeEdge => edge_edge(midway),
        }
        .unit();
        let beyond = |[b, c, d]: [Triple; 3]| {
            let (b, c, d) = (normal.dot(b), normal.dot(c), normal.dot(d));
            let clears =
                |least: f32x4| (c - radii[2]).simd_gt(least) & (d - radii[3]).simd_gt(least);
            match pairing {
                Pairing::PointTriangle => clears(radii[0]) & (b - radii[1]).simd_gt(radii[0]),
                Pairing::EdgeEdge => clears(radii[0]) & clears(b + radii[1]),
            }
        };
        let mut near = !(beyond(start) & beyond(end)).to_bitmask() & ((1 << pairs.len()) - 1);
        while near != 0 {
            let (lane, [x, y, z]) = (near.trailing_zeros() as usize, &normal.0);
            found.push(Candidate {
                pairing,
                vertices: pairs[lane],
                normal: [x.as_array()[lane], y.as_array()[lane], z.as_array()[lane]],
            });
            near &= near - 1;
        }
    }
}

/// About the shortest vector from a triangle to a point, given those from its corners.
#[inline(always)]
fn point_triangle([a, b, c]: [Triple; 3]) -> Triple {
    let from_edge = |start: Triple, end: Triple| start - (start - end) * foot(start, start - end);
    let shorter = |p: Triple, q: Triple| Triple::select(p.dot(p).simd_lt(q.dot(q)), p, q);
    let rim = shorter(shorter(from_edge(a, b), from_edge(b, c)), from_edge(c, a));
    let normal = (a - b).cross(a - c);
    let inward = |p: Triple, q: Triple| normal.dot(p.cross(q - p)).simd_gt(f32x4::ZERO);
    let above = inward(a, b) & inward(b, c) & inward(c, a);
    Triple::select(above, normal * (normal.dot(a) / normal.dot(normal)), rim)
}

/// About the shortest vector from one edge to another, given those to the start of the first from
/// its end and from the ends of the second.
#[inline(always)]
fn edge_edge([back, offset, from_end]: [Triple; 3]) -> Triple {
    let v = offset - from_end;
    let (uu, uv, vv) = (back.dot(back), back.dot(v), v.dot(v));
    // Parallel edges get some point of the first, which the next two steps improve.
    let area = uu * vv * f32x4::splat(1.000_001) - uv * uv;
    let s = clamped((vv * back.dot(offset) - uv * v.dot(offset)) / area);
    let offset = offset - v * foot(offset - back * s, v);
    offset - back * foot(offset, back)
}

/// The parameter in [0, 1] of the point nearest to `offset` on the segment from 0 to `edge`.
#[inline(always)]
fn foot(offset: Triple, edge: Triple) -> f32x4 {
    clamped(offset.dot(edge) / edge.dot(edge))
}

#[inline(always)]
fn clamped(x: f32x4) -> f32x4 {
    x.fast_max(f32x4::ZERO).fast_min(f32x4::ONE)
}

/// Four vectors, by coordinate.
#[derive(Clone, Copy)]
struct Triple([f32x4; 3]);

impl Triple {
    const ZERO: Self = Self([f32x4::ZERO; 3]);

    #[inline(always)]
    fn zip(self, other: Self, each: impl Fn(f32x4, f32x4) -> f32x4) -> Self {
        let (Self([a, b, c]), Self([x, y, z])) = (self, other);
        Self([each(a, x), each(b, y), each(c, z)])
    }

    #[inline(always)]
    fn select(mask: f32x4, yes: Self, no: Self) -> Self {
        yes.zip(no, |yes, no| mask.select(yes, no))
    }

    #[inline(always)]
    fn dot(self, other: Self) -> f32x4 {
        let Self([x, y, z]) = self.zip(other, |a, b| a * b);
        x + y + z
    }

    #[inline(always)]
    fn cross(self, Self([x, y, z]): Self) -> Self {
        let Self([a, b, c]) = self;
        Self([b * z - c * y, c * x - a * z, a * y - b * x])
    }

    /// Its direction, or zero where its square is out of range.
    #[inline(always)]
    fn unit(self) -> Self {
        let square = self.dot(self);
        let sound = square.simd_gt(f32x4::splat(1e-30)) & square.simd_lt(f32x4::splat(f32::MAX));
        Self::select(sound, self * (f32x4::ONE / square.sqrt()), Self::ZERO)
    }
}

impl std::ops::Add for Triple {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.zip(other, |a, b| a + b)
    }
}

impl std::ops::Sub for Triple {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.zip(other, |a, b| a - b)
    }
}

impl std::ops::Mul<f32x4> for Triple {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: f32x4) -> Self {
        self.zip(self, |a, _| a * factor)
    }
}
