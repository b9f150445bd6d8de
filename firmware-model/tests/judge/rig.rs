//! Plays both an expander and its neighbours to a judge, clock by clock.

use sasx_model::Expander;
use sasx_model::description::CoreDescription;
use sasx_model::judge::{Judge, PhyPins, Start, Violation};
use sasx_protocol::smp::{Form, Request, Response};
use sasx_protocol::{
    AddressFrame, Aip, Broadcast, Close, Dword, FrameKind, Identify, Open, Primitive, Protocol,
    Rate, Reject, SasAddress, Sequence, bytes_to_dwords, frame,
};

pub const PHYS: u8 = 6;
pub const OWN: SasAddress = SasAddress(0x100);
pub const NOWHERE: SasAddress = SasAddress(0x999);
/// Phys 0 and 1 are a wide port. Phy 5 is a table phy, with an expander on it.
const ATTACHED: [u64; PHYS as usize] = [1, 1, 2, 3, 4, 0x200];
pub const CLOCKS_PER_US: u64 = 20;
/// Longer than hardware may take, and than firmware may.
pub const HARDWARE: u64 = 1500;
pub const FIRMWARE: u64 = 2100 * CLOCKS_PER_US;

pub const SASX: &str = "[profile]\nbase = 'sasx'";
pub const ACCEPT: Primitive = Primitive::OpenAccept;
pub const BREAK: Primitive = Primitive::Break;
pub const CHANGE: Primitive = Primitive::Broadcast(Broadcast::Change);
pub const CLOSE: Primitive = Primitive::Close(Close::Normal);
pub const ON_CONNECTION: Primitive = Primitive::Aip(Aip::WaitingOnConnection);
pub const ON_DEVICE: Primitive = Primitive::Aip(Aip::WaitingOnDevice);
pub const ON_PARTIAL: Primitive = Primitive::Aip(Aip::WaitingOnPartial);
pub const NORMAL: Primitive = Primitive::Aip(Aip::Normal);
pub const NO_DESTINATION: Primitive = Primitive::OpenReject(Reject::NoDestination);
pub const RETRY: Primitive = Primitive::OpenReject(Reject::Retry);
pub const IDLE: Dword = Dword::Data(0);
const ALIGN: Dword = Dword::Primitive(Primitive::Align(0).dword());

