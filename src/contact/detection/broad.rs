//! The broad phase: the pairs that may come within reach during a motion, kept while they last.
//!
//! Each vertex has a straight path and a margin round it. The candidates serve every state that is
//! within the margins at one time of the paths. Vertices that stray get new paths, and only their
//! pairs are searched again.

use super::candidate::{Ball, Candidate, keep_near};
use super::closest::pierces;
use super::geometry::Triangle;
use super::neighbours::Neighbours;
use super::sieve::Sieve;
use super::tree::{MovingBox, Tree, search};
use super::{Geometry, Pairing};
use crate::contact::Vec3;
use rayon::prelude::*;
use symx_runtime::__private::widest;

/// How far a vertex may stray from the searched motion, in lengths of the edges at it.
const MARGIN: f64 = 0.1;
/// A search gives a new path to each vertex that has used this share of its margin.
const STRAYING: f64 = 0.5;
/// How far one search lets an edge's ends move against each other, in its own lengths.
const DISTORTION: f64 = 4.0;

/// The candidates for one straight motion of the vertices, and for all that stay near it.
#[derive(Clone, Debug, Default)]
pub(crate) struct BroadPhase {
    pub candidates: Vec<Candidate>,
    /// While only some vertices move: those, and the candidates that have none of them.
    moving: Option<Vec<u32>>,
    parked: Vec<Candidate>,
    pub searches: u64,
    pub box_tests: u64,
    start: Vec<Vec3>,
    end: Vec<Vec3>,
    median_edge: f64,
    /// How far each vertex may stray.
    margins: Vec<f64>,
    neighbours: Neighbours,
    /// The vertices with new paths.
    fresh: Vec<bool>,
    balls: Vec<Ball>,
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
        // A lone point has no edge, and goes by its thickness.
        self.margins = (around.iter().zip(&geometry.radii))
            .map(|(&(sum, count), radius)| match count > 0.0 {
                true => MARGIN * self.median_edge.min(sum / count),
                false => MARGIN * 2.0 * radius,
            })
            .collect();
        self.neighbours = Neighbours::new(geometry, points);
        self.forget();
    }

    pub fn forget(&mut self) {
        self.release();
        self.start.clear();
        self.candidates.clear();
    }

    /// Stops all paths at the covered `points`, and sets aside the candidates with no vertex that
    /// `moves`. Only those vertices are followed from then on.
    pub fn confine(&mut self, points: &[Vec3], moves: &[bool]) {
        let time = self.time_of(points);
        for v in 0..points.len() {
            self.start[v] = self.on_path(v, time);
        }
        self.end.clone_from(&self.start);
        self.moving = Some((0..).zip(moves).filter(|m| *m.1).map(|m| m.0).collect());
        std::mem::swap(&mut self.candidates, &mut self.parked);
        let moves =
            |c: &mut Candidate| (c.vertices.iter()).fold(false, |any, &v| any | moves[v as usize]);
        self.candidates.extend(self.parked.extract_if(.., moves));
    }

    /// Follows all vertices again.
    pub fn release(&mut self) {
        if self.moving.take().is_some() {
            self.parked.append(&mut self.candidates);
            std::mem::swap(&mut self.candidates, &mut self.parked);
        }
    }

    /// The vertices that move, unless all may.
    pub fn moving(&self) -> Option<&[u32]> {
        self.moving.as_deref()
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
        let fraction = self.tame_fraction(geometry, start, end);
        if fraction < 1.0 {
            for (end, start) in end.iter_mut().zip(start) {
                *end = start + (*end - start) * fraction;
            }
        }
        self.search(geometry, start, end, reach);
        fraction
    }

    /// The fraction of a motion in which no edge is distorted too far for one search.
    fn tame_fraction(&self, geometry: &Geometry, start: &[Vec3], end: &[Vec3]) -> f64 {
        let short = (0.5 * DISTORTION * self.median_edge).powi(2);
        if followed(&self.moving, start.len()).all(|v| (end[v] - start[v]).norm_squared() <= short)
        {
            return 1.0;
        }
        let squared = geometry.edges().fold(1.0_f64, |least, [a, b]| {
            let edge = start[a] - start[b];
            let allowed = DISTORTION.powi(2) * edge.norm_squared().max(self.median_edge.powi(2));
            least.min(allowed / (end[a] - end[b] - edge).norm_squared())
        });
        squared.sqrt()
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
        self.forget();
        self.follow(points, points);
        let pairs = self.fit(geometry, tolerance);
        self.forget();
        let (at, mut found) = (|v: u32| points[v as usize], Vec::new());
        let visit = |_: &mut (), parts, items: &[[u32; 2]], found: &mut Vec<_>| {
            for &items in items {
                let [s, t] = geometry
                    .numbers(parts, items)
                    .map(|k| &geometry.triangles[k]);
                for (s, t) in [(s, t.corners), (t, s.corners)] {
                    for edge in s.edges().filter(|edge| !edge.iter().any(|v| t.contains(v))) {
                        if found.is_empty() && pierces(edge.map(at), t.map(at), tolerance) {
                            found.push((edge, t));
                        }
                    }
                }
            }
        };
        search(&self.trees, &pairs, &mut found, visit);
        found.first().copied()
    }

    /// The time at which the paths come nearest to `points`.
    fn time_of(&self, points: &[Vec3]) -> f64 {
        let (mut along, mut length) = (0.0, 0.0);
        for v in followed(&self.moving, points.len()) {
            let (start, end, point) = (&self.start[v], &self.end[v], &points[v]);
            along += (end - start).dot(&(point - start));
            length += (end - start).norm_squared();
        }
        if length > 0.0 {
            (along / length).clamp(0.0, 1.0)
        } else {
            0.0
        }
    }

    /// Where the path of vertex `v` is at a time.
    #[inline]
    fn on_path(&self, v: usize, time: f64) -> Vec3 {
        self.start[v] + (self.end[v] - self.start[v]) * time
    }

    /// Whether every point is within its margin at one time of the paths.
    fn covers(&self, points: &[Vec3]) -> bool {
        self.start.len() == points.len() && {
            let time = self.time_of(points);
            followed(&self.moving, points.len()).all(|v| {
                (points[v] - self.on_path(v, time)).norm_squared() <= self.margins[v].powi(2)
            })
        }
    }

    /// Cuts the paths down to the part that is nearest to a motion, and replaces those that it
    /// strays from. Drops the candidates of such vertices.
    fn follow(&mut self, start: &[Vec3], end: &[Vec3]) {
        self.fresh.clear();
        self.fresh.resize(start.len(), self.moving.is_none());
        if self.start.len() != start.len() {
            start.clone_into(&mut self.start);
            end.clone_into(&mut self.end);
        } else {
            let times = [self.time_of(start), self.time_of(end)];
            for v in followed(&self.moving, start.len()) {
                let (from, to) = (self.on_path(v, times[0]), self.on_path(v, times[1]));
                let squared = (start[v] - from)
                    .norm_squared()
                    .max((end[v] - to).norm_squared());
                self.fresh[v] = squared > (STRAYING * self.margins[v]).powi(2);
                let path = if self.fresh[v] {
                    (start[v], end[v])
                } else {
                    (from, to)
                };
                (self.start[v], self.end[v]) = path;
            }
        }
        let any_fresh = |any: bool, &v: &u32| any | self.fresh[v as usize];
        (self.candidates).retain(|candidate| !candidate.vertices.iter().fold(false, any_fresh));
    }

    /// Fits the boxes and trees to the paths, and returns the pairs of parts that may meet.
    fn fit(&mut self, geometry: &Geometry, padding: f64) -> Vec<[usize; 2]> {
        if geometry.parts.is_empty() {
            return Vec::new();
        }
        let paths = self.start.par_iter().zip(&self.end);
        (paths.enumerate().with_min_len(1024))
            .map(|(v, (start, end))| {
                let radius = geometry.radii[v] + padding + self.margins[v];
                let bounds = MovingBox::around(start, end, radius, self.fresh[v]);
                (bounds, Ball::new(start, end, radius))
            })
            .unzip_into_vecs(&mut self.vertex_boxes, &mut self.balls);
        let corner =
            |triangle: &Triangle, k: usize| &self.vertex_boxes[triangle.corners[k] as usize];
        (geometry.triangles.par_iter().with_min_len(1024))
            .map(|t| corner(t, 0).union(corner(t, 1)).union(corner(t, 2)))
            .collect_into_vec(&mut self.triangle_boxes);
        self.trees.resize_with(geometry.parts.len(), Tree::default);
        (self.trees.par_iter_mut().zip(&geometry.parts))
            .for_each(|(tree, part)| tree.fit(&self.triangle_boxes[part.triangles.clone()]));

        let mut top = Tree::default();
        top.fit(&self.trees.iter().map(Tree::bounds).collect::<Vec<_>>());
        let mut pairs = Vec::new();
        self.box_tests += search(&[top], &[[0, 0]], &mut pairs, |(), _, parts, found| {
            found.extend(
                parts
                    .iter()
                    .map(|&[a, b]| [a.min(b) as usize, a.max(b) as usize]),
            );
        });
        pairs.extend(
            (0..self.trees.len())
                .filter(|&p| geometry.parts[p].touches_itself)
                .map(|p| [p, p]),
        );
        pairs.retain(|pair| !geometry.ignored.contains(pair));
        pairs
    }

    fn search(&mut self, geometry: &Geometry, start: &[Vec3], end: &[Vec3], reach: f64) {
        self.follow(start, end);
        let pairs = self.fit(geometry, 0.5 * reach);
        let mut candidates = std::mem::take(&mut self.candidates);
        let visit = |lists: &mut _, parts: [usize; 2], items: &[[u32; 2]], found: &mut _| {
            widest!(self.pair_triangles(geometry, (parts, items), lists, found));
        };
        let tests = search(&self.trees, &pairs, &mut candidates, visit);
        self.candidates = candidates;
        self.searches += 1;
        self.box_tests += tests;
    }

    /// Appends the candidates of some pairs of triangles of two parts. The `lists` are for scratch.
    #[inline(always)]
    fn pair_triangles(
        &self,
        geometry: &Geometry,
        (parts, items): ([usize; 2], &[[u32; 2]]),
        lists: &mut [Sieve<[u32; 4]>; 2],
        found: &mut Vec<Candidate>,
    ) {
        for &items in items {
            self.pair_primitives(geometry, geometry.numbers(parts, items), lists);
        }
        let [points, edges] = lists;
        if parts.iter().any(|&p| geometry.parts[p].corners < 3) {
            points.retain(|pair| self.is_needed(geometry, pair));
            edges.retain(|pair| !self.neighbours.joins(&pair[..2], &pair[2..]));
        }
        // Boxes are loose around slanted primitives: a slab removes most of what they let pass.
        keep_near(Pairing::PointTriangle, points.take(), &self.balls, found);
        keep_near(Pairing::EdgeEdge, edges.take(), &self.balls, found);
    }

    /// Whether a vertex must be paired with a triangle that may be a segment or a point. A lone
    /// point already meets all else as a vertex, so as a triangle it only meets earlier points.
    fn is_needed(&self, geometry: &Geometry, &[v, a, b, _]: &[u32; 4]) -> bool {
        match a == b {
            true => v < a && geometry.parts[geometry.part_of[v as usize] as usize].corners == 1,
            false => !self.neighbours.joins(&[v], &[a, b]),
        }
    }

    /// Lists the pairs that two triangles answer for, if they share no vertex and their boxes may meet.
    #[inline(always)]
    fn pair_primitives(
        &self,
        geometry: &Geometry,
        [i, j]: [usize; 2],
        [points, edges]: &mut [Sieve<[u32; 4]>; 2],
    ) {
        let vertex_box = |v: u32| &self.vertex_boxes[v as usize];
        for (i, j) in [(i, j), (j, i)] {
            let [a, b, c] = geometry.triangles[j].corners;
            for v in geometry.triangles[i].vertices() {
                let apart = (v != a) & (v != b) & (v != c);
                points.push_if(
                    apart & vertex_box(v).may_meet(&self.triangle_boxes[j]),
                    [v, a, b, c],
                );
            }
        }
        for [a, b] in geometry.triangles[i].edges() {
            let bounds = vertex_box(a).union(vertex_box(b));
            for [c, d] in geometry.triangles[j].edges() {
                let apart = (a != c) & (a != d) & (b != c) & (b != d);
                let near = bounds.may_meet(&vertex_box(c).union(vertex_box(d)));
                edges.push_if(apart & near, [a, b, c, d]);
            }
        }
    }
}

/// The `moving` vertices, or else all so many.
#[inline]
fn followed(moving: &Option<Vec<u32>>, count: usize) -> impl Iterator<Item = usize> {
    let listed = moving.as_deref();
    (0..listed.map_or(count, <[u32]>::len)).map(move |k| listed.map_or(k, |list| list[k] as usize))
}
