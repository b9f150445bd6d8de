//! The clock loop, and the plugging and pulling of cables.

use sasx_protocol::{Identify, Rate};

use super::cable::{Cable, LinkState, negotiate};
use super::station::Station;
use super::{CableId, CableSpec, CoreSetup, Peer, PeerId, Port, Report};
use crate::sim::Core;

/// Stands for out-of-band signalling and speed negotiation.
const RESET_SEQUENCE_CLOCKS: u64 = 24;
const CLOCKS_BETWEEN_HEALTH_CHECKS: u64 = 256;

/// What holds for a whole [`Harness`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// Clocks in a microsecond, for the timers of cores and devices alike.
    pub clocks_per_us: u16,
    /// The rate at which a link carries a dword in every clock. No cable runs faster.
    pub full_rate: Rate,
    /// Whether every core is held to the model's connection rules, and every cable to the link's.
    pub checks: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            clocks_per_us: 8,
            full_rate: Rate::G12,
            checks: true,
        }
    }
}

/// Something that the hardware did wrong, or failed to do.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("clock {clock}: {text}")]
#[non_exhaustive]
pub struct Fault {
    /// When it was noticed.
    pub clock: u64,
    /// What it was, and often what led up to it.
    pub text: String,
}

/// Cores, peers and cables on one clock.
pub struct Harness {
    pub(super) settings: Settings,
    pub(super) stations: Vec<Station>,
    pub(super) peers: Vec<Peer>,
    pub(super) cables: Vec<Cable>,
    pub(super) reports: Vec<Report>,
    now: u64,
}

impl Harness {
    /// Resets the cores, which take their indexes from their order here.
    pub fn new(
        settings: Settings,
        cores: impl IntoIterator<Item = (CoreSetup, Box<dyn Core>)>,
    ) -> Result<Self, Fault> {
        let mut stations = Vec::new();
        for (setup, core) in cores {
            let station = Station::start(&setup, core, settings.clocks_per_us);
            stations.push(station.ok_or_else(|| Fault {
                clock: 0,
                text: format!("{} did not become ready after reset", setup.name),
            })?);
        }
        // Cores of different sizes take different times, and their waveforms should line up.
        let now = (stations.iter().map(|station| station.core.clocks()).max()).unwrap_or(0);
        for station in &mut stations {
            (station.core.clocks()..now).for_each(|_| station.core.clock());
        }
        Ok(Self {
            settings,
            stations,
            peers: Vec::new(),
            cables: Vec::new(),
            reports: Vec::new(),
            now,
        })
    }

    /// The number of the next clock edge.
    pub fn now(&self) -> u64 {
        self.now
    }

    /// The clocks in a millisecond, which is how long most timers run.
    pub fn millisecond(&self) -> u64 {
        1000 * u64::from(self.settings.clocks_per_us)
    }

    /// A fault noticed now.
    pub fn fault(&self, text: impl Into<String>) -> Fault {
        Fault {
            clock: self.now,
            text: text.into(),
        }
    }

    /// A core, by its index.
    pub fn core(&self, core: usize) -> &dyn Core {
        &*self.stations[core].core
    }

    /// A core, by its index. An error-log pulse that is set on its pins lasts one clock.
    pub fn core_mut(&mut self, core: usize) -> &mut dyn Core {
        &mut *self.stations[core].core
    }

    /// A core's `phy_state` output.
    pub fn phy_state(&self, core: usize, phy: usize) -> u8 {
        self.core(core).pins().phy_out[phy].phy_state
    }

    /// Adds a peer, with no cable yet. Messages call it `name`.
    pub fn add_peer(&mut self, name: impl Into<String>, identify: Identify) -> PeerId {
        let id = PeerId(self.peers.len());
        let clocks_per_us = self.settings.clocks_per_us;
        (self.peers).push(Peer::new(id, name.into(), identify, clocks_per_us));
        id
    }

    /// Adds a peer, and cables it to a phy of a core.
    pub fn attach(&mut self, core: usize, phy: usize, identify: Identify, rate: Rate) -> PeerId {
        let peer = self.add_peer(identify.address.to_string(), identify);
        self.connect(
            Port::Core(core, phy),
            Port::Peer(peer),
            CableSpec::new(rate),
        );
        peer
    }

    /// A peer.
    pub fn peer(&self, peer: PeerId) -> &Peer {
        &self.peers[peer.0]
    }

    /// A peer.
    pub fn peer_mut(&mut self, peer: PeerId) -> &mut Peer {
        &mut self.peers[peer.0]
    }

    /// Makes a peer send random dwords until its link goes down.
    pub fn babble(&mut self, peer: PeerId, seed: u64) {
        self.peers[peer.0].start_babbling(seed);
    }

    /// Takes what the devices have reported so far, oldest first.
    pub fn take_reports(&mut self) -> Vec<Report> {
        std::mem::take(&mut self.reports)
    }

    /// Plugs in a new cable, after pulling any that is in either port.
    pub fn connect(&mut self, a: Port, b: Port, spec: CableSpec) -> CableId {
        self.cables.push(Cable {
            ends: [a, b],
            spec,
            state: LinkState::Pulled,
            lanes: Default::default(),
        });
        let cable = CableId(self.cables.len() - 1);
        self.plug(cable);
        cable
    }

