//! Each rank's part of a mesh: divided from a whole one, or built where it is needed.

use crate::petsc::{index, partition};
use crate::{Cluster, Numbering};
use std::path::Path;
use symx::Error;
use symx::mesh::{self, CellKind, Mesh, Vtu};

/// One rank's part of a mesh. It may have no cells.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Piece {
    /// The cells, which no other rank has, and all of their points. It has no groups or fields.
    pub mesh: Mesh,
    /// The index of each point in the whole mesh. They ascend.
    pub numbering: Numbering,
    /// The index of each cell in the whole mesh.
    pub cells: Vec<u64>,
}

impl Piece {
    /// The points of this piece that are among some `points` of the whole mesh, such as a group's.
    pub fn find(&self, points: &[u32]) -> Vec<u32> {
        let find = |&point: &u32| self.numbering.numbers().binary_search(&point.into()).ok();
        points
            .iter()
            .filter_map(find)
            .map(|point| point as u32)
            .collect()
    }
}

/// The first cell and the number of cells along each axis that fall to one of so many ranks.
fn share(mut counts: [usize; 3], mut rank: usize, mut ranks: usize) -> [[usize; 3]; 2] {
    let mut firsts = [0; 3];
    while ranks > 1 {
        let axis = (0..3).max_by_key(|&axis| counts[axis]).unwrap_or(0);
        let lower = ranks / 2;
        let cut = (counts[axis] * lower + ranks / 2) / ranks;
        if rank < lower {
            (counts[axis], ranks) = (cut, lower);
        } else {
            (firsts[axis], counts[axis]) = (firsts[axis] + cut, counts[axis] - cut);
            (rank, ranks) = (rank - lower, ranks - lower);
        }
    }
    [firsts, counts]
}

/// The index of a place in a grid with so many along each axis, of which x runs fastest.
fn grid_index([x, y, z]: [usize; 3], sides: [usize; 3]) -> u64 {
    (x + sides[0] * (y + sides[1] * z)) as u64
}

/// One block of a box's cells, with the indices of its points and cells in the whole.
fn block(
    kind: CellKind,
    size: [f64; 3],
    cells: [usize; 3],
    [firsts, counts]: [[usize; 3]; 2],
) -> Result<(Mesh, [Vec<u64>; 2]), mesh::Error> {
    let (one, order) = (
        Mesh::cuboid(kind, size, cells.map(|count| count.min(1)))?,
        kind.order(),
    );
    if counts.contains(&0) {
        return Ok((one.extract(&[])?.0, Default::default()));
    }
    let (sides, mut points) = (cells.map(|count| order * count + 1), Vec::new());
    let mut mesh = Mesh::cuboid(kind, counts.map(|count| (order * count) as f64), counts)?;
    for point in mesh.points_mut() {
        let place = [0, 1, 2].map(|i| order * firsts[i] + point[i].round() as usize);
        *point = [0, 1, 2].map(|i| place[i] as f64 / (sides[i] - 1) as f64 * size[i]);
        points.push(grid_index(place, sides));
    }
    let each = one.cell_count();
    let index = |cell: usize| {
        let place = [
            cell / each,
            cell / each / counts[0],
            cell / each / counts[0] / counts[1],
        ];
        let place = [0, 1, 2].map(|i| firsts[i] + place[i] % counts[i]);
        each as u64 * grid_index(place, cells) + (cell % each) as u64
    };
    let indices = (0..mesh.cell_count()).map(index).collect();
    Ok((mesh, [points, indices]))
}

impl Cluster {
    /// This rank's block of [`Mesh::cuboid`], which is all that it builds. For serendipity cells,
    /// the indices of the points have gaps.
    ///
    /// # Errors
    /// Those of [`Mesh::cuboid`], or if the ranks ask for different boxes, or the box has more
    /// points than PETSc's 32-bit indices can count.
    pub fn cuboid(
        &self,
        kind: CellKind,
        size: [f64; 3],
        cells: [usize; 3],
    ) -> Result<Piece, Error> {
        self.same(&(kind.nodes(), size.map(f64::to_bits), cells), "boxes")?;
        let sides = cells.map(|count| count.saturating_mul(kind.order()).saturating_add(1));
        self.agree(index(sides.into_iter().fold(1, usize::saturating_mul)))?;
        let (mesh, [points, cells]) = self.agree(block(
            kind,
            size,
            cells,
            share(cells, self.rank(), self.ranks()),
        ))?;
        Ok(Piece {
            mesh,
            numbering: Numbering::new(self, points)?,
            cells,
        })
    }

