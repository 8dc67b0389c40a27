//! Lets all threads store blocks in one layer at once, without locks.
//!
//! That is sound because no two [`Claim`]s that one [`Writer`] accepts share a place. The whole
//! argument lies in this module, and holds whatever other modules do:
//!
//! 1. Only [`build_pattern`] fills a claim, and a claim cannot be cloned.
//! 2. Within one call of it, [`merge`] hands out each place of a part once.
//! 3. That call marks its claims with a stamp that no other call has, and a writer accepts one stamp.
//! 4. A store borrows its claim exclusively, and the writer so borrows the layer.
//! 5. Every store is checked against the bounds and the block size of its part.

use std::marker::PhantomData;

use crate::Error;
use crate::assembly::plan::BlockList;
use crate::grouping::CountingSort;
use crate::lanes::{Primitives, Simd, Transfer, Visitor, outlined};
use crate::matrix::{Layer, Layout, Part};
use crate::memory::{BLOCKS_AHEAD, prefetch, prefetch_block, untouched_zeros};
use crate::parallel::each;
use crate::stamp::fresh_stamp;

/// The sole right to write some places of a layer: one for each block of a [`BlockList`].
#[derive(Default)]
pub(crate) struct Claim {
    /// That of the layer's pattern. It is `None` until all places are handed out.
    stamp: Option<u64>,
    /// The index of its part in the layer.
    part: usize,
    places: Vec<u32>,
}

impl Claim {
    pub(super) fn places(&self) -> &[u32] {
        &self.places
    }
}

/// One claim for each of a chunk's lists.
#[derive(Default)]
pub(crate) struct Claims(Vec<Claim>);

impl Claims {
    /// Each list with its claim.
    pub fn pair<'a>(
        &'a mut self,
        lists: &'a [BlockList],
    ) -> impl Iterator<Item = (&'a BlockList, &'a mut Claim)> {
        self.0.resize_with(lists.len(), Claim::default);
        lists.iter().zip(&mut self.0)
    }
}

/// Builds the pattern of `layer` as the union of `lists`, which are sorted by their sets, and fills
/// in their claims. Returns, for each part, the block that each of its spare blocks belongs to.
pub(super) fn build_pattern(
    layer: &mut Layer,
    lists: &mut [(&BlockList, &mut Claim)],
    layout: &Layout,
    parallel: bool,
) -> Result<Vec<Vec<u32>>, Error> {
    layer.stamp = fresh_stamp();
    let (mut old, mut all_targets) = (std::mem::take(&mut layer.parts), Vec::new());
    for lists in lists.chunk_by_mut(|a, b| a.0.sets == b.0.sets) {
        let sets = lists[0].0.sets;
        let kept = old.iter_mut().find(|part| part.sets == sets);
        let mut part = kept.map(std::mem::take).unwrap_or_default();
        (part.sets, part.shape) = (sets, sets.map(|set| layout.sets[set].size));
        let mut runs = Vec::with_capacity(lists.len());
        for (list, claim) in lists.iter_mut() {
            claim.stamp = None;
            claim.places.resize(list.keys.len(), 0);
            claim.places.shrink_to(4 * list.keys.len());
            runs.push(Run {
                keys: &list.keys,
                places: &mut claim.places,
            });
        }
        let targets = merge(runs, layout.sets[sets[0]].nodes, &mut part, parallel)?;
        let places = part.columns.len() + targets.len();
        debug_assert!(are_disjoint(lists, places));
        for (_, claim) in lists {
            (claim.stamp, claim.part) = (Some(layer.stamp), layer.parts.len());
        }
        let len = places * part.block_len();
        fit(&mut part.values, len);
        part.mirror.take();
        all_targets.push(targets);
        layer.parts.push(part);
    }
    Ok(all_targets)
}

