//! Contact as one part of a problem: its elements, its step limit and its adaptive stiffness.

use super::barriers::Barriers;
use super::collider::{Collider, ColliderId};
use super::error::{Error, Primitive, require, require_positive};
use super::frictions::Frictions;
use super::law::{Give, Law};
use super::proximity::Proximity;
use super::stamp::Stamp;
use super::tape::Tape;
use super::touch::{Touch, Touches};
use super::{GRAIN, Vec3};
use symx_runtime::__private::{join, map as each_task};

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
/// A barrier energy repels any two things whose gap is below a distance called the reach, and the
/// solver's steps are shortened so that nothing passes through anything. [`World`](super::World)
/// does all this for you. Use `Contacts` to get it in a problem with energies of your own:
///
/// ```
/// use symx::contact::{Collider, Contacts};
/// use symx::prelude::*;
///
/// energy! {
///     fn weight(#[dof] x: Vec3) -> Scalar {
///         x.z
///     }
/// }
///
/// struct State { x: Vec<[f64; 3]>, contacts: Contacts }
///
/// fn main() -> Result<(), symx::contact::Error> {
///     let x = vec![[0.0, 0.0, 1.0], [1.0, 0.0, 1.0], [0.0, 1.0, 1.0]];
///     let mut contacts = Contacts::new(0.01, 100.0)?;
///     contacts.add(Collider::deformable(&[[0, 1, 2]]))?;
///     let floor = contacts.add(Collider::plane([0.0; 3], [0.0, 0.0, 1.0]))?;
///     contacts.check(&x)?;
///
///     let mut problem = Problem::<State>::new();
///     let dofs = problem.add_dofs(|s| &s.x, |s| &mut s.x);
///     problem.add(weight::Energy, move |_| weight::Inputs { x: dofs.each() });
///     let hooks = Contacts::register(&mut problem, dofs, |s| &s.contacts, |s| (&mut s.contacts, &s.x));
///
///     let mut state = State { x, contacts };
///     Newton::new().minimize_with(&mut problem, &mut state, hooks)?;
///     assert!((state.contacts.force_on(floor).z + 3.0).abs() < 1e-8);
///     Ok(())
/// }
/// ```
///
/// For friction, call [`begin_step`](Self::begin_step) before the solve of each time step. The
/// hooks that [`register`](Self::register) returns call [`update`](Self::update),
/// [`safe_fraction`](Self::safe_fraction) and [`adapt`](Self::adapt), as a solver of your own
/// would have to.
#[derive(Clone, Debug)]
pub struct Contacts {
    stamp: Stamp,
    /// Whether a call that returns nothing was given another's collider.
    misused: bool,
    proximity: Proximity,
    touches: Touches,
    pub(crate) law: Law,
    least_stiffness: f64,
    /// The least gap when the stiffness was last reviewed.
    reviewed_gap: f64,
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
            stamp: Stamp::fresh(),
            misused: false,
            proximity: Proximity::default(),
            touches: Touches::default(),
            law: Law::new(reach, stiffness),
            least_stiffness: stiffness,
            reviewed_gap: reach,
            barriers: Barriers::default(),
            frictions: Frictions::default(),
        })
    }

    /// Adds a collider. It touches all others but those on the same frame.
    ///
    /// # Errors
    /// If its numbers or triangles are invalid, or it shares a node with another surface.
    pub fn add(&mut self, collider: Collider) -> Result<ColliderId, Error> {
        self.proximity.add(collider, self.stamp)
    }

    /// Lets two colliders pass through each other. If either is another's, it does nothing, and the
    /// next [`check`](Self::check) or [`begin_step`](Self::begin_step) returns an error.
    pub fn ignore(&mut self, a: ColliderId, b: ColliderId) {
        match self.owns(a) && self.owns(b) {
            true => self.proximity.ignore(a, b),
            false => self.misused = true,
        }
    }

    /// Sets Coulomb's coefficient between two colliders, or between one and itself, in place of the
    /// geometric mean of theirs. It acts from the next step on.
    ///
    /// # Errors
    /// If a collider is another's, or the coefficient is negative or not finite.
    pub fn set_friction(
        &mut self,
        a: ColliderId,
        b: ColliderId,
        coefficient: f64,
    ) -> Result<(), Error> {
        require(
            self.owns(a) && self.owns(b),
            "the collider is not of this world, or of these contacts",
        )?;
        require(
            coefficient.is_finite() && coefficient >= 0.0,
            "a pair's friction must be finite and not negative",
        )?;
        let pair = [a.0.min(b.0), a.0.max(b.0)];
        self.proximity.frictions.insert(pair, coefficient);
        Ok(())
    }

    fn owns(&self, collider: ColliderId) -> bool {
        self.stamp.accepts(collider.1) && collider.0 < self.proximity.len()
    }

    /// Reports a misuse of [`ignore`](Self::ignore), once.
    pub(crate) fn report_misuse(&mut self) -> Result<(), Error> {
        let cause = "`ignore` was given a collider that is not of this world, or of these contacts";
        require(!std::mem::take(&mut self.misused), cause)
    }

    /// Verifies that nothing intersects, which every other call assumes.
    ///
    /// # Errors
    /// [`Error::Intersection`] names two primitives that cross or have no gap. Like every call
    /// that takes nodes, it also refuses too few nodes, and nodes that are not finite.
    pub fn check(&mut self, nodes: &[impl Copy + Into<Vec3>]) -> Result<(), Error> {
        self.report_misuse()?;
        self.proximity.check(&vectors(nodes), self.law.reach)
    }

    /// Finds the pairs within reach and their closest features, which the barrier then acts on.
    ///
    /// # Errors
    /// If the nodes are too few or not finite.
    pub fn update(&mut self, nodes: &[impl Copy + Into<Vec3>]) -> Result<(), Error> {
        self.lay_out_barriers(&vectors(nodes))
    }

    fn lay_out_barriers(&mut self, nodes: &[Vec3]) -> Result<(), Error> {
        let apply = |proximity: &Proximity, found: &mut [Touch]| self.law.apply(proximity, found);
        (self.proximity).touches(nodes, self.law.reach, &mut self.touches, &apply)?;
        (self.barriers).lay_out(&self.proximity, &self.law, &self.touches, nodes);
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
            .safe_fraction(&vectors(start), &vectors(end), self.law.reach)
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
        self.report_misuse()?;
        require_positive(stick_slip, "the slip of a stuck contact")?;
        let nodes = vectors(nodes);
        self.lay_out_barriers(&nodes)?;
        require(
            self.least_gap() > 0.0,
            "a step cannot begin with a closed gap",
        )?;
        self.lag_friction([&nodes, &nodes], 1.0, |_, _, _| stick_slip);
        self.review_stiffness();
        Ok(())
    }

    /// Finds the pairs where a world's step starts, and fits the reaches to their gaps.
    pub(crate) fn fit_reaches(&mut self, nodes: &[Vec3]) -> Result<(), Error> {
        // A panic in the user's code may have ended a local solve.
        self.confine(nodes, None)?;
        (self.proximity).touches(nodes, self.law.reach, &mut self.touches, &|_, _| {})?;
        self.law.fit_reaches(&self.proximity, &self.touches);
        each_task(&mut self.touches.0, |_, found| {
            self.law.apply(&self.proximity, found)
        });
        (self.barriers).lay_out(&self.proximity, &self.law, &self.touches, nodes);
        Ok(())
    }

    /// Replaces a `share` of the friction by that of the pairs at the last update. `states` are
    /// the nodes there and where slip counts from. `stick_slip` is given a node of each
    /// pair, its give and its μ fₙ.
    pub(crate) fn lag_friction(
        &mut self,
        states: [&[Vec3]; 2],
        share: f64,
        stick_slip: impl Fn(usize, Give, f64) -> f64 + Sync,
    ) {
        let proximity = &self.proximity;
        let node =
            |touch: &Touch| (touch.pair.sides().into_iter()).find_map(|side| proximity.node(side));
        let rubs = self.barriers.distinct.iter().filter_map(|one| {
            let touch = self.touches.at(one.place);
            let limit = proximity.friction(&touch.pair) * one.force;
            node(touch).filter(|_| limit > 0.0).map(|_| (touch, limit))
        });
        (self.frictions).renew(
            proximity,
            rubs.collect(),
            states,
            share,
            |(touch, limit)| {
                let [a, b] = self.law.gives(proximity, touch);
                stick_slip(node(touch).expect("one that rubs can move"), a + b, limit)
            },
        );
    }

    /// Leaves out all that no `free` node moves, or else brings it back. An update must follow.
    pub(crate) fn confine(&mut self, nodes: &[Vec3], free: Option<&[bool]>) -> Result<(), Error> {
        self.frictions.confine(free);
        self.barriers.is_confined = free.is_some();
        self.proximity.release();
        free.map_or(Ok(()), |free| {
            self.proximity.confine(nodes, self.law.reach, free)
        })
    }

    /// Notes the forces that are foreseen after the `steps` from `nodes`, and gives the
    /// [`safe_fraction`](Self::safe_fraction) of the way to their `ends`.
    pub(crate) fn foresee(&mut self, [nodes, steps, ends]: [&[Vec3]; 3]) -> Result<f64, Error> {
        let is_large = self.barriers.distinct.len() > GRAIN;
        let fraction = || self.proximity.safe_fraction(nodes, ends, self.law.reach);
        let forecast = || {
            self.barriers.foresee(nodes, steps);
            self.frictions.foresee(steps);
        };
        join(is_large, fraction, forecast).0
    }

    /// The normal force of each element of the barrier, with a node of each side that can move.
    pub(crate) fn loads(&self) -> impl Iterator<Item = ([Option<usize>; 2], f64)> {
        self.barriers.distinct.iter().map(|one| {
            let [a, b] = self.touches.at(one.place).pair.sides();
            ([self.proximity.node(a), self.proximity.node(b)], one.force)
        })
    }

    /// Writes or reads what the pairs remember of the past.
    pub(crate) fn keep(&mut self, tape: &mut Tape) {
        self.law.keep(tape);
        self.proximity.keep(tape);
    }

    /// Drops all that [`keep`](Self::keep) leaves out.
    pub(crate) fn forget(&mut self) {
        self.proximity.forget();
        self.touches.0.clear();
        (self.barriers, self.frictions) = Default::default();
    }

    fn review_stiffness(&mut self) {
        self.reviewed_gap = self.least_gap();
        if self.reviewed_gap < COMFORTABLE[0] * self.law.reach {
            self.scale_stiffness(2.0);
        } else if self.reviewed_gap > COMFORTABLE[1] * self.law.reach {
            self.scale_stiffness(0.9);
        }
    }

    /// Stiffens the barrier if the least gap was tiny at the last call and has shrunk since.
    /// Returns whether it did, and so changed the energy.
    pub fn adapt(&mut self) -> bool {
        let gap = self.least_gap();
        let closing = self.reviewed_gap < CRITICAL * self.law.reach && gap < self.reviewed_gap;
        self.reviewed_gap = gap;
        closing && self.scale_stiffness(2.0)
    }

    /// The barrier's present stiffness, in N/m. In a [`World`](super::World) each pair has its own,
    /// and this is the median node's.
    pub fn stiffness(&self) -> f64 {
        self.law.stiffness
    }

    /// The least gap at the last update, or the reach if nothing is nearer.
    pub fn least_gap(&self) -> f64 {
        self.touches
            .iter()
            .map(Touch::gap)
            .fold(self.law.reach, f64::min)
    }

    /// The pairs within reach at the last update.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Contact> {
        self.touches.iter().map(|touch| Contact {
            primitives: self.proximity.primitives(touch),
            gap: touch.gap(),
            force: touch.normal() * self.law.normal_force(touch),
        })
    }

    /// The sum of the barrier's forces on a collider at the last update. Another's has none.
    pub fn force_on(&self, collider: ColliderId) -> Vec3 {
        let share = |primitive: Primitive| {
            f64::from(self.owns(collider) && primitive.collider() == collider)
        };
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
        let next = (self.law.stiffness * factor)
            .clamp(self.least_stiffness, GROWTH * self.least_stiffness);
        std::mem::replace(&mut self.law.stiffness, next) != next
    }
}

fn vectors(nodes: &[impl Copy + Into<Vec3>]) -> Vec<Vec3> {
    nodes.iter().map(|&node| node.into()).collect()
}
