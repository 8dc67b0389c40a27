//! The kinds of cell, each defined by where its nodes sit on an integer lattice.

use std::fmt;

use super::Error;

/// A node's reference coordinates, multiplied by the order of its cell.
pub(super) type Site = [u8; 3];

/// The shape and order of a cell. Nodes are in VTK's order, corners first.
///
/// | Kind | Nodes |
/// | --- | --- |
/// | `Tri3`, `Quad4` | anticlockwise |
/// | `Tet4` | 0, 1, 2 anticlockwise as seen from 3 |
/// | `Tet10` | then one on each edge: 01, 12, 20, 03, 13, 23 |
/// | `Tet20` | or two along each of these edges, then one on each face: 013, 123, 023, 012 |
/// | `Hex8` | 0, 1, 2, 3 anticlockwise as seen from the top, then 4, 5, 6, 7 above them |
/// | `Hex27` | then the edges 01, 12, 23, 30, 45, 56, 67, 74, 04, 15, 26, 37, the faces −x, +x, −y, +y, −z, +z, and the centre |
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CellKind {
    /// A linear triangle.
    Tri3,
    /// A bilinear quadrilateral.
    Quad4,
    /// A linear tetrahedron.
    Tet4,
    /// A quadratic tetrahedron.
    Tet10,
    /// A cubic tetrahedron.
    Tet20,
    /// A trilinear hexahedron.
    Hex8,
    /// A triquadratic hexahedron.
    Hex27,
}

#[rustfmt::skip]
const TET10: [Site; 10] = [
    [0, 0, 0], [2, 0, 0], [0, 2, 0], [0, 0, 2],
    [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [0, 1, 1],
];
#[rustfmt::skip]
const TET20: [Site; 20] = [
    [0, 0, 0], [3, 0, 0], [0, 3, 0], [0, 0, 3],
    [1, 0, 0], [2, 0, 0], [2, 1, 0], [1, 2, 0], [0, 2, 0], [0, 1, 0],
    [0, 0, 1], [0, 0, 2], [2, 0, 1], [1, 0, 2], [0, 2, 1], [0, 1, 2],
    [1, 0, 1], [1, 1, 1], [0, 1, 1], [1, 1, 0],
];
#[rustfmt::skip]
const HEX8: [Site; 8] = [
    [0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1],
];
#[rustfmt::skip]
const HEX27: [Site; 27] = [
    [0, 0, 0], [2, 0, 0], [2, 2, 0], [0, 2, 0], [0, 0, 2], [2, 0, 2], [2, 2, 2], [0, 2, 2],
    [1, 0, 0], [2, 1, 0], [1, 2, 0], [0, 1, 0], [1, 0, 2], [2, 1, 2], [1, 2, 2], [0, 1, 2],
    [0, 0, 1], [2, 0, 1], [2, 2, 1], [0, 2, 1],
    [0, 1, 1], [2, 1, 1], [1, 0, 1], [1, 2, 1], [1, 1, 0], [1, 1, 2], [1, 1, 1],
];

impl CellKind {
    /// The number of nodes in a cell.
    pub const fn nodes(self) -> usize {
        self.sites().len()
    }

    /// 2 for surface cells, 3 for volume cells.
    pub const fn dimension(self) -> usize {
        match self {
            Self::Tri3 | Self::Quad4 => 2,
            _ => 3,
        }
    }

    /// The polynomial degree along an edge.
    pub const fn order(self) -> usize {
        self.sites()[1][0] as usize
    }

    /// The nodes of the reference cell: the unit simplex, square or cube at the origin.
    pub fn reference_nodes(self) -> Vec<[f64; 3]> {
        let scale = |c| f64::from(c) / self.order() as f64;
        self.sites().iter().map(|site| site.map(scale)).collect()
    }

    pub(super) const fn sites(self) -> &'static [Site] {
        match self {
            Self::Tri3 => &[[0, 0, 0], [1, 0, 0], [0, 1, 0]],
            Self::Quad4 => HEX8.split_at(4).0,
            Self::Tet4 => &[[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]],
            Self::Tet10 => &TET10,
            Self::Tet20 => &TET20,
            Self::Hex8 => &HEX8,
            Self::Hex27 => &HEX27,
        }
    }

    pub(super) fn is_simplex(self) -> bool {
        !matches!(self, Self::Quad4 | Self::Hex8 | Self::Hex27)
    }

    /// The local node at a site of this kind.
    pub(super) fn node_at(self, site: Site) -> usize {
        let found = self.sites().iter().position(|&s| s == site);
        found.expect("the site belongs to the cell")
    }

    /// The corners whose mean is the place of `site` in a straight-sided cell, with repeats.
    pub(super) fn parents(self, site: Site) -> Vec<usize> {
        if self.is_simplex() {
            let [x, y, z] = site.map(usize::from);
            let counts = [self.order() - x - y - z, x, y, z];
            (0..4)
                .flat_map(|corner| std::iter::repeat_n(corner, counts[corner]))
                .collect()
        } else {
            let near = |corner: Site| {
                (0..3).all(|i| (corner[i].abs_diff(site[i]) as usize) < self.order())
            };
            (0..1 << self.dimension())
                .filter(|&corner| near(self.sites()[corner]))
                .collect()
        }
    }

    /// The corners of each facet (a face, or a surface cell's edge), anticlockwise from outside.
    pub(super) fn facets(self) -> &'static [&'static [usize]] {
        match self {
            Self::Tri3 => &[&[0, 1], &[1, 2], &[2, 0]],
            Self::Quad4 => &[&[0, 1], &[1, 2], &[2, 3], &[3, 0]],
            Self::Tet4 | Self::Tet10 | Self::Tet20 => {
                &[&[0, 1, 3], &[1, 2, 3], &[0, 3, 2], &[0, 2, 1]]
            }
            Self::Hex8 | Self::Hex27 => &[
                &[0, 4, 7, 3],
                &[1, 2, 6, 5],
                &[0, 1, 5, 4],
                &[3, 7, 6, 2],
                &[0, 3, 2, 1],
                &[4, 5, 6, 7],
            ],
        }
    }

    pub(super) fn expect_nodes(self, count: usize) -> Result<(), Error> {
        if count == self.nodes() {
            return Ok(());
        }
        let nodes = self.nodes();
        Err(Error::invalid(format!(
            "the cells are {self}, with {nodes} nodes each, not {count}"
        )))
    }
}

impl fmt::Display for CellKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}
