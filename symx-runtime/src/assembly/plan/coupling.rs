//! Groups a kernel's nodes by DoF set, and its blocks by the part of the matrix they go to.

use crate::assembly::batch::{Job, Pair};

/// The blocks of a kernel between two sets.
pub(crate) struct PartCoupling {
    pub sets: [usize; 2],
    /// The places of those sets in [`Coupling::sets`].
    pub groups: [usize; 2],
    pub shape: [usize; 2],
    pub pairs: Vec<Pair>,
}

#[derive(Default)]
pub(crate) struct Coupling {
    /// The sets that the kernel touches, ascending.
    pub sets: Vec<usize>,
    /// For each DoF node, the place of its set in `sets`.
    pub groups: Vec<usize>,
    pub parts: Vec<PartCoupling>,
}

impl Coupling {
    pub fn new(job: &Job) -> Self {
        let nodes = job.signature.nodes.iter();
        let of_nodes = Vec::from_iter(nodes.map(|node| job.sources[node.parameter].set_index()));
        let mut sets = of_nodes.clone();
        sets.sort_unstable();
        sets.dedup();
        let group = |set: &usize| sets.partition_point(|other| other < set);
        let mut parts = Vec::<PartCoupling>::new();
        for &pair in &job.signature.pairs {
            let (a, b) = (of_nodes[pair.a], of_nodes[pair.b]);
            let sets = [a.min(b), a.max(b)];
            match parts.iter_mut().find(|part| part.sets == sets) {
                Some(part) => part.pairs.push(pair),
                None => parts.push(PartCoupling {
                    sets,
                    groups: sets.map(|set| group(&set)),
                    shape: sets.map(|set| job.layout.sets[set].size),
                    pairs: vec![pair],
                }),
            }
        }
        let groups = of_nodes.iter().map(group).collect();
        Self {
            sets,
            groups,
            parts,
        }
    }
}
