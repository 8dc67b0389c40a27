//! Gives every block of every patch a place of its own in a layer of the matrix, and writes it there.
//!
//! The first patch to touch a block stores straight into the matrix, so nothing is zeroed first.
//! Later ones store into spare blocks behind it, which are then folded in.

use std::marker::PhantomData;
use std::sync::atomic::{AtomicU64, Ordering};

use super::memory::{prefetch, untouched_zeros};
use super::merge::{Run, merge};
use super::schedule::join;
use crate::Error;
use crate::matrix::{Layer, Layout, Part};

/// How many blocks ahead of a store its memory is prefetched.
const AHEAD: usize = 48;

/// A number that no earlier call returned, and never 0.
pub(crate) fn fresh_stamp() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

/// The blocks of one part that a patch touches.
#[derive(Default)]
pub(super) struct BlockList {
    pub sets: [usize; 2],
    pub shape: [usize; 2],
    /// `row << 32 | column`, ascending.
    pub keys: Vec<u64>,
    /// No two lists with one stamp and one pair of sets share a place.
    places: Vec<u32>,
    stamp: u64,
}

impl BlockList {
    pub fn block_len(&self) -> usize {
        self.shape[0] * self.shape[1]
    }

    /// The numbers of its blocks, and of one more that takes the spare lanes.
    pub fn buffer_len(&self) -> usize {
        (self.keys.len() + 1) * self.block_len()
    }
}

/// What the assembly keeps beside a layer.
#[derive(Default)]
pub(super) struct Spill {
    /// For each part, the block that each spare block belongs to, ascending.
    targets: Vec<Vec<u32>>,
    /// The stamps of the plans that the layer was built from.
    pub members: Vec<u64>,
    pub layout: Layout,
}

impl Spill {
    /// Builds the pattern of `layer` as the union of `lists`.
    pub fn rebuild(
        &mut self,
        layer: &mut Layer,
        mut lists: Vec<&mut BlockList>,
        layout: &Layout,
        parallel: bool,
    ) -> Result<(), Error> {
        layer.stamp = fresh_stamp();
        lists.retain(|list| !list.keys.is_empty());
        lists.sort_by_key(|list| list.sets);
        let mut old = std::mem::take(&mut layer.parts);
        self.targets.clear();
        for lists in lists.chunk_by_mut(|a, b| a.sets == b.sets) {
            let sets = lists[0].sets;
            let kept = old.iter_mut().find(|part| part.sets == sets);
            let mut part = kept.map(std::mem::take).unwrap_or_default();
            (part.sets, part.shape) = (sets, sets.map(|set| layout.sets[set].size));
            let mut runs = Vec::with_capacity(lists.len());
            for list in lists.iter_mut() {
                list.places.resize(list.keys.len(), 0);
                runs.push(Run {
                    keys: &list.keys,
                    places: &mut list.places,
                });
            }
            let targets = merge(runs, layout.sets[sets[0]].nodes, &mut part, parallel)?;
            lists.iter_mut().for_each(|list| list.stamp = layer.stamp);
            let len = (part.columns.len() + targets.len()) * part.block_len();
            fit(&mut part.values, len);
            part.mirror.take();
            self.targets.push(targets);
            layer.parts.push(part);
        }
        Ok(())
    }

    /// Adds the spare blocks to the matrix. Returns false if a sum overflows.
    pub fn fold(&self, layer: &mut Layer, parallel: bool) -> bool {
        let mut finite = true;
        for (part, targets) in layer.parts.iter_mut().zip(&self.targets) {
            let len = part.block_len();
            let (blocks, spare) = part.values.split_at_mut(part.columns.len() * len);
            finite &= fold(blocks, 0, spare, targets, len, parallel);
        }
        finite
    }
}

/// Makes `values` hold at least `len` numbers and not far more.
fn fit(values: &mut Vec<f64>, len: usize) {
    if values.len() < len || values.len() > 4 * len {
        let growth = if values.is_empty() { 0 } else { len / 4 };
        *values = Vec::new();
        *values = untouched_zeros(len + growth);
    }
}

