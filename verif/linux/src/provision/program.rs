//! The programs that we run, or put in the guest: installed ones, or else Debian's, unpacked.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use sasx_verif::sim::{cache, run_tool};

use super::apt;
use crate::Error;

/// A program's name, and the Debian package that has it.
#[derive(Clone, Copy)]
pub struct Tool(&'static str, &'static str);

pub const QEMU: Tool = Tool("qemu-system-x86_64", "qemu-system-x86");
pub const BUSYBOX: Tool = Tool("busybox", "busybox-static");
pub const SMP_UTILS: Tool = Tool("smp_discover", "smp-utils");
pub const MAKE: Tool = Tool("make", "make");
/// A compiler does not work unless it is installed.
const GCC: Tool = Tool("gcc", "gcc");

/// Each packer, with the extension and the first bytes of its files.
const PACKERS: [(Tool, &str, &[u8]); 3] = [
    (Tool("xz", "xz-utils"), "xz", b"\xfd7zXZ"),
    (Tool("zstd", "zstd"), "zst", b"\x28\xb5\x2f\xfd"),
    (Tool("gzip", "gzip"), "gz", b"\x1f\x8b"),
];

/// An executable file.
pub struct Program {
    pub path: PathBuf,
    /// Where its package is unpacked, unless it is installed.
    pub root: Option<PathBuf>,
}

/// Finds tools. On Debian it fetches those that are missing.
pub struct Toolbox {
    pub note: fn(&str),
    can_fetch: bool,
}

impl Toolbox {
    pub fn new(note: fn(&str)) -> Self {
        let release = fs::read_to_string("/etc/os-release").unwrap_or_default();
        let is_debian = release.lines().any(|line| line == "ID=debian");
        Self {
            note,
            can_fetch: is_debian && installed("apt-get").is_some(),
        }
    }

    /// Names, all at once, whatever is missing and cannot be fetched.
    pub fn check(&self, needs_kernel: bool) -> Result<(), Error> {
        let fetched = [QEMU, BUSYBOX, SMP_UTILS, MAKE].into_iter();
        let mut missing: Vec<_> = (fetched.filter(|_| !self.can_fetch).chain([GCC]))
            .filter(|tool| installed(tool.0).is_none())
            .map(Tool::missing)
            .collect();
        if needs_kernel && !self.can_fetch {
            missing.push("a kernel: give --kernel IMAGE and --headers DIR".into());
        }
        match missing.is_empty() {
            true => Ok(()),
            false => Err(lacks(&missing)),
        }
    }

    pub fn get(&self, tool: Tool) -> Result<Program, Error> {
        let Tool(name, package) = tool;
        if let Some(path) = installed(name) {
            return Ok(Program { path, root: None });
        }
        if !self.can_fetch {
            return Err(lacks(&[tool.missing()]));
        }
        let root = cache_entry(package)?;
        cache::fill(&root, |scratch| {
            (self.note)(&format!(
                "Fetching Debian's {package} into {} (once)",
                root.display()
            ));
            let unpacked = scratch.join("root");
            apt::unpack(scratch, &unpacked, |apt| {
                let mut packages = apt.not_installed(package)?;
                // It may be installed, but not on the PATH.
                packages.extend(packages.is_empty().then(|| package.into()));
                Ok(packages)
            })?;
            Ok::<_, Error>(unpacked)
        })?;
        let places = ["usr/bin", "bin", "usr/sbin"].map(|folder| root.join(folder).join(name));
        let path = places.into_iter().find(|path| path.is_file());
        let damaged = || Error::Setup(format!("{} has no {name}: remove it", root.display()));
        Ok(Program {
            path: path.ok_or_else(damaged)?,
            root: Some(root),
        })
    }

    /// The contents of a file, unpacked if it is packed.
    pub fn unpack(&self, file: &Path) -> Result<Vec<u8>, Error> {
        let contents = fs::read(file).map_err(Error::at(file))?;
        let Some(&(tool, ..)) = PACKERS.iter().find(|it| contents.starts_with(it.2)) else {
            return Ok(contents);
        };
        let input = fs::File::open(file).map_err(Error::at(file))?;
        let output = self.get(tool)?.command().arg("-dc").stdin(input).output();
        let output = output.map_err(Error::at(file))?;
        if !output.status.success() {
            let said = String::from_utf8_lossy(&output.stderr);
            return Err(Error::Setup(format!("{}: {}", file.display(), said.trim())));
        }
        Ok(output.stdout)
    }
}

