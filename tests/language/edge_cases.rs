//! Inputs at which other tools give NaN or a wrong number, on every lane type.

use crate::lanes::{Derivatives, assert_close, assert_derivatives, everywhere};
use std::f64::consts::PI;
use symx::nalgebra::Rotation3;
use symx::prelude::*;

type X = Vector<1>;

fn line(value: f64, slope: f64, curvature: f64) -> Derivatives<1> {
    (value, X::new(slope), X::new(curvature))
}

energy! {
    fn clamped_root(#[dof] x: Vec2) -> Scalar { (x.x * x.x - x.y).max(0.0).sqrt() }
    fn untaken(#[dof] x: Vec2) -> Scalar {
        let (quotient, logarithm) = (x.x * x.x / x.y, x.y.ln());
        if x.y == 0.0 { x.x.powi(3) } else if x.y < 0.0 { quotient } else { quotient + logarithm }
    }
    fn largest(#[dof] x: Vec2) -> Scalar { x.x.max(x.y) + 10.0 * x.x.min(x.y) }
    fn square(#[dof] x: Vector<1>) -> Scalar { x[0].powf(2.0) }
    fn norm_squared(#[dof] x: Vec3) -> Scalar { x.norm().powi(2) }
    fn norm_polynomial(#[dof] x: Vec3) -> Scalar { let d = x.norm(); (3.0 * d) * (d * d + d) * (1.0 - d) + 2.0 }
    fn stable(#[dof] x: Vec3) -> Scalar { x.stable_norm(0.5) }
    fn sign(#[dof] x: Vector<1>) -> Scalar { x[0].signum() }
    fn size(#[dof] x: Vector<1>) -> Scalar { x[0].abs() }
    fn literals(#[dof] x: Vector<4>) -> Scalar { 0.1 * x.x + 1e-300 * x.y + 1.000_000_000_000_000_2 * x.z + 5e-324 * x.w }
    fn dihedral(#[dof] x: Vec3) -> Scalar {
        let e = Vec3::x();
        let (a, b) = (e.cross(&Vec3::y()), x.cross(&e));
        a.cross(&b).dot(&e).atan2(a.dot(&b))
    }
    fn arap(#[dof] x: Vector<9>) -> Scalar {
        Mat3::from_column_slice(x.as_slice()).signed_singular_values().add_scalar(-1.0).norm_squared()
    }
    fn cubic(#[dof] x: [Scalar; 2]) -> Scalar { (x[0] - x[1]).powi(3) }
    fn barrier(#[dof] x: Vec2) -> Scalar {
        active_if!(x.x > 0.0);
        if x.y > 0.0 {
            active_if!(x.y < 1.0);
            if x.y < 0.5 { return x.x.ln(); }
        }
        active_if!(x.x < 2.0);
        x.x.sqrt()
    }
}

#[test]
fn the_root_of_a_clamped_number_is_flat() {
    let got = everywhere!(clamped_root, [[1.0, 5.0], [3.0, 5.0]]);
    assert_eq!(got[0], (0.0, Vec2::zeros(), Mat2::zeros()));
    assert_eq!((got[1].0, got[1].1), (2.0, Vec2::new(1.5, -0.25)));
}

#[test]
fn an_untaken_arm_leaks_nothing() {
    let got = everywhere!(untaken, [[2.0, 0.0], [2.0, -1.0], [2.0, 1.0]]);
    assert_eq!(
        got[0],
        (8.0, Vec2::new(12.0, 0.0), Mat2::new(12.0, 0.0, 0.0, 0.0))
    );
    assert_eq!(
        got[1],
        (
            -4.0,
            Vec2::new(-4.0, -4.0),
            Mat2::new(-2.0, -4.0, -4.0, -8.0)
        )
    );
    assert_eq!(
        got[2],
        (4.0, Vec2::new(4.0, -3.0), Mat2::new(2.0, -4.0, -4.0, 7.0))
    );
}

#[test]
fn a_tie_takes_the_second_argument() {
    let got = everywhere!(largest, [[1.0, 1.0], [2.0, 1.0]]);
    assert_eq!(
        (got[0].1, got[1].1),
        (Vec2::new(0.0, 11.0), Vec2::new(1.0, 10.0))
    );
}

#[test]
fn a_whole_power_is_smooth_at_zero_and_below() {
    assert_eq!(
        everywhere!(square, [[0.0], [-3.0]]),
        [line(0.0, 0.0, 2.0), line(9.0, -6.0, 2.0)]
    );
}

#[test]
fn a_norm_without_slope_is_smooth_at_zero() {
    let points = [[0.0; 3], [0.1, 0.2, -0.3]];
    assert_eq!(
        everywhere!(norm_squared, points)[0],
        (0.0, Vec3::zeros(), 2.0 * Mat3::identity())
    );
    assert_eq!(
        everywhere!(norm_polynomial, points)[0],
        (2.0, Vec3::zeros(), 6.0 * Mat3::identity())
    );
    assert_eq!(
        everywhere!(stable, points)[0],
        (0.5, Vec3::zeros(), 2.0 * Mat3::identity())
    );
}

#[test]
fn the_sign_of_zero_is_that_of_f64() {
    let zeros = [[0.0], [-0.0]];
    assert_eq!(
        everywhere!(sign, zeros),
        [line(1.0, 0.0, 0.0), line(-1.0, 0.0, 0.0)]
    );
    assert_eq!(
        everywhere!(size, zeros),
        [line(0.0, 1.0, 0.0), line(0.0, -1.0, 0.0)]
    );
    assert!(size::value(X::new(-0.0)).is_sign_positive());
}

#[test]
fn literals_keep_all_their_bits() {
    let want = [0.1, 1e-300, 1.0 + f64::EPSILON, f64::from_bits(1)];
    assert_eq!(everywhere!(literals, [[1.0; 4]])[0].1.as_slice(), want);
}

#[test]
fn a_dihedral_angle_is_smooth_and_signed() {
    let angles = [
        -121.0, -120.0, -119.0, -1e-7, 0.0, 1e-7, 119.0, 120.0, 121.0,
    ]
    .map(|degrees| degrees * PI / 180.0);
    let points = angles.map(|angle| [0.3, -angle.cos(), -angle.sin()]);
    for (got, angle) in everywhere!(dihedral, points).iter().zip(angles) {
        let (sin, cos) = (2.0 * angle).sin_cos();
        let hessian = Mat3::new(0.0, 0.0, 0.0, 0.0, sin, -cos, 0.0, -cos, -sin);
        assert_derivatives(
            got,
            &(angle, Vec3::new(0.0, angle.sin(), -angle.cos()), hessian),
            1e-14,
        );
    }
}

#[test]
fn singular_values_take_their_limit_at_a_rotation() {
    let rotations = [Vec3::zeros(), Vec3::new(0.3, -1.0, 2.0), PI * Vec3::y()]
        .map(|v| Rotation3::new(v).into_inner());
    let points = rotations.map(|r| <[f64; 9]>::try_from(r.as_slice()).unwrap());
    for (got, r) in everywhere!(arap, points).iter().zip(rotations) {
        // To second order the energy is ‖sym(Rᵀ dF)‖².
        let strain = |k: usize| {
            (r.transpose() * Mat3::from_fn(|i, j| f64::from(i + 3 * j == k))).symmetric_part()
        };
        assert_derivatives(
            got,
            &(
                0.0,
                Vector::zeros(),
                Matrix::from_fn(|a, b| 2.0 * strain(a).dot(&strain(b))),
            ),
            1e-13,
        );
    }
}

#[test]
fn a_block_of_zeros_stays_in_the_pattern() {
    let mut problem = Problem::<Vec<f64>>::new();
    let x = problem.add_dofs(|s| s, |s| s);
    problem.add(cubic::Energy, move |_| cubic::Inputs { x: x.at(&[[0, 1]]) });
    for simd in symx::Simd::available() {
        problem.set_simd(simd).unwrap();
        assert_eq!(
            problem
                .hessian(&vec![1.0, 1.0])
                .unwrap()
                .hessian
                .to_csr()
                .data(),
            [0.0; 4]
        );
    }
}

#[test]
fn a_condition_counts_only_where_it_is_reached() {
    let got = everywhere!(
        barrier,
        [
            [-1.0, 0.2],
            [4.0, 2.0],
            [4.0, 0.2],
            [4.0, 0.7],
            [1.0, 0.7],
            [1.0, -3.0]
        ]
    );
    assert_close(
        &got.iter().map(|got| got.0).collect::<Vec<_>>(),
        &[0.0, 0.0, 4_f64.ln(), 0.0, 1.0, 1.0],
        1e-15,
    );
    assert_eq!(got[0], (0.0, Vec2::zeros(), Mat2::zeros()));
}
