//! Evaluates a chunk of neighbouring elements and sums it into its patch, in one pass.

use super::pass::Pass;
use super::patch::Patch;
use super::routines::routines;
use super::staging::Staging;
use super::total::LaneTotals;
use crate::Error;
use crate::assembly::batch::{Evaluator, Job};
use crate::assembly::plan::{AHEAD, Chunk, Coupling};
use crate::kernel::{BatchMemory, Buffer};
use crate::lanes::MAX_WIDTH;
use crate::memory::prefetch;

/// What a thread needs to sum one chunk after another.
#[derive(Default)]
pub(crate) struct ChunkMemory {
    pub batch: BatchMemory,
    /// The blocks of one patch, one list after another.
    pub blocks: Buffer,
    staging: Staging,
}

impl ChunkMemory {
    /// Makes room for any chunk with at most so many nodes in a set, and numbers in its blocks.
    pub fn reserve(&mut self, job: &Job, nodes: usize, blocks: usize) {
        self.batch.fit(job.signature.sizes);
        if job.signature.member.is_none() {
            self.staging.reserve(job, nodes);
        }
        self.blocks.fit(blocks.div_ceil(MAX_WIDTH));
    }
}

/// Sums a chunk's value and vector into `patch`, and returns its summed blocks.
pub(crate) fn sum_chunk<'m>(
    job: &Job,
    coupling: &Coupling,
    chunk: &Chunk,
    pass: Pass,
    patch: &mut Patch,
    memory: &'m mut ChunkMemory,
) -> Result<&'m [f64], Error> {
    let (routines, (stage, projecting)) = (routines(job.simd), pass.stage());
    let mut evaluator = Evaluator::new(job, &mut memory.batch);
    let (mut totals, width) = (LaneTotals::default(), evaluator.width);
    let (buffer_len, direction) = match pass {
        Pass::Gradient | Pass::Magnitudes => (0, Vec::new()),
        Pass::Hessian(..) | Pass::Matrix(..) => (chunk.buffer_len(), Vec::new()),
        Pass::Product(_, direction) => (0, job.directed(direction)),
    };
    let buffer = memory.blocks.zeroed(buffer_len);
    if pass.has_vector() {
        patch.clear(chunk);
    }

    let staging = &mut memory.staging;
    staging.fill(job, coupling, &chunk.nodes);

    for (ids, first) in chunk.ids.chunks(width).zip((0..).step_by(width)) {
        let nodes = chunk.node_slots.group(first);
        prefetch(ids.as_ptr().wrapping_add(AHEAD * MAX_WIDTH));
        // Spare lanes have no staged nodes, so a last short batch reads the user's arrays.
        if ids.len() == width {
            routines.gather_staged(evaluator.memory, staging, nodes, first % MAX_WIDTH);
            evaluator.load_except(staging.mask, ids)?;
        } else {
            evaluator.load(ids)?;
        }
        evaluator.run_loaded(ids, stage, projecting);
        if let Pass::Product(..) = pass {
            evaluator.load_direction(&direction, ids)?;
            job.routines.multiply(evaluator.memory, job.signature);
        }
        let (memory, lane) = (&mut *evaluator.memory, first % MAX_WIDTH);
        if let Pass::Magnitudes = pass {
            let gradient = &mut memory.gradient.numbers_mut()[..memory.sizes.dofs * width];
            gradient.iter_mut().for_each(|g| *g = g.abs());
        }
        if pass.has_vector() {
            totals.add(&memory.value, ids.len());
            routines.add_gradient(memory, coupling, nodes, lane, &mut patch.sums);
        }
        if pass.has_blocks() {
            let mut rest = &mut *buffer;
            let parts = coupling.parts.iter().zip(&chunk.block_slots);
            for ((part, map), list) in parts.zip(&chunk.blocks) {
                if map.repeats {
                    routines.fold_repeats(memory, part, nodes, lane);
                }
                let blocks = rest.split_off_mut(..list.buffer_len()).expect("its blocks");
                routines.add_blocks(memory, part, map, first, blocks);
            }
        }
    }

    patch.total = totals.total();
    if let Some(quantity) = patch.non_finite(job.routines, pass, buffer) {
        for ids in chunk.ids.chunks(width) {
            evaluator.evaluate(ids, stage, projecting)?;
            evaluator.check(ids, stage)?;
        }
        return Err(job.non_finite(None, quantity));
    }
    Ok(buffer)
}
