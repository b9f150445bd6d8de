//! One round of traffic: every device keeps asking for connections until enough have been.

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashMap;
use sasx_model::topology::Node;
use sasx_protocol::{
    Broadcast, CoreOption, Identify, Open, Primitive, Protocol, Rate, Reject, SasAddress,
};

use super::TrafficReport;
use super::behaviour::{self, Weather, pick};
use super::ledger::Ledger;
use super::rights::Rights;
use crate::domain::RtlDomain;
use crate::wire::{CableId, Fault, Harness, Outcome, Peer, PeerId, Port, Report};

/// Devices and cables are looked after this often.
const CLOCKS_A_TURN: u64 = 4;
/// No request ends for this long only if something hangs: an open timer, then a break timer, and
/// a device that sulks.
const LONGEST_SILENCE_MS: u64 = 6;
const MOST_PPM: u32 = 200;

pub(super) struct Round<'a> {
    harness: &'a mut Harness,
    random: &'a mut ChaCha8Rng,
    weather: Weather,
    /// Every phy of a device that behaves.
    phys: Vec<(PeerId, SasAddress)>,
    /// The addresses of those devices, once for each phy.
    devices: Vec<SasAddress>,
    expanders: Vec<SasAddress>,
    babbler: Option<PeerId>,
    /// Each with the rate that the topology gives it.
    cables: Vec<(CableId, Rate)>,
    /// The cables that are out, and when each goes back in.
    pulled: Vec<(CableId, u64)>,
    /// The rate to ask for next, where a faster one was refused.
    rates: FxHashMap<(PeerId, SasAddress), Rate>,
    ledger: Ledger,
}

impl<'a> Round<'a> {
    /// Gives `None` if no device has a link to an expander.
    pub fn new(
        domain: &'a mut RtlDomain,
        weather: Weather,
        random: &'a mut ChaCha8Rng,
    ) -> Option<Self> {
        let (topology, harness) = (&domain.topology, &mut domain.harness);
        let mut phys: Vec<_> = (domain.peers.iter())
            .filter(|(end, peer)| {
                matches!(end.node, Node::Device(_)) && is_on_expander(harness.peer(**peer))
            })
            .map(|(end, &peer)| (peer, topology.address(end.node)))
            .collect();
        let mut babbler = None;
        if weather == Weather::Babble && !phys.is_empty() {
            let (peer, address) = pick(random, &phys);
            if phys.iter().any(|&(_, other)| other != address) {
                phys.retain(|&(_, other)| other != address);
                babbler = Some(peer);
            }
        }
        for &(peer, address) in &phys {
            (harness.peer_mut(peer)).play(behaviour::policy(address, weather, random.random()));
        }
        (!phys.is_empty()).then(|| Self {
            devices: phys.iter().map(|&(_, address)| address).collect(),
            expanders: topology.expanders.iter().map(|spec| spec.address).collect(),
            cables: domain.cables.clone(),
            ledger: Ledger::new(weather.has_breaks(), Rights::of(topology)),
            pulled: Vec::new(),
            rates: FxHashMap::default(),
            harness,
            random,
            weather,
            phys,
            babbler,
        })
    }

    pub fn run(mut self, calls: u64, report: &mut TrafficReport) -> Result<(), Fault> {
        if let Some(babbler) = self.babbler {
            self.harness.babble(babbler, self.random.random());
        }
        let hot_spot = pick(self.random, &self.devices);
        let mut last_news = self.harness.now();
        while self.ledger.calls() < calls || self.ledger.unfinished().is_some() {
            if self.ledger.calls() < calls {
                self.hand_out_calls(hot_spot, calls, report);
                self.tend_cables(report);
            }
            self.harness.run(CLOCKS_A_TURN)?;
            if self.collect()? {
                last_news = self.harness.now();
            } else if self.harness.now() - last_news
                > LONGEST_SILENCE_MS * self.harness.millisecond()
            {
                return Err(self.hang());
            }
        }
        let babbling = self
            .babbler
            .and_then(|peer| self.harness.cable_at(Port::Peer(peer)));
        for cable in self
            .pulled
            .drain(..)
            .map(|(cable, _)| cable)
            .chain(babbling)
        {
            self.harness.plug(cable);
        }
        self.harness.settle()?;
        self.collect()?;
        self.ledger.judge(self.harness, report)
    }

    fn hang(&self) -> Fault {
        let stuck = self
            .ledger
            .unfinished()
            .map(Port::Peer)
            .or(self.harness.busy_port());
        let name = stuck
            .map(|port| self.harness.port_name(port))
            .unwrap_or_default();
        let text =
            format!("no request has ended for {LONGEST_SILENCE_MS} ms, and {name} is waiting");
        self.harness.fault_at(stuck.as_slice(), text)
    }

