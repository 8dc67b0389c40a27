//! Results for each element of one energy: its matrices, its residuals and its sensitivities.

use super::job::{Bound, Job, Projecting};
use super::sweep::{self, Element, Output};
use super::{Assembler, Context, context};
use crate::Error;
use crate::binding::Access;
use crate::kernel::Role;

impl Assembler {
    /// Hands each active element of the bound energies to `visit`, on the calling thread.
    pub fn elements(
        &mut self,
        bound: &Bound,
        projecting: Projecting,
        visit: &mut dyn FnMut(Element),
    ) -> Result<(), Error> {
        let context = context!(self, bound, 0);
        for (energy, cache) in self.caches[bound.scope.clone()].iter_mut().enumerate() {
            let job = context.job(energy);
            cache.select(&job, &self.workspaces)?;
            self.workspaces.lend(|workspace| {
                sweep::elements(&job, cache.active(), projecting, workspace, visit)
            })?;
        }
        Ok(())
    }

    /// Sets `residuals` to those of each element of the one bound constraint.
    pub fn residuals(&mut self, bound: &Bound, residuals: &mut Vec<f64>) -> Result<(), Error> {
        let context = context!(self, bound, 0);
        let (job, cache) = (context.job(0), &mut self.caches[bound.scope.start]);
        residuals.clear();
        residuals.resize(job.elements * job.signature.sizes.residuals, 0.0);
        if residuals.is_empty() {
            return Ok(());
        }
        cache.select(&job, &self.workspaces)?;
        let (all, active) = (0..job.elements, cache.active());
        sweep::outputs(
            &job,
            all,
            active,
            Output::Residual,
            residuals,
            &self.workspaces,
        )
    }

    /// Calls `keep` with each energy, each of its `#[param]`s, and ∂(w E + v·∇E)/∂p in the shape
    /// of the bound array.
    pub fn sensitivities(
        &mut self,
        bound: &Bound,
        (weight, direction): (f64, &[f64]),
        keep: &mut dyn FnMut(usize, &'static str, Vec<f64>),
    ) -> Result<(), Error> {
        let context = context!(self, bound, 1);
        for (energy, cache) in self.caches[bound.scope.clone()].iter_mut().enumerate() {
            let job = context.job(energy);
            let row = job.signature.sizes.sensitivities;
            let mut table = vec![0.0; job.elements * row];
            if !table.is_empty() {
                cache.select(&job, &self.workspaces)?;
                let (all, output) = (0..job.elements, Output::Sensitivity(weight, direction));
                sweep::outputs(
                    &job,
                    all,
                    cache.active(),
                    output,
                    &mut table,
                    &self.workspaces,
                )?;
            }
            let mut column = 0;
            for (index, parameter) in job.signature.kernel.parameters.iter().enumerate() {
                if parameter.role == Role::Param {
                    let rows = table.chunks(row).map(|numbers| &numbers[column..]);
                    let sums = sum_by_entry(&job, index, rows)?;
                    keep(bound.scope.start + energy, parameter.name, sums);
                    column += parameter.nodes * parameter.size;
                }
            }
        }
        Ok(())
    }
}

/// Adds each element's numbers to the entries of a source that it reads.
fn sum_by_entry<'a>(
    job: &Job,
    source: usize,
    elements: impl Iterator<Item = &'a [f64]>,
) -> Result<Vec<f64>, Error> {
    let source = &job.sources[source];
    let mut sums = match source.access {
        Access::All(_) => vec![0.0; source.run],
        _ => vec![0.0; source.data.len()],
    };
    for (element, numbers) in elements.enumerate() {
        for (k, numbers) in numbers.chunks(source.run).take(source.arity).enumerate() {
            let to = &mut sums[source.entry(element, k) * source.run..];
            to.iter_mut().zip(numbers).for_each(|(to, x)| *to += x);
        }
    }
    match job.routines.all_finite(&sums) {
        true => Ok(sums),
        false => Err(job.non_finite(None, "derivative by a parameter")),
    }
}
