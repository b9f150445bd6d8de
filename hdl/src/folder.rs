//! Writes a core or a phy into a folder, all or nothing.

use crate::writer::{GENERATED, VerilogFile};
use crate::{Config, phy, phy_verilog, verilog};
use sha2::{Digest, Sha256};
use std::path::{Path, PathBuf};
use std::{fs, io};

/// The file list names each file's checksum in a comment, which is how a later run knows that a
/// file is one of its own and has not been edited.
const CHECKSUM: &str = "// sha256 ";
/// Hides from a simulator the name of a file that is not Verilog.
const NOT_VERILOG: &str = "// ";

/// Why a folder was left as it was.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum EmitError {
    /// A file of that name is the user's, or has the user's edits.
    #[error(
        "{} was not written by sasx, or has been edited since; move it away or choose another folder",
        .0.display()
    )]
    NotOurs(PathBuf),
    /// The file system refused.
    #[error("cannot write {}: {cause}", .path.display())]
    Io {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
}

fn at(path: &Path) -> impl Fn(io::Error) -> EmitError {
    move |cause| EmitError::Io {
        path: path.into(),
        cause,
    }
}

/// Writes the core's modules into `folder`, with a list of them named after the top (`.f`).
///
/// It replaces or removes only what an earlier call wrote and nobody has edited since.
pub fn emit(config: &Config, folder: &Path) -> Result<(), EmitError> {
    write_files(&config.top(), verilog(config), folder)
}

/// The same for one phy, with the timing constraints of its clock crossings (`.sdc`). A core may
/// share the folder.
pub fn emit_phy(config: &Config, folder: &Path) -> Result<(), EmitError> {
    let (top, mut files) = (config.phy_top(), phy_verilog(config));
    files.push(phy::constraints(&top));
    write_files(&top, files, folder)
}

fn write_files(top: &str, mut files: Vec<VerilogFile>, folder: &Path) -> Result<(), EmitError> {
    let list_name = format!("{top}.f");
    files.push(file_list(&list_name, &files));
    let earlier = earlier_files(folder, &list_name)?;
    for file in &files {
        let path = folder.join(&file.name);
        let same = fs::read(&path).is_ok_and(|bytes| bytes == file.text.as_bytes());
        if path.symlink_metadata().is_ok() && !same && !earlier.contains(&file.name) {
            return Err(EmitError::NotOurs(path));
        }
    }

    // Every byte is on the disk before any name changes, and a new folder appears whole.
    let exists = folder.is_dir();
    let parent = folder.parent().filter(|parent| *parent != Path::new(""));
    let beside = if exists {
        folder
    } else {
        parent.unwrap_or(Path::new("."))
    };
    fs::create_dir_all(beside).map_err(at(folder))?;
    let scratch = tempfile::tempdir_in(beside).map_err(at(folder))?;
    let staged = scratch.path().join("rtl");
    fs::create_dir(&staged).map_err(at(folder))?;
    for file in &files {
        fs::write(staged.join(&file.name), &file.text).map_err(at(folder))?;
    }
    if !exists {
        return fs::rename(staged, folder).map_err(at(folder));
    }
    for file in &files {
        let path = folder.join(&file.name);
        fs::rename(staged.join(&file.name), &path).map_err(at(&path))?;
    }
    for stale in earlier {
        if files.iter().all(|file| file.name != stale) {
            let path = folder.join(stale);
            fs::remove_file(&path).map_err(at(&path))?;
        }
    }
    Ok(())
}

fn checksum(bytes: &[u8]) -> String {
    format!("{:x}", Sha256::digest(bytes))
}

fn file_list(name: &str, files: &[VerilogFile]) -> VerilogFile {
    let mut text = format!("{GENERATED}\n");
    for file in files {
        let is_verilog = file.name.ends_with(".v");
        text += &format!(
            "{CHECKSUM}{}\n{}{}\n",
            checksum(file.text.as_bytes()),
            if is_verilog { "" } else { NOT_VERILOG },
            file.name
        );
    }
    let name = name.into();
    VerilogFile { name, text }
}

/// The list in `folder`, if it is ours, and those of its files that are as we left them.
fn earlier_files(folder: &Path, list_name: &str) -> Result<Vec<String>, EmitError> {
    let path = folder.join(list_name);
    let Ok(list) = fs::read_to_string(&path) else {
        return Ok(Vec::new());
    };
    let lines: Vec<&str> = list.lines().collect();
    let Some((&GENERATED, entries)) = lines.split_first() else {
        return Err(EmitError::NotOurs(path));
    };
    let mut ours = vec![list_name.to_owned()];
    for entry in entries.chunks(2) {
        let (Some(sum), Some(name)) = (entry[0].strip_prefix(CHECKSUM), entry.get(1)) else {
            return Err(EmitError::NotOurs(path));
        };
        let name = name.strip_prefix(NOT_VERILOG).unwrap_or(name);
        let inside = Path::new(name).file_name() == Some(name.as_ref());
        if inside && fs::read(folder.join(name)).is_ok_and(|bytes| checksum(&bytes) == sum) {
            ours.push(name.into());
        }
    }
    Ok(ours)
}
