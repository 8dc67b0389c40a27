//! Solves (H + damping · D) x = −g, where D is the block diagonal of H, over the DoFs not held.

#[cfg(feature = "cholesky")]
mod cholesky;
mod conjugate_gradient;
mod curvature;
mod ordering;
mod quad;
mod scaling;
mod structure;
mod sweeps;

use crate::Error;
use crate::matrix::Bcrs;
use conjugate_gradient::ConjugateGradient;
pub use curvature::Curvature;
use rayon::prelude::*;
pub use scaling::FLAT;
use scaling::Scaling;
use structure::{Link, Mat3, Structure};
use wide::{f32x4, f64x4};

/// With fewer blocks, single precision saves nothing worth its risk.
const SINGLE_BLOCKS: usize = 2000;
/// The least relative residual that is asked of single precision.
const SINGLE_TOLERANCE: f64 = 1e-5;
/// The least curvature along the last solution at which single precision is tried.
const SINGLE_SOFTNESS: f64 = 4e-6;

/// Nodes up to this many times as stiff as the softest tenth count as ordinary.
const ORDINARY: f64 = 100.0;

/// How linear systems are solved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum LinearSolver {
    /// Parallel preconditioned conjugate gradients.
    #[default]
    ConjugateGradient,
    /// Sparse Cholesky. Without the feature `cholesky`, a solve gives [`Error::Invalid`].
    Cholesky,
}

impl LinearSolver {
    pub(crate) fn validate(self) -> Result<(), Error> {
        if self == Self::Cholesky && !cfg!(feature = "cholesky") {
            let message = "`LinearSolver::Cholesky` needs the cargo feature `cholesky` of symx";
            return Err(Error::Invalid(message.into()));
        }
        Ok(())
    }
}

/// How a linear solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Solved,
    /// The iterations ran out. The solution so far still descends.
    Unfinished,
    /// The matrix has a negative eigenvalue.
    Indefinite,
    /// The right-hand side has a part along which the matrix has no curvature.
    Singular,
}

/// What one solve is to achieve.
#[derive(Clone, Copy)]
pub struct Request {
    pub solver: LinearSolver,
    pub damping: f64,
    /// The residual to reach, relative to the right-hand side, in the preconditioner's norm.
    pub tolerance: f64,
    pub max_iterations: usize,
}

/// The assembled matrix, seen through the solver's structure and scaling.
#[derive(Clone, Copy)]
struct Scaled<'a> {
    matrix: &'a Bcrs,
    structure: &'a Structure,
    scalings: &'a [Scaling],
}

impl Scaled<'_> {
    #[inline(always)]
    fn block(&self, layer: usize, row: usize, link: Link, factor: f64) -> Mat3 {
        let block = self.structure.layers[layer].read(&self.matrix.layers[layer], link);
        self.scalings[row]
            .times(factor)
            .block(&block, &self.scalings[link.column as usize])
    }
}

/// The conjugate gradient solver that holds the last solution.
#[derive(Clone, Copy, Default, PartialEq)]
enum Precision {
    #[default]
    Single,
    Double,
}

/// One linear system, with all that is worth keeping for the next.
#[derive(Default)]
pub struct System {
    structure: Structure,
    scalings: Vec<Scaling>,
    /// The scaled right-hand side, divided by its `norm`, and the solution for it.
    b: Vec<[f64; 3]>,
    x: Vec<[f64; 3]>,
    norm: f64,
    precision: Precision,
    needs_double: bool,
    single: ConjugateGradient<f32x4>,
    double: ConjugateGradient<f64x4>,
    #[cfg(feature = "cholesky")]
    cholesky: Option<cholesky::Cholesky>,
    /// The conjugate gradient iterations since [`System::reset`].
    pub iterations: usize,
}

impl System {
    /// Forgets what earlier solves taught, so that they cannot change the bits of the next.
    pub fn reset(&mut self) {
        self.needs_double = false;
        self.iterations = 0;
    }

