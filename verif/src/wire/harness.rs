//! Putting a harness together, and plugging and pulling its cables.

use std::path::PathBuf;

use sasx_model::{Expander, ExpanderConfig};
use sasx_protocol::{Identify, Rate};

use super::cable::{Cable, LinkState, RESET_SEQUENCE_CLOCKS};
use super::pattern_tap::PatternTap;
use super::station::Station;
use super::{CableId, CableSpec, CoreSetup, Peer, PeerId, Port, Report, Settings};
use crate::sim::Core;

/// Something that the hardware did wrong, or failed to do.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("clock {clock}: {text}")]
#[non_exhaustive]
pub struct Fault {
    /// When it was noticed.
    pub clock: u64,
    /// What it was, and often what led up to it.
    pub text: String,
    /// The rule and the phy, if it is the judge of another team's design that found it.
    pub(crate) broken: Option<(&'static str, u8)>,
}

/// Cores, peers and cables on one clock.
pub struct Harness {
    pub(super) settings: Settings,
    pub(super) stations: Vec<Station>,
    pub(super) peers: Vec<Peer>,
    pub(super) cables: Vec<Cable>,
    pub(super) reports: Vec<Report>,
    pub(super) now: u64,
    /// When to start waveforms, and a file for each core.
    pub(super) waves: Option<(u64, Vec<PathBuf>)>,
}

impl Harness {
    /// Resets the cores, which take their indexes from their order here. Another team's design
    /// brings its own clock and its own judge, in place of those in `settings`.
    pub fn new(
        mut settings: Settings,
        cores: impl IntoIterator<Item = (CoreSetup, Box<dyn Core>)>,
    ) -> Result<Self, Fault> {
        let mut stations = Vec::new();
        for (setup, core) in cores {
            if let Some(design) = core.design() {
                settings.clocks_per_us = design.clocks_per_us();
                (settings.full_rate, settings.checks) = (design.full_rate(), false);
            }
            let station = Station::start(&setup, core, settings);
            stations.push(station.ok_or_else(|| Fault {
                clock: 0,
                text: format!("{} did not become ready after reset", setup.name),
                broken: None,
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
            waves: None,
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
            broken: None,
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

    /// The model's configuration for a core.
    pub fn config(&self, core: usize) -> &ExpanderConfig {
        &self.stations[core].config
    }

    /// The model that a core is being checked against, if checks are on.
    pub fn model(&self, core: usize) -> Option<&Expander> {
        Some(self.stations[core].monitor.as_ref()?.checker().expander())
    }

    /// Tells that model of a change that does not show on the links, such as an APB write.
    pub fn change_model(&mut self, core: usize, change: impl FnOnce(&mut Expander)) {
        if let Some(monitor) = &mut self.stations[core].monitor {
            monitor.checker_mut().change(self.now, change);
        }
    }

    /// The same, for a change that takes the core up to so many clocks.
    pub(crate) fn change_model_within(
        &mut self,
        core: usize,
        clocks: u64,
        change: impl FnOnce(&mut Expander),
    ) {
        if let Some(monitor) = &mut self.stations[core].monitor {
            (monitor.checker_mut()).change_within(self.now, clocks, change);
        }
    }

    /// Drives the `physical_presence` pin of a core with zoning, and tells its model.
    pub fn set_physical_presence(&mut self, core: usize, present: bool) {
        self.core_mut(core).pins_mut().inputs.physical_presence = present;
        self.change_model(core, |model| model.set_physical_presence(present));
    }

    /// Makes the transceiver of a core's next link that goes down so many clocks slow to show it.
    pub(crate) fn delay_link_ready(&mut self, core: usize, clocks: u64) {
        self.stations[core].ready_lag = clocks;
    }

    pub(crate) fn core_name(&self, core: usize) -> &str {
        &self.stations[core].name
    }

    /// Has each core write a waveform to its file, from clock `from` or a little before.
    pub fn start_waves(&mut self, from: u64, files: Vec<PathBuf>) -> Result<(), Fault> {
        self.waves = Some((from, files));
        self.check_health()
    }

    /// A core's `phy_state` output.
    pub fn phy_state(&self, core: usize, phy: usize) -> u8 {
        self.stations[core].phy_state(phy)
    }

    /// What a core's phy under test has sent, and how its transceiver behaves.
    pub(crate) fn pattern_tap(&mut self, core: usize) -> &mut PatternTap {
        &mut self.stations[core].pattern
    }

    /// The violations that a design's profile has waived so far.
    pub(crate) fn waived(&self) -> u64 {
        let judged = (self.stations.iter()).filter_map(|station| station.judged.as_ref());
        judged.map(|judged| judged.judge.waived()).sum()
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
        if let Some(cable) = self.cable_at(Port::Peer(peer)) {
            self.set_senders(cable.0);
        }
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
            checker: None,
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

    /// Takes a link down for its cable's reset time, unless the cable is out.
    pub(crate) fn reset(&mut self, cable: CableId) {
        let Cable { spec, state, .. } = self.cables[cable.0];
        if state != LinkState::Pulled {
            self.link_down(cable.0, LinkState::Resetting(self.now + spec.reset_clocks));
        }
    }

    /// Plugs a cable in, or resets its link if it is in already. The link comes up a little later.
    pub fn plug(&mut self, cable: CableId) {
        self.plug_after(cable, RESET_SEQUENCE_CLOCKS);
    }

    pub(crate) fn plug_after(&mut self, cable: CableId, clocks: u64) {
        for port in self.ends(cable) {
            if let Some(other) = self.cable_at(port) {
                self.pull(other);
            }
        }
        self.cables[cable.0].state = LinkState::Resetting(self.now + clocks);
    }
}
