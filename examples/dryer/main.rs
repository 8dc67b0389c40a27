//! Eight pieces of cloth tumble in a drum that a motor turns on its hinge.

mod scene;

use clap::Parser;
use example_support::{Flags, Playback, Result, exit};
use symx::picture::Camera;

/// Tumbles cloth in a rigid drum.
#[derive(Parser)]
struct Arguments {
    #[command(flatten)]
    flags: Flags,
}

fn run(Arguments { flags }: &Arguments) -> Result {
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
    exit(run(&Arguments::parse()))
}
