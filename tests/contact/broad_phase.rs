//! The pairs that a set of colliders finds, against all pairs; its cost; and what it refuses.

use crate::oracle::{Random, Vec3, crossings, edges, sheet, v};
use symx::contact::{Collider, Contacts, Error, Frame, Pairing, Primitive};

const REACH: f64 = 0.03;

fn contacts_of(reach: f64, surfaces: &[&[[u32; 3]]]) -> Contacts {
    let mut contacts = Contacts::new(reach, 1.0).unwrap();
    for triangles in surfaces {
        contacts.add(Collider::deformable(triangles)).unwrap();
    }
    contacts
}

/// A rolled-up, rough sheet above one huge triangle.
fn scroll(random: &mut Random) -> (Vec<Vec3>, Vec<[u32; 3]>) {
    let mut nodes = vec![
        v(-50.0, -50.0, -0.17),
        v(50.0, -50.0, -0.17),
        v(0.0, 50.0, -0.17),
    ];
    let mut triangles = vec![[0, 1, 2]];
    triangles.extend(sheet(&mut nodes, 12, |s, t| {
        let (radius, angle) = (0.1 + 0.07 * s, 11.0 * s);
        v(radius * angle.cos(), t, radius * angle.sin()) + 0.002 * random.vector()
    }));
    (nodes, triangles)
}

fn all_pairs(count: usize, triangles: &[[u32; 3]]) -> Vec<(Pairing, [u32; 4])> {
    let (mut pairs, edges) = (Vec::new(), edges(triangles));
    for p in 0..count as u32 {
        let others = triangles.iter().filter(|t| !t.contains(&p));
        pairs.extend(others.map(|&[a, b, c]| (Pairing::PointTriangle, [p, a, b, c])));
    }
    for (i, &[a, b]) in edges.iter().enumerate() {
        let others = edges[..i]
            .iter()
            .filter(|e| !e.contains(&a) && !e.contains(&b));
        pairs.extend(others.map(|&[c, d]| (Pairing::EdgeEdge, [a, b, c, d])));
    }
    pairs
}

fn gaps(pairs: &[(Pairing, [u32; 4])], nodes: &[Vec3]) -> Vec<f64> {
    let gap = |&(pairing, pair): &(Pairing, [u32; 4])| {
        pairing.closest(&pair.map(|i| nodes[i as usize])).distance
    };
    pairs.iter().map(gap).collect()
}

#[track_caller]
fn assert_gaps(contacts: &Contacts, reach: f64, all: &[f64]) {
    let mut expected: Vec<_> = all.iter().filter(|&&gap| gap < reach).collect();
    let mut found: Vec<_> = contacts.iter().map(|contact| contact.gap).collect();
    expected.sort_by(|a, b| a.total_cmp(b));
    found.sort_by(f64::total_cmp);
    assert!(expected.len() > 100);
    assert_eq!(found.len(), expected.len());
    assert!((found.iter().zip(expected)).all(|(a, b)| (a - b).abs() < 3e-11 * reach));
}

#[test]
fn pairs_and_steps_equal_those_of_all_pairs_through_reuse_and_refits() {
    let mut random = Random(7);
    let (mut nodes, triangles) = scroll(&mut random);
    let pairs = all_pairs(nodes.len(), &triangles);
    let mut contacts = contacts_of(REACH, &[&triangles]);
    let gather = |x: &[Vec3], pair: [u32; 4]| pair.map(|i| x[i as usize]);
    for size in [0.05, 0.002, 0.002, 0.1, 0.004, 0.02] {
        let drift = 30.0 * size * random.vector();
        let end: Vec<_> = nodes
            .iter()
            .map(|x| x + drift + size * random.vector())
            .collect();
        let fraction = contacts.safe_fraction(&nodes, &end).unwrap();
        let each = pairs
            .iter()
            .map(|&(pairing, p)| pairing.safe_fraction(&gather(&nodes, p), &gather(&end, p), 0.0));
        // Pairs that start beyond the reach may lose more than nine tenths of their gap.
        assert!(fraction >= each.fold(1.0, f64::min) * (1.0 - 1e-9));

        let searches = contacts.search_counts().searches;
        let before = crossings(&nodes, &triangles);
        nodes = nodes
            .iter()
            .zip(&end)
            .map(|(x, end)| x.lerp(end, fraction))
            .collect();
        assert_eq!(crossings(&nodes, &triangles), before);
        contacts.update(&nodes).unwrap();
        assert_eq!(
            contacts.search_counts().searches,
            searches,
            "the line search needs no search"
        );

        assert_gaps(&contacts, REACH, &gaps(&pairs, &nodes));
    }
}

