//! When hooks run, what they may decide, and the state that a failure leaves behind.

use crate::scalar::{parabola, problem};
use crate::{assert_close, every_newton, failure};
use std::cell::RefCell;
use symx::{Callbacks, Control, Error, Newton, Problem, Reason};

/// ½ (x − goal)², which reads x only through a copy that the update hook keeps.
struct Lagging {
    x: Vec<f64>,
    copy: f64,
    goal: f64,
}

fn lagging() -> (Problem<Lagging>, Lagging) {
    let (problem, _, state) = lagging_with_dofs();
    (problem, state)
}

fn lagging_with_dofs() -> (Problem<Lagging>, symx::Dofs<1>, Lagging) {
    let mut problem = Problem::<Lagging>::new();
    let x = problem.add_dofs(|s| &s.x, |s| &mut s.x);
    problem.add_direct("lagging", move |s, out| {
        assert_eq!(s.copy, s.x[0], "an evaluation came before the update");
        out.add_value(0.5 * (s.copy - s.goal).powi(2));
        out.add_gradient((x, 0), [s.copy - s.goal]);
        out.add_hessian((x, 0), (x, 0), [[1.0]]);
    });
    (
        problem,
        x,
        Lagging {
            x: vec![0.0],
            copy: f64::NAN,
            goal: 1.0,
        },
    )
}

fn updating<'a>() -> Callbacks<'a, Lagging> {
    Callbacks::new().on_update(|s: &mut Lagging| {
        s.copy = s.x[0];
        Ok(())
    })
}

#[test]
fn the_strictest_cap_limits_each_step() {
    let (mut problem, x) = problem(parabola);
    let mut seen = Vec::new();
    let cap =
        |length: f64| Callbacks::new().cap_step(move |_, step| Ok(length / step.of(x)[0][0].abs()));
    let watch = cap(0.5).on_iteration(|s: &mut [f64; 1], iteration| {
        seen.push((iteration.index, s[0]));
        Ok(Control::Continue)
    });
    Newton::new()
        .minimize_with(&mut problem, &mut [0.0], (watch, cap(0.3)))
        .unwrap();
    assert_eq!(seen.len(), 5);
    for (k, (&(index, x), expected)) in seen.iter().zip([0.0, 0.3, 0.6, 0.9, 1.0]).enumerate() {
        assert_eq!(index, k);
        assert_close(x, expected, 1e-14);
    }
}

#[test]
fn a_rejected_state_is_never_accepted() {
    let (mut problem, mut state) = lagging();
    let hooks = updating().valid_if(|s| Ok(s.copy <= 0.4));
    let report = failure(Newton::new().minimize_with(&mut problem, &mut state, hooks));
    assert!((0.399..=0.4).contains(&state.x[0]), "{report}");
    assert_eq!(state.copy, state.x[0]);

    let hooks = updating().valid_if(|_| Ok(false));
    let report = failure(Newton::new().minimize_with(&mut problem, &mut state, hooks));
    assert_eq!(report.reason, Reason::InvalidStart);
}

#[test]
fn an_error_in_any_hook_comes_back_with_the_last_accepted_state() {
    for failing_call in 1..12 {
        let (mut problem, mut state) = lagging();
        let (calls, accepted) = (RefCell::new(0), RefCell::new(0.0));
        let count = || {
            *calls.borrow_mut() += 1;
            if *calls.borrow() == failing_call {
                Err(std::fmt::Error)
            } else {
                Ok(())
            }
        };
        let hooks = updating()
            .on_update(|_| Ok(count()?))
            .cap_step(|_, _| Ok(count().map(|()| 0.5)?))
            .valid_if(|_| Ok(count().map(|()| true)?))
            .on_iteration(|s, _| {
                accepted.replace(s.x[0]);
                Ok(count().map(|()| Control::Continue)?)
            });
        let result = Newton::new().minimize_with(&mut problem, &mut state, hooks);
        assert!(matches!(result, Err(Error::Hook(error)) if error.is::<std::fmt::Error>()));
        assert_eq!([state.x[0], state.copy], [*accepted.borrow(); 2]);

        Newton::new()
            .minimize_with(&mut problem, &mut state, updating())
            .unwrap();
        assert_close(state.x[0], 1.0, 1e-12);
    }
}

