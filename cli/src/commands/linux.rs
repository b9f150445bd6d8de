//! `sasx linux`.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use miette::{IntoDiagnostic, Result};
use sasx_linux::{Error, Guest, Kernel, Options, Scene};
use sasx_model::topology::Topology;

use super::cable;
use crate::options::{Backend, BackendOption, Format};
use crate::{Status, names, output};

/// Boot Linux in QEMU as the host of a domain
///
/// Linux discovers the domain, fills its route tables and meets its events. With no command, the
/// result is compared with our own discover process. With one, the output and the exit status are
/// the command's. The guest has busybox and smp_utils, and every target is a disk or an enclosure.
#[derive(clap::Args)]
#[command(after_help = "For example: sasx linux domain.toml -- sh")]
pub struct Args {
    /// The topology file
    topology: PathBuf,
    /// The host that Linux plays [default: the first initiator]
    #[arg(long, value_name = "NAME")]
    from: Option<String>,
    #[command(flatten)]
    backend: BackendOption,
    /// Boot Debian's kernel of this series, such as 6.12 [default: that of the release]
    #[arg(long, value_name = "VERSION", conflicts_with = "kernel")]
    series: Option<String>,
    /// Boot this bzImage or vmlinux instead of Debian's kernel
    #[arg(long, value_name = "FILE", requires = "headers")]
    kernel: Option<PathBuf>,
    /// That kernel's build folder, or its headers
    #[arg(long, value_name = "DIR", requires = "kernel")]
    headers: Option<PathBuf>,
    /// Where its modules are [default: the build folder, or lib/modules/RELEASE]
    #[arg(long, value_name = "DIR", requires = "kernel")]
    modules: Option<PathBuf>,
    /// Put this program of yours on the guest's PATH, with its libraries; may be repeated
    #[arg(long = "program", value_name = "FILE")]
    programs: Vec<PathBuf>,
    /// Leave libsas's fault with cascades in effect
    #[arg(long)]
    no_cascade_workaround: bool,
    /// How long the guest's kernel may be silent before it counts as hung
    #[arg(
        long,
        value_name = "SECONDS",
        default_value_t = Options::DEFAULT_TIMEOUT.as_secs(),
        value_parser = clap::value_parser!(u64).range(2..)
    )]
    timeout: u64,
    /// Write the guest's console log to this file
    #[arg(long, value_name = "FILE")]
    console: Option<PathBuf>,
    #[command(flatten)]
    format: Format,
    /// The command and its arguments; `sh` on a terminal is interactive
    #[arg(last = true, conflicts_with = "json")]
    command: Vec<OsString>,
}

pub fn run(args: Args) -> Result<Status> {
    let topology = Topology::load(&args.topology)?;
    let host = names::initiator(&topology, args.from.as_deref())?;
    args.console
        .as_deref()
        .map(output::check_folder)
        .transpose()?;
    let mut scene = Scene::new(&topology, args.backend.simulate(&topology)?, host);
    scene.on_cores = args.backend.backend == Backend::Rtl;

    let kernel = match args.kernel.zip(args.headers) {
        Some((image, headers)) => Kernel::Own {
            image,
            headers,
            modules: args.modules,
        },
        None => Kernel::Debian(args.series),
    };
    let guest = Guest::prepare(&kernel, &args.programs, |text| output::note(text));
    let guest = guest.into_diagnostic()?;
    let mut options = Options::default();
    options.cascade_workaround = !args.no_cascade_workaround;
    (options.timeout, options.console) = (Duration::from_secs(args.timeout), args.console);

    if !args.command.is_empty() {
        let status = guest.run(scene, &options, &args.command, cable::parse);
        return Ok(status.map_or_else(failed, Status));
    }
    match guest.report(scene, &options) {
        Ok(report) => {
            args.format.print(&report.to_json(), &report)?;
            Ok(Status::finding_if(!report.agrees()))
        }
        Err(error) => Ok(failed(error)),
    }
}

/// A guest that fails is a finding, where an error would be bad input.
fn failed(error: Error) -> Status {
    output::note(format_args!("Error: {error}"));
    Status(error.exit_status())
}