#[test]
fn nothing_is_missed_while_single_vertices_stray_at_any_scale_and_place() {
    for (scale, shift) in [(1.0, 0.0), (1.0, 3e5), (1e-17, 0.0), (1e12, 0.0)] {
        let mut random = Random(8);
        let (nodes, triangles) = scroll(&mut random);
        let mut nodes = Vec::from_iter(nodes.iter().map(|x| (x * scale).add_scalar(shift)));
        let (pairs, reach) = (all_pairs(nodes.len(), &triangles), REACH * scale);
        let mut contacts = contacts_of(reach, &[&triangles]);
        let mut before = gaps(&pairs, &nodes);
        for round in 0..24 {
            // All creep, so that each vertex leaves its margin in the end, and three jump.
            let mut end = Vec::from_iter(nodes.iter().map(|x| x + 8e-4 * scale * random.vector()));
            for k in 0..3 {
                end[3 + (17 * round + 55 * k) % 169] += 0.05 * scale * random.vector();
            }
            let fraction = contacts.safe_fraction(&nodes, &end).unwrap();
            assert!(fraction > 0.0);
            nodes = Vec::from_iter(nodes.iter().zip(&end).map(|(x, end)| x.lerp(end, fraction)));
            contacts.update(&nodes).unwrap();
            let after = gaps(&pairs, &nodes);
            assert_gaps(&contacts, reach, &after);
            let keeps = |(before, after): (&f64, &f64)| *after > 0.099 * before.min(reach);
            assert!(before.iter().zip(&after).all(keeps));
            before = after;
        }
    }
}

#[test]
fn a_sheet_that_creeps_up_to_another_is_seen_in_time_and_keeps_a_tenth_of_its_gap() {
    let mut nodes = Vec::new();
    let lower = sheet(&mut nodes, 4, |s, t| v(s, t, 0.0));
    let upper = sheet(&mut nodes, 4, |s, t| v(s + 0.1, t + 0.07, 0.171));
    let mut contacts = contacts_of(REACH, &[&lower, &upper]);
    let lowered = |nodes: &[Vec3], drop: f64| {
        let (lower, upper) = nodes.split_at(25);
        Vec::from_iter(
            lower
                .iter()
                .copied()
                .chain(upper.iter().map(|x| x - drop * Vec3::z())),
        )
    };
    for _ in 0..32 {
        nodes = lowered(&nodes, 0.005);
        contacts.update(&nodes).unwrap();
        assert!((contacts.least_gap() - nodes[25].z.min(REACH)).abs() < 1e-15);
    }
    let gap = nodes[25].z;
    let mut allowed = |share: f64| contacts.safe_fraction(&nodes, &lowered(&nodes, share * gap));
    assert_eq!(allowed(0.89).unwrap(), 1.0);
    assert!((allowed(0.95).unwrap() - 0.9 / 0.95).abs() < 1e-9);
}

