//! A linear system that is spread over ranks, and that another library solves.
//!
//! Only the diagonal blocks are summed here. They give the scales that Newton's method goes by,
//! and what damping, flat directions and held DoFs add to the matrix.

use super::blocks::dense::array;
use super::equations::Equations;
use super::loaded::{Loaded, Stiffening};
use super::multigrid::Motions;
use super::request::{Outcome, Request, Source};
use super::solve::{CHANCE, Curvature};
use crate::matrix::{Bcrs, Strip};
use crate::ranks::Ranks;
use crate::vector::{dot, normalize, scatter};
use crate::{Error, LinearSolver, LinearWork};

/// Calls its argument with a rank's own terms in the rows of each of its nodes.
pub type Strips<'a> = dyn Fn(&mut dyn FnMut(Strip<'_>)) + 'a;

/// One solve of a [`SpreadSolver`].
#[derive(Clone, Copy)]
pub struct Order<'a> {
    /// Gives the motions that cost little energy. All ranks call it, or none.
    pub motions: &'a dyn Fn() -> Result<Vec<Vec<f64>>, Error>,
    /// The residual to reach, relative to the right-hand side.
    pub tolerance: f64,
    /// The most iterations.
    pub max_iterations: usize,
    /// Whether it is to find negative curvature. It must then not end as solved unless the matrix
    /// is positive definite, and an indefinite one leaves the direction as the solution.
    pub is_search: bool,
}

/// A linear solver across ranks, all of which make each call together. Of a vector, it reads
/// the DoFs that each rank owns, and writes all.
pub trait SpreadSolver {
    /// Takes in the matrix that is the sum of all ranks' `strips`. This rank's have the same
    /// columns as before if the `pattern` is the same.
    fn load(&mut self, strips: &Strips<'_>, pattern: [u64; 2]) -> Result<(), Error>;

    /// Overwrites the right-hand side in `vector` with the solution. Returns also its iterations.
    fn solve(&mut self, vector: &mut [f64], order: Order<'_>) -> Result<(Outcome, usize), Error>;
}

pub struct Spread<'a> {
    ranks: &'a Ranks<'a>,
    solver: &'a mut dyn SpreadSolver,
    /// The whole diagonal blocks, and those of the free DoFs that this rank owns as a system.
    diagonal: Bcrs,
    loaded: Loaded<3>,
    held: Vec<bool>,
    /// The damping with which the solver has the loaded matrix, if it does.
    handed: Option<f64>,
    norm: f64,
    solution: Vec<f64>,
    work: LinearWork,
}

impl<'a> Spread<'a> {
    pub fn new(ranks: &'a Ranks<'a>, solver: &'a mut dyn SpreadSolver) -> Self {
        Self {
            ranks,
            solver,
            diagonal: Bcrs::default(),
            loaded: Loaded::default(),
            held: Vec::new(),
            handed: None,
            norm: 0.0,
            solution: Vec::new(),
            work: LinearWork::default(),
        }
    }

    /// What turns the diagonal blocks into the definite, damped ones, with held DoFs apart.
    fn corrections(&self, damping: f64) -> Bcrs {
        let mut corrections = self.diagonal.clone();
        corrections.change_diagonal(|[row, column], entry| {
            *entry = match (self.held[row] || self.held[column], row == column) {
                (true, true) if *entry != 0.0 => entry.abs(),
                (true, is_diagonal) => is_diagonal.into(),
                // A node of more than three DoFs has several rows, and only their own blocks change.
                (false, _) => {
                    let first = self.diagonal.layout.node_around(row).start;
                    -*entry * f64::from((row - first) / 3 == (column - first) / 3)
                }
            };
        });
        for (span, scaling) in self.loaded.structure.rows.iter().zip(&self.loaded.scalings) {
            let root = scaling.inverse().0;
            for (r, c) in (0..span.len).flat_map(|r| (0..span.len).map(move |c| (r, c))) {
                *corrections.diagonal_entry([span.start + r, span.start + c]) +=
                    (1.0 + damping) * dot(&root[r], &root[c]);
            }
        }
        corrections
    }

