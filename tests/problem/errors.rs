//! Bad input is an error that names its cause, after which the problem still works.

use std::sync::Arc;

use symx::prelude::*;
use symx::{Error, Simd};

use crate::scene::{Random, Scene, assert_assembles, pin, problem};

energy! {
    fn root(#[dof] t: Scalar) -> Scalar {
        t.sqrt()
    }

    fn cusp(#[dof] t: Scalar) -> Scalar {
        t.powf(1.5)
    }
}

/// Breaks a scene that has been evaluated, and expects `message` from every kind of evaluation.
#[track_caller]
fn assert_refused(damage: impl Fn(&mut Scene), message: &str) {
    let (scene, (mut problem, _)) = (
        Scene::random(&mut Random::new(1), [20, 3, 3, 3], 600),
        problem(),
    );
    let mut broken = scene.clone();
    damage(&mut broken);
    let (direction, mut product) = (vec![1.0; broken.dimension()], vec![0.0; broken.dimension()]);
    for simd in Simd::available() {
        problem.set_simd(simd).unwrap();
        assert_assembles(&mut problem, &scene);
        let errors = [
            problem.value(&broken).err(),
            problem.gradient(&broken).err(),
            problem.hessian(&broken).err(),
            problem.projected_hessian(&broken).err(),
            problem
                .hessian_product(&broken, &direction, &mut product)
                .err(),
        ];
        for error in errors {
            assert_eq!(error.unwrap().to_string(), message);
        }
        assert_assembles(&mut problem, &scene);
    }
}

#[test]
fn an_index_out_of_range_names_energy_parameter_and_element() {
    assert_refused(
        |scene| (scene.tets[517][2], scene.tets[599][0]) = (20, 21),
        "energy `tet`, parameter `x`, element 517: index 20 is out of range for 20 entries",
    );
    assert_refused(
        |scene| scene.couplings.4[599] = u32::MAX,
        "energy `coupling`, parameter `y`, element 599: index 4294967295 is out of range for 20 entries",
    );
    assert_refused(
        |scene| scene.touches[1][8] = 77,
        "energy `touch`, parameter `b`, element 8: index 77 is out of range for 20 entries",
    );
}

#[test]
fn a_set_that_shrinks_under_its_elements_is_noticed() {
    let (mut scene, (mut problem, _)) = (Scene::grid(&mut Random::new(2), 2), problem());
    assert_assembles(&mut problem, &scene);
    scene.x.pop();
    let error = problem.hessian(&scene).unwrap_err();
    assert!(
        matches!(
            error,
            Error::IndexOutOfRange {
                element: 42,
                index: 26,
                len: 26,
                ..
            }
        ),
        "{error}"
    );
}

#[test]
fn arrays_of_unequal_length_are_named() {
    assert_refused(
        |scene| scene.stiffness.truncate(7),
        "energy `tet`: parameter `k` is bound to 7 elements, but `x` to 600",
    );
    assert_refused(
        |scene| scene.touches[0].clear(),
        "energy `touch`: parameter `b` is bound to 600 elements, but `a` to 0",
    );
}

#[test]
fn a_nan_input_is_traced_to_its_parameter() {
    assert_refused(
        |scene| scene.stiffness[333] = f64::NAN,
        "energy `tet`, element 333: the value is not finite, nor is parameter `k`",
    );
}

#[test]
fn a_nan_input_does_not_switch_an_element_off() {
    assert_refused(
        |scene| {
            scene.x.push([0.0, f64::NAN, 0.0]);
            scene.touches[1][70] = 20;
        },
        "energy `touch`, element 70: the condition is not finite, nor is parameter `b`",
    );
}

#[test]
fn each_derivative_is_checked_for_itself() {
    let mut problem = Problem::<[f64; 3]>::new();
    let t = problem.add_dofs(|s| s, |s| s);
    problem.add(root::Energy, move |_| root::Inputs { t: t.at(&[0, 1]) });
    problem.add(cusp::Energy, move |_| cusp::Inputs {
        t: t.at(&[0, 0, 2]),
    });
    assert_eq!(problem.value(&[1.0, 0.0, 1.0]).unwrap(), 4.0);
    let error = problem.gradient(&[1.0, 0.0, 1.0]).unwrap_err();
    assert!(error.is_non_finite());
    assert_eq!(
        error.to_string(),
        "energy `root`, element 1: the gradient is not finite"
    );
    assert!(problem.gradient(&[1.0, 1.0, 0.0]).is_ok());
    for error in [
        problem.hessian(&[1.0, 1.0, 0.0]).unwrap_err(),
        problem.projected_hessian(&[1.0, 1.0, 0.0]).unwrap_err(),
    ] {
        assert_eq!(
            error.to_string(),
            "energy `cusp`, element 2: the Hessian is not finite"
        );
    }
}

