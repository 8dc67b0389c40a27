//! Slow, plain geometry that shares no code with the library, and seeded random input.

use symx::contact::Pairing;

pub type Vec3 = symx::nalgebra::Vector3<f64>;

pub fn v(x: f64, y: f64, z: f64) -> Vec3 {
    Vec3::new(x, y, z)
}

/// A linear congruential generator.
pub struct Random(pub u64);

impl Random {
    /// Uniform in [−1, 1).
    pub fn number(&mut self) -> f64 {
        self.0 = self
            .0
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (self.0 >> 11) as f64 / (1u64 << 52) as f64 - 1.0
    }

    pub fn vector(&mut self) -> Vec3 {
        v(self.number(), self.number(), self.number())
    }

    pub fn points<const N: usize>(&mut self) -> [Vec3; N] {
        std::array::from_fn(|_| self.vector())
    }
}

/// The least value of a convex function on [0, 1], by ternary search.
fn least(f: impl Fn(f64) -> f64) -> f64 {
    let (mut low, mut high) = (0.0, 1.0);
    for _ in 0..90 {
        let third = (high - low) / 3.0;
        if f(low + third) < f(high - third) {
            high -= third
        } else {
            low += third
        }
    }
    f(low)
}

/// The distance of two primitives, by search along one of their parameters.
pub fn distance(pairing: Pairing, [p, a, b, c]: [Vec3; 4]) -> f64 {
    let to_segment = |p: Vec3, a: Vec3, b: Vec3| {
        let t = (p - a).dot(&(b - a)) / (b - a).norm_squared().max(1e-300);
        (p - a.lerp(&b, t.clamp(0.0, 1.0))).norm()
    };
    if pairing == Pairing::EdgeEdge {
        least(|s| to_segment(p.lerp(&a, s), b, c))
    } else {
        least(|s| to_segment(p, a.lerp(&b, s), a.lerp(&c, s)))
    }
}

/// The sides of the triangles, each once, with the lesser end first.
pub fn edges(triangles: &[[u32; 3]]) -> Vec<[u32; 2]> {
    let sides = triangles
        .iter()
        .flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
    let mut edges: Vec<_> = sides.map(|[a, b]| [a.min(b), a.max(b)]).collect();
    edges.sort_unstable();
    edges.dedup();
    edges
}

/// How many edges pass through a triangle that they share no vertex with, by signed volumes.
pub fn crossings(x: &[Vec3], triangles: &[[u32; 3]]) -> usize {
    let volume = |a: Vec3, b: Vec3, c: Vec3, d: Vec3| (b - a).cross(&(c - a)).dot(&(d - a));
    let bounds = |corners: &[u32]| {
        let along = |k: usize| corners.iter().map(move |&i| x[i as usize][k]);
        [0, 1, 2].map(|k| {
            (
                along(k).fold(f64::MAX, f64::min),
                along(k).fold(f64::MIN, f64::max),
            )
        })
    };
    let boxes: Vec<_> = triangles.iter().map(|t| bounds(t)).collect();
    let mut count = 0;
    for edge in edges(triangles) {
        let (e, [p, q]) = (bounds(&edge), edge.map(|i| x[i as usize]));
        for (triangle, t) in triangles.iter().zip(&boxes) {
            let apart = |k: usize| e[k].0 > t[k].1 || t[k].0 > e[k].1;
            if apart(0) || apart(1) || apart(2) || edge.iter().any(|i| triangle.contains(i)) {
                continue;
            }
            let [a, b, c] = triangle.map(|i| x[i as usize]);
            let sides = [volume(p, q, a, b), volume(p, q, b, c), volume(p, q, c, a)];
            // The volumes of a coplanar pair are rounding, far below this.
            let inside = sides.iter().all(|&s| s > 1e-18) || sides.iter().all(|&s| s < -1e-18);
            count += usize::from(inside && volume(a, b, c, p) * volume(a, b, c, q) < 0.0);
        }
    }
    count
}

/// Appends a sheet of n × n squares, placed by a map of the unit square, and returns its triangles.
pub fn sheet(
    nodes: &mut Vec<Vec3>,
    n: u32,
    mut place: impl FnMut(f64, f64) -> Vec3,
) -> Vec<[u32; 3]> {
    let (first, mut triangles) = (nodes.len() as u32, Vec::new());
    for j in 0..=n {
        for i in 0..=n {
            nodes.push(place(
                f64::from(i) / f64::from(n),
                f64::from(j) / f64::from(n),
            ));
            let k = first + j * (n + 1) + i;
            if i < n && j < n {
                triangles.extend([[k, k + 1, k + n + 2], [k, k + n + 2, k + n + 1]]);
            }
        }
    }
    triangles
}
