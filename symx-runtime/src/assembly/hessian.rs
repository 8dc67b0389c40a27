//! Assembles the two layers of the matrix side by side.
//!
//! The volatile layer's pattern is rebuilt at almost every call, partly on one thread. The settled
//! layer does not wait for it, and keeps the other threads busy.

use super::chunk::Pass;
use super::direct::DirectBlocks;
use super::layer::{Spill, Writer};
use super::schedule::{enter, join};
use super::{Additions, Assembler, Bound, Cache, Context, Projecting, context, overflow};
use crate::Error;
use crate::matrix::Layer;

/// One layer, and all that adds to it.
struct Share<'a> {
    layer: &'a mut Layer,
    spill: &'a mut Spill,
    /// One for each energy; blank for those of the other layer.
    caches: &'a mut [Cache],
    direct: Option<(&'a mut DirectBlocks, &'a Additions)>,
}

impl Assembler {
    /// Sets `matrix` and, if `with_gradient`, `total` and `gradient`, for a binding of all energies.
    pub fn hessian(
        &mut self,
        bound: &Bound,
        projecting: Projecting,
        with_gradient: bool,
    ) -> Result<(), Error> {
        let context = context!(self, bound, 2);
        let (caches, aside) = (&mut self.caches, &mut self.aside);
        self.gradient.resize(self.layout.dofs(), 0.0);
        self.direct.refresh(&self.additions);
        enter(context.parallel, || {
            context.each_energy(caches, &|job, cache| cache.refresh(job, context.workspaces))?;
            settle(&context, caches);
            self.matrix.layout.sets.clone_from(&context.layout.sets);
            let stamps = self.matrix.layers.each_ref().map(|layer| layer.stamp);

            // Every place is overwritten, as a kernel that panicked may have left a cache there.
            for (cache, place) in caches.iter_mut().zip(&mut *aside) {
                *place = match cache.settling.settled {
                    true => Cache::default(),
                    false => std::mem::take(cache),
                };
            }
            let ([settled, volatile], [first, second]) =
                (&mut self.matrix.layers, &mut self.spills);
            let mut settled = Share {
                layer: settled,
                spill: first,
                caches,
                direct: None,
            };
            let mut volatile = Share {
                layer: volatile,
                spill: second,
                caches: aside,
                direct: Some((&mut self.direct, &self.additions)),
            };
            let outcomes = join(
                context.parallel,
                || volatile.assemble(&context, projecting, with_gradient),
                || settled.assemble(&context, projecting, with_gradient),
            );
            for (blank, cache) in caches.iter_mut().zip(&mut *aside) {
                if !blank.settling.settled {
                    std::mem::swap(cache, blank);
                }
            }
            let finite = outcomes.1? & outcomes.0?;

            if stamps != self.matrix.layers.each_ref().map(|layer| layer.stamp) {
                for (energy, cache) in caches.iter().enumerate() {
                    let job = context.job(energy);
                    (cache.plan).reserve(&job, context.threads(), context.workspaces);
                }
            }
            if with_gradient {
                let (additions, gradient) = (&self.additions, &mut self.gradient);
                self.total = context.sum_patches(caches, Pass::Gradient, additions, gradient)?;
            }
            finite.then_some(()).ok_or_else(|| overflow("Hessian"))
        })
    }
}

/// Decides which layer each energy belongs to.
fn settle(context: &Context, caches: &mut [Cache]) {
    let total_work = context.total_work(2);
    for (energy, cache) in caches.iter_mut().enumerate() {
        let conditional = context.energies[energy].signature.kernel.conditional;
        let large = context.work(energy, 2) > total_work / 4;
        cache.settling.observe(cache.plan.stamp, conditional, large);
    }
}

impl Share<'_> {
    /// Sums the blocks into the layer. Returns false if a sum of finite ones is not finite.
    fn assemble(
        &mut self,
        context: &Context,
        projecting: Projecting,
        with_gradient: bool,
    ) -> Result<bool, Error> {
        self.update_pattern(context)?;
        let mut kept = std::mem::take(&mut self.spill.is_noted) && !with_gradient;
        for (energy, cache) in self.caches.iter_mut().enumerate() {
            let quadratic = context.energies[energy].signature.kernel.quadratic;
            if quadratic && cache.plan.stamp != 0 && !with_gradient {
                kept &= cache.memo.repeats(&context.job(energy), projecting);
            }
        }
        let writer = Writer::new(self.layer);
        let pass = match with_gradient {
            true => Pass::Hessian(projecting, &writer),
            false => Pass::Matrix(projecting, &writer),
        };
        context.each_energy(self.caches, &|job, cache| {
            if kept && job.signature.kernel.quadratic {
                return Ok(());
            }
            cache.evaluate(job, pass, context.workspaces)
        })?;
        let mut finite = (self.direct.as_mut())
            .is_none_or(|(direct, additions)| direct.store(additions, context.routines, pass));
        finite &= (self.spill).fold(self.layer, kept, context.routines, context.parallel);
        self.spill.is_noted = finite && !with_gradient;
        Ok(finite)
    }

    /// Rebuilds the layer if its energies have changed.
    fn update_pattern(&mut self, context: &Context) -> Result<(), Error> {
        let (spill, direct) = (&mut *self.spill, self.direct.as_mut());
        let stamps = self.caches.iter().map(|cache| cache.plan.stamp);
        let stamps = stamps.chain(direct.as_ref().map(|(direct, _)| direct.stamp));
        let stamps = stamps.filter(|&stamp| stamp != 0);
        if stamps.clone().eq(spill.members.iter().copied()) && spill.layout == *context.layout {
            return Ok(());
        }
        let members = stamps.collect();
        spill.members = vec![0];
        context.each_energy(self.caches, &|job, cache| {
            cache.plan.number_blocks(job, context.workspaces);
            Ok(())
        })?;
        let chunks = (self.caches.iter_mut()).flat_map(|cache| &mut cache.plan.chunks);
        let patches = chunks.map(|chunk| &mut chunk.patch);
        let patches = patches.chain(direct.map(|(direct, _)| &mut direct.patch));
        let lists = patches.flat_map(|patch| &mut patch.blocks).collect();
        spill.rebuild(self.layer, lists, context.layout, context.parallel)?;
        (spill.members, spill.layout) = (members, context.layout.clone());
        Ok(())
    }
}
