//! A manufactured solution, and a cantilever.

#[path = "../models/manufactured.rs"]
mod manufactured;
#[path = "../../examples/orders/scene.rs"]
mod scene;

use manufactured::{assert_convergence, exact, loads, on_boundary};
use scene::{Body, KINDS, POISSON, YOUNG};
use symx::mesh::{CellKind, Mesh};
use symx::nalgebra::Matrix3;
use symx::{LinearSolver, Newton};

/// The first Piola stress of the Stable Neo-Hookean material, derived by hand.
fn stress(f: Matrix3<f64>) -> Matrix3<f64> {
    let shear = YOUNG / (2.0 + 2.0 * POISSON);
    let lambda = YOUNG * POISSON / ((1.0 + POISSON) * (1.0 - 2.0 * POISSON)) + 5.0 / 6.0 * shear;
    let (ic, j) = (f.norm_squared(), f.determinant());
    4.0 / 3.0 * shear * ic / (ic + 1.0) * f
        + (lambda * (j - 1.0) - shear) * j * f.try_inverse().unwrap().transpose()
}

#[test]
fn the_error_falls_as_h2_h3_h4_and_h2() {
    for (kind, cells) in KINDS.into_iter().zip([4, 2, 2, 4]) {
        assert_convergence(kind, cells, |mesh| {
            let mut body = Body::new(mesh.clone(), |point| on_boundary(3, point));
            body.x
                .iter_mut()
                .for_each(|point| *point = exact(3, (*point).into()).0.into());
            body.forces = loads(mesh, stress);
            Newton::new()
                .tolerance(1e-8)
                .minimize(&mut body.problem(), &mut body)
                .unwrap();
            body.x
        });
    }
}

#[test]
fn a_slender_tet10_cantilever_bends_as_beam_theory_says() {
    let (length, force) = (20.0_f64, 0.02);
    let mesh = Mesh::cuboid(CellKind::Tet10, [1.0, 1.0, length], [2, 2, 30]).unwrap();
    let mut beam = Body::new(mesh, |[_, _, z]| z == 0.0);
    let tip = beam.x.len() - 25..;
    beam.forces[tip.clone()].fill([force / 25.0, 0.0, 0.0]);
    let newton = Newton::new()
        .tolerance(1e-8)
        .linear_solver(LinearSolver::Cholesky);
    newton.minimize(&mut beam.problem(), &mut beam).unwrap();
    let deflection = beam.x[tip].iter().map(|point| point[0] - 0.5).sum::<f64>() / 25.0;
    let theory = force * length.powi(3) / (3.0 * YOUNG / 12.0);
    println!("{deflection} against {theory}");
    assert!((deflection / theory - 1.0).abs() < 0.02);
}
