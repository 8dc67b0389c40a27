//! Matrices that have one block for each node, on the diagonal, and no other.

use super::{Bcrs, Layer, Layout, Part};
use crate::stamp::fresh_stamp;

impl Bcrs {
    fn block_diagonal(layout: &Layout) -> Self {
        let parts = layout.sets.iter().enumerate().map(|(index, set)| Part {
            sets: [index; 2],
            shape: [set.size; 2],
            starts: (0..=set.nodes as u32).collect(),
            columns: (0..set.nodes as u32).collect(),
            values: vec![0.0; set.nodes * set.size * set.size],
            ..Part::default()
        });
        let layer = Layer {
            parts: parts.collect(),
            stamp: fresh_stamp(),
        };
        Self {
            layout: layout.clone(),
            layers: [layer, Layer::default()],
            ..Self::default()
        }
    }

    /// Becomes the diagonal blocks of `matrix`. `change` is called with the first column of all
    /// blocks as one vector, then with the second, and so on.
    pub(crate) fn take_diagonal(&mut self, matrix: &Bcrs, mut change: impl FnMut(&mut [f64])) {
        let layout = &matrix.layout;
        if self.layout != *layout {
            *self = Self::block_diagonal(layout);
        }
        let widest = layout.sets.iter().map(|set| set.size).max().unwrap_or(0);
        let mut columns = vec![vec![0.0; layout.dofs()]; widest];
        for block in matrix
            .blocks_of(matrix.parts())
            .filter(|block| block.row == block.column)
        {
            for (k, value) in block.values.iter().enumerate() {
                columns[k % block.width][block.row + k / block.width] += value;
            }
        }
        columns.iter_mut().for_each(|column| change(column));
        self.change_diagonal(|[row, column], entry| {
            *entry = columns[column - layout.node_around(row).start][row];
        });
    }

    /// Calls `change` with each entry of such a matrix, and its row and column.
    pub(crate) fn change_diagonal(&mut self, mut change: impl FnMut([usize; 2], &mut f64)) {
        for (part, set) in self.layers[0].parts.iter_mut().zip(&self.layout.sets) {
            for (row, entries) in part.values.chunks_mut(set.size).enumerate() {
                let first = set.offset + row - row % set.size;
                (first..)
                    .zip(entries)
                    .for_each(|(column, entry)| change([set.offset + row, column], entry));
            }
        }
    }

    /// One entry of such a matrix, by a row and a column of the same node.
    pub(crate) fn diagonal_entry(&mut self, [row, column]: [usize; 2]) -> &mut f64 {
        let index = (self.layout.sets).partition_point(|set| set.range().end <= row);
        let set = self.layout.sets[index];
        &mut self.layers[0].parts[index].values
            [(row - set.offset) * set.size + (column - set.offset) % set.size]
    }
}
