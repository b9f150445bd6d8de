//! Why a guest could not be started, or did not finish.

use std::io;
use std::path::Path;

use sasx_model::TransportError;
use sasx_verif::sim::SimError;

/// Why a guest could not be started, or did not finish.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Something that the guest needs is missing or unfit.
    #[error("{0}")]
    Setup(String),
    /// The guest panicked, hung or powered off.
    #[error("{0}")]
    Guest(String),
    /// A simulated core broke a rule, or changed the data.
    #[error("the domain failed: {0}")]
    Domain(String),
    /// This process got a signal, or its terminal the escape key.
    #[error("interrupted by signal {0}")]
    Interrupted(i32),
    /// One of the others, from a guest that had been started.
    #[error("{cause}\n{console}")]
    WithConsole {
        /// What went wrong.
        cause: Box<Self>,
        /// The end of the console log, and where the rest is.
        console: String,
    },
}

impl Error {
    /// The exit status that `sasx` gives for it.
    pub fn exit_status(&self) -> u8 {
        match self {
            Self::Setup(_) => 2,
            Self::Guest(_) | Self::Domain(_) => 1,
            Self::Interrupted(signal) => 128 + *signal as u8,
            Self::WithConsole { cause, .. } => cause.exit_status(),
        }
    }

    pub(crate) fn at(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::Setup(format!("{}: {cause}", path.display()))
    }

    pub(crate) fn cannot(what: &str) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::Setup(format!("cannot {what}: {cause}"))
    }
}

impl From<SimError> for Error {
    fn from(error: SimError) -> Self {
        Self::Setup(error.to_string())
    }
}

impl From<TransportError> for Error {
    fn from(error: TransportError) -> Self {
        Self::Domain(error.to_string())
    }
}
