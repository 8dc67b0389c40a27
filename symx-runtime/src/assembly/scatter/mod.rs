//! Sums the elements of each chunk into a patch of its own, and the patches in a fixed order.
//!
//! Chunks share no memory while they run, so results do not depend on the thread count.

mod chunk;
mod pass;
mod patch;
mod routines;
mod staging;
mod total;

pub(crate) use chunk::{ChunkMemory, sum_chunk};
pub(crate) use pass::Pass;
pub(crate) use patch::{Patch, sum_gradients};
pub(crate) use total::{LaneTotals, Total};
