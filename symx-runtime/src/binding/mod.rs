//! Views of the user's arrays, one for each parameter of a kernel.

use std::marker::PhantomData;

/// Data for a parameter whose type for one element is `T`: `f64`, a nalgebra matrix or an array of them.
pub struct Input<'a, T>(PhantomData<&'a T>);

/// Degrees of freedom for a parameter whose type for one element is `T`.
pub struct DofInput<'a, T>(PhantomData<&'a T>);

/// The inputs of one energy, in the order of its parameters.
pub struct Bindings<'a>(PhantomData<&'a ()>);

impl<'a> Bindings<'a> {
    /// Binds the next parameter to data.
    pub fn data<T>(&mut self, _input: Input<'a, T>) {}
    /// Binds the next parameter to degrees of freedom.
    pub fn dofs<T>(&mut self, _input: DofInput<'a, T>) {}
}