    /// The cable that is in a port, or else the last that was made for it.
    pub fn cable_at(&self, port: Port) -> Option<CableId> {
        let cables = self.cables.iter().enumerate();
        let fitting = cables.filter(|(_, cable)| cable.ends.contains(&port));
        let found = fitting.max_by_key(|(_, cable)| cable.state != LinkState::Pulled);
        found.map(|(index, _)| CableId(index))
    }

    /// The two ends of a cable.
    pub fn ends(&self, cable: CableId) -> [Port; 2] {
        self.cables[cable.0].ends
    }

    /// How a cable is to behave from its next link reset on.
    pub fn spec_mut(&mut self, cable: CableId) -> &mut CableSpec {
        &mut self.cables[cable.0].spec
    }

    /// The rate of a cable's link, while that is up.
    pub fn link_rate(&self, cable: CableId) -> Option<Rate> {
        match self.cables[cable.0].state {
            LinkState::Up(rate) => Some(rate),
            _ => None,
        }
    }

    /// Pulls a cable out.
    pub fn pull(&mut self, cable: CableId) {
        self.link_down(cable.0, LinkState::Pulled);
    }

    /// Plugs a cable in, or resets its link if it is in already. The link comes up a little later.
    pub fn plug(&mut self, cable: CableId) {
        for port in self.ends(cable) {
            if let Some(other) = self.cable_at(port) {
                self.pull(other);
            }
        }
        self.cables[cable.0].state = LinkState::Resetting(self.now + RESET_SEQUENCE_CLOCKS);
    }

    /// One clock.
    pub fn step(&mut self) -> Result<(), Fault> {
        for index in 0..self.cables.len() {
            match self.cables[index].state {
                LinkState::Up(_) => self.carry(index)?,
                LinkState::Resetting(until) if self.now < until => {}
                LinkState::Resetting(_) | LinkState::Blocked => self.link_up(index),
                LinkState::Pulled => {}
            }
        }
        for station in &mut self.stations {
            station.clock();
        }
        if self.now.is_multiple_of(CLOCKS_BETWEEN_HEALTH_CHECKS) {
            for station in &self.stations {
                if let Some(why) = station.core.fault() {
                    return Err(self.fault(format!("{} stopped: {why}", station.name)));
                }
            }
        }
        self.now += 1;
        Ok(())
    }

    #[inline]
    fn holds_down(&self, port: Port) -> bool {
        matches!(port, Port::Core(core, phy) if self.stations[core].holds_down(phy))
    }

    #[inline]
    fn carry(&mut self, index: usize) -> Result<(), Fault> {
        let Cable { ends, spec, .. } = self.cables[index];
        if self.holds_down(ends[0]) || self.holds_down(ends[1]) {
            let state = match spec.recovers {
                true => LinkState::Resetting(self.now + RESET_SEQUENCE_CLOCKS),
                false => LinkState::Pulled,
            };
            self.link_down(index, state);
            return Ok(());
        }
        let (now, cable) = (self.now, &mut self.cables[index]);
        for side in 0..2 {
            if !cable.lanes[side].strobe() {
                continue;
            }
            let dword = match ends[side] {
                Port::Core(core, phy) => self.stations[core].transmit(phy),
                Port::Peer(peer) => self.peers[peer.0].transmit(now, &mut self.reports),
            };
            let dword = cable.lanes[side].carry(now, dword);
            match ends[1 - side] {
                Port::Core(core, phy) => self.stations[core].receive(phy, dword),
                Port::Peer(peer) => self.peers[peer.0].receive(now, dword, &mut self.reports),
            }
        }
        Ok(())
    }

    fn link_down(&mut self, index: usize, state: LinkState) {
        let cable = &mut self.cables[index];
        if let LinkState::Up(_) = std::mem::replace(&mut cable.state, state) {
            for port in cable.ends {
                match port {
                    Port::Core(core, phy) => self.stations[core].set_link(phy, None),
                    Port::Peer(peer) => self.peers[peer.0].link_down(self.now, &mut self.reports),
                }
            }
        }
    }

    fn link_up(&mut self, index: usize) {
        let Cable { ends, spec, .. } = self.cables[index];
        let was = std::mem::replace(&mut self.cables[index].state, LinkState::Blocked);
        if ends.iter().any(|&port| self.holds_down(port)) {
            return;
        }
        let limits = ends.map(|port| match port {
            Port::Core(core, phy) => self.stations[core].rate_limits(phy),
            Port::Peer(_) => (Rate::G1_5, Rate::G12),
        });
        let Some(rate) = negotiate(spec.rate.min(self.settings.full_rate), limits) else {
            for port in ends {
                if let (Port::Core(core, phy), LinkState::Resetting(_)) = (port, was) {
                    self.core_mut(core).pins_mut().phy_in[phy].reset_problem = true;
                }
            }
            return;
        };
        let cable = &mut self.cables[index];
        cable.state = LinkState::Up(rate);
        for (side, port) in ends.into_iter().enumerate() {
            let slower = self.settings.full_rate.index() - rate.index();
            cable.lanes[side].start(slower, spec.slow_ppm[side], spec.delay);
            match port {
                Port::Core(core, phy) => self.stations[core].set_link(phy, Some(rate)),
                Port::Peer(peer) => self.peers[peer.0].link_up(rate),
            }
        }
    }
}
