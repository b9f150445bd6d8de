//! Boots a Linux kernel in QEMU as the host of a simulated SAS domain.
//!
//! A [`Guest`] is a kernel, our libsas driver for it, and a few programs. [`Guest::run`] runs a
//! command in it, and [`Guest::report`] compares what Linux found with our own discover process.

mod adapter;
mod devices;
mod error;
mod machine;
mod provision;
mod report;
mod session;

use std::ffi::OsString;
use std::path::PathBuf;

pub use error::Error;
pub use provision::Kernel;
pub use report::Report;
pub use session::{CableParser, Options, Scene};

/// All that is needed to boot.
pub struct Guest(provision::Parts);

impl Guest {
    /// Finds, fetches or builds each part. `programs` are files of this machine to put on the
    /// guest's `PATH`, with their libraries. `note` is told of whatever takes long.
    pub fn prepare(kernel: &Kernel, programs: &[PathBuf], note: fn(&str)) -> Result<Self, Error> {
        provision::gather(kernel, programs, note).map(Self)
    }

    /// Boots, lets Linux discover the domain and meet its events, and then runs a command with this
    /// process's standard streams. Gives the command's exit status.
    pub fn run(
        &self,
        scene: Scene,
        options: &Options,
        command: &[OsString],
        parse_cable: CableParser,
    ) -> Result<u8, Error> {
        let streams = machine::Streams::inherited();
        session::run(&self.0, scene, options, command, streams, Some(parse_cable))
            .map(|ending| ending.status)
    }

    /// Boots as [`Guest::run`] does, and reports on the result.
    pub fn report(&self, scene: Scene, options: &Options) -> Result<Report, Error> {
        let (command, streams) = (
            ["sasx".into(), "devices".into()],
            machine::Streams::Captured,
        );
        let (node, on_cores) = (scene.host, scene.on_cores);
        let mut ending = session::run(&self.0, scene, options, &command, streams, None)?;
        let listing = String::from_utf8_lossy(&ending.output);
        Report::new(
            &self.0.release,
            &listing,
            &mut ending.adapter,
            node,
            on_cores,
        )
    }
}
