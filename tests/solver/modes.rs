//! The lowest modes, against closed forms and a dense solver.

use crate::grid::{eigenvalues, grid, refusal};
use crate::linear::{mixed_problem, sized_state};
use crate::workloads::Case;
use crate::{SOLVERS, assert_close};
use symx::Mass;
use symx::nalgebra::{DMatrix, DVector};
use symx::prelude::*;

#[test]
fn a_net_has_its_repeated_eigenvalues_also_where_they_are_negative() {
    let expected = eigenvalues(40, 6);
    for solver in SOLVERS {
        for (k, mass) in [(0.0, 1.0), (-0.04, 1e-12), (-5.0, 1e9)] {
            let (mut problem, state) = grid(40, k);
            let mut hessian = Newton::new()
                .linear_solver(solver)
                .hessian_solver(&mut problem, &state)
                .unwrap();
            let modes = hessian
                .lowest_modes(6, Mass::Diagonal(&vec![mass; state.u.len()]))
                .unwrap();
            assert_eq!(modes.values.len(), 6);
            for (found, expected) in modes.values.iter().zip(&expected) {
                assert_close(found * mass, expected + k, 1e-10);
            }
        }
    }
}

#[test]
fn modes_of_mixed_blocks_match_a_dense_solver_up_to_all_of_them() {
    for (nodes, count) in [([20; 5], 5), ([2, 1, 1, 3, 1], 28), ([2, 1, 1, 3, 1], 0)] {
        let (mut problem, state) = (mixed_problem(), sized_state(nodes, 2));
        let view = problem.hessian(&state).unwrap();
        let free = Vec::from_iter((0..view.held.len()).filter(|&k| !view.held[k]));
        let dense = view
            .hessian
            .to_dense()
            .select_rows(&free)
            .select_columns(&free);
        let mut expected = Vec::from_iter(dense.symmetric_eigenvalues().iter().copied());
        expected.sort_by(f64::total_cmp);
        let mut hessian = Newton::new().hessian_solver(&mut problem, &state).unwrap();
        let modes = hessian.lowest_modes(count, Mass::Identity).unwrap();
        let vectors = DMatrix::from_fn(free.len(), count, |r, c| modes.vectors[c][free[r]]);
        let values = DVector::from(modes.values);
        (0..count).for_each(|k| assert_close(values[k], expected[k], 1e-10));
        assert!((vectors.tr_mul(&vectors) - DMatrix::identity(count, count)).norm() < 1e-10);
        assert!((&dense * &vectors - &vectors * DMatrix::from_diagonal(&values)).norm() < 1e-6);
    }
}

energy! {
    /// The Hessian of this is `diagonal` and `off` in each element.
    fn pair(#[dof] u: [Scalar; 2], diagonal: Scalar, off: Scalar) -> Scalar {
        0.5 * diagonal * (u[0] * u[0] + u[1] * u[1]) + off * u[0] * u[1]
    }
}

type Rod = (Vec<f64>, Vec<[u32; 2]>);

fn rod(diagonal: f64, off: f64) -> Problem<Rod> {
    let mut problem = Problem::<Rod>::new();
    let u = problem.add_dofs(|s| &s.0, |s| &mut s.0);
    problem.add(pair::Energy, move |s| pair::Inputs {
        u: u.at(&s.1),
        diagonal: all(diagonal),
        off: all(off),
    });
    problem
}

#[test]
fn a_free_rod_with_a_consistent_mass_has_the_known_frequencies() {
    let state = (vec![0.0; 501], Vec::from_iter((0..500).map(|i| [i, i + 1])));
    let (mut stiffness, mut kinetic) = (rod(1.0, -1.0), rod(1.0 / 3.0, 1.0 / 6.0));
    let mut hessian = Newton::new()
        .hessian_solver(&mut stiffness, &state)
        .unwrap();
    let mass = Mass::Matrix(kinetic.hessian(&state).unwrap().hessian);
    for (k, value) in (0..).zip(hessian.lowest_modes(4, mass).unwrap().values) {
        let cos = (std::f64::consts::PI * f64::from(k) / 500.0).cos();
        assert_close(value, 6.0 * (1.0 - cos) / (2.0 + cos), 1e-13);
    }
    let mut wrong = rod(1.0, 3.0);
    let mass = Mass::Matrix(wrong.hessian(&state).unwrap().hessian);
    assert!(refusal(hessian.lowest_modes(4, mass)).contains("not positive definite"));
}

#[test]
fn a_steel_cantilever_rings_as_beam_theory_says_and_a_free_one_has_six_rigid_motions() {
    let (mut problem, mut body) = Case::Beam.build(1);
    let (area, dofs) = (0.025_f64.powi(2), body.dofs.len());
    let masses = vec![7800.0 * area / body.rest.len() as f64; dofs];
    let scale = (2e11 * area / 12.0 / 7800.0).sqrt();
    for (rigid, root) in [(0, 1.875104_f64), (6, 4.730041)] {
        let mut hessian = Newton::new().hessian_solver(&mut problem, &body).unwrap();
        let values = hessian
            .lowest_modes(rigid + 2, Mass::Diagonal(&masses))
            .unwrap()
            .values;
        let expected = root * root * scale;
        values[..rigid]
            .iter()
            .for_each(|value| assert_close(*value, 0.0, 1e-7 * expected * expected));
        values[rigid..]
            .iter()
            .for_each(|value| assert_close(value.sqrt(), expected, 0.03 * expected));
        body.held.clear();
    }
}

#[test]
fn bad_masses_and_counts_are_named() {
    let (mut problem, state) = grid(40, 0.0);
    let mut hessian = Newton::new().hessian_solver(&mut problem, &state).unwrap();
    let mut masses = vec![1.0; 41 * 41];
    assert!(
        refusal(hessian.lowest_modes(1, Mass::Diagonal(&masses[1..])))
            .contains("1680 rows for 1681 DoFs")
    );
    for bad in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        masses[50] = bad;
        assert!(
            refusal(hessian.lowest_modes(1, Mass::Diagonal(&masses))).contains("mass of DoF 50")
        );
    }
    assert!(
        refusal(hessian.lowest_modes(usize::MAX, Mass::Identity))
            .contains("only 1521 DoFs are free")
    );
    assert!(
        refusal(hessian.lowest_modes(501, Mass::Identity))
            .contains("the limit at this size is 500")
    );
}
