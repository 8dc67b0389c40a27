//! Keeps the text of each energy's module on disk, so that a rebuild need not differentiate it again.

use sha2::{Digest, Sha256};
use std::fmt::Write;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{env, fs, io, process};

/// The SHA-256 of a text, in hexadecimal.
pub fn digest(text: &str) -> String {
    Sha256::digest(text)
        .iter()
        .fold(String::new(), |mut hex, byte| {
            write!(hex, "{byte:02x}").ok();
            hex
        })
}

pub struct Cache {
    directory: Option<PathBuf>,
    generator: &'static str,
}

/// Tells a whole entry from a damaged one. It runs over megabytes, where unoptimised SHA-256 is too slow.
fn checksum(key: &str, text: &str) -> String {
    let (words, rest) = text.as_bytes().as_chunks::<8>();
    let mut sum = text.len() as u64;
    for word in words {
        sum = (sum.rotate_left(23) ^ u64::from_le_bytes(*word)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    }
    format!("// {key} {sum:016x} {rest:?}")
}

impl Cache {
    /// Under the target directory, or where `SYMX_CACHE` says; `SYMX_CACHE=off` turns it off.
    pub fn from_environment() -> Self {
        let chosen = env::var_os("SYMX_CACHE").filter(|value| !value.is_empty());
        let directory = chosen.unwrap_or_else(|| env!("SYMX_DEFAULT_CACHE").into());
        Self {
            directory: (directory != "off").then(|| directory.into()),
            generator: env!("SYMX_GENERATOR"),
        }
    }

    /// The stored text for a fingerprint, or else that of `generate`, which is then stored.
    pub fn get_or<E>(
        &self,
        fingerprint: &str,
        generate: impl FnOnce() -> Result<String, E>,
    ) -> Result<String, E> {
        let Some(directory) = &self.directory else {
            return generate();
        };
        let key = digest(&format!("{} {fingerprint}", self.generator));
        let path = directory.join(&key);
        if let Ok(entry) = fs::read_to_string(&path)
            && let Some((head, text)) = entry.split_once('\n')
            && head == checksum(&key, text)
        {
            return Ok(text.to_owned());
        }
        let text = generate()?;

        // A rename is atomic, so parallel builds see a whole entry or none.
        static WRITES: AtomicUsize = AtomicUsize::new(0);
        let draft = directory.join(format!(
            "{key}.{}.{}",
            process::id(),
            WRITES.fetch_add(1, Ordering::Relaxed)
        ));
        let store = || -> io::Result<()> {
            fs::create_dir_all(directory)?;
            fs::write(&draft, format!("{}\n{text}", checksum(&key, &text)))?;
            fs::rename(&draft, &path)
        };
        if store().is_err() {
            fs::remove_file(&draft).ok();
        }
        Ok(text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "pub const VALUE_OPERATIONS: usize = 17;\npub struct Energy;";

    fn cache(name: &str) -> (Cache, PathBuf) {
        let directory = PathBuf::from(env!("OUT_DIR")).join(format!("{name}-{}", process::id()));
        fs::remove_dir_all(&directory).ok();
        (
            Cache {
                directory: Some(directory.clone()),
                generator: "one",
            },
            directory,
        )
    }

    /// Whether the text had to be generated.
    fn misses(cache: &Cache, fingerprint: &str) -> bool {
        let mut missed = false;
        let text = cache.get_or(fingerprint, || {
            missed = true;
            Ok::<_, ()>(TEXT.to_owned())
        });
        assert_eq!(text.as_deref(), Ok(TEXT));
        missed
    }

    #[test]
    fn digest_is_sha_256() {
        assert_eq!(
            digest("abc"),
            "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
        );
    }

    #[test]
    fn only_the_same_energy_and_generator_hit() {
        let (cache, directory) = cache("hits");
        assert!(misses(&cache, "a") && !misses(&cache, "a") && misses(&cache, "b"));
        assert!(misses(
            &Cache {
                generator: "two",
                ..cache
            },
            "a"
        ));
        fs::remove_dir_all(directory).unwrap();
    }

    #[test]
    fn a_change_to_any_byte_of_an_entry_is_noticed_and_mended() {
        let (cache, directory) = cache("damage");
        misses(&cache, "a");
        let path = fs::read_dir(&directory)
            .unwrap()
            .next()
            .unwrap()
            .unwrap()
            .path();
        let whole = fs::read(&path).unwrap();
        for position in 0..whole.len() {
            let mut flipped = whole.clone();
            flipped[position] ^= 1;
            for damaged in [&flipped[..], &whole[..position]] {
                fs::write(&path, damaged).unwrap();
                assert!(misses(&cache, "a") && !misses(&cache, "a"));
            }
        }
        fs::remove_dir_all(directory).unwrap();
    }

    #[test]
    fn an_unwritable_cache_only_costs_time() {
        let (cache, directory) = cache("unwritable");
        fs::write(&directory, "a file, where the directory should be").unwrap();
        assert!(misses(&cache, "a") && misses(&cache, "a"));
        fs::remove_file(directory).unwrap();
    }

    #[test]
    fn parallel_builds_get_whole_entries_and_leave_one_file_each() {
        let (cache, directory) = cache("parallel");
        std::thread::scope(|scope| {
            for _ in 0..4 {
                scope.spawn(|| {
                    (0..20)
                        .filter(|key| misses(&cache, &key.to_string()))
                        .count()
                });
            }
        });
        assert_eq!(fs::read_dir(&directory).unwrap().count(), 20);
        fs::remove_dir_all(directory).unwrap();
    }
}
