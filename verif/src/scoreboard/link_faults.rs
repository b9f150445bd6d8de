//! What a poor link, or a neighbour that breaks the rules, may and may not do to a phy.

use sasx_model::LinkError;
use sasx_protocol::{Dword, Open, Primitive, Protocol, Rate};

use super::connections::Pathway;
use super::contests::Ask;
use super::manner::Manner;
use super::{Checked, Scoreboard, Stimulus, only};
use crate::wire::Capture;

/// Clocks in which a core acts on a primitive sequence, if it is going to.
const REACTION_CLOCKS: u64 = 24;
/// Four invalid dwords lose dword synchronization.
const GLITCH_DWORDS: u32 = 8;
/// Far more than a FIFO holds.
const BURST_DWORDS: u32 = 100;
/// The start of a burst, which the FIFO has room for.
const SAFE_DWORDS: u32 = 12;

impl Scoreboard {
    /// Sends an idle phy a sequence that must not rouse it: BREAK or HARD_RESET.
    pub(crate) fn ignore_in_idle(&mut self, phy: u8, primitive: Primitive) -> Checked {
        self.begin(Stimulus::Other(format!("{primitive} on idle phy {phy}")));
        self.send_sequence(phy, primitive, 3, &mut Manner::new(0))?;
        self.expect_idle_answer(phy, primitive)?;
        self.idle(REACTION_CLOCKS)
    }

    /// Brings a link up and sends HARD_RESET in place of IDENTIFY. The core must reset it at once.
    pub(crate) fn hard_reset(&mut self, phy: u8) -> Checked {
        self.detach(phy)?;
        self.begin(Stimulus::Other(format!(
            "on phy {phy}, link up and HARD_RESET"
        )));
        self.link_up(phy, Rate::G12)?;
        self.expect_identify(phy)?;
        // Two copies are no sequence.
        self.tx(phy).send([Primitive::HardReset.into(); 2]);
        self.tx(phy).idle(REACTION_CLOCKS as usize);
        self.flush(phy)?;
        if self.link_rate(phy).is_none() {
            return Err(self.mismatch("ignores two copies", "raises phy_reset"));
        }
        self.send(phy, [Primitive::HardReset.into(); 3])?;
        let sent_at = self.now();
        self.expect_link_down(phy)?;
        self.expect_took("phy_reset", sent_at, 0..=REACTION_CLOCKS)?;
        self.rest()
    }

    /// A loss of dword synchronization inside a connection, which must go on afterwards.
    pub(crate) fn glitch(&mut self, from: u8, to: u8) -> Checked {
        self.begin(Stimulus::Other(format!(
            "on phy {from}, {GLITCH_DWORDS} invalid dwords in a connection to phy {to}"
        )));
        let pathway = self.connect(from, to, self.fastest())?;
        self.carry(pathway, &mut Manner::new(0))?;
        (0..GLITCH_DWORDS).for_each(|_| self.raise(from, LinkError::InvalidDword));
        self.raise(from, LinkError::SyncLost);
        (0..GLITCH_DWORDS).try_for_each(|_| self.expect_primitive(to, Primitive::Error))?;
        self.carry(pathway, &mut Manner::new(0))?;
        self.close(pathway, &mut Manner::new(0))?;
        self.rest()
    }

    /// The ALIGNs of rate matching must follow a forwarded OPEN's EOAF and a relayed OPEN_ACCEPT
    /// directly, however soon the next dword is there. Both links must run at their fastest.
    pub(crate) fn rate_matching(&mut self, from: u8, to: u8, rate: Rate) -> Checked {
        self.begin(Stimulus::Other(format!(
            "on phy {from}, an OPEN for phy {to} at {rate} Gbit/s, and an early ACK after its answer"
        )));
        self.start_capture(from);
        self.start_capture(to);
        let pathway = self.forward(from, to, rate)?;
        self.tx(to).primitive(Primitive::OpenAccept);
        self.tx(to).primitive(Primitive::Ack);
        self.tx(to).match_rate(&pathway.open);
        self.expect_primitive(from, Primitive::OpenAccept)?;
        self.expect_primitive(from, Primitive::Ack)?;
        self.close(pathway, &mut Manner::new(0))?;
        let wanted = (1 << (self.fastest().index() - rate.index())) - 1;
        for (phy, first) in [(to, Primitive::Eoaf), (from, Primitive::OpenAccept)] {
            let dwords = self.take_capture(phy).into_iter();
            let after = dwords.skip_while(|&dword| dword != first.into());
            let found = (after.skip(1).take_while(|dword| dword.is_deletable())).count();
            if found < wanted {
                return Err(self.mismatch(
                    format!("{wanted} ALIGNs follow the {first} on phy {phy}"),
                    format!("{found} do"),
                ));
            }
        }
        self.rest()
    }

