//! A hierarchy of moving boxes, and the parallel search for the leaves that meet.

use crate::contact::Vec3;
use rayon::prelude::*;
use wide::f32x4;

/// Marks a link as an item.
const LEAF: u32 = 1 << 31;
/// The search is cut into at least this many tasks, whatever the number of threads.
const TASKS: usize = 128;

/// A box that moves linearly, by its corners at the start and at the end. The fourth lane is 0.
///
/// Unlike the box around a whole sweep, it does not grow when neighbours travel together.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct MovingBox {
    low: [f32x4; 2],
    high: [f32x4; 2],
}

impl MovingBox {
    /// The box around a moving ball, rounded outwards.
    pub fn around(start: &Vec3, end: &Vec3, radius: f64) -> Self {
        let low = |x: f64| ((x - radius) as f32).next_down();
        let high = |x: f64| ((x + radius) as f32).next_up();
        Self {
            low: [start, end].map(|x| [low(x.x), low(x.y), low(x.z), 0.0].into()),
            high: [start, end].map(|x| [high(x.x), high(x.y), high(x.z), 0.0].into()),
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

    /// Whether the boxes overlap at one and the same time.
    #[inline]
    pub fn meets(&self, other: &Self) -> bool {
        let above = |t: usize| self.low[t].simd_gt(other.high[t]);
        let below = |t: usize| other.low[t].simd_gt(self.high[t]);
        if ((above(0) & above(1)) | (below(0) & below(1))).any() {
            return false;
        }
        !(above(0) | below(0)).any() || !(above(1) | below(1)).any() || self.meets_midway(other)
    }

    /// Whether the last gap closes before the first one opens.
    fn meets_midway(&self, other: &Self) -> bool {
        let (mut enter, mut leave) = (0.0_f32, 1.0_f32);
        for (a, b) in [(self, other), (other, self)] {
            let (from, to) = (a.low[0] - b.high[0], a.low[1] - b.high[1]);
            for (from, to) in from.to_array().into_iter().zip(to.to_array()) {
                if from > 0.0 {
                    enter = enter.max(from / (from - to));
                } else if to > 0.0 {
                    leave = leave.min(from / (from - to));
                }
            }
        }
        enter <= leave + 1e-5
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

/// Replaces a pair of nodes by the pairs of their children that meet, or returns it as two items.
#[inline]
fn descend(
    [a, b]: [&[Node]; 2],
    [i, j]: [usize; 2],
    tests: &mut u64,
    mut push: impl FnMut([usize; 2]),
) -> Option<[usize; 2]> {
    let (p, q) = (&a[i], &b[j]);
    let (p_leaf, q_leaf) = (p.link & LEAF != 0, q.link & LEAF != 0);
    let mut consider = |i: usize, j: usize| {
        *tests += 1;
        if a[i].bounds.meets(&b[j].bounds) {
            push([i, j]);
        }
    };
    if std::ptr::eq(p, q) {
        if !p_leaf {
            let (left, right) = (i + 1, i + p.link as usize);
            consider(right, right);
            consider(left, right);
            consider(left, left);
        }
    } else if p_leaf && q_leaf {
        return Some([p.link, q.link].map(|link| (link ^ LEAF) as usize));
    } else if q_leaf || (!p_leaf && p.size > q.size) {
        consider(i + p.link as usize, j);
        consider(i + 1, j);
    } else {
        consider(i, j + q.link as usize);
        consider(i, j + 1);
    }
    None
}

/// Calls `visit(trees, items, found)` once for each two items whose boxes meet, in each pair of
/// trees (a tree may pair with itself). Returns the finds in a fixed order, and the box tests made.
pub(super) fn search<T: Send>(
    trees: &[Tree],
    pairs: &[[usize; 2]],
    visit: impl Fn([usize; 2], [usize; 2], &mut Vec<T>) + Sync,
) -> (Vec<T>, u64) {
    let nodes = |pair: [usize; 2]| pair.map(|tree| &trees[tree].nodes[..]);
    let mut tests = 0;
    let mut tasks: Vec<_> = pairs.iter().map(|&pair| (pair, [0, 0])).collect();
    for _ in 0..12 {
        if tasks.len() >= TASKS {
            break;
        }
        for (pair, at) in std::mem::take(&mut tasks) {
            if descend(nodes(pair), at, &mut tests, |next| tasks.push((pair, next))).is_some() {
                tasks.push((pair, at));
            }
        }
    }
    let results: Vec<_> = tasks
        .into_par_iter()
        .map(|(pair, at)| {
            let (mut found, mut tests, mut stack) = (Vec::new(), 0, vec![at]);
            let nodes = nodes(pair);
            while let Some(at) = stack.pop() {
                if let Some(items) = descend(nodes, at, &mut tests, |next| stack.push(next)) {
                    visit(pair, items, &mut found);
                }
            }
            (found, tests)
        })
        .collect();
    let mut all = Vec::with_capacity(results.iter().map(|(found, _)| found.len()).sum());
    for (found, count) in results {
        all.extend(found);
        tests += count;
    }
    (all, tests)
}
