//! The assembler's memory, and its evaluations of a value or a vector.

use super::additions::{AddedBlocks, Additions};
use super::batch::{self, Bound, Projecting, Routines, Signature};
use super::cache::Cache;
use super::context::{Context, Energy, context};
use super::plan::Sorter;
use super::scatter::{Pass, Total};
use super::store::LayerState;
use super::workspace::Workspaces;
use super::{elementwise, large};
use crate::Error;
use crate::kernel::{Erased, Projection};
use crate::lanes::Simd;
use crate::matrix::{Bcrs, Layout};
use crate::parallel::{Pool, enter};

/// The energies of a problem, with the buffers of their results.
pub(crate) struct Assembler {
    pub simd: Simd,
    pub energies: Vec<Energy>,
    /// The sets of the evaluation under way.
    pub layout: Layout,
    pub additions: Additions,
    pub total: Total,
    pub gradient: Vec<f64>,
    pub matrix: Bcrs,
    pub(super) routines: &'static dyn Routines,
    pub(super) caches: Vec<Cache>,
    /// Holds the caches of the volatile layer while both layers are assembled, and else blanks.
    pub(super) aside: Vec<Cache>,
    pub(super) added: AddedBlocks,
    pub(super) layers: [LayerState; 2],
    pub(super) workspaces: Workspaces,
    pub(super) sorters: Pool<Sorter>,
}

impl Assembler {
    pub fn new() -> Self {
        Self {
            simd: Simd::best(),
            routines: batch::routines(Simd::best()),
            energies: Vec::new(),
            layout: Layout::default(),
            additions: Additions::new(),
            total: Total::default(),
            gradient: Vec::new(),
            matrix: Bcrs::default(),
            caches: Vec::new(),
            aside: Vec::new(),
            added: AddedBlocks::default(),
            layers: Default::default(),
            workspaces: Workspaces::default(),
            sorters: Pool::default(),
        }
    }

    pub fn add(&mut self, erase: fn(Simd) -> Erased) {
        self.energies.push(Energy {
            erase,
            signature: Signature::new(erase(self.simd), self.simd),
            projection: Projection::Clamp { floor: 0.0 },
        });
        self.caches.push(Cache::default());
        self.aside.push(Cache::default());
    }

    /// One with the same energies and instruction set, and nothing else.
    pub fn blank(&self) -> Self {
        let mut blank = Self::new();
        blank.set_simd(self.simd);
        for (index, energy) in self.energies.iter().enumerate() {
            blank.add(energy.erase);
            blank.energies[index].projection = energy.projection;
        }
        blank
    }

    /// The number of elements of each energy whose connectivity has lasted.
    pub fn lasting_counts(&self) -> impl Iterator<Item = Option<usize>> {
        let caches = self.caches.iter();
        caches.map(|cache| cache.layer.is_lasting().then_some(cache.plan.elements))
    }

    pub fn set_simd(&mut self, simd: Simd) {
        (self.simd, self.routines) = (simd, batch::routines(simd));
        for layer in &mut self.layers {
            layer.holds_quadratic = false;
        }
        for energy in &mut self.energies {
            energy.signature = Signature::new((energy.erase)(simd), simd);
        }
    }

    pub fn value(&mut self, bound: &Bound) -> Result<Total, Error> {
        let context = context!(self, bound, 0);
        let (caches, workspaces) = (&mut self.caches[bound.scope.clone()], &self.workspaces);
        enter(context.parallel, || {
            context.each_energy(caches, &|job, cache| {
                cache.select(job, workspaces)?;
                cache.total = match job.elements {
                    0 => Total::default(),
                    _ if cache.large.is_some() => large::value(job, cache.active(), workspaces)?,
                    elements => elementwise::value(job, 0..elements, cache.active(), workspaces)?,
                };
                Ok(())
            })
        })?;
        context.sum_values(caches, &self.additions)
    }

    /// Sets `total` and `gradient`.
    pub fn gradient(&mut self, bound: &Bound) -> Result<(), Error> {
        let mut gradient = std::mem::take(&mut self.gradient);
        gradient.resize(self.layout.dofs(), 0.0);
        let total = self.vector(bound, Pass::Gradient, &mut gradient);
        self.gradient = gradient;
        self.total = total?;
        Ok(())
    }

    /// Sets `sums` to Σ|∂Eₑ/∂x| over the elements e: the forces that meet at each DoF.
    pub fn magnitudes(&mut self, bound: &Bound, sums: &mut Vec<f64>) -> Result<(), Error> {
        sums.resize(self.layout.dofs(), 0.0);
        self.vector(bound, Pass::Magnitudes, sums).map(drop)
    }

    /// Sets `product` to the Hessian times `direction`.
    pub fn product(
        &mut self,
        bound: &Bound,
        projecting: Projecting,
        direction: &[f64],
        product: &mut [f64],
    ) -> Result<(), Error> {
        let pass = Pass::Product(projecting, direction);
        self.vector(bound, pass, product).map(drop)
    }

    fn vector(&mut self, bound: &Bound, pass: Pass, vector: &mut [f64]) -> Result<Total, Error> {
        let context = context!(
            self,
            bound,
            1 + usize::from(matches!(pass, Pass::Product(..)))
        );
        let caches = &mut self.caches[bound.scope.clone()];
        enter(context.parallel, || {
            context.each_energy(caches, &|job, cache| {
                cache.refresh(job, context.workspaces, context.sorters)?;
                cache.evaluate(job, pass, None, context.workspaces)
            })?;
            context.sum_patches(caches, pass, &self.additions, vector)
        })
    }
}
