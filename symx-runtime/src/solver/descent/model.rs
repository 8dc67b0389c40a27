//! What a solve learns from its steps: how much to project, to damp, and how exactly to solve.

use super::projector::Projector;
use crate::linear::Equations;
use crate::solver::newton::ProjectionPolicy;

/// The range of the forcing sequence: the relative residual of each linear solve.
const LOOSEST: f64 = 0.9;
const TIGHTEST: f64 = 1e-5;
/// The range of the damping, relative to the diagonal.
const FIRST_DAMPING: f64 = 1e-4;
const LEAST_DAMPING: f64 = 1e-15;
const MOST_DAMPING: f64 = 1e6;

/// The step that a line search took.
pub struct Landing {
    /// The fraction of the full step that it took, and that the hooks allowed.
    pub fraction: f64,
    pub allowed: f64,
    /// The slope there, over the slope at the start.
    pub slope_ratio: f64,
    /// Whether the energy changed by no more than its rounding.
    pub is_level: bool,
    /// The power of the length at which the energy rose at the first trial.
    pub power: f64,
}

impl Landing {
    pub fn is_cut_hard(&self) -> bool {
        self.fraction < 0.25 * self.allowed
    }

    /// Whether the hooks alone kept it from most of the step.
    pub fn is_held_back(&self) -> bool {
        self.allowed < 0.5 && self.fraction == self.allowed
    }

    /// Whether the step was cut hard by a rise of about the fourth power, as in a curved valley.
    pub fn is_in_valley(&self) -> bool {
        self.is_cut_hard() && !self.is_level && (3.3..4.7).contains(&self.power)
    }

    /// Whether the energy falls after the full step almost as steeply as before it.
    pub fn fell_short(&self) -> bool {
        self.fraction == 1.0 && self.slope_ratio > 0.9
    }
}

/// How earlier looks ahead in a valley have fared.
pub struct Valley {
    /// The next long step, in short ones.
    pub stride: f64,
    /// The chances to let pass before the next trial, and after the next failure.
    pub wait: u32,
    pub backoff: u32,
}

impl Default for Valley {
    fn default() -> Self {
        Self {
            stride: 16.0,
            wait: 0,
            backoff: 0,
        }
    }
}

/// How the quadratic model departs from the true Hessian, and how exactly it is solved.
#[derive(Clone)]
pub struct Model {
    pub projector: Projector,
    /// Whether the last assembly projected anything.
    pub projected: bool,
    /// Whether the gradient was below the default rule's floor at the last assembly.
    pub at_floor: bool,
    /// Whether the last step suggests that the gradient is rounding of another kind.
    pub suspects_noise: bool,
    /// The multiple of the block diagonal that is added (Marquardt's damping).
    pub damping: f64,
    /// The stiffness given to a node's directions that have none.
    pub flat: f64,
    /// The norm of the gradient one step ago.
    last_norm: Option<f64>,
    pub norm: f64,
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
    pub fn learn(&mut self, landing: &Landing, system: &dyn Equations) {
        self.last_norm = Some(self.norm);
        let cut = landing.fraction / landing.allowed;
        self.projector.release(landing.fraction == 1.0, cut < 1.0);
        if cut < 1.0 {
            self.damping = MOST_DAMPING.min(self.damping / cut);
            self.flat = (self.flat / cut).min(1e100);
        } else if landing.fraction == 1.0 {
            self.damping *= 0.1;
            if self.damping < LEAST_DAMPING {
                self.damping = 0.0;
            }
            if landing.fell_short() {
                self.soften();
            }
            // A free body's rotations keep a slightly negative curvature until it is at rest.
            if self.projected && self.projector.is_doubtful() {
                self.damping = self.damping.max(0.03 * system.softness());
            }
        }
    }

    /// Lengthens the steps along flat directions, ever faster, or returns false if it cannot.
    pub fn soften(&mut self) -> bool {
        let softer = (self.flat * self.flat.clamp(1e-4, 0.1)).max(1e-100);
        std::mem::replace(&mut self.flat, softer) > softer
    }

    /// Estimates how long the last solution, of this `length`, would be without damping.
    pub fn undamped(&self, length: f64, system: &dyn Equations) -> f64 {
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

    pub fn damp(&mut self, factor: f64) -> bool {
        self.damping = FIRST_DAMPING.max(factor * self.damping);
        self.damping <= MOST_DAMPING
    }

    /// Eisenstat and Walker's second choice, but no tighter than reaching the tolerance takes.
    pub fn forcing(&self, needed: f64) -> f64 {
        let ratio = self.last_norm.map_or(1.0, |last| self.norm / last);
        (LOOSEST * ratio * ratio).max(0.2 * needed).max(TIGHTEST)
    }
}
