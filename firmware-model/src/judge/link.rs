//! The link checker on one phy's cable, and the pace of its dwords.

use sasx_protocol::{Dword, Rate};

use crate::link_check::{LinkChecker, LinkFault, Sender};

const EXPANDER: usize = 0;
const NEIGHBOUR: usize = 1;
/// A primitive sequence that was under way when watching began has ended after this many dwords.
const JOINING_DWORDS: u64 = 64;
/// The length of a dword is averaged over this many.
const PACED_DWORDS: u64 = 64;
/// SAS-1 asks for one ALIGN in so many dwords, and reaches 3 Gbit/s.
const SAS_1_ALIGN_INTERVAL: u32 = 2048;

#[derive(Clone, Debug)]
pub(super) struct Link {
    pub(super) rate: Rate,
    checker: LinkChecker,
    /// It was up before watching began, and nothing has shown whether it had been identified.
    pub(super) is_joined: bool,
    transmitted: u64,
    /// When the dwords that are being timed began.
    paced_from: u64,
}

impl Link {
    pub(super) fn new(rate: Rate, is_joined: bool, align_interval: Option<u32>) -> Self {
        let mut checker = LinkChecker::new(rate, [Sender::Expander, Sender::Expander]);
        let may_be_sas_1 = (rate <= Rate::G3).then_some(SAS_1_ALIGN_INTERVAL);
        if let Some(interval) = align_interval.or(may_be_sas_1) {
            checker.set_align_interval(EXPANDER, interval);
        }
        checker.set_align_interval(NEIGHBOUR, SAS_1_ALIGN_INTERVAL);
        if is_joined {
            checker.join();
        }
        Self {
            rate,
            checker,
            is_joined,
            transmitted: 0,
            paced_from: 0,
        }
    }

    /// The phy is known to be idle.
    pub(super) fn resume(&mut self) {
        self.checker.resume();
    }

    #[inline]
    pub(super) fn received(&mut self, dword: Dword) -> Result<(), LinkFault> {
        let verdict = self.checker.observe(NEIGHBOUR, dword);
        verdict.or_else(|fault| self.pardon(fault))
    }

    #[inline]
    pub(super) fn transmitted(&mut self, dword: Dword) -> Result<(), LinkFault> {
        self.transmitted += 1;
        let verdict = self.checker.observe(EXPANDER, dword);
        verdict.or_else(|fault| self.pardon(fault))
    }

    fn pardon(&self, fault: LinkFault) -> Result<(), LinkFault> {
        match fault {
            LinkFault::SequenceLength(..)
                if self.is_joined && self.transmitted < JOINING_DWORDS =>
            {
                Ok(())
            }
            _ => Err(fault),
        }
    }

    /// Call it after each transmitted dword. Now and then it gives the clocks that a dword would
    /// take at 1.5 Gbit/s.
    #[inline]
    pub(super) fn pace(&mut self, now: u64) -> Option<u64> {
        let dwords = match self.transmitted {
            1 => {
                self.paced_from = now;
                return Some(1 << self.rate.index());
            }
            5 => 4,
            count if count % PACED_DWORDS == 1 => PACED_DWORDS,
            _ => return None,
        };
        let clocks = now - self.paced_from;
        if dwords == PACED_DWORDS {
            self.paced_from = now;
        }
        Some(((clocks + dwords / 2) / dwords) << self.rate.index())
    }
}
