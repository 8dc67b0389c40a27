//! Gives every block of every patch a place of its own in a layer of the matrix, and writes it there.
//!
//! The first patch to touch a block stores straight into the matrix, so nothing is zeroed first.
//! Later ones store into spare blocks behind it, which are then folded in.
//!
//! Quadratic energies come last. So each of their blocks is a spare one, or lies where nothing
//! else is added, and is still there at the next assembly.

use std::marker::PhantomData;
use std::sync::atomic::{AtomicU64, Ordering};

use super::memory::{prefetch, untouched_zeros};
use super::merge::{Run, merge};
use super::schedule::join;
use super::transfer::Routines;
use crate::Error;
use crate::lanes::{Mask, Transfer};
use crate::matrix::{Layer, Layout, Part};

/// How many blocks ahead of a store its memory is prefetched.
const AHEAD: usize = 48;

/// The spare blocks that are not worth sharing among threads.
const FOLDED_ALONE: usize = 8192;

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
        for ((part, targets), lasting) in
            layer.parts.iter_mut().zip(&self.targets).zip(&self.lasting)
        {
            let done = if kept { &lasting[..] } else { &[] };
            let len = part.block_len();
            let (blocks, spare) = part.values.split_at_mut(part.columns.len() * len);
            finite &= fold(
                Folding {
                    blocks,
                    first: 0,
                    spare,
                    targets,
                    done,
                    len,
                },
                routines,
                parallel,
            );
        }
        finite
    }
}

/// For each target, whether its first block is that of a quadratic energy, and so are all others.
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

#[inline(always)]
fn prefetch_block(blocks: *const f64, index: usize, len: usize) {
    prefetch(blocks.wrapping_add(index * len));
    prefetch(blocks.wrapping_add((index + 1) * len - 1));
}

/// Spare blocks of `len` numbers, and the blocks from `first` on that they belong to.
pub(super) struct Folding<'a> {
    blocks: &'a mut [f64],
    first: usize,
    spare: &'a [f64],
    targets: &'a [u32],
    /// Those to leave out. It may be empty.
    done: &'a [bool],
    len: usize,
}

fn fold(whole: Folding, routines: &dyn Routines, parallel: bool) -> bool {
    let Folding {
        first,
        targets,
        len,
        ..
    } = whole;
    if parallel && targets.len() > FOLDED_ALONE {
        let pivot = targets[targets.len() / 2] as usize;
        let middle = targets.partition_point(|&target| (target as usize) < pivot);
        if middle > 0 {
            let blocks = whole.blocks.split_at_mut((pivot - first) * len);
            let (spare, targets) = (whole.spare.split_at(middle * len), targets.split_at(middle));
            let done = whole.done.split_at_checked(middle).unwrap_or_default();
            let left = Folding {
                blocks: blocks.0,
                first,
                spare: spare.0,
                targets: targets.0,
                done: done.0,
                len,
            };
            let right = Folding {
                blocks: blocks.1,
                first: pivot,
                spare: spare.1,
                targets: targets.1,
                done: done.1,
                len,
            };
            let (left, right) = join(
                true,
                || fold(left, routines, true),
                || fold(right, routines, true),
            );
            return left && right;
        }
    }
    routines.fold(whole)
}

impl Folding<'_> {
    /// Adds the spare blocks. Returns false if a sum overflows.
    #[inline(always)]
    pub fn run<L: Transfer>(self) -> bool {
        match self.len {
            9 => self.add::<L>(9),
            len => self.add::<L>(len),
        }
    }

    #[inline(always)]
    fn add<L: Transfer>(self, len: usize) -> bool {
        let Self {
            blocks,
            first,
            spare,
            targets,
            ..
        } = self;
        let whole = len / L::WIDTH * L::WIDTH;
        let (mut lanes, mut rest) = (L::Mask::from_bits(u32::MAX), true);
        for (index, (&target, numbers)) in targets.iter().zip(spare.chunks_exact(len)).enumerate() {
            if self.done.get(index) == Some(&true) {
                continue;
            }
            if let Some(&later) = targets.get(index + AHEAD) {
                prefetch_block(blocks.as_ptr(), later as usize - first, len);
                prefetch_block(spare.as_ptr(), index + AHEAD, len);
            }
            let block = &mut blocks[(target as usize - first) * len..][..len];
            for k in (0..whole).step_by(L::WIDTH) {
                let sum = L::load(&block[k..]) + L::load(&numbers[k..]);
                sum.store(&mut block[k..]);
                lanes = lanes & sum.abs().less(L::splat(f64::INFINITY));
            }
            for k in whole..len {
                block[k] += numbers[k];
                rest &= block[k].abs() < f64::INFINITY;
            }
        }
        rest && !(!lanes).any()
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
        let places = &list.places[..];
        /// Stores the first numbers of each block from `heads`, and any others from `tails`.
        #[inline(always)]
        fn copy(places: &[u32], values: *mut [f64], [heads, tails]: [(&[f64], usize); 2]) {
            let len = heads.1 + tails.1;
            for (index, &place) in places.iter().enumerate() {
                if let Some(&later) = places.get(index + AHEAD) {
                    prefetch(places.as_ptr().wrapping_add(index + 4 * AHEAD));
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
