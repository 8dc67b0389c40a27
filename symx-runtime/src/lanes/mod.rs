//! One element per SIMD lane: the number type that kernels are generic over.
//!
//! Apart from `f64`, the lane types cannot be named outside this crate, and inside it they are
//! reached only through [`Simd`]. So code that is generic over one runs only on a processor that
//! has its instructions.

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
#[macro_use]
mod vector;

#[cfg(target_arch = "x86_64")]
pub(crate) mod avx2;
#[cfg(target_arch = "x86_64")]
pub(crate) mod avx512;
mod compiled;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod elementary;
#[cfg(target_arch = "aarch64")]
pub(crate) mod neon;
mod primitives;
mod scalar;
pub(crate) mod simd;
#[cfg(test)]
pub(crate) mod tests;
mod transfer;

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

pub(crate) use crate::__widest as widest;
pub(crate) use compiled::Compiled;
pub(crate) use primitives::Primitives;
pub(crate) use simd::{Simd, Visitor, for_each_lane_type};
pub(crate) use transfer::Transfer;

/// The largest [`Lanes::WIDTH`].
pub(crate) const MAX_WIDTH: usize = 8;

/// Runs an expression inside [`Lanes::outlined`] of the lane type `L` in scope.
macro_rules! outlined {
    ($body:expr) => {
        L::outlined(
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use outlined;

mod sealed {
    pub trait Sealed {}
}

/// One truth value for each lane.
pub trait Mask:
    sealed::Sealed + Copy + BitAnd<Output = Self> + BitOr<Output = Self> + Not<Output = Self>
{
    /// Lane `l` is true where bit `l` is set.
    fn from_bits(bits: u32) -> Self;
    /// Bit `l` is set where lane `l` is true.
    fn to_bits(self) -> u32;
    /// Whether any lane is true.
    #[inline(always)]
    fn any(self) -> bool {
        self.to_bits() != 0
    }
}

macro_rules! functions {
    ($($name:ident($($other:ident)?)),*) => {$(
        #[doc = concat!("[`f64::", stringify!($name), "`] in each lane.")]
        fn $name(self $(, $other: Self)?) -> Self;
    )*};
}

/// One `f64` for each element of a batch. `f64` itself is the type with one lane.
///
/// The trait is sealed.
pub trait Lanes:
    Compiled
    + Copy
    + Send
    + Sync
    + 'static
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    /// The number of lanes.
    const WIDTH: usize;
    /// The result of a comparison.
    type Mask: Mask;

    /// The same value in every lane.
    fn splat(value: f64) -> Self;
    /// Calls `function` on each lane.
    fn map(self, function: impl Fn(f64) -> f64) -> Self;
    /// Runs `body` as a function of its own, compiled for this type's instruction set.
    /// Mark the closure `#[inline(always)]`.
    fn outlined<R>(body: impl FnOnce() -> R) -> R;

    /// `self * b + c`, fused where the instruction set can.
    fn mul_add(self, b: Self, c: Self) -> Self;
    /// `self * b - c`, fused where the instruction set can.
    fn mul_sub(self, b: Self, c: Self) -> Self;
    /// `c - self * b`, fused where the instruction set can.
    fn neg_mul_add(self, b: Self, c: Self) -> Self;

    /// `self < other`.
    fn less(self, other: Self) -> Self::Mask;
    /// `self <= other`.
    fn less_equal(self, other: Self) -> Self::Mask;
    /// `self == other`.
    fn equal(self, other: Self) -> Self::Mask;
    /// `yes` where `mask` holds, else `no`.
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;

    functions!(
        sqrt(),
        cbrt(),
        abs(),
        signum(),
        exp(),
        exp_m1(),
        ln(),
        ln_1p(),
        log2(),
        log10(),
        sin(),
        cos(),
        tan(),
        asin(),
        acos(),
        atan(),
        sinh(),
        cosh(),
        tanh(),
        powf(exponent),
        atan2(other),
        hypot(other)
    );
}
