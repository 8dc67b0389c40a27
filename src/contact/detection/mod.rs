//! Collision detection: which primitives are near, how near, and how far they may move.

mod advance;
mod broad;
mod candidate;
mod closest;
mod field;
mod geometry;
mod neighbours;
mod sieve;
mod tree;

pub(super) use advance::KEPT;
pub use advance::safe_fraction;
pub(super) use broad::BroadPhase;
pub(super) use candidate::Candidate;
pub use closest::{Closest, Feature, Pairing};
pub(super) use field::Shape;
pub(super) use geometry::{Geometry, Part, Triangle};
