//! From the dwords at a core's pins to events.

use sasx_protocol::{
    AddressFrame, Aip, Deframer, Dword, FrameKind, Primitive, Rate, SequenceDetector,
};

use super::aip::meaning;
use super::checker::Checker;
use super::choices::{Choices, Sight};
use super::event::{Direction, Event, Signal};
use super::timing::Timing;
use super::violation::{Verdict, Violation};
use crate::Expander;

/// Data dwords in a row after which a sequence detector has nothing left to remember.
const QUIET_DWORDS: u8 = 8;

/// One direction of one phy.
#[derive(Clone, Debug, Default)]
struct Lane {
    sequences: SequenceDetector,
    frames: Deframer,
    quiet: u8,
    /// The last dword, if it was an AIP.
    aip: Option<Aip>,
}

/// A [`Checker`] that is fed with dwords, straight from a core's pins.
///
/// Within one clock, give link changes first, then what was received, then what was transmitted.
#[derive(Clone, Debug)]
pub struct Monitor {
    checker: Checker,
    lanes: Vec<[Lane; 2]>,
}

impl Monitor {
    /// Watches a core that has just been reset. `expander` is its model, with every link down.
    pub fn new(expander: Expander, timing: Timing) -> Self {
        let lanes = vec![Default::default(); expander.config().phys.into()];
        let checker = Checker::new(expander, timing);
        Self { checker, lanes }
    }

    /// As [`Checker::going_on`].
    pub(crate) fn going_on(
        expander: Expander,
        timing: Timing,
        choices: Choices,
        sight: Sight,
    ) -> Self {
        let lanes = vec![Default::default(); expander.config().phys.into()];
        let checker = Checker::going_on(expander, timing, choices, sight);
        Self { checker, lanes }
    }

    /// The checker behind the monitor.
    pub fn checker(&self) -> &Checker {
        &self.checker
    }

    /// The checker, for what does not show in the dwords.
    pub fn checker_mut(&mut self) -> &mut Checker {
        &mut self.checker
    }

    /// A link became ready at this rate; or, with `None`, was lost, reset or disabled.
    pub fn link(&mut self, now: u64, phy: u8, rate: Option<Rate>) -> Result<(), Violation> {
        if let Some(lanes) = self.lanes.get_mut(usize::from(phy)) {
            *lanes = Default::default();
        }
        self.report(
            now,
            phy,
            Direction::In,
            rate.map_or(Signal::LinkDown, Signal::LinkUp),
        )
    }

    /// The core asked for the phy reset sequence. Give this before the loss of the link.
    pub fn phy_reset(&mut self, now: u64, phy: u8) -> Result<(), Violation> {
        self.report(now, phy, Direction::Out, Signal::PhyReset)
    }

    /// The core took this dword from the link.
    #[inline]
    pub fn received(&mut self, now: u64, phy: u8, dword: Dword) -> Result<(), Violation> {
        self.observe(now, phy, Direction::In, dword)
    }

    /// The link took this dword from the core.
    #[inline]
    pub fn transmitted(&mut self, now: u64, phy: u8, dword: Dword) -> Result<(), Violation> {
        self.observe(now, phy, Direction::Out, dword)
    }

    /// Time has reached `now`: see [`Checker::advance`].
    #[inline]
    pub fn advance(&mut self, now: u64) -> Result<(), Violation> {
        self.checker.advance(now)
    }

    #[inline]
    fn observe(&mut self, now: u64, phy: u8, direction: Direction, dword: Dword) -> Verdict {
        let lanes = self.lanes.get(usize::from(phy));
        let is_quiet = lanes.is_some_and(|lanes| lanes[direction as usize].quiet >= QUIET_DWORDS);
        match dword {
            Dword::Data(_) if is_quiet && self.checker.is_idle(phy) => Ok(()),
            Dword::Data(_) if is_quiet => self.report(now, phy, direction, Signal::Dword(dword)),
            _ => self.decode(now, phy, direction, dword),
        }
    }

    fn decode(&mut self, now: u64, phy: u8, direction: Direction, dword: Dword) -> Verdict {
        let primitive = dword.primitive();
        let Some(lanes) = self.lanes.get_mut(usize::from(phy)) else {
            return self.report(now, phy, direction, Signal::Dword(dword));
        };
        if primitive.is_some_and(Primitive::is_deletable) {
            return Ok(());
        }
        let lane = &mut lanes[direction as usize];
        let detected = lane.sequences.push(dword);
        // The frames of other connections are only compared, dword by dword.
        let frame = match primitive {
            Some(Primitive::Sof) if !self.checker.is_at_smp_target(phy) => None,
            _ => lane.frames.push(dword),
        };
        let is_idle_fill = matches!(dword, Dword::Data(_)) && lane.frames.partial().is_none();
        lane.quiet = if is_idle_fill { lane.quiet + 1 } else { 0 };

        let aip = match primitive {
            Some(Primitive::Aip(kind)) => Some(meaning(kind)),
            _ => None,
        };
        let repeats_aip = std::mem::replace(&mut lane.aip, aip) == aip && aip.is_some();

        let signal = match primitive {
            _ if repeats_aip && self.checker.merges_aips(phy, direction) => None,
            Some(Primitive::Close(_) | Primitive::Break | Primitive::Broadcast(_)) => {
                detected.map(Signal::Primitive)
            }
            Some(Primitive::BreakReply) if self.checker.may_use_break_reply(phy) => {
                detected.map(Signal::Primitive)
            }
            // Later it is only payload, and passes copy by copy.
            Some(Primitive::HardReset) if self.checker.is_identifying(phy) => {
                detected.map(Signal::Primitive)
            }
            Some(single) => Some(Signal::Primitive(single)),
            None => Some(Signal::Dword(dword)),
        };
        if let Some(signal) = signal {
            self.report(now, phy, direction, signal)?;
        }
        let Some(frame) = frame else {
            return Ok(());
        };
        let bytes = frame.bytes();
        let signal = match (frame.kind, frame.address_frame(), &bytes) {
            (_, Ok(AddressFrame::Identify(identify)), _) => Signal::Identify(identify),
            (_, Ok(AddressFrame::Open(open)), _) => Signal::Open(open),
            (FrameKind::Address, ..) => return Ok(()),
            (FrameKind::Data, ..) if !self.checker.is_at_smp_target(phy) => return Ok(()),
            (FrameKind::Data, _, Ok(bytes)) => Signal::SmpFrame(bytes),
            (FrameKind::Data, _, Err(_)) => Signal::BadSmpFrame,
        };
        self.report(now, phy, direction, signal)
    }

    fn report(&mut self, time: u64, phy: u8, direction: Direction, signal: Signal) -> Verdict {
        self.checker.step(Event {
            time,
            phy,
            direction,
            signal,
        })
    }
}
