//! Small elements against dual numbers: a spring, a hinge and an edge-edge barrier.

use std::f64::consts::FRAC_PI_2;
use std::hint::black_box;

use num_dual::DualNum;
use symx::Dofs;
use symx::kernel::Kernel;
use symx::prelude::*;

use crate::duals::{Dual, Point, Sum, cross, differentiate, dot, gather, sub};
use crate::timing::{best, row, seconds};
use crate::twisted_cube::Body;
use crate::twisted_cube::reference::{Figures, probe};
use crate::unassembled::unassembled;

const REST: f64 = 0.05;
/// The barrier's squared reach, which is more than any squared distance here.
const REACH: f64 = 0.1;

energy! {
    fn spring(#[dof] x: [Vec3; 2], rest: Scalar) -> Scalar {
        0.5 * ((x[1] - x[0]).norm() - rest).powi(2)
    }

    fn hinge(#[dof] x: [Vec3; 4], rest: Scalar) -> Scalar {
        let edge = x[1] - x[0];
        let (left, right) = (edge.cross(x[2] - x[0]), (x[3] - x[0]).cross(edge));
        let angle = left.cross(right).dot(edge).atan2(left.dot(right) * edge.norm());
        0.5 * (angle - rest).powi(2)
    }

    fn barrier(#[dof] x: [Vec3; 4], reach: Scalar) -> Scalar {
        let normal = (x[1] - x[0]).cross(x[3] - x[2]);
        let squared = (x[2] - x[0]).dot(normal).powi(2) / normal.norm_squared();
        -(squared - reach).powi(2) * (squared / reach).ln()
    }
}

fn dual_spring(x: &[Point]) -> Dual {
    let edge = sub(x[1], x[0]);
    (dot(edge, edge).sqrt() - REST).powi(2) * 0.5
}

fn dual_hinge(x: &[Point]) -> Dual {
    let edge = sub(x[1], x[0]);
    let (left, right) = (cross(edge, sub(x[2], x[0])), cross(sub(x[3], x[0]), edge));
    let sin = dot(cross(left, right), edge);
    let cos = dot(left, right) * dot(edge, edge).sqrt();
    // The derivatives of num-dual's atan2 are NaN at a right angle.
    let angle = if cos.re.abs() < sin.re.abs() {
        -(cos / sin).atan() + FRAC_PI_2.copysign(sin.re)
    } else {
        sin.atan2(cos)
    };
    (angle - REST).powi(2) * 0.5
}

fn dual_barrier(x: &[Point]) -> Dual {
    let normal = cross(sub(x[1], x[0]), sub(x[3], x[2]));
    let squared = dot(sub(x[2], x[0]), normal).powi(2) / dot(normal, normal);
    -(squared - REACH).powi(2) * (squared / REACH).ln()
}

/// Each tet of a twisted cube lends its first `N` nodes to one element.
struct Stencils<const N: usize> {
    x: Vec<[f64; 3]>,
    elements: Vec<[u32; N]>,
}

fn compare<K: Kernel + Copy, const N: usize, const D: usize>(
    kernel: K,
    inputs: for<'a> fn(Dofs<3>, &'a [[u32; N]]) -> K::Inputs<'a>,
    energy: impl Fn(&[Point]) -> Dual + Sync,
) {
    let body = Body::cube(1, 16).unwrap();
    let elements = body
        .tets::<4>()
        .iter()
        .map(|tet| std::array::from_fn(|n| tet[n]))
        .collect();
    let (v, state) = (
        probe(&body),
        Stencils {
            x: body.x,
            elements,
        },
    );
    let [mut problem, mut alone] = [(); 2].map(|()| Problem::<Stencils<N>>::new());
    let [x, y] = [&mut problem, &mut alone].map(|p| p.add_dofs(|s| &s.x, |s| &mut s.x));
    problem.add(kernel, move |s| inputs(x, &s.elements));
    alone.add(unassembled(kernel), move |s| inputs(y, &s.elements));

    let by_duals = |nodes: &[u32; N]| differentiate::<D>(gather(&state.x, nodes), &energy);
    let mut sum = Sum::new(&v);
    state
        .elements
        .iter()
        .for_each(|nodes| sum.add(nodes, &by_duals(nodes)));
    Figures::of(problem.hessian(&state).unwrap(), &v).assert_matches(sum.figures(), K::NAME);

    let times = best(|| {
        [
            seconds(1, || alone.value(&state).unwrap()),
            seconds(1, || problem.hessian(&state).unwrap().value),
            seconds(1, || problem.projected_hessian(&state).unwrap().value),
            seconds(1, || {
                state
                    .elements
                    .iter()
                    .for_each(|nodes| _ = black_box(by_duals(nodes)))
            }),
        ]
    });
    let [ours, assembled, projected, dual] = times.map(|time| time / state.elements.len() as f64);
    let name = |what| format!("{} per element: {what}", K::NAME);
    row(&name("symx kernel"), ours, &[]);
    row(&name("symx assembly"), assembled, &[]);
    row(&name("symx projected"), projected, &[]);
    row(&name("num-dual kernel"), dual, &[("symx", ours)]);
}

pub fn run() {
    compare::<_, 2, 6>(
        spring::Energy,
        |x, nodes| spring::Inputs {
            x: x.at(nodes),
            rest: all(REST),
        },
        dual_spring,
    );
    compare::<_, 4, 12>(
        hinge::Energy,
        |x, nodes| hinge::Inputs {
            x: x.at(nodes),
            rest: all(REST),
        },
        dual_hinge,
    );
    compare::<_, 4, 12>(
        barrier::Energy,
        |x, nodes| barrier::Inputs {
            x: x.at(nodes),
            reach: all(REACH),
        },
        dual_barrier,
    );
}
