//! Contact as one part of a problem: its elements, its step limit and its adaptive stiffness.

use super::Vec3;
use super::barriers::Barriers;
use super::collider::{Collider, ColliderId};
use super::error::{Error, Primitive, require, require_positive};
use super::frictions::Frictions;
use super::proximity::{Proximity, Touch};

/// The stiffness doubles within a step while the least gap, in reaches, is below this and shrinks.
const CRITICAL: f64 = 0.02;
/// Between steps the stiffness moves so as to keep the least gap, in reaches, in this range.
const COMFORTABLE: [f64; 2] = [0.2, 0.6];
/// The most that the stiffness grows over its starting value.
const GROWTH: f64 = 1e9;

/// Two primitives within reach of each other.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Contact {
    /// What touches.
    pub primitives: [Primitive; 2],
    /// Their distance, less their thickness.
    pub gap: f64,
    /// The barrier's force on the first primitive.
    pub force: Vec3,
}

/// The work of the broad phase so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[doc(hidden)]
pub struct SearchCounts {
    /// The searches made. Queries near the last searched motion need none.
    pub searches: u64,
    /// The pairs of the hierarchy's boxes that they tested.
    pub box_tests: u64,
    /// The pairs of primitives that the last search kept.
    pub candidates: usize,
}

/// Contact and friction among colliders that follow one array of nodes.
///
/// [`World`](super::World) drives it for you. In a problem of your own, keep it in the state,
/// [`add`](Self::add) the colliders, [`check`](Self::check) the start and [`register`](Self::register)
/// it; then call [`begin_step`](Self::begin_step) before each solve. The hooks that `register`
/// returns call [`update`](Self::update), [`safe_fraction`](Self::safe_fraction) and
/// [`adapt`](Self::adapt), as a solver of your own would have to.
#[derive(Clone, Debug)]
pub struct Contacts {
    proximity: Proximity,
    touches: Vec<Touch>,
    pub(crate) reach: f64,
    pub(crate) stiffness: f64,
    least_stiffness: f64,
    /// The least gap when the stiffness was last reviewed.
    reviewed_gap: f64,
    /// The slip in one step below which a contact is stuck.
    pub(crate) stick_slip: f64,
    pub(crate) barriers: Barriers,
    pub(crate) frictions: Frictions,
}

impl Contacts {
    /// No colliders yet. The barrier acts on gaps below `reach`, and its stiffness adapts
    /// upwards from `stiffness`, for which a node's mass over the squared time step is a good value.
    ///
    /// # Errors
    /// If either is not positive and finite.
    pub fn new(reach: f64, stiffness: f64) -> Result<Self, Error> {
        require_positive(reach, "the barrier's reach")?;
        require_positive(stiffness, "the barrier's stiffness")?;
        Ok(Self {
            proximity: Proximity::default(),
            touches: Vec::new(),
            reach,
            stiffness,
            least_stiffness: stiffness,
            reviewed_gap: reach,
            stick_slip: reach,
            barriers: Barriers::default(),
            frictions: Frictions::default(),
        })
    }

    /// Adds a collider. It touches all others but those on the same frame.
    ///
    /// # Errors
    /// If its numbers or triangles are invalid, or it shares a node with another surface.
    pub fn add(&mut self, collider: Collider) -> Result<ColliderId, Error> {
        self.proximity.add(collider)
    }

    /// Lets two colliders pass through each other.
    pub fn ignore(&mut self, a: ColliderId, b: ColliderId) {
        self.proximity.ignore(a, b);
    }

    /// Verifies that nothing intersects, which every other call assumes.
    ///
    /// # Errors
    /// [`Error::Intersection`] names two primitives that cross or have no gap. Like every call
    /// that takes nodes, it also refuses too few nodes, and nodes that are not finite.
    pub fn check(&mut self, nodes: &[impl Copy + Into<Vec3>]) -> Result<(), Error> {
        self.proximity.check(&vectors(nodes), self.reach)
    }

    /// Finds the pairs within reach and their closest features, which the barrier then acts on.
    ///
    /// # Errors
    /// If the nodes are too few or not finite.
    pub fn update(&mut self, nodes: &[impl Copy + Into<Vec3>]) -> Result<(), Error> {
        self.lay_out_barriers(&vectors(nodes))
    }

    fn lay_out_barriers(&mut self, nodes: &[Vec3]) -> Result<(), Error> {
        self.proximity
            .touches(nodes, self.reach, &mut self.touches)?;
        self.barriers.lay_out(&self.proximity, &self.touches, nodes);
        Ok(())
    }

