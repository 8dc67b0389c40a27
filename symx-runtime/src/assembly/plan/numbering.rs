//! Numbers the nodes and blocks that one chunk touches, in linear time and without branches on them.

use std::array::from_fn;

use super::chunk::{BlockList, BlockMap, Chunk, Map, NodeList, Slots};
use super::coupling::{Coupling, PartCoupling};
use crate::assembly::batch::Job;
use crate::binding::Access;
use crate::grouping::CountingSort;
use crate::lanes::MAX_WIDTH;

/// Memory for numbering.
#[derive(Default)]
pub(crate) struct Sorter {
    /// One number for each node of a set; all zero between calls.
    marks: Vec<u16>,
    globals: Vec<u32>,
    found: Vec<u32>,
    /// `row << 48 | column << 32 | where its slot goes`, with local nodes.
    items: [Vec<u64>; 2],
    counts: [Vec<u32>; 2],
    slots: Vec<u16>,
}

fn at_least<T: Copy + Default>(buffer: &mut Vec<T>, len: usize) -> &mut [T] {
    if buffer.len() < len {
        *buffer = vec![T::default(); len + len / 4];
    }
    &mut buffer[..len]
}

impl Sorter {
    /// Lists the nodes of a chunk's elements, whose indices are in range.
    pub(super) fn number_nodes(&mut self, job: &Job, coupling: &Coupling, chunk: &mut Chunk) {
        let (ids, map, lists) = (&chunk.ids[..], &mut chunk.node_slots, &mut chunk.nodes);
        let (nodes, len) = (&job.signature.nodes, ids.len());
        map.stride = nodes.len();
        map.items
            .resize(nodes.len() * len.div_ceil(MAX_WIDTH), Slots::default());
        let globals = at_least(&mut self.globals, nodes.len() * len);
        for (node, row) in nodes.iter().zip(globals.chunks_mut(len)) {
            let source = &job.sources[node.parameter];
            match source.access {
                Access::At(indices) => {
                    for (to, &id) in row.iter_mut().zip(ids) {
                        *to = indices[id as usize * source.arity + node.entry];
                    }
                }
                _ => row.copy_from_slice(ids),
            }
        }
        lists.resize_with(coupling.sets.len(), NodeList::default);
        for (group, (list, &set)) in lists.iter_mut().zip(&coupling.sets).enumerate() {
            let in_set = || (0..nodes.len()).filter(|&node| coupling.groups[node] == group);
            let marks = at_least(&mut self.marks, job.layout.sets[set].nodes);
            let (found, mut count) = (at_least(&mut self.found, globals.len()), 0);
            for node in in_set() {
                for &global in &globals[node * len..][..len] {
                    found[count] = global;
                    count += usize::from(std::mem::replace(&mut marks[global as usize], 1) == 0);
                }
            }
            let found = &mut found[..count];
            found.sort_unstable();
            for (local, &global) in found.iter().enumerate() {
                marks[global as usize] = local as u16;
            }
            for node in in_set() {
                let groups = map.items[node..].iter_mut().step_by(nodes.len());
                for (slots, globals) in groups.zip(globals[node * len..][..len].chunks(MAX_WIDTH)) {
                    let local = |&global: &u32| marks[global as usize];
                    *slots = from_fn(|l| globals.get(l).map_or(count as u16, local));
                }
            }
            found.iter().for_each(|&global| marks[global as usize] = 0);
            (list.set, list.size) = (set, job.layout.sets[set].size);
            list.nodes.clear();
            list.nodes.extend_from_slice(found);
        }
    }

    /// Lists the blocks of a chunk whose nodes are numbered.
    pub(super) fn number_blocks(&mut self, job: &Job, coupling: &Coupling, chunk: &mut Chunk) {
        let parts = coupling.parts.len();
        chunk.block_slots.resize_with(parts, Default::default);
        chunk.blocks.resize_with(parts, Default::default);
        let nodes = (&chunk.node_slots, &chunk.nodes[..]);
        let lists = chunk.block_slots.iter_mut().zip(&mut chunk.blocks);
        for (part, (map, list)) in coupling.parts.iter().zip(lists) {
            self.number_part((coupling, part), nodes, map, list);
            list.quadratic = job.signature.kernel.quadratic;
        }
    }

