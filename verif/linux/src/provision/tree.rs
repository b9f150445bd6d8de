//! Where the files of one build of the kernel are, and how it was configured.

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::Error;

/// A kernel image, and the folders that go with it.
pub struct KernelTree {
    pub image: PathBuf,
    pub headers: PathBuf,
    /// Where its modules may be, the likeliest first.
    pub module_folders: Vec<PathBuf>,
    /// As `uname -r` gives it.
    pub release: String,
    config: String,
}

impl KernelTree {
    pub fn new(image: &Path, headers: &Path, modules: Option<&Path>) -> Result<Self, Error> {
        let image = image.canonicalize().map_err(Error::at(image))?;
        let headers = headers.canonicalize().map_err(Error::at(headers))?;
        check_image(&image)?;
        let read = |name| {
            fs::read_to_string(headers.join(name)).map_err(|cause| {
                Error::Setup(format!(
                    "{} is not a kernel's build folder, or its headers: {name}: {cause}",
                    headers.display()
                ))
            })
        };
        let (config, version) = (read(".config")?, read("include/generated/utsrelease.h")?);
        let release = version.split('"').nth(1).unwrap_or_default().to_owned();

        let module_folders = match modules {
            Some(folder) => vec![folder.canonicalize().map_err(Error::at(folder))?],
            None => {
                // Packages have /boot/vmlinuz and /usr/src/headers, installed or unpacked.
                let roots = [
                    image.ancestors().nth(2),
                    headers.ancestors().nth(3),
                    Some("/".as_ref()),
                ];
                let places = roots.into_iter().flatten().flat_map(|root| {
                    ["lib/modules", "usr/lib/modules"].map(|it| root.join(it).join(&release))
                });
                [headers.clone()].into_iter().chain(places).collect()
            }
        };
        Ok(Self {
            image,
            headers,
            module_folders,
            release,
            config,
        })
    }

    /// `y`, `m`, or `n` if the option is not set.
    pub fn option(&self, name: &str) -> &str {
        let start = format!("CONFIG_{name}=");
        let mut values = self
            .config
            .lines()
            .filter_map(|line| line.strip_prefix(&start));
        values.next().unwrap_or("n")
    }
}

/// QEMU would run any file, and the guest would then seem to hang.
fn check_image(image: &Path) -> Result<(), Error> {
    let mut start = Vec::new();
    let read = fs::File::open(image).and_then(|file| file.take(0x206).read_to_end(&mut start));
    read.map_err(Error::at(image))?;
    if start.starts_with(b"\x7fELF") || start.get(0x202..) == Some(b"HdrS") {
        return Ok(());
    }
    Err(Error::Setup(format!(
        "{} is neither a bzImage nor a vmlinux",
        image.display()
    )))
}
