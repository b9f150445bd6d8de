//! A core with a scripted peer on every phy, and a stopwatch on its pins.

use std::ops::Range;

use sasx_protocol::smp::{Form, FunctionResult, Request, Response, RouteEntry, RoutingAttribute};
use sasx_protocol::{
    Aip, Close, CoreOption, Dword, Identify, Open, Primitive, Protocol, Rate, Reject, SasAddress,
};

use crate::apb::Apb;
use crate::sim::{Library, Size};
use crate::wire::{Capture, CoreSetup, Event, Fault, Harness, Heard, Peer, PeerId, Settings};

/// The clock that carries 6 Gbit/s, at which rates in clocks are given as rates a second.
pub(super) const CLOCK_MHZ: u16 = 150;
pub(super) const OWN_ADDRESS: SasAddress = SasAddress(0x5000_5a5e_e000_003f);
/// With zoning: the group of every phy, route entry and OPEN.
const GROUP: u8 = 8;
const PATIENCE: u64 = 50_000;
/// A burst is over when nothing has come of it for this long.
const BURST_CLOCKS: u64 = 2000;
/// Long enough for a phy that has sent its last primitive to be idle again.
const GAP_CLOCKS: u64 = 8;

/// The address of a device on or behind each phy. They rise with the phy's number.
pub(super) fn host(phy: usize) -> SasAddress {
    SasAddress(0x5000_5a5e_0000_0001 + phy as u64)
}

pub(super) fn open(source: SasAddress, destination: SasAddress) -> Open {
    Open {
        zone_group: GROUP,
        ..Open::new(source, destination, Protocol::Ssp, Rate::G12)
    }
}

/// Every phy is in a group that reaches itself, and is inside if its neighbour asks for that.
fn enable_zoning(harness: &mut Harness) -> Result<(), Fault> {
    let mut apb = Apb { harness, core: 0 };
    let (default, mut values) = (apb.default_zoning(), apb.default_zoning());
    values.enabled = true;
    values.permissions.set(GROUP, GROUP, true);
    (values.phys.iter_mut()).for_each(|zone| (zone.group, zone.requested_inside) = (GROUP, true));
    apb.write_saved(&values, &default)?;
    apb.restore()
}

/// Every phy and route index.
pub(super) fn entries(size: Size) -> impl Iterator<Item = (usize, usize)> {
    (0..size.phys).flat_map(move |phy| (0..size.route_indexes).map(move |index| (phy, index)))
}

/// The median and the largest.
pub(super) fn spread(mut values: Vec<u64>) -> (u64, u64) {
    values.sort_unstable();
    (values[values.len() / 2], values[values.len() - 1])
}

/// What became of a request.
enum Fate {
    /// The phy that sent the OPEN on, and the clock of its SOAF.
    Forwarded(usize, Open, u64),
    /// The phy that sent OPEN_REJECT, and the clock of that.
    Rejected(usize, u64),
}

impl Fate {
    fn clock(&self) -> u64 {
        let (Self::Forwarded(.., at) | Self::Rejected(_, at)) = *self;
        at
    }
}

pub(super) struct Rig {
    harness: Harness,
    size: Size,
    peers: Vec<PeerId>,
    /// The source address of the OPENs that each phy receives.
    sources: Vec<SasAddress>,
}

impl Rig {
    /// A core whose phys all have one routing attribute, with its links up and any zoning enabled.
    pub fn new(
        library: Library,
        routing: RoutingAttribute,
        neighbour: impl Fn(usize) -> Identify,
        source: impl Fn(usize) -> SasAddress,
    ) -> Result<Self, Fault> {
        let size = library.size();
        let mut setup = CoreSetup::new("core", OWN_ADDRESS);
        setup.routing = vec![routing; size.phys];
        let settings = Settings {
            clocks_per_us: CLOCK_MHZ,
            checks: false,
            ..Settings::default()
        };
        let mut harness = Harness::new(settings, [(setup, library.start(1))])?;
        if library.spec().has(CoreOption::Zoning) {
            enable_zoning(&mut harness)?;
        }
        let attach = |phy| {
            let peer = harness.attach(0, phy, neighbour(phy), Rate::G12);
            // An ALIGN inside an OPEN would give the lookup a clock for nothing.
            harness.peer_mut(peer).tx.set_align_period(None);
            peer
        };
        let peers = (0..size.phys).map(attach).collect();
        harness.settle()?;
        Ok(Self {
            harness,
            size,
            peers,
            sources: (0..size.phys).map(source).collect(),
        })
    }

    pub fn phys(&self) -> usize {
        self.size.phys
    }

    /// The address of the device that sends a phy's OPENs.
    pub fn source(&self, phy: usize) -> SasAddress {
        self.sources[phy]
    }

