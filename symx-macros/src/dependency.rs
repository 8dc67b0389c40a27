//! Finds the name under which the crate being compiled knows `symx`. Only an attribute needs this,
//! since it cannot be wrapped in a `macro_rules!` macro with `$crate`.

use std::path::Path;

/// The name in rustc's argument `--extern name=…/libsymx-hash.rlib`, if there is one.
pub fn name(arguments: impl Iterator<Item = String>) -> Option<String> {
    let read = |argument: String| match argument.strip_prefix('@') {
        Some(file) => std::fs::read_to_string(file)
            .unwrap_or_default()
            .lines()
            .map(str::to_owned)
            .collect(),
        None => vec![argument],
    };
    arguments.flat_map(read).find_map(|argument| {
        let (name, library) = argument.trim_start_matches("--extern=").split_once('=')?;
        let name = name.rsplit(':').next()?;
        let is_symx = Path::new(library)
            .file_stem()?
            .to_str()?
            .split('-')
            .next()?
            == "libsymx";
        (is_symx && name.chars().all(|c| c.is_alphanumeric() || c == '_')).then(|| name.to_owned())
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_renamed_dependency_is_found_by_its_library() {
        let name = |line: &str| super::name(line.split(' ').map(str::to_owned));
        let runtime = "rustc --extern symx_runtime=deps/libsymx_runtime-12.rmeta";
        assert_eq!(name(runtime), None);
        assert_eq!(
            name(&format!("{runtime} --extern sx=deps/libsymx-34.rmeta")).as_deref(),
            Some("sx")
        );
        assert_eq!(
            name("rustc --extern=priv:sx=deps/libsymx-34.rlib").as_deref(),
            Some("sx")
        );
    }
}
