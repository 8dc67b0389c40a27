//! The linear solvers, through quadratic energies whose minimum is known by construction.

use crate::{SOLVERS, assert_close, random};
use symx::{Additions, Dofs, LinearSolver, Newton, Problem, Reason};

/// Five sets of DoFs, and rank-one terms between random nodes that vanish at `target`.
#[derive(Clone, Default)]
pub struct Mixed {
    a: Vec<f64>,
    b: Vec<[f64; 2]>,
    c: Vec<[f64; 3]>,
    d: Vec<[f64; 6]>,
    e: Vec<[f64; 7]>,
    held: Vec<u32>,
    /// Chooses the terms that change between solves.
    seed: u64,
}

fn target(node: u32, component: usize) -> f64 {
    (f64::from(node) + 0.3 * component as f64).sin()
}

type Set<'a, const N: usize> = (Dofs<N>, &'a [[f64; N]]);

/// Adds `count` terms ½ (u · Δxᵢ + v · Δxⱼ)², with Δx the distance from the target.
fn couple<const R: usize, const C: usize>(
    out: &mut Additions,
    rows: Set<R>,
    columns: Set<C>,
    count: usize,
    seed: u64,
) {
    let mut next = random(seed + (10 * R + C) as u64);
    for _ in 0..count {
        let [i, j] =
            [rows.1.len(), columns.1.len()].map(|n| ((next() + 1.0) * 0.5 * n as f64) as u32);
        let (u, v): ([f64; R], [f64; C]) = (
            std::array::from_fn(|_| next()),
            std::array::from_fn(|_| next()),
        );
        if R == C && i == j {
            continue;
        }
        let along = |w: &[f64], x: &[f64], node| -> f64 {
            (0..w.len()).map(|k| w[k] * (x[k] - target(node, k))).sum()
        };
        let t = along(&u, &rows.1[i as usize], i) + along(&v, &columns.1[j as usize], j);
        let (i, j) = ((rows.0, i), (columns.0, j));
        out.add_value(0.5 * t * t);
        out.add_gradient(i, u.map(|u| u * t));
        out.add_gradient(j, v.map(|v| v * t));
        out.add_hessian(i, i, u.map(|a| u.map(|b| a * b)));
        out.add_hessian(i, j, u.map(|a| v.map(|b| a * b)));
        out.add_hessian(j, j, v.map(|a| v.map(|b| a * b)));
    }
}

/// Adds ½ k ‖Δx‖² for each node.
fn anchor<const N: usize>(out: &mut Additions, (dofs, x): Set<N>, k: f64) {
    for (node, x) in (0..).zip(x) {
        let delta: [f64; N] = std::array::from_fn(|c| x[c] - target(node, c));
        out.add_value(0.5 * k * delta.iter().map(|d| d * d).sum::<f64>());
        out.add_gradient((dofs, node), delta.map(|d| k * d));
        let block = std::array::from_fn(|r| std::array::from_fn(|c| if r == c { k } else { 0.0 }));
        out.add_hessian::<N, N>((dofs, node), (dofs, node), block);
    }
}

pub fn mixed_problem() -> Problem<Mixed> {
    let mut problem = Problem::<Mixed>::new();
    let a = problem.add_dofs(|s| &s.a, |s| &mut s.a);
    let b = problem.add_dofs(|s| &s.b, |s| &mut s.b);
    let c = problem.add_dofs(|s| &s.c, |s| &mut s.c);
    let d = problem.add_dofs(|s| &s.d, |s| &mut s.d);
    let e = problem.add_dofs(|s| &s.e, |s| &mut s.e);
    problem.hold_components(d, [false, true, false, false, true, false], |s| &s.held);
    problem.add_direct("couplings", move |s, out| {
        let (a, b, c) = ((a, s.a.as_chunks().0), (b, &s.b[..]), (c, &s.c[..]));
        let (d, e, count) = ((d, &s.d[..]), (e, &s.e[..]), 3 * s.a.len());
        anchor(out, a, 0.1);
        anchor(out, b, 0.1);
        anchor(out, c, 0.1);
        anchor(out, d, 0.1);
        anchor(out, e, 0.1);
        couple(out, a, a, count, s.seed);
        couple(out, c, c, count, s.seed);
        couple(out, d, d, count, s.seed);
        couple(out, a, e, count, s.seed);
        couple(out, c, b, count, s.seed);
        couple(out, d, c, count, s.seed);
        couple(out, e, d, count, s.seed);
    });
    problem
}

fn mixed_state(nodes: usize, seed: u64) -> Mixed {
    sized_state([nodes, nodes + 1, nodes + 2, nodes + 3, nodes], seed)
}

/// A state with so many nodes of the sizes 1, 2, 3, 6 and 7.
pub fn sized_state([a, b, c, d, e]: [usize; 5], seed: u64) -> Mixed {
    let mut state = Mixed {
        a: vec![0.0; a],
        b: vec![[0.0; 2]; b],
        c: vec![[0.0; 3]; c],
        d: vec![[0.0; 6]; d],
        e: vec![[0.0; 7]; e],
        held: vec![0, 2],
        seed,
    };
    for &node in &state.held {
        for k in [1, 4] {
            state.d[node as usize][k] = target(node, k);
        }
    }
    state
}

