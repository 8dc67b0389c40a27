//! Hand-written kernels, direct additions, and the check of their derivatives.

use std::sync::Mutex;

use symx::kernel::{Batch, Kernel, Parameter, Role};
use symx::lanes::{Lanes, Mask};
use symx::prelude::*;
use symx::{Bindings, DofInput, Error};

use crate::scene::{Random, Scene, assert_close, problem};

/// E = a² b. `FAULT` 1 spoils the gradient, 2 the Hessian, 3 the binding, and 5 the gradient
/// that comes with the Hessian. 4 records its threads, and 6 panics.
struct Cubic<const FAULT: u8>;

static THREADS: Mutex<Vec<Option<String>>> = Mutex::new(Vec::new());

impl<const FAULT: u8> Kernel for Cubic<FAULT> {
    const NAME: &'static str = "cubic";
    const PARAMETERS: &'static [Parameter] = &[Parameter::new("t", Role::Dof, 2, 1)];
    type Inputs<'a> = DofInput<'a, [f64; 2]>;

    fn bind<'a>(inputs: Self::Inputs<'a>, bindings: &mut Bindings<'a>) {
        if FAULT != 3 {
            bindings.dofs(inputs);
        }
    }

    fn value<L: Lanes>(batch: &mut Batch<'_, L>) {
        if FAULT == 4 {
            let name = std::thread::current().name().map(String::from);
            THREADS.lock().unwrap().push(name);
        }
        batch.value = batch.inputs[0] * batch.inputs[0] * batch.inputs[1];
    }

    fn gradient<L: Lanes>(batch: &mut Batch<'_, L>) {
        Self::value(batch);
        let (a, b) = (batch.inputs[0], batch.inputs[1]);
        let two = L::splat(if FAULT == 1 { 2.001 } else { 2.0 });
        batch.gradient.copy_from_slice(&[two * a * b, a * a]);
    }

    fn hessian<L: Lanes>(batch: &mut Batch<'_, L>) {
        Self::gradient(batch);
        let (a, b) = (batch.inputs[0], batch.inputs[1]);
        assert!(FAULT != 6 || !b.less(L::splat(0.0)).any(), "b is negative");
        let zero = L::splat(if FAULT == 2 { 0.001 } else { 0.0 });
        batch.hessian.copy_from_slice(&[b + b, a + a, zero]);
        if FAULT == 5 {
            batch.gradient[1] = zero;
        }
    }
}

#[test]
fn a_problem_is_whole_after_a_kernel_has_panicked() {
    let mut problem = Problem::<([f64; 2], Vec<[u32; 2]>)>::new();
    let t = problem.add_dofs(|s| &s.0, |s| &mut s.0);
    problem.add(Cubic::<6>, move |s| t.at(&s.1));
    problem.hessian(&([1.0, 2.0], vec![[1, 0]])).unwrap();
    let fail = || problem.hessian(&([1.0, -2.0], vec![[0, 1]])).is_ok();
    assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(fail)).is_err());
    let view = problem.hessian(&([3.0, 2.0], vec![[0, 1]])).unwrap();
    assert_eq!(
        view.hessian.to_csr().to_dense().as_slice().unwrap(),
        [4.0, 6.0, 6.0, 0.0]
    );
}

fn cubic<const FAULT: u8>(pairs: &'static [[u32; 2]]) -> Problem<[f64; 2]> {
    let mut problem = Problem::<[f64; 2]>::new();
    let t = problem.add_dofs(|s| s, |s| s);
    problem.add(Cubic::<FAULT>, move |_| t.at(pairs));
    problem
}

#[test]
fn the_runtime_assembles_and_projects_a_hand_written_kernel() {
    let mut problem = cubic::<0>(&[[1, 0]]);
    let view = problem.hessian(&[1.5, 1.0]).unwrap();
    assert_eq!((view.value, view.gradient), (1.5, &[1.0, 3.0][..]));
    assert_eq!(view.hessian.to_dense().as_slice(), [0.0, 2.0, 2.0, 3.0]);
    // The eigenvalues are −1, and 4 along (1, 2)/√5.
    let projected = problem
        .projected_hessian(&[1.5, 1.0])
        .unwrap()
        .hessian
        .to_dense();
    assert_close(projected.as_slice(), &[0.8, 1.6, 1.6, 3.2]);
}

#[test]
fn a_kernel_that_binds_wrongly_is_refused() {
    let error = cubic::<3>(&[[0, 1]]).value(&[1.0; 2]).unwrap_err();
    assert_eq!(
        error.to_string(),
        "energy `cubic` binds 0 inputs to 1 parameters"
    );
}

#[test]
fn all_work_runs_in_the_callers_pool() {
    static PAIRS: [[u32; 2]; 50_000] = [[0, 1]; 50_000];
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3);
    let pool = pool.thread_name(|_| "own".into()).build().unwrap();
    let value = pool.install(|| cubic::<4>(&PAIRS).hessian(&[1.0, 2.0]).unwrap().value);
    let threads = THREADS.lock().unwrap();
    assert_eq!(value, 100_000.0);
    assert!(!threads.is_empty() && threads.iter().all(|name| name.as_deref() == Some("own")));
}

