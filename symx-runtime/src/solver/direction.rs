//! Finds a direction of descent: by Newton's own if it can, else with projection, then damping.

use super::descent::Descent;
use super::line_search::Landing;
use super::newton::ProjectionPolicy;
use super::projector::Projector;
use crate::Error;
use crate::assembly::Projecting;
use crate::linear::{Outcome, Request, System, dot, largest};

/// The range of the forcing sequence: the relative residual of each linear solve.
const LOOSEST: f64 = 0.9;
const TIGHTEST: f64 = 1e-5;
/// A loose solve underestimates the step, so one that passes the step tolerance is solved to this.
const CONFIRMING: f64 = 1e-3;
/// A gradient of rounding errors is solved to this, so that the step shows a load hidden among them.
const POLISHING: f64 = 1e-4;
/// The most by which stiff penalties tighten a linear solve.
const LEAST_SHARE: f64 = 1e-6;
/// The range of the damping, relative to the diagonal.
const FIRST_DAMPING: f64 = 1e-4;
const LEAST_DAMPING: f64 = 1e-15;
const MOST_DAMPING: f64 = 1e6;

/// How the quadratic model departs from the true Hessian, and how exactly it is solved.
pub struct Model {
    projector: Projector,
    /// Whether the last assembly projected anything.
    pub projected: bool,
    /// Whether the gradient was below the default rule's floor at the last assembly.
    pub at_floor: bool,
    /// Whether the last step suggests that the gradient is rounding of another kind.
    pub suspects_noise: bool,
    /// The multiple of the block diagonal that is added (Marquardt's damping).
    damping: f64,
    /// The stiffness given to a node's directions that have none.
    flat: f64,
    /// The norm of the gradient one step ago.
    last_norm: Option<f64>,
    norm: f64,
}

impl Model {
    pub fn new(policy: ProjectionPolicy) -> Self {
        Self {
            projector: Projector::new(policy),
            projected: false,
            at_floor: false,
            suspects_noise: false,
            damping: 0.0,
            flat: 1.0,
            last_norm: None,
            norm: 0.0,
        }
    }

    /// Begins on another energy.
    pub fn restart(&mut self) {
        (self.last_norm, self.suspects_noise) = (None, false);
    }

    /// Adapts to how a step fared: stiffer if it had to be cut, softer if it fell short.
    pub fn learn(&mut self, landing: &Landing, system: &System) {
        self.last_norm = Some(self.norm);
        let cut = landing.fraction / landing.allowed;
        self.projector.release(cut < 1.0);
        if cut < 1.0 {
            self.damping = MOST_DAMPING.min(self.damping / cut);
            self.flat = (self.flat / cut).min(1e100);
        } else if landing.fraction == 1.0 {
            self.damping *= 0.1;
            if self.damping < LEAST_DAMPING {
                self.damping = 0.0;
            }
            if landing.fell_short() {
                self.flat = (0.1 * self.flat).max(1e-100);
            }
            // A free body's rotations keep a slightly negative curvature until it is at rest.
            if self.projected && self.projector.is_doubtful() {
                self.damping = self.damping.max(0.03 * system.softness());
            }
        }
    }

    /// Estimates how long the last solution, of this `length`, would be without damping.
    pub fn undamped(&self, length: f64, system: &System) -> f64 {
        if self.damping == 0.0 {
            return length;
        }
        // The step is inverse to the curvature along it, of which the damping is a part.
        let curvature = system.softness();
        length * curvature / (curvature - self.damping).max(0.0)
    }

    /// Becomes more cautious after a failed line search, or returns false if it cannot.
    pub fn retreat(&mut self) -> bool {
        self.projector.complete() || self.damp(1e4)
    }

    fn damp(&mut self, factor: f64) -> bool {
        self.damping = FIRST_DAMPING.max(factor * self.damping);
        self.damping <= MOST_DAMPING
    }

    /// Eisenstat and Walker's second choice, but no tighter than reaching the tolerance takes.
    fn forcing(&self, needed: f64) -> f64 {
        let ratio = self.last_norm.map_or(1.0, |last| self.norm / last);
        (LOOSEST * ratio * ratio).max(0.2 * needed).max(TIGHTEST)
    }
}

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
        self.check_dof_counts()?;
        let (problem, state) = (&mut *self.problem, &*self.state);
        (self.report.assembly).run(|| problem.assemble(state, projecting, false).map(drop))?;
        self.check_layout()?;
        self.check_multiplier_counts()
    }

    /// Assembles and loads the system, and returns whether its diagonal blocks are semi-definite.
    fn assemble(&mut self) -> Result<bool, Error> {
        let mut marks = Vec::new();
        let (layout, gradient) = (self.problem.layout(), &self.accepted.gradient);
        let projecting = self.model.projector.choose(layout, gradient, &mut marks);
        self.model.projected = !matches!(projecting, Projecting::None);
        self.report.projected_assemblies += usize::from(self.model.projected);
        self.assemble_as(projecting)?;

        let (view, start) = (self.problem.assembled(), std::time::Instant::now());
        let (flat, extent) = (self.model.flat, self.extent);
        // A node with no stiffness first moves across the DoFs' extent.
        let empty = |force: f64| {
            if force > 0.0 {
                flat * force / extent
            } else {
                1.0
            }
        };
        let definite = (self.system).load(
            view.hessian,
            view.held,
            &self.accepted.gradient,
            flat,
            &empty,
        );
        self.model.norm = self.system.norm();
        if self.settings.tolerance.is_none() {
            self.balance.weigh(view.hessian, &self.accepted.dofs);
            self.model.at_floor = self.excess(true) <= 1.0;
        }
        self.report.linear_solve.time += start.elapsed();
        Ok(definite)
    }

    /// A linear solve by the settings alone.
    pub fn request(&self) -> Request {
        Request {
            solver: self.settings.linear_solver,
            damping: 0.0,
            tolerance: self.settings.linear_tolerance,
            max_iterations: (100 + 10 * self.accepted.dofs.len()).min(10_000),
        }
    }

    fn solve_for_step(&mut self) -> Result<Outcome, Error> {
        let (settings, point, model) = (self.settings, &self.accepted, &self.model);
        let forcing = match settings.tolerance {
            Some(tolerance) => model.forcing(tolerance / point.residual),
            None if model.at_floor || model.suspects_noise => POLISHING,
            None => model.forcing(self.excess(true).recip()),
        };
        let share = self.system.soft_share().max(LEAST_SHARE);
        let mut request = self.request();
        request.damping = model.damping;
        request.tolerance = request.tolerance.min(forcing);
        if share < 0.5 {
            request.tolerance = request.tolerance.min(0.1 * share);
        }
        let matrix = self.problem.assembled().hessian;
        let (system, step) = (&mut self.system, &mut self.step);
        step.resize(point.dofs.len(), 0.0);
        self.report.linear_solve.run(|| {
            let mut outcome = system.solve(matrix, request)?;
            system.solution(step);
            if outcome == Outcome::Solved && largest(step) < settings.step_tolerance {
                request.tolerance = request.tolerance.min(CONFIRMING);
                outcome = system.refine(matrix, request)?;
                system.solution(step);
            }
            let slope = dot(step, &point.gradient);
            let descends = slope <= 0.0 && slope.is_finite();
            Ok(match outcome {
                Outcome::Solved | Outcome::Unfinished if !descends => Outcome::Singular,
                _ => outcome,
            })
        })
    }
}
