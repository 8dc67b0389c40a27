//! Assembly away from the steady state: threads, the first call, rewiring, poor order, and size.

use std::hash::{DefaultHasher, Hash, Hasher};

use symx::mesh::{CellKind, Mesh};
use symx::prelude::*;

use crate::duals::{Point, Sum, differentiate, dot, gather, sub};
use crate::timing::{best, on, row, seconds};
use crate::twisted_cube::reference::{Figures, LARGE, assert_digits, probe};
use crate::twisted_cube::{Body, energy::tet4, inputs};
use crate::{by_hand, elements, heap};

/// The same number for the same key, in every run.
fn random(key: impl Hash) -> usize {
    let mut hasher = DefaultHasher::new();
    key.hash(&mut hasher);
    hasher.finish() as usize
}

/// The elastic problem after its first assembly, which gave these figures.
fn checked(body: &Body, exact: Figures) -> Problem<Body> {
    let (mut problem, v) = (body.elastic().0, probe(body));
    on(2, || Figures::of(problem.hessian(body).unwrap(), &v)).assert_matches(exact, "symx");
    problem
}

/// The figures of a tet4 body that has no known ones.
fn figures_by_hand(body: &Body) -> Figures {
    let mesh = elements::Mesh::<4, 1>::new(body);
    let mut hand = by_hand::new(&mesh);
    hand.assemble(false);
    hand.figures(&probe(body))
}

fn assembly<S: Sync>(problem: &mut Problem<S>, state: &S) -> f64 {
    seconds(2, || problem.hessian(state).unwrap().value)
}

/// Alone, the two contenders get many turns, and so a moment when neither core is disturbed.
pub fn threads() {
    for case in LARGE {
        let body = case.body();
        let mut problem = checked(&body, case.figures);
        let [one, two] =
            best(|| [1, 2].map(|n| seconds(n, || problem.hessian(&body).unwrap().value)));
        row(
            &format!("order {}, 1 thread", case.order),
            one,
            &[("2 threads", two)],
        );
    }
}

pub fn first() {
    for case in LARGE {
        let body = case.body();
        let mut problem = checked(&body, case.figures);
        let [first, steady] = best(|| {
            [
                assembly(&mut body.elastic().0, &body),
                assembly(&mut problem, &body),
            ]
        });
        row(
            &format!("order {}, with the pattern, 2 threads", case.order),
            first,
            &[("steady", steady)],
        );
    }
}

energy! {
    /// Couples two edges, as a contact does.
    fn tie(#[dof] x: [Vec3; 4]) -> Scalar {
        (x[0] - x[2]).dot(x[1] - x[3]).powi(2)
    }
}

pub fn rewired() {
    struct Tied {
        body: Body,
        ties: Vec<[u32; 4]>,
    }
    let body = LARGE[0].body();
    let (v, tets, mut plain) = (
        probe(&body),
        body.tets::<4>(),
        checked(&body, LARGE[0].figures),
    );
    let wiring = |call: usize| {
        let edges = |tie: usize| [0, 1].map(|end| tets[random((call, tie, end)) % tets.len()]);
        Vec::from_iter(
            (0..tets.len() / 20)
                .map(edges)
                .map(|[a, b]| [a[0], a[1], b[2], b[3]]),
        )
    };
    let mut state = Tied {
        body: body.clone(),
        ties: Vec::new(),
    };
    let mut problem = Problem::<Tied>::new();
    let x = problem.add_dofs(|s| &s.body.x, |s| &mut s.body.x);
    problem.add(tet4::Energy, move |s| inputs!(tet4, x, s.body));
    problem.add(tie::Energy, move |s| tie::Inputs { x: x.at(&s.ties) });

    for call in 0..3 {
        state.ties = wiring(call);
        let (mut sum, energy) = (Sum::new(&v), |x: &[Point]| {
            let product = dot(sub(x[0], x[2]), sub(x[1], x[3]));
            product * product
        });
        state
            .ties
            .iter()
            .for_each(|tie| sum.add(tie, &differentiate::<12>(gather(&body.x, tie), energy)));
        let got = Figures::of(problem.hessian(&state).unwrap(), &v);
        // All but the norm of the gradient are sums over the energies.
        for i in [0, 2, 3] {
            assert_digits(
                10,
                "a rewired figure",
                got.0[i],
                LARGE[0].figures.0[i] + sum.figures().0[i],
            );
        }
    }
    let mut call = 2;
    let [rewired, steady] = best(|| {
        call += 1;
        state.ties = wiring(call);
        [assembly(&mut problem, &state), assembly(&mut plain, &body)]
    });
    row(
        "5% more elements, new each call, 2 threads",
        rewired,
        &[("steady", steady)],
    );
}

