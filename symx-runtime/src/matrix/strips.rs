//! The matrix as whole rows, with both triangles, which is how other libraries take it in fastest.

use super::{Bcrs, StoredBlock};
use crate::grouping::Lists;
use std::ops::Range;

/// The rows of one node.
#[derive(Clone, Debug)]
pub struct Strip<'a> {
    /// Their DoFs.
    pub rows: Range<usize>,
    /// The DoFs of the nodes that it has blocks with. A node may come more than once.
    pub columns: &'a [usize],
    /// Their entries, row by row.
    pub values: &'a [f64],
}

/// A block of a strip.
#[derive(Clone, Copy, Default)]
struct Piece<'a> {
    values: &'a [f64],
    column: usize,
    /// Whether it is the mirror image of what is stored, and whether held DoFs count in it.
    is_mirrored: bool,
    is_whole: bool,
}

impl Bcrs {
    /// Visits each node's rows of the sparse part, with zeros for the DoFs that are `held`, and
    /// with the `extra` diagonal blocks as they are.
    pub(crate) fn strips<'a>(
        &'a self,
        held: &[bool],
        extra: &[StoredBlock<'a>],
        visit: &mut dyn FnMut(Strip<'_>),
    ) {
        let lists = Lists::group(self.dimension(), |lists| {
            let piece = |values, column, is_mirrored, is_whole| Piece {
                values,
                column,
                is_mirrored,
                is_whole,
            };
            self.blocks_of(self.parts()).for_each(|block| {
                lists.push(block.row, piece(block.values, block.column, false, false));
                if block.row != block.column {
                    lists.push(block.column, piece(block.values, block.row, true, false));
                }
            });
            for block in extra {
                lists.push(block.row, piece(block.values, block.column, false, true));
            }
        });
        let (mut columns, mut values) = (Vec::new(), Vec::new());
        for set in &self.layout.sets {
            for first in set.range().step_by(set.size) {
                let (pieces, height) = (lists.of(first), set.size);
                let width = pieces.iter().map(|piece| piece.values.len()).sum::<usize>() / height;
                columns.clear();
                values.resize(height * width, 0.0);
                for piece in pieces {
                    let (start, len) = (columns.len(), piece.values.len() / height);
                    columns.extend(piece.column..piece.column + len);
                    let [down, across] = if piece.is_mirrored {
                        [1, height]
                    } else {
                        [len, 1]
                    };
                    for r in 0..height {
                        for (c, value) in values[r * width + start..][..len].iter_mut().enumerate()
                        {
                            let counts =
                                piece.is_whole || !(held[first + r] || held[piece.column + c]);
                            *value = if counts {
                                piece.values[r * down + c * across]
                            } else {
                                0.0
                            };
                        }
                    }
                }
                visit(Strip {
                    rows: first..first + height,
                    columns: &columns,
                    values: &values,
                });
            }
        }
    }
}
