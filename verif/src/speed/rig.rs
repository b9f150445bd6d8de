//! The reference core between three 4-wide table ports, with a stopwatch on its pins.

use sasx_model::{Expander, ExpanderConfig};
use sasx_protocol::smp::{Form, FunctionResult, Request, Response, RouteEntry, RoutingAttribute};
use sasx_protocol::{Close, Dword, Identify, Open, Primitive, Protocol, Rate, Reject, SasAddress};

use super::REFERENCE;
use crate::sim::Library;
use crate::wire::{Capture, CoreSetup, Fault, Harness, Heard, Peer, PeerId, Settings};

pub(super) const PORT_WIDTH: usize = 4;
pub(super) const PORTS: usize = REFERENCE.phys / PORT_WIDTH;
const OWN_ADDRESS: SasAddress = SasAddress(0x5000_5a5e_e000_003f);
const PATIENCE: u64 = 50_000;
/// A burst is over when nothing has come of it for this long.
const BURST_CLOCKS: u64 = 2000;

/// The expander on the other end of a phy.
fn neighbour(phy: usize) -> Identify {
    let address = SasAddress(OWN_ADDRESS.0 + 0x100 * (1 + phy / PORT_WIDTH) as u64);
    Identify {
        device_type: Identify::EXPANDER,
        address,
        phy: phy as u8,
        ..Identify::default()
    }
}

/// An OPEN from a host of its own behind each phy.
pub(super) fn open(phy: usize, destination: SasAddress) -> Open {
    Open::new(
        SasAddress(0x5000_5a5e_0000_0001 + phy as u64),
        destination,
        Protocol::Ssp,
        Rate::G12,
    )
}

fn entries() -> impl Iterator<Item = (usize, usize)> {
    (0..REFERENCE.phys).flat_map(|phy| (0..REFERENCE.route_indexes).map(move |index| (phy, index)))
}

/// The model, cabled as a [`Rig`] is.
pub(super) fn model(entry: impl Fn(usize, usize) -> SasAddress) -> Expander {
    let mut config = ExpanderConfig::new(
        OWN_ADDRESS,
        REFERENCE.phys as u8,
        REFERENCE.route_indexes as u16,
    );
    config.routing.fill(RoutingAttribute::Table);
    let mut model = Expander::new(config);
    (0..REFERENCE.phys).for_each(|phy| model.link_up(phy as u8, &neighbour(phy), Rate::G12));
    for (phy, index) in entries() {
        let written = model.write_route(phy as u8, index as u16, RouteEntry::to(entry(phy, index)));
        written.expect("every phy is a table phy");
    }
    model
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
    peers: Vec<PeerId>,
}

impl Rig {
    pub fn new(library: Library) -> Result<Self, Fault> {
        let mut setup = CoreSetup::new("core", OWN_ADDRESS);
        setup.routing = vec![RoutingAttribute::Table; REFERENCE.phys];
        let settings = Settings {
            clocks_per_us: 150,
            checks: false,
            ..Settings::default()
        };
        let mut harness = Harness::new(settings, [(setup, library.start(1))])?;
        if library.size() != REFERENCE {
            return Err(harness.fault(format!("it has {}, not {REFERENCE}", library.size())));
        }
        let attach = |phy| {
            let peer = harness.attach(0, phy, neighbour(phy), Rate::G12);
            // An ALIGN inside an OPEN would give the lookup a clock for nothing.
            harness.peer_mut(peer).tx.set_align_period(None);
            peer
        };
        let peers = (0..REFERENCE.phys).map(attach).collect();
        harness.settle()?;
        Ok(Self { harness, peers })
    }

