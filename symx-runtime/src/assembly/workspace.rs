//! The memory of one running task.

use super::batch::Job;
use super::members::{self, ChainRule, MemberMemory};
use super::plan::{Chunk, Coupling};
use super::scatter::{self, ChunkMemory, Pass, Patch};
use crate::Error;
use crate::parallel::Pool;

#[derive(Default)]
pub(super) struct Workspace {
    pub chunk: ChunkMemory,
    members: MemberMemory,
}

pub(super) type Workspaces = Pool<Workspace>;

impl Workspace {
    /// Sums a chunk's value and vector into `patch`, and returns its summed blocks.
    pub fn sum_chunk(
        &mut self,
        job: &Job,
        coupling: &Coupling,
        chunk: &Chunk,
        pass: Pass,
        patch: &mut Patch,
    ) -> Result<&[f64], Error> {
        let memory = &mut self.chunk;
        match job.signature.member {
            None => scatter::sum_chunk(job, coupling, chunk, pass, patch, memory),
            Some(_) => members::sum_chunk(job, chunk, pass, patch, memory, &mut self.members),
        }
    }

    pub fn chain_rule<'a>(&'a mut self, job: &'a Job<'a>) -> ChainRule<'a> {
        ChainRule::new(job, &mut self.chunk.batch, &mut self.members)
    }
}
