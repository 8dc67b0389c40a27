//! Derivatives by central differences, and the states to take them at.

use symx::nalgebra::{DMatrix, DVector, Rotation3, SMatrix, SVector, Vector3};

pub type Derivatives = (f64, DVector<f64>, DMatrix<f64>);

/// What an energy's `hessian` returns, in types that serve every size.
pub fn dynamic<const N: usize>(
    (value, g, h): (f64, SVector<f64, N>, SMatrix<f64, N, N>),
) -> Derivatives {
    (
        value,
        DVector::from_column_slice(g.as_slice()),
        DMatrix::from_column_slice(N, N, h.as_slice()),
    )
}

/// A list of numbers as the nodes of an element.
pub fn nodes<const N: usize, const D: usize>(x: &[f64]) -> [SVector<f64, D>; N] {
    std::array::from_fn(|node| SVector::from_column_slice(&x[node * D..][..D]))
}

/// Moves each number by up to `size`, in no pattern.
pub fn shaken(x: &[f64], size: f64) -> Vec<f64> {
    (1..)
        .zip(x)
        .map(|(i, x)| x + size * f64::from(i * i).sin())
        .collect()
}

/// Turns a list of vectors about a skew axis.
pub fn turned(x: &[f64]) -> Vec<f64> {
    let rotation = Rotation3::new(Vector3::new(0.7, -1.9, 1.1));
    x.chunks(3)
        .flat_map(|v| <[f64; 3]>::from(rotation * Vector3::from_column_slice(v)))
        .collect()
}

#[track_caller]
pub fn assert_near(name: &str, value: f64, expected: f64) {
    assert!(
        (value - expected).abs() <= 1e-11 * expected.abs().max(1.0),
        "{name}: {value} is not {expected}"
    );
}

#[track_caller]
pub fn assert_derivatives(name: &str, x: &[f64], energy: impl Fn(&[f64]) -> Derivatives) {
    const STEP: f64 = 1e-6;
    let (_, gradient, hessian) = energy(x);
    assert!(
        gradient.norm() > 1e-3 && hessian.norm() > 1e-3,
        "{name} is idle at this state"
    );
    for i in 0..x.len() {
        let [ahead, behind] = [STEP, -STEP].map(|step| {
            let mut moved = x.to_vec();
            moved[i] += step;
            energy(&moved)
        });
        let (slope, column) = (
            (ahead.0 - behind.0) / (2.0 * STEP),
            (ahead.1 - behind.1) / (2.0 * STEP),
        );
        assert!(
            (slope - gradient[i]).abs() < 1e-7 * gradient.norm(),
            "{name}: gradient {i}"
        );
        assert!(
            (column - hessian.column(i)).norm() < 1e-7 * hessian.norm(),
            "{name}: Hessian column {i}"
        );
    }
}
