//! The lowest eigenvalues of H x = λ M x, by Knyazev's LOBPCG (2001).
//!
//! Each iteration adds to the modes so far a rough solve for their residuals and their last change,
//! and keeps the best modes within all those.

use super::equations::Equations;
use super::multigrid::Hints;
use super::request::{Outcome, Request, Source};
use super::solve::Curvature;
use super::system::System;
use crate::matrix::Bcrs;
use crate::vector::{dot, normalize, scatter};
use crate::{Error, LinearSolver};
use nalgebra::{DMatrix, SymmetricEigen};

/// The energy of a mode's error, relative to its own.
const TOLERANCE: f64 = 1e-15;
/// The same relative to the diagonal, for modes that cost nothing.
const ROUNDING: f64 = 1e-22;
/// The range of the multiple of the diagonal that makes the matrix of the rough solves definite.
const SHIFTS: [f64; 2] = [1e-11, 1e12];
const MAX_ITERATIONS: usize = 2000;
/// The most numbers in all modes together.
const MAX_NUMBERS: usize = 1 << 27;
const MAX_MODES: usize = 500;
const INDEFINITE: &str = "the mass matrix is not positive definite";

/// The mass matrix M of [`HessianSolver::lowest_modes`](crate::HessianSolver::lowest_modes).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Mass<'a> {
    /// None, which gives the eigenvalues of the Hessian itself.
    Identity,
    /// One positive mass for each DoF, in the order of the gradient.
    Diagonal(&'a [f64]),
    /// A positive definite matrix, such as the Hessian of another problem's kinetic energy.
    Matrix(&'a Bcrs),
}

/// The lowest solutions of H x = λ M x.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Modes {
    /// Each λ, ascending. A vibration has the angular frequency √λ, and a negative λ is unstable.
    pub values: Vec<f64>,
    /// Each x, in the order of the gradient and zero where that is held. They have xᵀMx = 1, and
    /// are orthogonal to each other in M.
    pub vectors: Vec<Vec<f64>>,
    /// The iterations of the search.
    pub iterations: usize,
}

fn refusal(cause: String) -> Error {
    Error::Invalid(format!("no modes: {cause}"))
}

impl Mass<'_> {
    /// Its diagonal, if it is valid.
    fn validate(self, source: Source<'_>, request: Request) -> Result<Vec<f64>, Error> {
        let (held, dofs) = (source.held, source.held.len());
        let diagonal = match self {
            Self::Identity => vec![1.0; dofs],
            Self::Diagonal(masses) => masses.to_vec(),
            Self::Matrix(matrix) => matrix.diagonal(),
        };
        if diagonal.len() != dofs {
            let found = diagonal.len();
            return Err(refusal(format!(
                "the mass has {found} rows for {dofs} DoFs"
            )));
        }
        if let Some(k) =
            (0..dofs).find(|&k| !(held[k] || diagonal[k] > 0.0 && diagonal[k].is_finite()))
        {
            let mass = diagonal[k];
            return Err(refusal(format!(
                "the mass of DoF {k} is {mass}, and not positive and finite"
            )));
        }
        if let Self::Matrix(matrix) = self {
            let hints = || Ok(Hints::Given(Vec::new()));
            let source = Source {
                matrix,
                held,
                custom: None,
                hints: &hints,
            };
            let mut system = System::default();
            let request = Request {
                solver: LinearSolver::ConjugateGradient,
                damping: SHIFTS[0],
                ..request
            };
            system.load(source, &diagonal, 1.0, &|_| 1.0);
            if system.find_negative_curvature(source, request, &mut vec![0.0; dofs])?
                != Curvature::None
            {
                return Err(refusal(INDEFINITE.into()));
            }
        }
        Ok(diagonal)
    }

    fn apply(self, x: &[f64], product: &mut [f64]) {
        match self {
            Self::Identity => product.copy_from_slice(x),
            Self::Diagonal(masses) => (0..x.len()).for_each(|k| product[k] = masses[k] * x[k]),
            Self::Matrix(matrix) => matrix.apply(x, product),
        }
    }
}

