//! One core with a peer on each phy, and the steps that the tests are told in.

use std::ops::{Deref, DerefMut};
use std::sync::LazyLock;

use sasx_protocol::smp::{Form, Request, Response};
use sasx_protocol::{Aip, Close, Dword, Identify, Open, Primitive, Protocol, Rate, SasAddress};
use sasx_verif::sim::{Core, Library, Rtl, Size, Variant};
use sasx_verif::wire::{
    Answer, CableId, Call, CoreSetup, Event, Fault, Harness, Heard, Outcome, Peer, PeerId, Port,
    Report, Script, Settings,
};

pub const EXPANDER: SasAddress = SasAddress(0x5000_0000_0000_0e00);
pub const CLOSE: Primitive = Primitive::Close(Close::Normal);
/// A wait time that has stopped running, so that the rest of the key decides.
pub const SATURATED: u16 = 0xffff;
/// Far longer than any answer should take.
const PATIENCE: u64 = 3000;

/// A core of 4 phys and 8 route indexes if that is enough, and else the reference core.
pub fn core(phys: usize, seed: u64) -> Box<dyn Core> {
    fn build(phys: usize, route_indexes: usize) -> Library {
        let rtl = Rtl::generate(Size {
            phys,
            route_indexes,
        });
        rtl.and_then(|rtl| rtl.build(Variant::Plain))
            .unwrap_or_else(|why| panic!("{why}"))
    }
    static SMALL: LazyLock<Library> = LazyLock::new(|| build(4, 8));
    static REFERENCE: LazyLock<Library> = LazyLock::new(|| build(12, 128));
    if phys <= 4 {
        SMALL.start(seed)
    } else {
        REFERENCE.start(seed)
    }
}

/// Unwraps with the fault's own text, which has the history of the links.
pub trait OrFail<T> {
    fn or_fail(self) -> T;
}

impl<T> OrFail<T> for Result<T, Fault> {
    #[track_caller]
    fn or_fail(self) -> T {
        match self {
            Ok(value) => value,
            Err(fault) => panic!("{fault}"),
        }
    }
}

pub fn address(device: usize) -> SasAddress {
    SasAddress(0x5000_0000_0000_0010 + device as u64)
}

pub fn identify(device: usize) -> Identify {
    Identify {
        device_type: Identify::END_DEVICE,
        initiator: Protocol::Ssp.mask() | Protocol::Smp.mask(),
        target: Protocol::Ssp.mask(),
        address: address(device),
        ..Identify::default()
    }
}

/// An OPEN from one device to another.
pub fn open(from: usize, to: usize) -> Open {
    Open::new(address(from), address(to), Protocol::Ssp, Rate::G12)
}

/// The same, having waited so long.
pub fn waited(wait_time: u16, open: Open) -> Open {
    Open { wait_time, ..open }
}

/// Dwords that tell whose they are and where they stand.
pub fn payload(owner: usize, dwords: u32) -> Vec<u32> {
    (0..dwords).map(|at| (owner as u32) << 24 | at).collect()
}

pub struct Rig {
    harness: Harness,
    /// By phy.
    pub peers: Vec<PeerId>,
}

impl Deref for Rig {
    type Target = Harness;

    fn deref(&self) -> &Harness {
        &self.harness
    }
}

impl DerefMut for Rig {
    fn deref_mut(&mut self) -> &mut Harness {
        &mut self.harness
    }
}

impl Rig {
    /// Device n on phy n, all at 12 Gbit/s.
    pub fn new(devices: usize) -> Self {
        Self::timed(devices, Settings::default().clocks_per_us)
    }

    /// The same, with the timers set for this clock.
    pub fn timed(devices: usize, clocks_per_us: u16) -> Self {
        let links: Vec<_> = (0..devices).map(|device| (device, Rate::G12)).collect();
        Self::build(&links, clocks_per_us)
    }

    /// For each phy, its device and its rate. A device on several phys makes a wide port.
    pub fn cabled(links: &[(usize, Rate)]) -> Self {
        Self::build(links, Settings::default().clocks_per_us)
    }

    fn build(links: &[(usize, Rate)], clocks_per_us: u16) -> Self {
        let mut settings = Settings::default();
        settings.clocks_per_us = clocks_per_us;
        let cores = [(CoreSetup::new("core", EXPANDER), core(links.len(), 1))];
        let mut harness = Harness::new(settings, cores).or_fail();
        let attach = |(phy, &(device, rate))| harness.attach(0, phy, identify(device), rate);
        let peers = links.iter().enumerate().map(attach).collect();
        let mut rig = Self { harness, peers };
        rig.calm_down();
        rig
    }

    pub fn at(&mut self, phy: usize) -> &mut Peer {
        self.harness.peer_mut(self.peers[phy])
    }

    pub fn cable(&self, phy: usize) -> CableId {
        self.cable_at(Port::Core(0, phy)).unwrap()
    }

    pub fn state(&self, phy: usize) -> u8 {
        self.phy_state(0, phy)
    }

    #[track_caller]
    pub fn wait(&mut self, clocks: u64) {
        self.run(clocks).or_fail();
    }

    /// Fails unless every phy becomes idle; then forgets what the peers have heard.
    #[track_caller]
    pub fn calm_down(&mut self) {
        self.settle().or_fail();
        (0..self.peers.len()).for_each(|phy| self.at(phy).heard.clear());
    }

    /// Resets the links of these phys, so that changes to their peers and cables take effect.
    pub fn reset_links(&mut self, phys: impl IntoIterator<Item = usize>) {
        for phy in phys {
            let cable = self.cable(phy);
            self.plug(cable);
        }
        self.calm_down();
    }

