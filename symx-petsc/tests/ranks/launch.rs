//! Runs a program under `mpirun`, on this machine alone.

use std::path::Path;
use std::process::{Command, Output};
use std::sync::{Mutex, PoisonError};
use symx_petsc::Cluster;

const INSIDE: &str = "SYMX_TEST_RANKS";

/// Runs `program` on so many `ranks`, over shared memory or loopback TCP. A hang becomes a failure.
pub fn mpirun(ranks: usize, is_tcp: bool, program: &Path, arguments: &[&str]) -> Output {
    // Ranks that wait keep their cores busy, so one program runs at a time.
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    Command::new("mpirun")
        .args([
            "--allow-run-as-root",
            "--oversubscribe",
            "--timeout",
            "300",
            "-n",
        ])
        .arg(ranks.to_string())
        .arg(program)
        .args(arguments)
        .env("OMPI_MCA_pml", "ob1")
        .env(
            "OMPI_MCA_btl",
            if is_tcp { "self,tcp" } else { "self,vader" },
        )
        .env("OMPI_MCA_btl_tcp_if_include", "lo")
        .env("OMPI_MCA_oob_tcp_if_include", "lo")
        .env("OMPI_MCA_mpi_yield_when_idle", "1")
        .env("RAYON_NUM_THREADS", "1")
        .env(INSIDE, "1")
        .output()
        .expect("Open MPI's mpirun is installed")
}

/// Runs the `body` of the test with this `path`, or else the test on so many `ranks`.
pub fn relaunch(path: &str, ranks: usize, body: fn(&Cluster)) -> Option<Output> {
    if std::env::var_os(INSIDE).is_some() {
        body(&Cluster::start().unwrap());
        return None;
    }
    let (_, name) = path.split_once("::").unwrap();
    Some(mpirun(
        ranks,
        false,
        &std::env::current_exe().unwrap(),
        &[name, "--exact", "--nocapture"],
    ))
}

pub fn text(output: &Output) -> String {
    String::from_utf8_lossy(&[&output.stdout[..], &output.stderr].concat()).into()
}

pub fn passes(path: &str, body: fn(&Cluster)) {
    for ranks in [2, 3] {
        let Some(output) = relaunch(path, ranks, body) else {
            return;
        };
        let text = text(&output);
        assert!(output.status.success(), "on {ranks} ranks: {text}");
        assert_eq!(text.matches(" 1 passed").count(), ranks, "{text}");
    }
}

/// A test whose body runs on two ranks, and on three.
macro_rules! on_ranks {
    ($name:ident, $body:expr) => {
        #[test]
        fn $name() {
            crate::launch::passes(concat!(module_path!(), "::", stringify!($name)), $body);
        }
    };
}
