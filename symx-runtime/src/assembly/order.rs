//! Sorts the elements of a poorly ordered mesh into compact clusters, one for each chunk.

use std::collections::VecDeque;

use super::job::Job;

/// The elements `ids` in an order where each `cluster` of them grows breadth first from one node.
pub(super) fn clustered(job: &Job, ids: &[u32], cluster: usize) -> Vec<u32> {
    let (arity, nodes) = (job.signature.nodes.len(), job.layout.nodes());
    let mut corners = Vec::with_capacity(ids.len() * arity);
    let mut ends = vec![0u32; nodes];
    for &id in ids {
        job.visit_nodes(id as usize, |set, node| {
            let node = job.layout.sets[set].first_node + node;
            corners.push(node as u32);
            ends[node] += 1;
        });
    }
    let mut start = 0;
    for end in &mut ends {
        start += std::mem::replace(end, start);
    }
    // `incident[next[n]..ends[n]]` are the elements at node n that are yet to be looked at.
    let (mut next, mut incident) = (ends.clone(), vec![0u32; corners.len()]);
    for (element, corners) in corners.chunks(arity).enumerate() {
        for &node in corners {
            incident[ends[node as usize] as usize] = element as u32;
            ends[node as usize] += 1;
        }
    }

    let (mut order, mut taken) = (Vec::with_capacity(ids.len()), vec![false; ids.len()]);
    let (mut queue, mut frontier) = (VecDeque::new(), VecDeque::new());
    let (mut queued_for, mut current, mut unseen) = (vec![0u32; nodes], 1, 0..nodes as u32);
    while let Some(node) = queue
        .pop_front()
        .or_else(|| frontier.pop_front())
        .or_else(|| unseen.next())
    {
        let at = node as usize;
        while next[at] < ends[at] {
            let element = incident[next[at] as usize] as usize;
            next[at] += 1;
            if std::mem::replace(&mut taken[element], true) {
                continue;
            }
            order.push(ids[element]);
            for &corner in &corners[element * arity..][..arity] {
                if std::mem::replace(&mut queued_for[corner as usize], current) != current {
                    queue.push_back(corner);
                }
            }
            if order.len() % cluster == 0 {
                frontier.extend(queue.drain(..));
                current += 1;
            }
        }
    }
    order
}
