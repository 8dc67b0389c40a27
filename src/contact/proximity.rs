//! Collision queries on a set of colliders, as functions of the nodes.

mod narrow;
mod sides;
#[cfg(test)]
mod tests;

use super::anchor::Anchor;
use super::collider::{Collider, ColliderId, Form};
use super::detection::{BroadPhase, Geometry};
use super::error::{Error, Primitive, require};
use super::fields::{Field, Fields};
use super::stamp::Stamp;
use super::tape::Tape;
use super::touch::{Side, Touch, Touches};
use super::{GRAIN, Vec3};
use rayon::prelude::*;
use std::collections::BTreeMap;
use symx_runtime::__private::{map as each_task, widest};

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

    /// Leaves out of later queries the pairs that no `free` node moves. The other `nodes` must
    /// stay where they are until the [`release`](Self::release).
    pub fn confine(&mut self, nodes: &[Vec3], reach: f64, free: &[bool]) -> Result<(), Error> {
        let moves = |anchor: &Anchor| {
            anchor
                .node()
                .is_some_and(|first| free[first..anchor.extent()].contains(&true))
        };
        if !self.fields.list.iter().any(|field| moves(&field.origin)) {
            self.place(nodes)?;
            self.ends.clone_from(&self.points);
            self.moving.extend(self.anchors.iter().map(moves));
            self.broad.cover_state(&self.geometry, &self.points, reach);
            self.broad.confine(&self.points, &self.moving);
        }
        Ok(())
    }

    /// Lets all nodes move again.
    pub fn release(&mut self) {
        self.moving.clear();
        self.broad.release();
    }

    /// Puts the vertices where the nodes say.
    fn place(&mut self, nodes: &[Vec3]) -> Result<(), Error> {
        self.check_nodes(nodes)?;
        locate(&self.anchors, self.broad.moving(), nodes, &mut self.points);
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

    /// The pairs whose gap is below `reach`, in an order that no thread count changes. `finish` is
    /// given some of them at a time, while they are in the cache.
    pub fn touches(
        &mut self,
        nodes: &[Vec3],
        reach: f64,
        touches: &mut Touches,
        finish: &(dyn Fn(&Self, &mut [Touch]) + Sync),
    ) -> Result<(), Error> {
        self.place(nodes)?;
        self.broad.cover_state(&self.geometry, &self.points, reach);
        let mut candidates = std::mem::take(&mut self.broad.candidates);
        let tasks = candidates.chunks_mut(GRAIN);
        touches.0.resize_with(tasks.len() + 1, Vec::new);
        let (last, lists) = touches.0.split_last_mut().expect("one was added");
        each_task(tasks.zip(lists), |_, (candidates, found)| {
            found.clear();
            widest!(self.measure(candidates, reach, found));
            finish(self, found);
        });
        self.broad.candidates = candidates;

        last.clear();
        let surfaces = (&self.geometry, &self.points[..], &self.rest[..]);
        self.fields.touches(surfaces, nodes, reach, last);
        if !self.moving.is_empty() {
            let moves = |side: Side<'_>| matches!(side, Side::Vertices(own) if own.iter().any(|&v| self.moving[v as usize]));
            last.retain(|touch| touch.pair.sides().into_iter().any(moves));
        }
        each_task(last.chunks_mut(GRAIN), |_, found| finish(self, found));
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
        locate(&self.anchors, self.broad.moving(), end, &mut self.ends);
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
        let each = each_task(self.broad.candidates.chunks(GRAIN), |_, candidates| {
            widest!(self.advance(candidates, reach))
        });
        Ok(fraction * each.into_iter().fold(1.0, f64::min))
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
        let mut touches = Touches::default();
        self.touches(nodes, reach, &mut touches, &|_, _| {})?;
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
}

/// Places the `moving` vertices, or else all.
fn locate(anchors: &[Anchor], moving: Option<&[u32]>, nodes: &[Vec3], points: &mut Vec<Vec3>) {
    match moving {
        Some(moving) => {
            (moving.iter()).for_each(|&v| points[v as usize] = anchors[v as usize].at(nodes))
        }
        None => (anchors.par_iter().with_min_len(4 * GRAIN))
            .map(|anchor| anchor.at(nodes))
            .collect_into_vec(points),
    }
}