    pub fn ask(&mut self, phy: usize, open: Open) {
        self.at(phy).tx.open(&open);
    }

    pub fn say(&mut self, phy: usize, primitive: Primitive) {
        self.at(phy).tx.primitive(primitive);
    }

    /// Runs until a peer has heard something `wanted`, and forgets all that it heard up to there.
    #[track_caller]
    fn expect_event(&mut self, phy: usize, what: &str, wanted: impl Fn(&Heard) -> bool) -> Event {
        let peer = self.peers[phy];
        let find = |harness: &Harness| {
            (harness.peer(peer).heard.iter()).position(|event| wanted(&event.heard))
        };
        self.run_until(PATIENCE, |harness| find(harness).is_some())
            .or_fail();
        let Some(at) = find(self) else {
            let ports: Vec<_> = self.peers.iter().map(|&peer| Port::Peer(peer)).collect();
            panic!(
                "{}",
                self.fault_at(&ports, format!("no {what} came out of phy {phy}"))
            );
        };
        self.at(phy).heard.drain(..=at).next_back().unwrap()
    }

    /// Gives the clock at which the primitive came.
    #[track_caller]
    pub fn expect(&mut self, phy: usize, primitive: Primitive) -> u64 {
        let event = self.expect_event(phy, &primitive.to_string(), |heard| {
            *heard == Heard::Primitive(primitive)
        });
        if let Primitive::OpenReject(_) = primitive {
            self.at(phy).tx.stop_matching();
        }
        event.at
    }

    #[track_caller]
    pub fn expect_aip(&mut self, phy: usize, kind: Aip) -> u64 {
        self.expect(phy, Primitive::Aip(kind))
    }

    #[track_caller]
    pub fn expect_open(&mut self, phy: usize) -> Open {
        match self
            .expect_event(phy, "OPEN", |heard| matches!(heard, Heard::Open(_)))
            .heard
        {
            Heard::Open(open) => open,
            _ => unreachable!(),
        }
    }

    /// Takes all that a peer has heard.
    pub fn heard(&mut self, phy: usize) -> Vec<Heard> {
        self.at(phy)
            .heard
            .drain(..)
            .map(|event| event.heard)
            .collect()
    }

    /// Accepts the next OPEN at phy `to`, which must be from the device on phy `from`.
    #[track_caller]
    pub fn accept(&mut self, from: usize, to: usize) -> Open {
        let open = self.expect_open(to);
        assert_eq!(
            Some(open.source),
            self.at(from).identify.map(|own| own.address)
        );
        self.at(to).tx.accept(&open);
        self.expect(from, Primitive::OpenAccept);
        open
    }

    /// Connects the devices on two phys, at the rate of the slower link.
    #[track_caller]
    pub fn join(&mut self, from: usize, to: usize) {
        let [source, destination] = [from, to].map(|phy| self.at(phy).identify.unwrap().address);
        let rate = self.at(from).rate().min(self.at(to).rate()).unwrap();
        self.ask(from, Open::new(source, destination, Protocol::Ssp, rate));
        self.accept(from, to);
    }

    /// Shows that two phys are connected, by a frame each way, and closes the connection.
    #[track_caller]
    pub fn talk_and_close(&mut self, a: usize, b: usize) {
        for (from, to) in [(a, b), (b, a)] {
            self.at(from).tx.send(Script::ssp(&payload(from, 5)).dwords);
            self.expect_event(to, "frame", |heard| {
                matches!(heard, Heard::Frame(frame) if frame.payload() == Ok(&payload(from, 5)[..]))
            });
        }
        self.say(a, CLOSE);
        self.expect(b, CLOSE);
        self.say(b, CLOSE);
        self.expect(a, CLOSE);
    }

    /// Makes a peer a device that accepts every OPEN after `delay` clocks, and sends a frame.
    pub fn play(&mut self, phy: usize, dwords: u32, delay: u64) {
        let script = Script::ssp(&payload(phy, dwords));
        self.at(phy)
            .play(Box::new(move |_| (Answer::Accept(script.clone()), delay)));
    }

    /// Queues a call with a frame of so many dwords, on a peer that plays a device.
    pub fn queue(&mut self, phy: usize, open: Open, dwords: u32) {
        self.at(phy)
            .call(Call::new(open, Script::ssp(&payload(phy, dwords))));
    }

    /// Runs until the devices have made all their calls, and gives their reports.
    #[track_caller]
    pub fn finish_calls(&mut self) -> Vec<Report> {
        let peers = self.peers.clone();
        let done =
            |harness: &mut Harness| peers.iter().all(|&peer| !harness.peer(peer).has_calls());
        self.run_until(100_000, done).or_fail();
        self.calm_down();
        self.take_reports()
    }

    /// An SMP request to the core, from the peer on a phy.
    #[track_caller]
    pub fn manage(&mut self, phy: usize, request: Request) -> Response {
        let peer = self.peers[phy];
        let response = self
            .smp(peer, EXPANDER, &request.encode(Form::Long))
            .or_fail();
        Response::decode(&response.unwrap()).unwrap()
    }
}

/// Asserts that a connection closed, having delivered the frame of the device on phy `other`.
#[track_caller]
pub fn assert_delivered(report: &Report, other: usize, dwords: u32) {
    assert_eq!(report.outcome, Outcome::Closed(Close::Normal));
    let expected: Vec<Dword> = Script::ssp(&payload(other, dwords)).dwords;
    assert_eq!(report.received, expected);
}
