//! The gradient of a loss at an equilibrium by the parameters, for one more linear solve.

use super::newton::Newton;
use crate::linear::{Outcome, Request, System, largest};
use crate::{Error, HessianView, LinearSolver, ParameterGradient, Problem};

/// The relative residual of the adjoint system.
const TOLERANCE: f64 = 1e-11;
/// The relative residual that ends the first solve, and each one that corrects it.
const ACCEPTABLE: [f64; 3] = [1e-8, 1e-6, 1e-4];

impl Newton {
    /// The gradient of a loss L(x) by every `#[param]`, where x is the minimum that `state` holds.
    ///
    /// `loss_gradient` is ∂L/∂x, in the order of the problem's gradient. With H v = −∂L/∂x, the
    /// result is v · ∂²E/∂x∂p; add ∂L/∂p yourself if L names a parameter. H is not projected, and
    /// held DoFs do not depend on the parameters. Of the settings, only the linear solver counts.
    ///
    /// The gradient of E is not examined, as no bound on it suits every way in which a solve may
    /// converge. Away from a minimum the result is no derivative of L.
    ///
    /// # Errors
    /// [`Error::Invalid`] if `loss_gradient` has the wrong length, if it or a DoF is not finite, if
    /// the problem has constraints, if H proves indefinite, or if L changes along a motion that
    /// costs no energy; or any error of an evaluation.
    pub fn adjoint<S>(
        &self,
        problem: &mut Problem<S>,
        state: &S,
        loss_gradient: &[f64],
    ) -> Result<ParameterGradient, Error> {
        self.linear_solver.validate()?;
        if let Some(constraint) = problem.constraints_mut().first() {
            let name = constraint.name;
            return Err(refusal(&format!("the problem has the constraint `{name}`")));
        }
        if let Some(index) = loss_gradient.iter().position(|entry| !entry.is_finite()) {
            return Err(refusal(&format!(
                "entry {index} of the loss gradient is not finite"
            )));
        }
        let dofs = problem.hessian(state)?.gradient.len();
        problem.check_finite(state)?;
        if loss_gradient.len() != dofs {
            let found = loss_gradient.len();
            return Err(refusal(&format!(
                "the loss gradient has {found} entries for {dofs} DoFs"
            )));
        }

        let mut system = std::mem::take(&mut problem.linear_system);
        let adjoint = solve(
            &mut system,
            self.linear_solver,
            problem.assembled(),
            loss_gradient,
        );
        problem.linear_system = system;
        problem.sensitivity(state, 0.0, Some(&adjoint?))
    }
}

/// Solves H v = −g. The solvers stiffen a singular H, so the true residual has the last word.
fn solve(
    system: &mut System,
    solver: LinearSolver,
    view: HessianView<'_>,
    g: &[f64],
) -> Result<Vec<f64>, Error> {
    let request = Request {
        solver,
        damping: 0.0,
        tolerance: TOLERANCE,
        max_iterations: 1000 + 20 * g.len(),
    };
    let [mut v, mut correction, mut residual] = [(); 3].map(|()| vec![0.0; g.len()]);
    let measure = |v: &[f64], residual: &mut [f64]| {
        view.hessian.apply(v, residual);
        for ((entry, g), &held) in residual.iter_mut().zip(g).zip(view.held) {
            *entry = if held { 0.0 } else { *entry + g };
        }
        largest(residual)
    };
    let first = measure(&v, &mut residual);
    system.reset();
    for acceptable in ACCEPTABLE {
        let outcome = if system.load(view.hessian, view.held, &residual, 1.0, &|_| 1.0) {
            system.solve(view.hessian, request)?
        } else {
            Outcome::Indefinite
        };
        match outcome {
            Outcome::Solved => system.solution(&mut correction),
            Outcome::Singular => break,
            Outcome::Indefinite => {
                return Err(refusal("the Hessian is indefinite: this is no minimum"));
            }
            Outcome::Unfinished => return Err(refusal("conjugate gradients did not converge")),
        }
        v.iter_mut().zip(&correction).for_each(|(v, c)| *v += c);
        if measure(&v, &mut residual) <= acceptable * first {
            return Ok(v);
        }
    }
    Err(refusal(
        "the loss changes along a motion that costs no energy",
    ))
}

fn refusal(cause: &str) -> Error {
    Error::Invalid(format!("no adjoint: {cause}"))
}
