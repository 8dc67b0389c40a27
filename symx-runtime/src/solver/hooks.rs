//! Where the user's code takes part in a Newton solve.

use crate::Dofs;
use crate::error::HookError;
use crate::matrix::Layout;
use crate::report::Iteration;

/// What [`Hooks::watch`] and [`Hooks::judge`] tell the solver. Of several answers, the last in this list counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Control {
    /// Go on.
    Continue,
    /// End with success: a criterion of the user's own is met.
    Converged,
    /// The hook changed the energy or the DoFs' values: evaluate again, then go on.
    Changed,
    /// End with [`Error::NotConverged`](crate::Error::NotConverged).
    Stop,
}

/// The places of one problem's DoF sets in a global vector.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sets<'a> {
    pub layout: &'a Layout,
    pub problem: u64,
}

impl Sets<'_> {
    fn part<const N: usize>(self, vector: &[f64], dofs: Dofs<N>) -> &[[f64; N]] {
        if dofs.0.problem != self.problem {
            return &[];
        }
        vector[self.layout.sets[dofs.0.index].range()].as_chunks().0
    }
}

/// The full step that a line search is about to try.
#[derive(Clone, Copy, Debug)]
pub struct Direction<'a> {
    pub(super) step: &'a [f64],
    pub(super) sets: Sets<'a>,
}

impl<'a> Direction<'a> {
    /// The step of every DoF, in the order of the gradient.
    pub fn as_slice(&self) -> &'a [f64] {
        self.step
    }

    /// The step of each node of one DoF set. It is empty for a set of another problem.
    pub fn of<const N: usize>(&self, dofs: Dofs<N>) -> &'a [[f64; N]] {
        self.sets.part(self.step, dofs)
    }
}

/// How far the forces of an accepted state are from balance, as [`Hooks::judge`] sees it.
#[derive(Clone, Copy, Debug)]
pub struct Imbalance<'a> {
    pub(super) gradient: &'a [f64],
    pub(super) rounding: &'a [f64],
    pub(super) converged: bool,
    pub(super) sets: Sets<'a>,
}

impl<'a> Imbalance<'a> {
    /// The gradient at each node of one DoF set, with zeros for held DoFs. It is empty for a set
    /// of another problem.
    pub fn gradient<const N: usize>(&self, dofs: Dofs<N>) -> &'a [[f64; N]] {
        self.sets.part(self.gradient, dofs)
    }

    /// How much of that gradient the rounding of the DoFs can explain, going by the last Hessian.
    /// It is zero before the first step, and with an explicit tolerance.
    pub fn rounding<const N: usize>(&self, dofs: Dofs<N>) -> &'a [[f64; N]] {
        self.sets.part(self.rounding, dofs)
    }

    /// The gradient and its rounding for all sets, as global vectors.
    pub fn as_slices(&self) -> [&'a [f64]; 2] {
        [self.gradient, self.rounding]
    }

    /// Whether the solver's own rule would end the solve here.
    pub fn is_converged(&self) -> bool {
        self.converged
    }
}

/// Calls from [`Newton::minimize_with`](crate::Newton::minimize_with) into the user's code.
///
/// A component such as contact implements this trait; [`Callbacks`] makes hooks of closures. `()`,
/// `&mut H` and pairs are hooks too. No hook may change the number of DoFs.
pub trait Hooks<S> {
    /// Brings whatever depends on the DoFs, such as contact pairs, up to date. It runs at the start
    /// and whenever the solver has written the DoFs, before anything is evaluated.
    fn update(&mut self, _state: &mut S) -> Result<(), HookError> {
        Ok(())
    }

    /// The largest fraction of `direction` that may be added to the DoFs in `state`.
    fn max_step(&mut self, _state: &mut S, _direction: Direction<'_>) -> Result<f64, HookError> {
        Ok(1.0)
    }

    /// Whether the updated state is allowed. If not, the step is shortened.
    fn is_valid(&mut self, _state: &S) -> Result<bool, HookError> {
        Ok(true)
    }

    /// Sees the start, as iteration 0, and every accepted state.
    fn watch(&mut self, _state: &mut S, _iteration: &Iteration) -> Result<Control, HookError> {
        Ok(Control::Continue)
    }

    /// Sees the forces whenever the solver asks whether to end. [`Control::Converged`] is a
    /// stopping rule of the hook's own, after which saddles are still looked for.
    /// [`Control::Changed`] also overrules the solver's rule, so this is the place to bring lagged
    /// data up to date with a solution.
    fn judge(&mut self, _state: &mut S, _imbalance: Imbalance<'_>) -> Result<Control, HookError> {
        Ok(Control::Continue)
    }

    /// Announces a [local solve](crate::Newton::local_solves), and with `None` its end. `free` flags
    /// the nodes that may move, among those of each set in turn.
    ///
    /// Only `update`, `max_step` and `is_valid` are called in between. To save time, they may leave
    /// out what does not depend on a free node.
    fn confine(&mut self, _state: &mut S, _free: Option<&[bool]>) -> Result<(), HookError> {
        Ok(())
    }
}

impl<S> Hooks<S> for () {}

impl<S, H: Hooks<S> + ?Sized> Hooks<S> for &mut H {
    fn update(&mut self, state: &mut S) -> Result<(), HookError> {
        (**self).update(state)
    }

    fn max_step(&mut self, state: &mut S, direction: Direction<'_>) -> Result<f64, HookError> {
        (**self).max_step(state, direction)
    }

