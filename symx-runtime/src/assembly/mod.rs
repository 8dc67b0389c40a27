//! Sums the elements of all energies into a value, a gradient and a matrix.
//!
//! An energy's elements are cut into chunks ([`plan`]). A chunk gathers and evaluates batches
//! ([`evaluator`]) and sums them into a patch of its own ([`chunk`], [`patch`]), which it then stores
//! in a layer of the matrix ([`layer`], [`hessian`]).
//! Nothing here is generic over the user's types.

mod chunk;
mod composer;
mod direct;
mod evaluator;
mod fold;
mod hessian;
mod job;
mod layer;
mod memo;
mod memory;
mod merge;
mod numbering;
mod order;
mod patch;
mod plan;
mod queries;
mod ragged;
mod schedule;
mod settling;
mod signature;
mod staging;
mod sweep;
mod total;
mod transfer;
mod wiring;

pub use direct::Additions;
pub(crate) use job::{Bound, Projecting};
pub(crate) use layer::fresh_stamp;
pub(crate) use plan::MAX_NODES;
pub(crate) use signature::Signature;
pub use sweep::Element;
pub(crate) use total::Total;

use crate::Error;
use crate::kernel::{Erased, Projection};
use crate::lanes::Simd;
use crate::matrix::{Bcrs, Layout};
use chunk::Pass;
use direct::DirectBlocks;
use job::Job;
use layer::Spill;
use memo::Memo;
use patch::Patch;
use plan::Plan;
use schedule::{Workspaces, enter, try_each};
use settling::Settling;
use transfer::Routines;

/// Evaluations with less work than this, counted in numbers of element results, stay on the
/// calling thread: waking the pool would take longer.
const PARALLEL_WORK: usize = 60_000;

/// One call of `Problem::add`.
pub(crate) struct Energy {
    erase: fn(Simd) -> Erased,
    pub signature: Signature,
    pub projection: Projection,
}

/// What evaluations keep of one energy.
#[derive(Default)]
struct Cache {
    /// One bit for each element that counts, if the energy is conditional.
    active: Vec<u64>,
    total: Total,
    plan: Plan,
    settling: Settling,
    memo: Memo,
}

impl Cache {
    /// Finds the elements that count.
    fn select(&mut self, job: &Job, workspaces: &Workspaces) -> Result<(), Error> {
        if job.signature.kernel.conditional {
            self.active.resize(job.elements.div_ceil(64), 0);
            if job.elements > 0 {
                sweep::select(job, 0..job.elements, &mut self.active, workspaces)?;
            }
        }
        Ok(())
    }

    fn active(&self) -> Option<&[u64]> {
        (!self.active.is_empty()).then_some(&self.active)
    }

    fn refresh(&mut self, job: &Job, workspaces: &Workspaces) -> Result<(), Error> {
        self.select(job, workspaces)?;
        let active = (!self.active.is_empty()).then_some(&self.active[..]);
        self.plan.refresh(job, active, workspaces)
    }

    /// Evaluates every chunk into its patch.
    fn evaluate(&mut self, job: &Job, pass: Pass, workspaces: &Workspaces) -> Result<(), Error> {
        self.plan.evaluate(job, pass, workspaces)?;
        let totals = self.plan.chunks.iter().map(|chunk| chunk.patch.total);
        self.total = totals.fold(Total::default(), Total::plus);
        Ok(())
    }
}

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
    routines: &'static dyn Routines,
    caches: Vec<Cache>,
    /// Holds the caches of the volatile layer while both layers are assembled, and else blanks.
    aside: Vec<Cache>,
    direct: DirectBlocks,
    spills: [Spill; 2],
    workspaces: Workspaces,
}

/// The parts of an assembler that all tasks of one evaluation read.
struct Context<'a> {
    bound: &'a Bound<'a>,
    energies: &'a [Energy],
    layout: &'a Layout,
    routines: &'a dyn Routines,
    workspaces: &'a Workspaces,
    parallel: bool,
}

