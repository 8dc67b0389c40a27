//! A chain of scalar nodes, of which the last rank of three has nothing.

use symx::prelude::*;
use symx::{Dofs, Error, Report};
use symx_petsc::{Cluster, Numbering};

pub const LINKS: usize = 400;

energy! {
    fn link(#[dof] u: [Scalar; 2], k: Scalar) -> Scalar {
        0.5 * k * (u[1] - u[0]).powi(2)
    }
}

pub struct Chain {
    pub u: Vec<f64>,
    /// Each node's place along the whole chain.
    pub places: Vec<usize>,
    pub links: Vec<[u32; 2]>,
    pub stiffness: Vec<f64>,
    pub held: Vec<u32>,
    pub owned: Vec<u32>,
    pub extras: Vec<[f64; 2]>,
}

pub struct Spread {
    pub problem: Problem<Chain>,
    pub u: Dofs<1>,
    pub chain: Chain,
    pub numbering: Numbering,
}

impl Spread {
    /// The links of stiffness `k`, with u = `start` of each place. Global numbers fall, with gaps.
    pub fn new(cluster: &Cluster, k: f64, start: impl Fn(usize) -> f64) -> Self {
        let places = match cluster.rank() {
            0 => Vec::from_iter(0..=150),
            1 => Vec::from_iter((150..=LINKS).rev()),
            _ => Vec::new(),
        };
        let numbers = places.iter().map(|&place| u64::MAX - 1000 * place as u64);
        let numbering = Numbering::new(cluster, numbers.collect()).unwrap();
        let links = Vec::from_iter((1..places.len() as u32).map(|node| [node - 1, node]));
        let chain = Chain {
            u: places.iter().map(|&place| start(place)).collect(),
            stiffness: vec![k; links.len()],
            held: Vec::new(),
            owned: numbering.owned().to_vec(),
            extras: Vec::new(),
            places,
            links,
        };
        let mut problem = Problem::<Chain>::new();
        let u = problem.add_dofs(|s| &s.u, |s| &mut s.u);
        problem.add(link::Energy, move |s| link::Inputs {
            u: u.at(&s.links),
            k: each(&s.stiffness),
        });
        problem.hold(u, |s| &s.held);
        Self {
            problem,
            u,
            chain,
            numbering,
        }
    }

    /// Holds the node at a place, if this rank has it.
    pub fn hold(&mut self, place: usize) {
        let node = self.chain.places.iter().position(|&own| own == place);
        self.chain.held.extend(node.map(|node| node as u32));
    }

    /// Both ends held, at 0 and at 1.
    pub fn stretched(cluster: &Cluster) -> Self {
        let mut spread = Self::new(cluster, 1.0, |place| f64::from(place == LINKS));
        spread.hold(0);
        spread.hold(LINKS);
        spread
    }

    pub fn solve(&mut self, cluster: &Cluster, newton: &Newton) -> Result<Report, Error> {
        cluster.minimize(
            newton,
            &mut self.problem,
            &mut self.chain,
            &[&self.numbering],
        )
    }

    #[track_caller]
    pub fn assert_is(&self, tolerance: f64, exact: impl Fn(usize) -> f64) {
        for (&place, u) in self.chain.places.iter().zip(&self.chain.u) {
            assert!(
                (u - exact(place)).abs() <= tolerance,
                "{u} at {place}, for {}",
                exact(place)
            );
        }
    }
}
