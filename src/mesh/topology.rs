//! Which cells share what: the boundary, edges and hinges.

use super::{CellKind, Error, Mesh};

impl Mesh {
    /// The corners of the facets that belong to one cell only, anticlockwise as seen from outside.
    ///
    /// `N` is 3 for the faces of tets, 4 for those of hexahedra, and 2 for the edges of a surface.
    ///
    /// # Errors
    /// If `N` does not suit the cells.
    pub fn boundary<const N: usize>(&self) -> Result<Vec<[u32; N]>, Error> {
        let (kind, facets) = (self.kind, self.kind.facets());
        if facets[0].len() != N {
            let corners = facets[0].len();
            return Err(Error::invalid(format!(
                "a facet of a {kind} cell has {corners} corners, not {N}"
            )));
        }
        let corners = |(cell, facet): (usize, usize)| {
            std::array::from_fn(|i| self.cell(cell)[facets[facet][i]])
        };
        Ok(self.unshared_facets().into_iter().map(corners).collect())
    }

    /// Outward triangles through every node on the boundary of a volume mesh, or the cells of a
    /// surface mesh as triangles: the shape that is drawn and that collides.
    pub fn triangles(&self) -> Vec<[u32; 3]> {
        self.triangles_of_cells()
            .into_iter()
            .map(|(triangle, _)| triangle)
            .collect()
    }

    /// [`triangles`](Self::triangles), each with its cell.
    pub(crate) fn triangles_of_cells(&self) -> Vec<([u32; 3], usize)> {
        let kind = self.kind;
        let (patterns, faces): (Vec<_>, Vec<_>) = if kind.dimension() == 2 {
            let whole = subdivide(kind, &[0, 1, 2, 3][..kind.nodes()]);
            (
                vec![whole],
                (0..self.cell_count()).map(|cell| (cell, 0)).collect(),
            )
        } else {
            (
                kind.facets()
                    .iter()
                    .map(|face| subdivide(kind, face))
                    .collect(),
                self.unshared_facets(),
            )
        };
        let triangles = |(cell, face): (usize, usize)| {
            patterns[face]
                .iter()
                .map(move |local| (local.map(|i| self.cell(cell)[i]), cell))
        };
        faces.into_iter().flat_map(triangles).collect()
    }

    /// Every edge between two corners once, with its lower node first, in ascending order.
    pub fn edges(&self) -> Vec<[u32; 2]> {
        let sides = |facet: &&'static [usize]| {
            let facet = *facet;
            (0..facet.len()).map(move |i| [facet[i], facet[(i + 1) % facet.len()]])
        };
        // Each edge is a side twice, once in each direction.
        let local: Vec<_> = self
            .kind
            .facets()
            .iter()
            .flat_map(sides)
            .filter(|[a, b]| a < b)
            .collect();
        let mut edges: Vec<_> = (self.iter_cells())
            .flat_map(|cell| {
                local
                    .iter()
                    .map(|&[a, b]| [cell[a].min(cell[b]), cell[a].max(cell[b])])
            })
            .collect();
        edges.sort_unstable();
        edges.dedup();
        edges
    }

    /// `[a, b, c, d]` for each two [`triangles`](Self::triangles) `a b c` and `b a d` on one edge.
    ///
    /// Where more than two triangles meet at an edge, each is hinged to the next.
    pub fn hinges(&self) -> Vec<[u32; 4]> {
        let mut sides: Vec<_> = self
            .triangles()
            .into_iter()
            .flat_map(|[a, b, c]| [[a, b, c], [b, c, a], [c, a, b]])
            .collect();
        let edge = |&[a, b, _]: &[u32; 3]| (a.min(b), a.max(b));
        sides.sort_by_key(edge);
        (sides.array_windows())
            .filter(|[first, second]| edge(first) == edge(second))
            .map(|&[[a, b, c], [_, _, d]]| [a, b, c, d])
            .collect()
    }

    fn cell(&self, cell: usize) -> &[u32] {
        &self.connectivity[cell * self.kind.nodes()..][..self.kind.nodes()]
    }

    /// The cell and local number of each facet that no other cell has, in the cells' order.
    fn unshared_facets(&self) -> Vec<(usize, usize)> {
        let facets = self.kind.facets();
        let mut keyed = Vec::with_capacity(self.cell_count() * facets.len());
        for cell in self.iter_cells() {
            for facet in facets {
                let mut key = [u32::MAX; 4];
                key.iter_mut()
                    .zip(*facet)
                    .for_each(|(slot, &corner)| *slot = cell[corner]);
                key.sort_unstable();
                keyed.push((key, keyed.len()));
            }
        }
        keyed.sort_unstable();
        let mut single: Vec<_> = (keyed.chunk_by(|a, b| a.0 == b.0))
            .filter(|group| group.len() == 1)
            .map(|group| (group[0].1 / facets.len(), group[0].1 % facets.len()))
            .collect();
        single.sort_unstable();
        single
    }
}

/// Triangles of local nodes that cover the face with these corners.
fn subdivide(kind: CellKind, corners: &[usize]) -> Vec<[usize; 3]> {
    let order = kind.order();
    let [origin, u, v] =
        [0, 1, corners.len() - 1].map(|i| kind.sites()[corners[i]].map(usize::from));
    let node = |(i, j): (usize, usize)| {
        let site =
            |k: usize| (origin[k] * order + u[k] * i + v[k] * j - origin[k] * (i + j)) / order;
        kind.node_at([0, 1, 2].map(|k| site(k) as u8))
    };
    let mut triangles = Vec::new();
    for (i, j) in (0..order).flat_map(|j| (0..order).map(move |i| (i, j))) {
        for half in [
            [(i, j), (i + 1, j), (i, j + 1)],
            [(i + 1, j), (i + 1, j + 1), (i, j + 1)],
        ] {
            if corners.len() == 4 || half.iter().all(|(i, j)| i + j <= order) {
                triangles.push(half.map(node));
            }
        }
    }
    triangles
}
