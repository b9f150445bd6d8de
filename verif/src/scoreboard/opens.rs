//! An OPEN, from its SOAF to the core's answer.

use std::ops::Range;

use sasx_model::{Decision, LinkError, PhySet};
use sasx_protocol::smp::{Form, Request};
use sasx_protocol::{
    AddressFrame, Aip, Close, Dword, Open, Primitive, SasAddress, wait_time_after,
};
use sasx_report::coverage::ZoneBin;

use super::connections::Pathway;
use super::manner::Manner;
use super::mismatch::open_text;
use super::{Checked, RouteBin, Scoreboard, Stimulus, only};
use crate::wire::{Event, Heard};

/// Clocks in which the core reacts to a frame, if it is going to and has no chain to walk.
const REACTION_CLOCKS: u64 = 24;
/// Clocks at the two ends of a request that its wait time need not count.
const UNCOUNTED_CLOCKS: u64 = 32;
/// The first wait time that counts milliseconds.
const MILLISECONDS: u16 = 0x8000;

impl Scoreboard {
    /// Sends an OPEN on a phy that is up, and compares the answer, or the phy and frame that it is
    /// forwarded as. Then it takes the connection to its end.
    pub fn open(&mut self, phy: u8, open: &Open, manner: u64) -> Checked {
        let manner = &mut Manner::new(manner);
        self.begin(Stimulus::Open(phy, *open));
        let sent = self.request(phy, open, manner)?;
        match self.model.route(phy, open) {
            Decision::Forward { phys, .. } => {
                let pathway = self.forwarded(phy, open, phys, sent)?;
                self.answer(pathway, manner)?;
            }
            Decision::SmpTarget => {
                self.answered(phy, open, Primitive::OpenAccept)?;
                if manner.one_in(2) {
                    self.tx(phy).primitive(Primitive::Close(Close::Normal));
                    self.expect_primitive(phy, Primitive::Close(Close::Normal))?;
                } else if manner.one_in(2) {
                    self.tx(phy).primitive(Primitive::Break);
                    self.expect_break_answer(phy)?;
                } else {
                    let request = Request::ReportGeneral.encode(Form::Short);
                    self.exchange(phy, open.source, &request, manner)?;
                }
            }
            Decision::Reject(refusal) => {
                self.answered(phy, open, Primitive::OpenReject(refusal.primitive()))?;
                self.tx(phy).stop_matching();
            }
        }
        self.count(phy, open);
        self.rest()
    }

    /// Sends dwords that make no good OPEN, and that the core must drop. Unless it is to `linger`
    /// and watch, the next operation follows at once.
    pub fn drop_frame(&mut self, phy: u8, why: &str, wire: Vec<Dword>, linger: bool) -> Checked {
        self.begin(Stimulus::Other(format!(
            "on phy {phy}, an address frame with {why}"
        )));
        self.count_invalid(phy, &wire);
        self.send(phy, wire)?;
        if linger {
            self.idle(REACTION_CLOCKS + self.clocks_for(phy, 2))?;
        }
        self.tally.opens += 1;
        self.tally.dropped += 1;
        Ok(())
    }

    /// Sends `open` from one phy after another, and holds each connection, so that every phy
    /// that the model allows gets used. The request after that must wait, until one is closed.
    pub fn exhaust(&mut self, sources: &[u8], open: &Open, manner: u64) -> Checked {
        let manner = &mut Manner::new(manner);
        let mut connections: Vec<Pathway> = Vec::new();
        for &phy in sources {
            let Decision::Forward { phys, .. } = self.model.route(phy, open) else {
                continue;
            };
            if self.held.contains(phy) {
                continue;
            }
            self.begin(Stimulus::Open(phy, *open));
            let sent = self.request(phy, open, manner)?;
            let must_wait = (phys - self.held).is_empty();
            let in_the_way = |path: &Pathway| !(path.phys() & phys).is_empty();
            if let Some(at) = connections
                .iter()
                .position(in_the_way)
                .filter(|_| must_wait)
            {
                self.expect_aip(phy, Aip::WaitingOnConnection)?;
                // Long enough, now and then, for a wait time in milliseconds to move.
                let long = (3 * self.harness.millisecond()).min(4000) as usize;
                let longest = manner.pick(&[20, 20, 100, 300, 300, long]);
                self.run(manner.below(longest) as u64)?;
                self.close(connections.swap_remove(at), manner)?;
            }
            let pathway = self.forwarded(phy, open, phys - self.held, sent)?;
            self.accept(pathway)?;
            connections.push(pathway);
            self.count(phy, open);
            self.tally.note(if must_wait {
                "waits-for-a-phy"
            } else {
                "beside-connections"
            });
            if must_wait {
                break;
            }
        }
        for pathway in connections {
            self.carry(pathway, manner)?;
            self.close(pathway, manner)?;
        }
        self.rest()
    }

