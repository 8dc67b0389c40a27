//! Times each linear solver on the first system of the eight workloads, and the whole solves.

use crate::timing::{on, row};
use crate::workloads::{Case, first_system};
use symx::{LinearSolver, Newton, Report};

/// Each case's size, and its energy at the minimum by plain conjugate gradients. Cloth has many minima.
const CASES: [(Case, usize, Option<f64>); 8] = [
    (Case::Block, 48, Some(-2395.5358716)),
    (Case::Composite, 36, Some(-1520.0308751)),
    (Case::Rubber, 14, Some(-364.4481926)),
    (Case::Beam, 5, Some(-0.0087640329075)),
    (Case::Cloth, 400, None),
    (Case::Shell, 200, Some(-0.069002775387)),
    (Case::Flatten, 500, Some(4.7917818865)),
    (Case::Film, 1000, Some(1.1266104224)),
];

pub fn first_systems() {
    use LinearSolver::{Automatic, Cholesky, ConjugateGradient, Multigrid};
    for (case, cells, _) in CASES {
        let mut reference: Option<Report> = None;
        for solver in [ConjugateGradient, Multigrid, Cholesky, Automatic] {
            // That factor would take a minute, and 7 GB.
            if (case, solver) == (Case::Block, Cholesky) {
                continue;
            }
            let (mut problem, mut body) = case.build(cells);
            let newton = Newton::new().linear_solver(solver);
            let report = on(2, move || first_system(newton, &mut problem, &mut body));
            let reference = reference.get_or_insert_with(|| report.clone());
            assert!(
                (report.value / reference.value - 1.0).abs() < 1e-6,
                "{case:?}: {report}"
            );
            let name = format!(
                "{case:?} {cells}, {solver:?} ({})",
                report.linear_iterations
            );
            let [own, plain] =
                [&report, reference].map(|report| report.linear_solve.time.as_secs_f64());
            row(&name, own, &[("ConjugateGradient", plain)]);
        }
    }
}

pub fn whole_solves() {
    for (case, cells, energy) in CASES {
        let Some(energy) = energy else { continue };
        let mut plain = None;
        for solver in [LinearSolver::ConjugateGradient, LinearSolver::Automatic] {
            let (mut problem, mut body) = case.build(cells);
            let start = problem.gradient(&body).unwrap();
            let forces = start
                .gradient
                .iter()
                .zip(start.held)
                .filter(|(_, held)| !**held);
            let largest = forces.fold(0.0, |most, (force, _)| force.abs().max(most));
            let newton = Newton::new()
                .tolerance(1e-4 * largest)
                .linear_solver(solver);
            let report = on(2, move || newton.minimize(&mut problem, &mut body)).unwrap();
            assert!(
                (report.value / energy - 1.0).abs() < 1e-6,
                "{case:?}: {report}"
            );
            let name = format!("{case:?} {cells}, {solver:?} ({} steps)", report.iterations);
            let time = report.time.as_secs_f64();
            row(
                &name,
                time,
                &[("ConjugateGradient", *plain.get_or_insert(time))],
            );
        }
    }
}
