//! Exact ARAP, which needs singular values, against Stable Neo-Hookean, which does not.

use symx::nalgebra::{Matrix3, Vector3};
use symx::prelude::*;

use crate::timing::{best, row, seconds};
use crate::twisted_cube::Body;
use crate::twisted_cube::reference::{Figures, LARGE, probe};

energy! {
    use symx::models::elements::tet4;

    fn arap(#[dof] x: [Vec3; 4], rest: [Vec3; 4]) -> Scalar {
        tet4(x, rest, |f| {
            let sigma = f.signed_singular_values();
            (sigma[0] - 1.0).powi(2) + (sigma[1] - 1.0).powi(2) + (sigma[2] - 1.0).powi(2)
        })
    }
}

/// The projected figures in closed form, for tets that are not inverted. The Hessian of ‖F − R‖²
/// is 2, but for 2 − 4/(σᵢ + σⱼ) on the twists.
fn exact(body: &Body, probe: &[[f64; 3]]) -> Figures {
    let (mut energy, mut curvature) = (0.0, 0.0);
    let mut gradient = vec![[0.0; 3]; probe.len()];
    for tet in body.tets::<4>() {
        let spans = |field: &[[f64; 3]]| {
            Matrix3::from_fn(|i, j| field[tet[j + 1] as usize][i] - field[tet[0] as usize][i])
        };
        let rest = spans(body.mesh.points());
        let (volume, inverse) = (rest.determinant() / 6.0, rest.try_inverse().unwrap());
        let (f, df) = (spans(&body.x) * inverse, spans(probe) * inverse);
        // Newton's iteration for the polar decomposition.
        let polar = |r: Matrix3<f64>, _| (r + r.try_inverse().unwrap().transpose()) / 2.0;
        let rotation = (0..12).fold(f, polar);
        let stretch = (rotation.transpose() * f).symmetric_eigen();
        let (v, sigma) = (stretch.eigenvectors, stretch.eigenvalues);
        let local = v.transpose() * rotation.transpose() * df * v;
        let softening = |(i, j): (usize, usize)| {
            (local[(i, j)] - local[(j, i)]).powi(2) * f64::min(2.0 / (sigma[i] + sigma[j]), 1.0)
        };
        energy += volume * (f - rotation).norm_squared();
        curvature += volume
            * (2.0 * df.norm_squared()
                - [(0, 1), (0, 2), (1, 2)].map(softening).iter().sum::<f64>());
        let forces = 2.0 * volume * (f - rotation) * inverse.transpose();
        for (n, &node) in tet.iter().enumerate() {
            let force = if n == 0 {
                -forces.column_sum()
            } else {
                forces.column(n - 1).into()
            };
            gradient[node as usize] = (Vector3::from(gradient[node as usize]) + force).into();
        }
    }
    Figures::new(energy, gradient.as_flattened(), probe, curvature)
}

pub fn run() {
    let body = LARGE[0].body();
    let (v, mut rubber) = (probe(&body), body.elastic().0);
    let (mut problem, x) = Body::unloaded();
    problem.add(arap::Energy, move |s| arap::Inputs {
        x: x.at(s.tets()),
        rest: at(s.mesh.points(), s.tets()),
    });
    Figures::of(problem.projected_hessian(&body).unwrap(), &v)
        .assert_matches(exact(&body, &v), "ARAP");
    Figures::of(rubber.hessian(&body).unwrap(), &v).assert_matches(LARGE[0].figures, "symx");
    let [spectral, plain] = best(|| {
        [&mut problem, &mut rubber]
            .map(|problem| seconds(2, || problem.projected_hessian(&body).unwrap().value))
    });
    row(
        "projected assembly, 2 threads",
        spectral,
        &[("Stable Neo-Hookean", plain)],
    );
}
