//! Problems whose parts have very different sizes, solved with no setting changed.

use crate::assert_close;
use symx::prelude::*;

energy! {
    fn pull(#[dof] x: Vec2, force: Vec2) -> Scalar {
        -force.dot(x)
    }
    #[equality]
    fn circle(#[dof] x: Vec2, radius: Scalar) -> Scalar {
        x.norm_squared() - radius * radius
    }
    /// A well along x and a hill along y, each in a unit of its own.
    fn pass(#[dof] p: Vec2, units: Vec2) -> Scalar {
        (p.x / units.x - 1.0).powi(2) + ((p.y / units.y).powi(2) - 1.0).powi(2)
    }
    fn decay(#[dof] p: Vec2, time: Scalar, seen: Scalar) -> Scalar {
        (p.x * (-p.y * time).exp() - seen).powi(2)
    }
}

type Point = Vec<[f64; 2]>;

#[test]
fn a_pulled_bead_finds_its_circle_from_any_start() {
    for (radius, force) in [(1.0, 1.0), (1e-6, 1e9), (1e-6, 1e-9), (1e6, 1.0)] {
        for start in [1e-9, 1e-3, 1.0, 1e3] {
            let mut problem = Problem::<Point>::new();
            let x = problem.add_dofs(|s| s, |s| s);
            problem.add(pull::Energy, move |_| pull::Inputs {
                x: x.each(),
                force: all([0.6 * force, 0.8 * force]),
            });
            problem.add_constraint(circle::Constraint, move |_| circle::Inputs {
                x: x.each(),
                radius: all(radius),
            });
            let mut bead = vec![[start * radius, 0.0]];
            Newton::new().minimize(&mut problem, &mut bead).unwrap();
            assert_close(bead[0][0] / radius, 0.6, 1e-8);
            assert_close(bead[0][1] / radius, 0.8, 1e-8);
        }
    }
}

#[test]
fn a_hill_is_left_whatever_the_units_of_a_nodes_dofs() {
    for units in [[1.0, 1.0], [1e-6, 1e6], [1e6, 1e-6], [1e-30, 1e-30]] {
        let mut problem = Problem::<Point>::new();
        let p = problem.add_dofs(|s| s, |s| s);
        problem.add(pass::Energy, move |_| pass::Inputs {
            p: p.each(),
            units: all(units),
        });
        let mut state = vec![[0.0; 2]];
        Newton::new().minimize(&mut problem, &mut state).unwrap();
        assert_close(state[0][0] / units[0], 1.0, 1e-9);
        assert_close(state[0][1].abs() / units[1], 1.0, 1e-9);
    }
}

#[test]
fn a_decay_is_fitted_whatever_the_units_of_its_size_and_its_time() {
    for (size, span) in [
        (1.0, 1.0),
        (1e6, 1e-6),
        (1e-6, 1e6),
        (1e-6, 1e-6),
        (1e3, 1e6),
    ] {
        let times = Vec::from_iter((0..20).map(|k| span * f64::from(k) / 10.0));
        let seen = Vec::from_iter(times.iter().map(|t| 2.0 * size * (-1.5 * t / span).exp()));
        let mut problem = Problem::<(Point, Vec<f64>, Vec<f64>)>::new();
        let p = problem.add_dofs(|s| &s.0, |s| &mut s.0);
        problem.add(decay::Energy, move |s| decay::Inputs {
            p: p.at(&[0; 20]),
            time: each(&s.1),
            seen: each(&s.2),
        });
        let mut state = (vec![[size, 1.0 / span]], times, seen);
        Newton::new().minimize(&mut problem, &mut state).unwrap();
        assert_close(state.0[0][0] / size, 2.0, 1e-9);
        assert_close(state.0[0][1] * span, 1.5, 1e-9);
    }
}
