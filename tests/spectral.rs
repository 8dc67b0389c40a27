//! Holds spectral energies against dual numbers in formulas that use no decomposition.

use num_dual::{DualNum, HyperDual64};
use symx::nalgebra::{
    DMatrix, Matrix2, Matrix3, Matrix3x2, Rotation2, Rotation3, Vector2, Vector3,
};
use symx::prelude::*;

type Dual = HyperDual64;

energy! {
    fn exponentials<const N: usize>(s: Vector<N>, power: usize) -> Scalar {
        let mut total = 0.0;
        for i in 0..N {
            total += if power == 2 { (s[i] * s[i] / 4.0).exp() } else { s[i].exp() };
        }
        total
    }
    pub fn arap(#[dof] f: Mat3) -> Scalar {
        let s = f.signed_singular_values();
        (s[0] - 1.0).powi(2) + (s[1] - 1.0).powi(2) + (s[2] - 1.0).powi(2)
    }
    pub fn nuclear(#[dof] f: Mat3) -> Scalar {
        let s = f.singular_values();
        (s[0] + s[1] + s[2]).powi(3)
    }
    pub fn solid(#[dof] f: Mat3) -> Scalar {
        exponentials(f.singular_values(), 2).ln()
    }
    pub fn membrane(#[dof] f: Matrix<3, 2>) -> Scalar {
        exponentials(f.singular_values(), 2)
    }
    pub fn planar(#[dof] f: Mat2) -> Scalar {
        let s = f.signed_singular_values();
        exponentials(s, 2) + (s[0] + s[1]).powi(2) * s[0] * s[1]
    }
    pub fn symmetric(#[dof] f: Mat3) -> Scalar {
        exponentials((0.5 * (f + f.transpose())).symmetric_eigenvalues(), 1)
    }
    pub fn mixed(#[dof] f: Mat3) -> Scalar {
        exponentials((f * f.transpose()).symmetric_eigenvalues() / 4.0, 1) * (2.0 + f[(0, 1)].sin())
    }
    pub fn largest(#[dof] f: Mat3) -> Scalar {
        f.singular_values()[0].powi(2)
    }
    const SHIFTS: [[f64; 2]; 3] = [[0.5, 0.0], [0.3, 0.1], [0.2, -0.2]];
    pub fn summed(#[dof] f: Mat3, #[param] k: Scalar) -> Scalar {
        fixed_sum!([w, a] in SHIFTS => {
            w * exponentials((f + k * a * Mat3::identity()).singular_values(), 2)
        }).powi(2)
    }
}

#[derive(Clone)]
struct Dense(DMatrix<Dual>);

impl Dense {
    fn product(&self, other: &Self) -> Self {
        let (a, b) = (&self.0, &other.0);
        Self(DMatrix::from_fn(a.nrows(), b.ncols(), |i, j| {
            (0..a.ncols()).map(|k| a[(i, k)] * b[(k, j)]).sum()
        }))
    }
    fn gram(&self) -> Self {
        Self(self.0.transpose()).product(self)
    }
    fn trace(&self) -> Dual {
        (0..self.0.nrows()).map(|i| self.0[(i, i)]).sum()
    }
    fn scaled(&self, factor: Dual) -> Self {
        Self(self.0.map(|x| x * factor))
    }
    /// Σ exp(λ), by the series of the matrix exponential.
    fn trace_exp(&self) -> Dual {
        let (mut term, mut total) = (self.clone(), Dual::from(self.0.nrows() as f64));
        for k in 2..30 {
            total += term.trace();
            term = term.product(self).scaled((1.0 / f64::from(k)).into());
        }
        total
    }
    /// Σ exp(σ²/4).
    fn exponentials(&self) -> Dual {
        self.gram().scaled(0.25.into()).trace_exp()
    }
    fn determinant(&self) -> Dual {
        let m = |i: usize, j: usize| self.0[(i, j % 3)];
        (0..3)
            .map(|j| m(0, j) * (m(1, j + 1) * m(2, j + 2) - m(1, j + 2) * m(2, j + 1)))
            .sum()
    }
    /// σ₀ + σ₁ + σ₂ where σ₀σ₁σ₂ = `product`: the largest root of a quartic in the invariants of FᵀF.
    fn sum_of_values(&self, product: Dual) -> Dual {
        let (first, second) = (self.gram().trace(), self.gram().gram().trace());
        (0..60).fold(Dual::from(8.0), |x, _| {
            let quartic =
                (x * x - first).powi(2) - product * x * 8.0 - (first * first - second) * 2.0;
            x - quartic / ((x * x - first) * x * 4.0 - product * 8.0)
        })
    }
}

#[track_caller]
fn check(
    case: &str,
    f: &[f64],
    rows: usize,
    got: (f64, &[f64], &[f64]),
    oracle: impl Fn(&Dense) -> Dual,
) {
    let dual = |i: usize, j: usize| {
        let entries = f
            .iter()
            .enumerate()
            .map(|(k, &x)| Dual::new(x, f64::from(k == i), f64::from(k == j), 0.0));
        oracle(&Dense(DMatrix::from_iterator(
            rows,
            f.len() / rows,
            entries,
        )))
    };
    let n = f.len();
    let gradient: Vec<f64> = (0..n).map(|i| dual(i, i).eps1).collect();
    let hessian: Vec<f64> = (0..n * n).map(|k| dual(k % n, k / n).eps1eps2).collect();
    for (part, got, want) in [
        ("value", &[got.0][..], &[dual(0, 0).re][..]),
        ("gradient", got.1, &gradient),
        ("Hessian", got.2, &hessian),
    ] {
        let scale = want.iter().fold(1.0_f64, |most, x| most.max(x.abs()));
        assert_eq!(got.len(), want.len());
        for (got, want) in got.iter().zip(want) {
            assert!(
                (got - want).abs() <= 1e-8 * scale,
                "{case}: {part} has {got}, not {want}"
            );
        }
    }
}