struct Search<'a, 'b> {
    system: &'b mut System,
    source: Source<'a>,
    request: Request,
    mass: Mass<'b>,
    /// The least ratio of stiffness to mass of any DoF that has stiffness.
    softest: f64,
}

/// Vectors that are orthonormal in M, each with M times it, one after the other.
#[derive(Default)]
struct Basis {
    vectors: Vec<f64>,
    weighted: Vec<f64>,
}

/// The lowest `count` modes of the matrix that `system` has loaded from `source`.
pub fn lowest_modes(
    system: &mut System,
    source: Source<'_>,
    request: Request,
    count: usize,
    mass: Mass<'_>,
) -> Result<Modes, Error> {
    let (dofs, free) = (
        source.held.len(),
        source.held.iter().filter(|&&held| !held).count(),
    );
    let masses = mass.validate(source, request)?;
    let ratios = (source.matrix.diagonal().into_iter().zip(masses)).map(|(k, mass)| k.abs() / mass);
    let softest = ratios
        .filter(|&ratio| ratio > 0.0)
        .reduce(f64::min)
        .unwrap_or(0.0);
    let most = MAX_MODES.min(MAX_NUMBERS / dofs.max(1));
    if count > free {
        return Err(refusal(format!(
            "{count} are asked for, but only {free} DoFs are free"
        )));
    } else if count > most {
        return Err(refusal(format!(
            "{count} are asked for, and the limit at this size is {most}"
        )));
    }
    // A few more speed up the last one that is wanted.
    let width = if count == 0 {
        0
    } else {
        free.min(count + 2 + count / 4)
    };
    let request = Request {
        damping: SHIFTS[0],
        tolerance: 0.1,
        ..request
    };
    let mut search = Search {
        system,
        source,
        request,
        mass,
        softest,
    };
    let random = |mode: usize| Vec::from_iter((0..dofs).map(|k| scatter(mode * dofs + k)));
    let (mut modes, mut changes) = (Vec::from_iter((0..width).map(random)), Vec::new());
    let (mut corrections, mut is_done) = (Vec::new(), vec![false; width]);
    for iterations in 0..MAX_ITERATIONS {
        let mut basis = Basis::default();
        for vector in modes
            .drain(..)
            .chain(corrections.drain(..))
            .chain(changes.drain(..))
        {
            search.extend(&mut basis, vector)?;
        }
        [modes, changes] = search.best_within(basis, width)?;
        // A mode that is done is left alone, until all are. Then all are checked once more.
        let is_final = is_done[..count].iter().all(|&done| done);
        let mut values = Vec::new();
        for (mode, is_done) in modes
            .iter()
            .zip(&mut is_done)
            .filter(|(_, done)| is_final || !**done)
        {
            let (value, correction) = search.correct(mode)?;
            *is_done = correction.is_none();
            values.push(value);
            corrections.extend(correction);
        }
        if is_final && is_done[..count].iter().all(|&done| done) {
            let mut pairs = Vec::from_iter(values.into_iter().zip(modes).take(count));
            pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
            let (values, vectors) = pairs.into_iter().unzip();
            return Ok(Modes {
                values,
                vectors,
                iterations,
            });
        }
        let mut is_done = is_done.iter();
        changes.retain(|_| is_done.next() == Some(&false));
    }
    Err(refusal(format!(
        "they did not converge in {MAX_ITERATIONS} iterations"
    )))
}

impl Search<'_, '_> {
    fn zero_held(&self, vector: &mut [f64]) {
        (vector.iter_mut().zip(self.source.held))
            .filter(|(_, held)| **held)
            .for_each(|(v, _)| *v = 0.0);
    }

