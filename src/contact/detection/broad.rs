//! The broad phase: the pairs that may come within reach during a motion, kept while they last.

use super::closest::pierces;
use super::geometry::Triangle;
use super::tree::{MovingBox, Tree, search};
use super::{Geometry, Pairing};
use crate::contact::Vec3;
use rayon::prelude::*;

/// How far a vertex may stray from the searched motion, in lengths of the edges at it.
const MARGIN: f64 = 0.1;
/// How far one search lets an edge's ends move against each other, in its own lengths.
const DISTORTION: f64 = 4.0;

/// Two primitives that share no vertex.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Candidate {
    pub pairing: Pairing,
    pub vertices: [u32; 4],
    /// Their normal when they were last measured, which mostly still separates them.
    pub normal: Vec3,
}

impl Candidate {
    /// Whether the slab across the normal proves them farther apart than `range`. If it does so at
    /// both ends of a straight motion, it does throughout.
    #[inline]
    pub fn is_beyond(&self, x: &[Vec3; 4], range: f64) -> bool {
        self.pairing.separation(x, &self.normal) > range
    }

    #[inline]
    pub fn gather(&self, points: &[Vec3]) -> [Vec3; 4] {
        let [a, b, c, d] = self.vertices;
        [
            points[a as usize],
            points[b as usize],
            points[c as usize],
            points[d as usize],
        ]
    }
}

/// The candidates for one straight motion of the vertices, and for all that stay near it.
#[derive(Clone, Debug, Default)]
pub(crate) struct BroadPhase {
    pub candidates: Vec<Candidate>,
    pub searches: u64,
    pub box_tests: u64,
    start: Vec<Vec3>,
    end: Vec<Vec3>,
    median_edge: f64,
    /// How far each vertex may stray.
    margins: Vec<f64>,
    vertex_boxes: Vec<MovingBox>,
    triangle_boxes: Vec<MovingBox>,
    /// One for each part.
    trees: Vec<Tree>,
}

impl BroadPhase {
    /// Forgets the candidates, and takes the mesh's scale from `points`.
    pub fn reset(&mut self, geometry: &Geometry, points: &[Vec3]) {
        let mut lengths: Vec<_> = geometry
            .edges()
            .map(|[a, b]| (points[a] - points[b]).norm())
            .collect();
        let middle = lengths.len() / 2;
        if !lengths.is_empty() {
            self.median_edge = *lengths.select_nth_unstable_by(middle, f64::total_cmp).1;
        }
        let mut around = vec![(0.0, 0.0); points.len()];
        for [a, b] in geometry.edges() {
            let length = (points[a] - points[b]).norm();
            for v in [a, b] {
                around[v] = (around[v].0 + length, around[v].1 + 1.0);
            }
        }
        // Local, or a fine patch would pair with all of itself; capped, or a huge floor with everything.
        self.margins = around
            .iter()
            .map(|(sum, count)| MARGIN * self.median_edge.min(sum / count))
            .collect();
        self.forget();
    }

    pub fn forget(&mut self) {
        self.start.clear();
        self.candidates.clear();
    }

    /// Makes the candidates hold every pair whose gap falls below `reach` between `start` and
    /// `end`. A wild motion would pair everything with everything, so `end` may be pulled in:
    /// the result is the fraction of the motion that is left.
    pub fn cover(
        &mut self,
        geometry: &Geometry,
        start: &[Vec3],
        end: &mut [Vec3],
        reach: f64,
    ) -> f64 {
        // The states near a straight motion form a convex set, so the two ends decide.
        if self.covers(start) && self.covers(end) {
            return 1.0;
        }
        let squared = geometry.edges().fold(1.0_f64, |least, [a, b]| {
            let edge = start[a] - start[b];
            let allowed = DISTORTION.powi(2) * edge.norm_squared().max(self.median_edge.powi(2));
            least.min(allowed / (end[a] - end[b] - edge).norm_squared())
        });
        let fraction = squared.sqrt();
        if fraction < 1.0 {
            for (end, start) in end.iter_mut().zip(start) {
                *end = start + (*end - start) * fraction;
            }
        }
        self.search(geometry, start, end, reach);
        fraction
    }

    /// Makes the candidates hold every pair whose gap at `points` is below `reach`.
    pub fn cover_state(&mut self, geometry: &Geometry, points: &[Vec3], reach: f64) {
        if !self.covers(points) {
            self.search(geometry, points, points, reach);
        }
    }

    /// An edge and a triangle that it passes through, if there is one.
    pub fn crossing(
        &mut self,
        geometry: &Geometry,
        points: &[Vec3],
        tolerance: f64,
    ) -> Option<([u32; 2], [u32; 3])> {
        let pairs = self.fit(geometry, points, points, tolerance);
        let at = |v: u32| points[v as usize];
        let (found, _) = search(&self.trees, &pairs, |parts, items, found| {
            let [s, t] = [0, 1]
                .map(|k| &geometry.triangles[geometry.parts[parts[k]].triangles.start + items[k]]);
            for (s, t) in [(s, t.corners), (t, s.corners)] {
                for edge in s.edges().filter(|edge| !edge.iter().any(|v| t.contains(v))) {
                    if found.is_empty() && pierces(edge.map(at), t.map(at), tolerance) {
                        found.push((edge, t));
                    }
                }
            }
        });
        found.first().copied()
    }

