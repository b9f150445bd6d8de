//! `sasx import`.

use std::path::PathBuf;

use miette::Result;
use sasx_model::import::import;

use crate::{Status, input, output};

/// Print a topology made from smp_discover summaries or Linux libsas log lines
#[derive(clap::Args)]
pub struct Args {
    /// Captures, oldest first; - is standard input
    #[arg(value_name = "FILE", default_value = "-")]
    files: Vec<PathBuf>,
}

pub fn run(args: Args) -> Result<Status> {
    let captures = args.files.iter().map(|path| input::read(path));
    let imported = import(&captures.collect::<Result<Vec<_>>>()?)?;
    for warning in &imported.warnings {
        output::note(format_args!("warning: {warning}"));
    }
    output::print(imported.topology)?;
    Ok(Status::WELL)
}
