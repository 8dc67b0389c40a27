//! Looks for a direction in which a matrix curves downwards.
//!
//! While conjugate gradients meet only positive curvature, their residual keeps all of its part
//! along each negative eigenvector. A random right-hand side of n numbers has about 1/√n of its
//! length there, so a solve that gets well below that shows that there is none.

use super::{LinearSolver, Outcome, Precision, Request, SINGLE_TOLERANCE, System, dot, normalize};
use crate::Error;
use crate::matrix::Bcrs;

/// About the chance that the right-hand side misses a given eigenvector.
const CHANCE: f64 = 3e-3;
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

/// A number in [−1, 1) that depends on `index` alone, by the mixing function of SplitMix64.
fn scatter(index: usize) -> f64 {
    let mut bits = (index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    (bits >> 11) as f64 / (1u64 << 52) as f64 - 1.0
}

impl System {
    /// Looks for curvature below −`request.damping` times the diagonal in the loaded `matrix`, and
    /// leaves its `direction`. The search chooses its own tolerance.
    pub fn find_negative_curvature(
        &mut self,
        matrix: &Bcrs,
        mut request: Request,
        direction: &mut [f64],
    ) -> Result<Curvature, Error> {
        // Single nodes first: all that curve downwards, and if they hinder each other, one.
        for count in [usize::MAX, 1] {
            self.x.fill([0.0; 3]);
            let rows = self.scalings.iter().zip(&mut self.x).enumerate();
            let negative = rows.filter_map(|(row, (s, x))| Some((row, s.negative?, x)));
            for (row, pivot, x) in negative.take(count) {
                x[usize::from(pivot)] = scatter(row).signum();
            }
            if let Some(found) = self.measure(matrix, direction) {
                return Ok(found);
            }
        }

        for (span, b) in self.structure.rows.iter().zip(&mut self.b) {
            *b = std::array::from_fn(|k| f64::from(k < span.len) * scatter(span.start + k));
        }
        normalize(self.b.as_flattened_mut());
        request.tolerance = SINGLE_TOLERANCE.max(CHANCE / (direction.len() as f64).sqrt());
        if request.solver != LinearSolver::ConjugateGradient {
            self.norm = 1.0;
            if self.solve(matrix, request)? != Outcome::Indefinite {
                return Ok(Curvature::None);
            }
            request.solver = LinearSolver::ConjugateGradient;
        }
        let least = request.damping;
        for damping in [least, least].into_iter().chain(LARGE_SHIFTS) {
            self.norm = 1.0;
            match self.solve(matrix, Request { damping, ..request })? {
                Outcome::Indefinite => {}
                Outcome::Solved if damping == least => return Ok(Curvature::None),
                _ => break,
            }
            match self.precision {
                Precision::Single => self.single.direction(&mut self.x),
                Precision::Double => self.double.direction(&mut self.x),
            }
            if let Some(found) = self.measure(matrix, direction) {
                return Ok(found);
            }
            self.needs_double = true;
        }
        Ok(Curvature::Unknown)
    }

    /// Makes a unit direction of `x`, and gives its curvature if that is negative.
    fn measure(&mut self, matrix: &Bcrs, direction: &mut [f64]) -> Option<Curvature> {
        if normalize(self.x.as_flattened_mut()) == 0.0 {
            return None;
        }
        self.norm = 1.0;
        self.solution(direction);
        let mut product = vec![0.0; direction.len()];
        matrix.apply(direction, &mut product);
        let curvature = dot(direction, &product);
        (curvature < 0.0 && curvature.is_finite()).then_some(Curvature::Negative(curvature))
    }
}
