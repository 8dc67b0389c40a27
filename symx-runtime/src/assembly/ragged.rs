//! Chunks of elements that differ in size, which sum their dense derivatives into the patch.

use super::chunk::{Chunk, Pass};
use super::composer::Composer;
use super::job::Job;
use super::patch::NodeList;
use super::schedule::Workspace;
use super::total::LaneTotals;
use crate::Error;

/// A chunk ends once its elements have this many blocks.
const CHUNK_BLOCKS: usize = 16_384;

/// Where the nodes and blocks of a chunk's elements lie in its patch.
#[derive(Default)]
pub(super) struct RaggedMap {
    /// For each node of each element, its list and its place there.
    nodes: Vec<[usize; 2]>,
    /// The number of nodes of each element.
    counts: Vec<usize>,
    /// For each pair a ≤ b of each element, its start in the buffer.
    slots: Vec<usize>,
}

/// Cuts the elements `ids` into chunks of similar work.
pub(super) fn divide<'a>(job: &Job, ids: &'a [u32]) -> Vec<&'a [u32]> {
    let mut blocks = 0;
    let is_last = |&id: &u32| {
        let mut nodes = 0;
        job.visit_nodes(id as usize, |_, _| nodes += 1);
        blocks += 1 + nodes * (nodes + 1) / 2;
        blocks >= CHUNK_BLOCKS && std::mem::take(&mut blocks) > 0
    };
    ids.split_inclusive(is_last).collect()
}

/// The pairs a ≤ b of `count` nodes.
fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(move |a| (a..count).map(move |b| (a, b)))
}

impl Chunk {
    pub(super) fn number_ragged_nodes(&mut self, job: &Job) {
        let (map, mut nodes) = (&mut self.ragged, Vec::new());
        map.counts.clear();
        for &id in &self.ids {
            let before = nodes.len();
            job.visit_nodes(id as usize, |set, node| nodes.push((set, node as u32)));
            map.counts.push(nodes.len() - before);
        }
        let mut sorted = nodes.clone();
        sorted.sort_unstable();
        sorted.dedup();
        let list = |nodes: &[(usize, u32)]| NodeList {
            set: nodes[0].0,
            size: job.layout.sets[nodes[0].0].size,
            nodes: nodes.iter().map(|&(_, node)| node).collect(),
            gradient: Vec::new(),
        };
        let lists = Vec::from_iter(sorted.chunk_by(|a, b| a.0 == b.0).map(list));
        let place = |(set, node): (usize, u32)| {
            let list = lists.partition_point(|list| list.set < set);
            [list, lists[list].nodes.partition_point(|&n| n < node)]
        };
        map.nodes = nodes.into_iter().map(place).collect();
        self.patch.nodes = lists;
    }

    pub(super) fn number_ragged_blocks(&mut self, job: &Job) {
        let (lists, mut rest) = (&self.patch.nodes, &self.ragged.nodes[..]);
        let global = |[list, at]: [usize; 2]| [lists[list].set, lists[list].nodes[at] as usize];
        let mut blocks = Vec::new();
        for &count in &self.ragged.counts {
            let nodes = rest.split_off(..count).expect("the element's nodes");
            let block = |(a, b): (usize, usize)| [nodes[a].min(nodes[b]), nodes[a].max(nodes[b])];
            blocks.extend(pairs(count).map(|pair| block(pair).map(global)));
        }
        self.ragged.slots = self.patch.list_blocks(&blocks, job.layout);
    }

    pub(super) fn evaluate_ragged(
        &mut self,
        job: &Job,
        pass: Pass,
        workspace: &mut Workspace,
    ) -> Result<(), Error> {
        let (patch, map, (stage, projecting)) = (&mut self.patch, &self.ragged, pass.stage());
        let (mut composer, buffer) = Composer::new(job, workspace);
        let has_blocks = pass.writer().is_some();
        let buffer = buffer.zeroed(usize::from(has_blocks) * patch.buffer_len());
        patch.nodes.iter_mut().for_each(NodeList::clear_gradient);
        let (mut nodes, mut counts, mut slots) =
            (&map.nodes[..], map.counts.iter(), map.slots.iter());
        let (mut totals, mut dofs) = (LaneTotals::default(), Vec::new());

        for ids in self.ids.chunks(job.routines.width()) {
            composer.evaluate(ids, stage, projecting)?;
            totals.add(&composer.outer.frame.value, ids.len());
            for ((lane, &id), &count) in ids.iter().enumerate().zip(&mut counts) {
                let nodes = nodes.split_off(..count).expect("the element's nodes");
                let (gradient, hessian) = composer.dense(lane, id, stage)?;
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
                    let height = patch.nodes[list].size;
                    let to = &mut patch.nodes[list].gradient[at * height..][..height];
                    (0..height).for_each(|i| to[i] += number(row + i));
                    let mut column = row;
                    for b in if has_blocks { a..count } else { 0..0 } {
                        let width = patch.nodes[nodes[b][0]].size;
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
        match patch.finish(job.routines, pass, buffer) {
            Some(quantity) => Err(job.non_finite(None, quantity)),
            None => Ok(()),
        }
    }
}
