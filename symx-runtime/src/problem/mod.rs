//! A sum of energies over the user's own arrays.

mod check;
mod evaluation;
mod hints;
mod model;
mod region;
mod results;
mod solver_api;
mod validation;
mod views;

use std::fmt;
use std::marker::PhantomData;

pub use check::DerivativeCheck;
pub use results::Jacobian;
pub(crate) use solver_api::{Multipliers, NO_PENALTY};
pub use views::{GradientView, HessianView, ParameterGradient};

use crate::Error;
use crate::assembly::{Additions, Assembler};
use crate::binding::{Block, Dofs, SetId};
use crate::kernel::{Constraint, Erased, Kernel, Projection};
use crate::lanes::Simd;
use crate::stamp::fresh_stamp;
use model::{Accessors, Hold, InputsOf, Model};

/// A sum of energies over unknowns that live in a type `S` of your own, the *state*.
///
/// An *energy* is the formula for one element, such as one spring. A problem says which elements
/// there are, and where each finds its numbers. It then gives the total energy, its gradient and
/// its sparse Hessian, to you or to [`Newton`](crate::Newton).
///
/// 1. [`add_dofs`](Self::add_dofs) declares an array of the state as unknowns, or *degrees of
///    freedom* (DoFs). Each entry of the array is a *node*.
/// 2. [`add`](Self::add) adds an energy, with a closure that binds each of its parameters:
///    [`Dofs::at`] and [`at`](crate::at) read through each element's indices,
///    [`each`](crate::each) reads one entry for each element, and [`all`](crate::all) gives all
///    elements one value.
/// 3. [`hold`](Self::hold) names the nodes that a solver must not move.
/// 4. [`value`](Self::value), [`gradient`](Self::gradient) and [`hessian`](Self::hessian) evaluate
///    the sum for a state.
///
/// # Example
///
/// ```
/// use symx::prelude::*;
///
/// energy! {
///     fn spring(#[dof] x: [Vec2; 2], rest: Scalar, k: Scalar) -> Scalar {
///         0.5 * k * ((x[1] - x[0]).norm() - rest).powi(2)
///     }
/// }
///
/// struct Chain { x: Vec<[f64; 2]>, links: Vec<[u32; 2]>, lengths: Vec<f64> }
///
/// fn main() -> Result<(), symx::Error> {
///     let mut problem = Problem::<Chain>::new();
///     let x = problem.add_dofs(|s| &s.x, |s| &mut s.x);
///     problem.add(spring::Energy, move |s| spring::Inputs {
///         x: x.at(&s.links),
///         rest: each(&s.lengths),
///         k: all(10.0),
///     });
///
///     // One spring, stretched from a length of 1 to 3.
///     let x = vec![[0.0, 0.0], [3.0, 0.0]];
///     let mut chain = Chain { x, links: vec![[0, 1]], lengths: vec![1.0] };
///     assert_eq!(problem.value(&chain)?, 20.0);
///     assert_eq!(problem.gradient(&chain)?.gradient, [-20.0, 0.0, 20.0, 0.0]);
///
///     // The same problem follows the arrays as they grow.
///     chain.x.push([3.0, 1.0]);
///     chain.links.push([1, 2]);
///     chain.lengths.push(1.0);
///     assert_eq!(problem.hessian(&chain)?.hessian.to_csr().shape(), (6, 6));
///     Ok(())
/// }
/// ```
///
/// # What it keeps
///
/// A problem keeps your closures, and no data. Every evaluation reads the state's arrays in place,
/// so they may grow, shrink or be reconnected between any two. Keep one problem for a whole
/// simulation: it reuses its buffers and the Hessian's pattern while the connectivity stays the same.
///
/// # Threads
///
/// The closures run on the calling thread, and the elements in its rayon pool. The same calls give
/// the same bits on any number of threads.
///
/// # Errors
///
/// An evaluation fails if an index is out of range, if two inputs disagree on the number of
/// elements, or if a result is not finite. The [`Error`] names the cause, your arrays are
/// unchanged, and the problem is still usable.
pub struct Problem<S> {
    model: Model<S>,
    assembler: Assembler,
    held: Vec<bool>,
    pub(crate) linear_system: crate::linear::System,
}

/// One energy or constraint of a problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct EnergyId {
    problem: u64,
    pub(crate) index: usize,
}

