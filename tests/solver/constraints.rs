//! Hard constraints against closed forms.

use crate::{SOLVERS, assert_close, every_newton, failure};
use symx::prelude::*;
use symx::{Callbacks, Control, EnergyId, Error, Reason};

energy! {
    fn weight(#[dof] x: Vec2, force: Scalar) -> Scalar {
        force * x.y
    }

    #[equality]
    fn link(#[dof] x: [Vec2; 2], length: Scalar) -> Scalar {
        (x[1] - x[0]).norm() - length
    }

    #[inequality]
    fn above(#[dof] x: Vec2, floor: Scalar) -> Scalar {
        floor - x.y
    }

    fn tether(#[dof] x: Vec2) -> Scalar {
        1.5 * x.norm_squared()
    }
}

const LINKS: u32 = 20;
const LENGTH: f64 = 0.1;

struct Chain {
    x: Vec<[f64; 2]>,
    links: Vec<[u32; 2]>,
    ends: [u32; 2],
}

/// A chain in a shallow arc between two points `span` apart, with `force` on each node.
fn chain(span: f64, force: f64) -> (Problem<Chain>, EnergyId, Chain) {
    let mut problem = Problem::<Chain>::new();
    let x = problem.add_dofs(|s| &s.x, |s| &mut s.x);
    problem.hold(x, |s| &s.ends);
    problem.add(weight::Energy, move |_| weight::Inputs {
        x: x.each(),
        force: all(force),
    });
    let links = problem.add_constraint(link::Constraint, move |s| link::Inputs {
        x: x.at(&s.links),
        length: all(LENGTH),
    });
    let along = (0..=LINKS).map(|i| f64::from(i) / f64::from(LINKS));
    let chain = Chain {
        x: along.map(|t| [span * t, t * (t - 1.0)]).collect(),
        links: (0..LINKS).map(|i| [i, i + 1]).collect(),
        ends: [0, LINKS],
    };
    (problem, links, chain)
}

#[test]
fn a_chain_hangs_as_the_discrete_catenary_with_its_tensions_as_multipliers() {
    // In units of one node's weight, each link pulls 4 sideways and carries the nodes below it.
    let pulls: Vec<[f64; 2]> = (0..LINKS)
        .map(|i| [4.0, f64::from(i) - 0.5 * f64::from(LINKS - 1)])
        .collect();
    let span = pulls.iter().map(|&[h, v]| LENGTH * h / h.hypot(v)).sum();
    for newton in every_newton() {
        for force in [1e-6, 1.0, 1e6] {
            let (mut problem, links, mut chain) = chain(span, force);
            let newton = newton
                .clone()
                .tolerance(1e-8 * force)
                .constraint_tolerance(1e-9);
            let report = newton.minimize(&mut problem, &mut chain).unwrap();
            assert!(
                report.violation <= 1e-9 && report.iterations < 200,
                "{report}"
            );
            let multipliers = problem.multipliers(links).unwrap();
            for (i, &[h, v]) in pulls.iter().enumerate() {
                let [dx, dy] = [0, 1].map(|k| chain.x[i + 1][k] - chain.x[i][k]);
                assert_close(dx.hypot(dy), LENGTH, 1e-9);
                assert_close(dy.atan2(dx), v.atan2(h), 1e-7);
                assert_close(multipliers[i] / force, h.hypot(v), 1e-6);
            }
        }
    }
}

#[test]
fn an_inequality_pushes_only_where_it_is_active() {
    for solver in SOLVERS {
        let mut problem = Problem::<(Vec<[f64; 2]>, Vec<f64>)>::new();
        let x = problem.add_dofs(|s| &s.0, |s| &mut s.0);
        problem.add(tether::Energy, move |_| tether::Inputs { x: x.each() });
        let floor = problem.add_constraint(above::Constraint, move |s| above::Inputs {
            x: x.each(),
            floor: each(&s.1),
        });
        let mut state = (vec![[1.0, -3.0]; 2], Vec::new());
        // The second solve starts from the multipliers of the first, which are wrong for it.
        for floors in [[2.0_f64, -1.0], [-1.0, 0.5]] {
            state.1 = floors.to_vec();
            let newton = Newton::new().tolerance(1e-10).constraint_tolerance(1e-10);
            newton
                .linear_solver(solver)
                .minimize(&mut problem, &mut state)
                .unwrap();
            for (i, height) in floors.map(|floor| floor.max(0.0)).into_iter().enumerate() {
                assert_close(state.0[i][1], height, 1e-10);
                assert_close(
                    problem.multipliers(floor).unwrap()[i],
                    3.0 * height,
                    1e-8 * height,
                );
            }
        }
    }
}

