//! Collision detection, the contact and rigid-body models, and the scenes built on them.

mod broad_phase;
mod closest;
mod continuous;
mod energies;
mod mechanics;
mod models;
mod oracle;
mod scenes;
mod world;

use example_support::shapes;
