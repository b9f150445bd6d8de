//! The guest's only file system, as a cpio archive.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

const SCRIPTS: [(&str, &str); 2] = [
    ("init", include_str!("../../guest/init.sh")),
    ("usr/bin/sasx", include_str!("../../guest/sasx.sh")),
];
const MOUNT_POINTS: [&str; 4] = ["dev", "proc", "sys", "tmp"];
const FOLDER: u32 = 0o040_755;
const EXECUTABLE: u32 = 0o100_755;

/// A script for init that sets these variables, and sets `"$@"` to the command.
pub fn settings(variables: &[(&str, String)], command: &[OsString]) -> Vec<u8> {
    let mut script = Vec::new();
    for (name, value) in variables {
        script.extend([name.as_bytes(), b"=", &quoted(value.as_bytes()), b"\n"].concat());
    }
    script.extend(b"set --");
    for word in command {
        script.push(b' ');
        script.extend(quoted(word.as_bytes()));
    }
    script.push(b'\n');
    script
}

/// Between single quotes, a shell gives a meaning to no other byte.
fn quoted(word: &[u8]) -> Vec<u8> {
    let pieces: Vec<_> = word.split(|&byte| byte == b'\'').collect();
    [b"'", &pieces.join(&br"'\''"[..])[..], b"'"].concat()
}

/// Writes the archive: the files, then our scripts and the settings.
pub fn write(
    out: &mut impl Write,
    files: &[(PathBuf, Vec<u8>)],
    settings: &[u8],
) -> io::Result<()> {
    let files = files
        .iter()
        .map(|(path, contents)| (path.as_path(), &contents[..]));
    let files: Vec<_> = files
        .chain(SCRIPTS.map(|(path, text)| (path.as_ref(), text.as_bytes())))
        .chain([("etc/sasx/settings".as_ref(), settings)])
        .collect();
    let parents = files.iter().flat_map(|(path, _)| path.ancestors().skip(1));
    let mut folders: BTreeSet<_> = parents.chain(MOUNT_POINTS.map(Path::new)).collect();
    folders.remove(Path::new(""));
    for folder in folders {
        write_entry(out, folder, FOLDER, &[])?;
    }
    for (path, contents) in files {
        write_entry(out, path, EXECUTABLE, contents)?;
    }
    write_entry(out, "TRAILER!!!".as_ref(), 0, &[])
}

/// One entry in the "newc" format. With one link each, files need no inode numbers.
fn write_entry(out: &mut impl Write, path: &Path, mode: u32, contents: &[u8]) -> io::Result<()> {
    let name = path.as_os_str().as_bytes();
    let (size, name_size) = (contents.len() as u32, name.len() as u32 + 1);
    let mut header = b"070701".to_vec();
    for field in [0, mode, 0, 0, 1, 0, size, 0, 0, 0, 0, name_size, 0] {
        write!(header, "{field:08x}")?;
    }
    header.extend(name);
    header.resize((header.len() + 1).next_multiple_of(4), 0);
    out.write_all(&header)?;
    out.write_all(contents)?;
    out.write_all(&[0; 3][..contents.len().next_multiple_of(4) - contents.len()])
}
