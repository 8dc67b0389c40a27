//! The multifrontal factorisation (Duff and Reid, 1983) and its solves, on `faer`'s dense kernels.
//!
//! A front's *panel*, its columns of the factor, is stored column by column after those of all
//! fronts below it. What its pivots take off the later rows goes to the parent as its *update*.
//! Large fronts are shared out in tiles that do not depend on the number of threads.

use super::dissection::{Front, PARALLEL_ROWS};
use crate::lanes::widest;
use crate::memory::untouched_zeros;
use crate::parallel;
use crate::vector::dot;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, MatRef, Par};

/// The columns of a tile.
const TILE: usize = 256;

/// Adds the matrix's own entries to a front's panel, which has columns of the given length.
pub type Entries<'a> = dyn Fn(&Front, &mut [f64], usize) + Sync + 'a;

/// The children of a front, each with its part of some array.
type Halves<'a, T> = Option<[(&'a Front, T); 2]>;

/// A tree's panels, and its part of the vector that is being solved for.
type Share<'a> = (&'a [f64], &'a mut [f64]);

impl Front {
    /// Runs `task` on the children, at once if they are large.
    fn visit<T: Send, R: Send>(
        &self,
        halves: Halves<'_, T>,
        task: impl Fn(&Front, T) -> R + Sync,
    ) -> Vec<R> {
        let Some([(left, a), (right, b)]) = halves else {
            return Vec::new();
        };
        let (a, b) = parallel::join(
            self.below.len() > PARALLEL_ROWS,
            || task(left, a),
            || task(right, b),
        );
        vec![a, b]
    }

    fn children(&self) -> impl Iterator<Item = &Front> {
        self.children.iter().flat_map(|children| children.iter())
    }

    /// Where the second child's panels and where this front's own start, among those of its tree.
    fn offsets(&self) -> [usize; 2] {
        let children = self.children.as_deref();
        children.map_or([0; 2], |[left, right]| {
            [left.cost.stored, left.cost.stored + right.cost.stored]
        })
    }

    /// Writes the panels of this tree, and returns its update, or nothing if a pivot is not positive.
    pub fn factor(
        &self,
        panels: &mut [f64],
        size: usize,
        entries: &Entries<'_>,
    ) -> Option<Vec<f64>> {
        let [second, own] = self.offsets();
        let (below, panel) = panels.split_at_mut(own);
        let (first, second) = below.split_at_mut(second);
        let halves =
            (self.children.as_deref()).map(|[left, right]| [(left, first), (right, second)]);
        let updates = self.visit(halves, |child, panels| child.factor(panels, size, entries));
        let updates = updates.into_iter().collect::<Option<Vec<_>>>()?;

        let (pivots, rest) = (self.pivots.len() * size, self.boundary.len() * size);
        let height = pivots + rest;
        let add_updates = |columns: &mut [f64], first: usize, skipped: usize| {
            for (child, update) in self.children().zip(&updates) {
                add_update(columns, first, [skipped, height], &child.places, update);
            }
        };
        tiles(panel, height, |first, columns| {
            for (k, column) in (first..).zip(columns.chunks_mut(height)) {
                column[k / TILE * TILE..].fill(0.0);
            }
            add_updates(columns, first, 0);
        });
        entries(self, panel, height);
        let mut panel = MatMut::from_column_major_slice_mut(panel, height, pivots);
        eliminate(panel.rb_mut())?;

        let (mut update, lower) = (
            untouched_zeros(rest * rest),
            panel.rb().subrows(pivots, rest),
        );
        tiles(&mut update, rest, |first, columns| {
            let width = columns.len() / rest;
            let tile = MatMut::from_column_major_slice_mut(columns, rest, width);
            subtract_product(
                tile.subrows_mut(first, rest - first),
                lower.subrows(first, rest - first),
                Accum::Replace,
            );
            add_updates(columns, pivots + first, pivots);
        });
        Some(update)
    }

    /// Solves L y = b in `x`, this tree's part of the vector. Returns what it adds to the boundary.
    pub fn forward(&self, panels: &[f64], size: usize, x: &mut [f64]) -> Vec<f64> {
        let (panel, halves, own) = self.split(panels, size, x);
        let sums = self.visit(halves, |child, (panels, x)| child.forward(panels, size, x));
        let mut front = vec![0.0; own.len() + self.boundary.len() * size];
        front[..own.len()].copy_from_slice(own);
        for (child, sums) in self.children().zip(sums) {
            (child.places.iter().zip(sums)).for_each(|(&place, sum)| front[place as usize] += sum);
        }
        widest!({
            for (k, column) in panel.chunks(front.len().max(1)).enumerate() {
                let solved = front[k] / column[k];
                own[k] = solved;
                (front[k + 1..].iter_mut().zip(&column[k + 1..]))
                    .for_each(|(to, l)| *to -= l * solved);
            }
        });
        front.drain(..own.len());
        front
    }

