//! Sparse Cholesky of the scaled matrix, by `faer`, on one thread so that it is reproducible.

use super::structure::{Link, Structure};
use super::{Outcome, Scaled};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::cholesky::{
    SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par, Side};

/// Added to the unit diagonal, so that a singular matrix such as a free body's has a factor.
pub const SHIFT: f64 = 1e-13;

/// The analysis of one pattern, and room for its factor.
pub struct Cholesky {
    /// The first unknown of each row of blocks.
    firsts: Vec<usize>,
    /// The lower triangle, by column.
    starts: Vec<usize>,
    indices: Vec<usize>,
    values: Vec<f64>,
    symbolic: SymbolicCholesky<usize>,
    factor: Vec<f64>,
    scratch: MemBuffer,
}

/// The layer and the link of each block of `row` above the diagonal.
fn upper_links(structure: &Structure, row: usize) -> impl Iterator<Item = (usize, Link)> {
    let layers = structure.layers.iter().enumerate();
    layers.flat_map(move |(layer, links)| {
        let all = links.near.of(row).iter().chain(links.far.of(row));
        let upper = all.filter(move |link| link.column as usize > row);
        upper.map(move |&link| (layer, link))
    })
}

impl Cholesky {
    /// Analyses the pattern. `None` means that the factor does not fit in memory.
    pub fn analyze(structure: &Structure) -> Option<Self> {
        let mut firsts = vec![0];
        for (row, span) in structure.rows.iter().enumerate() {
            firsts.push(firsts[row] + span.len);
        }
        let size = firsts[structure.rows.len()];
        let (mut starts, mut indices, mut columns) = (vec![0], Vec::new(), Vec::new());
        for row in 0..structure.rows.len() {
            columns.clear();
            columns.extend(upper_links(structure, row).map(|(_, link)| link.column as usize));
            columns.sort_unstable();
            columns.dedup();
            for unknown in firsts[row]..firsts[row + 1] {
                indices.push(unknown);
                indices.extend(columns.iter().flat_map(|&j| firsts[j]..firsts[j + 1]));
                starts.push(indices.len());
            }
        }
        let pattern = SymbolicSparseColMatRef::new_checked(size, size, &starts, None, &indices);
        let ordering = SymmetricOrdering::Amd;
        let symbolic =
            factorize_symbolic_cholesky(pattern, Side::Lower, ordering, Default::default()).ok()?;
        let need = symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
        let need = need.or(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
        let mut factor = Vec::new();
        factor.try_reserve_exact(symbolic.len_val()).ok()?;
        factor.resize(symbolic.len_val(), 0.0);
        Some(Self {
            firsts,
            starts,
            values: vec![0.0; indices.len()],
            indices,
            symbolic,
            factor,
            scratch: MemBuffer::try_new(need).ok()?,
        })
    }

    /// Solves (A + `damping` I) x = b.
    pub fn solve(
        &mut self,
        matrix: Scaled<'_>,
        damping: f64,
        b: &[[f64; 3]],
        x: &mut [[f64; 3]],
    ) -> Outcome {
        self.fill(matrix, 1.0 + damping + SHIFT);
        let (rows, size) = (&matrix.structure.rows, self.starts.len() - 1);
        let pattern =
            SymbolicSparseColMatRef::new_checked(size, size, &self.starts, None, &self.indices);
        let stack = MemStack::new(&mut self.scratch);
        let Ok(factor) = self.symbolic.factorize_numeric_llt(
            &mut self.factor,
            SparseColMatRef::new(pattern, &self.values),
            Side::Lower,
            Default::default(),
            Par::Seq,
            stack,
            Default::default(),
        ) else {
            return Outcome::Indefinite;
        };
        let packed = b.iter().zip(rows).flat_map(|(b, span)| &b[..span.len]);
        let mut packed: Vec<f64> = packed.copied().collect();
        let column = MatMut::from_column_major_slice_mut(&mut packed, size, 1);
        factor.solve_in_place_with_conj(Conj::No, column, Par::Seq, stack);
        for ((x, span), &first) in x.iter_mut().zip(rows).zip(&self.firsts) {
            *x = [0.0; 3];
            x[..span.len].copy_from_slice(&packed[first..first + span.len]);
        }
        let (x, b) = (x.as_flattened(), b.as_flattened());
        // Where the shift alone makes the curvature, b has a part in the null space.
        if damping > 0.0 || super::dot(x, b) > 2.0 * SHIFT * super::dot(x, x) {
            Outcome::Solved
        } else {
            Outcome::Singular
        }
    }

    fn fill(&mut self, matrix: Scaled<'_>, diagonal: f64) {
        self.values.fill(0.0);
        let rows = &matrix.structure.rows;
        for (row, span) in rows.iter().enumerate() {
            let starts = &self.starts[self.firsts[row]..][..=span.len];
            let below = &self.indices[starts[0]..starts[1]];
            for &start in &starts[..span.len] {
                self.values[start] = diagonal;
            }
            for (layer, link) in upper_links(matrix.structure, row) {
                let column = link.column as usize;
                let place = below.partition_point(|&index| index < self.firsts[column]);
                let block = matrix.block(layer, row, link, 1.0);
                for (&start, numbers) in starts[..span.len].iter().zip(block) {
                    let values = &mut self.values[start + place..][..rows[column].len];
                    for (value, number) in values.iter_mut().zip(numbers) {
                        *value += number;
                    }
                }
            }
        }
    }
}
