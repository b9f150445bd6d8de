//! Why a run of the flow gave no result.

use std::io;
use std::path::{Path, PathBuf};

/// Why a run gave no result.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SynthError {
    /// A program is not installed.
    #[error(
        "{tool} is neither on the PATH nor in .venv; install it with `{install}`, or in a \
         checkout with `make setup-boards`"
    )]
    MissingTool {
        /// The program.
        tool: &'static str,
        /// A command that installs it.
        install: &'static str,
    },
    /// A program failed.
    #[error("{tool} failed: {cause}\nIts log is {}", log.display())]
    Tool {
        /// The program.
        tool: String,
        /// Its first error.
        cause: String,
        /// The file with all that it printed.
        log: PathBuf,
    },
    /// The placer stopped making progress. This is its log.
    #[error("the placer is stuck; try another --seed, or --area-only\nIts log is {}", .0.display())]
    Stuck(PathBuf),
    /// The work folder holds files of the user's.
    #[error("{} was not written by sasx synth; choose a new or empty folder", .0.display())]
    NotOurs(PathBuf),
    /// Another run has the work folder.
    #[error("another sasx synth is working in {}", .0.display())]
    Busy(PathBuf),
    /// A file could not be read, written or run.
    #[error("{}: {cause}", path.display())]
    File {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
}

impl SynthError {
    pub(super) fn at(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::File {
            path: path.into(),
            cause,
        }
    }
}
