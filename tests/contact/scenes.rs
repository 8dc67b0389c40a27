//! The examples' scenes, coarsely meshed, each with what shows that it is right.

#[path = "../../examples/car/scene.rs"]
mod car;
#[path = "../../examples/dryer/scene.rs"]
pub mod dryer;
#[path = "../../examples/squeeze/scene.rs"]
mod squeeze;
#[path = "../../examples/twist_cloth/scene.rs"]
mod twist_cloth;

use crate::oracle::{Vec3, crossings};
use crate::shapes;
use symx::contact::{Body, World};

fn step(world: &mut World) {
    world.step().unwrap();
    assert_eq!(world.retries(), 0, "at {} s", world.time());
}

fn points(world: &World, body: Body) -> Vec<Vec3> {
    world
        .mesh(body)
        .unwrap()
        .points()
        .iter()
        .map(|&p| p.into())
        .collect()
}

fn assert_nothing_crosses(world: &World) {
    let (mut x, mut triangles) = (Vec::new(), Vec::new());
    for body in world.bodies() {
        let own = world.mesh(body).unwrap().triangles();
        triangles.extend(own.iter().map(|t| t.map(|i| i + x.len() as u32)));
        x.extend(points(world, body));
    }
    assert_eq!(crossings(&x, &triangles), 0, "at {} s", world.time());
}

#[test]
fn the_squeezed_body_enters_nothing_and_inverts_nothing() {
    let (mut world, body) = squeeze::build(shapes::ball(Vec3::zeros(), 1.0, 6).unwrap()).unwrap();
    let cylinders: Vec<_> = world.bodies().skip(1).zip([-1.0, 1.0]).collect();
    let tets = world.mesh(body).unwrap().cells::<4>().unwrap().to_vec();
    for _ in 0..squeeze::STEPS {
        step(&mut world);
        let x = points(&world, body);
        for &(cylinder, side) in &cylinders {
            let [a, b] = [0.0, 1.0].map(|y| {
                world
                    .point(cylinder, squeeze::axis(side, 0.0) + y * Vec3::y())
                    .unwrap()
            });
            assert!((a - squeeze::axis(side, world.time())).norm() < 1e-3);
            assert!(
                x.iter()
                    .all(|p| p.z > 0.0
                        && (p - a).cross(&(b - a).normalize()).norm() > squeeze::RADIUS)
            );
        }
        let mut corners = tets.iter().map(|tet| tet.map(|i| x[i as usize]));
        assert!(corners.all(|[a, b, c, d]| (b - a).cross(&(c - a)).dot(&(d - a)) > 0.0));
    }
    assert!(
        points(&world, body).iter().all(|p| p.z > 0.1),
        "friction lifts it"
    );
}

#[test]
fn the_twisted_cloth_wraps_round_itself_and_never_crosses() {
    let (mut world, cloth) = twist_cloth::build(14).unwrap();
    for _ in 0..twist_cloth::STEPS {
        step(&mut world);
        assert_nothing_crosses(&world);
    }
    assert!(world.contacts().iter().len() > 100);
    // The middle row was 0.6 m wide. The rope that it is now part of may coil off the axis.
    let waist = &points(&world, cloth)[7 * 15..8 * 15];
    assert!(
        waist
            .iter()
            .all(|p| waist.iter().all(|q| (p - q).xz().norm() < 0.2))
    );
}

#[test]
fn the_floor_carries_the_car_which_drives_turns_and_stays_whole() {
    let (mut world, car) = car::build(4).unwrap();
    let bodies: Vec<_> = world.bodies().collect();
    let center = |body| {
        world
            .mesh(body)
            .unwrap()
            .bounds()
            .map(Vec3::from)
            .iter()
            .sum::<Vec3>()
            / 2.0
    };
    // After the chassis, each wheel has a carrier, a rim and a tyre.
    let wheels: Vec<_> = bodies[1..]
        .chunks(3)
        .map(|w| (w[0], w[1], w[2], center(w[0]), points(&world, w[2])))
        .collect();
    assert!(
        wheels
            .iter()
            .zip(&car.wheels)
            .all(|(found, wheel)| found.2 == wheel.tyre)
    );
    let weight = 9.81
        * bodies
            .iter()
            .map(|&body| world.mass(body).unwrap())
            .sum::<f64>();
    let mut carried = 0.0;
    for _ in 0..car::STEPS {
        car.drive(&mut world).unwrap();
        step(&mut world);
        if world.time() < car::START {
            carried = world.contacts().iter().map(|contact| contact.force.z).sum();
        }
        let at = |body, rest: Vec3| world.point(body, rest).unwrap();
        for (carrier, rim, tyre, hub, rest) in &wheels {
            for end in [-0.1, 0.1].map(|y| hub + y * Vec3::y()) {
                assert!(
                    (at(*carrier, end) - at(*rim, end)).norm() < 1e-3,
                    "a hinge drifts"
                );
            }
            let strut = at(car.chassis, hub + Vec3::z()) - at(car.chassis, *hub);
            assert!(
                (at(*carrier, *hub) - at(car.chassis, *hub))
                    .cross(&strut)
                    .norm()
                    < 1e-3,
                "a slider drifts"
            );
            let mut bead = rest
                .iter()
                .zip(points(&world, *tyre))
                .filter(|(rest, _)| (*rest - hub).xz().norm() < 0.221);
            assert!(
                bead.all(|(rest, now)| (at(*rim, *rest) - now).norm() < 1e-3),
                "a tyre leaves its rim"
            );
        }
    }
    assert!(
        (carried / weight - 1.0).abs() < 0.01,
        "{carried} N of {weight} N"
    );
    let place = world.point(car.chassis, Vec3::zeros()).unwrap();
    let heading = world.point(car.chassis, Vec3::x()).unwrap() - place;
    assert!(
        place.x > 5.0 && place.y > 1.0 && heading.y > 0.5,
        "at {place:?}, facing {heading:?}"
    );
}

#[test]
fn the_cloth_tumbles_in_the_drum_and_never_crosses_or_leaves() {
    let (mut world, drum) = dryer::build(4).unwrap();
    let mut highest = f64::MIN;
    for _ in 0..dryer::STEPS {
        step(&mut world);
        assert_nothing_crosses(&world);
        for x in world
            .bodies()
            .filter(|&body| body != drum)
            .map(|body| points(&world, body))
        {
            assert!(
                x.iter()
                    .all(|p| p.xz().norm() < dryer::RADIUS && p.y.abs() < 0.5 * dryer::DEPTH)
            );
            if world.time() > 0.5 {
                highest = highest.max(x.iter().sum::<Vec3>().z / x.len() as f64);
            }
        }
    }
    assert!(
        highest > 0.1,
        "the baffles lift a piece above the axis after all have fallen"
    );
}

#[test]
fn local_solves_let_nothing_cross_and_give_the_same_bits_on_any_threads() {
    let land = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        pool.unwrap().install(|| {
            let (mut world, _) = dryer::build(11).unwrap();
            let mut local_iterations = 0;
            for _ in 0..24 {
                local_iterations += world.step().unwrap()[0].local_iterations;
            }
            assert!(local_iterations > 0 && world.contacts().iter().len() > 100);
            assert_nothing_crosses(&world);
            Vec::from_iter(world.bodies().map(|body| points(&world, body)))
        })
    };
    assert!(land(1) == land(3));
}
