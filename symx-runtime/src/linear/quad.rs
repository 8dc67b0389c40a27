//! Four numbers in one register: a node's three and a zero, in single or double precision.

use std::ops::{Add, AddAssign, Mul, Sub};
use wide::{f32x4, f64x4};

/// A vector of four numbers. Nothing here is fused, so every machine rounds alike.
pub trait Quad:
    Copy
    + Default
    + Send
    + Sync
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + AddAssign
{
    type Number: Copy + Default + Send + Sync;
    /// The relative rounding error of a number.
    const EPSILON: f64;

    fn number(value: f64) -> Self::Number;
    fn broadcast(value: f64) -> Self;
    fn from_triple(triple: [f64; 3]) -> Self;
    fn to_triple(self) -> [f64; 3];
    /// The rows of a block. The fourth number of each is finite but means nothing.
    fn rows(block: &[Self::Number; 10]) -> [Self; 3];
    /// Each of the first three numbers, in all four places.
    fn spread(self) -> [Self; 3];
    /// The sum of the first three numbers of each quad, and a zero.
    fn sums(quads: [Self; 3]) -> Self;
    /// With a zero as the fourth number.
    fn trimmed(self) -> Self;

    #[inline(always)]
    fn total(self) -> f64 {
        let [a, b, c] = self.to_triple();
        a + b + c
    }
}

macro_rules! quad {
    ($quad:ty, $number:ty) => {
        impl Quad for $quad {
            type Number = $number;
            const EPSILON: f64 = <$number>::EPSILON as f64;

            #[inline(always)]
            fn number(value: f64) -> $number {
                value as $number
            }

            #[inline(always)]
            fn broadcast(value: f64) -> Self {
                Self::splat(Self::number(value))
            }

            #[inline(always)]
            fn from_triple([a, b, c]: [f64; 3]) -> Self {
                Self::from_array([Self::number(a), Self::number(b), Self::number(c), 0.0])
            }

            #[inline(always)]
            fn to_triple(self) -> [f64; 3] {
                let [a, b, c, _] = self.to_array();
                [a.into(), b.into(), c.into()]
            }

            #[inline(always)]
            fn rows(block: &[$number; 10]) -> [Self; 3] {
                // Whole loads, which the compiler keeps as such where it splits up single numbers.
                let bytes: &[u8] = bytemuck::bytes_of(block);
                const SIZE: usize = size_of::<$number>();
                [
                    bytemuck::pod_read_unaligned(&bytes[..4 * SIZE]),
                    bytemuck::pod_read_unaligned(&bytes[3 * SIZE..7 * SIZE]),
                    bytemuck::pod_read_unaligned(&bytes[6 * SIZE..]),
                ]
            }

            #[inline(always)]
            fn spread(self) -> [Self; 3] {
                let [a, b, c, _] = self.to_array();
                [Self::splat(a), Self::splat(b), Self::splat(c)]
            }

            #[inline(always)]
            fn sums([a, b, c]: [Self; 3]) -> Self {
                let [x, y, z, _] = Self::transpose([a, b, c, Self::ZERO]);
                x + y + z
            }

            #[inline(always)]
            fn trimmed(self) -> Self {
                const ALL: $number = <$number>::from_bits(!0);
                self & Self::from_array([ALL, ALL, ALL, 0.0])
            }
        }
    };
}

quad!(f32x4, f32);
quad!(f64x4, f64);
