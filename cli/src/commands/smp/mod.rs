//! `sasx smp`.

mod request;

use std::path::PathBuf;

use miette::{IntoDiagnostic, Result, bail};
use sasx_model::TransportError;
use sasx_model::discover::{Options, configure};
use sasx_model::topology::{Node, Topology};
use sasx_protocol::smp::{FunctionResult, describe};
use serde_json::{Map, json};

use crate::options::{BackendOption, Format};
use crate::{Status, names};

const FUNCTIONS: &str = "\
Functions:
  report-general
  report-manufacturer-information
  discover PHY
  discover-list [PHY] [--count N] [--filter N] [--long-descriptors]
  report-phy-error-log PHY
  report-phy-sata PHY
  report-route-information PHY INDEX
  report-expander-route-table-list [PHY [INDEX]] [--count N]
  configure-route-information PHY INDEX ADDRESS [--disable] [--expect COUNT]
  phy-control PHY [OPERATION] [--min-rate R] [--max-rate R] [--timeout US] [--expect COUNT]
  or the frame in hex, such as 40 00 11 00

The start of a name is enough, if no other starts so.";

/// Discover a domain, then send one SMP request and decode the answer
#[derive(clap::Args)]
#[command(after_help = FUNCTIONS)]
pub struct Args {
    /// The topology file
    topology: PathBuf,
    /// The expander to ask, by name or address
    expander: String,
    #[command(flatten)]
    request: request::Args,
    /// The host that asks [default: the first initiator]
    #[arg(long, value_name = "NAME")]
    from: Option<String>,
    #[command(flatten)]
    backend: BackendOption,
    #[command(flatten)]
    format: Format,
}

pub fn run(args: Args) -> Result<Status> {
    let topology = Topology::load(&args.topology)?;
    let expander @ Node::Expander(_) = names::node(&topology, &args.expander)? else {
        bail!("{:?} is an end device, not an expander", args.expander);
    };
    let from = names::initiator(&topology, args.from.as_deref())?;
    let request = args.request.frame(&topology)?;
    let mut stage = args.backend.start(&topology)?;
    configure(&mut *stage, &topology, from, Options::default()).into_diagnostic()?;

    let response = match stage
        .initiator(from)
        .exchange(topology.address(expander), &request)
    {
        Ok(response) => response,
        Err(TransportError::Io(message)) => bail!("{message}"),
        Err(error) => {
            let outcome = match error {
                TransportError::Rejected(reject) => reject.name(),
                TransportError::Broken => "break",
                _ => "timeout",
            };
            let json = json!({ "outcome": outcome, "request": hex(&request).concat() });
            args.format
                .print(&json, format_args!("no response: {error}"))?;
            return Ok(Status::finding_if(true));
        }
    };

    let description = describe(&response).into_diagnostic()?;
    let result = FunctionResult(response[2]);
    let fields = description
        .fields
        .iter()
        .map(|(name, value)| (name.clone(), json!(value)));
    let json = json!({
        "outcome": "accept",
        "request": hex(&request).concat(),
        "response": hex(&response).concat(),
        "result": result.0,
        "title": description.title,
        "fields": Map::from_iter(fields),
    });
    let dump = Vec::from_iter(hex(&response).chunks(8).map(|line| line.join(" "))).join("\n");
    args.format
        .print(&json, format_args!("{description}\n\n{dump}"))?;
    Ok(Status::finding_if(result != FunctionResult::ACCEPTED))
}

/// Each dword as eight hex digits.
fn hex(frame: &[u8]) -> Vec<String> {
    let dwords = sasx_protocol::bytes_to_dwords(frame);
    dwords.iter().map(|dword| format!("{dword:08x}")).collect()
}
