//! The scaled matrix in one precision, and the triangular sweeps through one chunk of it.
//!
//! Off its diagonal the matrix is L + U + F: U = Lᵀ has the near blocks and F the far ones.

use super::Scaled;
use super::quad::Quad;
use super::structure::Link;
use std::ops::Range;

/// Nine numbers row by row, and a zero so that the last row too can be read as four.
#[derive(Clone, Copy)]
struct Block<Q: Quad> {
    numbers: [Q::Number; 10],
    column: u32,
}

impl<Q: Quad> Block<Q> {
    /// The block of a link times `factor`, with its column counted from `first`.
    #[inline(always)]
    fn new(matrix: Scaled<'_>, place: (usize, usize, Link), factor: f64, first: usize) -> Self {
        let (layer, row, link) = place;
        let [[a, b, c], [d, e, f], [g, h, i]] = matrix.block(layer, row, link, factor);
        let n = Q::number;
        Self {
            numbers: [n(a), n(b), n(c), n(d), n(e), n(f), n(g), n(h), n(i), n(0.0)],
            column: link.column - first as u32,
        }
    }
}

/// Σ B v over `blocks`.
#[inline(always)]
fn row_product<'a, Q: Quad + 'a>(blocks: impl Iterator<Item = &'a Block<Q>>, vector: &[Q]) -> Q {
    let [mut u, mut v, mut w] = [Q::default(); 3];
    for block in blocks {
        let [a, b, c] = Q::rows(&block.numbers);
        let other = vector[block.column as usize];
        (u, v, w) = (u + a * other, v + b * other, w + c * other);
    }
    Q::sums([u, v, w])
}

/// The off-diagonal blocks of one chunk of rows.
#[derive(Default)]
pub struct Chunk<Q: Quad> {
    /// Their columns count from the chunk's first row.
    near: Vec<Block<Q>>,
    near_counts: Vec<u32>,
    far: Vec<Block<Q>>,
    /// The rows that have far blocks, and how many.
    far_counts: Vec<(u32, u32)>,
}

impl<Q: Quad> Chunk<Q> {
    /// Copies `rows` of `matrix`, times `factor`.
    pub fn fill(&mut self, matrix: Scaled<'_>, rows: Range<usize>, factor: f64) {
        let (layers, first) = (&matrix.structure.layers, rows.start);
        self.near.clear();
        self.near
            .reserve(layers.iter().map(|l| l.near.count(&rows)).sum());
        self.near_counts.clear();
        self.far.clear();
        self.far
            .reserve(layers.iter().map(|l| l.far.count(&rows)).sum());
        self.far_counts.clear();
        for row in rows {
            let (near, far) = (self.near.len(), self.far.len());
            for (layer, links) in layers.iter().enumerate() {
                for &link in links.near.of(row) {
                    self.near
                        .push(Block::new(matrix, (layer, row, link), factor, first));
                }
                for &link in links.far.of(row) {
                    self.far
                        .push(Block::new(matrix, (layer, row, link), factor, 0));
                }
            }
            self.near_counts.push((self.near.len() - near) as u32);
            if self.far.len() > far {
                let count = (self.far.len() - far) as u32;
                self.far_counts.push(((row - first) as u32, count));
            }
        }
    }

    /// Adds this chunk's rows of F v to `sum`. `vector` is whole.
    #[inline(always)]
    pub fn add_far(&self, vector: &[Q], sum: &mut [Q]) {
        let mut rest = &self.far[..];
        for &(row, count) in &self.far_counts {
            let blocks;
            (blocks, rest) = rest.split_at(count as usize);
            sum[row as usize] += row_product(blocks.iter(), vector);
        }
    }

    /// Solves (I + L) z = `vector` from the first row on. Each row of z goes to `finish`, whose
    /// answer replaces it in `vector`.
    #[inline(always)]
    pub fn forward(&self, vector: &mut [Q], mut finish: impl FnMut(usize, Q) -> Q) {
        let counts = &self.near_counts[..vector.len()];
        let mut rest = &self.near[..];
        for row in 0..vector.len() {
            let blocks;
            (blocks, rest) = rest.split_at(counts[row] as usize);
            let solved = vector[row];
            let [x, y, z] = solved.spread();
            for block in blocks {
                let [a, b, c] = Q::rows(&block.numbers);
                let later = &mut vector[block.column as usize];
                *later = (*later - a * x) - (b * y + c * z);
            }
            vector[row] = finish(row, solved.trimmed());
        }
    }

    /// Solves (I + U) `vector` = b from the last row on. `right` gives each row of b, and may first
    /// read the row that is about to be replaced.
    #[inline(always)]
    pub fn backward(&self, vector: &mut [Q], mut right: impl FnMut(usize, Q) -> Q) {
        let counts = &self.near_counts[..vector.len()];
        let mut rest = &self.near[..];
        for row in (0..vector.len()).rev() {
            let blocks;
            (rest, blocks) = rest.split_at(rest.len() - counts[row] as usize);
            // The nearest column comes last, as its value is the one still being computed.
            vector[row] = right(row, vector[row]) - row_product(blocks.iter().rev(), vector);
        }
    }
}
