//! Sparse rows of R×C blocks, and the two loops that apply one row.

use super::dense::{Block, array, block};
use super::pack::{Number, Pack};
use std::ops::Range;

/// Rows are built in order, by [`push`](Self::push) and [`end_row`](Self::end_row).
pub struct Rows<T, const R: usize, const C: usize> {
    /// They ascend, and none is beyond the columns.
    starts: Vec<u32>,
    columns: Vec<u32>,
    /// No column is as large as this.
    width: usize,
    /// After [`finish`](Self::finish) a block of zeros follows, for the last pack's spare lanes.
    blocks: Vec<[[T; C]; R]>,
}

impl<T, const R: usize, const C: usize> Default for Rows<T, R, C> {
    fn default() -> Self {
        Self {
            starts: vec![0],
            columns: Vec::new(),
            width: 0,
            blocks: Vec::new(),
        }
    }
}

impl<T: Number, const R: usize, const C: usize> Rows<T, R, C> {
    /// Starts afresh, with room for so many rows and blocks.
    pub fn restart(&mut self, rows: usize, blocks: usize) {
        self.starts.truncate(1);
        self.starts.reserve(rows);
        self.columns.clear();
        self.width = 0;
        self.columns.reserve(blocks);
        self.blocks.clear();
        self.blocks.reserve(blocks + 1);
    }

    #[inline(always)]
    pub fn push(&mut self, column: usize, numbers: &Block<R, C>) {
        self.columns.push(column as u32);
        self.width = self.width.max(column + 1);
        self.blocks.push(block(|r, c| T::nearest(numbers[r][c])));
    }

    #[inline(always)]
    pub fn end_row(&mut self) {
        self.starts.push(self.columns.len() as u32);
    }

    pub fn finish(&mut self) {
        assert!(u32::try_from(self.columns.len()).is_ok());
        self.blocks.push([[T::default(); C]; R]);
    }

    /// Becomes `other`, rounded.
    pub fn round(&mut self, other: &Rows<f64, R, C>) {
        self.starts.clone_from(&other.starts);
        self.columns.clone_from(&other.columns);
        self.width = other.width;
        self.blocks.clear();
        let rounded = (other.blocks.iter()).map(|numbers| block(|r, c| T::nearest(numbers[r][c])));
        self.blocks.extend(rounded);
    }

    /// Gives each column a new number.
    pub fn renumber(&mut self, mut number: impl FnMut(u32) -> u32) {
        self.width = 0;
        for column in &mut self.columns {
            *column = number(*column);
            self.width = self.width.max(*column as usize + 1);
        }
    }

    /// The column of each block.
    #[inline(always)]
    pub fn columns(&self) -> &[u32] {
        &self.columns
    }

    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    /// The places of one row's blocks.
    #[inline(always)]
    pub fn slots(&self, row: usize) -> Range<usize> {
        self.starts[row] as usize..self.starts[row + 1] as usize
    }

    #[inline(always)]
    pub fn block(&self, slot: usize) -> Block<R, C> {
        let numbers = &self.blocks[slot];
        block(|r, c| numbers[r][c].into())
    }

    #[inline(always)]
    pub fn view(&self) -> View<'_, T, R, C> {
        assert_eq!(self.blocks.len(), self.columns.len() + 1);
        View {
            width: self.width,
            starts: &self.starts,
            columns: &self.columns,
            numbers: self.blocks.as_flattened().as_flattened(),
        }
    }
}

/// Finished rows, as slices that a loop can keep in registers.
#[derive(Clone, Copy)]
pub struct View<'a, T, const R: usize, const C: usize> {
    starts: &'a [u32],
    columns: &'a [u32],
    width: usize,
    numbers: &'a [T],
}

impl<T: Number, const R: usize, const C: usize> View<'_, T, R, C> {
    /// Hands `visit` each column of a row, which is below the width, with the rows of its block.
    /// Their spare lanes are finite but mean nothing.
    ///
    /// Checks of each index would be half of the instructions of a sweep.
    #[inline(always)]
    fn for_each<Q: Pack<C, Number = T>>(
        &self,
        row: usize,
        backwards: bool,
        mut visit: impl FnMut(usize, [Q; R]),
    ) {
        const { assert!(Q::SPARE <= R * C) };
        let (end, start) = (self.starts[row + 1] as usize, self.starts[row] as usize);
        let (first, last) = if backwards {
            (end, start)
        } else {
            (start, end)
        };
        // SAFETY: the row's slots lie within the columns. Each has R·C numbers, and those of one
        // more block follow the last.
        unsafe {
            let [mut column, last] = [first, last].map(|slot| self.columns.as_ptr().add(slot));
            let mut numbers = self.numbers.as_ptr().add(first * R * C);
            while column != last {
                if backwards {
                    (column, numbers) = (column.sub(1), numbers.sub(R * C));
                }
                let own = std::slice::from_raw_parts(numbers, R * C + Q::SPARE);
                visit(*column as usize, array(|r| Q::read(&own[r * C..])));
                if !backwards {
                    (column, numbers) = (column.add(1), numbers.add(R * C));
                }
            }
        }
    }

    #[inline(always)]
    fn sum<Q: Pack<C, Number = T>>(&self, row: usize, backwards: bool, vector: &[Q]) -> [Q; R] {
        assert!(self.width <= vector.len());
        let mut sums = [Q::default(); R];
        self.for_each::<Q>(
            row,
            backwards,
            #[inline(always)]
            |column, rows| {
                // SAFETY: the column is below the width.
                let other = unsafe { *vector.get_unchecked(column) };
                sums = array(|r| sums[r] + rows[r] * other);
            },
        );
        sums
    }

    /// Σ B v over one row, as `R` packs whose sums are its entries. The spare lanes of v are zero.
    #[inline(always)]
    pub fn gather<Q: Pack<C, Number = T>>(&self, row: usize, vector: &[Q]) -> [Q; R] {
        self.sum(row, false, vector)
    }

    /// [`gather`](Self::gather) for a sweep from the last row on. It reads memory in that direction,
    /// and comes last to the nearest column, whose value is the one still being computed.
    #[inline(always)]
    pub fn gather_backwards<Q: Pack<C, Number = T>>(&self, row: usize, vector: &[Q]) -> [Q; R] {
        self.sum(row, true, vector)
    }

    /// Subtracts Bᵀ `own` from each column's part of `vector`, whose spare lanes then mean nothing.
    #[inline(always)]
    pub fn scatter<Q: Pack<C, Number = T>>(&self, row: usize, own: [T; R], vector: &mut [Q]) {
        assert!(self.width <= vector.len());
        let own: [Q; R] = array(|r| Q::all(own[r]));
        self.for_each::<Q>(
            row,
            false,
            #[inline(always)]
            |column, rows| {
                let product = (1..R).fold(rows[0] * own[0], |sum, r| sum + rows[r] * own[r]);
                // SAFETY: the column is below the width.
                let other = unsafe { vector.get_unchecked_mut(column) };
                *other = *other - product;
            },
        );
    }
}
