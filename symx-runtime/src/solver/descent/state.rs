//! One solve in progress: its accepted state, its trial, and its calls of the problem and the hooks.

use super::balance::Balance;
use super::islands::Islands;
use super::marquardt::Marquardt;
use super::model::{Model, Valley};
use crate::error::HookError;
use crate::linear::Equations;
use crate::ranks::Ranks;
use crate::report::{Iteration, Report};
use crate::solver::hooks::{Control, Direction, Hooks, Imbalance, Sets};
use crate::solver::newton::{Newton, require};
use crate::{Error, Problem};

/// A state, with its energy and its gradient, which is zero for held DoFs.
#[derive(Clone, Default)]
pub struct Point {
    pub dofs: Vec<f64>,
    pub value: f64,
    /// The sum of the sizes of the terms in `value`.
    pub scale: f64,
    pub gradient: Vec<f64>,
    pub residual: f64,
}

/// One solve in progress.
pub struct Descent<'a, S> {
    pub settings: &'a Newton,
    pub problem: &'a mut Problem<S>,
    pub state: &'a mut S,
    pub hooks: &'a mut dyn Hooks<S>,
    pub system: &'a mut dyn Equations,
    /// Every decision goes by what all of them see.
    pub ranks: &'a Ranks<'a>,
    pub model: Model,
    pub balance: Balance,
    pub valley: Valley,
    pub islands: Islands,
    /// It is there while a sum of squares takes its first steps.
    pub marquardt: Option<Marquardt>,
    /// A length that suits the DoFs, for steps that no stiffness determines.
    pub extent: f64,
    pub accepted: Point,
    pub trial: Point,
    pub step: Vec<f64>,
    /// What a hook cut off the last step, if that was most of it. The next step is much like it.
    pub remainder: Vec<f64>,
    /// Whether `state` holds a trial in place of the accepted DoFs.
    pub displaced: bool,
    /// The accepted state, until the hooks have watched it.
    unwatched: Option<Iteration>,
    /// Whether a watching hook declared convergence, which is final.
    pub ended_by_watcher: bool,
    /// Whether the last descent ended at rounding that the Hessian does not explain.
    pub ended_in_noise: bool,
    /// The DoFs in each set at the start.
    pub set_lengths: Vec<usize>,
    /// The multipliers of each constraint, once the start has been evaluated.
    pub multiplier_counts: Vec<usize>,
    pub report: Report,
}

impl<'a, S> Descent<'a, S> {
    pub fn new(
        settings: &'a Newton,
        problem: &'a mut Problem<S>,
        state: &'a mut S,
        hooks: &'a mut dyn Hooks<S>,
        system: &'a mut dyn Equations,
        ranks: &'a Ranks<'a>,
    ) -> Self {
        Self {
            settings,
            problem,
            state,
            hooks,
            system,
            ranks,
            model: Model::new(settings.projection),
            balance: Balance::default(),
            valley: Valley::default(),
            islands: Islands::default(),
            marquardt: None,
            extent: 1.0,
            accepted: Point::default(),
            trial: Point::default(),
            step: Vec::new(),
            remainder: Vec::new(),
            displaced: false,
            unwatched: Some(Iteration::default()),
            ended_by_watcher: false,
            ended_in_noise: false,
            set_lengths: Vec::new(),
            multiplier_counts: Vec::new(),
            report: Report::new(),
        }
    }

    /// Makes the trial, at this `fraction` of the step, the accepted state. The step's linear
    /// solves began at the count `linear_iterations`.
    pub fn accept_trial(&mut self, fraction: f64, linear_iterations: usize) {
        self.keep_trial();
        self.report.iterations += 1;
        self.unwatched = Some(Iteration {
            step: fraction * self.ranks.largest(&self.step),
            fraction,
            linear_iterations: self.system.work().iterations() - linear_iterations,
            projected: self.model.projected,
            ..Iteration::default()
        });
    }

    pub fn judge(&mut self, converged: bool) -> Result<Control, Error> {
        let imbalance = Imbalance {
            gradient: &self.accepted.gradient,
            rounding: &self.balance.rounding,
            converged,
            sets: sets(self.problem),
        };
        let control = (self.report.hooks).run(|| self.hooks.judge(self.state, imbalance));
        let control = control.map_err(Error::Hook)?;
        self.check_dof_counts()?;
        Ok(self.joint(control))
    }

    pub fn watch(&mut self) -> Result<Control, Error> {
        let Some(mut iteration) = self.unwatched.take() else {
            return Ok(Control::Continue);
        };
        iteration.index = self.report.iterations;
        iteration.value = self.accepted.value;
        iteration.residual = self.accepted.residual;
        let control = self.hook(|hooks, state| hooks.watch(state, &iteration))?;
        self.check_dof_counts()?;
        Ok(self.joint(control))
    }

    /// The strongest answer of any rank's hooks. Convergence needs that of all.
    fn joint(&self, control: Control) -> Control {
        const ORDER: [Control; 4] = [
            Control::Continue,
            Control::Converged,
            Control::Changed,
            Control::Stop,
        ];
        let range = self.ranks.range(f64::from(control as u8));
        match range.map(|place| ORDER[place as usize]) {
            [least, Control::Converged] => least,
            [_, most] => most,
        }
    }

