//! Turns the pairs that touch at one state into the elements of friction.

use super::anchor::Anchor;
use super::forecast::{Forecasts, Key, look_up};
use super::kernels::Grip;
use super::proximity::Proximity;
use super::stencil::{Stencil, Stencils, Sum};
use super::touch::{Pair, Side, Touch};
use super::{GRAIN, Vec3, across};
use crate::nalgebra::Vector2;
use symx_runtime::__private::map as each_task;

/// The share of its limit that the last Newton step foresaw as an element's force.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pull {
    key: Key,
    foreseen: Option<Vector2<f64>>,
}

/// The elements by their number of nodes. The vector of each is the relative displacement.
#[derive(Clone, Debug, Default)]
pub(crate) struct Frictions {
    pub narrow: Stencils<4, 1, Grip, Pull>,
    pub medium: Stencils<6, 1, Grip, Pull>,
    pub wide: Stencils<8, 1, Grip, Pull>,
    /// What the elements before the last renewal had foreseen, as vectors in space.
    forecasts: Forecasts<Vec3>,
    /// While the lists hold only some elements: all of them, and the places of those among them.
    whole: Option<Box<(Self, [Vec<usize>; 3])>>,
}

/// A pair that rubs, and the most force of its friction.
pub(crate) type Rub<'a> = (&'a Touch, f64);

/// The part of a vector along an element's tangents.
#[inline]
fn tangential(data: &Grip, vector: Vec3) -> Vector2<f64> {
    Vector2::new(data.tangents[0].dot(&vector), data.tangents[1].dot(&vector))
}

impl Frictions {
    pub fn clear(&mut self) {
        self.narrow.clear();
        self.medium.clear();
        self.wide.clear();
    }

    pub fn is_empty(&self) -> bool {
        self.narrow.nodes.is_empty() && self.medium.nodes.is_empty() && self.wide.nodes.is_empty()
    }

