//! `Problem`: binding, assembly, changing topology, errors and the ways out.

mod allocation;
mod binding;
mod errors;
mod external;
mod outputs;
mod parameters;
mod scene;
mod stencils;
mod threads;
mod topology;