    /// This rank's part of a mesh that all ranks have whole, and may then drop.
    ///
    /// PETSc's partitioner divides it, on rank 0. The option `-mat_partitioning_type` chooses one.
    /// Points that no cell uses are in no piece.
    ///
    /// # Errors
    /// If the ranks have different meshes, or PETSc was built with no partitioner.
    pub fn divide(&self, whole: &Mesh) -> Result<Piece, Error> {
        let shape = (whole.points().len(), Vec::from_iter(whole.iter_cells()));
        self.same(&shape, "meshes")?;
        let lists = match self.rank() {
            0 => self.cells_of_ranks(whole),
            _ => Ok(vec![Vec::new(); self.ranks()]),
        };
        let cells = self.exchange(&self.agree(lists)?)?.swap_remove(0);
        let (mesh, points) = self.agree(whole.extract(&cells))?;
        let [points, cells] = [points, cells].map(|list| list.into_iter().map(u64::from).collect());
        Ok(Piece {
            mesh,
            numbering: Numbering::new(self, points)?,
            cells,
        })
    }

    fn cells_of_ranks(&self, whole: &Mesh) -> Result<Vec<Vec<u32>>, Error> {
        let (cells, ranks) = (Vec::from_iter(whole.iter_cells()), self.ranks());
        let mut cells_at = vec![Vec::new(); whole.points().len()];
        for (cell, points) in (0..index(cells.len())?).zip(&cells) {
            points
                .iter()
                .for_each(|&point| cells_at[point as usize].push(cell));
        }
        // Cells are neighbours if they share as many points as a face has at least.
        let mut met = Vec::new();
        let neighbours = |cell: usize, list: &mut Vec<i32>| {
            met.clear();
            met.extend(
                cells[cell]
                    .iter()
                    .flat_map(|&point| &cells_at[point as usize]),
            );
            met.sort_unstable();
            let runs = met
                .chunk_by(i32::eq)
                .filter(|run| run.len() >= whole.kind().dimension());
            list.clear();
            list.extend(
                runs.map(|run| run[0])
                    .filter(|&other| other as usize != cell),
            );
        };
        let parts = match ranks == 1 || cells.len() <= ranks {
            true => (0..cells.len()).map(|cell| (cell % ranks) as i32).collect(),
            false => partition(&self.petsc, cells.len(), ranks, neighbours)?,
        };
        let mut lists = vec![Vec::new(); ranks];
        if parts.len() != cells.len() || parts.iter().any(|&part| part as usize >= ranks) {
            return Err(Error::Invalid(
                "PETSc's partitioner did not give each cell a rank".into(),
            ));
        }
        (0..)
            .zip(parts)
            .for_each(|(cell, part)| lists[part as usize].push(cell));
        Ok(lists)
    }

    /// Writes each rank's `piece` as `NAME_RANK.vtu`, and then `NAME.pvtu` at `path`, which ParaView
    /// opens as one mesh. All ranks must give the same fields, and see the same folder.
    ///
    /// # Errors
    /// Those of [`Vtu::write`], or if the path does not end in `.pvtu`.
    pub fn write(&self, path: impl AsRef<Path>, piece: &Vtu<'_>) -> Result<(), Error> {
        let path = path.as_ref();
        let name = path
            .file_name()
            .and_then(|name| name.to_str()?.strip_suffix(".pvtu"));
        let name =
            self.agree(name.ok_or_else(|| format!("{} does not end in .pvtu", path.display())))?;
        let file = |rank: usize| format!("{name}_{rank}.vtu");
        self.agree(piece.write(path.with_file_name(file(self.rank()))))?;
        self.agree(match self.rank() {
            0 => piece.write_list(path, &Vec::from_iter((0..self.ranks()).map(file))),
            _ => Ok(()),
        })
    }
}
