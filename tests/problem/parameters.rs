//! Derivatives by parameters, in the shape of each binding.

use symx::prelude::*;

use crate::scene::assert_close;

energy! {
    fn bar(#[dof] t: [Scalar; 2], #[param] rest: [Scalar; 2], off: Scalar, #[param] k: Scalar, #[param] load: Vec2) -> Scalar {
        active_if!(off < 0.5);
        0.5 * k * (t[1] - t[0] - rest[1] + rest[0]).powi(2) + load.x * t[0] + load.y * t[1]
    }
}

#[test]
fn derivatives_are_shaped_like_all_each_and_at() {
    const BARS: [[u32; 2]; 3] = [[0, 1], [0, 2], [1, 2]];
    let mut problem = Problem::<[f64; 3]>::new();
    let t = problem.add_dofs(|s| s, |s| s);
    let bar = problem.add(bar::Energy, move |_| bar::Inputs {
        t: t.at(&BARS),
        rest: at(&[0.0, 1.0, 2.0, 9.0], &BARS),
        off: each(&[0.0, 1.0, 0.0]),
        k: each(&[10.0, 1000.0, 100.0]),
        load: all([0.5, 0.25]),
    });
    // The active bars are stretched by 2 and by 3.
    let state = [1.0, 4.0, 8.0];
    let first = problem.parameter_gradient(&state).unwrap();
    assert_close(first.get(bar, "rest").unwrap(), &[20.0, 280.0, -300.0, 0.0]);
    assert_close(first.get(bar, "k").unwrap(), &[2.0, 0.0, 4.5]);
    assert_close(first.get(bar, "load").unwrap(), &[5.0, 12.0]);
    assert!(first.get(bar, "off").is_none());

    // Along this direction they stretch by 1 and by −2.
    let mixed = problem.mixed_derivative(&state, &[1.0, 2.0, 0.0]).unwrap();
    assert_close(mixed.get(bar, "rest").unwrap(), &[10.0, -210.0, 200.0, 0.0]);
    assert_close(mixed.get(bar, "k").unwrap(), &[2.0, 0.0, -6.0]);
    assert_close(mixed.get(bar, "load").unwrap(), &[3.0, 2.0]);
    assert!(problem.mixed_derivative(&state, &[1.0]).is_err());
}
