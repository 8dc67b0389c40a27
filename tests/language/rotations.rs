//! Rotations at and near zero, against the exponential series on hyper-dual numbers.

use crate::lanes::{Derivatives, assert_derivatives, everywhere};
use num_dual::HyperDual64;
use symx::prelude::*;

energy! {
    const FROM: Vec3 = Vec3::new(0.3, -0.7, 0.6);
    const ONTO: Vec3 = Vec3::new(0.9, 0.2, -0.5);

    fn turned(#[dof] x: Vec3) -> Scalar { ONTO.dot(&(Mat3::from_scaled_axis(x) * FROM)) }
    fn there_and_back(#[dof] x: Vec3) -> Scalar { ONTO.dot(&Quaternion::from_scaled_axis(x).scaled_axis()) }
    fn rotation_vector(#[dof] x: Vector<4>) -> Scalar { ONTO.dot(&Quaternion::from_vector(x).scaled_axis()) }
    fn about_an_axis(#[dof] x: Vector<1>) -> Scalar { (Quaternion::from_axis_angle(&Vec3::z(), x[0]) * Vec3::x()).y }
}

/// Both sides of each switch between a series and a closed form.
const ANGLES: [f64; 14] = [
    0.0, 1e-200, 1e-12, 1e-8, 1e-4, 1e-2, 0.2487, 0.2488, 1.0, 1.999_999, 2.0, 2.000_001, 2.5, 3.1,
];

fn points() -> [[f64; 3]; 14] {
    ANGLES.map(|angle| (angle * Vec3::new(2.0, -3.0, 6.0) / 7.0).into())
}

/// ONTO · Σ [v]×ᵏ FROM / k!.
fn series(v: [f64; 3]) -> Derivatives<3> {
    let entry = |a: usize, b: usize| {
        let v =
            [0, 1, 2].map(|i| HyperDual64::new(v[i], f64::from(i == a), f64::from(i == b), 0.0));
        let (mut term, mut sum) = (
            [0, 1, 2].map(|i| HyperDual64::from_re(FROM[i])),
            HyperDual64::from_re(0.0),
        );
        for k in 1..40 {
            sum += term[0] * ONTO[0] + term[1] * ONTO[1] + term[2] * ONTO[2];
            term = [(1, 2), (2, 0), (0, 1)]
                .map(|(i, j)| (v[i] * term[j] - v[j] * term[i]) / f64::from(k));
        }
        sum
    };
    (
        entry(0, 0).re,
        Vec3::from_fn(|a, _| entry(a, a).eps1),
        Mat3::from_fn(|a, b| entry(a, b).eps1eps2),
    )
}

#[test]
fn a_rotation_has_accurate_derivatives_at_every_angle() {
    for (got, point) in everywhere!(turned, points()).iter().zip(points()) {
        assert_derivatives(got, &series(point), 4e-15);
    }
}

#[test]
fn the_rotation_vector_inverts_the_exponential_with_its_derivatives() {
    for (got, point) in everywhere!(there_and_back, points()).iter().zip(points()) {
        assert_derivatives(
            got,
            &(ONTO.dot(&Vec3::from(point)), ONTO, Mat3::zeros()),
            2e-14,
        );
    }
}

#[test]
fn a_quaternion_and_its_negation_have_one_rotation_vector() {
    for q in [
        [0.0, 0.0, 0.0, 1.0],
        [1e-3, 0.0, 2e-3, 1.0],
        [0.5, -0.5, 0.5, 0.5],
        [0.6, 0.0, 0.8, 0.0],
    ] {
        let got = everywhere!(rotation_vector, [q, q.map(|x| -x)]);
        assert_derivatives(&got[1], &(got[0].0, -got[0].1, got[0].2), 1e-15);
        let axis = symx::nalgebra::UnitQuaternion::from_quaternion(q.into()).scaled_axis();
        assert!((got[0].0 - ONTO.dot(&axis)).abs() < 1e-15);
    }
}

#[test]
fn a_turn_about_an_axis_is_counterclockwise() {
    let (sin, cos) = 0.7_f64.sin_cos();
    assert_derivatives(
        &about_an_axis::hessian([0.7].into()),
        &(sin, [cos].into(), [-sin].into()),
        1e-15,
    );
}
