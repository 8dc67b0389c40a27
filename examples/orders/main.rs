//! A twisted beam of linear, quadratic and cubic tets, and of trilinear hexahedra.

mod scene;

use clap::Parser;
use example_support::{Flags, Part, Result, Run, exit};
use scene::{Body, KINDS};
use symx::Newton;
use symx::mesh::Mesh;
use symx::picture::Camera;

const LENGTH: f64 = 3.0;
const STRETCH: f64 = 1.3;
const TWIST: f64 = std::f64::consts::PI;

/// Stretches and twists beams of tet4, tet10, tet20 and hex8 cells, shown from left to right.
/// The resolution is the number of cells across a beam.
#[derive(Parser)]
struct Arguments {
    #[command(flatten)]
    flags: Flags,
}

/// Takes the top through one of `steps` equal parts of its way, and every section in proportion.
fn twist(beam: &mut Body, steps: usize) {
    for (p, rest) in beam.x.iter_mut().zip(beam.mesh.points()) {
        let share = rest[2] / steps as f64;
        let ((sin, cos), x, y) = ((share * TWIST / LENGTH).sin_cos(), p[0] - 0.5, p[1] - 0.5);
        *p = [
            0.5 + cos * x - sin * y,
            0.5 + sin * x + cos * y,
            p[2] + share * (STRETCH - 1.0),
        ];
    }
}

fn run(Arguments { flags }: &Arguments) -> Result {
    let (cells, steps) = (flags.resolution.unwrap_or(3), flags.steps.unwrap_or(12));
    let mut beams = Vec::new();
    for kind in KINDS {
        let mesh = Mesh::cuboid(kind, [1.0, 1.0, LENGTH], [cells, cells, 3 * cells])?;
        let beam = Body::new(mesh, |[_, _, z]| z == 0.0 || z == LENGTH);
        beams.push((beam.problem(), beam));
    }
    let newton = Newton::new();
    let camera = Camera::new().size(1200, 780).side([0.15, -1.0, 0.25]);
    let mut run = Run::start("orders", flags, steps * beams.len(), camera)?;
    for step in 0..=steps {
        let mut shown = Vec::new();
        for (problem, beam) in &mut beams {
            if step > 0 {
                twist(beam, steps);
                run.step(3 * beam.x.len(), newton.minimize(problem, beam))?;
                run.note(
                    &format!("energy_{}", beam.mesh.kind()),
                    problem.value(beam)?,
                );
            }
            let beside: Vec<_> = beam
                .x
                .iter()
                .map(|&[x, y, z]| [x + 1.7 * shown.len() as f64, y, z])
                .collect();
            shown.push((&beam.mesh, beside));
        }
        run.frame(
            step as f64 / steps as f64,
            shown
                .iter()
                .map(|(mesh, x)| Part::new(mesh, x).look(|s| s.edges())),
        )?;
    }
    run.finish()
}

fn main() -> std::process::ExitCode {
    exit(run(&Arguments::parse()))
}
