//! Collision detection: which primitives are near, how near, and how far they may move.

mod advance;
mod broad;
mod closest;
mod field;
mod geometry;
mod tree;

pub use advance::safe_fraction;
pub(super) use broad::{BroadPhase, Candidate};
pub use closest::{Closest, Feature, Pairing};
pub(super) use field::Shape;
pub(super) use geometry::{Geometry, Part};
