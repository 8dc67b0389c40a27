//! The linear systems of Newton's method, as PETSc holds and solves them.

use crate::petsc::{Ending, Krylov, Matrix, Petsc, Vector};
use crate::rows::Rows;
use symx::__private::spread::{Order, Outcome, SpreadSolver, Strips};
use symx::Error;

/// The options that differ from PETSc's own defaults. The coarsest factor is made positive
/// definite, or conjugate gradients would converge on a saddle without noticing it.
const MULTIGRID: [[&str; 2]; 4] = [
    ["ksp_reuse_preconditioner", "true"],
    ["pc_type", "gamg"],
    ["mg_coarse_sub_pc_type", "cholesky"],
    ["mg_coarse_sub_pc_factor_shift_type", "positive_definite"],
];
const JACOBI: [[&str; 2]; 2] = [["pc_type", "jacobi"], ["pc_jacobi_abs", "true"]];
/// Coarse levels are kept until they have cost so many extra iterations, which is about their set-up.
const SETUP: f64 = 60.0;
/// So far that a step along negative curvature dwarfs all before it.
const RADIUS: f64 = 1e60;

/// Runs `work` with those of the `defaults` that the user has not set, after a `prefix`.
fn with_defaults<T>(
    petsc: &Petsc,
    prefix: &str,
    defaults: &[[&str; 2]],
    work: impl FnOnce() -> Result<T, Error>,
) -> Result<T, Error> {
    let mut added = Vec::new();
    for [name, value] in defaults {
        let name = format!("-{prefix}{name}");
        if !petsc.has_option(&name)? {
            petsc.set_option(&name, Some(value))?;
            added.push(name);
        }
    }
    let result = work();
    added
        .iter()
        .try_for_each(|name| petsc.set_option(name, None))?;
    result
}

