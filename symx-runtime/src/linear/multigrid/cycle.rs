//! One visit to every level, in single precision: sweep forwards, correct from below, sweep back.
//!
//! The sweeps are Gauss–Seidel's within each chunk. A row with strong far blocks gets a larger
//! diagonal, so that all chunks can sweep at once (Baker, Falgout, Kolev and Yang, 2011).

use super::coarsest::Coarsest;
use super::prolongation::Prolongation;
use crate::grouping::Lists;
use crate::lanes::widest;
use crate::linear::blocks::Drift;
use crate::linear::blocks::dense::{array, square};
use crate::linear::blocks::{Chunk, Matrix, Pack, Packs, Rows, Scaling, Single, Size};
use crate::memory::resize;
use crate::parallel;

/// What the coarser levels add to a level whose blocks have the size `N`.
pub trait Correction<const N: usize>: Send + Sync
where
    Size<N>: Packs<N>,
{
    /// Adds to `x` the coarse solution for the residual `r`.
    fn correct(&mut self, r: &[Single<N>], x: &mut [Single<N>], drift: &Drift<N>);
}

/// One level's matrix and vectors.
#[derive(Default)]
pub struct Level<const N: usize>
where
    Size<N>: Packs<N>,
{
    matrix: Matrix<f32, N>,
    /// The diagonal d that the sweeps use, as 1/d and d − 1.
    weights: Vec<[f32; 2]>,
    /// The solution before the last sweep.
    guess: Vec<Single<N>>,
    pub correction: Option<Box<dyn Correction<N>>>,
}

impl<const N: usize> Level<N>
where
    Size<N>: Packs<N>,
{
    pub fn chunk(&self) -> usize {
        self.matrix.chunk
    }

    pub fn load(&mut self, matrix: &Matrix<f64, N>) {
        self.matrix.round(matrix);
        resize(&mut self.guess, matrix.rows, Default::default());
        resize(&mut self.weights, matrix.rows, [0.0; 2]);
        parallel::map(self.weights.chunks_mut(matrix.chunk), |k, weights| {
            let far = &matrix.chunks[k].far;
            for (row, weight) in weights.iter_mut().enumerate() {
                let sizes = far.slots(row).map(|slot| square(&far.block(slot)).sqrt());
                // The sweeps converge if 2d − 1 exceeds the row's sum of far blocks.
                let diagonal = (0.55 + 0.5 * sizes.sum::<f64>()).max(1.0);
                *weight = [diagonal.recip() as f32, (diagonal - 1.0) as f32];
            }
        });
    }

    /// Sets `x` to about A⁻¹ `b`, by a linear map that is symmetric and positive definite.
    pub fn cycle(&mut self, b: &[Single<N>], x: &mut [Single<N>], drift: &Drift<N>) {
        let (size, chunks, weights) = (self.matrix.chunk, &self.matrix.chunks, &self.weights);
        // Until the last sweep, `x` holds the residual.
        parallel::map(
            self.guess.chunks_mut(size).zip(x.chunks_mut(size)),
            |k, (guess, r)| {
                guess.copy_from_slice(&b[k * size..][..r.len()]);
                widest!(sweep_forwards(&chunks[k], &weights[k * size..], guess, r));
            },
        );
        if let Some(correction) = &mut self.correction {
            parallel::map(x.chunks_mut(size), |k, r| {
                chunks[k].far_product(&self.guess, |row, sum| r[row] = r[row] - sum);
            });
            correction.correct(x, &mut self.guess, drift);
        }
        parallel::map(x.chunks_mut(size), |k, x| {
            x.copy_from_slice(&b[k * size..][..x.len()]);
            chunks[k].far_product(&self.guess, |row, sum| x[row] = x[row] - sum);
            let (weights, guess) = (&weights[k * size..], &self.guess[k * size..]);
            widest!(sweep_backwards(&chunks[k], weights, guess, x));
        });
    }
}

/// Turns b in `x` into (d + L)⁻¹ b, and sets `r` to its residual without the far blocks.
#[inline(always)]
fn sweep_forwards<Q: Pack<N, Number = f32>, const N: usize>(
    chunk: &Chunk<f32, N>,
    weights: &[[f32; 2]],
    x: &mut [Q],
    r: &mut [Q],
) {
    let (near, weights) = (chunk.near.view(), &weights[..x.len()]);
    for (row, &[inverse, _]) in weights.iter().enumerate() {
        let solved = Q::all(inverse) * x[row].trimmed();
        near.scatter(row, solved.numbers(), x);
        x[row] = solved;
    }
    for (row, (r, &[_, excess])) in r.iter_mut().zip(weights).enumerate() {
        *r = Q::all(excess) * x[row] - Q::sums(near.gather(row, x));
    }
}

/// Turns b − F `guess` in `x` into `guess` + (d + U)⁻¹ (b − A `guess`).
#[inline(always)]
fn sweep_backwards<Q: Pack<N, Number = f32>, const N: usize>(
    chunk: &Chunk<f32, N>,
    weights: &[[f32; 2]],
    guess: &[Q],
    x: &mut [Q],
) {
    let (near, weights) = (chunk.near.view(), &weights[..x.len()]);
    for (row, (&own, &[_, excess])) in guess.iter().zip(weights).enumerate() {
        near.scatter(row, own.numbers(), x);
        x[row] = x[row].trimmed() + Q::all(excess) * own;
    }
    for (row, &[inverse, _]) in weights.iter().enumerate().rev() {
        x[row] = Q::all(inverse) * (x[row] - Q::sums(near.gather_backwards(row, x)));
    }
}