#[track_caller]
fn assert_at_target(state: &Mixed) {
    let sets = [
        (1, &state.a[..]),
        (2, state.b.as_flattened()),
        (3, state.c.as_flattened()),
        (6, state.d.as_flattened()),
        (7, state.e.as_flattened()),
    ];
    for (size, numbers) in sets {
        for (index, &x) in numbers.iter().enumerate() {
            assert_close(x, target((index / size) as u32, index % size), 1e-8);
        }
    }
    assert_eq!(state.d[2][4], target(2, 4), "a held component moved");
}

#[test]
fn mixed_block_sizes_are_solved_as_the_pattern_and_the_sizes_change() {
    for solver in SOLVERS {
        let mut problem = mixed_problem();
        for (nodes, seed) in [(20, 1), (20, 1), (20, 2), (1, 3), (60, 4)] {
            let mut state = mixed_state(nodes, seed);
            let newton = Newton::new().tolerance(1e-10).linear_solver(solver);
            let report = newton.minimize(&mut problem, &mut state).unwrap();
            assert_at_target(&state);
            // A wrong matrix would still descend, but slowly.
            let most = if solver == LinearSolver::Cholesky {
                1
            } else {
                6
            };
            assert!(report.iterations <= most, "{report}");
        }
    }
}

#[test]
fn a_matrix_of_several_chunks_gives_the_same_bits_on_any_number_of_threads() {
    let solve = |threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        let (mut problem, mut state, mut dofs) =
            (mixed_problem(), mixed_state(1000, 5), Vec::new());
        let report = pool.install(|| {
            Newton::new()
                .tolerance(1e-10)
                .minimize(&mut problem, &mut state)
        });
        assert!(report.unwrap().iterations <= 6);
        assert_at_target(&state);
        problem.read_dofs(&state, &mut dofs);
        dofs
    };
    let one = solve(1);
    assert!(one == solve(2) && one == solve(7));
}

#[test]
fn a_system_too_ill_conditioned_for_single_precision_is_solved() {
    // Triples of nodes with springs 10⁹ times as stiff as those that pull each node to its goal.
    let (nodes, stiff) = (3000, 1e9);
    for solver in SOLVERS {
        let mut problem = Problem::<Vec<f64>>::new();
        let x = problem.add_dofs(|s| s, |s| s);
        problem.add_direct("triples", move |s, out| {
            anchor(out, (x, s.as_chunks().0), 1.0);
            for i in 0..nodes {
                let j = i / 3 * 3 + (i + 1) % 3;
                let gap = s[i as usize] - s[j as usize];
                out.add_value(0.5 * stiff * gap * gap);
                for (node, sign) in [(i, 1.0), (j, -1.0)] {
                    out.add_gradient((x, node), [sign * stiff * gap]);
                    out.add_hessian((x, node), (x, node), [[stiff]]);
                }
                out.add_hessian((x, i), (x, j), [[-stiff]]);
            }
        });
        let mut state = vec![0.0; nodes as usize];
        let newton = Newton::new().tolerance(2e-6).linear_solver(solver);
        let report = newton.minimize(&mut problem, &mut state).unwrap();
        assert!(report.iterations <= 6, "{report}");
        for (i, &x) in (0..).zip(&state) {
            let mean = (0..3).map(|k| target(i / 3 * 3 + k, 0)).sum::<f64>() / 3.0;
            assert_close(x, mean, 3e-6);
        }
    }
}

#[test]
fn a_problem_without_dofs_is_at_its_minimum() {
    let report = Newton::new()
        .minimize(&mut Problem::new(), &mut ())
        .unwrap();
    assert_eq!(
        (report.reason, report.iterations),
        (Reason::SmallGradient, 0)
    );
}

symx::energy! {
    fn tie(#[dof] x: [Vec3; 2], goal: [Vec3; 2]) -> Scalar {
        let [a, b] = [x[0] - goal[0], x[1] - goal[1]];
        (a - b).norm_squared() + (a.x + 2.0 * b.y).powi(2)
    }
}

#[test]
fn rewired_elements_add_to_lasting_ones_even_on_the_same_nodes() {
    struct Ring {
        x: Vec<[f64; 3]>,
        goal: Vec<[f64; 3]>,
        ties: [Vec<[u32; 2]>; 2],
    }
    let nodes = 200;
    for solver in SOLVERS {
        let mut problem = Problem::<Ring>::new();
        let x = problem.add_dofs(|s| &s.x, |s| &mut s.x);
        problem.hold(x, |_| &[0]);
        for k in 0..2 {
            problem.add(tie::Energy, move |s| tie::Inputs {
                x: x.at(&s.ties[k]),
                goal: symx::at(&s.goal, &s.ties[k]),
            });
        }
        let ties = |reach| (0..nodes).map(|i| [i, (i + reach) % nodes]).collect();
        let goal = (0..nodes)
            .map(|i| [0, 1, 2].map(|k| target(i, k)))
            .collect();
        let mut ring = Ring {
            x: Vec::new(),
            goal,
            ties: [ties(1), Vec::new()],
        };
        for reach in [7, 1, 199, 0, 50] {
            ring.x = vec![ring.goal[0]; nodes as usize];
            ring.ties[1] = ties(reach);
            let newton = Newton::new().tolerance(1e-7).linear_solver(solver);
            let report = newton.minimize(&mut problem, &mut ring).unwrap();
            let most = if solver == LinearSolver::Cholesky {
                1
            } else {
                6
            };
            assert!(report.iterations <= most, "{report}");
            for (x, goal) in ring.x.as_flattened().iter().zip(ring.goal.as_flattened()) {
                assert_close(*x, *goal, 1e-5);
            }
        }
    }
}
