//! Spheres and cylinders against edges, faces and other fields.

use crate::oracle::{Random, Vec3, distance, v};
use crate::textbook::{G, block, check, on_floor, run};
use symx::contact::{Collider, Contacts, Error, Frame, Pairing, Primitive, Settings};

const TRIANGLE: [[u32; 3]; 1] = [[4, 5, 6]];

/// By a search, the gap between the triangle of `x` and a field at the origin of its frame.
fn gap(x: &[Vec3; 7], is_sphere: bool) -> f64 {
    let to_edge = |k: usize| {
        let far = 100.0 * x[3].normalize();
        distance(
            Pairing::EdgeEdge,
            [x[4 + k], x[4 + (k + 1) % 3], x[0] - far, x[0] + far],
        )
    };
    match is_sphere {
        true => distance(Pairing::PointTriangle, [x[0], x[4], x[5], x[6]]) - 0.05,
        false => (0..3).map(to_edge).fold(f64::INFINITY, f64::min) - 0.05,
    }
}

#[test]
fn edges_and_faces_stop_before_fields_that_move_and_turn() {
    let (mut random, mut stopped) = (Random(12), 0);
    let rest = [Vec3::zeros(), Vec3::x(), Vec3::y(), Vec3::z()];
    for case in 0..80 {
        let (is_sphere, [a, b, c]) = (case % 2 == 0, random.points());
        let field = match is_sphere {
            true => Collider::sphere(rest[0], 0.05),
            false => Collider::cylinder(rest[0], rest[3], 0.05),
        };
        let mut contacts = Contacts::new(0.01, 1.0).unwrap();
        contacts.add(Collider::deformable(&TRIANGLE)).unwrap();
        contacts
            .add(field.on(Frame::body(0, rest).unwrap()))
            .unwrap();
        let start = [rest[0], rest[1], rest[2], rest[3], a, b, c];
        if contacts.check(&start).is_err() {
            continue;
        }
        let mut end = start.map(|x| x + 0.2 * random.points::<1>()[0]);
        end[0] += 2.0 / 3.0 * (a + b + c);
        let fraction = contacts.safe_fraction(&start, &end).unwrap();
        stopped += usize::from(fraction < 1.0);
        let least = 0.099 * gap(&start, is_sphere).min(0.01);
        for t in (0..=20).map(|k| fraction * f64::from(k) / 20.0) {
            assert!(
                gap(
                    &std::array::from_fn(|i| start[i].lerp(&end[i], t)),
                    is_sphere
                ) > least
            );
        }
        assert!(fraction > 0.0);
    }
    assert!(stopped > 40);
}

#[test]
fn a_field_that_starts_in_a_face_or_an_edge_is_refused() {
    let mut x = [Vec3::zeros(); 7];
    x[4..].copy_from_slice(&[v(-1.0, -1.0, 0.0), v(1.0, -1.0, 0.0), v(0.0, 1.0, 0.0)]);
    for (field, is_face) in [
        (Collider::sphere([0.0, 0.0, 0.05], 0.1), true),
        (Collider::cylinder([0.0; 3], [0.1, 0.0, 1.0], 0.1), true),
        (Collider::cylinder([0.0, -1.05, 0.0], Vec3::z(), 0.1), false),
    ] {
        let mut contacts = Contacts::new(0.01, 1.0).unwrap();
        let surface = contacts.add(Collider::deformable(&TRIANGLE)).unwrap();
        let field = contacts.add(field).unwrap();
        let Err(Error::Intersection(part, other)) = contacts.check(&x) else {
            panic!("the field is in the triangle");
        };
        let expected = if is_face {
            Primitive::Triangle(surface, TRIANGLE[0])
        } else {
            Primitive::Edge(surface, [4, 5])
        };
        assert_eq!([part, other], [expected, Primitive::Field(field)]);
    }
}

#[test]
fn a_sphere_rolls_down_a_plane_and_down_a_mesh() {
    check(|| {
        let roll = |depth: f64| {
            let mut settings = Settings::new(0.005, 1e-3);
            (settings.second_order, settings.gravity) = (true, [0.3 * G, 0.0, -G]);
            let (mut world, center) = (on_floor(settings, 0.5)?, v(0.0, 0.0, depth + 0.101));
            if depth > 0.0 {
                let corners = [
                    v(-1.0, -1.0, depth),
                    v(3.0, 0.0, depth),
                    v(-1.0, 1.0, depth),
                ];
                world.add_collider(Collider::mesh(&corners, &[[0, 1, 2]]).friction(0.5))?;
            }
            // Its inertia is that of the cube: m r² / 6.
            let body = world.add_rigid(&block([0.1; 3], 0.0, center), 1.0)?;
            world.add_collider(
                Collider::sphere(center, 0.1)
                    .on(world.frame(body)?)
                    .friction(0.5),
            )?;
            run(&mut world, 100)?;
            Ok([
                world.velocity(body)?.x,
                0.5 * 0.3 * G / (1.0 + 1.0 / 6.0),
                0.01,
            ])
        };
        [0.0, 1.0].into_iter().map(roll).collect()
    });
}
