//! Collision detection, the contact and rigid-body models, and the scenes built on them.

mod broad_phase;
mod closest;
mod continuous;
mod oracle;
