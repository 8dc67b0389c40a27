//! Adds a layer's spare blocks to the blocks that they belong to.

use crate::lanes::{Mask, Primitives, Simd, Transfer, Visitor, outlined};
use crate::memory::{BLOCKS_AHEAD, prefetch_block};
use crate::parallel::join;

/// So many spare blocks are not worth sharing among threads.
const GRAIN: usize = 8192;

/// Spare blocks of `len` numbers, and the blocks from `first` on that they belong to.
pub(super) struct Folding<'a> {
    pub blocks: &'a mut [f64],
    pub first: usize,
    pub spare: &'a [f64],
    /// Ascending.
    pub targets: &'a [u32],
    /// Those to leave out. It may be empty.
    pub done: &'a [bool],
    pub len: usize,
}

impl Visitor for Folding<'_> {
    type Output = bool;
    fn visit<L: Transfer + Primitives>(self) -> bool {
        outlined!(self.run::<L>())
    }
}

impl Folding<'_> {
    /// [`Folding::run`], on several threads if `parallel`.
    pub fn share(mut self, simd: Simd, parallel: bool) -> bool {
        if parallel && self.targets.len() > GRAIN {
            let pivot = self.targets[self.targets.len() / 2];
            let middle = self.targets.partition_point(|&target| target < pivot);
            if middle > 0 {
                let later = self.split_off(middle);
                let share = |half: Self| half.share(simd, true);
                return join(true, || share(self), || share(later)) == (true, true);
            }
        }
        simd.dispatch(self)
    }

    /// Gives away the spare blocks from `middle` on, where a new target starts.
    fn split_off(&mut self, middle: usize) -> Self {
        const WITHIN: &str = "a target lies within the blocks";
        let (first, len) = (self.targets[middle] as usize, self.len);
        Self {
            blocks: (self.blocks.split_off_mut((first - self.first) * len..)).expect(WITHIN),
            first,
            spare: self.spare.split_off(middle * len..).expect(WITHIN),
            targets: self.targets.split_off(middle..).expect(WITHIN),
            done: self.done.split_off(middle..).unwrap_or_default(),
            len,
        }
    }

    /// Adds the spare blocks. Returns false if a sum overflows.
    #[inline(always)]
    fn run<L: Transfer>(self) -> bool {
        match self.len {
            9 => self.add::<L>(9),
            len => self.add::<L>(len),
        }
    }

    #[inline(always)]
    fn add<L: Transfer>(self, len: usize) -> bool {
        let (blocks, targets, whole) = (self.blocks, self.targets, len / L::WIDTH * L::WIDTH);
        let (mut lanes, mut rest) = (L::Mask::from_bits(u32::MAX), true);
        let spares = targets.iter().zip(self.spare.chunks_exact(len));
        for (index, (&target, numbers)) in spares.enumerate() {
            if self.done.get(index) == Some(&true) {
                continue;
            }
            if let Some(&later) = targets.get(index + BLOCKS_AHEAD) {
                prefetch_block(blocks.as_ptr(), later as usize - self.first, len);
                prefetch_block(self.spare.as_ptr(), index + BLOCKS_AHEAD, len);
            }
            let block = &mut blocks[(target as usize - self.first) * len..][..len];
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
