//! The Newton loop: the accepted state, the tests that end a solve, and the way out after an error.

use super::balance::Balance;
use super::direction::Model;
use super::hooks::{Control, HookError, Hooks, Imbalance, Sets};
use super::newton::Newton;
use super::report::{Iteration, Reason, Report};
use super::rounding::Polish;
use super::valley::Valley;
use crate::linear::{System, largest};
use crate::matrix::Layout;
use crate::{Error, Problem};
use std::time::Instant;

/// The iterations without a new low of the energy or the residual after which a solve has stalled.
const PATIENCE: usize = 15;

/// The times in a row that a judging hook may change the energy, with no step between.
const MAX_CHANGES: usize = 1000;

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
    hooks: &'a mut dyn Hooks<S>,
    pub system: System,
    pub model: Model,
    pub balance: Balance,
    pub valley: Valley,
    /// A length that suits the DoFs, for steps that no stiffness determines.
    pub extent: f64,
    pub accepted: Point,
    pub trial: Point,
    pub step: Vec<f64>,
    /// Whether `state` holds a trial in place of the accepted DoFs.
    pub displaced: bool,
    /// The accepted state, until the hooks have watched it.
    unwatched: Option<Iteration>,
    /// Whether a watching hook declared convergence, which is final.
    pub ended_by_watcher: bool,
    /// Whether the last descent ended at rounding that the Hessian does not explain.
    pub ended_in_noise: bool,
    /// The DoFs in each set at the start.
    set_lengths: Vec<usize>,
    /// The multipliers of each constraint, once the start has been evaluated.
    pub multiplier_counts: Vec<usize>,
    pub report: Report,
}

/// The lowest energy and residual so far, and the iterations since either fell.
struct Records {
    value: f64,
    residual: f64,
    idle: usize,
    polish: Polish,
    /// The reason to end that the last step gave.
    ending: Option<Reason>,
}

impl Records {
    fn new(point: &Point) -> Self {
        Self {
            value: point.value,
            residual: point.residual,
            idle: 0,
            polish: Polish::default(),
            ending: None,
        }
    }

    fn enter(&mut self, point: &Point) {
        let progress = point.value < self.value || point.residual < self.residual;
        self.idle = if progress { 0 } else { self.idle + 1 };
        self.value = self.value.min(point.value);
        self.residual = self.residual.min(point.residual);
    }
}

impl<'a, S> Descent<'a, S> {
    pub fn solve(
        settings: &'a Newton,
        problem: &'a mut Problem<S>,
        state: &'a mut S,
        hooks: &'a mut dyn Hooks<S>,
    ) -> Result<Report, Error> {
        let start = Instant::now();
        let mut system = std::mem::take(&mut problem.linear_system);
        system.reset();
        let mut descent = Self {
            settings,
            problem,
            state,
            hooks,
            system,
            model: Model::new(settings.projection),
            balance: Balance::default(),
            valley: Valley::default(),
            extent: 1.0,
            accepted: Point::default(),
            trial: Point::default(),
            step: Vec::new(),
            displaced: false,
            unwatched: Some(Iteration::default()),
            ended_by_watcher: false,
            ended_in_noise: false,
            set_lengths: Vec::new(),
            multiplier_counts: Vec::new(),
            report: Report::new(),
        };
        let outcome = descent.start_and_run();
        let restored = descent.restore();
        let mut report = descent.report;
        report.linear_iterations = descent.system.iterations;
        report.time = start.elapsed();
        descent.problem.linear_system = descent.system;
        report.reason = outcome?;
        restored?;
        if report.reason.is_converged() {
            Ok(report)
        } else {
            Err(Error::NotConverged(Box::new(report)))
        }
    }

    fn start_and_run(&mut self) -> Result<Reason, Error> {
        self.hook(|hooks, state| hooks.update(state))?;
        if !self.hook(|hooks, state| hooks.is_valid(state))? {
            return Ok(Reason::InvalidStart);
        }
        self.set_lengths = self.problem.set_lengths(self.state).collect();
        self.accept_state()?;
        self.balance = Balance::new(&self.accepted.dofs);
        self.extent = extent(self.problem.layout(), &self.accepted.dofs);
        if !self.problem.constraints_mut().is_empty() {
            return self.descend_with_constraints();
        }
        let mut reason = self.descend(0)?;
        while reason.is_converged() && self.leave_saddle()? {
            reason = self.descend(1)?;
        }
        Ok(reason)
    }

