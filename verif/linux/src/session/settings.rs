//! What the caller chooses for one boot.

use std::path::PathBuf;
use std::time::Duration;

use sasx_model::host::Simulation;
use sasx_model::topology::{CableChange, Node, Topology};

/// Reads the words that follow `sasx cable` in the guest, or gives the message for its user.
pub type CableParser = fn(&[String]) -> Result<CableChange, String>;

/// The domain that Linux is to drive.
#[non_exhaustive]
pub struct Scene<'a> {
    /// What it is made of.
    pub topology: &'a Topology,
    /// Whatever plays it, just started.
    pub domain: Box<dyn Simulation + 'a>,
    /// The initiator that Linux plays.
    pub host: Node,
    /// Whether cores play the expanders. They have no STP/SATA bridges.
    pub on_cores: bool,
}

impl<'a> Scene<'a> {
    /// A scene on the model.
    pub fn new(topology: &'a Topology, domain: Box<dyn Simulation + 'a>, host: Node) -> Self {
        Self {
            topology,
            domain,
            host,
            on_cores: false,
        }
    }
}

/// How a guest is run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Whether the driver works around libsas's fault with cascades. The default is true.
    pub cascade_workaround: bool,
    /// How long the guest may be silent before it counts as hung. Until the command starts, it has
    /// at least [`Options::DEFAULT_TIMEOUT`].
    pub timeout: Duration,
    /// A file for the console log. With none, it is kept only if the guest fails.
    pub console: Option<PathBuf>,
}

impl Options {
    /// Long enough for a boot on a very busy machine.
    pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(180);
}

impl Default for Options {
    fn default() -> Self {
        Self {
            cascade_workaround: true,
            timeout: Self::DEFAULT_TIMEOUT,
            console: None,
        }
    }
}