fn are_disjoint(lists: &[(&BlockList, &mut Claim)], places: usize) -> bool {
    let mut free = vec![true; places];
    let mut claimed = lists.iter().flat_map(|(_, claim)| &claim.places);
    claimed.all(|&place| std::mem::take(&mut free[place as usize]))
}

/// Makes `values` hold at least `len` numbers and not far more.
fn fit(values: &mut Vec<f64>, len: usize) {
    if values.len() < len || values.len() > 4 * len {
        let growth = if values.is_empty() { 0 } else { len / 4 };
        *values = Vec::new();
        *values = untouched_zeros(len + growth);
    }
}

/// A layer that many chunks store into at once.
pub(crate) struct Writer<'a> {
    stamp: u64,
    simd: Simd,
    /// The numbers in one block of each part, and its values.
    parts: Vec<(usize, *mut [f64])>,
    layer: PhantomData<&'a mut Layer>,
}

// SAFETY: the only access through the pointers is `store_list`, whose calls write to disjoint places.
unsafe impl Sync for Writer<'_> {}

impl<'a> Writer<'a> {
    pub fn new(layer: &'a mut Layer, simd: Simd) -> Self {
        let describe = |part: &mut Part| (part.block_len(), &raw mut *part.values);
        Self {
            stamp: layer.stamp,
            simd,
            parts: layer.parts.iter_mut().map(describe).collect(),
            layer: PhantomData,
        }
    }

    /// Stores the blocks of lists that this layer was built from, which follow each other in `blocks`.
    pub fn store(&self, lists: &[BlockList], claims: &mut Claims, mut blocks: &[f64]) {
        struct Store<'a>(&'a Writer<'a>, &'a BlockList, &'a mut Claim, &'a [f64]);
        impl Visitor for Store<'_> {
            type Output = ();
            fn visit<L: Transfer + Primitives>(self) {
                let Self(writer, list, claim, blocks) = self;
                outlined!(writer.store_list(list, claim, blocks));
            }
        }
        for (list, claim) in claims.pair(lists) {
            if !list.keys.is_empty() {
                self.simd.dispatch(Store(self, list, claim, blocks));
            }
            blocks = &blocks[list.buffer_len()..];
        }
    }

    #[inline(always)]
    fn store_list(&self, list: &BlockList, claim: &mut Claim, blocks: &[f64]) {
        assert_eq!(claim.stamp, Some(self.stamp));
        let (len, values) = self.parts[claim.part];
        assert!(list.block_len() == len && list.keys.len() == claim.places.len());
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
                // place is this claim's alone, and the claim is borrowed exclusively.
                unsafe {
                    let to = values.cast::<f64>().add(start);
                    to.copy_from_nonoverlapping(head.as_ptr(), head.len());
                    to.add(head.len())
                        .copy_from_nonoverlapping(tail.as_ptr(), tail.len());
                }
            }
        }
        let places = &claim.places[..];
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

/// Marks the number of a spare block while a band is merged.
const SPARE: u32 = 1 << 31;

/// Blocks of one chunk, as ascending `row << 32 | column`, and where each is to be stored.
struct Run<'a> {
    pub keys: &'a [u64],
    pub places: &'a mut [u32],
}

/// Some rows of a part, which are merged apart from all others.
#[derive(Default)]
struct Band<'a> {
    first_row: usize,
    /// The end of each row.
    ends: &'a mut [u32],
    runs: Vec<Run<'a>>,
    columns: Vec<u32>,
    targets: Vec<u32>,
    /// The places of all runs, counted within the band.
    places: Vec<u32>,
    first_block: u32,
    first_spare: u32,
}

