//! Scenes with sudden loads, or with parts of very unequal mass.

use crate::oracle::{Vec3, v};
use crate::textbook::{G, add_box, block, check, on_floor, run};
use symx::contact::{Body, Settings, World};

#[test]
fn friction_acts_in_the_first_step_of_an_impact_from_any_height() {
    for height in (0..12).map(|k| 0.05 + 0.0029 * f64::from(k)) {
        check(|| {
            let mut world = on_floor(Settings::new(0.01, 1e-3), 0.5)?;
            let plate = block([0.4, 0.4, 0.02], 0.0, height * Vec3::z());
            let body = add_box(&mut world, plate, 1.0, 0.5)?;
            world.set_velocity(body, [4.0, 0.0, -3.0])?;
            let step = |_| {
                run(&mut world, 1)?;
                let velocity = world.velocity(body)?;
                let impulse = velocity.z + 3.0 + G * world.time();
                Ok([velocity.x, 4.0 - 0.5 * impulse, 0.05])
            };
            (0..5).map(step).collect()
        });
    }
}

#[test]
fn a_light_pendulum_swings_alike_on_the_ground_and_on_a_heavy_base() {
    check(|| {
        let swing = |base_mass: Option<f64>| {
            let (mut world, center) = (World::new(Settings::new(1e-3, 1e-3))?, v(0.01, 0.0, 0.0));
            let mut base = Body::GROUND;
            if let Some(mass) = base_mass {
                base = world.add_rigid(&block([2.0; 3], 0.0, -1.5 * Vec3::z()), mass)?;
                world.add_ball_joint(Body::GROUND, base, Vec3::zeros())?;
            }
            let bob = world.add_rigid(&block([0.004; 3], 0.0, center), 1e-5)?;
            world.add_hinge(base, bob, Vec3::zeros(), Vec3::y())?;
            run(&mut world, 20)?;
            world.point(bob, center).map(|place| place.z)
        };
        // It has fallen nearly freely.
        let on_ground = swing(None)?;
        Ok(vec![
            [on_ground, -0.5 * G * 4e-4, 1e-4],
            [swing(Some(1e5))?, on_ground, 2e-5],
        ])
    });
}

#[test]
fn a_lock_that_is_aimed_almost_backwards_turns_its_body_and_does_not_mirror_it() {
    check(|| {
        let mut world = World::new(Settings::new(0.01, 1e-3))?;
        let body = world.add_rigid(&block([0.1; 3], 0.0, Vec3::zeros()), 1.0)?;
        world.add_hinge(Body::GROUND, body, Vec3::zeros(), Vec3::z())?;
        let lock = world.add_lock(Body::GROUND, body, Vec3::x())?;
        let (sin, cos) = 3.0_f64.sin_cos();
        world.aim(lock, [cos, sin, 0.0])?;
        run(&mut world, 10)?;
        let side = world.point(body, Vec3::y())?;
        Ok(vec![[side.x, -sin, 1e-3], [side.y, cos, 1e-3]])
    });
}

#[test]
fn a_heavy_load_on_a_light_pallet_creeps_little_on_a_slope() {
    check(|| {
        let mut settings = Settings::new(0.01, 1e-3);
        settings.gravity = [0.3 * G, 0.0, -G];
        let mut world = on_floor(settings, 0.5)?;
        let pallet = block([1.0, 1.0, 0.1], 0.0, 0.051 * Vec3::z());
        add_box(&mut world, pallet, 1.0, 0.5)?;
        let crate_ = block([0.8, 0.8, 0.2], 0.0, 0.202 * Vec3::z());
        let load = add_box(&mut world, crate_, 1e4, 0.5)?;
        run(&mut world, 100)?;
        Ok(vec![[world.velocity(load)?.x, 0.0, 2e-5]])
    });
}
