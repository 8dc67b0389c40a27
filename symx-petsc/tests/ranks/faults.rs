//! What goes wrong on one rank ends the call on all, with one message and with the state intact.

use crate::chain::{LINKS, Spread};
use crate::launch::{relaunch, text};
use symx::prelude::*;
use symx::{Callbacks, Error, LinearSolver, Reason};
use symx_petsc::{Cluster, Numbering};

energy! {
    #[equality]
    fn level(#[dof] u: Scalar) -> Scalar {
        u - 0.5
    }

    fn squared_total(#[dof] u: &[Scalar]) -> Scalar {
        let total: Scalar = u.iter().map(|u| u - 0.5).sum();
        total * total
    }

    /// Its first Newton step from 0 leaves its domain. Its minimum is at 0.9.
    fn barrier(#[dof] u: Scalar) -> Scalar {
        -(1.0 - u).ln() - 10.0 * u
    }
}

#[track_caller]
fn assert_fails<T>(result: Result<T, Error>, rank: usize, words: &str) {
    let message = result.err().expect("an error").to_string();
    assert!(
        message.starts_with(&format!("rank {rank}: ")) && message.contains(words),
        "{message}"
    );
}

fn assert_untouched_and_solvable(cluster: &Cluster, spread: &mut Spread) {
    spread.assert_is(0.0, |place| f64::from(place == LINKS));
    spread.solve(cluster, &Newton::new()).unwrap();
    spread.assert_is(1e-9, |place| place as f64 / LINKS as f64);
}

on_ranks!(a_nan_element_is_named_on_every_rank, |cluster| {
    let mut spread = Spread::stretched(cluster);
    if cluster.rank() == 1 {
        spread.chain.stiffness[17] = f64::NAN;
    }
    let error = spread.solve(cluster, &Newton::new()).unwrap_err();
    assert!(error.is_non_finite());
    let expected =
        "rank 1: energy `link`, element 17: the value is not finite, nor is parameter `k`";
    assert_eq!(error.to_string(), expected);
    spread.chain.stiffness.fill(1.0);
    assert_untouched_and_solvable(cluster, &mut spread);
});

on_ranks!(
    a_trial_outside_one_ranks_domain_shortens_the_step_of_all,
    |cluster| {
        let mut spread = Spread::new(cluster, 100.0, |_| 0.0);
        let (u, nodes): (_, &[u32]) = (spread.u, if cluster.rank() == 1 { &[3] } else { &[] });
        (spread.problem).add(barrier::Energy, move |_| barrier::Inputs { u: u.at(nodes) });
        spread.solve(cluster, &Newton::new()).unwrap();
        spread.assert_is(1e-9, |_| 0.9);
    }
);

on_ranks!(
    a_hook_that_fails_at_a_trial_leaves_the_accepted_state_on_all,
    |cluster| {
        let (mut spread, mut calls) = (Spread::stretched(cluster), 0);
        let last = cluster.ranks() - 1;
        let hooks = Callbacks::new().on_update(|_| {
            calls += 1;
            if cluster.rank() == last && calls == 2 {
                Err("the disk is full".into())
            } else {
                Ok(())
            }
        });
        let (problem, chain) = (&mut spread.problem, &mut spread.chain);
        let outcome =
            cluster.minimize_with(&Newton::new(), problem, chain, &[&spread.numbering], hooks);
        assert_fails(outcome, last, "a hook failed: the disk is full");
        assert_untouched_and_solvable(cluster, &mut spread);
    }
);

on_ranks!(bad_input_is_refused_on_all_ranks, |cluster| {
    let (is_second, newton) = (cluster.rank() == 1, Newton::new());
    assert_fails(
        Numbering::new(cluster, vec![5, 6 - u64::from(is_second)]),
        1,
        "both have the global number 5",
    );
    assert_fails(
        cluster.set_option("pc_type", None),
        0,
        "not the name of an option",
    );

    let mut spread = Spread::stretched(cluster);
    let other = newton.clone().max_iterations(10 + cluster.rank());
    assert_fails(spread.solve(cluster, &other), 1, "different settings");
    let other = newton.clone().linear_solver(LinearSolver::Multigrid);
    assert_fails(spread.solve(cluster, &other), 0, "PETSc's options choose");
    assert_fails(
        cluster.minimize(&newton, &mut spread.problem, &mut spread.chain, &[]),
        0,
        "0 numberings",
    );
    cluster.set_option("-pc_type", Some("nonsense")).unwrap();
    assert_fails(spread.solve(cluster, &newton), 0, "nonsense");
    cluster.set_option("-pc_type", None).unwrap();
    match spread.solve(cluster, &newton.clone().max_iterations(0)) {
        Err(Error::NotConverged(report)) => assert_eq!(report.reason, Reason::IterationLimit),
        other => panic!("{other:?}"),
    }
    assert_untouched_and_solvable(cluster, &mut spread);

    type Change = fn(&mut Spread);
    let changes: [(Change, &str); 6] = [
        (
            |spread| spread.chain.u[250] = 0.5,
            "node 250 of DoF set 0 starts at 0.5, but at 0",
        ),
        (
            |spread| spread.chain.u.push(0.0),
            "has 252 nodes, but its numbering has 251",
        ),
        (
            |spread| spread.chain.links[3][0] = 999,
            "index 999 is out of range",
        ),
        (
            |spread| spread.chain.held.push(999),
            "node 999 is out of range",
        ),
        (
            |spread| {
                let u = spread.u;
                (spread.problem)
                    .add_constraint(level::Constraint, move |_| level::Inputs { u: u.at(&[4]) });
            },
            "the constraint `level`",
        ),
        (
            |spread| {
                let u = spread.u;
                (spread.problem).add(squared_total::Energy, move |_| squared_total::Inputs {
                    u: u.at(&[4, 5, 6]).together(),
                });
            },
            "`squared_total` is a function of a sum over a whole mesh",
        ),
    ];
    for (change, words) in changes {
        let mut spread = Spread::stretched(cluster);
        if is_second {
            change(&mut spread);
        }
        assert_fails(spread.solve(cluster, &newton), 1, words);
    }
    assert!(Cluster::start().is_err());
});

on_ranks!(a_rank_that_leaves_early_fails_the_others, |cluster| {
    let mut spread = Spread::stretched(cluster);
    if cluster.rank() != 1 {
        assert_fails(
            spread.solve(cluster, &Newton::new()),
            1,
            "has left the program",
        );
        assert_fails(cluster.sum(1.0), 1, "has left the program");
    }
});

#[test]
fn a_panic_on_one_rank_ends_all() {
    let path = concat!(module_path!(), "::a_panic_on_one_rank_ends_all");
    let output = relaunch(path, 3, |cluster| {
        let mut spread = Spread::stretched(cluster);
        let hooks = Callbacks::new().cap_step(|_, _| {
            if cluster.rank() == 1 {
                panic!("a bug")
            } else {
                Ok(1.0)
            }
        });
        let (problem, chain) = (&mut spread.problem, &mut spread.chain);
        let _ = cluster.minimize_with(&Newton::new(), problem, chain, &[&spread.numbering], hooks);
    });
    if let Some(output) = output {
        assert_eq!(output.status.code(), Some(101), "{}", text(&output));
        assert!(text(&output).contains("a bug"));
    }
}
