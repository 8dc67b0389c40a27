//! Collision queries on a set of colliders, as functions of the nodes.

use super::anchor::Anchor;
use super::collider::{Collider, ColliderId, Form};
use super::detection::{BroadPhase, Feature, Geometry, KEPT, Pairing};
use super::error::{Error, Primitive, require};
use super::fields::{Field, Fields};
use super::stamp::Stamp;
use super::tape::Tape;
use super::touch::{Pair, Side, Touch};
use super::{GRAIN, Vec3};
use rayon::prelude::*;
use std::collections::BTreeMap;

/// Gaps below this share of the largest coordinate are rounding.
const ROUNDING: f64 = 1e-14;
/// Coordinates beyond this have no place in the broad phase's single precision.
const FARTHEST: f64 = 1e30;

/// The colliders, and the search structures that follow them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Proximity {
    /// Each collider's friction, and the first node of what carries it if it is rigid.
    colliders: Vec<(f64, Option<Option<u32>>)>,
    /// The friction of the pairs of colliders that have their own, the lesser index first.
    pub frictions: BTreeMap<[usize; 2], f64>,
    /// The collider of each part of the geometry.
    surfaces: Vec<ColliderId>,
    pub fields: Fields,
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
    /// While only some vertices can move, a flag for each. Else it is empty.
    moving: Vec<bool>,
    /// The touches that each task found.
    found: Vec<Vec<Touch>>,
}

