//! A Stable Neo-Hookean body of any of four elements, with held nodes and loads.

use symx::mesh::{CellKind, Mesh};
use symx::prelude::*;

pub const KINDS: [CellKind; 4] = [
    CellKind::Tet4,
    CellKind::Tet10,
    CellKind::Tet20,
    CellKind::Hex8,
];
pub const YOUNG: f64 = 1e4;
pub const POISSON: f64 = 0.3;

energy! {
    use symx::models::elements::{hex8, tet4, tet10, tet20};
    use symx::models::materials::{lame, stable_neo_hookean};

    fn rubber(f: Mat3, moduli: Vec2) -> Scalar {
        let (mu, lambda) = lame(moduli[0], moduli[1]);
        stable_neo_hookean(f, mu, lambda)
    }

    fn linear_tet(#[dof] x: [Vec3; 4], rest: [Vec3; 4], moduli: Vec2) -> Scalar {
        tet4(x, rest, |f| rubber(f, moduli))
    }

    fn quadratic_tet(#[dof] x: [Vec3; 10], rest: [Vec3; 10], moduli: Vec2) -> Scalar {
        tet10(x, rest, |f| rubber(f, moduli))
    }

    fn cubic_tet(#[dof] x: [Vec3; 20], rest: [Vec3; 20], moduli: Vec2) -> Scalar {
        tet20(x, rest, |f| rubber(f, moduli))
    }

    fn trilinear_hex(#[dof] x: [Vec3; 8], rest: [Vec3; 8], moduli: Vec2) -> Scalar {
        hex8(x, rest, |f| rubber(f, moduli))
    }

    fn load(#[dof] x: Vec3, force: Vec3) -> Scalar {
        -force.dot(x)
    }
}

pub struct Body {
    pub mesh: Mesh,
    pub x: Vec<[f64; 3]>,
    /// The force on each node.
    pub forces: Vec<[f64; 3]>,
    nodes: Vec<u32>,
    held: Vec<u32>,
}

impl Body {
    /// The body at rest, held at the points that `held` picks.
    pub fn new(mesh: Mesh, held: impl Fn([f64; 3]) -> bool) -> Self {
        let x = mesh.points().to_vec();
        let nodes: Vec<_> = (0..x.len() as u32).collect();
        let held = nodes
            .iter()
            .copied()
            .filter(|&node| held(x[node as usize]))
            .collect();
        Self {
            forces: vec![[0.0; 3]; x.len()],
            mesh,
            x,
            nodes,
            held,
        }
    }

    /// The problem of a body whose cells are one of [`KINDS`].
    pub fn problem(&self) -> Problem<Self> {
        let mut problem = Problem::<Self>::new();
        let x = problem.add_dofs(|s| &s.x, |s| &mut s.x);
        problem.hold(x, |s| &s.held);
        problem.add(load::Energy, move |s| load::Inputs {
            x: x.at(&s.nodes),
            force: each(&s.forces),
        });
        macro_rules! add {
            ($element:ident, $nodes:literal) => {
                problem.add($element::Energy, move |s| {
                    let cells = s
                        .mesh
                        .cells::<$nodes>()
                        .expect("the energy was chosen by the cells");
                    $element::Inputs {
                        x: x.at(cells),
                        rest: at(s.mesh.points(), cells),
                        moduli: all([YOUNG, POISSON]),
                    }
                })
            };
        }
        match self.mesh.kind() {
            CellKind::Tet4 => add!(linear_tet, 4),
            CellKind::Tet10 => add!(quadratic_tet, 10),
            CellKind::Tet20 => add!(cubic_tet, 20),
            _ => add!(trilinear_hex, 8),
        };
        problem
    }
}
