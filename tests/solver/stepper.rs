//! Halving, growing and restoring of time steps.

use crate::assert_close;
use crate::scalar::{parabola, problem};
use symx::{Error, Newton, Problem, Report, Stepper};

/// A solve that converges only if `succeeds`.
fn solve(succeeds: bool) -> Result<Report, Error> {
    let newton = Newton::new().max_iterations(usize::from(succeeds));
    newton.minimize(&mut problem(parabola).0, &mut [0.0])
}

#[test]
fn a_failed_step_is_undone_and_halved_and_later_grows_back() {
    let (mut stepper, mut taken) = (Stepper::new(1.0), Vec::new());
    for _ in 0..10 {
        let attempt = |taken: &mut Vec<f64>, dt| {
            taken.push(dt);
            solve(taken.len() != 2 || dt < 0.3)
        };
        stepper.step(&mut taken, attempt).unwrap();
    }
    assert_eq!(
        taken,
        [1.0, 0.25, 0.25, 0.25, 0.25, 0.5, 0.5, 0.5, 0.5, 1.0]
    );
    assert_eq!(
        (stepper.time(), stepper.steps(), stepper.failures()),
        (5.0, 10, 2)
    );
}

#[test]
fn the_least_step_fails_with_the_cause_and_the_state_intact() {
    let (mut stepper, mut state) = (Stepper::new(1.0).min_time_step(0.2), 7);
    let error = stepper.step(&mut state, |state, _| {
        *state += 1;
        solve(false)
    });
    let Err(Error::TimeStepTooSmall {
        time_step, cause, ..
    }) = error
    else {
        panic!("{error:?}")
    };
    assert!(matches!(*cause, Error::NotConverged(_)));
    assert_eq!((time_step, state, stepper.time()), (0.25, 7, 0.0));
}

#[test]
fn an_error_that_no_shorter_step_cures_is_passed_on() {
    let (mut stepper, mut state) = (Stepper::new(1.0), 7);
    let error = stepper.step(&mut state, |state, _| {
        *state += 1;
        Newton::new()
            .tolerance(-1.0)
            .minimize(&mut Problem::new(), &mut ())
    });
    assert!(matches!(error, Err(Error::Invalid(_))));
    assert_eq!((state, stepper.failures()), (7, 0));
}

#[test]
fn frames_are_met_exactly_in_equal_steps() {
    let (mut stepper, mut taken) = (Stepper::new(0.01), Vec::new());
    let record = |taken: &mut Vec<f64>, dt| {
        taken.push(dt);
        Ok(())
    };
    for frame in 1..=30 {
        stepper
            .advance_to(f64::from(frame) / 30.0, &mut taken, record)
            .unwrap();
    }
    assert_eq!((stepper.time(), taken.len()), (1.0, 120));
    taken
        .iter()
        .for_each(|&dt| assert_close(dt, 1.0 / 120.0, 1e-14));
    stepper.advance_to(2.0, &mut taken, record).unwrap();
    assert_eq!((stepper.time(), taken.len()), (2.0, 220));
}

#[test]
fn a_bad_time_step_is_refused() {
    for time_step in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        let result = Stepper::new(time_step).advance_to(1.0, &mut (), |(), _| Ok(()));
        assert!(matches!(result, Err(Error::Invalid(text)) if text.contains("time step")));
    }
}
