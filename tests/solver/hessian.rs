//! Solves with the Hessian by every method, against dense algebra.

use crate::grid::{eigenvalues, grid, refusal};
use crate::linear::{mixed_problem, sized_state};
use crate::{SOLVERS, assert_close, random};
use symx::nalgebra::{DMatrix, DVector};
use symx::{LinearSolver, Mass, Newton, Problem};

#[test]
fn every_method_matches_a_dense_solve_on_random_patterns_of_mixed_blocks() {
    // The common size is 3, 1 and 2 in turn. One problem sees them all.
    let sizes = [
        [30, 30, 30, 30, 30],
        [500, 4, 4, 3, 3],
        [20, 300, 4, 3, 3],
        [3, 1, 200, 3, 1],
    ];
    for solver in SOLVERS {
        let mut problem = mixed_problem();
        for (seed, nodes) in (1..).zip(sizes) {
            let state = sized_state(nodes, seed);
            let view = problem.hessian(&state).unwrap();
            let free = Vec::from_iter((0..view.held.len()).filter(|&k| !view.held[k]));
            let (dense, dofs) = (view.hessian.to_dense(), view.held.len());
            let dense = dense.select_rows(&free).select_columns(&free);
            let (factor, mut next) = (dense.clone().cholesky().unwrap(), random(seed));
            let newton = Newton::new().linear_solver(solver);
            let mut hessian = newton.hessian_solver(&mut problem, &state).unwrap();
            for scale in [1.0, 1e-150, 1e150] {
                let forces = DVector::from_fn(dofs, |_, _| next());
                let x = DVector::from(hessian.solve((&forces * scale).as_slice()).unwrap()) / scale;
                let (own, forces) = (x.select_rows(&free), forces.select_rows(&free));
                assert!(
                    (0..dofs).all(|k| x[k] == 0.0 || free.contains(&k)),
                    "a held DoF moved"
                );
                assert!(
                    (&dense * &own - &forces).amax() < 1e-8,
                    "{solver:?} {nodes:?}"
                );
                assert!(
                    (factor.solve(&forces) - own).amax() < 1e-7,
                    "{solver:?} {nodes:?}"
                );
            }
            let work = hessian.linear_work();
            match solver {
                LinearSolver::Multigrid => {
                    assert_eq!((work.hierarchies, work.multigrid), (1, work.iterations()))
                }
                LinearSolver::Cholesky => {
                    assert_eq!((work.factorizations, work.iterations() <= 6), (1, true))
                }
                _ => {}
            }
        }
    }
}

#[test]
fn the_blocks_add_up_to_the_matrix() {
    let (mut problem, state) = (mixed_problem(), sized_state([9, 8, 7, 6, 5], 3));
    let hessian = problem.hessian(&state).unwrap().hessian;
    let mut sum = DMatrix::zeros(hessian.dimension(), hessian.dimension());
    for block in hessian.blocks() {
        let numbers = DMatrix::from_row_slice(block.height, block.width, block.values);
        let mut upper = sum.view_mut((block.row, block.column), numbers.shape());
        upper += &numbers;
        if block.row < block.column {
            let mut lower = sum.view_mut((block.column, block.row), (block.width, block.height));
            lower += numbers.transpose();
        }
    }
    assert!((sum - hessian.to_dense()).amax() < 1e-13);
}

#[test]
fn every_method_tells_an_indefinite_matrix_from_one_that_is_barely_definite() {
    let (n, mut next) = (60, random(1));
    let forces = Vec::from_iter((0..61 * 61).map(|_| next()));
    for solver in SOLVERS {
        for share in [0.999, 1.001, 3.0, 300.0, 1e4] {
            let (mut problem, state) = grid(n, -share * eigenvalues(n, 1)[0]);
            let mut hessian = Newton::new()
                .linear_solver(solver)
                .hessian_solver(&mut problem, &state)
                .unwrap();
            match hessian.solve(&forces) {
                Ok(_) => assert!(share < 1.0, "{solver:?} solved at {share}"),
                Err(error) => assert!(
                    share > 1.0 && error.to_string().contains("indefinite"),
                    "{solver:?}: {error}"
                ),
            }
        }
    }
}

