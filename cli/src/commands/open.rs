//! `sasx open`.

use std::path::PathBuf;

use miette::{IntoDiagnostic, Result};
use sasx_model::discover::{Options, configure};
use sasx_model::topology::{Node, Topology};
use sasx_model::{Decision, Expander, Hop, OpenTrace, Stop, connection_request};
use sasx_protocol::{LinkRate, Open, Primitive, Reject, SasAddress};
use sasx_verif::sim::Variant;
use sasx_verif::wire::History;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::backend::Stage;
use crate::live::messages::{OPEN, ask};
use crate::options::{BackendOption, Format};
use crate::{Status, live, names, output};

/// Discover a domain, then open one connection and explain each hop
#[derive(clap::Args)]
pub struct Args {
    /// The topology file
    topology: PathBuf,
    /// The device that sends the OPEN
    from: String,
    /// The destination: a name, or any SAS address
    to: String,
    /// The connection rate in Gbit/s: 1.5, 3, 6, 12 or 22.5 [default: the fastest that the path takes]
    #[arg(long, value_name = "R")]
    rate: Option<LinkRate>,
    /// Write a VCD waveform of every core during the connection; implies `--backend rtl`
    #[arg(long, value_name = "FILE")]
    waves: Option<PathBuf>,
    #[command(flatten)]
    backend: BackendOption,
    #[command(flatten)]
    format: Format,
}

/// An OPEN to try. Inside `sasx exec` it is sent to the running domain.
#[derive(Serialize, Deserialize)]
struct Question {
    from: String,
    to: String,
    rate_code: Option<u8>,
}

#[derive(Serialize, Deserialize)]
struct Answer {
    json: Value,
    text: String,
    rejected: bool,
}

pub fn run(args: Args) -> Result<Status> {
    let question = Question {
        from: args.from,
        to: args.to,
        rate_code: args.rate.map(LinkRate::code),
    };
    let answer = if let Some(path) = &args.waves {
        output::check_folder(path)?;
        let topology = Topology::load(&args.topology)?;
        let (from, _) = question.ends(&topology)?;
        let mut cores = args.backend.start_cores(&topology, Variant::Waves)?;
        discover(&mut cores, &topology, from, &question.from)?;
        let recording = cores.record(0).into_diagnostic()?;
        let answer = connect(&mut cores, &topology, &question);
        output::write_file(path, recording.finish(cores).into_diagnostic()?)?;
        answer?
    } else if let Some(socket) = live::socket_for(&args.topology) {
        output::note("Asking the running domain of `sasx exec`.");
        let question = serde_json::to_vec(&question).into_diagnostic()?;
        serde_json::from_slice(&ask(&socket, OPEN, &question)?).into_diagnostic()?
    } else {
        let topology = Topology::load(&args.topology)?;
        let (from, _) = question.ends(&topology)?;
        let mut stage = args.backend.start(&topology)?;
        discover(&mut *stage, &topology, from, &question.from)?;
        connect(&mut *stage, &topology, &question)?
    };
    args.format.print(&answer.json, answer.text)?;
    Ok(Status::finding_if(answer.rejected))
}

/// The running domain's side of [`run`].
pub fn answer(stage: &mut dyn Stage, topology: &Topology, question: &[u8]) -> Result<Vec<u8>> {
    let question = serde_json::from_slice(question).into_diagnostic()?;
    serde_json::to_vec(&connect(stage, topology, &question)?).into_diagnostic()
}

impl Question {
    fn ends(&self, topology: &Topology) -> Result<(Node, SasAddress)> {
        Ok((
            names::node(topology, &self.from)?,
            names::address(topology, &self.to)?,
        ))
    }
}

fn connect(stage: &mut dyn Stage, topology: &Topology, question: &Question) -> Result<Answer> {
    let (from, to) = question.ends(topology)?;
    let asked = question.rate_code.and_then(LinkRate::from_code);
    // Left to choose, step down from the source's fastest link, as a host does.
    let mut rate = asked.unwrap_or_else(|| fastest_link(topology, from));
    let (open, trace, wire) = loop {
        let open = Open {
            rate_code: rate.code(),
            ..connection_request(topology, from, to, rate.capped())
        };
        let (trace, wire) = stage.open(from, &open)?;
        let too_fast = trace.outcome == Err(Reject::ConnectionRateNotSupported);
        match LinkRate::ALL.iter().copied().rfind(|&slower| slower < rate) {
            Some(slower) if too_fast && asked.is_none() => rate = slower,
            _ => break (open, trace, wire),
        }
    };

    let story = Story {
        topology,
        open,
        rate,
        trace,
        wire,
    };
    Ok(Answer {
        json: story.json(),
        text: story.text(),
        rejected: story.trace.outcome.is_err(),
    })
}

