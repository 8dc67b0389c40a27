//! Finds which nodes of different ranks are the same, and gives each an owner.

use crate::Cluster;
use std::collections::HashMap;
use symx::Error;

/// The global number of each of this rank's nodes, in one set of DoFs.
///
/// Nodes with the same number on several ranks are copies of one node. The lowest of those ranks
/// *owns* it. The numbers may have any gaps and any order.
#[derive(Clone, Debug)]
pub struct Numbering {
    numbers: Vec<u64>,
    owned: Vec<u32>,
    /// Each node's owner, and its place among the nodes that the owner owns.
    pub(crate) homes: Vec<[u32; 2]>,
    /// How many nodes each rank owns.
    pub(crate) counts: Vec<usize>,
}

/// Asks one rank about each number, and returns the replies in the same order. `reply` is called
/// with the asking rank and the number, the lower ranks first.
fn ask(
    cluster: &Cluster,
    questions: &[(usize, u64)],
    mut reply: impl FnMut(usize, u64) -> u32,
) -> Result<Vec<u32>, Error> {
    let mut lists = vec![Vec::new(); cluster.ranks()];
    questions
        .iter()
        .for_each(|&(rank, number)| lists[rank].push(number));
    let asked = cluster.exchange(&lists)?.into_iter().enumerate();
    let replies = asked
        .map(|(rank, list)| Vec::from_iter(list.into_iter().map(|number| reply(rank, number))));
    let replies = cluster.exchange(&Vec::from_iter(replies))?;
    let mut replies = Vec::from_iter(replies.into_iter().map(Vec::into_iter));
    Ok(questions
        .iter()
        .filter_map(|&(rank, _)| replies[rank].next())
        .collect())
}

impl Numbering {
    /// Takes in a number for each of this rank's nodes. All ranks must call it.
    ///
    /// # Errors
    /// If one rank has the same number twice.
    pub fn new(cluster: &Cluster, numbers: Vec<u64>) -> Result<Self, Error> {
        let mut nodes = HashMap::with_capacity(numbers.len());
        let twice = (0_u32..).zip(&numbers).find_map(|(node, &number)| {
            let other = nodes.insert(number, node)?;
            Some(format!(
                "nodes {other} and {node} both have the global number {number}"
            ))
        });
        cluster.agree(twice.map_or(Ok(()), Err))?;

        // A hash of the number picks the rank that keeps its record, so no rank keeps them all.
        let keeper = |number: u64| {
            (number.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize % cluster.ranks()
        };
        let questions = Vec::from_iter(numbers.iter().map(|&number| (keeper(number), number)));
        let mut records = HashMap::new();
        let owners = ask(cluster, &questions, |rank, number| {
            *records.entry(number).or_insert(rank as u32)
        })?;

        let is_own = |node: &u32| owners[*node as usize] as usize == cluster.rank();
        let owned = Vec::from_iter((0..numbers.len() as u32).filter(is_own));
        let questions = Vec::from_iter(
            owners
                .iter()
                .zip(&numbers)
                .map(|(&owner, &number)| (owner as usize, number)),
        );
        let places = ask(cluster, &questions, |_, number| {
            owned.partition_point(|&node| node < nodes[&number]) as u32
        })?;
        let counts = cluster.gather(owned.len() as f64)?;
        Ok(Self {
            homes: owners
                .into_iter()
                .zip(places)
                .map(<[u32; 2]>::from)
                .collect(),
            counts: counts.into_iter().map(|count| count as usize).collect(),
            numbers,
            owned,
        })
    }

    /// The global number of each of this rank's nodes.
    pub fn numbers(&self) -> &[u64] {
        &self.numbers
    }

    /// The nodes that this rank owns, in ascending order. Bind an energy of single nodes to these,
    /// so that each node counts once.
    pub fn owned(&self) -> &[u32] {
        &self.owned
    }

    /// The number of different nodes on all ranks.
    pub fn total(&self) -> usize {
        self.counts.iter().sum()
    }
}
