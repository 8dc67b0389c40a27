//! A rigid chassis on four wheels. Each has a sprung carrier, a hinged rim and a soft tyre.

use example_support::shapes::{self, Vec3};
use symx::contact::{Body, Collider, Error, Hinge, Lock, Motor, Settings, Solid, World};

pub const STEPS: usize = 450;
/// The car stands with its brakes on until this time.
pub const START: f64 = 1.0;
const RIM: f64 = 0.22;
const TYRE: f64 = 0.36;
const REACH: f64 = 0.003;

pub struct Wheel {
    pub tyre: Body,
    front: bool,
    steering: Lock,
    axle: Hinge,
}

pub struct Car {
    pub chassis: Body,
    pub wheels: Vec<Wheel>,
}

/// The car faces +x. Each tyre has five times `resolution` cells round it.
pub fn build(resolution: usize) -> Result<(World, Car), Error> {
    let mut settings = Settings::new(0.01, REACH);
    settings.second_order = true;
    let mut world = World::new(settings)?;
    world.add_collider(Collider::plane(Vec3::zeros(), Vec3::z()).friction(1.0))?;

    // A box whose top rises to a cabin.
    let roof = [0.3, 0.42, 0.8, 0.82, 0.8, 0.45, 0.38, 0.25];
    let hull = shapes::volume([7, 1, 1], |p| {
        let top = roof[(7.0 * p.x).round() as usize];
        Vec3::new(3.6 * (p.x - 0.5), 1.3 * (p.y - 0.5), 0.35 + top * p.z)
    })?;
    let chassis = world.add_rigid(&hull, 800.0)?;

    let mut wheels = Vec::new();
    let cells = [
        5 * resolution.max(2),
        resolution.div_ceil(2),
        resolution.div_ceil(4),
    ];
    for [x, y] in [[1.2, 0.8], [1.2, -0.8], [-1.2, 0.8], [-1.2, -0.8]] {
        let hub = Vec3::new(x, y, TYRE + REACH);
        let carrier = world.add_rigid(&shapes::block(hub, [0.2; 3], 1)?, 20.0)?;
        world.add_slider(chassis, carrier, hub, Vec3::z())?;
        world.add_spring(chassis, carrier, [hub + 0.4 * Vec3::z(), hub], 5e4, 5e3)?;
        let steering = world.add_lock(chassis, carrier, Vec3::x())?;

        let rim = world.add_rigid(&shapes::can(hub, |_| RIM, 0.22, [cells[0], 1])?, 15.0)?;
        let axle = world.add_hinge(carrier, rim, hub, Vec3::y())?;

        let tyre = world.add_solid(
            &shapes::ring(hub, [RIM, TYRE], 0.24, cells)?,
            Solid::new(250.0, 6e5, 0.3),
        )?;
        world.attach(tyre, rim, |p| {
            (Vec3::from(p) - hub).xz().norm() < 1.001 * RIM
        })?;
        world.add_collider(world.surface(tyre)?.friction(1.0).self_contact(false))?;
        wheels.push(Wheel {
            tyre,
            front: x > 0.0,
            steering,
            axle,
        });
    }
    Ok((world, Car { chassis, wheels }))
}

impl Car {
    /// The driver: brakes, then accelerates with the rear wheels and steers left.
    pub fn drive(&self, world: &mut World) -> Result<(), Error> {
        let time = world.time() - START;
        let angle = 0.45 * (time - 1.0).clamp(0.0, 1.0);
        for wheel in &self.wheels {
            let motor = if time < 0.0 {
                Motor::Speed {
                    speed: 0.0,
                    torque: 500.0,
                }
            } else if wheel.front {
                Motor::Torque(0.0)
            } else {
                Motor::Speed {
                    speed: 12.0,
                    torque: 500.0,
                }
            };
            world.set_motor(wheel.axle, motor)?;
            if wheel.front {
                world.aim(wheel.steering, [angle.cos(), angle.sin(), 0.0])?;
            }
        }
        Ok(())
    }
}
