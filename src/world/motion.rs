//! The state of motion, and the formulas of backward Euler and BDF2 that advance it.

use crate::contact::Vec3;
use crate::contact::tape::Tape;
use std::ops::Range;

/// What one node remembers of its motion.
#[derive(Clone, Copy, Debug, Default)]
struct Trail {
    /// What rounding took from the position. A short step would lose its forces without it.
    remainder: Vec3,
    velocity: Vec3,
    /// The last step's displacement, and the mean accelerations of the last two, the latest first.
    displacement: Vec3,
    accelerations: [Vec3; 2],
}

/// All that a step changes, and a failed one restores.
#[derive(Clone, Debug, Default)]
pub(super) struct Motion {
    pub positions: Vec<Vec3>,
    trails: Vec<Trail>,
    last_step: f64,
    /// For each body, the steps since it was added or given a velocity.
    ages: Vec<usize>,
    /// For each body, whether the last step held an impact, across which BDF2 must not reach.
    pub struck: Vec<bool>,
}

/// One body's step, written as backward Euler's: v = (x − x̂) / h and a = (v − v̂) / h, where x̂ and
/// v̂ go on from the present by `lead` times the last step's changes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Formula {
    pub h: f64,
    pub lead: f64,
}

impl Formula {
    pub fn backward_euler(step: f64) -> Self {
        Self { h: step, lead: 0.0 }
    }

    pub fn is_first_order(&self) -> bool {
        self.lead == 0.0
    }
}

impl Motion {
    /// Appends a body at rest.
    pub fn push(&mut self, nodes: &[Vec3]) {
        self.positions.extend(nodes);
        self.trails.resize(self.positions.len(), Trail::default());
        self.ages.push(0);
        self.struck.push(false);
    }

    pub fn velocities(&self) -> Vec<Vec3> {
        self.trails.iter().map(|trail| trail.velocity).collect()
    }

    /// The node's mean acceleration in the last step.
    pub fn acceleration(&self, node: usize) -> Vec3 {
        self.trails[node].accelerations[0]
    }

    /// Cuts a body off from its past steps, after a sudden change.
    pub fn forget(&mut self, body: usize) {
        self.ages[body] = 0;
    }

    pub fn keep(&mut self, tape: &mut Tape) {
        tape.values(&mut self.positions);
        tape.require(self.positions.iter().all(|x| x.norm().is_finite()));
        for trail in &mut self.trails {
            tape.value(&mut trail.remainder);
            tape.value(&mut trail.velocity);
            tape.value(&mut trail.displacement);
            tape.value(&mut trail.accelerations);
        }
        tape.value(&mut self.last_step);
        self.ages.iter_mut().for_each(|age| tape.count(age));
        tape.values(&mut self.struck);
    }

    pub fn set_velocity(&mut self, body: usize, node: usize, velocity: Vec3) {
        self.trails[node].velocity = velocity;
        self.forget(body);
    }

    pub fn remainder(&self, node: usize) -> Vec3 {
        self.trails[node].remainder
    }

    /// BDF2 for a step of any length, if the body has a smooth past to draw on.
    pub fn bdf2(&self, body: usize, step: f64) -> Option<Formula> {
        let ratio = step / self.last_step;
        (self.ages[body] > 0 && !self.struck[body]).then(|| Formula {
            h: step * (1.0 + ratio) / (1.0 + 2.0 * ratio),
            lead: ratio * ratio / (1.0 + 2.0 * ratio),
        })
    }

    /// x̂, from the node's position.
    pub fn origin(&self, node: usize, formula: Formula) -> Vec3 {
        self.trails[node].remainder + self.trails[node].displacement * formula.lead
    }

    /// x̂ + h v̂, from the node's position: where it would go with no force.
    pub fn flight(&self, node: usize, formula: Formula) -> Vec3 {
        let Trail {
            velocity,
            accelerations,
            ..
        } = self.trails[node];
        let velocity = velocity + accelerations[0] * (formula.lead * self.last_step);
        self.origin(node, formula) + velocity * formula.h
    }

    /// Where a body's nodes get in a step if they keep their velocities, and also their
    /// accelerations if those have been steady.
    pub fn foretell(
        &self,
        body: usize,
        nodes: Range<usize>,
        step: f64,
    ) -> impl Iterator<Item = Vec3> {
        let trails = &self.trails[nodes.clone()];
        let gain = |&Trail {
                        accelerations: [a, b],
                        ..
                    }: &Trail| a.norm_squared() - (a - b).norm_squared();
        let is_steady = self.ages[body] >= 2 && trails.iter().map(gain).sum::<f64>() > 0.0;
        self.positions[nodes]
            .iter()
            .zip(trails)
            .map(move |(x, trail)| match is_steady {
                true => {
                    x + (trail.displacement / self.last_step + trail.accelerations[0] * step) * step
                }
                false => x + trail.velocity * step,
            })
    }

    /// About the error that the formula makes in a node's velocity if the step ends at `end`: how
    /// far the acceleration departs from what the last steps foretell. It is 0 without such steps.
    #[inline]
    pub fn step_error(
        &self,
        body: usize,
        node: usize,
        formula: Formula,
        step: f64,
        end: &Vec3,
    ) -> Vec3 {
        let Trail {
            velocity,
            accelerations: [last, earlier],
            ..
        } = self.trails[node];
        let foretold = match self.ages[body] {
            0 => return Vec3::zeros(),
            2.. if !formula.is_first_order() => last * 2.0 - earlier,
            _ => last,
        };
        let reached = (end - self.positions[node] - self.origin(node, formula)) / formula.h;
        reached - velocity - foretold * step
    }

    /// Ends a step at the `ends` plus their `remainders`. Each body has its nodes and its formula.
    pub fn advance(
        &mut self,
        step: f64,
        bodies: impl Iterator<Item = (Range<usize>, Formula)>,
        ends: &[Vec3],
        remainders: &[Vec3],
    ) {
        for (nodes, formula) in bodies {
            for node in nodes {
                let (travel, before) = (
                    ends[node] - self.positions[node] + remainders[node],
                    self.trails[node],
                );
                let velocity = (travel - self.origin(node, formula)) / formula.h;
                self.trails[node] = Trail {
                    remainder: remainders[node],
                    velocity,
                    displacement: travel - before.remainder,
                    accelerations: [(velocity - before.velocity) / step, before.accelerations[0]],
                };
            }
        }
        self.positions.copy_from_slice(ends);
        self.ages
            .iter_mut()
            .for_each(|age| *age = age.saturating_add(1));
        self.last_step = step;
    }
}
