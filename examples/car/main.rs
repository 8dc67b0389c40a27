//! A car with sprung, steered wheels and soft tyres settles, drives off and turns left.

#[path = "../support/playback.rs"]
mod playback;
mod scene;
#[path = "../support/shapes.rs"]
mod shapes;
#[path = "../support/mod.rs"]
mod support;

use clap::Parser;
use playback::Playback;
use symx::picture::Camera;

/// Drives a car with soft tyres.
#[derive(Parser)]
struct Arguments {
    #[command(flatten)]
    flags: support::Flags,
}

fn run(Arguments { flags }: &Arguments) -> support::Result {
    let (mut world, car) = scene::build(flags.resolution.unwrap_or(6))?;
    // Separate slabs, so that the motion shows.
    let slab = |i: i32| {
        let corner = shapes::Vec3::new(f64::from(i % 8 - 2), f64::from(i / 8 - 2), 0.0) * 2.0;
        shapes::surface([1, 1], move |u, v| {
            corner + shapes::Vec3::new(u, v, 0.0) * 1.96
        })
    };
    let playback = Playback {
        name: "car",
        steps: scene::STEPS,
        camera: Camera::new(),
        backdrop: (0..56).map(slab).collect::<Result<_, _>>()?,
    };
    playback.run(
        flags,
        &mut world,
        |world| Ok(car.drive(world)?),
        |body, surface| {
            let is_tyre = car.wheels.iter().any(|wheel| wheel.tyre == body);
            if body == car.chassis {
                surface.color([200, 50, 40])
            } else if is_tyre {
                surface.color([70; 3]).edges()
            } else {
                surface.color([190; 3])
            }
        },
    )
}

fn main() -> std::process::ExitCode {
    support::exit(run(&Arguments::parse()))
}
