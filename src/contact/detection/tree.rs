//! A hierarchy of moving boxes, and the parallel search for the leaves that meet.

use super::sieve::Sieve;
use crate::contact::Vec3;
use rayon::prelude::*;
use std::hint::{black_box, select_unpredictable};
use symx_runtime::__private::widest;
use wide::f32x4;

/// Marks a link as an item.
const LEAF: u32 = 1 << 31;
/// The search is cut into at least this many tasks, whatever the number of threads.
const TASKS: usize = 128;
/// The pairs of nodes that a task handles in one loop.
const BATCH: usize = 256;

/// A box that moves linearly, by its corners at the start and at the end.
///
/// Unlike the box around a whole sweep, it does not grow when neighbours travel together.
///
/// A fourth axis says whether it is fresh. There a fresh box is wide and a stale one inside out, so
/// two stale boxes never meet, and a union is fresh if any part is.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct MovingBox {
    low: [f32x4; 2],
    high: [f32x4; 2],
}

impl MovingBox {
    /// The box around a moving ball, rounded outwards.
    #[inline]
    pub fn around(start: &Vec3, end: &Vec3, radius: f64, fresh: bool) -> Self {
        let (width, radius) = (
            if fresh { 2.0 } else { -1.0 },
            radius as f32 + f32::MIN_POSITIVE,
        );
        let radii = f32x4::from_array([radius, radius, radius, width]);
        let corners = |x: &Vec3| {
            let center = f32x4::from_array([x.x as f32, x.y as f32, x.z as f32, 0.0]);
            // Each conversion and sum is off by at most half an epsilon of these two.
            let half = radii + (center.abs() + radii) * f32x4::splat(3.0 * f32::EPSILON);
            (center - half, center + half)
        };
        let (start, end) = (corners(start), corners(end));
        Self {
            low: [start.0, end.0],
            high: [start.1, end.1],
        }
    }

    #[inline]
    pub fn union(&self, other: &Self) -> Self {
        Self {
            low: [
                self.low[0].fast_min(other.low[0]),
                self.low[1].fast_min(other.low[1]),
            ],
            high: [
                self.high[0].fast_max(other.high[0]),
                self.high[1].fast_max(other.high[1]),
            ],
        }
    }

    /// Whether no side of one box stays beyond the other throughout.
    #[inline(always)]
    pub fn may_meet(&self, other: &Self) -> bool {
        let above = |t: usize| self.low[t].simd_gt(other.high[t]);
        let below = |t: usize| other.low[t].simd_gt(self.high[t]);
        !((above(0) & above(1)) | (below(0) & below(1))).any()
    }

    /// Whether the boxes overlap at one and the same time. The two ends nearly always decide that.
    #[inline(always)]
    fn meets(&self, other: &Self) -> bool {
        let gaps = |t: usize| {
            (self.low[t].simd_gt(other.high[t]) | other.low[t].simd_gt(self.high[t])).to_bitmask()
        };
        let may_meet = self.may_meet(other);
        // One number, since a branch on each part would be mispredicted.
        match black_box(u32::from(may_meet) * gaps(0) * gaps(1)) {
            0 => may_meet,
            _ => self.meets_in_between(other),
        }
    }

    /// Whether the last gap between boxes that may meet closes before the first opens.
    #[cold]
    fn meets_in_between(&self, other: &Self) -> bool {
        let times = |a: &Self, b: &Self| {
            let (from, to) = (a.low[0] - b.high[0], a.low[1] - b.high[1]);
            let time = from / (from - to);
            let opens = to.simd_gt(f32x4::ZERO).select(time, f32x4::ONE);
            (from.simd_gt(f32x4::ZERO) & time, opens)
        };
        let (ours, theirs) = (times(self, other), times(other, self));
        let (closes, opens) = (ours.0.fast_max(theirs.0), ours.1.fast_min(theirs.1));
        let (opens, [x, y, z, _]) = (opens + f32x4::splat(1e-5), closes.to_array());
        let late = |time: f32| f32x4::splat(time).simd_gt(opens);
        !(late(x) | late(y) | late(z)).any()
    }

