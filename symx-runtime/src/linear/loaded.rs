//! One system in its scaled form, and what its diagonal tells about the problem.

use super::blocks::dense::{Block, add, array};
use super::blocks::{Outer, Scaled, Scaling, Stiffness, Structure, loans};
use crate::matrix::{Bcrs, LowRank, OuterProduct};
use crate::memory::resize;
use crate::parallel;
use crate::vector::{dot, largest, normalize};

/// Nodes up to this many times as stiff as the softest tenth count as ordinary.
const ORDINARY: f64 = 100.0;
/// The rows from which a typical value is taken.
const SAMPLE: usize = 512;

/// How a node's directions with no stiffness are treated.
#[derive(Clone, Copy)]
pub struct Stiffening<'a> {
    /// Their stiffness relative to the node's others: see [`Scaling::new`].
    pub flat: f64,
    /// The stiffness of a node that has none at all, from the force on it.
    pub empty: &'a (dyn Fn(f64) -> f64 + Sync),
}

impl Stiffening<'_> {
    /// Factors the diagonal `block` of a row, whose DoFs have these flags and forces.
    #[inline(always)]
    fn factor<const N: usize>(
        &self,
        block: &Block<N, N>,
        held: &[bool],
        gradient: &[f64],
    ) -> (Scaling<N>, Stiffness<N>) {
        let free = array(|k| k < held.len() && !held[k]);
        let force = |k: usize| if free[k] { gradient[k] } else { 0.0 };
        let empty = || (self.empty)(largest(&array::<f64, N>(force))).clamp(1e-300, 1e300);
        Scaling::new(block, free, self.flat, empty)
    }
}

#[derive(Default)]
pub struct Loaded<const N: usize> {
    pub structure: Structure,
    pub scalings: Vec<Scaling<N>>,
    pub stiffness: Vec<Stiffness<N>>,
    /// What the outer products lend to diagonal blocks that are not definite without them.
    pub lent: Vec<LowRank>,
    /// The rest of the outer products. The diagonal, the blocks and the preconditioners lack it.
    pub outer: Outer<N>,
    /// The scaled right-hand side, divided by its `norm`, and the solution for it.
    pub b: Vec<[f64; N]>,
    pub x: Vec<[f64; N]>,
    pub norm: f64,
}

impl<const N: usize> Loaded<N> {
    /// Takes in a system, and returns whether its diagonal blocks are positive semi-definite.
    pub fn load(
        &mut self,
        matrix: &Bcrs,
        held: &[bool],
        gradient: &[f64],
        how: Stiffening<'_>,
    ) -> bool {
        self.structure.update(matrix, N);
        let (structure, size) = (&self.structure, self.structure.chunk);
        resize(&mut self.scalings, structure.rows.len(), Scaling::ZERO);
        resize(&mut self.stiffness, structure.rows.len(), Stiffness::NONE);
        let parts = self
            .scalings
            .chunks_mut(size)
            .zip(self.stiffness.chunks_mut(size));
        let definite = parallel::map(parts, |k, (scalings, stiffness)| {
            let diagonal = structure.diagonal(matrix, k);
            for (row, (scaling, stiffness)) in
                (k * size..).zip(scalings.iter_mut().zip(&mut *stiffness))
            {
                let (block, dofs) = (diagonal(row - k * size), structure.rows[row].dofs());
                (*scaling, *stiffness) = how.factor(&block, &held[dofs.clone()], &gradient[dofs]);
            }
            stiffness.iter().all(|row| row.negative.is_none())
        });
        let (lent, added) = loans(matrix, structure, |row| self.lacks_stiffness(row));
        for (row, mut block) in added {
            add(
                &mut block,
                1.0,
                &structure.diagonal(matrix, row / size)(row % size),
            );
            let dofs = structure.rows[row].dofs();
            (self.scalings[row], self.stiffness[row]) =
                how.factor(&block, &held[dofs.clone()], &gradient[dofs]);
        }
        let repaid = lent
            .iter()
            .flat_map(LowRank::terms)
            .map(|term| OuterProduct {
                weight: -term.weight,
                ..term
            });
        let scaled = Scaled {
            matrix,
            structure,
            scalings: &self.scalings,
        };
        self.outer
            .fill(scaled, matrix.outer_products().chain(repaid));
        self.lent = lent;
        self.set_gradient(gradient);
        // A loan may have made up for a negative pivot.
        !definite.contains(&false) || self.stiffness.iter().all(|row| row.negative.is_none())
    }

    /// Makes −`gradient` the right-hand side.
    pub fn set_gradient(&mut self, gradient: &[f64]) {
        let (rows, size) = (&self.structure.rows, self.structure.chunk);
        resize(&mut self.b, rows.len(), [0.0; N]);
        resize(&mut self.x, rows.len(), [0.0; N]);
        parallel::map(self.b.chunks_mut(size), |k, b| {
            for ((b, span), scaling) in b
                .iter_mut()
                .zip(&rows[k * size..])
                .zip(&self.scalings[k * size..])
            {
                let force = |k: usize| {
                    if scaling.is_free(k) {
                        -gradient[span.start + k]
                    } else {
                        0.0
                    }
                };
                *b = scaling.apply(array(force));
            }
        });
        self.norm = normalize(self.b.as_flattened_mut());
    }