    fn times_mass(&self, vector: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; vector.len()];
        self.mass.apply(vector, &mut product);
        self.zero_held(&mut product);
        product
    }

    /// Adds what is new in `vector` to the basis, if that is more than rounding.
    fn extend(&self, basis: &mut Basis, mut vector: Vec<f64>) -> Result<(), Error> {
        let dofs = vector.len();
        self.zero_held(&mut vector);
        normalize(&mut vector);
        // A pass that takes most of the vector away leaves its own rounding, which needs another.
        for _ in 0..4 {
            for (other, weighted) in basis.vectors.chunks(dofs).zip(basis.weighted.chunks(dofs)) {
                let overlap = dot(&vector, weighted);
                (vector.iter_mut().zip(other)).for_each(|(v, other)| *v -= overlap * other);
            }
            let length = normalize(&mut vector);
            if length < 1e-13 {
                break;
            } else if length > 0.5 {
                let weighted = self.times_mass(&vector);
                let scale = dot(&vector, &weighted).sqrt().recip();
                if !scale.is_finite() {
                    return Err(refusal(INDEFINITE.into()));
                }
                basis.vectors.extend(vector.iter().map(|v| scale * v));
                basis.weighted.extend(weighted.iter().map(|v| scale * v));
                break;
            }
        }
        Ok(())
    }

    /// The lowest `width` modes within a basis that starts with the last ones, and their changes.
    fn best_within(&self, basis: Basis, width: usize) -> Result<[Vec<Vec<f64>>; 2], Error> {
        let (
            dofs,
            Basis {
                vectors,
                weighted: mut forces,
            },
        ) = (self.source.held.len(), basis);
        let failure =
            || refusal("the Hessian or the mass spans too many orders of magnitude".into());
        let size = vectors.len().checked_div(dofs).unwrap_or(0);
        if size < width.max(1) {
            return if width == 0 {
                Ok(Default::default())
            } else {
                Err(failure())
            };
        }
        for (vector, force) in vectors.chunks(dofs).zip(forces.chunks_mut(dofs)) {
            self.source.matrix.apply(vector, force);
        }
        let [vectors, forces] =
            [vectors, forces].map(|numbers| DMatrix::from_vec(dofs, size, numbers));
        let small = vectors.transpose() * forces;
        let eigen = SymmetricEigen::try_new(small, f64::EPSILON, 100 * size).ok_or_else(failure)?;
        let mut order = Vec::from_iter(0..size);
        order.sort_by(|&a, &b| eigen.eigenvalues[a].total_cmp(&eigen.eigenvalues[b]));
        let weights = eigen.eigenvectors.select_columns(&order[..width]);
        let changes = vectors.columns(width, size - width) * weights.rows(width, size - width);
        let modes = vectors.columns(0, width) * weights.rows(0, width) + &changes;
        Ok([modes, changes].map(|matrix| {
            matrix
                .as_slice()
                .chunks(dofs)
                .map(<[f64]>::to_vec)
                .collect()
        }))
    }

    /// A mode's eigenvalue and, unless it has converged, a rough solve for its residual.
    fn correct(&mut self, mode: &[f64]) -> Result<(f64, Option<Vec<f64>>), Error> {
        let (mut residual, weighted) = (vec![0.0; mode.len()], self.times_mass(mode));
        self.source.matrix.apply(mode, &mut residual);
        let value = dot(mode, &residual) / dot(mode, &weighted);
        (residual.iter_mut().zip(weighted)).for_each(|(r, weighted)| *r -= value * weighted);
        self.zero_held(&mut residual);
        self.system.set_gradient(&residual);
        while matches!(
            self.system.solve(self.source, self.request)?,
            Outcome::Indefinite | Outcome::Singular
        ) {
            self.request.damping *= 10.0;
            if self.request.damping > SHIFTS[1] {
                return Err(refusal(
                    "no shift makes the Hessian positive definite".into(),
                ));
            }
        }
        let mut correction = vec![0.0; mode.len()];
        self.system.solution(&mut correction);
        let diagonal = self.system.stiffness_moments(mode)[1].max(self.softest);
        let allowed =
            TOLERANCE * (value.abs() + self.request.damping * diagonal) + ROUNDING * diagonal;
        let is_done = dot(&correction, &residual).abs() <= allowed;
        Ok((value, (!is_done).then_some(correction)))
    }
}
