//! Build products, kept by the hash of all that went into them.

use std::env;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use super::SimError;

/// `$SASX_CACHE`, or `sasx` in the user's cache folder.
pub(crate) fn folder() -> Result<PathBuf, SimError> {
    let variable = |name| {
        env::var_os(name)
            .filter(|value| !value.is_empty())
            .map(PathBuf::from)
    };
    let folder = variable("SASX_CACHE")
        .or_else(|| Some(variable("XDG_CACHE_HOME")?.join("sasx")))
        .or_else(|| Some(env::home_dir()?.join(".cache/sasx")))
        .unwrap_or_else(|| ".sasx-cache".into());
    fs::create_dir_all(&folder)
        .and_then(|()| folder.canonicalize())
        .map_err(|error| {
            let advice = format!("{error}; set SASX_CACHE to a folder that can be written");
            SimError::at(&folder)(std::io::Error::other(advice))
        })
}

/// Where the product of `inputs` is kept.
pub fn entry<'a>(
    stem: &str,
    extension: &str,
    inputs: impl IntoIterator<Item = &'a [u8]>,
) -> Result<PathBuf, SimError> {
    let mut hash = Sha256::new();
    for input in inputs {
        hash.update((input.len() as u64).to_le_bytes());
        hash.update(input);
    }
    Ok(folder()?.join(format!("{stem}-{:.24x}.{extension}", hash.finalize())))
}

/// Makes sure that `entry` exists. `make` gets a scratch folder and returns the file that it made
/// there. Of several processes that want one entry, one builds it and the others wait.
pub fn fill<E: From<SimError>>(
    entry: &Path,
    make: impl FnOnce(&Path) -> Result<PathBuf, E>,
) -> Result<(), E> {
    if entry.exists() {
        return Ok(());
    }
    let lock_path = entry.with_extension("lock");
    let lock = File::create(&lock_path).map_err(SimError::at(&lock_path))?;
    lock.lock().map_err(SimError::at(&lock_path))?;
    if entry.exists() {
        return Ok(());
    }
    // A fixed name, so that the next build clears away what an interrupted one left.
    let scratch = entry.with_extension("build");
    let _ = fs::remove_dir_all(&scratch);
    fs::create_dir(&scratch).map_err(SimError::at(&scratch))?;
    let made =
        make(&scratch).and_then(|file| Ok(fs::rename(file, entry).map_err(SimError::at(entry))?));
    let _ = fs::remove_dir_all(&scratch);
    if made.is_ok() {
        let _ = fs::remove_file(&lock_path);
    }
    made
}
