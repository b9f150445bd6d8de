//! A topology's expanders as Verilated cores, cabled to each other and to device models.
//!
//! An [`RtlDomain`] is a [`Fabric`], so the discover process runs on
//! it as it does on the model, and reaches the far cores through the near ones. It is also a
//! [`Simulation`](sasx_model::host::Simulation), in which a host's commands cross them as SSP frames.

mod firmware;
mod open;
mod simulation;
mod sizes;
mod spinup;
mod ssp;
mod transport;
mod waves;

use std::collections::BTreeMap;

use sasx_model::discover::Fabric;
use sasx_model::topology::{Action, DeviceSpec, End, Event, ExpanderSpec, Link, Node, Topology};
use sasx_model::{Domain, ExpanderConfig};
use sasx_protocol::{Close, Identify, Protocol, Rate, SasAddress};

use crate::sim::{Core, CoreSpec, SimError, Size};
use crate::wire::{
    Answer, CableId, CableSpec, CoreSetup, Ending, Fault, Harness, PeerId, Policy, Port, Script,
    Settings,
};
pub use sizes::{Unplayable, approximations, check_options, core_sizes, core_specs};
pub(crate) use sizes::{check_rates, equip};
pub use waves::Recording;

/// Starts a core of at least the given size, with its state random from the seed.
pub type Start<'a> = &'a dyn Fn(Size, u64) -> Box<dyn Core>;
/// The same, for a core that has the given fastest rate.
pub type StartWithMaxRate<'a> = &'a dyn Fn(Size, Rate, u64) -> Box<dyn Core>;
/// The same, for a core that has the given options too.
pub type StartWithSpec<'a> = &'a dyn Fn(CoreSpec, u64) -> Box<dyn Core>;

/// Few, so that a timer runs out in few clocks; but a millisecond must outlast the gap between AIPs
/// at 1.5 Gbit/s, and the arbitration among all the phys of the largest core.
fn clocks_per_us(cores: &[CoreSpec]) -> u16 {
    let phys = cores.iter().map(|core| core.size.phys).max().unwrap_or(0);
    (phys * phys / 36).max(4) as u16
}