/// Borrows a [`Context`] field by field, which leaves the assembler's other fields free.
macro_rules! context {
    ($assembler:ident, $bound:ident, $order:expr) => {
        Context {
            bound: $bound,
            energies: &$assembler.energies[$bound.scope.clone()],
            layout: &$assembler.layout,
            routines: $assembler.routines,
            workspaces: &$assembler.workspaces,
            parallel: false,
        }
        .scheduled($order)
    };
}
use context;

impl Context<'_> {
    /// A rough cost of one energy, up to the derivative `order`.
    fn work(&self, energy: usize, order: usize) -> usize {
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

    fn total_work(&self, order: usize) -> usize {
        let works = (0..self.energies.len()).map(|energy| self.work(energy, order));
        works.fold(0, usize::saturating_add)
    }

    fn scheduled(mut self, order: usize) -> Self {
        self.parallel = self.total_work(order) >= PARALLEL_WORK && rayon::current_num_threads() > 1;
        self
    }

    fn job(&self, energy: usize) -> Job<'_> {
        let (sources, elements) = self.bound.energies[energy].clone();
        let sources = &self.bound.sources[sources];
        let offsets = sources.iter().find_map(|source| source.offsets);
        Job {
            signature: &self.energies[energy].signature,
            projection: self.energies[energy].projection,
            sources,
            offsets: offsets.unwrap_or_default(),
            elements,
            layout: self.layout,
            routines: self.routines,
            parallel: self.parallel,
        }
    }

    fn each_energy(
        &self,
        caches: &mut [Cache],
        task: &(dyn Fn(&Job, &mut Cache) -> Result<(), Error> + Sync),
    ) -> Result<(), Error> {
        try_each(self.parallel, caches, &|energy, cache| {
            task(&self.job(energy), cache)
        })
    }

    fn threads(&self) -> usize {
        match self.parallel {
            true => rayon::current_num_threads(),
            false => 1,
        }
    }

    /// Adds the energies' totals, in order.
    fn sum_values(&self, caches: &[Cache], additions: &Additions) -> Result<Total, Error> {
        let direct = self.bound.direct.then_some(additions.total);
        let totals = caches.iter().map(|cache| cache.total).chain(direct);
        let total = totals.fold(Total::default(), Total::plus);
        match total.value.is_finite() {
            true => Ok(total),
            false => Err(overflow("value")),
        }
    }

    /// Sums the patches that `pass` has filled into `vector`, and returns the energy.
    fn sum_patches(
        &self,
        caches: &[Cache],
        pass: Pass,
        additions: &Additions,
        vector: &mut [f64],
    ) -> Result<Total, Error> {
        let patches = |visit: &mut dyn FnMut(&Patch)| {
            let chunks = caches.iter().flat_map(|cache| &cache.plan.chunks);
            chunks.for_each(|chunk| visit(&chunk.patch));
        };
        patch::sum_gradients(&patches, self.layout, vector, 2 * self.threads() - 1);
        if self.bound.direct {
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
fn overflow(quantity: &'static str) -> Error {
    Error::NonFinite {
        energy: "total",
        element: None,
        quantity,
        parameter: None,
    }
}

impl Assembler {
    pub fn new() -> Self {
        Self {
            simd: Simd::best(),
            routines: transfer::routines(Simd::best()),
            energies: Vec::new(),
            layout: Layout::default(),
            additions: Additions::new(),
            total: Total::default(),
            gradient: Vec::new(),
            matrix: Bcrs::default(),
            caches: Vec::new(),
            aside: Vec::new(),
            direct: DirectBlocks::default(),
            spills: Default::default(),
            workspaces: Workspaces::default(),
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

    pub fn set_simd(&mut self, simd: Simd) {
        (self.simd, self.routines) = (simd, transfer::routines(simd));
        for spill in &mut self.spills {
            spill.is_noted = false;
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
                    elements => sweep::value(job, 0..elements, cache.active(), workspaces)?,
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
                cache.refresh(job, context.workspaces)?;
                cache.evaluate(job, pass, context.workspaces)
            })?;
            context.sum_patches(caches, pass, &self.additions, vector)
        })
    }
}
