//! A scene with four block sizes, and its naive dense assembly from the per-element functions.

use proptest::prelude::Rng as _;
use proptest::test_runner::{RngAlgorithm, TestRng};
use symx::nalgebra::{DMatrix, DVector, SMatrix, SVector, Vector2, Vector3, Vector6};
use symx::prelude::*;
use symx::{Dofs, EnergyId};

energy! {
    /// Its blocks are not symmetric, so a wrong transposition shows.
    pub fn tet(#[dof] x: [Vec3; 4], k: Scalar) -> Scalar {
        let volume = (x[1] - x[0]).cross(x[2] - x[0]).dot(x[3] - x[0]);
        k * (volume - 0.3).powi(2) + x[0].x * x[1].y * x[3].z
    }

    pub fn pin(#[dof] x: Vec3, target: Vec3, k: Scalar) -> Scalar {
        0.5 * k * (x - target).norm_squared()
    }

    /// Its sets come in another order than the problem's.
    pub fn coupling(#[dof] q: Vector<6>, #[dof] x: [Vec3; 2], #[dof] t: Scalar, #[dof] u: Vec2, y: Vec3) -> Scalar {
        let arm = Vec3::new(q[0], q[1], q[2]).cross(x[0]) + Vec3::new(q[3], q[4], q[5]) * u.x;
        t * arm.dot(x[1] - y) + (u.y * t + x[1].z * u.x).powi(2)
    }

    pub fn joint(#[dof] q: [Vector<6>; 2], #[dof] u: [Vec2; 2], #[dof] t: [Scalar; 2]) -> Scalar {
        (q[0][0] * q[1][4] + q[0][5] * u[1].x + u[0].x * u[1].y + t[0] * t[1] * q[1][2]).powi(2)
    }

    pub fn touch(#[dof] a: Vec3, #[dof] b: Vec3, reach: Scalar) -> Scalar {
        let gap = (a - b).norm_squared();
        active_if!(gap < reach);
        (reach - gap).powi(3) + a.x * b.y
    }
}

pub struct Random(TestRng);

impl Random {
    pub fn new(seed: u8) -> Self {
        Self(TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32]))
    }

    pub fn below(&mut self, end: usize) -> usize {
        (self.0.next_u64() % end as u64) as usize
    }

    /// A number between −1 and 1.
    pub fn number(&mut self) -> f64 {
        f64::from(self.0.next_u32()) / 2f64.powi(31) - 1.0
    }

    pub fn numbers<const N: usize>(&mut self) -> [f64; N] {
        std::array::from_fn(|_| self.number())
    }

    pub fn vector(&mut self, len: usize) -> Vec<f64> {
        (0..len).map(|_| self.number()).collect()
    }

    pub fn nodes<const N: usize>(&mut self, end: usize) -> [u32; N] {
        std::array::from_fn(|_| self.below(end) as u32)
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        (1..items.len()).for_each(|last| items.swap(last, self.below(last + 1)));
    }
}

/// One connectivity for each parameter of `coupling`.
type Couplings = (Vec<u32>, Vec<[u32; 2]>, Vec<u32>, Vec<u32>, Vec<u32>);

#[derive(Clone, Default, PartialEq, Debug)]
pub struct Scene {
    pub x: Vec<[f64; 3]>,
    pub t: Vec<f64>,
    pub q: Vec<Vector6<f64>>,
    pub u: Vec<[f64; 2]>,
    pub tets: Vec<[u32; 4]>,
    pub stiffness: Vec<f64>,
    pub pinned: Vec<u32>,
    pub couplings: Couplings,
    pub joints: [Vec<[u32; 2]>; 3],
    pub touches: [Vec<u32>; 2],
    pub reach: f64,
}

pub const TARGET: [f64; 3] = [0.5, -0.25, 2.0];

pub struct Handles {
    pub x: Dofs<3>,
    pub q: Dofs<6>,
    pub tet: EnergyId,
    pub pin: EnergyId,
    pub touch: EnergyId,
}

pub fn problem() -> (Problem<Scene>, Handles) {
    let mut problem = Problem::<Scene>::new();
    let x = problem.add_dofs(|s| &s.x, |s| &mut s.x);
    let t = problem.add_dofs(|s| &s.t, |s| &mut s.t);
    let q = problem.add_dofs(|s| &s.q, |s| &mut s.q);
    let u = problem.add_dofs(|s| &s.u, |s| &mut s.u);
    let tet = problem.add(tet::Energy, move |s| tet::Inputs {
        x: x.at(&s.tets),
        k: each(&s.stiffness),
    });
    let pin = problem.add(pin::Energy, move |s| pin::Inputs {
        x: x.at(&s.pinned),
        target: all(TARGET),
        k: all(3.0),
    });
    problem.add(coupling::Energy, move |s| coupling::Inputs {
        q: q.at(&s.couplings.0),
        x: x.at(&s.couplings.1),
        t: t.at(&s.couplings.2),
        u: u.at(&s.couplings.3),
        y: at(&s.x, &s.couplings.4),
    });
    problem.add(joint::Energy, move |s| joint::Inputs {
        q: q.at(&s.joints[0]),
        u: u.at(&s.joints[1]),
        t: t.at(&s.joints[2]),
    });
    let touch = problem.add(touch::Energy, move |s| touch::Inputs {
        a: x.at(&s.touches[0]),
        b: x.at(&s.touches[1]),
        reach: all(s.reach),
    });
    (
        problem,
        Handles {
            x,
            q,
            tet,
            pin,
            touch,
        },
    )
}

