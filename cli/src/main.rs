//! The `sasx` command: arguments and printing. The work is done in the libraries.

// `println!` panics on a closed pipe: print through `output`.
#![deny(clippy::print_stdout, clippy::print_stderr)]

mod backend;
mod commands;
mod input;
mod live;
mod names;
mod options;
mod output;

use std::process::ExitCode;

use clap::Parser;

/// An open Serial Attached SCSI expander: emit, verify and explore it
#[derive(Parser)]
#[command(
    name = "sasx",
    version,
    after_help = "Exit status: 0 all well; 1 a finding (a mismatch, a topology problem, \
                  a rejected OPEN); 2 bad input or a missing tool."
)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

/// How a command ended, if its input was good. Any error is exit status 2.
#[derive(Clone, Copy)]
struct Status(u8);

impl Status {
    const WELL: Self = Self(0);
    const BAD_INPUT: Self = Self(2);

    /// Exit status 1 if there is a mismatch, a topology problem or the like to report.
    fn finding_if(found: bool) -> Self {
        Self(found.into())
    }
}

fn main() -> ExitCode {
    // Wrapping would break the paths and commands in a message.
    let _ = miette::set_hook(Box::new(|_| {
        Box::new(miette::MietteHandlerOpts::new().wrap_lines(false).build())
    }));
    let status = Cli::parse().command.run().unwrap_or_else(|report| {
        output::note(format_args!("Error: {report:?}"));
        Status::BAD_INPUT
    });
    ExitCode::from(status.0)
}
