//! The Hessian as a symmetric matrix in block compressed row storage.

mod diagonal;
mod export;
mod layout;
mod low_rank;
mod magnitude;
mod product;
mod strips;

use std::ops::Range;
use std::sync::OnceLock;

pub(crate) use layout::{Layout, Set};
pub(crate) use low_rank::LowRank;
pub use low_rank::OuterProduct;
pub use strips::Strip;

/// A symmetric block-sparse matrix, with one block for each pair of nodes that share an element.
///
/// A block whose numbers are all zero stays in the pattern.
///
/// A function of a sum over a whole mesh, such as the energy of a gas, couples all of its nodes.
/// The matrix is then its [`sparse_part`](Bcrs::sparse_part) plus a few
/// [`outer_products`](Bcrs::outer_products). Products and exports cover both.
#[derive(Clone, Default)]
pub struct Bcrs {
    pub(crate) layout: Layout,
    /// The matrix is the sum of the settled layer and the volatile one. A block may be in both.
    pub(crate) layers: [Layer; 2],
    /// What each large element adds to those.
    low_rank: Vec<LowRank>,
    /// The same as blocks, once [`Bcrs::blocks`] has asked for them.
    filled: OnceLock<Vec<Part>>,
}

/// The second derivatives between two nodes, as [`Bcrs::blocks`] gives them.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct StoredBlock<'a> {
    /// Its first row in the whole matrix.
    pub row: usize,
    /// Its first column, which is never less than `row`. A block on the diagonal is whole.
    pub column: usize,
    /// Its number of rows.
    pub height: usize,
    /// Its number of columns.
    pub width: usize,
    /// Its numbers, row by row.
    pub values: &'a [f64],
}

/// The blocks of some of the energies.
#[derive(Clone, Default)]
pub(crate) struct Layer {
    /// At most one for each pair of sets, in ascending order.
    pub parts: Vec<Part>,
    /// Equal stamps mean equal patterns, even across problems.
    pub stamp: u64,
}

impl Layer {
    /// Calls `visit` with each row's node, the first node of its columns' set, and those columns.
    /// The two nodes are counted through all sets.
    #[inline]
    pub fn each_row(&self, layout: &Layout, mut visit: impl FnMut(usize, usize, &[u32])) {
        for part in &self.parts {
            let [rows, columns] = part.sets.map(|set| layout.sets[set].first_node);
            for row in 0..part.rows() {
                visit(rows + row, columns, &part.columns[part.row(row)]);
            }
        }
    }
}

/// The blocks between two sets of DoFs, `sets[0] <= sets[1]`, whose mirror image is implied.
///
/// Within one set only the blocks with row ≤ column are stored, and diagonal blocks are whole.
/// A row may be empty, or lack its diagonal block.
#[derive(Clone, Default)]
pub(crate) struct Part {
    pub sets: [usize; 2],
    /// The rows and columns of one block.
    pub shape: [usize; 2],
    /// Node `i` of the first set has the blocks `starts[i]..starts[i + 1]`.
    pub starts: Vec<u32>,
    /// Each block's node in the second set, ascending within a row.
    pub columns: Vec<u32>,
    /// Each block, row by row. Numbers past the last block belong to the assembly.
    pub values: Vec<f64>,
    /// Built by the first product with this pattern.
    pub mirror: OnceLock<product::Mirror>,
}

impl Part {
    /// The numbers in one block.
    pub fn block_len(&self) -> usize {
        self.shape[0] * self.shape[1]
    }

    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    /// The blocks of one row.
    #[inline]
    pub fn row(&self, row: usize) -> Range<usize> {
        self.starts[row] as usize..self.starts[row + 1] as usize
    }

    #[inline]
    pub fn block(&self, slot: usize) -> &[f64] {
        &self.values[slot * self.block_len()..][..self.block_len()]
    }
}

impl Bcrs {
    /// The number of rows, and of columns.
    pub fn dimension(&self) -> usize {
        self.layout.dofs()
    }

    /// The number of blocks in memory, which covers one triangle of the sparse part.
    pub fn stored_blocks(&self) -> usize {
        self.parts().map(|part| part.columns.len()).sum()
    }

    /// The blocks in memory, in no set order and without a copy.
    ///
    /// The matrix is their sum, with each block off the diagonal also mirrored. A pair of nodes may
    /// have two blocks, since those of energies whose connectivity keeps changing are kept apart.
    /// Any [`outer_products`](Bcrs::outer_products) are multiplied out, into blocks of their own.
    ///
    /// # Panics
    /// Where [`Bcrs::try_to_csr`] fails, which it never does for the [`sparse_part`](Bcrs::sparse_part).
    pub fn blocks(&self) -> impl Iterator<Item = StoredBlock<'_>> {
        let fill = || self.fill().unwrap_or_else(|error| panic!("{error}"));
        self.blocks_of(self.parts().chain(self.filled.get_or_init(fill)))
    }

    /// A copy of the matrix without its [`outer_products`](Bcrs::outer_products).
    /// It may be indefinite or singular where the whole is not.
    pub fn sparse_part(&self) -> Self {
        Self {
            layout: self.layout.clone(),
            layers: self.layers.clone(),
            ..Self::default()
        }
    }

    /// The terms that the matrix has beside its [`sparse_part`](Bcrs::sparse_part).
    /// Most matrices have none.
    pub fn outer_products(&self) -> impl Iterator<Item = OuterProduct<'_>> {
        self.low_rank.iter().flat_map(LowRank::terms)
    }

    pub(crate) fn low_rank(&self) -> &[LowRank] {
        &self.low_rank
    }

    pub(crate) fn set_low_rank<'a>(&mut self, terms: impl Iterator<Item = &'a LowRank>) {
        self.low_rank = (terms.filter(|terms| !terms.weights.is_empty()).cloned()).collect();
        self.filled.take();
    }

    fn blocks_of<'a>(
        &'a self,
        parts: impl Iterator<Item = &'a Part>,
    ) -> impl Iterator<Item = StoredBlock<'a>> {
        parts.flat_map(move |part| {
            let [rows, columns] = part.sets.map(|set| self.layout.sets[set]);
            (0..part.rows()).flat_map(move |node| {
                part.row(node).map(move |slot| StoredBlock {
                    row: rows.offset + node * rows.size,
                    column: columns.offset + part.columns[slot] as usize * columns.size,
                    height: rows.size,
                    width: columns.size,
                    values: part.block(slot),
                })
            })
        })
    }

    pub(crate) fn diagonal(&self) -> Vec<f64> {
        let mut diagonal = vec![0.0; self.dimension()];
        let blocks = self.blocks_of(self.parts());
        for block in blocks.filter(|block| block.row == block.column) {
            (0..block.height)
                .for_each(|k| diagonal[block.row + k] += block.values[k * block.width + k]);
        }
        for term in self.outer_products() {
            (term.entries()).for_each(|(dof, u)| diagonal[dof] += term.weight * u * u);
        }
        diagonal
    }

    /// The parts of both layers.
    pub(crate) fn parts(&self) -> impl Iterator<Item = &Part> {
        self.layers.iter().flat_map(|layer| &layer.parts)
    }
}

impl std::fmt::Debug for Bcrs {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("Bcrs")
            .field("dimension", &self.dimension())
            .field("stored_blocks", &self.stored_blocks())
            .field("outer_products", &self.outer_products().count())
            .finish()
    }
}
