//! Linear solves and modes with the Hessian at one state.

use super::newton::Newton;
use crate::linear::{self, Equations, Mass, Modes, Outcome, Request, Source, System};
use crate::vector::largest;
use crate::{Error, LinearSolver, LinearWork, Problem};
use std::fmt;

/// The relative residual that each solve aims at.
const TOLERANCE: f64 = 1e-11;
/// The true relative residual that is accepted at once, and the most that rounding may excuse.
const ACCEPTABLE: [f64; 2] = [1e-8, 1e-4];
/// The roundings of a row's terms that its residual may have.
const ROUNDINGS: f64 = 1000.0;
/// The first solve, and those that correct it.
const PASSES: usize = 3;

/// Solves linear systems with the exact Hessian at one state, and finds its lowest modes.
///
/// [`Newton::hessian_solver`] makes one. It keeps its multigrid levels or its factor, so further
/// right-hand sides cost less than the first. Held DoFs stay at zero.
///
/// ```
/// use symx::Mass;
/// use symx::prelude::*;
///
/// energy! {
///     fn spring(#[dof] u: [Scalar; 2]) -> Scalar {
///         0.5 * 100.0 * (u[1] - u[0]).powi(2)
///     }
/// }
///
/// fn main() -> Result<(), symx::Error> {
///     // Two masses of 4 between three springs, whose outer ends are held.
///     let mut problem = Problem::<Vec<f64>>::new();
///     let u = problem.add_dofs(|s| s, |s| s);
///     problem.add(spring::Energy, move |_| spring::Inputs { u: u.at(&[[0, 1], [1, 2], [2, 3]]) });
///     problem.hold(u, |_| &[0, 3]);
///
///     let state = vec![0.0; 4];
///     let mut hessian = Newton::new().hessian_solver(&mut problem, &state)?;
///     let motion = hessian.solve(&[0.0, 300.0, 0.0, 0.0])?;
///     assert!((motion[1] - 2.0).abs() < 1e-9 && (motion[2] - 1.0).abs() < 1e-9);
///
///     let modes = hessian.lowest_modes(2, Mass::Diagonal(&[4.0; 4]))?;
///     assert!((modes.values[0] - 25.0).abs() < 1e-9 && (modes.values[1] - 75.0).abs() < 1e-9);
///     Ok(())
/// }
/// ```
pub struct HessianSolver<'a, S> {
    problem: &'a mut Problem<S>,
    state: &'a S,
    request: Request,
    /// Whether the diagonal blocks are positive semi-definite.
    may_be_definite: bool,
    /// Whether a node's softest directions count as real, however stiff its others are.
    is_sharp: bool,
}

/// Why a system has no solution.
pub(super) enum Failure {
    Indefinite,
    Singular,
    Unfinished,
}

impl Newton {
    /// Assembles the exact Hessian at `state`, to solve with it. Of the settings, only the linear
    /// solver and its memory limit count.
    ///
    /// # Errors
    /// [`Error::Invalid`] if the problem has constraints or a DoF is not finite; or any error of an
    /// evaluation.
    pub fn hessian_solver<'a, S>(
        &self,
        problem: &'a mut Problem<S>,
        state: &'a S,
    ) -> Result<HessianSolver<'a, S>, Error> {
        self.prepare_hessian(problem, state, refusal)
    }

    /// [`Newton::hessian_solver`], with the caller's own `refusal` of a constraint.
    pub(super) fn prepare_hessian<'a, S>(
        &self,
        problem: &'a mut Problem<S>,
        state: &'a S,
        refusal: fn(&str) -> Error,
    ) -> Result<HessianSolver<'a, S>, Error> {
        problem.check_linear_solver(self.linear_solver)?;
        if let Some(constraint) = problem.constraints_mut().first() {
            let name = constraint.name;
            return Err(refusal(&format!("the problem has the constraint `{name}`")));
        }
        let dofs = problem.hessian(state)?.gradient.len();
        problem.check_finite(state)?;
        let request = self.request(TOLERANCE, 1000 + 20 * dofs);
        let mut solver = HessianSolver {
            problem,
            state,
            request,
            may_be_definite: true,
            is_sharp: false,
        };
        solver.problem.linear_system.reset(false);
        solver.load(false);
        // What looks flat may only have other units.
        if solver.problem.linear_system.has_flat_nodes() && !solver.load(true) {
            solver.load(false);
        }
        Ok(solver)
    }
}

