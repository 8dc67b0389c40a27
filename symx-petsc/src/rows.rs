//! Where each DoF of a rank lies in PETSc's vectors, in which each rank has one run of rows.

use crate::petsc::{Scatter, Vector, index};
use crate::{Cluster, Numbering};
use std::cell::RefCell;
use symx::__private::spread::{Fault, Link};
use symx::Error;

pub struct Rows<'c> {
    pub cluster: &'c Cluster,
    /// For each DoF of this rank: its row, and the rank that has that.
    pub indices: Vec<i32>,
    pub owners: Vec<u32>,
    owned: Vec<bool>,
    /// The DoFs of a node if all sets agree on it, and else 1.
    pub block: usize,
    /// The rows of this rank, and of all.
    pub counts: [usize; 2],
    exchange: RefCell<(Scatter<'c>, Vector<'c>)>,
}

/// Refuses numberings that do not fit the `shapes` of the DoF sets.
fn check(shapes: &[[usize; 2]], numberings: &[&Numbering]) -> Result<(), String> {
    if shapes.len() != numberings.len() {
        let (sets, given) = (shapes.len(), numberings.len());
        return Err(format!(
            "the problem has {sets} sets of DoFs, but there are {given} numberings"
        ));
    }
    for (set, (&[nodes, _], numbering)) in shapes.iter().zip(numberings).enumerate() {
        let given = numbering.numbers().len();
        if nodes != given {
            return Err(format!(
                "DoF set {set} has {nodes} nodes, but its numbering has {given}"
            ));
        }
    }
    Ok(())
}

impl<'c> Rows<'c> {
    /// The rows of DoF sets that each have so many nodes of so many DoFs.
    pub fn new(
        cluster: &'c Cluster,
        shapes: &[[usize; 2]],
        numberings: &[&Numbering],
    ) -> Result<Self, Error> {
        cluster.agree(check(shapes, numberings))?;
        let sets = || shapes.iter().map(|shape| shape[1]).zip(numberings);
        let shape = sets().map(|(size, numbering)| (size, &numbering.counts));
        cluster.same(
            &Vec::from_iter(shape),
            "sets of DoFs, or numberings in another order",
        )?;

        let rows_of = |rank: usize| {
            sets()
                .map(|(size, numbering)| size * numbering.counts[rank])
                .sum::<usize>()
        };
        let (mut starts, mut total) = (Vec::new(), 0);
        for rank in 0..cluster.ranks() {
            starts.push(total);
            total += rows_of(rank);
        }
        cluster.agree(index(total))?;
        let (mut indices, mut owners) = (Vec::new(), Vec::new());
        for (size, numbering) in sets() {
            for &[owner, place] in &numbering.homes {
                let first = starts[owner as usize] + size * place as usize;
                indices.extend((first..first + size).map(|row| row as i32));
                owners.extend(std::iter::repeat_n(owner, size));
            }
            (starts.iter_mut().zip(&numbering.counts))
                .for_each(|(start, count)| *start += size * count);
        }
        let block = sets()
            .map(|(size, _)| size)
            .reduce(|a, b| if a == b { a } else { 1 })
            .unwrap_or(1);
        let own = rows_of(cluster.rank());
        let exchange = Vector::new(&cluster.petsc, own, block)
            .and_then(|whole| Ok((Scatter::new(&cluster.petsc, &whole, &indices)?, whole)));
        Ok(Self {
            cluster,
            owned: owners
                .iter()
                .map(|&owner| owner as usize == cluster.rank())
                .collect(),
            indices,
            owners,
            block,
            counts: [own, total],
            exchange: RefCell::new(cluster.survive(exchange)?),
        })
    }

    /// The entries of a rank's `vector` that it owns, which are in the order of its rows.
    pub fn own<'a>(&'a self, vector: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        vector
            .iter()
            .zip(&self.owned)
            .filter(|(_, owned)| **owned)
            .map(|(&entry, _)| entry)
    }

    /// A vector of PETSc with the owners' entries.
    pub fn write(&self, vector: &[f64]) -> Result<Vector<'c>, Error> {
        let mut whole = self.exchange.borrow().1.like(&self.cluster.petsc)?;
        whole.with(|rows| {
            rows.iter_mut()
                .zip(self.own(vector))
                .for_each(|(row, entry)| *row = entry)
        })?;
        Ok(whole)
    }

    /// Sets all of a rank's DoFs from a vector of PETSc.
    pub fn read(&self, whole: &mut Vector<'c>, vector: &mut [f64]) -> Result<(), Error> {
        self.exchange.borrow_mut().0.read(whole, vector)
    }
}

impl Link for Rows<'_> {
    fn rank(&self) -> usize {
        self.cluster.rank()
    }

    fn owned(&self) -> &[bool] {
        &self.owned
    }

    fn meet(&self, numbers: [f64; 2], fault: Option<Fault>) -> Result<Vec<[f64; 2]>, Fault> {
        self.cluster.meet(numbers, fault)
    }

    fn add_copies(&self, vector: &mut [f64]) -> Result<(), Error> {
        let (scatter, whole) = &mut *self.exchange.borrow_mut();
        let outcome = scatter
            .sum(vector, whole)
            .and_then(|()| scatter.read(whole, vector));
        self.cluster.survive(outcome)
    }
}
