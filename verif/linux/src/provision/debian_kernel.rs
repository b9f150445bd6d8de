//! Debian's kernel, fetched into the cache.

use std::fs;
use std::path::{Path, PathBuf};

use sasx_verif::sim::cache;

use super::apt::{self, Apt};
use super::modules;
use super::program::{Toolbox, cache_entry};
use super::tree::KernelTree;
use crate::Error;

pub fn fetch(series: Option<&str>, tools: &Toolbox) -> Result<KernelTree, Error> {
    let is_number = |part: &str| part.parse::<u16>().is_ok() && !part.starts_with('+');
    if let Some(series) = series.filter(|series| !series.split('.').all(is_number)) {
        return Err(Error::Setup(format!(
            "{series:?} is not a kernel series, such as 6.12"
        )));
    }
    let root = cache_entry(&series.map_or("linux".into(), |series| format!("linux-{series}")))?;
    cache::fill(&root, |scratch| {
        (tools.note)(&format!(
            "Fetching Debian's kernel and its headers into {} (once: about 100 MB)",
            root.display()
        ));
        let unpacked = scratch.join("root");
        apt::unpack(scratch, &unpacked, |apt| packages(apt, series))?;
        let tree = tree_in(&unpacked)?;
        drop_other_modules(&tree, tools)?;
        if tree.option("PVH") == "y" {
            unpack_image(&tree.image, tools)?;
        }
        Ok::<_, Error>(unpacked)
    })?;
    tree_in(&root)
}

/// The names change with each update. Only the headers' metapackage is sure to be current.
fn packages(apt: &Apt, series: Option<&str>) -> Result<Vec<String>, Error> {
    let infix = series.map_or(String::new(), |series| format!("{series}."));
    let of_the_series = series.map(|series| format!("linux-headers-{series}-amd64"));
    let headers = (of_the_series.iter().map(String::as_str))
        .chain(["linux-headers-amd64"])
        .flat_map(|metapackage| apt.dependencies(metapackage))
        .find(|name| name.starts_with(&format!("linux-headers-{infix}")))
        .ok_or_else(|| {
            let series = series.map_or(String::new(), |series| format!(" of series {series}"));
            Error::Setup(format!(
                "apt's sources offer no kernel{series}, or cannot be reached"
            ))
        })?;
    let signed = headers.replace("headers", "image");
    let image = match apt.offers(&signed) {
        true => signed,
        false => signed + "-unsigned",
    };
    let mut packages = apt.dependencies(&headers);
    packages.retain(|name| name.starts_with("linux-headers-") || name.starts_with("linux-kbuild-"));
    // The build's own tools need it.
    packages.extend(apt.not_installed("libelf1")?);
    packages.extend([headers, image]);
    Ok(packages)
}

fn tree_in(root: &Path) -> Result<KernelTree, Error> {
    let find = |folder: &str, start: &str| -> Result<PathBuf, Error> {
        let folder = root.join(folder);
        let mut entries = fs::read_dir(&folder).map_err(Error::at(&folder))?.flatten();
        let fits = |name: &str| name.starts_with(start) && name.ends_with("-amd64");
        let found = entries.find(|entry| fits(&entry.file_name().to_string_lossy()));
        let missing = || Error::Setup(format!("{} has no {start}*-amd64", folder.display()));
        found.map(|entry| entry.path()).ok_or_else(missing)
    };
    KernelTree::new(
        &find("boot", "vmlinuz-")?,
        &find("usr/src", "linux-headers-")?,
        None,
    )
}

/// They take 400 MB.
fn drop_other_modules(tree: &KernelTree, tools: &Toolbox) -> Result<(), Error> {
    let needed = modules::needed(tree, tools)?;
    let root = tree
        .image
        .ancestors()
        .nth(2)
        .expect("the image is in boot/ of the package");
    for file in modules::files_under(root).into_values() {
        if needed.iter().all(|module| module.file != file) {
            fs::remove_file(&file).map_err(Error::at(&file))?;
        }
    }
    Ok(())
}

/// Puts the ELF file inside a bzImage in its place. Emulating the unpacking takes seconds a boot.
fn unpack_image(image: &Path, tools: &Toolbox) -> Result<(), Error> {
    let whole = fs::read(image).map_err(Error::at(image))?;
    let Some(payload) = payload(&whole) else {
        return Ok(());
    };
    let packed = image.with_file_name("payload");
    fs::write(&packed, payload).map_err(Error::at(&packed))?;
    let kernel = tools.unpack(&packed)?;
    fs::remove_file(&packed).map_err(Error::at(&packed))?;
    if kernel.starts_with(b"\x7fELF") {
        fs::write(image, kernel).map_err(Error::at(image))?;
    }
    Ok(())
}

/// The boot header says where it is. Its last four bytes are its unpacked size.
fn payload(image: &[u8]) -> Option<&[u8]> {
    let field = |at: usize| Some(u32::from_le_bytes(*image.get(at..)?.first_chunk()?) as usize);
    let start = (usize::from(*image.get(0x1f1)?) + 1) * 512 + field(0x248)?;
    image.get(start..)?.get(..field(0x24c)?.checked_sub(4)?)
}
