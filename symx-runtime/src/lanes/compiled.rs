//! What every lane type needs that is too long to compile again in each user's crate.

use crate::projection::Projection;

/// The routines that `spectral` supplies for one lane type. They are not generic, so they are
/// compiled once, in this crate. Being unnameable outside it, the trait also seals `Lanes`.
pub trait Compiled: Sized {
    #[doc(hidden)]
    fn project(a: &mut [Self], n: usize, how: Projection, lanes: u32);
    #[doc(hidden)]
    fn project_at(a: &mut [Self], shape: [usize; 2], f: &[Self], how: Projection, lanes: u32);
    #[doc(hidden)]
    fn singular(shape: [usize; 2], signed: bool, m: &[Self], out: &mut [Self]);
    #[doc(hidden)]
    fn eigen(n: usize, m: &[Self], out: &mut [Self]);
}
