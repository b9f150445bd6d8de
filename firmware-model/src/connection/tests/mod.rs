//! Each rule passes a script that keeps it, and fails one that does not.

mod arbitration;
mod pathways;
mod upkeep;

use sasx_protocol::{
    AddressFrame, Aip, Broadcast, Close, Dword, Identify, Open, Primitive, Protocol, Rate, Reject,
    SasAddress,
};

use super::{Direction, Monitor, Rule, Timing, Violation};
use crate::{Expander, ExpanderConfig};

const ALLOWANCE: u64 = 100;
const LONG: u64 = 2 * ALLOWANCE;
const CLOCKS_PER_US: u64 = 50;
const OWN: u64 = 0x100;
/// The address attached to each phy. Phys 0 and 1 are a wide port, and so are 4 and 5.
const ATTACHED: [u64; 6] = [1, 1, 2, 3, 4, 4];

const ACCEPT: Primitive = Primitive::OpenAccept;
const BREAK: Primitive = Primitive::Break;
const CHANGE: Primitive = Primitive::Broadcast(Broadcast::Change);
const CLOSE: Primitive = Primitive::Close(Close::Normal);
const NORMAL: Primitive = Primitive::Aip(Aip::Normal);
const ON_CONNECTION: Primitive = Primitive::Aip(Aip::WaitingOnConnection);
const ON_DEVICE: Primitive = Primitive::Aip(Aip::WaitingOnDevice);
const ON_PARTIAL: Primitive = Primitive::Aip(Aip::WaitingOnPartial);
const RETRY: Primitive = Primitive::OpenReject(Reject::Retry);

/// Something that a script can put on a link.
trait Wire {
    fn wire(self) -> Vec<Dword>;
}

impl Wire for Primitive {
    fn wire(self) -> Vec<Dword> {
        self.to_wire()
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

impl Wire for Dword {
    fn wire(self) -> Vec<Dword> {
        vec![self]
    }
}

impl Wire for Vec<Dword> {
    fn wire(self) -> Vec<Dword> {
        self
    }
}

/// An OPEN from the device on phy `from` to the one on phy `to`.
fn open(from: u8, to: u8) -> Open {
    let address = |phy: u8| SasAddress(ATTACHED[usize::from(phy)]);
    Open::new(address(from), address(to), Protocol::Ssp, Rate::G6)
}

fn waited(open: Open, wait_time: u16) -> Open {
    Open { wait_time, ..open }
}

/// Plays both a core and its neighbours to a monitor, one line of the script a clock.
#[derive(Clone)]
struct Script {
    monitor: Monitor,
    now: u64,
    violation: Option<Violation>,
}

impl Script {
    fn reset() -> Self {
        let expander = Expander::new(ExpanderConfig::new(SasAddress(OWN), 6, 0));
        let timing = Timing::new(CLOCKS_PER_US as u32).with_allowance(ALLOWANCE as u32);
        Self {
            monitor: Monitor::new(expander, timing),
            now: 0,
            violation: None,
        }
    }

    /// Every link up, and every broadcast that this causes sent.
    fn new() -> Self {
        let up = (0..6).fold(Self::reset(), Self::plug).wait(ALLOWANCE / 2);
        [0, 2, 3, 4]
            .into_iter()
            .fold(up, |script, phy| script.tx(phy, CHANGE))
            .wait(LONG)
    }

    fn plug(self, phy: u8) -> Self {
        let own = self.monitor.checker().expander().identify(phy);
        let address = SasAddress(ATTACHED[usize::from(phy)]);
        let device = Identify {
            device_type: 1,
            address,
            ..Identify::default()
        };
        self.link(phy, Some(Rate::G6)).tx(phy, own).rx(phy, device)
    }

    fn note(&mut self, verdict: Result<(), Violation>) {
        self.violation = self.violation.take().or(verdict.err());
    }

    fn link(mut self, phy: u8, rate: Option<Rate>) -> Self {
        let verdict = self.monitor.link(self.now, phy, rate);
        self.note(verdict);
        self
    }

    fn send(mut self, phy: u8, direction: Direction, dwords: Vec<Dword>) -> Self {
        // Idle dwords let a sequence be detected again.
        let is_sequence = matches!(
            dwords[0].primitive(),
            Some(BREAK | CLOSE | Primitive::Broadcast(_))
        );
        let idles = vec![Dword::Data(0); if is_sequence { 6 } else { 0 }];
        for dword in dwords.into_iter().chain(idles) {
            let verdict = match direction {
                Direction::In => self.monitor.received(self.now, phy, dword),
                Direction::Out => self.monitor.transmitted(self.now, phy, dword),
            };
            self.note(verdict);
        }
        self.wait(1)
    }

    fn rx(self, phy: u8, what: impl Wire) -> Self {
        self.send(phy, Direction::In, what.wire())
    }

    fn tx(self, phy: u8, what: impl Wire) -> Self {
        self.send(phy, Direction::Out, what.wire())
    }

    fn wait(mut self, clocks: u64) -> Self {
        for _ in 0..clocks {
            self.now += 1;
            let verdict = self.monitor.advance(self.now);
            self.note(verdict);
        }
        self
    }

    /// The core forwards the request that `from` holds.
    fn forward(self, from: u8, to: u8, open: Open) -> Self {
        self.tx(from, ON_DEVICE).tx(to, open)
    }

    fn offer(self, from: u8, to: u8) -> Self {
        self.rx(from, open(from, to))
            .forward(from, to, open(from, to))
    }

    /// What one phy receives, the other sends.
    fn pass(self, from: u8, to: u8, what: impl Wire + Clone) -> Self {
        self.rx(from, what.clone()).tx(to, what)
    }

    fn connect(self, from: u8, to: u8) -> Self {
        self.offer(from, to).pass(to, from, ACCEPT)
    }

    fn close(self, a: u8, b: u8) -> Self {
        self.pass(a, b, CLOSE).pass(b, a, CLOSE)
    }

    /// Nothing is wrong, and nothing is left owing.
    #[track_caller]
    fn passes(self) {
        assert_eq!(
            self.wait(LONG)
                .violation
                .map(|violation| violation.to_string()),
            None
        );
    }

    #[track_caller]
    fn ends_idle(self) {
        let done = self.wait(LONG);
        let is_idle = (0..6).all(|phy| done.monitor.checker().is_idle(phy));
        done.passes();
        assert!(is_idle);
    }

    #[track_caller]
    fn breaks(self, rule: Rule, phy: u8) {
        let violation = self.wait(LONG).violation.expect("no rule was broken");
        assert_eq!(
            (violation.rule(), violation.phy()),
            (rule, phy),
            "{violation}"
        );
    }
}
