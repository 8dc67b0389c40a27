//! Runs generated kernels on every lane type, and holds them against the functions of one element.

use symx::kernel::Kernel;
use symx::nalgebra::DMatrix;
use symx::prelude::*;
use symx::{DofInput, Simd};

pub type Derivatives<const N: usize> = (f64, Vector<N>, Matrix<N, N>);

/// Equal to `tolerance`, relative to the largest number or to 1. A NaN is equal to nothing.
#[track_caller]
pub fn assert_close(got: &[f64], want: &[f64], tolerance: f64) {
    let scale = want.iter().fold(1.0_f64, |scale, x| scale.max(x.abs()));
    let close = got
        .iter()
        .zip(want)
        .all(|(got, want)| (got - want).abs() <= tolerance * scale);
    assert!(
        close && got.len() == want.len(),
        "{got:?}\nis not\n{want:?}"
    );
}

#[track_caller]
pub fn assert_derivatives<const N: usize>(
    got: &Derivatives<N>,
    want: &Derivatives<N>,
    tolerance: f64,
) {
    assert_close(&[got.0], &[want.0], tolerance);
    assert_close(got.1.as_slice(), want.1.as_slice(), tolerance);
    assert_close(got.2.as_slice(), want.2.as_slice(), tolerance);
}

/// Numbers in (−1, 1) that follow no pattern.
pub fn scattered<const N: usize>(seed: usize) -> [f64; N] {
    std::array::from_fn(|i| ((seed * N + i + 1) as f64).powi(2).sin())
}

/// The derivatives at each point of an energy with the one parameter `x`, on which every path agrees.
macro_rules! everywhere {
    ($energy:ident, $points:expr) => {
        crate::lanes::agreed(
            $energy::Energy,
            |x| $energy::Inputs { x },
            $energy::hessian,
            &$points,
        )
    };
}
pub(crate) use everywhere;

#[track_caller]
pub fn agreed<K: Kernel, const N: usize>(
    kernel: K,
    inputs: impl for<'a> Fn(DofInput<'a, Vector<N>>) -> K::Inputs<'a> + Send + 'static,
    element: fn(Vector<N>) -> Derivatives<N>,
    points: &[[f64; N]],
) -> Vec<Derivatives<N>> {
    let each: Vec<_> = points.iter().map(|&point| element(point.into())).collect();
    // Neighbouring lanes hold different points, and an odd count leaves the last batch ragged.
    let count = (8 * points.len().div_ceil(8) + 8) | 1;
    let state: Vec<[f64; N]> = points.iter().copied().cycle().take(count).collect();
    let (mut value, mut gradient, mut hessian) =
        (0.0, Vec::new(), DMatrix::zeros(count * N, count * N));
    for (i, element) in each.iter().cycle().take(count).enumerate() {
        value += element.0;
        gradient.extend(element.1.iter());
        hessian
            .view_mut((i * N, i * N), (N, N))
            .copy_from(&element.2);
    }

    let mut problem = Problem::<Vec<[f64; N]>>::new();
    let x = problem.add_dofs(|s| s, |s| s);
    problem.add(kernel, move |_| inputs(x.each()));
    for simd in Simd::available() {
        problem.set_simd(simd).unwrap();
        assert_close(&[problem.value(&state).unwrap()], &[value], 1e-12);
        assert_close(problem.gradient(&state).unwrap().gradient, &gradient, 1e-12);
        let view = problem.hessian(&state).unwrap();
        assert_close(&[view.value], &[value], 1e-12);
        assert_close(view.gradient, &gradient, 1e-12);
        assert_close(
            view.hessian.to_dense().as_slice(),
            hessian.as_slice(),
            1e-12,
        );
    }
    each
}

/// Central differences of fourth order, good to about 10⁻⁸ for a smooth function of size 1.
pub fn differences<const N: usize>(
    function: impl Fn(Vector<N>) -> f64,
    x: Vector<N>,
) -> Derivatives<N> {
    let slope = |function: &dyn Fn(Vector<N>) -> f64, x: Vector<N>, i: usize| {
        const STEP: f64 = 3e-4;
        let at = |steps: f64| {
            function(x + Vector::<N>::from_fn(|j, _| if j == i { steps * STEP } else { 0.0 }))
        };
        (8.0 * (at(1.0) - at(-1.0)) - (at(2.0) - at(-2.0))) / (12.0 * STEP)
    };
    let gradient = Vector::from_fn(|i, _| slope(&function, x, i));
    (
        function(x),
        gradient,
        Matrix::from_fn(|i, j| slope(&|x| slope(&function, x, i), x, j)),
    )
}
