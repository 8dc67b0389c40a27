//! Pieces of cloth in a closed drum with three baffles.

use example_support::shapes::{self, Vec3};
use symx::contact::{Body, Cloth, Error, Motor, Settings, World};
use symx::nalgebra::Rotation3;

pub const STEPS: usize = 250;
pub const RADIUS: f64 = 0.35;
pub const DEPTH: f64 = 0.5;
const SIDES: usize = 36;
const PIECES: usize = 8;
const SIZE: f64 = 0.26;

/// Returns the world and the drum, its first body. Each piece has `resolution` cells each way.
pub fn build(resolution: usize) -> Result<(World, Body), Error> {
    let edge = SIZE / resolution.max(6) as f64;
    let settings = Settings::new(0.01, 0.15 * edge);
    let mut world = World::new(settings)?;

    let is_baffle = |turn: f64| ((turn * SIDES as f64).round() as usize).is_multiple_of(SIDES / 3);
    let wall = |turn| {
        if is_baffle(turn) {
            0.72 * RADIUS
        } else {
            RADIUS
        }
    };
    let drum = world.add_rigid(&shapes::can(Vec3::zeros(), wall, DEPTH, [SIDES, 4])?, 5.0)?;
    world.add_collider(world.surface(drum)?.friction(0.6))?;
    let hinge = world.add_hinge(Body::GROUND, drum, Vec3::zeros(), Vec3::y())?;
    world.set_motor(
        hinge,
        Motor::Speed {
            speed: 3.5,
            torque: 5.0,
        },
    )?;

    // The pieces lean like books on a shelf, each turned a little in its own plane.
    for piece in (0..PIECES).map(|piece| piece as f64) {
        let center = Vec3::new(
            0.04 * (2.4 * piece).cos(),
            0.042 * (piece - 3.5),
            0.04 * (2.4 * piece).sin(),
        );
        let pose = Rotation3::new(0.25 * Vec3::x()) * Rotation3::new(0.5 * piece * Vec3::y());
        let mesh = shapes::surface([resolution; 2], |u, v| {
            center + pose * Vec3::new(u - 0.5, 0.0, v - 0.5) * SIZE
        })?;
        let cloth = world.add_cloth(&mesh, Cloth::new(0.25, 50.0, 2e-6))?;
        world.add_collider(world.surface(cloth)?.friction(0.2).thickness(0.05 * edge))?;
    }
    Ok((world, drum))
}