/// A change to a frame, and words from the message that it brings.
pub type Change<T> = (fn(&mut T), &'static str);

/// Something that can be put on a link.
pub trait Wire: Clone {
    fn wire(self) -> Vec<Dword>;
}

impl Wire for Primitive {
    fn wire(self) -> Vec<Dword> {
        let idles = usize::from(self.sequence() == Sequence::Redundant) * 6;
        [self.to_wire(), vec![IDLE; idles]].concat()
    }
}

impl Wire for Open {
    fn wire(self) -> Vec<Dword> {
        AddressFrame::Open(self).to_wire()
    }
}

impl Wire for Identify {
    fn wire(self) -> Vec<Dword> {
        AddressFrame::Identify(self).to_wire()
    }
}

impl Wire for &[u8] {
    fn wire(self) -> Vec<Dword> {
        frame(FrameKind::Data, &bytes_to_dwords(self))
    }
}

impl Wire for Vec<Dword> {
    fn wire(self) -> Vec<Dword> {
        self
    }
}

pub fn address(phy: u8) -> SasAddress {
    SasAddress(ATTACHED[usize::from(phy)])
}

pub fn device(phy: u8) -> Identify {
    Identify {
        device_type: 1 + u8::from(phy == 5),
        target: Protocol::Ssp.mask(),
        address: address(phy),
        phy: 7,
        ..Identify::default()
    }
}

pub fn open_to(from: u8, destination: SasAddress) -> Open {
    Open::new(address(from), destination, Protocol::Ssp, Rate::G6)
}

pub fn open(from: u8, to: u8) -> Open {
    open_to(from, address(to))
}

pub fn waited(open: Open, wait_time: u64) -> Open {
    Open {
        wait_time: wait_time as u16,
        ..open
    }
}

pub fn smp_open(from: u8) -> Open {
    Open::new(address(from), OWN, Protocol::Smp, Rate::G6)
}

/// The text goes on from the `[expander]` table.
pub fn describe(more: &str) -> CoreDescription {
    let text = format!(
        "[expander]\naddress = '{OWN}'\nphys = {PHYS}\ntable = '5'\nroute_indexes = 2\n{more}"
    );
    CoreDescription::parse("core.toml", &text).unwrap()
}

#[derive(Clone)]
pub struct Rig {
    pub judge: Judge,
    /// Gives the responses that the tests then change.
    pub model: Expander,
    pub pins: [PhyPins; PHYS as usize],
    pub now: u64,
}

impl Rig {
    /// Every link is down.
    pub fn reset(more: &str) -> Self {
        let description = describe(more);
        Self {
            judge: Judge::new(&description, Start::Reset),
            model: Expander::new(description.config()),
            pins: Default::default(),
            now: 0,
        }
    }

    /// Every link is up, and all that this causes is over.
    pub fn new(more: &str) -> Self {
        Self::with_identify(more, |identify| identify)
    }

    /// The same, with a change to the IDENTIFY of each end.
    pub fn with_identify(more: &str, change: impl Fn(Identify) -> Identify) -> Self {
        let up = (0..PHYS).fold(Self::reset(more), |mut rig, phy| {
            let (own, other) = (change(rig.model.identify(phy)), change(device(phy)));
            rig.model.link_up(phy, &other, Rate::G6);
            rig.link(phy, true).tx(phy, own).rx(phy, other)
        });
        up.changed(&[0, 2, 3, 4]).wait(HARDWARE)
    }

    /// Only now does the judge begin to watch.
    pub fn joined(mut self, more: &str) -> Self {
        self.judge = Judge::new(&describe(more), Start::MidRun);
        self.wait(HARDWARE)
    }

    pub fn changed(self, phys: &[u8]) -> Self {
        phys.iter().fold(self, |rig, &phy| rig.tx(phy, CHANGE))
    }

    pub fn link(mut self, phy: u8, is_up: bool) -> Self {
        self.pins[usize::from(phy)].rate = is_up.then_some(Rate::G6);
        if !is_up {
            self.model.link_down(phy);
        }
        self.wait(1)
    }

    /// One clock. What `set` leaves alone carries ALIGN.
    pub fn clock(&mut self, set: impl FnOnce(&mut [PhyPins])) {
        for pins in &mut self.pins {
            (pins.received, pins.transmitted) = (Some(ALIGN), Some(ALIGN));
        }
        set(&mut self.pins);
        (self.judge).clock(self.now * 1_000_000 / CLOCKS_PER_US, &self.pins);
        self.now += 1;
    }

    pub fn wait(mut self, clocks: u64) -> Self {
        (0..clocks).for_each(|_| self.clock(|_| {}));
        self
    }

    pub fn rx(mut self, phy: u8, what: impl Wire) -> Self {
        for dword in what.wire() {
            self.clock(|pins| pins[usize::from(phy)].received = Some(dword));
        }
        self
    }

    pub fn tx(mut self, phy: u8, what: impl Wire) -> Self {
        for dword in what.wire() {
            self.clock(|pins| pins[usize::from(phy)].transmitted = Some(dword));
        }
        self
    }

    /// The requests of these phys wait, and are told so.
    pub fn hold(self, phys: &[u8], aip: Primitive, clocks: u64) -> Self {
        let tell =
            |rig| (phys.iter()).fold(rig, |rig: Self, &phy| rig.tx(phy, vec![aip.into(), IDLE]));
        (0..clocks / 50).fold(self, |rig, _| tell(rig).wait(50 - 2 * phys.len() as u64))
    }

    pub fn pass(self, from: u8, to: u8, what: impl Wire) -> Self {
        self.rx(from, what.clone()).tx(to, what)
    }

    pub fn forward(self, from: u8, to: u8, open: Open) -> Self {
        self.tx(from, ON_DEVICE).tx(to, open)
    }

    pub fn connect_with(self, from: u8, to: u8, open: Open) -> Self {
        let forwarded = self.rx(from, open).forward(from, to, open);
        forwarded.pass(to, from, ACCEPT)
    }

    pub fn connect(self, from: u8, to: u8) -> Self {
        self.connect_with(from, to, open(from, to))
    }

    pub fn close(self, a: u8, b: u8) -> Self {
        self.pass(a, b, CLOSE).pass(b, a, CLOSE)
    }

    /// Ends a connection whose other end is inside the expander.
    pub fn hang_up(self, phy: u8) -> Self {
        self.tx(phy, CLOSE).rx(phy, CLOSE)
    }

    pub fn ask(self, phy: u8, request: &[u8]) -> Self {
        (self.rx(phy, smp_open(phy)).tx(phy, ACCEPT)).rx(phy, request)
    }

    pub fn exchange(self, request: &[u8], response: &[u8]) -> Self {
        self.ask(0, request).tx(0, response).hang_up(0)
    }

    /// The model's response, after `change`.
    pub fn smp(mut self, request: Request, change: impl FnOnce(&mut Response)) -> Self {
        let request = request.encode(Form::Long);
        let response = self.model.smp(0, address(0), &request).unwrap();
        let mut response = Response::decode(&response).unwrap();
        change(&mut response);
        self.exchange(&request, &response.encode(request[2]))
    }

    /// The violations, once hardware has had its time.
    pub fn violations(self) -> Vec<Violation> {
        self.wait(HARDWARE).judge.take_violations()
    }

    #[track_caller]
    pub fn passes(self) {
        self.breaks_all(&[]);
    }

    #[track_caller]
    pub fn breaks_all(self, due: &[(&str, u8)]) -> Vec<Violation> {
        let found = self.violations();
        let rules: Vec<_> = found.iter().map(|it| (it.rule, it.phy)).collect();
        assert_eq!(rules, due, "{found:#?}");
        found
    }

    /// Exactly this is wrong, and its message has these words.
    #[track_caller]
    pub fn breaks(self, rule: &str, phy: u8, words: &str) {
        let message = self.breaks_all(&[(rule, phy)]).remove(0).message;
        assert!(message.contains(words), "{message}");
        assert!(!message.contains(['{', '[']), "{message}");
    }

    /// The first thing wrong is this.
    #[track_caller]
    pub fn first_breaks(self, rule: &str, phy: u8) {
        let found = self.violations();
        let first = found.first().map(|it| (it.rule, it.phy));
        assert_eq!(first, Some((rule, phy)), "{found:#?}");
    }

    #[track_caller]
    pub fn notes(self, words: &str) -> Self {
        let notes = self.judge.notes();
        assert!(notes.iter().any(|it| it.contains(words)), "{notes:#?}");
        self
    }
}

/// The habit passes with no profile, and under this one breaks this rule.
#[track_caller]
pub fn is_a_choice(profile: &str, rule: &str, phy: u8, habit: impl Fn(Rig) -> Rig) {
    habit(Rig::new("")).passes();
    habit(Rig::new(profile)).first_breaks(rule, phy);
}
