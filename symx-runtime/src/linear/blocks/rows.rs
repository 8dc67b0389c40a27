//! Sparse rows of R×C blocks, and the two loops that apply one row.

use super::dense::{Block, array, block};
use super::pack::{Number, Pack};
use std::ops::Range;

/// Rows are built in order, by [`push`](Self::push) and [`end_row`](Self::end_row).
pub struct Rows<T, const R: usize, const C: usize> {
    starts: Vec<u32>,
    pub columns: Vec<u32>,
    /// After [`finish`](Self::finish) a block of zeros follows, for the last pack's spare lanes.
    blocks: Vec<[[T; C]; R]>,
}

impl<T, const R: usize, const C: usize> Default for Rows<T, R, C> {
    fn default() -> Self {
        Self {
            starts: vec![0],
            columns: Vec::new(),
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
        self.columns.reserve(blocks);
        self.blocks.clear();
        self.blocks.reserve(blocks + 1);
    }

    #[inline(always)]
    pub fn push(&mut self, column: usize, numbers: &Block<R, C>) {
        self.columns.push(column as u32);
        self.blocks.push(block(|r, c| T::nearest(numbers[r][c])));
    }

    #[inline(always)]
    pub fn end_row(&mut self) {
        self.starts.push(self.columns.len() as u32);
    }

    pub fn finish(&mut self) {
        self.blocks.push([[T::default(); C]; R]);
    }

    /// Becomes `other`, rounded.
    pub fn round(&mut self, other: &Rows<f64, R, C>) {
        self.starts.clone_from(&other.starts);
        self.columns.clone_from(&other.columns);
        self.blocks.clear();
        let rounded = (other.blocks.iter()).map(|numbers| block(|r, c| T::nearest(numbers[r][c])));
        self.blocks.extend(rounded);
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
        View {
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
    numbers: &'a [T],
}

impl<T: Number, const R: usize, const C: usize> View<'_, T, R, C> {
    /// Each column of a row, with the rows of its block. Their spare lanes are finite but mean nothing.
    #[inline(always)]
    fn packs<Q: Pack<C, Number = T>>(
        &self,
        row: usize,
    ) -> impl DoubleEndedIterator<Item = (usize, [Q; R])> {
        let slots = self.starts[row] as usize..self.starts[row + 1] as usize;
        let numbers = &self.numbers[slots.start * R * C..slots.end * R * C + Q::SPARE];
        self.columns[slots].iter().enumerate().map(
            #[inline(always)]
            move |(k, &column)| {
                // SAFETY: `numbers` has R·C for each of these columns, and the spare ones after them.
                let own = unsafe { numbers.get_unchecked(k * R * C..(k + 1) * R * C + Q::SPARE) };
                (column as usize, array(|r| Q::read(&own[r * C..])))
            },
        )
    }

    /// Σ B v over one row, as `R` packs whose sums are its entries. The spare lanes of v are zero.
    #[inline(always)]
    pub fn gather<Q: Pack<C, Number = T>>(&self, row: usize, vector: &[Q]) -> [Q; R] {
        sum_products(self.packs(row), vector)
    }

    /// [`gather`](Self::gather) for a sweep from the last row on. It reads memory in that direction,
    /// and comes last to the nearest column, whose value is the one still being computed.
    #[inline(always)]
    pub fn gather_backwards<Q: Pack<C, Number = T>>(&self, row: usize, vector: &[Q]) -> [Q; R] {
        sum_products(self.packs(row).rev(), vector)
    }

    /// Subtracts Bᵀ `own` from each column's part of `vector`, whose spare lanes then mean nothing.
    #[inline(always)]
    pub fn scatter<Q: Pack<C, Number = T>>(&self, row: usize, own: [T; R], vector: &mut [Q]) {
        let own: [Q; R] = array(|r| Q::all(own[r]));
        for (column, rows) in self.packs::<Q>(row) {
            let product = (1..R).fold(rows[0] * own[0], |sum, r| sum + rows[r] * own[r]);
            vector[column] = vector[column] - product;
        }
    }
}

#[inline(always)]
fn sum_products<Q: Pack<C>, const R: usize, const C: usize>(
    blocks: impl Iterator<Item = (usize, [Q; R])>,
    vector: &[Q],
) -> [Q; R] {
    let mut sums = [Q::default(); R];
    for (column, rows) in blocks {
        let other = vector[column];
        sums = array(|r| sums[r] + rows[r] * other);
    }
    sums
}
