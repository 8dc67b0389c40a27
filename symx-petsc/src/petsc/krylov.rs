//! An iterative solver with its preconditioner: PETSc's KSP.

use super::{Handle, Matrix, Petsc, Vector, check, ffi, text, world};
use std::ptr::null_mut;
use symx::Error;

/// How a solve ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    Converged,
    OutOfIterations,
    /// A trust-region method went along negative curvature, to its radius.
    AtRadius,
    /// The matrix curves downwards along a search direction.
    Indefinite,
    /// The preconditioner is not positive definite, a number is not finite, or the like.
    BrokeDown,
}

pub struct Krylov<'p>(Handle<'p>);

impl<'p> Krylov<'p> {
    /// The `method` for a matrix, unless the options with this `prefix` name another. It may
    /// `borrow` another's preconditioner.
    pub fn new(
        petsc: &'p Petsc,
        matrix: &Matrix<'p>,
        method: &str,
        prefix: &str,
        borrow: Option<&Self>,
    ) -> Result<Self, Error> {
        let (method, has_norm) = (
            text(method)?,
            petsc.has_option(&format!("-{prefix}ksp_norm_type"))?,
        );
        // SAFETY: the objects are alive, and PETSc takes references of its own and copies the strings.
        unsafe {
            let solver = Handle::new(petsc, |new| ffi::KSPCreate(world(), new))?;
            check(ffi::KSPSetOptionsPrefix(solver.0, text(prefix)?.as_ptr()))?;
            check(ffi::KSPSetType(solver.0, method.as_ptr()))?;
            check(ffi::KSPSetOperators(solver.0, matrix.0.0, matrix.0.0))?;
            check(ffi::KSPSetFromOptions(solver.0))?;
            if let Some(other) = borrow {
                let mut preconditioner = null_mut();
                check(ffi::KSPGetPC(other.0.0, &mut preconditioner))?;
                check(ffi::KSPSetPC(solver.0, preconditioner))?;
            }
            let mut is_ours = 0;
            check(ffi::PetscObjectTypeCompare(
                solver.0,
                method.as_ptr(),
                &mut is_ours,
            ))?;
            // That norm has no units, and stiff penalties do not dominate it.
            if is_ours != 0 && !has_norm {
                check(ffi::KSPSetNormType(solver.0, ffi::NATURAL_NORM))?;
            }
            Ok(Self(solver))
        }
    }

    /// Sets the radius of a trust-region method.
    pub fn set_radius(&mut self, radius: f64) -> Result<(), Error> {
        // SAFETY: the solver is alive. Other methods ignore the call.
        check(unsafe { ffi::KSPCGSetRadius(self.0.0, radius) })
    }

    /// Sets the relative residual and the most iterations, where they are given.
    pub fn set_goal(
        &mut self,
        tolerance: Option<f64>,
        iterations: Option<i32>,
    ) -> Result<(), Error> {
        let (mut relative, mut absolute, mut diverged, mut most) = (0.0, 0.0, 0.0, 0);
        // SAFETY: the solver is alive, and it writes one number to each place.
        unsafe {
            check(ffi::KSPGetTolerances(
                self.0.0,
                &mut relative,
                &mut absolute,
                &mut diverged,
                &mut most,
            ))?;
            check(ffi::KSPSetTolerances(
                self.0.0,
                tolerance.unwrap_or(relative),
                absolute,
                diverged,
                iterations.unwrap_or(most),
            ))
        }
    }

    /// Solves from a guess of zero, and returns also the iterations.
    pub fn solve(
        &mut self,
        forces: &Vector<'p>,
        solution: &mut Vector<'p>,
    ) -> Result<(Ending, usize), Error> {
        let (mut reason, mut iterations) = (0, 0);
        // SAFETY: the objects are alive, and PETSc compares the vectors' lengths with the matrix.
        unsafe {
            check(ffi::KSPSolve(self.0.0, forces.handle.0, solution.handle.0))?;
            check(ffi::KSPGetConvergedReason(self.0.0, &mut reason))?;
            check(ffi::KSPGetIterationNumber(self.0.0, &mut iterations))?;
        }
        let ending = match reason {
            5..=7 => Ending::AtRadius,
            1.. => Ending::Converged,
            -3 => Ending::OutOfIterations,
            -10 => Ending::Indefinite,
            _ => Ending::BrokeDown,
        };
        Ok((ending, iterations.unsigned_abs() as usize))
    }
}