#[test]
fn a_watcher_ends_the_solve_either_way() {
    let run = |control| {
        let hooks = Callbacks::new().on_iteration(move |_, _| Ok(control));
        Newton::new().minimize_with(&mut problem(parabola).0, &mut [0.0], hooks)
    };
    assert_eq!(
        run(Control::Converged).unwrap().reason,
        Reason::HookConverged
    );
    assert_eq!(failure(run(Control::Stop)).reason, Reason::Stopped);
}

#[test]
fn a_changed_energy_is_evaluated_again_before_convergence_is_judged() {
    let (mut problem, mut state) = lagging();
    let hooks = updating().on_iteration(|s, iteration| {
        if iteration.index != 1 {
            return Ok(Control::Continue);
        }
        s.goal = 5.0;
        Ok(Control::Changed)
    });
    Newton::new()
        .minimize_with(&mut problem, &mut state, hooks)
        .unwrap();
    assert_close(state.x[0], 5.0, 1e-12);
}

#[test]
fn a_cap_of_nan_or_zero_moves_nothing() {
    let run = |cap: f64| {
        let (hooks, mut x) = (Callbacks::new().cap_step(move |_, _| Ok(cap)), [0.0]);
        let result = Newton::new().minimize_with(&mut problem(parabola).0, &mut x, (hooks, ()));
        assert_eq!(x, [0.0]);
        result
    };
    assert!(matches!(run(f64::NAN), Err(Error::Invalid(text)) if text.contains("largest step")));
    assert_eq!(failure(run(0.0)).reason, Reason::LineSearch);
}

#[test]
fn a_hook_that_changes_the_number_of_dofs_gets_an_error() {
    let (mut problem, mut state) = lagging();
    let hooks = updating().on_iteration(|s, _| {
        s.x.push(0.0);
        Ok(Control::Continue)
    });
    let result = Newton::new().minimize_with(&mut problem, &mut state, hooks);
    assert!(matches!(result, Err(Error::Invalid(text)) if text.contains("from 1 to 2")));
}

#[test]
fn a_step_that_only_damping_made_small_is_no_convergence() {
    for newton in every_newton() {
        let run = |hooks: Callbacks<'_, [f64; 1]>| {
            let newton = newton.clone().step_tolerance(1e-4);
            failure(newton.minimize_with(&mut problem(parabola).0, &mut [0.5], hooks))
        };
        for hooks in [
            Callbacks::new().cap_step(|_, _| Ok(0.0)),
            Callbacks::new().valid_if(|x: &[f64; 1]| Ok(x[0] == 0.5)),
        ] {
            let report = run(hooks);
            assert_eq!((report.reason, report.residual), (Reason::LineSearch, 1.0));
        }
        // Only heavily damped steps pass, so later iterations begin with that damping.
        let short = |length: f64| 0.5 * f64::from(length.abs() < 1e-4);
        let (mut problem, x) = problem(parabola);
        let hooks = Callbacks::new().cap_step(move |_, step| Ok(short(step.of(x)[0][0])));
        let (newton, mut state) = (newton.step_tolerance(1e-4), [0.5]);
        failure(
            newton
                .max_iterations(5)
                .minimize_with(&mut problem, &mut state, hooks),
        );
        assert!(0.5 < state[0] && state[0] < 0.501);
    }
}

#[test]
fn a_capped_step_still_meets_the_step_tolerance() {
    let (hooks, mut x) = (Callbacks::new().cap_step(|_, _| Ok(0.5)), [0.0]);
    let newton = Newton::new().step_tolerance(0.1);
    let report = newton
        .minimize_with(&mut problem(parabola).0, &mut x, hooks)
        .unwrap();
    assert_eq!((report.reason, report.iterations), (Reason::SmallStep, 5));
    assert_close(x[0], 31.0 / 32.0, 1e-12);
}

