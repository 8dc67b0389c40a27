//! The types that pass between the user's arrays and a kernel, as runs of numbers.

use std::marker::PhantomData;

use nalgebra::{Complex, Point, Quaternion, SMatrix};

use crate::lanes::MAX_WIDTH;
use crate::memory::prefetch;

/// A type whose memory is plain numbers.
///
/// # Safety
/// The type is a whole number of `f64`s, with no padding and no other field.
pub unsafe trait Numbers: Copy + 'static {}

// SAFETY: it is one `f64`.
unsafe impl Numbers for f64 {}
// SAFETY: arrays have no padding between their items.
unsafe impl<U: Numbers, const N: usize> Numbers for [U; N] {}
// SAFETY: a static matrix is a `repr(C)` wrapper of `[[f64; R]; C]`.
unsafe impl<const R: usize, const C: usize> Numbers for SMatrix<f64, R, C> {}
// SAFETY: a point is a `repr(C)` wrapper of a static vector.
unsafe impl<const N: usize> Numbers for Point<f64, N> {}
// SAFETY: a complex number is a `repr(C)` pair.
unsafe impl Numbers for Complex<f64> {}

/// The numbers in one `U`.
pub(crate) const fn count<U: Numbers>() -> usize {
    const { assert!(size_of::<U>() > 0, "a bound type must hold a number") };
    size_of::<U>() / size_of::<f64>()
}

pub(crate) fn flatten<U: Numbers>(items: &[U]) -> &[f64] {
    // SAFETY: by `Numbers`, the slice is exactly this many initialised and aligned `f64`s.
    unsafe { std::slice::from_raw_parts(items.as_ptr().cast(), items.len() * count::<U>()) }
}

pub(crate) fn flatten_mut<U: Numbers>(items: &mut [U]) -> &mut [f64] {
    // SAFETY: as in `flatten`; any numbers make a valid `U`.
    unsafe { std::slice::from_raw_parts_mut(items.as_mut_ptr().cast(), items.len() * count::<U>()) }
}

/// A value that is a fixed run of numbers. `energy!` implements it for each struct.
pub trait Stored: Copy + Send + Sync + 'static {
    /// The length of the run.
    const NUMBERS: usize;

    /// Calls `put` with each number.
    fn write(&self, put: &mut impl FnMut(f64));

    /// The value at the start of `numbers`.
    fn read(numbers: &[f64]) -> Self;

    /// The numbers of all `items`, if memory holds them just so.
    fn in_place(_items: &[Self]) -> Option<&[f64]> {
        None
    }
}

macro_rules! plain {
    ($([$($generics:tt)*] $ty:ty => |$numbers:ident| $read:expr;)*) => {$(
        impl<$($generics)*> Stored for $ty {
            const NUMBERS: usize = size_of::<Self>() / size_of::<f64>();

            #[inline]
            fn write(&self, put: &mut impl FnMut(f64)) {
                flatten(std::slice::from_ref(self)).iter().copied().for_each(put);
            }

            #[inline]
            fn read($numbers: &[f64]) -> Self {
                $read
            }

            #[inline]
            fn in_place(items: &[Self]) -> Option<&[f64]> {
                Some(flatten(items))
            }
        }
    )*};
}

plain! {
    [] f64 => |numbers| numbers[0];
    [] Complex<f64> => |numbers| Self::new(numbers[0], numbers[1]);
    [const R: usize, const C: usize] SMatrix<f64, R, C> => |numbers| Self::from_column_slice(&numbers[..R * C]);
    [const N: usize] Point<f64, N> => |numbers| Self::from_slice(&numbers[..N]);
}

impl Stored for bool {
    const NUMBERS: usize = 1;

    #[inline]
    fn write(&self, put: &mut impl FnMut(f64)) {
        put(f64::from(*self));
    }

    #[inline]
    fn read(numbers: &[f64]) -> Self {
        numbers[0] > 0.0
    }
}

impl Stored for Quaternion<f64> {
    const NUMBERS: usize = 4;