#[test]
fn a_free_net_takes_balanced_forces_and_refuses_others() {
    for solver in SOLVERS {
        let (mut problem, mut state) = grid(60, 0.0);
        state.held.clear();
        let mut hessian = Newton::new()
            .linear_solver(solver)
            .hessian_solver(&mut problem, &state)
            .unwrap();
        // Opposite forces on two edges stretch every link across by one.
        let mut forces =
            Vec::from_iter((0..61 * 61).map(|k| f64::from(k % 61 == 60) - f64::from(k % 61 == 0)));
        let u = hessian.solve(&forces).unwrap();
        (0..u.len()).for_each(|k| assert_close(u[k] - u[0], (k % 61) as f64, 1e-6));
        assert!(u[0].abs() < 600.0, "{solver:?} drifted by {}", u[0]);
        forces[7] += 1.0;
        assert!(
            refusal(hessian.solve(&forces)).contains("singular"),
            "{solver:?}"
        );
    }
}

#[test]
fn a_bad_right_hand_side_is_named() {
    let (mut problem, state) = grid(2, 0.0);
    let mut hessian = Newton::new().hessian_solver(&mut problem, &state).unwrap();
    assert!(refusal(hessian.solve(&[0.0; 4])).contains("4 entries for 9 DoFs"));
    let mut forces = [0.0; 9];
    assert_eq!(hessian.solve(&forces).unwrap(), forces);
    forces[4] = f64::NAN;
    assert!(refusal(hessian.solve(&forces)).contains("entry 4"));
    forces[4] = 2.0;
    assert_close(hessian.solve(&forces).unwrap()[4], 0.5, 1e-12);
}

#[test]
fn a_small_force_on_a_node_that_nothing_holds_is_refused() {
    for solver in SOLVERS {
        let (mut problem, mut state) = grid(4, 0.0);
        state.u.push(0.0);
        let mut hessian = Newton::new()
            .linear_solver(solver)
            .hessian_solver(&mut problem, &state)
            .unwrap();
        let mut forces = [0.0; 26];
        forces[12] = 1e5;
        assert_eq!(hessian.solve(&forces).unwrap()[25], 0.0);
        let values = hessian.lowest_modes(2, Mass::Identity).unwrap().values;
        assert_close(values[0], 0.0, 1e-14);
        assert_close(values[1], eigenvalues(4, 1)[0], 1e-12);
        forces[25] = 5.0;
        assert!(
            refusal(hessian.solve(&forces)).contains("singular"),
            "{solver:?}"
        );
    }
}

#[test]
fn the_dofs_of_one_node_may_have_very_different_units() {
    let mut problem = Problem::<[[f64; 2]; 1]>::new();
    let x = problem.add_dofs(|s| &s[..], |s| &mut s[..]);
    problem.add_direct("units", move |_, out| {
        out.add_hessian((x, 0), (x, 0), [[1.0, 0.0], [0.0, 1e-20]])
    });
    let mut hessian = Newton::new()
        .hessian_solver(&mut problem, &[[0.0; 2]])
        .unwrap();
    assert_close(hessian.solve(&[1.0, 3e-20]).unwrap()[1], 3.0, 1e-9);
}

#[test]
fn multigrid_recovers_from_the_levels_of_an_indefinite_matrix() {
    // Over these shifts the diagonal of each coarse level passes through zero.
    for shift in (0..40).map(|k| 0.75_f64.powi(k)) {
        let (mut problem, state) = grid(48, -shift);
        let mut hessian = Newton::new()
            .linear_solver(LinearSolver::Multigrid)
            .hessian_solver(&mut problem, &state)
            .unwrap();
        let lowest = hessian.lowest_modes(1, Mass::Identity).unwrap().values[0];
        assert_close(lowest, eigenvalues(48, 1)[0] - shift, 1e-10);
    }
}
