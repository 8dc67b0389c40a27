//! Continuous collision detection by conservative advancement.

use super::Pairing;
use crate::contact::Vec3;
use std::array::from_fn;

/// The share of its gap that a pair keeps through one motion.
pub(crate) const KEPT: f64 = 0.1;
/// The most advances for one pair. Stopping early is safe, only short.
const ADVANCES: usize = 200;

/// Advances from t = 0 to at most 1. `probe(t)` gives the gap at t, and a function from a
/// smaller gap to a time for which the gap surely stays above that.
pub(super) fn advance<F: FnOnce(f64) -> f64>(probe: impl Fn(f64) -> (f64, F)) -> f64 {
    let (mut t, mut floor) = (0.0, 0.0);
    for round in 0..ADVANCES {
        let (gap, time_to) = probe(t);
        if round == 0 {
            floor = KEPT * gap;
        }
        let time = time_to(floor);
        if gap.is_nan() || gap <= 0.0 || time.is_nan() {
            break;
        }
        if t + time >= 1.0 {
            return 1.0;
        }
        if gap < 2.0 * floor {
            break;
        }
        t += time;
    }
    t
}

/// A fraction of any motion, curved ones included, through which a gap keeps a tenth of its size.
///
/// `gap(t)` is the gap at t in [0, 1], and `speed` bounds how fast it can close. For a point at
/// the distance r from the centre of a body that moves by Δx and turns by Δθ, that is
/// ‖Δx‖ + r‖Δθ‖. The result is 0 if the gap starts closed. `gap` is called at most 200 times.
///
/// Source: Mirtich, *Impulse-based Dynamic Simulation of Rigid Body Systems*, 1996.
pub fn safe_fraction(gap: impl Fn(f64) -> f64, speed: f64) -> f64 {
    advance(|t| {
        // The least of no gaps is infinite, and ∞ − ∞ would stop all motion.
        let gap = gap(t).clamp(f64::MIN, f64::MAX);
        (gap, move |floor| (gap - floor) / speed.abs())
    })
}

impl Pairing {
    /// A fraction of the straight motion from `start` to `end` through which the gap, the
    /// distance less `thickness`, keeps a tenth of its size. It is 0 if the gap starts closed.
    pub fn safe_fraction(self, start: &[Vec3; 4], end: &[Vec3; 4], thickness: f64) -> f64 {
        // Relative to the first point, so that rounding does not grow with the coordinates.
        let from: [_; 4] = from_fn(|i| start[i] - start[0]);
        let motion: [_; 4] = from_fn(|i| end[i] - end[0] - from[i]);
        if !motion.iter().all(|m| m.norm_squared().is_finite()) {
            return 0.0;
        }
        advance(|t| {
            let x = from_fn(|i| from[i] + motion[i] * t);
            let closest = self.closest(&x);
            let gap = closest.distance - thickness;
            (gap, move |floor: f64| {
                // Two bounds hold: no corners approach faster than `speed`, and the slab across
                // the normal stays open for `slab`. The second lets sliding pairs pass at once.
                let (mut speed, mut slab) = (0.0_f64, f64::INFINITY);
                for i in 0..self.split() {
                    for j in self.split()..4 {
                        let relative = motion[i] - motion[j];
                        speed = speed.max(relative.norm_squared());
                        let room = closest.normal.dot(&(x[i] - x[j])) - thickness - floor;
                        let closing = -closest.normal.dot(&relative);
                        if room <= 0.0 {
                            slab = 0.0;
                        } else if closing > 0.0 {
                            slab = slab.min(room / closing);
                        }
                    }
                }
                slab.max((gap - floor) / speed.sqrt())
            })
        })
    }
}
