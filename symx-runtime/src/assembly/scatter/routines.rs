//! Moves numbers between a batch and its chunk's tables, compiled once for each instruction set.

use super::patch::NodeSums;
use super::staging::Staging;
use crate::assembly::plan::{BlockMap, Coupling, PartCoupling, Slots};
use crate::kernel::BatchMemory;
use crate::lanes::{MAX_WIDTH, Mask, Primitives, Simd, Transfer, Visitor, outlined};

/// The lane-wise steps that go through a chunk's slots.
pub(super) trait Routines: Sync {
    /// Loads the staged sources, for the lanes of `nodes` from `first` on.
    fn gather_staged(
        &self,
        memory: &mut BatchMemory,
        staging: &Staging,
        nodes: &[Slots],
        first: usize,
    );

    /// Adds the gradient to those nodes.
    fn add_gradient(
        &self,
        memory: &BatchMemory,
        coupling: &Coupling,
        nodes: &[Slots],
        first: usize,
        sums: &mut [NodeSums],
    );

    /// Where a pair's two nodes are one, its block H and the mirror image Hᵀ both lie on the
    /// diagonal. Replaces H by their sum.
    fn fold_repeats(
        &self,
        memory: &mut BatchMemory,
        part: &PartCoupling,
        nodes: &[Slots],
        first: usize,
    );

    /// Adds the blocks of one part, for the batch that begins at the chunk's element `first`.
    fn add_blocks(
        &self,
        memory: &BatchMemory,
        part: &PartCoupling,
        map: &BlockMap,
        first: usize,
        blocks: &mut [f64],
    );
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
    fn gather_staged(
        &self,
        memory: &mut BatchMemory,
        staging: &Staging,
        nodes: &[Slots],
        first: usize,
    ) {
        outlined!(gather_staged::<L>(
            memory.inputs.lanes_mut(),
            staging,
            nodes,
            first
        ));
    }

    fn add_gradient(
        &self,
        memory: &BatchMemory,
        coupling: &Coupling,
        nodes: &[Slots],
        first: usize,
        sums: &mut [NodeSums],
    ) {
        outlined!({
            let mut gradient = memory.gradient.lanes::<L>();
            for (slots, &group) in nodes.iter().zip(&coupling.groups) {
                let (sums, slots) = (&mut sums[group], (slots, first));
                let values = gradient.split_off(..sums.size).expect("a node's numbers");
                match values.len() {
                    3 => add(&values[..3], slots, &mut sums.numbers),
                    _ => add(values, slots, &mut sums.numbers),
                }
            }
        });
    }

    fn add_blocks(
        &self,
        memory: &BatchMemory,
        part: &PartCoupling,
        map: &BlockMap,
        first: usize,
        blocks: &mut [f64],
    ) {
        outlined!(add_blocks::<L>(
            memory.hessian.lanes(),
            part,
            map,
            first,
            blocks
        ));
    }

    fn fold_repeats(
        &self,
        memory: &mut BatchMemory,
        part: &PartCoupling,
        nodes: &[Slots],
        first: usize,
    ) {
        let hessian = memory.hessian.lanes_mut::<L>();
        outlined!(match part.shape[0] {
            3 => fold_repeats(hessian, part, nodes, first, 3),
            size => fold_repeats(hessian, part, nodes, first, size),
        });
    }
}

/// A batch's part of a group's slots.
#[inline(always)]
fn lanes<L: Transfer>(slots: &Slots, first: usize) -> &[u16] {
    &slots[first & (MAX_WIDTH - L::WIDTH)..][..L::WIDTH]
}

/// Asserts that the batch's slots among `all`, each of `len` numbers, lie within `room` numbers.
#[inline(always)]
fn check<L: Transfer>(all: &[Slots], first: usize, len: usize, room: usize) {
    let mut most = Slots::default();
    for slots in all {
        for l in 0..MAX_WIDTH {
            most[l] = most[l].max(slots[l]);
        }
    }
    let last = lanes::<L>(&most, first)
        .iter()
        .fold(0, |last, &slot| last.max(slot));
    assert!((usize::from(last) + 1) * len <= room);
}

/// A batch's slots, read one by one. The compiler would else pick them out of a vector register,
/// which takes the units that the arithmetic needs.
#[inline(always)]
fn places<L: Transfer>(slots: &Slots, first: usize) -> [usize; MAX_WIDTH] {
    let mut places = [0; MAX_WIDTH];
    for (place, slot) in places.iter_mut().zip(lanes::<L>(slots, first)) {
        // SAFETY: a reference is valid to read.
        *place = unsafe { std::ptr::read_volatile(slot) }.into();
    }
    places
}

#[inline(always)]
fn gather_staged<L: Transfer>(inputs: &mut [L], staging: &Staging, nodes: &[Slots], first: usize) {
    #[inline(always)]
    fn gather<L: Transfer>(
        table: &[f64],
        nodes: &[Slots],
        first: usize,
        run: usize,
        out: &mut [L],
    ) {
        check::<L>(nodes, first, run, table.len());
        let out = &mut out[..nodes.len() * run];
        for (slots, out) in nodes.iter().zip(out.chunks_exact_mut(run)) {
            let places = places::<L>(slots, first);
            // SAFETY: the slots were just checked.
            unsafe { L::gather(|l| table.as_ptr().add(places[l] * run), out) }
        }
    }
    for source in &staging.sources {
        let (table, out) = (&staging.table[source.start..], &mut inputs[source.input..]);
        let nodes = &nodes[source.node..][..source.arity];
        match source.run {
            1 => gather(table, nodes, first, 1, out),
            3 => gather(table, nodes, first, 3, out),
            run => gather(table, nodes, first, run, out),
        }
    }
}

/// Adds each lane of `values` to its slot of `target`.
#[inline(always)]
fn add<L: Transfer>(values: &[L], (slots, first): (&Slots, usize), target: &mut [f64]) {
    check::<L>(
        std::slice::from_ref(slots),
        first,
        values.len(),
        target.len(),
    );
    let (len, start, places) = (values.len(), target.as_mut_ptr(), places::<L>(slots, first));
    // SAFETY: the slots were just checked.
    unsafe { L::scatter(values, |l| start.add(places[l] * len)) }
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
    part: &PartCoupling,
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
    part: &PartCoupling,
    map: &BlockMap,
    first: usize,
    blocks: &mut [f64],
) {
    let slots = map.slots.group(first);
    let pairs = part.pairs.iter().zip(slots).zip(map.turned.group(first));
    let (first, [height, width]) = (first % MAX_WIDTH, part.shape);
    if part.shape == [3, 3] {
        let count = blocks.len() / 9;
        check::<L>(slots, first, 1, count);
        let (heads, tails) = blocks.split_at_mut(8 * count);
        let (heads, tails) = (heads.as_mut_ptr(), tails.as_mut_ptr());
        for ((pair, slots), &turned) in pairs {
            let block = hessian[pair.start..].first_chunk().expect("nine numbers");
            let (block, places) = (
                turn::<L>(block, u32::from(turned) >> first),
                places::<L>(slots, first),
            );
            // SAFETY: the slots were checked, and there are eight heads for each tail.
            unsafe {
                L::scatter(&block[..8], |l| heads.add(places[l] * 8));
                L::scatter(&block[8..], |l| tails.add(places[l]));
            }
        }
        return;
    }
    for ((pair, slots), &turned) in pairs {
        let (slots, turned) = ((slots, first), u32::from(turned) >> first);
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
            for (l, &slot) in lanes::<L>(slots.0, first).iter().enumerate() {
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
