//! What the last Newton step foresaw of each contact's force.
//!
//! The barrier and friction bend too sharply for their tangents to predict much. So their elements
//! take the stiffness of a secant, from the force that they have to the one that was foreseen. That
//! changes only the Hessian, and vanishes as the solve converges.

use super::touch::{Pair, Touch};
use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};
use std::hint::select_unpredictable;

/// 2⁶⁴ over the golden ratio, for Fibonacci hashing.
pub(super) const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// A hash of the closest features of a pair, by which it is known from one state to the next.
/// It has 64 bits, so two pairs all but never share one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Key(u64);

impl Key {
    #[inline]
    pub fn of(touch: &Touch) -> Self {
        let (field, vertices) = match touch.pair {
            Pair::Primitives(_, vertices) => (u32::MAX, vertices),
            Pair::Vertex { field, vertex } => (field, [vertex, 0, 0, 0]),
            Pair::Edge {
                field,
                ends: [a, b],
                ..
            } => (field, [a, b, 0, 0]),
            Pair::Face {
                field,
                corners: [a, b, c],
            } => (field, [0, a, b, c]),
            Pair::Ball { field, sphere } => (field, [!sphere, 0, 0, 0]),
        };
        let mix = |number: u64| {
            let hash = (number + 1).wrapping_mul(GOLDEN);
            (hash ^ (hash >> 32)).wrapping_mul(GOLDEN)
        };
        let mut sum = mix(u64::from(field) << 8);
        for (&vertex, &weight) in vertices.iter().zip(&touch.closest.weights) {
            let term = mix(2 * u64::from(vertex) + u64::from(weight > 0.0));
            sum = sum.wrapping_add(select_unpredictable(weight != 0.0, term, 0));
        }
        Self(sum ^ (sum >> 32))
    }
}

pub(crate) type Forecasts<T> = HashMap<Key, T, BuildHasherDefault<Hashed>>;

/// The key of each touch, and its forecast. In a loop of their own, the misses of the cache overlap.
pub(crate) fn look_up<'a, T: Copy>(
    forecasts: &Forecasts<T>,
    touches: impl Iterator<Item = &'a Touch>,
) -> Vec<(Key, Option<T>)> {
    let mut found = Vec::from_iter(touches.map(|touch| (Key::of(touch), None)));
    for (key, forecast) in &mut found {
        *forecast = forecasts.get(key).copied();
    }
    found
}

/// Hands on a key, which is a hash already.
#[derive(Default)]
pub(crate) struct Hashed(u64);

impl Hasher for Hashed {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = (bytes.iter()).fold(self.0, |hash, &byte| hash << 8 | u64::from(byte));
    }

    #[inline]
    fn write_u64(&mut self, key: u64) {
        self.0 = key;
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }
}
