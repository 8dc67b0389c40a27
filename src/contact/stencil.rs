//! Elements that see their nodes only through a few weighted sums, laid out for a kernel.

use super::anchor::Anchor;
use super::{GRAIN, Vec3};
use crate::nalgebra::SMatrix;
use symx_runtime::__private::map as each_task;

/// The nodes of two bodies.
const WIDEST: usize = 8;

/// `K` vectors, each a constant plus a weighted sum of the same nodes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stencil<const K: usize> {
    /// The nodes that have a weight.
    pub count: usize,
    nodes: [u32; WIDEST],
    weights: [[f64; WIDEST]; K],
    offsets: [Vec3; K],
}

impl<const K: usize> Stencil<K> {
    pub fn new() -> Self {
        Self {
            count: 0,
            nodes: [0; WIDEST],
            weights: [[0.0; WIDEST]; K],
            offsets: [Vec3::zeros(); K],
        }
    }

    /// Adds `anchor` to each vector, times that vector's weight.
    #[inline(always)]
    pub fn add_to_all(&mut self, weights: [f64; K], anchor: &Anchor) {
        match *anchor {
            Anchor::Node(node) => self.add_node(weights, 1.0, node),
            Anchor::Fixed(value) => {
                for (offset, weight) in self.offsets.iter_mut().zip(weights) {
                    *offset += value * weight;
                }
            }
            Anchor::Carried {
                first,
                weights: shares,
            } => {
                for (node, share) in (first..).zip(shares) {
                    self.add_node(weights, share, node);
                }
            }
        }
    }

    /// Adds `weight` times `anchor` to vector `k`.
    #[inline]
    pub fn add(&mut self, k: usize, weight: f64, anchor: &Anchor) {
        let mut weights = [0.0; K];
        weights[k] = weight;
        self.add_to_all(weights, anchor);
    }

    /// Adds `to − from` to vector `k`.
    #[inline]
    pub fn add_difference(&mut self, k: usize, to: &Anchor, from: &Anchor) {
        self.add(k, 1.0, to);
        self.add(k, -1.0, from);
    }

    #[inline(always)]
    fn add_node(&mut self, weights: [f64; K], share: f64, node: u32) {
        if share != 0.0 && weights != [0.0; K] {
            let known = self.nodes[..self.count].iter().position(|&n| n == node);
            let slot = known.unwrap_or(self.count);
            self.count = self.count.max(slot + 1);
            self.nodes[slot] = node;
            for (of_vector, weight) in self.weights.iter_mut().zip(weights) {
                of_vector[slot] += weight * share;
            }
        }
    }
}

/// The elements of one kernel: stencils of `N` nodes, each with data for the kernel and a note.
#[derive(Clone, Debug)]
pub(crate) struct Stencils<const N: usize, const K: usize, Data, Note = ()> {
    pub nodes: Vec<[u32; N]>,
    pub weights: Vec<SMatrix<f64, N, K>>,
    pub offsets: Vec<SMatrix<f64, 3, K>>,
    pub data: Vec<Data>,
    pub notes: Vec<Note>,
}

impl<const N: usize, const K: usize, Data, Note> Default for Stencils<N, K, Data, Note> {
    fn default() -> Self {
        Self {
            nodes: Vec::new(),
            weights: Vec::new(),
            offsets: Vec::new(),
            data: Vec::new(),
            notes: Vec::new(),
        }
    }
}

/// The first vector of one element, whatever its number of nodes.
pub(crate) struct Sum<'a> {
    pub nodes: &'a [u32],
    weights: &'a [f64],
    offset: Vec3,
}

impl Sum<'_> {
    /// How it changes if the nodes move by `steps`.
    #[inline]
    pub fn change(&self, steps: &[Vec3]) -> Vec3 {
        let terms = self.nodes.iter().zip(self.weights);
        terms
            .map(|(&node, &weight)| steps[node as usize] * weight)
            .sum()
    }

    #[inline]
    pub fn at(&self, nodes: &[Vec3]) -> Vec3 {
        self.change(nodes) + self.offset
    }
}

impl<const N: usize, const K: usize, Data: Send, Note: Send> Stencils<N, K, Data, Note> {
    pub fn clear(&mut self) {
        self.nodes.clear();
        self.weights.clear();
        self.offsets.clear();
        self.data.clear();
        self.notes.clear();
    }

