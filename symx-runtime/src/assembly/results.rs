//! The results of an output, and the Jacobian of a sum of squares.

use sprs::CsMat;

use super::assembler::Assembler;
use super::batch::{Bound, Job, Signature};
use super::context::{Context, context, is_worth_sharing};
use super::elementwise::{self, Output};
use crate::Error;
use crate::binding::{Offsets, Source};
use crate::kernel::Projection;
use crate::parallel::enter;

impl Assembler {
    /// The results of each element in turn, for a kernel that is none of the energies.
    pub fn results(
        &self,
        signature: &Signature,
        sources: &[Source],
        elements: usize,
    ) -> Result<Vec<f64>, Error> {
        let offsets = sources
            .iter()
            .find_map(|source| source.offsets.as_ref())
            .map_or(&[][..], Offsets::as_slice);
        let (sizes, members) = (
            signature.sizes,
            offsets.last().map_or(0, |&end| end as usize),
        );
        let work = (elements + members).saturating_mul(sizes.inputs + sizes.residuals);
        let job = Job {
            signature,
            projection: Projection::None,
            sources,
            elements,
            offsets,
            layout: &self.layout,
            simd: self.simd,
            routines: self.routines,
            parallel: is_worth_sharing(work),
        };
        let (mut table, workspaces) = (vec![0.0; elements * sizes.residuals], &self.workspaces);
        if elements > 0 {
            let all = || {
                elementwise::outputs(
                    &job,
                    0..elements,
                    None,
                    Output::Residual,
                    &mut table,
                    workspaces,
                )
            };
            enter(job.parallel, all)?;
        }
        Ok(table)
    }

    /// The residuals of the one bound sum of squares, and their derivatives.
    pub fn jacobian(&mut self, bound: &Bound) -> Result<(Vec<f64>, CsMat<f64>), Error> {
        let mut table = Vec::new();
        self.residuals(bound, &mut table)?;
        let context = context!(self, bound, 1);
        let (job, active) = (context.job(0), self.caches[bound.scope.start].active());
        let sizes = job.signature.sizes;
        let rows = sizes.residuals / (1 + sizes.dofs);
        let (mut residuals, mut starts, mut columns, mut values) =
            (Vec::new(), vec![0], Vec::new(), Vec::new());
        let (mut dofs, mut order) = (Vec::new(), Vec::from_iter(0..sizes.dofs));
        for (element, results) in table.chunks(sizes.residuals).enumerate() {
            residuals.extend_from_slice(&results[..rows]);
            if active.is_some_and(|bits| bits[element / 64] >> (element % 64) & 1 == 0) {
                starts.resize(starts.len() + rows, columns.len());
                continue;
            }
            job.list_dofs(element, &mut dofs);
            order.sort_unstable_by_key(|&k| (dofs[k], k));
            for slopes in results[rows..].chunks(sizes.dofs) {
                // An element may name a node twice.
                for same in order.chunk_by(|&a, &b| dofs[a] == dofs[b]) {
                    columns.push(dofs[same[0]]);
                    values.push(same.iter().map(|&k| slopes[k]).sum());
                }
                starts.push(columns.len());
            }
        }
        let shape = (residuals.len(), self.layout.dofs());
        Ok((residuals, CsMat::new(shape, starts, columns, values)))
    }
}
