//! `Contacts` in a problem of one's own: its energies for every pairing, and a solve through its hooks.

use crate::oracle::{Random, Vec3, v};
use symx::contact::{Collider, ContactHooks, Contacts, Frame};
use symx::nalgebra::DMatrix;
use symx::{Newton, Problem, all, each, energy};

energy! {
    fn pull(#[dof] x: Vec3, target: Vec3, k: Scalar) -> Scalar {
        0.5 * k * (x - target).norm_squared()
    }
}

struct State {
    x: Vec<[f64; 3]>,
    targets: Vec<[f64; 3]>,
    k: f64,
    contacts: Contacts,
}

fn setup(
    x: &[Vec3],
    reach: f64,
    colliders: Vec<Collider>,
) -> (Problem<State>, ContactHooks<State, [f64; 3]>, State) {
    let mut contacts = Contacts::new(reach, 1.0).unwrap();
    for collider in colliders {
        contacts.add(collider.friction(0.5)).unwrap();
    }
    contacts.check(x).unwrap();
    contacts.update(x).unwrap();
    let mut problem = Problem::<State>::new();
    let dofs = problem.add_dofs(|s| &s.x, |s| &mut s.x);
    problem.add(pull::Energy, move |s| pull::Inputs {
        x: dofs.each(),
        target: each(&s.targets),
        k: all(s.k),
    });
    let hooks = Contacts::register(
        &mut problem,
        dofs,
        |s| &s.contacts,
        |s| (&mut s.contacts, &s.x),
    );
    let x: Vec<_> = x.iter().map(|&x| x.into()).collect();
    (
        problem,
        hooks,
        State {
            targets: x.clone(),
            x,
            k: 0.0,
            contacts,
        },
    )
}

fn dense(matrix: &symx::sprs::CsMat<f64>) -> DMatrix<f64> {
    DMatrix::from_fn(matrix.rows(), matrix.cols(), |i, j| {
        matrix.get(i, j).copied().unwrap_or(0.0)
    })
}

#[test]
fn every_pairing_has_the_derivatives_of_its_value() {
    let mut random = Random(9);
    let rest = [Vec3::zeros(), Vec3::x(), Vec3::y(), Vec3::z()];
    let frames = [
        Frame::body(0, rest).unwrap(),
        Frame::body(4, rest).unwrap(),
        Frame::fixed(),
    ];
    // Layers of one triangle each, all within reach of their neighbours.
    let mut layer = |z: f64| random.points::<3>().map(|p| v(p.x, p.y, z + 0.1 * p.z));
    let x = [&rest[..], &rest, &layer(0.0), &layer(0.25)].concat();
    let mut colliders = vec![Collider::deformable(&[[8, 9, 10], [11, 12, 13]])];
    for (frame, z) in frames.into_iter().zip([0.5, 0.75, 1.0]) {
        colliders.push(
            Collider::mesh(&layer(z), &[[0, 1, 2]])
                .on(frame)
                .thickness(0.02),
        );
        colliders.push(Collider::plane([0.0, 0.0, -z], [0.1, 0.0, 1.0]).on(frame));
        colliders.push(Collider::sphere([0.0, 0.0, 1.0 + z], 0.2).on(frame));
        colliders.push(Collider::cylinder([1.0 + z, 0.0, 0.0], [0.0, 1.0, 0.1], 0.1).on(frame));
    }
    let (mut problem, _, mut state) = setup(&x, 1.2, colliders);
    assert!(state.contacts.iter().len() > 100);
    state.contacts.begin_step(&state.x, 0.02).unwrap();
    state
        .x
        .as_flattened_mut()
        .iter_mut()
        .for_each(|x| *x += 0.007 * random.number());

    let mut evaluate = |i: usize, step: f64| {
        let before = state.x[i / 3][i % 3];
        state.x[i / 3][i % 3] += step;
        state.contacts.update(&state.x).unwrap();
        let view = problem.hessian(&state).unwrap();
        state.x[i / 3][i % 3] = before;
        (
            view.value,
            view.gradient.to_vec(),
            dense(&view.hessian.to_csr()),
        )
    };
    let (_, gradient, hessian) = evaluate(0, 0.0);
    for i in 0..gradient.len() {
        let (ahead, behind) = (evaluate(i, 1e-6), evaluate(i, -1e-6));
        assert!(
            (gradient[i] - (ahead.0 - behind.0) / 2e-6).abs() < 1e-5,
            "gradient {i}"
        );
        for j in 0..gradient.len() {
            let difference = (ahead.1[j] - behind.1[j]) / 2e-6;
            assert!(
                (hessian[(i, j)] - difference).abs() < 1e-6 * hessian.amax(),
                "Hessian {i} {j}"
            );
        }
    }
}

#[test]
fn the_energy_is_the_barrier_on_the_gaps_and_the_forces_are_its_gradient() {
    let x = [v(0.0, 0.0, 0.05), v(1.0, 0.1, 0.06), v(0.2, 1.0, 0.07)];
    let below = [v(0.5, -0.5, 0.0), v(0.6, 0.6, 0.0), v(-0.04, 0.3, 0.0)];
    let colliders = vec![
        Collider::deformable(&[[0, 1, 2]]),
        Collider::mesh(&below, &[[0, 1, 2]]).thickness(0.02),
        Collider::sphere([1.2, 0.1, 0.0], 0.15),
        Collider::plane([0.0, 1.05, 0.0], -Vec3::y()),
        Collider::cylinder([-0.2, 0.0, 0.0], Vec3::z(), 0.15),
    ];
    let (mut problem, _, state) = setup(&x, 0.1, colliders);
    let expected: f64 = state
        .contacts
        .iter()
        .map(|c| -(c.gap - 0.1).powi(2) * (c.gap / 0.1).ln())
        .sum();
    let view = problem.gradient(&state).unwrap();
    assert!(state.contacts.iter().len() > 8);
    assert!((view.value - expected).abs() < 1e-15);
    let total: Vec3 = view.gradient.chunks(3).map(Vec3::from_column_slice).sum();
    let cloth = state.contacts.iter().last().unwrap().primitives[0].collider();
    assert!((total + state.contacts.force_on(cloth)).norm() < 1e-13);
}