    fn is_valid(&mut self, state: &S) -> Result<bool, HookError> {
        (**self).is_valid(state)
    }

    fn watch(&mut self, state: &mut S, iteration: &Iteration) -> Result<Control, HookError> {
        (**self).watch(state, iteration)
    }

    fn judge(&mut self, state: &mut S, imbalance: Imbalance<'_>) -> Result<Control, HookError> {
        (**self).judge(state, imbalance)
    }

    fn confine(&mut self, state: &mut S, free: Option<&[bool]>) -> Result<(), HookError> {
        (**self).confine(state, free)
    }
}

impl<S, A: Hooks<S>, B: Hooks<S>> Hooks<S> for (A, B) {
    fn update(&mut self, state: &mut S) -> Result<(), HookError> {
        self.0.update(state)?;
        self.1.update(state)
    }

    fn max_step(&mut self, state: &mut S, direction: Direction<'_>) -> Result<f64, HookError> {
        let first = self.0.max_step(state, direction)?;
        Ok(shorter(first, self.1.max_step(state, direction)?))
    }

    fn is_valid(&mut self, state: &S) -> Result<bool, HookError> {
        Ok(self.0.is_valid(state)? && self.1.is_valid(state)?)
    }

    fn watch(&mut self, state: &mut S, iteration: &Iteration) -> Result<Control, HookError> {
        let first = self.0.watch(state, iteration)?;
        Ok(first.max(self.1.watch(state, iteration)?))
    }

    fn judge(&mut self, state: &mut S, imbalance: Imbalance<'_>) -> Result<Control, HookError> {
        let first = self.0.judge(state, imbalance)?;
        Ok(first.max(self.1.judge(state, imbalance)?))
    }

    fn confine(&mut self, state: &mut S, free: Option<&[bool]>) -> Result<(), HookError> {
        let first = self.0.confine(state, free);
        first.and(self.1.confine(state, free))
    }
}

/// The lesser of two caps. Unlike `f64::min` it keeps a NaN, which must not pass for "no cap".
fn shorter(a: f64, b: f64) -> f64 {
    if a.is_nan() || a < b { a } else { b }
}

type Update<'a, S> = dyn FnMut(&mut S) -> Result<(), HookError> + 'a;
type Cap<'a, S> = dyn FnMut(&mut S, Direction<'_>) -> Result<f64, HookError> + 'a;
type Check<'a, S> = dyn FnMut(&S) -> Result<bool, HookError> + 'a;
type Watch<'a, S> = dyn FnMut(&mut S, &Iteration) -> Result<Control, HookError> + 'a;

/// [`Hooks`] made of closures. Those of one kind run in the order in which they were added.
pub struct Callbacks<'a, S> {
    updates: Vec<Box<Update<'a, S>>>,
    caps: Vec<Box<Cap<'a, S>>>,
    checks: Vec<Box<Check<'a, S>>>,
    watchers: Vec<Box<Watch<'a, S>>>,
}

impl<S> Default for Callbacks<'_, S> {
    fn default() -> Self {
        Self {
            updates: Vec::new(),
            caps: Vec::new(),
            checks: Vec::new(),
            watchers: Vec::new(),
        }
    }
}

impl<'a, S> Callbacks<'a, S> {
    /// No hooks yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a [`Hooks::update`].
    #[must_use]
    pub fn on_update(mut self, hook: impl FnMut(&mut S) -> Result<(), HookError> + 'a) -> Self {
        self.updates.push(Box::new(hook));
        self
    }

    /// Adds a [`Hooks::max_step`].
    #[must_use]
    pub fn cap_step(
        mut self,
        hook: impl FnMut(&mut S, Direction<'_>) -> Result<f64, HookError> + 'a,
    ) -> Self {
        self.caps.push(Box::new(hook));
        self
    }

    /// Adds a [`Hooks::is_valid`].
    #[must_use]
    pub fn valid_if(mut self, hook: impl FnMut(&S) -> Result<bool, HookError> + 'a) -> Self {
        self.checks.push(Box::new(hook));
        self
    }

    /// Adds a [`Hooks::watch`].
    #[must_use]
    pub fn on_iteration(
        mut self,
        hook: impl FnMut(&mut S, &Iteration) -> Result<Control, HookError> + 'a,
    ) -> Self {
        self.watchers.push(Box::new(hook));
        self
    }
}

impl<S> Hooks<S> for Callbacks<'_, S> {
    fn update(&mut self, state: &mut S) -> Result<(), HookError> {
        self.updates.iter_mut().try_for_each(|hook| hook(state))
    }

    fn max_step(&mut self, state: &mut S, direction: Direction<'_>) -> Result<f64, HookError> {
        let mut caps = self.caps.iter_mut();
        caps.try_fold(1.0, |cap, hook| Ok(shorter(cap, hook(state, direction)?)))
    }

    fn is_valid(&mut self, state: &S) -> Result<bool, HookError> {
        let mut checks = self.checks.iter_mut();
        checks.try_fold(true, |valid, hook| Ok(valid && hook(state)?))
    }

    fn watch(&mut self, state: &mut S, iteration: &Iteration) -> Result<Control, HookError> {
        let mut watchers = self.watchers.iter_mut();
        watchers.try_fold(Control::Continue, |control, hook| {
            Ok(control.max(hook(state, iteration)?))
        })
    }
}
