//! Turns the pairs that touch at one state into the elements of friction.

use super::anchor::Anchor;
use super::proximity::Proximity;
use super::stencil::{Stencil, Stencils};
use super::touch::{Pair, Side, Touch};
use super::{Vec3, across};

/// The elements by their number of nodes. Each has the relative displacement, two tangents, μ fₙ and
/// the slip below which it is stuck.
#[derive(Clone, Debug, Default)]
pub(crate) struct Frictions {
    pub narrow: Stencils<4, 1, 8>,
    pub medium: Stencils<6, 1, 8>,
    pub wide: Stencils<8, 1, 8>,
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

    /// Multiplies every force by `share`.
    pub fn weaken(&mut self, share: f64) {
        let lists = [
            &mut self.narrow.data,
            &mut self.medium.data,
            &mut self.wide.data,
        ];
        lists
            .into_iter()
            .flatten()
            .for_each(|data| data[6] *= share);
    }

    /// Adds friction of at most the force `limit` where a pair touches at `nodes`. It acts on the
    /// slip from `origin`, and holds the pair below `stick_slip`.
    pub fn push(
        &mut self,
        proximity: &Proximity,
        touch: &Touch,
        [nodes, origin]: [&[Vec3]; 2],
        limit: f64,
        stick_slip: f64,
    ) {
        let mut slip = Stencil::new();
        for (anchor, weight) in rubbing_points(proximity, touch, nodes) {
            slip.add(0, weight, &anchor);
            slip.add(0, -weight, &Anchor::Fixed(anchor.at(origin)));
        }
        let [s, t] = across(&touch.closest.normal);
        let data = [s.x, s.y, s.z, t.x, t.y, t.z, limit, stick_slip];
        match slip.count {
            ..=4 => self.narrow.push(&slip, data),
            5 | 6 => self.medium.push(&slip, data),
            _ => self.wide.push(&slip, data),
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
