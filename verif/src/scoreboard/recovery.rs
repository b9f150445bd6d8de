//! Pathway recovery: who gives way, and when.

use std::ops::Range;

use sasx_protocol::{Aip, Primitive, Reject};

use super::contests::Ask;
use super::{Checked, Scoreboard, Stimulus, only};

/// Clocks in which a core with nothing else to do routes a request, finds it blocked, compares it
/// with its blocker and rejects it.
const VERDICT_CLOCKS: u64 = 100;

/// A partial pathway that is blocked further on, and a request for one of its two phys.
#[derive(Clone, Debug)]
pub(crate) struct Blockage {
    /// What decides it, in words.
    pub reason: String,
    pub blocker: Ask,
    /// The phy by which the blocker's OPEN leaves.
    pub through: u8,
    pub waiter: Ask,
    /// The phy that the waiter wants.
    pub wanted: u8,
    /// Whether the pathway stops being blocked for a moment, which must restart the timer.
    pub interrupted: bool,
    pub waiter_loses: bool,
}

impl Scoreboard {
    /// A waiter that loses must get PATHWAY BLOCKED within a microsecond after its phy's partial
    /// pathway timeout. One that wins must outlast two timeouts, and then be served.
    pub(crate) fn recovery(&mut self, blockage: &Blockage) -> Checked {
        let (blocker, through, waiter) = (blockage.blocker, blockage.through, blockage.waiter);
        let micros = self.model.phy(waiter.phy).partial_pathway_timeout();
        let verdict = match blockage.waiter_loses {
            true => format!("be rejected after {micros} us"),
            false => "go on waiting".into(),
        };
        self.begin(Stimulus::Other(format!(
            "a blocked pathway, and a request that must {verdict} ({}):\n{blocker}\n{waiter}",
            blockage.reason
        )));
        let sent = self.block_pathway(blockage)?;

        let microsecond = self.microsecond();
        let earliest = u64::from(micros) * microsecond;
        let latest = earliest + microsecond + VERDICT_CLOCKS;
        let mut blocked_at = sent.end;
        if blockage.interrupted {
            self.run(earliest * 2 / 3)?;
            self.report_status(blockage, Aip::WaitingOnConnection)?;
            blocked_at = self.now();
            self.report_status(blockage, Aip::WaitingOnPartial)?;
        }
        if blockage.waiter_loses {
            let reject = Primitive::OpenReject(Reject::PathwayBlocked);
            self.expect_primitive(waiter.phy, reject)?;
            self.tx(waiter.phy).stop_matching();
            self.expect_took(&reject.to_string(), blocked_at, earliest..=latest)?;
            self.refuse(blocker.phy, through)?;
        } else {
            self.run(2 * latest)?;
            self.refuse(blocker.phy, through)?;
            self.forward_and_refuse(waiter, blockage.wanted, sent)?;
        }
        self.rest()
    }

    /// Gives the clocks in which the waiter's OPEN was sent.
    pub(super) fn block_pathway(&mut self, blockage: &Blockage) -> Checked<Range<u64>> {
        let Blockage {
            blocker,
            through,
            waiter,
            ..
        } = *blockage;
        let sent = self.ask_together(&[blocker])?;
        self.forwarded(blocker.phy, &blocker.open, only(through), sent)?;
        self.report_status(blockage, Aip::WaitingOnPartial)?;
        self.ask_together(&[waiter])
    }

    /// The next expander says what the blocker waits for.
    fn report_status(&mut self, blockage: &Blockage, aip: Aip) -> Checked {
        self.tx(blockage.through).primitive(Primitive::Aip(aip));
        self.expect_aip(blockage.blocker.phy, aip)
    }
}
