//! A symmetric matrix with a unit diagonal, and the triangular sweeps through one chunk of it.
//!
//! Off its diagonal the matrix is L + U + F: U = Lᵀ has the near blocks and F the far ones.

use super::dense::{Block, block, transpose};
use super::pack::{Number, Pack};
use super::rows::Rows;
use super::scaling::Scaling;
use super::structure::Structure;
use crate::grouping::Lists;
use crate::lanes::widest;
use crate::matrix::Bcrs;
use crate::parallel;
use std::ops::Range;

/// The assembled matrix, seen through the solver's structure and scaling.
#[derive(Clone, Copy)]
pub struct Scaled<'a, const N: usize> {
    pub matrix: &'a Bcrs,
    pub structure: &'a Structure,
    pub scalings: &'a [Scaling<N>],
}

/// The off-diagonal blocks of one chunk of rows.
#[derive(Default)]
pub struct Chunk<T, const N: usize> {
    /// To later rows of this chunk. Their columns count from its first row.
    pub near: Rows<T, N, N>,
    pub far: Rows<T, N, N>,
    /// The rows that have far blocks.
    border: Vec<u32>,
    /// For each row, the `[row, slot]` of the near blocks in its column. See [`Matrix::index`].
    earlier: Lists<[u32; 2]>,
}

impl<T: Number, const N: usize> Chunk<T, N> {
    /// Copies `rows` of `from`, times `factor`. The blocks of held nodes are zero, and are left out
    /// unless it must keep the `WHOLE` pattern.
    pub fn fill<const WHOLE: bool>(
        &mut self,
        from: Scaled<'_, N>,
        rows: Range<usize>,
        factor: f64,
    ) {
        let (structure, first) = (from.structure, rows.start);
        let layers = structure
            .layers
            .each_ref()
            .map(|layer| &layer.chunks[first / structure.chunk]);
        self.near.restart(
            rows.len(),
            layers.iter().map(|links| links.near.total()).sum(),
        );
        self.far.restart(
            rows.len(),
            layers.iter().map(|links| links.far.total()).sum(),
        );
        let readers = [0, 1].map(|layer| structure.reader(from.matrix, layer));
        let counts = |row: usize| WHOLE || (0..N).any(|k| from.scalings[row].is_free(k));
        widest!({
            for row in rows {
                let own = Scaling(block(|r, c| factor * from.scalings[row].0[r][c]));
                let is_kept = counts(row);
                for (links, reader) in layers
                    .iter()
                    .zip(&readers)
                    .filter(|(links, _)| is_kept && !links.is_empty)
                {
                    for (to, lists, offset) in [
                        (&mut self.near, &links.near, first),
                        (&mut self.far, &links.far, 0),
                    ] {
                        for &link in lists.of(row - first) {
                            let column = link.column as usize;
                            if !counts(column) {
                                continue;
                            }
                            to.push(
                                column - offset,
                                &own.block(&reader.read(link), &from.scalings[column]),
                            );
                        }
                    }
                }
                self.near.end_row();
                self.far.end_row();
            }
        });
        self.finish();
    }

    /// Completes a chunk whose `near` and `far` have all their rows.
    pub fn finish(&mut self) {
        self.near.finish();
        self.far.finish();
        let rows = 0..self.far.rows() as u32;
        self.border.clear();
        (self.border).extend(rows.filter(|&row| !self.far.slots(row as usize).is_empty()));
    }

    /// Hands `take` each row of F v that has any block. `vector` is whole.
    #[inline(always)]
    pub fn far_product<Q: Pack<N, Number = T>>(
        &self,
        vector: &[Q],
        mut take: impl FnMut(usize, Q),
    ) {
        let far = self.far.view();
        for &row in &self.border {
            take(row as usize, Q::sums(far.gather(row as usize, vector)));
        }
    }

    /// Sets `product` to −(L + U) v, from the first row on. Each row goes to `finish`, whose answer
    /// replaces it.
    #[inline(always)]
    pub fn near_product<Q: Pack<N, Number = T>>(
        &self,
        vector: &[Q],
        product: &mut [Q],
        mut finish: impl FnMut(usize, Q) -> Q,
    ) {
        product.fill(Q::default());
        let near = self.near.view();
        for row in 0..vector.len() {
            let sum = product[row].trimmed() - Q::sums(near.gather(row, vector));
            near.scatter(row, vector[row].numbers(), product);
            product[row] = finish(row, sum);
        }
    }

    /// Solves (I + L) z = `vector` from the first row on. Each row of z goes to `finish`, whose
    /// answer replaces it in `vector`.
    #[inline(always)]
    pub fn forward<Q: Pack<N, Number = T>>(
        &self,
        vector: &mut [Q],
        mut finish: impl FnMut(usize, Q) -> Q,
    ) {
        let near = self.near.view();
        for row in 0..vector.len() {
            let solved = vector[row];
            near.scatter(row, solved.numbers(), vector);
            vector[row] = finish(row, solved.trimmed());
        }
    }

