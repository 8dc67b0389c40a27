//! Numbers the nodes and blocks that one chunk touches, in linear time and without branches on them.

use super::chunk::{BlockMap, NodeMap};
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
    diagonal: Vec<u16>,
    keys: Vec<u64>,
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
        map: &mut NodeMap,
        lists: &mut Vec<NodeList>,
    ) {
        let (nodes, len) = (&job.signature.nodes, ids.len());
        map.stride = len.next_multiple_of(MAX_WIDTH);
        map.local.resize(nodes.len() * map.stride, 0);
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
                let row = &mut map.local[node * map.stride..][..map.stride];
                for (to, &global) in row.iter_mut().zip(&globals[node * len..][..len]) {
                    *to = marks[global as usize];
                }
                row[len..].fill(count as u16);
            }
            found.iter().for_each(|&global| marks[global as usize] = 0);
            (list.set, list.size) = (set, job.layout.sets[set].size);
            list.nodes.clear();
            list.nodes.extend_from_slice(found);
        }
    }

    /// Lists the blocks that `len` elements have in one part, by a radix sort of their node pairs.
    pub fn number_blocks(
        &mut self,
        (wiring, part): (&Wiring, &PartWiring),
        (nodes, lists, len): (&NodeMap, &[NodeList], usize),
        map: &mut BlockMap,
        list: &mut BlockList,
    ) {
        let [rows, columns] = part.groups.map(|group| &lists[group].nodes[..]);
        let (stride, same_set) = (nodes.stride, part.sets[0] == part.sets[1]);
        let slots = part.pairs.len() * stride;
        let item = |row: u16, column: u16, to: usize| {
            u64::from(row) << 48 | u64::from(column) << 32 | to as u64
        };

        // A node's diagonal block is listed once, however many elements have it. Its slot goes
        // behind those of the pairs.
        let diagonals = if same_set { rows.len() } else { 0 };
        let crossed = part.pairs.iter().filter(|pair| pair.a != pair.b).count();
        let count = crossed * len + diagonals;
        let [items, sorted] = self.items.each_mut().map(|items| at_least(items, count));
        let (diagonal_items, mut rest) = items.split_at_mut(diagonals);
        for (node, to) in diagonal_items.iter_mut().enumerate() {
            *to = item(node as u16, node as u16, slots + node);
        }
        (map.stride, map.repeats) = (stride, false);
        map.turned.clear();
        map.turned.resize(slots / 8, 0);
        for (index, pair) in part.pairs.iter().enumerate() {
            if pair.a == pair.b {
                continue;
            }
            let (a, b) = (nodes.row(pair.a), nodes.row(pair.b));
            let ends = a[..len].iter().zip(&b[..len]);
            let items = rest.split_off_mut(..len).expect("room for each pair");
            let items = items.iter_mut().zip(index * stride..).zip(ends.clone());
            let turned = &mut map.turned[index * stride / 8..][..stride / 8];
            if same_set {
                items.for_each(|((to, at), (&a, &b))| *to = item(a.min(b), a.max(b), at));
                map.repeats |= ends.fold(false, |any, (a, b)| any | (a == b));
                let batches = a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0);
                for (bits, (a, b)) in turned.iter_mut().zip(batches) {
                    *bits = (0..8).fold(0, |bits, l| bits | u8::from(a[l] > b[l]) << l);
                }
            } else if wiring.groups[pair.a] == part.groups[0] {
                items.for_each(|((to, at), (&a, &b))| *to = item(a, b, at));
            } else {
                items.for_each(|((to, at), (&a, &b))| *to = item(b, a, at));
                turned.fill(u8::MAX);
            }
        }

        let [by_row, by_column] = &mut self.counts;
        let by_row = at_least(by_row, rows.len());
        let by_column = at_least(by_column, columns.len());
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

        let numbered = at_least(&mut self.diagonal, slots + diagonals);
        let keys = at_least(&mut self.keys, count + 1);
        let (mut blocks, mut previous) = (0, u64::MAX);
        for &item in &*items {
            keys[blocks] = item;
            blocks += usize::from(std::mem::replace(&mut previous, item >> 32) != item >> 32);
            numbered[item as u32 as usize] = (blocks - 1) as u16;
        }
        let (numbered, diagonal) = numbered.split_at_mut(slots);
        for (pair, slots) in part.pairs.iter().zip(numbered.chunks_mut(stride)) {
            if pair.a == pair.b {
                for (slot, &node) in slots.iter_mut().zip(&nodes.row(pair.a)[..len]) {
                    *slot = diagonal[usize::from(node)];
                }
            }
            slots[len..].fill(blocks as u16);
        }
        map.slots.clear();
        map.slots.extend_from_slice(numbered);
        (list.sets, list.shape) = (part.sets, part.shape);
        let global = |&key: &u64| u64::from(rows[row(key)]) << 32 | u64::from(columns[column(key)]);
        list.keys.clear();
        list.keys.extend(keys[..blocks].iter().map(global));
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
