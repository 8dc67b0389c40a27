//! Solves at default settings, against closed forms.

use crate::chain::{LINKS, Spread};
use symx::mesh::CellKind;
use symx::prelude::*;
use symx::{Callbacks, ProjectionPolicy, SaddleCheck};
use symx_petsc::Numbering;

energy! {
    use symx::models::elements::tet4;
    use symx::models::materials::stable_neo_hookean;

    fn load(#[dof] u: Scalar, force: Scalar) -> Scalar {
        -force * u
    }

    /// A hill at 0 that is too flat for any one node to feel, between wells at ±0.01.
    fn wells(#[dof] u: Scalar) -> Scalar {
        0.25 * (u * u - 1e-4).powi(2)
    }

    /// A tie to a shared node of another size, which acts only once u is above ¼.
    fn tie(#[dof] u: Scalar, #[dof] p: Vec2) -> Scalar {
        active_if!(u > 0.25);
        0.5 * (u - 0.25).powi(2) * p.x
    }

    fn anchor(#[dof] p: Vec2) -> Scalar {
        0.5 * (p - Vec2::new(2.0, 3.0)).norm_squared()
    }

    fn rubber(#[dof] x: [Vec3; 4], rest: [Vec3; 4]) -> Scalar {
        tet4(x, rest, |f| stable_neo_hookean(f, 1.0, 4.0))
    }
}

on_ranks!(a_loaded_chain_hangs_as_a_parabola_in_any_units, |cluster| {
    for [k, force] in [[1.0, 1.0], [1e12, 1e-3], [1e-9, 1e6]] {
        let mut spread = Spread::new(cluster, k, |_| 0.0);
        let u = spread.u;
        (spread.problem).add(load::Energy, move |s| load::Inputs {
            u: u.at(&s.owned),
            force: all(force),
        });
        // Only the rank that does not own this node holds it.
        if cluster.rank() == 1 {
            spread.hold(150);
        }
        let report = spread.solve(cluster, &Newton::new()).unwrap();
        assert_eq!(report.saddle_check, SaddleCheck::Passed);
        spread.assert_is(1e-4 * force / k, |place| {
            let (far, side) = (
                place.abs_diff(150) as f64,
                if place < 150 { 150.0 } else { 250.0 },
            );
            force / k * far * (side - 0.5 * (far - 1.0))
        });
        let ranks = cluster.ranks() as f64;
        assert_eq!(
            cluster.sum(report.iterations as f64).unwrap(),
            ranks * report.iterations as f64
        );
    }
});

on_ranks!(a_saddle_that_no_node_feels_alone_is_left, |cluster| {
    // From the saddle itself, and from a start whose Newton steps lead there.
    for slope in [0.0, 1e-6] {
        for method in [None, Some("jacobi")] {
            cluster.set_option("-pc_type", method).unwrap();
            let mut spread = Spread::new(cluster, 10.0, |place| slope * (place as f64 - 200.0));
            let u = spread.u;
            (spread.problem).add(wells::Energy, move |s| wells::Inputs { u: u.at(&s.owned) });
            let report = spread.solve(cluster, &Newton::new()).unwrap();
            assert!(slope > 0.0 || report.saddles_left == 1, "{report:?}");
            let side = cluster.sum(spread.chain.u.iter().sum()).unwrap().signum();
            spread.assert_is(1e-10, |_| 0.01 * side);
        }
    }
});