    /// Writes every entry by SMP.
    pub fn fill(&mut self, entry: impl Fn(usize, usize) -> SasAddress) -> Result<(), Fault> {
        for (phy, index) in entries() {
            let entry = RouteEntry::to(entry(phy, index));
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
                return Err(self
                    .harness
                    .fault(format!("entry {index} of phy {phy} was not written")));
            }
        }
        self.rest()
    }

    /// Clocks from EOAF in to SOAF out.
    pub fn forward(&mut self, phy: usize, destination: SasAddress) -> Result<u64, Fault> {
        let (to, _, clocks) = self.make_pathway(phy, destination)?;
        self.peer(to)
            .tx
            .primitive(Primitive::OpenReject(Reject::Retry));
        self.rest().map(|()| clocks)
    }

    /// Clocks from EOAF in to OPEN_REJECT out.
    pub fn reject(&mut self, phy: usize, destination: SasAddress) -> Result<u64, Fault> {
        self.peer(phy).tx.open(&open(phy, destination));
        let Fate::Rejected(_, at) = self.next_fate()? else {
            return Err(self
                .harness
                .fault(format!("an OPEN to {destination} was forwarded")));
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
        let (to, open, _) = self.make_pathway(from, destination)?;
        self.peer(to).tx.accept(&open);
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
                clocks.push(
                    took.ok_or_else(|| self.harness.fault(format!("dword {dword} was lost")))?,
                );
            }
        }
        self.rest().map(|()| clocks)
    }

    /// Every phy sends an OPEN in the same clock. Returns the clocks to the last result that
    /// can come while the forwarded ones stay unanswered.
    pub fn burst(
        &mut self,

        mut destination: impl FnMut(usize) -> SasAddress,
    ) -> Result<u64, Fault> {
        for phy in 0..REFERENCE.phys {
            self.peer(phy).tx.open(&open(phy, destination(phy)));
        }
        let mut last = self.next_fate()?.clock();
        while let Some(fate) = self.fate_within(BURST_CLOCKS)? {
            last = last.max(fate.clock());
        }
        Ok(last - self.peer(0).tx.sent_at())
    }

    /// Each phy that is given a destination asks again as soon as it is answered, and every OPEN
    /// that is forwarded is turned down at once. Returns the answers heard in `clocks` clocks.
    pub fn sustain(
        &mut self,
        clocks: u64,
        mut destination: impl FnMut(usize) -> Option<SasAddress>,
    ) -> Result<u64, Fault> {
        let mut ask = |rig: &mut Self, phy| {
            let asked = destination(phy).inspect(|&to| rig.peer(phy).tx.open(&open(phy, to)));
            usize::from(asked.is_some())
        };
        let mut outstanding: usize = (0..REFERENCE.phys).map(|phy| ask(self, phy)).sum();
        let (end, mut answers) = (self.harness.now() + clocks, 0);
        while outstanding > 0 {
            match self.next_fate()? {
                Fate::Forwarded(phy, ..) => self
                    .peer(phy)
                    .tx
                    .primitive(Primitive::OpenReject(Reject::Retry)),
                Fate::Rejected(phy, at) if at < end => {
                    answers += 1;
                    outstanding = outstanding - 1 + ask(self, phy);
                }
                Fate::Rejected(..) => outstanding -= 1,
            }
        }
        self.rest().map(|()| answers)
    }

    fn peer(&mut self, phy: usize) -> &mut Peer {
        self.harness.peer_mut(self.peers[phy])
    }

    /// The phy that the OPEN leaves on, the OPEN, and the clocks that it took.
    fn make_pathway(
        &mut self,
        phy: usize,
        destination: SasAddress,
    ) -> Result<(usize, Open, u64), Fault> {
        self.peer(phy).tx.open(&open(phy, destination));
        match self.next_fate()? {
            Fate::Forwarded(to, open, at) => Ok((to, open, at - self.peer(phy).tx.sent_at())),
            Fate::Rejected(..) => Err(self
                .harness
                .fault(format!("an OPEN to {destination} was rejected"))),
        }
    }

    fn next_fate(&mut self) -> Result<Fate, Fault> {
        let fate = self.fate_within(PATIENCE)?;
        fate.ok_or_else(|| self.harness.fault("an OPEN got no answer"))
    }

    fn fate_within(&mut self, clocks: u64) -> Result<Option<Fate>, Fault> {
        for _ in 0..clocks {
            for phy in 0..REFERENCE.phys {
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
            return Err(self.harness.fault("a phy never became idle"));
        }
        self.harness.run(8)?;
        (0..REFERENCE.phys).for_each(|phy| self.peer(phy).heard.clear());
        Ok(())
    }
}
