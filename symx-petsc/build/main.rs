//! Finds the system's PETSc, and refuses one whose types do not fit.

mod configuration;

use std::path::PathBuf;

const ADVICE: &str = "On Debian or Ubuntu, install libpetsc-real-dev and pkg-config. For a PETSc of \
    your own, set PETSC_DIR, and PETSC_ARCH if it has one.";

fn variable(name: &str) -> Option<PathBuf> {
    println!("cargo::rerun-if-env-changed={name}");
    std::env::var_os(name)
        .filter(|value| !value.is_empty())
        .map(PathBuf::from)
}

fn link() -> Result<(), String> {
    let arch = variable("PETSC_ARCH").unwrap_or_default();
    let own = variable("PETSC_DIR").map(|folder| folder.join(arch).join("lib/pkgconfig/petsc.pc"));
    let name = own
        .as_ref()
        .map_or("petsc".into(), |file| file.to_string_lossy());
    let library = pkg_config::Config::new()
        .print_system_cflags(true)
        .probe(&name)
        .map_err(|_| format!("PETSc was not found: pkg-config knows no `{name}`"))?;
    let mut headers = String::new();
    for header in ["petscconf.h", "petscversion.h"] {
        let mut places = library
            .include_paths
            .iter()
            .map(|folder| folder.join(header));
        let file = (places.find(|file| file.exists())).ok_or(format!("PETSc has no {header}"))?;
        println!("cargo::rerun-if-changed={}", file.display());
        headers += &std::fs::read_to_string(&file)
            .map_err(|error| format!("{}: {error}", file.display()))?;
    }
    configuration::check(&headers).map_err(|fault| format!("The PETSc that was found {fault}"))
}

fn main() {
    if let Err(fault) = link() {
        println!("cargo::error={fault}. {ADVICE}");
    }
}
