//! What all tasks of one evaluation share, and the sums over its energies.

use super::additions::Additions;
use super::batch::{Bound, Job, Routines, Signature};
use super::cache::Cache;
use super::plan::{Chunk, Sorter};
use super::scatter::{Pass, Patch, Total, sum_gradients};
use super::workspace::Workspaces;
use crate::Error;
use crate::binding::Offsets;
use crate::kernel::{Erased, Projection};
use crate::lanes::Simd;
use crate::matrix::Layout;
use crate::parallel::{Pool, try_each};

/// Evaluations with less work than this, counted in numbers of element results, stay on the
/// calling thread: waking the pool would take longer.
const PARALLEL_WORK: usize = 60_000;
/// The same for a caller that is in the pool already.
const PARALLEL_WORK_IN_POOL: usize = 10_000;

/// Whether so much `work` goes to several threads. That changes no result.
pub(super) fn is_worth_sharing(work: usize) -> bool {
    let least = rayon::current_thread_index().map_or(PARALLEL_WORK, |_| PARALLEL_WORK_IN_POOL);
    work >= least && rayon::current_num_threads() > 1
}

/// One call of `Problem::add`.
pub(crate) struct Energy {
    pub(super) erase: fn(Simd) -> Erased,
    pub signature: Signature,
    pub projection: Projection,
}

/// The parts of an assembler that all tasks of one evaluation read.
pub(super) struct Context<'a> {
    pub bound: &'a Bound<'a>,
    pub energies: &'a [Energy],
    pub layout: &'a Layout,
    pub simd: Simd,
    pub routines: &'a dyn Routines,
    pub workspaces: &'a Workspaces,
    pub sorters: &'a Pool<Sorter>,
    pub parallel: bool,
}

/// Borrows a [`Context`] field by field, which leaves the assembler's other fields free.
macro_rules! context {
    ($assembler:ident, $bound:ident, $order:expr) => {
        Context {
            bound: $bound,
            energies: &$assembler.energies[$bound.scope.clone()],
            layout: &$assembler.layout,
            simd: $assembler.simd,
            routines: $assembler.routines,
            workspaces: &$assembler.workspaces,
            sorters: &$assembler.sorters,
            parallel: false,
        }
        .scheduled($order)
    };
}
pub(super) use context;

impl Context<'_> {
    /// A rough cost of one energy, up to the derivative `order`.
    pub fn work(&self, energy: usize, order: usize) -> usize {
        let (signature, job) = (
            &self.energies[energy].signature,
            &self.bound.energies[energy],
        );
        let (sizes, members) = match &signature.member {
            None => (signature.sizes, 0),
            Some(member) => (
                member.sizes,
                self.job(energy).offsets.last().copied().unwrap_or(0),
            ),
        };
        let numbers = sizes.inputs + [0, sizes.dofs, sizes.hessian][order];
        (job.1 + members as usize).saturating_mul(numbers)
    }

    pub fn total_work(&self, order: usize) -> usize {
        let works = (0..self.energies.len()).map(|energy| self.work(energy, order));
        works.fold(0, usize::saturating_add)
    }

    pub fn scheduled(mut self, order: usize) -> Self {
        self.parallel = is_worth_sharing(self.total_work(order));
        self
    }

    pub fn job(&self, energy: usize) -> Job<'_> {
        let (sources, elements) = self.bound.energies[energy].clone();
        let sources = &self.bound.sources[sources];
        let offsets = sources.iter().find_map(|source| source.offsets.as_ref());
        Job {
            signature: &self.energies[energy].signature,
            projection: self.energies[energy].projection.weakened(self.bound.share),
            sources,
            offsets: offsets.map_or(&[], Offsets::as_slice),
            elements,
            layout: self.layout,
            simd: self.simd,
            routines: self.routines,
            parallel: self.parallel,
        }
    }

    pub fn each_energy(
        &self,
        caches: &mut [Cache],
        task: &(dyn Fn(&Job, &mut Cache) -> Result<(), Error> + Sync),
    ) -> Result<(), Error> {
        try_each(self.parallel, caches, &|energy, cache| {
            task(&self.job(energy), cache)
        })
    }

    pub fn threads(&self) -> usize {
        match self.parallel {
            true => rayon::current_num_threads(),
            false => 1,
        }
    }

    /// Adds the energies' totals, in order.
    pub fn sum_values(&self, caches: &[Cache], additions: &Additions) -> Result<Total, Error> {
        let added = self.bound.with_additions.then_some(additions.total);
        let totals = caches.iter().map(|cache| cache.total).chain(added);
        let total = totals.fold(Total::default(), Total::plus);
        match total.value.is_finite() {
            true => Ok(total),
            false => Err(overflow("value")),
        }
    }

    /// Sums the patches that `pass` has filled into `vector`, and returns the energy.
    pub fn sum_patches(
        &self,
        caches: &[Cache],
        pass: Pass,
        additions: &Additions,
        vector: &mut [f64],
    ) -> Result<Total, Error> {
        let patches = |visit: &mut dyn FnMut(&Chunk, &Patch)| {
            for cache in caches {
                let chunks = cache.plan.chunks.iter().zip(&cache.outputs);
                chunks.for_each(|(chunk, (patch, _))| visit(chunk, patch));
            }
        };
        sum_gradients(&patches, self.layout, vector, 2 * self.threads() - 1);
        for large in caches.iter().filter_map(|cache| cache.large.as_ref()) {
            large.add_outer(pass, vector);
        }
        if self.bound.with_additions {
            let direction = match pass {
                Pass::Product(_, direction) => Some(direction),
                _ => None,
            };
            let unsigned = matches!(pass, Pass::Magnitudes);
            additions.visit_vector(direction, &mut |dof, number| {
                vector[dof] += if unsigned { number.abs() } else { number };
            });
        }
        let total = self.sum_values(caches, additions)?;
        match self.routines.all_finite(vector) {
            true => Ok(total),
            false => Err(overflow(pass.vector_name())),
        }
    }
}

/// The error for finite terms of several elements whose sum is not.
pub(super) fn overflow(quantity: &'static str) -> Error {
    Error::NonFinite {
        energy: "total",
        element: None,
        quantity,
        parameter: None,
    }
}
