//! Sparse symmetric matrices, and the division of a graph.

use super::{Handle, Petsc, Vector, alone, check, ffi, index, world};
use mpi::ffi::MPI_Comm;
use std::ptr::null;
use symx::Error;

pub struct Matrix<'p>(pub(super) Handle<'p>);

impl<'p> Matrix<'p> {
    /// One whose rows are divided among all ranks, in blocks of one `size`. Each of this rank's rows
    /// of blocks has room for so many `near` blocks, in the rank's own columns, and `far` ones.
    pub fn new(petsc: &'p Petsc, size: usize, near: &[i32], far: &[i32]) -> Result<Self, Error> {
        Self::on(petsc, world(), size, [near, far])
    }

    fn on(
        petsc: &'p Petsc,
        ranks: MPI_Comm,
        size: usize,
        [near, far]: [&[i32]; 2],
    ) -> Result<Self, Error> {
        assert_eq!(near.len(), far.len(), "each row has both counts");
        let (rows, size) = (index(near.len() * size)?, index(size)?);
        // SAFETY: both arrays have an entry for each of the `rows / size` rows of blocks.
        unsafe {
            let handle = Handle::new(petsc, |new| ffi::MatCreate(ranks, new))?;
            check(ffi::MatSetSizes(
                handle.0,
                rows,
                rows,
                ffi::DECIDE,
                ffi::DECIDE,
            ))?;
            check(ffi::MatSetType(handle.0, c"aij".as_ptr()))?;
            check(ffi::MatXAIJSetPreallocation(
                handle.0,
                size,
                near.as_ptr(),
                far.as_ptr(),
                null(),
                null(),
            ))?;
            check(ffi::MatSetOption(handle.0, ffi::SYMMETRIC, 1))?;
            check(ffi::MatSetOption(handle.0, ffi::SYMMETRY_ETERNAL, 1))?;
            Ok(Self(handle))
        }
    }

    /// Sets all entries to zero, and keeps their places.
    pub fn clear(&mut self) -> Result<(), Error> {
        // SAFETY: the matrix is alive.
        check(unsafe { ffi::MatZeroEntries(self.0.0) })
    }

    /// Adds `values`, row by row, on this rank alone. The rows may be any rank's.
    pub fn add(&mut self, rows: &[i32], columns: &[i32], values: &[f64]) -> Result<(), Error> {
        assert_eq!(values.len(), rows.len() * columns.len(), "a block is whole");
        let (height, width) = (index(rows.len())?, index(columns.len())?);
        // SAFETY: the three arrays have the lengths given, and PETSc checks the indices.
        check(unsafe {
            ffi::MatSetValues(
                self.0.0,
                height,
                rows.as_ptr(),
                width,
                columns.as_ptr(),
                values.as_ptr(),
                ffi::ADD,
            )
        })
    }

    /// Sends what was added to the ranks that have its rows.
    pub fn finish(&mut self) -> Result<(), Error> {
        // SAFETY: the matrix is alive.
        unsafe {
            check(ffi::MatAssemblyBegin(self.0.0, ffi::FINAL_ASSEMBLY))?;
            check(ffi::MatAssemblyEnd(self.0.0, ffi::FINAL_ASSEMBLY))
        }
    }

    /// Tells multigrid the orthonormal `motions` that cost little energy.
    pub fn set_motions(&mut self, petsc: &'p Petsc, motions: Vec<Vector<'p>>) -> Result<(), Error> {
        let vectors = Vec::from_iter(motions.iter().map(|motion| motion.handle.0));
        let count = index(vectors.len())?;
        // SAFETY: there are `count` live vectors. PETSc takes references of its own, to them and to the space.
        unsafe {
            let space = Handle::new(petsc, |new| {
                ffi::MatNullSpaceCreate(world(), 0, count, vectors.as_ptr(), new)
            })?;
            check(ffi::MatSetNearNullSpace(self.0.0, space.0))
        }
    }
}

/// Divides a graph into so many `parts`, on this rank alone, and gives the part of each vertex.
/// `neighbours` sets the list of one of the `count` vertices, and is called twice for each.
pub fn partition(
    petsc: &Petsc,
    count: usize,
    parts: usize,
    mut neighbours: impl FnMut(usize, &mut Vec<i32>),
) -> Result<Vec<i32>, Error> {
    let (mut list, mut ones, parts) = (Vec::new(), Vec::new(), index(parts)?);
    let degrees = (0..count).map(|vertex| {
        neighbours(vertex, &mut list);
        index(list.len())
    });
    let degrees = degrees.collect::<Result<Vec<_>, _>>()?;
    let mut graph = Matrix::on(petsc, alone(), 1, [&degrees, &vec![0; count]])?;
    for vertex in 0..count {
        neighbours(vertex, &mut list);
        ones.resize(list.len(), 1.0);
        graph.add(&[index(vertex)?], &list, &ones)?;
    }
    graph.finish()?;
    // SAFETY: the objects are alive. The set's `len` indices are read before they are restored.
    unsafe {
        let partitioner = Handle::new(petsc, |new| ffi::MatPartitioningCreate(alone(), new))?;
        check(ffi::MatPartitioningSetAdjacency(partitioner.0, graph.0.0))?;
        check(ffi::MatPartitioningSetNParts(partitioner.0, parts))?;
        check(ffi::MatPartitioningSetFromOptions(partitioner.0))?;
        let set = Handle::new(petsc, |new| ffi::MatPartitioningApply(partitioner.0, new))?;
        let (mut len, mut first) = (0, null());
        check(ffi::ISGetLocalSize(set.0, &mut len))?;
        check(ffi::ISGetIndices(set.0, &mut first))?;
        let found = Vec::from_iter((0..len as usize).map(|vertex| *first.add(vertex)));
        check(ffi::ISRestoreIndices(set.0, &mut first))?;
        Ok(found)
    }
}