    fn update(&mut self, change: impl Fn(Sum<'_>, &mut Grip, &mut Pull) + Sync) {
        self.narrow.update(&change);
        self.medium.update(&change);
        self.wide.update(&change);
    }

    /// Sets aside the elements with no `free` node, or else brings them back.
    pub fn confine(&mut self, free: Option<&[bool]>) {
        if let Some((mut whole, places)) = self.whole.take().map(|whole| *whole) {
            let all = [
                &mut whole.narrow.notes,
                &mut whole.medium.notes,
                &mut whole.wide.notes,
            ];
            let near = [&self.narrow.notes, &self.medium.notes, &self.wide.notes];
            for ((all, near), places) in all.into_iter().zip(near).zip(places) {
                (near.iter().zip(places)).for_each(|(&pull, place)| all[place] = pull);
            }
            *self = whole;
        }
        if let Some(free) = free {
            let (all, mut places) = (std::mem::take(self), [const { Vec::new() }; 3]);
            (self.narrow, places[0]) = all.narrow.near(free);
            (self.medium, places[1]) = all.medium.near(free);
            (self.wide, places[2]) = all.wide.near(free);
            self.whole = Some(Box::new((all, places)));
        }
    }

    /// Replaces a `share` of the friction by that of the `rubs`. They touch at the first of the
    /// `states`, and slip counts from the second. `stick_slip` gives the slip below which one is stuck.
    pub fn renew(
        &mut self,
        proximity: &Proximity,
        mut rubs: Vec<Rub<'_>>,
        states: [&[Vec3]; 2],
        share: f64,
        stick_slip: impl Fn(Rub<'_>) -> f64 + Sync,
    ) {
        let mut kept = self.make_room(share);
        if share < 1.0 {
            // A pair's new element takes over its old ones, which would else pile up.
            for (touch, limit) in &mut rubs {
                *limit = share * *limit + kept.remove(&Key::of(touch)).unwrap_or(0.0);
            }
            let stays = |pull: &Pull| kept.contains_key(&pull.key);
            self.narrow.retain(stays);
            self.medium.retain(stays);
            self.wide.retain(stays);
        }
        let pieces = each_task(rubs.chunks(GRAIN), |_, rubs| {
            let mut piece = Self::default();
            let forecasts = look_up(&self.forecasts, rubs.iter().map(|rub| rub.0));
            for (&rub, forecast) in rubs.iter().zip(forecasts) {
                piece.push(proximity, rub, states, stick_slip(rub), forecast);
            }
            piece
        });
        for piece in &pieces {
            self.narrow.append(&piece.narrow);
            self.medium.append(&piece.medium);
            self.wide.append(&piece.wide);
        }
    }

    /// Takes away a `share` of the friction, for new elements that will inherit its forecasts.
    /// Returns what each pair keeps.
    fn make_room(&mut self, share: f64) -> Forecasts<f64> {
        self.forecasts.clear();
        let mut limits = Forecasts::default();
        let (a, b, c) = (&self.narrow, &self.medium, &self.wide);
        for (data, pulls) in [
            (&a.data, &a.notes),
            (&b.data, &b.notes),
            (&c.data, &c.notes),
        ] {
            let known = data.iter().zip(pulls).filter_map(|(data, pull)| {
                let force = pull.foreseen?;
                Some((
                    pull.key,
                    data.tangents[0] * force.x + data.tangents[1] * force.y,
                ))
            });
            self.forecasts.extend(known);
            for (data, pull) in data.iter().zip(pulls).filter(|_| share < 1.0) {
                *limits.entry(pull.key).or_default() += (1.0 - share) * data.limit;
            }
        }
        match share < 1.0 {
            true => self.weaken(|_| 1.0 - share),
            false => self.clear(),
        }
        limits
    }

    /// Multiplies each force by the least `share` of its nodes.
    pub fn weaken(&mut self, share: impl Fn(usize) -> f64 + Sync) {
        self.update(|slip, data, _| {
            let shares = slip.nodes.iter().map(|&node| share(node as usize));
            data.limit *= shares.fold(1.0, f64::min);
        });
    }

    /// Prepares the Hessian at `nodes`, and leaves the energy and its gradient there as they are.
    ///
    /// A sliding contact has no stiffness along its slip, so Newton's method leaps over the narrow
    /// range in which it would stick. One whose force is foreseen to be less than its limit gets
    /// the stiffness that lands it there. This is the primal-dual Newton method of Chan, Golub and
    /// Mulet (1999) for total variation, which has the same kink.
    pub fn follow(&mut self, nodes: &[Vec3]) {
        self.update(|slip, data, pull| {
            data.slip = tangential(data, slip.at(nodes));
            let length = data.slip.norm();
            let spare = pull.foreseen.filter(|_| length > data.stick);
            let spare = spare.map_or(0.0, |force| {
                (1.0 - force.dot(&data.slip) / length).max(0.0) / length.powi(3)
            });
            data.added = data.limit * spare;
        });
    }

    /// Notes the forces that the quadratic model foresees after the `steps` from the last state.
    pub fn foresee(&mut self, steps: &[Vec3]) {
        self.update(|slip, data, pull| {
            let change = tangential(data, slip.change(steps));
            let (slip, stick) = (data.slip, data.stick);
            let (length, end) = (slip.norm(), slip + change);
            let along = if length > 0.0 {
                slip * (slip.dot(&change) / length.powi(2))
            } else {
                slip
            };
            let force = if length <= stick {
                (end * (2.0 - length / stick) - along * (length / stick)) / stick
            } else if end.dot(&slip) < 0.0 {
                // The step crosses the kink, so the pair may well stick.
                Vector2::zeros()
            } else {
                (end - along) / length + along * (data.added * length.powi(2) / data.limit)
            };
            pull.foreseen = Some(force / force.norm().max(1.0));
        });
    }

    /// Adds the element of one pair, with its key and the force that was foreseen for it.
    fn push(
        &mut self,
        proximity: &Proximity,
        (touch, limit): Rub<'_>,
        [nodes, origin]: [&[Vec3]; 2],
        stick_slip: f64,
        (key, foreseen): (Key, Option<Vec3>),
    ) {
        let mut slip = Stencil::<1>::new();
        for (anchor, weight) in rubbing_points(proximity, touch, nodes) {
            slip.add(0, weight, &anchor);
            slip.add(0, -weight, &Anchor::Fixed(anchor.at(origin)));
        }
        let data = Grip {
            tangents: across(&touch.closest.normal),
            limit,
            stick: stick_slip,
            slip: Vector2::zeros(),
            added: 0.0,
        };
        let foreseen = foreseen.map(|force| tangential(&data, force));
        let pull = Pull { key, foreseen };
        match slip.count {
            ..=4 => self.narrow.push_noted(&slip, data, pull),
            5 | 6 => self.medium.push_noted(&slip, data, pull),
            _ => self.wide.push_noted(&slip, data, pull),
        }
    }
}

/// Weighted points whose sum is one side's touching point less the other's. A field rubs with the
/// point of its frame that lies there, not with its centre or its axis.
fn rubbing_points(proximity: &Proximity, touch: &Touch, nodes: &[Vec3]) -> [(Anchor, f64); 4] {
    let (weights, unused) = (touch.closest.weights, (Anchor::Fixed(Vec3::zeros()), 0.0));
    let mut points = match proximity.anchors(&touch.pair) {
        Ok(anchors) => std::array::from_fn(|k| (anchors[k], weights[k])),
        Err((point, _)) => [(point, 1.0), unused, unused, unused],
    };
    let Side::Field(field) = touch.pair.sides()[1] else {
        return points;
    };
    let fields = &proximity.fields.list;
    match touch.pair {
        Pair::Face { .. } => points = [1, 2, 3, 0].map(|k| (points[k].0, -points[k].1)),
        Pair::Edge { .. } => points[2] = unused,
        Pair::Ball { sphere, .. } => {
            let sphere = &fields[sphere as usize];
            let place = sphere.origin.at(nodes) - touch.closest.normal * sphere.radius;
            points[0].0 = sphere.frame.posed(nodes).point(place);
        }
        _ => {}
    }
    let place = points[..3]
        .iter()
        .map(|(anchor, weight)| anchor.at(nodes) * *weight)
        .sum();
    points[3] = (fields[field].frame.posed(nodes).point(place), -1.0);
    points
}
