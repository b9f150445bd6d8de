//! Builds our driver for a kernel.

use std::fs;
use std::path::{Path, PathBuf};

use sasx_verif::sim::{cache, run_tool};

use super::modules::Module;
use super::program::{Program, command_under};
use super::tree::KernelTree;
use crate::Error;

const NAME: &str = "sasx_hba";
const SOURCES: [(&str, &str); 7] = [
    ("Kbuild", include_str!("../../driver/Kbuild")),
    ("message.h", include_str!("../../driver/message.h")),
    ("hba.h", include_str!("../../driver/hba.h")),
    ("callbacks.c", include_str!("../../driver/callbacks.c")),
    ("channel.c", include_str!("../../driver/channel.c")),
    ("setup.c", include_str!("../../driver/setup.c")),
    ("task.c", include_str!("../../driver/task.c")),
];

/// It is built again whenever the kernel, or one of the modules under it, has been.
pub fn build(
    tree: &KernelTree,
    under: &[Module],
    make: &Program,
    note: fn(&str),
) -> Result<Module, Error> {
    let kernel = [&tree.image, &tree.headers].into_iter();
    let files = kernel.chain(under.iter().map(|module| &module.file));
    let stamps: Vec<_> = files.map(|file| stamp(file)).collect();
    let inputs = (SOURCES.iter().map(|source| source.1)).chain(stamps.iter().map(String::as_str));
    let file = cache::entry(NAME, "ko", inputs.map(str::as_bytes))?;
    cache::fill(&file, |scratch| {
        note(&format!(
            "Building the driver for Linux {} (once: the build is cached)",
            tree.release
        ));
        compile(&tree.headers, make, scratch)
    })?;
    Ok(Module {
        name: NAME.into(),
        contents: fs::read(&file).map_err(Error::at(&file))?,
        file,
    })
}

fn stamp(file: &Path) -> String {
    let changed = fs::metadata(file).and_then(|about| about.modified());
    format!("{} {:?}", file.display(), changed.ok())
}

fn compile(headers: &Path, make: &Program, folder: &Path) -> Result<PathBuf, Error> {
    for (name, text) in SOURCES {
        fs::write(folder.join(name), text).map_err(Error::at(folder))?;
    }
    // Unpacked headers are in usr/src/ of a folder that also has the libraries for their tools.
    let root = headers
        .ancestors()
        .nth(3)
        .filter(|_| headers.parent().is_some_and(|it| it.ends_with("usr/src")));
    let mut command = command_under(root, &make.path);
    // Those of a `make test` that runs us are not meant for the kernel's.
    command.env_remove("MAKEFLAGS").env_remove("MAKELEVEL");
    command
        .arg("-C")
        .arg(headers)
        .arg("-f")
        .arg(makefile(headers));
    command.arg(format!("M={}", folder.display()));
    // With that option, Debian's 6.12 wants pahole.
    command.args(["modules", "CONFIG_DEBUG_INFO_BTF_MODULES="]);
    run_tool(&mut command, "make").map_err(|error| {
        Error::Setup(format!(
            "cannot build the driver against {}: {error}",
            headers.display()
        ))
    })?;
    Ok(folder.join(NAME).with_extension("ko"))
}

/// Debian's Makefile only includes another, by the path that this has when it is installed.
fn makefile(headers: &Path) -> PathBuf {
    let own = headers.join("Makefile");
    let text = fs::read_to_string(&own).unwrap_or_default();
    let included = text
        .lines()
        .find_map(|line| line.strip_prefix("include /usr/src/"));
    let beside = included.map(|path| headers.with_file_name(path));
    beside.filter(|path| path.is_file()).unwrap_or(own)
}
