//! Carries vectors between the present scaling and the one that a preconditioner was built in.

use super::pack::Pack;
use super::scaling::Scaling;
use crate::memory::resize;
use crate::parallel;

/// The rows that one task converts.
const STRIP: usize = 4096;

/// R = S₀ S⁻¹ for each row, with the old scaling S₀. An old inverse C serves as Rᵀ C R.
#[derive(Default)]
pub struct Drift<const N: usize> {
    old: Vec<Scaling<N>>,
    /// Empty while the scaling is the old one.
    ratios: Vec<Scaling<N>>,
}

impl<const N: usize> Drift<N> {
    /// Makes `scalings` the old ones.
    pub fn restart(&mut self, scalings: &[Scaling<N>]) {
        resize(&mut self.old, scalings.len(), Scaling::ZERO);
        self.old.copy_from_slice(scalings);
        self.ratios.clear();
    }

    /// Takes in the present scalings. Returns false if other DoFs are free than were.
    pub fn follow(&mut self, scalings: &[Scaling<N>]) -> bool {
        resize(&mut self.ratios, self.old.len(), Scaling::ZERO);
        let rows = self.old.chunks(STRIP).zip(scalings.chunks(STRIP));
        let same = parallel::map(
            self.ratios.chunks_mut(STRIP).zip(rows),
            |_, (ratios, rows)| {
                let mut same = true;
                for (ratio, (old, new)) in ratios.iter_mut().zip(rows.0.iter().zip(rows.1)) {
                    *ratio = Scaling(old.times(&new.inverse().0));
                    same &= (0..N).all(|k| old.is_free(k) == new.is_free(k));
                }
                same
            },
        );
        !same.contains(&false)
    }

    /// One row of R r.
    #[inline(always)]
    pub fn to_old<Q: Pack<N>>(&self, row: usize, residual: Q) -> Q {
        let ratio = self.ratios.get(row);
        ratio.map_or(residual, |ratio| Q::narrow(ratio.apply(residual.widen())))
    }

    /// One row of Rᵀ x.
    #[inline(always)]
    pub fn to_new<Q: Pack<N>>(&self, row: usize, motion: Q) -> Q {
        let ratio = self.ratios.get(row);
        ratio.map_or(motion, |ratio| {
            Q::narrow(ratio.apply_transpose(motion.widen()))
        })
    }
}