/// Sets the pattern of `part`, and gives every key a place that no other has: its block if no
/// earlier run has that block, or else a spare one. Returns the block of each spare one.
fn merge(runs: Vec<Run>, rows: usize, part: &mut Part, parallel: bool) -> Result<Vec<u32>, Error> {
    let keys: usize = runs.iter().map(|run| run.keys.len()).sum();
    if keys >= SPARE as usize {
        return Err(Error::Invalid(format!(
            "the Hessian needs {keys} blocks between two sets of DoFs, and the limit is 2³¹"
        )));
    }
    let band_rows = rows.div_ceil((keys / 16_384).clamp(1, 512));
    part.starts.clear();
    part.starts.resize(rows + 1, 0);
    let bands = part.starts[1..].chunks_mut(band_rows).enumerate();
    let mut bands = Vec::from_iter(bands.map(|(band, ends)| Band {
        first_row: band * band_rows,
        ends,
        ..Band::default()
    }));
    for mut run in runs {
        while let Some(key) = run.keys.first() {
            let band = &mut bands[(key >> 32) as usize / band_rows];
            let end = (band.first_row + band.ends.len()) as u64;
            let len = run.keys.partition_point(|key| key >> 32 < end);
            let (keys, places) = (run.keys.split_at(len), run.places.split_at_mut(len));
            band.runs.push(Run {
                keys: keys.0,
                places: places.0,
            });
            (run.keys, run.places) = (keys.1, places.1);
        }
    }
    each(parallel, &mut bands, &|_, band| band.merge());

    let blocks = bands.iter().map(|band| band.columns.len()).sum();
    let mut targets = Vec::with_capacity(keys - blocks);
    part.columns = Vec::with_capacity(blocks);
    for band in &mut bands {
        band.first_block = part.columns.len() as u32;
        band.first_spare = (blocks + targets.len()) as u32;
        part.columns.extend_from_slice(&band.columns);
        targets.extend(band.targets.iter().map(|slot| band.first_block + slot));
    }
    each(parallel, &mut bands, &|_, band| band.shift());
    Ok(targets)
}

impl Band<'_> {
    /// Each key is one entry, and each entry takes the next block or the next spare one.
    fn merge(&mut self) {
        let row = |key: u64| (key >> 32) as usize - self.first_row;
        let keys = || self.runs.iter().flat_map(|run| run.keys);
        let mut by_row = CountingSort::new(self.ends);
        keys().for_each(|&key| _ = by_row.tally(row(key)));
        let len = by_row.start_placing();
        // `column << 32 | ordinal`: sorted within a row, equal blocks keep the order of their runs.
        let mut entries = vec![0u64; len as usize];
        keys().enumerate().for_each(|(ordinal, &key)| {
            entries[by_row.tally(row(key)) as usize] = key << 32 | ordinal as u64;
        });

        let [mut places, mut columns, mut targets] = [(); 3].map(|()| vec![0; entries.len()]);
        let (mut start, mut blocks, mut spares) = (0, 0, 0);
        for end in self.ends.iter_mut() {
            let row = &mut entries[start..*end as usize];
            start += row.len();
            row.sort_unstable();
            let mut previous = u64::MAX;
            for &entry in &*row {
                let new = entry >> 32 != std::mem::replace(&mut previous, entry >> 32);
                let place = std::hint::select_unpredictable(new, blocks, SPARE | spares);
                places[entry as u32 as usize] = place;
                columns[blocks as usize] = (entry >> 32) as u32;
                targets[spares as usize] = blocks.wrapping_sub(1);
                blocks += u32::from(new);
                spares += u32::from(!new);
            }
            *end = blocks;
        }
        columns.truncate(blocks as usize);
        targets.truncate(spares as usize);
        (self.places, self.columns, self.targets) = (places, columns, targets);
    }

    /// Turns places within the band into places within the part.
    fn shift(&mut self) {
        let (first_block, first_spare) = (self.first_block, self.first_spare);
        self.ends.iter_mut().for_each(|end| *end += first_block);
        let mut done = 0;
        for run in &mut self.runs {
            for (to, &place) in run.places.iter_mut().zip(&self.places[done..]) {
                let first = if place < SPARE {
                    first_block
                } else {
                    first_spare
                };
                *to = first + (place & !SPARE);
            }
            done += run.places.len();
        }
    }
}
