//! The twisted cube from end to end, against values from independent implementations.

#[path = "../examples/twisted_cube/mod.rs"]
mod twisted_cube;

use symx::{Newton, Problem, Simd};

use twisted_cube::reference::{Figures, SMALL, SMALL_PROJECTED, STATIC, assert_digits, probe};
use twisted_cube::{Body, TOLERANCE};

fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.unwrap().install(work)
}

#[test]
fn every_order_meets_the_reference_on_every_instruction_set() {
    for (case, projected) in SMALL.iter().zip(SMALL_PROJECTED) {
        let body = case.body();
        let (v, mut problem) = (probe(&body), body.elastic().0);
        for simd in Simd::available() {
            let name = format!("order {} on {simd}", case.order);
            problem.set_simd(simd).unwrap();
            assert_digits(10, &name, problem.value(&body).unwrap(), case.figures.0[0]);
            let view = problem.gradient(&body).unwrap();
            Figures::new(view.value, view.gradient, &v, 0.0)
                .assert_matches(case.figures.with_curvature(0.0), &name);
            Figures::of(problem.hessian(&body).unwrap(), &v).assert_matches(case.figures, &name);
            Figures::of(problem.projected_hessian(&body).unwrap(), &v)
                .assert_matches(case.figures.with_curvature(projected), &name);
        }
    }
}

#[test]
fn the_static_solve_reaches_the_reference_energy() {
    let (order, cells, energy) = STATIC[0];
    let mut body = Body::cube(order, cells).unwrap();
    let mut problem = body.statics();
    let report = Newton::new()
        .tolerance(TOLERANCE)
        .minimize(&mut problem, &mut body)
        .unwrap();
    assert_digits(8, "the final energy", report.value, energy);
    assert!(
        problem
            .gradient(&body)
            .unwrap()
            .gradient
            .iter()
            .all(|g| g.abs() < TOLERANCE)
    );
}

#[test]
fn tighter_linear_solves_reach_the_same_energy_with_more_work_in_each() {
    let (order, cells, energy) = STATIC[0];
    let [loose, tight] = [0.1, 1e-5].map(|linear| {
        let mut body = Body::cube(order, cells).unwrap();
        let newton = Newton::new().tolerance(TOLERANCE).linear_tolerance(linear);
        let report = newton.minimize(&mut body.statics(), &mut body).unwrap();
        assert_digits(8, "the final energy", report.value, energy);
        report.linear_iterations as f64 / report.iterations as f64
    });
    assert!(tight > loose, "{tight} against {loose}");
}

/// The cubes are large enough for their work to be shared among threads.
#[test]
fn derivatives_are_bit_identical_on_any_number_of_threads() {
    for (order, cells) in [(1, 14), (2, 7), (3, 4)] {
        let body = Body::cube(order, cells).unwrap();
        let bits = || {
            let mut problem = body.elastic().0;
            let mut numbers = vec![problem.value(&body).unwrap()];
            for assemble in [Problem::hessian, Problem::projected_hessian] {
                let view = assemble(&mut problem, &body).unwrap();
                numbers.push(view.value);
                numbers.extend(view.gradient.iter().chain(view.hessian.to_csr().data()));
            }
            Vec::from_iter(numbers.into_iter().map(f64::to_bits))
        };
        let alone = on_threads(1, bits);
        for threads in [2, 7] {
            assert!(
                on_threads(threads, bits) == alone,
                "order {order} on {threads} threads"
            );
        }
    }
}

#[test]
fn the_solution_is_bit_identical_on_any_number_of_threads() {
    let solve = || {
        let mut body = Body::cube(1, 12).unwrap();
        Newton::new()
            .tolerance(TOLERANCE)
            .minimize(&mut body.statics(), &mut body)
            .unwrap();
        Vec::from_iter(body.x.as_flattened().iter().map(|x| x.to_bits()))
    };
    let alone = on_threads(1, solve);
    for threads in [2, 7] {
        assert!(on_threads(threads, solve) == alone, "{threads} threads");
    }
}

/// Its early steps are cut as in a curved valley, but a long one only tangles its elements.
#[test]
fn a_twisted_quadratic_cube_takes_few_steps() {
    let (order, cells, energy) = STATIC[2];
    let mut body = Body::cube(order, cells).unwrap();
    let newton = Newton::new().tolerance(TOLERANCE);
    let report = newton.minimize(&mut body.statics(), &mut body).unwrap();
    assert_digits(8, "the final energy", report.value, energy);
    assert!(order == 2 && report.iterations <= 12, "{report}");
}
