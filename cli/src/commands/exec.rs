//! `sasx exec`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Duration;

use miette::{IntoDiagnostic, Result, bail, miette};
use sasx_model::discover::{Discovery, Fabric, Manager, Options, Problem, configure};
use sasx_model::topology::{CableChange, Event, Node, Topology};
use sasx_model::{Domain, TransportError};
use sasx_protocol::smp::Function;

use super::{cable, open, smp};
use crate::backend::Stage;
use crate::live::messages::{Question, Target};
use crate::options::BackendOption;
use crate::{Status, live, names, output};

/// No time passes between commands, so any reset is given time to end before the next.
const SETTLING_TIME: Duration = Domain::HOT_PLUG_TIMEOUT.saturating_add(Domain::RESET_TIME);

/// Discover a domain, then run a command whose smp_utils reach it
///
/// An expander's name is its device; as HOST/EXPANDER, that host sends the request. `sasx cable` pulls and plugs cables. The exit status is the command's.
#[derive(clap::Args)]
#[command(after_help = "For example: sasx exec domain.toml -- smp_discover e0")]
pub struct Args {
    /// The topology file
    topology: PathBuf,
    /// The host that sends the requests [default: the first that reaches the expander]
    #[arg(long, value_name = "NAME")]
    from: Option<String>,
    /// Start with empty route tables; only self-configuring expanders fill theirs
    #[arg(long)]
    no_discover: bool,
    #[command(flatten)]
    backend: BackendOption,
    /// The command and its arguments; a shell keeps the domain alive over many commands
    #[arg(last = true, required = true)]
    command: Vec<OsString>,
}

pub fn run(args: Args) -> Result<Status> {
    let topology = Topology::load(&args.topology)?;
    let first = names::initiator(&topology, args.from.as_deref())?;
    let mut stage = args.backend.start(&topology)?;
    let new_manager = || Manager::new(&topology, first, Options::default());
    let mut manager = new_manager();
    let with_others = args.from.is_none();
    let hosts = if args.no_discover {
        manager.run_firmware(&mut *stage).into_diagnostic()?;
        // A copy of the domain shows which host is the one for each expander.
        let copy = &mut Domain::new(&topology);
        discover(copy, &topology, (first, &mut new_manager()), with_others)?.0
    } else {
        let (hosts, problems) =
            discover(&mut *stage, &topology, (first, &mut manager), with_others)?;
        for problem in problems {
            let (kind, message) = (problem.kind(), problem.message(&topology));
            output::note(format_args!("{kind}: {message}"));
        }
        hosts
    };
    let mut session = Session {
        topology: &topology,
        stage,
        manager,
        hosts,
        first,
        history: Vec::new(),
    };
    live::run(&args.command, &args.topology, |question| {
        session.answer(question)
    })
    .map(Status)
}

/// Gives the host that found each expander, and the problems that the first host met.
///
/// A topology may hold several domains, so other hosts look for what the first did not find.
fn discover(
    fabric: &mut dyn Fabric,
    topology: &Topology,
    (first, manager): (Node, &mut Manager),
    with_others: bool,
) -> Result<(Vec<Option<Node>>, Vec<Problem>)> {
    let mut hosts = vec![None; topology.expanders.len()];
    let claim = |host: Node, found: &Discovery, hosts: &mut [Option<Node>]| {
        for expander in &found.expanders {
            if let Some(Node::Expander(index)) = topology.find_address(expander.address) {
                hosts[index].get_or_insert(host);
            }
        }
    };
    let found = manager.run(fabric).into_diagnostic()?;
    claim(first, &found, &mut hosts);
    for link in topology.links.iter().filter(|_| with_others) {
        if let (Node::Expander(expander), host @ Node::Device(device)) = (
            link.from.node.min(link.to.node),
            link.from.node.max(link.to.node),
        ) && hosts[expander].is_none()
            && topology.devices[device].initiator.smp
        {
            let found = configure(fabric, topology, host, Options::default());
            claim(host, &found.into_diagnostic()?, &mut hosts);
        }
    }
    Ok((hosts, found.problems))
}

