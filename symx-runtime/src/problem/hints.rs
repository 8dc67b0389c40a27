//! What a problem can tell its linear solver: a preconditioner, and the motions that cost little.

use super::Problem;
use crate::binding::{Access, Bindings, Source};
use crate::linear::{self, Hints, MAX_MOTIONS, Preconditioner};
use crate::{Error, LinearSolver};
use std::borrow::Cow;
use std::cell::RefCell;

/// The most arrays of data that are offered as the places of one set's nodes.
const MAX_ARRAYS: usize = 6;

impl<S> Problem<S> {
    /// Makes solvers use your own preconditioner or linear solver, unless their setting names
    /// another method. The search for saddles stays with the built-in ones.
    pub fn set_preconditioner(&mut self, preconditioner: impl Preconditioner + 'static) {
        self.model.preconditioner = Some(RefCell::new(Box::new(preconditioner)));
    }

    /// Tells multigrid which motions cost little energy, in place of those that it finds itself.
    ///
    /// `motions` returns one to six of them, each with a number for every DoF, in the order of the
    /// gradient. It is called whenever the coarse levels are built. They affect only the speed.
    /// Where nodes have one or two DoFs, only the first three are used.
    ///
    /// Multigrid finds shifts by itself, and rotations if the nodes' places are among the DoFs or
    /// an energy's inputs. So this is for other cases, such as the tilts of a plate's deflection.
    pub fn set_soft_motions(&mut self, motions: impl Fn(&S) -> Vec<Vec<f64>> + Send + 'static) {
        self.model.soft_motions = Some(Box::new(motions));
    }

    /// Refuses a method that is not there.
    pub(crate) fn check_linear_solver(&self, solver: LinearSolver) -> Result<(), Error> {
        let message = match solver {
            LinearSolver::Cholesky if !cfg!(feature = "cholesky") => {
                "`LinearSolver::Cholesky` needs the cargo feature `cholesky` of symx"
            }
            LinearSolver::Custom if self.model.preconditioner.is_none() => {
                "`LinearSolver::Custom` needs a call of `Problem::set_preconditioner`"
            }
            _ => return Ok(()),
        };
        Err(Error::Invalid(message.into()))
    }

    /// Lends `work` the last Hessian as the source of a linear system.
    pub(crate) fn with_source<R>(
        &self,
        state: &S,
        work: impl FnOnce(linear::Source<'_>) -> R,
    ) -> R {
        let (view, hints) = (self.assembled(), || self.hints(state));
        work(linear::Source {
            matrix: view.hessian,
            held: view.held,
            custom: self.model.preconditioner.as_ref(),
            hints: &hints,
        })
    }

    fn hints<'a>(&self, state: &'a S) -> Result<Hints<'a>, Error> {
        if let Some(motions) = &self.model.soft_motions {
            return check_motions(motions(state), self.layout().dofs()).map(Hints::Given);
        }
        let (layout, mut sets) = (&self.layout().sets, Vec::new());
        for (set, array) in layout.iter().zip(&self.model.sets) {
            let dofs = array.get(state);
            if dofs.len() != set.range().len() {
                return Err(Error::resized());
            }
            sets.push(vec![Cow::Borrowed(dofs)]);
        }
        for inputs in &self.model.inputs {
            let mut bindings = Bindings(Vec::new());
            inputs.bind(state, &mut bindings);
            let sources = || bindings.0.iter().filter(|source| source.offsets.is_none());
            for dofs in sources() {
                let Some(arrays) = dofs.set.and_then(|set| sets.get_mut(set.index)) else {
                    continue;
                };
                for data in sources().filter(|data| data.set.is_none() && data.records.is_none()) {
                    let is_known = arrays
                        .iter()
                        .any(|array| array.as_ptr() == data.data.as_ptr());
                    if !is_known && arrays.len() <= MAX_ARRAYS && matches!(dofs.run, 2 | 3) {
                        arrays.extend(by_node(data, dofs, arrays[0].len()));
                    }
                }
            }
        }
        Ok(Hints::Arrays(sets))
    }
}

/// `data` in the order of the `len` numbers of a set, if each element reads as many of it as of `dofs`.
fn by_node<'a>(data: &Source<'a>, dofs: &Source<'_>, len: usize) -> Option<Cow<'a, [f64]>> {
    let elements = data
        .len()
        .filter(|_| data.arity * data.run == dofs.arity * dofs.run)?;
    let is_parallel = match (&data.access, &dofs.access) {
        (Access::Each, Access::Each) => true,
        (Access::At(own), Access::At(others)) => std::ptr::eq(*own, *others) || own == others,
        _ => false,
    };
    if is_parallel && data.data.len() == len {
        return Some(Cow::Borrowed(data.data));
    }
    // A few elements, such as those of contacts, say too little.
    if dofs.len() != Some(elements) || elements * dofs.arity * dofs.run < len {
        return None;
    }
    let mut array = vec![0.0; len];
    for element in 0..elements {
        for k in 0..dofs.arity * dofs.run {
            let from = data.entry(element, k / data.run) * data.run + k % data.run;
            *array.get_mut(dofs.entry(element, k / dofs.run) * dofs.run + k % dofs.run)? =
                *data.data.get(from)?;
        }
    }
    Some(Cow::Owned(array))
}

fn check_motions(motions: Vec<Vec<f64>>, dofs: usize) -> Result<Vec<Vec<f64>>, Error> {
    let refusal = |cause: String| Err(Error::Invalid(format!("`set_soft_motions`: {cause}")));
    if !(1..=MAX_MOTIONS).contains(&motions.len()) {
        return refusal(format!(
            "there must be 1 to {MAX_MOTIONS} motions, not {}",
            motions.len()
        ));
    }
    for (index, motion) in motions.iter().enumerate() {
        if motion.len() != dofs {
            return refusal(format!(
                "motion {index} has {} numbers for {dofs} DoFs",
                motion.len()
            ));
        } else if let Some(place) = motion.iter().position(|entry| !entry.is_finite()) {
            return refusal(format!("entry {place} of motion {index} is not finite"));
        }
    }
    Ok(motions)
}