    /// Tells the hooks that the DoFs were written, and returns whether they allow the state.
    pub fn is_allowed(&mut self) -> Result<bool, Error> {
        self.hook(|hooks, state| hooks.update(state))?;
        let is_valid = self.hook(|hooks, state| hooks.is_valid(state))?;
        Ok(self.ranks.all(is_valid))
    }

    /// Evaluates the user's state as it is, and makes it the accepted one.
    pub fn accept_state(&mut self) -> Result<(), Error> {
        self.problem.read_dofs(self.state, &mut self.trial.dofs);
        // An energy's own error says more, so it comes first.
        self.evaluate_trial()?;
        self.problem.check_finite(self.state)?;
        self.keep_trial();
        Ok(())
    }

    /// Makes the trial, which the user's state holds, the accepted one.
    pub fn keep_trial(&mut self) {
        std::mem::swap(&mut self.accepted, &mut self.trial);
        self.displaced = false;
        self.report.value = self.accepted.value;
        self.report.residual = self.accepted.residual;
    }

    /// Completes `trial`, whose DoFs the user's state holds.
    pub fn evaluate_trial(&mut self) -> Result<(), Error> {
        self.check_dof_counts()?;
        let (problem, state, trial) = (&mut *self.problem, &*self.state, &mut self.trial);
        let outcome = self.report.line_search.run(|| {
            let view = problem.gradient(state)?;
            view.gradient.clone_into(&mut trial.gradient);
            Ok([view.value, view.scale])
        });
        let outcome = self.check_multiplier_counts().and(outcome);
        let (ranks, totals) = (self.ranks, self.ranks.agree(outcome)?);
        if self.trial.gradient.len() != self.trial.dofs.len() {
            return Err(Error::resized());
        }
        self.check_layout()?;
        let (trial, held) = (&mut self.trial, ranks.held(self.problem.assembled().held));
        ranks.share(&mut trial.gradient);
        (trial.gradient.iter_mut().zip(&*held))
            .for_each(|(g, &held)| *g = if held { 0.0 } else { *g });
        [trial.value, trial.scale] = ranks.sums(totals);
        trial.residual = ranks.largest(&trial.gradient);
        ranks.agree(Ok(()))
    }

    /// The last Hessian times a `vector`.
    pub fn hessian_times(&self, vector: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; vector.len()];
        self.problem.assembled().hessian.apply(vector, &mut product);
        self.ranks.share(&mut product);
        product
    }

    /// The slope of the energy along the step, at a `point`.
    pub fn slope(&self, point: &Point) -> f64 {
        self.ranks.dot(&point.gradient, &self.step)
    }

    /// The largest ratio of the accepted gradient to what the default rule allows.
    pub fn excess(&self, floor: bool) -> f64 {
        let gradient = &self.accepted.gradient;
        let own = (self.balance).excess(self.problem.layout(), floor, |i| gradient[i]);
        self.ranks.max(own)
    }

    /// Refuses an evaluation that saw other numbers of DoFs than the start.
    pub fn check_layout(&self) -> Result<(), Error> {
        let lengths = self
            .problem
            .layout()
            .sets
            .iter()
            .map(|set| set.range().len());
        let same = lengths.eq(self.set_lengths.iter().copied());
        same.then_some(()).ok_or_else(Error::resized)
    }

    /// Refuses a change in the number of DoFs of any set.
    pub fn check_dof_counts(&self) -> Result<(), Error> {
        let lengths = self.problem.set_lengths(self.state).zip(&self.set_lengths);
        match lengths
            .enumerate()
            .find(|(_, (now, before))| now != *before)
        {
            None => Ok(()),
            Some((set, (now, before))) => Err(Error::Invalid(format!(
                "the number of DoFs in set {set} changed from {before} to {now} during a solve"
            ))),
        }
    }

    /// Puts the accepted DoFs back, if a trial displaced them.
    pub fn restore(&mut self) -> Result<(), Error> {
        if std::mem::take(&mut self.displaced) {
            self.problem.write_dofs(self.state, &self.accepted.dofs)?;
            self.hook(|hooks, state| hooks.update(state))?;
        }
        Ok(())
    }

    pub fn hook<R>(
        &mut self,
        call: impl FnOnce(&mut dyn Hooks<S>, &mut S) -> Result<R, HookError>,
    ) -> Result<R, Error> {
        let result = self.report.hooks.run(|| call(self.hooks, self.state));
        result.map_err(Error::Hook)
    }

    /// The fraction of the step that the hooks allow.
    pub fn allowed_fraction(&mut self) -> Result<f64, Error> {
        let direction = Direction {
            step: &self.step,
            sets: sets(self.problem),
        };
        let cap = self
            .report
            .hooks
            .run(|| self.hooks.max_step(self.state, direction));
        let cap = cap.map_err(Error::Hook)?;
        require(cap >= 0.0, "a hook's largest step", cap, "zero or positive")?;
        Ok(self.ranks.range(cap)[0].min(1.0))
    }
}

fn sets<S>(problem: &Problem<S>) -> Sets<'_> {
    Sets {
        layout: problem.layout(),
        problem: problem.id(),
    }
}