    /// Makes a right-hand side of the `random` number of each free DoF.
    pub fn scatter_forces(&mut self, random: impl Fn(usize) -> f64) {
        let rows = self.structure.rows.iter().zip(&self.scalings);
        for ((span, scaling), b) in rows.zip(&mut self.b) {
            *b = array(|k| f64::from(scaling.is_free(k)) * random(span.start + k));
        }
        self.norm = normalize(self.b.as_flattened_mut());
    }

    /// Makes a solution that moves up to `count` rows along a negative pivot, each to a `random` side.
    pub fn point_downwards(&mut self, count: usize, random: impl Fn(usize) -> f64) {
        self.x.fill([0.0; N]);
        let rows = self.stiffness.iter().zip(&mut self.x).enumerate();
        let negative = rows.filter_map(|(row, (s, x))| Some((row, s.negative?, x)));
        for (row, pivot, x) in negative.take(count) {
            x[usize::from(pivot)] = random(row).signum();
        }
    }

    /// `matrix` is the one that was loaded.
    pub fn scaled<'a>(&'a self, matrix: &'a Bcrs) -> Scaled<'a, N> {
        let (structure, scalings) = (&self.structure, &self.scalings[..]);
        Scaled {
            matrix,
            structure,
            scalings,
        }
    }

    /// Whether the work on this system is shared among threads.
    pub fn is_parallel(&self) -> bool {
        self.structure.rows.len() > self.structure.chunk
    }

    /// Whether a node that may move has no stiffness at all.
    pub fn has_empty_nodes(&self) -> bool {
        (0..self.stiffness.len()).any(|row| self.is_empty(row))
    }

    /// Whether a row's diagonal block is not positive definite.
    fn lacks_stiffness(&self, row: usize) -> bool {
        self.stiffness[row].is_flat || self.stiffness[row].negative.is_some() || self.is_empty(row)
    }

    fn is_empty(&self, row: usize) -> bool {
        self.stiffness[row].largest() == 0.0 && (0..N).any(|k| self.scalings[row].is_free(k))
    }

    /// Whether some direction of a node has next to no stiffness beside its others.
    pub fn has_flat_nodes(&self) -> bool {
        self.stiffness.iter().any(|row| row.is_flat)
    }

    /// Some rows that have stiffness, from all over the matrix.
    fn sample(&self) -> impl Iterator<Item = usize> {
        let rows = (0..self.stiffness.len()).step_by(self.stiffness.len() / SAMPLE + 1);
        rows.filter(|&row| self.stiffness[row].largest() > 0.0)
    }

    /// The share of the right-hand side that is left if no node counts as far stiffer than the
    /// soft ones. A residual that is small only beside a stiff penalty's leaves those unsolved.
    pub fn soft_share(&self) -> f64 {
        let sample = self.sample().map(|row| self.stiffness[row].largest());
        let Some(soft) = quantile(sample, 10) else {
            return 1.0;
        };
        // Moving a stiff node loads its soft neighbours by a mere part of their own stiffness.
        let weight = |k: f64| {
            if k > ORDINARY * soft {
                0.01 * soft / k
            } else {
                1.0
            }
        };
        let rows = self.stiffness.iter().zip(&self.b);
        let square: f64 = rows.map(|(row, b)| dot(b, b) * weight(row.largest())).sum();
        square.sqrt()
    }

    /// The share of a typical node's stiffness that resists a shift of all nodes, as inertia does.
    pub fn mass_share(&self, matrix: &Bcrs) -> f64 {
        let mut forces = vec![0.0; matrix.dimension()];
        matrix.apply(&vec![1.0; forces.len()], &mut forces);
        let shares = self.sample().map(|row| {
            let span = self.structure.rows[row];
            largest(&forces[span.start..][..span.len]) / self.stiffness[row].largest()
        });
        quantile(shares, 4).unwrap_or(1.0)
    }

    /// The curvature along the last solution, relative to the diagonal.
    pub fn softness(&self) -> f64 {
        let (x, b) = (self.x.as_flattened(), self.b.as_flattened());
        dot(x, b) / dot(x, x)
    }

    /// Σ k and Σ k x², with each DoF's stiffness k: the size of terms that cancel in an energy.
    pub fn stiffness_moments(&self, dofs: &[f64]) -> [f64; 2] {
        let size = self.structure.chunk.max(1);
        parallel::sum(self.structure.rows.chunks(size), |k, spans| {
            let rows = spans.iter().zip(&self.stiffness[k * size..]);
            rows.fold([0.0; 2], |[zeroth, second], (span, row)| {
                let x = &dofs[span.start..][..span.len];
                let squares = x.iter().zip(row.diagonal).map(|(x, k)| k * x * x);
                [zeroth + row.largest(), second + squares.sum::<f64>()]
            })
        })
    }

    /// Writes the last solution in the order of the DoFs.
    pub fn solution(&self, solution: &mut [f64]) {
        for ((span, scaling), &x) in self.structure.rows.iter().zip(&self.scalings).zip(&self.x) {
            let x = scaling.apply_transpose(x);
            for (entry, x) in solution[span.start..][..span.len].iter_mut().zip(x) {
                *entry = self.norm * x;
            }
        }
    }
}

/// The value that one in `parts` of the values lies below, if there are any.
fn quantile(values: impl Iterator<Item = f64>, parts: usize) -> Option<f64> {
    let mut values = Vec::from_iter(values);
    let place = values.len().checked_sub(1).map(|_| values.len() / parts)?;
    Some(*values.select_nth_unstable_by(place, f64::total_cmp).1)
}