pub struct Solver<'r, 'c> {
    rows: &'r Rows<'c>,
    /// The matrix, with this rank's pattern.
    matrix: Option<(Matrix<'c>, [u64; 2])>,
    krylov: Option<(Krylov<'c>, Age)>,
}

/// How a kept preconditioner has fared.
#[derive(Default)]
struct Age {
    /// The iterations for each digit in its first solve that succeeded.
    rate: Option<f64>,
    /// The iterations beyond that rate since then.
    waste: f64,
}

impl<'r, 'c> Solver<'r, 'c> {
    pub fn new(rows: &'r Rows<'c>) -> Self {
        Self {
            rows,
            matrix: None,
            krylov: None,
        }
    }

    /// A new solver of the matrix, whose multigrid knows the soft motions.
    fn start(
        &mut self,
        order: Order<'_>,
        [method, prefix]: [&str; 2],
        borrows: bool,
    ) -> Result<Krylov<'c>, Error> {
        let Some((matrix, _)) = &mut self.matrix else {
            return Err(Error::Invalid("there is no matrix to solve with".into()));
        };
        let petsc = &self.rows.cluster.petsc;
        let lender = self.krylov.as_ref().filter(|_| borrows).map(|kept| &kept.0);
        if lender.is_none() {
            matrix.set_motions(petsc, self.rows.basis(&(order.motions)()?)?)?;
        }
        Krylov::new(petsc, matrix, method, prefix, lender)
    }

    /// Solves for a Newton step. Coarse levels that have aged are dropped, and if they fail, replaced.
    fn step(
        &mut self,
        forces: &Vector<'c>,
        solution: &mut Vector<'c>,
        order: Order<'_>,
    ) -> Result<(Outcome, usize), Error> {
        let (petsc, mut total) = (&self.rows.cluster.petsc, 0);
        let tolerance = (!petsc.has_option("-ksp_rtol")?).then_some(order.tolerance);
        let most = (!petsc.has_option("-ksp_max_it")?).then_some(order.max_iterations as i32);
        // Another method may be meant to be exact, which one of an older matrix is not.
        let defaults = &MULTIGRID[usize::from(self.is_chosen()?)..];
        loop {
            let (kept, age) = self.krylov.take().unzip();
            let (is_fresh, mut age) = (kept.is_none(), age.unwrap_or_default());
            let (krylov, (ending, iterations)) = with_defaults(petsc, "", defaults, || {
                let mut krylov = kept.map_or_else(|| self.start(order, ["cg", ""], false), Ok)?;
                krylov.set_goal(tolerance, most)?;
                let result = krylov.solve(forces, solution)?;
                Ok((krylov, result))
            })?;
            total += iterations;
            let outcome = match ending {
                Ending::Converged => {
                    let (iterations, digits) = (iterations as f64, -order.tolerance.log10());
                    let rate = *age.rate.get_or_insert(iterations / digits);
                    age.waste += (iterations - rate * digits).max(0.0);
                    Outcome::Solved
                }
                Ending::Indefinite => Outcome::Indefinite,
                Ending::OutOfIterations => return Ok((Outcome::Unfinished, total)),
                _ if is_fresh => return Ok((Outcome::Indefinite, total)),
                _ => continue,
            };
            self.krylov = (age.rate.is_some() && age.waste < SETUP).then_some((krylov, age));
            return Ok((outcome, total));
        }
    }

    /// Whether the user's options change the method.
    fn is_chosen(&self) -> Result<bool, Error> {
        let mut names = MULTIGRID
            .iter()
            .map(|[name, _]| *name)
            .chain(["ksp_type", "mg_coarse_pc_type"]);
        names.try_fold(false, |any, name| {
            Ok(any | self.rows.cluster.petsc.has_option(&format!("-{name}"))?)
        })
    }

    /// Looks for negative curvature by Steihaug's conjugate gradients, which end along it.
    ///
    /// Its preconditioner must be positive definite, so it never is one that the user chose.
    fn search(
        &mut self,
        forces: &Vector<'c>,
        solution: &mut Vector<'c>,
        order: Order<'_>,
    ) -> Result<(Outcome, usize), Error> {
        let (petsc, mut total) = (&self.rows.cluster.petsc, 0);
        for (defaults, borrows) in [(&MULTIGRID[..], !self.is_chosen()?), (&JACOBI, false)] {
            let (ending, iterations) = with_defaults(petsc, "saddle_", defaults, || {
                let mut krylov = self.start(order, ["stcg", "saddle_"], borrows)?;
                krylov.set_radius(RADIUS)?;
                krylov.set_goal(Some(order.tolerance), Some(order.max_iterations as i32))?;
                krylov.solve(forces, solution)
            })?;
            total += iterations;
            match ending {
                Ending::Converged => return Ok((Outcome::Solved, total)),
                Ending::AtRadius => return Ok((Outcome::Indefinite, total)),
                _ => {}
            }
        }
        Ok((Outcome::Unfinished, total))
    }
}

impl SpreadSolver for Solver<'_, '_> {
    fn load(&mut self, strips: &Strips<'_>, pattern: [u64; 2]) -> Result<(), Error> {
        let is_known = (self.matrix.as_ref()).is_some_and(|(_, known)| *known == pattern);
        if self.rows.cluster.sum(f64::from(!is_known))? > 0.0 {
            (self.krylov, self.matrix) = (None, None);
        }
        let kept = self.matrix.take().map(|(matrix, _)| matrix);
        let mut matrix = kept.map_or_else(|| self.rows.allocate(strips), Ok)?;
        self.rows.fill(&mut matrix, strips)?;
        self.matrix = Some((matrix, pattern));
        Ok(())
    }

    fn solve(&mut self, vector: &mut [f64], order: Order<'_>) -> Result<(Outcome, usize), Error> {
        let rows = self.rows;
        let result = rows.write(vector).and_then(|forces| {
            let mut solution = forces.like(&rows.cluster.petsc)?;
            let result = match order.is_search {
                true => self.search(&forces, &mut solution, order)?,
                false => self.step(&forces, &mut solution, order)?,
            };
            rows.read(&mut solution, vector).map(|()| result)
        });
        rows.cluster.survive(result)
    }
}
