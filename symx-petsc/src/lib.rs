//! Spreads a [`symx`] problem over the processes of an MPI program, and solves it with PETSc.
//!
//! Each process, or *rank*, has an ordinary [`Problem`](symx::Problem) over its own [`Piece`] of
//! the mesh. A [`Numbering`] says which nodes of different ranks are the same, and
//! [`Cluster::minimize`] finds the minimum of the sum of all those problems.
//!
//! The page `docs/clusters.md` of symx's manual has the set-up, a whole program and the limits.
#![deny(unsafe_code)]

#[allow(unsafe_code, reason = "it wraps a C library")]
mod petsc;

mod cluster;
mod hessian;
mod numbering;
mod options;
mod piece;
mod rows;
mod solve;
mod solver;

pub use cluster::Cluster;
pub use numbering::Numbering;
pub use piece::Piece;

#[cfg(doctest)]
#[doc = include_str!("../../docs/clusters.md")]
mod manual {}
