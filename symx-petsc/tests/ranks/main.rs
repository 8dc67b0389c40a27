//! Programs on several ranks. Each test starts itself again under `mpirun`.

#[macro_use]
mod launch;

mod chain;
#[path = "../../build/configuration.rs"]
mod configuration;
mod example;
mod faults;
mod pieces;
mod solves;

#[test]
fn a_petsc_with_other_types_is_refused_by_name() {
    let good = "#define PETSC_VERSION_MAJOR 3\n#define PETSC_VERSION_MINOR   18\n#define PETSC_USE_REAL_DOUBLE 1\n";
    assert_eq!(configuration::check(good), Ok(()));
    for (headers, fault) in [
        (format!("{good}#define PETSC_USE_COMPLEX 1"), "complex"),
        (
            format!("{good}#define PETSC_USE_64BIT_INDICES 1"),
            "has 64-bit",
        ),
        (format!("{good}#define PETSC_HAVE_MPIUNI 1"), "without MPI"),
        (good.replace("DOUBLE", "SINGLE"), "another precision"),
        (good.replace("18", "9"), "version 3.9"),
    ] {
        let message = configuration::check(&headers).unwrap_err();
        assert!(message.contains(fault), "{message}");
    }
}
