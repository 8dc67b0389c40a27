//! Gives each independent part of a linear system a fair share of the solve.
//!
//! Conjugate gradients spread their error over all DoFs. A calm body would inherit that of a
//! restless one, and could not balance until the other had, to the last digit. But where no block
//! links two *islands* of nodes, each one's forces can be scaled up, and its step scaled back.

use super::balance::Balance;
use crate::matrix::{Bcrs, Layer, Layout};

/// Islands are left as they are unless one needs at least this weight.
const LEAST_WEIGHT: f64 = 10.0;
const MOST_WEIGHT: f64 = 1e100;

/// A partition of the nodes, by union-find. No node's parent comes after it.
#[derive(Clone, Default)]
struct Partition {
    parents: Vec<usize>,
    count: usize,
}

impl Partition {
    fn root(&mut self, mut node: usize) -> usize {
        while self.parents[node] != node {
            self.parents[node] = self.parents[self.parents[node]];
            node = self.parents[node];
        }
        node
    }

    fn join(&mut self, layer: &Layer, layout: &Layout) {
        layer.each_row(layout, |row, first, columns| {
            let mut a = self.root(row);
            for &column in columns {
                let b = self.root(first + column as usize);
                self.parents[a.max(b)] = a.min(b);
                self.count -= usize::from(a != b);
                a = a.min(b);
            }
        });
    }

    /// The island of each DoF, counted from 0.
    fn label(mut self, layout: &Layout) -> Vec<usize> {
        let (labels, mut count) = (&mut self.parents, 0);
        for node in 0..labels.len() {
            let is_root = labels[node] == node;
            labels[node] = if is_root { count } else { labels[labels[node]] };
            count += usize::from(is_root);
        }
        let sets = layout.sets.iter().flat_map(|set| {
            let own = labels[set.first_node..][..set.nodes].iter();
            own.flat_map(|&label| std::iter::repeat_n(label, set.size))
        });
        sets.collect()
    }
}

#[derive(Default)]
pub struct Islands {
    /// The stamp of the settled layer, and the islands that it alone makes.
    settled: Option<(u64, Partition)>,
    /// Set once weights have spoilt a solve, as the rounding in a free body's forces can.
    pub are_ignored: bool,
}

impl Islands {
    /// A weight for each DoF that lifts its island's `gradient`, or else its rounding, to the mean
    /// over all islands. There are none if no island is far below that.
    pub fn weights(&mut self, matrix: &Bcrs, gradient: &[f64], balance: &Balance) -> Vec<f64> {
        let Some(partition) = self.partition(matrix) else {
            return Vec::new();
        };
        let mut squares = vec![[0.0; 2]; partition.count];
        let labels = partition.label(&matrix.layout);
        for (i, &label) in labels.iter().enumerate() {
            let (force, rounding, k) = (gradient[i], balance.rounding[i], balance.stiffness[i]);
            if force != 0.0 && k > 0.0 {
                squares[label][0] += force * (force / k);
                squares[label][1] += rounding * (rounding / k);
            }
        }
        let loaded = || {
            squares
                .iter()
                .map(|[force, _]| force)
                .filter(|&&force| force > 0.0)
        };
        let mean = loaded().sum::<f64>() / loaded().count() as f64;
        let weight = |&[force, rounding]: &[f64; 2]| match force > 0.0 {
            true => (mean / (force + rounding)).sqrt().clamp(1.0, MOST_WEIGHT),
            false => 1.0,
        };
        let weights = Vec::from_iter(squares.iter().map(weight));
        if !(mean.is_finite() && weights.iter().any(|&weight| weight >= LEAST_WEIGHT)) {
            return Vec::new();
        }
        labels.iter().map(|&label| weights[label]).collect()
    }

    /// The islands of the matrix, if there are several.
    fn partition(&mut self, matrix: &Bcrs) -> Option<Partition> {
        if self.are_ignored || !matrix.low_rank().is_empty() {
            return None;
        }
        let ([settled, volatile], layout) = (&matrix.layers, &matrix.layout);
        self.settled.take_if(|(stamp, _)| *stamp != settled.stamp);
        let (_, kept) = self.settled.get_or_insert_with(|| {
            let mut partition = Partition {
                parents: (0..layout.nodes()).collect(),
                count: layout.nodes(),
            };
            partition.join(settled, layout);
            (settled.stamp, partition)
        });
        let mut partition = (kept.count > 1).then(|| kept.clone())?;
        partition.join(volatile, layout);
        (partition.count > 1).then_some(partition)
    }
}
