//! A chunk of elements: the nodes and blocks that it touches, and each element's slots among them.

use crate::lanes::MAX_WIDTH;
use crate::matrix::Layout;
use crate::memory::prefetch;

/// Places in a patch, for [`MAX_WIDTH`] elements in a row. Lanes past the last element name a spare place.
pub(crate) type Slots = [u16; MAX_WIDTH];

/// How many groups of elements ahead a map is prefetched.
pub(crate) const AHEAD: usize = 4;

/// One `T` for each node, or each pair, of each group of [`MAX_WIDTH`] elements.
#[derive(Default)]
pub(crate) struct Map<T> {
    pub stride: usize,
    pub items: Vec<T>,
}

impl<T> Map<T> {
    /// The items of the group that holds `element`.
    #[inline(always)]
    pub fn group(&self, element: usize) -> &[T] {
        let items = &self.items[element / MAX_WIDTH * self.stride..][..self.stride];
        let ahead = items
            .as_ptr()
            .wrapping_add(AHEAD * self.stride)
            .cast::<u8>();
        for line in 0..size_of_val(items).div_ceil(64).min(4) {
            prefetch(ahead.wrapping_add(64 * line));
        }
        items
    }
}

/// The place in the patch of each element's blocks of one part.
#[derive(Default)]
pub(crate) struct BlockMap {
    pub slots: Map<Slots>,
    /// One bit for each slot whose block lies below the diagonal, and is stored transposed.
    pub turned: Map<u8>,
    /// Whether an element names a node twice.
    pub repeats: bool,
}

/// Where the nodes and blocks of elements of any size lie in their chunk's patch.
#[derive(Default)]
pub(crate) struct MemberMap {
    /// For each node of each element, its list and its place there.
    pub nodes: Vec<[usize; 2]>,
    /// The number of nodes of each element.
    pub counts: Vec<usize>,
    /// For each pair a ≤ b of each element, its start in the buffer.
    pub slots: Vec<usize>,
}

/// The nodes of one set that a chunk touches.
#[derive(Default)]
pub(crate) struct NodeList {
    pub set: usize,
    pub size: usize,
    /// Ascending.
    pub nodes: Vec<u32>,
}

/// The blocks of one part that a chunk touches.
#[derive(Default)]
pub(crate) struct BlockList {
    pub sets: [usize; 2],
    pub shape: [usize; 2],
    /// Whether its buffer holds the first eight numbers of every block, and then every ninth.
    /// Adding to a 3×3 block then touches one whole cache line and one number.
    pub split: bool,
    /// Whether its energy is quadratic.
    pub quadratic: bool,
    /// `row << 32 | column`, ascending.
    pub keys: Vec<u64>,
}

impl BlockList {
    pub fn block_len(&self) -> usize {
        self.shape[0] * self.shape[1]
    }

    /// The numbers of its blocks, and of one more that takes the spare lanes, in whole cache lines.
    pub fn buffer_len(&self) -> usize {
        (self.keys.len() + 1).next_multiple_of(8) * self.block_len()
    }
}

/// Neighbouring elements that one thread sums without touching any other's memory.
#[derive(Default)]
pub(crate) struct Chunk {
    /// Its elements, by their place in the user's connectivity.
    pub ids: Vec<u32>,
    /// One for each set that it touches.
    pub nodes: Vec<NodeList>,
    /// One for each part of the matrix that it touches.
    pub blocks: Vec<BlockList>,
    pub node_slots: Map<Slots>,
    /// One for each list of blocks.
    pub block_slots: Vec<BlockMap>,
    /// In the place of those two, for elements of any size.
    pub member_slots: MemberMap,
}

impl Chunk {
    /// The numbers that its blocks need while they are summed, one list after another.
    pub fn buffer_len(&self) -> usize {
        self.blocks.iter().map(BlockList::buffer_len).sum()
    }
}

/// A node of a set, as `[set, node]`.
pub(crate) type Place = [usize; 2];

/// Lists these blocks of the upper triangle, and says where each lies in the lists' buffer.
pub(crate) fn list_blocks(blocks: &[[Place; 2]], layout: &Layout) -> (Vec<BlockList>, Vec<usize>) {
    let key = |[a, b]: [Place; 2]| ([a[0], b[0]], (a[1] as u64) << 32 | b[1] as u64);
    let mut sorted = Vec::from_iter(blocks.iter().map(|&block| key(block)).zip(0..));
    sorted.sort_unstable();
    let (mut slots, mut start) = (vec![0; blocks.len()], 0);
    let mut lists = Vec::new();
    for part in sorted.chunk_by(|a, b| a.0.0 == b.0.0) {
        let sets = part[0].0.0;
        let shape = sets.map(|set| layout.sets[set].size);
        let mut list = BlockList {
            sets,
            shape,
            ..BlockList::default()
        };
        for same in part.chunk_by(|a, b| a.0 == b.0) {
            let slot = start + list.keys.len() * list.block_len();
            same.iter()
                .for_each(|&(_, block): &(_, usize)| slots[block] = slot);
            list.keys.push(same[0].0.1);
        }
        start += list.buffer_len();
        lists.push(list);
    }
    (lists, slots)
}
