//! `sasx import`.

use std::path::PathBuf;

use miette::Result;
use sasx_model::import::{import_sysfs, import_text};

use crate::{Status, input, output};

/// Print a topology made from smp_discover, lsiutil or sg_ses output, a kernel log, or sysfs
#[derive(clap::Args)]
pub struct Args {
    /// Captures, oldest first, and the permission files and phy files of smp_utils; - is standard input
    #[arg(value_name = "FILE", default_value = "-")]
    files: Vec<PathBuf>,
    /// Read this machine's /sys instead, or the copy of it in DIR; no device is opened
    #[arg(long, value_name = "DIR", num_args = 0..=1, default_missing_value = "/sys", conflicts_with = "files")]
    sysfs: Option<PathBuf>,
}

pub fn run(args: Args) -> Result<Status> {
    let imported = match args.sysfs {
        Some(folder) => import_sysfs(folder)?,
        None => {
            let captures = args.files.iter().map(|path| input::read(path));
            import_text(&captures.collect::<Result<Vec<_>>>()?)?
        }
    };
    for warning in &imported.warnings {
        output::note(format_args!("warning: {warning}"));
    }
    output::print(imported.topology)?;
    Ok(Status::WELL)
}
