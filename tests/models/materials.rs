//! Every material, as a function of the columns of F.

use symx::models::materials::nearest_rotation;
use symx::nalgebra::Matrix3;
use symx::prelude::*;

use crate::differences::*;

const MU: f64 = 1.3;
const LAMBDA: f64 = 2.1;
const IDENTITY: [f64; 9] = [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0];

energy! {
    use symx::models::materials::{arap, arap_lagged, fixed_corotated, fixed_corotated_lagged, linear};
    use symx::models::materials::{mooney_rivlin, neo_hookean, st_venant_kirchhoff};
    use symx::models::materials::{stable_neo_hookean, symmetric_dirichlet};

    fn of_linear(#[dof] f: [Vec3; 3], mu: Scalar, lambda: Scalar) -> Scalar {
        linear(Mat3::from_columns(f), mu, lambda)
    }
    fn of_kirchhoff(#[dof] f: [Vec3; 3], mu: Scalar, lambda: Scalar) -> Scalar {
        st_venant_kirchhoff(Mat3::from_columns(f), mu, lambda)
    }
    fn of_neo_hookean(#[dof] f: [Vec3; 3], mu: Scalar, lambda: Scalar) -> Scalar {
        neo_hookean(Mat3::from_columns(f), mu, lambda)
    }
    fn of_stable(#[dof] f: [Vec3; 3], mu: Scalar, lambda: Scalar) -> Scalar {
        stable_neo_hookean(Mat3::from_columns(f), mu, lambda)
    }
    fn of_corotated(#[dof] f: [Vec3; 3], mu: Scalar, lambda: Scalar) -> Scalar {
        fixed_corotated(Mat3::from_columns(f), mu, lambda)
    }
    fn of_arap(#[dof] f: [Vec3; 3], mu: Scalar, lambda: Scalar) -> Scalar {
        arap(Mat3::from_columns(f), 2.0 * mu, lambda)
    }
    fn of_mooney_rivlin(#[dof] f: [Vec3; 3], mu: Scalar, lambda: Scalar) -> Scalar {
        mooney_rivlin(Mat3::from_columns(f), 0.3 * mu, 0.2 * mu, lambda + 2.0 / 3.0 * mu)
    }
    fn of_dirichlet(#[dof] f: [Vec3; 3]) -> Scalar {
        symmetric_dirichlet(Mat3::from_columns(f))
    }
    fn of_corotated_lagged(#[dof] f: [Vec3; 3], rotation: Mat3, mu: Scalar, lambda: Scalar) -> Scalar {
        fixed_corotated_lagged(Mat3::from_columns(f), rotation, mu, lambda)
    }
    fn of_arap_lagged(#[dof] f: [Vec3; 3], rotation: Mat3, mu: Scalar, lambda: Scalar) -> Scalar {
        arap_lagged(Mat3::from_columns(f), rotation, 2.0 * mu, lambda)
    }
}

/// A name, the density at F with a lagged rotation, and its closed form in the principal stretches.
type Material = (
    &'static str,
    fn(&[f64], Matrix3<f64>) -> Derivatives,
    fn([f64; 3]) -> f64,
);

fn sum(s: [f64; 3], term: fn(f64) -> f64) -> f64 {
    s.map(term).iter().sum()
}

fn volume([a, b, c]: [f64; 3]) -> f64 {
    a * b * c
}

fn corotated(s: [f64; 3]) -> f64 {
    MU * sum(s, |s| (s - 1.0).powi(2)) + LAMBDA / 2.0 * (volume(s) - 1.0).powi(2)
}

