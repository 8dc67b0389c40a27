//! Compiles this module's routines for each lane type.

use super::{eigen, isotropic, projection, singular};
use crate::lanes::{Compiled, for_each_lane_type};
use crate::projection::Projection;

macro_rules! compile_for {
    ($type:ty) => {
        impl Compiled for $type {
            #[inline(never)]
            fn project(a: &mut [Self], n: usize, how: Projection, lanes: u32) {
                projection::project(a, n, how, lanes);
            }
            #[inline(never)]
            fn project_at(
                a: &mut [Self],
                shape: [usize; 2],
                f: &[Self],
                how: Projection,
                lanes: u32,
            ) {
                let left = isotropic::attempt(a, shape, f, how, lanes);
                Self::project(a, shape[0] * shape[1], how, left);
            }
            #[inline(never)]
            fn singular(shape: [usize; 2], signed: bool, m: &[Self], out: &mut [Self]) {
                singular::decompose(shape, signed, m, out);
            }
            #[inline(never)]
            fn eigen(n: usize, m: &[Self], out: &mut [Self]) {
                eigen::decompose(n, m, out);
            }
        }
    };
}

for_each_lane_type!(compile_for);
