//! Continuous collision detection: never past a collision, and not needlessly short.

use crate::oracle::{Random, Vec3, distance, v};
use symx::contact::{Collider, Contacts, Frame, Pairing, safe_fraction};
use symx::nalgebra::Rotation3;

fn samples(fraction: f64) -> impl Iterator<Item = f64> {
    (0..=40).map(move |i| fraction * f64::from(i) / 40.0)
}

/// The gap keeps a tenth of its size up to `fraction`, and a step is cut only where little is left.
fn assert_safe_and_tight(gap: impl Fn(f64) -> f64, fraction: f64) {
    let start = gap(0.0);
    assert!(samples(fraction).all(|t| gap(t) > 0.0999 * start));
    assert!(
        fraction == 1.0 || gap(fraction) < 0.21 * start,
        "cut at {fraction}"
    );
}

#[test]
fn random_pairs_stop_just_before_they_meet() {
    let (mut random, mut cut) = (Random(4), 0);
    for pairing in [Pairing::PointTriangle, Pairing::EdgeEdge] {
        for thickness in [0.0, 0.05].repeat(100) {
            let (start, end): ([Vec3; 4], [Vec3; 4]) = (random.points(), random.points());
            let gap =
                |t| distance(pairing, [0, 1, 2, 3].map(|i| start[i].lerp(&end[i], t))) - thickness;
            let fraction = pairing.safe_fraction(&start, &end, thickness);
            if gap(0.0) > 0.0 {
                assert_safe_and_tight(gap, fraction);
                cut += usize::from(fraction < 1.0);
            } else {
                assert_eq!(fraction, 0.0);
            }
        }
    }
    assert!(cut > 50);
}

#[test]
fn primitives_a_nanometre_apart_slide_past_in_one_step() {
    let turn = Rotation3::from_scaled_axis(v(0.3, -0.7, 0.2));
    let [a, b, c] = [v(-1.0, -1.0, 0.0), v(1.0, -1.0, 0.0), v(0.0, 1.0, 0.0)];
    let (p, q, slide) = (v(-0.2, 0.0, 1e-9), v(-0.2, -2.0, 1e-9), v(0.5, 0.0, 0.0));
    for (pairing, start, end) in [
        (Pairing::PointTriangle, [p, a, b, c], [p + slide, a, b, c]),
        (
            Pairing::EdgeEdge,
            [p, q, a, b],
            [p + slide, q + slide, a, b],
        ),
    ] {
        assert_eq!(
            pairing.safe_fraction(&start.map(|x| turn * x), &end.map(|x| turn * x), 0.0),
            1.0
        );
    }
}

#[test]
fn a_motion_that_is_not_finite_gets_no_step() {
    let start: [Vec3; 4] = Random(5).points();
    let mut end = start;
    end[2].x = f64::NAN;
    assert_eq!(Pairing::EdgeEdge.safe_fraction(&start, &end, 0.0), 0.0);
    assert_eq!(safe_fraction(|_| 1.0, f64::NAN), 0.0);
    assert_eq!(safe_fraction(|_| f64::INFINITY, 1.0), 1.0);
}

#[test]
fn a_full_turn_stops_at_the_wall_that_its_chord_misses() {
    let angle = std::f64::consts::TAU;
    let gap = |t: f64| 0.5 - (angle * t).sin();
    let fraction = safe_fraction(gap, angle);
    assert_safe_and_tight(gap, fraction);
    assert!(fraction < 1.0 / 12.0);
}

#[test]
fn vertices_stop_before_fields_that_move_and_turn() {
    let (mut random, mut cut) = (Random(6), 0);
    let rest = [Vec3::zeros(), Vec3::x(), Vec3::y(), Vec3::z()];
    type Gap = fn(Vec3, Vec3) -> f64;
    let fields: [(Collider, Gap); 3] = [
        (Collider::plane(rest[0], rest[3]), |r, axis| r.dot(&axis)),
        (Collider::sphere(rest[0], 0.4), |r, _| r.norm() - 0.4),
        (Collider::cylinder(rest[0], rest[3], 0.4), |r, axis| {
            r.cross(&axis).norm() - 0.4
        }),
    ];
    for (collider, to_field) in fields {
        for _ in 0..200 {
            let mut contacts = Contacts::new(0.01, 1.0).unwrap();
            contacts
                .add(collider.clone().on(Frame::body(0, rest).unwrap()))
                .unwrap();
            contacts.add(Collider::deformable(&[[4, 5, 6]])).unwrap();
            // So small that a vertex is as near as any of it.
            let [corner, a, b] = random.points();
            let start = [&rest[..], &[corner, corner + 1e-6 * a, corner + 1e-6 * b]].concat();
            let mut end = random.points::<7>();
            end[3] = rest[3] + 0.25 * end[3];
            (end[5], end[6]) = (end[4] + start[5] - start[4], end[4] + start[6] - start[4]);
            let gap = |vertex: usize, t| {
                let at = |i: usize| start[i].lerp(&end[i], t);
                to_field(at(vertex) - at(0), at(3).normalize())
            };
            if contacts.check(&start).is_ok() {
                let fraction = contacts.safe_fraction(&start, &end).unwrap();
                assert!(
                    (4..7).all(|i| samples(fraction).all(|t| gap(i, t) > 0.0999 * gap(i, 0.0)))
                );
                let narrow = |i| gap(i, fraction) < 0.21 * gap(i, 0.0);
                assert!(fraction == 1.0 || (4..7).any(narrow));
                cut += usize::from(fraction < 1.0);
            } else {
                assert!((4..7).any(|i| gap(i, 0.0) <= 0.0));
            }
        }
    }
    assert!(cut > 50);
}
