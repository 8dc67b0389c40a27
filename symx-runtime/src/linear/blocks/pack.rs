//! A node's numbers in one register, in single or double precision.

use super::dense::array;
use std::ops::{Add, AddAssign, Mul, Sub};
use wide::{f32x4, f32x8, f64x4};

/// What numbers and packs share. Nothing here is fused, so every machine rounds alike.
pub trait Arithmetic:
    Copy + Default + Send + Sync + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
}

impl<T> Arithmetic for T where
    T: Copy + Default + Send + Sync + Add<Output = T> + Sub<Output = T> + Mul<Output = T>
{
}

/// `f32` or `f64`.
pub trait Number: Arithmetic + Into<f64> + 'static {
    /// The relative rounding error.
    const EPSILON: f64;

    fn nearest(value: f64) -> Self;
}

impl Number for f32 {
    const EPSILON: f64 = f32::EPSILON as f64;

    #[inline(always)]
    fn nearest(value: f64) -> Self {
        value as f32
    }
}

impl Number for f64 {
    const EPSILON: f64 = f64::EPSILON;

    #[inline(always)]
    fn nearest(value: f64) -> Self {
        value
    }
}

/// `N` numbers, followed by [`SPARE`](Self::SPARE) lanes that fill the register.
pub trait Pack<const N: usize>: Arithmetic + AddAssign + 'static {
    type Number: Number;
    const SPARE: usize;

    /// One number in every lane.
    fn all(number: Self::Number) -> Self;
    /// With zeros in the spare lanes.
    fn pack(numbers: [Self::Number; N]) -> Self;
    fn numbers(self) -> [Self::Number; N];
    /// Fills all lanes from the start of `numbers`.
    fn read(numbers: &[Self::Number]) -> Self;
    /// With zeros in the spare lanes.
    fn trimmed(self) -> Self;

    /// The sum of the `N` numbers.
    #[inline(always)]
    fn sum(self) -> Self::Number {
        let numbers = self.numbers();
        (1..N).fold(numbers[0], |sum, k| sum + numbers[k])
    }

    /// The sum of each pack.
    #[inline(always)]
    fn sums(packs: [Self; N]) -> Self {
        Self::pack(array(|k| packs[k].sum()))
    }

    #[inline(always)]
    fn broadcast(value: f64) -> Self {
        Self::all(Number::nearest(value))
    }

    #[inline(always)]
    fn narrow(values: [f64; N]) -> Self {
        Self::pack(array(|k| Number::nearest(values[k])))
    }

    #[inline(always)]
    fn widen(self) -> [f64; N] {
        let numbers = self.numbers();
        array(|k| numbers[k].into())
    }

    #[inline(always)]
    fn total(self) -> f64 {
        self.widen().iter().sum()
    }
}

macro_rules! register {
    ($pack:ty, $number:ty, $used:literal of $lanes:literal, |$rows:ident| $sums:expr) => {
        impl Pack<$used> for $pack {
            type Number = $number;
            const SPARE: usize = $lanes - $used;

            #[inline(always)]
            fn all(number: $number) -> Self {
                Self::splat(number)
            }

            #[inline(always)]
            fn pack(numbers: [$number; $used]) -> Self {
                Self::from_array(array(|k| if k < $used { numbers[k] } else { 0.0 }))
            }

            #[inline(always)]
            fn numbers(self) -> [$number; $used] {
                let lanes = self.to_array();
                array(|k| lanes[k])
            }

            #[inline(always)]
            fn read(numbers: &[$number]) -> Self {
                // A whole load, which the compiler keeps as such where it splits up single numbers.
                bytemuck::pod_read_unaligned(bytemuck::cast_slice(&numbers[..$lanes]))
            }

            #[inline(always)]
            fn trimmed(self) -> Self {
                self & Self::pack([<$number>::from_bits(!0); $used])
            }

            #[inline(always)]
            fn sums($rows: [Self; $used]) -> Self {
                $sums
            }
        }
    };
}

register!(f32x4, f32, 3 of 4, |rows| {
    let [x, y, z, _] = Self::transpose([rows[0], rows[1], rows[2], Self::ZERO]);
    x + y + z
});
register!(f64x4, f64, 3 of 4, |rows| {
    let [x, y, z, _] = Self::transpose([rows[0], rows[1], rows[2], Self::ZERO]);
    x + y + z
});
register!(f32x8, f32, 6 of 8, |rows| {
    let halves: [[f32x4; 2]; 6] = bytemuck::cast(rows);
    let folded: [f32x4; 6] = array(|k| halves[k][0] + halves[k][1]);
    let [a, b, c, d] = f32x4::transpose([folded[0], folded[1], folded[2], folded[3]]);
    let [e, f, g, h] = f32x4::transpose([folded[4], folded[5], f32x4::ZERO, f32x4::ZERO]);
    bytemuck::cast([(a + b) + (c + d), (e + f) + (g + h)])
});

/// A pack with no spare lanes, which the compiler vectorises as it can.
#[derive(Clone, Copy)]
pub struct Plain<T, const N: usize>([T; N]);

impl<T: Number, const N: usize> Default for Plain<T, N> {
    #[inline(always)]
    fn default() -> Self {
        Self([T::default(); N])
    }
}

macro_rules! lanewise {
    ($($operator:ident $method:ident),*) => {$(
        impl<T: Number, const N: usize> $operator for Plain<T, N> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(array(|k| self.0[k].$method(other.0[k])))
            }
        }
    )*};
}
lanewise!(Add add, Sub sub, Mul mul);

impl<T: Number, const N: usize> AddAssign for Plain<T, N> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<T: Number, const N: usize> Pack<N> for Plain<T, N> {
    type Number = T;
    const SPARE: usize = 0;

    #[inline(always)]
    fn all(number: T) -> Self {
        Self([number; N])
    }

    #[inline(always)]
    fn pack(numbers: [T; N]) -> Self {
        Self(numbers)
    }

    #[inline(always)]
    fn numbers(self) -> [T; N] {
        self.0
    }

    #[inline(always)]
    fn read(numbers: &[T]) -> Self {
        Self(array(|k| numbers[k]))
    }

    #[inline(always)]
    fn trimmed(self) -> Self {
        self
    }
}

/// A block size as a type.
pub struct Size<const N: usize>;

/// The packs for one block size.
pub trait Packs<const N: usize> {
    type Single: Pack<N, Number = f32>;
    type Double: Pack<N, Number = f64>;
}

pub type Single<const N: usize> = <Size<N> as Packs<N>>::Single;
pub type Double<const N: usize> = <Size<N> as Packs<N>>::Double;

macro_rules! packs {
    ($($size:literal: $single:ty, $double:ty;)*) => {$(
        impl Packs<$size> for Size<$size> {
            type Single = $single;
            type Double = $double;
        }
    )*};
}
packs! {
    1: Plain<f32, 1>, Plain<f64, 1>;
    2: Plain<f32, 2>, Plain<f64, 2>;
    3: f32x4, f64x4;
    6: f32x8, Plain<f64, 6>;
}