#[test]
fn one_vertex_that_strays_costs_a_small_search() {
    let mut nodes = Vec::new();
    let triangles = sheet(&mut nodes, 60, |s, t| v(s, t, 0.3 * s));
    let mut contacts = contacts_of(1e-3, &[&triangles]);
    contacts.update(&nodes).unwrap();
    let whole = contacts.search_counts().box_tests;
    nodes[1000].z += 0.01;
    contacts.update(&nodes).unwrap();
    let counts = contacts.search_counts();
    assert_eq!(counts.searches, 2);
    assert!(counts.box_tests - whole < whole / 20, "{whole} {counts:?}");
}

#[test]
fn a_fast_diagonal_pass_through_a_sheet_is_caught() {
    let mut nodes = Vec::new();
    let large = sheet(&mut nodes, 30, |s, t| v(s, t, 0.0));
    let small = sheet(&mut nodes, 1, |s, t| v(0.01 * s - 3.0, 0.01 * t - 4.0, 5.0));
    let mut end = nodes.clone();
    end.iter_mut()
        .rev()
        .take(4)
        .for_each(|x| *x += v(7.0, 9.0, -10.0));
    let mut contacts = contacts_of(1e-3, &[&large, &small]);
    let fraction = contacts.safe_fraction(&nodes, &end).unwrap();
    assert!(fraction > 0.3 && fraction < 0.5, "{fraction}");
    assert!(contacts.search_counts().candidates < 500);
}

#[test]
fn the_order_of_the_pairs_is_the_same_at_any_thread_count() {
    let mut nodes = Vec::new();
    let triangles = sheet(&mut nodes, 60, |s, t| {
        v((2.0 * s - 1.0).powi(2), t + 0.1 * s, 0.01 * s)
    });
    let run = |threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        let mut contacts = contacts_of(0.006, &[&triangles]);
        pool.install(|| contacts.update(&nodes)).unwrap();
        contacts.iter().collect::<Vec<_>>()
    };
    let serial = run(1);
    assert!(serial.len() > 2000);
    assert_eq!(serial, run(3));
}

#[test]
fn the_cost_is_about_linear_with_unequal_sizes_and_in_fast_flight() {
    let tests_per_node = |n: u32| {
        let mut nodes = Vec::new();
        let mut triangles = sheet(&mut nodes, n, |s, t| v(s, t, 0.3 * s));
        triangles.extend(sheet(&mut nodes, 2, |s, t| {
            v(900.0 * s - 400.0, 900.0 * t - 400.0, -0.01)
        }));
        triangles.extend(sheet(&mut nodes, n, |s, t| v(1e-3 * s, 1e-3 * t, 1.0)));
        let end: Vec<_> = nodes.iter().map(|x| x + v(0.3, 0.4, 0.5)).collect();
        let mut contacts = contacts_of(1e-7, &[&triangles]);
        assert_eq!(contacts.safe_fraction(&nodes, &end).unwrap(), 1.0);
        contacts.search_counts().box_tests as f64 / nodes.len() as f64
    };
    let (coarse, fine) = (tests_per_node(20), tests_per_node(80));
    assert!(fine < 1.5 * coarse, "{coarse} tests a node grew to {fine}");
}

#[test]
fn a_start_that_intersects_names_the_two_primitives() {
    let floor = [v(0.0, 0.0, 0.0), v(4.0, 0.0, 0.0), v(0.0, 4.0, 0.0)];
    let mut contacts = contacts_of(1e-3, &[&[[1, 2, 3]]]);
    let id = contacts.add(Collider::mesh(&floor, &[[0, 1, 2]])).unwrap();
    let mut nodes = [
        Vec3::zeros(),
        v(1.0, 1.0, -1.0),
        v(1.0, 1.0, 1.0),
        v(9.0, 9.0, 0.5),
    ];
    let error = contacts.check(&nodes).unwrap_err();
    assert!(matches!(
        error,
        Error::Intersection(Primitive::Edge(..), Primitive::Triangle(..))
    ));
    nodes[3] = v(1.5, 1.0, 1.0);
    let message = contacts.check(&nodes).unwrap_err().to_string();
    assert_eq!(
        message,
        "edge [1, 2] of collider 0 intersects triangle [0, 1, 2] of collider 1"
    );

    let both = [&nodes[..], &floor].concat();
    assert_eq!(
        crossings(&both, &[[1, 2, 3], [4, 5, 6]]),
        2,
        "the scenes' own test must see it too"
    );

    nodes[1].z = 1e-6;
    contacts.check(&nodes).unwrap();
    let wall = contacts
        .add(Collider::plane([1.2, 0.0, 0.0], [-1.0, 0.0, 0.0]))
        .unwrap();
    let message = contacts.check(&nodes).unwrap_err().to_string();
    assert_eq!(
        message,
        "vertex 3 of collider 0 intersects the field of collider 2"
    );
    assert_ne!(id, wall);
}

