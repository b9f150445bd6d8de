//! `sasx smp`.

mod extended;
mod operands;
mod request;
mod zoning;

use std::path::PathBuf;

use miette::{IntoDiagnostic, Result, bail};
use sasx_model::TransportError;
use sasx_model::discover::{Options, configure};
use sasx_model::topology::{Node, Topology};
use sasx_protocol::smp::{FunctionResult, describe};
use serde::{Deserialize, Serialize};
use serde_json::{Map, json};

use crate::live::messages::{REQUEST, ask};
use crate::options::{BackendOption, Format};
use crate::{Status, live, names, output};

const FUNCTIONS: &str = "\
Functions:
  report-general
  report-manufacturer-information
  discover PHY [--ignore-zone-group]
  discover-list [PHY] [--count N] [--filter N] [--long-descriptors] [--ignore-zone-group]
  report-phy-error-log PHY
  report-phy-sata PHY
  report-route-information PHY INDEX
  report-expander-route-table-list [PHY [INDEX]] [--count N]
  configure-route-information PHY INDEX ADDRESS [--disable] [--expect COUNT]
  phy-control PHY [OPERATION] [--min-rate R] [--max-rate R] [--timeout US] [--expect COUNT]
  or the frame in hex, such as 40 00 11 00
With `extended`:
  configure-general FIELD=VALUE... [--expect COUNT]
  report-broadcast [TYPE]
  report-self-configuration-status [INDEX]
  report-phy-event PHY
  report-phy-event-list [INDEX]
  configure-phy-event PHY [SOURCE[=THRESHOLD]...] [--clear-peaks] [--expect COUNT]
  phy-test-function PHY stop|PATTERN [DWORD DWORD] [--rate R] [--expect COUNT]
  read-gpio-register[-enhanced] TYPE [INDEX] [--count N]
  write-gpio-register[-enhanced] TYPE INDEX DWORD...
With `zoning`:
  report-zone-permission-table [ROW] [--count N] [--values VALUES]
  report-zone-manager-password [--values VALUES]
  zone-lock [--password TEXT] [--limit N] [--expect COUNT]
  enable-disable-zoning enable|disable [--save N] [--expect COUNT]
  configure-zone-phy-information PHYS=GROUP... [--inside] [--save N] [--expect COUNT]
  configure-zone-permission-table ROW GROUPS... [--save N] [--expect COUNT]
  zone-activate [--expect COUNT]
  zone-unlock [--activate-required]
  configure-zone-manager-password NEW [--password OLD] [--save N] [--expect COUNT]
  zoned-broadcast TYPE [GROUPS]

PHYS and GROUPS are lists such as 8,10-12. The start of a name is enough, if no other starts so.
Inside `sasx exec` on the same topology, the request goes to the running domain.";

/// Discover a domain, then send one SMP request and decode the answer
#[derive(clap::Args)]
#[command(after_help = FUNCTIONS)]
pub struct Args {
    /// The topology file
    topology: PathBuf,
    /// The expander to ask, by name or address
    expander: String,
    #[command(flatten)]
    request: operands::Operands,
    /// The host that asks [default: the first initiator]
    #[arg(long, value_name = "NAME")]
    from: Option<String>,
    #[command(flatten)]
    backend: BackendOption,
    #[command(flatten)]
    format: Format,
}

/// A request for the running domain of `sasx exec`.
#[derive(Serialize, Deserialize)]
pub struct Question {
    pub from: Option<String>,
    pub expander: usize,
    pub request: Vec<u8>,
}

/// Why no response came.
#[derive(Serialize, Deserialize)]
pub struct Silence {
    outcome: String,
    message: String,
}

/// Tells what the domain did from a failure of the backend.
pub fn outcome(result: Result<Vec<u8>, TransportError>) -> Result<Result<Vec<u8>, Silence>> {
    let error = match result {
        Ok(response) => return Ok(Ok(response)),
        Err(error) => error,
    };
    let outcome = match &error {
        TransportError::Io(message) => bail!("{message}"),
        TransportError::Rejected(reject) => reject.name(),
        TransportError::Broken => "break",
        _ => "timeout",
    };
    let (outcome, message) = (outcome.into(), error.to_string());
    Ok(Err(Silence { outcome, message }))
}

pub fn run(args: Args) -> Result<Status> {
    let topology = Topology::load(&args.topology)?;
    let Node::Expander(expander) = names::node(&topology, &args.expander)? else {
        bail!("{:?} is an end device, not an expander", args.expander);
    };
    let from = names::initiator(&topology, args.from.as_deref())?;
    let spec = &topology.expanders[expander];
    let request = request::frame(args.request, &topology, spec)?;
    let answer = if let Some(socket) = live::socket_for(&args.topology) {
        output::note("Asking the running domain of `sasx exec`.");
        let question = Question {
            from: args.from,
            expander,
            request: request.clone(),
        };
        let question = serde_json::to_vec(&question).into_diagnostic()?;
        serde_json::from_slice(&ask(&socket, REQUEST, &question)?).into_diagnostic()?
    } else {
        let mut stage = args.backend.start(&topology)?;
        configure(&mut *stage, &topology, from, Options::default()).into_diagnostic()?;
        outcome(stage.initiator(from).exchange(spec.address, &request))?
    };
    let response = match answer {
        Ok(response) => response,
        Err(Silence { outcome, message }) => {
            let json = json!({ "outcome": outcome, "request": hex(&request).concat() });
            (args.format).print(&json, format_args!("no response: {message}"))?;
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