impl Tool {
    fn missing(self) -> String {
        format!("{} (in Debian's package {})", self.0, self.1)
    }
}

fn lacks(missing: &[String]) -> Error {
    Error::Setup(format!(
        "this machine lacks what the guest needs, and sasx cannot fetch it here:\n- {}",
        missing.join("\n- ")
    ))
}

/// Where something of Debian's is unpacked. Programs of one release do not run on another.
pub fn cache_entry(name: &str) -> Result<PathBuf, Error> {
    let version = fs::read_to_string("/etc/debian_version").unwrap_or_default();
    let release = version.split('.').next().unwrap_or_default();
    Ok(cache::entry(
        &format!("debian-{name}"),
        "d",
        [release.as_bytes()],
    )?)
}

/// A file's name without the extension that a packer gave it.
pub fn unpacked_name(name: &str) -> &str {
    let parts = name.rsplit_once('.');
    let packed = parts.filter(|(_, extension)| PACKERS.iter().any(|it| it.1 == *extension));
    packed.map_or(name, |(stem, _)| stem)
}

fn installed(name: impl AsRef<Path>) -> Option<PathBuf> {
    let folders = env::var_os("PATH")?;
    let mut places = env::split_paths(&folders).map(|folder| folder.join(&name));
    places.find(|path| path.is_file())
}

/// A command that finds the libraries that were unpacked into `root`.
pub fn command_under(root: Option<&Path>, program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(program);
    // Under `sasx exec` it names a library that has no place in the guest.
    command.env_remove("LD_PRELOAD");
    let folders = ["usr/lib/x86_64-linux-gnu", "lib/x86_64-linux-gnu"];
    let folders = root.map(|root| folders.map(|folder| root.join(folder)));
    if let Some(Ok(path)) = folders.map(env::join_paths) {
        command.env("LD_LIBRARY_PATH", path);
    }
    command
}

impl Program {
    /// A file, or a name on the PATH.
    pub(super) fn of_the_user(given: &Path) -> Result<Self, Error> {
        let path = std::path::absolute(given)
            .ok()
            .filter(|path| path.is_file());
        let missing = || Error::Setup(format!("{}: no such program", given.display()));
        Ok(Self {
            path: path.or_else(|| installed(given)).ok_or_else(missing)?,
            root: None,
        })
    }

    pub fn command(&self) -> Command {
        command_under(self.root.as_deref(), &self.path)
    }

    /// The files in its folder whose names start so.
    pub(super) fn siblings(&self, prefix: &str) -> Result<Vec<PathBuf>, Error> {
        let folder = self.path.parent().unwrap_or(&self.path);
        let entries = fs::read_dir(folder).map_err(Error::at(folder))?.flatten();
        let named = entries.filter(|file| file.file_name().to_string_lossy().starts_with(prefix));
        Ok(named
            .map(|file| file.path())
            .filter(|path| path.is_file())
            .collect())
    }

    /// The loader and the libraries that it needs: each one's place in the guest, and its file.
    pub(super) fn libraries(&self) -> Result<Vec<(PathBuf, PathBuf)>, Error> {
        let mut ldd = command_under(self.root.as_deref(), "ldd");
        // It fails on a script or a static program, which need none.
        let listing = run_tool(ldd.arg(&self.path), "libc-bin").unwrap_or_default();
        let mut libraries = Vec::new();
        for line in listing.lines() {
            let line = line.trim().rsplit_once(" (").map_or(line.trim(), |it| it.0);
            let (name, file) = line.split_once(" => ").unwrap_or((line, line));
            if file == "not found" {
                let program = self.path.display();
                return Err(Error::Setup(format!(
                    "{program} needs {name}, which is missing"
                )));
            }
            if file.starts_with('/') {
                let place = name.strip_prefix('/').map(PathBuf::from);
                libraries.push((place.unwrap_or(Path::new("lib").join(name)), file.into()));
            }
        }
        Ok(libraries)
    }
}
