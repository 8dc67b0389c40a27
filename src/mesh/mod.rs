//! Meshes: builders, topology, named groups, and the common file formats.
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
mod field;
mod group;
mod measure;
mod mixed;
mod notice;
mod raise;
mod read;
mod round;
mod topology;
mod vtk;
mod write;

pub use cell::CellKind;
pub use error::Error;
pub use field::Field;
pub use group::{Group, Members};
pub(crate) use measure::shapes;
pub use mixed::MixedMesh;
pub use notice::{Notice, NoticeKind};
pub use topology::Face;
#[cfg(feature = "pictures")]
pub(crate) use write::replace_file;
pub use write::{Obj, Series, Vtu};

/// Points, and cells of one [`CellKind`] that index them.
///
/// A mesh is a source of arrays. A [`Problem`](crate::Problem) never sees it, only the arrays that
/// you bind: a copy of the [`points`](Self::points) as the unknowns, the points themselves as the
/// rest shape, and the [`cells`](Self::cells) as the connectivity.
///
/// | To | Call |
/// | --- | --- |
/// | get one | [`read`](Self::read), [`cuboid`](Self::cuboid), [`sheet`](Self::sheet), [`sphere`](Self::sphere), [`cylinder`](Self::cylinder), [`torus`](Self::torus), [`polyline`](Self::polyline), [`new`](Self::new) |
/// | add the nodes of quadratic or cubic cells | [`raise_order`](Self::raise_order) |
/// | take some of its cells | [`extract`](Self::extract) |
/// | find volumes, areas and masses | [`measure`](Self::measure), [`cell_measures`](Self::cell_measures), [`point_measures`](Self::point_measures) |
/// | list the elements of other energies | [`edges`](Self::edges), [`hinges`](Self::hinges), [`boundary`](Self::boundary), [`triangles`](Self::triangles) |
/// | find what the file names | [`group`](Self::group), [`point_field`](Self::point_field), [`cell_field`](Self::cell_field) |
/// | learn what was wrong with the file | [`notices`](Self::notices) |
/// | save it | [`Vtu`], [`Series`], [`Obj`] |
///
/// Every index of a mesh is in range, and the nodes of a cell are in VTK's order, whichever file
/// they came from. The [elements](crate::models::elements) expect that order. Two meshes are
/// equal if their points and cells are, whatever their groups, fields and notices.
///
/// # Example
///
/// ```
/// use symx::mesh::{CellKind, Mesh, Vtu};
///
/// // A box of 2 × 1 × 1 metres, as two cubes of six tetrahedra each.
/// let mesh = Mesh::cuboid(CellKind::Tet4, [2.0, 1.0, 1.0], [2, 1, 1])?;
/// let tets: &[[u32; 4]] = mesh.cells()?;
/// assert_eq!((mesh.points().len(), tets.len()), (12, 12));
///
/// // Each point's share of the volume, times a density, is its mass.
/// let masses = Vec::from_iter(mesh.point_measures().iter().map(|volume| 1000.0 * volume));
/// assert!((masses.iter().sum::<f64>() - 2000.0).abs() < 1e-9);
///
/// // Its surface has ten squares of two triangles each.
/// assert_eq!(mesh.boundary::<3>()?.len(), 20);
///
/// // Write a sheared copy with the masses on its points, and read it back.
/// let sheared = Vec::from_iter(mesh.points().iter().map(|&[x, y, z]| [x + z, y, z]));
/// let file = std::env::temp_dir().join("symx-sheared-box.vtu");
/// Vtu::new(&mesh).positions(&sheared).point_scalars("mass", &masses).write(&file)?;
/// assert_eq!(Mesh::read(&file)?.points(), sheared);
/// # Ok::<(), symx::mesh::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Mesh {
    kind: CellKind,
    points: Vec<[f64; 3]>,
    /// `kind.nodes()` indices for each cell, all below `points.len()`.
    connectivity: Vec<u32>,
    groups: Vec<group::Set>,
    point_fields: Vec<Field>,
    cell_fields: Vec<Field>,
    notices: Vec<Notice>,
}

impl PartialEq for Mesh {
    fn eq(&self, other: &Self) -> bool {
        self.kind == other.kind
            && self.points == other.points
            && self.connectivity == other.connectivity
    }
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
        Ok(Self::bare(kind, points, connectivity))
    }

    /// A mesh of only these `cells` and their points, with no groups or fields. Returns also the
    /// index that each of its points has in this mesh, which ascends.
    ///
    /// # Errors
    /// If a cell is past the end.
    pub fn extract(&self, cells: &[u32]) -> Result<(Self, Vec<u32>), Error> {
        let count = self.cell_count();
        if let Some(cell) = cells.iter().find(|&&cell| cell as usize >= count) {
            return Err(Error::invalid(format!(
                "there is no cell {cell} among {count}"
            )));
        }
        let nodes = cells.iter().flat_map(|&cell| self.cell(cell as usize));
        let mut connectivity = Vec::from_iter(nodes.copied());
        let (points, used) = build::keep_used(&self.points, &mut connectivity);
        Ok((Self::bare(self.kind, points, connectivity), used))
    }

    /// A mesh with no groups, fields or notices.
    fn bare(kind: CellKind, points: Vec<[f64; 3]>, connectivity: Vec<u32>) -> Self {
        Self {
            kind,
            points,
            connectivity,
            groups: Vec::new(),
            point_fields: Vec::new(),
            cell_fields: Vec::new(),
            notices: Vec::new(),
        }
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

    fn cell(&self, cell: usize) -> &[u32] {
        &self.connectivity[cell * self.kind.nodes()..][..self.kind.nodes()]
    }

    /// What the reader left out, repaired or doubted in the mesh's file. Show them to the user.
    pub fn notices(&self) -> &[Notice] {
        &self.notices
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

/// Whether a character may stand in the name of a group, a field or a file that XML refers to.
fn fits_a_name(c: char) -> bool {
    !c.is_control() && !matches!(c, '\u{fffe}' | '\u{ffff}')
}

fn check_name(name: &str) -> Result<(), Error> {
    if name.is_empty() || !name.chars().all(fits_a_name) {
        return Err(Error::invalid(format!(
            "the name {name:?} is empty or has a control character"
        )));
    }
    Ok(())
}
