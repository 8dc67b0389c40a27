//! The coarse matrix PᵀAP, in double precision and scaled to a unit diagonal.

use super::coarsest::{NO_CURVATURE, orthonormal};
use super::prolongation::Prolongation;
use crate::grouping::Lists;
use crate::lanes::widest;
use crate::linear::blocks::dense::{Block, add, add_product, array, transpose};
use crate::linear::blocks::{Matrix, Rows, Scaling, chunk_rows};
use crate::parallel::{self, Pool};

/// A coarse level's matrix, and the scaling that gave it a unit diagonal.
pub struct Product<const M: usize> {
    pub matrix: Matrix<f64, M>,
    pub scalings: Vec<Scaling<M>>,
    /// The squared length of each scaled DoF on the finest level, roughly.
    pub norms: Vec<[f64; M]>,
}

/// Sums of blocks by key, in the order in which the keys first came.
#[derive(Default)]
struct Sums<const R: usize, const C: usize> {
    /// Each key's place. It counts only if `keys` agrees, so it is never cleared.
    places: Vec<u32>,
    keys: Vec<u32>,
    blocks: Vec<Block<R, C>>,
}

impl<const R: usize, const C: usize> Sums<R, C> {
    #[inline(always)]
    fn restart(&mut self, keys: usize) {
        if self.places.len() < keys {
            self.places = vec![0; keys];
        }
        self.keys.clear();
        self.blocks.clear();
    }

    #[inline(always)]
    fn at(&mut self, key: usize) -> &mut Block<R, C> {
        let place = &mut self.places[key];
        if self.keys.get(*place as usize) != Some(&(key as u32)) {
            *place = self.keys.len() as u32;
            self.keys.push(key as u32);
            self.blocks.push([[0.0; C]; R]);
        }
        &mut self.blocks[*place as usize]
    }
}

/// `norms` has the squared length of each of the fine DoFs on the finest level.
pub fn product<const N: usize, const M: usize>(
    matrix: &Matrix<f64, N>,
    p: &Prolongation<N, M>,
    norms: &[[f64; N]],
) -> Product<M> {
    let columns = Lists::group(p.columns, |lists| {
        for (k, part) in p.chunks.iter().enumerate() {
            for row in 0..part.rows() {
                let place = |slot: usize| [(k * p.chunk + row) as u32, slot as u32];
                (part.slots(row))
                    .for_each(|slot| lists.push(part.columns()[slot] as usize, place(slot)));
            }
        }
    });
    let strip = (p.columns / 32).clamp(4, 1024);
    let mut coarse = Product {
        matrix: Matrix::default(),
        scalings: vec![Scaling::ZERO; p.columns],
        norms: vec![[0.0; M]; p.columns],
    };
    let scratch = Pool::<(Sums<N, M>, Sums<M, M>)>::default();
    let strips = (coarse.scalings.chunks_mut(strip)).zip(coarse.norms.chunks_mut(strip));
    let upper = parallel::map(strips, |k, (scalings, coarse_norms)| {
        let mut upper = Rows::<f64, M, M>::default();
        upper.restart(strip, 16 * strip);
        scratch.lend(|(fine, sums)| {
            for (offset, (scaling, norm)) in scalings.iter_mut().zip(coarse_norms).enumerate() {
                let node = k * strip + offset;
                let lengths = widest!(upper_row(
                    matrix,
                    p,
                    norms,
                    (node, columns.of(node)),
                    fine,
                    sums
                ));
                *scaling = orthonormal(&sums.blocks[0], &lengths, NO_CURVATURE);
                *norm = scaling
                    .0
                    .map(|row| (0..M).map(|c| row[c] * row[c] * lengths[c]).sum());
                for (&column, block) in sums.keys.iter().zip(&sums.blocks).skip(1) {
                    upper.push(column as usize, block);
                }
                upper.end_row();
            }
        });
        upper
    });
    gather_chunks(&mut coarse, &upper, strip);
    coarse
}

/// Leaves in `sums` one row of PᵀAP from its diagonal on, given the `[row, slot]` of each block in
/// that column of P. Returns the squared lengths of its DoFs.
#[inline(always)]
fn upper_row<const N: usize, const M: usize>(
    matrix: &Matrix<f64, N>,
    p: &Prolongation<N, M>,
    norms: &[[f64; N]],
    (node, column): (usize, &[[u32; 2]]),
    fine: &mut Sums<N, M>,
    sums: &mut Sums<M, M>,
) -> [f64; M] {
    let (chunk, mut lengths) = (p.chunk as u32, [0.0; M]);
    fine.restart(matrix.rows);
    for &[row, slot] in column {
        let own = p.chunks[(row / chunk) as usize].block(slot as usize);
        for (numbers, norm) in own.iter().zip(norms[row as usize]) {
            lengths = array(|c| lengths[c] + numbers[c] * numbers[c] * norm);
        }
        add(fine.at(row as usize), 1.0, &own);
        matrix.for_each_in_row(
            row as usize,
            #[inline(always)]
            |other, block| add_product(fine.at(other), &transpose(&block), &own),
        );
    }
    sums.restart(p.columns);
    sums.at(node);
    for (&row, force) in fine.keys.iter().zip(&fine.blocks) {
        let part = &p.chunks[(row / chunk) as usize];
        for slot in part.slots((row % chunk) as usize) {
            let other = part.columns()[slot] as usize;
            if other >= node {
                add_product(sums.at(other), &transpose(force), &part.block(slot));
            }
        }
    }
    lengths
}

/// Scales the `upper` triangle, which is in strips of rows, and stores it in chunks.
fn gather_chunks<const M: usize>(coarse: &mut Product<M>, upper: &[Rows<f64, M, M>], strip: usize) {
    let (scalings, blocks) = (
        &coarse.scalings,
        upper.iter().map(|part| part.columns().len()),
    );
    let size = chunk_rows(scalings.len(), blocks.sum(), M);
    let mirrored = Lists::group(scalings.len(), |lists| {
        for row in 0..scalings.len() {
            let (part, end) = (&upper[row / strip], (row / size + 1) * size);
            for slot in part
                .slots(row % strip)
                .filter(|&slot| part.columns()[slot] as usize >= end)
            {
                lists.push(part.columns()[slot] as usize, [row as u32, slot as u32]);
            }
        }
    });
    coarse.matrix.build(scalings.len(), size, |chunk, rows| {
        let count = rows
            .clone()
            .map(|row| upper[row / strip].slots(row % strip).len());
        chunk.near.restart(rows.len(), count.sum());
        chunk.far.restart(rows.len(), 2 * mirrored.count(&rows));
        widest!({
            for row in rows.clone() {
                for &[other, slot] in mirrored.of(row) {
                    let (other, slot) = (other as usize, slot as usize);
                    let block = upper[other / strip].block(slot);
                    (chunk.far).push(
                        other,
                        &transpose(&scalings[other].block(&block, &scalings[row])),
                    );
                }
                let part = &upper[row / strip];
                for slot in part.slots(row % strip) {
                    let column = part.columns()[slot] as usize;
                    let block = scalings[row].block(&part.block(slot), &scalings[column]);
                    match column < rows.end {
                        true => chunk.near.push(column - rows.start, &block),
                        false => chunk.far.push(column, &block),
                    }
                }
                chunk.near.end_row();
                chunk.far.end_row();
            }
        });
        chunk.finish();
    });
}
