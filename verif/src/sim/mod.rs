//! Verilated cores: building them, and clocking them at their pins.
//!
//! [`Rtl`] is Verilog text. [`Rtl::build`] compiles it into a [`Library`], or finds that in the
//! cache, and [`Library::start`] gives a [`Core`].

mod build;
#[doc(hidden)]
pub mod cache;
mod core;
mod design;
mod header;
mod pins;
mod probe;
mod rtl;
mod spec;
mod tool;

use std::io;
use std::path::{Path, PathBuf};

pub use self::core::{Core, Library, Shim};
pub use build::Variant;
pub use design::Design;
pub use pins::{ApbOutputs, Inputs, MAX_PHYS, Outputs, PhyInputs, PhyOutputs, Pins};
pub(crate) use probe::{Probe, probed};
pub use rtl::Rtl;
pub use spec::CoreSpec;
#[doc(hidden)]
pub use tool::run_tool;

/// The size of a core.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Size {
    /// Its phys.
    pub phys: usize,
    /// Its route indexes a phy.
    pub route_indexes: usize,
}

impl std::fmt::Display for Size {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "{} phys, {} route indexes",
            self.phys, self.route_indexes
        )
    }
}

/// Why a core could not be built or observed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SimError {
    /// A program that the build needs is not installed.
    #[error("{tool} was not found; install it (Debian, Ubuntu: `sudo apt-get install {package}`)")]
    MissingTool {
        /// The program.
        tool: String,
        /// The Debian package that has it.
        package: &'static str,
    },
    /// A program failed.
    #[error("{tool} failed:\n{log}")]
    Tool {
        /// The program.
        tool: String,
        /// The start of what it printed.
        log: String,
    },
    /// The Verilog is not a core, or no core has that size.
    #[error("{0}")]
    Rtl(String),
    /// A file could not be read or written.
    #[error("{}: {cause}", path.display())]
    File {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// The library is of the wrong [`Variant`].
    #[error("this core cannot write {0}: it was built without them, or has stopped")]
    NotBuiltFor(&'static str),
}

impl SimError {
    pub(crate) fn at(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::File {
            path: path.to_owned(),
            cause,
        }
    }
}