#[test]
fn edges_that_cross_at_any_angle_have_the_mollified_barrier_also_after_they_move() {
    for slope in [1.0, 0.02, 1e-5] {
        let mut x = [
            v(-1.0, 0.0, 0.0),
            v(1.0, 0.0, 0.0),
            v(0.0, 0.0, -9.0),
            v(-0.5, -0.5 * slope, 0.05),
            v(0.7, 0.7 * slope, 0.05),
            v(0.0, 0.0, 9.0),
        ];
        let colliders = vec![Collider::deformable(&[[0, 1, 2], [3, 4, 5]])];
        let (mut problem, _, mut state) = setup(&x, 0.1, colliders);
        let lengths = (x[1] - x[0]).norm_squared() * (x[4] - x[3]).norm_squared();
        let barrier = |gap: f64| -(gap - 0.1).powi(2) * (gap / 0.1).ln();
        // With no update, the weights are those of the old closest points.
        for lift in [0.0, 0.01] {
            x[3..]
                .iter_mut()
                .for_each(|x| *x += v(3.0 * lift, 0.0, lift));
            state.x = x.map(Into::into).to_vec();
            let area = (x[1] - x[0]).cross(&(x[4] - x[3])).norm_squared();
            let share = (area / (1e-3 * lengths)).min(1.0);
            let mut expected = share * (2.0 - share) * barrier(x[3].z);
            if slope < 0.1 {
                // Each end of the upper edge is near the lower triangle, and so is its other edge.
                expected += 2.0 * (barrier(x[3].yz().norm()) + barrier(x[4].yz().norm()));
            }
            let found = problem.value(&state).unwrap();
            assert!(
                (found / expected - 1.0).abs() < 1e-12,
                "{slope} {lift} {found} {expected}"
            );
        }
    }
}

#[test]
fn exactly_parallel_edges_have_finite_derivatives_and_a_semi_definite_projection() {
    let x = [
        [0.0, 0.0, 0.0],
        [1.0, 0.0, 0.0],
        [0.5, 0.0, -1.0],
        [0.25, 0.0, 0.05],
        [1.25, 0.0, 0.05],
        [0.5, 0.0, 1.0],
    ];
    let (mut problem, _, state) = setup(
        &x.map(Vec3::from),
        0.1,
        vec![Collider::deformable(&[[0, 1, 2], [3, 4, 5]])],
    );
    let named = |c: symx::contact::Contact| c.primitives.map(|p| p.to_string()).join(" ");
    assert!(
        state
            .contacts
            .iter()
            .map(named)
            .any(|s| s.contains("edge [0, 1]") && s.contains("edge [3, 4]"))
    );
    let view = problem.hessian(&state).unwrap();
    assert!(view.value > 0.0 && view.gradient.iter().all(|g| g.is_finite()));
    assert!(dense(&view.hessian.to_csr()).symmetric_eigenvalues().min() < -1e-3);
    let eigenvalues =
        dense(&problem.projected_hessian(&state).unwrap().hessian.to_csr()).symmetric_eigenvalues();
    assert!(eigenvalues.iter().all(|&e| e > -1e-12 * eigenvalues.max()));
}

#[test]
fn a_triangle_pulled_through_another_stops_above_it_with_the_forces_in_balance() {
    let x = [v(0.0, 0.0, 1.0), v(1.0, 0.0, 1.2), v(0.0, 1.0, 1.4)];
    let floor = [v(-5.0, -5.0, 0.0), v(9.0, -5.0, 0.0), v(0.0, 9.0, 0.0)];
    let colliders = vec![
        Collider::deformable(&[[0, 1, 2]]),
        Collider::mesh(&floor, &[[0, 1, 2]]),
    ];
    let (mut problem, hooks, mut state) = setup(&x, 0.01, colliders);
    state.k = 100.0;
    state.targets.iter_mut().for_each(|target| target[2] = -2.0);
    Newton::new()
        .minimize_with(&mut problem, &mut state, hooks)
        .unwrap();
    assert!(state.x.iter().all(|x| x[2] > 0.0 && x[2] < 0.01));
    assert!(
        state
            .contacts
            .iter()
            .all(|c| (c.force.z - 100.0 * (2.0 + c.gap)).abs() < 1e-5)
    );
    assert!(
        state.contacts.stiffness() > 1.0,
        "a load of 200 N must stiffen the barrier"
    );
}

#[test]
fn a_contact_error_passes_through_a_stepper() {
    let mut state = (vec![[0.0; 3]], Contacts::new(0.01, 1.0).unwrap());
    let mut step = |slip: f64| {
        symx::Stepper::new(0.1).step(&mut state, |(x, contacts), _| {
            contacts.begin_step(x, slip)?;
            Ok(())
        })
    };
    step(1e-4).unwrap();
    assert!(
        step(-1.0)
            .unwrap_err()
            .to_string()
            .contains("stuck contact")
    );
}
