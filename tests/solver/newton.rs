//! The line search and the ways in which a solve ends, on functions with known minima.

use crate::scalar::{parabola, problem};
use crate::{assert_close, every_newton, failure};
use symx::prelude::*;
use symx::{Error, Reason};

energy! {
    fn rosenbrock(#[dof] p: Vec2) -> Scalar {
        (1.0 - p.x).powi(2) + 100.0 * (p.y - p.x * p.x).powi(2)
    }
}

#[test]
fn a_start_at_the_minimum_takes_no_iteration() {
    let report = Newton::new()
        .minimize(&mut problem(parabola).0, &mut [1.0])
        .unwrap();
    assert_eq!(
        (report.reason, report.iterations),
        (Reason::SmallGradient, 0)
    );
    assert_eq!(report.assembly.count, 0);
}

#[test]
fn changes_below_the_rounding_of_the_energy_do_not_stall_the_search() {
    for newton in every_newton() {
        let (mut problem, _) = problem(|x| [1e8 + (x - 1.0).powi(2), 2.0 * (x - 1.0), 2.0]);
        let mut x = [1.0 + 1e-5];
        newton
            .tolerance(1e-8)
            .minimize(&mut problem, &mut x)
            .unwrap();
        assert_close(x[0], 1.0, 5e-9);
    }
}

#[test]
fn rounding_hidden_within_the_energy_does_not_stall_the_search() {
    // The value carries the rounding of terms that cancel, and the minimum is at 0.
    let cancelling = |x: f64| {
        [
            ((1.0 + x).powi(2) - 1.0) - 2.0 * x + x.powi(4),
            2.0 * x + 4.0 * x.powi(3),
            2.0 + 12.0 * x * x,
        ]
    };
    for start in 1..200 {
        let mut x = [1.3e-10 * f64::from(start)];
        let report = Newton::new()
            .tolerance(1e-14)
            .minimize(&mut problem(cancelling).0, &mut x)
            .unwrap();
        assert!(x[0].abs() < 1e-14 && report.iterations <= 4, "{report}");
    }
}

#[test]
fn a_step_into_nan_or_infinity_is_shortened() {
    for outside in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        let barrier = move |x: f64| {
            [
                if x > 0.0 { x - x.ln() } else { outside },
                1.0 - 1.0 / x,
                x.powi(-2),
            ]
        };
        let mut x = [1e3];
        Newton::new()
            .tolerance(1e-12)
            .minimize(&mut problem(barrier).0, &mut x)
            .unwrap();
        assert_close(x[0], 1.0, 1e-11);
    }
}

#[test]
fn every_setting_finds_the_bottom_of_rosenbrocks_valley() {
    for newton in every_newton() {
        let mut problem = Problem::<Vec<[f64; 2]>>::new();
        let p = problem.add_dofs(|s| s, |s| s);
        problem.add(rosenbrock::Energy, move |_| rosenbrock::Inputs {
            p: p.each(),
        });
        // The Hessian is indefinite at the second start.
        let mut points = vec![[-1.2, 1.0], [0.0, 3.0]];
        newton
            .tolerance(1e-10)
            .minimize(&mut problem, &mut points)
            .unwrap();
        points
            .as_flattened()
            .iter()
            .for_each(|&x| assert_close(x, 1.0, 1e-9));
    }
}

#[test]
fn regions_of_no_or_negative_curvature_are_crossed_at_any_scale() {
    for newton in every_newton() {
        for scale in [1e-9, 1.0, 1e9] {
            // A slope that ends in a wall at 0, so the minimum is at −1.
            let slope = move |x: f64| {
                let depth = x.min(0.0);
                [x + 0.5 * depth * depth, 1.0 + depth, f64::from(x < 0.0)].map(|v| scale * v)
            };
            let hill = move |x: f64| [x.cos(), -x.sin(), -x.cos()].map(|v| scale * v);
            let newton = newton.clone().tolerance(1e-9 * scale).max_iterations(60);
            let (mut x, mut angle) = ([1e4], [0.01]);
            newton.minimize(&mut problem(slope).0, &mut x).unwrap();
            assert_close(x[0], -1.0, 1e-8);
            newton.minimize(&mut problem(hill).0, &mut angle).unwrap();
            assert_close(angle[0].cos(), -1.0, 1e-12);
        }
    }
}

#[test]
fn the_step_tolerance_ends_a_solve_after_taking_the_step() {
    // Newton's step on x⁴ is −x/3, so the first one below 0.01 starts from (2/3)⁹.
    let (mut problem, _) = problem(|x| [x.powi(4), 4.0 * x.powi(3), 12.0 * x * x]);
    let mut x = [1.0];
    let report = Newton::new()
        .tolerance(0.0)
        .step_tolerance(0.01)
        .minimize(&mut problem, &mut x)
        .unwrap();
    assert_eq!((report.reason, report.iterations), (Reason::SmallStep, 10));
    assert_close(x[0], (2.0_f64 / 3.0).powi(10), 1e-12);
}

#[test]
fn running_out_of_iterations_is_an_error_with_the_report_of_the_last_state() {
    let (mut problem, _) = problem(|x| [x.powi(4), 4.0 * x.powi(3), 12.0 * x * x]);
    let mut x = [1.0];
    let report = failure(
        Newton::new()
            .max_iterations(2)
            .minimize(&mut problem, &mut x),
    );
    assert_eq!(
        (report.reason, report.iterations),
        (Reason::IterationLimit, 2)
    );
    assert_close(x[0], 4.0 / 9.0, 1e-14);
    assert_eq!(
        (report.value, report.residual),
        (x[0].powi(4), 4.0 * x[0].powi(3))
    );
    let phases = [report.assembly, report.linear_solve, report.line_search];
    assert_eq!(phases.map(|phase| phase.count), [2, 2, 3]);
}

#[test]
fn a_tolerance_below_rounding_ends_soon_at_the_minimum() {
    // No double has a square of exactly 2.
    let (mut problem, _) = problem(|x| [x.powi(3) / 3.0 - 2.0 * x, x * x - 2.0, 2.0 * x]);
    let mut x = [3.0];
    let report = failure(
        Newton::new()
            .tolerance(1e-30)
            .minimize(&mut problem, &mut x),
    );
    assert!(
        report.reason == Reason::Stalled && report.iterations < 40,
        "{report}"
    );
    assert_close(x[0], 2.0_f64.sqrt(), 1e-15);
}

#[test]
fn a_gradient_of_the_wrong_sign_fails_near_the_start() {
    let (mut problem, _) = problem(|x| [x * x, -2.0 * x, 2.0]);
    let mut x = [1.0];
    failure(Newton::new().minimize(&mut problem, &mut x));
    assert_close(x[0], 1.0, 1e-9);
}

#[test]
fn an_energy_without_a_lower_bound_fails_with_a_finite_state() {
    let (mut problem, _) = problem(|x| [-x * x, -2.0 * x, -2.0]);
    let mut x = [1.0];
    failure(Newton::new().minimize(&mut problem, &mut x));
    assert!(x[0].is_finite());
}

#[test]
fn a_bad_tolerance_is_refused_by_name() {
    let result = Newton::new()
        .step_tolerance(f64::NAN)
        .minimize(&mut problem(parabola).0, &mut [0.0]);
    assert!(matches!(result, Err(Error::Invalid(text)) if text.contains("step tolerance")));
}