impl<S> HessianSolver<'_, S> {
    /// The x with H x = `forces`, both in the order of the gradient. Forces on held DoFs are ignored.
    ///
    /// The true residual is checked. It is below 10⁻⁸ of the largest force, or it is only the
    /// rounding of H x and below 10⁻⁴.
    ///
    /// # Errors
    /// [`Error::Invalid`] if `forces` has the wrong length or is not finite, if H proves indefinite,
    /// or if the forces drive a motion that costs no energy.
    pub fn solve(&mut self, forces: &[f64]) -> Result<Vec<f64>, Error> {
        self.check(forces, "the right-hand side")
            .map_err(|cause| refusal(&cause))?;
        self.try_solve(forces)?.map_err(|failure| {
            refusal(match failure {
                Failure::Indefinite => "it is indefinite",
                Failure::Singular => {
                    "it is singular, and the forces drive a motion that costs no energy"
                }
                Failure::Unfinished => "conjugate gradients did not converge",
            })
        })
    }

    /// The `count` lowest eigenvalues λ and modes x of H x = λ M x, over the DoFs that are not held.
    ///
    /// H may be singular or indefinite: a free body has six λ of 0, and a column past its buckling
    /// load has a negative one.
    ///
    /// # Errors
    /// [`Error::Invalid`] if the mass has the wrong size or is not positive, if the search does not
    /// converge, or if `count` is above the number of free DoFs, above 500, or above 2²⁷ / DoFs.
    pub fn lowest_modes(&mut self, count: usize, mass: Mass<'_>) -> Result<Modes, Error> {
        let request = self.request;
        self.with_system(|system, source| {
            linear::lowest_modes(system, source, request, count, mass)
        })
    }

    /// The method that ended the last solve, or the setting if there has been none.
    pub fn linear_solver(&self) -> LinearSolver {
        (self.problem.linear_system.last_method()).unwrap_or(self.request.solver)
    }

    /// The work of all solves so far.
    pub fn linear_work(&self) -> LinearWork {
        self.problem.linear_system.work()
    }

    /// Says what is wrong with a `vector` of this `name`, if anything is.
    pub(super) fn check(&self, vector: &[f64], name: &str) -> Result<(), String> {
        let (found, dofs) = (vector.len(), self.problem.layout().dofs());
        match vector.iter().position(|entry| !entry.is_finite()) {
            Some(index) => Err(format!("entry {index} of {name} is not finite")),
            None if found != dofs => Err(format!("{name} has {found} entries for {dofs} DoFs")),
            None => Ok(()),
        }
    }

    /// Loads the Hessian, and returns whether it may be definite.
    fn load(&mut self, is_sharp: bool) -> bool {
        self.is_sharp = is_sharp;
        self.may_be_definite = self.with_system(|system, source| {
            let sizes = source.matrix.diagonal().into_iter().map(f64::abs);
            let softest = sizes
                .filter(|&size| size > 0.0)
                .reduce(f64::min)
                .unwrap_or(1.0);
            let zeros = vec![0.0; source.held.len()];
            system.load(source, &zeros, f64::from(!is_sharp), &|_| 1e-6 * softest)
        });
        self.may_be_definite
    }

    pub(super) fn try_solve(&mut self, forces: &[f64]) -> Result<Result<Vec<f64>, Failure>, Error> {
        if !self.may_be_definite {
            return Ok(Err(Failure::Indefinite));
        }
        let request = self.request;
        let result = self.with_system(|system, source| refine(system, source, request, forces))?;
        if result.is_err() && self.is_sharp {
            self.load(false);
            return self.try_solve(forces);
        }
        Ok(result)
    }

    fn with_system<R>(&mut self, work: impl FnOnce(&mut System, Source<'_>) -> R) -> R {
        let mut system = std::mem::take(&mut self.problem.linear_system);
        let result = self
            .problem
            .with_source(self.state, |source| work(&mut system, source));
        self.problem.linear_system = system;
        result
    }
}

fn refusal(cause: &str) -> Error {
    Error::Invalid(format!("no solve with the Hessian: {cause}"))
}

/// The solvers stiffen a singular H, so the true residual has the last word.
fn refine(
    system: &mut System,
    source: Source<'_>,
    request: Request,
    forces: &[f64],
) -> Result<Result<Vec<f64>, Failure>, Error> {
    let [mut x, mut correction, mut residual] = [(); 3].map(|()| vec![0.0; forces.len()]);
    let measure = |x: &[f64], residual: &mut [f64]| {
        source.matrix.apply(x, residual);
        for ((entry, force), &held) in residual.iter_mut().zip(forces).zip(source.held) {
            *entry = if held { 0.0 } else { *entry - force };
        }
    };
    measure(&x, &mut residual);
    let [least, most] = ACCEPTABLE.map(|share| share * largest(&residual));
    for _ in 0..PASSES {
        system.set_gradient(&residual);
        match system.solve(source, request)? {
            Outcome::Solved => system.solution(&mut correction),
            Outcome::Singular => break,
            Outcome::Indefinite => return Ok(Err(Failure::Indefinite)),
            Outcome::Unfinished => return Ok(Err(Failure::Unfinished)),
        }
        x.iter_mut().zip(&correction).for_each(|(x, c)| *x += c);
        measure(&x, &mut residual);
        let mut terms = Vec::new();
        (source.matrix).magnitudes(
            &Vec::from_iter(x.iter().map(|x| x.abs())),
            &mut terms,
            &mut Vec::new(),
        );
        let allowed = terms
            .iter()
            .map(|sum| (ROUNDINGS * f64::EPSILON * sum).max(least).min(most));
        if residual
            .iter()
            .zip(allowed)
            .all(|(entry, allowed)| entry.abs() <= allowed)
            && x.iter().all(|x| x.is_finite())
        {
            return Ok(Ok(x));
        }
    }
    Ok(Err(Failure::Singular))
}

impl<S> fmt::Debug for HessianSolver<'_, S> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("HessianSolver");
        fields.field("linear_solver", &self.linear_solver());
        fields.finish_non_exhaustive()
    }
}
