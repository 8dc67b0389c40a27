//! Where the assembled matrix has each block of the solver's.

use super::dense::{Block, block};
use super::structure::Structure;
use crate::grouping::Lists;
use crate::matrix::Layer;
use crate::parallel;

/// One block of a row, and where the assembled matrix has it.
#[derive(Clone, Copy, Default)]
pub struct Link {
    pub column: u32,
    window: u32,
    block: u32,
}

/// At most N×N numbers of each block of one part of the assembled matrix.
#[derive(Clone, Copy)]
struct Window {
    part: usize,
    block_len: usize,
    start: usize,
    shape: [usize; 2],
    strides: [usize; 2],
}

/// The blocks of one layer in one chunk, by row.
#[derive(Default)]
pub struct ChunkLinks {
    /// If there are none, the lists have no rows either.
    pub is_empty: bool,
    pub diagonal: Lists<Link>,
    /// To later rows of the same chunk.
    pub near: Lists<Link>,
    /// Those that are stored in both of their rows.
    pub far: Lists<Link>,
}

/// The blocks of one layer.
#[derive(Default)]
pub struct Links {
    /// Each window of each part, followed by its transpose.
    windows: Vec<Window>,
    pub chunks: Vec<ChunkLinks>,
    pub stored_blocks: usize,
}

/// Each window of a layer, with its numbers.
pub struct Reader<'a>(Vec<(Window, &'a [f64])>);

impl Links {
    pub fn new(structure: &Structure, layer: &Layer) -> Self {
        let (windows, size) = (windows(layer, structure.size), structure.chunk);
        let (mut chunks, leaving): (Vec<_>, Vec<_>) =
            parallel::map(structure.order.chunks(size), |k, pieces| {
                own_links(structure, layer, k, pieces)
            })
            .into_iter()
            .unzip();
        let arriving = Lists::group(chunks.len(), |lists| {
            for &(row, link) in leaving.iter().flatten() {
                let mirrored = Link {
                    column: row,
                    window: link.window + 1,
                    ..link
                };
                lists.push(link.column as usize / size, (link.column, mirrored));
            }
        });
        parallel::map(&mut chunks, |k, links| {
            let far = || arriving.of(k).iter().chain(&leaving[k]);
            if links.near.total() + links.diagonal.total() == 0 && far().next().is_none() {
                *links = ChunkLinks {
                    is_empty: true,
                    ..ChunkLinks::default()
                };
            } else {
                links.far = Lists::group(links.near.keys(), |lists| {
                    far().for_each(|&(row, link)| lists.push(row as usize - k * size, link));
                });
            }
        });
        let stored_blocks = chunks
            .iter()
            .map(|links| links.near.total() + links.far.total())
            .sum();
        Self {
            windows,
            chunks,
            stored_blocks,
        }
    }

    pub fn reader<'a>(&self, layer: &'a Layer) -> Reader<'a> {
        let values = |window: &Window| {
            layer.parts[window.part]
                .values
                .get(window.start..)
                .unwrap_or(&[])
        };
        Reader(
            self.windows
                .iter()
                .map(|window| (*window, values(window)))
                .collect(),
        )
    }
}

/// The links of the chunk with this `index` that the assembled matrix has in the rows of its
/// `pieces`. Those that leave the chunk come apart, each with its row.
fn own_links(
    structure: &Structure,
    layer: &Layer,
    index: usize,
    pieces: &[u32],
) -> (ChunkLinks, Vec<(u32, Link)>) {
    let (first, mut leaving) = ((index * structure.chunk) as u32, Vec::new());
    let (mut parts, mut window, mut blocks) = (Vec::new(), 0, 0);
    for part in &layer.parts {
        let [[height, top], [width, left]] = part.sets.map(|set| structure.pieces(set));
        parts.push((part, [height, top, width, left], window));
        window += 2 * height * width;
        blocks += part.columns.len() * height * width;
    }
    if blocks == 0 {
        return Default::default();
    }
    let mut diagonal = Lists::with_capacity(pieces.len(), pieces.len().min(blocks));
    let mut near =
        Lists::with_capacity(pieces.len(), blocks * pieces.len() / structure.order.len());
    for (row, &piece) in (first..).zip(pieces) {
        for &(part, [height, top, width, left], window) in &parts {
            let Some(offset) = (piece as usize)
                .checked_sub(top)
                .filter(|&k| k < part.rows() * height)
            else {
                continue;
            };
            let (node, a) = if height == 1 {
                (offset, 0)
            } else {
                (offset / height, offset % height)
            };
            for b in 0..width {
                let window = (window + 2 * (a * width + b)) as u32;
                for block in part.row(node) {
                    let other = left + part.columns[block] as usize * width + b;
                    let link = Link {
                        column: structure.rank[other],
                        window,
                        block: block as u32,
                    };
                    // A node's own block is whole, so its lower windows repeat its upper ones.
                    if other < piece as usize {
                        continue;
                    } else if other == piece as usize {
                        diagonal.push(link);
                    } else if (link.column.wrapping_sub(first) as usize) < pieces.len() {
                        near.push(link);
                    } else {
                        leaving.push((row, link));
                    }
                }
            }
        }
        diagonal.end_list();
        near.end_list();
    }
    (
        ChunkLinks {
            diagonal,
            near,
            ..ChunkLinks::default()
        },
        leaving,
    )
}

fn windows(layer: &Layer, size: usize) -> Vec<Window> {
    let mut windows = Vec::new();
    for (part, blocks) in layer.parts.iter().enumerate() {
        let [height, width] = blocks.shape;
        for top in (0..height).step_by(size) {
            for left in (0..width).step_by(size) {
                let (rows, columns) = (size.min(height - top), size.min(width - left));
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

impl Reader<'_> {
    /// The numbers of a block.
    #[inline(always)]
    pub fn read<const N: usize>(&self, link: Link) -> Block<N, N> {
        let (window, values) = &self.0[link.window as usize];
        let values = &values[link.block as usize * window.block_len..];
        let ([rows, columns], [down, right]) = (window.shape, window.strides);
        if window.block_len == N * N && window.shape == [N, N] {
            let values = &values[..N * N];
            return match right {
                1 => block(|r, c| values[r * N + c]),
                _ => block(|r, c| values[c * N + r]),
            };
        }
        block(|r, c| match r < rows && c < columns {
            true => values[r * down + c * right],
            false => 0.0,
        })
    }
}
