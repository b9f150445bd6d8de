//! Everything that the command writes: results, notes and files.

use std::fmt::Display;
use std::fs;
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use miette::{IntoDiagnostic, Result, WrapErr};

/// Prints to stdout, and ends the last line if it is open.
pub fn print(text: impl Display) -> Result<()> {
    let mut text = text.to_string();
    if !text.is_empty() && !text.ends_with('\n') {
        text.push('\n');
    }
    stream(|out| out.write_all(text.as_bytes()))
}

/// Prints to stdout as the text is made.
///
/// A reader that has gone is no error, so the exit status still tells the result.
pub fn stream(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = io::BufWriter::new(io::stdout());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        other => (other.into_diagnostic()).wrap_err("cannot write to standard output"),
    }
}

/// Prints a line of progress or a warning to stderr, if there is one.
pub fn note(text: impl Display) {
    let _ = writeln!(io::stderr(), "{text}");
}

/// Writes a file whole or not at all.
pub fn write_file(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    replace(path, contents.as_ref())
        .into_diagnostic()
        .wrap_err_with(|| format!("cannot write {}", path.display()))
}

fn replace(path: &Path, contents: &[u8]) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|file| !file.is_file()) {
        // A pipe or /dev/stdout must not be renamed over.
        return fs::write(path, contents);
    }
    // Through a symbolic link, replace what it points to.
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let mut file = tempfile::Builder::new()
        .permissions(fs::Permissions::from_mode(0o666))
        .tempfile_in(path.parent().unwrap_or(&path))
        .map_err(|error| io::Error::from(error.kind()))?;
    if let Some(existing) = existing {
        file.as_file().set_permissions(existing.permissions())?;
    }
    file.write_all(contents)?;
    file.persist(path)?;
    Ok(())
}

/// Refuses a file that cannot be written: a mistyped folder is better found before a long run.
pub fn check_folder(file: &Path) -> Result<()> {
    let folder = file
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty());
    if file.is_dir() {
        miette::bail!("cannot write {}: it is a folder", file.display());
    }
    if folder.is_some_and(|folder| !folder.is_dir()) {
        miette::bail!("cannot write {}: its folder does not exist", file.display());
    }
    Ok(())
}
