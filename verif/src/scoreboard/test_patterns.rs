//! The patterns of PHY TEST FUNCTION, dword by dword.

use sasx_model::link_check::TestPattern;
use sasx_protocol::smp::Function;
use sasx_protocol::{Dword, Rate};
use sasx_report::coverage::LinkBin;

use super::{Checked, Scoreboard, Stimulus};
use crate::wire::TestClock;

/// More than twice the longest pattern, after the longest lead-in.
const DWORDS_JUDGED: usize = 300;
const REQUEST_DWORDS: u8 = 9;
const SMP_REQUEST: u8 = 0x40;

/// One test.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PhyTest {
    pub phy: u8,
    pub pattern: TestPattern,
    pub rate: Rate,
    pub clock: TestClock,
}

impl PhyTest {
    fn request(&self, starts: bool) -> Vec<u8> {
        let mut bytes = vec![0; 4 + 4 * usize::from(REQUEST_DWORDS)];
        bytes[..4].copy_from_slice(&[SMP_REQUEST, Function::PHY_TEST.0, 0, REQUEST_DWORDS]);
        bytes[9..12].copy_from_slice(&[self.phy, starts.into(), self.pattern.code()]);
        bytes[15] = self.rate.code();
        if let TestPattern::TwoDwords(both) = self.pattern {
            for (dword, (at, flag)) in both.into_iter().zip([(20, 0x80), (24, 0x08)]) {
                if let Dword::Data(data) | Dword::Primitive(data) = dword {
                    bytes[at..at + 4].copy_from_slice(&data.to_be_bytes());
                }
                bytes[19] |= flag * u8::from(matches!(dword, Dword::Primitive(_)));
            }
        }
        bytes
    }
}

impl Scoreboard {
    /// Starts a test by a request on phy `asker`. Other phys can be used until [`Self::end_test`].
    pub(crate) fn start_test(&mut self, asker: u8, test: &PhyTest) -> Checked {
        self.harness.pattern_tap(0).clock = test.clock;
        self.harness.pattern_tap(0).sent.clear();
        self.smp(asker, &test.request(true), 0).map(drop)
    }

    /// Judges all that the phy has sent, and stops the test.
    pub(crate) fn end_test(&mut self, asker: u8, test: &PhyTest) -> Checked {
        self.begin(Stimulus::Other(format!("{test:?}")));
        let is_enough = |board: &mut Self| {
            (board.harness.pattern_tap(0).sent.len() >= DWORDS_JUDGED).then_some(())
        };
        let wanted = format!("phy {} sends {:?}", test.phy, test.pattern);
        if self.wait(is_enough)?.is_none() {
            return Err(self.mismatch(wanted, "phy_test is low"));
        }
        if let Err(fault) = test.pattern.judge(&self.harness.pattern_tap(0).sent) {
            return Err(self.mismatch(wanted, format!("it {fault}")));
        }
        self.tally
            .link_bin(LinkBin::Pattern(test.pattern.code(), test.rate));
        self.smp(asker, &test.request(false), 0).map(drop)
    }
}
