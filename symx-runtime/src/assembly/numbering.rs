//! Numbers the nodes and blocks that one chunk touches, in linear time and without branches on them.

use std::array::from_fn;

use super::chunk::{BlockMap, Map, Slots};
use super::job::Job;
use super::layer::BlockList;
use super::patch::NodeList;
use super::wiring::{PartWiring, Wiring};
use crate::binding::Access;
use crate::lanes::MAX_WIDTH;

/// Memory for numbering.
#[derive(Default)]
pub(super) struct Sorter {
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
    /// Lists the nodes of the elements `ids`, whose indices are in range.
    pub fn number_nodes(
        &mut self,
        job: &Job,
        wiring: &Wiring,
        ids: &[u32],
        map: &mut Map<Slots>,
        lists: &mut Vec<NodeList>,
    ) {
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
        lists.resize_with(wiring.sets.len(), NodeList::default);
        for (group, (list, &set)) in lists.iter_mut().zip(&wiring.sets).enumerate() {
            let members = || (0..nodes.len()).filter(|&node| wiring.groups[node] == group);
            let marks = at_least(&mut self.marks, job.layout.sets[set].nodes);
            let (found, mut count) = (at_least(&mut self.found, globals.len()), 0);
            for node in members() {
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
            for node in members() {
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

    /// Lists the blocks that a chunk has in one part, by a radix sort of its node pairs.
    pub fn number_blocks(
        &mut self,
        (wiring, part): (&Wiring, &PartWiring),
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
                    } else if wiring.groups[pair.a] == part.groups[0] {
                        *to = from_fn(|l| item(a[l], b[l], at + l));
                    } else {
                        (*to, turned) = (from_fn(|l| item(b[l], a[l], at + l)), u8::MAX);
                    }
                }
                map.turned.items.push(turned);
            }
        }

        let [by_row, by_column] = &mut self.counts;
        let by_row = at_least(by_row, rows.len() + 1);
        let by_column = at_least(by_column, columns.len() + 1);
        let row = |item: u64| (item >> 48) as usize;
        let column = |item: u64| (item >> 32) as u16 as usize;
        by_row.fill(0);
        by_column.fill(0);
        for &item in &*items {
            by_row[row(item)] += 1;
            by_column[column(item)] += 1;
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

/// One stable pass of a radix sort, given how many items have each digit.
#[inline(always)]
fn distribute(from: &[u64], to: &mut [u64], counts: &mut [u32], digit: impl Fn(u64) -> usize) {
    let mut start = 0;
    for count in counts.iter_mut() {
        start += std::mem::replace(count, start);
    }
    for &item in from {
        let next = &mut counts[digit(item)];
        to[*next as usize] = item;
        *next += 1;
    }
}
