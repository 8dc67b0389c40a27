//! Stores the chunks' blocks in the matrix, whose two layers each have a pattern of their own.
//!
//! The first chunk to touch a block stores straight into the matrix, so nothing is zeroed first.
//! Later ones store into spare blocks behind it, which are then folded in, in a fixed order.

mod choice;
mod fold;
mod layer;
mod quadratic;
mod writer;

pub(crate) use choice::LayerChoice;
pub(crate) use layer::LayerState;
pub(crate) use quadratic::QuadraticInputs;
pub(crate) use writer::{Claims, Writer};