    /// Takes Newton steps, at least `least` unless the gradient is zero, until there is a reason to end.
    pub fn descend(&mut self, least: usize) -> Result<Reason, Error> {
        let least = self.report.iterations + least;
        let (mut records, mut changes) = (Records::new(&self.accepted), 0);
        self.model.restart();
        loop {
            let mut control = self.watch()?;
            self.ended_by_watcher = control == Control::Converged;
            let (count, mut balanced, mut ending) = (self.report.iterations, false, None);
            if control == Control::Continue {
                balanced = self.is_balanced()?;
                // With no step left to confirm it, the floor counts as it is.
                let last =
                    count == self.settings.max_iterations && self.settings.tolerance.is_none();
                balanced |= last && self.excess(true) <= 1.0;
                let small = self.accepted.residual == 0.0 || (balanced && count >= least);
                ending = small.then_some(Reason::SmallGradient).or(records.ending);
                control = self.judge(ending.is_some())?;
            }
            match (control, ending) {
                (Control::Stop, _) => return Ok(Reason::Stopped),
                (Control::Changed, _) if changes == MAX_CHANGES => {
                    return Ok(Reason::IterationLimit);
                }
                (Control::Changed, _) => {
                    self.hook(|hooks, state| hooks.update(state))?;
                    self.accept_state()?;
                    (records, changes) = (Records::new(&self.accepted), changes + 1);
                    self.model.suspects_noise = false;
                    continue;
                }
                _ if count > self.settings.max_iterations => return Ok(Reason::IterationLimit),
                (_, Some(reason)) => return Ok(reason),
                (Control::Converged, _) if self.ended_by_watcher || count >= least => {
                    return Ok(Reason::HookConverged);
                }
                _ if count == self.settings.max_iterations => return Ok(Reason::IterationLimit),
                _ if records.idle >= PATIENCE => return Ok(Reason::Stalled),
                _ => changes = 0,
            }
            records.ending = match self.iterate(&mut records)? {
                Ok(ending) => ending,
                Err(_) if balanced => Some(Reason::SmallGradient),
                Err(_) if control == Control::Converged => Some(Reason::HookConverged),
                Err(reason) => return Ok(reason),
            };
            records.enter(&self.accepted);
        }
    }

    /// Takes one step if it can, and says whether that is a reason to end with success. Else it
    /// gives the reason why none can be taken.
    fn iterate(&mut self, records: &mut Records) -> Result<Result<Option<Reason>, Reason>, Error> {
        let (linear_iterations, residual) = (self.system.iterations, self.accepted.residual);
        let by_default = self.settings.tolerance.is_none();
        let mut first = true;
        loop {
            if !self.find_direction()? {
                return Ok(Err(Reason::LinearSolve));
            }
            let (length, size) = (largest(&self.step), self.size_at_floor());
            // A retreat shortens the step without coming any nearer to the minimum.
            let first = std::mem::take(&mut first);
            let small =
                first && self.model.undamped(length, &self.system) < self.settings.step_tolerance;
            let suspects_noise = first && self.model.suspects_noise && size.is_none();
            self.ended_in_noise = suspects_noise && self.is_noise()?;
            if let Some(landing) = self.search_line()? {
                if !small && size.is_none() && self.cut_across(&landing)? {
                    self.accept_trial(landing.fraction, linear_iterations);
                    records.polish = Polish::default();
                    return Ok(Ok(None));
                }
                self.accept_trial(landing.fraction, linear_iterations);
                self.model.learn(&landing, &self.system);
                let stays = self.accepted.residual > 0.5 * residual;
                self.model.suspects_noise =
                    by_default && stays && (landing.is_level || records.idle > 0);
                // A step that rounding swallows leaves the slope as it was, without having fallen short.
                let swallowed = length <= 64.0 * f64::EPSILON * largest(&self.accepted.dofs);
                let polished = records.polish.is_done(size) && self.excess(true) <= 1.0;
                return Ok(Ok(if small && (swallowed || !landing.fell_short()) {
                    Some(Reason::SmallStep)
                } else {
                    (polished || self.ended_in_noise).then_some(Reason::SmallGradient)
                }));
            }
            self.restore()?;
            if by_default && first && !small && !suspects_noise && size.is_none() {
                self.ended_in_noise = self.is_noise()?;
            }
            if small {
                return Ok(Ok(Some(Reason::SmallStep)));
            } else if size.is_some() || self.ended_in_noise {
                return Ok(Ok(Some(Reason::SmallGradient)));
            } else if length <= 4.0 * f64::EPSILON * largest(&self.accepted.dofs) {
                return Ok(Err(Reason::Stalled));
            } else if !self.model.retreat() {
                return Ok(Err(Reason::LineSearch));
            }
        }
    }

