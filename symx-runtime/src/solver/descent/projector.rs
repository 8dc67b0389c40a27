//! Decides how much to project: as little as makes the Hessian positive definite.
//!
//! A whole projection can leave the model far stiffer than the energy, as in cloth that is about to
//! wrinkle, and its steps then crawl. So a demand is met by a share of it, which fades while it serves.
//! The progressive policy follows Fernández-Fernández, Löschner and Bender, "Progressively
//! Projected Newton's Method".

use crate::assembly::Projecting;
use crate::matrix::Layout;
use crate::solver::newton::ProjectionPolicy;
use crate::vector::largest;

/// The factors by which the share fades after a full step, and grows after a failure or a cut one.
const FADING: f64 = 0.4;
const GROWTH: f64 = 3.0;
/// The least share that it grows to, and that below which it is dropped.
const FIRST_SHARE: f64 = 0.25;
const LEAST_SHARE: f64 = 0.02;
/// Each failure costs an assembly, so the threshold falls faster than it rises.
const TIGHTEN: f64 = 0.03;
const RELEASE: f64 = 2.0;
/// The failures in one iteration after which everything is projected.
const MAX_FAILURES: u32 = 3;

/// The state of a [`ProjectionPolicy`] during a solve.
#[derive(Clone)]
pub struct Projector {
    policy: ProjectionPolicy,
    /// The share of the projection that all elements get, and the last that gave a step.
    share: f64,
    served: f64,
    /// How often the true Hessian has failed since it last gave a full step.
    relapses: u32,
    /// Elements at a node with a residual above this are projected.
    threshold: f64,
    failures: u32,
}

impl Projector {
    pub fn new(policy: ProjectionPolicy) -> Self {
        Self {
            policy,
            share: f64::from(policy == ProjectionPolicy::Always),
            served: 1.0,
            relapses: 0,
            threshold: f64::INFINITY,
            failures: 0,
        }
    }

    /// The share of their projection that the chosen elements get.
    pub fn share(&self) -> f64 {
        if self.share > 0.0 { self.share } else { 1.0 }
    }

    /// Whether the true Hessian is about to be tried again, after it failed time after time.
    pub fn is_doubtful(&self) -> bool {
        self.share == 0.0 && self.relapses >= 2 && self.policy == ProjectionPolicy::OnDemand
    }

    fn grown(&self) -> f64 {
        (GROWTH * self.share).clamp(FIRST_SHARE, 1.0)
    }

    /// The elements to project in the next assembly.
    pub fn choose<'a>(
        &self,
        layout: &Layout,
        gradient: &[f64],
        residual: f64,
        marks: &'a mut Vec<bool>,
    ) -> Projecting<'a> {
        if self.share > 0.0 {
            return Projecting::All;
        }
        if residual <= self.threshold {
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
        if self.share == 1.0 {
            return false;
        }
        self.failures += 1;
        self.relapses += u32::from(self.share == 0.0);
        if self.failures == MAX_FAILURES {
            self.share = 1.0;
        } else if self.policy == ProjectionPolicy::Progressive {
            self.threshold = TIGHTEN * self.threshold.min(residual);
        } else if self.served > self.share {
            self.share = self.served;
        } else {
            self.share = self.grown();
        }
        true
    }

    /// Projects everything in this iteration, or returns false if that is so already.
    pub fn complete(&mut self) -> bool {
        std::mem::replace(&mut self.share, 1.0) < 1.0
    }

    /// Projects less after a full step, and more after one that the line search had to `cut`.
    pub fn release(&mut self, is_full: bool, cut: bool) {
        if self.share > 0.0 {
            self.served = self.share;
        } else if !cut {
            self.relapses = self.relapses.min(2).saturating_sub(1);
        }
        self.share = match self.policy {
            ProjectionPolicy::Always => 1.0,
            ProjectionPolicy::Progressive => 0.0,
            _ if cut => self.grown(),
            _ if !is_full || self.failures > 0 => self.share,
            _ if FADING * self.share < LEAST_SHARE => 0.0,
            _ => FADING * self.share,
        };
        self.threshold *= if cut { 0.25 } else { RELEASE };
        self.failures = 0;
    }
}
