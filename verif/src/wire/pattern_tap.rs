//! The transceiver of a phy under test: it takes dwords with no link, and keeps them.

use sasx_protocol::{Dword, Rate};

use super::cable::Lane;

/// A test that nobody stops must not fill the memory.
const DWORDS_KEPT: usize = 1 << 14;

/// When a transceiver takes the dwords of a test.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct TestClock {
    /// Clocks from the rise of `phy_test` until it starts.
    pub delay: u64,
    /// How far it is below its nominal rate, in parts per million.
    pub slow_ppm: u32,
}

/// The latest test on one core.
#[derive(Default)]
pub(crate) struct PatternTap {
    /// It takes effect with the next test.
    pub clock: TestClock,
    /// What the phy has sent.
    pub sent: Vec<Dword>,
    phy: Option<usize>,
    starts: u64,
    lane: Lane,
}

impl PatternTap {
    /// Follows the core's pins for one clock. Gives the phy whose dword is to be taken.
    pub(super) fn strobe(
        &mut self,
        now: u64,
        test: Option<(usize, Rate)>,
        full_rate: Rate,
    ) -> Option<usize> {
        let before = std::mem::replace(&mut self.phy, test.map(|(phy, _)| phy));
        let (phy, rate) = test?;
        if before != Some(phy) {
            let slower = full_rate.index().saturating_sub(rate.index());
            self.lane.start(slower, self.clock.slow_ppm, 0);
            self.starts = now + self.clock.delay;
            self.sent.clear();
        }
        (now >= self.starts && self.lane.strobe()).then_some(phy)
    }

    pub(super) fn keep(&mut self, dword: Dword) {
        if self.sent.len() < DWORDS_KEPT {
            self.sent.push(dword);
        }
    }
}
