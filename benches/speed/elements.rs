//! The cube as the baselines see it: material constants, and tables of shape gradients.

use std::array::from_fn;

use symx::models::quadrature::{TET_1, TET_4, TET_14};

use crate::twisted_cube::{Body, POISSON, YOUNG};

const SHEAR: f64 = YOUNG / (2.0 * (1.0 + POISSON));
pub const MU: f64 = 4.0 / 3.0 * SHEAR;
pub const LAMBDA: f64 = 2.0 * SHEAR * POISSON / (1.0 - 2.0 * POISSON) + 5.0 / 6.0 * SHEAR;
pub const ALPHA: f64 = 1.0 + 0.75 * MU / LAMBDA;

/// N nodes per element, Q quadrature points.
pub struct Mesh<const N: usize, const Q: usize> {
    pub weights: [f64; Q],
    pub dn: [[[f64; 3]; N]; Q],
    pub rest: Vec<[f64; 3]>,
    pub x: Vec<[f64; 3]>,
    pub tets: Vec<[u32; N]>,
}

impl<const N: usize, const Q: usize> Mesh<N, Q> {
    pub fn new(body: &Body) -> Self {
        let (order, nodes) = (
            body.mesh.kind().order() as f64,
            body.mesh.kind().reference_nodes(),
        );
        let index = |n: usize| barycentric(&nodes[n]).map(|b| (order * b).round());
        let rule = quadrature(Q);
        Self {
            weights: from_fn(|q| rule[q][0]),
            dn: from_fn(|q| from_fn(|n| shape_gradient(order, &index(n), &rule[q][1..]))),
            rest: body.mesh.points().to_vec(),
            x: body.x.clone(),
            tets: body.tets().to_vec(),
        }
    }
}

/// Rows of a weight and a point.
fn quadrature(points: usize) -> &'static [[f64; 4]] {
    match points {
        1 => &TET_1,
        4 => &TET_4,
        _ => &TET_14,
    }
}

fn barycentric(xi: &[f64]) -> [f64; 4] {
    [1.0 - xi[0] - xi[1] - xi[2], xi[0], xi[1], xi[2]]
}

/// dN/dxi of the Lagrange basis function with this barycentric multi-index.
fn shape_gradient(order: f64, index: &[f64], xi: &[f64]) -> [f64; 3] {
    let bary = barycentric(xi);
    from_fn(|j| {
        let (mut value, mut slope) = (1.0, 0.0);
        for k in 0..4 {
            let step = order * ((k == j + 1) as i32 - (k == 0) as i32) as f64;
            for m in (0..index[k] as u32).map(f64::from) {
                let factor = order * bary[k] - m;
                slope = (slope * factor + value * step) / (m + 1.0);
                value *= factor / (m + 1.0);
            }
        }
        slope
    })
}