macro_rules! check {
    ($case:expr, $energy:ident($f:expr $(, $more:expr)?), $oracle:expr) => {{
        let (value, gradient, hessian) = $energy::hessian($f $(, $more)?);
        let case = format!("{} at {:?}", stringify!($energy), $case);
        check(&case, $f.as_slice(), $f.nrows(), (value, gradient.as_slice(), hessian.as_slice()), $oracle);
    }};
}

fn gaps() -> impl Iterator<Item = f64> {
    (0..=32)
        .map(|k| 10_f64.powf(-0.5 * f64::from(k)))
        .chain([0.0])
}

fn left() -> Rotation3<f64> {
    Rotation3::from_euler_angles(0.3, -1.1, 2.0)
}

fn with_values(values: [f64; 3]) -> Matrix3<f64> {
    left()
        * Matrix3::from_diagonal(&Vector3::from(values))
        * Rotation3::from_euler_angles(-0.7, 0.4, 0.9)
}

/// Singular values of which two or all three meet, upright and inverted.
fn spectra() -> impl Iterator<Item = [f64; 3]> {
    gaps().flat_map(|gap| {
        [
            [1.0 + 2.0 * gap, 1.0 + gap, 1.0],
            [1.2 + gap, 1.2, 0.6],
            [2.1, 0.8 + gap, 0.8],
            [1.2 + gap, 1.2, -0.6],
        ]
    })
}

#[test]
fn arap_is_right_as_singular_values_meet() {
    for values in spectra().chain([[1.5, 0.9, -0.8], [1.5, 0.9, 0.0]]) {
        check!(values, arap(with_values(values)), |f| {
            f.gram().trace() - f.sum_of_values(f.determinant()) * 2.0 + 3.0
        });
    }
}

#[test]
fn unsigned_values_are_right_where_an_inverted_pair_meets() {
    for values in spectra().chain(gaps().map(|gap| [2.1, 0.8 + gap, -0.8])) {
        let f = with_values(values);
        check!(values, nuclear(f), |f| f
            .sum_of_values(f.determinant() * values[2].signum())
            .powi(3));
        check!(values, solid(f), |f| f.exponentials().ln());
    }
}

#[test]
fn membranes_and_planar_maps_are_right_down_to_collapse() {
    for [a, b] in gaps().flat_map(|gap| {
        [
            [1.0 + gap, 1.0],
            [1.0 + gap, -1.0],
            [1.3, gap],
            [gap, gap / 2.0],
        ]
    }) {
        let planar_map = Rotation2::new(0.4)
            * Matrix2::from_diagonal(&Vector2::new(a, b))
            * Rotation2::new(-1.3);
        check!(
            [a, b],
            membrane(left() * (Matrix3x2::<f64>::identity() * planar_map)),
            Dense::exponentials
        );
        check!([a, b], planar(planar_map), |f| {
            let determinant = f.0[(0, 0)] * f.0[(1, 1)] - f.0[(0, 1)] * f.0[(1, 0)];
            f.exponentials() + (f.gram().trace() + determinant * 2.0) * determinant
        });
    }
}

#[test]
fn eigenvalues_are_right_as_they_meet() {
    for values in spectra() {
        let f = left() * Matrix3::from_diagonal(&Vector3::from(values)) * left().inverse();
        check!(values, symmetric(f), |f| Dense(
            f.0.zip_map(&f.0.transpose(), |a, b| (a + b) * 0.5)
        )
        .trace_exp());
    }
}

#[test]
fn a_spectrum_of_a_non_linear_matrix_mixes_with_its_entries() {
    for values in spectra() {
        check!(values, mixed(with_values(values)), |f| f.exponentials()
            * (f.0[(0, 1)].sin() + 2.0));
    }
}

#[test]
fn one_simple_singular_value_is_right_while_the_others_meet() {
    for values in gaps().map(|gap| [2.5, 0.8 + gap, 0.8]) {
        check!(values, largest(with_values(values)), |f| {
            let projector = (0..8).fold(f.gram(), |m, _| m.gram().scaled(m.gram().trace().recip()));
            projector.product(&f.gram()).trace()
        });
    }
}

#[test]
fn spectra_in_a_non_linear_sum_have_mixed_derivatives() {
    let oracle = |f: &Dense, k: Dual| {
        let shifted = |a: f64| {
            Dense(DMatrix::from_fn(3, 3, |i, j| {
                f.0[(i, j)] + k * a * f64::from(i == j)
            }))
        };
        SHIFTS
            .iter()
            .map(|&[w, a]| shifted(a).exponentials() * w)
            .sum::<Dual>()
            .powi(2)
    };
    for f in [
        Matrix3::identity(),
        with_values([1.2, 1.2, 0.6]),
        with_values([1.4, 1.0, -0.5]),
    ] {
        check!(f, summed(f, 0.7), |f| oracle(f, 0.7.into()));
        let mixed = summed::mixed_hessian(f, 0.7);
        for i in 0..9 {
            let entries = f
                .iter()
                .enumerate()
                .map(|(k, &x)| Dual::new(x, f64::from(k == i), 0.0, 0.0));
            let want = oracle(
                &Dense(DMatrix::from_iterator(3, 3, entries)),
                Dual::new(0.7, 0.0, 1.0, 0.0),
            );
            assert!(
                (mixed[i] - want.eps1eps2).abs() < 1e-8,
                "{i}: {} is not {}",
                mixed[i],
                want.eps1eps2
            );
        }
    }
}
