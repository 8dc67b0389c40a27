//! Gathers a batch's inputs and scatters its results, compiled once for each instruction set.

use super::chunk::{BlockMap, Slots};
use super::fold::Folding;
use super::layer::{BlockList, Writer};
use super::memory::prefetch;
use super::patch::NodeList;
use super::signature::Signature;
use super::staging::Staging;
use super::wiring::{PartWiring, Wiring};
use crate::binding::{Access, Source};
use crate::kernel::Frame;
use crate::lanes::{MAX_WIDTH, Mask, Primitives, Simd, Transfer, Visitor, outlined};
use crate::spectral::projection::packed;

/// The elements of a batch. Spare lanes repeat the last one.
pub(super) type Ids = [u32; MAX_WIDTH];

/// The lane-wise steps of an evaluation.
pub(super) trait Routines: Sync {
    fn width(&self) -> usize;

    /// Loads the sources into the inputs from `start` on, but for constant and `skipped` ones.
    /// Returns false if an index is out of range.
    fn gather(
        &self,
        frame: &mut Frame,
        start: usize,
        sources: &[Source],
        skipped: u64,
        ids: &Ids,
    ) -> bool;

    /// Loads the staged sources, for the lanes of `nodes` from `first` on.
    fn gather_staged(&self, frame: &mut Frame, staging: &Staging, nodes: &[Slots], first: usize);

    /// Adds the gradient to those nodes.
    fn add_gradient(
        &self,
        frame: &Frame,
        wiring: &Wiring,
        nodes: &[Slots],
        first: usize,
        lists: &mut [NodeList],
    );

    /// Where a pair's two nodes are one, its block H and the mirror image Hᵀ both lie on the
    /// diagonal. Replaces H by their sum.
    fn fold_repeats(&self, frame: &mut Frame, part: &PartWiring, nodes: &[Slots], first: usize);

    /// Adds the blocks of one part, for the batch that begins at the chunk's element `first`.
    fn add_blocks(
        &self,
        frame: &Frame,
        part: &PartWiring,
        map: &BlockMap,
        first: usize,
        blocks: &mut [f64],
    );

    /// [`Writer::store`].
    fn store(&self, writer: &Writer, list: &mut BlockList, blocks: &[f64]);

    /// [`Folding::run`].
    fn fold(&self, folding: Folding) -> bool;

    /// Applies the frame's projection to its whole Hessian.
    fn project(&self, frame: &mut Frame, signature: &Signature);

    /// Replaces the gradient by the Hessian times the direction.
    fn multiply(&self, frame: &mut Frame, signature: &Signature);

    fn all_finite(&self, numbers: &[f64]) -> bool;
}

