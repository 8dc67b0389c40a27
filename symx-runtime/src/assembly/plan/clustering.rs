//! Sorts the elements of a poorly ordered mesh into compact clusters, one for each chunk.

use std::mem::replace;

use crate::assembly::batch::Job;
use crate::grouping::{Lists, walk};

/// The elements `ids` in an order where each `cluster` of them grows breadth first from one node.
pub(super) fn clustered(job: &Job, ids: &[u32], cluster: usize) -> Vec<u32> {
    let (arity, nodes) = (job.signature.nodes.len(), job.layout.nodes());
    let mut corners = Vec::with_capacity(ids.len() * arity);
    for &id in ids {
        job.visit_nodes(id as usize, |set, node| {
            corners.push((job.layout.sets[set].first_node + node) as u32);
        });
    }
    let incident = Lists::group(nodes, |incident| {
        for (corners, element) in corners.chunks(arity).zip(0u32..) {
            for &node in corners {
                incident.push(node as usize, element);
            }
        }
    });

    let (mut order, mut taken) = (Vec::with_capacity(ids.len()), vec![false; ids.len()]);
    let (mut visited, mut reached_by, mut current) = (vec![false; nodes], vec![0u32; nodes], 1);
    walk(0..nodes as u32, |node, front| {
        if replace(&mut visited[node as usize], true) {
            return;
        }
        for &element in incident.of(node as usize) {
            let element = element as usize;
            if replace(&mut taken[element], true) {
                continue;
            }
            order.push(ids[element]);
            for &corner in &corners[element * arity..][..arity] {
                if replace(&mut reached_by[corner as usize], current) != current {
                    front.push(corner);
                }
            }
            if order.len() % cluster == 0 {
                front.postpone();
                current += 1;
            }
        }
    });
    order
}
