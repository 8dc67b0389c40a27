//! A cloth held at two ends, which turn in opposite senses.

use example_support::shapes::{self, Vec3};
use symx::contact::{Body, Cloth, Error, Settings, World};
use symx::nalgebra::Isometry3;

pub const STEPS: usize = 120;
const WIDTH: f64 = 0.6;
/// Each end turns at this rate, in rad/s.
const SPIN: f64 = std::f64::consts::FRAC_PI_2;

/// Returns the world and the cloth, which is a metre long and has `resolution` cells each way.
pub fn build(resolution: usize) -> Result<(World, Body), Error> {
    let edge = WIDTH / resolution as f64;
    let mut settings = Settings::new(1.0 / 30.0, 0.15 * edge);
    settings.gravity = [0.0; 3];
    let mut world = World::new(settings)?;

    let mesh = shapes::surface([resolution; 2], |u, v| {
        Vec3::new(WIDTH * (u - 0.5), v - 0.5, 0.0)
    })?;
    let cloth = world.add_cloth(&mesh, Cloth::new(0.2, 100.0, 1e-5))?;
    world.add_collider(world.surface(cloth)?.thickness(0.05 * edge))?;
    for side in [-1.0, 1.0] {
        // The ends give way a little, as the twist takes up length.
        let path = move |time: f64| {
            let (turn, approach) = (SPIN * time, 0.1 * (0.3 * time).tanh());
            Isometry3::new(-side * approach * Vec3::y(), side * turn * Vec3::y())
        };
        world.drive_points(cloth, |[_, y, _]| y == 0.5 * side, path)?;
    }
    Ok((world, cloth))
}
