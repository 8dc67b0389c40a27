//! The twisted cube: its kernels, its assembly, and its static solve.

use std::hint::black_box;

use rayon::prelude::*;
use symx::{Newton, Problem, Simd};

use crate::elements::Mesh;
use crate::timing::{best, on, row, seconds};
use crate::twisted_cube::energy::{tet4, tet10, tet20};
use crate::twisted_cube::reference::{Case, Figures, STATIC, assert_digits, probe};
use crate::twisted_cube::{Body, TOLERANCE, inputs};
use crate::unassembled::unassembled;
use crate::{by_hand, duals, heap};

/// A problem whose value takes the whole Hessian kernel.
fn kernel_alone(case: Case, body: &Body, simd: Simd) -> Problem<Body> {
    let (mut problem, x) = Body::unloaded();
    match case.order {
        1 => problem.add(unassembled(tet4::Energy), move |s| inputs!(tet4, x, s)),
        2 => problem.add(unassembled(tet10::Energy), move |s| inputs!(tet10, x, s)),
        _ => problem.add(unassembled(tet20::Energy), move |s| inputs!(tet20, x, s)),
    };
    problem.set_simd(simd).unwrap();
    assert_digits(
        10,
        simd.name(),
        problem.value(body).unwrap(),
        case.figures.0[0],
    );
    problem
}

/// The least that an assembly must do: zero the matrix, and add into it once.
fn touch(matrix: &mut [f64]) {
    matrix
        .par_chunks_mut(1 << 16)
        .for_each(|chunk| chunk.fill(0.0));
    let add = |chunk: &mut [f64]| chunk.iter_mut().for_each(|entry| *entry += 1.0);
    black_box(matrix).par_chunks_mut(1 << 16).for_each(add);
}

/// Tets of N nodes, Q quadrature points and D DoFs. Dual numbers are timed on the small cube.
pub fn run<const N: usize, const Q: usize, const D: usize>(
    case: Case,
    projected: f64,
    small: Case,
) {
    let body = case.body();
    let (v, mesh) = (probe(&body), Mesh::<N, Q>::new(&body));
    let (mut hand, mut problem) = (by_hand::new(&mesh), body.elastic().0);
    let (blocks, bytes) = heap::peak(|| {
        on(2, || {
            problem.hessian(&body).unwrap().hessian.stored_blocks()
        })
    });

    let clamped = case.figures.with_curvature(projected);
    Figures::of(problem.hessian(&body).unwrap(), &v).assert_matches(case.figures, "symx");
    Figures::of(problem.projected_hessian(&body).unwrap(), &v)
        .assert_matches(clamped, "symx, projected");
    for (project, exact) in [(false, case.figures), (true, clamped)] {
        hand.assemble(project);
        hand.figures(&v).assert_matches(exact, "by hand");
    }
    let (few, few_v) = (Mesh::<N, Q>::new(&small.body()), probe(&small.body()));
    let mut sum = duals::Sum::new(&few_v);
    few.tets
        .iter()
        .for_each(|tet| sum.add(tet, &duals::tet::<N, Q, D>(&few, tet)));
    sum.figures().assert_matches(small.figures, "num-dual");

    let [mut lanes, mut one_lane] =
        [Simd::best(), Simd::Portable].map(|simd| kernel_alone(case, &body, simd));
    let each = 1.0 / mesh.tets.len() as f64;
    let [ours, scalar, manual, dual] = best(|| {
        let by_duals = || {
            few.tets
                .iter()
                .for_each(|tet| _ = black_box(duals::tet::<N, Q, D>(&few, tet)))
        };
        [
            each * seconds(1, || lanes.value(&body).unwrap()),
            each * seconds(1, || one_lane.value(&body).unwrap()),
            each * seconds(1, || hand.kernel()),
            seconds(1, by_duals) / few.tets.len() as f64,
        ]
    });
    row("kernel per element: symx", ours, &[("by hand", manual)]);
    row(
        "kernel per element: symx on one lane",
        scalar,
        &[("symx", ours)],
    );
    row("kernel per element: by hand", manual, &[]);
    row("kernel per element: num-dual", dual, &[("symx", ours)]);

    let mut matrix = vec![0.0; 9 * blocks];
    let [one, two, manual, floor, one_psd, two_psd, manual_psd] = best(|| {
        [
            seconds(1, || problem.hessian(&body).unwrap().value),
            seconds(2, || problem.hessian(&body).unwrap().value),
            seconds(1, || hand.assemble(false)),
            seconds(2, || touch(&mut matrix)),
            seconds(1, || problem.projected_hessian(&body).unwrap().value),
            seconds(2, || problem.projected_hessian(&body).unwrap().value),
            seconds(1, || hand.assemble(true)),
        ]
    });
    row("assembly: symx, 1 thread", one, &[("by hand", manual)]);
    row(
        "assembly: symx, 2 threads",
        two,
        &[("by hand", manual), ("the floor", floor)],
    );
    row("assembly: by hand, 1 thread", manual, &[]);
    row("assembly: the memory floor, 2 threads", floor, &[]);
    row(
        "projected: symx, 1 thread",
        one_psd,
        &[("by hand", manual_psd)],
    );
    row(
        "projected: symx, 2 threads",
        two_psd,
        &[("by hand", manual_psd), ("by hand unprojected", manual)],
    );
    row("projected: by hand, 1 thread", manual_psd, &[]);
    println!(
        "  symx's peak heap is {:.1} MiB",
        bytes / f64::from(1 << 20)
    );
}

pub fn statics() {
    for (order, cells, energy) in STATIC {
        let (body, mut steps) = (Body::cube(order, cells).unwrap(), [0; 2]);
        let [time] = best(|| {
            let mut body = body.clone();
            [seconds(2, || {
                let newton = Newton::new().tolerance(TOLERANCE);
                let report = newton.minimize(&mut body.statics(), &mut body).unwrap();
                assert_digits(8, "the final energy", report.value, energy);
                steps = [report.iterations, report.linear_iterations];
            })]
        });
        row(
            &format!("order {order}, {cells} cells, 2 threads"),
            time,
            &[],
        );
        println!("    {} Newton steps, {} CG steps", steps[0], steps[1]);
    }
}