    /// Takes in a system, and returns whether its diagonal blocks are positive semi-definite.
    /// `flat` is the relative stiffness given to directions that have none: see [`Scaling::new`].
    /// `empty` gives the stiffness of a node that has none at all, from the force on it.
    pub fn load(
        &mut self,
        matrix: &Bcrs,
        held: &[bool],
        gradient: &[f64],
        flat: f64,
        empty: &(dyn Fn(f64) -> f64 + Sync),
    ) -> bool {
        if self.structure.update(matrix) {
            #[cfg(feature = "cholesky")]
            self.cholesky.take();
        }
        let structure = &self.structure;
        self.scalings
            .resize(structure.rows.len(), Scaling::default());
        self.b.resize(structure.rows.len(), [0.0; 3]);
        self.x.resize(structure.rows.len(), [0.0; 3]);
        let rows = (&mut self.scalings, &mut self.b, &structure.rows).into_par_iter();
        let rows = rows.enumerate().with_min_len(structure.chunk);
        rows.for_each(|(row, (scaling, b, span))| {
            let mut block = Mat3::default();
            for (links, layer) in structure.layers.iter().zip(&matrix.layers) {
                for &link in links.diagonal.of(row) {
                    let part = links.read(layer, link);
                    for (sum, part) in block.as_flattened_mut().iter_mut().zip(part.as_flattened())
                    {
                        *sum += part;
                    }
                }
            }
            let (mut free, mut force) = ([false; 3], [0.0; 3]);
            for k in (0..span.len).filter(|k| !held[span.start + k]) {
                (free[k], force[k]) = (true, -gradient[span.start + k]);
            }
            *scaling = Scaling::new(
                &block,
                free,
                flat,
                empty(largest(&force)).clamp(1e-300, 1e300),
            );
            *b = scaling.apply(force);
        });
        self.norm = normalize(self.b.as_flattened_mut());
        self.scalings
            .iter()
            .all(|scaling| scaling.negative.is_none())
    }

    /// Whether a node that may move has no stiffness at all.
    pub fn has_empty_nodes(&self, held: &[bool]) -> bool {
        let mut rows = self.structure.rows.iter().zip(&self.scalings);
        rows.any(|(span, s)| s.stiffness == 0.0 && held[span.start..][..span.len].contains(&false))
    }

    /// Whether some direction of a node has next to no stiffness beside its others.
    pub fn has_flat_nodes(&self) -> bool {
        self.scalings.iter().any(|scaling| scaling.is_flat)
    }

    /// The size of the right-hand side in the norm of D⁻¹.
    pub fn norm(&self) -> f64 {
        self.norm
    }

    /// The share of the right-hand side that is left if no node counts as far stiffer than the
    /// soft ones. A residual that is small only beside a stiff penalty's leaves those unsolved.
    pub fn soft_share(&self) -> f64 {
        let sample = self.scalings.iter().step_by(self.scalings.len() / 512 + 1);
        let mut sample = Vec::from_iter(sample.map(|s| s.stiffness).filter(|&k| k > 0.0));
        if sample.is_empty() {
            return 1.0;
        }
        let decile = sample.len() / 10;
        let soft = *sample.select_nth_unstable_by(decile, f64::total_cmp).1;
        // Moving a stiff node loads its soft neighbours by a mere part of their own stiffness.
        let weight = |k: f64| {
            if k > ORDINARY * soft {
                0.01 * soft / k
            } else {
                1.0
            }
        };
        let rows = self.scalings.iter().zip(&self.b);
        let square: f64 = rows.map(|(s, b)| dot(b, b) * weight(s.stiffness)).sum();
        square.sqrt()
    }

    /// The curvature along the last solution, relative to the diagonal.
    pub fn softness(&self) -> f64 {
        let (x, b) = (self.x.as_flattened(), self.b.as_flattened());
        dot(x, b) / dot(x, x)
    }

    /// Σ k and Σ k x², with each DoF's stiffness k: the size of terms that cancel in an energy.
    pub fn stiffness_moments(&self, dofs: &[f64]) -> [f64; 2] {
        let rows = self.structure.rows.iter().zip(&self.scalings);
        rows.fold([0.0; 2], |[zeroth, second], (span, scaling)| {
            let x = &dofs[span.start..][..span.len];
            let squares = x.iter().zip(scaling.diagonal).map(|(x, k)| k * x * x);
            [zeroth + scaling.stiffness, second + squares.sum::<f64>()]
        })
    }

