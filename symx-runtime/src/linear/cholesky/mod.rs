//! Sparse Cholesky of the scaled matrix, on all cores and with the same bits on any number.

mod capacity;
mod dissection;
mod fronts;
mod graph;
mod separator;

use super::blocks::Drift;
use super::blocks::{Matrix, Pack};
use crate::Error;
use crate::grouping::Lists;
use crate::memory::untouched_zeros;
use crate::parallel;
pub use dissection::Cost;
use dissection::Front;
use graph::Graph;

/// The system is not asked whether so many bytes are free.
const SURELY_FREE: usize = 16 << 20;

/// The analysis of one pattern, and room for its factor.
pub struct Cholesky {
    /// The rows in the order of their elimination, and each one's position in it.
    order: Vec<u32>,
    positions: Vec<u32>,
    root: Front,
    panels: Vec<f64>,
}

impl Cholesky {
    /// Analyses the pattern of a matrix.
    pub fn analyze<const N: usize>(matrix: &mut Matrix<f64, N>) -> Self {
        matrix.index();
        let counts = matrix
            .chunks
            .iter()
            .map(|c| 2 * c.near.columns().len() + c.far.columns().len());
        let mut edges = Lists::with_capacity(matrix.rows, counts.sum());
        let mut last_seen = vec![usize::MAX; matrix.rows];
        for row in 0..matrix.rows {
            matrix.for_each_in_row(row, |column, _| {
                if std::mem::replace(&mut last_seen[column], row) != row {
                    edges.push([column as u32, 1]);
                }
            });
            edges.end_list();
        }
        let graph = Graph {
            edges,
            weights: vec![1; matrix.rows],
        };
        let mut order = Vec::from_iter(0..matrix.rows as u32);
        let mut root = Front::dissect(&graph, &mut order, 0, N);
        let mut positions = vec![0; matrix.rows];
        (0..)
            .zip(&order)
            .for_each(|(position, &row)| positions[row as usize] = position);
        root.shape(&graph, &order, &positions, N);
        Self {
            order,
            positions,
            root,
            panels: Vec::new(),
        }
    }

    pub fn cost(&self) -> Cost {
        self.root.cost
    }

    /// Refuses a factor that takes more bytes than `limit`, or than this `share` of the free memory.
    pub fn check_memory(&self, limit: usize, share: f64) -> Result<(), Error> {
        let Cost {
            stored, transient, ..
        } = self.cost();
        // Threads work on several branches at once, but the deeper ones have small fronts.
        let needed = stored
            .saturating_add(2 * transient)
            .saturating_mul(size_of::<f64>());
        let free = (needed > SURELY_FREE).then(capacity::free_bytes).flatten();
        let free = free.map_or(usize::MAX, |free| {
            (share * (free + size_of_val(&self.panels[..])) as f64) as usize
        });
        let can_allocate =
            || !self.panels.is_empty() || Vec::<u8>::new().try_reserve_exact(needed).is_ok();
        let mebibytes = |bytes: usize| bytes as f64 / f64::from(1 << 20);
        let cause = if needed > limit {
            format!("the memory limit is {:.1} MiB", mebibytes(limit))
        } else if needed > free {
            format!("{:.1} MiB are free", mebibytes(free))
        } else if can_allocate() {
            return Ok(());
        } else {
            "the system refuses that much".into()
        };
        Err(Error::Invalid(format!(
            "the Cholesky factor does not fit in memory: it needs {:.1} MiB, and {cause}. \
             `LinearSolver::Multigrid` needs far less",
            mebibytes(needed)
        )))
    }

    /// Gives back the factor's memory.
    pub fn release(&mut self) {
        self.panels = Vec::new();
    }

    /// Factors a matrix with the analysed pattern and this `diagonal`. Returns whether it is positive definite.
    pub fn factor<const N: usize>(&mut self, matrix: &mut Matrix<f64, N>, diagonal: f64) -> bool {
        matrix.index();
        if self.panels.len() != self.root.cost.stored {
            self.panels = untouched_zeros(self.root.cost.stored);
        }
        let entries = |front: &Front, panel: &mut [f64], height: usize| {
            for (k, position) in front.pivots.clone().enumerate() {
                let columns = &mut panel[k * N * height..][..N * height];
                (0..N).for_each(|r| columns[r * height + k * N + r] += diagonal);
                matrix.for_each_in_row(self.order[position] as usize, |other, block| {
                    if self.positions[other] as usize > position {
                        let place = front.place(self.positions[other]) * N;
                        for (r, numbers) in block.iter().enumerate() {
                            let column = columns[r * height + place..].iter_mut();
                            column.zip(numbers).for_each(|(to, number)| *to += number);
                        }
                    }
                });
            }
        };
        self.root.factor(&mut self.panels, N, &entries).is_some()
    }

    /// Sets `z` to the solution for `r`.
    pub fn apply<Q: Pack<N, Number = f64>, const N: usize>(
        &self,
        r: &[Q],
        z: &mut [Q],
        drift: &Drift<N>,
    ) {
        const STRIP: usize = 8192;
        let mut x = vec![[0.0; N]; r.len()];
        parallel::map(
            x.chunks_mut(STRIP).zip(self.order.chunks(STRIP)),
            |_, (x, rows)| {
                for (x, &row) in x.iter_mut().zip(rows) {
                    *x = drift.to_old(row as usize, r[row as usize]).numbers();
                }
            },
        );
        self.root.forward(&self.panels, N, x.as_flattened_mut());
        self.root
            .backward(&self.panels, N, x.as_flattened_mut(), &[]);
        parallel::map(z.chunks_mut(STRIP), |k, z| {
            for (row, z) in (k * STRIP..).zip(z) {
                *z = drift.to_new(row, Q::pack(x[self.positions[row] as usize]));
            }
        });
    }
}
