//! Solves (H + damping · D) x = −g, where D is the block diagonal of H, over the DoFs not held.
//!
//! A [`System`] loads the matrix into [`blocks`]. Its [`solve`] runs conjugate gradients ([`cg`]),
//! alone or around [`multigrid`], a Cholesky factor or a [`custom`] preconditioner.
//! The search for [`modes`] is built on that. A system that is [`spread`] over ranks is solved
//! by another library. Both kinds are [`equations`].

mod blocks;
mod cg;
#[cfg(feature = "cholesky")]
mod cholesky;
mod custom;
mod equations;
mod loaded;
mod modes;
mod multigrid;
mod request;
mod solve;
mod spread;
mod system;

pub use blocks::FLAT;
pub use custom::{LinearSystem, Preconditioner};
pub use equations::Equations;
pub use modes::{Mass, Modes, lowest_modes};
pub use multigrid::{Hints, MAX_MOTIONS};
pub use request::{Outcome, Request, Source};
pub use solve::Curvature;
pub use spread::{Order, Spread, SpreadSolver, Strips};
pub use system::System;