    fn size(&self) -> f32 {
        let [x, y, z, _] = (self.high[0] - self.low[0]).to_array();
        x + y + z
    }

    /// One of the six coordinates of the starting box's corners.
    fn corner(&self, k: usize) -> f32 {
        (if k < 3 { self.low[0] } else { self.high[0] }).to_array()[k % 3]
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Node {
    bounds: MovingBox,
    size: f32,
    /// An item with [`LEAF`], or how far on the second child is. The first child comes next.
    link: u32,
}

/// A binary tree over boxes, in preorder.
#[derive(Clone, Debug, Default)]
pub(super) struct Tree {
    nodes: Vec<Node>,
    /// The sum of the nodes' sizes when the tree was built.
    built_size: f64,
}

impl Tree {
    /// Fits the tree to at least one box. It is built anew only once it has become loose.
    pub fn fit(&mut self, boxes: &[MovingBox]) {
        let count = 2 * boxes.len() - 1;
        if self.nodes.len() != count || self.refit(boxes) > 1.25 * self.built_size {
            self.nodes.resize(count, Node::default());
            let mut items: Vec<u32> = (0..boxes.len() as u32).collect();
            build(&mut self.nodes, &mut items, boxes, 0);
            self.built_size = self.refit(boxes);
        }
    }

    pub fn bounds(&self) -> MovingBox {
        self.nodes[0].bounds
    }

    fn refit(&mut self, boxes: &[MovingBox]) -> f64 {
        let mut total = 0.0;
        for i in (0..self.nodes.len()).rev() {
            let link = self.nodes[i].link;
            let bounds = if link & LEAF != 0 {
                boxes[(link ^ LEAF) as usize]
            } else {
                self.nodes[i + 1]
                    .bounds
                    .union(&self.nodes[i + link as usize].bounds)
            };
            self.nodes[i] = Node {
                bounds,
                size: bounds.size(),
                link,
            };
            total += f64::from(self.nodes[i].size);
        }
        total
    }
}

/// Splits boxes as points in six dimensions, which parts large from small as it parts left from right.
fn build(nodes: &mut [Node], items: &mut [u32], boxes: &[MovingBox], depth: usize) {
    if let [item] = items {
        nodes[0].link = LEAF | *item;
        return;
    }
    let key = |item: u32, k: usize| boxes[item as usize].corner(k);
    let mut ranges = [(f32::INFINITY, f32::NEG_INFINITY); 6];
    for &item in &*items {
        for (k, range) in ranges.iter_mut().enumerate() {
            *range = (range.0.min(key(item, k)), range.1.max(key(item, k)));
        }
    }
    let width = |k: usize| ranges[k].1 - ranges[k].0;
    let k = (1..6).fold(0, |best, k| if width(k) > width(best) { k } else { best });
    let middle = ranges[k].0 + 0.5 * width(k);
    let mut split = 0;
    for i in 0..items.len() {
        if key(items[i], k) < middle {
            items.swap(i, split);
            split += 1;
        }
    }
    // The median bounds the depth for any input.
    if split == 0 || split == items.len() || depth > 48 {
        split = items.len() / 2;
        items.select_nth_unstable_by(split, |&a, &b| key(a, k).total_cmp(&key(b, k)));
    }
    nodes[0].link = 2 * split as u32;
    let parallel = items.len() > 4096;
    let (left, right) = items.split_at_mut(split);
    let (first, second) = nodes[1..].split_at_mut(2 * split - 1);
    let mut first = || build(first, left, boxes, depth + 1);
    let mut second = || build(second, right, boxes, depth + 1);
    if parallel {
        rayon::join(first, second);
    } else {
        first();
        second();
    }
}

/// The pairs of nodes that were found to meet.
#[derive(Default)]
struct Meetings {
    /// Those of two leaves, as their items.
    leaves: Sieve<[u32; 2]>,
    inner: Sieve<[u32; 2]>,
    tests: u64,
}

impl Meetings {
    #[inline(always)]
    fn consider(&mut self, [a, b]: [&[Node]; 2], [i, j]: [u32; 2]) {
        let (p, q) = (&a[i as usize], &b[j as usize]);
        let (meets, are_leaves) = (p.bounds.meets(&q.bounds), p.link & q.link & LEAF != 0);
        let items = [p.link ^ LEAF, q.link ^ LEAF];
        (self.leaves).push_if(meets & are_leaves & !std::ptr::eq(p, q), items);
        self.inner.push_if(meets & !are_leaves, [i, j]);
        self.tests += 1;
    }

    /// Considers the children of the larger node of each pair. No pair waits for another's result.
    fn descend(&mut self, trees: [&[Node]; 2], pairs: &[[u32; 2]]) {
        widest!(for &[i, j] in pairs {
            let (p, q) = (&trees[0][i as usize], &trees[1][j as usize]);
            let first = (q.link & LEAF != 0) | ((p.link & LEAF == 0) & (p.size > q.size));
            let (i_far, j_far) = (i.wrapping_add(p.link), j.wrapping_add(q.link));
            let mut near = select_unpredictable(first, [i + 1, j], [i, j + 1]);
            let mut far = select_unpredictable(first, [i_far, j], [i, j_far]);
            if std::ptr::eq(p, q) {
                (near, far) = ([i + 1; 2], [i_far; 2]);
                self.consider(trees, [i + 1, i_far]);
            }
            self.consider(trees, near);
            self.consider(trees, far);
        });
    }
}

/// Calls `visit(memory, trees, items, found)` with every two items whose boxes meet, some at a
/// time, in each pair of trees (a tree may pair with itself). Appends the finds to `all` in a
/// fixed order, and returns the box tests made.
pub(super) fn search<M: Default, T: Send>(
    trees: &[Tree],
    pairs: &[[usize; 2]],
    all: &mut Vec<T>,
    visit: impl Fn(&mut M, [usize; 2], &[[u32; 2]], &mut Vec<T>) + Sync,
) -> u64 {
    let nodes = |[a, b]: [usize; 2]| [&trees[a].nodes[..], &trees[b].nodes[..]];
    let (mut met, mut memory, mut tasks) = (Meetings::default(), M::default(), Vec::new());
    let mut file = |met: &mut Meetings, pair: [usize; 2], tasks: &mut Vec<_>| {
        visit(&mut memory, pair, met.leaves.take(), all);
        tasks.extend(met.inner.take().iter().map(|&at| (pair, at)));
    };
    for &pair in pairs {
        met.consider(nodes(pair), [0, 0]);
        file(&mut met, pair, &mut tasks);
    }
    for _ in 0..12 {
        if tasks.len() >= TASKS {
            break;
        }
        for (pair, at) in std::mem::take(&mut tasks) {
            met.descend(nodes(pair), &[at]);
            file(&mut met, pair, &mut tasks);
        }
    }
    let start = || (Meetings::default(), M::default(), Vec::new());
    let results: Vec<_> = (tasks.into_par_iter())
        .map_init(start, |(met, memory, pending), (pair, at)| {
            let mut found = Vec::new();
            pending.push(at);
            while !pending.is_empty() {
                let rest = pending.len().saturating_sub(BATCH);
                met.descend(nodes(pair), &pending[rest..]);
                pending.truncate(rest);
                pending.extend_from_slice(met.inner.take());
                if pending.is_empty() || met.leaves.len() >= BATCH {
                    visit(memory, pair, met.leaves.take(), &mut found);
                }
            }
            (found, std::mem::take(&mut met.tests))
        })
        .collect();
    for (found, tests) in results {
        all.extend(found);
        met.tests += tests;
    }
    met.tests
}
