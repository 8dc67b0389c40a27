//! Orders the nodes of a graph so that each chunk of the order is a compact region.

use crate::grouping::{Lists, breadth_first};

/// Reorders `nodes` by recursive bisection across breadth-first levels, until each part is one
/// chunk of `chunk` nodes. Within a chunk they ascend, which keeps a regular mesh's rows regular.
pub fn bisect(graph: &Lists<u32>, nodes: &mut [u32], chunk: usize) {
    if nodes.len() <= chunk {
        nodes.sort_unstable();
        return;
    }
    let mut pending = vec![false; graph.keys()];
    // The second search starts where the first ended, at one end of the region.
    for _ in 0..2 {
        let order = breadth_first(graph, nodes, &mut pending);
        nodes.copy_from_slice(&order);
    }
    let (first, second) = nodes.split_at_mut(nodes.len().div_ceil(chunk) / 2 * chunk);
    rayon::join(
        || bisect(graph, first, chunk),
        || bisect(graph, second, chunk),
    );
}
