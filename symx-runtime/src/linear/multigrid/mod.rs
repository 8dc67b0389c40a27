//! Algebraic multigrid by smoothed aggregation (Vaněk, Mandel and Brezina, 1996).
//!
//! Sweeps through the matrix remove rough errors quickly, but smooth ones hardly at all. So groups
//! of nodes become the nodes of a coarser matrix, whose DoFs are each group's cheap [`motions`].
//! That repeats until the matrix is small. The set-up is [`aggregation`], [`prolongation`] and
//! [`galerkin`]; a [`cycle`] then visits every level.

mod aggregation;
mod coarsest;
mod cycle;
mod galerkin;
mod motions;
mod prolongation;

use super::blocks::Drift;
use super::blocks::{Double, Matrix, Pack, Packs, Scaled, Single, Size};
use crate::memory::resize;
use crate::parallel;
use aggregation::Aggregates;
use coarsest::Coarsest;
use cycle::{Coarse, Correction, Level, Solver};
use motions::Basis;
pub use motions::{Hints, MAX_MOTIONS, Motions};
use prolongation::Prolongation;

/// A level with at most so many DoFs is solved exactly.
const COARSEST_DOFS: usize = 200;
/// A coarser level is of no use if it keeps more than this share of the nodes.
const LEAST_COARSENING: f64 = 0.7;

/// The preconditioner. Its finest level follows the matrix; the others are kept while they serve.
#[derive(Default)]
pub struct Multigrid<const N: usize>
where
    Size<N>: Packs<N>,
{
    finest: Level<N>,
    b: Vec<Single<N>>,
    x: Vec<Single<N>>,
}

impl<const N: usize> Multigrid<N>
where
    Size<N>: Packs<N>,
{
    /// Takes in a new matrix for the finest level.
    pub fn load(&mut self, matrix: &Matrix<f64, N>) {
        self.finest.load(matrix);
        resize(&mut self.b, matrix.rows, Default::default());
        resize(&mut self.x, matrix.rows, Default::default());
    }

    /// Builds the coarser levels for `matrix`, which is `source` times a factor.
    pub fn coarsen(
        &mut self,
        matrix: &mut Matrix<f64, N>,
        source: Scaled<'_, N>,
        motions: &Motions,
    ) {
        self.finest.correction = None;
        let count = motions.count(N);
        // The constant conditions keep the pairs of sizes that cannot occur from being compiled.
        self.finest.correction = if const { N == 1 } {
            match count {
                1 => coarsen::<N, 1>(matrix, motions.basis(source)),
                _ => coarsen::<N, 3>(matrix, motions.basis(source)),
            }
        } else if const { N == 2 } {
            coarsen::<N, 3>(matrix, motions.basis(source))
        } else {
            match count {
                0..=3 => coarsen::<N, 3>(matrix, motions.basis(source)),
                _ => coarsen::<N, 6>(matrix, motions.basis(source)),
            }
        };
    }

    /// Sets `z` to about A⁻¹ `r`. The residual has this `length`.
    pub fn apply(&mut self, r: &[Double<N>], length: f64, z: &mut [Double<N>], drift: &Drift<N>) {
        let size = self.finest.chunk();
        let [shrink, grow] = [length.recip(), length].map(Double::<N>::all);
        parallel::map(self.b.chunks_mut(size).zip(r.chunks(size)), |_, (b, r)| {
            (b.iter_mut().zip(r)).for_each(|(b, &r)| *b = Pack::narrow((shrink * r).numbers()));
        });
        self.finest.cycle(&self.b, &mut self.x, drift);
        parallel::map(z.chunks_mut(size).zip(self.x.chunks(size)), |_, (z, x)| {
            (z.iter_mut().zip(x)).for_each(|(z, x)| *z = grow * Pack::pack(x.widen()));
        });
    }
}

/// All levels below `matrix`, unless it has nothing to group.
fn coarsen<const N: usize, const M: usize>(
    matrix: &mut Matrix<f64, N>,
    basis: Basis<N, M>,
) -> Option<Box<dyn Correction<N>>>
where
    Size<N>: Packs<N>,
    Size<M>: Packs<M>,
{
    matrix.index();
    let aggregates = Aggregates::new(matrix, &basis);
    let count = aggregates.members.keys();
    if count == 0
        || (count as f64 > LEAST_COARSENING * matrix.rows as f64 && count * M > COARSEST_DOFS)
    {
        return None;
    }
    let (prolongation, motions) = Prolongation::new(matrix, &basis, &aggregates);
    let Basis { kinds, norms, .. } = basis;
    let mut coarse = galerkin::product(matrix, &prolongation, &norms);
    let solver = if count * M <= COARSEST_DOFS {
        coarse.matrix.index();
        Solver::Exact(Coarsest::new(&coarse.matrix, &coarse.norms))
    } else {
        let kinds = (0..count).map(|k| kinds[aggregates.members.of(k)[0] as usize]);
        let basis = Basis::scaled(motions, &coarse.scalings, kinds.collect(), coarse.norms);
        let mut level = Level::default();
        level.correction = coarsen::<M, M>(&mut coarse.matrix, basis);
        level.load(&coarse.matrix);
        Solver::Cycle(level)
    };
    Some(Box::new(Coarse::new(prolongation, coarse.scalings, solver)))
}