/// The linear material is first, and symmetric Dirichlet last.
const MATERIALS: [Material; 10] = [
    (
        "linear",
        |f, _| dynamic(of_linear::hessian(nodes(f), MU, LAMBDA)),
        |s| MU * sum(s, |s| (s - 1.0).powi(2)) + LAMBDA / 2.0 * sum(s, |s| s - 1.0).powi(2),
    ),
    (
        "St. Venant-Kirchhoff",
        |f, _| dynamic(of_kirchhoff::hessian(nodes(f), MU, LAMBDA)),
        |s| {
            MU / 4.0 * sum(s, |s| (s * s - 1.0).powi(2))
                + LAMBDA / 8.0 * sum(s, |s| s * s - 1.0).powi(2)
        },
    ),
    (
        "Neo-Hookean",
        |f, _| dynamic(of_neo_hookean::hessian(nodes(f), MU, LAMBDA)),
        |s| MU * sum(s, |s| (s * s - 1.0) / 2.0 - s.ln()) + LAMBDA / 2.0 * sum(s, f64::ln).powi(2),
    ),
    (
        "Stable Neo-Hookean",
        |f, _| dynamic(of_stable::hessian(nodes(f), MU, LAMBDA)),
        |s| {
            let (ic, lambda) = (sum(s, |s| s * s), LAMBDA + MU * 5.0 / 6.0);
            MU * 2.0 / 3.0 * (ic - 3.0 - ic.ln_1p())
                + lambda / 2.0 * (volume(s) - 1.0 - MU / lambda).powi(2)
        },
    ),
    (
        "fixed corotated",
        |f, _| dynamic(of_corotated::hessian(nodes(f), MU, LAMBDA)),
        corotated,
    ),
    (
        "ARAP",
        |f, _| dynamic(of_arap::hessian(nodes(f), MU, LAMBDA)),
        corotated,
    ),
    (
        "lagged corotated",
        |f, r| dynamic(of_corotated_lagged::hessian(nodes(f), r, MU, LAMBDA)),
        corotated,
    ),
    (
        "lagged ARAP",
        |f, r| dynamic(of_arap_lagged::hessian(nodes(f), r, MU, LAMBDA)),
        corotated,
    ),
    (
        "Mooney-Rivlin",
        |f, _| dynamic(of_mooney_rivlin::hessian(nodes(f), MU, LAMBDA)),
        |s| {
            let isochoric = s.map(|stretch| stretch / volume(s).cbrt());
            MU * sum(isochoric, |s| 0.3 * s * s + 0.2 / (s * s) - 0.5)
                + (LAMBDA / 2.0 + MU / 3.0) * (volume(s) - 1.0).powi(2)
        },
    ),
    (
        "symmetric Dirichlet",
        |f, _| dynamic(of_dirichlet::hessian(nodes(f))),
        |s| sum(s, |s| s * s + 1.0 / (s * s)),
    ),
];

fn rotation_of(f: &[f64]) -> Matrix3<f64> {
    nearest_rotation(Matrix3::from_column_slice(f)).unwrap()
}

fn diagonal([a, b, c]: [f64; 3]) -> [f64; 9] {
    [a, 0.0, 0.0, 0.0, b, 0.0, 0.0, 0.0, c]
}

#[test]
fn each_has_its_closed_form() {
    let stretches = [1.4, 0.7, 1.1];
    for (name, density, closed_form) in MATERIALS {
        assert_near(
            name,
            density(&diagonal(stretches), Matrix3::identity()).0,
            closed_form(stretches),
        );
    }
}

#[test]
fn derivatives_match_differences() {
    for (name, density, _) in MATERIALS {
        // The second state has two equal singular values.
        for f in [
            turned(&shaken(&IDENTITY, 0.3)),
            turned(&diagonal([1.2, 1.2, 0.9])),
        ] {
            assert_derivatives(name, &f, |f| density(f, rotation_of(&turned(&IDENTITY))));
        }
    }
}

#[test]
fn rest_is_free_of_stress() {
    for (name, density, _) in MATERIALS {
        assert_near(name, density(&IDENTITY, Matrix3::identity()).1.norm(), 0.0);
    }
}

#[test]
fn all_but_the_linear_one_ignore_rotation() {
    let f = shaken(&IDENTITY, 0.3);
    for (name, density, _) in &MATERIALS[1..] {
        let [before, after] = [&f, &turned(&f)].map(|f| density(f, rotation_of(f)).0);
        assert_near(name, after, before);
    }
}

#[test]
fn small_strain_follows_hookes_law() {
    let strain = Matrix3::new(0.3, 0.5, -0.2, 0.5, -0.7, 0.4, -0.2, 0.4, 1.1);
    let stress = 2.0 * MU * strain + LAMBDA * strain.trace() * Matrix3::identity();
    for (name, density, _) in &MATERIALS[..9] {
        let tangent = density(&IDENTITY, Matrix3::identity()).2;
        for (row, &expected) in tangent.row_iter().zip(&stress) {
            assert_near(
                name,
                row.iter().zip(&strain).map(|(a, b)| a * b).sum(),
                expected,
            );
        }
    }
}

#[test]
fn inversion_is_resisted_or_forbidden() {
    let stretches = [1.4, 1.1, -0.5];
    let f = turned(&diagonal(stretches));
    assert!((rotation_of(&f) - Matrix3::from_column_slice(&turned(&IDENTITY))).norm() < 1e-12);
    for (name, density, closed_form) in &MATERIALS[3..8] {
        assert_near(name, density(&f, rotation_of(&f)).0, closed_form(stretches));
    }
    assert_eq!(of_dirichlet::value(nodes(&f)), f64::INFINITY);
    assert_eq!(nearest_rotation(Matrix3::repeat(f64::NAN)), None);
}
