//! The membrane, the strain limit and both kinds of bending.

use symx::nalgebra::Vector3;
use symx::prelude::*;

use crate::differences::*;

energy! {
    use symx::models::cloth::{dihedral_angle, dihedral_bending, membrane_lame, neo_hookean_membrane};
    use symx::models::cloth::{quadratic_bending, strain_limiting};

    fn membrane(#[dof] f: [Vec3; 2]) -> Scalar {
        let (mu, lambda) = membrane_lame(50.0, 0.25, 0.1);
        neo_hookean_membrane(Matrix::<3, 2>::from_columns(f), mu, lambda)
    }
    fn limit(#[dof] f: [Vec3; 2]) -> Scalar {
        strain_limiting(Matrix::<3, 2>::from_columns(f), 1.1, 7.0)
    }
    fn quadratic(#[dof] x: [Vec3; 4], rest: [Vec3; 4]) -> Scalar {
        quadratic_bending(x, rest, 0.7)
    }
    fn dihedral(#[dof] x: [Vec3; 4], rest: [Vec3; 4]) -> Scalar {
        dihedral_bending(x, rest, 0.7)
    }
    fn angle(#[dof] x: [Vec3; 4]) -> Scalar {
        dihedral_angle(x)
    }
}

fn stretched(a: f64, b: f64) -> Vec<f64> {
    turned(&[0.6 * a, 0.8 * b, 0.0, -0.8 * a, 0.6 * b, 0.0])
}

/// A ridge of this angle, with an edge of length 2 and an area of 1.5.
fn hinge(angle: f64) -> [f64; 12] {
    [
        0.0,
        0.0,
        0.0,
        2.0,
        0.0,
        0.0,
        0.3,
        1.0,
        0.0,
        2.4,
        -0.5 * angle.cos(),
        -0.5 * angle.sin(),
    ]
}

#[test]
fn derivatives_match_differences() {
    let (f, x) = (shaken(&stretched(1.5, 1.3), 0.05), shaken(&hinge(0.8), 0.1));
    assert_derivatives("membrane", &f, |f| dynamic(membrane::hessian(nodes(f))));
    for f in [f, stretched(1.3, 0.9), stretched(1.3, 1.3)] {
        assert_derivatives("limit", &f, |f| dynamic(limit::hessian(nodes(f))));
    }
    assert_derivatives("quadratic", &x, |x| {
        dynamic(quadratic::hessian(nodes(x), nodes(&hinge(0.0))))
    });
    for x in [&x[..], &hinge(0.0)] {
        assert_derivatives("dihedral", x, |x| {
            dynamic(dihedral::hessian(nodes(x), nodes(&hinge(-0.4))))
        });
    }
}

#[test]
fn the_membrane_is_free_at_any_rotation_and_recovers_its_moduli() {
    let (value, gradient, _) = membrane::hessian(nodes(&stretched(1.0, 1.0)));
    assert_near("rest", value.abs() + gradient.norm(), 0.0);
    // A strain along x with Poisson's contraction along y leaves only the tension E t along x.
    let (.., tangent) = membrane::hessian([Vector3::x(), Vector3::y()]);
    let stress = tangent.column(0) - 0.25 * tangent.column(4);
    assert_near("along", stress[0], 5.0);
    assert_near("across", stress[4], 0.0);
    let expected = 2.0 * (0.5 * (4.0 + 2.25 - 2.0) - 3f64.ln()) + 2.0 / 3.0 * 3f64.ln().powi(2);
    assert_near(
        "stretched",
        membrane::value(nodes(&stretched(2.0, 1.5))),
        expected,
    );
}

#[test]
fn only_stretch_past_the_limit_costs() {
    let (value, gradient, hessian) = limit::hessian(nodes(&stretched(1.0, 1.0)));
    assert_eq!((value, gradient.norm(), hessian.norm()), (0.0, 0.0, 0.0));
    assert_near(
        "one",
        limit::value(nodes(&stretched(0.5, 1.3))),
        7.0 * 0.008,
    );
    assert_near(
        "both",
        limit::value(nodes(&stretched(1.2, 1.3))),
        7.0 * 0.009,
    );
}

#[test]
fn bending_follows_the_signed_angle_through_flat() {
    let weight = 0.7 * 3.0 * 4.0 / (2.0 * 1.5);
    for fold in (-10..=10).map(|i| 0.3 * f64::from(i)) {
        let x = nodes(&turned(&hinge(fold)));
        assert_near("angle", angle::value(x), fold);
        assert_near(
            "quadratic",
            quadratic::value(x, nodes(&hinge(0.0))),
            weight * (2.0 * (fold / 2.0).sin()).powi(2),
        );
        assert_near(
            "dihedral",
            dihedral::value(x, nodes(&hinge(0.5))),
            weight * (fold - 0.5).powi(2),
        );
    }
}
