//! The user's closures, and their binding to a state on the calling thread.

use std::cell::RefCell;
use std::marker::PhantomData;

use super::Multipliers;
use super::region::Region;
use super::validation::{count_elements, resolve};
use crate::Error;
use crate::assembly::{Additions, Assembler, Bound};
use crate::binding::stored::{self, Numbers};
use crate::binding::{Bindings, SetId, Source};
use crate::kernel::Kernel;
use crate::linear::Preconditioner;

/// One set of DoFs in the user's state.
pub(super) trait DofArray<S>: Send {
    fn block_size(&self) -> usize;
    fn get<'a>(&self, state: &'a S) -> &'a [f64];
    fn get_mut<'a>(&self, state: &'a mut S) -> &'a mut [f64];
}

pub(super) struct Accessors<U, G, M>(pub G, pub M, pub PhantomData<fn() -> U>);

impl<S, U: Numbers, G, M> DofArray<S> for Accessors<U, G, M>
where
    G: Fn(&S) -> &[U] + Send,
    M: Fn(&mut S) -> &mut [U] + Send,
{
    fn block_size(&self) -> usize {
        stored::count::<U>()
    }

    fn get<'a>(&self, state: &'a S) -> &'a [f64] {
        stored::flatten(self.0(state))
    }

    fn get_mut<'a>(&self, state: &'a mut S) -> &'a mut [f64] {
        stored::flatten_mut(self.1(state))
    }
}

/// The inputs of one energy in the user's state.
pub(super) trait Inputs<S>: Send {
    fn bind<'a>(&self, state: &'a S, bindings: &mut Bindings<'a>);
}

pub(super) struct InputsOf<K, F>(pub F, pub PhantomData<fn() -> K>);

impl<S, K: Kernel, F> Inputs<S> for InputsOf<K, F>
where
    F: for<'a> Fn(&'a S) -> K::Inputs<'a> + Send,
{
    fn bind<'a>(&self, state: &'a S, bindings: &mut Bindings<'a>) {
        K::bind(self.0(state), bindings);
    }
}

type Direct<S> = Box<dyn Fn(&S, &mut Additions) + Send>;
type Motions<S> = Box<dyn Fn(&S) -> Vec<Vec<f64>> + Send>;
type Nodes<S> = Box<dyn Fn(&S) -> &[u32] + Send>;

/// Components of some nodes that a solve must leave as they are.
pub(super) struct Hold<S> {
    pub set: SetId,
    pub components: Vec<bool>,
    pub nodes: Nodes<S>,
}

/// What an evaluation covers.
#[derive(Clone, Copy)]
pub(super) enum Scope {
    /// Every energy, and the direct additions up to this derivative.
    All(usize),
    Energy(usize),
    /// One direct addition, up to this derivative.
    Direct(usize, usize),
}

impl Scope {
    /// The same terms, with direct additions up to the derivative `order`.
    pub fn up_to(self, order: usize) -> Self {
        match self {
            Self::All(_) => Self::All(order),
            Self::Energy(_) => self,
            Self::Direct(index, _) => Self::Direct(index, order),
        }
    }
}

pub(super) struct Model<S> {
    pub id: u64,
    pub sets: Vec<Box<dyn DofArray<S>>>,
    pub inputs: Vec<Box<dyn Inputs<S>>>,
    pub directs: Vec<(&'static str, Direct<S>)>,
    pub holds: Vec<Hold<S>>,
    pub constraints: Vec<Multipliers>,
    pub soft_motions: Option<Motions<S>>,
    /// A solve calls it while it reads the matrix.
    pub preconditioner: Option<RefCell<Box<dyn Preconditioner>>>,
    /// The part to which a local solve has confined the problem.
    pub region: Option<Region>,
}

impl<S> Model<S> {
    /// The DoFs of one set, or of its part in a region.
    pub fn dofs<'a>(&'a self, state: &'a S, set: usize) -> &'a [f64] {
        match &self.region {
            Some(region) => region.dofs(set),
            None => self.sets[set].get(state),
        }
    }