/// The number of energies, for [`Scene::resize_energy`].
pub const ENERGIES: usize = 5;

impl Scene {
    /// A scene with these numbers of nodes in its sets, and of random elements in each energy.
    pub fn random(random: &mut Random, nodes: [usize; 4], elements: usize) -> Self {
        let mut scene = Self {
            reach: 1.5,
            ..Self::default()
        };
        scene.resize_sets(random, nodes);
        (0..ENERGIES).for_each(|energy| scene.resize_energy(random, energy, elements));
        scene
    }

    /// A grid of `cells`³ cubes with six tets in each, and no other energy.
    pub fn grid(random: &mut Random, cells: u32) -> Self {
        let mut scene = Self::random(random, [(cells as usize + 1).pow(3), 1, 1, 1], 0);
        let steps = [1, cells + 1, (cells + 1).pow(2)];
        for cell in 0..cells.pow(3) {
            let first =
                cell % cells + cell / cells % cells * steps[1] + cell / cells / cells * steps[2];
            for [a, b] in [[0, 1], [0, 2], [1, 0], [1, 2], [2, 0], [2, 1]] {
                let last = first + steps.iter().sum::<u32>();
                scene
                    .tets
                    .push([first, first + steps[a], first + steps[a] + steps[b], last]);
            }
        }
        scene.stiffness = random.vector(scene.tets.len());
        scene
    }

    pub fn sizes(&self) -> [usize; 4] {
        [self.x.len(), self.t.len(), self.q.len(), self.u.len()]
    }

    /// Elements whose nodes vanish are wrapped round to others.
    pub fn resize_sets(&mut self, random: &mut Random, [x, t, q, u]: [usize; 4]) {
        self.x.resize_with(x, || random.numbers());
        self.t.resize_with(t, || random.number());
        self.q.resize_with(q, || random.numbers().into());
        self.u.resize_with(u, || random.numbers());
        let wrap = |nodes: &mut [u32], end: usize| nodes.iter_mut().for_each(|n| *n %= end as u32);
        wrap(self.tets.as_flattened_mut(), x);
        wrap(&mut self.pinned, x);
        wrap(&mut self.couplings.0, q);
        wrap(self.couplings.1.as_flattened_mut(), x);
        wrap(&mut self.couplings.2, t);
        wrap(&mut self.couplings.3, u);
        wrap(&mut self.couplings.4, x);
        for (nodes, end) in self.joints.iter_mut().zip([q, u, t]) {
            wrap(nodes.as_flattened_mut(), end);
        }
        self.touches.iter_mut().for_each(|nodes| wrap(nodes, x));
    }

    /// Drops an energy's last elements, or adds random ones.
    pub fn resize_energy(&mut self, random: &mut Random, energy: usize, len: usize) {
        let [x, t, q, u] = self.sizes();
        let mut singles =
            |nodes: &mut Vec<u32>, end| nodes.resize_with(len, || random.below(end) as u32);
        match energy {
            0 => {
                self.tets.resize_with(len, || random.nodes(x));
                self.stiffness.resize_with(len, || random.number());
            }
            1 => singles(&mut self.pinned, x),
            2 => {
                singles(&mut self.couplings.0, q);
                singles(&mut self.couplings.2, t);
                singles(&mut self.couplings.3, u);
                singles(&mut self.couplings.4, x);
                self.couplings.1.resize_with(len, || random.nodes(x));
            }
            3 => {
                for (nodes, end) in self.joints.iter_mut().zip([q, u, t]) {
                    nodes.resize_with(len, || random.nodes(end));
                }
            }
            _ => self.touches.iter_mut().for_each(|nodes| singles(nodes, x)),
        }
    }

    pub fn dimension(&self) -> usize {
        3 * self.x.len() + self.t.len() + 6 * self.q.len() + 2 * self.u.len()
    }