impl<S> Problem<S> {
    /// A problem with no DoFs and no energies.
    pub fn new() -> Self {
        Self {
            model: Model {
                id: fresh_stamp(),
                sets: Vec::new(),
                inputs: Vec::new(),
                directs: Vec::new(),
                holds: Vec::new(),
                constraints: Vec::new(),
                soft_motions: None,
                preconditioner: None,
                region: None,
            },
            assembler: Assembler::new(),
            held: Vec::new(),
            linear_system: Default::default(),
        }
    }

    /// Declares an array of the state as DoFs. Both closures must return the same array.
    /// Sets follow each other in the global vector, in the order in which they are added.
    pub fn add_dofs<U: Block<N>, const N: usize>(
        &mut self,
        get: impl Fn(&S) -> &[U] + Send + 'static,
        get_mut: impl Fn(&mut S) -> &mut [U] + Send + 'static,
    ) -> Dofs<N> {
        let (problem, index) = (self.model.id, self.model.sets.len());
        let accessors = Accessors(get, get_mut, PhantomData);
        self.model.sets.push(Box::new(accessors));
        Dofs(SetId { problem, index })
    }

    /// Adds an energy, whose `inputs` are read from the state at every evaluation.
    pub fn add<K: Kernel>(
        &mut self,
        _energy: K,
        inputs: impl for<'a> Fn(&'a S) -> K::Inputs<'a> + Send + 'static,
    ) -> EnergyId {
        let inputs = InputsOf::<K, _>(inputs, PhantomData);
        self.push(Erased::kernel::<K>, Box::new(inputs))
    }

    /// Adds hard constraints. The problem keeps their multipliers, which start at zero, and evaluates
    /// them as their augmented Lagrangian.
    pub fn add_constraint<K: Constraint>(
        &mut self,
        _constraint: K,
        inputs: impl for<'a> Fn(&'a S) -> K::Inputs<'a> + Send + 'static,
    ) -> EnergyId {
        const { assert!(K::ROWS > 0, "a constraint needs a row") };
        let inputs = InputsOf::<K, _>(inputs, PhantomData);
        let id = self.push(Erased::constraint::<K>, Box::new(inputs));
        self.model.constraints.push(Multipliers {
            energy: id.index,
            name: K::NAME,
            rows: K::ROWS,
            inequality: K::INEQUALITY,
            values: Vec::new(),
            estimates: Vec::new(),
            penalty: 1.0,
        });
        id
    }

    /// Adds terms that `add` computes by itself at every evaluation. Errors call them `name`.
    /// Their Hessian is never projected.
    pub fn add_direct(
        &mut self,
        name: &'static str,
        add: impl Fn(&S, &mut Additions) + Send + 'static,
    ) {
        self.model.directs.push((name, Box::new(add)));
    }

    /// Makes solvers leave these nodes exactly as the state has them.
    pub fn hold<const N: usize>(
        &mut self,
        dofs: Dofs<N>,
        nodes: impl Fn(&S) -> &[u32] + Send + 'static,
    ) {
        self.hold_components(dofs, [true; N], nodes);
    }

    /// Makes solvers leave the chosen components of these nodes exactly as the state has them.
    pub fn hold_components<const N: usize>(
        &mut self,
        dofs: Dofs<N>,
        components: [bool; N],
        nodes: impl Fn(&S) -> &[u32] + Send + 'static,
    ) {
        self.model.holds.push(Hold {
            set: dofs.0,
            components: components.to_vec(),
            nodes: Box::new(nodes),
        });
    }

    /// Chooses how one energy is projected. The default clamps eigenvalues at 0.
    ///
    /// # Errors
    /// If the energy is another problem's, or the floor is not finite.
    pub fn set_projection(
        &mut self,
        energy: EnergyId,
        projection: Projection,
    ) -> Result<(), Error> {
        let index = self.index(energy)?;
        let energy = &mut self.assembler.energies[index];
        let fault = match projection {
            Projection::Clamp { floor } | Projection::Absolute { floor } if !floor.is_finite() => {
                Some(("floor", floor))
            }
            Projection::Partial { share } if !(0.0..=1.0).contains(&share) => {
                Some(("share", share))
            }
            _ => None,
        };
        if let Some((what, value)) = fault {
            let name = energy.signature.kernel.name;
            let text = format!("energy `{name}`: the projection's {what} is {value}");
            return Err(Error::Invalid(text));
        }
        energy.projection = projection;
        Ok(())
    }

    /// The instruction set that the kernels run on. It starts as [`Simd::best`].
    pub fn simd(&self) -> Simd {
        self.assembler.simd
    }

    /// Chooses the instruction set. Results differ between sets by rounding.
    ///
    /// # Errors
    /// If this processor lacks it.
    pub fn set_simd(&mut self, simd: Simd) -> Result<(), Error> {
        if !simd.is_available() {
            return Err(Error::SimdUnavailable(simd));
        }
        self.assembler.set_simd(simd);
        Ok(())
    }

    /// Drops all that past calls have left behind: patterns, preconditioners and multipliers. The
    /// next calls then give the same bits as those of a problem that was just built.
    pub fn forget(&mut self) {
        self.assembler = self.assembler.blank();
        self.linear_system = Default::default();
        for constraint in &mut self.model.constraints {
            (constraint.values, constraint.estimates) = Default::default();
            constraint.penalty = 1.0;
        }
    }

    /// The energies and constraints with their names, in the order in which they were added.
    pub fn energies(&self) -> impl Iterator<Item = (EnergyId, &'static str)> + use<S> {
        let (problem, energies) = (self.model.id, self.assembler.energies.iter());
        let names = Vec::from_iter(energies.map(|energy| energy.signature.kernel.name));
        let ids = (0..).map(move |index| EnergyId { problem, index });
        ids.zip(names)
    }

    /// The length of the global vector.
    pub fn dimension(&self, state: &S) -> usize {
        self.set_lengths(state).sum()
    }

    /// Sets `dofs` to the global vector of the state's DoFs.
    pub fn read_dofs(&self, state: &S, dofs: &mut Vec<f64>) {
        dofs.clear();
        for index in 0..self.model.sets.len() {
            dofs.extend_from_slice(self.model.dofs(state, index));
        }
    }

    /// Overwrites the state's DoFs, held ones too, with a global vector.
    ///
    /// # Errors
    /// If its length is not [`Problem::dimension`], or if the two closures of a set return
    /// different arrays. The state is then unchanged.
    pub fn write_dofs(&self, state: &mut S, mut dofs: &[f64]) -> Result<(), Error> {
        self.check_length(state, "the vector of DoFs", dofs.len())?;
        for (index, set) in self.model.sets.iter().enumerate() {
            // `get_mut` goes first, as it may move a copy-on-write array.
            let written = set.get_mut(state).as_ptr_range();
            let read = set.get(state).as_ptr_range();
            if written != read && !(written.is_empty() && read.is_empty()) {
                return Err(Error::Invalid(format!(
                    "the two closures of DoF set {index} return different arrays"
                )));
            }
        }
        if let Some(region) = &self.model.region {
            let mut sets = self.model.sets.iter().enumerate();
            return sets
                .try_for_each(|(index, set)| region.spread(index, dofs, set.get_mut(state)));
        }
        for set in &self.model.sets {
            let array = set.get_mut(state);
            let own = dofs.split_off(..array.len()).ok_or_else(Error::resized)?;
            array.copy_from_slice(own);
        }
        dofs.is_empty().then_some(()).ok_or_else(Error::resized)
    }

    fn push(&mut self, erase: fn(Simd) -> Erased, inputs: Box<dyn model::Inputs<S>>) -> EnergyId {
        let (problem, index) = (self.model.id, self.model.inputs.len());
        self.assembler.add(erase);
        self.model.inputs.push(inputs);
        EnergyId { problem, index }
    }

    pub(crate) fn index(&self, energy: EnergyId) -> Result<usize, Error> {
        match energy.problem == self.model.id {
            true => Ok(energy.index),
            false => Err(Error::Invalid(
                "the energy belongs to another problem".into(),
            )),
        }
    }

    fn check_length(&self, state: &S, what: &str, len: usize) -> Result<(), Error> {
        match self.dimension(state) {
            dofs if dofs == len => Ok(()),
            dofs => Err(Error::Invalid(format!(
                "{what} has {len} numbers, but the problem has {dofs} DoFs"
            ))),
        }
    }
}

impl<S> Default for Problem<S> {
    fn default() -> Self {
        Self::new()
    }
}

impl<S> fmt::Debug for Problem<S> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let energies = Vec::from_iter(self.energies().map(|(_, name)| name));
        formatter
            .debug_struct("Problem")
            .field("sets", &self.model.sets.len())
            .field("energies", &energies)
            .field("simd", &self.simd())
            .finish()
    }
}
