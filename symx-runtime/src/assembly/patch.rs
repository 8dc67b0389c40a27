//! What one chunk of elements adds to the gradient and the matrix.
//!
//! Chunks share no memory while they run. Each sums its elements into a patch of its own, and
//! patches are then added in a fixed order, so results do not depend on the thread count.

use super::chunk::Pass;
use super::layer::BlockList;
use super::schedule::join;
use super::total::Total;
use super::transfer::Routines;
use crate::matrix::Layout;

/// The nodes of one set that a patch touches.
#[derive(Default)]
pub(super) struct NodeList {
    pub set: usize,
    pub size: usize,
    /// Ascending.
    pub nodes: Vec<u32>,
    /// The numbers of each node, and of one more that takes the spare lanes.
    pub gradient: Vec<f64>,
}

impl NodeList {
    pub fn clear_gradient(&mut self) {
        self.gradient.clear();
        self.gradient
            .resize((self.nodes.len() + 1) * self.size, 0.0);
    }

    /// Adds to the part of the set's gradient that begins at the node `first`.
    fn add_to(&self, first: usize, gradient: &mut [f64]) {
        let place = |node: usize| self.nodes.partition_point(|&other| (other as usize) < node);
        let places = place(first)..place(first + gradient.len() / self.size);
        let (nodes, from) = (&self.nodes[places.clone()], places.start * self.size);
        let mut add = |size: usize| {
            for (&node, numbers) in nodes.iter().zip(self.gradient[from..].chunks_exact(size)) {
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

#[derive(Default)]
pub(super) struct Patch {
    pub total: Total,
    pub nodes: Vec<NodeList>,
    pub blocks: Vec<BlockList>,
}

impl Patch {
    /// The numbers that its blocks need while they are summed, one list after another.
    pub fn buffer_len(&self) -> usize {
        self.blocks.iter().map(BlockList::buffer_len).sum()
    }

    /// Stores the summed blocks in the pass's layer, or names the result that is not finite.
    pub fn finish(
        &mut self,
        routines: &dyn Routines,
        pass: Pass,
        mut buffer: &[f64],
    ) -> Option<&'static str> {
        let finite = |list: &NodeList| routines.all_finite(&list.gradient);
        if !self.total.value.is_finite() {
            return Some("value");
        } else if pass.has_vector() && !self.nodes.iter().all(finite) {
            return Some(pass.vector_name());
        } else if !routines.all_finite(buffer) {
            return Some("Hessian");
        }
        if let Some(writer) = pass.writer() {
            for list in &mut self.blocks {
                routines.store(writer, list, buffer);
                buffer = &buffer[list.buffer_len()..];
            }
        }
        None
    }
}

/// Calls its argument with every patch of an evaluation, always in the same order.
pub(super) type Patches<'a> = &'a (dyn Fn(&mut dyn FnMut(&Patch)) + Sync);

/// Sets `gradient` to the sum of the patches.
pub(super) fn sum_gradients(patches: Patches, layout: &Layout, gradient: &mut [f64], tasks: usize) {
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
        patches(&mut |patch| {
            let lists = patch.nodes.iter().filter(|list| list.set == set);
            lists.for_each(|list| list.add_to(first, gradient));
        });
    }
    for (index, set) in layout.sets.iter().enumerate() {
        let gradient = &mut gradient[set.range()];
        sum(patches, [index, set.size, 0], gradient, tasks);
    }
}
