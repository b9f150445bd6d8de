//! `sasx completions`.

use clap::CommandFactory;
use miette::Result;

use crate::{Cli, Status, output};

/// Print a completion script for a shell
#[derive(clap::Args)]
#[command(after_help = "For example: source <(sasx completions bash)")]
pub struct Args {
    /// The shell that will read the script
    shell: clap_complete::Shell,
}

pub fn run(args: Args) -> Result<Status> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "sasx", &mut script);
    output::print(String::from_utf8_lossy(&script))?;
    Ok(Status::WELL)
}
