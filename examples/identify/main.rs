//! Recovering a material from an observed shape.

mod scene;

use clap::Parser;
use example_support::{Flags, Part, Result, Run, exit};
use scene::{Search, TRUTH};
use symx::nalgebra::Vector3;
use symx::picture::Camera;

/// Recovers Young's modulus and Poisson's ratio from the shape of a sagging beam, which is coloured
/// by its distance from that shape. The resolution is the number of cells across the beam, and the
/// steps are the most that the search may take.
#[derive(Parser)]
struct Arguments {
    #[command(flatten)]
    flags: Flags,
}

fn run(Arguments { flags }: &Arguments) -> Result {
    let steps = flags.steps.unwrap_or(60);
    let mut run = Run::start("identify", flags, steps, Camera::new())?;
    let mut search = Search::new(flags.resolution.unwrap_or(10))?;
    let mut settled = false;
    for step in 0..=steps {
        if step > 0 {
            settled = search.improve()?;
            let last = search.solves.pop().ok_or("the step made no solve");
            run.step(3 * search.beam.x.len(), last)?;
        }
        search
            .solves
            .drain(..)
            .for_each(|solve| run.add_solve(&solve));
        let pairs = search.beam.x.iter().zip(&search.observed);
        let misfit: Vec<_> = pairs
            .map(|(&x, &y)| (Vector3::from(x) - Vector3::from(y)).norm())
            .collect();
        let beam = Part::new(&search.beam.mesh, &search.beam.x).point_field("misfit", &misfit);
        run.frame(step as f64, [beam])?;
        if settled {
            break;
        }
    }
    let found = search.beam.material;
    run.note("young", found.young);
    run.note("poisson", found.poisson);
    run.note("young_error", (found.young / TRUTH.young - 1.0).abs());
    run.note("poisson_error", (found.poisson / TRUTH.poisson - 1.0).abs());
    run.note("loss", search.loss);
    run.note("search_settled", settled);
    run.finish()
}

fn main() -> std::process::ExitCode {
    exit(run(&Arguments::parse()))
}
