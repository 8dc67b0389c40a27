//! Eight static problems that are hard for a linear solver, each in its own way.

use symx::mesh::{CellKind, Mesh};
use symx::prelude::*;

energy! {
    use symx::models::cloth::{dihedral_bending, membrane_lame, neo_hookean_membrane, quadratic_bending};
    use symx::models::elements::{tet10, tet4, tri3};
    use symx::models::materials::{lame, linear, neo_hookean, symmetric_dirichlet};

    fn solid(#[dof] x: [Vec3; 4], rest: [Vec3; 4], young: Scalar) -> Scalar {
        let (mu, lambda) = lame(young, 0.3);
        tet4(x, rest, |f| neo_hookean(f, mu, lambda))
    }

    fn rubber(#[dof] x: [Vec3; 10], rest: [Vec3; 10]) -> Scalar {
        let (mu, lambda) = lame(1e6, 0.499);
        tet10(x, rest, |f| neo_hookean(f, mu, lambda))
    }

    fn steel(#[dof] displacement: [Vec3; 10], rest: [Vec3; 10]) -> Scalar {
        let (mu, lambda) = lame(2e11, 0.3);
        tet10(displacement, rest, |slope| linear(Mat3::identity() + slope, mu, lambda))
    }

    fn skin(#[dof] x: [Vec3; 3], rest: [Vec3; 3], young: Scalar, thickness: Scalar) -> Scalar {
        let (mu, lambda) = membrane_lame(young, 0.3, thickness);
        tri3(x, rest, |f| neo_hookean_membrane(f, mu, lambda))
    }

    fn fold(#[dof] x: [Vec3; 4], rest: [Vec3; 4]) -> Scalar {
        quadratic_bending(x, rest, 1e-5)
    }

    fn bend(#[dof] x: [Vec3; 4], rest: [Vec3; 4]) -> Scalar {
        dihedral_bending(x, rest, 1.0)
    }

    /// A force on each unit of `measure`, and the inertia of one time step.
    fn weight(#[dof] x: Vec3, start: Vec3, measure: Scalar, force: Vec3, inertia: Scalar) -> Scalar {
        let moved = x - start;
        measure * (0.5 * inertia * moved - force).dot(moved)
    }

    fn stretch(#[dof] uv: [Vec2; 3], rest: [Vec3; 3]) -> Scalar {
        tri3(uv, rest, |f| symmetric_dirichlet(f))
    }

    fn soap(#[dof] height: [Scalar; 3], rest: [Vec3; 3]) -> Scalar {
        let lifted = |k: usize| Vec3::new(rest[k].x, rest[k].y, height[k]);
        0.5 * (lifted(1) - lifted(0)).cross(lifted(2) - lifted(0)).norm()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Case {
    /// A soft cube of tet4 under a slanted weight.
    Block,
    /// The same with 27 balls inside that are 10,000 times as stiff.
    Composite,
    /// A nearly incompressible cube of tet10.
    Rubber,
    /// A steel cantilever of tet10, 40 times as long as it is thick. Its DoFs are displacements.
    Beam,
    /// One time step of a twisted cloth, which wrinkles.
    Cloth,
    /// A barrel roof, 2 mm thick.
    Shell,
    /// A hilly surface that is laid flat, with two DoFs in each node.
    Flatten,
    /// A soap film, with one DoF in each node.
    Film,
}

#[derive(Clone)]
pub struct Body {
    pub rest: Vec<[f64; 3]>,
    /// All DoFs, whatever the size of a node.
    pub dofs: Vec<f64>,
    start: Vec<[f64; 3]>,
    /// The nodes of all cells, whatever their kind.
    cells: Vec<u32>,
    hinges: Vec<[u32; 4]>,
    measures: Vec<f64>,
    moduli: Vec<f64>,
    pub held: Vec<u32>,
}

impl Body {
    fn cells<const N: usize>(&self) -> &[[u32; N]] {
        self.cells.as_chunks().0
    }

    /// Gives each node the number that `numbers` has in its place.
    #[allow(dead_code, reason = "only the tests do")]
    pub fn renumber(&mut self, numbers: &[u32]) {
        fn scatter(data: &mut [f64], numbers: &[u32]) {
            let (old, size) = (data.to_vec(), data.len() / numbers.len());
            for (node, &number) in old.chunks(size).zip(numbers) {
                data[number as usize * size..][..size].copy_from_slice(node);
            }
        }
        let (rest, start) = (self.rest.as_flattened_mut(), self.start.as_flattened_mut());
        [rest, start, &mut self.dofs, &mut self.measures]
            .into_iter()
            .for_each(|data| scatter(data, numbers));
        let nodes = [
            &mut self.cells,
            self.hinges.as_flattened_mut(),
            &mut self.held,
        ];
        nodes
            .into_iter()
            .flatten()
            .for_each(|node| *node = numbers[*node as usize]);
    }
}

impl Case {
    /// The problem with so many `cells` across.
    pub fn build(self, cells: usize) -> (Problem<Body>, Body) {
        (self.problem(), self.body(cells))
    }

    fn body(self, n: usize) -> Body {
        let mesh = match self {
            Self::Block | Self::Composite => Mesh::cuboid(CellKind::Tet4, [1.0; 3], [n; 3]),
            Self::Rubber => Mesh::cuboid(CellKind::Tet10, [1.0; 3], [n; 3]),
            Self::Beam => Mesh::cuboid(CellKind::Tet10, [1.0, 0.025, 0.025], [40 * n, n, n]),
            _ => Mesh::sheet(CellKind::Tri3, [1.0; 2], [n; 2]),
        };
        let mut mesh = mesh.unwrap();
        let grid = mesh.points().to_vec();
        mesh.points_mut()
            .iter_mut()
            .for_each(|point| *point = self.rest(*point));
        let start = Vec::from_iter(grid.iter().map(|&point| self.start(point)));
        let components = match self {
            Self::Film => 2..3,
            Self::Flatten => 0..2,
            _ => 0..3,
        };
        let cells = match self {
            Self::Block | Self::Composite => mesh.cells::<4>().unwrap().as_flattened(),
            Self::Rubber | Self::Beam => mesh.cells::<10>().unwrap().as_flattened(),
            _ => mesh.cells::<3>().unwrap().as_flattened(),
        };
        let is_in_ball = |&node: &u32| {
            let offsets = grid[node as usize].map(|x| (3.0 * x).fract() - 0.5);
            self == Self::Composite && offsets.iter().map(|x| x * x).sum::<f64>() < 0.15
        };
        let modulus = |cell: &[u32]| {
            if cell.iter().all(is_in_ball) {
                1e10
            } else {
                1e6
            }
        };
        Body {
            rest: mesh.points().to_vec(),
            dofs: start
                .iter()
                .flat_map(|point| &point[components.clone()])
                .copied()
                .collect(),
            start,
            moduli: cells.chunks(4).map(modulus).collect(),
            cells: cells.to_vec(),
            hinges: if matches!(self, Self::Cloth | Self::Shell) {
                mesh.hinges()
            } else {
                Vec::new()
            },
            measures: mesh.point_measures(),
            held: (0..grid.len() as u32)
                .filter(|&node| self.is_held(grid[node as usize]))
                .collect(),
        }
    }

    fn is_held(self, [x, y, z]: [f64; 3]) -> bool {
        let is_end = |x: f64| !(1e-9..1.0 - 1e-9).contains(&x);
        match self {
            Self::Block | Self::Composite | Self::Rubber => z == 0.0,
            Self::Beam => x == 0.0,
            Self::Cloth | Self::Shell => is_end(x),
            Self::Flatten => y == 0.0 && x < 0.101,
            Self::Film => is_end(x) || is_end(y),
        }
    }

    /// Where a point of the grid lies in the rest shape.
    fn rest(self, [x, y, z]: [f64; 3]) -> [f64; 3] {
        let (sin, cos) = (1.4 * (y - 0.5)).sin_cos();
        match self {
            Self::Shell => [x, 0.7 * sin, 0.7 * cos],
            Self::Flatten => [x, y, 0.15 * (7.0 * x).sin() * (5.0 * y).sin()],
            _ => [x, y, z],
        }
    }

    /// The first guess there.
    fn start(self, point @ [x, y, _]: [f64; 3]) -> [f64; 3] {
        match self {
            Self::Beam => [0.0; 3],
            Self::Cloth => [1.05 * x, (y - 0.5) * x.cos(), (y - 0.5) * x.sin()],
            Self::Film => [x, y, 0.2 * (5.0 * x + 3.0 * y).sin()],
            _ => self.rest(point),
        }
    }

    fn problem(self) -> Problem<Body> {
        let mut problem = Problem::<Body>::new();
        match self {
            Self::Film => {
                let z = problem.add_dofs(|s| &s.dofs, |s| &mut s.dofs);
                problem.add(soap::Energy, move |s| soap::Inputs {
                    height: z.at(s.cells()),
                    rest: at(&s.rest, s.cells()),
                });
                problem.hold(z, |s| &s.held);
            }
            Self::Flatten => {
                let uv = problem.add_dofs(
                    |s| s.dofs.as_chunks::<2>().0,
                    |s| s.dofs.as_chunks_mut::<2>().0,
                );
                problem.add(stretch::Energy, move |s| stretch::Inputs {
                    uv: uv.at(s.cells()),
                    rest: at(&s.rest, s.cells()),
                });
                problem.hold(uv, |s| &s.held);
            }
            _ => self.add_mechanics(&mut problem),
        }
        problem
    }

    fn add_mechanics(self, problem: &mut Problem<Body>) {
        let x = problem.add_dofs(
            |s| s.dofs.as_chunks::<3>().0,
            |s| s.dofs.as_chunks_mut::<3>().0,
        );
        problem.hold(x, |s| &s.held);
        let add_skin = |problem: &mut Problem<Body>, young: f64, thickness: f64| {
            problem.add(skin::Energy, move |s| skin::Inputs {
                x: x.at(s.cells()),
                rest: at(&s.rest, s.cells()),
                young: all(young),
                thickness: all(thickness),
            });
        };
        let (force, inertia) = match self {
            Self::Rubber => {
                problem.add(rubber::Energy, move |s| rubber::Inputs {
                    x: x.at(s.cells()),
                    rest: at(&s.rest, s.cells()),
                });
                ([2e4, 0.0, -2e4], 0.0)
            }
            Self::Beam => {
                problem.add(steel::Energy, move |s| steel::Inputs {
                    displacement: x.at(s.cells()),
                    rest: at(&s.rest, s.cells()),
                });
                ([0.0, 0.0, -7800.0 * 9.81], 0.0)
            }
            Self::Cloth => {
                add_skin(problem, 1e6, 1e-3);
                problem.add(fold::Energy, move |s| fold::Inputs {
                    x: x.at(&s.hinges),
                    rest: at(&s.rest, &s.hinges),
                });
                ([0.0, 0.0, -0.2 * 9.81], 0.2 * 30.0 * 30.0)
            }
            Self::Shell => {
                add_skin(problem, 2e9, 2e-3);
                problem.add(bend::Energy, move |s| bend::Inputs {
                    x: x.at(&s.hinges),
                    rest: at(&s.rest, &s.hinges),
                });
                ([0.0, 0.0, -200.0], 0.0)
            }
            _ => {
                problem.add(solid::Energy, move |s| solid::Inputs {
                    x: x.at(s.cells()),
                    rest: at(&s.rest, s.cells()),
                    young: each(&s.moduli),
                });
                ([5e4, 0.0, -5e4], 0.0)
            }
        };
        problem.add(weight::Energy, move |s| weight::Inputs {
            x: x.each(),
            start: each(&s.start),
            measure: each(&s.measures),
            force: all(force),
            inertia: all(inertia),
        });
    }
}

/// Takes Newton's first step alone, with its linear system solved to 10⁻⁸.
pub fn first_system(newton: Newton, problem: &mut Problem<Body>, body: &mut Body) -> symx::Report {
    let newton = newton
        .max_iterations(1)
        .linear_tolerance(1e-8)
        .check_saddles(false);
    match newton
        .projection(symx::ProjectionPolicy::Always)
        .minimize(problem, body)
    {
        Err(symx::Error::NotConverged(report)) => *report,
        other => other.unwrap(),
    }
}