    /// A fraction in [0, 1] of the straight motion from `start` to `end` through which every gap
    /// keeps at least a tenth of its size, or of the reach if that is less.
    ///
    /// # Errors
    /// If the nodes are too few or not finite.
    pub fn safe_fraction(
        &mut self,
        start: &[impl Copy + Into<Vec3>],
        end: &[impl Copy + Into<Vec3>],
    ) -> Result<f64, Error> {
        self.proximity
            .safe_fraction(&vectors(start), &vectors(end), self.reach)
    }

    /// Lags friction at `nodes`, where a time step starts, and reviews the stiffness. A contact
    /// that slips less than `stick_slip` in the step counts as stuck.
    ///
    /// # Errors
    /// If `stick_slip` is not positive, or the nodes are too few or not finite.
    pub fn begin_step(
        &mut self,
        nodes: &[impl Copy + Into<Vec3>],
        stick_slip: f64,
    ) -> Result<(), Error> {
        self.lag_friction(&vectors(nodes), stick_slip)?;
        self.review_stiffness();
        Ok(())
    }

    fn lag_friction(&mut self, nodes: &[Vec3], stick_slip: f64) -> Result<(), Error> {
        require_positive(stick_slip, "the slip of a stuck contact")?;
        self.lay_out_barriers(nodes)?;
        require(
            self.least_gap() > 0.0,
            "a step cannot begin with a closed gap",
        )?;
        self.stick_slip = stick_slip;
        self.frictions.clear();
        for &(index, count) in &self.barriers.distinct {
            let touch = &self.touches[index];
            let limit = count * self.proximity.friction(&touch.pair) * self.normal_force(touch);
            if limit > 0.0 {
                self.frictions.push(&self.proximity, touch, limit, nodes);
            }
        }
        Ok(())
    }

    fn review_stiffness(&mut self) {
        self.reviewed_gap = self.least_gap();
        if self.reviewed_gap < COMFORTABLE[0] * self.reach {
            self.scale_stiffness(2.0);
        } else if self.reviewed_gap > COMFORTABLE[1] * self.reach {
            self.scale_stiffness(0.9);
        }
    }

    /// Stiffens the barrier if the least gap was tiny at the last call and has shrunk since.
    /// Returns whether it did, and so changed the energy.
    pub fn adapt(&mut self) -> bool {
        let gap = self.least_gap();
        let closing = self.reviewed_gap < CRITICAL * self.reach && gap < self.reviewed_gap;
        self.reviewed_gap = gap;
        closing && self.scale_stiffness(2.0)
    }

    /// Sets the stiffness that the barrier adapts upwards from.
    ///
    /// # Errors
    /// If it is not positive and finite.
    pub(crate) fn set_least_stiffness(&mut self, stiffness: f64) -> Result<(), Error> {
        require_positive(stiffness, "the barrier's stiffness")?;
        self.stiffness = if self.stiffness > self.least_stiffness {
            self.stiffness.max(stiffness)
        } else {
            stiffness
        };
        self.least_stiffness = stiffness;
        Ok(())
    }

    /// The barrier's present stiffness, in N/m.
    pub fn stiffness(&self) -> f64 {
        self.stiffness
    }

    /// The least gap at the last update, or the reach if nothing is nearer.
    pub fn least_gap(&self) -> f64 {
        self.touches
            .iter()
            .map(Touch::gap)
            .fold(self.reach, f64::min)
    }

    /// The pairs within reach at the last update.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Contact> {
        self.touches.iter().map(|touch| Contact {
            primitives: self.proximity.primitives(&touch.pair),
            gap: touch.gap(),
            force: touch.closest.normal * self.normal_force(touch),
        })
    }

    /// The sum of the barrier's forces on a collider at the last update.
    pub fn force_on(&self, collider: ColliderId) -> Vec3 {
        let share = |primitive: Primitive| f64::from(primitive.collider() == collider);
        self.iter()
            .map(|c| c.force * (share(c.primitives[0]) - share(c.primitives[1])))
            .sum()
    }

    /// The work of the broad phase so far.
    #[doc(hidden)]
    pub fn search_counts(&self) -> SearchCounts {
        let broad = &self.proximity.broad;
        SearchCounts {
            searches: broad.searches,
            box_tests: broad.box_tests,
            candidates: broad.candidates.len(),
        }
    }

    fn scale_stiffness(&mut self, factor: f64) -> bool {
        let next =
            (self.stiffness * factor).clamp(self.least_stiffness, GROWTH * self.least_stiffness);
        std::mem::replace(&mut self.stiffness, next) != next
    }

    /// Minus the barrier's derivative by the gap.
    fn normal_force(&self, touch: &Touch) -> f64 {
        let (gap, depth) = (touch.gap(), self.reach - touch.gap());
        self.stiffness * touch.fade * depth * (depth / gap - 2.0 * (gap / self.reach).ln())
    }
}

fn vectors(nodes: &[impl Copy + Into<Vec3>]) -> Vec<Vec3> {
    nodes.iter().map(|&node| node.into()).collect()
}