struct Session<'a> {
    topology: &'a Topology,
    stage: Box<dyn Stage>,
    /// Remembers what the self-configuring expanders have written.
    manager: Manager<'a>,
    /// For each expander, the host that found it.
    hosts: Vec<Option<Node>>,
    first: Node,
    /// What `sasx cable` has done.
    history: Vec<Event>,
}

impl Session<'_> {
    fn answer(&mut self, question: Question) -> Result<Vec<u8>> {
        match question {
            Question::Find(target) => self.find(&target).map(|_| Vec::new()),
            Question::Smp(target, request) => {
                let expander = self.find(&target)?;
                let host = self.sender(&target, expander)?;
                let [from, to] = [host, Node::Expander(expander)].map(|it| self.topology.name(it));
                let response = self.exchange(host, expander, request);
                response.map_err(|error| miette!("from {from} to {to}: {error}"))
            }
            Question::Request(json) => self.send(serde_json::from_slice(json).into_diagnostic()?),
            Question::Open(json) => open::answer(&mut *self.stage, self.topology, json),
            Question::Cable(json) => self.change_cables(&cable::read(json)?).map(Vec::from),
        }
    }

    fn send(&mut self, question: smp::Question) -> Result<Vec<u8>> {
        let host = match (self.hosts.get(question.expander), &question.from) {
            (None, _) => bail!("the topology file has changed"),
            (Some(host), None) => host.unwrap_or(self.first),
            (_, Some(name)) => names::initiator(self.topology, Some(name))?,
        };
        let response = self.exchange(host, question.expander, &question.request);
        serde_json::to_vec(&smp::outcome(response)?).into_diagnostic()
    }

    fn change_cables(&mut self, change: &CableChange) -> Result<String> {
        if !self.stage.has_cables() {
            bail!("a board has no cables to pull");
        }
        let event = self.topology.event_after(&self.history, change)?;
        self.history.push(event.clone());
        self.stage.apply(&event);
        let mut host = self.stage.initiator(self.first);
        host.wait(SETTLING_TIME);
        // If a core has gone wrong meanwhile, this says so.
        host.attached().into_diagnostic()?;
        drop(host);
        (self.manager.run_firmware(&mut *self.stage)).into_diagnostic()?;
        Ok(event.title)
    }

    /// An address wins over a name, as it does on adapters that take both.
    fn find(&self, target: &Target) -> Result<usize> {
        let name = if !target.address.is_zero() {
            &target.address.to_string()
        } else if self.topology.find(target.name).is_some() {
            target.name
        } else {
            // Scripts written for real hardware put a folder first.
            (Path::new(target.name)
                .file_name()
                .and_then(|name| name.to_str()))
            .unwrap_or(target.name)
        };
        match names::node(self.topology, name)? {
            Node::Expander(index) => Ok(index),
            Node::Device(_) => bail!("{name:?} is not an expander"),
        }
    }

    /// The host of `HOST/EXPANDER`, or else the one that found the expander.
    fn sender(&self, target: &Target, expander: usize) -> Result<Node> {
        let is_whole_name = self.topology.find(target.name).is_some();
        match target.name.rsplit_once('/') {
            Some((host, _)) if !is_whole_name && self.may_be_a_host(host) => {
                names::initiator(self.topology, Some(host))
            }
            _ => Ok(self.hosts[expander].unwrap_or(self.first)),
        }
    }

    /// A misspelt host must not pass for a folder: another would send the request.
    fn may_be_a_host(&self, name: &str) -> bool {
        let is_path = name.is_empty() || name.starts_with('.') || name.contains('/');
        self.topology.find(name).is_some() || !is_path && self.topology.similar_name(name).is_some()
    }

    fn exchange(
        &mut self,
        host: Node,
        expander: usize,
        request: &[u8],
    ) -> Result<Vec<u8>, TransportError> {
        let mut initiator = self.stage.initiator(host);
        let response = initiator.exchange(self.topology.expanders[expander].address, request)?;
        match request.get(1).copied().map(Function) {
            Some(Function::PHY_CONTROL | Function::PHY_TEST) => initiator.wait(SETTLING_TIME),
            Some(Function::ZONED_BROADCAST | Function::ZONE_ACTIVATE | Function::ZONE_UNLOCK) => {
                drop(initiator);
                self.manager.run_firmware(&mut *self.stage)?;
            }
            _ => {}
        }
        Ok(response)
    }
}