    /// Writes every entry by SMP; or with zoning as firmware, with a group.
    pub fn fill(&mut self, entry: impl Fn(usize, usize) -> SasAddress) -> Result<(), Fault> {
        for (phy, index) in entries(self.size) {
            let entry = RouteEntry::to(entry(phy, index));
            let harness = &mut self.harness;
            let mut apb = Apb { harness, core: 0 };
            if apb.has(CoreOption::Zoning) {
                apb.write_route((phy as u8, index as u16), entry, Some(GROUP))?;
                continue;
            }
            let request = Request::ConfigureRoute {
                expected_change_count: 0,
                phy: phy as u8,
                index: index as u16,
                entry,
            };
            let response =
                self.harness
                    .smp(self.peers[0], OWN_ADDRESS, &request.encode(Form::Short))?;
            let result = response
                .ok()
                .and_then(|bytes| Some(Response::decode(&bytes).ok()?.result()));
            if result != Some(FunctionResult::ACCEPTED) {
                return Err(self.fault(format!("entry {index} of phy {phy} was not written")));
            }
        }
        self.rest()
    }

    /// Clocks from EOAF in to SOAF out. Other phys may be busy meanwhile.
    pub fn forward(&mut self, phy: usize, destination: SasAddress) -> Result<u64, Fault> {
        let (to, _, clocks) = self.make_pathway(phy, destination)?;
        self.turn_down(to);
        self.next_fate()?;
        self.harness.run(GAP_CLOCKS).map(|()| clocks)
    }

    /// Clocks from EOAF in to OPEN_REJECT out.
    pub fn reject(&mut self, phy: usize, destination: SasAddress) -> Result<u64, Fault> {
        self.ask(phy, destination);
        let Fate::Rejected(_, at) = self.next_fate()? else {
            return Err(self.fault(format!("an OPEN to {destination} was forwarded")));
        };
        let clocks = at - self.peer(phy).tx.sent_at();
        self.rest().map(|()| clocks)
    }

    /// The clocks that each of a thousand dwords takes through a connection, each way.
    pub fn pass_through(
        &mut self,
        from: usize,
        destination: SasAddress,
    ) -> Result<Vec<u64>, Fault> {
        let to = self.connect(from, destination)?;
        for phy in [from, to] {
            self.peer(phy).tx.set_align_period(Some(128));
        }
        // Long enough for ALIGNs to have drained whatever queued up behind OPEN_ACCEPT.
        self.harness.run(1000)?;
        for phy in [from, to] {
            self.peer(phy).capture = Some(Capture::default());
            self.peer(phy).tx.send((0..1000).map(Dword::Data));
        }
        self.harness.run(1100)?;
        let [near, far] = [from, to].map(|phy| {
            self.peer(phy).tx.set_align_period(None);
            self.peer(phy).tx.primitive(Primitive::Close(Close::Normal));
            self.peer(phy).capture.take().unwrap_or_default()
        });
        let mut clocks = Vec::new();
        for (sent, received) in [(&near.sent, &far.received), (&far.sent, &near.received)] {
            for dword in (0..1000).map(Dword::Data) {
                let at =
                    |list: &[(u64, Dword)]| Some(list.iter().find(|(_, seen)| *seen == dword)?.0);
                let took = at(received).zip(at(sent)).map(|(out, taken)| out - taken);
                clocks.push(took.ok_or_else(|| self.fault(format!("dword {dword} was lost")))?);
            }
        }
        self.rest().map(|()| clocks)
    }

    /// Some phys each send an OPEN, in the same clock. Returns the clocks to the last result that
    /// can come while the forwarded ones stay unanswered, and how many were forwarded.
    pub fn burst(
        &mut self,
        requests: impl IntoIterator<Item = (usize, SasAddress)>,
    ) -> Result<(u64, usize), Fault> {
        let mut sender = 0;
        for (phy, destination) in requests {
            self.ask(phy, destination);
            sender = phy;
        }
        let (mut last, mut forwarded) = (0, 0);
        let mut next = Some(self.next_fate()?);
        while let Some(fate) = next {
            last = last.max(fate.clock());
            forwarded += usize::from(matches!(fate, Fate::Forwarded(..)));
            next = self.fate_within(BURST_CLOCKS)?;
        }
        Ok((last - self.peer(sender).tx.sent_at(), forwarded))
    }

    /// Makes a connection and leaves it open. Returns the phy at its far end.
    pub fn connect(&mut self, from: usize, destination: SasAddress) -> Result<usize, Fault> {
        let (to, open, _) = self.make_pathway(from, destination)?;
        self.peer(to).tx.accept(&open);
        Ok(to)
    }