    /// Sends dwords faster than their connection carries them. ERROR must stand wherever some were
    /// lost, and nowhere else.
    pub(crate) fn overrun(&mut self, from: u8, to: u8, rate: Rate) -> Checked {
        self.begin(Stimulus::Other(format!(
            "on phy {from}, dwords counted from 0, with no rate matching, in a connection to phy \
             {to} at {rate} Gbit/s"
        )));
        let pathway = self.connect(from, to, rate)?;
        self.tx(from).stop_matching();
        self.start_capture(to);
        self.tx(from).send([Primitive::Ack.into()]);
        self.tx(from).send((0..BURST_DWORDS).map(Dword::Data));
        // Once the FIFO has drained, one more dword shows a loss at the very end.
        let pause = 2 * BURST_DWORDS as usize;
        self.tx(from).send(vec![Primitive::Align(0).into(); pause]);
        self.tx(from).send([Dword::Data(BURST_DWORDS)]);
        self.tx(from).primitive(Primitive::Break);
        self.expect_break_answer(from)?;
        self.run(pause as u64)?;
        let dwords = self.take_capture(to);
        if let Err(found) = judge_overrun(&dwords) {
            return Err(self.mismatch("ERROR in place of each run of lost dwords", found));
        }
        while self.take(only(to)).is_some() {}
        self.answer_break(to);
        self.held = self.held - pathway.phys();
        self.rest()
    }

    pub(super) fn connect(&mut self, from: u8, to: u8, rate: Rate) -> Checked<Pathway> {
        let pathway = self.forward(from, to, rate)?;
        self.accept(pathway)?;
        Ok(pathway)
    }

    pub(super) fn forward(&mut self, from: u8, to: u8, rate: Rate) -> Checked<Pathway> {
        let (source, destination) = (self.address_on(from), self.address_on(to));
        let open = Open::new(source, destination, Protocol::Ssp, rate);
        let sent = self.ask_together(&[Ask { phy: from, open }])?;
        self.forwarded(from, &open, only(to), sent)
    }

    pub(super) fn start_capture(&mut self, phy: u8) {
        let peer = self.neighbours[usize::from(phy)].peer;
        self.harness.peer_mut(peer).capture = Some(Capture::default());
    }

    /// Every dword that the core has sent on `phy` since the capture began.
    pub(super) fn take_capture(&mut self, phy: u8) -> Vec<Dword> {
        let peer = self.neighbours[usize::from(phy)].peer;
        let capture = self.harness.peer_mut(peer).capture.take();
        let received = capture.unwrap_or_default().received.into_iter();
        received.map(|(_, dword)| dword).collect()
    }
}

/// Follows the counted dwords that come after an ACK, up to the last.
fn judge_overrun(dwords: &[Dword]) -> Result<(), String> {
    let passed = dwords.iter().copied().filter(|dword| !dword.is_deletable());
    let (mut next, mut after_error) = (0, false);
    for dword in (passed.skip_while(|&dword| dword != Primitive::Ack.into())).skip(1) {
        match dword {
            Dword::Data(count) if count >= next && (count > next) == after_error => {
                (next, after_error) = (count + 1, false);
            }
            _ if dword == Primitive::Error.into() && next >= SAFE_DWORDS => after_error = true,
            _ if after_error => return Err(format!("ERROR and {dword} where {next} was due")),
            _ => return Err(format!("{dword} where {next} was due")),
        }
        if next > BURST_DWORDS {
            return Ok(());
        }
    }
    Err(format!("nothing from {next} on"))
}
