//! Looks for a direction in which a matrix curves downwards.
//!
//! While conjugate gradients meet only positive curvature, their residual keeps all of its part
//! along each negative eigenvector. A random right-hand side of n numbers has about 1/√n of its
//! length there, so a solve that gets well below that shows that there is none.

use super::solver::{Holder, Solver};
use super::sweeps::SINGLE_TOLERANCE;
use super::task::Purpose;
use crate::Error;
use crate::linear::blocks::{Packs, Size};
use crate::linear::request::{Outcome, Request, Source};
use crate::matrix::Bcrs;
use crate::vector::{dot, normalize, scatter};

/// About the chance that the right-hand side misses a given eigenvector.
pub const CHANCE: f64 = 3e-3;
/// Shifts under which the sweeps of ever more indefinite matrices stay finite.
const LARGE_SHIFTS: [f64; 6] = [0.1, 1.0, 1e1, 1e3, 1e6, 1e10];

/// What a search for negative curvature found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Curvature {
    None,
    /// dᵀHd of the direction d, which has the length 1 in the norm of the block diagonal.
    Negative(f64),
    /// The iterations ran out.
    Unknown,
}

impl<const N: usize> Solver<N>
where
    Size<N>: Packs<N>,
{
    pub fn find_negative_curvature(
        &mut self,
        source: Source<'_>,
        mut request: Request,
        direction: &mut [f64],
    ) -> Result<Curvature, Error> {
        // Single nodes first: all that curve downwards, and if they hinder each other, one.
        for count in [usize::MAX, 1] {
            self.loaded.point_downwards(count, scatter);
            if let Some(found) = self.measure(source.matrix, direction) {
                return Ok(found);
            }
        }

        self.loaded.scatter_forces(scatter);
        self.loaded.norm = self.loaded.norm.min(1.0);
        request.tolerance = SINGLE_TOLERANCE.max(CHANCE / (direction.len() as f64).sqrt());
        let least = request.damping;
        // A failed factorisation gives no direction, and single precision may give a false one.
        // So the least shift gets three tries.
        let searches = [least]
            .into_iter()
            .chain(LARGE_SHIFTS)
            .map(|shift| (Purpose::Search, shift));
        for (purpose, damping) in [(Purpose::Test, least), (Purpose::Search, least)]
            .into_iter()
            .chain(searches)
        {
            match self.solve(source, Request { damping, ..request }, purpose)? {
                Outcome::Indefinite => {}
                Outcome::Solved if damping == least => return Ok(Curvature::None),
                _ => break,
            }
            match self.holder {
                Holder::Nothing => continue,
                Holder::Sweeps => self.sweeps.direction(&mut self.loaded.x),
                Holder::Flexible => self.flexible.direction(&mut self.loaded.x),
            }
            if let Some(found) = self.measure(source.matrix, direction) {
                return Ok(found);
            }
            self.sweeps.needs_double = true;
        }
        Ok(Curvature::Unknown)
    }

    /// Makes a unit direction of `x`, and gives its curvature if that is negative.
    fn measure(&mut self, matrix: &Bcrs, direction: &mut [f64]) -> Option<Curvature> {
        if normalize(self.loaded.x.as_flattened_mut()) == 0.0 {
            return None;
        }
        self.loaded.norm = 1.0;
        self.loaded.solution(direction);
        let mut product = vec![0.0; direction.len()];
        matrix.apply(direction, &mut product);
        let curvature = dot(direction, &product);
        (curvature < 0.0 && curvature.is_finite()).then_some(Curvature::Negative(curvature))
    }
}