#[test]
fn coplanar_sheets_intersect_only_where_they_overlap() {
    for (shift, overlaps) in [(0.73, true), (1.01, false)] {
        let mut nodes = Vec::new();
        let place = |s: f64, t: f64| v(0.3, 0.5, 0.7) * s + v(-0.6, 0.1, 0.2) * t;
        let first = sheet(&mut nodes, 9, place);
        let second = sheet(&mut nodes, 7, |s, t| place(s + shift, t + 0.017));
        assert_eq!(
            contacts_of(1e-3, &[&first, &second]).check(&nodes).is_err(),
            overlaps
        );
    }
}

#[test]
fn ignored_colliders_and_those_on_one_frame_do_not_touch() {
    let rest = [Vec3::zeros(), Vec3::x(), Vec3::y(), Vec3::z()];
    let frame = Frame::body(0, rest).unwrap();
    let facet = Collider::mesh(&rest, &[[0, 1, 2]]);
    let mut contacts = Contacts::new(0.1, 1.0).unwrap();
    let a = contacts.add(facet.clone().on(frame)).unwrap();
    let b = contacts
        .add(Collider::sphere(rest[0], 2.0).on(frame))
        .unwrap();
    contacts.check(&rest).unwrap();
    let c = contacts.add(facet).unwrap();
    contacts.ignore(c, a);
    assert!(contacts.check(&rest).is_err());
    contacts.ignore(c, b);
    contacts.check(&rest).unwrap();
}

#[test]
fn bad_colliders_and_nodes_are_refused_by_name() {
    let mut contacts = contacts_of(0.1, &[&[[0, 1, 2]]]);
    for (collider, cause) in [
        (Collider::deformable(&[]), "needs a triangle"),
        (Collider::deformable(&[[3, 4, 4]]), "triangle 0 repeats"),
        (Collider::deformable(&[[2, 3, 4]]), "share a node"),
        (
            Collider::mesh(&[[0.0; 3]; 2], &[[0, 1, 2]]),
            "past the 2 points",
        ),
        (Collider::plane([0.0; 3], [0.0; 3]), "normal"),
        (Collider::plane([0.0; 3], [0.0, 0.0, 1e200]), "normal"),
        (Collider::sphere([0.0; 3], -1.0), "radius"),
        (
            Collider::sphere([0.0; 3], 1.0).friction(f64::NAN),
            "friction",
        ),
    ] {
        assert!(
            contacts
                .add(collider)
                .unwrap_err()
                .to_string()
                .contains(cause),
            "{cause}"
        );
    }
    let mut nodes = [Vec3::x(), Vec3::y(), Vec3::z()];
    assert!(
        contacts
            .update(&nodes[..2])
            .unwrap_err()
            .to_string()
            .contains("need 3 nodes")
    );
    contacts.check(&nodes).unwrap();
    nodes[1].y = f64::NAN;
    assert!(
        contacts
            .update(&nodes)
            .unwrap_err()
            .to_string()
            .contains("node 1 is not finite")
    );
    assert!(Contacts::new(0.0, 1.0).is_err());
}
