//! Meshes of one cell kind: builders, topology, and the common file formats.
//!
//! ```
//! use symx::mesh::{CellKind, Mesh};
//!
//! let beam = Mesh::cuboid(CellKind::Tet10, [1.0, 1.0, 4.0], [2, 2, 8])?;
//! let tets: &[[u32; 10]] = beam.cells()?;
//! assert_eq!(tets.len(), 6 * 2 * 2 * 8);
//! assert!((beam.measure() - 4.0).abs() < 1e-12);
//! # Ok::<(), symx::mesh::Error>(())
//! ```

mod build;
mod cell;
mod error;
mod measure;
mod read;
mod topology;
mod write;

pub use cell::CellKind;
pub use error::Error;
#[cfg(feature = "pictures")]
pub(crate) use write::replace_file;
pub use write::{Series, Vtu};

/// Points, and cells of one [`CellKind`] that index them.
#[derive(Clone, Debug, PartialEq)]
pub struct Mesh {
    kind: CellKind,
    points: Vec<[f64; 3]>,
    /// `kind.nodes()` indices for each cell, all below `points.len()`.
    connectivity: Vec<u32>,
}

impl Mesh {
    /// A mesh of the given cells, which are in `kind`'s node order and are kept as they are.
    ///
    /// # Errors
    /// If `N` is not `kind`'s node count, a coordinate is not finite, or an index is past the end.
    pub fn new<const N: usize>(
        kind: CellKind,
        points: Vec<[f64; 3]>,
        cells: &[[u32; N]],
    ) -> Result<Self, Error> {
        kind.expect_nodes(N)?;
        if let Some(point) = first_non_finite(&points) {
            return Err(Error::invalid(format!("point {point} is not finite")));
        }
        let connectivity = cells.as_flattened().to_vec();
        if let Some(at) = connectivity
            .iter()
            .position(|&i| i as usize >= points.len())
        {
            return Err(Error::invalid(format!(
                "cell {} uses point {}, but there are only {} points",
                at / N,
                connectivity[at],
                points.len()
            )));
        }
        Ok(Self {
            kind,
            points,
            connectivity,
        })
    }

    /// The kind of every cell.
    pub fn kind(&self) -> CellKind {
        self.kind
    }

    /// The positions of the nodes.
    pub fn points(&self) -> &[[f64; 3]] {
        &self.points
    }

    /// The positions of the nodes, to move them.
    pub fn points_mut(&mut self) -> &mut [[f64; 3]] {
        &mut self.points
    }

    /// The number of cells.
    pub fn cell_count(&self) -> usize {
        self.connectivity.len() / self.kind.nodes()
    }

    /// The cells, in the form that energies are bound to.
    ///
    /// # Errors
    /// If `N` is not the node count of [`kind`](Self::kind).
    pub fn cells<const N: usize>(&self) -> Result<&[[u32; N]], Error> {
        self.kind.expect_nodes(N)?;
        Ok(self.connectivity.as_chunks().0)
    }

    /// The nodes of each cell, whatever its kind.
    pub fn iter_cells(&self) -> impl ExactSizeIterator<Item = &[u32]> + Clone {
        self.connectivity.chunks_exact(self.kind.nodes())
    }

    /// The least and the greatest coordinates of the points.
    pub fn bounds(&self) -> [[f64; 3]; 2] {
        let empty = [[f64::INFINITY; 3], [f64::NEG_INFINITY; 3]];
        self.points.iter().fold(empty, |[low, high], p| {
            [
                [0, 1, 2].map(|i| low[i].min(p[i])),
                [0, 1, 2].map(|i| high[i].max(p[i])),
            ]
        })
    }
}

/// The index of the first point with a NaN or infinite coordinate.
pub(crate) fn first_non_finite(points: &[[f64; 3]]) -> Option<usize> {
    points.iter().position(|p| !p.iter().all(|c| c.is_finite()))
}
