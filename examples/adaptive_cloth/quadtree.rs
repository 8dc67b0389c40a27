//! A balanced quadtree over a square, whose leaves are fans of triangles without cracks.

use std::collections::HashMap;

/// A place on the finest lattice.
type Site = [i64; 2];

/// Anticlockwise round a cell: a corner, then the middle of a side.
const RING: [Site; 8] = [
    [-1, -1],
    [0, -1],
    [1, -1],
    [1, 0],
    [1, 1],
    [0, 1],
    [-1, 1],
    [-1, 0],
];

/// A square cell. It exists once its centre is a node.
#[derive(Clone, Copy)]
pub struct Cell {
    center: Site,
    half: i64,
}

impl Cell {
    fn towards(self, direction: Site, distance: i64) -> Site {
        [0, 1].map(|i| self.center[i] + direction[i] * distance)
    }

    fn children(self) -> [Self; 4] {
        [0, 2, 4, 6].map(|corner| Self {
            center: self.towards(RING[corner], self.half / 2),
            half: self.half / 2,
        })
    }
}

/// Its first nodes are the corners of the coarsest cells, row by row.
pub struct Quadtree {
    /// The side of the square, in sites.
    side: i64,
    roots: Vec<Cell>,
    nodes: HashMap<Site, u32>,
    /// For each node added since this was last emptied, the two ends of the edge that it halves.
    pub parents: Vec<[u32; 2]>,
}

impl Quadtree {
    /// `cells` × `cells` roots, each of which may be split `levels` deep.
    pub fn new(cells: usize, levels: u32) -> Self {
        let (cells, half) = (cells as i64, 1 << levels);
        let grid = |n: i64, first: i64| {
            (0..n * n).map(move |i| [i % n, i / n].map(|c| first + 2 * half * c))
        };
        let mut tree = Self {
            side: 2 * half * cells,
            roots: grid(cells, half)
                .map(|center| Cell { center, half })
                .collect(),
            nodes: grid(cells + 1, 0).zip(0..).collect(),
            parents: Vec::new(),
        };
        for root in tree.roots.clone() {
            tree.halve(root.towards(RING[0], half), root.towards(RING[4], half));
        }
        tree
    }

    fn halve(&mut self, a: Site, b: Site) {
        let (next, ends) = (self.nodes.len() as u32, [self.nodes[&a], self.nodes[&b]]);
        self.nodes
            .entry([0, 1].map(|i| (a[i] + b[i]) / 2))
            .or_insert_with(|| {
                self.parents.push(ends);
                next
            });
    }

    /// Splits a cell, after any larger neighbours, unless it is of the finest size.
    pub fn split(&mut self, cell: Cell) {
        let half = cell.half;
        if half == 1 {
            return;
        }
        for side in [1, 3, 5, 7] {
            let neighbour = cell.towards(RING[side], 2 * half);
            if neighbour.iter().all(|c| (0..self.side).contains(c))
                && !self.nodes.contains_key(&neighbour)
            {
                let center = neighbour.map(|c| c - c % (4 * half) + 2 * half);
                self.split(Cell {
                    center,
                    half: 2 * half,
                });
            }
            let corner = cell.towards(RING[side - 1], half);
            self.halve(corner, cell.towards(RING[(side + 1) % 8], half));
            self.halve(corner, cell.center);
        }
    }

    /// Each leaf with its fan of triangles, which passes through the nodes of smaller neighbours.
    pub fn leaves(&self) -> Vec<(Cell, Vec<[u32; 3]>)> {
        let (mut leaves, mut pending) = (Vec::new(), self.roots.clone());
        while let Some(cell) = pending.pop() {
            if cell.half > 1 && self.nodes.contains_key(&cell.children()[0].center) {
                pending.extend(cell.children());
                continue;
            }
            let ring: Vec<_> = RING
                .iter()
                .filter_map(|&to| self.nodes.get(&cell.towards(to, cell.half)))
                .collect();
            let fan = (0..ring.len()).map(|i| {
                [
                    self.nodes[&cell.center],
                    *ring[i],
                    *ring[(i + 1) % ring.len()],
                ]
            });
            leaves.push((cell, fan.collect()));
        }
        leaves
    }
}
