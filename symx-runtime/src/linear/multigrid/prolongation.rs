//! The matrix P that turns a coarse vector into a fine one.
//!
//! Each aggregate's motions, made orthonormal, are its coarse DoFs. One step of Jacobi's iteration
//! rounds off their edges. A small block is not dropped but added to the block of the row's own
//! aggregate, so that P still gives the cheap motions exactly.

use super::aggregation::{ALONE, Aggregates};
use super::coarsest::orthonormal;
use super::motions::Basis;
use crate::lanes::widest;
use crate::linear::blocks::dense::{Block, add, add_product, array, product, square, transpose};
use crate::linear::blocks::{Double, Matrix, Pack, Packs, Rows, Scaling, Size};
use crate::parallel;
use crate::vector::scatter;

/// A motion is left out of an aggregate if the others leave less than this of its squared length.
const DEPENDENT: f64 = 1e-12;
/// The length of Jacobi's step, times the largest eigenvalue.
const SMOOTHING: f64 = 1.6;
/// A block is small if it has less than this share of its row.
const SMALL: f64 = 0.1;
/// A row next to more aggregates, as a rigid body's is, is not smoothed. It would couple them all.
const HUB: usize = 48;
/// The chunks, and the steps in each, from which the largest eigenvalue is estimated.
const SAMPLES: usize = 4;
const POWER_STEPS: usize = 10;

/// P, in the chunks of the fine matrix.
pub struct Prolongation<const N: usize, const M: usize> {
    pub chunks: Vec<Rows<f32, N, M>>,
    pub chunk: usize,
    pub columns: usize,
}

impl<const N: usize, const M: usize> Prolongation<N, M>
where
    Size<N>: Packs<N>,
{
    /// P, and the cheap motions in the coarse DoFs.
    pub fn new(
        matrix: &Matrix<f64, N>,
        basis: &Basis<N, M>,
        aggregates: &Aggregates,
    ) -> (Self, Vec<Block<M, M>>) {
        let (columns, of_row) = (aggregates.members.keys(), &aggregates.of_row);
        let (frames, motions) = frames(basis, aggregates);
        let weight = SMOOTHING / largest_eigenvalue(matrix);
        let chunks = parallel::map(0..matrix.chunks.len(), |k, _| {
            let rows = k * matrix.chunk..matrix.rows.min((k + 1) * matrix.chunk);
            let mut part = Rows::default();
            part.restart(rows.len(), 4 * rows.len());
            let mut neighbours = Neighbours::default();
            widest!({
                for row in rows {
                    if of_row[row] != ALONE {
                        neighbours.collect(matrix, basis, of_row, row);
                        neighbours.smooth(basis.motions[row], weight, &frames, &mut part);
                    }
                    part.end_row();
                }
            });
            part.finish();
            part
        });
        let chunk = matrix.chunk;
        (
            Self {
                chunks,
                chunk,
                columns,
            },
            motions,
        )
    }
}

/// The aggregates around one row, its own first.
#[derive(Default)]
struct Neighbours<const N: usize, const M: usize> {
    keys: Vec<u32>,
    /// Σ A B over the row's columns in each, and whether they are of the row's kind.
    sums: Vec<(Block<N, M>, bool)>,
    sizes: Vec<f64>,
}

impl<const N: usize, const M: usize> Neighbours<N, M> {
    #[inline(always)]
    fn collect(
        &mut self,
        matrix: &Matrix<f64, N>,
        basis: &Basis<N, M>,
        of_row: &[u32],
        row: usize,
    ) {
        self.keys.clear();
        self.keys.push(of_row[row]);
        self.sums.clear();
        self.sums.push((basis.motions[row], true));
        matrix.for_each_in_row(
            row,
            #[inline(always)]
            |column, block| {
                let key = of_row[column];
                if key == ALONE || self.keys.len() > HUB {
                    return;
                }
                let place = self.keys.iter().position(|&k| k == key).unwrap_or_else(|| {
                    self.keys.push(key);
                    self.sums
                        .push(([[0.0; M]; N], basis.kinds[column] == basis.kinds[row]));
                    self.keys.len() - 1
                });
                add_product(&mut self.sums[place].0, &block, &basis.motions[column]);
            },
        );
        if self.keys.len() > HUB {
            self.sums.clear();
        }
    }

