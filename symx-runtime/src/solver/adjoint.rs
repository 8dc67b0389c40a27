//! The gradient of a loss at an equilibrium by the parameters, for one more linear solve.

use super::linear::{Outcome, Request};
use super::newton::Newton;
use crate::assembly::Projecting;
use crate::{Error, ParameterGradient, Problem};

/// The relative residual of the adjoint system.
const TOLERANCE: f64 = 1e-11;

impl Newton {
    /// The gradient of a loss L(x) by every `#[param]`, where x is the minimum that `state` holds.
    ///
    /// `loss_gradient` is ∂L/∂x, in the order of the problem's gradient. With H v = −∂L/∂x, the
    /// result is v · ∂²E/∂x∂p; add ∂L/∂p yourself if L names a parameter. H is not projected, and
    /// held DoFs do not depend on the parameters. Of the settings, only the linear solver counts.
    ///
    /// # Errors
    /// [`Error::Invalid`] if `loss_gradient` has the wrong length or is not finite, if the problem
    /// has constraints, or if `state` is no strict minimum; or any error of an evaluation.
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
        let dofs = problem.assemble(state, Projecting::None)?.gradient.len();
        if loss_gradient.len() != dofs {
            let found = loss_gradient.len();
            return Err(refusal(&format!(
                "the loss gradient has {found} entries for {dofs} DoFs"
            )));
        }

        let mut system = std::mem::take(&mut problem.linear_system);
        let view = problem.assembled();
        let request = Request {
            solver: self.linear_solver,
            damping: 0.0,
            tolerance: TOLERANCE,
            max_iterations: 1000 + 20 * dofs,
        };
        system.reset();
        let outcome = if system.load(view.hessian, view.held, loss_gradient, 0.0) {
            system.solve(view.hessian, request)
        } else {
            Ok(Outcome::Indefinite)
        };
        let mut adjoint = vec![0.0; dofs];
        system.solution(&mut adjoint);
        problem.linear_system = system;
        match outcome? {
            Outcome::Solved => problem.sensitivity(state, 0.0, Some(&adjoint)),
            Outcome::Indefinite => Err(refusal("the Hessian is indefinite: this is no minimum")),
            Outcome::Singular => Err(refusal(
                "the loss changes along a motion that costs no energy",
            )),
            Outcome::Unfinished => Err(refusal("conjugate gradients did not converge")),
        }
    }
}

fn refusal(cause: &str) -> Error {
    Error::Invalid(format!("no adjoint: {cause}"))
}
