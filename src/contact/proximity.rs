//! Collision queries on a set of colliders, as functions of the nodes.

use super::Vec3;
use super::anchor::Anchor;
use super::collider::{Collider, ColliderId, Field, Form};
use super::detection::{BroadPhase, Closest, Geometry, KEPT, Pairing};
use super::error::{Error, Primitive, require};
use rayon::prelude::*;

/// Candidates or vertices in one task.
const GRAIN: usize = 512;
/// Gaps below this share of the largest coordinate are rounding.
const ROUNDING: f64 = 1e-14;
/// The mollifier's threshold, as a share of ‖u‖² ‖v‖² at rest.
const MOLLIFIED: f64 = 1e-3;
/// Coordinates beyond this have no place in the broad phase's single precision.
const FARTHEST: f64 = 1e30;

/// Two things within reach of each other.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Touch {
    pub pair: Pair,
    pub closest: Closest,
    pub thickness: f64,
    /// The mollifier's threshold and its value. They are 0 and 1 but for nearly parallel edges.
    pub threshold: f64,
    pub fade: f64,
}

impl Touch {
    fn new(pair: Pair, closest: Closest, thickness: f64) -> Self {
        Self {
            pair,
            closest,
            thickness,
            threshold: 0.0,
            fade: 1.0,
        }
    }

