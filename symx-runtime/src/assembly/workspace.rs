//! The memory of one running task.

use super::batch::Job;
use super::members::{ChainRule, MemberMemory};
use super::scatter::ChunkMemory;
use crate::parallel::Pool;

#[derive(Default)]
pub(super) struct Workspace {
    pub chunk: ChunkMemory,
    pub members: MemberMemory,
}

pub(super) type Workspaces = Pool<Workspace>;

impl Workspace {
    pub fn chain_rule<'a>(&'a mut self, job: &'a Job<'a>) -> ChainRule<'a> {
        ChainRule::new(job, &mut self.chunk.batch, &mut self.members)
    }
}