/// Why a domain of cores could not be run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum DomainError {
    /// The topology asks for more than a core can be.
    #[error(transparent)]
    Unplayable(#[from] Unplayable),
    /// A waveform could not be written.
    #[error(transparent)]
    Waves(#[from] SimError),
    /// A core misbehaved.
    #[error(transparent)]
    Fault(#[from] Fault),
}

/// A domain in which every expander is a core. Route tables start empty.
pub struct RtlDomain {
    pub(crate) harness: Harness,
    pub(crate) topology: Topology,
    /// The phys of devices that have had a cable, and each firmware's own, as its phy 0.
    pub(crate) peers: BTreeMap<End, PeerId>,
    /// Every cable but the firmware's, with its rate.
    pub(crate) cables: Vec<(CableId, Rate)>,
    /// The fastest rate at which an SMP connection has not been refused.
    smp_rates: BTreeMap<(PeerId, SasAddress), Rate>,
    /// A fault met where no error could be returned. The next request returns it.
    fault: Option<Fault>,
    /// The clock at which every link was last found at rest.
    rested_at: Option<u64>,
    /// That of the latest SSP task.
    tag: u16,
}

impl RtlDomain {
    /// Starts the cores, which take the indexes of their expanders, and brings the links up.
    pub fn new(topology: &Topology, start: Start<'_>, seed: u64) -> Result<Self, DomainError> {
        Self::with_max_rates(topology, &|size, _, seed| start(size, seed), seed)
    }

    /// The same, for a topology whose expanders may differ in `max_rate`.
    pub fn with_max_rates(
        topology: &Topology,
        start: StartWithMaxRate<'_>,
        seed: u64,
    ) -> Result<Self, DomainError> {
        let start = |spec: CoreSpec, seed| start(spec.size, spec.max_rate, seed);
        Self::with_specs(topology, &start, seed)
    }

    /// The same, for a topology whose expanders may have options.
    pub fn with_specs(
        topology: &Topology,
        start: StartWithSpec<'_>,
        seed: u64,
    ) -> Result<Self, DomainError> {
        let mut domain = Self::assemble(topology, start, seed)?;
        domain.harness.settle()?;
        Ok(domain)
    }

    pub(crate) fn assemble(
        topology: &Topology,
        start: StartWithSpec<'_>,
        seed: u64,
    ) -> Result<Self, DomainError> {
        let wanted = core_specs(topology)?;
        let later = topology.events.iter().flat_map(|event| &event.links);
        let fastest = topology
            .links
            .iter()
            .chain(later)
            .map(|link| link.rate)
            .max();
        let settings = Settings {
            clocks_per_us: clocks_per_us(&wanted),
            full_rate: fastest.unwrap_or(Rate::G12),
            ..Settings::default()
        };
        let mut cores = Vec::new();
        for (spec, wanted) in topology.expanders.iter().zip(wanted) {
            let core = start(wanted, seed.wrapping_add(cores.len() as u64));
            sizes::check_fit(spec, &*core)?;
            let setup = CoreSetup {
                private_phy: sizes::hides_a_phy(spec),
                ..CoreSetup::of(&spec.name, &ExpanderConfig::from(spec))
            };
            cores.push((setup, core));
        }
        let mut domain = Self {
            harness: Harness::new(settings, cores)?,
            topology: topology.clone(),
            peers: BTreeMap::new(),
            cables: Vec::new(),
            smp_rates: BTreeMap::new(),
            fault: None,
            rested_at: None,
            tag: 0,
        };
        for (index, spec) in topology.expanders.iter().enumerate() {
            domain.power_on(index, spec)?;
        }
        for (index, spec) in topology.expanders.iter().enumerate() {
            for phy in spec.reset_problem.iter() {
                let pins = domain.harness.core_mut(index).pins_mut();
                pins.phy_in[usize::from(phy)].reset_problem = true;
            }
            if spec.self_configuring {
                domain.attach_firmware(index, settings.full_rate);
            }
        }
        topology.links.iter().for_each(|&link| domain.plug(link));
        Ok(domain)
    }

    /// The cores and cables.
    pub fn harness(&self) -> &Harness {
        &self.harness
    }

    /// Loads a core's zoning. No link may be up yet, since zoning is disabled after reset.
    fn power_on(&mut self, core: usize, spec: &ExpanderSpec) -> Result<(), Fault> {
        if spec.physical_presence {
            self.harness.set_physical_presence(core, true);
        }
        let loaded = sasx_model::power_on(&mut *self.firmware(core), spec);
        loaded.map_err(|why| self.harness.fault(format!("at power on, {why}")))
    }

    fn attach_firmware(&mut self, expander: usize, rate: Rate) {
        let spec = &self.topology.expanders[expander];
        let identify = Identify {
            device_type: Identify::END_DEVICE,
            initiator: Protocol::Smp.mask(),
            address: spec.address,
            ..Identify::default()
        };
        let peer = (self.harness).add_peer(format!("{}:firmware", spec.name), identify);
        let private = Port::Core(expander, self.harness.core(expander).size().phys - 1);
        (self.harness).connect(private, Port::Peer(peer), CableSpec::new(rate));
        let node = Node::Expander(expander);
        self.peers.insert(End { node, phy: 0 }, peer);
    }

    /// Where a cable plugs in. A device gets a phy when it first needs one.
    fn port(&mut self, end: End) -> Port {
        match end.node {
            Node::Expander(index) => Port::Core(index, end.phy.into()),
            Node::Device(index) => Port::Peer(*self.peers.entry(end).or_insert_with(|| {
                let spec = &self.topology.devices[index];
                let name = format!("{}:{}", spec.name, end.phy);
                self.harness.add_peer(name, spec.identify(end.phy))
            })),
        }
    }

    /// The topology's name for a port.
    fn end(&self, port: Port) -> Option<End> {
        match port {
            Port::Core(core, phy) => Some(End {
                node: Node::Expander(core),
                phy: u8::try_from(phy).ok()?,
            }),
            Port::Peer(peer) => {
                (self.peers.iter()).find_map(|(&end, &at_end)| (at_end == peer).then_some(end))
            }
        }
    }

    fn cable(&mut self, end: End) -> Option<CableId> {
        let port = self.port(end);
        self.harness.cable_at(port)
    }

    fn plug(&mut self, link: Link) {
        let ends = [link.from, link.to];
        if ends
            .iter()
            .any(|&end| sizes::stays_down(&self.topology, end))
        {
            return;
        }
        let ports = ends.map(|end| self.port(end));
        for (end, port) in ends.into_iter().zip(ports) {
            if let (Node::Device(index), Port::Peer(peer)) = (end.node, port) {
                let spec = self.topology.devices[index].clone();
                let policy = well_behaved(spec, link.rate, Script::ssp(&[]));
                self.harness.peer_mut(peer).play(policy);
            }
        }
        // A hard reset brings the link up twice, and must still end within the model's time.
        let reset_ms = Domain::RESET_TIME.as_millis() as u64 / 3;
        let spec = CableSpec {
            reset_clocks: reset_ms * self.harness.millisecond(),
            ..CableSpec::new(link.rate)
        };
        let cable = self.harness.connect(ports[0], ports[1], spec);
        self.cables.push((cable, link.rate));
    }

    /// Sets what a device does in the SSP connections that it accepts.
    fn accept_ssp_with(&mut self, node: Node, script: &Script) {
        let Node::Device(index) = node else { return };
        let phys = End { node, phy: 0 }..=End { node, phy: u8::MAX };
        for &peer in self.peers.range(phys).map(|(_, peer)| peer) {
            if let Some(cable) = self.harness.cable_at(Port::Peer(peer)) {
                let spec = self.topology.devices[index].clone();
                let policy = well_behaved(spec, self.harness.spec_mut(cable).rate, script.clone());
                self.harness.peer_mut(peer).play(policy);
            }
        }
    }

    fn apply_event(&mut self, event: &Event) -> Result<(), Fault> {
        for &link in &event.links {
            match (event.action, self.cable(link.from)) {
                (Action::Plug, _) => self.plug(link),
                (Action::Pull, Some(cable)) => self.harness.pull(cable),
                (Action::Reset, Some(cable)) => self.harness.plug(cable),
                _ => {}
            }
        }
        self.smp_rates.clear();
        self.harness.settle()
    }
}

/// A device that answers as the model's does, and has nothing to say.
fn well_behaved(spec: DeviceSpec, link: Rate, ssp: Script) -> Policy {
    Box::new(move |open| {
        let answer = match (spec.answer(open, link), open.protocol()) {
            (Err(reject), _) => Answer::Reject(reject),
            (_, Some(Protocol::Smp)) => {
                Answer::Accept(Script::new(Vec::new(), Ending::Close(Close::Normal)))
            }
            (_, Some(Protocol::Ssp)) => Answer::Accept(ssp.clone()),
            _ => Answer::Accept(Script::ssp(&[])),
        };
        (answer, 0)
    })
}