#[test]
fn the_check_names_the_derivative_at_fault_at_any_scale() {
    for scale in [1e-1, 1.0, 1e3] {
        let mut state = [0.7 * scale, -1.3 * scale];
        let check = cubic::<0>(&[[0, 1]])
            .check_derivatives(&mut state, 1e-8)
            .unwrap();
        assert!(check.gradient < 1e-8 && check.hessian < 1e-8);
        let wrong = [
            ("gradient", cubic::<1>(&[[0, 1]])),
            ("Hessian", cubic::<2>(&[[0, 1]])),
            (
                "gradient that comes with the Hessian",
                cubic::<5>(&[[0, 1]]),
            ),
        ];
        for (fault, mut problem) in wrong {
            let error = problem.check_derivatives(&mut state, 1e-8).unwrap_err();
            let named = |derivative| derivative == fault;
            assert!(
                matches!(error, Error::WrongDerivative { energy: "cubic", derivative, .. } if named(derivative)),
                "{error}"
            );
        }
        assert_eq!(state, [0.7 * scale, -1.3 * scale]);
    }
    assert!(
        cubic::<0>(&[[0, 1]])
            .check_derivatives(&mut [0.0; 2], 1e-6)
            .is_ok()
    );
}

/// Adds `slip` × x₀ · (q₁)₃..₆ + ½‖x₁‖², with the derivatives for `slip` = 1.
fn with_direct(slip: f64) -> Problem<Scene> {
    let (mut problem, handles) = problem();
    let (x, q) = (handles.x, handles.q);
    problem.add_direct("tether", move |s, add| {
        let (a, b, c) = (s.x[0], s.q[1], s.x[1]);
        add.add_value(
            (0..3)
                .map(|k| slip * a[k] * b[3 + k] + 0.5 * c[k] * c[k])
                .sum(),
        );
        add.add_gradient((x, 0), [b[3], b[4], b[5]]);
        add.add_gradient((q, 1), [0.0, 0.0, 0.0, a[0], a[1], a[2]]);
        add.add_gradient((x, 1), c);
        let unit = |i: usize| std::array::from_fn(|j| f64::from(i == j + 3));
        add.add_hessian((q, 1), (x, 0), std::array::from_fn(unit));
        add.add_hessian((x, 1), (x, 1), [3, 4, 5].map(unit));
    });
    problem
}

#[test]
fn direct_additions_join_every_result() {
    let (mut random, mut problem) = (Random::new(1), with_direct(1.0));
    for nodes in [5, 8, 8] {
        let scene = Scene::random(&mut random, [nodes, 2, 2, 2], 6);
        let (mut value, mut gradient, mut hessian) = scene.dense();
        for k in 0..3 {
            let (q, b) = (3 * nodes + 2 + 9 + k, scene.q[1][3 + k]);
            value += scene.x[0][k] * b + 0.5 * scene.x[1][k].powi(2);
            gradient[k] += b;
            gradient[q] += scene.x[0][k];
            gradient[3 + k] += scene.x[1][k];
            for place in [(k, q), (q, k), (3 + k, 3 + k)] {
                hessian[place] += 1.0;
            }
        }
        assert_close(&[problem.value(&scene).unwrap()], &[value]);
        assert_close(
            problem.gradient(&scene).unwrap().gradient,
            gradient.as_slice(),
        );
        assert_close(
            problem
                .hessian(&scene)
                .unwrap()
                .hessian
                .to_dense()
                .as_slice(),
            hessian.as_slice(),
        );
        let mut product = vec![0.0; gradient.len()];
        problem
            .hessian_product(&scene, gradient.as_slice(), &mut product)
            .unwrap();
        assert_close(&product, (hessian * gradient).as_slice());
    }
}

#[test]
fn the_check_finds_one_fault_among_many_energies() {
    let mut scene = Scene::random(&mut Random::new(2), [9, 2, 2, 2], 6);
    // A DoF that is also read as data has a derivative that the problem does not claim to know.
    scene.resize_energy(&mut Random::new(2), 2, 0);
    with_direct(1.0)
        .check_derivatives(&mut scene, 1e-7)
        .unwrap();
    let error = with_direct(1.001)
        .check_derivatives(&mut scene, 1e-7)
        .unwrap_err();
    assert!(
        matches!(
            error,
            Error::WrongDerivative {
                energy: "tether",
                ..
            }
        ),
        "{error}"
    );
}

#[test]
fn bad_direct_additions_are_refused() {
    let mut problem = Problem::<[f64; 2]>::new();
    let t = problem.add_dofs(|s| s, |s| s);
    problem.add_direct("push", move |s, add| {
        add.add_gradient((t, s[0] as u32), [s[1]])
    });
    let message = "energy `push` adds to the gradient of node 2, which is out of range for 2 nodes";
    assert_eq!(
        problem.gradient(&[2.0, 1.0]).unwrap_err().to_string(),
        message
    );
    assert!(
        problem
            .gradient(&[1.0, f64::NAN])
            .unwrap_err()
            .is_non_finite()
    );
    assert_eq!(problem.gradient(&[1.0, 5.0]).unwrap().gradient, [0.0, 5.0]);
}

