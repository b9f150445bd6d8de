//! Each rule passes a script that keeps it, and fails one that does not.

mod arbitration;
mod bounds;
mod link_faults;
mod order;
mod pathways;
mod recovery;
mod smp;
mod upkeep;
mod zones;

use std::sync::LazyLock;

use sasx_protocol::{
    AddressFrame, Aip, Broadcast, Close, Dword, Identify, Open, Primitive, Protocol, Rate, Reject,
    SasAddress,
};

use super::{Checker, Direction, Monitor, Rule, Timing, Violation};
use crate::{Expander, ExpanderConfig};

const ALLOWANCE: u64 = 100;
const LONG: u64 = 3 * ALLOWANCE;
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
const BLOCKED: Primitive = Primitive::OpenReject(Reject::PathwayBlocked);
const ERROR: Primitive = Primitive::Error;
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

/// Strict bounds that are no longer than the allowance, so that one script suits both.
fn strict() -> Timing {
    let stated = Timing::new(CLOCKS_PER_US as u32).with_bounds(6, 1);
    Rule::ALL.iter().fold(stated, |timing, &rule| {
        timing.with_bound(rule, stated.bound(rule).min(ALLOWANCE as u32))
    })
}

/// A monitor and its first violation.
#[derive(Clone)]
struct Judge(Monitor, Option<Violation>);

impl Judge {
    fn verdict(&self) -> Option<(Rule, u8)> {
        (self.1.as_ref()).map(|violation| (violation.rule(), violation.phy()))
    }
}

/// Plays both a core and its neighbours, one line of the script a clock, to two monitors: one with
/// strict bounds, and one with an allowance.
#[derive(Clone)]
struct Script {
    strict: Judge,
    lenient: Judge,
    now: u64,
}

impl Script {
    fn reset() -> Self {
        Self::reset_with(strict())
    }

    fn reset_with(strict: Timing) -> Self {
        Self::of(ExpanderConfig::new(SasAddress(OWN), 6, 0), strict)
    }

    fn of(config: ExpanderConfig, strict: Timing) -> Self {
        let expander = Expander::new(config);
        let judge = |timing| Judge(Monitor::new(expander.clone(), timing), None);
        Self {
            strict: judge(strict),
            lenient: judge(strict.with_allowance(ALLOWANCE as u32)),
            now: 0,
        }
    }

    fn new() -> Self {
        static SETTLED: LazyLock<Script> = LazyLock::new(|| Script::with(strict()));
        SETTLED.clone()
    }

    /// Every link up, and every broadcast that this causes sent.
    fn with(strict: Timing) -> Self {
        let up = (0..6).fold(Self::reset_with(strict), Self::plug);
        let settled = LONG.max(strict.in_turn(Rule::Identify, Rule::Routing) + 1);
        up.wait(ALLOWANCE / 2)
            .changed(&[0, 2, 3, 4])
            .wait(settled.max(strict.longest_limit() + 1))
    }

    fn model(&self) -> Expander {
        self.strict.0.checker().expander().clone()
    }

    fn changed(self, phys: &[u8]) -> Self {
        phys.iter()
            .fold(self, |script, &phy| script.tx(phy, CHANGE))
    }

    fn plug(self, phy: u8) -> Self {
        let own = self.model().identify(phy);
        let address = SasAddress(ATTACHED[usize::from(phy)]);
        let device = Identify {
            device_type: 1,
            address,
            ..Identify::default()
        };
        self.link(phy, Some(Rate::G6)).tx(phy, own).rx(phy, device)
    }

    fn each(mut self, step: impl Fn(&mut Monitor, u64) -> Result<(), Violation>) -> Self {
        for Judge(monitor, violation) in [&mut self.strict, &mut self.lenient] {
            *violation = violation.take().or(step(monitor, self.now).err());
        }
        self
    }

    fn tell(self, news: impl Fn(&mut Checker, u64)) -> Self {
        self.each(|monitor, now| {
            news(monitor.checker_mut(), now);
            Ok(())
        })
    }

    fn link(self, phy: u8, rate: Option<Rate>) -> Self {
        self.each(|monitor, now| monitor.link(now, phy, rate))
    }

    /// Takes no time.
    fn put(self, phy: u8, direction: Direction, dwords: Vec<Dword>) -> Self {
        // Idle dwords let a sequence be detected again.
        let is_sequence = matches!(
            dwords[0].primitive(),
            Some(BREAK | CLOSE | Primitive::Broadcast(_))
        );
        let idles = vec![Dword::Data(0); if is_sequence { 6 } else { 0 }];
        (dwords.into_iter().chain(idles)).fold(self, |script, dword| {
            script.each(|monitor, now| match direction {
                Direction::In => monitor.received(now, phy, dword),
                Direction::Out => monitor.transmitted(now, phy, dword),
            })
        })
    }

    fn rx(self, phy: u8, what: impl Wire) -> Self {
        self.put(phy, Direction::In, what.wire()).wait(1)
    }

    fn tx(self, phy: u8, what: impl Wire) -> Self {
        self.put(phy, Direction::Out, what.wire()).wait(1)
    }

    /// As `tx`, on a link whose dwords take so many clocks.
    fn tx_slowly(self, phy: u8, what: impl Wire, clocks: u64) -> Self {
        what.wire().into_iter().fold(self, |script, dword| {
            script.put(phy, Direction::Out, vec![dword]).wait(clocks)
        })
    }

    fn wait(mut self, clocks: u64) -> Self {
        // Only the end of a long wait goes clock by clock.
        let start = self.now + clocks.saturating_sub(4 * LONG);
        self.now += clocks;
        self.each(|monitor, end| (start + 1..=end).try_for_each(|now| monitor.advance(now)))
    }

    /// Waits until the clock is `time`.
    fn until(self, time: u64) -> Self {
        let clocks = time - self.now;
        self.wait(clocks)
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

    /// The strict verdict and the lenient one, once every deadline has passed.
    #[track_caller]
    fn ends_with(self, verdicts: [Option<(Rule, u8)>; 2]) {
        let Self {
            strict, lenient, ..
        } = self.wait(LONG);
        let found = [strict.verdict(), lenient.verdict()];
        assert_eq!(found, verdicts, "{:?}", [strict.1, lenient.1]);
    }

    /// Nothing is wrong, and nothing is left owing.
    #[track_caller]
    fn passes(self) {
        self.ends_with([None; 2]);
    }

    #[track_caller]
    fn ends_idle(self) {
        let done = self.wait(LONG);
        let is_idle = |judge: &Judge| (0..6).all(|phy| judge.0.checker().is_idle(phy));
        let are_idle = is_idle(&done.strict) && is_idle(&done.lenient);
        done.passes();
        assert!(are_idle);
    }

    #[track_caller]
    fn breaks(self, rule: Rule, phy: u8) {
        self.ends_with([Some((rule, phy)); 2]);
    }

    /// Only the allowance pardons it.
    #[track_caller]
    fn breaks_strictly(self, rule: Rule, phy: u8) {
        self.ends_with([Some((rule, phy)), None]);
    }

    /// The strict verdict alone, once every deadline has passed.
    fn verdict(self) -> Option<(Rule, u8)> {
        self.wait(LONG).strict.verdict()
    }
}
