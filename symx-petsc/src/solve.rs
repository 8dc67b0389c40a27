//! Newton's method on the sum of all ranks' problems.

use crate::rows::Rows;
use crate::solver::Solver;
use crate::{Cluster, Numbering};
use symx::__private::spread::{minimize_spread, set_shapes};
use symx::{Error, Hooks, Newton, Problem, Report};

impl Cluster {
    /// Moves the DoFs in each rank's `state` to a local minimum of the sum of all ranks' problems.
    ///
    /// It is [`Newton::minimize`], with PETSc for the linear systems. `numberings` has one entry for
    /// each set of DoFs, in the order in which they were added. Each element must be on one rank
    /// only. The copies of a node must start with the same DoFs, and a DoF that any rank holds is
    /// held. All ranks get the same report, but for its times.
    ///
    /// # Errors
    /// [`Error::NotConverged`], or [`Error::OnRank`] for any other error on any rank. All ranks then
    /// hold the last accepted state. Constraints, functions of a sum over a whole mesh, and a named
    /// [`LinearSolver`](symx::LinearSolver) are refused.
    pub fn minimize<S>(
        &self,
        newton: &Newton,
        problem: &mut Problem<S>,
        state: &mut S,
        numberings: &[&Numbering],
    ) -> Result<Report, Error> {
        self.minimize_with(newton, problem, state, numberings, ())
    }

    /// [`Cluster::minimize`] with hooks, each of which sees its own rank's nodes.
    ///
    /// The shortest step of any rank counts, and a state must be valid on all. One rank may stop the
    /// solve or change the energy, but convergence needs the word of all.
    ///
    /// # Errors
    /// Also that of a hook on any rank, as [`Error::OnRank`].
    pub fn minimize_with<S>(
        &self,
        newton: &Newton,
        problem: &mut Problem<S>,
        state: &mut S,
        numberings: &[&Numbering],
        mut hooks: impl Hooks<S>,
    ) -> Result<Report, Error> {
        self.same(&format!("{newton:?}"), "settings for Newton's method")?;
        let rows = Rows::new(self, &set_shapes(problem, state), numberings)?;
        minimize_spread(
            newton,
            problem,
            state,
            &mut hooks,
            &rows,
            &mut Solver::new(&rows),
        )
    }
}
