//! Gathers the parts of a guest: QEMU, a kernel, its modules, our driver and some programs.

mod apt;
mod debian_kernel;
mod driver;
mod modules;
mod program;
mod tree;

use std::path::{Path, PathBuf};
use std::{env, fs};

use crate::Error;
pub use program::Program;
use program::{BUSYBOX, MAKE, QEMU, SMP_UTILS, Toolbox};
use tree::KernelTree;

/// Which kernel to boot.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kernel {
    /// Debian's: the default of this machine's release, or that of a series such as `6.12`.
    Debian(Option<String>),
    /// The user's own.
    Own {
        /// A bzImage, or a vmlinux with `CONFIG_PVH`.
        image: PathBuf,
        /// The folder that modules are built against.
        headers: PathBuf,
        /// A folder under which its modules lie, if that is not a usual place.
        modules: Option<PathBuf>,
    },
}

/// What is the same for every boot.
pub struct Parts {
    pub qemu: Program,
    pub kernel: PathBuf,
    pub release: String,
    /// The contents of the guest's files, by path. Modules sort in the order in which they load.
    pub files: Vec<(PathBuf, Vec<u8>)>,
}

pub fn gather(kernel: &Kernel, extra: &[PathBuf], note: fn(&str)) -> Result<Parts, Error> {
    if (env::consts::OS, env::consts::ARCH) != ("linux", "x86_64") {
        let message = "the guest is made of this machine's programs, so it needs Linux on x86-64";
        return Err(Error::Setup(message.into()));
    }
    let extra = extra.iter().map(|path| Program::of_the_user(path));
    let extra = extra.collect::<Result<Vec<_>, _>>()?;
    let tools = Toolbox::new(note);
    let tree = match kernel {
        Kernel::Debian(series) => {
            tools.check(true)?;
            debian_kernel::fetch(series.as_deref(), &tools)?
        }
        Kernel::Own {
            image,
            headers,
            modules,
        } => {
            let tree = KernelTree::new(image, headers, modules.as_deref())?;
            tools.check(false)?;
            tree
        }
    };

    let mut modules = modules::needed(&tree, &tools)?;
    modules.push(driver::build(&tree, &modules, &tools.get(MAKE)?, note)?);
    let numbered = modules.into_iter().enumerate().map(|(place, module)| {
        let path = format!("lib/modules/{place:02}-{}.ko", module.name);
        (path.into(), module.contents)
    });
    let mut files: Vec<_> = numbered.collect();

    let (busybox, smp_utils) = (tools.get(BUSYBOX)?, tools.get(SMP_UTILS)?);
    files.push(("bin/busybox".into(), read(&busybox.path)?));
    let programs = smp_utils.siblings("smp_")?.into_iter();
    for path in programs.chain(extra.iter().map(|program| program.path.clone())) {
        let name = path.file_name().unwrap_or_default();
        files.push((Path::new("usr/bin").join(name), read(&path)?));
    }
    for program in [&busybox, &smp_utils].into_iter().chain(&extra) {
        for (place, library) in program.libraries()? {
            if files.iter().all(|(path, _)| *path != place) {
                files.push((place, read(&library)?));
            }
        }
    }
    Ok(Parts {
        qemu: tools.get(QEMU)?,
        kernel: tree.image,
        release: tree.release,
        files,
    })
}

fn read(path: &Path) -> Result<Vec<u8>, Error> {
    fs::read(path).map_err(Error::at(path))
}