fn shuffle<const N: usize>(body: &Body) -> Body {
    let mut place = Vec::from_iter(0..body.x.len() as u32);
    place.sort_by_cached_key(|&node| random(node));
    let mut points = body.x.clone();
    for (&to, &point) in place.iter().zip(body.mesh.points()) {
        points[to as usize] = point;
    }
    let mut tets = Vec::from_iter(
        body.tets::<N>()
            .iter()
            .map(|tet| tet.map(|node| place[node as usize])),
    );
    tets.sort_by_cached_key(|&tet| random(tet));
    Body::new(Mesh::new(body.mesh.kind(), points, &tets).unwrap(), 2, 0.0)
}

pub fn shuffled() {
    for (case, shuffle) in LARGE
        .iter()
        .zip([shuffle::<4>, shuffle::<10>, shuffle::<20>])
    {
        let ordered = case.body();
        let mut contenders =
            [shuffle(&ordered), ordered].map(|body| (checked(&body, case.figures), body));
        let [shuffled, ordered] = best(|| {
            contenders
                .each_mut()
                .map(|(problem, body)| assembly(problem, body))
        });
        row(
            &format!("order {}, 2 threads", case.order),
            shuffled,
            &[("ordered", ordered)],
        );
    }
}

pub fn growth() {
    let mut sizes = [36, 79].map(|cells| {
        let body = Body::cube(1, cells).unwrap();
        let exact = figures_by_hand(&body);
        let (problem, bytes) = heap::peak(|| checked(&body, exact));
        (problem, bytes / body.mesh.cell_count() as f64, body)
    });
    let times = best(|| {
        sizes
            .each_mut()
            .map(|(problem, _, body)| assembly(problem, body) / body.mesh.cell_count() as f64)
    });
    for ((_, bytes, body), time) in sizes.iter().zip(times) {
        let name = format!("{} DoFs, per element, 2 threads", 3 * body.x.len());
        row(&name, time, &[("the smaller", times[0])]);
        println!(
            "    peak heap {bytes:.0} bytes per element, {:.2} × the smaller",
            bytes / sizes[0].1
        );
    }
}

pub fn small() {
    const CALLS: usize = 100;
    let cube = Body::cube(1, 3).unwrap();
    let mesh = Mesh::new(
        CellKind::Tet4,
        cube.mesh.points().to_vec(),
        &cube.tets::<4>()[..100],
    );
    let body = Body::new(mesh.unwrap(), 2, 0.0);
    let mut problem = checked(&body, figures_by_hand(&body));
    let [value, assembly, projected] = best(|| {
        [
            seconds(2, || {
                (0..CALLS).for_each(|_| _ = problem.value(&body).unwrap())
            }),
            seconds(2, || {
                (0..CALLS).for_each(|_| _ = problem.hessian(&body).unwrap())
            }),
            seconds(2, || {
                (0..CALLS).for_each(|_| _ = problem.projected_hessian(&body).unwrap())
            }),
        ]
    });
    for (name, time) in [
        ("value", value),
        ("assembly", assembly),
        ("projected", projected),
    ] {
        row(&format!("100 tets: {name}"), time / CALLS as f64, &[]);
    }
}
