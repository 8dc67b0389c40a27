//! A car with sprung, steered wheels and soft tyres settles, drives off and turns left.

mod scene;

use clap::Parser;
use example_support::{Flags, Playback, Result, exit};
use symx::mesh::{CellKind, Mesh};
use symx::picture::Camera;

/// Drives a car with soft tyres.
#[derive(Parser)]
struct Arguments {
    #[command(flatten)]
    flags: Flags,
}

fn run(Arguments { flags }: &Arguments) -> Result {
    let (mut world, car) = scene::build(flags.resolution.unwrap_or(8))?;
    // Separate slabs, so that the motion shows.
    let (mut corners, mut slabs) = (Vec::new(), Vec::new());
    for slab in 0..56 {
        let [x, y] = [slab % 8, slab / 8].map(|i| 2.0 * f64::from(i) - 4.0);
        corners.extend(
            [[0.0, 0.0], [1.96, 0.0], [1.96, 1.96], [0.0, 1.96]].map(|[u, v]| [x + u, y + v, 0.0]),
        );
        slabs.push([0, 1, 2, 3].map(|k| 4 * slab + k));
    }
    let playback = Playback {
        name: "car",
        steps: scene::STEPS,
        camera: Camera::new(),
        backdrop: Some(Mesh::new(CellKind::Quad4, corners, &slabs)?),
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
    exit(run(&Arguments::parse()))
}
