//! The fewest affine nodes that separate the DoFs from the non-linear part of an energy: a minimum
//! vertex cut, by augmenting paths.

use crate::derivative::Deriver;
use crate::graph::{Id, Node};

/// The leaves that a non-linear function is differentiated by.
pub(super) struct Cut {
    /// The affine ones: of all smallest cuts, the nearest to the energy, such as F.
    pub(super) nodes: Vec<Id>,
    /// Of all smallest cuts, the nearest to the DoFs, such as an element's edges.
    pub(super) first: Vec<Id>,
    /// The fixed sums.
    pub(super) sums: Vec<Id>,
    /// Whether `nodes` are the DoFs themselves, as no cut is smaller.
    pub(super) is_plain: bool,
}

impl Cut {
    pub(super) fn at(nodes: Vec<Id>, sums: Vec<Id>) -> Self {
        Self {
            first: nodes.clone(),
            nodes,
            sums,
            is_plain: false,
        }
    }

    /// The smallest cut under `frontier`, the affine nodes that non-linear ones read.
    pub(super) fn smallest(deriver: &mut Deriver, frontier: &[Id], sums: Vec<Id>) -> Self {
        const WIDE: u32 = u32::MAX / 2;
        let cone = deriver.cone(frontier, |_, _| true);
        // Node k is an edge of capacity 1 from vertex 2k to vertex 2k + 1.
        let entry = |id: &Id| 2 * cone.partition_point(|other| other < id);
        let (source, sink) = (2 * cone.len(), 2 * cone.len() + 1);
        let mut network = Network {
            edges: Vec::new(),
            leaving: vec![Vec::new(); sink + 1],
        };
        let (mut dofs, mut sources) = (Vec::new(), Vec::new());
        for (k, &id) in cone.iter().enumerate() {
            network.connect(2 * k, 2 * k + 1, 1);
            if matches!(deriver.graph.node(id), Node::Input(_)) {
                network.connect(source, 2 * k, WIDE);
                dofs.push(id);
            }
            deriver.push_sources(id, &mut sources);
            for x in sources.drain(..) {
                network.connect(entry(&x) + 1, 2 * k, WIDE);
            }
        }
        for id in frontier {
            network.connect(entry(id) + 1, sink, WIDE);
        }
        let mut flow = 0;
        while flow < dofs.len() && network.augment(source, sink) {
            flow += 1;
        }
        if flow == dofs.len() {
            return Self {
                is_plain: true,
                ..Self::at(dofs, sums)
            };
        }
        let border = |start: usize, backwards: bool| -> Vec<Id> {
            let reached = network.search(start, backwards, None);
            let (near, far) = (usize::from(backwards), usize::from(!backwards));
            let crossed =
                |k: &usize| reached[2 * k + near].is_some() && reached[2 * k + far].is_none();
            (0..cone.len()).filter(crossed).map(|k| cone[k]).collect()
        };
        Self {
            nodes: border(sink, true),
            first: border(source, false),
            sums,
            is_plain: false,
        }
    }
}

struct Network {
    /// Each edge's end and remaining capacity. Edge `e ^ 1` is the reverse of `e`.
    edges: Vec<(usize, u32)>,
    leaving: Vec<Vec<usize>>,
}

impl Network {
    fn connect(&mut self, from: usize, to: usize, capacity: u32) {
        self.leaving[from].push(self.edges.len());
        self.leaving[to].push(self.edges.len() + 1);
        self.edges.extend([(to, capacity), (from, 0)]);
    }

    /// For each vertex that flow can reach from `start` (or come from), the edge it was found by.
    fn search(&self, start: usize, backwards: bool, goal: Option<usize>) -> Vec<Option<usize>> {
        let mut found = vec![None; self.leaving.len()];
        found[start] = Some(usize::MAX);
        let mut pending = vec![start];
        while let Some(vertex) = pending.pop().filter(|&vertex| Some(vertex) != goal) {
            for &edge in &self.leaving[vertex] {
                let end = self.edges[edge].0;
                if found[end].is_none() && self.edges[edge ^ usize::from(backwards)].1 > 0 {
                    found[end] = Some(edge);
                    pending.push(end);
                }
            }
        }
        found
    }

    /// Sends one more unit, if it can.
    fn augment(&mut self, source: usize, sink: usize) -> bool {
        let found = self.search(source, false, Some(sink));
        let mut vertex = sink;
        while let Some(edge) = found[vertex].filter(|_| vertex != source) {
            self.edges[edge].1 -= 1;
            self.edges[edge ^ 1].1 += 1;
            vertex = self.edges[edge ^ 1].0;
        }
        vertex == source
    }
}
