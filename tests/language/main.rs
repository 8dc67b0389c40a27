//! The language of `energy!`.

mod constraints;
mod edge_cases;
mod generated;
mod imports;
mod lanes;
mod members;
mod natural;
mod parameters;
mod pedantic;
mod rotations;
mod semantics;
mod sums;
