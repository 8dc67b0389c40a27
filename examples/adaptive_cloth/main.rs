//! Draping cloth whose mesh, DoFs and sparsity change as it goes.

mod quadtree;
mod scene;

use clap::Parser;
use example_support::{Flags, Part, Result, Run, exit};
use scene::{Cloth, TIME_STEP};
use symx::picture::Camera;

/// Drapes cloth over a ball, and refines it with a quadtree where its normals diverge.
/// The resolution is the number of cells along a side at the start.
#[derive(Parser)]
struct Arguments {
    #[command(flatten)]
    flags: Flags,
}

fn run(Arguments { flags }: &Arguments) -> Result {
    let steps = flags.steps.unwrap_or(50);
    let (mut cloth, mut problem) = (
        Cloth::new(flags.resolution.unwrap_or(16))?,
        Cloth::problem(),
    );
    let mut run = Run::start(
        "adaptive_cloth",
        flags,
        steps,
        Camera::new().side([0.35, -1.0, 0.5]),
    )?;
    run.note("first_dofs", 3 * cloth.x.len());
    for step in 0..=steps {
        if step > 0 {
            cloth.refine()?;
            run.step(3 * cloth.x.len(), cloth.step(&mut problem))?;
        }
        let levels: Vec<_> = cloth
            .mesh
            .cell_measures()
            .iter()
            .map(|area| -area.log2())
            .collect();
        let part = Part::new(&cloth.mesh, &cloth.x).cell_field("refinement", &levels);
        run.frame(step as f64 * TIME_STEP, [part.look(|s| s.edges())])?;
    }
    run.note("mass", cloth.masses.iter().sum::<f64>());
    run.finish()
}

fn main() -> std::process::ExitCode {
    exit(run(&Arguments::parse()))
}
