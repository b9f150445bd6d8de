//! The work folder of a run.

use std::fs::{self, File};
use std::io::{Read, Seek, Write};
use std::path::{Path, PathBuf};

use super::SynthError;

/// Lists the files that runs have written here. It is locked while one lasts.
const LIST: &str = ".sasx-synth";

pub(super) struct Folder {
    pub path: PathBuf,
    _list: File,
}

impl Folder {
    /// Takes a folder for a run that writes `names`, and clears away what the last run wrote, so
    /// that no stale bitstream outlives a failure. It touches no other file.
    pub fn claim(path: &Path, names: &[&str]) -> Result<Self, SynthError> {
        let in_use = fs::read_dir(path).is_ok_and(|mut entries| entries.next().is_some());
        let list_path = path.join(LIST);
        if in_use && !list_path.exists() {
            return Err(SynthError::NotOurs(path.into()));
        }
        fs::create_dir_all(path).map_err(SynthError::at(path))?;
        let mut options = File::options();
        let list = options.read(true).write(true).create(true).open(&list_path);
        let mut list = list.map_err(SynthError::at(&list_path))?;
        list.try_lock().map_err(|_| SynthError::Busy(path.into()))?;

        let mut earlier = String::new();
        (list.read_to_string(&mut earlier)).map_err(SynthError::at(&list_path))?;
        let inside = |name: &&str| Path::new(name).file_name() == Some(name.as_ref());
        let earlier: Vec<&str> = earlier.lines().filter(inside).collect();
        let foreign = names.iter().filter(|name| !earlier.contains(name));
        if let Some(file) = foreign.map(|name| path.join(name)).find(|at| at.exists()) {
            return Err(SynthError::NotOurs(file));
        }
        for file in earlier.iter().map(|name| path.join(name)) {
            if file.exists() {
                fs::remove_file(&file).map_err(SynthError::at(&file))?;
            }
        }
        (list.set_len(0).and_then(|()| list.rewind()))
            .and_then(|()| writeln!(list, "{}", names.join("\n")))
            .map_err(SynthError::at(&list_path))?;
        Ok(Self {
            path: path.into(),
            _list: list,
        })
    }

    pub fn write(&self, name: &str, text: &str) -> Result<(), SynthError> {
        let path = self.path.join(name);
        fs::write(&path, text).map_err(SynthError::at(&path))
    }

    pub fn read_json<T: serde::de::DeserializeOwned>(&self, name: &str) -> Result<T, SynthError> {
        let path = self.path.join(name);
        let parsed = fs::read(&path).and_then(|bytes| Ok(serde_json::from_slice(&bytes)?));
        parsed.map_err(SynthError::at(&path))
    }
}
