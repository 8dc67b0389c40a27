//! Sums the dense derivatives of a chunk's elements into its patch.

use super::chain_rule::{ChainRule, MemberMemory};
use crate::Error;
use crate::assembly::batch::Job;
use crate::assembly::plan::Chunk;
use crate::assembly::scatter::{ChunkMemory, LaneTotals, Pass, Patch};

/// Sums a chunk's value and vector into `patch`, and returns its summed blocks.
pub(crate) fn sum_chunk<'m>(
    job: &Job,
    chunk: &Chunk,
    pass: Pass,
    patch: &mut Patch,
    memory: &'m mut ChunkMemory,
    members: &mut MemberMemory,
) -> Result<&'m [f64], Error> {
    let (map, (stage, projecting)) = (&chunk.member_slots, pass.stage());
    let mut chain = ChainRule::new(job, &mut memory.batch, members);
    let has_blocks = pass.has_blocks();
    let buffer = memory
        .blocks
        .zeroed(usize::from(has_blocks) * chunk.buffer_len());
    patch.clear(chunk);
    let (mut nodes, mut counts, mut slots) = (&map.nodes[..], map.counts.iter(), map.slots.iter());
    let (mut totals, mut dofs) = (LaneTotals::default(), Vec::new());

    for ids in chunk.ids.chunks(job.routines.width()) {
        chain.evaluate(ids, stage, projecting)?;
        totals.add(&chain.outer.memory.value, ids.len());
        for ((lane, &id), &count) in ids.iter().enumerate().zip(&mut counts) {
            let nodes = nodes.split_off(..count).expect("the element's nodes");
            let (gradient, hessian) = chain.dense(lane, id, stage)?;
            let n = gradient.len();
            if let Pass::Product(..) = pass {
                job.list_dofs(id as usize, &mut dofs);
            }
            let number = |i: usize| match pass {
                Pass::Product(_, direction) => {
                    let terms = hessian[i * n..].iter().zip(&dofs);
                    terms.map(|(h, &dof)| h * direction[dof]).sum()
                }
                Pass::Magnitudes => gradient[i].abs(),
                _ => gradient[i],
            };
            let mut row = 0;
            for (a, &[list, at]) in nodes.iter().enumerate() {
                let height = patch.sums[list].size;
                let to = &mut patch.sums[list].numbers[at * height..][..height];
                (0..height).for_each(|i| to[i] += number(row + i));
                let mut column = row;
                for b in if has_blocks { a..count } else { 0..0 } {
                    let width = patch.sums[nodes[b][0]].size;
                    let to = &mut buffer[*slots.next().expect("a slot for each pair")..];
                    let mut add = |[row, height]: [usize; 2], [column, width]: [usize; 2]| {
                        for i in 0..height {
                            let from = &hessian[(row + i) * n + column..][..width];
                            (0..width).for_each(|j| to[i * width + j] += from[j]);
                        }
                    };
                    // A node that is named twice takes the block and its mirror image.
                    if nodes[a] <= nodes[b] {
                        add([row, height], [column, width]);
                    }
                    if nodes[a] >= nodes[b] && a != b {
                        add([column, width], [row, height]);
                    }
                    column += width;
                }
                row += height;
            }
        }
    }
    patch.total = totals.total();
    match patch.non_finite(job.routines, pass, buffer) {
        Some(quantity) => Err(job.non_finite(None, quantity)),
        None => Ok(buffer),
    }
}