/// How a coarse level is solved.
pub enum Solver<const M: usize>
where
    Size<M>: Packs<M>,
{
    Exact(Coarsest),
    Cycle(Level<M>),
}

/// The rows of the prolongation for one chunk of the finer level.
struct Transfer<const N: usize, const M: usize>
where
    Size<M>: Packs<M>,
{
    /// Their columns count within `nodes`.
    rows: Rows<f32, N, M>,
    /// The coarse nodes that they touch, and a number for each DoF of those.
    nodes: Vec<u32>,
    values: Vec<Single<M>>,
}

/// A coarse level with blocks of the size `M`, and the way to it from blocks of the size `N`.
pub struct Coarse<const N: usize, const M: usize>
where
    Size<M>: Packs<M>,
{
    transfers: Vec<Transfer<N, M>>,
    /// The rows of the finer level in each transfer.
    chunk: usize,
    /// For each node, the `[transfer, place]` of its shares.
    shares: Lists<[u32; 2]>,
    scalings: Vec<Scaling<M>>,
    b: Vec<Single<M>>,
    x: Vec<Single<M>>,
    solver: Solver<M>,
}

/// The coarse nodes that one task converts.
const STRIP: usize = 2048;

impl<const N: usize, const M: usize> Coarse<N, M>
where
    Size<M>: Packs<M>,
{
    pub fn new(
        prolongation: Prolongation<N, M>,
        scalings: Vec<Scaling<M>>,
        solver: Solver<M>,
    ) -> Self {
        let (chunk, count) = (prolongation.chunk, scalings.len());
        let places = parallel::Pool::<Vec<u32>>::default();
        let transfers = parallel::map(prolongation.chunks, |_, mut rows| {
            let mut nodes = Vec::new();
            places.lend(|places| {
                places.resize(count, 0);
                rows.renumber(|column| {
                    let place = &mut places[column as usize];
                    if nodes.get(*place as usize) != Some(&column) {
                        *place = nodes.len() as u32;
                        nodes.push(column);
                    }
                    *place
                });
            });
            let values = vec![Default::default(); nodes.len()];
            Transfer {
                rows,
                nodes,
                values,
            }
        });
        let shares = Lists::group(count, |lists| {
            for (k, transfer) in (0..).zip(&transfers) {
                (0..)
                    .zip(&transfer.nodes)
                    .for_each(|(place, &node)| lists.push(node as usize, [k, place]));
            }
        });
        let [b, x] = [(); 2].map(|()| vec![Default::default(); count]);
        Self {
            transfers,
            chunk,
            shares,
            scalings,
            b,
            x,
            solver,
        }
    }
}

impl<const N: usize, const M: usize> Correction<N> for Coarse<N, M>
where
    Size<N>: Packs<N>,
    Size<M>: Packs<M>,
{
    fn correct(&mut self, r: &[Single<N>], x: &mut [Single<N>], drift: &Drift<N>) {
        let size = self.chunk;
        parallel::map(
            self.transfers.iter_mut().zip(r.chunks(size)),
            |k, (transfer, r)| {
                let (rows, values) = (transfer.rows.view(), &mut transfer.values[..]);
                values.fill(Default::default());
                widest!(for (row, &r) in r.iter().enumerate() {
                    let r = drift.to_old(k * size + row, r);
                    rows.scatter(row, r.numbers(), values);
                });
            },
        );
        parallel::map(self.b.chunks_mut(STRIP), |k, b| {
            for (node, b) in (k * STRIP..).zip(b) {
                let shares = self.shares.of(node).iter();
                let sum = shares.fold(Single::<M>::default(), |sum, &[k, place]| {
                    sum - self.transfers[k as usize].values[place as usize]
                });
                *b = Pack::narrow(self.scalings[node].apply(sum.widen()));
            }
        });
        match &mut self.solver {
            Solver::Exact(coarsest) => coarsest.solve(&self.b, &mut self.x),
            Solver::Cycle(level) => level.cycle(&self.b, &mut self.x, &Drift::default()),
        }
        parallel::map(
            self.x.chunks_mut(STRIP).zip(self.scalings.chunks(STRIP)),
            |_, (x, scalings)| {
                for (x, scaling) in x.iter_mut().zip(scalings) {
                    *x = Pack::narrow(scaling.apply_transpose(x.widen()));
                }
            },
        );
        parallel::map(
            self.transfers.iter_mut().zip(x.chunks_mut(size)),
            |k, (transfer, x)| {
                let values = transfer.values.iter_mut().zip(&transfer.nodes);
                values.for_each(|(value, &node)| *value = self.x[node as usize]);
                let (rows, values) = (transfer.rows.view(), &transfer.values[..]);
                widest!(for (row, x) in x.iter_mut().enumerate() {
                    let packs = rows.gather(row, values);
                    let sums = Single::<N>::pack(array(|r| packs[r].sum()));
                    *x += drift.to_new(k * size + row, sums);
                });
            },
        );
    }
}
