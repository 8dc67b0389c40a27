//! `#[equality]` and `#[inequality]`, on problems whose solutions are known.

use crate::lanes::assert_close;
use symx::prelude::*;

energy! {
    fn pull(#[dof] x: Vec3, target: Vec3) -> Scalar { 0.5 * (x - target).norm_squared() }

    #[equality]
    fn on_circle(#[dof] x: Vec3, radius: Scalar) -> Vec2 { Vec2::new(x.xy().norm() - radius, x.z) }

    #[inequality]
    fn below(#[dof] x: Vec3, top: Vec3) -> Vec3 { x - top }
}

fn pulled() -> (Problem<Vec<[f64; 3]>>, symx::Dofs<3>) {
    let mut problem = Problem::<Vec<[f64; 3]>>::new();
    let x = problem.add_dofs(|s| s, |s| s);
    problem.add(pull::Energy, move |_| pull::Inputs {
        x: x.each(),
        target: all([3.0, 4.0, 2.0]),
    });
    (problem, x)
}

fn solve(mut problem: Problem<Vec<[f64; 3]>>) -> [f64; 3] {
    let mut state = vec![[1.0, 0.5, 0.5]];
    Newton::new()
        .tolerance(1e-10)
        .constraint_tolerance(1e-10)
        .minimize(&mut problem, &mut state)
        .unwrap();
    state[0]
}

#[test]
fn an_equality_projects_onto_its_manifold() {
    assert_eq!(
        on_circle::residual(Vec3::new(3.0, 4.0, 2.0), 1.0),
        Vec2::new(4.0, 2.0)
    );
    let (mut problem, x) = pulled();
    problem.add_constraint(on_circle::Constraint, move |_| on_circle::Inputs {
        x: x.each(),
        radius: all(1.0),
    });
    assert_close(&solve(problem), &[0.6, 0.8, 0.0], 1e-9);
}

#[test]
fn an_inequality_binds_only_the_rows_that_it_must() {
    let (mut problem, x) = pulled();
    problem.add_constraint(below::Constraint, move |_| below::Inputs {
        x: x.each(),
        top: all([1.0, 9.0, -1.0]),
    });
    assert_close(&solve(problem), &[1.0, 4.0, -1.0], 1e-9);
}