    /// Solves the loaded system. `matrix` is the one that was loaded.
    pub fn solve(&mut self, matrix: &Bcrs, request: Request) -> Result<Outcome, Error> {
        self.in_pool(|system| system.solve_from(matrix, request, false))
    }

    /// Goes on with the last solve, to a tighter tolerance.
    pub fn refine(&mut self, matrix: &Bcrs, request: Request) -> Result<Outcome, Error> {
        self.in_pool(|system| system.solve_from(matrix, request, true))
    }

    /// Writes the last solution in the order of the DoFs.
    pub fn solution(&self, solution: &mut [f64]) {
        for ((span, scaling), &x) in self.structure.rows.iter().zip(&self.scalings).zip(&self.x) {
            let x = scaling.apply_transpose(x);
            for (entry, x) in solution[span.start..][..span.len].iter_mut().zip(x) {
                *entry = self.norm * x;
            }
        }
    }

    /// Entering the pool once spares each parallel pass the wait for a sleeping caller.
    fn in_pool<R: Send>(&mut self, work: impl FnOnce(&mut Self) -> R + Send) -> R {
        if self.structure.rows.len() <= self.structure.chunk {
            return work(self);
        }
        rayon::scope(|_| work(self))
    }

    fn solve_from(
        &mut self,
        matrix: &Bcrs,
        request: Request,
        resume: bool,
    ) -> Result<Outcome, Error> {
        if self.norm == 0.0 {
            self.x.fill([0.0; 3]);
            return Ok(Outcome::Solved);
        }
        let matrix = Scaled {
            matrix,
            structure: &self.structure,
            scalings: &self.scalings,
        };
        #[cfg(feature = "cholesky")]
        if request.solver == LinearSolver::Cholesky {
            if resume {
                return Ok(Outcome::Solved);
            }
            let cholesky = match &mut self.cholesky {
                Some(cholesky) => cholesky,
                empty => {
                    empty.insert(cholesky::Cholesky::analyze(&self.structure).ok_or_else(|| {
                        Error::Invalid("the Cholesky factor does not fit in memory".into())
                    })?)
                }
            };
            return Ok(cholesky.solve(matrix, request.damping, &self.b, &mut self.x));
        }
        request.solver.validate()?;

        let (tolerance, limit) = (request.tolerance, request.max_iterations);
        let worthwhile = self.structure.stored_blocks() >= SINGLE_BLOCKS;
        if worthwhile && !self.needs_double && tolerance >= SINGLE_TOLERANCE {
            if !(resume && self.precision == Precision::Single) {
                self.single.start(matrix, request.damping, &self.b);
            }
            self.precision = Precision::Single;
            let outcome = self.single.run(tolerance, limit, &mut self.iterations);
            if outcome != Outcome::Singular {
                self.single.solution(&mut self.x);
                return Ok(outcome);
            }
            self.needs_double = true;
        }
        if !(resume && self.precision == Precision::Double) {
            self.double.start(matrix, request.damping, &self.b);
        }
        self.precision = Precision::Double;
        let outcome = self.double.run(tolerance, limit, &mut self.iterations);
        if outcome == Outcome::Solved && !resume {
            self.needs_double = self.double.softness() < SINGLE_SOFTNESS;
        }
        self.double.solution(&mut self.x);
        Ok(outcome)
    }
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// ‖v‖∞.
pub fn largest(vector: &[f64]) -> f64 {
    vector.iter().fold(0.0, |max, v| v.abs().max(max))
}

/// Divides a vector by its length, which it returns. No square overflows or underflows.
fn normalize(vector: &mut [f64]) -> f64 {
    let scale = largest(vector);
    if scale < f64::MIN_POSITIVE {
        return 0.0;
    }
    let inverse = scale.recip();
    let length = vector
        .iter()
        .map(|v| (v * inverse).powi(2))
        .sum::<f64>()
        .sqrt();
    vector.iter_mut().for_each(|v| *v *= inverse / length);
    scale * length
}
