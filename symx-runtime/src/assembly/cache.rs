//! What evaluations keep of one energy, and the pass over its chunks.

use super::batch::Job;
use super::elementwise;
use super::plan::{Chunk, Plan, Sorter};
use super::scatter::{Pass, Patch, Total};
use super::store::{Claims, LayerChoice, QuadraticInputs, Writer};
use super::workspace::Workspaces;
use crate::Error;
use crate::parallel::{Pool, try_each};

#[derive(Default)]
pub(super) struct Cache {
    /// One bit for each element that counts, if the energy is conditional.
    active: Vec<u64>,
    pub total: Total,
    pub plan: Plan,
    /// For each chunk of the plan, its sums and its places in the matrix.
    pub outputs: Vec<(Patch, Claims)>,
    pub layer: LayerChoice,
    pub quadratic: QuadraticInputs,
}

impl Cache {
    /// Finds the elements that count.
    pub fn select(&mut self, job: &Job, workspaces: &Workspaces) -> Result<(), Error> {
        if job.signature.kernel.conditional {
            self.active.resize(job.elements.div_ceil(64), 0);
            if job.elements > 0 {
                elementwise::select(job, 0..job.elements, &mut self.active, workspaces)?;
            }
        }
        Ok(())
    }

    pub fn active(&self) -> Option<&[u64]> {
        (!self.active.is_empty()).then_some(&self.active)
    }

    /// Brings the plan up to date.
    pub fn refresh(
        &mut self,
        job: &Job,
        workspaces: &Workspaces,
        sorters: &Pool<Sorter>,
    ) -> Result<(), Error> {
        self.select(job, workspaces)?;
        let active = (!self.active.is_empty()).then_some(&self.active[..]);
        self.plan.refresh(job, active, sorters)?;
        self.outputs
            .resize_with(self.plan.chunks.len(), Default::default);
        Ok(())
    }

    /// Sizes a workspace of each thread for the largest chunk.
    pub fn reserve(&self, job: &Job, threads: usize, workspaces: &Workspaces) {
        let chunks = self.plan.chunks.iter();
        let lists = chunks.clone().flat_map(|chunk| &chunk.nodes);
        let Some(nodes) = lists.map(|list| list.nodes.len()).max() else {
            return;
        };
        let blocks = chunks.map(Chunk::buffer_len).max().unwrap_or(0);
        workspaces.prepare(threads, |workspace| {
            workspace.chunk.reserve(job, nodes, blocks)
        });
    }

    /// Sums every chunk into its patch, and hands the blocks to `writer` while they are in the cache.
    pub fn evaluate(
        &mut self,
        job: &Job,
        pass: Pass,
        writer: Option<&Writer>,
        workspaces: &Workspaces,
    ) -> Result<(), Error> {
        let plan = &self.plan;
        let task = |index: usize, (patch, claims): &mut (Patch, Claims)| -> Result<(), Error> {
            let chunk = &plan.chunks[index];
            workspaces.lend(|workspace| {
                let blocks = workspace.sum_chunk(job, &plan.coupling, chunk, pass, patch)?;
                if let Some(writer) = writer {
                    writer.store(&chunk.blocks, claims, blocks);
                }
                Ok(())
            })
        };
        try_each(job.parallel, &mut self.outputs, &task)?;
        let totals = self.outputs.iter().map(|(patch, _)| patch.total);
        self.total = totals.fold(Total::default(), Total::plus);
        Ok(())
    }
}
