//! A rubber beam, clamped at one end, sags under its own weight.

use std::error::Error;
use std::process::ExitCode;

use symx::mesh::{CellKind, Mesh, Vtu};
use symx::prelude::*;

/// In kg/m³.
const DENSITY: f64 = 1000.0;
/// Young's modulus, in Pa.
const YOUNG: f64 = 1e7;
const FILE: &str = "out/quickstart/beam.vtu";

energy! {
    use symx::models::elements::tet4;
    use symx::models::materials::{lame, neo_hookean};

    /// The strain energy of one tetrahedron, whose corners have moved from `rest` to `x`.
    fn elasticity(#[dof] x: [Vec3; 4], rest: [Vec3; 4], young: Scalar) -> Scalar {
        let (mu, lambda) = lame(young, 0.4);
        tet4(x, rest, |f| neo_hookean(f, mu, lambda))
    }

    /// The potential energy of one node under gravity.
    fn gravity(#[dof] x: Vec3, mass: Scalar) -> Scalar {
        9.81 * mass * x.z
    }
}

struct Beam {
    x: Vec<[f64; 3]>,
    rest: Vec<[f64; 3]>,
    tets: Vec<[u32; 4]>,
    masses: Vec<f64>,
    /// The nodes at the wall.
    clamped: Vec<u32>,
}

impl Beam {
    fn new(mesh: &Mesh) -> Result<Self, symx::mesh::Error> {
        let (rest, volumes) = (mesh.points(), mesh.point_measures());
        let nodes = 0..rest.len() as u32;
        Ok(Self {
            x: rest.to_vec(),
            rest: rest.to_vec(),
            tets: mesh.cells()?.to_vec(),
            masses: volumes.iter().map(|volume| DENSITY * volume).collect(),
            clamped: nodes.filter(|&i| rest[i as usize][0] == 0.0).collect(),
        })
    }
}

/// Says which array holds the unknowns, and where each energy finds its parameters.
fn problem() -> Problem<Beam> {
    let mut problem = Problem::<Beam>::new();
    let x = problem.add_dofs(|s| &s.x, |s| &mut s.x);
    problem.add(elasticity::Energy, move |s| elasticity::Inputs {
        x: x.at(&s.tets),
        rest: at(&s.rest, &s.tets),
        young: all(YOUNG),
    });
    problem.add(gravity::Energy, move |s| gravity::Inputs {
        x: x.each(),
        mass: each(&s.masses),
    });
    problem.hold(x, |s| &s.clamped);
    problem
}

fn run() -> Result<(), Box<dyn Error>> {
    let mesh = Mesh::cuboid(CellKind::Tet4, [1.0, 0.1, 0.1], [60, 6, 6])?;
    let mut beam = Beam::new(&mesh)?;
    let report = Newton::new().minimize(&mut problem(), &mut beam)?;

    let lowest = beam.x.iter().map(|x| x[2]).fold(0.0, f64::min);
    println!(
        "{} tetrahedra came to rest in {} Newton iterations and {:.2} s.",
        mesh.cell_count(),
        report.iterations,
        report.time.as_secs_f64()
    );
    println!("The tip sags by {:.1} cm.", -100.0 * lowest);
    Vtu::new(&mesh).positions(&beam.x).write(FILE)?;
    println!("Open {FILE} in ParaView.");
    Ok(())
}

fn main() -> ExitCode {
    let Err(error) = run() else {
        return ExitCode::SUCCESS;
    };
    eprintln!("error: {error}");
    ExitCode::FAILURE
}
