//! Newton's method keeps the blocks of quadratic energies, but only while they would be the same.

use crate::random;
use std::sync::atomic::{AtomicUsize, Ordering};
use symx::kernel::{Batch, Kernel, Parameter};
use symx::lanes::Lanes;
use symx::prelude::*;
use symx::{Bindings, EnergyId, Error, Projection, ProjectionPolicy};

energy! {
    use symx::models::elements::tet4;
    use symx::models::materials::{linear, neo_hookean};

    fn link(#[dof] x: [Vec3; 2], stiffness: Scalar, scale: Scalar) -> Scalar {
        scale * stiffness * (x[0] - x[1]).norm_squared()
    }

    fn well(#[dof] x: Vec3) -> Scalar {
        20.0 * x.norm_squared() + x.norm_squared().powi(2)
    }

    fn rope(#[dof] x: [Vec3; 2]) -> Scalar {
        (x[0] - x[1]).norm_squared().powi(2)
    }

    fn small_strain(#[dof] x: [Vec3; 4], rest: [Vec3; 4]) -> Scalar {
        tet4(x, rest, |f| linear(f, 1.0, 2.0))
    }

    fn large_strain(#[dof] x: [Vec3; 4], rest: [Vec3; 4]) -> Scalar {
        tet4(x, rest, |f| neo_hookean(f, 1.0, 2.0))
    }

    fn one_sided(#[dof] x: Scalar) -> Scalar {
        x.max(0.0).powi(2)
    }

    fn signed(#[dof] x: Scalar) -> Scalar {
        x.signum() * x * x
    }
}

#[test]
fn an_energy_is_quadratic_only_if_its_hessian_never_reads_the_dofs() {
    let found = [
        link::Energy::QUADRATIC,
        small_strain::Energy::QUADRATIC,
        large_strain::Energy::QUADRATIC,
        one_sided::Energy::QUADRATIC,
        signed::Energy::QUADRATIC,
    ];
    assert_eq!(found, [true, true, false, false, false]);
}

#[derive(Clone)]
struct Net {
    x: Vec<[f64; 3]>,
    links: Vec<[u32; 2]>,
    ropes: Vec<[u32; 2]>,
    /// Each link's place in `stiffnesses`, of which one is negative.
    kinds: Vec<u32>,
    stiffnesses: Vec<f64>,
    scale: f64,
}

/// Links that repeat each other in distant chunks, and ropes that repeat some of them.
fn net(nodes: u32) -> Net {
    let mut random = random(3);
    let link = |i: u32| [i % nodes, (i + 1 + i / nodes % 2) % nodes];
    Net {
        x: Vec::from_iter((0..nodes).map(|_| [random(), random(), random()])),
        links: (0..4 * nodes).map(link).collect(),
        ropes: (0..nodes / 2).map(link).collect(),
        kinds: (0..4 * nodes).map(|i| i % 3).collect(),
        stiffnesses: vec![1.0, 3.0, -0.5],
        scale: 1.0,
    }
}

fn problem<K>(kernel: K) -> (Problem<Net>, EnergyId)
where
    K: for<'a> Kernel<Inputs<'a> = link::Inputs<'a>>,
{
    let mut problem = Problem::<Net>::new();
    let x = problem.add_dofs(|s| &s.x, |s| &mut s.x);
    let links = problem.add(kernel, move |s| link::Inputs {
        x: x.at(&s.links),
        stiffness: at(&s.stiffnesses, &s.kinds),
        scale: all(s.scale),
    });
    problem.add(well::Energy, move |_| well::Inputs { x: x.each() });
    problem.add(rope::Energy, move |s| rope::Inputs { x: x.at(&s.ropes) });
    (problem, links)
}

#[test]
fn each_step_equals_that_of_a_fresh_problem_whatever_has_changed() {
    let changes: [fn(&mut Net); 5] = [
        |_| {},
        |net| net.stiffnesses[1] += 1.0,
        |net| net.scale *= 0.5,
        |net| net.kinds[7] = (net.kinds[7] + 1) % 3,
        |net| net.links[9][1] += 5,
    ];
    let step = |problem: &mut Problem<Net>, net: &mut Net, policy| {
        let newton = Newton::new().tolerance(0.0).max_iterations(1);
        let outcome = newton.projection(policy).minimize(problem, net);
        assert!(matches!(outcome, Err(Error::NotConverged(_))));
    };
    let (mut net, (mut kept, links)) = (net(4000), problem(link::Energy));
    let start = net.x.clone();
    for round in 0..40 {
        let policy = [ProjectionPolicy::OnDemand, ProjectionPolicy::Always][round / 3 % 2];
        let projection = [
            Projection::Clamp { floor: 0.0 },
            Projection::Absolute { floor: 0.0 },
        ];
        let projection = projection[round / 5 % 2];
        if round % 4 == 2 {
            changes[round / 4 % 5](&mut net);
        }
        if round % 7 == 6 {
            kept.projected_hessian(&net).unwrap();
        }
        if round == 13 {
            let broken = Net {
                scale: f64::NAN,
                ..net.clone()
            };
            kept.hessian(&broken).unwrap_err();
        }
        let size = 1.0 + 0.01 * round as f64;
        net.x = Vec::from_iter(start.iter().map(|x| x.map(|x| x * size)));
        let (mut expected, (mut fresh, fresh_links)) = (net.clone(), problem(link::Energy));
        fresh.set_projection(fresh_links, projection).unwrap();
        kept.set_projection(links, projection).unwrap();
        step(&mut fresh, &mut expected, policy);
        step(&mut kept, &mut net, policy);
        let pairs = net.x.as_flattened().iter().zip(expected.x.as_flattened());
        let error = pairs.map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        assert!(error < 1e-5, "round {round}: {error:e}");
    }
}

static BATCHES: AtomicUsize = AtomicUsize::new(0);

/// A link that counts its Hessians.
struct Counted;

impl Kernel for Counted {
    const NAME: &'static str = "counted";
    const PARAMETERS: &'static [Parameter] = link::Energy::PARAMETERS;
    const SCRATCH: usize = link::Energy::SCRATCH;
    const PROJECTS: bool = true;
    const QUADRATIC: bool = true;
    type Inputs<'a> = link::Inputs<'a>;

    fn bind<'a>(inputs: link::Inputs<'a>, bindings: &mut Bindings<'a>) {
        link::Energy::bind(inputs, bindings);
    }

    fn value<L: Lanes>(batch: &mut Batch<'_, L>) {
        link::Energy::value(batch);
    }

    fn gradient<L: Lanes>(batch: &mut Batch<'_, L>) {
        link::Energy::gradient(batch);
    }

    fn hessian<L: Lanes>(batch: &mut Batch<'_, L>) {
        BATCHES.fetch_add(1, Ordering::Relaxed);
        link::Energy::hessian(batch);
    }
}

#[test]
fn a_solve_assembles_a_quadratic_energy_once() {
    let (mut net, (mut problem, _)) = (net(50), problem(Counted));
    problem.hessian(&net).unwrap();
    let once = BATCHES.swap(0, Ordering::Relaxed);
    let report = Newton::new().minimize(&mut problem, &mut net).unwrap();
    assert!(once > 0 && report.assembly.count > 2);
    assert_eq!(BATCHES.load(Ordering::Relaxed), once);
}