impl Proximity {
    pub fn add(&mut self, collider: Collider, owner: Stamp) -> Result<ColliderId, Error> {
        collider.validate()?;
        let id = ColliderId(self.colliders.len(), owner);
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
                self.fields.list.push(Field {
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
                corners,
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
                self.geometry.push(
                    used.len(),
                    &triangles,
                    corners,
                    radius,
                    collider.self_contact,
                );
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
                self.ignore(ColliderId(other, owner), id);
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
        self.fields.ignore([a, b], [a, b].map(part));
    }

    pub fn keep(&mut self, tape: &mut Tape) {
        tape.list(&mut self.rest);
        tape.require(self.rest.len() <= self.anchors.len());
        self.fields.keep(tape);
        let pairs = self.frictions.iter();
        let mut pairs = Vec::from_iter(pairs.map(|(pair, &own)| (pair.map(|i| i as f64), own)));
        tape.list(&mut pairs);
        let entry = |&(pair, own): &([f64; 2], f64)| (pair.map(|i| i as usize), own);
        self.frictions = pairs.iter().map(entry).collect();
    }

    /// Starts the search anew, since its past decides the order of the pairs.
    pub fn forget(&mut self) {
        self.broad = BroadPhase::default();
        if !self.rest.is_empty() && self.rest.len() == self.anchors.len() {
            self.broad.reset(&self.geometry, &self.rest);
        }
    }

    /// How many colliders there are.
    pub fn len(&self) -> usize {
        self.colliders.len()
    }

    /// Leaves out of later queries the pairs that no `free` node moves, or else none.
    pub fn confine(&mut self, free: Option<&[bool]>) {
        self.moving.clear();
        if let Some(free) = free {
            let moves = |anchor: &Anchor| {
                anchor
                    .node()
                    .is_some_and(|first| free[first..anchor.extent()].contains(&true))
            };
            let mut fields = self.fields.list.iter();
            if !fields.any(|field| moves(&field.origin)) {
                self.moving.extend(self.anchors.iter().map(moves));
            }
        }
    }

    /// Puts the vertices where the nodes say.
    fn place(&mut self, nodes: &[Vec3]) -> Result<(), Error> {
        self.check_nodes(nodes)?;
        locate(&self.anchors, nodes, &mut self.points);
        self.fields.pair_spheres(nodes);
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
            for candidate in candidates
                .iter_mut()
                .filter(|c| may_move(&self.moving, &c.vertices))
            {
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
        let surfaces = (&self.geometry, &self.points[..], &self.rest[..]);
        self.fields.touches(surfaces, nodes, reach, touches);
        if !(self.moving.is_empty() || self.fields.list.is_empty()) {
            let moves =
                |side: Side<'_>| matches!(side, Side::Vertices(own) if may_move(&self.moving, own));
            touches.retain(|touch| touch.pair.sides().into_iter().any(moves));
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
        let paths = [&self.points[..], &self.ends];
        let mut fraction = (self.fields).safe_fraction(&self.geometry, paths, [start, end], reach);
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
            .filter(|c| may_move(&self.moving, &c.vertices))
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
        let closed = touches.iter().find(|touch| touch.gap() <= tolerance);
        if let Some([a, b]) = closed.map(|touch| self.primitives(touch)) {
            return Err(Error::Intersection(a, b));
        }
        match self.fields.skewered(&self.geometry, &self.points, nodes) {
            Some((corners, field)) => Err(Error::Intersection(
                self.primitive(&corners),
                Primitive::Field(field),
            )),
            None => Ok(()),
        }
    }

    pub fn primitives(&self, touch: &Touch) -> [Primitive; 2] {
        let mut primitives = touch.pair.sides().map(|side| match side {
            Side::Vertices(vertices) => self.primitive(vertices),
            Side::Field(field) => Primitive::Field(self.fields.list[field].collider),
        });
        // A sphere sees a vertex only through its triangles.
        if let (Pair::Face { corners, .. }, Feature::PointPoint(_, k)) =
            (touch.pair, touch.closest.feature)
        {
            primitives[0] = self.primitive(&corners[k - 1..k]);
        }
        primitives
    }

    #[inline]
    pub fn collider(&self, side: Side<'_>) -> ColliderId {
        match side {
            Side::Vertices(vertices) => {
                self.surfaces[self.geometry.part_of[vertices[0] as usize] as usize]
            }
            Side::Field(field) => self.fields.list[field].collider,
        }
    }

    /// The node that stands for what moves one side of a pair, unless it is fixed.
    #[inline]
    pub fn node(&self, side: Side<'_>) -> Option<usize> {
        match side {
            Side::Vertices(vertices) => self.anchors[vertices[0] as usize].node(),
            Side::Field(field) => self.fields.list[field].origin.node(),
        }
    }

    /// The four points by which [`Touch::closest`] measures a pair, or else the point that it
    /// measures against a field.
    #[inline]
    pub fn anchors(&self, pair: &Pair) -> Result<[Anchor; 4], (Anchor, &Field)> {
        let at = |vertex: u32| self.anchors[vertex as usize];
        let of = |field: u32| &self.fields.list[field as usize];
        match *pair {
            Pair::Primitives(_, vertices) => Ok(vertices.map(at)),
            Pair::Face {
                field,
                corners: [a, b, c],
            } => Ok([of(field).origin, at(a), at(b), at(c)]),
            Pair::Edge {
                field,
                ends: [a, b],
                span,
            } => {
                let [c, d] = span.map(|distance| of(field).origin.along(&of(field).axis, distance));
                Ok([at(a), at(b), c, d])
            }
            Pair::Vertex { field, vertex } => Err((at(vertex), of(field))),
            Pair::Ball { field, sphere } => Err((of(sphere).origin, of(field))),
        }
    }

    fn primitive(&self, vertices: &[u32]) -> Primitive {
        let collider = self.collider(Side::Vertices(vertices));
        let label = |k: usize| self.labels[vertices[k] as usize];
        // A segment or a point repeats its last corner.
        match 1 + vertices.windows(2).filter(|w| w[0] != w[1]).count() {
            1 => Primitive::Vertex(collider, label(0)),
            2 => Primitive::Edge(collider, [0, 1].map(label)),
            _ => Primitive::Triangle(collider, [0, 1, 2].map(label)),
        }
    }

    /// Coulomb's coefficient of a pair.
    pub fn friction(&self, pair: &Pair) -> f64 {
        let [a, b] = pair.sides().map(|side| self.collider(side).0);
        let own = self.frictions.get(&[a.min(b), a.max(b)]).copied();
        own.unwrap_or_else(|| (self.colliders[a].0 * self.colliders[b].0).sqrt())
    }
}

fn locate(anchors: &[Anchor], nodes: &[Vec3], points: &mut Vec<Vec3>) {
    (anchors.par_iter().with_min_len(16 * GRAIN))
        .map(|anchor| anchor.at(nodes))
        .collect_into_vec(points);
}

#[inline(always)]
fn may_move(moving: &[bool], vertices: &[u32]) -> bool {
    moving.is_empty()
        || vertices
            .iter()
            .fold(false, |any, &v| any | moving[v as usize])
}
