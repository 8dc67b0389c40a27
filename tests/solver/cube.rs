//! Elastic cubes: inverted, scrambled, free, held and twisted.

use crate::{SOLVERS, assert_close, every_newton, random};
use symx::mesh::{CellKind, Mesh};
use symx::nalgebra::Vector3;
use symx::prelude::*;
use symx::{Dofs, EnergyId, Error};

energy! {
    fn edges(x: [Vec3; 4]) -> Mat3 {
        Mat3::from_columns(&[x[1] - x[0], x[2] - x[0], x[3] - x[0]])
    }

    pub fn stable(#[dof] x: [Vec3; 4], #[param] rest: [Vec3; 4], #[param] young: Scalar, poisson: Scalar) -> Scalar {
        let f = edges(x) * edges(rest).inverse();
        let shear = young / (2.0 * (1.0 + poisson));
        let mu = 4.0 / 3.0 * shear;
        let lambda = 2.0 * shear * poisson / (1.0 - 2.0 * poisson) + 5.0 / 6.0 * shear;
        let (ic, alpha) = (f.norm_squared(), 1.0 + 0.75 * mu / lambda);
        let density = mu * (ic - 3.0 - (ic + 1.0).ln()) + lambda * (f.determinant() - alpha).powi(2);
        density * edges(rest).determinant() / 12.0
    }

    fn neo_hookean(#[dof] x: [Vec3; 4], rest: [Vec3; 4]) -> Scalar {
        let f = edges(x) * edges(rest).inverse();
        let log = f.determinant().ln();
        (0.5 * (f.norm_squared() - 3.0) - log + log * log) * edges(rest).determinant() / 6.0
    }

    fn pin(#[dof] x: Vec3, target: Vec3) -> Scalar {
        0.5e9 * (x - target).norm_squared()
    }
}

#[derive(Clone)]
pub struct Cube {
    pub x: Vec<[f64; 3]>,
    pub rest: Vec<[f64; 3]>,
    pub tets: Vec<[u32; 4]>,
    /// The nodes of the faces z = 0 and z = 1.
    pub ends: Vec<u32>,
    pub young: f64,
    pub poisson: f64,
}

impl Cube {
    pub fn new(cells: usize) -> Self {
        let mesh = Mesh::cuboid(CellKind::Tet4, [1.0; 3], [cells; 3]).unwrap();
        let rest = mesh.points().to_vec();
        let at_end = |&node: &u32| (rest[node as usize][2] - 0.5).abs() > 0.499;
        Self {
            ends: (0..rest.len() as u32).filter(at_end).collect(),
            x: rest.clone(),
            rest,
            tets: mesh.cells().unwrap().to_vec(),
            young: 1e6,
            poisson: 0.45,
        }
    }

    /// Stretched by 1.5 along z and twisted by 45°.
    pub fn twisted(cells: usize) -> Self {
        let mut cube = Self::new(cells);
        for [x, y, z] in &mut cube.x {
            let (sin, cos) = (std::f64::consts::FRAC_PI_4 * *z).sin_cos();
            let (u, v) = (*x - 0.5, *y - 0.5);
            (*x, *y, *z) = (0.5 + cos * u - sin * v, 0.5 + sin * u + cos * v, 1.5 * *z);
        }
        cube
    }

    /// Every distance between nodes of the mesh is that of the rest shape, which is not mirrored.
    #[track_caller]
    fn assert_rigidly_moved(&self) {
        let gap = |x: &[[f64; 3]], i: u32, j: u32| {
            Vector3::from(x[i as usize]) - Vector3::from(x[j as usize])
        };
        for &[a, b, c, d] in &self.tets {
            for (i, j) in [(a, b), (a, c), (a, d), (b, c), (b, d), (c, d), (a, 0)] {
                assert_close(
                    gap(&self.x, i, j).norm(),
                    gap(&self.rest, i, j).norm(),
                    1e-8,
                );
            }
            assert!(
                gap(&self.x, b, a)
                    .cross(&gap(&self.x, c, a))
                    .dot(&gap(&self.x, d, a))
                    > 0.0
            );
        }
    }
}

pub fn stable_problem() -> (Problem<Cube>, Dofs<3>, EnergyId) {
    let mut problem = Problem::<Cube>::new();
    let x = problem.add_dofs(|s| &s.x, |s| &mut s.x);
    let energy = problem.add(stable::Energy, move |s| stable::Inputs {
        x: x.at(&s.tets),
        rest: at(&s.rest, &s.tets),
        young: all(s.young),
        poisson: all(s.poisson),
    });
    (problem, x, energy)
}

fn neo_hookean_problem() -> Problem<Cube> {
    let mut problem = Problem::<Cube>::new();
    let x = problem.add_dofs(|s| &s.x, |s| &mut s.x);
    problem.add(neo_hookean::Energy, move |s| neo_hookean::Inputs {
        x: x.at(&s.tets),
        rest: at(&s.rest, &s.tets),
    });
    problem
}