    /// Pushes the row's blocks of P, given its `own` motions and the `weight` of Jacobi's step.
    #[inline(always)]
    fn smooth(
        &mut self,
        mut own: Block<N, M>,
        weight: f64,
        frames: &[Block<M, M>],
        part: &mut Rows<f32, N, M>,
    ) {
        let frame = &frames[self.keys[0] as usize];
        self.sizes.clear();
        for (sum, _) in &self.sums {
            self.sizes.push(square(&product(sum, frame)).sqrt());
        }
        let least = SMALL * self.sizes.iter().sum::<f64>();
        for (place, (sum, is_alike)) in self.sums.iter().enumerate() {
            // The motions of another kind mean something else, so they cannot be added to these.
            if place == 0 || (*is_alike && self.sizes[place] <= least) {
                add(&mut own, -weight, sum);
            } else {
                let (key, mut block) = (self.keys[place] as usize, [[0.0; M]; N]);
                add(&mut block, -weight, &product(sum, &frames[key]));
                part.push(key, &block);
            }
        }
        part.push(self.keys[0] as usize, &product(&own, frame));
    }
}

/// For each aggregate, R⁻¹ and R of the factorisation B = QR of its rows' motions.
fn frames<const N: usize, const M: usize>(
    basis: &Basis<N, M>,
    aggregates: &Aggregates,
) -> (Vec<Block<M, M>>, Vec<Block<M, M>>) {
    const STRIP: usize = 512;
    let [mut frames, mut motions] =
        [(); 2].map(|()| vec![[[0.0; M]; M]; aggregates.members.keys()]);
    parallel::map(
        frames.chunks_mut(STRIP).zip(motions.chunks_mut(STRIP)),
        |k, (frames, motions)| {
            for (aggregate, (frame, motions)) in (k * STRIP..).zip(frames.iter_mut().zip(motions)) {
                let mut gram = [[0.0; M]; M];
                for &row in aggregates.members.of(aggregate) {
                    let own = &basis.motions[row as usize];
                    add_product(&mut gram, &transpose(own), own);
                }
                let inverse: Scaling<M> = orthonormal(&gram, &array(|k| gram[k][k]), DEPENDENT);
                (*frame, *motions) = (transpose(&inverse.0), inverse.times(&gram));
            }
        },
    );
    (frames, motions)
}

/// An estimate, by the power method within a few chunks.
fn largest_eigenvalue<const N: usize>(matrix: &Matrix<f64, N>) -> f64
where
    Size<N>: Packs<N>,
{
    let samples = matrix
        .chunks
        .iter()
        .step_by(matrix.chunks.len() / SAMPLES + 1);
    let estimates = parallel::map(samples, |_, chunk| {
        let random = |row: usize| Double::<N>::pack(array(|k| scatter(row * N + k)));
        let mut vector = Vec::from_iter((0..chunk.near.rows()).map(random));
        let (mut next, mut squares) = (vector.clone(), [1.0; 2]);
        for _ in 0..POWER_STEPS {
            let mut sum = Double::<N>::default();
            chunk.near_product(&vector, &mut next, |row, rest| {
                let entry = vector[row] - rest;
                sum += entry * entry;
                entry
            });
            squares = [squares[1], sum.total()];
            std::mem::swap(&mut vector, &mut next);
        }
        (squares[1] / squares[0]).sqrt()
    });
    // The power method falls short, and the sample may miss the rows that are most strongly coupled.
    (1.1 * estimates.into_iter().fold(0.0, f64::max)).max(1.8)
}
