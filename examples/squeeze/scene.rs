//! A soft body on a floor, between two driven cylinders.

use example_support::shapes::{self, Vec3};
use symx::contact::{Body, Collider, Error, Settings, Solid, World};
use symx::mesh::Mesh;
use symx::nalgebra::Isometry3;

pub const STEPS: usize = 100;
pub const RADIUS: f64 = 0.18;
const REACH: f64 = 0.002;

/// A point on the axis of the cylinder on one `side`, ±1. It closes in for a second, then rises.
pub fn axis(side: f64, time: f64) -> Vec3 {
    let ease = |t: f64| 0.5 - 0.5 * (std::f64::consts::PI * t.clamp(0.0, 1.0)).cos();
    Vec3::new(
        side * (0.7 - 0.36 * ease(time)),
        0.0,
        0.42 + 0.4 * ease(time - 1.0),
    )
}

/// Scales the mesh to a metre and stands it on the floor. Returns the world and the soft body.
pub fn build(mut mesh: Mesh) -> Result<(World, Body), Error> {
    let [low, high] = mesh.bounds().map(Vec3::from);
    let foot = Vec3::new(0.5 * (low.x + high.x), 0.5 * (low.y + high.y), low.z);
    for point in mesh.points_mut() {
        *point = ((Vec3::from(*point) - foot) / (high - low).max() + REACH * Vec3::z()).into();
    }

    let settings = Settings::new(0.02, REACH);
    let mut world = World::new(settings)?;
    let body = world.add_solid(&mesh, Solid::new(200.0, 5e4, 0.4))?;
    world.add_collider(world.surface(body)?.friction(0.5))?;
    world.add_collider(Collider::plane(Vec3::zeros(), Vec3::z()).friction(0.5))?;

    for side in [-1.0, 1.0] {
        let start = axis(side, 0.0);
        let cylinder = world.add_rigid(&shapes::can(start, |_| RADIUS, 1.6, [48, 1])?, 10.0)?;
        world.drive(cylinder, move |time| {
            Isometry3::new(axis(side, time) - start, Vec3::zeros())
        })?;
        let field = Collider::cylinder(start, Vec3::y(), RADIUS);
        world.add_collider(field.on(world.frame(cylinder)?).friction(1.0))?;
    }
    Ok((world, body))
}
