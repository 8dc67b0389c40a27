//! Small scenes at default settings, whose answers are in every mechanics textbook.

use crate::oracle::Vec3 as V;
use symx::contact::{Body, Cloth, Collider, Error, Motor, Settings, Solid, World};
use symx::mesh::{CellKind, Mesh};
use symx::nalgebra::Rotation3;

/// What was measured, what is right, and how far the two may differ.
pub type Outcome = Result<Vec<[f64; 3]>, Error>;
pub const G: f64 = 9.81;

#[track_caller]
pub fn check(scene: impl FnOnce() -> Outcome) {
    let rows = scene().unwrap();
    let holds = |[found, right, slack]: &[f64; 3]| (found - right).abs() <= *slack;
    assert!(
        !rows.is_empty() && rows.iter().all(holds),
        "[found, right, slack]: {rows:?}"
    );
}

/// A box, turned about y and then put with its centre at `centre`.
pub fn block(size: [f64; 3], turn: f64, centre: V) -> Mesh {
    let mut mesh = Mesh::cuboid(CellKind::Tet4, size, [1; 3]).unwrap();
    for p in mesh.points_mut() {
        *p = (Rotation3::new(turn * V::y()) * (V::from(*p) - V::from(size) / 2.0) + centre).into();
    }
    mesh
}

pub fn on_floor(settings: Settings, friction: f64) -> Result<World, Error> {
    let mut world = World::new(settings)?;
    world.add_collider(Collider::plane([0.0; 3], V::z()).friction(friction))?;
    Ok(world)
}

pub fn add_box(world: &mut World, mesh: Mesh, mass: f64, friction: f64) -> Result<Body, Error> {
    let body = world.add_rigid(&mesh, mass)?;
    world.add_collider(world.surface(body)?.friction(friction))?;
    Ok(body)
}

pub fn run(world: &mut World, steps: usize) -> Result<(), Error> {
    (0..steps).try_for_each(|_| world.step().map(drop))
}

#[test]
fn falls_at_a_short_step() {
    check(|| {
        let mut world = World::new(Settings::new(1e-4, 1e-3))?;
        let body = world.add_rigid(&block([0.1; 3], 0.0, V::zeros()), 1.0)?;
        run(&mut world, 500)?;
        Ok(vec![[world.velocity(body)?.z, -0.05 * G, 1e-3]])
    });
}

#[test]
fn coasts_slowly() {
    check(|| {
        let mut settings = Settings::new(0.01, 1e-3);
        settings.gravity = [0.0; 3];
        let mut world = World::new(settings)?;
        let body = world.add_rigid(&block([0.1; 3], 0.0, V::zeros()), 1.0)?;
        world.set_velocity(body, [5e-4, 0.0, 0.0])?;
        run(&mut world, 100)?;
        Ok(vec![[world.velocity(body)?.x, 5e-4, 1e-6]])
    });
}

#[test]
fn slides_past_the_friction_angle() {
    check(|| {
        let slide = |slope: f64| {
            let (mut settings, (sin, cos)) = (Settings::new(0.01, 1e-3), slope.atan().sin_cos());
            settings.gravity = [G * sin, 0.0, -G * cos];
            let mut world = on_floor(settings, 0.2)?;
            let body = add_box(
                &mut world,
                block([0.2, 0.2, 0.05], 0.0, 0.0259 * V::z()),
                1.0,
                0.2,
            )?;
            run(&mut world, 100)?;
            Ok([world.velocity(body)?.x, G * (sin - 0.2 * cos), 0.05])
        };
        [0.24, 0.44].into_iter().map(slide).collect()
    });
}

/// Friction takes at most μ times the normal impulse.
#[test]
fn skids_on_landing() {
    check(|| {
        let mut world = on_floor(Settings::new(0.01, 1e-3), 0.5)?;
        let body = add_box(
            &mut world,
            block([0.4, 0.4, 0.02], 0.0, 0.21 * V::z()),
            1.0,
            0.5,
        )?;
        world.set_velocity(body, [4.0, 0.0, -3.0])?;
        run(&mut world, 15)?;
        let v = world.velocity(body)?;
        Ok(vec![[v.x, 4.0 - 0.5 * (v.z + 3.0 + G * world.time()), 0.1]])
    });
}

/// A 1 cm cube on an edge, 11° off balance, lies flat within a tenth of a second: rigid, and of steel.
#[test]
fn a_die_topples() {
    check(|| {
        let topple = |rigid: bool| {
            let mut world = on_floor(Settings::new(0.01, 5e-5), 0.5)?;
            let mesh = block(
                [0.01; 3],
                0.6,
                (0.005 * (0.6f64.sin() + 0.6f64.cos()) + 5e-5) * V::z(),
            );
            let body = if rigid {
                world.add_rigid(&mesh, 1e-3)
            } else {
                world.add_solid(&mesh, Solid::new(7800.0, 2e11, 0.3))
            }?;
            world.add_collider(world.surface(body)?.friction(0.5))?;
            run(&mut world, 50)?;
            Ok([
                world.mesh(body)?.points().iter().map(|p| p[2] / 8.0).sum(),
                0.005,
                1e-4,
            ])
        };
        [true, false].into_iter().map(topple).collect()
    });
}