#[test]
fn every_setting_reaches_the_reference_energy_of_the_twisted_cube() {
    for newton in every_newton() {
        let ((mut problem, x, _), mut cube) = (stable_problem(), Cube::twisted(4));
        let start: &[[f64; 3]] = cube.x.clone().leak();
        problem.add(pin::Energy, move |s| pin::Inputs {
            x: x.at(&s.ends),
            target: at(start, &s.ends),
        });
        let report = newton
            .tolerance(1e-2)
            .minimize(&mut problem, &mut cube)
            .unwrap();
        assert_close(report.value, -137922.303568, 1e-6);
        assert!(report.iterations <= 12, "{report}");
    }
}

#[test]
fn a_scrambled_cube_returns_to_its_rest_shape() {
    // Nearer to incompressibility, a free cube has tangled shapes that are true local minima.
    for (seed, newton) in (0..).zip(every_newton()) {
        for (poisson, corners) in [(0.3, &[][..]), (0.45, &[0, 3, 12, 15, 48, 51, 60, 63])] {
            let ((mut problem, x, _), mut next) = (stable_problem(), random(seed));
            let mut cube = Cube {
                poisson,
                ..Cube::new(3)
            };
            cube.x.as_flattened_mut().fill_with(|| 0.5 + 0.5 * next());
            for &corner in corners {
                cube.x[corner as usize] = cube.rest[corner as usize];
            }
            problem.hold(x, move |_| corners);
            newton
                .clone()
                .tolerance(1e-5)
                .minimize(&mut problem, &mut cube)
                .unwrap();
            cube.assert_rigidly_moved();
        }
    }
}

#[test]
fn a_free_body_converges_in_place_and_a_lone_node_stays() {
    for newton in every_newton() {
        let mut cube = Cube::twisted(3);
        cube.x.push([-0.0, 7.0, 0.1]);
        newton
            .tolerance(1e-6)
            .minimize(&mut stable_problem().0, &mut cube)
            .unwrap();
        assert_eq!(
            cube.x.pop().unwrap().map(f64::to_bits),
            [-0.0, 7.0, 0.1].map(f64::to_bits)
        );
        cube.assert_rigidly_moved();
        assert!(cube.x.as_flattened().iter().all(|x| x.abs() < 3.0));
    }
}

#[test]
fn a_step_that_inverts_an_element_is_shortened() {
    for newton in every_newton() {
        let mut cube = Cube::new(2);
        cube.x
            .as_flattened_mut()
            .iter_mut()
            .for_each(|x| *x *= 30.0);
        cube.x[13] = [22.0, 17.0, 9.0];
        let mut inverted = 0;
        let mut probe = neo_hookean_problem();
        let hooks = symx::Callbacks::new().on_update(|cube| {
            inverted += usize::from(probe.value(cube).is_err());
            Ok(())
        });
        newton
            .tolerance(1e-11)
            .minimize_with(&mut neo_hookean_problem(), &mut cube, hooks)
            .unwrap();
        assert!(inverted > 0);
        cube.assert_rigidly_moved();
    }
}

#[test]
fn nan_at_the_start_names_the_energy_and_the_element() {
    let mut cube = Cube::new(1);
    // One element gets a corner of its own, and is flattened.
    let [base, .., corner] = cube.tets[4].map(|node| cube.rest[node as usize]);
    cube.rest.push(corner);
    cube.x.push(base);
    cube.tets[4][3] = 8;
    let error = Newton::new()
        .minimize(&mut neo_hookean_problem(), &mut cube)
        .unwrap_err();
    assert!(
        matches!(
            error,
            Error::NonFinite {
                energy: "neo_hookean",
                element: Some(4),
                ..
            }
        ),
        "{error}"
    );
    assert_eq!(cube.x[..8], cube.rest[..8]);
}

#[test]
fn held_components_keep_their_bits_and_the_others_find_the_uniform_stretch() {
    for solver in SOLVERS {
        let ((mut problem, x, _), mut cube) = (stable_problem(), Cube::new(3));
        problem.hold_components(x, [false, false, true], |s| &s.ends);
        cube.ends
            .iter()
            .for_each(|&node| cube.x[node as usize][2] *= 1.1);
        let start = cube.x.clone();
        Newton::new()
            .linear_solver(solver)
            .minimize(&mut problem, &mut cube)
            .unwrap();
        for &node in &cube.ends {
            assert_eq!(
                cube.x[node as usize][2].to_bits(),
                start[node as usize][2].to_bits()
            );
        }
        for (x, rest) in cube.x.iter().zip(&cube.rest) {
            assert_close(x[2], 1.1 * rest[2], 1e-9);
        }
    }
}

#[test]
fn a_whole_solve_has_the_same_bits_on_any_number_of_threads() {
    let cases = [
        (15, Newton::new()),
        (5, Newton::new().linear_solver(symx::LinearSolver::Cholesky)),
    ];
    for (cells, newton) in cases {
        let solve = |threads| {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap();
            let ((mut problem, x, _), mut cube) = (stable_problem(), Cube::twisted(cells));
            problem.hold(x, |s| &s.ends);
            let report = pool.install(|| {
                newton
                    .clone()
                    .tolerance(1e-2)
                    .minimize(&mut problem, &mut cube)
            });
            (report.unwrap().linear_iterations, cube.x)
        };
        let one = solve(1);
        assert!(one == solve(2) && one == solve(7));
    }
}
