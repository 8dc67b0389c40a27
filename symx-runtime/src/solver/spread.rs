//! Newton's method on a problem that is spread over ranks. The crate `symx-petsc` calls it.

use super::hooks::Hooks;
use super::newton::Newton;
use crate::linear::{Spread, SpreadSolver};
use crate::ranks::{Link, Ranks};
use crate::{Error, LinearSolver, Problem, Report};

/// Copies of a DoF may differ by this share of the largest in its set.
const SAME: f64 = 1e-12;

/// The number of nodes in each set of DoFs, and of DoFs in each of its nodes.
pub fn set_shapes<S>(problem: &Problem<S>, state: &S) -> Vec<[usize; 2]> {
    let sets = problem.set_lengths(state).zip(problem.node_sizes());
    sets.map(|(dofs, size)| [dofs / size, size]).collect()
}

/// [`Newton::minimize_with`] for the sum of all ranks' problems. They have the same settings.
pub fn minimize_spread<S>(
    newton: &Newton,
    problem: &mut Problem<S>,
    state: &mut S,
    hooks: &mut dyn Hooks<S>,
    link: &dyn Link,
    solver: &mut dyn SpreadSolver,
) -> Result<Report, Error> {
    let ranks = Ranks::new(link);
    ranks.agree(check_settings(newton, problem, state))?;
    ranks.agree(check_copies(problem, state, &ranks))?;
    newton.run(
        problem,
        state,
        hooks,
        &mut Spread::new(&ranks, solver),
        &ranks,
    )
}

fn check_settings<S>(newton: &Newton, problem: &mut Problem<S>, state: &S) -> Result<(), Error> {
    let cause = if newton.linear_solver != LinearSolver::Automatic {
        "across ranks, PETSc's options choose the linear solver, and not `Newton::linear_solver`"
            .into()
    } else if let Some(constraint) = problem.constraints_mut().first() {
        format!(
            "the constraint `{}` cannot be spread over ranks; use a penalty",
            constraint.name
        )
    } else if let Some(name) = problem.whole_mesh_energy(state) {
        // Each rank would apply the function to its own part of the sum.
        format!(
            "`{name}` is a function of a sum over a whole mesh, and cannot be spread over ranks"
        )
    } else {
        return newton.validate();
    };
    Err(Error::Invalid(cause))
}

/// Copies that start apart would stay apart, and the solve would not notice.
fn check_copies<S>(problem: &Problem<S>, state: &S, ranks: &Ranks<'_>) -> Result<(), Error> {
    ranks.agree(problem.check_finite(state))?;
    let mut own = Vec::new();
    problem.read_dofs(state, &mut own);
    let (mut owners, mut first, mut outcome) = (own.clone(), 0, Ok(()));
    ranks.copy_owners(&mut owners);
    for (set, [nodes, size]) in set_shapes(problem, state).into_iter().enumerate() {
        let [own, owners] = [&own, &owners].map(|all| &all[first..][..nodes * size]);
        let allowed = SAME * ranks.largest(own);
        if let Some(dof) = own
            .iter()
            .zip(owners)
            .position(|(a, b)| (a - b).abs() > allowed)
        {
            outcome = outcome.and(Err(Error::Invalid(format!(
                "node {} of DoF set {set} starts at {}, but at {} on the rank that owns it",
                dof / size,
                own[dof],
                owners[dof]
            ))));
        }
        first += nodes * size;
    }
    outcome
}
