//! OPENs that cross on a link. The caller says what must come of it.

use sasx_model::Decision;
use sasx_protocol::{Aip, Primitive};

use super::contests::Ask;
use super::{Checked, Scoreboard, Stimulus, only};

/// Clocks in which a core with nothing else to do acts on a crossing.
const VERDICT_CLOCKS: u64 = 64;

/// What becomes of the OPEN that the core receives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Backoff {
    /// It loses, and is dropped.
    None,
    /// It wins, and both requests start again. It must be one that the core answers itself.
    Retry,
    /// It wins, and leaves by the loser's phy.
    ReversePath,
}

/// An OPEN that the core forwards, and one that it receives from that same neighbour.
#[derive(Clone, Debug)]
pub(crate) struct Crossing {
    /// What decides it, in words.
    pub reason: String,
    pub outbound: Ask,
    pub inbound: Ask,
    /// Whether the neighbour sends an AIP before its OPEN.
    pub after_aip: bool,
    pub backoff: Backoff,
}

impl Scoreboard {
    /// Plays a crossing, and then the loser's request if it lives on.
    pub(crate) fn crossing(&mut self, crossing: &Crossing) -> Checked {
        let (outbound, mut inbound) = (crossing.outbound, crossing.inbound);
        let verdict = match crossing.backoff {
            Backoff::None => "lose",
            Backoff::Retry => "win, with Backoff Retry",
            Backoff::ReversePath => "win, with Backoff Reverse Path",
        };
        self.begin(Stimulus::Other(format!(
            "OPENs that cross, of which the second must {verdict} ({}):\n{outbound}\n{inbound}",
            crossing.reason
        )));
        let first_sent = self.ask_together(&[outbound])?;
        let to = only(inbound.phy);
        let pathway = self.forwarded(outbound.phy, &outbound.open, to, first_sent.clone())?;
        // What is compared is the wait time that went out, so keep the same distance from that.
        let ticks = (pathway.open.wait_time).saturating_sub(outbound.open.wait_time);
        inbound.open.wait_time = inbound.open.wait_time.saturating_add(ticks);
        if crossing.after_aip {
            self.tx(inbound.phy).primitive(Primitive::Aip(Aip::Normal));
        }
        let sent = self.ask_together(&[inbound])?;
        match crossing.backoff {
            Backoff::None => {
                self.run(VERDICT_CLOCKS + self.latency())?;
                self.refuse(outbound.phy, inbound.phy)?;
            }
            Backoff::ReversePath => self.forward_and_refuse(inbound, outbound.phy, sent)?,
            Backoff::Retry => {
                self.expect_own_answer(inbound)?;
                self.forward_and_refuse(outbound, inbound.phy, first_sent)?;
            }
        }
        self.rest()
    }

    fn expect_own_answer(&mut self, Ask { phy, open }: Ask) -> Checked {
        if let Decision::Reject(refusal) = self.model.route(phy, &open) {
            self.answered(phy, &open, Primitive::OpenReject(refusal.primitive()))?;
            self.tx(phy).stop_matching();
            return Ok(());
        }
        self.answered(phy, &open, Primitive::OpenAccept)?;
        self.leave_target(phy)
    }
}
