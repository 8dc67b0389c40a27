//! Turns the pairs that touch at the start of a step into the elements of friction.

use super::anchor::Anchor;
use super::proximity::{Pair, Proximity, Touch};
use super::stencil::{Stencil, Stencils};
use super::{Vec3, across};

/// The elements by their number of nodes. Each has the relative displacement, two tangents and μ fₙ.
#[derive(Clone, Debug, Default)]
pub(crate) struct Frictions {
    pub narrow: Stencils<4, 1, 7>,
    pub medium: Stencils<6, 1, 7>,
    pub wide: Stencils<8, 1, 7>,
}

impl Frictions {
    pub fn clear(&mut self) {
        self.narrow.clear();
        self.medium.clear();
        self.wide.clear();
    }

    /// Adds friction of at most the force `limit` on the slip from `nodes`.
    pub fn push(&mut self, proximity: &Proximity, touch: &Touch, limit: f64, nodes: &[Vec3]) {
        let anchor = |vertex: u32| proximity.anchors[vertex as usize];
        let anchors = match touch.pair {
            Pair::Primitives(_, vertices) => vertices.map(anchor),
            Pair::Field { field, vertex } => {
                let frame = proximity.fields[field].frame.posed(nodes);
                let under = frame.point(anchor(vertex).at(nodes));
                [anchor(vertex), under, under, under]
            }
        };
        let mut slip = Stencil::new();
        for (anchor, weight) in anchors.iter().zip(touch.closest.weights) {
            slip.add(0, weight, anchor);
            slip.add(0, -weight, &Anchor::Fixed(anchor.at(nodes)));
        }
        let [s, t] = across(&touch.closest.normal);
        let data = [s.x, s.y, s.z, t.x, t.y, t.z, limit];
        match slip.count {
            ..=4 => self.narrow.push(&slip, data),
            5 | 6 => self.medium.push(&slip, data),
            _ => self.wide.push(&slip, data),
        }
    }
}