    /// Has each of `phys` ask for a busy destination, and runs until the core has told them all
    /// that they are waiting.
    pub fn queue(&mut self, phys: Range<usize>, destination: SasAddress) -> Result<(), Fault> {
        phys.clone().for_each(|phy| self.ask(phy, destination));
        let waiting = [Aip::WaitingOnConnection, Aip::WaitingOnPartial].map(Primitive::Aip);
        let tells = |event: &Event| matches!(event.heard, Heard::Primitive(primitive) if waiting.contains(&primitive));
        for phy in phys {
            let peer = self.peers[phy];
            let told = |harness: &mut Harness| harness.peer(peer).heard.iter().any(tells);
            if !self.harness.run_until(PATIENCE, told)? {
                return Err(self.fault(format!("phy {phy} was never told that it is waiting")));
            }
        }
        match self.fate_within(BURST_CLOCKS)? {
            None => Ok(()),
            Some(_) => Err(self.fault("an OPEN for a busy phy did not wait")),
        }
    }

    /// The device on `phy` rejects the OPEN that it holds. Returns the clocks from that
    /// OPEN_REJECT in to the SOAF of the next OPEN out.
    pub fn pass_on(&mut self, phy: usize) -> Result<u64, Fault> {
        self.turn_down(phy);
        loop {
            if let Fate::Forwarded(_, _, at) = self.next_fate()? {
                return Ok(at - self.peer(phy).tx.sent_at());
            }
        }
    }

    /// Each phy that is given a destination asks again as soon as it is answered, and every OPEN
    /// that is forwarded is turned down at once. Returns the answers heard in `clocks` clocks.
    pub fn sustain(
        &mut self,
        clocks: u64,
        mut destination: impl FnMut(usize) -> Option<SasAddress>,
    ) -> Result<u64, Fault> {
        let mut ask = |rig: &mut Self, phy| {
            let asked = destination(phy).inspect(|&to| rig.ask(phy, to));
            usize::from(asked.is_some())
        };
        let mut outstanding: usize = (0..self.phys()).map(|phy| ask(self, phy)).sum();
        let (end, mut answers) = (self.harness.now() + clocks, 0);
        while outstanding > 0 {
            match self.next_fate()? {
                Fate::Forwarded(phy, ..) => self.turn_down(phy),
                Fate::Rejected(phy, at) if at < end => {
                    answers += 1;
                    outstanding = outstanding - 1 + ask(self, phy);
                }
                Fate::Rejected(..) => outstanding -= 1,
            }
        }
        self.rest().map(|()| answers)
    }

    pub fn idle(&mut self, clocks: u64) -> Result<(), Fault> {
        self.harness.run(clocks)
    }

    pub fn fault(&self, text: impl Into<String>) -> Fault {
        self.harness.fault(text)
    }

    fn ask(&mut self, phy: usize, destination: SasAddress) {
        let open = open(self.sources[phy], destination);
        self.peer(phy).tx.open(&open);
    }

    fn turn_down(&mut self, phy: usize) {
        let retry = Primitive::OpenReject(Reject::Retry);
        self.peer(phy).tx.primitive(retry);
    }

    fn peer(&mut self, phy: usize) -> &mut Peer {
        self.harness.peer_mut(self.peers[phy])
    }

    /// The phy that the OPEN leaves on, the OPEN, and the clocks that it took.
    pub fn make_pathway(
        &mut self,
        phy: usize,
        destination: SasAddress,
    ) -> Result<(usize, Open, u64), Fault> {
        self.ask(phy, destination);
        match self.next_fate()? {
            Fate::Forwarded(to, open, at) => Ok((to, open, at - self.peer(phy).tx.sent_at())),
            Fate::Rejected(..) => Err(self.fault(format!("an OPEN to {destination} was rejected"))),
        }
    }

    fn next_fate(&mut self) -> Result<Fate, Fault> {
        let fate = self.fate_within(PATIENCE)?;
        fate.ok_or_else(|| self.fault("an OPEN got no answer"))
    }

    fn fate_within(&mut self, clocks: u64) -> Result<Option<Fate>, Fault> {
        for _ in 0..clocks {
            for phy in 0..self.phys() {
                while !self.peer(phy).heard.is_empty() {
                    let event = self.peer(phy).heard.remove(0);
                    match event.heard {
                        Heard::Open(open) => {
                            return Ok(Some(Fate::Forwarded(phy, open, event.began)));
                        }
                        Heard::Primitive(Primitive::OpenReject(_)) => {
                            return Ok(Some(Fate::Rejected(phy, event.at)));
                        }
                        _ => {}
                    }
                }
            }
            self.harness.step()?;
        }
        Ok(None)
    }

    /// Waits until the core is idle, and forgets what was heard.
    fn rest(&mut self) -> Result<(), Fault> {
        if !self
            .harness
            .run_until(PATIENCE, |harness| harness.busy_port().is_none())?
        {
            return Err(self.fault("a phy never became idle"));
        }
        self.harness.run(GAP_CLOCKS)?;
        (0..self.phys()).for_each(|phy| self.peer(phy).heard.clear());
        Ok(())
    }
}
