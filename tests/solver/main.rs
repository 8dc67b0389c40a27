//! Newton's method, its linear solvers and hooks, the stepper, constraints and the adjoint.

mod adjoint;
mod balloon;
mod constraints;
mod cube;
mod custom;
mod defaults;
mod grid;
mod hessian;
mod hooks;
mod identify;
mod least_squares;
mod linear;
mod local;
mod methods;
mod modes;
mod newton;
mod quadratic;
mod saddles;
mod scalar;
mod scales;
mod sharing;
mod stepper;
mod sums;
#[path = "../../benches/speed/workloads.rs"]
mod workloads;

use symx::{Error, LinearSolver, Newton, ProjectionPolicy, Report};

const SOLVERS: [LinearSolver; 4] = [
    LinearSolver::ConjugateGradient,
    LinearSolver::Cholesky,
    LinearSolver::Multigrid,
    LinearSolver::Automatic,
];

/// Every combination of a linear solver and a projection policy.
fn every_newton() -> impl Iterator<Item = Newton> {
    use ProjectionPolicy::{Always, OnDemand, Progressive};
    SOLVERS.into_iter().flat_map(|solver| {
        [Always, OnDemand, Progressive]
            .map(|policy| Newton::new().linear_solver(solver).projection(policy))
    })
}

/// The report of a solve that must not have converged.
#[track_caller]
fn failure(result: Result<Report, Error>) -> Report {
    match result {
        Err(Error::NotConverged(report)) => *report,
        other => panic!("expected no convergence, got {other:?}"),
    }
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    let error = (found - expected).abs();
    assert!(error <= tolerance, "{found} is {error:e} from {expected}");
}

/// Seeded numbers in [−1, 1).
fn random(mut seed: u64) -> impl FnMut() -> f64 {
    move || {
        seed = seed
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (seed >> 11) as f64 / (1u64 << 52) as f64 - 1.0
    }
}
