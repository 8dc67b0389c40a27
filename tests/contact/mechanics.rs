//! Motions whose answers are in the textbook.

use crate::oracle::{Vec3, v};
use crate::shapes;
use symx::contact::{Body, Cloth, Collider, Motor, Setting, Settings, Solid, World};
use symx::nalgebra::Isometry3;

const G: f64 = 9.81;

fn world(time_step: f64, change: impl FnOnce(&mut Settings)) -> World {
    let mut settings = Settings::new(time_step, 1e-3);
    change(&mut settings);
    World::new(settings).unwrap()
}

fn run(world: &mut World, steps: usize) {
    for _ in 0..steps {
        world.step().unwrap();
    }
    assert_eq!(world.retries(), 0);
}

fn add_surface(world: &mut World, body: Body, friction: f64) {
    world
        .add_collider(world.surface(body).unwrap().friction(friction))
        .unwrap();
}

#[track_caller]
fn assert_close(found: f64, expected: f64, share: f64) {
    assert!(
        (found - expected).abs() < share * expected.abs(),
        "{found} is not {expected}"
    );
}

/// The speeds down a 20° slope after 0.5 s and 1 s, for rigid and soft blocks on a field and a mesh.
fn slides(friction: f64, change: fn(&mut Settings)) -> Vec<[f64; 2]> {
    let (sin, cos) = 20_f64.to_radians().sin_cos();
    let corners = [v(-9.0, -9.0, 0.0), v(19.0, 0.0, 0.0), v(-9.0, 9.0, 0.0)];
    let floors = [
        Collider::plane(Vec3::zeros(), Vec3::z()),
        Collider::mesh(&corners, &[[0, 1, 2]]),
    ];
    let mesh = shapes::block(v(0.0, 0.0, 0.026), [0.2, 0.2, 0.05], 1).unwrap();
    let cases = floors
        .iter()
        .flat_map(|floor| [(floor, true), (floor, false)]);
    let slide = |(floor, rigid): (&Collider, bool)| {
        let mut world = world(0.01, |s| {
            s.gravity = [G * sin, 0.0, -G * cos];
            change(s);
        });
        let block = if rigid {
            world.add_rigid(&mesh, 2.0)
        } else {
            world.add_solid(&mesh, Solid::new(1e3, 1e7, 0.3))
        }
        .unwrap();
        add_surface(&mut world, block, friction);
        world
            .add_collider(floor.clone().friction(friction))
            .unwrap();
        [(); 2].map(|()| {
            run(&mut world, 50);
            world.velocity(block).unwrap().x
        })
    };
    cases.map(slide).collect()
}

#[test]
fn a_block_with_enough_friction_stays_on_a_slope() {
    let speeds = slides(0.5, |_| ()).concat();
    // With no friction it would gain 33 mm/s in one step.
    assert!(speeds.iter().all(|speed| speed.abs() < 5e-4), "{speeds:?}");
}

#[test]
fn a_stuck_block_creeps_as_a_forced_stick_speed_says() {
    // In balance, the stuck force 2s − s², with s the speed over the stick speed, is tan θ / μ.
    let creep = 0.01 * (1.0 - (1.0 - 20_f64.to_radians().tan() / 0.5).sqrt());
    slides(0.5, |s| s.force(Setting::StickSpeed, 0.01))
        .concat()
        .into_iter()
        .for_each(|speed| assert_close(speed, creep, 0.02));
}

#[test]
fn a_block_with_too_little_friction_accelerates_by_coulombs_law() {
    let (sin, cos) = 20_f64.to_radians().sin_cos();
    for [early, late] in slides(0.2, |_| ()) {
        assert_close((late - early) / 0.5, G * (sin - 0.2 * cos), 0.02);
    }
}

/// The mean time between the upward crossings of zero.
fn period(world: &mut World, steps: usize, signal: impl Fn(&World) -> f64) -> f64 {
    let mut crossings = Vec::new();
    for _ in 0..steps {
        let (time, before) = (world.time(), signal(world));
        run(world, 1);
        let after = signal(world);
        if before < 0.0 && after >= 0.0 {
            crossings.push(time + (world.time() - time) * before / (before - after));
        }
    }
    assert!(crossings.len() >= 2);
    (crossings[crossings.len() - 1] - crossings[0]) / (crossings.len() - 1) as f64
}

#[test]
fn a_hinged_bar_swings_with_the_period_of_a_compound_pendulum() {
    for second_order in [false, true] {
        let mut world = world(0.005, |s| s.second_order = second_order);
        let bar = world
            .add_rigid(
                &shapes::block(v(0.0, 0.0, -0.5), [0.3, 0.1, 1.0], 1).unwrap(),
                3.0,
            )
            .unwrap();
        world
            .add_hinge(Body::GROUND, bar, Vec3::zeros(), Vec3::y())
            .unwrap();
        world.set_velocity(bar, [-0.1, 0.1, 0.0]).unwrap();
        let found = period(&mut world, 540, |world| {
            world.point(bar, -Vec3::z()).unwrap().x
        });
        let gyration = (0.3 * 0.3 + 1.0) / 12.0 + 0.25;
        assert_close(
            found,
            std::f64::consts::TAU * (gyration / (0.5 * G)).sqrt(),
            0.01,
        );
        assert!(world.point(bar, -Vec3::z()).unwrap().y.abs() < 1e-5);
    }
}

