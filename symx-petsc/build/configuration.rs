//! Checks that a PETSc was built with the types that this crate passes to it.

/// The oldest release with the functions that are called.
const OLDEST: [u32; 2] = [3, 18];

/// The value of a `#define` in some headers.
fn definition<'a>(headers: &'a str, name: &str) -> Option<&'a str> {
    headers.lines().find_map(|line| {
        let mut words = line.split_whitespace();
        let is_it = words.next() == Some("#define") && words.next() == Some(name);
        is_it.then(|| words.next().unwrap_or_default())
    })
}

/// Says what is wrong with the PETSc that has these `petscconf.h` and `petscversion.h`.
pub fn check(headers: &str) -> Result<(), String> {
    let has = |name| definition(headers, name).is_some();
    let version = ["PETSC_VERSION_MAJOR", "PETSC_VERSION_MINOR"].map(|name| {
        definition(headers, name)
            .and_then(|number| number.parse().ok())
            .unwrap_or(0)
    });
    let fault = if version < OLDEST {
        format!("is version {}.{}", version[0], version[1])
    } else if has("PETSC_USE_COMPLEX") {
        "has complex numbers".into()
    } else if !has("PETSC_USE_REAL_DOUBLE") {
        "has another precision than double".into()
    } else if has("PETSC_USE_64BIT_INDICES") {
        "has 64-bit indices".into()
    } else if has("PETSC_HAVE_MPIUNI") {
        "was built without MPI".into()
    } else {
        return Ok(());
    };
    let [major, minor] = OLDEST;
    Err(format!(
        "{fault}, but symx-petsc needs {major}.{minor} or later, with MPI, real numbers in double \
         precision and 32-bit indices"
    ))
}
