//! `sasx cable`.

use miette::{IntoDiagnostic, Result, miette};
use sasx_model::topology::{Action, CableChange};
use sasx_protocol::LinkRate;
use serde::{Deserialize, Serialize};

use crate::live::messages::{CABLE, ask};
use crate::{Status, live, output};

/// Inside `sasx exec`, pull, plug or reset cables of the running domain
///
/// A place is `NAME:PHYS`, such as `shelf:0-3`, or a bare name for all its cables.
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    change: Change,
}

#[derive(clap::Subcommand, Serialize, Deserialize)]
enum Change {
    /// Take cables out
    Pull {
        /// NAME:PHYS, or a name
        place: String,
    },
    /// Put pulled cables back, or put new ones in
    Plug {
        /// NAME:PHYS, or a name
        place: String,
        /// The other end of a new cable, as NAME:PHYS
        #[arg(long, value_name = "PLACE")]
        to: Option<String>,
        /// The rate in Gbit/s [default: as it was, or 6 for a new cable]
        #[arg(long, value_name = "R", value_parser = |text: &str| text.parse().map(LinkRate::gbits))]
        rate: Option<f64>,
    },
    /// Reset links, which then come up again
    Reset {
        /// NAME:PHYS, or a name
        place: String,
    },
}

pub fn run(args: Args) -> Result<Status> {
    let socket = live::socket().ok_or_else(|| {
        miette!(
            help = "start one with `sasx exec TOPOLOGY -- bash`, and run this in that shell",
            "no domain is running"
        )
    })?;
    let question = serde_json::to_vec(&args.change).into_diagnostic()?;
    output::print(String::from_utf8_lossy(&ask(&socket, CABLE, &question)?))?;
    Ok(Status::WELL)
}

/// The running domain's side of [`run`].
pub fn read(question: &[u8]) -> Result<CableChange> {
    serde_json::from_slice(question)
        .map(describe)
        .into_diagnostic()
}

/// Reads the words that follow `sasx cable` in the guest of `sasx linux`.
pub fn parse(words: &[String]) -> Result<CableChange, String> {
    /// Pull, plug or reset cables, and wait until Linux has dealt with it
    #[derive(clap::Parser)]
    #[command(bin_name = "sasx cable", no_binary_name = true)]
    struct InGuest {
        #[command(subcommand)]
        change: Change,
    }
    let parsed = <InGuest as clap::Parser>::try_parse_from(words);
    parsed
        .map(|it| describe(it.change))
        .map_err(|error| error.to_string())
}

fn describe(change: Change) -> CableChange {
    match change {
        Change::Pull { place } => CableChange::new(Action::Pull, place),
        Change::Reset { place } => CableChange::new(Action::Reset, place),
        Change::Plug { place, to, rate } => {
            let mut change = CableChange::new(Action::Plug, place);
            (change.to, change.rate) = (to, rate);
            change
        }
    }
}
