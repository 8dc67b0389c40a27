//! The example `distributed`, against energies from implementations that share no code with symx.

use crate::launch::{mpirun, text};
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Output;
use symx::mesh::{CellKind, Mesh, Vtu};

const SMALL: f64 = -137922.303568;

fn folder(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(name)
}

fn run(ranks: usize, is_tcp: bool, out: &Path, flags: &[&str]) -> Output {
    let program = std::env::current_exe()
        .unwrap()
        .with_file_name("../examples/distributed");
    assert!(
        program.exists(),
        "`cargo test` builds the example only if no target is named"
    );
    let flags = [&["--json", "--out", out.to_str().unwrap()], flags].concat();
    mpirun(ranks, is_tcp, &program, &flags)
}

#[track_caller]
fn assert_reaches(output: &Output, ranks: usize, energy: f64) -> Value {
    assert!(output.status.success(), "{}", text(output));
    let summary: Value = serde_json::from_slice(&output.stdout).expect("one JSON object");
    assert_eq!(
        (&summary["ranks"], &summary["converged"]),
        (&ranks.into(), &true.into())
    );
    assert!(
        (summary["energy"].as_f64().unwrap() / energy - 1.0).abs() < 1e-9,
        "{summary}"
    );
    summary
}

#[test]
fn the_twisted_cubes_reach_their_energies() {
    let out = folder("cubes");
    for (ranks, is_tcp) in (1..=4).flat_map(|ranks| [(ranks, false), (ranks, true)]) {
        assert_reaches(&run(ranks, is_tcp, &out, &["--cells", "4"]), ranks, SMALL);
    }
    assert_reaches(&run(3, false, &out, &[]), 3, -168420.128199);
    assert_reaches(&run(2, true, &out, &["--order", "2"]), 2, -169819.728257);
    assert_reaches(
        &run(2, false, &out, &["-pc_type", "hypre", "--cells", "4"]),
        2,
        SMALL,
    );
    let shown = text(&run(2, false, &out, &["-ksp_view", "--cells", "4"]));
    assert!(
        shown.contains("type: cg")
            && shown.contains("type: gamg")
            && shown.contains("has attached near null space")
    );
}

#[test]
fn a_mesh_file_is_divided_solved_and_written_in_pieces() {
    let out = folder("file");
    let file = out.join("cube.vtu");
    Vtu::new(&Mesh::cuboid(CellKind::Tet4, [2.0; 3], [4; 3]).unwrap())
        .write(&file)
        .unwrap();
    let summary = assert_reaches(
        &run(3, false, &out, &["--mesh", file.to_str().unwrap()]),
        3,
        8.0 * SMALL,
    );
    assert_eq!(
        (&summary["nodes"], &summary["elements"]),
        (&125.into(), &384.into())
    );

    let list = std::fs::read_to_string(summary["file"].as_str().unwrap()).unwrap();
    assert!(list.contains(r#"Name="displacement" NumberOfComponents="3""#));
    let names = list
        .split("Source=\"")
        .skip(1)
        .map(|rest| rest.split('"').next().unwrap());
    let pieces = Vec::from_iter(names.map(|name| Mesh::read(out.join(name)).unwrap()));
    assert_eq!(
        (pieces.len(), pieces.iter().map(Mesh::cell_count).sum()),
        (3, 384)
    );
    let top = pieces
        .iter()
        .map(|piece| piece.bounds()[1][2])
        .fold(0.0, f64::max);
    assert!((top - 3.0).abs() < 1e-3, "{top}");

    let missing = run(2, false, &out, &["--mesh", "missing.msh"]);
    assert!(!missing.status.success());
    assert_eq!(
        text(&missing).matches("error: rank 0: missing.msh").count(),
        1,
        "{}",
        text(&missing)
    );
}