    /// Reads the state's arrays for one evaluation, and checks their shapes.
    pub fn bind<'a>(
        &'a mut self,
        state: &'a S,
        assembler: &mut Assembler,
        scope: Scope,
    ) -> Result<Bound<'a>, Error> {
        let arrays = Vec::from_iter(self.sets.iter().map(|set| set.get(state)));
        assembler.layout.sets.clear();
        for (set, array) in self.sets.iter().zip(&arrays) {
            let size = set.block_size();
            assembler.layout.push(array.len() / size, size);
        }
        let (scope, directs, order) = match scope {
            Scope::All(order) => (0..self.inputs.len(), &self.directs[..], order),
            Scope::Energy(index) => (index..index + 1, &[][..], 0),
            Scope::Direct(index, order) => (0..0, &self.directs[index..=index], order),
        };
        let (with_additions, additions) = (!directs.is_empty(), &mut assembler.additions);
        if with_additions {
            additions.restart(self.id, &assembler.layout, order);
            for (name, add) in directs {
                additions.collect(name, |additions| add(state, additions))?;
            }
        }

        let energies = &assembler.energies[scope.clone()];
        let parameters = energies.iter().map(|energy| energy.signature.bound.len());
        let mut bindings = Bindings(Vec::with_capacity(parameters.sum()));
        let mut bound = Vec::with_capacity(energies.len());
        let constraints = self.constraints.iter_mut();
        let mut constraints = constraints.filter(|c| scope.contains(&c.energy)).peekable();
        for (index, energy) in scope.clone().zip(energies) {
            let (start, signature) = (bindings.0.len(), &energy.signature);
            self.inputs[index].bind(state, &mut bindings);
            let constraint = constraints.next_if(|constraint| constraint.energy == index);
            resolve(signature, &mut bindings.0[start..], self.id, &arrays)?;
            if let Some(constraint) = &constraint {
                // The first holds the place of the multipliers, whose number is not yet known.
                let (place, penalty) = (
                    start + signature.fixed - 2,
                    Source::constant(constraint.penalty),
                );
                bindings.0.splice(place..place, [penalty.clone(), penalty]);
            }
            let elements = count_elements(signature, &bindings.0[start..])?;
            if let Some(constraint) = constraint {
                if constraint.values.len() != elements * constraint.rows {
                    constraint.values = vec![0.0; elements * constraint.rows];
                    constraint.estimates.clone_from(&constraint.values);
                }
                let multipliers = Source::each(&constraint.values, constraint.rows);
                bindings.0[start + signature.fixed - 2] = multipliers;
            }
            bound.push((start..bindings.0.len(), elements));
        }
        let mut bound = Bound {
            share: 1.0,
            sources: bindings.0,
            scope,
            energies: bound,
            with_additions,
        };
        if let Some(region) = &mut self.region {
            region.narrow(&mut bound, &arrays, &mut assembler.layout)?;
        }
        Ok(bound)
    }

    /// Sets `held` to one flag for each DoF.
    pub fn mark_held(&self, state: &S, held: &mut Vec<bool>) -> Result<(), Error> {
        if let Some(region) = &self.region {
            held.clone_from(&region.held);
            return Ok(());
        }
        let lengths = Vec::from_iter(self.sets.iter().map(|set| set.get(state).len()));
        let offset = |set: usize| lengths[..set].iter().sum();
        held.clear();
        held.resize(offset(self.sets.len()), false);
        for (index, hold) in self.holds.iter().enumerate() {
            if hold.set.problem != self.id {
                let text = format!("hold {index} is on the DoFs of another problem");
                return Err(Error::Invalid(text));
            }
            let (set, size) = (hold.set.index, hold.components.len());
            let held = &mut held[offset(set)..offset(set + 1)];
            let len = held.len() / size;
            for (entry, &node) in (hold.nodes)(state).iter().enumerate() {
                if node as usize >= len {
                    return Err(Error::Invalid(format!(
                        "hold {index}, entry {entry}: node {node} is out of range for {len} nodes"
                    )));
                }
                let flags = held[node as usize * size..].iter_mut();
                flags.zip(&hold.components).for_each(|(to, on)| *to |= on);
            }
        }
        Ok(())
    }
}