    /// Returns whether there was any news.
    fn collect(&mut self) -> Result<bool, Fault> {
        let reports = self.harness.take_reports();
        let news = !reports.is_empty();
        for report in reports {
            // Another team's design may have an SMP initiator, whose OPENs only its judge follows.
            if self.harness.core(0).design().is_some()
                && self.expanders.contains(&report.open.source)
            {
                continue;
            }
            self.learn_rate(&report);
            self.ledger.enter(self.harness, report)?;
        }
        Ok(news)
    }

    fn learn_rate(&mut self, report: &Report) {
        if report.is_source
            && report.outcome == Outcome::Rejected(Reject::ConnectionRateNotSupported)
            && let Some(lower) = Rate::from_code(report.open.rate_code - 1)
        {
            self.rates
                .insert((report.peer, report.open.destination), lower);
        }
    }

    fn hand_out_calls(&mut self, hot_spot: SasAddress, calls: u64, report: &mut TrafficReport) {
        for index in 0..self.phys.len() {
            let (id, source) = self.phys[index];
            let peer = self.harness.peer_mut(id);
            let free = !peer.has_calls() && peer.is_idle() && peer.attached().is_some();
            // The pause keeps the first phys from taking every call of a short round.
            if !free || self.ledger.calls() == calls || self.random.random_ratio(3, 4) {
                continue;
            }
            if self.random.random_ratio(1, 64) {
                peer.tx
                    .primitive(Primitive::Broadcast(pick(self.random, Broadcast::ALL)));
                report.broadcasts += 1;
            }
            let link = peer.rate().unwrap_or(Rate::G1_5);
            let (destination, smp) = self.destination(source, hot_spot);
            let known = self
                .rates
                .get(&(id, destination))
                .map_or(link, |&rate| rate.min(link));
            let rate = match self.random.random_ratio(1, 24) {
                true => known.min(pick(self.random, &Rate::ALL)),
                false => known,
            };
            let protocol = match smp {
                true => Protocol::Smp,
                false => pick(self.random, &[Protocol::Ssp, Protocol::Stp]),
            };
            let open = Open {
                tag: self.ledger.calls() as u16,
                initiator: smp || self.random.random(),
                ..Open::new(source, destination, protocol, rate)
            };
            self.ledger.expect(id, open);
            let call = behaviour::call(self.random, self.weather, open, smp);
            self.harness.peer_mut(id).call(call);
        }
    }

    /// An address, and whether the connection is for SMP.
    fn destination(&mut self, source: SasAddress, hot_spot: SasAddress) -> (SasAddress, bool) {
        let device = pick(self.random, &self.devices);
        match self.random.random_range(0..100) {
            0 => (SasAddress(!device.0), false),
            1 => (device, false),
            2..5 if !self.expanders.is_empty() => (
                pick(self.random, &self.expanders),
                self.random.random_ratio(7, 8),
            ),
            20.. if self.weather == Weather::HotSpot && source != hot_spot => (hot_spot, false),
            _ => {
                let from = self.random.random_range(0..self.devices.len());
                let mut all = self.devices[from..].iter().chain(&self.devices);
                (
                    all.find(|&&other| other != source)
                        .copied()
                        .unwrap_or(source),
                    false,
                )
            }
        }
    }

    /// The device on a cable that is out may come back as another generation, if its expander can tell.
    fn vary_break_reply(&mut self, cable: CableId) {
        if let [Port::Core(core, _), Port::Peer(peer)] | [Port::Peer(peer), Port::Core(core, _)] =
            self.harness.ends(cable)
            && self.harness.core(core).spec().has(CoreOption::Extended)
            && let Some(identify) = &mut self.harness.peer_mut(peer).identify
        {
            identify.capabilities ^= Identify::BREAK_REPLY;
        }
    }

    /// Pulls a cable now and then. It comes back with other clocks, and sometimes slower.
    fn tend_cables(&mut self, report: &mut TrafficReport) {
        let now = self.harness.now();
        for (cable, _) in self.pulled.extract_if(.., |&mut (_, due)| due <= now) {
            self.harness.plug(cable);
        }
        if self.weather != Weather::Storm || !self.random.random_ratio(1, 60) {
            return;
        }
        let (cable, rate) = pick(self.random, &self.cables);
        if self.pulled.iter().any(|&(out, _)| out == cable) {
            return;
        }
        self.harness.pull(cable);
        let spec = self.harness.spec_mut(cable);
        spec.slow_ppm = [(); 2].map(|()| self.random.random_range(0..=MOST_PPM));
        spec.delay = self.random.random_range(0..4);
        spec.rate = match self.random.random_ratio(1, 8) {
            true => rate.min(pick(self.random, &Rate::ALL)),
            false => rate,
        };
        self.vary_break_reply(cable);
        self.pulled
            .push((cable, now + self.random.random_range(1..400)));
        self.ledger.note_pull(now);
        report.cables_pulled += 1;
    }
}

fn is_on_expander(peer: &Peer) -> bool {
    (peer.attached()).is_some_and(|attached| attached.device_type == Identify::EXPANDER)
}
