//! What the automatic settings promise: orders of accuracy, tolerances, and no energy from nowhere.

use crate::oracle::{Vec3, v};
use crate::shapes;
use crate::textbook::{G, add_box, block, check, on_floor, run};
use symx::contact::{Body, Collider, Error, Motor, Setting, Settings, Solid, World};
use symx::nalgebra::Isometry3;

fn settings(time_step: f64, second_order: bool) -> Settings {
    let mut settings = Settings::new(time_step, 1e-3);
    settings.second_order = second_order;
    settings
}

/// Asserts that the `error` at a time step falls at each formula's order as that is halved to 10 µs.
fn assert_orders(error: impl Fn(Settings, usize) -> Result<f64, Error>) {
    for (second_order, ratio) in [(false, 2.0), (true, 4.0)] {
        let at =
            |k: usize| error(settings(16e-5 / f64::from(1 << k), second_order), 100 << k).unwrap();
        let errors = [0, 1, 2, 3, 4].map(at);
        let falls = |pair: &[f64]| (pair[0] / pair[1] / ratio - 1.0).abs() < 0.1;
        assert!(errors.windows(2).all(falls), "{errors:?}");
    }
}

#[test]
fn a_damped_spring_converges_at_the_order_of_its_formula() {
    assert_orders(|settings, steps| {
        let mut world = World::new(settings)?;
        let body = world.add_rigid(&block([0.1; 3], 0.0, Vec3::z()), 1.0)?;
        world.add_spring(
            Body::GROUND,
            body,
            [2.0 * Vec3::z(), Vec3::z()],
            2500.0,
            28.0,
        )?;
        run(&mut world, steps)?;
        let (time, (sin, cos)) = (world.time(), (48.0 * world.time()).sin_cos());
        let sag = G / 2500.0 * (1.0 - (-14.0 * time).exp() * (cos + 14.0 / 48.0 * sin));
        Ok((1.0 - world.point(body, Vec3::z())?.z - sag).abs())
    });
}

#[test]
fn a_pendulum_converges_at_the_order_of_its_formula() {
    assert_orders(|settings, steps| {
        let (mut world, center) = (World::new(settings)?, v(0.03, 0.0, -0.04));
        let body = world.add_rigid(&block([0.01; 3], 0.0, center), 1.0)?;
        world.add_hinge(Body::GROUND, body, Vec3::zeros(), Vec3::y())?;
        run(&mut world, steps)?;
        // The equation of the angle, by Runge and Kutta.
        let rate = |s: Vec3| v(s.y, -G * 0.05 / (0.0025 + 1e-4 / 6.0) * s.x.sin(), 0.0);
        let (mut state, h) = (v(0.75_f64.atan(), 0.0, 0.0), world.time() / 200.0);
        for _ in 0..200 {
            let a = rate(state);
            let b = rate(state + a * (0.5 * h));
            let c = rate(state + b * (0.5 * h));
            state += (a + 2.0 * (b + c) + rate(state + c * h)) * (h / 6.0);
        }
        let place = world.point(body, center)?;
        Ok((place.x.atan2(-place.z) - state.x).abs())
    });
}

#[test]
fn gravity_acts_even_where_a_step_moves_less_than_the_rounding_of_the_place() {
    check(|| {
        let mut world = World::new(settings(1e-7, false))?;
        let body = world.add_rigid(&block([0.1; 3], 0.0, v(1e4, 0.0, 1e4)), 1.0)?;
        run(&mut world, 100)?;
        Ok(vec![[world.velocity(body)?.z, -1e-5 * G, 1e-9]])
    });
}

#[test]
fn a_loose_velocity_tolerance_switches_off_neither_gravity_nor_slip() {
    check(|| {
        let mut settings = settings(1e-3, false);
        (settings.velocity_tolerance, settings.gravity) = (10.0, [0.21 * G, 0.0, -G]);
        let mut world = on_floor(settings, 0.2)?;
        let body = add_box(
            &mut world,
            block([0.2, 0.2, 0.05], 0.0, 0.026 * Vec3::z()),
            1.0,
            0.2,
        )?;
        run(&mut world, 200)?;
        Ok(vec![[world.velocity(body)?.x, 0.2 * 0.01 * G, 2e-4]])
    });
}