    /// Makes the trial, at this `fraction` of the step, the accepted state. The step's linear
    /// solves began at the count `linear_iterations`.
    pub fn accept_trial(&mut self, fraction: f64, linear_iterations: usize) {
        std::mem::swap(&mut self.accepted, &mut self.trial);
        self.displaced = false;
        self.report.iterations += 1;
        self.publish();
        self.unwatched = Some(Iteration {
            step: fraction * largest(&self.step),
            fraction,
            linear_iterations: self.system.iterations - linear_iterations,
            projected: self.model.projected,
            ..Iteration::default()
        });
    }

    fn judge(&mut self, converged: bool) -> Result<Control, Error> {
        let imbalance = Imbalance {
            gradient: &self.accepted.gradient,
            rounding: &self.balance.rounding,
            converged,
            sets: sets(self.problem),
        };
        let control = (self.report.hooks).run(|| self.hooks.judge(self.state, imbalance));
        let control = control.map_err(Error::Hook)?;
        self.check_dof_counts()?;
        Ok(control)
    }

    fn watch(&mut self) -> Result<Control, Error> {
        let Some(mut iteration) = self.unwatched.take() else {
            return Ok(Control::Continue);
        };
        iteration.index = self.report.iterations;
        iteration.value = self.accepted.value;
        iteration.residual = self.accepted.residual;
        let control = self.hook(|hooks, state| hooks.watch(state, &iteration))?;
        self.check_dof_counts()?;
        Ok(control)
    }

    /// Evaluates the user's state as it is, and makes it the accepted one.
    pub fn accept_state(&mut self) -> Result<(), Error> {
        self.problem.read_dofs(self.state, &mut self.trial.dofs);
        // An energy's own error says more, so it comes first.
        self.evaluate_trial()?;
        self.problem.check_finite(self.state)?;
        std::mem::swap(&mut self.accepted, &mut self.trial);
        self.publish();
        Ok(())
    }

    fn publish(&mut self) {
        self.report.value = self.accepted.value;
        self.report.residual = self.accepted.residual;
    }

    /// Completes `trial`, whose DoFs the user's state holds.
    pub fn evaluate_trial(&mut self) -> Result<(), Error> {
        self.check_dof_counts()?;
        let (problem, state, trial) = (&mut *self.problem, &*self.state, &mut self.trial);
        let outcome = self.report.line_search.run(|| {
            let view = problem.gradient(state)?;
            let entries = view.gradient.iter().zip(view.held);
            trial.gradient.clear();
            trial
                .gradient
                .extend(entries.map(|(&g, &held)| if held { 0.0 } else { g }));
            (trial.value, trial.scale) = (view.value, view.scale);
            trial.residual = largest(&trial.gradient);
            Ok(())
        });
        self.check_multiplier_counts().and(outcome)?;
        if self.trial.gradient.len() != self.trial.dofs.len() {
            return Err(Error::resized());
        }
        self.check_layout()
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
        let direction = super::Direction {
            step: &self.step,
            sets: sets(self.problem),
        };
        let cap = self
            .report
            .hooks
            .run(|| self.hooks.max_step(self.state, direction));
        let cap = cap.map_err(Error::Hook)?;
        super::newton::require(cap >= 0.0, "a hook's largest step", cap, "zero or positive")?;
        Ok(cap.min(1.0))
    }
}

fn sets<S>(problem: &Problem<S>) -> Sets<'_> {
    Sets {
        layout: problem.layout(),
        problem: problem.id(),
    }
}

/// How far the nodes of any set lie apart; failing that, the largest DoF; failing that, 1.
fn extent(layout: &Layout, dofs: &[f64]) -> f64 {
    let mut widest = 0.0_f64;
    for set in &layout.sets {
        let own = &dofs[set.range()];
        for node in own.chunks_exact(set.size) {
            widest =
                (node.iter().zip(own)).fold(widest, |widest, (a, b)| widest.max((a - b).abs()));
        }
    }
    let mut lengths = [widest, largest(dofs)].into_iter();
    lengths.find(|length| length.is_normal()).unwrap_or(1.0)
}
