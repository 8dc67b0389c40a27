//! All that the solvers keep between solves.

use super::choice::{Choice, Method, Survey};
use super::direct::Direct;
use super::lift::Lift;
use super::sweeps::Sweeps;
use crate::linear::blocks::{Double, Drift, Packs, Size};
use crate::linear::cg::Flexible;
use crate::linear::loaded::{Loaded, Stiffening};
use crate::linear::multigrid::Multigrid;
use crate::matrix::Bcrs;
use crate::{LinearSolver, LinearWork, parallel};

/// Which iteration holds the solve at hand.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Holder {
    #[default]
    Nothing,
    Sweeps,
    Flexible,
}

/// The multigrid hierarchy or the factor, of which one at most is kept.
#[derive(Clone, Copy)]
pub struct Kept {
    pub(super) method: Method,
    /// The structure's count of orders when it was built.
    pub(super) order: u64,
    /// Whether it was built for the present matrix.
    pub(super) is_fresh: bool,
    /// Whether any solve with it has succeeded.
    pub(super) has_served: bool,
}

/// The solvers for blocks of one size.
#[derive(Default)]
pub struct Solver<const N: usize>
where
    Size<N>: Packs<N>,
{
    pub loaded: Loaded<N>,
    pub work: LinearWork,
    pub last_method: Option<LinearSolver>,
    pub(super) holder: Holder,
    pub(super) sweeps: Sweeps<N>,
    pub(super) flexible: Flexible<Double<N>, N>,
    pub(super) multigrid: Multigrid<N>,
    pub(super) direct: Direct,
    pub(super) lift: Lift,
    pub(super) kept: Option<Kept>,
    pub(super) drift: Drift<N>,
    /// Whether the user's preconditioner has accepted the present matrix.
    pub(super) is_prepared: bool,
    pub(super) survey: Survey,
    pub(super) choice: Option<Choice>,
    /// The choice before the last reset, with the work of a pass over its matrix.
    pub(super) earlier: Option<(Choice, f64)>,
}

impl<const N: usize> Solver<N>
where
    Size<N>: Packs<N>,
{
    pub fn reset(&mut self, remembers: bool) {
        let last = self.choice.take().map(|choice| (choice, self.survey.pass));
        self.earlier = last.or(self.earlier.take()).filter(|_| remembers);
        (self.work, self.last_method) = (LinearWork::default(), None);
        (self.kept, self.sweeps.needs_double) = (None, false);
        self.direct.forget_quote();
        self.lift = Lift::default();
    }

    pub fn load(
        &mut self,
        matrix: &Bcrs,
        held: &[bool],
        gradient: &[f64],
        how: Stiffening<'_>,
    ) -> bool {
        self.sweeps.unload();
        (self.flexible.is_filled, self.holder) = (false, Holder::Nothing);
        let is_parallel = self.loaded.is_parallel();
        parallel::enter(is_parallel, || {
            self.loaded.load(matrix, held, gradient, how)
        })
    }
}
