//! Finds the few nodes that hold most of the imbalance, with their surroundings.
//!
//! A node's *heat* is Σ g²/k over its forces g and stiffnesses k. It has the unit of an energy,
//! whatever those of the DoFs are.

use crate::matrix::Bcrs;

/// A region takes in the hottest nodes until this share of the heat is left, or its work is too much.
const REST: f64 = 0.05;
/// The least share of the heat, and the most of the work, that a region may have.
const LEAST_HEAT: f64 = 0.7;
const MOST_WORK: f64 = 0.2;
/// The work for a block of each layer. Those of contacts are found and numbered anew in each step.
const WORK: [f64; 2] = [1.0, 5.0];
/// The rings of neighbours round a hot node.
const RINGS: usize = 3;
/// A node with so many times the mean number of neighbours, such as a rigid body's, is left out.
const HUB: usize = 10;
const COLD: u32 = u32::MAX;

pub fn heat(force: f64, stiffness: f64) -> f64 {
    match stiffness > 0.0 {
        true => force * (force / stiffness),
        false => 0.0,
    }
}

/// A region of the mesh.
pub struct HotSpots {
    /// A flag for each node of each set in turn.
    pub nodes: Vec<bool>,
    /// The heat within it, and of all other nodes.
    pub inside: f64,
    pub outside: f64,
}

impl HotSpots {
    /// The region for a `gradient`, if a small one holds most of the heat.
    pub fn find(matrix: &Bcrs, gradient: &[f64], stiffness: &[f64]) -> Option<Self> {
        let mut heats = Vec::with_capacity(matrix.layout.nodes());
        for set in &matrix.layout.sets {
            let own =
                |first: usize| (first..first + set.size).map(|i| heat(gradient[i], stiffness[i]));
            heats.extend(
                set.range()
                    .step_by(set.size)
                    .map(|first| own(first).sum::<f64>()),
            );
        }
        let total: f64 = heats.iter().sum();
        let hottest = hottest(&heats, total)?;
        let ranks = spread(matrix, &hottest);

        // A block is paid for with the hotter of its nodes.
        let (mut works, mut all) = (vec![0.0; hottest.len()], 0.0);
        for (layer, work) in matrix.layers.iter().zip(WORK) {
            layer.each_row(&matrix.layout, |a, first, columns| {
                all += work * columns.len() as f64;
                for &b in columns {
                    let rank = ranks[a].min(ranks[first + b as usize]);
                    if rank != COLD {
                        works[rank as usize] += work;
                    }
                }
            });
        }
        let mut budget = MOST_WORK * all;
        let affordable = works.iter().take_while(|&work| {
            budget -= work;
            budget >= 0.0
        });
        let beyond = affordable.count();
        let nodes = Vec::from_iter(ranks.iter().map(|&rank| (rank as usize) < beyond));
        let mut sums = [0.0; 2];
        (heats.iter().zip(&nodes)).for_each(|(heat, &is_hot)| sums[usize::from(is_hot)] += heat);
        let [outside, inside] = sums;
        (inside >= LEAST_HEAT * total).then_some(Self {
            nodes,
            inside,
            outside,
        })
    }
}

/// The hot nodes, hottest first, unless they hold too little to look further.
fn hottest(heats: &[f64], total: f64) -> Option<Vec<usize>> {
    let warm = 2.0 * total / heats.len() as f64;
    let mut order = Vec::from_iter((0..heats.len()).filter(|&node| heats[node] > warm));
    order.sort_unstable_by(|&a, &b| heats[b].total_cmp(&heats[a]).then(a.cmp(&b)));
    order.truncate((MOST_WORK * heats.len() as f64) as usize / RINGS);
    let mut left = total;
    order.retain(|&node| {
        let is_needed = left > REST * total;
        left -= heats[node];
        is_needed
    });
    (total - left > 0.5 * LEAST_HEAT * total).then_some(order)
}

/// For each node, the first place among the `hottest` of any that is within the rings.
fn spread(matrix: &Bcrs, hottest: &[usize]) -> Vec<u32> {
    let (layout, count) = (&matrix.layout, matrix.layout.nodes());
    let mut degrees = vec![0; count];
    for layer in &matrix.layers {
        layer.each_row(layout, |a, first, columns| {
            degrees[a] += columns.len();
            columns
                .iter()
                .for_each(|&b| degrees[first + b as usize] += 1);
        });
    }
    let most = HUB * 2 * matrix.stored_blocks() / count;
    let hubs = Vec::from_iter((0..count).filter(|&node| degrees[node] > most));
    let mut ranks = vec![COLD; count];
    (0..)
        .zip(hottest)
        .for_each(|(rank, &node)| ranks[node] = rank);
    for ring in 0..=RINGS {
        hubs.iter().for_each(|&hub| ranks[hub] = COLD);
        let before = ranks.clone();
        for layer in matrix.layers.iter().filter(|_| ring < RINGS) {
            layer.each_row(layout, |a, first, columns| {
                let others = columns.iter().map(|&b| first + b as usize);
                let own = before[a];
                ranks[a] = others
                    .clone()
                    .fold(ranks[a], |least, b| least.min(before[b]));
                if own != COLD {
                    others.for_each(|b| ranks[b] = ranks[b].min(own));
                }
            });
        }
    }
    ranks
}
