//! The symbolic side of the solver's matrix: uniform N×N blocks in chunks of rows.
//!
//! A node of any size becomes ⌈size / N⌉ rows of blocks, padded with zeros. A block between two
//! rows of one chunk is stored once and applied both ways; any other is stored in both rows, so a
//! chunk writes only its own part of a vector.

use super::dense::{Block, add};
use super::links::{Links, Reader};
use super::ordering::cut_into_chunks;
use crate::grouping::Lists;
use crate::matrix::{Bcrs, Layer, Layout, Set};
use crate::memory::resize;
use std::ops::Range;

/// The least [`work`] in a chunk. Every cut weakens the sweeps, and costs a hand-off between threads.
/// The first gains the most, so it may leave half as much.
const CHUNK_WORK: usize = 12_000;

/// The block size for a problem: that of its largest nodes, unless they are rare, and at most 3.
pub fn block_size(layout: &Layout) -> usize {
    let is_common = |size: &usize| {
        let sets = layout.sets.iter().filter(|set| set.size >= *size);
        20 * sets.map(|set| set.nodes).sum::<usize>() >= layout.nodes()
    };
    [3, 2].into_iter().find(is_common).unwrap_or(1)
}

/// The cost of one pass over a matrix, counted in blocks of 3×3.
pub fn work(rows: usize, blocks: usize, size: usize) -> usize {
    (blocks + 2 * rows) * (size * size + 3) / 12
}

/// The rows in each chunk of a matrix.
pub fn chunk_rows(rows: usize, blocks: usize, size: usize) -> usize {
    // A power of two shares out evenly among the usual numbers of threads.
    let chunks = match work(rows, blocks, size) / CHUNK_WORK {
        0 => 1,
        most => 1 << most.max(2).ilog2(),
    };
    rows.div_ceil(chunks).max(1)
}

/// Where one row of blocks lies in the DoF vector.
#[derive(Clone, Copy)]
pub struct Span {
    pub start: usize,
    pub len: usize,
}

impl Span {
    pub fn dofs(self) -> Range<usize> {
        self.start..self.start + self.len
    }
}

/// The order of the rows, and both layers' blocks in it.
#[derive(Default)]
pub struct Structure {
    pub sets: Vec<Set>,
    stamps: Option<[u64; 2]>,
    pub size: usize,
    /// How often the order of the rows, and how often the pattern, has changed.
    pub orders: u64,
    pub patterns: u64,
    /// The row of each piece of a node.
    pub rank: Vec<u32>,
    /// The piece in each row. They ascend within a chunk.
    pub order: Vec<u32>,
    pub rows: Vec<Span>,
    /// The rows in a chunk.
    pub chunk: usize,
    /// The settled layer, then the volatile one.
    pub layers: [Links; 2],
}

fn blocks(layer: &Layer) -> usize {
    layer.parts.iter().map(|part| part.columns.len()).sum()
}

impl Structure {
    /// Follows the pattern of `matrix`, in blocks of one `size`.
    pub fn update(&mut self, matrix: &Bcrs, size: usize) {
        self.size = size;
        let stamps = [matrix.layers[0].stamp, matrix.layers[1].stamp];
        let known = self
            .stamps
            .take()
            .filter(|_| self.sets == matrix.layout.sets);
        let [settled, volatile] = matrix.layers.each_ref().map(blocks);
        // The order of the rows follows both layers, but changes only with the larger one.
        let reorder =
            |known: [u64; 2]| known[0] != stamps[0] || (known != stamps && volatile > settled);
        if known.is_none_or(reorder) {
            self.sets.clone_from(&matrix.layout.sets);
            self.order_rows(matrix, settled + volatile);
            self.layers = matrix
                .layers
                .each_ref()
                .map(|layer| Links::new(self, layer));
        } else if known != Some(stamps) {
            self.layers[1] = Links::new(self, &matrix.layers[1]);
        }
        self.stamps = Some(stamps);
        self.patterns += u64::from(known != Some(stamps));
    }

    /// The rows in the second half of the chunks that touch the first: a cut through the middle.
    pub fn cut_rows(&self) -> usize {
        let (chunks, mut count) = (self.rows.len().div_ceil(self.chunk), 0);
        for k in chunks / 2..chunks {
            let layers = self
                .layers
                .iter()
                .map(|layer| &layer.chunks[k])
                .filter(|links| !links.is_empty);
            let touches = |&row: &usize| {
                let mut links = layers.clone().flat_map(|links| links.far.of(row));
                links.any(|link| (link.column as usize) < chunks / 2 * self.chunk)
            };
            count += (0..self.chunk.min(self.rows.len() - k * self.chunk))
                .filter(touches)
                .count();
        }
        count
    }