on_ranks!(sets_of_two_sizes_and_a_pattern_that_changes, |cluster| {
    let mut spread = Spread::stretched(cluster);
    let (u, problem) = (spread.u, &mut spread.problem);
    let p = problem.add_dofs(|s| &s.extras, |s| &mut s.extras);
    spread.chain.extras = vec![[0.0; 2]];
    // Rank 0 owns the extra node, the last rank anchors it, and rank 1 ties it to place 200.
    let nodes = |is_here: bool, node: &'static [u32]| if is_here { node } else { &[] };
    let (anchored, ties) = (cluster.rank() + 1 == cluster.ranks(), cluster.rank() == 1);
    problem.add(anchor::Energy, move |_| anchor::Inputs {
        p: p.at(nodes(anchored, &[0])),
    });
    problem.add(tie::Energy, move |_| tie::Inputs {
        u: u.at(nodes(ties, &[200])),
        p: p.at(nodes(ties, &[0])),
    });
    let extra = Numbering::new(cluster, vec![7]).unwrap();
    cluster
        .minimize(
            &Newton::new(),
            problem,
            &mut spread.chain,
            &[&spread.numbering, &extra],
        )
        .unwrap();

    // The forces balance where (1 − 2m) / 200 = (m − ¼) p and p = 2 − (m − ¼)² / 2.
    let (mut middle, mut pull) = (0.5_f64, 2.0);
    for _ in 0..20 {
        middle = (1.0 + 50.0 * pull) / (2.0 + 200.0 * pull);
        pull = 2.0 - 0.5 * (middle - 0.25).powi(2);
    }
    let [x, y] = spread.chain.extras[0];
    assert!((x - pull).abs() < 1e-10 && (y - 3.0).abs() < 1e-10);
    spread.assert_is(1e-9, |place| {
        let share = place as f64 / 200.0;
        if share < 1.0 {
            middle * share
        } else {
            middle + (1.0 - middle) * (share - 1.0)
        }
    });
});

on_ranks!(
    a_crushed_free_body_regains_its_shape_by_projection,
    |cluster| {
        let piece = cluster.cuboid(CellKind::Tet4, [1.0; 3], [5; 3]).unwrap();
        for policy in [ProjectionPolicy::OnDemand, ProjectionPolicy::Progressive] {
            let crushed = piece
                .mesh
                .points()
                .iter()
                .map(|&[x, y, z]| [0.2 * x, y + 0.3 * z * z, 0.3 * z]);
            let mut state = (Vec::from_iter(crushed), piece.mesh.clone());
            let mut problem = Problem::<(Vec<[f64; 3]>, symx::mesh::Mesh)>::new();
            let x = problem.add_dofs(|s| &s.0, |s| &mut s.0);
            problem.add(rubber::Energy, move |s| {
                let tets = s.1.cells().unwrap();
                rubber::Inputs {
                    x: x.at(tets),
                    rest: at(s.1.points(), tets),
                }
            });
            let newton = Newton::new().projection(policy);
            let report = cluster
                .minimize(&newton, &mut problem, &mut state, &[&piece.numbering])
                .unwrap();
            assert!(report.projected_assemblies > 0);
            for [a, b] in piece.mesh.edges() {
                let length = |x: &[[f64; 3]]| {
                    (0..3)
                        .map(|i| x[a as usize][i] - x[b as usize][i])
                        .fold(0.0, f64::hypot)
                };
                assert!((length(&state.0) - length(piece.mesh.points())).abs() < 1e-9);
            }
        }
    }
);

on_ranks!(the_shortest_step_of_any_rank_counts, |cluster| {
    let mut spread = Spread::stretched(cluster);
    let (cap, mut fractions) = (if cluster.rank() == 1 { 0.75 } else { 1.0 }, Vec::new());
    let hooks = Callbacks::new()
        .cap_step(move |_, _| Ok(cap))
        .on_iteration(|_, iteration| {
            fractions.push(iteration.fraction);
            // One rank alone cannot declare convergence.
            Ok(if cluster.rank() == 0 {
                symx::Control::Converged
            } else {
                symx::Control::Continue
            })
        });
    let (problem, chain) = (&mut spread.problem, &mut spread.chain);
    cluster
        .minimize_with(&Newton::new(), problem, chain, &[&spread.numbering], hooks)
        .unwrap();
    assert_eq!(fractions[1..3], [0.75; 2]);
    spread.assert_is(1e-7, |place| place as f64 / LINKS as f64);
});

on_ranks!(petscs_options_choose_the_solver, |cluster| {
    cluster.set_option("-ksp_type", Some("preonly")).unwrap();
    cluster.set_option("-pc_type", Some("redundant")).unwrap();
    let mut spread = Spread::stretched(cluster);
    let report = spread
        .solve(cluster, &Newton::new().check_saddles(false))
        .unwrap();
    assert_eq!(report.linear_iterations, report.iterations);
    spread.assert_is(1e-9, |place| place as f64 / LINKS as f64);
});
