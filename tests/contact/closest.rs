//! Closest features against a search.

use crate::oracle::{Random, Vec3, distance, v};
use symx::contact::{Feature, Pairing};

const PAIRINGS: [Pairing; 2] = [Pairing::PointTriangle, Pairing::EdgeEdge];

fn assert_matches_search(pairing: Pairing, x: [Vec3; 4], tolerance: f64) {
    let (closest, expected) = (pairing.closest(&x), distance(pairing, x));
    assert!(
        (closest.distance - expected).abs() < tolerance,
        "{x:?}: {closest:?} is not {expected}"
    );
    let between: Vec3 = x.iter().zip(closest.weights).map(|(x, w)| x * w).sum();
    assert!(
        (between - closest.normal * closest.distance).norm() < tolerance,
        "{x:?}: {closest:?}"
    );
}

#[test]
fn the_named_features_are_as_far_apart_as_the_primitives() {
    let mut random = Random(1);
    let mut seen = std::collections::HashSet::new();
    for pairing in PAIRINGS {
        for _ in 0..2000 {
            let x = random.points();
            assert_matches_search(pairing, x, 1e-11);
            let feature = pairing.closest(&x).feature;
            let height = |r: Vec3, u: Vec3, v: Vec3| r.dot(&u.cross(&v).normalize()).abs();
            let unbounded = match feature {
                Feature::PointPoint(p, q) => (x[p] - x[q]).norm(),
                Feature::PointEdge(p, [a, b]) => {
                    (x[p] - x[a]).cross(&(x[b] - x[a]).normalize()).norm()
                }
                Feature::PointTriangle => height(x[0] - x[1], x[2] - x[1], x[3] - x[1]),
                _ => height(x[0] - x[2], x[1] - x[0], x[3] - x[2]),
            };
            assert!((unbounded - distance(pairing, x)).abs() < 1e-11);
            seen.insert(format!("{pairing:?} {feature:?}"));
        }
    }
    assert_eq!(seen.len(), 7 + 9);
}

#[test]
fn almost_collinear_edges_are_one_apart() {
    let x = [
        v(0.0, 0.0, 0.0),
        v(1.0, 0.0, 0.0),
        v(2.0, 1e-9, 0.0),
        v(3.0, 0.0, 0.0),
    ];
    let closest = Pairing::EdgeEdge.closest(&x);
    assert_eq!(closest.distance.powi(2), 1.0);
    assert_eq!(closest.feature, Feature::PointPoint(1, 2));
}

#[test]
fn edges_at_any_small_angle_and_distance_are_measured_accurately() {
    let mut random = Random(2);
    for angle in (0..18).map(|e| 0.1_f64.powi(e)).chain([0.0]) {
        for offset in [1.0, 1e-3, 1e-6, 1e-9, 0.0] {
            for _ in 0..30 {
                let [a, along, tilt, aside] = random.points();
                let b = a + along * (1.5 * random.number()) + aside * offset;
                let half = along * random.number() + tilt * angle;
                assert_matches_search(
                    Pairing::EdgeEdge,
                    [a - along, a + along, b - half, b + half],
                    1e-11,
                );
            }
        }
    }
}

#[test]
fn degenerate_primitives_have_the_distance_of_what_is_left() {
    let mut random = Random(3);
    for pairing in PAIRINGS {
        for _ in 0..100 {
            let [p, a, b] = random.points();
            for x in [
                [p, a, a, a],
                [p, a, a, b],
                [p, a, b, b],
                [p, p, a, b],
                [p, a, b, a.lerp(&b, 0.3)],
                [p; 4],
            ] {
                assert_matches_search(pairing, x, 1e-11);
            }
        }
    }
}

#[test]
fn a_needle_triangle_is_no_farther_than_its_nearest_edge() {
    let mut random = Random(7);
    for _ in 0..2000 {
        let [start, along, aside, off] = random.points();
        let (along, at) = (3.0 * along.normalize(), 0.5 + 0.4 * random.number());
        let tip = start
            + along * (0.5 + 0.4 * random.number())
            + along.cross(&aside).normalize() * (2e-11 / 3.0);
        let point = start + along * at + along.cross(&off).normalize() * 1e-10;
        for corners in [
            [start, start + along, tip],
            [tip, start, start + along],
            [start + along, tip, start],
        ] {
            let found = Pairing::PointTriangle
                .closest(&[point, corners[0], corners[1], corners[2]])
                .distance;
            assert!((0.9e-10..1.001e-10).contains(&found), "{found}");
        }
    }
}
