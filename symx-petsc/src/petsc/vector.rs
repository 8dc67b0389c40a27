//! Vectors that are divided among the ranks, and the copies that each rank has of some entries.

use super::{Handle, Petsc, alone, check, ffi, index, world};
use std::ptr::null_mut;
use symx::Error;

pub struct Vector<'p> {
    pub(super) handle: Handle<'p>,
    /// The entries on this rank.
    len: usize,
}

impl<'p> Vector<'p> {
    /// Zeros, of which this rank has `len`, in blocks of one `size`.
    pub fn new(petsc: &'p Petsc, len: usize, size: usize) -> Result<Self, Error> {
        let own = index(len)?;
        // SAFETY: it only writes the new object.
        let handle = Handle::new(petsc, |new| unsafe {
            ffi::VecCreateMPI(world(), own, ffi::DECIDE, new)
        })?;
        // SAFETY: the vector is alive.
        check(unsafe { ffi::VecSetBlockSize(handle.0, index(size)?) })?;
        Ok(Self { handle, len })
    }

    /// Another one of this shape.
    pub fn like(&self, petsc: &'p Petsc) -> Result<Self, Error> {
        // SAFETY: the vector is alive.
        let handle = Handle::new(petsc, |new| unsafe {
            ffi::VecDuplicate(self.handle.0, new)
        })?;
        Ok(Self {
            handle,
            len: self.len,
        })
    }

    /// Lends this rank's entries.
    pub fn with<R>(&mut self, work: impl FnOnce(&mut [f64]) -> R) -> Result<R, Error> {
        let mut first = null_mut();
        // SAFETY: the vector has `len` entries here, which are ours alone until they are restored.
        unsafe {
            check(ffi::VecGetArray(self.handle.0, &mut first))?;
            let result = match self.len {
                0 => work(&mut []),
                len => work(std::slice::from_raw_parts_mut(first, len)),
            };
            check(ffi::VecRestoreArray(self.handle.0, &mut first))?;
            Ok(result)
        }
    }

    pub fn dot(&self, other: &Self) -> Result<f64, Error> {
        let mut product = 0.0;
        // SAFETY: both are alive, and PETSc compares their lengths.
        check(unsafe { ffi::VecDot(self.handle.0, other.handle.0, &mut product) })?;
        Ok(product)
    }
}

/// Moves numbers between a vector of all ranks and each rank's copies of some entries.
pub struct Scatter<'p> {
    handle: Handle<'p>,
    copies: Vector<'p>,
    /// This rank's length of the vectors that it serves.
    own: usize,
}

impl<'p> Scatter<'p> {
    /// For copies of the `entries` of vectors like the `whole`.
    pub fn new(petsc: &'p Petsc, whole: &Vector<'p>, entries: &[i32]) -> Result<Self, Error> {
        let len = index(entries.len())?;
        // SAFETY: PETSc copies the `len` entries, and checks them against the vector.
        unsafe {
            let set = Handle::new(petsc, |new| {
                ffi::ISCreateGeneral(alone(), len, entries.as_ptr(), ffi::COPY, new)
            })?;
            let copies = Handle::new(petsc, |new| ffi::VecCreateSeq(alone(), len, new))?;
            let handle = Handle::new(petsc, |new| {
                ffi::VecScatterCreate(whole.handle.0, set.0, copies.0, null_mut(), new)
            })?;
            let copies = Vector {
                handle: copies,
                len: entries.len(),
            };
            Ok(Self {
                handle,
                copies,
                own: whole.len,
            })
        }
    }

    fn run(&self, whole: &mut Vector<'p>, way: ffi::Flag) -> Result<(), Error> {
        assert_eq!(whole.len, self.own, "the scatter is for other vectors");
        let (from, to, how) = match way {
            ffi::FORWARD => (whole.handle.0, self.copies.handle.0, ffi::INSERT),
            _ => (self.copies.handle.0, whole.handle.0, ffi::ADD),
        };
        // SAFETY: both vectors are alive, and have the lengths that the scatter was made for.
        unsafe {
            check(ffi::VecScatterBegin(self.handle.0, from, to, how, way))?;
            check(ffi::VecScatterEnd(self.handle.0, from, to, how, way))
        }
    }

    /// Sets the `copies` to their entries of the `whole`.
    pub fn read(&mut self, whole: &mut Vector<'p>, copies: &mut [f64]) -> Result<(), Error> {
        self.run(whole, ffi::FORWARD)?;
        self.copies.with(|numbers| copies.copy_from_slice(numbers))
    }

    /// Sets the `whole` to the sums of all ranks' `copies`.
    pub fn sum(&mut self, copies: &[f64], whole: &mut Vector<'p>) -> Result<(), Error> {
        self.copies
            .with(|numbers| numbers.copy_from_slice(copies))?;
        whole.with(|numbers| numbers.fill(0.0))?;
        self.run(whole, ffi::REVERSE)
    }
}