#[test]
fn a_dof_that_is_not_finite_is_named_even_if_no_energy_reads_it() {
    for bad in [f64::NAN, f64::INFINITY] {
        let (mut problem, mut state) = lagging();
        (state.x, state.copy) = (vec![1.0, 0.0, bad], 1.0);
        for error in [
            Newton::new().minimize(&mut problem, &mut state).err(),
            Newton::new().adjoint(&mut problem, &state, &[0.0; 3]).err(),
            problem.check_derivatives(&mut state, 1e-6).err(),
        ] {
            assert_eq!(
                error.unwrap().to_string(),
                "node 2 of DoF set 0 is not finite"
            );
        }
        let result = Newton::new().minimize(&mut self::problem(parabola).0, &mut [bad]);
        assert!(matches!(
            result,
            Err(Error::NonFinite {
                energy: "function",
                ..
            })
        ));
    }
}

#[test]
fn a_hooks_error_is_the_source_of_the_solvers() {
    let hooks = Callbacks::new().on_update(|_| Err(std::fmt::Error.into()));
    let error = Newton::new()
        .minimize_with(&mut problem(parabola).0, &mut [0.0], hooks)
        .unwrap_err();
    assert!(
        std::error::Error::source(&error)
            .unwrap()
            .is::<std::fmt::Error>()
    );
}

#[test]
fn an_array_that_shrinks_at_any_call_of_its_closure_is_an_error() {
    type State = (Vec<f64>, std::cell::Cell<usize>);
    let len = |s: &State| {
        s.1.set(s.1.get().saturating_sub(1));
        if s.1.get() == 0 { 2 } else { 4 }
    };
    let mut errors = 0;
    for calls in 1..150 {
        let mut problem = Problem::<State>::new();
        let x = problem.add_dofs(
            move |s| &s.0[..len(s)],
            move |s| {
                let len = len(s);
                &mut s.0[..len]
            },
        );
        problem.hold(x, |_| &[1]);
        problem.add_direct("parabola", move |s, out| {
            let [value, slope, curvature] = parabola(s.0[0]);
            out.add_value(value);
            out.add_gradient((x, 0), [slope]);
            out.add_hessian((x, 0), (x, 0), [[curvature]]);
        });
        let mut state = (vec![0.0; 4], calls.into());
        match Newton::new().minimize(&mut problem, &mut state) {
            Ok(_) => assert_close(state.0[0], 1.0, 1e-12),
            Err(error) => errors += usize::from(matches!(error, Error::Invalid(_))),
        }
    }
    assert!(errors > 20);
}

#[test]
fn a_judge_ends_a_solve_by_its_own_rule_or_overrules_the_solvers() {
    struct Judge(symx::Dofs<1>);
    impl symx::Hooks<Lagging> for Judge {
        fn judge(
            &mut self,
            s: &mut Lagging,
            imbalance: symx::Imbalance<'_>,
        ) -> Result<Control, symx::HookError> {
            Ok(if imbalance.is_converged() && s.goal == 1.0 {
                s.goal = 9.0;
                Control::Changed
            } else if s.goal == 9.0 && imbalance.gradient(self.0)[0][0].abs() < 1.5 {
                Control::Converged
            } else {
                Control::Continue
            })
        }
    }
    let (mut problem, x, mut state) = lagging_with_dofs();
    let halving = updating().cap_step(|s, _| Ok(if s.goal == 9.0 { 0.5 } else { 1.0 }));
    let report = Newton::new()
        .minimize_with(&mut problem, &mut state, (halving, Judge(x)))
        .unwrap();
    assert_eq!(report.reason, Reason::HookConverged);
    assert_close(state.x[0], 8.0, 1e-12);
}