    fn count(&mut self, phy: u8, open: &Open) {
        self.tally.opens += 1;
        *self
            .tally
            .routes
            .entry(RouteBin::new(&self.model, phy, open))
            .or_default() += 1;
        if let Some(bin) = ZoneBin::new(&self.model, phy, open) {
            *self.tally.zone_checks.entry(bin).or_default() += 1;
        }
    }

    pub(super) fn count_invalid(&mut self, phy: u8, wire: &[Dword]) {
        for _ in wire.iter().filter(|&&dword| dword == Dword::Invalid) {
            self.model.count_error(phy, LinkError::InvalidDword);
        }
    }

    /// Sends the frame, and returns the clocks that it took.
    pub(super) fn request(
        &mut self,
        phy: u8,
        open: &Open,
        manner: &mut Manner,
    ) -> Checked<Range<u64>> {
        let began = self.now();
        if manner.one_in(16) {
            // A frame that is cut off by the next SOAF, after the core may have looked it up.
            let destination = manner.pick(&[open.source, self.model.address(), SasAddress::ZERO]);
            let mut abandoned = AddressFrame::Open(Open {
                destination,
                ..*open
            })
            .to_wire();
            abandoned.truncate(1 + manner.below(abandoned.len() - 1));
            self.tx(phy).send(abandoned);
        }
        self.tx(phy)
            .send(manner.pad(AddressFrame::Open(*open).to_wire()));
        self.tx(phy).match_rate(open);
        self.meddle(phy, true, manner)?;
        self.flush(phy)?;
        self.requesting.insert(phy);
        self.neighbours[usize::from(phy)].aip = None;
        self.neighbours[usize::from(phy)].claimed_group = open.zone_group;
        Ok(began..self.tx(phy).sent_at())
    }

    pub(super) fn expect_aip(&mut self, phy: u8, aip: Aip) -> Checked {
        let seen = self.wait(|board| match board.take(only(phy)) {
            None => (board.neighbours[usize::from(phy)].aip == Some(aip)).then_some(None),
            other => Some(other),
        })?;
        match seen {
            Some(None) => Ok(()),
            seen => Err(self.unexpected(
                format!("{} on phy {phy}", Primitive::Aip(aip)),
                seen.flatten(),
            )),
        }
    }

    /// The core must answer the request itself.
    pub(super) fn answered(&mut self, phy: u8, open: &Open, answer: Primitive) -> Checked {
        let seen = self.next_on(self.model.phys_up())?;
        self.requesting.remove(phy);
        match seen {
            Some((on, event)) if on == phy && event.heard == Heard::Primitive(answer) => Ok(()),
            seen => Err(self.unexpected(self.model.route(phy, open), seen)),
        }
    }

    /// The core must forward the request on one of `allowed`, with only its wait time and its source
    /// zone group changed.
    pub(super) fn forwarded(
        &mut self,
        from: u8,
        open: &Open,
        allowed: PhySet,
        sent: Range<u64>,
    ) -> Checked<Pathway> {
        let seen = self.next_on(self.model.phys_up())?;
        self.compare_forwarded(seen, from, open, allowed, sent)
    }

    /// As [`Scoreboard::forwarded`], for something that has been `seen` already.
    pub(super) fn compare_forwarded(
        &self,
        seen: Option<(u8, Event)>,
        from: u8,
        open: &Open,
        allowed: PhySet,
        sent: Range<u64>,
    ) -> Checked<Pathway> {
        let (began, at) = seen
            .as_ref()
            .map_or((sent.end, sent.end), |(_, event)| (event.began, event.at));
        let waited = self.micros(began.saturating_sub(sent.end + UNCOUNTED_CLOCKS));
        let earliest = wait_time_after(open.wait_time, waited);
        // The core may count from any point in the frame, and its first tick may come at once.
        let mut latest = wait_time_after(
            open.wait_time,
            self.micros(at.saturating_sub(sent.start)) + 1,
        );
        if latest >= MILLISECONDS {
            latest = latest.saturating_add(1);
        }
        if let Some((to, Heard::Open(out))) = seen.as_ref().map(|(to, event)| (*to, &event.heard))
            && allowed.contains(to)
            && ((earliest..=latest).contains(&out.wait_time) || self.design().is_some())
            && self.model.forwarded(from, to, open)
                == (Open {
                    wait_time: open.wait_time,
                    ..*out
                })
        {
            return Ok(Pathway {
                from,
                to,
                open: *out,
            });
        }
        let (decision, frame) = (self.model.route(from, open), open_text(open));
        let busy = if self.held.is_empty() {
            String::new()
        } else {
            format!(" ({} busy)", self.held)
        };
        let model =
            format!("{decision}{busy}, with a wait time of {earliest} to {latest}:\n{frame}");
        Err(self.unexpected(model, seen))
    }
}