#[test]
fn a_joint_holds_its_tolerance_under_any_load() {
    for (mass, speed) in [(1.0, 0.0), (1e6, 0.0), (1e3, 100.0)] {
        let mut world = World::new(settings(1e-3, true)).unwrap();
        let link = world
            .add_rigid(&block([0.02, 0.02, 0.1], 0.0, -0.05 * Vec3::z()), 1e-3)
            .unwrap();
        let load = world
            .add_rigid(&block([0.2; 3], 0.0, -0.2 * Vec3::z()), mass)
            .unwrap();
        let joints = [
            (Body::GROUND, link, Vec3::zeros()),
            (link, load, -0.1 * Vec3::z()),
        ];
        for (a, b, point) in joints {
            world.add_ball_joint(a, b, point).unwrap();
        }
        world.set_velocity(load, v(0.1, 0.0, -speed)).unwrap();
        let size = ((0.02_f64.powi(2) * 2.0 + 0.01) / 12.0).sqrt();
        for _ in 0..20 {
            run(&mut world, 1).unwrap();
            let at = |body, point| world.point(body, point).unwrap();
            assert!(
                joints
                    .iter()
                    .all(|&(a, b, p)| (at(a, p) - at(b, p)).norm() <= 1e-5 * size)
            );
            let length = (at(link, joints[1].2) - at(link, joints[0].2)).norm();
            assert!((length / 0.1 - 1.0).abs() <= 1e-4, "{length}");
        }
    }
}

#[test]
fn a_changed_or_forced_joint_stiffness_is_used_as_given() {
    check(|| {
        let sag = |change: fn(&mut Settings), stiffness: f64| {
            let mut settings = settings(0.01, false);
            change(&mut settings);
            let mut world = World::new(settings)?;
            let body = world.add_rigid(&block([0.1; 3], 0.0, Vec3::zeros()), 1e3)?;
            world.add_ball_joint(Body::GROUND, body, Vec3::zeros())?;
            run(&mut world, 50)?;
            Ok::<_, Error>([
                -world.point(body, Vec3::zeros())?.z * stiffness,
                1e3 * G,
                1.0,
            ])
        };
        Ok(vec![
            sag(|s| s.joint_stiffness *= 10.0, 1e8)?,
            sag(|s| s.force(Setting::JointStiffness, 1e7), 1e7)?,
        ])
    });
}

#[test]
fn a_light_drive_pushes_a_heavy_body_and_stops_at_an_obstacle() {
    check(|| {
        let mut world = on_floor(settings(0.01, false), 0.0)?;
        let (start, center) = (v(-0.102, 0.0, 0.06), 0.051 * Vec3::z());
        let paddle = add_box(&mut world, block([0.1; 3], 0.0, start), 1e-3, 0.0)?;
        let crate_ = add_box(&mut world, block([0.1, 0.3, 0.1], 0.0, center), 1e6, 0.0)?;
        world.add_collider(Collider::plane([0.16, 0.0, 0.0], -Vec3::x()))?;
        world.drive(paddle, |time| {
            Isometry3::translation(5.0 * time * time, 0.0, 0.0)
        })?;
        run(&mut world, 10)?;
        let free = world.point(paddle, start)?.x - start.x;
        run(&mut world, 10)?;
        Ok(vec![
            [free, 0.05, 1e-6],
            [world.point(crate_, center)?.x, 0.1095, 6e-4],
        ])
    });
}

#[test]
fn a_strong_motor_takes_as_few_iterations_under_either_formula() {
    let iterations = [false, true].map(|second_order| {
        let mut world = World::new(settings(0.01, second_order)).unwrap();
        let body = world
            .add_rigid(&block([0.2; 3], 0.0, Vec3::zeros()), 8.0)
            .unwrap();
        let hinge = world
            .add_hinge(Body::GROUND, body, Vec3::zeros(), Vec3::z())
            .unwrap();
        world
            .set_motor(
                hinge,
                Motor::Speed {
                    speed: 10.0,
                    torque: 1e5,
                },
            )
            .unwrap();
        (0..50)
            .flat_map(|_| world.step().unwrap())
            .map(|report| report.iterations)
            .sum::<usize>()
    });
    assert!(
        iterations.iter().all(|&count| count <= 6 * 50),
        "{iterations:?}"
    );
}