    /// Gives the solver the matrix, unless it has it.
    fn hand_over(&mut self, source: Source<'_>, damping: f64) -> Result<(), Error> {
        if self.handed.take() != Some(damping) {
            let refusal = "an element with so many members that its Hessian has outer products cannot be spread over ranks";
            let outer = source.matrix.outer_products().next();
            (self.ranks).agree(outer.map_or(Ok(()), |_| Err(Error::Invalid(refusal.into()))))?;
            let corrections = self.corrections(damping);
            let extra = Vec::from_iter(
                corrections
                    .blocks()
                    .filter(|block| self.ranks.owns(block.row)),
            );
            let strips =
                |visit: &mut dyn FnMut(Strip<'_>)| source.matrix.strips(&self.held, &extra, visit);
            let pattern = source.matrix.layers.each_ref().map(|layer| layer.stamp);
            self.ranks.agree(self.solver.load(&strips, pattern))?;
        }
        self.handed = Some(damping);
        Ok(())
    }

    /// Solves for the scaled right-hand side, and sets `solution` and the scaled one.
    fn run(
        &mut self,
        source: Source<'_>,
        request: Request,
        is_search: bool,
    ) -> Result<Outcome, Error> {
        self.hand_over(source, request.damping)?;
        let motions = || {
            (self.ranks).agree((source.hints)().map(|hints| Motions::vectors(hints, source.matrix)))
        };
        let order = Order {
            motions: &motions,
            tolerance: request.tolerance,
            max_iterations: request.max_iterations,
            is_search,
        };
        let (loaded, vector) = (&mut self.loaded, &mut self.solution);
        let rows = || loaded.structure.rows.iter().zip(&loaded.scalings);
        // The solver sees forces of the norm 1, whatever the units.
        let share = loaded.norm / self.norm;
        for ((span, scaling), &b) in rows().zip(&loaded.b) {
            let force = scaling.inverse().apply(b).map(|force| share * force);
            vector[span.dofs()].copy_from_slice(&force[..span.len]);
        }
        self.ranks.agree(Ok(()))?;
        let (outcome, iterations) = self.ranks.agree(self.solver.solve(vector, order))?;
        self.work.custom += iterations;
        (vector.iter_mut().zip(&self.held))
            .for_each(|(x, &held)| *x = if held { 0.0 } else { *x * self.norm });
        for ((span, scaling), x) in rows().zip(&mut loaded.x) {
            let motion = array(|k| {
                if k < span.len {
                    vector[span.start + k] / self.norm
                } else {
                    0.0
                }
            });
            *x = scaling.inverse().apply_transpose(motion);
        }
        Ok(outcome)
    }

    /// Makes a unit direction of the scaled solution, and gives its curvature if that is negative.
    fn measure(&mut self, matrix: &Bcrs, direction: &mut [f64]) -> Option<Curvature> {
        let own = normalize(self.loaded.x.as_flattened_mut());
        let length = Some(self.ranks.length(own)).filter(|length| length.is_normal())?;
        self.loaded.norm = own / length;
        self.loaded.solution(direction);
        self.ranks.share(direction);
        let mut product = vec![0.0; direction.len()];
        matrix.apply(direction, &mut product);
        let curvature = self.ranks.sum(dot(direction, &product));
        (curvature < 0.0 && curvature.is_finite()).then_some(Curvature::Negative(curvature))
    }
}

impl Equations for Spread<'_> {
    fn work(&self) -> LinearWork {
        self.work
    }

    fn last_method(&self) -> Option<LinearSolver> {
        Some(LinearSolver::Custom)
    }

    fn load(
        &mut self,
        source: Source<'_>,
        gradient: &[f64],
        flat: f64,
        empty: &(dyn Fn(f64) -> f64 + Sync),
    ) -> bool {
        let ranks = self.ranks;
        self.diagonal
            .take_diagonal(source.matrix, |column| ranks.share(column));
        (self.held, self.handed) = (ranks.held(source.held).into(), None);
        self.solution.resize(gradient.len(), 0.0);
        let apart = Vec::from_iter(
            (0..)
                .zip(&self.held)
                .map(|(dof, &held)| held || !ranks.owns(dof)),
        );
        let is_definite =
            (self.loaded).load(&self.diagonal, &apart, gradient, Stiffening { flat, empty });
        self.norm = ranks.length(self.loaded.norm);
        ranks.all(is_definite)
    }

    fn set_gradient(&mut self, gradient: &[f64]) {
        self.loaded.set_gradient(gradient);
        self.norm = self.ranks.length(self.loaded.norm);
    }

    fn solve(&mut self, source: Source<'_>, request: Request) -> Result<Outcome, Error> {
        if self.norm == 0.0 {
            self.solution.fill(0.0);
            return Ok(Outcome::Solved);
        }
        self.run(source, request, false)
    }

    fn refine(&mut self, source: Source<'_>, request: Request) -> Result<Outcome, Error> {
        self.solve(source, request)
    }

    fn find_negative_curvature(
        &mut self,
        source: Source<'_>,
        request: Request,
        direction: &mut [f64],
    ) -> Result<Curvature, Error> {
        let (ranks, rank) = (self.ranks, self.ranks.rank());
        let random = |index: usize| scatter(index.wrapping_add(rank.wrapping_mul(0x9e37_79b9)));
        // Single nodes first: all that curve downwards, and if they hinder each other, one.
        let has_any = self
            .loaded
            .stiffness
            .iter()
            .any(|row| row.negative.is_some());
        let last = ranks.max(if has_any { rank as f64 } else { -1.0 });
        for count in [usize::MAX, usize::from(last == rank as f64)] {
            self.loaded.point_downwards(count, random);
            if let Some(found) = self.measure(source.matrix, direction) {
                return Ok(found);
            }
        }
        self.loaded.scatter_forces(random);
        self.norm = ranks.length(self.loaded.norm);
        if self.norm == 0.0 {
            return Ok(Curvature::None);
        }
        let tolerance = CHANCE / ranks.sum(direction.len() as f64).sqrt();
        Ok(
            match self.run(
                source,
                Request {
                    tolerance,
                    ..request
                },
                true,
            )? {
                Outcome::Solved => Curvature::None,
                Outcome::Indefinite => self
                    .measure(source.matrix, direction)
                    .unwrap_or(Curvature::Unknown),
                _ => Curvature::Unknown,
            },
        )
    }

    fn solution(&self, solution: &mut [f64]) {
        solution.copy_from_slice(&self.solution);
    }

    fn has_empty_nodes(&self) -> bool {
        self.ranks.any(self.loaded.has_empty_nodes())
    }

    fn has_flat_nodes(&self) -> bool {
        self.ranks.any(self.loaded.has_flat_nodes())
    }

    fn norm(&self) -> f64 {
        self.norm
    }

    fn soft_share(&self) -> f64 {
        let own = self.loaded.soft_share() * self.loaded.norm;
        (self.ranks.length(own) / self.norm).min(1.0)
    }

    fn softness(&self) -> f64 {
        let (x, b) = (self.loaded.x.as_flattened(), self.loaded.b.as_flattened());
        let [work, square] =
            (self.ranks).sums([dot(x, b) * self.loaded.norm / self.norm, dot(x, x)]);
        work / square
    }

    fn stiffness_moments(&self, dofs: &[f64]) -> [f64; 2] {
        self.ranks.sums(self.loaded.stiffness_moments(dofs))
    }
}
