//! Nested dissection (George, 1973): the tree of separators, and the shape of each one's front.
//!
//! The rows on the two sides of a separator are eliminated first, and independently. A *front* is
//! the dense matrix of a separator's own rows, its *pivots*, and of the later rows that they reach.

use super::graph::Graph;
use super::separator::{Cut, SEPARATOR};
use crate::parallel;
use std::ops::Range;

/// A part with at most so many DoFs is one dense front.
const LEAF_DOFS: usize = 40;
/// One more try at a separator takes as long as so many flops for each edge of the graph.
const FLOPS_PER_EDGE: f64 = 2000.0;
/// Smaller parts are not worth a task.
pub const PARALLEL_ROWS: usize = 500;

/// One node of the tree. Rows are named by their position in the order of elimination.
#[derive(Default)]
pub struct Front {
    /// The rows of all fronts below this one, which its pivots follow.
    pub below: Range<usize>,
    pub pivots: Range<usize>,
    /// The later rows, ascending.
    pub boundary: Vec<u32>,
    /// Where each DoF of the boundary lies in the parent's front.
    pub places: Vec<u32>,
    pub children: Option<Box<[Front; 2]>>,
    /// The totals of this front and all below it.
    pub cost: Cost,
}

/// What a factorisation takes.
#[derive(Clone, Copy, Default)]
pub struct Cost {
    /// The numbers in the factor.
    pub stored: usize,
    /// The most numbers in updates at one time, if the children take turns.
    pub transient: usize,
    /// The numbers in all updates, and the multiplications and additions.
    pub moved: f64,
    pub flops: f64,
}

impl Front {
    /// Reorders `rows`, which are the nodes of `graph` and start at the position `first`. Each has
    /// `size` DoFs.
    pub fn dissect(graph: &Graph, rows: &mut [u32], first: usize, size: usize) -> Self {
        let end = first + rows.len();
        let leaf = Self {
            below: first..first,
            pivots: first..end,
            ..Self::default()
        };
        if rows.len() * size <= LEAF_DOFS {
            return leaf;
        }
        let cut = best_cut(graph, size);
        let [left, right, _] = cut.weights.map(|weight| weight as usize);
        // Nearly every row is next to every other.
        if left.min(right) == 0 && 10 * (left + right) < rows.len() || left.max(right) == rows.len()
        {
            return leaf;
        }
        let (mut counts, old) = ([0; 3], rows.to_vec());
        let place = |(&side, &row): (&u8, &u32)| {
            let (side, count) = (usize::from(side), &mut counts[usize::from(side)]);
            rows[[0, left, left + right][side] + *count as usize] = row;
            std::mem::replace(count, *count + 1)
        };
        let places = Vec::from_iter(cut.sides.iter().zip(&old).map(place));
        debug_assert_eq!(counts[usize::from(SEPARATOR)], cut.weights[2]);
        let child = |side: u8, rows: &mut [u32], first: usize| {
            Self::dissect(&graph.part(&cut.sides, side, &places), rows, first, size)
        };
        let (lower, upper) = rows[..left + right].split_at_mut(left);
        let children = parallel::join(
            old.len() > PARALLEL_ROWS,
            || child(0, lower, first),
            || child(1, upper, first + left),
        );
        Self {
            below: first..first + left + right,
            pivots: first + left + right..end,
            children: Some(Box::new(children.into())),
            ..leaf
        }
    }

    /// Finds every boundary and cost, given the `order` of the rows and each row's position.
    pub fn shape(&mut self, graph: &Graph, order: &[u32], positions: &[u32], size: usize) {
        let mut boundary = Vec::new();
        if let Some([left, right]) = self.children.as_deref_mut() {
            let shape = |child: &mut Self| child.shape(graph, order, positions, size);
            parallel::join(
                self.below.len() > PARALLEL_ROWS,
                || shape(left),
                || shape(right),
            );
            boundary = [&left.boundary[..], &right.boundary].concat();
        }
        for &row in &order[self.pivots.clone()] {
            let later = graph.neighbours(row as usize).map(|other| positions[other]);
            boundary.extend(later.filter(|&position| position as usize >= self.pivots.end));
        }
        boundary.retain(|&position| position as usize >= self.pivots.end);
        boundary.sort_unstable();
        boundary.dedup();
        boundary.shrink_to_fit();
        self.boundary = boundary;

        let (pivots, rest) = (self.pivots.len() * size, self.boundary.len() * size);
        let (p, u) = (pivots as f64, rest as f64);
        self.cost = Cost {
            stored: pivots * (pivots + rest),
            transient: 0,
            moved: 0.5 * u * u,
            flops: p * (p * p / 3.0 + p * u + u * u),
        };
        let (mut children, mut waiting) = (self.children.take(), 0);
        for child in children.iter_mut().flat_map(|children| children.iter_mut()) {
            let places = child
                .boundary
                .iter()
                .map(|&position| self.place(position) * size);
            child.places = places
                .flat_map(|place| place as u32..(place + size) as u32)
                .collect();
            self.cost.stored += child.cost.stored;
            self.cost.transient = self.cost.transient.max(waiting + child.cost.transient);
            self.cost.moved += child.cost.moved;
            self.cost.flops += child.cost.flops;
            waiting += child.places.len().pow(2);
        }
        self.cost.transient = self.cost.transient.max(waiting + rest * rest);
        self.children = children;
    }

    /// Where the row at `position` lies in this front.
    #[inline]
    pub fn place(&self, position: u32) -> usize {
        match (position as usize) < self.pivots.end {
            true => position as usize - self.pivots.start,
            false => self.pivots.len() + self.boundary.partition_point(|&other| other < position),
        }
    }
}

/// One cut, or the best of several if factoring the separator would take much longer than they do.
fn best_cut(graph: &Graph, size: usize) -> Cut {
    let tries = if graph.len() * size > 1000 { 4 } else { 1 };
    let first = Cut::new(graph, tries, 0);
    let dense = (f64::from(first.weights[2]) * size as f64).powi(3);
    let more = (dense / (FLOPS_PER_EDGE * graph.edges.total().max(1) as f64)).min(6.0) as u32;
    let others = parallel::map(1..=more, |_, k| {
        Cut::new(graph, tries, k.wrapping_mul(0x9e37_79b9))
    });
    (others.into_iter()).fold(
        first,
        |best, cut| if cut.cost() < best.cost() { cut } else { best },
    )
}
