//! BREAK, on links whose ends both offer BREAK_REPLY and on those where one does not.

use sasx_protocol::{AddressFrame, Dword, Identify, Primitive, Rate};
use sasx_report::coverage::{BreakCase, LinkBin};

use super::manner::Manner;
use super::{Checked, Scoreboard, Stimulus};
use crate::wire::phy_state;

/// Clocks in which a core acts on a primitive sequence, if it is going to.
const REACTION_CLOCKS: u64 = 12;

impl Scoreboard {
    /// Whether both ends of the link have offered BREAK_REPLY.
    pub(super) fn uses_break_reply(&self, phy: u8) -> bool {
        let cores = self.harness.peer(self.neighbours[usize::from(phy)].peer);
        let ours = self.model.phy(phy).attached().map(|link| link.identify);
        [cores.attached(), ours].into_iter().all(|identify| {
            identify.is_some_and(|identify| identify.capabilities & Identify::BREAK_REPLY != 0)
        })
    }

    /// The same, but never for another team's design, whose BREAK_REPLY is heard as BREAK.
    pub(super) fn hears_break_reply(&self, phy: u8) -> bool {
        self.design().is_none() && self.uses_break_reply(phy)
    }

    /// Answers a BREAK.
    pub(super) fn answer_break(&mut self, phy: u8) {
        let answer = match self.uses_break_reply(phy) {
            true => Primitive::BreakReply,
            false => Primitive::Break,
        };
        self.tx(phy).primitive(answer);
    }

    /// The core must answer the BREAK that a busy phy has been sent.
    pub(super) fn expect_break_answer(&mut self, phy: u8) -> Checked {
        self.count_break(phy, BreakCase::Answered);
        match self.hears_break_reply(phy) {
            true => self.expect_primitive(phy, Primitive::BreakReply),
            false => self.expect_primitive(phy, Primitive::Break),
        }
    }

    /// An idle phy has been sent this sequence. Only BREAK may get an answer, and only BREAK_REPLY.
    pub(super) fn expect_idle_answer(&mut self, phy: u8, sent: Primitive) -> Checked {
        if sent != Primitive::Break {
            return Ok(());
        }
        self.count_break(phy, BreakCase::InIdle);
        match self.hears_break_reply(phy) {
            true => self.expect_primitive(phy, Primitive::BreakReply),
            false => Ok(()),
        }
    }

    /// Makes the core send BREAK. Its wait must outlast all that is no answer, and end with the one that is.
    pub(crate) fn await_break_answer(&mut self, phy: u8, manner: u64) -> Checked {
        let manner = &mut Manner::new(manner);
        self.begin(Stimulus::Other(format!(
            "on phy {phy}, an empty SMP frame, and things that do not answer its BREAK"
        )));
        self.provoke_break(phy)?;
        let reply = Dword::from(Primitive::BreakReply);
        let near_miss = Dword::Primitive(Primitive::BreakReply.dword() ^ 1 << manner.below(32));
        let as_data = Dword::Data(Primitive::BreakReply.dword());
        for between in [near_miss, as_data] {
            self.tx(phy).send([reply, reply, between, reply, reply]);
            self.tx(phy).send([between; 3]);
        }
        for other in Primitive::ALL {
            if other.dword() >> 16 == Primitive::BreakReply.dword() >> 16
                && !matches!(other, Primitive::Break | Primitive::BreakReply)
            {
                self.tx(phy).send([Dword::from(*other); 3]);
            }
        }
        let answer = if self.uses_break_reply(phy) {
            self.tx(phy).primitive(Primitive::Break);
            self.expect_primitive(phy, Primitive::BreakReply)?;
            reply
        } else {
            self.tx(phy).primitive(Primitive::BreakReply);
            Primitive::Break.into()
        };
        self.flush(phy)?;
        self.expect_state_soon(phy, phy_state::BREAK_WAIT)?;
        self.send(phy, manner.align(vec![answer; 3]))?;
        self.expect_state_soon(phy, phy_state::IDLE)?;
        self.count_break(phy, BreakCase::Awaited);
        self.rest()
    }

    /// Brings a link up, with a spoiled IDENTIFY that says the opposite about BREAK_REPLY and a BREAK
    /// before the good one, and another IDENTIFY after it. Only the good one counts.
    pub(crate) fn attach_after_false_offer(&mut self, phy: u8, identify: &Identify) -> Checked {
        self.detach(phy)?;
        self.begin(Stimulus::Other(format!(
            "on phy {phy}, link up, a spoiled IDENTIFY, BREAK and two good ones"
        )));
        let rate = self.link_up(phy, Rate::G12)?;
        self.expect_identify(phy)?;
        let mut opposite = *identify;
        opposite.capabilities ^= Identify::BREAK_REPLY;
        let opposite = AddressFrame::Identify(opposite).to_wire();
        let mut spoiled = opposite.clone();
        spoiled.swap(1, 2);
        self.tx(phy).send(spoiled);
        self.tx(phy).primitive(Primitive::Break);
        self.tx(phy)
            .send(AddressFrame::Identify(*identify).to_wire());
        self.send(phy, opposite)?;
        self.model.link_up(phy, identify, rate);
        self.follow_actions(phy)?;
        self.ignore_in_idle(phy, Primitive::Break)
    }

    /// BREAK_REPLY belongs to one link, so it must not pass through a connection, nor end it.
    pub(crate) fn reply_in_connection(&mut self, from: u8, to: u8) -> Checked {
        self.begin(Stimulus::Other(format!(
            "on phy {from}, BREAK_REPLY and then BREAK in a connection to phy {to}"
        )));
        let pathway = self.connect(from, to, Rate::G12)?;
        self.tx(from).primitive(Primitive::BreakReply);
        self.carry(pathway, &mut Manner::new(0))?;
        self.break_off(pathway, &mut Manner::new(0))?;
        self.rest()
    }

    pub(super) fn count_break(&mut self, phy: u8, case: BreakCase) {
        let bin = LinkBin::Break(case, self.uses_break_reply(phy));
        self.tally.link_bin(bin);
    }

    fn expect_state_soon(&mut self, phy: u8, wanted: u8) -> Checked {
        self.run(REACTION_CLOCKS)?;
        match self.harness.phy_state(0, phy.into()) {
            state if state == wanted => Ok(()),
            state => Err(self.mismatch(
                format!("phy {phy} has phy_state {wanted}"),
                format!("it has {state}"),
            )),
        }
    }
}
