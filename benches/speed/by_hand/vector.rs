//! Arrays that the compiler turns into SIMD registers, one type for each instruction set.

use std::array::from_fn;
use std::ops::{Add, Div, Mul, Sub};

/// One value for each of the `L` elements of a batch.
pub trait Vector:
    Copy
    + Send
    + 'static
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
{
    const L: usize;
    const ZERO: Self;

    fn from_fn(lane: impl FnMut(usize) -> f64) -> Self;
    fn lanes(&self) -> &[f64];
    /// Runs `body` as a function of its own, compiled for the instruction set.
    fn outlined(body: impl FnOnce());

    #[inline(always)]
    fn splat(x: f64) -> Self {
        Self::from_fn(|_| x)
    }

    #[inline(always)]
    fn map(self, function: impl Fn(f64) -> f64) -> Self {
        Self::from_fn(|l| function(self.lanes()[l]))
    }
}

macro_rules! vector {
    ($name:ident, $lanes:literal, $bytes:literal $(, $feature:tt)*) => {
        #[derive(Clone, Copy)]
        #[repr(align($bytes))]
        pub struct $name([f64; $lanes]);

        impl Vector for $name {
            const L: usize = $lanes;
            const ZERO: Self = Self([0.0; $lanes]);

            #[inline(always)]
            fn from_fn(lane: impl FnMut(usize) -> f64) -> Self {
                Self(from_fn(lane))
            }
            #[inline(always)]
            fn lanes(&self) -> &[f64] {
                &self.0
            }
            #[inline(always)]
            fn outlined(body: impl FnOnce()) {
                #[inline(never)]
                $(#[target_feature(enable = $feature)])*
                unsafe fn enabled(body: impl FnOnce()) {
                    body();
                }
                $(assert!(is_x86_feature_detected!($feature));)*
                // SAFETY: the features were just detected.
                unsafe { enabled(body) }
            }
        }
        vector!($name: Add add, Sub sub, Mul mul, Div div);
    };
    ($name:ident: $($operator:ident $method:ident),*) => {$(
        impl $operator for $name {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(from_fn(|l| self.0[l].$method(other.0[l])))
            }
        }
    )*};
}

#[cfg(target_arch = "x86_64")]
vector!(Avx512, 8, 64, "avx512f", "avx512dq", "avx512vl");
#[cfg(target_arch = "x86_64")]
vector!(Avx2, 4, 32, "avx2", "fma");
vector!(Portable, 4, 32);

#[inline(always)]
pub fn fma<V: Vector>(a: V, b: V, c: V) -> V {
    V::from_fn(|l| a.lanes()[l].mul_add(b.lanes()[l], c.lanes()[l]))
}

#[inline(always)]
pub fn dot<V: Vector>(a: &[V; 3], b: &[V; 3]) -> V {
    fma(a[2], b[2], fma(a[1], b[1], a[0] * b[0]))
}

/// Like `from_fn`, but always inlined and unrolled.
macro_rules! three {
    ($i:ident => $body:expr) => {
        [
            {
                let $i = 0;
                $body
            },
            {
                let $i = 1;
                $body
            },
            {
                let $i = 2;
                $body
            },
        ]
    };
}
pub(super) use three;
