//! Multigrid's counts of iterations, the automatic choice, and the same bits on any threads.

use crate::grid::{grid, refusal};
use crate::workloads::{Body, Case, first_system};
use crate::{SOLVERS, assert_close, random};
use symx::mesh::{CellKind, Mesh};
use symx::prelude::*;
use symx::{LinearSolver, Report};

fn by(solver: LinearSolver) -> Newton {
    Newton::new().linear_solver(solver)
}

fn multigrid_iterations(problem: &mut Problem<Body>, mut body: Body) -> usize {
    let report = first_system(by(LinearSolver::Multigrid), problem, &mut body);
    assert_eq!((report.iterations, report.linear_work.hierarchies), (1, 1));
    report.linear_work.multigrid
}

#[test]
fn multigrid_needs_few_iterations_however_fine_the_mesh() {
    // The finer mesh has about eight times the DoFs.
    for (case, cells, most) in [
        (Case::Block, [10, 21], 20),
        (Case::Composite, [12, 24], 30),
        (Case::Beam, [1, 2], 40),
        (Case::Cloth, [30, 85], 20),
        (Case::Flatten, [40, 113], 20),
        (Case::Film, [70, 200], 20),
    ] {
        let [coarse, fine] = cells.map(|cells| {
            let (mut problem, body) = case.build(cells);
            multigrid_iterations(&mut problem, body)
        });
        assert!(
            coarse.max(fine) <= most && 2 * fine <= 3 * coarse,
            "{case:?}: {coarse}, {fine}"
        );
    }
}

#[test]
fn multigrid_needs_some_more_iterations_for_a_thin_curved_shell() {
    let (mut problem, body) = Case::Shell.build(85);
    let iterations = multigrid_iterations(&mut problem, body);
    assert!(iterations <= 50, "{iterations}");
}

#[test]
fn multigrid_minds_neither_the_numbering_nor_the_shape_of_cells_nor_the_origin() {
    let ((mut problem, mut body), mut next) = (Case::Block.build(20), random(3));
    let mut numbers = Vec::from_iter(0..body.rest.len() as u32);
    (1..numbers.len())
        .for_each(|k| numbers.swap(k, ((0.5 + 0.5 * next()) * (k + 1) as f64) as usize));
    body.renumber(&numbers);
    body.rest
        .as_flattened_mut()
        .iter_mut()
        .for_each(|x| *x += 1e5 + 0.01 * next());
    body.dofs = body.rest.as_flattened().to_vec();
    let iterations = multigrid_iterations(&mut problem, body);
    assert!(iterations <= 25, "{iterations}");
}

#[test]
fn the_user_s_motions_replace_those_that_multigrid_finds() {
    let (mut problem, body) = Case::Beam.build(2);
    let found = multigrid_iterations(&mut problem, body.clone());
    let [shifts, rigid] = [3, 6].map(|count| {
        problem.set_soft_motions(move |body| {
            let field = |k: usize, &[x, y, z]: &[f64; 3]| {
                [
                    [1.0, 0.0, 0.0],
                    [0.0, 1.0, 0.0],
                    [0.0, 0.0, 1.0],
                    [-y, x, 0.0],
                    [0.0, -z, y],
                    [z, 0.0, -x],
                ][k]
            };
            (0..count)
                .map(|k| body.rest.iter().flat_map(|p| field(k, p)).collect())
                .collect()
        });
        multigrid_iterations(&mut problem, body.clone())
    });
    assert!(
        rigid.abs_diff(found) <= 3 && shifts > 3 * found,
        "{found}, {shifts}, {rigid}"
    );

    let dofs = body.dofs.len();
    for (motions, cause) in [
        (vec![], "not 0"),
        (vec![vec![0.0; dofs]; 7], "not 7"),
        (vec![vec![1.0; 2]], "motion 0 has 2 numbers"),
        (vec![vec![f64::NAN; dofs]], "entry 0 of motion 0"),
    ] {
        problem.set_soft_motions(move |_| motions.clone());
        let mut after = body.clone();
        assert!(
            refusal(by(LinearSolver::Multigrid).minimize(&mut problem, &mut after)).contains(cause)
        );
        assert_eq!(after.dofs, body.dofs);
    }
}

#[test]
fn useless_motions_cost_time_but_not_the_answer() {
    let solve = |motion: Option<f64>| {
        let (mut problem, mut state) = grid(50, 0.0);
        if let Some(size) = motion {
            problem.set_soft_motions(move |s| {
                vec![(0..s.u.len()).map(|k| size * (k as f64).sin()).collect(); 2]
            });
        }
        by(LinearSolver::Multigrid)
            .minimize(&mut problem, &mut state)
            .unwrap()
            .value
    };
    for size in [0.0, 1.0, 1e300] {
        assert_close(solve(Some(size)) / solve(None), 1.0, 1e-12);
    }
}

fn minimize(newton: Newton, case: Case, cells: usize) -> Report {
    let (mut problem, mut body) = case.build(cells);
    newton.minimize(&mut problem, &mut body).unwrap()
}