#[test]
fn nothing_rises_above_its_drop_whatever_lies_between_it_and_the_floor() {
    for (step, second_order, drop) in [
        (1e-2, false, 1e-7),
        (1e-3, true, 5e-4),
        (2e-4, true, 5e-3),
        (1e-2, true, 0.02),
    ] {
        for is_rigid in [true, false] {
            let mut world = on_floor(settings(step, second_order), 0.3).unwrap();
            add_box(
                &mut world,
                block([0.3, 0.3, 0.01], 0.0, 0.006 * Vec3::z()),
                1e-3,
                0.3,
            )
            .unwrap();
            let mesh = block([0.1; 3], 0.0, v(0.01, 0.02, 0.061 + drop));
            let body = match is_rigid {
                true => world.add_rigid(&mesh, 1e3),
                false => world.add_solid(&mesh, Solid::new(1e3, 1e7, 0.3)),
            };
            let body = body.unwrap();
            world
                .add_collider(world.surface(body).unwrap().friction(0.3))
                .unwrap();
            let height = |world: &World| {
                let now = world.mesh(body).unwrap();
                let heights = now.points().iter().zip(mesh.point_measures());
                heights.map(|(p, volume)| p[2] * volume / 1e-3).sum::<f64>()
            };
            let start = height(&world);
            while world.time() < 0.12 {
                run(&mut world, 1).unwrap();
                assert!(height(&world) <= start, "{step} {drop} {is_rigid}");
            }
        }
    }
}

#[test]
fn a_frictionless_box_keeps_its_speed_across_a_seam() {
    check(|| {
        let cross = |gap: f64| {
            let mut world = World::new(settings(0.01, false))?;
            for x in [-0.5, 0.5] {
                let tile = block([1.0, 1.0, 0.1], 0.0, v(x, 0.0, -0.05));
                world.add_collider(Collider::mesh(tile.points(), &tile.triangles()))?;
            }
            let body = add_box(
                &mut world,
                block([0.1; 3], 0.0, v(-0.06, 0.02, 0.05 + gap)),
                1.0,
                0.0,
            )?;
            world.set_velocity(body, 0.1 * Vec3::x())?;
            run(&mut world, 130)?;
            Ok([world.velocity(body)?.x, 0.1, 1e-3])
        };
        [2e-3, 9e-4, 1e-6].into_iter().map(cross).collect()
    });
}

#[test]
fn a_body_with_less_play_than_the_reach_is_not_braked_in_a_tunnel() {
    check(|| {
        let slide = |gravity: f64| {
            let mut settings = settings(0.01, false);
            settings.gravity[2] = -gravity;
            let mut world = World::new(settings)?;
            for normal in [Vec3::y(), -Vec3::y(), Vec3::z(), -Vec3::z()] {
                world.add_collider(Collider::plane(-0.0503 * normal, normal).friction(0.1))?;
            }
            let body = add_box(&mut world, block([0.1; 3], 0.0, Vec3::zeros()), 1.0, 0.1)?;
            world.set_velocity(body, Vec3::x())?;
            run(&mut world, 50)?;
            Ok([world.velocity(body)?.x, 1.0 - 0.05 * gravity, 1e-3])
        };
        [0.0, G].into_iter().map(slide).collect()
    });
}

#[test]
fn stacked_cubes_and_cards_drift_little_without_friction_and_not_with_any() {
    check(|| {
        let drift = |(height, friction): (f64, f64)| {
            let mut world = on_floor(settings(0.01, false), friction)?;
            let centers = [0.5, 1.5, 2.5].map(|k| Vec3::z() * (k * (height + 1e-3) + 5e-4));
            for center in centers {
                add_box(
                    &mut world,
                    shapes::block(center, [0.1, 0.1, height], 1)?,
                    1.0,
                    friction,
                )?;
            }
            run(&mut world, 100)?;
            let drifts = world
                .bodies()
                .zip(centers)
                .map(|(body, center)| world.point(body, center).unwrap().xy().norm());
            Ok([
                drifts.fold(0.0, f64::max),
                0.0,
                if friction > 0.0 { 5e-5 } else { 5e-3 },
            ])
        };
        [(0.1, 0.0), (0.002, 0.0), (0.1, 0.01), (0.002, 0.01)]
            .into_iter()
            .map(drift)
            .collect()
    });
}

#[test]
fn a_pencil_falls_from_its_tip_even_at_a_long_step() {
    check(|| {
        let fall = |(step, tilt): (f64, f64)| {
            let (mut world, center) = (
                World::new(settings(step, false))?,
                0.05 * v(tilt.sin(), 0.0, tilt.cos()),
            );
            let body = world.add_rigid(&block([0.01, 0.01, 0.1], tilt, center), 0.01)?;
            world.add_hinge(Body::GROUND, body, Vec3::zeros(), Vec3::y())?;
            let mut lowest = center.z;
            while world.time() < 2.5 {
                run(&mut world, 1)?;
                lowest = lowest.min(world.point(body, center)?.z);
            }
            Ok([lowest, -0.05, 1e-3])
        };
        [(0.01, 1e-9), (0.25, 0.0)].into_iter().map(fall).collect()
    });
}
