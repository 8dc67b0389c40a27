//! Stretches a block of rubber by half, twists it by 45°, and finds its static equilibrium.

mod twisted_cube;

use std::error::Error;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;
use serde_json::json;
use symx::mesh::Vtu;
use symx::picture::{Camera, Frame, Surface};
use symx::{Callbacks, Newton};
use twisted_cube::input::{self, GRIP, Units};
use twisted_cube::{Body, TOLERANCE};

/// Stretches and twists a cube, or your own tet mesh, and writes its equilibrium for ParaView.
#[derive(Parser)]
struct Flags {
    /// The order of the tets [default: 1, or the file's own]
    #[arg(long, value_parser = clap::value_parser!(u8).range(1..=3))]
    order: Option<u8>,
    /// The cells along each side of the cube [default: 24, 10 or 6, by order]
    #[arg(long, conflicts_with = "mesh", value_parser = clap::value_parser!(u8).range(1..=200))]
    cells: Option<u8>,
    /// A tet mesh to use for the cube. It is held by the outer 5% at both ends of its longest axis
    #[arg(long, value_name = "FILE")]
    mesh: Option<PathBuf>,
    /// The folder for stretch.vtu and stretch.png
    #[arg(long, value_name = "DIR", default_value = "out/stretch")]
    out: PathBuf,
    /// Print the summary as one JSON object
    #[arg(long)]
    json: bool,
}

fn write(body: &Body, units: Units, file: &Path) -> Result<(), Box<dyn Error>> {
    let displacement = units.displacement(body);
    Vtu::new(&body.mesh)
        .positions(&units.restore(&body.x))
        .point_vectors("displacement", &displacement)
        .write(file)?;
    let distance: Vec<_> = displacement
        .iter()
        .map(|d| d[0].hypot(d[1]).hypot(d[2]))
        .collect();
    let surface = Surface::new(&body.mesh)
        .positions(&body.x)
        .point_field(&distance);
    Camera::new().write_png(&Frame::new(&[surface.edges()])?, file.with_extension("png"))?;
    Ok(())
}

fn run(flags: &Flags) -> Result<(), Box<dyn Error>> {
    let order = flags.order.map(usize::from);
    let (mut body, units) = match &flags.mesh {
        Some(path) => {
            let (mesh, units, axis) = input::read(path, order, true)?;
            (Body::new(mesh, axis, GRIP), units)
        }
        None => {
            let order = order.unwrap_or(1);
            let cells = flags.cells.map_or(input::CELLS[order - 1], usize::from);
            (Body::cube(order, cells)?, Units::CUBE)
        }
    };
    input::create_folder(&flags.out)?;

    let mut problem = body.statics();
    let newton = Newton::new().tolerance(TOLERANCE);
    let log = Callbacks::new().on_iteration(|_, step| units.show(step));
    let outcome = newton.minimize_with(&mut problem, &mut body, log);
    let report = match &outcome {
        Ok(report) => report,
        Err(symx::Error::NotConverged(report)) => report,
        Err(error) => return Err(error.to_string().into()),
    };
    let file = flags.out.join("stretch.vtu");
    write(&body, units, &file)?;

    let summary = json!({
        "nodes": body.x.len(),
        "elements": body.mesh.cell_count(),
        "order": body.mesh.kind().order(),
        "rest_volume": body.mesh.measure() * units.length.powi(3),
        "energy": report.value * units.length.powi(3),
        "iterations": report.iterations,
        "linear_iterations": report.linear_iterations,
        "converged": report.reason.is_converged(),
        "seconds": report.time.as_secs_f64(),
        "simd": problem.simd().name(),
        "threads": rayon::current_num_threads(),
        "file": file.to_string_lossy(),
        "picture": file.with_extension("png").to_string_lossy(),
    });
    let mut out = std::io::stdout().lock();
    if flags.json {
        writeln!(out, "{summary}")?;
    } else {
        for (name, value) in summary.as_object().into_iter().flatten() {
            writeln!(out, "{name:18} {value}")?;
        }
    }
    outcome?;
    Ok(())
}

fn main() -> ExitCode {
    run(&Flags::parse()).map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
