//! Decides which elements to project: as few as make the Hessian positive definite.
//!
//! The progressive policy follows Fernández-Fernández, Löschner and Bender, "Progressively
//! Projected Newton's Method".

use crate::assembly::Projecting;
use crate::linear::largest;
use crate::matrix::Layout;
use crate::solver::newton::ProjectionPolicy;

/// The iterations for which a demand projects everything. They double while demands keep coming.
const LEAST_SPELL: u32 = 2;
const LONGEST_SPELL: u32 = 8;
/// Each failure costs an assembly, so the threshold falls faster than it rises.
const TIGHTEN: f64 = 0.03;
const RELEASE: f64 = 2.0;
/// The failures in one iteration after which everything is projected.
const MAX_FAILURES: u32 = 3;

/// The state of a [`ProjectionPolicy`] during a solve.
#[derive(Clone)]
pub struct Projector {
    policy: ProjectionPolicy,
    /// The iterations, with this one, that project everything.
    countdown: u32,
    /// The countdown that the next demand starts.
    spell: u32,
    /// Elements at a node with a residual above this are projected.
    threshold: f64,
    failures: u32,
}

impl Projector {
    pub fn new(policy: ProjectionPolicy) -> Self {
        Self {
            policy,
            countdown: 0,
            spell: LEAST_SPELL,
            threshold: f64::INFINITY,
            failures: 0,
        }
    }

    /// Whether everything is projected.
    pub fn is_complete(&self) -> bool {
        self.policy == ProjectionPolicy::Always || self.countdown > 0
    }

    /// Whether the true Hessian is about to be tried again, after it failed time after time.
    pub fn is_doubtful(&self) -> bool {
        self.countdown == 0 && self.spell == LONGEST_SPELL
    }

    /// The elements to project in the next assembly.
    pub fn choose<'a>(
        &self,
        layout: &Layout,
        gradient: &[f64],
        marks: &'a mut Vec<bool>,
    ) -> Projecting<'a> {
        if self.is_complete() {
            return Projecting::All;
        }
        if largest(gradient) <= self.threshold {
            return Projecting::None;
        }
        for set in &layout.sets {
            let nodes = gradient[set.range()].chunks_exact(set.size);
            marks.extend(nodes.map(|node| largest(node) > self.threshold));
        }
        Projecting::Marked(marks)
    }

    /// Projects more from now on, or returns false if there is no more.
    pub fn tighten(&mut self, residual: f64) -> bool {
        if self.is_complete() {
            return false;
        }
        self.failures += 1;
        if self.policy == ProjectionPolicy::OnDemand {
            self.countdown = self.spell;
            self.spell = LONGEST_SPELL.min(2 * self.spell);
        } else if self.failures == MAX_FAILURES {
            self.countdown = 1;
        } else {
            self.threshold = TIGHTEN * self.threshold.min(residual);
        }
        true
    }

    /// Projects everything in this iteration, or returns false if that is so already.
    pub fn complete(&mut self) -> bool {
        let changed = !self.is_complete();
        self.countdown = self.countdown.max(1);
        changed
    }

    /// Projects less, after a step was taken, unless the line search had to `cut` it.
    pub fn release(&mut self, cut: bool) {
        if self.countdown == 0 && !cut {
            self.spell = LEAST_SPELL.max(self.spell / 2);
        }
        self.countdown = self.countdown.saturating_sub(1);
        if cut && self.policy == ProjectionPolicy::OnDemand {
            self.countdown = self.countdown.max(1);
        }
        self.threshold *= if cut { 0.25 } else { RELEASE };
        self.failures = 0;
    }
}
