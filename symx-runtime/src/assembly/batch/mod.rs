//! Runs one kernel on one batch: as many elements as there are SIMD lanes.

mod evaluator;
mod job;
mod routines;
mod signature;

pub(crate) use evaluator::Evaluator;
pub(crate) use job::{Bound, Job, Projecting, set_bits};
pub(crate) use routines::{Routines, routines};
pub(crate) use signature::{Pair, Signature};