    /// Keeps the elements that `stays` accepts by their note.
    pub fn retain(&mut self, stays: impl Fn(&Note) -> bool) {
        fn sift<T>(list: &mut Vec<T>, flags: &[bool]) {
            let mut flags = flags.iter();
            list.retain(|_| flags.next() == Some(&true));
        }
        let flags = Vec::from_iter(self.notes.iter().map(stays));
        sift(&mut self.nodes, &flags);
        sift(&mut self.weights, &flags);
        sift(&mut self.offsets, &flags);
        sift(&mut self.data, &flags);
        sift(&mut self.notes, &flags);
    }

    /// Becomes the elements of all `pieces`.
    pub fn concatenate<'a>(&mut self, pieces: impl Iterator<Item = &'a Self>)
    where
        Data: Copy + 'a,
        Note: Copy + 'a,
    {
        self.clear();
        pieces.for_each(|piece| self.append(piece));
    }

    /// Copies the elements of `other` to the end.
    pub fn append(&mut self, other: &Self)
    where
        Data: Copy,
        Note: Copy,
    {
        self.nodes.extend_from_slice(&other.nodes);
        self.weights.extend_from_slice(&other.weights);
        self.offsets.extend_from_slice(&other.offsets);
        self.data.extend_from_slice(&other.data);
        self.notes.extend_from_slice(&other.notes);
    }

    /// Appends an element with the first `K` vectors of a stencil, unless it has no node. Spare
    /// slots repeat a node, with no weight.
    #[inline(always)]
    pub fn push_noted<const ALL: usize>(&mut self, stencil: &Stencil<ALL>, data: Data, note: Note) {
        assert!(
            stencil.count <= N,
            "the stencil is too wide for this kernel"
        );
        if let Some(last) = stencil.count.checked_sub(1) {
            self.nodes
                .push(std::array::from_fn(|i| stencil.nodes[i.min(last)]));
            self.weights
                .push(SMatrix::from_fn(|i, k| stencil.weights[k][i]));
            self.offsets
                .push(SMatrix::from_fn(|i, k| stencil.offsets[k][i]));
            self.data.push(data);
            self.notes.push(note);
        }
    }

    /// Copies the elements that have a `free` node, and gives their places.
    pub fn near(&self, free: &[bool]) -> (Self, Vec<usize>)
    where
        Data: Copy,
        Note: Copy,
    {
        fn pick<T: Copy>(list: &[T], places: &[usize]) -> Vec<T> {
            places.iter().map(|&place| list[place]).collect()
        }
        let is_near = |&i: &usize| self.nodes[i].iter().any(|&node| free[node as usize]);
        let places = Vec::from_iter((0..self.nodes.len()).filter(is_near));
        let near = Self {
            nodes: pick(&self.nodes, &places),
            weights: pick(&self.weights, &places),
            offsets: pick(&self.offsets, &places),
            data: pick(&self.data, &places),
            notes: pick(&self.notes, &places),
        };
        (near, places)
    }

    /// Lets `change` work on every element, in parallel.
    pub fn update(&mut self, change: impl Fn(Sum<'_>, &mut Data, &mut Note) + Sync) {
        let (nodes, weights, offsets) = (&self.nodes, &self.weights, &self.offsets);
        let tasks = (self.data.chunks_mut(GRAIN)).zip(self.notes.chunks_mut(GRAIN));
        each_task(tasks, |task, (data, notes)| {
            for (i, (data, note)) in (task * GRAIN..).zip(data.iter_mut().zip(notes)) {
                let sum = Sum {
                    nodes: &nodes[i],
                    weights: &weights[i].data.0[0],
                    offset: offsets[i].data.0[0].into(),
                };
                change(sum, data, note);
            }
        });
    }
}

impl<const N: usize, const K: usize, Data: Send> Stencils<N, K, Data> {
    pub fn push(&mut self, stencil: &Stencil<K>, data: Data) {
        self.push_noted(stencil, data, ());
    }

    /// The same, and returns the element's place if it has any node.
    pub fn place(&mut self, stencil: &Stencil<K>, data: Data) -> Option<usize> {
        let place = self.data.len();
        self.push(stencil, data);
        (place < self.data.len()).then_some(place)
    }
}
