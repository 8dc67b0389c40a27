//! The narrow phase: measures the candidates of one task.

use super::Proximity;
use crate::contact::GRAIN;
use crate::contact::detection::{Candidate, KEPT, Pairing};
use crate::contact::touch::{Pair, Touch};

impl Proximity {
    /// Appends to `found` those of at most [`GRAIN`] candidates that are within `reach`.
    #[inline(always)]
    pub(super) fn measure(&self, candidates: &mut [Candidate], reach: f64, found: &mut Vec<Touch>) {
        let near = sift(
            candidates,
            #[inline(always)]
            |c| !c.is_beyond(&self.points, self.geometry.thickness(&c.vertices) + reach),
        );
        for place in near {
            let candidate = &mut candidates[place];
            let thickness = self.geometry.thickness(&candidate.vertices);
            let (pairing, x) = (candidate.pairing, candidate.gather(&self.points));
            let closest = pairing.closest_inlined(&x);
            candidate.set_normal(&closest.normal);
            if closest.distance - thickness < reach {
                let pair = Pair::Primitives(pairing, candidate.vertices);
                let mut touch = Touch::new(pair, closest, thickness);
                if pairing == Pairing::EdgeEdge {
                    touch.mollify(x, candidate.gather(&self.rest));
                }
                found.push(touch);
            }
        }
    }

    /// The safe fraction of at most [`GRAIN`] candidates.
    #[inline(always)]
    pub(super) fn advance(&self, candidates: &[Candidate], reach: f64) -> f64 {
        let near = sift(
            candidates,
            #[inline(always)]
            |c| {
                let range = self.geometry.thickness(&c.vertices) + KEPT * reach;
                !(c.is_beyond(&self.points, range) & c.is_beyond(&self.ends, range))
            },
        );
        let mut least = 1.0_f64;
        for c in near.map(|place| &candidates[place]) {
            let (from, to) = (c.gather(&self.points), c.gather(&self.ends));
            let thickness = self.geometry.thickness(&c.vertices);
            least = least.min(c.pairing.safe_fraction(&from, &to, thickness));
        }
        least
    }
}

/// The places of those among at most [`GRAIN`] candidates that pass a `test`, which then needs no branch.
#[inline(always)]
fn sift<F: Fn(&Candidate) -> bool>(
    candidates: &[Candidate],
    test: F,
) -> impl Iterator<Item = usize> + use<F> {
    let (mut places, mut count) = ([0; GRAIN], 0);
    for (place, candidate) in (0..).zip(candidates) {
        places[count] = place;
        count += usize::from(test(candidate));
    }
    places
        .into_iter()
        .take(count)
        .map(|place: u16| place.into())
}