    #[inline]
    fn write(&self, put: &mut impl FnMut(f64)) {
        self.coords.write(put);
    }

    #[inline]
    fn read(numbers: &[f64]) -> Self {
        Self::from_vector(Stored::read(numbers))
    }
}

impl<U: Stored, const N: usize> Stored for [U; N] {
    const NUMBERS: usize = N * U::NUMBERS;

    #[inline]
    fn write(&self, put: &mut impl FnMut(f64)) {
        self.iter().for_each(|entry| entry.write(put));
    }

    #[inline]
    fn read(numbers: &[f64]) -> Self {
        std::array::from_fn(|k| U::read(&numbers[k * U::NUMBERS..]))
    }

    #[inline]
    fn in_place(items: &[Self]) -> Option<&[f64]> {
        U::in_place(items.as_flattened())
    }
}

macro_rules! tuples {
    () => {};
    ($first:ident $($rest:ident)*) => {
        #[allow(non_snake_case)]
        impl<$first: Stored, $($rest: Stored),*> Stored for ($first, $($rest),*) {
            const NUMBERS: usize = $first::NUMBERS $(+ $rest::NUMBERS)*;

            #[inline]
            fn write(&self, put: &mut impl FnMut(f64)) {
                let ($first, $($rest),*) = self;
                $first.write(put);
                $($rest.write(put);)*
            }

            #[inline]
            fn read(mut numbers: &[f64]) -> Self {
                (take::<$first>(&mut numbers), $(take::<$rest>(&mut numbers)),*)
            }
        }
        tuples!($($rest)*);
    };
}
tuples!(A B C D E F G H I J K L);

#[inline]
fn take<U: Stored>(numbers: &mut &[f64]) -> U {
    let value = U::read(numbers);
    *numbers = &numbers[U::NUMBERS..];
    value
}

/// A slice of any [`Stored`] type whose memory is not plain numbers, such as structs.
#[derive(Clone, Copy)]
pub(crate) struct Records<'a> {
    start: *const (),
    len: usize,
    copy: unsafe fn(*const (), &[usize], &mut [f64]),
    items: PhantomData<&'a ()>,
}

// SAFETY: it is a `&[U]`, and every `Stored` type is `Sync`.
unsafe impl Send for Records<'_> {}
// SAFETY: as above.
unsafe impl Sync for Records<'_> {}

impl<'a> Records<'a> {
    pub fn new<U: Stored>(items: &'a [U]) -> Self {
        /// # Safety
        /// `start` points to more values of `U` than any of the `entries`.
        unsafe fn copy<U: Stored>(start: *const (), entries: &[usize], to: &mut [f64]) {
            let width = entries.len();
            assert!(width <= MAX_WIDTH && U::NUMBERS * width <= to.len());
            for (mut at, &entry) in entries.iter().enumerate() {
                // SAFETY: by the caller's promise.
                let item = unsafe { &*start.cast::<U>().add(entry) };
                // Entries mostly come in order, so this is the one two batches on.
                let ahead = std::ptr::from_ref(item).wrapping_add(2 * MAX_WIDTH);
                for line in 0..size_of::<U>().div_ceil(64) {
                    prefetch(ahead.cast::<f64>().wrapping_add(8 * line));
                }
                item.write(&mut |number| {
                    to[at] = number;
                    at += width;
                });
            }
        }
        Self {
            start: items.as_ptr().cast(),
            len: items.len(),
            copy: copy::<U>,
            items: PhantomData,
        }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Writes the numbers of some `entries` to `to`, one in each lane, unless any is out of range.
    #[inline(always)]
    pub fn copy(&self, entries: &[usize], to: &mut [f64]) -> bool {
        let are_known = entries
            .iter()
            .fold(true, |all, &entry| all & (entry < self.len));
        if are_known {
            // SAFETY: `new` made `copy` for the type of the slice, which lives for `'a` and has these entries.
            unsafe { (self.copy)(self.start, entries, to) };
        }
        are_known
    }
}