/// Configures from the first initiator. A source that is another host has its own turn if the first
/// did not see it, or met trouble that may lie between them.
fn discover(stage: &mut dyn Stage, topology: &Topology, from: Node, name: &str) -> Result<()> {
    let mut options = Options::default();
    options.phy_control = true;
    let first = names::initiator(topology, None).unwrap_or(from);
    let found = configure(stage, topology, first, options).into_diagnostic()?;
    for problem in &found.problems {
        output::note(format_args!(
            "{}: {}",
            problem.kind(),
            problem.message(topology)
        ));
    }
    let is_host = names::initiator(topology, Some(name)).is_ok();
    let seen = found
        .neighbours()
        .any(|neighbour| neighbour.address == topology.address(from));
    if is_host && from != first && !(seen && found.problems.is_empty()) {
        configure(stage, topology, from, options).into_diagnostic()?;
    }
    Ok(())
}

fn fastest_link(topology: &Topology, node: Node) -> LinkRate {
    let own = topology
        .links
        .iter()
        .filter(|link| link.from.node == node || link.to.node == node);
    own.map(|&link| topology.rate_of(link))
        .max()
        .unwrap_or(LinkRate::G1_5)
}

struct Story<'a> {
    topology: &'a Topology,
    open: Open,
    rate: LinkRate,
    trace: OpenTrace,
    /// What crossed the cables, if the backend has any.
    wire: Option<History>,
}

impl Story<'_> {
    fn name(&self, expander: usize) -> &str {
        &self.topology.expanders[expander].name
    }

    fn protocol(&self) -> String {
        self.open
            .protocol()
            .map(|protocol| protocol.to_string())
            .unwrap_or_default()
    }

    fn json(&self) -> Value {
        let hops = &self.trace.hops;
        json!({
            "outcome": self.trace.outcome.map_or_else(Reject::name, |()| "accept"),
            "path": Vec::from_iter(hops.iter().map(|hop| self.name(hop.expander))),
            "source": self.open.source.to_string(),
            "destination": self.open.destination.to_string(),
            "protocol": self.protocol(),
            "rate": self.rate.gbits(),
            "hops": Vec::from_iter(hops.iter().map(|hop| json!({
                "expander": self.name(hop.expander),
                "ingress": ingress(hop),
                "egress": hop.egress,
                "explanation": explanation(hop),
            }))),
            "wire": self.wire.as_ref().map(|wire| Vec::from_iter(wire.iter().map(|sent| json!({
                "clock": sent.event.began,
                "from": sent.names[0],
                "to": sent.names[1],
                "sent": sent.event.heard.to_string(),
            })))),
        })
    }

    fn text(&self) -> String {
        let OpenTrace {
            outcome,
            hops,
            stop,
            ..
        } = &self.trace;
        let [from, to] =
            [self.open.source, self.open.destination].map(|at| self.topology.label(at));
        let (protocol, rate) = (self.protocol().to_uppercase(), self.rate);
        let mut lines = vec![format!(
            "OPEN from {from} to {to}, {protocol} at {rate} Gbit/s"
        )];
        lines.extend(hops.iter().map(|hop| {
            let entry = ingress(hop).map_or("from inside".into(), |phy| format!("in on phy {phy}"));
            let exit = hop
                .egress
                .map_or(String::new(), |phy| format!("; out on phy {phy}"));
            format!(
                "  {}: {entry}; {}{exit}",
                self.name(hop.expander),
                explanation(hop)
            )
        }));
        let answer = outcome.map_or_else(Primitive::OpenReject, |()| Primitive::OpenAccept);
        let answerer = match stop {
            Stop::Device(end) => Some(end.node),
            _ => hops.last().map(|hop| Node::Expander(hop.expander)),
        };
        lines.push(match answerer {
            Some(node) => format!("{answer} from {}", self.topology.name(node)),
            None => format!("no destination: {from} has no link that is up"),
        });
        lines.extend(self.wire.iter().map(|wire| format!("\n{wire}")));
        lines.join("\n")
    }
}

fn ingress(hop: &Hop) -> Option<u8> {
    Some(hop.ingress).filter(|&phy| phy != Expander::INTERNAL_PHY)
}

fn explanation(hop: &Hop) -> String {
    match (hop.decision, hop.egress) {
        (Decision::Forward { .. }, None) => {
            format!("{}, which this request already holds: a loop", hop.decision)
        }
        (decision, _) => decision.to_string(),
    }
}