#[test]
fn a_motor_turns_a_wheel_of_any_size() {
    check(|| {
        let turn = |size: f64| {
            let (mut world, mass) = (World::new(Settings::new(0.01, 1e-3))?, 1e3 * size.powi(3));
            let body = world.add_rigid(&block([size; 3], 0.0, V::zeros()), mass)?;
            let hinge = world.add_hinge(Body::GROUND, body, [0.0; 3], V::z())?;
            world.set_motor(
                hinge,
                Motor::Speed {
                    speed: 10.0,
                    torque: 1e3 * mass * size * size / 6.0,
                },
            )?;
            run(&mut world, 50)?;
            let before = world.point(body, size * V::x())?;
            run(&mut world, 1)?;
            Ok([
                before.angle(&world.point(body, size * V::x())?) / 0.01,
                10.0,
                0.2,
            ])
        };
        [0.2, 0.05, 0.005].into_iter().map(turn).collect()
    });
}

#[test]
fn distant_crates_do_not_brake_a_puck() {
    check(|| {
        let (mut world, centre) = (on_floor(Settings::new(0.01, 1e-3), 0.3)?, 0.026 * V::z());
        let puck = add_box(&mut world, block([0.2, 0.2, 0.05], 0.0, centre), 0.01, 0.3)?;
        for x in [-3.0, -5.0] {
            add_box(
                &mut world,
                block([1.0; 3], 0.0, V::new(x, 0.0, 0.501)),
                1e3,
                0.3,
            )?;
        }
        run(&mut world, 50)?;
        world.set_velocity(puck, V::x())?;
        run(&mut world, 60)?;
        Ok(vec![[world.point(puck, centre)?.x, 1.0 / (0.6 * G), 0.012]])
    });
}

#[test]
fn a_pendulum_of_any_mass_swings() {
    check(|| {
        let swing = |mass: f64| {
            let mut settings = Settings::new(0.01, 1e-3);
            settings.second_order = true;
            let (mut world, centre) = (
                World::new(settings)?,
                0.5 * V::new(0.5f64.sin(), 0.0, -0.5f64.cos()),
            );
            let body = world.add_rigid(&block([0.05, 0.05, 1.0], -0.5, centre), mass)?;
            world.add_hinge(Body::GROUND, body, [0.0; 3], V::y())?;
            run(&mut world, 83)?;
            let p = world.point(body, centre)?;
            Ok([p.x.atan2(-p.z), -0.5, 0.02])
        };
        [1.0, 1e-6, 1e6].into_iter().map(swing).collect()
    });
}

/// The highest rebound of 41 drops, over the height of the drop, is between 0 and 1.
#[test]
fn a_bounce_gains_no_energy() {
    check(|| {
        let mut most = 0.0f64;
        for height in (0..41).map(|k| 0.9 + 0.005 * f64::from(k)) {
            let mut settings = Settings::new(2e-3, 1e-3);
            settings.second_order = true;
            let (mut world, centre) = (on_floor(settings, 0.0)?, (0.05 + height) * V::z());
            let body = add_box(&mut world, block([0.1; 3], 0.0, centre), 1.0, 0.0)?;
            run(&mut world, 250)?;
            for _ in 0..350 {
                run(&mut world, 1)?;
                most = most.max((world.point(body, centre)?.z - 0.05) / height);
            }
        }
        Ok(vec![[most, 0.5, 0.51]])
    });
}

/// A box 1 µm above the floor rises by no more than the reach, and slides by Coulomb's law.
#[test]
fn a_close_start_is_calm() {
    check(|| {
        let mut figures = Vec::new();
        for (step, speed) in [(1e-3, 0.0), (1e-2, 2.0)] {
            let (mut world, centre) = (
                on_floor(Settings::new(step, 1e-3), 0.5)?,
                (0.05 + 1e-6) * V::z(),
            );
            let body = add_box(&mut world, block([0.1; 3], 0.0, centre), 1.0, 0.5)?;
            world.set_velocity(body, speed * V::x())?;
            let mut rise = 0.0f64;
            while world.time() < 0.1999 {
                run(&mut world, 1)?;
                rise = rise.max(world.point(body, centre)?.z - centre.z);
            }
            figures.extend([
                [rise, 0.0, 2e-3],
                [world.velocity(body)?.x, (speed - 0.1 * G).max(0.0), 0.1],
            ]);
        }
        Ok(figures)
    });
}

/// The ball is smaller than a triangle. It must stop the cloth's middle, as a meshed ball would.
#[test]
fn cloth_meets_a_small_ball() {
    check(|| {
        let mut world = World::new(Settings::new(0.01, 2e-3))?;
        let cloth = world.add_cloth(
            &Mesh::sheet(CellKind::Tri3, [1.1, 1.1], [11, 11]).unwrap(),
            Cloth::new(0.2, 100.0, 1e-5),
        )?;
        world.add_collider(world.surface(cloth)?.friction(0.5))?;
        world.add_collider(Collider::sphere([0.55, 0.55, -0.04], 0.03).friction(0.5))?;
        run(&mut world, 30)?;
        Ok(vec![[world.mesh(cloth)?.bounds()[1][2], -0.02, 0.05]])
    });
}
