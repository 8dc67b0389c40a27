//! A safe wrapper round the part of PETSc that is used. It holds all of the crate's `unsafe`.
//!
//! Every object borrows the [`Petsc`], so none outlives the library or leaves its thread. Each is
//! destroyed once, when its [`Handle`] drops. A call on an object of all ranks needs all of them.

mod ffi;
mod krylov;
mod matrix;
mod vector;

pub use krylov::{Ending, Krylov};
pub use matrix::{Matrix, partition};
pub use vector::{Scatter, Vector};

use mpi::ffi::MPI_Comm;
use mpi::raw::AsRaw;
use mpi::topology::SimpleCommunicator;
use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::marker::PhantomData;
use std::ptr::{null, null_mut};
use std::sync::{Mutex, PoisonError};
use symx::Error;

/// The message of the last error, from where it arose.
static MESSAGE: Mutex<String> = Mutex::new(String::new());

/// Keeps an error's message, in place of printing it.
unsafe extern "C" fn keep_message(
    _: MPI_Comm,
    _: c_int,
    _: *const c_char,
    _: *const c_char,
    code: ffi::Code,
    is_repeated: ffi::Flag,
    message: *const c_char,
    _: *mut c_void,
) -> ffi::Code {
    if is_repeated == 0 && !message.is_null() {
        // SAFETY: PETSc passes a C string that lasts through this call.
        let message = unsafe { CStr::from_ptr(message) }.to_string_lossy();
        *MESSAGE.lock().unwrap_or_else(PoisonError::into_inner) = message.trim().into();
    }
    code
}

fn check(code: ffi::Code) -> Result<(), Error> {
    if code == 0 {
        return Ok(());
    }
    let message = std::mem::take(&mut *MESSAGE.lock().unwrap_or_else(PoisonError::into_inner));
    Err(Error::Invalid(format!(
        "PETSc failed with code {code}: {message}"
    )))
}

fn text(text: &str) -> Result<CString, Error> {
    CString::new(text).map_err(|_| Error::Invalid(format!("{text:?} has a zero byte")))
}

/// A count as PETSc takes it.
pub fn index(count: usize) -> Result<i32, Error> {
    let refusal = |_| Error::Invalid(format!("{count} is beyond PETSc's 32-bit indices"));
    i32::try_from(count).map_err(refusal)
}

fn world() -> MPI_Comm {
    SimpleCommunicator::world().as_raw()
}

fn alone() -> MPI_Comm {
    SimpleCommunicator::self_comm().as_raw()
}

/// The running library. There is one at most, and MPI must outlive it.
pub struct Petsc(PhantomData<*const ()>);

impl Petsc {
    /// Starts it with these `options`, in a process in which MPI runs.
    pub fn start(_: &mpi::environment::Universe, options: &[String]) -> Result<Self, Error> {
        let mut is_running = 0;
        // SAFETY: it writes one flag, and may be called at any time.
        check(unsafe { ffi::PetscInitialized(&mut is_running) })?;
        if is_running != 0 {
            return Err(Error::Invalid("PETSc has been started already".into()));
        }
        let words = ["symx"]
            .into_iter()
            .chain(options.iter().map(String::as_str));
        let words = words.map(|word| Ok(text(word)?.into_raw()));
        let words = words
            .chain([Ok(null_mut())])
            .collect::<Result<Vec<_>, Error>>()?;
        let (mut count, mut words) = (index(words.len() - 1)?, words.leak().as_mut_ptr());
        // SAFETY: the words are C strings and a null, which are never freed, as PETSc keeps them.
        check(unsafe { ffi::PetscInitialize(&mut count, &mut words, null(), null()) })?;
        let petsc = Self(PhantomData);
        // SAFETY: the library runs, and the handler has the type that it calls.
        unsafe {
            check(ffi::PetscPushErrorHandler(keep_message, null_mut()))?;
            check(ffi::PetscPopSignalHandler())?;
        }
        Ok(petsc)
    }

    /// Whether an option, whose `name` begins with a dash, is set.
    pub fn has_option(&self, name: &str) -> Result<bool, Error> {
        let mut has = 0;
        // SAFETY: null names the global options and no prefix, and the string lasts through the call.
        check(unsafe {
            ffi::PetscOptionsHasName(null_mut(), null(), text(name)?.as_ptr(), &mut has)
        })?;
        Ok(has != 0)
    }

    /// Sets an option, or with no value removes it.
    pub fn set_option(&self, name: &str, value: Option<&str>) -> Result<(), Error> {
        let (name, value) = (text(name)?, value.map(text).transpose()?);
        // SAFETY: null names the global options, and PETSc copies the strings.
        check(unsafe {
            match &value {
                Some(value) => ffi::PetscOptionsSetValue(null_mut(), name.as_ptr(), value.as_ptr()),
                None => ffi::PetscOptionsClearValue(null_mut(), name.as_ptr()),
            }
        })
    }
}

impl Drop for Petsc {
    fn drop(&mut self) {
        // SAFETY: every object borrowed `self`, so none is left.
        unsafe { ffi::PetscFinalize() };
    }
}

/// One reference to an object of PETSc.
struct Handle<'p>(ffi::Object, PhantomData<&'p Petsc>);

impl<'p> Handle<'p> {
    /// Owns the new object that `create` writes.
    fn new(
        _: &'p Petsc,
        create: impl FnOnce(*mut ffi::Object) -> ffi::Code,
    ) -> Result<Self, Error> {
        let mut object = null_mut();
        check(create(&mut object))?;
        Ok(Self(object, PhantomData))
    }
}

impl Drop for Handle<'_> {
    fn drop(&mut self) {
        // It would wait for the other ranks, which a panic is about to end.
        if !std::thread::panicking() {
            // SAFETY: the library runs, and this reference is given up once.
            unsafe { ffi::PetscObjectDestroy(&mut self.0) };
        }
    }
}