#[test]
fn a_sum_that_overflows_is_an_error() {
    let mut problem = Problem::<[[f64; 3]; 1]>::new();
    let x = problem.add_dofs(|s| s, |s| s);
    for _ in 0..2 {
        problem.add(pin::Energy, move |_| pin::Inputs {
            x: x.each(),
            target: all([0.0; 3]),
            k: all(1e308),
        });
    }
    assert!(problem.value(&[[0.0; 3]]).is_ok());
    assert!(problem.hessian(&[[0.0; 3]]).unwrap_err().is_non_finite());
    assert!(
        problem
            .gradient(&[[1.0, 0.0, 0.0]])
            .unwrap_err()
            .is_non_finite()
    );
}

#[test]
fn handles_of_another_problem_are_refused() {
    let (scene, (_, foreign)) = (Scene::grid(&mut Random::new(3), 1), problem());
    let (mut problem, own) = problem();
    assert!(problem.value_of(&scene, own.tet).is_ok());
    assert!(problem.value_of(&scene, foreign.tet).is_err());
    assert!(
        problem
            .set_projection(foreign.tet, Projection::None)
            .is_err()
    );
    problem.add(pin::Energy, move |_| pin::Inputs {
        x: foreign.x.at(&[0]),
        target: all([0.0; 3]),
        k: all(1.0),
    });
    let message = "energy `pin`: parameter `x` is bound to the DoFs of another problem";
    assert_eq!(problem.value(&scene).unwrap_err().to_string(), message);
    problem.hold(foreign.x, |_| &[]);
    let message = "hold 0 is on the DoFs of another problem";
    assert_eq!(problem.gradient(&scene).unwrap_err().to_string(), message);
}

#[test]
fn bad_arguments_are_refused() {
    let (mut scene, (mut problem, handles)) = (Scene::grid(&mut Random::new(4), 1), problem());
    let (before, mut product) = (scene.clone(), vec![0.0; scene.dimension()]);
    assert!(problem.write_dofs(&mut scene, &[0.0; 5]).is_err());
    assert_eq!(scene, before);
    assert!(
        problem
            .hessian_product(&scene, &[1.0], &mut product)
            .is_err()
    );
    assert!(
        problem
            .hessian(&scene)
            .unwrap()
            .hessian
            .multiply(&[1.0], &mut product)
            .is_err()
    );
    assert!(
        problem
            .set_projection(handles.tet, Projection::Clamp { floor: f64::NAN })
            .is_err()
    );
    let missing = if Simd::Neon.is_available() {
        Simd::Avx2
    } else {
        Simd::Neon
    };
    assert!(matches!(
        problem.set_simd(missing),
        Err(Error::SimdUnavailable(_))
    ));
    problem.hold(handles.x, |_| &[1, 8]);
    let message = "hold 0, entry 1: node 8 is out of range for 8 nodes";
    assert_eq!(problem.gradient(&scene).unwrap_err().to_string(), message);
}

#[test]
fn an_infinite_dof_does_not_switch_an_element_off() {
    assert_refused(
        |scene| {
            scene.x.push([0.0, f64::INFINITY, 0.0]);
            scene.touches[1][70] = 20;
        },
        "energy `touch`, element 70: the condition is not finite, nor is parameter `b`",
    );
}

#[test]
fn closures_that_return_different_arrays_are_refused() {
    let (mut problem, mut state) = (Problem::<[[f64; 1]; 2]>::new(), [[1.0], [2.0]]);
    problem.add_dofs(|s| &s[0][..], |s| &mut s[1][..]);
    let error = problem.write_dofs(&mut state, &[3.0]).unwrap_err();
    assert_eq!(
        error.to_string(),
        "the two closures of DoF set 0 return different arrays"
    );
    assert_eq!(state, [[1.0], [2.0]]);
}

#[test]
fn a_copy_on_write_array_is_one_array() {
    let (mut problem, shared) = (Problem::<Arc<Vec<f64>>>::new(), Arc::new(vec![1.0]));
    problem.add_dofs(|s| &s[..], |s| &mut Arc::make_mut(s)[..]);
    let mut state = Arc::clone(&shared);
    problem.write_dofs(&mut state, &[3.0]).unwrap();
    assert_eq!([shared[0], state[0]], [1.0, 3.0]);
}
