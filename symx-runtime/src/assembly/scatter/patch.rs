//! What one chunk of elements adds to the value and the gradient.

use super::pass::Pass;
use super::total::Total;
use crate::assembly::batch::Routines;
use crate::assembly::plan::{Chunk, NodeList};
use crate::matrix::Layout;
use crate::memory::refill;
use crate::parallel::join;

/// A patch's part of the gradient, at the nodes of one [`NodeList`].
#[derive(Default)]
pub(crate) struct NodeSums {
    /// The numbers in one node.
    pub size: usize,
    /// The numbers of each node, and of one more that takes the spare lanes.
    pub numbers: Vec<f64>,
}

impl NodeSums {
    /// Adds to the part of the set's gradient that begins at the node `first`.
    fn add_to(&self, list: &NodeList, first: usize, gradient: &mut [f64]) {
        let place = |node: usize| list.nodes.partition_point(|&other| (other as usize) < node);
        let places = place(first)..place(first + gradient.len() / self.size);
        let (nodes, from) = (&list.nodes[places.clone()], places.start * self.size);
        let mut add = |size: usize| {
            for (&node, numbers) in nodes.iter().zip(self.numbers[from..].chunks_exact(size)) {
                let to = &mut gradient[(node as usize - first) * size..][..size];
                to.iter_mut().zip(numbers).for_each(|(to, x)| *to += x);
            }
        };
        match self.size {
            3 => add(3),
            size => add(size),
        }
    }
}

/// The sums of one chunk. Its blocks are not kept here, since they go straight to the matrix.
#[derive(Default)]
pub(crate) struct Patch {
    pub total: Total,
    /// One for each of the chunk's lists of nodes.
    pub sums: Vec<NodeSums>,
}

impl Patch {
    /// Sets the gradient to zero at the nodes of `chunk`.
    pub fn clear(&mut self, chunk: &Chunk) {
        self.sums.resize_with(chunk.nodes.len(), NodeSums::default);
        for (sums, list) in self.sums.iter_mut().zip(&chunk.nodes) {
            sums.size = list.size;
            refill(&mut sums.numbers, (list.nodes.len() + 1) * list.size);
        }
    }

    /// The name of the first result of `pass` that is not finite.
    pub fn non_finite(
        &self,
        routines: &dyn Routines,
        pass: Pass,
        blocks: &[f64],
    ) -> Option<&'static str> {
        let finite = |sums: &NodeSums| routines.all_finite(&sums.numbers);
        if !self.total.value.is_finite() {
            Some("value")
        } else if pass.has_vector() && !self.sums.iter().all(finite) {
            Some(pass.vector_name())
        } else if !routines.all_finite(blocks) {
            Some("Hessian")
        } else {
            None
        }
    }
}

/// Calls its argument with every chunk and patch of an evaluation, always in the same order.
type Patches<'a> = &'a (dyn Fn(&mut dyn FnMut(&Chunk, &Patch)) + Sync);

/// Sets `gradient` to the sum of the patches.
pub(crate) fn sum_gradients(patches: Patches, layout: &Layout, gradient: &mut [f64], tasks: usize) {
    fn sum(patches: Patches, [set, size, first]: [usize; 3], gradient: &mut [f64], tasks: usize) {
        let half = gradient.len() / size / 2;
        if tasks > 1 && half >= 2048 {
            let (left, right) = gradient.split_at_mut(half * size);
            join(
                true,
                || sum(patches, [set, size, first], left, tasks / 2),
                || sum(patches, [set, size, first + half], right, tasks / 2),
            );
            return;
        }
        gradient.fill(0.0);
        patches(&mut |chunk, patch| {
            let lists = chunk.nodes.iter().zip(&patch.sums);
            for (list, sums) in lists.filter(|(list, _)| list.set == set) {
                sums.add_to(list, first, gradient);
            }
        });
    }
    for (index, set) in layout.sets.iter().enumerate() {
        let gradient = &mut gradient[set.range()];
        sum(patches, [index, set.size, 0], gradient, tasks);
    }
}
