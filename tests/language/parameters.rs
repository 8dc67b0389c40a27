//! The order of several DoF parameters, and derivatives by `#[param]`.

use crate::lanes::{assert_close, assert_derivatives, differences, scattered};
use symx::prelude::*;

energy! {
    fn coupled(#[dof] s: Scalar, #[param] k: Scalar, #[dof] m: Mat2, data: Scalar, #[dof] v: [Vec2; 2], #[param] rest: Vec2) -> Scalar {
        active_if!(data > 0.0);
        k * k * (s * data).exp() * (m * v[0] - rest).norm_squared() + (m[(0, 1)] * rest.y * v[1].x).sin() * v[1].y
    }
}

/// The same function of all its 9 DoFs and then its 3 parameters.
fn plain(z: Vector<12>) -> f64 {
    let (s, m, v, k, rest) = split(z);
    k * k * (s * 0.7).exp() * (m * v[0] - rest).norm_squared()
        + (m[(0, 1)] * rest.y * v[1].x).sin() * v[1].y
}

fn split(z: Vector<12>) -> (f64, Mat2, [Vec2; 2], f64, Vec2) {
    let pair = |i: usize| Vec2::new(z[i], z[i + 1]);
    (
        z[0],
        Mat2::from_columns(&[pair(1), pair(3)]),
        [pair(5), pair(7)],
        z[9],
        pair(10),
    )
}

#[test]
fn dofs_and_parameters_follow_their_order_with_matrices_by_column() {
    let z = scattered::<12>(1).into();
    let (value, gradient, hessian) = differences(plain, z);
    let (s, m, v, k, rest) = split(z);
    let by_dofs = (
        value,
        gradient.fixed_rows::<9>(0).into(),
        hessian.fixed_view::<9, 9>(0, 0).into(),
    );
    assert_derivatives(&coupled::hessian(s, k, m, 0.7, v, rest), &by_dofs, 1e-7);
    assert_close(
        coupled::gradient(s, k, m, 0.7, v, rest).1.as_slice(),
        &gradient.as_slice()[..9],
        1e-10,
    );
    assert_close(
        coupled::parameter_gradient(s, k, m, 0.7, v, rest).as_slice(),
        &gradient.as_slice()[9..],
        1e-10,
    );
    let mixed = hessian.fixed_view::<9, 3>(0, 9).into_owned();
    assert_close(
        coupled::mixed_hessian(s, k, m, 0.7, v, rest).as_slice(),
        mixed.as_slice(),
        1e-7,
    );
}

#[test]
fn an_inactive_element_has_no_sensitivity() {
    let (s, m, v, k, rest) = split(scattered::<12>(1).into());
    assert_eq!(
        coupled::parameter_gradient(s, k, m, -1.0, v, rest),
        Vec3::zeros()
    );
    assert_eq!(
        coupled::mixed_hessian(s, k, m, -1.0, v, rest),
        Matrix::<9, 3>::zeros()
    );
}

#[test]
fn a_problem_sums_the_sensitivities_on_every_lane_type() {
    energy! {
        fn pin(#[dof] x: Scalar, #[param] home: Scalar, #[param] k: Scalar) -> Scalar { 0.5 * k * (x - home).powi(2) }
    }
    let state = (vec![1.0, 2.0, 4.0], vec![0.0, 1.0, 1.0]);
    let mut problem = Problem::<(Vec<f64>, Vec<f64>)>::new();
    let x = problem.add_dofs(|s| &s.0, |s| &mut s.0);
    let id = problem.add(pin::Energy, move |s| pin::Inputs {
        x: x.each(),
        home: each(&s.1),
        k: all(2.0),
    });
    for simd in symx::Simd::available() {
        problem.set_simd(simd).unwrap();
        let slopes = problem.parameter_gradient(&state).unwrap();
        assert_eq!(
            (slopes.get(id, "home"), slopes.get(id, "k")),
            (Some(&[-2.0, -2.0, -6.0][..]), Some(&[5.5][..]))
        );
        let mixed = problem.mixed_derivative(&state, &[1.0, 0.0, 2.0]).unwrap();
        assert_eq!(
            (mixed.get(id, "home"), mixed.get(id, "k")),
            (Some(&[-2.0, 0.0, -4.0][..]), Some(&[7.0][..]))
        );
    }
}
