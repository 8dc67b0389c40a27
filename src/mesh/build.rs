//! Regular boxes, sheets and polylines.

use super::{CellKind, Error, Mesh};

/// A cell within one box of the grid, as the images of the three reference axes.
type Frame = [[usize; 3]; 3];

const WHOLE: [Frame; 1] = [[[1, 0, 0], [0, 1, 0], [0, 0, 1]]];
/// Triangles, or the prisms on them.
const HALVES: [Frame; 2] = [
    [[1, 0, 0], [1, 1, 0], [0, 0, 1]],
    [[1, 1, 0], [0, 1, 0], [0, 0, 1]],
];
/// Kuhn's split: one tet for each path along the edges from (0, 0, 0) to (1, 1, 1).
pub(super) const TETS: [Frame; 6] = [
    [[1, 0, 0], [1, 1, 0], [1; 3]],
    [[1, 0, 1], [1, 0, 0], [1; 3]],
    [[1, 1, 0], [0, 1, 0], [1; 3]],
    [[0, 1, 0], [0, 1, 1], [1; 3]],
    [[0, 0, 1], [1, 0, 1], [1; 3]],
    [[0, 1, 1], [0, 0, 1], [1; 3]],
];

impl Mesh {
    /// The box from the origin to `size`, divided into `cells` hexahedra, twice as many prisms, or
    /// six times as many tets.
    ///
    /// The nodes form a regular grid, numbered with x running fastest and z slowest.
    ///
    /// # Errors
    /// If `kind` is a pyramid or no volume cell, a size or count is not positive, or the mesh is too large.
    pub fn cuboid(kind: CellKind, size: [f64; 3], cells: [usize; 3]) -> Result<Self, Error> {
        Self::grid(kind, &size, &cells)
    }

    /// The rectangle from the origin to `size` in the plane z = 0, facing +z, divided into `cells`
    /// quadrilaterals or twice as many triangles. Nodes are numbered with x running fastest.
    ///
    /// # Errors
    /// If `kind` is no surface cell, a size or count is not positive, or the mesh is too large.
    pub fn sheet(kind: CellKind, size: [f64; 2], cells: [usize; 2]) -> Result<Self, Error> {
        Self::grid(kind, &size, &cells)
    }

    /// `Line2` cells from each point to the next, and from the last to the first if it is `closed`.
    ///
    /// # Errors
    /// If a point is not finite, or there are fewer than two, or than three for a closed line.
    pub fn polyline(
        points: impl IntoIterator<Item = impl Into<[f64; 3]>>,
        closed: bool,
    ) -> Result<Self, Error> {
        let points = Vec::from_iter(points.into_iter().map(Into::into));
        let (count, least) = (points.len() as u32, 2 + u32::from(closed));
        if count < least {
            return Err(Error::invalid(format!(
                "this polyline needs at least {least} points, but has {count}"
            )));
        }
        let cells = (0..count - u32::from(!closed)).map(|i| [i, (i + 1) % count]);
        Self::new(CellKind::Line2, points, &Vec::from_iter(cells))
    }

    fn grid(kind: CellKind, size: &[f64], cells: &[usize]) -> Result<Self, Error> {
        if kind.dimension() != size.len() {
            return Err(Error::invalid(format!(
                "{kind} cells cannot fill {} dimensions",
                size.len()
            )));
        }
        if cells.contains(&0) || !size.iter().all(|&s| s > 0.0 && s.is_finite()) {
            return Err(Error::invalid(format!(
                "the size {size:?} and the cell counts {cells:?} must be positive and finite"
            )));
        }
        let frames: &[Frame] = match kind.simplex_axes() {
            _ if kind == CellKind::Pyramid5 => {
                return Err(Error::invalid("there is no regular grid of pyramids"));
            }
            1 => &WHOLE,
            2 => &HALVES,
            _ => &TETS,
        };
        let order = kind.order();
        let too_large = || Error::invalid(format!("a grid of {cells:?} {kind} cells is too large"));
        let per_cell = (frames.len() * kind.nodes()) as u32;
        let indices = (cells.iter())
            .try_fold(per_cell, |n, &c| n.checked_mul(c.try_into().ok()?))
            .ok_or_else(too_large)?;
        let side = [0, 1, 2].map(|i| cells.get(i).map_or(1, |c| order * c + 1));
        let (mut points, mut connectivity) = (Vec::new(), Vec::new());
        points
            .try_reserve_exact(side.iter().product())
            .map_err(|_| too_large())?;
        connectivity
            .try_reserve_exact(indices as usize)
            .map_err(|_| too_large())?;

        let coordinate = |i, at| {
            size.get(i)
                .map_or(0.0, |s| at as f64 / (side[i] - 1) as f64 * s)
        };
        points.extend(lattice(side).map(|at| [0, 1, 2].map(|i| coordinate(i, at[i]))));
        let index = |[x, y, z]: [usize; 3]| x + side[0] * (y + side[1] * z);
        let offset = |frame: &Frame, site: &[u8; 3]| {
            (0..3).map(|i| site[i] as usize * index(frame[i])).sum()
        };
        let offsets: Vec<usize> = frames
            .iter()
            .flat_map(|frame| kind.sites().iter().map(|site| offset(frame, site)))
            .collect();
        for cell in lattice([0, 1, 2].map(|i| *cells.get(i).unwrap_or(&1))) {
            connectivity.extend(
                offsets
                    .iter()
                    .map(|offset| (order * index(cell) + offset) as u32),
            );
        }
        if kind != kind.complete() {
            points = keep_used(&points, &mut connectivity).0;
        }
        Ok(Self::bare(kind, points, connectivity))
    }
}

/// The points that some cell uses, with their old indices. The cells get the new ones.
pub(super) fn keep_used(
    points: &[[f64; 3]],
    connectivity: &mut [u32],
) -> (Vec<[f64; 3]>, Vec<u32>) {
    let mut used = connectivity.to_vec();
    used.sort_unstable();
    used.dedup();
    for node in connectivity {
        *node = used.partition_point(|other| other < node) as u32;
    }
    (
        used.iter().map(|&node| points[node as usize]).collect(),
        used,
    )
}

/// Every index below `counts`, with the first running fastest.
pub(super) fn lattice([nx, ny, nz]: [usize; 3]) -> impl Iterator<Item = [usize; 3]> {
    (0..nz).flat_map(move |z| (0..ny).flat_map(move |y| (0..nx).map(move |x| [x, y, z])))
}

pub(super) fn mean(points: impl ExactSizeIterator<Item = [f64; 3]>) -> [f64; 3] {
    let count = points.len() as f64;
    points
        .fold([0.0; 3], |sum, p| [0, 1, 2].map(|i| sum[i] + p[i]))
        .map(|sum| sum / count)
}