    /// Calls `visit` with each active element's global DoFs, value, gradient and Hessian.
    pub fn visit(&self, visit: &mut impl FnMut(&[usize], f64, &[f64], &[f64])) {
        let [nx, nt, nq, _] = self.sizes();
        let sets = [
            (0, 3),
            (3 * nx, 1),
            (3 * nx + nt, 6),
            (3 * nx + nt + 6 * nq, 2),
        ];
        let mut add =
            |nodes: &[(usize, u32)], (value, gradient, hessian): (f64, Vec<f64>, Vec<f64>)| {
                let dofs = nodes.iter().flat_map(|&(set, node)| {
                    let (offset, size) = sets[set];
                    (0..size).map(move |k| offset + node as usize * size + k)
                });
                visit(&Vec::from_iter(dofs), value, &gradient, &hessian);
            };
        let x = |node: u32| Vector3::from(self.x[node as usize]);
        let t = |node: u32| self.t[node as usize];
        let q = |node: u32| self.q[node as usize];
        let u = |node: u32| Vector2::from(self.u[node as usize]);
        for (nodes, &k) in self.tets.iter().zip(&self.stiffness) {
            add(
                &nodes.map(|node| (0, node)),
                plain(tet::hessian(nodes.map(x), k)),
            );
        }
        for &node in &self.pinned {
            add(
                &[(0, node)],
                plain(pin::hessian(x(node), TARGET.into(), 3.0)),
            );
        }
        let c = &self.couplings;
        for e in 0..c.0.len() {
            let nodes = [
                (2, c.0[e]),
                (0, c.1[e][0]),
                (0, c.1[e][1]),
                (1, c.2[e]),
                (3, c.3[e]),
            ];
            add(
                &nodes,
                plain(coupling::hessian(
                    q(c.0[e]),
                    c.1[e].map(x),
                    t(c.2[e]),
                    u(c.3[e]),
                    x(c.4[e]),
                )),
            );
        }
        for e in 0..self.joints[0].len() {
            let [a, b, c] = [0, 1, 2].map(|k| self.joints[k][e]);
            let nodes = [
                (2, a[0]),
                (2, a[1]),
                (3, b[0]),
                (3, b[1]),
                (1, c[0]),
                (1, c[1]),
            ];
            add(&nodes, plain(joint::hessian(a.map(q), b.map(u), c.map(t))));
        }
        for (&a, &b) in self.touches[0].iter().zip(&self.touches[1]) {
            if (x(a) - x(b)).norm_squared() < self.reach {
                add(
                    &[(0, a), (0, b)],
                    plain(touch::hessian(x(a), x(b), self.reach)),
                );
            }
        }
    }

    pub fn dense(&self) -> (f64, DVector<f64>, DMatrix<f64>) {
        let n = self.dimension();
        let mut sum = (0.0, DVector::zeros(n), DMatrix::zeros(n, n));
        self.visit(&mut |dofs, value, gradient, hessian| {
            sum.0 += value;
            for (i, &row) in dofs.iter().enumerate() {
                sum.1[row] += gradient[i];
                for (j, &column) in dofs.iter().enumerate() {
                    sum.2[(row, column)] += hessian[i * dofs.len() + j];
                }
            }
        });
        sum
    }

    /// The value, the gradient and the Hessian times `direction`, for scenes too large to be dense.
    pub fn along(&self, direction: &[f64]) -> (f64, Vec<f64>, Vec<f64>) {
        let mut sum = (0.0, vec![0.0; direction.len()], vec![0.0; direction.len()]);
        self.visit(&mut |dofs, value, gradient, hessian| {
            sum.0 += value;
            for (i, &row) in dofs.iter().enumerate() {
                let terms = hessian[i * dofs.len()..].iter().zip(dofs);
                sum.1[row] += gradient[i];
                sum.2[row] += terms.map(|(h, &column)| h * direction[column]).sum::<f64>();
            }
        });
        sum
    }
}

fn plain<const N: usize>(
    results: (f64, SVector<f64, N>, SMatrix<f64, N, N>),
) -> (f64, Vec<f64>, Vec<f64>) {
    (
        results.0,
        results.1.as_slice().to_vec(),
        results.2.as_slice().to_vec(),
    )
}

/// Asserts agreement to `tolerance`, relative to the largest expected number or 1.
#[track_caller]
pub fn assert_within(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    let scale = expected.iter().fold(1.0, |scale, x| x.abs().max(scale));
    for (index, (a, b)) in found.iter().zip(expected).enumerate() {
        assert!(
            (a - b).abs() <= tolerance * scale,
            "number {index} is {a}, not {b}"
        );
    }
}

/// Asserts agreement up to rounding.
#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64]) {
    assert_within(found, expected, 1e-11);
}

/// Holds value, gradient and Hessian against the naive assembly.
#[track_caller]
pub fn assert_assembles(problem: &mut Problem<Scene>, scene: &Scene) {
    let (value, gradient, hessian) = scene.dense();
    let view = problem.hessian(scene).unwrap();
    assert_close(&[view.value], &[value]);
    assert_close(view.gradient, gradient.as_slice());
    assert_close(view.hessian.to_dense().as_slice(), hessian.as_slice());
}

pub fn pool(threads: usize) -> rayon::ThreadPool {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .unwrap()
}
