//! The symbolic side of the solver's matrix: uniform 3×3 blocks in chunks of rows.
//!
//! A node of any size becomes ⌈size / 3⌉ rows of blocks, padded with zeros. A block between two
//! rows of one chunk is stored once and applied both ways; any other is stored in both rows, so a
//! chunk writes only its own part of a vector.

use super::ordering::bisect;
use crate::grouping::Lists;
use crate::matrix::{Bcrs, Layer, Set};

/// The least blocks in a chunk: enough to outweigh a hand-off between threads.
const CHUNK_BLOCKS: usize = 12_000;

/// A 3×3 matrix, row by row.
pub type Mat3 = [[f64; 3]; 3];

/// Where one row of blocks lies in the DoF vector.
#[derive(Clone, Copy)]
pub struct Span {
    pub start: usize,
    pub len: usize,
}

/// One block of a row, and where the assembled matrix has it.
#[derive(Clone, Copy, Default)]
pub struct Link {
    pub column: u32,
    window: u32,
    block: u32,
}

/// At most 3×3 numbers of each block of one part of the assembled matrix.
struct Window {
    part: usize,
    block_len: usize,
    start: usize,
    shape: [usize; 2],
    strides: [usize; 2],
}

/// The blocks of one layer, by row.
#[derive(Default)]
pub struct Links {
    windows: Vec<Window>,
    pub diagonal: Lists<Link>,
    /// To later rows of the same chunk.
    pub near: Lists<Link>,
    /// Those that are stored in both of their rows.
    pub far: Lists<Link>,
}

/// The order of the rows, and both layers' blocks in it.
#[derive(Default)]
pub struct Structure {
    sets: Vec<Set>,
    stamps: Option<[u64; 2]>,
    /// The row of each triple of DoFs.
    rank: Vec<u32>,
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
    /// Follows the pattern of `matrix`, and returns whether it changed.
    pub fn update(&mut self, matrix: &Bcrs) -> bool {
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
            self.layers = [self.link(&matrix.layers[0]), self.link(&matrix.layers[1])];
        } else if known != Some(stamps) {
            self.layers[1] = self.link(&matrix.layers[1]);
        }
        self.stamps = Some(stamps);
        known != Some(stamps)
    }

    /// The blocks that a product reads.
    pub fn stored_blocks(&self) -> usize {
        let layers = self.layers.iter();
        layers.map(|l| l.near.total() + l.far.total()).sum()
    }

    fn order_rows(&mut self, matrix: &Bcrs, blocks: usize) {
        let mut spans = Vec::new();
        let mut start = 0;
        for set in &self.sets {
            for _ in 0..set.nodes {
                spans.extend((0..set.size).step_by(3).map(|offset| Span {
                    start: start + offset,
                    len: 3.min(set.size - offset),
                }));
                start += set.size;
            }
        }
        let rows = spans.len();
        // A power of two shares out evenly among the usual numbers of threads.
        let chunks = 1 << ((blocks + 2 * rows) / CHUNK_BLOCKS).max(1).ilog2();
        self.chunk = rows.div_ceil(chunks).max(1);
        let mut order: Vec<u32> = (0..rows as u32).collect();
        if chunks > 1 {
            let graph = Lists::group(rows, |graph| {
                for layer in &matrix.layers {
                    self.for_each_block(layer, |i, j, _, _| {
                        graph.push(i, j as u32);
                        graph.push(j, i as u32);
                    });
                }
            });
            bisect(&graph, &mut order, self.chunk);
        }
        self.rank.resize(rows, 0);
        for (row, &triple) in order.iter().enumerate() {
            self.rank[triple as usize] = row as u32;
        }
        self.rows = order.iter().map(|&i| spans[i as usize]).collect();
    }

    fn link(&self, layer: &Layer) -> Links {
        let (rows, chunk) = (self.rows.len(), self.chunk);
        let all = Lists::group(3 * rows, |lists| {
            self.for_each_block(layer, |i, j, window, block| {
                let (i, j) = (self.rank[i], self.rank[j]);
                let near = i / chunk as u32 == j / chunk as u32;
                let kind = if i == j { 0 } else { 2 - usize::from(near) };
                for (row, column, window) in [(i, j, window), (j, i, window + 1)] {
                    if !near || row < column || (row == column && window % 2 == 0) {
                        let link = Link {
                            column,
                            window,
                            block,
                        };
                        lists.push(kind * rows + row as usize, link);
                    }
                }
            });
        });
        let [diagonal, near, far] = [0, 1, 2].map(|kind| all.slice(kind * rows..(kind + 1) * rows));
        Links {
            windows: self.windows(layer),
            diagonal,
            near,
            far,
        }
    }

    /// Each window of each part, followed by its transpose.
    fn windows(&self, layer: &Layer) -> Vec<Window> {
        let mut windows = Vec::new();
        for (part, blocks) in layer.parts.iter().enumerate() {
            let [height, width] = blocks.sets.map(|set| self.sets[set].size);
            for top in (0..height).step_by(3) {
                for left in (0..width).step_by(3) {
                    let (rows, columns) = (3.min(height - top), 3.min(width - left));
                    let both = [([rows, columns], [width, 1]), ([columns, rows], [1, width])];
                    windows.extend(both.map(|(shape, strides)| Window {
                        part,
                        block_len: height * width,
                        start: top * width + left,
                        shape,
                        strides,
                    }));
                }
            }
        }
        windows
    }

    /// Calls `visit` with the two triples, the window and the index of each block of one triangle.
    #[inline(always)]
    fn for_each_block(&self, layer: &Layer, mut visit: impl FnMut(usize, usize, u32, u32)) {
        let triples = |set: &Set| set.size.div_ceil(3);
        let mut window = 0;
        for part in &layer.parts {
            let [height, width] = part.sets.map(|set| triples(&self.sets[set]));
            let [top, left]: [usize; 2] = part.sets.map(|set| {
                let earlier = self.sets[..set].iter();
                earlier.map(|set| set.nodes * triples(set)).sum()
            });
            for (a, b) in (0..height).flat_map(|a| (0..width).map(move |b| (a, b))) {
                for row in 0..part.rows() {
                    for block in part.row(row) {
                        let column = part.columns[block] as usize;
                        // A node's own block is whole, so its lower windows repeat its upper ones.
                        if a <= b || row != column || part.sets[0] != part.sets[1] {
                            let (i, j) = (top + row * height + a, left + column * width + b);
                            visit(i, j, window, block as u32);
                        }
                    }
                }
                window += 2;
            }
        }
    }
}

impl Links {
    /// The numbers of a block.
    #[inline(always)]
    pub fn read(&self, layer: &Layer, link: Link) -> Mat3 {
        let window = &self.windows[link.window as usize];
        let start = link.block as usize * window.block_len + window.start;
        let values = &layer.parts[window.part].values[start..];
        match (window.shape, window.strides, values.first_chunk()) {
            ([3, 3], [3, 1], Some(&[a, b, c, d, e, f, g, h, i]))
            | ([3, 3], [1, 3], Some(&[a, d, g, b, e, h, c, f, i])) => {
                [[a, b, c], [d, e, f], [g, h, i]]
            }
            ([rows, columns], [down, right], _) => {
                let mut block = Mat3::default();
                for (r, row) in block.iter_mut().enumerate().take(rows) {
                    for (c, entry) in row.iter_mut().enumerate().take(columns) {
                        *entry = values[r * down + c * right];
                    }
                }
                block
            }
        }
    }
}