    /// Whether every point is within the margin of its place at one time of the searched motion.
    fn covers(&self, points: &[Vec3]) -> bool {
        if self.start.len() != points.len() {
            return false;
        }
        let moves =
            || (self.start.iter().zip(&self.end).zip(points)).map(|((a, b), x)| (b - a, x - a));
        let (along, length) = moves().fold((0.0, 0.0), |(along, length), (motion, offset)| {
            (along + motion.dot(&offset), length + motion.norm_squared())
        });
        let t = if length > 0.0 {
            (along / length).clamp(0.0, 1.0)
        } else {
            0.0
        };
        moves()
            .zip(&self.margins)
            .all(|((motion, offset), margin)| {
                (offset - motion * t).norm_squared() <= margin * margin
            })
    }

    /// Fits the boxes and trees to a motion, and returns the pairs of parts that may meet.
    fn fit(
        &mut self,
        geometry: &Geometry,
        start: &[Vec3],
        end: &[Vec3],
        padding: f64,
    ) -> Vec<[usize; 2]> {
        if geometry.parts.is_empty() {
            return Vec::new();
        }
        (start.par_iter().zip(end).enumerate().with_min_len(4096))
            .map(|(v, (start, end))| {
                MovingBox::around(
                    start,
                    end,
                    geometry.part(v as u32).radius + padding + self.margins[v],
                )
            })
            .collect_into_vec(&mut self.vertex_boxes);
        let corner =
            |triangle: &Triangle, k: usize| &self.vertex_boxes[triangle.corners[k] as usize];
        (geometry.triangles.par_iter().with_min_len(4096))
            .map(|t| corner(t, 0).union(corner(t, 1)).union(corner(t, 2)))
            .collect_into_vec(&mut self.triangle_boxes);
        self.trees.resize_with(geometry.parts.len(), Tree::default);
        (self.trees.par_iter_mut().zip(&geometry.parts))
            .for_each(|(tree, part)| tree.fit(&self.triangle_boxes[part.triangles.clone()]));

        let mut top = Tree::default();
        top.fit(&self.trees.iter().map(Tree::bounds).collect::<Vec<_>>());
        let (mut pairs, tests) = search(&[top], &[[0, 0]], |_, [a, b], found| {
            found.push([a.min(b), a.max(b)])
        });
        self.box_tests += tests;
        pairs.extend(
            (0..self.trees.len())
                .filter(|&p| geometry.parts[p].touches_itself)
                .map(|p| [p, p]),
        );
        pairs.retain(|pair| !geometry.ignored.contains(pair));
        pairs
    }

    fn search(&mut self, geometry: &Geometry, start: &[Vec3], end: &[Vec3], reach: f64) {
        let pairs = self.fit(geometry, start, end, 0.5 * reach);
        let vertex_box = |v: u32| &self.vertex_boxes[v as usize];
        let (candidates, tests) = search(&self.trees, &pairs, |[p, q], [i, j], found| {
            let (p, q) = (&geometry.parts[p], &geometry.parts[q]);
            let (i, j) = (p.triangles.start + i, q.triangles.start + j);
            let margin = |triangle: usize| {
                let [a, b, c] = geometry.triangles[triangle]
                    .corners
                    .map(|v| self.margins[v as usize]);
                a.max(b).max(c)
            };
            let range = p.radius + q.radius + reach + margin(i) + margin(j);
            // Boxes are loose around slanted primitives: a slab removes most of what they let pass.
            let mut consider = |pairing: Pairing, vertices| {
                let mut candidate = Candidate {
                    pairing,
                    vertices,
                    normal: Vec3::zeros(),
                };
                let from = candidate.gather(start);
                candidate.normal = pairing.closest(&from).normal;
                if !(candidate.is_beyond(&from, range)
                    && candidate.is_beyond(&candidate.gather(end), range))
                {
                    found.push(candidate);
                }
            };
            for (i, j) in [(i, j), (j, i)] {
                let [a, b, c] = geometry.triangles[j].corners;
                for v in geometry.triangles[i].vertices() {
                    if v != a && v != b && v != c && vertex_box(v).meets(&self.triangle_boxes[j]) {
                        consider(Pairing::PointTriangle, [v, a, b, c]);
                    }
                }
            }
            for [a, b] in geometry.triangles[i].edges() {
                let bounds = vertex_box(a).union(vertex_box(b));
                for [c, d] in geometry.triangles[j].edges() {
                    if a != c
                        && a != d
                        && b != c
                        && b != d
                        && bounds.meets(&vertex_box(c).union(vertex_box(d)))
                    {
                        consider(Pairing::EdgeEdge, [a, b, c, d]);
                    }
                }
            }
        });
        self.candidates = candidates;
        self.searches += 1;
        self.box_tests += tests;
        start.clone_into(&mut self.start);
        end.clone_into(&mut self.end);
    }
}
