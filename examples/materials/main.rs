//! Five materials on a stretched cube.

mod scene;

use clap::Parser;
use example_support::{Flags, Part, Result, Run, exit};
use scene::{Cube, Material};
use symx::picture::Camera;

const FINAL_LENGTH: f64 = 1.8;

/// Stretches cubes of ARAP, fixed corotated, St. Venant-Kirchhoff, Neo-Hookean and Stable
/// Neo-Hookean material, shown from left to right and coloured by their change of volume.
/// The resolution is the number of cells along an edge.
#[derive(Parser)]
struct Arguments {
    #[command(flatten)]
    flags: Flags,
}

fn run(Arguments { flags }: &Arguments) -> Result {
    let (cells, steps) = (flags.resolution.unwrap_or(18), flags.steps.unwrap_or(10));
    let mut cubes = Vec::new();
    for material in Material::ALL {
        cubes.push((material, Cube::new(cells)?, Cube::problem(material, true)));
    }
    let camera = Camera::new().size(1400, 520).side([0.12, -1.0, 0.22]);
    let mut run = Run::start("materials", flags, steps * cubes.len(), camera)?;
    for step in 0..=steps {
        let progress = step as f64 / steps as f64;
        let mut shown = Vec::new();
        for (material, cube, problem) in &mut cubes {
            if step > 0 {
                run.step(
                    3 * cube.x.len(),
                    cube.pull(problem, 1.0 + progress * (FINAL_LENGTH - 1.0)),
                )?;
                run.note(&format!("tension_{material:?}"), cube.tension(problem)?);
            }
            let beside: Vec<_> = cube
                .x
                .iter()
                .map(|&[x, y, z]| [x + 1.35 * shown.len() as f64, y, z])
                .collect();
            let volume: Vec<_> = cube.deformations().map(|f| f.determinant()).collect();
            shown.push((&cube.mesh, beside, volume));
        }
        run.frame(
            progress,
            shown
                .iter()
                .map(|(mesh, x, volume)| Part::new(mesh, x).cell_field("volume ratio", volume)),
        )?;
    }
    run.finish()
}

fn main() -> std::process::ExitCode {
    exit(run(&Arguments::parse()))
}