#[test]
fn a_mass_on_a_slider_and_a_spring_has_its_damped_period_and_sag() {
    let mut world = world(0.004, |s| s.second_order = true);
    let mass = world
        .add_rigid(&shapes::block(Vec3::zeros(), [0.2; 3], 1).unwrap(), 2.0)
        .unwrap();
    world
        .add_slider(Body::GROUND, mass, Vec3::zeros(), Vec3::z())
        .unwrap();
    world
        .add_spring(Body::GROUND, mass, [Vec3::z(), Vec3::zeros()], 200.0, 16.0)
        .unwrap();
    world.set_velocity(mass, Vec3::x()).unwrap();
    let found = period(&mut world, 350, |world| {
        world.point(mass, Vec3::zeros()).unwrap().z + 2.0 * G / 200.0
    });
    assert_close(
        found,
        std::f64::consts::TAU / (100.0_f64 - 16.0).sqrt(),
        0.01,
    );
    assert!(world.point(mass, Vec3::zeros()).unwrap().x.abs() < 1e-6);
}

#[test]
fn a_motor_accelerates_by_its_torque_over_the_inertia_and_then_holds_its_speed() {
    let mut world = world(0.01, |s| s.second_order = true);
    let wheel = world
        .add_rigid(&shapes::block(Vec3::zeros(), [1.0; 3], 1).unwrap(), 6.0)
        .unwrap();
    let hinge = world
        .add_hinge(Body::GROUND, wheel, Vec3::zeros(), Vec3::z())
        .unwrap();
    let mut speed_after = |motor, steps| {
        world.set_motor(hinge, motor).unwrap();
        run(&mut world, steps);
        let before = world.point(wheel, Vec3::x()).unwrap().xy();
        run(&mut world, 1);
        before
            .perp(&world.point(wheel, Vec3::x()).unwrap().xy())
            .asin()
            / 0.01
    };
    assert_close(speed_after(Motor::Torque(-2.0), 50), -2.0 * 0.505, 0.01);
    assert_close(
        speed_after(
            Motor::Speed {
                speed: 5.0,
                torque: 20.0,
            },
            60,
        ),
        5.0,
        0.01,
    );
}

#[test]
fn bodies_that_collide_in_free_space_keep_their_momentum() {
    for rigid in [[true, true], [true, false], [false, false]] {
        let mut world = world(0.01, |s| s.gravity = [0.0; 3]);
        let starts = [
            (v(0.0, 0.0, 0.0), v(2.0, 0.3, 0.0)),
            (v(0.3, 0.07, 0.04), v(-1.0, 0.0, 0.2)),
        ];
        let bodies = [0, 1].map(|k| {
            let mesh = shapes::ball(starts[k].0, 0.1, 2).unwrap();
            let body = if rigid[k] {
                world.add_rigid(&mesh, 3.0)
            } else {
                world.add_solid(&mesh, Solid::new(500.0, 1e5, 0.3))
            }
            .unwrap();
            add_surface(&mut world, body, 0.3);
            world.set_velocity(body, starts[k].1).unwrap();
            body
        });
        let momenta =
            |world: &World| bodies.map(|b| world.velocity(b).unwrap() * world.mass(b).unwrap());
        let before = momenta(&world);
        run(&mut world, 15);
        let after = momenta(&world);
        assert!((after[0] - before[0]).norm() > 1.0, "they must collide");
        assert!((after[0] + after[1] - before[0] - before[1]).norm() < 1e-4 * before[0].norm());
    }
}

#[test]
fn a_ball_at_100_metres_a_second_does_not_tunnel_through_a_sheet() {
    for fixed in [true, false] {
        let mut world = world(0.01, |s| s.gravity = [0.0; 3]);
        let ball = world
            .add_rigid(&shapes::ball(v(0.02, 0.01, 0.3), 0.05, 2).unwrap(), 0.05)
            .unwrap();
        add_surface(&mut world, ball, 0.0);
        world.set_velocity(ball, [0.0, 0.0, -100.0]).unwrap();
        let sheet = shapes::surface([6, 6], |s, t| v(s - 0.5, t - 0.5, 0.0)).unwrap();
        if fixed {
            world
                .add_collider(Collider::mesh(sheet.points(), &sheet.triangles()))
                .unwrap();
        } else {
            let cloth = world.add_cloth(&sheet, Cloth::new(0.2, 1e5, 1e-4)).unwrap();
            world
                .drive_points(
                    cloth,
                    |[x, y, _]| x.abs().max(y.abs()) == 0.5,
                    |_| Isometry3::identity(),
                )
                .unwrap();
            add_surface(&mut world, cloth, 0.0);
        }
        run(&mut world, 1);
        assert!(
            world.contacts().iter().len() > 0,
            "the first step must reach the sheet"
        );
        run(&mut world, 5);
        assert!(world.point(ball, [0.02, 0.01, 0.3]).unwrap().z > 0.0);
        assert!(world.velocity(ball).unwrap().z > -1e-2);
    }
}

#[test]
fn a_spinning_roller_carries_a_block_along_by_friction() {
    let mut world = world(0.01, |_| ());
    let axis = v(0.0, 0.0, -10.0);
    let roller = world
        .add_rigid(&shapes::block(axis, [1.0; 3], 1).unwrap(), 1.0)
        .unwrap();
    world
        .drive(roller, move |t| {
            Isometry3::rotation_wrt_point(
                symx::nalgebra::UnitQuaternion::new(0.02 * t * Vec3::y()),
                axis.into(),
            )
        })
        .unwrap();
    let field = Collider::cylinder(axis, Vec3::y(), 10.0).on(world.frame(roller).unwrap());
    world.add_collider(field.friction(0.8)).unwrap();
    let block = world
        .add_rigid(
            &shapes::block(v(0.0, 0.0, 0.021), [0.1, 0.1, 0.04], 1).unwrap(),
            0.1,
        )
        .unwrap();
    add_surface(&mut world, block, 0.8);
    run(&mut world, 30);
    assert_close(world.velocity(block).unwrap().x, 0.2, 0.02);
}
