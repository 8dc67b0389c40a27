//! The two ends of a cloth turn against each other until it is wrapped round itself.

mod scene;

use clap::Parser;
use example_support::{Flags, Playback, Result, exit};
use symx::picture::Camera;

/// Twists a cloth into self-contact.
#[derive(Parser)]
struct Arguments {
    #[command(flatten)]
    flags: Flags,
}

fn run(Arguments { flags }: &Arguments) -> Result {
    let (mut world, _) = scene::build(flags.resolution.unwrap_or(40))?;
    let playback = Playback {
        name: "twist_cloth",
        steps: scene::STEPS,
        camera: Camera::new().look_at([2.2, -0.5, 1.1], [0.0; 3]),
        backdrop: None,
    };
    playback.run(
        flags,
        &mut world,
        |_| Ok(()),
        |_, s| s.back_color([235, 170, 60]),
    )
}

fn main() -> std::process::ExitCode {
    exit(run(&Arguments::parse()))
}