    /// Fades two edges if they are nearly parallel.
    fn mollify(&mut self, [a, b, c, d]: [Vec3; 4], rest: [Vec3; 4]) {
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

    pub fn gap(&self) -> f64 {
        self.closest.distance - self.thickness
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Pair {
    Primitives(Pairing, [u32; 4]),
    Field { field: usize, vertex: u32 },
}

/// The colliders, and the search structures that follow them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Proximity {
    /// Each collider's friction, and the first node of what carries it if it is rigid.
    colliders: Vec<(f64, Option<Option<u32>>)>,
    /// The collider of each part of the geometry.
    surfaces: Vec<ColliderId>,
    pub fields: Vec<Field>,
    /// The fields and parts that pass through each other.
    ignored: std::collections::BTreeSet<[usize; 2]>,
    geometry: Geometry,
    pub anchors: Vec<Anchor>,
    /// Each vertex's number in its collider's own triangles.
    labels: Vec<u32>,
    extent: usize,
    pub broad: BroadPhase,
    /// The vertices when each was first placed.
    rest: Vec<Vec3>,
    /// The vertices at the last query.
    pub points: Vec<Vec3>,
    ends: Vec<Vec3>,
    /// The touches that each task found.
    found: Vec<Vec<Touch>>,
}

impl Proximity {
    pub fn add(&mut self, collider: Collider) -> Result<ColliderId, Error> {
        collider.validate()?;
        let id = ColliderId(self.colliders.len());
        let frame = collider.frame.unwrap_or_else(super::Frame::fixed);
        let radius = 0.5 * collider.thickness;
        match collider.form {
            Form::Field {
                shape,
                origin,
                axis,
                radius: core,
            } => {
                let (origin, axis) = (frame.point(origin), frame.direction(axis));
                self.extent = self.extent.max(origin.extent());
                self.fields.push(Field {
                    collider: id,
                    shape,
                    frame,
                    origin,
                    axis,
                    radius: core + radius,
                });
            }
            Form::Surface {
                points,
                mut triangles,
            } => {
                let mut used = triangles.concat();
                used.sort_unstable();
                used.dedup();
                let anchors: Vec<_> = (used.iter())
                    .map(|&v| {
                        points
                            .as_ref()
                            .map_or(Anchor::Node(v), |p| frame.point(p[v as usize]))
                    })
                    .collect();
                let shared =
                    |a: &Anchor| matches!(a, Anchor::Node(v) if used.binary_search(v).is_ok());
                require(
                    points.is_some() || !self.anchors.iter().any(shared),
                    "two deformable surfaces share a node; give them as one",
                )?;
                for corner in triangles.as_flattened_mut() {
                    *corner = used.partition_point(|v| v < corner) as u32;
                }
                self.geometry
                    .push(used.len(), &triangles, radius, collider.self_contact);
                self.extent = anchors
                    .iter()
                    .map(Anchor::extent)
                    .fold(self.extent, usize::max);
                self.anchors.extend(anchors);
                self.labels.extend(used);
                self.surfaces.push(id);
            }
        }
        let carrier = collider.frame.map(|frame| frame.first);
        self.colliders.push((collider.friction, carrier));
        for other in 0..id.0 {
            if carrier.is_some() && self.colliders[other].1 == carrier {
                self.ignore(ColliderId(other), id);
            }
        }
        Ok(id)
    }

    pub fn ignore(&mut self, a: ColliderId, b: ColliderId) {
        let part = |id| self.surfaces.binary_search(&id).ok();
        if let (Some(p), Some(q)) = (part(a), part(b)) {
            self.geometry.ignored.insert([p.min(q), p.max(q)]);
            self.broad.forget();
        }
        for (field, surface) in [(a, b), (b, a)] {
            let field = self.fields.iter().position(|f| f.collider == field);
            self.ignored
                .extend(field.zip(part(surface)).map(<[usize; 2]>::from));
        }
    }

    /// Puts the vertices where the nodes say.
    fn place(&mut self, nodes: &[Vec3]) -> Result<(), Error> {
        self.check_nodes(nodes)?;
        locate(&self.anchors, nodes, &mut self.points);
        if self.rest.len() < self.points.len() {
            self.rest.extend(&self.points[self.rest.len()..]);
            self.broad.reset(&self.geometry, &self.rest);
        }
        Ok(())
    }

    fn check_nodes(&self, nodes: &[Vec3]) -> Result<(), Error> {
        if nodes.len() < self.extent {
            let (needed, given) = (self.extent, nodes.len());
            return Err(Error::Invalid(format!(
                "the colliders need {needed} nodes, but there are {given}"
            )));
        }
        match nodes
            .iter()
            .position(|x| !(x.x.abs() + x.y.abs() + x.z.abs()).lt(&FARTHEST))
        {
            Some(node) => Err(Error::Invalid(format!(
                "node {node} is not finite, or beyond {FARTHEST:e}"
            ))),
            None => Ok(()),
        }
    }

    /// Each field with each part that it can touch.
    fn field_pairs(&self) -> impl Iterator<Item = (usize, &super::detection::Part)> {
        (0..self.fields.len()).flat_map(move |field| {
            (self.geometry.parts.iter().enumerate())
                .filter(move |(part, _)| !self.ignored.contains(&[field, *part]))
                .map(move |(_, part)| (field, part))
        })
    }

    /// The pairs whose gap is below `reach`, in an order that no thread count changes.
    pub fn touches(
        &mut self,
        nodes: &[Vec3],
        reach: f64,
        touches: &mut Vec<Touch>,
    ) -> Result<(), Error> {
        self.place(nodes)?;
        self.broad.cover_state(&self.geometry, &self.points, reach);
        touches.clear();
        let tasks = self.broad.candidates.par_chunks_mut(GRAIN);
        self.found.resize_with(tasks.len(), Vec::new);
        tasks.zip(&mut self.found).for_each(|(candidates, found)| {
            found.clear();
            for candidate in candidates {
                let thickness = self.geometry.thickness(&candidate.vertices);
                if candidate.is_beyond(&self.points, thickness + reach) {
                    continue;
                }
                let (pairing, x) = (candidate.pairing, candidate.gather(&self.points));
                let closest = pairing.closest(&x);
                candidate.set_normal(&closest.normal);
                if closest.distance - thickness < reach {
                    let pair = Pair::Primitives(pairing, candidate.vertices);
                    let mut touch = Touch::new(pair, closest, thickness);
                    if pairing == Pairing::EdgeEdge {
                        touch.mollify(x, candidate.gather(&self.rest));
                    }
                    found.push(touch);
                }
            }
        });
        self.found
            .iter()
            .for_each(|found| touches.extend_from_slice(found));
        for (index, part) in self.field_pairs() {
            let field = &self.fields[index];
            let (origin, axis) = (field.origin.at(nodes), field.axis.at(nodes));
            let thickness = field.radius + part.radius;
            touches.par_extend(
                part.vertices
                    .clone()
                    .into_par_iter()
                    .with_min_len(8 * GRAIN)
                    .filter_map(|v| {
                        let (distance, normal) =
                            field.shape.distance(&(self.points[v] - origin), &axis);
                        let pair = Pair::Field {
                            field: index,
                            vertex: v as u32,
                        };
                        (distance - thickness < reach).then(|| {
                            Touch::new(pair, Closest::to_field(distance, normal), thickness)
                        })
                    }),
            );
        }
        Ok(())
    }

    /// A fraction of the straight motion from `start` to `end` in which no gap closes.
    pub fn safe_fraction(
        &mut self,
        start: &[Vec3],
        end: &[Vec3],
        reach: f64,
    ) -> Result<f64, Error> {
        self.check_nodes(end)?;
        self.place(start)?;
        locate(&self.anchors, end, &mut self.ends);
        let mut fraction = 1.0_f64;
        for (index, part) in self.field_pairs() {
            let field = &self.fields[index];
            let [origin, axis] = [field.origin, field.axis].map(|a| [a.at(start), a.at(end)]);
            let each = part
                .vertices
                .clone()
                .into_par_iter()
                .with_min_len(2 * GRAIN)
                .map(|v| {
                    let offset = [self.points[v] - origin[0], self.ends[v] - origin[1]];
                    field
                        .shape
                        .safe_fraction(offset, axis, field.radius + part.radius)
                });
            fraction = fraction.min(each.reduce(|| 1.0, f64::min));
        }
        // The fields go first because they are cheap, and a shorter motion has fewer candidates.
        if fraction < 1.0 {
            for (end, start) in self.ends.iter_mut().zip(&self.points) {
                *end = start + (*end - start) * fraction;
            }
        }
        fraction *= self
            .broad
            .cover(&self.geometry, &self.points, &mut self.ends, reach);
        let each = self
            .broad
            .candidates
            .par_iter()
            .with_min_len(GRAIN)
            .map(|c| {
                let thickness = self.geometry.thickness(&c.vertices);
                let range = thickness + KEPT * reach;
                if c.is_beyond(&self.points, range) && c.is_beyond(&self.ends, range) {
                    return 1.0;
                }
                let (from, to) = (c.gather(&self.points), c.gather(&self.ends));
                c.pairing.safe_fraction(&from, &to, thickness)
            });
        Ok(fraction * each.reduce(|| 1.0, f64::min))
    }

    /// Names two primitives that cross or have no gap, if there are any.
    pub fn check(&mut self, nodes: &[Vec3], reach: f64) -> Result<(), Error> {
        self.place(nodes)?;
        let tolerance = ROUNDING * self.points.iter().map(Vec3::amax).fold(0.0, f64::max);
        if let Some((edge, triangle)) =
            self.broad
                .crossing(&self.geometry, &self.points, 100.0 * tolerance)
        {
            return Err(Error::Intersection(
                self.primitive(&edge),
                self.primitive(&triangle),
            ));
        }
        let mut touches = Vec::new();
        self.touches(nodes, reach, &mut touches)?;
        touches
            .iter()
            .find(|touch| touch.gap() <= tolerance)
            .map_or(Ok(()), |touch| {
                let [a, b] = self.primitives(&touch.pair);
                Err(Error::Intersection(a, b))
            })
    }

    pub fn primitives(&self, pair: &Pair) -> [Primitive; 2] {
        match *pair {
            Pair::Primitives(pairing, vertices) => {
                let (first, second) = vertices.split_at(Pairing::split(pairing));
                [self.primitive(first), self.primitive(second)]
            }
            Pair::Field { field, vertex } => [
                self.primitive(&[vertex]),
                Primitive::Field(self.fields[field].collider),
            ],
        }
    }

    fn primitive(&self, vertices: &[u32]) -> Primitive {
        let collider = self.surfaces[self.geometry.part_of[vertices[0] as usize] as usize];
        let label = |k: usize| self.labels[vertices[k] as usize];
        match vertices.len() {
            1 => Primitive::Vertex(collider, label(0)),
            2 => Primitive::Edge(collider, [0, 1].map(label)),
            _ => Primitive::Triangle(collider, [0, 1, 2].map(label)),
        }
    }

    /// Coulomb's coefficient of a pair.
    pub fn friction(&self, pair: &Pair) -> f64 {
        let [a, b] = self
            .primitives(pair)
            .map(|p| self.colliders[p.collider().0].0);
        (a * b).sqrt()
    }
}

fn locate(anchors: &[Anchor], nodes: &[Vec3], points: &mut Vec<Vec3>) {
    (anchors.par_iter().with_min_len(16 * GRAIN))
        .map(|anchor| anchor.at(nodes))
        .collect_into_vec(points);
}