/// E = ½ (Σ t)² over `N` nodes.
struct Crowd<const N: usize>;

impl<const N: usize> Kernel for Crowd<N> {
    const NAME: &'static str = "crowd";
    const PARAMETERS: &'static [Parameter] = &[Parameter::new("t", Role::Dof, N, 1)];
    type Inputs<'a> = DofInput<'a, [f64; N]>;

    fn bind<'a>(inputs: Self::Inputs<'a>, bindings: &mut Bindings<'a>) {
        bindings.dofs(inputs);
    }

    fn value<L: Lanes>(batch: &mut Batch<'_, L>) {
        Self::gradient(batch);
    }

    fn gradient<L: Lanes>(batch: &mut Batch<'_, L>) {
        let sum = batch.inputs.iter().fold(L::splat(0.0), |sum, &t| sum + t);
        batch.value = L::splat(0.5) * sum * sum;
        batch.gradient.fill(sum);
    }

    fn hessian<L: Lanes>(batch: &mut Batch<'_, L>) {
        Self::gradient(batch);
        batch.hessian.fill(L::splat(1.0));
    }
}

/// The Hessian of two elements that each name all `N` nodes.
fn crowded<const N: usize>() -> Result<Vec<f64>, Error> {
    let mut problem = Problem::<([f64; N], [[u32; N]; 2])>::new();
    let t = problem.add_dofs(|s| &s.0, |s| &mut s.0);
    problem.add(Crowd::<N>, move |s| t.at(&s.1));
    let state = ([1.0; N], [std::array::from_fn(|node| node as u32); 2]);
    Ok(problem.hessian(&state)?.hessian.to_csr().data().to_vec())
}

#[test]
fn an_element_may_have_361_nodes_and_no_more() {
    assert!(crowded::<361>().unwrap() == vec![2.0; 361 * 361]);
    let message = "energy `crowd` has 362 DoF nodes, and needs 1 to 361";
    assert_eq!(crowded::<362>().unwrap_err().to_string(), message);
}

/// What the check finds at fault in a function of x and of the highest derivative that is wanted.
fn fault(at: f64, function: fn(f64, u8) -> [f64; 3]) -> Option<&'static str> {
    let mut problem = Problem::<[f64; 1]>::new();
    let x = problem.add_dofs(|s| &s[..], |s| &mut s[..]);
    problem.add_direct("function", move |s, add| {
        let order = u8::from(add.wants_gradient()) + u8::from(add.wants_hessian());
        let [value, slope, curvature] = function(s[0], order);
        add.add_value(value);
        add.add_gradient((x, 0), [slope]);
        add.add_hessian((x, 0), (x, 0), [[curvature]]);
    });
    match problem.check_derivatives(&mut [at], 1e-6) {
        Ok(_) => None,
        Err(Error::WrongDerivative { derivative, .. }) => Some(derivative),
        Err(error) => panic!("{error}"),
    }
}

#[test]
fn differences_that_round_to_zero_do_not_excuse_a_missing_derivative() {
    assert_eq!(
        fault(2.0, |x, _| [1e8 + (x - 1.0).powi(2), 0.0, 0.0]),
        Some("gradient")
    );
    assert_eq!(fault(1e6, |x, _| [x - 1e6, 0.0, 0.0]), Some("gradient"));
    assert_eq!(fault(1e6, |x, _| [x * x, 2.0 * x, 0.0]), Some("Hessian"));
    assert_eq!(
        fault(2.0, |x, _| [1e8 * x + x * x, 1e8 + 2.0 * x, 0.0]),
        Some("Hessian")
    );
}

#[test]
fn derivatives_that_are_truly_zero_pass() {
    assert_eq!(fault(2.0, |_, _| [1e8, 0.0, 0.0]), None);
    assert_eq!(fault(1e6, |x, _| [3.0 * x, 3.0, 0.0]), None);
    assert_eq!(fault(0.0, |x, _| [1.0 + x * x, 2.0 * x, 2.0]), None);
    // Only the longest steps reach the wall.
    let wall = |x: f64, _| {
        let depth = x.max(0.0);
        [1.0 + depth.powi(3), 3.0 * depth * depth, 6.0 * depth]
    };
    assert_eq!(fault(-1e-3, wall), None);
}

#[test]
fn the_check_compares_what_comes_with_each_derivative() {
    assert_eq!(
        fault(2.0, |x, order| [x + f64::from(order == 1), 1.0, 0.0]),
        Some("value that comes with the gradient")
    );
    assert_eq!(
        fault(2.0, |x, order| [x + f64::from(order == 2), 1.0, 0.0]),
        Some("value that comes with the Hessian")
    );
    assert_eq!(
        fault(2.0, |x, order| [x, f64::from(order == 1), 0.0]),
        Some("gradient that comes with the Hessian")
    );
}
