//! Cuts elements of any size into chunks, and numbers their nodes and blocks.

use super::chunk::{Chunk, NodeList, list_blocks};
use crate::assembly::batch::Job;

/// A chunk ends once its elements have this many blocks.
const CHUNK_BLOCKS: usize = 16_384;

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

pub(super) fn number_nodes(chunk: &mut Chunk, job: &Job) {
    let (map, mut nodes) = (&mut chunk.member_slots, Vec::new());
    map.counts.clear();
    for &id in &chunk.ids {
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
    };
    let lists = Vec::from_iter(sorted.chunk_by(|a, b| a.0 == b.0).map(list));
    let place = |(set, node): (usize, u32)| {
        let list = lists.partition_point(|list| list.set < set);
        [list, lists[list].nodes.partition_point(|&n| n < node)]
    };
    map.nodes = nodes.into_iter().map(place).collect();
    chunk.nodes = lists;
}

pub(super) fn number_blocks(chunk: &mut Chunk, job: &Job) {
    let (lists, mut rest) = (&chunk.nodes, &chunk.member_slots.nodes[..]);
    let global = |[list, at]: [usize; 2]| [lists[list].set, lists[list].nodes[at] as usize];
    let mut blocks = Vec::new();
    for &count in &chunk.member_slots.counts {
        let nodes = rest.split_off(..count).expect("the element's nodes");
        let block = |(a, b): (usize, usize)| [nodes[a].min(nodes[b]), nodes[a].max(nodes[b])];
        blocks.extend(pairs(count).map(|pair| block(pair).map(global)));
    }
    (chunk.blocks, chunk.member_slots.slots) = list_blocks(&blocks, job.layout);
}
