//! A stretched and twisted block of rubber: the workload of `stretch`, its tests and the benchmarks.
#![allow(dead_code, reason = "each user takes only a part")]

pub mod energy;
pub mod input;
pub mod reference;

use std::f64::consts::FRAC_PI_4;

use symx::Dofs;
use symx::mesh::{CellKind, Error, Mesh};
use symx::prelude::*;

pub const YOUNG: f64 = 1e6;
pub const POISSON: f64 = 0.45;
/// The stiffness that keeps a held node where it starts.
const PENALTY: f64 = 1e9;
/// The static solve ends when no force is larger.
pub const TOLERANCE: f64 = 1e-2;

/// A tet mesh that runs from 0 to 1 along one axis, stretched by half and twisted by 45° along it.
#[derive(Clone)]
pub struct Body {
    pub mesh: Mesh,
    pub x: Vec<[f64; 3]>,
    pub start: Vec<[f64; 3]>,
    pub held: Vec<u32>,
}

impl Body {
    /// Twists about the line through (½, ½, ½), and holds the nodes within `grip` of either end.
    pub fn new(mesh: Mesh, axis: usize, grip: f64) -> Self {
        let (i, j) = ((axis + 1) % 3, (axis + 2) % 3);
        let twist = |&rest: &[f64; 3]| {
            let (sin, cos) = (FRAC_PI_4 * rest[axis]).sin_cos();
            let (u, v, mut x) = (rest[i] - 0.5, rest[j] - 0.5, rest);
            (x[i], x[j], x[axis]) = (
                0.5 + cos * u - sin * v,
                0.5 + sin * u + cos * v,
                1.5 * rest[axis],
            );
            x
        };
        let start: Vec<_> = mesh.points().iter().map(twist).collect();
        let at_an_end = |&node: &u32| {
            let along = mesh.points()[node as usize][axis];
            along <= grip || along >= 1.0 - grip
        };
        let held = (0..start.len() as u32).filter(at_an_end).collect();
        Self {
            mesh,
            x: start.clone(),
            start,
            held,
        }
    }

    /// The unit cube with six tets of this order in each of `cells`³ cells, held by two faces.
    pub fn cube(order: usize, cells: usize) -> Result<Self, Error> {
        let kind = [CellKind::Tet4, CellKind::Tet10, CellKind::Tet20][order - 1];
        Ok(Self::new(Mesh::cuboid(kind, [1.0; 3], [cells; 3])?, 2, 0.0))
    }

    pub fn tets<const N: usize>(&self) -> &[[u32; N]] {
        self.mesh
            .cells()
            .expect("the energy was chosen for this mesh")
    }

    /// A problem in the positions, with no energy yet.
    pub fn unloaded() -> (Problem<Self>, Dofs<3>) {
        let mut problem = Problem::<Self>::new();
        let x = problem.add_dofs(|s| &s.x, |s| &mut s.x);
        (problem, x)
    }

    /// The elastic energy alone.
    pub fn elastic(&self) -> (Problem<Self>, Dofs<3>) {
        let (mut problem, x) = Self::unloaded();
        match self.mesh.kind().order() {
            1 => problem.add(energy::tet4::Energy, move |s| inputs!(tet4, x, s)),
            2 => problem.add(energy::tet10::Energy, move |s| inputs!(tet10, x, s)),
            _ => problem.add(energy::tet20::Energy, move |s| inputs!(tet20, x, s)),
        };
        (problem, x)
    }

    /// The elastic energy, and the penalty on the held nodes.
    pub fn statics(&self) -> Problem<Self> {
        let (mut problem, x) = self.elastic();
        problem.add(energy::hold::Energy, move |s| energy::hold::Inputs {
            x: x.at(&s.held),
            start: at(&s.start, &s.held),
            stiffness: all(PENALTY),
        });
        problem
    }
}

/// The inputs of one of the tet energies, which all have the same fields.
macro_rules! inputs {
    ($element:ident, $x:expr, $body:expr) => {
        $crate::twisted_cube::energy::$element::Inputs {
            x: $x.at($body.tets()),
            rest: symx::at($body.mesh.points(), $body.tets()),
            young: symx::all($crate::twisted_cube::YOUNG),
            poisson: symx::all($crate::twisted_cube::POISSON),
        }
    };
}
pub(crate) use inputs;