#[test]
fn a_floor_alone_carries_a_falling_weight() {
    let mut problem = Problem::<Vec<[f64; 2]>>::new();
    let x = problem.add_dofs(|s| s, |s| s);
    let gravity = problem.add(weight::Energy, move |_| weight::Inputs {
        x: x.each(),
        force: all(9.81),
    });
    let floor = problem.add_constraint(above::Constraint, move |_| above::Inputs {
        x: x.each(),
        floor: all(0.0),
    });
    let mut state = vec![[0.25, 100.0]];
    Newton::new().minimize(&mut problem, &mut state).unwrap();
    assert_eq!(state[0][0], 0.25);
    assert_close(state[0][1], 0.0, 1e-8);
    assert_close(problem.multipliers(floor).unwrap()[0], 9.81, 1e-6);
    assert!(matches!(
        problem.multipliers(gravity),
        Err(Error::Invalid(_))
    ));
}

#[test]
fn a_chain_shorter_than_its_span_is_infeasible_and_keeps_its_multipliers() {
    let (mut problem, links, mut chain) = chain(3.0, 1.0);
    let report = failure(Newton::new().minimize(&mut problem, &mut chain));
    assert_eq!(report.reason, Reason::Infeasible);
    assert_close(report.violation, 0.05, 1e-3);
    assert_eq!(problem.multipliers(links).unwrap(), [0.0; LINKS as usize]);
}

#[test]
fn the_adjoint_refuses_constraints_by_name() {
    let (mut problem, _, chain) = chain(1.0, 1.0);
    let result = Newton::new().adjoint(&mut problem, &chain, &[0.0; 42]);
    assert!(matches!(result, Err(Error::Invalid(text)) if text.contains("`link`")));
}

#[test]
fn the_supports_carry_the_whole_weight_however_loose_the_links_are() {
    let (mut problem, _, mut chain) = chain(1.5, 1.0);
    let newton = Newton::new().tolerance(1e-9).constraint_tolerance(1e-3);
    newton.minimize(&mut problem, &mut chain).unwrap();
    let reactions = problem.reactions(&chain).unwrap();
    assert_close(reactions[1] + reactions[41], f64::from(LINKS + 1), 2e-8);
    let view = problem.gradient(&chain).unwrap();
    assert!(view.gradient[2..40].iter().all(|g| g.abs() < 1e-9));
}

#[test]
fn a_trial_that_changes_the_number_of_constraints_is_refused() {
    let (mut problem, links, mut chain) = chain(1.5, 1.0);
    Newton::new().minimize(&mut problem, &mut chain).unwrap();
    chain.x[10][1] += 0.01;
    let (start, tensions) = (
        chain.x.clone(),
        problem.multipliers(links).unwrap().to_vec(),
    );
    let hooks = Callbacks::new().on_update(|s: &mut Chain| {
        let count = LINKS - u32::from(s.x != start);
        s.links = (0..count).map(|i| [i, i + 1]).collect();
        Ok(())
    });
    let error = Newton::new()
        .minimize_with(&mut problem, &mut chain, hooks)
        .unwrap_err();
    assert!(
        error.to_string().contains("`link` changed from 20 to 19"),
        "{error}"
    );
    assert_eq!(chain.x, start);
    assert_eq!(problem.multipliers(links).unwrap(), tensions);
}

#[test]
fn a_node_added_at_any_iteration_is_refused_under_every_policy() {
    for newton in every_newton() {
        for index in 0..4 {
            let (mut problem, _, mut chain) = chain(1.0, 1.0);
            let hooks = Callbacks::new().on_iteration(|s: &mut Chain, iteration| {
                if iteration.index == index {
                    s.x.push([2.0, 0.0]);
                }
                Ok(Control::Continue)
            });
            let error = newton
                .minimize_with(&mut problem, &mut chain, hooks)
                .unwrap_err();
            assert!(error.to_string().contains("from 42 to 44"), "{error}");
        }
    }
}
