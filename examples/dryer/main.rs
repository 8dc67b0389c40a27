//! Eight pieces of cloth tumble in a drum that a motor turns on its hinge.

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

/// Tumbles cloth in a rigid drum.
#[derive(Parser)]
struct Arguments {
    #[command(flatten)]
    flags: support::Flags,
}

fn run(Arguments { flags }: &Arguments) -> support::Result {
    let (mut world, drum) = scene::build(flags.resolution.unwrap_or(10))?;
    let playback = Playback {
        name: "dryer",
        steps: scene::STEPS,
        camera: Camera::new().look_at([0.45, -2.0, 0.35], [0.0; 3]),
        backdrop: None,
    };
    playback.run(
        flags,
        &mut world,
        |_| Ok(()),
        |b, s| {
            if b == drum {
                s.color([170; 3]).opacity(0.25)
            } else {
                s
            }
        },
    )
}

fn main() -> std::process::ExitCode {
    support::exit(run(&Arguments::parse()))
}
