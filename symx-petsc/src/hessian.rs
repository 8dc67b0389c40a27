//! The Hessian of all ranks, as a matrix of PETSc.

use crate::petsc::{Matrix, Vector};
use crate::rows::Rows;
use symx::__private::spread::{Link, Strips};
use symx::Error;

/// A motion counts as a sum of the others if only this share of its squared length is left.
const DEPENDENT: f64 = 1e-20;

impl<'c> Rows<'c> {
    /// A matrix with room for the strips. An entry that several ranks have is counted for each.
    pub fn allocate(&self, strips: &Strips<'_>) -> Result<Matrix<'c>, Error> {
        let mut counts = [(); 2].map(|()| vec![0.0; self.indices.len()]);
        strips(&mut |strip| {
            let owner = self.owners[strip.rows.start];
            let near = strip
                .columns
                .iter()
                .filter(|&&column| self.owners[column] == owner)
                .count();
            counts[0][strip.rows.clone()].fill(near as f64);
            counts[1][strip.rows].fill((strip.columns.len() - near) as f64);
        });
        let [own, all] = self.counts;
        let mut room = [Vec::new(), Vec::new()];
        for ((counts, room), most) in counts.iter_mut().zip(&mut room).zip([own, all - own]) {
            self.add_copies(counts)?;
            let in_blocks = |count: f64| ((count as usize).min(most) / self.block) as i32;
            room.extend(self.own(counts).step_by(self.block).map(in_blocks));
        }
        self.cluster.survive(Matrix::new(
            &self.cluster.petsc,
            self.block,
            &room[0],
            &room[1],
        ))
    }

    /// Sets the entries of a matrix that has room for them.
    pub fn fill(&self, matrix: &mut Matrix<'c>, strips: &Strips<'_>) -> Result<(), Error> {
        let (mut outcome, mut columns) = (matrix.clear(), Vec::new());
        strips(&mut |strip| {
            if outcome.is_ok() {
                columns.clear();
                columns.extend(strip.columns.iter().map(|&column| self.indices[column]));
                outcome = matrix.add(&self.indices[strip.rows], &columns, strip.values);
            }
        });
        self.cluster.agree(outcome)?;
        self.cluster.survive(matrix.finish())
    }

    /// The `motions` as an orthonormal basis, by Gram and Schmidt's method.
    pub fn basis(&self, motions: &[Vec<f64>]) -> Result<Vec<Vector<'c>>, Error> {
        let mut basis: Vec<Vector<'c>> = Vec::new();
        for motion in motions {
            let mut vector = self.write(motion)?;
            let whole = vector.dot(&vector)?;
            for unit in &mut basis {
                let part = vector.dot(unit)?;
                vector.with(|v| {
                    unit.with(|u| v.iter_mut().zip(u).for_each(|(v, u)| *v -= part * *u))
                })??;
            }
            let left = vector.dot(&vector)?;
            if left > DEPENDENT * whole {
                vector.with(|v| v.iter_mut().for_each(|v| *v /= left.sqrt()))?;
                basis.push(vector);
            }
        }
        Ok(basis)
    }
}
