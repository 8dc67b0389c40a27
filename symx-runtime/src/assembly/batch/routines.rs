//! Gathers a batch's inputs and works on its results, compiled once for each instruction set.

use super::signature::Signature;
use crate::binding::{Access, Source};
use crate::kernel::BatchMemory;
use crate::lanes::{MAX_WIDTH, Primitives, Simd, Transfer, Visitor, outlined};
use crate::memory::prefetch;
use crate::spectral::projection::packed;

/// The elements of a batch. Spare lanes repeat the last one.
pub(super) type Ids = [u32; MAX_WIDTH];

/// The lane-wise steps before and after a kernel runs.
pub(crate) trait Routines: Sync {
    fn width(&self) -> usize;

    /// Loads the sources into the inputs from `start` on, but for constant and `skipped` ones.
    /// Returns false if an index is out of range.
    fn gather(
        &self,
        memory: &mut BatchMemory,
        start: usize,
        sources: &[Source],
        skipped: u64,
        ids: &Ids,
    ) -> bool;

    /// Applies the batch's projection to its whole Hessian.
    fn project(&self, memory: &mut BatchMemory, signature: &Signature);

    /// Replaces the gradient by the Hessian times the direction.
    fn multiply(&self, memory: &mut BatchMemory, signature: &Signature);

    fn all_finite(&self, numbers: &[f64]) -> bool;
}

pub(crate) fn routines(simd: Simd) -> &'static dyn Routines {
    struct Choose;
    impl Visitor for Choose {
        type Output = &'static dyn Routines;
        fn visit<L: Transfer + Primitives>(self) -> Self::Output {
            &For::<L>(std::marker::PhantomData)
        }
    }
    simd.dispatch(Choose)
}

struct For<L>(std::marker::PhantomData<L>);

impl<L: Transfer> Routines for For<L> {
    fn width(&self) -> usize {
        L::WIDTH
    }

    fn gather(
        &self,
        memory: &mut BatchMemory,
        start: usize,
        sources: &[Source],
        skipped: u64,
        ids: &Ids,
    ) -> bool {
        outlined!(gather::<L>(
            &mut memory.inputs.lanes_mut()[start..],
            sources,
            skipped,
            ids
        ))
    }

    fn project(&self, memory: &mut BatchMemory, signature: &Signature) {
        let n = signature.sizes.dofs;
        outlined!({
            let upper = &mut memory.scratch.lanes_mut::<L>()[..n * (n + 1) / 2];
            let hessian = memory.hessian.lanes_mut::<L>();
            for (&[i, j], &value) in signature.places.iter().zip(&*hessian) {
                if i <= j {
                    upper[packed(n, i, j)] = value;
                }
            }
            crate::spectral::project(upper, n, memory.projection, memory.projected);
            for (&[i, j], value) in signature.places.iter().zip(hessian) {
                *value = upper[packed(n, i, j)];
            }
        });
    }

    fn multiply(&self, memory: &mut BatchMemory, signature: &Signature) {
        outlined!({
            let direction = &memory.inputs.lanes::<L>()[signature.sizes.inputs + 1..];
            let product = &mut memory.gradient.lanes_mut::<L>()[..signature.sizes.dofs];
            product.fill(L::splat(0.0));
            for (&[i, j], &value) in signature.places.iter().zip(memory.hessian.lanes::<L>()) {
                if i <= j {
                    product[i] = value.mul_add(direction[j], product[i]);
                }
                if i < j {
                    product[j] = value.mul_add(direction[i], product[j]);
                }
            }
        });
    }

    fn all_finite(&self, numbers: &[f64]) -> bool {
        outlined!({
            // x · 0 is NaN unless x is finite. Four sums hide the latency of each.
            let (zero, mut runs) = (L::splat(0.0), numbers.chunks_exact(4 * L::WIDTH));
            let mut sums = [zero; 4];
            for run in &mut runs {
                for (k, sum) in sums.iter_mut().enumerate() {
                    *sum = L::load(&run[k * L::WIDTH..]).mul_add(zero, *sum);
                }
            }
            let sum = [(sums[0] + sums[1]) + (sums[2] + sums[3])];
            let mut rest = L::numbers(&sum).iter().chain(runs.remainder());
            rest.all(|number| number.is_finite())
        })
    }
}

#[inline(always)]
fn gather<L: Transfer>(
    mut inputs: &mut [L],
    sources: &[Source],
    mut skipped: u64,
    ids: &Ids,
) -> bool {
    let last = ids[..L::WIDTH].iter().fold(0, |last, &id| last.max(id)) as usize;
    for source in sources {
        let (arity, run) = (source.arity, source.run);
        let out = inputs.split_off_mut(..arity * run).expect("room for it");
        let is_skipped = skipped & 1 == 1;
        skipped >>= 1;
        match source.access {
            _ if is_skipped => {}
            Access::All(_) => {}
            _ if source.records.is_some() => {
                if !gather_records(source, ids, out) {
                    return false;
                }
            }
            Access::Each => {
                // The elements two batches on, if they come in order.
                let ahead = source
                    .data
                    .as_ptr()
                    .wrapping_add((last + 1 + MAX_WIDTH) * out.len());
                for line in 0..(out.len() * L::WIDTH).div_ceil(8) {
                    prefetch(ahead.wrapping_add(8 * line));
                }
                if !gather_entries(source.data, ids, out) {
                    return false;
                }
            }
            Access::At(indices) => {
                assert!((last + 1) * arity <= indices.len());
                for k in 0..arity {
                    let mut entries = [0; MAX_WIDTH];
                    for l in 0..L::WIDTH {
                        // SAFETY: `ids[l] <= last` and `k < arity`, which the assertion covers.
                        entries[l] = unsafe { *indices.get_unchecked(ids[l] as usize * arity + k) };
                    }
                    if !gather_entries(source.data, &entries, &mut out[k * run..][..run]) {
                        return false;
                    }
                }
            }
        }
    }
    true
}

/// Loads entries that are not plain numbers, one lane at a time, unless one is out of range.
#[inline(always)]
fn gather_records<L: Transfer>(source: &Source, ids: &Ids, out: &mut [L]) -> bool {
    let mut entries = [0; MAX_WIDTH];
    for k in 0..source.arity {
        for lane in 0..L::WIDTH {
            entries[lane] = source.entry(ids[lane] as usize, k);
        }
        let to = L::numbers_mut(&mut out[k * source.run..]);
        if !source
            .records
            .is_some_and(|records| records.copy(&entries[..L::WIDTH], to))
        {
            return false;
        }
    }
    true
}

/// Loads one entry of `out.len()` numbers into each lane, unless one is out of range.
#[inline(always)]
fn gather_entries<L: Transfer>(data: &[f64], entries: &Ids, out: &mut [L]) -> bool {
    let last = entries[..L::WIDTH].iter().fold(0, |last, &e| last.max(e));
    let (run, data_start) = (out.len(), data.as_ptr());
    if (u64::from(last) + 1) * run as u64 > data.len() as u64 {
        return false;
    }
    // SAFETY: every lane's entry ends within `data`, as just checked.
    unsafe {
        match run {
            1 => L::gather(|l| data_start.add(entries[l] as usize), &mut out[..1]),
            3 => L::gather(|l| data_start.add(entries[l] as usize * 3), &mut out[..3]),
            _ => L::gather(|l| data_start.add(entries[l] as usize * run), out),
        }
    }
    true
}
