//! What the two sides of a pair are: their primitives, colliders, nodes and friction.

use super::Proximity;
use crate::contact::anchor::Anchor;
use crate::contact::collider::ColliderId;
use crate::contact::detection::Feature;
use crate::contact::error::Primitive;
use crate::contact::fields::Field;
use crate::contact::touch::{Pair, Side, Touch};

impl Proximity {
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
    #[inline(always)]
    pub fn anchors(&self, pair: &Pair) -> Result<[Anchor; 4], (Anchor, &Field)> {
        let at = |vertex: u32| self.anchors[vertex as usize];
        let of = |field: u32| &self.fields.list[field as usize];
        match *pair {
            Pair::Primitives(_, [a, b, c, d]) => Ok([at(a), at(b), at(c), at(d)]),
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

    pub(super) fn primitive(&self, vertices: &[u32]) -> Primitive {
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
