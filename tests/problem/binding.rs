//! The types that can be bound, and how their numbers reach a kernel.

use std::rc::Rc;

use symx::nalgebra::{Matrix2, Matrix2x3, Point3, Vector2, Vector3};
use symx::prelude::*;

use crate::scene::pin;

energy! {
    fn linear(#[dof] f: Mat2, a: Matrix<2, 3>, b: [Vec2; 2], c: [Vec2; 2]) -> Scalar {
        f[(0, 0)] * a[(1, 0)] + f[(1, 0)] * a[(0, 2)] + f[(0, 1)] * b[1].x + f[(1, 1)] * c[1][0]
    }

    fn wide(#[dof] y: [Vector<7>; 2]) -> Scalar {
        y[0][1] * y[1][6]
    }
}

#[test]
fn arrays_vectors_and_points_are_the_same_numbers() {
    struct State {
        points: Vec<Point3<f64>>,
        vectors: [Vector3<f64>; 2],
        arrays: Box<[[f64; 3]]>,
    }
    let state = State {
        points: vec![Point3::new(1.0, 2.0, 3.0), Point3::new(4.0, 5.0, 6.0)],
        vectors: [
            Vector3::new(10.0, 20.0, 30.0),
            Vector3::new(40.0, 50.0, 60.0),
        ],
        arrays: Box::new([[100.0, 200.0, 300.0]]),
    };
    let mut problem = Problem::<State>::new();
    let points = problem.add_dofs(|s| &s.points, |s| &mut s.points);
    let vectors = problem.add_dofs(|s| &s.vectors, |s| &mut s.vectors);
    problem.add(pin::Energy, move |s| pin::Inputs {
        x: points.each(),
        target: each(&s.vectors),
        k: each(&[1.0, 2.0]),
    });
    problem.add(pin::Energy, move |s| pin::Inputs {
        x: vectors.at(&[1]),
        target: at(&s.arrays, &[0]),
        k: all(1.0),
    });
    let expected = [
        -9.0, -18.0, -27.0, -72.0, -90.0, -108.0, 0.0, 0.0, 0.0, -60.0, -150.0, -240.0,
    ];
    assert_eq!(problem.gradient(&state).unwrap().gradient, expected);
}

#[test]
fn matrices_flatten_column_by_column() {
    let mut problem = Problem::<Matrix2<f64>>::new();
    let f = problem.add_dofs(std::slice::from_ref, std::slice::from_mut);
    problem.add(linear::Energy, move |_| linear::Inputs {
        f: f.each(),
        a: all(Matrix2x3::new(1.0, 2.0, 3.0, 4.0, 5.0, 6.0)),
        b: all([Vector2::new(7.0, 8.0), Vector2::new(9.0, 10.0)]),
        c: each(&[[[11.0, 12.0], [13.0, 14.0]]]),
    });
    problem.add(linear::Energy, move |_| linear::Inputs {
        f: f.at(&[0]),
        a: each(&[[[1.0, 4.0], [2.0, 5.0], [3.0, 6.0]]]),
        b: at(&[[9.0, 10.0], [7.0, 8.0]], &[[1, 0]]),
        c: at(&[[[0.0; 2]; 2], [[11.0, 12.0], [13.0, 14.0]]], &[1]),
    });
    let view = problem
        .gradient(&Matrix2::new(1.0, 100.0, 10.0, 1000.0))
        .unwrap();
    assert_eq!(view.gradient, [8.0, 6.0, 18.0, 26.0]);
    assert_eq!(view.value, 8.0 + 60.0 + 1800.0 + 26000.0);
}

#[test]
fn a_block_may_have_any_size() {
    let mut problem = Problem::<[[f64; 7]; 2]>::new();
    let y = problem.add_dofs(|s| s, |s| s);
    problem.add(wide::Energy, move |_| wide::Inputs {
        y: y.at(&[[1, 0], [1, 1], [1, 0]]),
    });
    let matrix = problem.hessian(&[[0.0; 7]; 2]).unwrap().hessian.to_csr();
    let entries = matrix.iter().filter(|(value, _)| **value != 0.0);
    let expected = [
        (&2.0, (6, 8)),
        (&2.0, (8, 6)),
        (&1.0, (8, 13)),
        (&1.0, (13, 8)),
    ];
    assert_eq!(Vec::from_iter(entries), expected);
}

#[test]
fn the_state_may_borrow_and_need_not_be_send() {
    struct State<'a>(&'a mut [[f64; 3]], Rc<f64>);
    let mut x = [[1.0, 0.0, 0.0]];
    let mut state = State(&mut x, Rc::new(4.0));
    let mut problem = Problem::<State>::new();
    let x = problem.add_dofs(|s| s.0, |s| s.0);
    problem.add(pin::Energy, move |s| pin::Inputs {
        x: x.each(),
        target: all([0.0; 3]),
        k: all(*s.1),
    });
    assert_eq!(problem.value(&state).unwrap(), 2.0);
    problem.write_dofs(&mut state, &[1.0, 2.0, 3.0]).unwrap();
    assert_eq!(state.0, [[1.0, 2.0, 3.0]]);
}

#[test]
fn data_may_share_the_connectivity_of_the_dofs_and_be_shorter() {
    type State = (Vec<[f64; 3]>, Vec<[f64; 3]>, Vec<u32>);
    let home = Vec::from_iter((0..30).map(|node| [f64::from(node), 1.0, 2.0]));
    let mut state = (vec![[0.0; 3]; 40], home, Vec::from_iter((0..30).rev()));
    let mut problem = Problem::<State>::new();
    let x = problem.add_dofs(|s| &s.0, |s| &mut s.0);
    problem.add(pin::Energy, move |s| pin::Inputs {
        x: x.at(&s.2),
        target: at(&s.1, &s.2),
        k: all(-1.0),
    });
    for simd in symx::Simd::available() {
        problem.set_simd(simd).unwrap();
        assert_eq!(
            problem.gradient(&state).unwrap().gradient[..90],
            state.1.concat()
        );
    }
    state.1.pop();
    let message =
        "energy `pin`, parameter `target`, element 0: index 29 is out of range for 29 entries";
    assert_eq!(problem.gradient(&state).unwrap_err().to_string(), message);
}