pub(super) fn routines(simd: Simd) -> &'static dyn Routines {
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
        frame: &mut Frame,
        start: usize,
        sources: &[Source],
        skipped: u64,
        ids: &Ids,
    ) -> bool {
        outlined!(gather::<L>(
            &mut frame.inputs.lanes_mut()[start..],
            sources,
            skipped,
            ids
        ))
    }

    fn gather_staged(&self, frame: &mut Frame, staging: &Staging, nodes: &[Slots], first: usize) {
        outlined!(gather_staged::<L>(
            frame.inputs.lanes_mut(),
            staging,
            nodes,
            first
        ));
    }

    fn add_gradient(
        &self,
        frame: &Frame,
        wiring: &Wiring,
        nodes: &[Slots],
        first: usize,
        lists: &mut [NodeList],
    ) {
        outlined!({
            let mut gradient = frame.gradient.lanes::<L>();
            for (slots, &group) in nodes.iter().zip(&wiring.groups) {
                let (list, slots) = (&mut lists[group], lanes::<L>(slots, first));
                let values = gradient.split_off(..list.size).expect("a node's numbers");
                match values.len() {
                    3 => add(&values[..3], slots, &mut list.gradient),
                    _ => add(values, slots, &mut list.gradient),
                }
            }
        });
    }

    fn add_blocks(
        &self,
        frame: &Frame,
        part: &PartWiring,
        map: &BlockMap,
        first: usize,
        blocks: &mut [f64],
    ) {
        outlined!(add_blocks::<L>(
            frame.hessian.lanes(),
            part,
            map,
            first,
            blocks
        ));
    }

    fn fold_repeats(&self, frame: &mut Frame, part: &PartWiring, nodes: &[Slots], first: usize) {
        let hessian = frame.hessian.lanes_mut::<L>();
        outlined!(match part.shape[0] {
            3 => fold_repeats(hessian, part, nodes, first, 3),
            size => fold_repeats(hessian, part, nodes, first, size),
        });
    }

    fn store(&self, writer: &Writer, list: &mut BlockList, blocks: &[f64]) {
        outlined!(writer.store(list, blocks));
    }

    fn fold(&self, folding: Folding) -> bool {
        outlined!(folding.run::<L>())
    }

    fn project(&self, frame: &mut Frame, signature: &Signature) {
        let n = signature.sizes.dofs;
        outlined!({
            let upper = &mut frame.scratch.lanes_mut::<L>()[..n * (n + 1) / 2];
            let hessian = frame.hessian.lanes_mut::<L>();
            for (&[i, j], &value) in signature.places.iter().zip(&*hessian) {
                if i <= j {
                    upper[packed(n, i, j)] = value;
                }
            }
            crate::spectral::project(upper, n, frame.projection, frame.projected);
            for (&[i, j], value) in signature.places.iter().zip(hessian) {
                *value = upper[packed(n, i, j)];
            }
        });
    }

    fn multiply(&self, frame: &mut Frame, signature: &Signature) {
        outlined!({
            let direction = &frame.inputs.lanes::<L>()[signature.sizes.inputs + 1..];
            let product = &mut frame.gradient.lanes_mut::<L>()[..signature.sizes.dofs];
            product.fill(L::splat(0.0));
            for (&[i, j], &value) in signature.places.iter().zip(frame.hessian.lanes::<L>()) {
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

/// A batch's slots, by value, so that no store makes the compiler read them again.
#[inline(always)]
fn lanes<L: Transfer>(slots: &Slots, first: usize) -> Slots {
    let (mut lanes, first) = ([0; MAX_WIDTH], first & (MAX_WIDTH - L::WIDTH));
    lanes[..L::WIDTH].copy_from_slice(&slots[first..first + L::WIDTH]);
    lanes
}

/// Asserts that every slot of `len` numbers lies within `room` numbers.
#[inline(always)]
fn check(slots: Slots, len: usize, room: usize) {
    let last = slots.into_iter().fold(0, u16::max);
    assert!((usize::from(last) + 1) * len <= room);
}

#[inline(always)]
fn gather_staged<L: Transfer>(inputs: &mut [L], staging: &Staging, nodes: &[Slots], first: usize) {
    #[inline(always)]
    fn gather<L: Transfer>(table: &[f64], slots: Slots, out: &mut [L]) {
        let run = out.len();
        check(slots, run, table.len());
        // SAFETY: the slots were just checked.
        unsafe { L::gather(|l| table.as_ptr().add(usize::from(slots[l]) * run), out) }
    }
    for source in &staging.sources {
        let (table, run) = (&staging.table[source.start..], source.run);
        for (k, slots) in nodes[source.node..][..source.arity].iter().enumerate() {
            let (slots, out) = (
                lanes::<L>(slots, first),
                &mut inputs[source.input + k * run..],
            );
            match run {
                1 => gather(table, slots, &mut out[..1]),
                3 => gather(table, slots, &mut out[..3]),
                _ => gather(table, slots, &mut out[..run]),
            }
        }
    }
}

/// Adds each lane of `values` to its slot of `target`.
#[inline(always)]
fn add<L: Transfer>(values: &[L], slots: Slots, target: &mut [f64]) {
    check(slots, values.len(), target.len());
    let (len, start) = (values.len(), target.as_mut_ptr());
    // SAFETY: the slots were just checked.
    unsafe { L::scatter(values, |l| start.add(usize::from(slots[l]) * len)) }
}

/// A 3×3 block, transposed in the lanes whose bit is set.
#[inline(always)]
fn turn<L: Transfer>(block: &[L; 9], lanes: u32) -> [L; 9] {
    let (mut turned, swap) = (*block, L::Mask::from_bits(lanes));
    for (upper, lower) in [(1, 3), (2, 6), (5, 7)] {
        turned[upper] = L::select(swap, block[lower], block[upper]);
        turned[lower] = L::select(swap, block[upper], block[lower]);
    }
    turned
}

#[inline(always)]
fn fold_repeats<L: Transfer>(
    hessian: &mut [L],
    part: &PartWiring,
    nodes: &[Slots],
    first: usize,
    size: usize,
) {
    for pair in part.pairs.iter().filter(|pair| pair.a != pair.b) {
        let (a, b, mut bits) = (nodes[pair.a], nodes[pair.b], 0);
        for l in 0..MAX_WIDTH {
            bits |= u32::from(a[l] == b[l]) << l;
        }
        if bits != 0 {
            let same = L::Mask::from_bits(bits >> first);
            let block = &mut hessian[pair.start..][..size * size];
            for i in 0..size {
                for j in i..size {
                    let (upper, lower) = (block[i * size + j], block[j * size + i]);
                    block[i * size + j] = L::select(same, upper + lower, upper);
                    block[j * size + i] = L::select(same, upper + lower, lower);
                }
            }
        }
    }
}

#[inline(always)]
fn add_blocks<L: Transfer>(
    hessian: &[L],
    part: &PartWiring,
    map: &BlockMap,
    first: usize,
    blocks: &mut [f64],
) {
    let pairs = part
        .pairs
        .iter()
        .zip(map.slots.group(first))
        .zip(map.turned.group(first));
    let (first, [height, width]) = (first % MAX_WIDTH, part.shape);
    if part.shape == [3, 3] {
        let count = blocks.len() / 9;
        let (heads, tails) = blocks.split_at_mut(8 * count);
        let (heads, tails) = (heads.as_mut_ptr(), tails.as_mut_ptr());
        for ((pair, slots), &turned) in pairs {
            let block = hessian[pair.start..].first_chunk().expect("nine numbers");
            let (slots, turned) = (lanes::<L>(slots, first), u32::from(turned) >> first);
            let block = turn::<L>(block, turned);
            check(slots, 1, count);
            // SAFETY: the slots were just checked, and there are eight heads for each tail.
            unsafe {
                L::scatter(&block[..8], |l| heads.add(usize::from(slots[l]) * 8));
                L::scatter(&block[8..], |l| tails.add(usize::from(slots[l])));
            }
        }
        return;
    }
    for ((pair, slots), &turned) in pairs {
        let (slots, turned) = (lanes::<L>(slots, first), u32::from(turned) >> first);
        let block = &hessian[pair.start..][..height * width];
        if turned == 0 || height == 1 || width == 1 {
            add(block, slots, blocks);
        } else if let (2, 2, &[a, b, c, d]) = (height, width, block) {
            let swap = L::Mask::from_bits(turned);
            add(
                &[a, L::select(swap, c, b), L::select(swap, b, c), d],
                slots,
                blocks,
            );
        } else {
            // A turned block has the kernel's columns as its rows.
            for (l, &slot) in slots[..L::WIDTH].iter().enumerate() {
                let to = &mut blocks[usize::from(slot) * block.len()..][..block.len()];
                let steps = if turned >> l & 1 == 1 {
                    [1, height]
                } else {
                    [width, 1]
                };
                for i in 0..height {
                    for j in 0..width {
                        to[i * width + j] += block[i * steps[0] + j * steps[1]].lane(l);
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::lanes::Transfer;
    use crate::lanes::tests::on_every_lane_type;

    fn blocks_are_transposed_in_the_chosen_lanes<L: Transfer>() {
        let number = |entry: usize, lane: usize| (10 * lane + entry) as f64;
        let block = std::array::from_fn(|entry| L::from_fn(|lane| number(entry, lane)));
        for lanes in 0..256 {
            for (i, value) in super::turn::<L>(&block, lanes).iter().enumerate() {
                for l in 0..L::WIDTH {
                    let from = if lanes >> l & 1 != 0 {
                        i % 3 * 3 + i / 3
                    } else {
                        i
                    };
                    assert_eq!(value.lane(l), number(from, l));
                }
            }
        }
    }

    on_every_lane_type!(blocks_are_transposed_in_the_chosen_lanes);
}
