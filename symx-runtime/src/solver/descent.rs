//! The Newton loop: the accepted state, the tests that end a solve, and the way out after an error.

use super::direction::Model;
use super::hooks::{Control, HookError, Hooks};
use super::newton::Newton;
use super::report::{Iteration, Reason, Report};
use crate::linear::{System, largest};
use crate::{Error, Problem};
use std::time::Instant;

/// The iterations without a new low of the energy or the residual after which a solve has stalled.
const PATIENCE: usize = 15;

/// A state, with its energy and its gradient, which is zero for held DoFs.
#[derive(Default)]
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
    pub accepted: Point,
    pub trial: Point,
    pub step: Vec<f64>,
    /// Whether `state` holds a trial in place of the accepted DoFs.
    pub displaced: bool,
    /// The accepted state, until the hooks have watched it.
    unwatched: Option<Iteration>,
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
}

impl Records {
    fn new(point: &Point) -> Self {
        Self {
            value: point.value,
            residual: point.residual,
            idle: 0,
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
            accepted: Point::default(),
            trial: Point::default(),
            step: Vec::new(),
            displaced: false,
            unwatched: Some(Iteration::default()),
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
        if self.problem.constraints_mut().is_empty() {
            self.descend(0)
        } else {
            self.descend_with_constraints()
        }
    }

    /// Takes Newton steps, at least `least` unless the gradient is zero, until there is a reason to end.
    pub fn descend(&mut self, least: usize) -> Result<Reason, Error> {
        let least = self.report.iterations + least;
        let mut records = Records::new(&self.accepted);
        let mut small_step = false;
        self.model.restart();
        loop {
            match self.watch()? {
                Control::Continue => {}
                Control::Converged => return Ok(Reason::HookConverged),
                Control::Stop => return Ok(Reason::Stopped),
                Control::Changed => {
                    self.hook(|hooks, state| hooks.update(state))?;
                    self.accept_state()?;
                    (records, small_step) = (Records::new(&self.accepted), false);
                }
            }
            let (residual, count) = (self.accepted.residual, self.report.iterations);
            let small_gradient = residual < self.settings.tolerance;
            if residual == 0.0 || (small_gradient && count >= least) {
                return Ok(Reason::SmallGradient);
            } else if small_step {
                return Ok(Reason::SmallStep);
            } else if count >= self.settings.max_iterations {
                return Ok(Reason::IterationLimit);
            } else if records.idle >= PATIENCE {
                return Ok(Reason::Stalled);
            }
            match self.iterate()? {
                Ok(small) => small_step = small,
                Err(_) if small_gradient => return Ok(Reason::SmallGradient),
                Err(reason) => return Ok(reason),
            }
            records.enter(&self.accepted);
        }
    }

    /// Takes one step and says whether it met the step tolerance, or gives the reason why none can be taken.
    fn iterate(&mut self) -> Result<Result<bool, Reason>, Error> {
        let linear_iterations = self.system.iterations;
        let mut first = true;
        loop {
            if !self.find_direction()? {
                return Ok(Err(Reason::LinearSolve));
            }
            let length = largest(&self.step);
            // A retreat shortens the step without coming any nearer to the minimum.
            let small = std::mem::take(&mut first)
                && self.model.undamped(length, &self.system) < self.settings.step_tolerance;
            if let Some(landing) = self.search_line()? {
                std::mem::swap(&mut self.accepted, &mut self.trial);
                self.displaced = false;
                self.report.iterations += 1;
                self.publish();
                self.unwatched = Some(Iteration {
                    step: landing.fraction * length,
                    fraction: landing.fraction,
                    linear_iterations: self.system.iterations - linear_iterations,
                    projected: self.model.projected,
                    ..Iteration::default()
                });
                self.model.learn(&landing, &self.system);
                // A step that rounding swallows leaves the slope as it was, without having fallen short.
                let swallowed = length <= 64.0 * f64::EPSILON * largest(&self.accepted.dofs);
                return Ok(Ok(small && (swallowed || !landing.fell_short())));
            }
            self.restore()?;
            if small {
                return Ok(Err(Reason::SmallStep));
            } else if length <= 4.0 * f64::EPSILON * largest(&self.accepted.dofs) {
                return Ok(Err(Reason::Stalled));
            } else if !self.model.retreat() {
                return Ok(Err(Reason::LineSearch));
            }
        }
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
        self.check_multiplier_counts().and(outcome)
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
                "a hook changed the number of DoFs in set {set} from {before} to {now} during a solve"
            ))),
        }
    }

    /// Puts the accepted DoFs back, if a trial displaced them.
    fn restore(&mut self) -> Result<(), Error> {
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
            layout: self.problem.layout(),
            problem: self.problem.id(),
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