    /// Solves (I + U) `vector` = b from the last row on. `right` gives each row of b, and may first
    /// read the row that is about to be replaced.
    #[inline(always)]
    pub fn backward<Q: Pack<N, Number = T>>(
        &self,
        vector: &mut [Q],
        mut right: impl FnMut(usize, Q) -> Q,
    ) {
        let near = self.near.view();
        for row in (0..vector.len()).rev() {
            vector[row] = right(row, vector[row]) - Q::sums(near.gather_backwards(row, vector));
        }
    }
}

/// All chunks of a matrix.
#[derive(Default)]
pub struct Matrix<T, const N: usize> {
    pub chunks: Vec<Chunk<T, N>>,
    /// The rows in each chunk but the last, and in all.
    pub chunk: usize,
    pub rows: usize,
    is_indexed: bool,
}

impl<T: Number, const N: usize> Matrix<T, N> {
    /// Sets the shape, and has `fill` write each chunk, given its rows.
    pub fn build(
        &mut self,
        rows: usize,
        chunk: usize,
        fill: impl Fn(&mut Chunk<T, N>, Range<usize>) + Sync,
    ) {
        (self.rows, self.chunk, self.is_indexed) = (rows, chunk, false);
        (self.chunks).resize_with(rows.div_ceil(chunk), Chunk::default);
        parallel::map(&mut self.chunks, |k, part| {
            fill(part, k * chunk..rows.min((k + 1) * chunk));
        });
    }

    /// Copies `from`, times `factor`.
    pub fn fill(&mut self, from: Scaled<'_, N>, factor: f64) {
        let (rows, chunk) = (from.structure.rows.len(), from.structure.chunk);
        self.build(rows, chunk, |part, rows| {
            part.fill::<true>(from, rows, factor)
        });
    }

    /// Becomes `other`, rounded.
    pub fn round(&mut self, other: &Matrix<f64, N>) {
        self.build(other.rows, other.chunk, |part, rows| {
            let other = &other.chunks[rows.start / other.chunk];
            part.near.round(&other.near);
            part.far.round(&other.far);
            part.border.clone_from(&other.border);
        });
    }

    /// Prepares for [`for_each_in_row`](Self::for_each_in_row), once for each filling.
    pub fn index(&mut self) {
        if std::mem::replace(&mut self.is_indexed, true) {
            return;
        }
        parallel::map(&mut self.chunks, |_, Chunk { near, earlier, .. }| {
            *earlier = Lists::group(near.rows(), |lists| {
                for row in 0..near.rows() {
                    for slot in near.slots(row) {
                        lists.push(near.columns()[slot] as usize, [row as u32, slot as u32]);
                    }
                }
            });
        });
    }

    /// Hands `visit` the column and the numbers of each block of a whole row, but for the diagonal.
    /// A column may come twice.
    #[inline(always)]
    pub fn for_each_in_row(&self, row: usize, mut visit: impl FnMut(usize, Block<N, N>)) {
        let index = (row as u32 / self.chunk as u32) as usize;
        let (chunk, first) = (&self.chunks[index], index * self.chunk);
        let (near, far) = (&chunk.near, &chunk.far);
        for &[other, slot] in chunk.earlier.of(row - first) {
            visit(
                first + other as usize,
                transpose(&near.block(slot as usize)),
            );
        }
        for slot in near.slots(row - first) {
            visit(first + near.columns()[slot] as usize, near.block(slot));
        }
        for slot in far.slots(row - first) {
            visit(far.columns()[slot] as usize, far.block(slot));
        }
    }
}

impl<const N: usize> Matrix<f64, N> {
    /// Sets `z` to (I + U)⁻¹ (I + L)⁻¹ `r`: a sweep through each chunk and back.
    pub fn sweep<Q: Pack<N, Number = f64>>(&self, r: &[Q], z: &mut [Q]) {
        parallel::map(
            z.chunks_mut(self.chunk).zip(r.chunks(self.chunk)),
            |k, (z, r)| {
                z.copy_from_slice(r);
                self.chunks[k].forward(z, |_, solved| solved);
                self.chunks[k].backward(z, |_, right| right);
            },
        );
    }

    /// Sets one chunk's part of `product` to A v. `vector` is whole.
    #[inline(always)]
    pub fn multiply<Q: Pack<N, Number = f64>>(
        &self,
        index: usize,
        vector: &[Q],
        product: &mut [Q],
    ) {
        let own = &vector[index * self.chunk..][..product.len()];
        self.chunks[index].near_product(own, product, |row, sum| own[row] - sum);
        self.chunks[index].far_product(vector, |row, sum| product[row] += sum);
    }
}
