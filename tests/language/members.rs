//! Elements of any size: one-rings with valences from 0 to 50.

use crate::lanes::{assert_close, scattered};
use symx::prelude::*;

energy! {
    /// The squared Laplacian, over the ring's area.
    fn bending(#[dof] x: Vec3, #[dof] ring: &[[Vec3; 2]], w: &[Scalar], #[param] k: Scalar) -> Scalar {
        active_if!(ring.len() >= 3);
        let laplacian: Vec3 = ring.iter().zip(w).map(|([a, _], w)| w * (a - x)).sum();
        let area: Scalar = ring.iter().map(|&[a, b]| (a - x).cross(&(b - x)).norm()).sum();
        k * (laplacian / ring.len() as f64).norm_squared() / area
    }

    fn density(#[dof] x: Vec3, #[dof] near: &[Vec3], reach: Scalar) -> Scalar {
        let (mut density, mut centre) = (1.0, x);
        for y in near.iter().filter(|y| (*y - x).norm() < reach) {
            density += (reach - (y - x).norm()).powi(3) / (near.len() + 1) as f64;
            if y.z > 0.0 {
                centre -= y * y.z.powf(3.5);
            }
        }
        density.ln() * centre.norm_squared()
    }
}

#[derive(Default)]
struct Rings {
    x: Vec<Vec3>,
    centres: Vec<u32>,
    offsets: Vec<u32>,
    edges: Vec<[u32; 2]>,
    near: Vec<u32>,
    weights: Vec<f64>,
}

impl Rings {
    fn new() -> Self {
        let mut rings = Self {
            x: (0..120).map(|i| scattered::<3>(i).into()).collect(),
            offsets: vec![0],
            ..Self::default()
        };
        for valence in 0..=50 {
            let member = |i: u32| 51 + (7 * valence + i % valence) % 69;
            rings.centres.push(valence);
            rings
                .edges
                .extend((0..valence).map(|i| [member(i), member(i + 1)]));
            rings.offsets.push(rings.edges.len() as u32);
        }
        rings.near = rings.edges.iter().map(|edge| edge[0]).collect();
        rings.weights = (0..rings.edges.len())
            .map(|i| 1.5 + scattered::<1>(i)[0])
            .collect();
        rings
    }

    /// The sum of `element(centre, members)`.
    fn total(&self, element: impl Fn(Vec3, std::ops::Range<usize>) -> f64) -> f64 {
        self.offsets
            .windows(2)
            .zip(&self.x)
            .map(|(ends, &x)| element(x, ends[0] as usize..ends[1] as usize))
            .sum()
    }

    fn check(&mut self, problem: &mut Problem<Self>, value: f64) {
        for simd in symx::Simd::available() {
            problem.set_simd(simd).unwrap();
            assert_close(&[problem.value(self).unwrap()], &[value], 1e-13);
            problem.check_derivatives(self, 1e-6).unwrap();
        }
    }
}

#[test]
fn a_function_of_sums_over_a_ring_has_the_right_derivatives() {
    let mut rings = Rings::new();
    let mut problem = Problem::<Rings>::new();
    let x = problem.add_dofs(|s| &s.x, |s| &mut s.x);
    let id = problem.add(bending::Energy, move |s| bending::Inputs {
        x: x.at(&s.centres),
        ring: x.at_members(&s.offsets, &s.edges),
        w: each_member(&s.weights, &s.offsets),
        k: all(2.0),
    });
    let per_stiffness = rings.total(|x, members| {
        let (count, mut laplacian, mut area) = (members.len() as f64, Vec3::zeros(), 0.0);
        for member in members {
            let [a, b] = rings.edges[member].map(|node| rings.x[node as usize] - x);
            laplacian += rings.weights[member] * a / count;
            area += a.cross(&b).norm();
        }
        if count < 3.0 {
            0.0
        } else {
            laplacian.norm_squared() / area
        }
    });
    rings.check(&mut problem, 2.0 * per_stiffness);
    assert_close(
        problem
            .parameter_gradient(&rings)
            .unwrap()
            .get(id, "k")
            .unwrap(),
        &[per_stiffness],
        1e-13,
    );
}

#[test]
fn a_loop_over_a_filtered_slice_is_a_sum() {
    let mut rings = Rings::new();
    let mut problem = Problem::<Rings>::new();
    let x = problem.add_dofs(|s| &s.x, |s| &mut s.x);
    problem.add(density::Energy, move |s| density::Inputs {
        x: x.at(&s.centres),
        near: x.at_members(&s.offsets, &s.near),
        reach: all(1.5),
    });
    let value = rings.total(|x, members| {
        let (count, mut density, mut centre) = (members.len() as f64, 1.0, x);
        for y in members
            .map(|member| rings.x[rings.near[member] as usize])
            .filter(|y| (y - x).norm() < 1.5)
        {
            density += (1.5 - (y - x).norm()).powi(3) / (count + 1.0);
            centre -= y * y.z.max(0.0).powf(3.5);
        }
        density.ln() * centre.norm_squared()
    });
    rings.check(&mut problem, value);
}
