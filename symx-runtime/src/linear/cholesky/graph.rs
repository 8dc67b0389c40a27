//! A graph with weights, its coarsening and its parts.

use crate::grouping::Lists;

/// Marks a node that has no partner or place yet.
const NONE: u32 = u32::MAX;

pub struct Graph {
    /// Each node's neighbours, once each, with the weight of the edge.
    pub edges: Lists<[u32; 2]>,
    pub weights: Vec<u32>,
}

impl Graph {
    pub fn len(&self) -> usize {
        self.weights.len()
    }

    #[inline(always)]
    pub fn neighbours(&self, node: usize) -> impl Iterator<Item = usize> {
        self.edges.of(node).iter().map(|edge| edge[0] as usize)
    }

    /// The graph among the nodes on one `side`, given each node's `place` among those of its side.
    pub fn part(&self, sides: &[u8], side: u8, places: &[u32]) -> Self {
        let mut edges = Lists::with_capacity(self.len() * 2 / 3, self.edges.total() * 2 / 3);
        for node in (0..self.len()).filter(|&node| sides[node] == side) {
            for other in self.neighbours(node).filter(|&other| sides[other] == side) {
                edges.push([places[other], 1]);
            }
            edges.end_list();
        }
        let weights = vec![1; edges.keys()];
        Self { edges, weights }
    }

    /// Merges pairs of nodes along heavy edges, up to the weight `heaviest`. Returns the smaller
    /// graph, and each node's place in it. The `seed` varies the pairs.
    pub fn coarsen(&self, heaviest: u32, seed: u32) -> (Self, Vec<u32>) {
        let (mut places, mut pairs) = (
            vec![NONE; self.len()],
            Vec::with_capacity(self.len() * 2 / 3),
        );
        for node in 0..self.len() {
            if places[node] != NONE {
                continue;
            }
            let (mut partner, mut best) = (node, 0);
            let (room, salt) = (
                heaviest.saturating_sub(self.weights[node]),
                node as u32 ^ seed,
            );
            for &[other, weight] in self.edges.of(node) {
                // Ties are broken at random, or a regular mesh would give long, thin nodes.
                let random = other
                    .wrapping_add(salt.wrapping_mul(0x85eb_ca6b))
                    .wrapping_mul(0x9e37_79b9);
                let score = u64::from(weight) << 32 | u64::from(random);
                let is_free =
                    places[other as usize] == NONE && self.weights[other as usize] <= room;
                if is_free && score > best {
                    (partner, best) = (other as usize, score);
                }
            }
            (places[node], places[partner]) = (pairs.len() as u32, pairs.len() as u32);
            pairs.push([node, partner]);
        }
        let mut edges = Lists::with_capacity(pairs.len(), self.edges.total() * 3 / 4);
        let (mut weights, mut sums) = (Vec::with_capacity(pairs.len()), vec![0; pairs.len()]);
        let mut touched = Vec::new();
        for (place, pair) in pairs.iter().enumerate() {
            let members = &pair[..1 + usize::from(pair[0] != pair[1])];
            let most = members
                .iter()
                .map(|&node| self.edges.of(node).len())
                .sum::<usize>();
            touched.resize(touched.len().max(most), 0);
            // The node itself counts as touched, so that it is not listed.
            sums[place] = 1;
            let mut count = 0;
            for &[other, weight] in members.iter().flat_map(|&node| self.edges.of(node)) {
                let other = places[other as usize];
                touched[count] = other;
                count += usize::from(sums[other as usize] == 0);
                sums[other as usize] += weight;
            }
            for &other in &touched[..count] {
                edges.push([other, std::mem::take(&mut sums[other as usize])]);
            }
            sums[place] = 0;
            edges.end_list();
            weights.push(members.iter().map(|&node| self.weights[node]).sum());
        }
        (Self { edges, weights }, places)
    }
}
