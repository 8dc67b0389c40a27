//! Finds a direction of descent: by Newton's own if it can, else with projection, then damping.

use super::state::Descent;
use crate::Error;
use crate::assembly::Projecting;
use crate::linear::{Equations, Outcome, Request, Source};

/// A loose solve underestimates the step, so one that passes the step tolerance is solved to this.
const CONFIRMING: f64 = 1e-3;
/// A gradient of rounding errors is solved to this, so that the step shows a load hidden among them.
const POLISHING: f64 = 1e-4;
/// The loosest solve by a method that gains a digit cheaply. It saves Newton iterations.
const EXACTING: f64 = 0.01;
/// The most by which stiff penalties tighten a linear solve.
const LEAST_SHARE: f64 = 1e-8;
/// Up to this damping, the members of large elements are not projected. Their Hessians may all but
/// cancel, as in a volume, and would then leave a stiffness that is not there.
const SPARING: f64 = 2e-3;
/// A guess may multiply the residual by this much, since what it adds is local and soon solved.
const WORST_GUESS: f64 = 20.0;
/// The loosest solve for the correction to a guess.
const CORRECTING: f64 = 0.3;

impl<S> Descent<'_, S> {
    /// Sets `step` to a direction of descent, or returns false if there is none.
    pub fn find_direction(&mut self) -> Result<bool, Error> {
        let residual = self.accepted.residual;
        'assemble: loop {
            if !self.assemble()? && self.model.projector.tighten(residual) {
                continue;
            }
            loop {
                match self.solve_for_step()? {
                    Outcome::Solved | Outcome::Unfinished => return Ok(true),
                    Outcome::Indefinite if self.model.projector.tighten(residual) => {
                        continue 'assemble;
                    }
                    _ if self.model.damp(10.0) => {}
                    _ => return Ok(false),
                }
            }
        }
    }

    /// Assembles the Hessian at the accepted state.
    pub fn assemble_as(&mut self, projecting: Projecting<'_>) -> Result<(), Error> {
        self.assemble_damped((projecting, 1.0), &[])
    }

    /// The same with a share of the projection, and with `damping` added to its diagonal.
    pub fn assemble_damped(
        &mut self,
        projecting: (Projecting<'_>, f64),
        damping: &[f64],
    ) -> Result<(), Error> {
        self.check_dof_counts()?;
        let (problem, state) = (&mut *self.problem, &*self.state);
        let outcome = (self.report.assembly).run(|| {
            problem
                .assemble_damped(state, projecting, false, damping)
                .map(drop)
        });
        self.ranks.agree(outcome)?;
        self.check_layout()?;
        self.check_multiplier_counts()
    }

    /// Assembles and loads the system, and returns whether its diagonal blocks are semi-definite.
    fn assemble(&mut self) -> Result<bool, Error> {
        let mut marks = Vec::new();
        let (layout, gradient) = (self.problem.layout(), &self.accepted.gradient);
        let projecting =
            match self
                .model
                .projector
                .choose(layout, gradient, self.accepted.residual, &mut marks)
            {
                Projecting::All if self.model.damping <= SPARING => Projecting::AllButMembers,
                projecting => projecting,
            };
        self.model.projected = !matches!(projecting, Projecting::None);
        self.report.projected_assemblies += usize::from(self.model.projected);
        self.assemble_damped((projecting, self.model.projector.share()), &[])?;

        let (definite, start) = (self.load(), std::time::Instant::now());
        if self.settings.tolerance.is_none() {
            self.balance.weigh(
                self.problem.assembled().hessian,
                &self.accepted.dofs,
                self.ranks,
            );
            self.model.at_floor = self.excess(true) <= 1.0;
        }
        self.report.linear_solve.time += start.elapsed();
        Ok(definite)
    }

    /// Loads the assembled system, and returns whether its diagonal blocks are semi-definite.
    pub fn load(&mut self) -> bool {
        let start = std::time::Instant::now();
        // The parameters of a fit have any units, and it has no force where it has no stiffness.
        let flat = if self.problem.is_least_squares() {
            f64::EPSILON.powi(2)
        } else {
            self.model.flat
        };
        let extent = self.extent;
        // A node with no stiffness first moves across the DoFs' extent.
        let empty = |force: f64| {
            if force > 0.0 {
                flat * force / extent
            } else {
                1.0
            }
        };
        let definite = self.problem.with_source(self.state, |source| {
            (self.system).load(source, &self.accepted.gradient, flat, &empty)
        });
        self.model.norm = self.system.norm();
        self.report.linear_solve.time += start.elapsed();
        definite
    }

    /// A linear solve by the settings alone.
    pub fn request(&self) -> Request {
        let dofs = self.ranks.sum(self.accepted.dofs.len() as f64) as usize;
        let limit = (100 + 10 * dofs).min(10_000);
        self.settings.request(self.settings.linear_tolerance, limit)
    }

    fn solve_for_step(&mut self) -> Result<Outcome, Error> {
        let (settings, point, model) = (self.settings, &self.accepted, &self.model);
        let needed = match settings.tolerance {
            Some(tolerance) => Some(tolerance / point.residual),
            None if model.at_floor || model.suspects_noise => None,
            None => Some(self.excess(true).recip()),
        };
        let forcing = needed.map_or(POLISHING, |needed| model.forcing(needed));
        let share = self.system.soft_share().max(LEAST_SHARE);
        let mut request = self.request();
        request.damping = model.damping;
        request.tolerance = request.tolerance.min(forcing);
        request.cheap_tolerance = EXACTING;
        if share < 0.5 {
            request.tolerance = request.tolerance.min(0.1 * share);
        }
        let hessian = self.problem.assembled().hessian;
        let weights = match settings.tolerance {
            None => (self.islands).weights(hessian, &point.gradient, &self.balance),
            Some(_) => Vec::new(),
        };
        if !(weights.is_empty() && self.remainder.is_empty()) {
            let tolerance = self.shift_forces(&weights, request.tolerance);
            let outcome = self.solve_loaded(
                Request {
                    tolerance,
                    ..request
                },
                &weights,
            )?;
            if outcome == Outcome::Solved {
                return Ok(outcome);
            }
            self.system.set_gradient(&self.accepted.gradient);
            if outcome == Outcome::Indefinite {
                return Ok(outcome);
            }
            self.islands.are_ignored |= !weights.is_empty();
            self.remainder.clear();
        }
        self.solve_loaded(request, &[])
    }

    /// Loads the forces times any `weights`, less those of the remainder if that is a fair guess.
    /// Returns what `tolerance` is relative to them.
    fn shift_forces(&mut self, weights: &[f64], tolerance: f64) -> f64 {
        let guessed = (!self.remainder.is_empty()).then(|| self.hessian_times(&self.remainder));
        let (system, gradient) = (&mut self.system, &self.accepted.gradient);
        let mut load = |mut forces: Vec<f64>| {
            forces.iter_mut().zip(weights).for_each(|(g, w)| *g *= w);
            system.set_gradient(&forces);
            system.norm()
        };
        let whole = load(gradient.clone());
        if let Some(mut forces) = guessed {
            forces.iter_mut().zip(gradient).for_each(|(f, g)| *f += g);
            let left = load(forces);
            if left <= WORST_GUESS * whole {
                return (tolerance * whole / left).min(CORRECTING);
            }
            self.remainder.clear();
            load(gradient.clone());
        }
        tolerance
    }

    /// Solves for the loaded forces, and undoes their `weights` and their shift.
    fn solve_loaded(&mut self, mut request: Request, weights: &[f64]) -> Result<Outcome, Error> {
        let (settings, point, guess) = (self.settings, &self.accepted, &self.remainder);
        let (system, step) = (&mut *self.system, &mut self.step);
        let ranks = self.ranks;
        step.resize(point.dofs.len(), 0.0);
        let read = |system: &dyn Equations, step: &mut [f64]| {
            system.solution(step);
            step.iter_mut().zip(weights).for_each(|(d, w)| *d /= w);
            step.iter_mut()
                .zip(guess)
                .for_each(|(d, guess)| *d += guess);
        };
        let mut solve = |source: Source<'_>| {
            let mut outcome = system.solve(source, request)?;
            read(system, step);
            if outcome == Outcome::Solved && ranks.largest(step) < settings.step_tolerance {
                request.tolerance = request.tolerance.min(CONFIRMING);
                outcome = system.refine(source, request)?;
                read(system, step);
            }
            let slope = ranks.dot(step, &point.gradient);
            let descends = slope <= 0.0 && slope.is_finite();
            Ok(match outcome {
                Outcome::Solved | Outcome::Unfinished if !descends => Outcome::Singular,
                _ => outcome,
            })
        };
        (self.report.linear_solve).run(|| self.problem.with_source(self.state, &mut solve))
    }
}
