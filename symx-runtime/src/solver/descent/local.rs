//! Solves for a few nodes alone, where nearly all of the imbalance sits on them.
//!
//! One crease that buckles, or one contact that slips, would else take many steps of the whole
//! mesh, and force all of it to be projected. This is nonlinear elimination, as in Lanzkron, Rose
//! and Wilkes (1996).

use super::hot_spots::{HotSpots, heat};
use super::state::Descent;
use crate::error::HookError;
use crate::solver::hooks::{Control, Direction, Hooks, Imbalance, Sets};
use crate::{Error, LinearSolver};
use std::time::Instant;

/// In a smaller mesh, a step of the whole costs little more than a local one.
const LEAST_NODES: usize = 1000;
/// A local solve ends at this share of the heat outside it, or at that of its own, or after so many steps.
const OF_OUTSIDE: f64 = 0.3;
const OF_INSIDE: f64 = 1e-6;
const MAX_ITERATIONS: usize = 20;
/// Forces within so many roundings are left to the steps of the whole, which can tell rounding apart.
const ROUNDINGS: f64 = 1e4;

/// The hooks of the whole, as the solve of a region calls them.
struct Confined<'a, S> {
    hooks: &'a mut dyn Hooks<S>,
    sets: Sets<'a>,
    /// Each free DoF's place in the whole, and in the region.
    places: &'a [[usize; 2]],
    stiffness: &'a [f64],
    step: Vec<f64>,
    /// The heat at which the solve ends.
    goal: f64,
}

impl<S> Hooks<S> for Confined<'_, S> {
    fn update(&mut self, state: &mut S) -> Result<(), HookError> {
        self.hooks.update(state)
    }

    fn max_step(&mut self, state: &mut S, direction: Direction<'_>) -> Result<f64, HookError> {
        (self.places.iter()).for_each(|&[whole, own]| self.step[whole] = direction.step[own]);
        let (step, sets) = (&self.step, self.sets);
        self.hooks.max_step(state, Direction { step, sets })
    }

    fn is_valid(&mut self, state: &S) -> Result<bool, HookError> {
        self.hooks.is_valid(state)
    }

    fn judge(&mut self, _: &mut S, imbalance: Imbalance<'_>) -> Result<Control, HookError> {
        let term =
            |&[whole, own]: &[usize; 2]| heat(imbalance.gradient[own], self.stiffness[whole]);
        Ok(
            match self.places.iter().map(term).sum::<f64>() <= self.goal {
                true => Control::Converged,
                false => Control::Continue,
            },
        )
    }
}

impl<S> Descent<'_, S> {
    /// Moves the nodes round the largest forces, and returns whether that gave a new accepted state.
    pub fn relax_locally(&mut self) -> Result<bool, Error> {
        let is_large = self.problem.layout().nodes() >= LEAST_NODES;
        let is_apt = is_large
            && !self.ranks.are_linked()
            && !(self.model.at_floor || self.model.suspects_noise)
            && self.remainder.is_empty();
        if !(self.settings.local_solves && is_apt && self.problem.can_confine()) {
            return Ok(false);
        }
        let (start, hessian) = (Instant::now(), self.problem.assembled().hessian);
        let Some(spots) = HotSpots::find(hessian, &self.accepted.gradient, &self.balance.stiffness)
        else {
            return Ok(false);
        };
        let roundings = self.balance.rounding.iter().map(|force| ROUNDINGS * force);
        if spots.inside.sqrt() <= self.balance.norm(roundings) {
            return Ok(false);
        }
        self.displaced = true;
        let outcome = self.solve_region(&spots);
        self.hook(|hooks, state| hooks.confine(state, None))?;
        outcome?;
        self.report.local_solves.count += 1;
        self.report.local_solves.time += start.elapsed();
        self.problem.read_dofs(self.state, &mut self.trial.dofs);
        if self.visit_trial()? && self.trial.value <= self.accepted.value {
            self.keep_trial();
            // This fall of the gradient says nothing about the next step of the whole.
            self.model.restart();
            return Ok(true);
        }
        self.restore()?;
        Ok(false)
    }

    fn solve_region(&mut self, spots: &HotSpots) -> Result<(), Error> {
        self.hook(|hooks, state| hooks.confine(state, Some(&spots.nodes)))?;
        self.hook(|hooks, state| hooks.update(state))?;
        let (layout, problem) = (&self.problem.layout().clone(), self.problem.id());
        let newton = (self.settings.clone().tolerance(0.0))
            .check_saddles(false)
            .linear_solver(LinearSolver::ConjugateGradient)
            .max_iterations(MAX_ITERATIONS);
        let outcome =
            self.problem
                .confined(self.state, &spots.nodes, &mut |region, state, places| {
                    let hooks = Confined {
                        hooks: self.hooks,
                        sets: Sets { layout, problem },
                        places,
                        stiffness: &self.balance.stiffness,
                        step: vec![0.0; layout.dofs()],
                        goal: (OF_OUTSIDE * spots.outside).max(OF_INSIDE * spots.inside),
                    };
                    newton.minimize_with(region, state, hooks)
                });
        match outcome {
            Ok(report) => self.report.local_iterations += report.iterations,
            Err(Error::NotConverged(report)) => self.report.local_iterations += report.iterations,
            Err(error @ Error::Hook(_)) => return Err(error),
            // The rim has outgrown its room. The steps of the whole will meet any other fault again.
            Err(_) => {}
        }
        Ok(())
    }
}
