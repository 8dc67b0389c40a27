//! Stationary points that are no minima, and minima that are degenerate.

use crate::scalar::problem;
use crate::{assert_close, every_newton, failure};
use symx::prelude::*;
use symx::{Callbacks, SaddleCheck};

energy! {
    /// Its Hessian at the origin has no diagonal. Its minima are −1/8, at a = −b = ±1/2.
    fn twisted(#[dof] x: [Scalar; 2]) -> Scalar {
        x[0] * x[1] + x[0].powi(4) + x[1].powi(4)
    }
    fn twisted_node(#[dof] p: Vec2) -> Scalar {
        p.x * p.y + p.x.powi(4) + p.y.powi(4)
    }
    fn spring(#[dof] x: [Vec3; 2], rest: Scalar) -> Scalar {
        0.5 * ((x[1] - x[0]).norm() - rest).powi(2)
    }
}

#[test]
fn a_start_on_a_hilltop_ends_in_a_well_at_any_scale() {
    for newton in every_newton() {
        for (length, energy) in [(1.0, 1.0), (1e-9, 1e9), (1e9, 1e-9)] {
            let wells = move |x: f64| {
                let s = x / length;
                [
                    (s * s - 1.0).powi(2),
                    4.0 * s * (s * s - 1.0) / length,
                    (12.0 * s * s - 4.0) / (length * length),
                ]
                .map(|v| energy * v)
            };
            let mut x = [0.0];
            let report = newton.minimize(&mut problem(wells).0, &mut x).unwrap();
            assert_close(x[0].abs() / length, 1.0, 1e-12);
            assert_eq!(
                (report.saddles_left, report.saddle_check),
                (1, SaddleCheck::Passed)
            );
        }
    }
}

#[test]
fn many_saddles_with_no_diagonal_are_left_together() {
    for within_nodes in [false, true] {
        let mut problem = Problem::<(Vec<f64>, Vec<[f64; 2]>, Vec<[u32; 2]>)>::new();
        if within_nodes {
            let p = problem.add_dofs(|s| &s.1, |s| &mut s.1);
            problem.add(twisted_node::Energy, move |_| twisted_node::Inputs {
                p: p.each(),
            });
        } else {
            let x = problem.add_dofs(|s| &s.0, |s| &mut s.0);
            problem.add(twisted::Energy, move |s| twisted::Inputs { x: x.at(&s.2) });
        }
        let pairs = (0..1000).map(|i| [2 * i, 2 * i + 1]).collect();
        let report = (Newton::new().minimize(
            &mut problem,
            &mut (vec![0.0; 2000], vec![[0.0; 2]; 1000], pairs),
        ))
        .unwrap();
        assert_close(report.value, -1000.0 / 8.0, 1e-9);
    }
}

#[test]
fn a_flat_square_of_six_springs_becomes_a_tet_and_its_free_motions_are_no_saddle() {
    let mut problem = Problem::<Vec<[f64; 3]>>::new();
    let x = problem.add_dofs(|s| s, |s| s);
    let edges = &[[0, 1], [1, 2], [2, 3], [3, 0], [0, 2], [1, 3]];
    problem.add(spring::Energy, move |_| spring::Inputs {
        x: x.at(edges),
        rest: all(1.0),
    });
    let mut state = vec![
        [0.0, 0.0, 0.0],
        [1.0, 0.0, 0.0],
        [1.0, 1.0, 0.0],
        [0.0, 1.0, 0.0],
    ];
    let report = Newton::new().minimize(&mut problem, &mut state).unwrap();
    assert_close(report.value, 0.0, 1e-28);
    assert_eq!(report.saddle_check, SaddleCheck::Passed);
}

#[test]
fn a_saddle_is_reported_where_it_cannot_be_left() {
    let hill = |x: f64| [x.cos(), -x.sin(), -x.cos()];
    let hooks = Callbacks::new().cap_step(|_, _| Ok(0.0));
    let report = Newton::new()
        .minimize_with(&mut problem(hill).0, &mut [0.0], hooks)
        .unwrap();
    assert_eq!(report.saddle_check, SaddleCheck::Inconclusive);
    failure(
        Newton::new()
            .max_iterations(0)
            .minimize(&mut problem(hill).0, &mut [0.0]),
    );
}

#[test]
fn a_minimum_with_no_curvature_is_reached_to_rounding() {
    for center in [0.0, 1.0] {
        let quartic = move |x: f64| {
            [
                (x - center).powi(4),
                4.0 * (x - center).powi(3),
                12.0 * (x - center).powi(2),
            ]
        };
        let mut x = [3.0];
        Newton::new()
            .minimize(&mut problem(quartic).0, &mut x)
            .unwrap();
        assert_close(x[0], center, 1e-14);
    }
}

#[test]
fn a_kink_or_a_wrong_hessian_is_not_taken_for_rounding() {
    let kink = |x: f64| [(x - 0.3).abs() + 0.5 * x * x, (x - 0.3).signum() + x, 1.0];
    failure(Newton::new().minimize(&mut problem(kink).0, &mut [2.0]));
    for curvature in [1e-3, 20.0] {
        let (parabola, mut x) = (
            move |x: f64| [(x - 1.0).powi(2), 2.0 * (x - 1.0), curvature],
            [0.0],
        );
        Newton::new()
            .minimize(&mut problem(parabola).0, &mut x)
            .unwrap();
        assert_close(x[0], 1.0, 1e-12);
    }
}