    /// Lists the blocks that a chunk has in one part, by a radix sort of its node pairs.
    fn number_part(
        &mut self,
        (coupling, part): (&Coupling, &PartCoupling),
        (nodes, lists): (&Map<Slots>, &[NodeList]),
        map: &mut BlockMap,
        list: &mut BlockList,
    ) {
        let [rows, columns] = part.groups.map(|group| &lists[group].nodes[..]);
        let (pairs, groups) = (part.pairs.len(), nodes.items.len() / nodes.stride);
        let (slots, same_set) = (pairs * groups * MAX_WIDTH, part.sets[0] == part.sets[1]);
        let item = |row: u16, column: u16, to: usize| {
            u64::from(row) << 48 | u64::from(column) << 32 | to as u64
        };

        // A node's diagonal block is listed once, however many elements have it, and its slot goes
        // behind those of the pairs. So does the block of the spare nodes, which sorts last.
        let (diagonals, spare) = (usize::from(same_set) * rows.len(), rows.len() as u16);
        let crossed = part.pairs.iter().filter(|pair| pair.a != pair.b).count();
        let count = diagonals + 1 + crossed * groups * MAX_WIDTH;
        let [items, sorted] = self.items.each_mut().map(|items| at_least(items, count));
        for (node, to) in items[..diagonals].iter_mut().enumerate() {
            *to = item(node as u16, node as u16, slots + node);
        }
        items[diagonals] = item(spare, columns.len() as u16, slots + diagonals);
        let mut rest = items[diagonals + 1..]
            .as_chunks_mut::<MAX_WIDTH>()
            .0
            .iter_mut();
        (map.slots.stride, map.turned.stride, map.repeats) = (pairs, pairs, false);
        map.turned.items.clear();
        for nodes in nodes.items.chunks(nodes.stride) {
            for pair in &part.pairs {
                let (a, b, at) = (
                    nodes[pair.a],
                    nodes[pair.b],
                    map.turned.items.len() * MAX_WIDTH,
                );
                let mut turned = 0;
                if pair.a != pair.b {
                    let to = rest.next().expect("room for each pair");
                    if same_set {
                        *to = from_fn(|l| item(a[l].min(b[l]), a[l].max(b[l]), at + l));
                        for l in 0..MAX_WIDTH {
                            turned |= u8::from(a[l] > b[l]) << l;
                            map.repeats |= (a[l] == b[l]) & (a[l] != spare);
                        }
                    } else if coupling.groups[pair.a] == part.groups[0] {
                        *to = from_fn(|l| item(a[l], b[l], at + l));
                    } else {
                        (*to, turned) = (from_fn(|l| item(b[l], a[l], at + l)), u8::MAX);
                    }
                }
                map.turned.items.push(turned);
            }
        }

        let [by_row, by_column] = &mut self.counts;
        let mut by_row = CountingSort::new(at_least(by_row, rows.len() + 1));
        let mut by_column = CountingSort::new(at_least(by_column, columns.len() + 1));
        let row = |item: u64| (item >> 48) as usize;
        let column = |item: u64| (item >> 32) as u16 as usize;
        for &item in &*items {
            by_row.tally(row(item));
            by_column.tally(column(item));
        }
        distribute(items, sorted, by_column, column);
        distribute(sorted, items, by_row, row);

        let (numbered, keys) = (at_least(&mut self.slots, slots + diagonals + 1), sorted);
        let (mut blocks, mut previous) = (0, u64::MAX);
        for &item in &*items {
            keys[blocks] = item;
            blocks += usize::from(std::mem::replace(&mut previous, item >> 32) != item >> 32);
            numbered[item as u32 as usize] = (blocks - 1) as u16;
        }
        let (numbered, diagonal) = numbered.split_at_mut(slots);
        let numbered = numbered.as_chunks_mut().0;
        for (nodes, slots) in nodes
            .items
            .chunks(nodes.stride)
            .zip(numbered.chunks_mut(pairs))
        {
            for (pair, slots) in part.pairs.iter().zip(slots) {
                if pair.a == pair.b {
                    *slots = nodes[pair.a].map(|node| diagonal[usize::from(node)]);
                }
            }
        }
        map.slots.items.clear();
        map.slots.items.extend_from_slice(numbered);
        (list.sets, list.shape, list.split) = (part.sets, part.shape, part.shape == [3, 3]);
        let global = |&key: &u64| u64::from(rows[row(key)]) << 32 | u64::from(columns[column(key)]);
        list.keys.clear();
        list.keys.extend(keys[..blocks - 1].iter().map(global));
    }
}

/// One stable pass of a radix sort, whose digits are already counted.
#[inline(always)]
fn distribute(
    from: &[u64],
    to: &mut [u64],
    mut sort: CountingSort<u32>,
    digit: impl Fn(u64) -> usize,
) {
    sort.start_placing();
    for &item in from {
        to[sort.tally(digit(item)) as usize] = item;
    }
}
