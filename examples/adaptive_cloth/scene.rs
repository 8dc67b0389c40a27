//! A square of cloth that drapes over a ball, and is refined where it curves.

use symx::mesh::{CellKind, Error, Mesh};
use symx::nalgebra::Vector3;
use symx::prelude::*;

use super::quadtree::Quadtree;

pub const TIME_STEP: f64 = 0.02;
/// Mass per area.
pub const DENSITY: f64 = 0.2;
/// The ball's top is the middle of the cloth.
const BALL: ([f64; 3], f64) = ([0.5, 0.5, -0.22], 0.22);
const LEVELS: u32 = 2;
/// A cell is split when the normals of its nodes differ by more than this many radians.
const DIVERGENCE: f64 = 0.7;

energy! {
    use symx::models::cloth::{membrane_lame, neo_hookean_membrane, quadratic_bending, strain_limiting};
    use symx::models::elements::{tri3, tri3_deformation};
    use symx::models::time::{backward_euler, mass_damping, stiffness_damping};

    fn stretch(#[dof] x: [Vec3; 3], before: [Vec3; 3], rest: [Vec3; 3], step: Scalar) -> Scalar {
        let (mu, lambda) = membrane_lame(3e4, 0.3, 1e-3);
        tri3(x, rest, |f| {
            neo_hookean_membrane(f, mu, lambda)
                + strain_limiting(f, 1.05, 1e4)
                + stiffness_damping(f, tri3_deformation(before, rest), mu, lambda, 0.005, step)
        })
    }

    fn bend(#[dof] x: [Vec3; 4], rest: [Vec3; 4]) -> Scalar {
        quadratic_bending(x, rest, 2e-5)
    }

    fn motion(#[dof] x: Vec3, before: Vec3, velocity: Vec3, mass: Scalar, step: Scalar) -> Scalar {
        backward_euler(x, before, velocity, mass, Vec3::new(0.0, 0.0, -9.81), Vec3::zeros(), step)
            + mass_damping(x, before, mass, 3.0, step)
    }

    /// A penalty that holds a node's weight about a millimetre inside the ball.
    fn ball(#[dof] x: Vec3, mass: Scalar, center: Vec3, radius: Scalar) -> Scalar {
        1e7 * mass * (radius - (x - center).norm()).max(0.0).powi(3)
    }
}

pub struct Cloth {
    pub mesh: Mesh,
    pub x: Vec<[f64; 3]>,
    pub velocities: Vec<[f64; 3]>,
    pub masses: Vec<f64>,
    before: Vec<[f64; 3]>,
    nodes: Vec<u32>,
    triangles: Vec<[u32; 3]>,
    hinges: Vec<[u32; 4]>,
    /// The node in the middle, which keeps the cloth from sliding off.
    pinned: Vec<u32>,
    tree: Quadtree,
}

impl Cloth {
    pub fn new(cells: usize) -> Result<Self, Error> {
        let mesh = Mesh::sheet(CellKind::Quad4, [1.0; 2], [cells; 2])?;
        let (x, velocities) = (mesh.points().to_vec(), vec![[0.0; 3]; mesh.points().len()]);
        let (masses, before, nodes, triangles, hinges, pinned) = Default::default();
        let tree = Quadtree::new(cells, LEVELS);
        let mut cloth = Self {
            mesh,
            x,
            velocities,
            masses,
            before,
            nodes,
            triangles,
            hinges,
            pinned,
            tree,
        };
        cloth.remesh()?;
        let middle = |&node: &u32| {
            (Vector3::from(cloth.x[node as usize]) - Vector3::new(0.5, 0.5, 0.0)).norm() < 1e-9
        };
        cloth.pinned = cloth.nodes.iter().copied().filter(middle).collect();
        Ok(cloth)
    }

    /// One problem serves the whole run: it is never told that the arrays change.
    pub fn problem() -> Problem<Self> {
        let mut problem = Problem::<Self>::new();
        let x = problem.add_dofs(|s| &s.x, |s| &mut s.x);
        problem.hold(x, |s| &s.pinned);
        problem.add(stretch::Energy, move |s| stretch::Inputs {
            x: x.at(&s.triangles),
            before: at(&s.before, &s.triangles),
            rest: at(s.mesh.points(), &s.triangles),
            step: all(TIME_STEP),
        });
        problem.add(bend::Energy, move |s| bend::Inputs {
            x: x.at(&s.hinges),
            rest: at(s.mesh.points(), &s.hinges),
        });
        problem.add(motion::Energy, move |s| motion::Inputs {
            x: x.at(&s.nodes),
            before: each(&s.before),
            velocity: each(&s.velocities),
            mass: each(&s.masses),
            step: all(TIME_STEP),
        });
        problem.add(ball::Energy, move |s| ball::Inputs {
            x: x.at(&s.nodes),
            mass: each(&s.masses),
            center: all(BALL.0),
            radius: all(BALL.1),
        });
        problem
    }

    pub fn step(&mut self, problem: &mut Problem<Self>) -> Result<symx::Report, symx::Error> {
        let report = Newton::new().minimize(problem, self)?;
        for ((velocity, x), before) in self
            .velocities
            .iter_mut()
            .zip(&self.x)
            .zip(&mut self.before)
        {
            *velocity = [0, 1, 2].map(|i| (x[i] - before[i]) / TIME_STEP);
            *before = *x;
        }
        Ok(report)
    }

    /// Splits every cell whose nodes' normals diverge.
    pub fn refine(&mut self) -> Result<(), Error> {
        let mut normals = vec![Vector3::zeros(); self.x.len()];
        for triangle in &self.triangles {
            let [a, b, c] = triangle.map(|node| Vector3::from(self.x[node as usize]));
            triangle
                .iter()
                .for_each(|&node| normals[node as usize] += (b - a).cross(&(c - a)));
        }
        for (cell, fan) in self.tree.leaves() {
            if fan.iter().any(|&[center, rim, _]| {
                normals[center as usize].angle(&normals[rim as usize]) > DIVERGENCE
            }) {
                self.tree.split(cell);
            }
        }
        self.remesh()
    }

    /// Follows the tree. A new node halves an edge, so the shape and the momentum stay as they were.
    fn remesh(&mut self) -> Result<(), Error> {
        let mut rest = self.mesh.points().to_vec();
        for ends in self.tree.parents.drain(..) {
            let [a, b] = ends.map(|node| node as usize);
            for field in [&mut rest, &mut self.x, &mut self.velocities] {
                field.push([0, 1, 2].map(|i| 0.5 * (field[a][i] + field[b][i])));
            }
        }
        self.triangles = self
            .tree
            .leaves()
            .into_iter()
            .flat_map(|(_, fan)| fan)
            .collect();
        self.mesh = Mesh::new(CellKind::Tri3, rest, &self.triangles)?;
        self.hinges = self.mesh.hinges();
        self.masses = self
            .mesh
            .point_measures()
            .iter()
            .map(|area| DENSITY * area)
            .collect();
        self.nodes = (0..self.x.len() as u32).collect();
        self.before.clone_from(&self.x);
        Ok(())
    }
}
