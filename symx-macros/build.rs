//! Gives the expansion cache its directory, and the identity of the code that fills it.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn hash_sources(path: &Path, hasher: &mut DefaultHasher) -> io::Result<()> {
    if path.is_file() {
        return fs::read(path).map(|bytes| bytes.hash(hasher));
    }
    let mut entries = fs::read_dir(path)?
        .map(|entry| Ok(entry?.path()))
        .collect::<io::Result<Vec<_>>>()?;
    entries.sort();
    entries
        .iter()
        .try_for_each(|entry| hash_sources(entry, hasher))
}

fn main() -> io::Result<()> {
    let mut hasher = DefaultHasher::new();
    env!("CARGO_PKG_VERSION").hash(&mut hasher);
    // From a registry, symx-core is not next door, and its version is pinned to this one.
    for sources in ["src", "../symx-core/src"]
        .map(Path::new)
        .into_iter()
        .filter(|path| path.is_dir())
    {
        println!("cargo::rerun-if-changed={}", sources.display());
        hash_sources(sources, &mut hasher)?;
    }
    println!("cargo::rustc-env=SYMX_GENERATOR={:016x}", hasher.finish());

    // What an older generator stored can never be found again.
    let cache = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default()).join("cache");
    fs::remove_dir_all(&cache).ok();
    println!("cargo::rustc-env=SYMX_DEFAULT_CACHE={}", cache.display());
    Ok(())
}
