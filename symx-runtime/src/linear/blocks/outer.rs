//! The outer products of a matrix, in the solver's rows and scaling.

use super::dense::array;
use super::matrix::Scaled;
use super::pack::Pack;
use crate::matrix::OuterProduct;
use crate::parallel;
use crate::vector::{dot, normalize};

/// Σ w u uᵀ, for vectors u of length 1. So each weight w compares with the unit diagonal.
#[derive(Default)]
pub struct Outer<const N: usize> {
    pub weights: Vec<f64>,
    /// For each chunk, the vectors that touch it.
    chunks: Vec<Vec<Piece<N>>>,
    /// The rows in a chunk.
    chunk: usize,
}

/// What one vector has in one chunk.
struct Piece<const N: usize> {
    vector: usize,
    /// Rows count from the chunk's first.
    entries: Vec<(usize, [f64; N])>,
}

impl<const N: usize> Outer<N> {
    /// Becomes the sum of the `terms`, without their held DoFs.
    pub fn fill<'a>(&mut self, from: Scaled<'_, N>, terms: impl Iterator<Item = OuterProduct<'a>>) {
        let structure = from.structure;
        self.weights.clear();
        self.chunks.clear();
        self.chunk = structure.chunk;
        for term in terms {
            let (mut rows, mut numbers) = (Vec::new(), Vec::new());
            for (row, places) in structure.rows_of(term.dofs) {
                let values = &term.values[places];
                rows.push(row);
                numbers.push(
                    from.scalings[row].apply(array(|k| values.get(k).copied().unwrap_or(0.0))),
                );
            }
            let length = normalize(numbers.as_flattened_mut());
            let (vector, weight) = (self.weights.len(), term.weight * length * length);
            if weight == 0.0 {
                continue;
            }
            self.weights.push(weight);
            (self.chunks).resize_with(structure.rows.len().div_ceil(self.chunk), Vec::new);
            for (row, numbers) in rows.into_iter().zip(numbers) {
                let (pieces, entry) = (
                    &mut self.chunks[row / self.chunk],
                    (row % self.chunk, numbers),
                );
                match pieces.last_mut().filter(|piece| piece.vector == vector) {
                    Some(piece) => piece.entries.push(entry),
                    None => pieces.push(Piece {
                        vector,
                        entries: vec![entry],
                    }),
                }
            }
        }
    }

    /// The most curvature that the terms add along any direction.
    pub fn most_added(&self) -> f64 {
        self.weights.iter().map(|weight| weight.max(0.0)).sum()
    }

    /// `factor` · w (u · `v`) for each term: the multiple of u that it adds to a product with `v`.
    pub fn shares<Q: Pack<N>>(&self, factor: f64, v: &[Q]) -> Vec<f64> {
        if self.weights.is_empty() {
            return Vec::new();
        }
        let parts = parallel::map(
            self.chunks.iter().zip(v.chunks(self.chunk)),
            |_, (pieces, v)| {
                let overlap = |piece: &Piece<N>| {
                    let terms = piece
                        .entries
                        .iter()
                        .map(|(row, u)| dot(u, &v[*row].widen()));
                    (piece.vector, terms.sum::<f64>())
                };
                Vec::from_iter(pieces.iter().map(overlap))
            },
        );
        let mut shares = vec![0.0; self.weights.len()];
        for (vector, overlap) in parts.into_iter().flatten() {
            shares[vector] += overlap;
        }
        (shares.iter_mut().zip(&self.weights)).for_each(|(share, w)| *share *= factor * w);
        shares
    }

    /// Adds these `shares` of the vectors to the rows of the chunk with this `index`.
    #[inline]
    pub fn add<Q: Pack<N>>(&self, index: usize, shares: &[f64], rows: &mut [Q]) {
        for piece in self.chunks.get(index).into_iter().flatten() {
            let share = shares[piece.vector];
            for (row, u) in &piece.entries {
                rows[*row] += Q::narrow(array(|k| share * u[k]));
            }
        }
    }
}
