//! How hard, and from how far, each pair repels, and how little it slips while it is stuck.

use super::proximity::Proximity;
use super::tape::Tape;
use super::touch::{Side, Touch, Touches};
use std::ops::Add;

/// In a world the barrier is multiplied by 1 + (`CORE` · reach / gap)². So it carries any load at
/// a gap that is still a fair share of the reach, and never has to stiffen, which would make energy.
const CORE: f64 = 0.1;
/// A shortened reach grows back to this share of the room that there is. All of it would wedge a
/// body that rattles between two walls.
const REGROWTH: f64 = 0.5;

/// How readily one node gives way.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Give {
    /// One over the stiffness of a barrier between it and a fixed obstacle.
    pub normal: f64,
    /// The slip in one step below which it is stuck, over the force of friction.
    pub tangential: f64,
    /// The most that slip may be, however large the force.
    pub most_slip: f64,
}

impl Add for Give {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        Self {
            normal: self.normal + other.normal,
            tangential: self.tangential + other.tangential,
            most_slip: self.most_slip.max(other.most_slip),
        }
    }
}

/// The barrier of every pair. Without [`gives`](Self::gives), all have one reach and one stiffness.
#[derive(Clone, Debug, Default)]
pub(crate) struct Law {
    pub reach: f64,
    pub stiffness: f64,
    /// One for each node, or none.
    pub gives: Vec<Give>,
    /// The reach of each vertex and of each field. It is shorter where one began close to something.
    reaches: [Vec<f64>; 2],
    /// The colliders whose starting gaps are in `reaches`.
    known: usize,
}

impl Law {
    pub fn new(reach: f64, stiffness: f64) -> Self {
        Self {
            reach,
            stiffness,
            ..Self::default()
        }
    }

    pub fn keep(&mut self, tape: &mut Tape) {
        self.reaches.iter_mut().for_each(|list| tape.list(list));
        tape.count(&mut self.known);
    }

    /// The square of [`CORE`], where it applies.
    pub fn core(&self) -> f64 {
        if self.gives.is_empty() {
            0.0
        } else {
            CORE * CORE
        }
    }

    /// The mean give of each side of a pair.
    #[inline(always)]
    pub fn gives(&self, proximity: &Proximity, touch: &Touch) -> [Give; 2] {
        let [first, second] = touch.pair.sides();
        [self.give(proximity, first), self.give(proximity, second)]
    }

    #[inline(always)]
    fn give(&self, proximity: &Proximity, side: Side<'_>) -> Give {
        let of = |node: Option<usize>| {
            node.and_then(|node| self.gives.get(node))
                .copied()
                .unwrap_or_default()
        };
        let Side::Vertices(vertices) = side else {
            return of(proximity.node(side));
        };
        let each = vertices
            .iter()
            .map(|&v| of(proximity.anchors[v as usize].node()));
        let (sum, count) = (each.fold(Give::default(), Give::add), vertices.len() as f64);
        Give {
            normal: sum.normal / count,
            tangential: sum.tangential / count,
            ..sum
        }
    }

    /// Sets each pair's reach and stiffness. A shorter reach has the same forces at the same
    /// shares of it.
    pub fn apply(&self, proximity: &Proximity, touches: &mut [Touch]) {
        for touch in touches {
            (touch.reach, touch.stiffness) = (self.reach, self.stiffness);
            if !self.gives.is_empty() {
                let (gives, mut reach) = (self.gives(proximity, touch), self.reach);
                bearers(touch, gives, |kind, index| {
                    reach = reach.min(self.reaches[kind].get(index).copied().unwrap_or(reach));
                });
                let give = gives[0].normal + gives[1].normal;
                (touch.reach, touch.stiffness) = (reach, self.reach / reach / give);
            }
        }
    }

    /// Shortens the reach of what begins closer than that, so that no energy is stored at the
    /// start, and lets it grow back where there is room.
    pub fn fit_reaches(&mut self, proximity: &Proximity, touches: &Touches) {
        let counts = [proximity.anchors.len(), proximity.fields.list.len()];
        let mut rooms = counts.map(|count| vec![self.reach; count]);
        for (reaches, count) in self.reaches.iter_mut().zip(counts) {
            reaches.resize(count, self.reach);
        }
        for touch in touches.iter() {
            let is_new = |side| proximity.collider(side).index() >= self.known;
            let is_new = touch.pair.sides().into_iter().any(is_new);
            bearers(touch, self.gives(proximity, touch), |kind, index| {
                rooms[kind][index] = rooms[kind][index].min(touch.gap());
                if is_new {
                    self.reaches[kind][index] = self.reaches[kind][index].min(touch.gap());
                }
            });
        }
        for (reach, room) in self
            .reaches
            .iter_mut()
            .flatten()
            .zip(rooms.iter().flatten())
        {
            *reach = reach.max(REGROWTH * room);
        }
        self.known = proximity.len();
    }

    /// Minus the barrier's derivative by the gap.
    pub fn normal_force(&self, touch: &Touch) -> f64 {
        touch.stiffness * touch.fade * self.slopes(touch)[0]
    }

    /// The force and the stiffness of a pair's barrier, for a `stiffness` and a `fade` of 1.
    #[inline]
    pub fn slopes(&self, touch: &Touch) -> [f64; 2] {
        let (gap, depth) = (touch.gap(), touch.reach - touch.gap());
        if depth <= 0.0 {
            return [0.0; 2];
        }
        let (log, ratio) = ((gap / touch.reach).ln(), depth / gap);
        let core = self.core() * (touch.reach / gap).powi(2);
        let plain = ratio - 2.0 * log;
        let curvature = (1.0 + core) * (ratio * (4.0 + ratio) - 2.0 * log)
            + core * ratio * (4.0 * plain - 6.0 * ratio * log);
        [
            depth * ((1.0 + core) * plain - 2.0 * core * ratio * log),
            curvature,
        ]
    }
}

/// Visits the vertices (kind 0) and fields (kind 1) whose reach a pair has: those of the side that
/// gives way, or of both. So a box takes its short reach along, and leaves none on the floor.
#[inline]
fn bearers(touch: &Touch, gives: [Give; 2], mut visit: impl FnMut(usize, usize)) {
    for (k, side) in touch.pair.sides().into_iter().enumerate() {
        match side {
            _ if gives[k].normal < 0.11 * gives[1 - k].normal => {}
            Side::Vertices(vertices) => vertices.iter().for_each(|&v| visit(0, v as usize)),
            Side::Field(field) => visit(1, field),
        }
    }
}
