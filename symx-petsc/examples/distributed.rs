//! The twisted cube of the example `stretch`, spread over MPI ranks and solved by PETSc.

#[path = "../../examples/twisted_cube/mod.rs"]
mod twisted_cube;

use std::error::Error;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use serde_json::json;
use symx::mesh::{CellKind, Vtu};
use symx::{Callbacks, Newton};
use symx_petsc::Cluster;
use twisted_cube::input::{self, GRIP, Units};
use twisted_cube::{Body, TOLERANCE};

/// Stretches and twists a cube, or your own tet mesh, on all ranks of `mpirun`.
///
/// PETSc's options, such as `-pc_type hypre` or `-ksp_view`, may stand among the flags.
#[derive(Parser)]
struct Flags {
    /// The order of the tets [default: 1, or the file's own]
    #[arg(long, value_parser = clap::value_parser!(u8).range(1..=3))]
    order: Option<u8>,
    /// The cells along each side of the cube [default: 24, 10 or 6, by order]
    #[arg(long, conflicts_with = "mesh", value_parser = clap::value_parser!(u16).range(1..))]
    cells: Option<u16>,
    /// A tet mesh to use for the cube. It is held by the outer 5% at both ends of its longest axis
    #[arg(long, value_name = "FILE")]
    mesh: Option<PathBuf>,
    /// The folder for distributed.pvtu and its pieces
    #[arg(long, value_name = "DIR", default_value = "out/distributed")]
    out: PathBuf,
    /// Print the summary as one JSON object
    #[arg(long)]
    json: bool,
}

fn run(cluster: &Cluster, flags: &Flags) -> Result<(), Box<dyn Error>> {
    let (order, is_first) = (flags.order.map(usize::from), cluster.rank() == 0);
    let (piece, nodes, units, axis, grip) = match &flags.mesh {
        Some(path) => {
            let (whole, units, axis) = cluster.agree(input::read(path, order, is_first))?;
            (
                cluster.divide(&whole)?,
                whole.points().len(),
                units,
                axis,
                GRIP,
            )
        }
        None => {
            let order = order.unwrap_or(1);
            let cells = flags.cells.map_or(input::CELLS[order - 1], usize::from);
            let kind = [CellKind::Tet4, CellKind::Tet10, CellKind::Tet20][order - 1];
            let piece = cluster.cuboid(kind, [1.0; 3], [cells; 3])?;
            let nodes = piece.numbering.total();
            (piece, nodes, Units::CUBE, 2, 0.0)
        }
    };
    cluster.agree(input::create_folder(&flags.out))?;
    let mut body = Body::new(piece.mesh, axis, grip);
    // A node that several ranks have gets its penalty on one of them.
    body.held
        .retain(|node| piece.numbering.owned().binary_search(node).is_ok());

    let mut problem = body.statics();
    let newton = Newton::new().tolerance(TOLERANCE);
    let log = Callbacks::new().on_iteration(|_, step| match is_first {
        true => units.show(step),
        false => Ok(symx::Control::Continue),
    });
    let outcome = cluster.minimize_with(&newton, &mut problem, &mut body, &[&piece.numbering], log);
    let report = match &outcome {
        Ok(report) => report,
        Err(symx::Error::NotConverged(report)) => report,
        Err(error) => return Err(error.to_string().into()),
    };
    let file = flags.out.join("distributed.pvtu");
    let (positions, displacement) = (units.restore(&body.x), units.displacement(&body));
    let vtu = Vtu::new(&body.mesh).positions(&positions);
    cluster.write(&file, &vtu.point_vectors("displacement", &displacement))?;

    let summary = json!({
        "nodes": nodes,
        "elements": cluster.sum(body.mesh.cell_count() as f64)? as u64,
        "order": body.mesh.kind().order(),
        "rest_volume": cluster.sum(body.mesh.measure())? * units.length.powi(3),
        "energy": report.value * units.length.powi(3),
        "iterations": report.iterations,
        "linear_iterations": report.linear_iterations,
        "converged": report.reason.is_converged(),
        "seconds": report.time.as_secs_f64(),
        "simd": problem.simd().name(),
        "threads": rayon::current_num_threads(),
        "ranks": cluster.ranks(),
        "file": file.to_string_lossy(),
    });
    let mut out = std::io::stdout().lock();
    if is_first && flags.json {
        writeln!(out, "{summary}")?;
    } else if is_first {
        for (name, value) in summary.as_object().into_iter().flatten() {
            writeln!(out, "{name:18} {value}")?;
        }
    }
    outcome?;
    Ok(())
}

fn main() -> ExitCode {
    let cluster = match Cluster::start() {
        Ok(cluster) => cluster,
        Err(error) => {
            eprintln!("error: {error}");
            return ExitCode::FAILURE;
        }
    };
    // All ranks meet the same error, and one tells it.
    let is_first = cluster.rank() == 0;
    match Flags::try_parse_from(cluster.arguments()).map(|flags| run(&cluster, &flags)) {
        Ok(Ok(())) => ExitCode::SUCCESS,
        Ok(Err(error)) => {
            is_first.then(|| eprintln!("error: {error}"));
            ExitCode::FAILURE
        }
        Err(usage) => {
            is_first.then(|| usage.print());
            ExitCode::from(usage.exit_code() as u8)
        }
    }
}
