//! The kernel's own modules that the guest loads.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use memchr::memmem;
use walkdir::WalkDir;

use super::program::{Toolbox, unpacked_name};
use super::tree::KernelTree;
use crate::Error;

/// What must be built in, since it is used before any module is loaded.
const BUILT_IN: [&str; 6] = [
    "MODULES",
    "BLK_DEV_INITRD",
    "DEVTMPFS",
    "SYSFS",
    "PCI",
    "SERIAL_8250_CONSOLE",
];
/// Each driver's option and module, and whether the guest cannot do without it.
const DRIVERS: [(&str, &str, bool); 6] = [
    ("VIRTIO_PCI", "virtio_pci", true),
    ("VIRTIO_CONSOLE", "virtio_console", true),
    ("SCSI_SAS_LIBSAS", "libsas", true),
    ("BLK_DEV_SD", "sd_mod", true),
    ("CHR_DEV_SG", "sg", true),
    ("SCSI_ENCLOSURE", "ses", false),
];

/// A kernel module, unpacked.
pub struct Module {
    pub name: String,
    pub file: PathBuf,
    pub contents: Vec<u8>,
}

/// The modules to load, each after those that it depends on.
pub fn needed(tree: &KernelTree, tools: &Toolbox) -> Result<Vec<Module>, Error> {
    let required = DRIVERS
        .iter()
        .filter(|driver| driver.2)
        .map(|driver| driver.0);
    let options = BUILT_IN.into_iter().chain(required);
    let unset: Vec<_> = options.filter(|name| tree.option(name) == "n").collect();
    if !unset.is_empty() {
        return Err(Error::Setup(format!(
            "the kernel of {} lacks CONFIG_{}",
            tree.headers.display(),
            unset.join(", CONFIG_")
        )));
    }

    let mut folders = tree.module_folders.iter().map(|folder| files_under(folder));
    let mut files = folders.find(|files| !files.is_empty()).unwrap_or_default();
    let mut modules = Vec::new();
    for (_, name, _) in DRIVERS.iter().filter(|driver| tree.option(driver.0) == "m") {
        add(name, &mut files, tools, &mut modules)?;
    }
    Ok(modules)
}

/// Each module's file, by the module's name.
pub fn files_under(folder: &Path) -> BTreeMap<String, PathBuf> {
    let files = WalkDir::new(folder)
        .into_iter()
        .flatten()
        .filter_map(|file| {
            let name = unpacked_name(file.file_name().to_str()?).strip_suffix(".ko")?;
            Some((name.replace('-', "_"), file.into_path()))
        });
    files.collect()
}

fn add(
    name: &str,
    files: &mut BTreeMap<String, PathBuf>,
    tools: &Toolbox,
    modules: &mut Vec<Module>,
) -> Result<(), Error> {
    let name = name.replace('-', "_");
    if modules.iter().any(|module| module.name == name) {
        return Ok(());
    }
    // Taking it out ends a ring of dependencies too.
    let file = files.remove(&name).ok_or_else(|| {
        Error::Setup(format!(
            "the kernel's module {name}.ko was not found: give its folder with --modules"
        ))
    })?;
    let contents = tools.unpack(&file)?;
    for dependency in dependencies(&contents) {
        add(dependency, files, tools, modules)?;
    }
    modules.push(Module {
        name,
        file,
        contents,
    });
    Ok(())
}

/// The names that the module's `.modinfo` lists.
fn dependencies(module: &[u8]) -> impl Iterator<Item = &str> {
    const KEY: &[u8] = b"\0depends=";
    let rest = memmem::find(module, KEY).map_or(&[][..], |at| &module[at + KEY.len()..]);
    let list = rest.split(|&byte| byte == 0).next().unwrap_or_default();
    let names = str::from_utf8(list).unwrap_or_default().split(',');
    names.filter(|name| !name.is_empty())
}
