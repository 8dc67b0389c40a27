//! The adjoint against finite differences of whole solves.

use crate::cube::{Cube, stable_problem};
use crate::{SOLVERS, assert_close, random, scalar};
use symx::{EnergyId, Error, Newton, Problem};

/// A twisted cube with held ends and a sideways load, which makes its shape depend on its stiffness.
fn loaded() -> (Problem<Cube>, EnergyId) {
    let (mut problem, x, energy) = stable_problem();
    problem.hold(x, |s| &s.ends);
    problem.add_direct("load", move |s, out| {
        for (node, position) in (0..).zip(&s.x) {
            out.add_value(-3e3 * position[0]);
            out.add_gradient((x, node), [-3e3, 0.0, 0.0]);
        }
    });
    (problem, energy)
}

/// Solves, and returns the loss Σ sin(k + xₖ) with its gradient.
fn loss(problem: &mut Problem<Cube>, cube: &mut Cube) -> (f64, Vec<f64>) {
    Newton::new()
        .tolerance(1e-8)
        .minimize(problem, cube)
        .unwrap();
    let angles = (0..)
        .zip(cube.x.as_flattened())
        .map(|(k, x)| f64::from(k) + x);
    (
        angles.clone().map(f64::sin).sum(),
        angles.map(f64::cos).collect(),
    )
}

#[test]
fn the_adjoint_matches_differences_for_a_material_and_for_rest_positions() {
    let ((mut problem, energy), mut cube) = (loaded(), Cube::twisted(3));
    let (_, by_dofs) = loss(&mut problem, &mut cube);
    let mut difference = |change: &dyn Fn(&mut Cube, f64)| {
        let [up, down] = [1e-5, -1e-5].map(|h| {
            let mut changed = cube.clone();
            change(&mut changed, h);
            loss(&mut problem, &mut changed).0
        });
        (up - down) / 2e-5
    };
    let mut next = random(1);
    let motion: Vec<f64> = by_dofs.iter().map(|_| next()).collect();
    let by_young = difference(&|cube, h| cube.young += 1e6 * h) / 1e6;
    let by_motion = difference(&|cube, h| {
        let rest = cube.rest.as_flattened_mut().iter_mut();
        rest.zip(&motion).for_each(|(x, v)| *x += h * v);
    });
    let by_one_node = difference(&|cube, h| cube.rest[21][1] += h);

    for solver in SOLVERS {
        let gradient = Newton::new()
            .linear_solver(solver)
            .adjoint(&mut problem, &cube, &by_dofs)
            .unwrap();
        let (young, rest) = (
            gradient.get(energy, "young").unwrap(),
            gradient.get(energy, "rest").unwrap(),
        );
        let along_motion: f64 = rest.iter().zip(&motion).map(|(g, v)| g * v).sum();
        assert_close(young[0] / by_young, 1.0, 1e-6);
        assert_close(along_motion / by_motion, 1.0, 1e-6);
        assert_close(rest[3 * 21 + 1] / by_one_node, 1.0, 1e-6);
    }
}

#[test]
fn an_adjoint_that_does_not_exist_is_refused_with_the_cause() {
    let refusal = |result| match result {
        Err(Error::Invalid(text)) => text,
        other => panic!("{other:?}"),
    };
    for solver in SOLVERS {
        let newton = Newton::new().linear_solver(solver);
        let (mut hill, _) = scalar::problem(|x| [-x * x, -2.0 * x, -2.0]);
        assert!(refusal(newton.adjoint(&mut hill, &[0.0], &[1.0])).contains("no minimum"));
        assert!(refusal(newton.adjoint(&mut hill, &[0.0], &[1.0; 2])).contains("2 entries"));
        assert!(refusal(newton.adjoint(&mut hill, &[0.0], &[f64::NAN])).contains("not finite"));

        // The loss Σ x follows the position of a body that is free to drift.
        let (mut free, cube) = (stable_problem().0, Cube::new(2));
        assert!(refusal(newton.adjoint(&mut free, &cube, &[1.0; 81])).contains("costs no energy"));
        let (mut flat, _) = scalar::problem(|_| [0.0; 3]);
        assert!(refusal(newton.adjoint(&mut flat, &[0.0], &[1.0])).contains("costs no energy"));
    }
}