    /// The blocks that a product reads.
    pub fn stored_blocks(&self) -> usize {
        self.layers.iter().map(|layer| layer.stored_blocks).sum()
    }

    /// Reads the blocks of one layer of the `matrix` that has this structure.
    pub fn reader<'a>(&'a self, matrix: &'a Bcrs, layer: usize) -> Reader<'a> {
        self.layers[layer].reader(&matrix.layers[layer])
    }

    /// Gives the diagonal block of each row in one `chunk` of `matrix`, counted from its first.
    #[inline(always)]
    pub fn diagonal<'a, const N: usize>(
        &'a self,
        matrix: &'a Bcrs,
        chunk: usize,
    ) -> impl Fn(usize) -> Block<N, N> {
        let layers = [0, 1].map(|layer| {
            (
                &self.layers[layer].chunks[chunk],
                self.reader(matrix, layer),
            )
        });
        #[inline(always)]
        move |row| {
            let mut block = [[0.0; N]; N];
            for (links, reader) in layers.iter().filter(|(links, _)| !links.is_empty) {
                for &link in links.diagonal.of(row) {
                    add(&mut block, 1.0, &reader.read(link));
                }
            }
            block
        }
    }

    /// The pieces in each of a set's nodes, and those of all sets before it.
    pub fn pieces(&self, set: usize) -> [usize; 2] {
        let each = |set: &Set| set.size.div_ceil(self.size);
        let earlier = self.sets[..set].iter().map(|set| set.nodes * each(set));
        [each(&self.sets[set]), earlier.sum()]
    }

    /// The rows that have the ascending `dofs` of whole nodes, each with the places of its own.
    pub fn rows_of(&self, dofs: &[usize]) -> impl Iterator<Item = (usize, Range<usize>)> {
        let mut end = 0;
        std::iter::from_fn(move || {
            let (start, dof) = (end, *dofs.get(end)?);
            let index = self.sets.partition_point(|set| set.range().end <= dof);
            let (set, [each, earlier]) = (self.sets[index], self.pieces(index));
            let (node, within) = ((dof - set.offset) / set.size, (dof - set.offset) % set.size);
            let row = self.rank[earlier + node * each + within / self.size] as usize;
            end += self.rows[row].len;
            Some((row, start..end))
        })
    }

    fn order_rows(&mut self, matrix: &Bcrs, blocks: usize) {
        self.orders += 1;
        let firsts = Vec::from_iter((0..self.sets.len()).map(|set| self.pieces(set)));
        let rows = self
            .sets
            .iter()
            .zip(&firsts)
            .map(|(set, [each, _])| set.nodes * each)
            .sum();
        self.chunk = chunk_rows(rows, blocks, self.size);
        self.order = Vec::from_iter(0..rows as u32);
        if rows > self.chunk {
            let graph = Lists::group(rows, |graph| {
                for part in matrix.parts() {
                    let [[height, top], [width, left]] = part.sets.map(|set| firsts[set]);
                    for (a, b) in (0..height).flat_map(|a| (0..width).map(move |b| (a, b))) {
                        for node in 0..part.rows() {
                            for &other in &part.columns[part.row(node)] {
                                let (i, j) =
                                    (top + node * height + a, left + other as usize * width + b);
                                if i != j {
                                    graph.push(i, j as u32);
                                    graph.push(j, i as u32);
                                }
                            }
                        }
                    }
                }
            });
            cut_into_chunks(&graph, &mut self.order, self.chunk, 3);
        }
        resize(&mut self.rank, rows, 0);
        (0..)
            .zip(&self.order)
            .for_each(|(row, &piece)| self.rank[piece as usize] = row);
        resize(&mut self.rows, rows, Span { start: 0, len: 0 });
        let mut ranks = self.rank.iter();
        for set in &self.sets {
            for node in set.range().step_by(set.size) {
                for (offset, &row) in (0..set.size).step_by(self.size).zip(&mut ranks) {
                    let len = self.size.min(set.size - offset);
                    self.rows[row as usize] = Span {
                        start: node + offset,
                        len,
                    };
                }
            }
        }
    }
}
