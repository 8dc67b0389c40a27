//! The triangles of all surfaces, with each vertex and edge given to one of its triangles.

use std::collections::{BTreeSet, HashSet};
use std::ops::Range;

/// What detection needs to know of one surface.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub vertices: Range<usize>,
    pub triangles: Range<usize>,
    /// Half the thickness.
    pub radius: f64,
    pub touches_itself: bool,
}

/// A triangle that answers for some of its vertices and edges, so that one search over triangles
/// meets each pair of primitives once (Curtis et al., *Representative Triangles*, 2008).
#[derive(Clone, Copy, Debug)]
pub(super) struct Triangle {
    pub corners: [u32; 3],
    /// Bit k for corner k, and bit 3 + k for the edge from it to the next.
    owned: u8,
}

impl Triangle {
    #[inline]
    pub fn vertices(&self) -> impl Iterator<Item = u32> {
        (0..3)
            .filter(|k| self.owned >> k & 1 != 0)
            .map(|k| self.corners[k])
    }

    #[inline]
    pub fn edges(&self) -> impl Iterator<Item = [u32; 2]> {
        (0..3)
            .filter(|k| self.owned >> (3 + k) & 1 != 0)
            .map(|k| [self.corners[k], self.corners[(k + 1) % 3]])
    }
}

/// All surfaces, over one numbering of their vertices.
#[derive(Clone, Debug, Default)]
pub(crate) struct Geometry {
    pub parts: Vec<Part>,
    /// The part of each vertex.
    pub part_of: Vec<u32>,
    /// The pairs of parts that pass through each other, the lesser first.
    pub ignored: BTreeSet<[usize; 2]>,
    pub(super) triangles: Vec<Triangle>,
}

impl Geometry {
    /// Appends a part whose triangles number its `count` vertices from 0.
    pub fn push(
        &mut self,
        count: usize,
        triangles: &[[u32; 3]],
        radius: f64,
        touches_itself: bool,
    ) {
        let (first, first_triangle) = (self.part_of.len(), self.triangles.len());
        let mut seen = HashSet::with_capacity(2 * triangles.len());
        for corners in triangles {
            let mut owned = 0;
            for k in 0..3 {
                let (a, b) = (corners[k], corners[(k + 1) % 3]);
                owned |= u8::from(seen.insert([a, a])) << k;
                owned |= u8::from(seen.insert([a.min(b), a.max(b)])) << (3 + k);
            }
            let corners = corners.map(|v| v + first as u32);
            self.triangles.push(Triangle { corners, owned });
        }
        self.part_of.resize(first + count, self.parts.len() as u32);
        self.parts.push(Part {
            vertices: first..first + count,
            triangles: first_triangle..self.triangles.len(),
            radius,
            touches_itself,
        });
    }

    pub fn part(&self, vertex: u32) -> &Part {
        &self.parts[self.part_of[vertex as usize] as usize]
    }

    /// The distance at which the primitives of a pair touch.
    pub fn thickness(&self, vertices: &[u32; 4]) -> f64 {
        self.part(vertices[0]).radius + self.part(vertices[3]).radius
    }

    pub(super) fn edges(&self) -> impl Iterator<Item = [usize; 2]> {
        self.triangles
            .iter()
            .flat_map(Triangle::edges)
            .map(|edge| edge.map(|v| v as usize))
    }
}
