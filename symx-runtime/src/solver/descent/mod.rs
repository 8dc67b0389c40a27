//! The Newton loop, and the tests that end it.
//!
//! A step is a [`direction`] and a [`line_search`], with a look ahead in a [`valley`]. The solve
//! ends in [`balance`] or at [`rounding`], unless that is a [`saddle`] or a [`runaway`].
//! [`constraints`] repeat it, and [`islands`] share each linear solve.
//! A sum of squares begins with steps by [`marquardt`]. Between steps, [`local`] solves may
//! settle the [`hot_spots`].

mod balance;
mod constraints;
mod direction;
mod hot_spots;
mod islands;
mod line_search;
mod local;
mod marquardt;
mod model;
mod projector;
mod rounding;
mod runaway;
mod saddle;
mod state;
mod valley;

use super::hooks::{Control, Hooks};
use super::newton::Newton;
use crate::linear::Equations;
use crate::matrix::Layout;
use crate::ranks::Ranks;
use crate::report::{Reason, Report};
use crate::{Error, Problem};
use balance::Balance;
use rounding::Polish;
use state::{Descent, Point};
use std::time::Instant;

/// The iterations without a new low of the energy or the residual after which a solve has stalled.
const PATIENCE: usize = 15;

/// The times in a row that a judging hook may change the energy, with no step between.
const MAX_CHANGES: usize = 1000;
/// The forces are summed again once the residual is below this share of the largest known sum.
const NEAR: f64 = 1e-5;

impl Newton {
    /// Moves the DoFs in `state` to a local minimum of `problem`, subject to its constraints.
    ///
    /// # Errors
    /// [`Error::NotConverged`] with the report, or any error of an evaluation. After an error the
    /// DoFs are those of the last accepted state.
    pub fn minimize<S>(&self, problem: &mut Problem<S>, state: &mut S) -> Result<Report, Error> {
        self.minimize_with(problem, state, ())
    }

    /// [`Newton::minimize`] with hooks.
    ///
    /// # Errors
    /// Also [`Error::Hook`]. After an error, [`Hooks::update`] has run for the last accepted state.
    pub fn minimize_with<S>(
        &self,
        problem: &mut Problem<S>,
        state: &mut S,
        mut hooks: impl Hooks<S>,
    ) -> Result<Report, Error> {
        self.validate()?;
        problem.check_linear_solver(self.linear_solver)?;
        let mut system = std::mem::take(&mut problem.linear_system);
        system.reset(self.remember_rates);
        let outcome = self.run(problem, state, &mut hooks, &mut system, &Ranks::default());
        problem.linear_system = system;
        outcome
    }

    /// One solve, on each of the `ranks`.
    pub(super) fn run<S>(
        &self,
        problem: &mut Problem<S>,
        state: &mut S,
        hooks: &mut dyn Hooks<S>,
        system: &mut dyn Equations,
        ranks: &Ranks<'_>,
    ) -> Result<Report, Error> {
        let start = Instant::now();
        let mut descent = Descent::new(self, problem, state, hooks, system, ranks);
        let outcome = descent.start_and_run();
        let restored = descent.restore();
        let mut report = descent.report;
        report.linear_iterations = system.work().iterations();
        report.linear_work = system.work();
        report.linear_solver = system.last_method().unwrap_or(self.linear_solver);
        report.time = start.elapsed();
        report.reason = ranks.finish(outcome.and_then(|reason| restored.map(|()| reason)))?;
        if report.reason.is_converged() {
            Ok(report)
        } else {
            Err(Error::NotConverged(Box::new(report)))
        }
    }
}

/// The lowest energy and residual so far, and the iterations since either fell.
struct Records {
    value: f64,
    residual: f64,
    idle: usize,
    /// Whether the slope showed a fall beyond rounding in the last step.
    fell: bool,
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
            fell: false,
            polish: Polish::default(),
            ending: None,
        }
    }

    fn enter(&mut self, point: &Point) {
        let progress = std::mem::take(&mut self.fell)
            || point.value < self.value
            || point.residual < self.residual;
        self.idle = if progress { 0 } else { self.idle + 1 };
        self.value = self.value.min(point.value);
        self.residual = self.residual.min(point.residual);
    }
}