#[inline(always)]
fn prefetch_block(blocks: *const f64, index: usize, len: usize) {
    prefetch(blocks.wrapping_add(index * len));
    prefetch(blocks.wrapping_add((index + 1) * len - 1));
}

fn fold(
    blocks: &mut [f64],
    first: usize,
    spare: &[f64],
    targets: &[u32],
    len: usize,
    parallel: bool,
) -> bool {
    if parallel && targets.len() > 8192 {
        let pivot = targets[targets.len() / 2];
        let middle = targets.partition_point(|&target| target < pivot);
        if middle > 0 {
            let (left, right) = blocks.split_at_mut((pivot as usize - first) * len);
            let (later, pivot) = (&spare[middle * len..], pivot as usize);
            let (left, right) = join(
                true,
                || fold(left, first, spare, &targets[..middle], len, true),
                || fold(right, pivot, later, &targets[middle..], len, true),
            );
            return left && right;
        }
    }
    #[inline(always)]
    fn add(blocks: &mut [f64], first: usize, spare: &[f64], targets: &[u32], len: usize) -> bool {
        let mut carries = 0;
        for (index, (&target, numbers)) in targets.iter().zip(spare.chunks_exact(len)).enumerate() {
            if let Some(&later) = targets.get(index + AHEAD) {
                prefetch_block(blocks.as_ptr(), later as usize - first, len);
                prefetch_block(spare.as_ptr(), index + AHEAD, len);
            }
            let block = &mut blocks[(target as usize - first) * len..][..len];
            // Adding one to an exponent of all ones carries into the sign bit.
            for (to, number) in block.iter_mut().zip(numbers) {
                *to += number;
                carries |= to.abs().to_bits() + (1 << 52);
            }
        }
        carries >> 63 == 0
    }
    match len {
        9 => add(blocks, first, spare, targets, 9),
        _ => add(blocks, first, spare, targets, len),
    }
}

/// A layer that many patches store into at once.
pub(super) struct Writer<'a> {
    stamp: u64,
    parts: Vec<([usize; 2], usize, *mut [f64])>,
    layer: PhantomData<&'a mut Layer>,
}

// SAFETY: the only access through the pointers is `store`, whose calls write to disjoint places.
unsafe impl Sync for Writer<'_> {}

impl<'a> Writer<'a> {
    pub fn new(layer: &'a mut Layer) -> Self {
        let describe = |part: &mut Part| (part.sets, part.block_len(), &raw mut *part.values);
        Self {
            stamp: layer.stamp,
            parts: layer.parts.iter_mut().map(describe).collect(),
            layer: PhantomData,
        }
    }

    /// Stores the blocks of a list that this layer was built from.
    pub fn store(&self, list: &mut BlockList, blocks: &[f64]) {
        if list.keys.is_empty() {
            return;
        }
        let part = self.parts.iter().find(|part| part.0 == list.sets);
        let &(_, len, values) = part.expect("the layer has the list's part");
        assert!(list.stamp == self.stamp && list.block_len() == len);
        #[inline(always)]
        fn copy(places: &[u32], blocks: &[f64], values: *mut [f64], len: usize) {
            for (index, (&place, block)) in places.iter().zip(blocks.chunks_exact(len)).enumerate()
            {
                if let Some(&later) = places.get(index + AHEAD) {
                    prefetch(places.as_ptr().wrapping_add(index + 4 * AHEAD));
                    prefetch_block(values.cast(), later as usize, len);
                }
                let start = place as usize * len;
                assert!(start + len <= values.len());
                // SAFETY: the block lies in the layer, which the writer borrows. By the stamp, its
                // place is this list's alone, and the list is borrowed exclusively.
                unsafe {
                    let to = values.cast::<f64>().add(start);
                    to.copy_from_nonoverlapping(block.as_ptr(), len);
                }
            }
        }
        match len {
            1 => copy(&list.places, blocks, values, 1),
            4 => copy(&list.places, blocks, values, 4),
            9 => copy(&list.places, blocks, values, 9),
            _ => copy(&list.places, blocks, values, len),
        }
    }
}