    /// Solves Lᵀ x = y in `x`, given the solution in the `parent`'s front.
    pub fn backward(&self, panels: &[f64], size: usize, x: &mut [f64], parent: &[f64]) {
        let (panel, halves, own) = self.split(panels, size, x);
        let boundary = self.places.iter().map(|&place| parent[place as usize]);
        let mut front = Vec::from_iter(own.iter().copied().chain(boundary));
        widest!({
            for (k, column) in panel.chunks(front.len().max(1)).enumerate().rev() {
                front[k] = (front[k] - dot(&column[k + 1..], &front[k + 1..])) / column[k];
            }
        });
        own.copy_from_slice(&front[..own.len()]);
        self.visit(halves, |child, (panels, x)| {
            child.backward(panels, size, x, &front)
        });
    }

    /// This front's panel, the children's parts of the panels and of `x`, and its own part of `x`.
    fn split<'a>(
        &'a self,
        panels: &'a [f64],
        size: usize,
        x: &'a mut [f64],
    ) -> (&'a [f64], Halves<'a, Share<'a>>, &'a mut [f64]) {
        let ([second, start], (below, own)) =
            (self.offsets(), x.split_at_mut(self.below.len() * size));
        let halves = self.children.as_deref().map(|[left, right]| {
            let (lower, upper) = below.split_at_mut((left.pivots.end - self.below.start) * size);
            [
                (left, (&panels[..second], lower)),
                (right, (&panels[second..start], upper)),
            ]
        });
        (&panels[start..], halves, own)
    }
}

/// Runs `task` on each tile of a matrix with columns of this `height`, given its first column.
fn tiles(matrix: &mut [f64], height: usize, task: impl Fn(usize, &mut [f64]) + Sync) {
    if matrix.len() > TILE * height {
        parallel::map(matrix.chunks_mut(TILE * height), |k, columns| {
            task(k * TILE, columns)
        });
    } else if !matrix.is_empty() {
        task(0, matrix);
    }
}

/// Adds a child's `update` to the parent's `columns` from `first` on, which have the `rows` of its front.
fn add_update(
    columns: &mut [f64],
    first: usize,
    [top, bottom]: [usize; 2],
    places: &[u32],
    update: &[f64],
) {
    let height = bottom - top;
    let ends = [first, first + columns.len() / height];
    let [start, end] = ends.map(|end| places.partition_point(|&place| (place as usize) < end));
    for k in start..end {
        let column = &mut columns[(places[k] as usize - first) * height..][..height];
        for (&place, value) in places[k..].iter().zip(&update[k * places.len() + k..]) {
            column[place as usize - top] += value;
        }
    }
}

/// Takes L Lᵀ off the columns of a `tile` that starts on the diagonal, or replaces them by −L Lᵀ.
fn subtract_product(tile: MatMut<'_, f64>, l: MatRef<'_, f64>, accumulate: Accum) {
    use BlockStructure::{Rectangular, TriangularLower};
    let width = tile.ncols();
    let ((square, rest), (top, bottom)) = (tile.split_at_row_mut(width), l.split_at_row(width));
    let right = top.transpose();
    triangular::matmul(
        square,
        TriangularLower,
        accumulate,
        top,
        Rectangular,
        right,
        Rectangular,
        -1.0,
        Par::Seq,
    );
    faer::linalg::matmul::matmul(rest, accumulate, bottom, right, -1.0, Par::Seq);
}

/// Turns a panel into columns of the factor, unless a pivot is not positive.
fn eliminate(mut panel: MatMut<'_, f64>) -> Option<()> {
    while panel.ncols() > 0 {
        let width = panel.ncols().min(TILE);
        let (mut diagonal, _, mut lower, mut trailing) = panel.split_at_mut(width, width);
        let mut scratch = MemBuffer::new(cholesky_in_place_scratch::<f64>(
            width,
            Par::Seq,
            Default::default(),
        ));
        let stack = MemStack::new(&mut scratch);
        cholesky_in_place(
            diagonal.rb_mut(),
            Default::default(),
            Par::Seq,
            stack,
            Default::default(),
        )
        .ok()?;
        parallel::map(strips(lower.rb_mut().transpose_mut()), |_, rows| {
            solve_lower_triangular_in_place(diagonal.rb(), rows, Par::Seq);
        });
        parallel::map(strips(trailing.rb_mut()), |k, tile| {
            let (first, height) = (k * TILE, tile.nrows() - k * TILE);
            subtract_product(
                tile.subrows_mut(first, height),
                lower.rb().subrows(first, height),
                Accum::Add,
            );
        });
        panel = trailing;
    }
    Some(())
}

/// The columns of a matrix, a tile at a time.
fn strips(matrix: MatMut<'_, f64>) -> impl Iterator<Item = MatMut<'_, f64>> {
    let mut rest = Some(matrix);
    std::iter::from_fn(move || {
        let matrix = rest.take().filter(|matrix| matrix.ncols() > 0)?;
        let width = matrix.ncols().min(TILE);
        let (strip, others) = matrix.split_at_col_mut(width);
        rest = Some(others);
        Some(strip)
    })
}
