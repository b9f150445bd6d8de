//! `sasx exec`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use miette::{IntoDiagnostic, Result, bail, miette};
use sasx_model::Domain;
use sasx_model::discover::{Options, configure};
use sasx_model::topology::{Node, Topology};
use sasx_protocol::smp::Function;

use super::open;
use crate::backend::Stage;
use crate::live::messages::{Question, Target};
use crate::options::BackendOption;
use crate::{Status, live, names, output};

/// Discover a domain, then run a command whose smp_utils reach it
///
/// An expander's name is its device. The exit status is the command's.
#[derive(clap::Args)]
#[command(after_help = "For example: sasx exec domain.toml -- smp_discover e0")]
pub struct Args {
    /// The topology file
    topology: PathBuf,
    /// The host that sends the requests [default: the first that reaches the expander]
    #[arg(long, value_name = "NAME")]
    from: Option<String>,
    #[command(flatten)]
    backend: BackendOption,
    /// The command and its arguments; a shell keeps the domain alive over many commands
    #[arg(last = true, required = true)]
    command: Vec<OsString>,
}

pub fn run(args: Args) -> Result<Status> {
    let topology = Topology::load(&args.topology)?;
    let first = names::initiator(&topology, args.from.as_deref())?;
    let mut session = Session {
        topology: &topology,
        stage: args.backend.start(&topology)?,
        hosts: vec![None; topology.expanders.len()],
        first,
    };
    session.discover(args.from.is_none())?;
    live::run(&args.command, &args.topology, |question| {
        session.answer(question)
    })
    .map(Status)
}

struct Session<'a> {
    topology: &'a Topology,
    stage: Box<dyn Stage>,
    /// For each expander, the host that found it.
    hosts: Vec<Option<Node>>,
    first: Node,
}

impl Session<'_> {
    /// A topology may hold several domains, so other hosts look for what the first did not find.
    fn discover(&mut self, with_others: bool) -> Result<()> {
        let topology = self.topology;
        self.discover_from(self.first)?;
        for link in topology.links.iter().filter(|_| with_others) {
            if let (Node::Expander(expander), host @ Node::Device(device)) = (
                link.from.node.min(link.to.node),
                link.from.node.max(link.to.node),
            ) && self.hosts[expander].is_none()
                && topology.devices[device].initiator.smp
            {
                self.discover_from(host)?;
            }
        }
        Ok(())
    }

    fn discover_from(&mut self, host: Node) -> Result<()> {
        let found = configure(&mut *self.stage, self.topology, host, Options::default());
        let found = found.into_diagnostic()?;
        for problem in found.problems.iter().filter(|_| host == self.first) {
            output::note(format_args!(
                "{}: {}",
                problem.kind(),
                problem.message(self.topology)
            ));
        }
        for expander in &found.expanders {
            if let Some(Node::Expander(index)) = self.topology.find_address(expander.address) {
                self.hosts[index].get_or_insert(host);
            }
        }
        Ok(())
    }

    fn answer(&mut self, question: Question) -> Result<Vec<u8>> {
        match question {
            Question::Find(target) => self.find(&target).map(|_| Vec::new()),
            Question::Smp(target, request) => self.exchange(self.find(&target)?, request),
            Question::Open(json) => open::answer(&mut *self.stage, self.topology, json),
        }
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

    fn exchange(&mut self, expander: usize, request: &[u8]) -> Result<Vec<u8>> {
        let host = self.hosts[expander].unwrap_or(self.first);
        let (from, to) = (self.topology.name(host), &self.topology.expanders[expander]);
        let mut initiator = self.stage.initiator(host);
        let response = (initiator.exchange(to.address, request))
            .map_err(|error| miette!("from {from} to {}: {error}", to.name))?;
        // No time passes between commands, so let any reset end before the next.
        if request.get(1) == Some(&Function::PHY_CONTROL.0) {
            initiator.wait(Domain::HOT_PLUG_TIMEOUT + Domain::RESET_TIME);
        }
        Ok(response)
    }
}
