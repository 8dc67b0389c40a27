//! Groups strongly coupled rows. Each group, or aggregate, becomes one node of the next level.

use super::motions::Basis;
use crate::grouping::Lists;
use crate::linear::blocks::Matrix;
use crate::linear::blocks::dense::square;
use crate::memory::filled;
use crate::parallel;
use std::hint::select_unpredictable;

/// Marks a row that is in no aggregate.
pub const ALONE: u32 = u32::MAX;
/// A coupling is strong for a row if its square is above this share of the largest one there.
const STRONG: f32 = 0.04;
/// A row whose neighbours move it by less than the root of this is left to the sweeps.
const LEAST_PULL: f64 = 1e-3;

pub struct Aggregates {
    pub of_row: Vec<u32>,
    pub members: Lists<u32>,
}

/// The couplings of one chunk's rows, as the squared size of each block with its column.
type Couplings = Lists<(u32, f32)>;

/// What decides the fate of a row that has no strong coupling.
#[derive(Clone, Copy, Default)]
struct Summary {
    /// The largest coupling.
    most: f32,
    /// The row of the same kind with the largest coupling, or the row itself.
    nearest: u32,
    /// Whether the neighbours move the row noticeably. They do not if it is held, pinned or heavy.
    is_pulled: bool,
}

impl Aggregates {
    pub fn new<const N: usize, const M: usize>(
        matrix: &Matrix<f64, N>,
        basis: &Basis<N, M>,
    ) -> Self {
        let (strong, summaries) = strong_couplings(matrix, basis);
        let rows = || {
            let all = strong
                .iter()
                .flat_map(|chunk| (0..chunk.keys()).map(|row| chunk.of(row)));
            all.enumerate()
        };
        // A row whose strong neighbours are all free starts an aggregate with them.
        let (mut roots, mut count) = (vec![ALONE; matrix.rows], 0);
        for (row, links) in rows() {
            let is_free = |&(other, _): &(u32, f32)| roots[other as usize] == ALONE;
            if roots[row] == ALONE && !links.is_empty() && links.iter().all(is_free) {
                roots[row] = count;
                links
                    .iter()
                    .for_each(|&(other, _)| roots[other as usize] = count);
                count += 1;
            }
        }
        // The others join the aggregate that they are most strongly tied to.
        let mut of_row = roots.clone();
        parallel::map(of_row.chunks_mut(matrix.chunk), |k, of_row| {
            for (row, own) in of_row
                .iter_mut()
                .enumerate()
                .filter(|(_, own)| **own == ALONE)
            {
                let links = strong[k].of(row).iter();
                let taken = links.filter(|(other, _)| roots[*other as usize] != ALONE);
                let best = taken.max_by(|a, b| a.1.total_cmp(&b.1));
                *own = best.map_or(ALONE, |&(other, _)| roots[other as usize]);
            }
        });
        for (row, summary) in summaries.iter().enumerate() {
            if of_row[row] == ALONE && summary.is_pulled {
                let nearest = summary.nearest as usize;
                if of_row[nearest] == ALONE {
                    (of_row[row], count) = (count, count + 1);
                } else {
                    of_row[row] = of_row[nearest];
                }
            }
        }
        // Numbered by their first rows, neighbours stay close on the next level.
        let (mut numbers, mut next) = (vec![ALONE; count as usize], 0);
        for own in of_row.iter_mut().filter(|own| **own != ALONE) {
            let number = &mut numbers[*own as usize];
            if *number == ALONE {
                (*number, next) = (next, next + 1);
            }
            *own = *number;
        }
        let members = Lists::group(next as usize, |lists| {
            let grouped = (0..).zip(&of_row).filter(|(_, own)| **own != ALONE);
            grouped.for_each(|(row, &own)| lists.push(own as usize, row));
        });
        Self { of_row, members }
    }
}

/// The couplings within a kind that are strong for both of their rows.
fn strong_couplings<const N: usize, const M: usize>(
    matrix: &Matrix<f64, N>,
    basis: &Basis<N, M>,
) -> (Vec<Couplings>, Vec<Summary>) {
    let mut sizes = filled(matrix.rows, 0.0);
    parallel::map(sizes.chunks_mut(matrix.chunk), |k, sizes| {
        let motions = &basis.motions[k * matrix.chunk..];
        (sizes.iter_mut().zip(motions)).for_each(|(size, motions)| *size = square(motions));
    });
    let mut summaries = filled(matrix.rows, Summary::default());
    // Each block is measured once for both of its rows, and kept for the second pass.
    let squares = parallel::map(summaries.chunks_mut(matrix.chunk), |k, summaries| {
        let (chunk, first) = (&matrix.chunks[k], k * matrix.chunk);
        let mut squares =
            Vec::with_capacity(chunk.near.columns().len() + chunk.far.columns().len());
        // Each row's pull, and its largest coupling within its kind.
        let mut notes = vec![(0.0, 0.0); summaries.len()];
        (first as u32..)
            .zip(&mut *summaries)
            .for_each(|(row, summary)| summary.nearest = row);
        let mut note = |row: usize, other: usize, size: f32| {
            let (summary, (pull, nearest)) = (&mut summaries[row], &mut notes[row]);
            *pull += f64::from(size) * sizes[other];
            summary.most = if size > summary.most {
                size
            } else {
                summary.most
            };
            let is_nearer = (size > *nearest) & (basis.kinds[other] == basis.kinds[first + row]);
            (*nearest, summary.nearest) =
                select_unpredictable(is_nearer, (size, other as u32), (*nearest, summary.nearest));
        };
        for (rows, offset, is_near) in [(&chunk.near, first, true), (&chunk.far, 0, false)] {
            for row in 0..rows.rows() {
                for slot in rows.slots(row) {
                    let (size, column) = (
                        square(&rows.block(slot)) as f32,
                        rows.columns()[slot] as usize,
                    );
                    squares.push(size);
                    note(row, offset + column, size);
                    if is_near {
                        note(column, first + row, size);
                    }
                }
            }
        }
        for ((summary, (pull, _)), size) in summaries.iter_mut().zip(notes).zip(&sizes[first..]) {
            summary.is_pulled = pull > LEAST_PULL * size;
        }
        squares
    });
    let strong = parallel::map(squares, |k, squares| {
        let (chunk, first) = (&matrix.chunks[k], k * matrix.chunk);
        let (near, far) = squares.split_at(chunk.near.columns().len());
        let mut pairs = Vec::with_capacity(squares.len());
        for (rows, squares, offset) in [(&chunk.near, near, first), (&chunk.far, far, 0)] {
            for (row, own) in summaries[first..][..rows.rows()]
                .iter()
                .enumerate()
                .filter(|(_, own)| own.is_pulled)
            {
                for slot in rows.slots(row) {
                    let (size, column) = (squares[slot], offset + rows.columns()[slot] as usize);
                    let (other, least) = (summaries[column], STRONG * own.most);
                    let is_strong = size > least && size > STRONG * other.most && other.is_pulled;
                    if is_strong && basis.kinds[column] == basis.kinds[first + row] {
                        pairs.push((row as u32, column as u32, size));
                    }
                }
            }
        }
        Lists::group(chunk.near.rows(), |lists| {
            for &(row, column, size) in &pairs {
                lists.push(row as usize, (column, size));
                if let Some(other) = (column as usize)
                    .checked_sub(first)
                    .filter(|&k| k < chunk.near.rows())
                {
                    lists.push(other, (first as u32 + row, size));
                }
            }
        })
    });
    (strong, summaries)
}
