//! Gives every block of every patch a place of its own in a layer of the matrix, and writes it there.
//!
//! The first patch to touch a block stores straight into the matrix, so nothing is zeroed first.
//! Later ones store into spare blocks behind it, which are then folded in.
//!
//! Quadratic energies come last. So each of their blocks is a spare one, or lies where nothing
//! else is added, and is still there at the next assembly.

use std::marker::PhantomData;
use std::sync::atomic::{AtomicU64, Ordering};

use super::fold::Folding;
use super::memory::{BLOCKS_AHEAD, prefetch, prefetch_block, untouched_zeros};
use super::merge::{Run, merge};
use super::transfer::Routines;
use crate::Error;
use crate::matrix::{Layer, Layout, Part};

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
    /// Whether its buffer holds the first eight numbers of every block, and then every ninth.
    /// Adding to a 3×3 block then touches one whole cache line and one number.
    pub split: bool,
    /// Whether its energy is quadratic.
    pub quadratic: bool,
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

    /// The numbers of its blocks, and of one more that takes the spare lanes, in whole cache lines.
    pub fn buffer_len(&self) -> usize {
        (self.keys.len() + 1).next_multiple_of(8) * self.block_len()
    }
}

/// What the assembly keeps beside a layer.
#[derive(Default)]
pub(super) struct Spill {
    /// For each part, the block that each spare block belongs to, ascending.
    targets: Vec<Vec<u32>>,
    /// For each of those, whether only quadratic energies add to it. Empty if there are none.
    lasting: Vec<Vec<bool>>,
    /// Whether the layer holds what the memos of its quadratic energies have noted.
    pub is_noted: bool,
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
        (layer.stamp, self.is_noted) = (fresh_stamp(), false);
        lists.retain(|list| !list.keys.is_empty());
        lists.sort_by_key(|list| (list.sets, list.quadratic));
        let mut old = std::mem::take(&mut layer.parts);
        self.targets.clear();
        self.lasting.clear();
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
            self.lasting
                .push(lasting(lists, part.columns.len(), &targets));
            self.targets.push(targets);
            layer.parts.push(part);
        }
        Ok(())
    }

    /// Adds the spare blocks to the matrix. `kept` says that the quadratic energies have stored
    /// nothing since the last time. Returns false if a sum overflows.
    pub fn fold(
        &self,
        layer: &mut Layer,
        kept: bool,
        routines: &dyn Routines,
        parallel: bool,
    ) -> bool {
        let mut finite = true;
        let spares = self.targets.iter().zip(&self.lasting);
        for (part, (targets, lasting)) in layer.parts.iter_mut().zip(spares) {
            let done = if kept { &lasting[..] } else { &[] };
            let len = part.block_len();
            let (blocks, spare) = part.values.split_at_mut(part.columns.len() * len);
            let folding = Folding {
                blocks,
                first: 0,
                spare,
                targets,
                done,
                len,
            };
            finite &= folding.share(routines, parallel);
        }
        finite
    }
}

/// For each target, whether a quadratic energy is the first to touch it.
fn lasting(lists: &[&mut BlockList], blocks: usize, targets: &[u32]) -> Vec<bool> {
    let mut owned = Vec::new();
    for list in lists.iter().filter(|list| list.quadratic) {
        owned.resize(blocks + targets.len(), false);
        list.places
            .iter()
            .for_each(|&place| owned[place as usize] = true);
    }
    targets
        .iter()
        .map_while(|&target| owned.get(target as usize).copied())
        .collect()
}

/// Makes `values` hold at least `len` numbers and not far more.
fn fit(values: &mut Vec<f64>, len: usize) {
    if values.len() < len || values.len() > 4 * len {
        let growth = if values.is_empty() { 0 } else { len / 4 };
        *values = Vec::new();
        *values = untouched_zeros(len + growth);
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
    #[inline(always)]
    pub fn store(&self, list: &mut BlockList, blocks: &[f64]) {
        if list.keys.is_empty() {
            return;
        }
        let part = self.parts.iter().find(|part| part.0 == list.sets);
        let &(_, len, values) = part.expect("the layer has the list's part");
        assert!(list.stamp == self.stamp && list.block_len() == len);
        /// Stores the first numbers of each block from `heads`, and any others from `tails`.
        #[inline(always)]
        fn copy(places: &[u32], values: *mut [f64], [heads, tails]: [(&[f64], usize); 2]) {
            let len = heads.1 + tails.1;
            for (index, &place) in places.iter().enumerate() {
                if let Some(&later) = places.get(index + BLOCKS_AHEAD) {
                    prefetch(places.as_ptr().wrapping_add(index + 4 * BLOCKS_AHEAD));
                    prefetch_block(values.cast(), later as usize, len);
                }
                let head = &heads.0[index * heads.1..][..heads.1];
                let tail = &tails.0[index * tails.1..][..tails.1];
                let start = place as usize * len;
                assert!(start + len <= values.len());
                // SAFETY: the block lies in the layer, which the writer borrows. By the stamp, its
                // place is this list's alone, and the list is borrowed exclusively.
                unsafe {
                    let to = values.cast::<f64>().add(start);
                    to.copy_from_nonoverlapping(head.as_ptr(), head.len());
                    to.add(head.len())
                        .copy_from_nonoverlapping(tail.as_ptr(), tail.len());
                }
            }
        }
        let places = &list.places[..];
        match len {
            9 if list.split => {
                let (heads, tails) = blocks.split_at(list.buffer_len() / 9 * 8);
                copy(places, values, [(heads, 8), (tails, 1)]);
            }
            1 => copy(places, values, [(blocks, 1), (&[], 0)]),
            4 => copy(places, values, [(blocks, 4), (&[], 0)]),
            9 => copy(places, values, [(blocks, 9), (&[], 0)]),
            _ => copy(places, values, [(blocks, len), (&[], 0)]),
        }
    }
}
