//! A cable and the transceivers at its ends: rate negotiation, strobes and delay.

use std::collections::VecDeque;

use sasx_protocol::{Dword, Primitive, Rate};

use super::PeerId;
use super::tap::Tap;
use crate::link_check::LinkChecker;

/// Stands for out-of-band signalling and speed negotiation.
pub(super) const RESET_SEQUENCE_CLOCKS: u64 = 24;

/// One end of a cable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Port {
    /// A phy of a core, by the core's index and the phy's.
    Core(usize, usize),
    /// A peer.
    Peer(PeerId),
}

/// Names a cable of a [`Harness`](super::Harness).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CableId(pub(super) usize);

/// How a cable behaves. A change takes effect when its link next comes up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CableSpec {
    /// The fastest rate that it negotiates.
    pub rate: Rate,
    /// How far the clock of each end's transmitter is below nominal, in parts per million.
    pub slow_ppm: [u32; 2],
    /// Dwords in flight each way.
    pub delay: usize,
    /// Whether the link comes back after a core resets or disables it. If not, the cable is
    /// then as good as pulled.
    pub recovers: bool,
    /// How long the link is down when a core resets it.
    pub reset_clocks: u64,
    /// Whether it keeps within the `max_rate` port of a core, as a real transceiver does.
    pub(crate) heeds_max_rate: bool,
}

impl CableSpec {
    /// A cable with exact clocks and no delay.
    pub fn new(rate: Rate) -> Self {
        Self {
            rate,
            slow_ppm: [0; 2],
            delay: 0,
            recovers: true,
            reset_clocks: RESET_SEQUENCE_CLOCKS,
            heeds_max_rate: true,
        }
    }
}

/// The rate to run at, if both ends allow one. `limits` has a lowest and highest rate for each.
pub(super) fn negotiate(cable: Rate, limits: [(Rate, Rate); 2]) -> Option<Rate> {
    let rate = cable.min(limits[0].1).min(limits[1].1);
    (rate >= limits[0].0.max(limits[1].0)).then_some(rate)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum LinkState {
    Pulled,
    /// Plugged in, and to be negotiated at this clock.
    Resetting(u64),
    /// Plugged in, but disabled or with no rate in common.
    Blocked,
    Up(Rate),
}

/// A whole dword time, in the units of a [`Lane`]'s phase: eight clocks of a million parts.
const PERIOD: u32 = 8_000_000;

/// One direction of a cable.
#[derive(Default)]
pub(super) struct Lane {
    phase: u32,
    step: u32,
    in_flight: VecDeque<Dword>,
    pub tap: Tap,
}

impl Lane {
    /// `slower` is how many times the rate is halved from a dword a clock.
    pub fn start(&mut self, slower: u8, slow_ppm: u32, delay: usize) {
        self.step = (PERIOD / 1_000_000 * (1_000_000 - slow_ppm.min(500_000))) >> slower;
        self.phase = 0;
        self.in_flight = vec![Primitive::Align(0).into(); delay].into();
    }

    /// Whether a dword goes at this clock.
    #[inline]
    pub fn strobe(&mut self) -> bool {
        self.phase += self.step;
        let due = self.phase >= PERIOD;
        self.phase -= if due { PERIOD } else { 0 };
        due
    }

    /// Takes a dword in at one end, and gives the one that comes out at the other.
    #[inline]
    pub fn carry(&mut self, now: u64, dword: Dword) -> Dword {
        self.tap.push(now, dword);
        let Some(arriving) = self.in_flight.pop_front() else {
            return dword;
        };
        self.in_flight.push_back(dword);
        arriving
    }
}

pub(super) struct Cable {
    pub ends: [Port; 2],
    pub spec: CableSpec,
    pub state: LinkState,
    /// By sending end.
    pub lanes: [Lane; 2],
    pub checker: Option<LinkChecker>,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strobes_follow_the_rate_and_the_clock_offset() {
        for (slower, ppm, dwords) in [(0, 0, 1_000_000), (0, 200, 999_800), (3, 200, 124_975)] {
            let mut lane = Lane::default();
            lane.start(slower, ppm, 0);
            assert_eq!((0..1_000_000).filter(|_| lane.strobe()).count(), dwords);
        }
    }

    #[test]
    fn the_fastest_common_rate_is_negotiated() {
        let any = (Rate::G1_5, Rate::G12);
        assert_eq!(negotiate(Rate::G6, [any, any]), Some(Rate::G6));
        assert_eq!(
            negotiate(Rate::G6, [any, (Rate::G1_5, Rate::G3)]),
            Some(Rate::G3)
        );
        assert_eq!(negotiate(Rate::G3, [(Rate::G6, Rate::G12), any]), None);
    }
}