impl<S> Descent<'_, S> {
    fn start_and_run(&mut self) -> Result<Reason, Error> {
        if !self.is_allowed()? {
            return Ok(Reason::InvalidStart);
        }
        self.set_lengths = self.problem.set_lengths(self.state).collect();
        self.accept_state()?;
        self.balance = Balance::new(&self.accepted.dofs, self.accepted.scale);
        self.extent = extent(self.problem.layout(), &self.accepted.dofs, self.ranks);
        self.islands.are_ignored = self.ranks.are_linked();
        let (value, residual) = (self.accepted.value, self.accepted.residual);
        let reason = match self.problem.constraints_mut().is_empty() {
            true => self.descend_freely()?,
            false => self.descend_with_constraints()?,
        };
        let is_by_default = reason == Reason::SmallGradient && self.settings.tolerance.is_none();
        if is_by_default && self.has_run_away(value, residual)? {
            return Ok(Reason::Unbounded);
        }
        Ok(reason)
    }

    fn descend_freely(&mut self) -> Result<Reason, Error> {
        let is_fit = self.problem.is_least_squares() && !self.ranks.are_linked();
        self.marquardt = is_fit.then(Default::default);
        let mut reason = self.descend(0)?;
        self.marquardt = None;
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
        self.remainder.clear();
        let mut relaxed_at = self.report.iterations;
        loop {
            let mut control = self.watch()?;
            self.ended_by_watcher = control == Control::Converged;
            let (count, mut balanced, mut ending) = (self.report.iterations, false, None);
            if control == Control::Continue {
                balanced = self.is_balanced()?;
                // With no step left to confirm it, the floor counts as it is.
                if count == self.settings.max_iterations
                    && count > 0
                    && self.marquardt.is_none()
                    && self.settings.tolerance.is_none()
                {
                    self.balance.weigh_last(
                        self.problem.assembled().hessian,
                        &self.accepted.dofs,
                        self.ranks,
                    );
                    balanced |= self.excess(true) <= 1.0;
                }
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
                _ => {}
            }
            if std::mem::replace(&mut relaxed_at, count) < count
                && !balanced
                && self.relax_locally()?
            {
                continue;
            }
            records.ending = match self.iterate(&mut records)? {
                Ok(ending) => ending,
                Err(_) if balanced => Some(Reason::SmallGradient),
                Err(_) if control == Control::Converged => Some(Reason::HookConverged),
                Err(reason) => return Ok(reason),
            };
            records.enter(&self.accepted);
            changes *= usize::from(self.report.iterations == count);
        }
    }

    /// Takes one step if it can, and says whether that is a reason to end with success. Else it
    /// gives the reason why none can be taken.
    fn iterate(&mut self, records: &mut Records) -> Result<Result<Option<Reason>, Reason>, Error> {
        let (linear_iterations, residual) =
            (self.system.work().iterations(), self.accepted.residual);
        if self.step_by_marquardt(linear_iterations)? {
            return Ok(Ok(None));
        }
        let by_default = self.settings.tolerance.is_none();
        let mut first = true;
        loop {
            let is_found = self.find_direction()?;
            self.remainder.clear();
            if !is_found {
                return Ok(Err(Reason::LinearSolve));
            }
            let (length, size) = (self.ranks.largest(&self.step), self.size_at_floor());
            // A retreat shortens the step without coming any nearer to the minimum.
            let first = std::mem::take(&mut first);
            let small =
                first && self.model.undamped(length, self.system) < self.settings.step_tolerance;
            let suspects_noise = first && self.model.suspects_noise && size.is_none();
            self.ended_in_noise = suspects_noise && self.is_noise()?;
            if let Some(landing) = self.search_line()? {
                if !small && size.is_none() && self.cut_across(&landing)? {
                    self.accept_trial(landing.fraction, linear_iterations);
                    records.polish = Polish::default();
                    return Ok(Ok(None));
                }
                // A small body's fall is lost in a large one's energy, but still shows in the slope.
                let fall = -landing.fraction * self.slope(&self.accepted);
                records.fell = by_default && fall > 1e4 * f64::EPSILON * self.energy_noise();
                self.accept_trial(landing.fraction, linear_iterations);
                self.model.learn(&landing, self.system);
                if landing.is_held_back() && !self.ranks.are_linked() {
                    let rest = 1.0 - landing.fraction;
                    self.remainder.extend(self.step.iter().map(|d| rest * d));
                }
                let stays = self.accepted.residual > 0.5 * residual;
                self.model.suspects_noise =
                    by_default && stays && (landing.is_level || records.idle > 0);
                // A step that rounding swallows leaves the slope as it was, without having fallen short.
                let swallowed = self.is_within(64.0);
                let is_spent = self.balance.is_negligible(fall, self.energy_noise());
                let polished = records.polish.is_done(size) && is_spent && self.excess(true) <= 1.0;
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
            } else if self.is_within(4.0) {
                // The stiffness lent to a flat direction may be what made the step so short.
                if !(self.system.has_flat_nodes() && self.model.soften()) {
                    return Ok(Err(Reason::Stalled));
                }
            } else if !self.model.retreat() {
                return Ok(Err(Reason::LineSearch));
            }
        }
    }

    /// Whether the accepted gradient meets the explicit tolerance, or else the default rule without
    /// its floor. The floor can hide a load, so only a further step lets it count.
    pub fn is_balanced(&mut self) -> Result<bool, Error> {
        let residual = self.accepted.residual;
        if let Some(tolerance) = self.settings.tolerance {
            return Ok(residual < tolerance);
        }
        let forces = &mut self.balance.forces;
        let most = self.ranks.largest(forces);
        if most > 0.0 && residual > NEAR * most {
            return Ok(false);
        }
        let start = std::time::Instant::now();
        self.problem.force_sums(self.state, forces)?;
        self.report.line_search.time += start.elapsed();
        self.check_layout()?;
        self.ranks.share(&mut self.balance.forces);
        Ok(self.excess(false) <= 1.0)
    }
}

/// How far the nodes of any set lie apart; failing that, the largest DoF; failing that, 1.
fn extent(layout: &Layout, dofs: &[f64], ranks: &Ranks<'_>) -> f64 {
    let mut widest = 0.0_f64;
    for set in &layout.sets {
        let own = &dofs[set.range()];
        for node in own.chunks_exact(set.size) {
            widest =
                (node.iter().zip(own)).fold(widest, |widest, (a, b)| widest.max((a - b).abs()));
        }
    }
    let mut lengths = [ranks.max(widest), ranks.largest(dofs)].into_iter();
    lengths.find(|length| length.is_normal()).unwrap_or(1.0)
}