#[test]
fn the_choice_follows_the_problem_and_ends_at_the_same_minimum() {
    for (case, cells, expected) in [
        (Case::Block, 5, LinearSolver::ConjugateGradient),
        (Case::Film, 250, LinearSolver::Multigrid),
        (Case::Rubber, 4, LinearSolver::Cholesky),
    ] {
        let report = minimize(Newton::new(), case, cells);
        assert_eq!(
            report.linear_solver, expected,
            "{case:?}: {:?}",
            report.linear_work
        );
        assert_eq!(report.linear_iterations, report.linear_work.iterations());
        let set_ups = report.linear_work.hierarchies + report.linear_work.factorizations;
        assert!(
            set_ups < report.iterations,
            "nothing was kept: {:?}",
            report.linear_work
        );
        let other = if expected == LinearSolver::Cholesky {
            LinearSolver::Multigrid
        } else {
            LinearSolver::Cholesky
        };
        assert_close(
            minimize(by(other), case, cells).value / report.value,
            1.0,
            1e-10,
        );
    }
}

#[test]
fn a_factor_past_the_memory_limit_is_an_error_by_name_and_is_never_chosen() {
    let (mut problem, mut body) = Case::Rubber.build(4);
    let (start, newton) = (
        body.dofs.clone(),
        Newton::new().factor_memory_limit(1 << 20),
    );
    let text = refusal(
        newton
            .clone()
            .linear_solver(LinearSolver::Cholesky)
            .minimize(&mut problem, &mut body),
    );
    assert!(
        text.contains("does not fit in memory") && text.contains("limit is 1.0 MiB"),
        "{text}"
    );
    assert_eq!(body.dofs, start);
    let report = newton.minimize(&mut problem, &mut body).unwrap();
    assert_eq!(report.linear_work.factorizations, 0);
}

#[test]
fn every_method_gives_the_same_bits_on_any_threads_and_in_a_repeated_solve() {
    for solver in SOLVERS {
        // Several chunks, and in the block fronts of several tiles.
        for (case, cells) in [(Case::Block, 14), (Case::Flatten, 100)] {
            let (mut problem, body) = case.build(cells);
            let [one, two, seven] = [1, 2, 7].map(|threads| {
                let pool = rayon::ThreadPoolBuilder::new()
                    .num_threads(threads)
                    .build()
                    .unwrap();
                let (mut body, newton) = (body.clone(), by(solver).tolerance(1e-5));
                let report = pool
                    .install(|| newton.minimize(&mut problem, &mut body))
                    .unwrap();
                (report.linear_work, body.dofs)
            });
            assert!(one == two && one == seven, "{solver:?} {case:?}");
        }
    }
}

energy! {
    use symx::models::elements::tet4;
    use symx::models::materials::linear;

    /// A stiff spring to a body that has a shift and a small rotation as its DoFs.
    fn tie(#[dof] x: Vec3, #[dof] body: Vector<6>, rest: Vec3) -> Scalar {
        let (shift, turn) = (Vec3::new(body[0], body[1], body[2]), Vec3::new(body[3], body[4], body[5]));
        1e9 * (x - rest - shift - turn.cross(rest)).norm_squared()
    }

    fn solid(#[dof] x: [Vec3; 4], rest: [Vec3; 4]) -> Scalar {
        tet4(x, rest, |f| linear(f, 1e6, 1e6))
    }
}

#[test]
fn multigrid_stays_fast_with_a_rigid_body_tied_to_many_nodes() {
    type State = (Mesh, Vec<[f64; 3]>, [[f64; 6]; 1], [Vec<u32>; 3]);
    let mesh = Mesh::cuboid(CellKind::Tet4, [1.0; 3], [16; 3]).unwrap();
    let level =
        |z: f64| Vec::from_iter((0..17 * 17 * 17).filter(|&i| mesh.points()[i as usize][2] == z));
    let lists = [level(0.0), level(1.0), vec![0; 17 * 17]];
    let state: State = (mesh.clone(), mesh.points().to_vec(), [[0.0; 6]], lists);
    let mut problem = Problem::<State>::new();
    let x = problem.add_dofs(|s| &s.1, |s| &mut s.1);
    let body = problem.add_dofs(|s| &s.2[..], |s| &mut s.2[..]);
    problem.hold(x, |s| &s.3[0]);
    problem.add(solid::Energy, move |s| {
        let cells = s.0.cells().unwrap();
        solid::Inputs {
            x: x.at(cells),
            rest: at(s.0.points(), cells),
        }
    });
    problem.add(tie::Energy, move |s| tie::Inputs {
        x: x.at(&s.3[1]),
        body: body.at(&s.3[2]),
        rest: at(s.0.points(), &s.3[1]),
    });
    let forces = vec![1.0; problem.dimension(&state)];
    let mut hessian = by(LinearSolver::Multigrid)
        .hessian_solver(&mut problem, &state)
        .unwrap();
    hessian.solve(&forces).unwrap();
    // That is to a residual of 10⁻¹¹.
    assert!(
        hessian.linear_work().multigrid <= 70,
        "{:?}",
        hessian.linear_work()
    );
}
