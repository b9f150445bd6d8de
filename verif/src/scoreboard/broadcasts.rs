//! Broadcasts, which one phy of every other port must repeat.

use sasx_model::PhySet;
use sasx_protocol::{AddressFrame, Broadcast, CoreOption, Primitive, Rate};

use super::manner::Manner;
use super::{Checked, Scoreboard, Stimulus, only};
use crate::wire::Heard;

/// Dwords after which a broadcast that was going to be heard has been.
const BROADCAST_DWORDS: u64 = 20;

impl Scoreboard {
    /// Sends a BROADCAST on a phy that is up. Every other port must repeat it once.
    pub fn broadcast(&mut self, phy: u8, kind: Broadcast, manner: u64) -> Checked {
        let primitive = Primitive::Broadcast(kind);
        self.begin(Stimulus::Other(format!("{primitive} on phy {phy}")));
        self.send_sequence(phy, primitive, 3, &mut Manner::new(manner))?;
        let phys = self.model.receive_broadcast(phy, kind);
        self.expect_broadcast(kind, phys)?;
        self.rest()
    }

    /// Sends a BROADCAST again and again, with too few dwords between for it to count twice.
    pub(crate) fn stutter_broadcast(&mut self, phy: u8, kind: Broadcast) -> Checked {
        let primitive = Primitive::Broadcast(kind);
        self.begin(Stimulus::Other(format!(
            "{primitive} on phy {phy}, repeated after gaps of up to five dwords"
        )));
        for gap in [1, 2, 3, 4, 5, 5, 5, 5, 5, 5, 6] {
            self.tx(phy).send([primitive.into(); 3]);
            self.tx(phy).idle(gap);
        }
        self.flush(phy)?;
        let phys = self.model.receive_broadcast(phy, kind);
        self.expect_broadcast(kind, phys)?;
        self.rest()
    }

    /// Sends every kind of BROADCAST inside a connection. None may pass through it, and each must
    /// still go to every other port: to the far end of the connection once that is over.
    pub(crate) fn broadcast_in_connection(&mut self, from: u8, to: u8) -> Checked {
        self.begin(Stimulus::Other(format!(
            "on phy {from}, each BROADCAST in a connection to phy {to}"
        )));
        let pathway = self.connect(from, to, self.fastest())?;
        self.start_capture(to);
        for &kind in Broadcast::ALL {
            self.send_sequence(from, Primitive::Broadcast(kind), 6, &mut Manner::new(0))?;
            let phys = self.model.receive_broadcast(from, kind);
            self.expect_broadcast(kind, phys - pathway.phys())?;
        }
        let mut passed = self
            .take_capture(to)
            .into_iter()
            .filter_map(|dword| dword.primitive());
        if let Some(primitive) = passed.find(|passed| matches!(passed, Primitive::Broadcast(_))) {
            return Err(self.mismatch("no BROADCAST in a connection", format!("{primitive}")));
        }
        self.close(pathway, &mut Manner::new(0))?;
        let mut due = Vec::from_iter(
            Broadcast::ALL
                .iter()
                .map(|&kind| Primitive::Broadcast(kind)),
        );
        while let Some(first) = due.first().copied() {
            let seen = self.next_on(only(to))?;
            let heard = seen.as_ref().map(|(_, event)| &event.heard);
            match due
                .iter()
                .position(|&kind| heard == Some(&Heard::Primitive(kind)))
            {
                Some(at) => due.swap_remove(at),
                None => return Err(self.unexpected(format!("{first} on phy {to}"), seen)),
            };
        }
        self.idle(BROADCAST_DWORDS)
    }

    /// Resets the link of a phy that is up, and sends every kind of BROADCAST before IDENTIFY,
    /// where it means nothing.
    pub(crate) fn broadcast_unidentified(&mut self, phy: u8) -> Checked {
        let Some(link) = self.model.phy(phy).attached() else {
            return Ok(());
        };
        self.detach(phy)?;
        self.begin(Stimulus::Other(format!(
            "on phy {phy}, link up, each BROADCAST, and then IDENTIFY"
        )));
        let rate = self.link_up(phy, Rate::G12)?;
        self.expect_identify(phy)?;
        for &kind in Broadcast::ALL {
            self.tx(phy).primitive(Primitive::Broadcast(kind));
        }
        self.send(phy, AddressFrame::Identify(link.identify).to_wire())?;
        self.model.link_up(phy, &link.identify, rate);
        self.follow_actions(phy)
    }

    /// From the least that is detected, up to a whole redundant sequence.
    pub(super) fn send_sequence(
        &mut self,
        phy: u8,
        primitive: Primitive,
        least: usize,
        manner: &mut Manner,
    ) -> Checked {
        let copies = vec![primitive.into(); manner.pick(&[6, 6, least])];
        self.tx(phy).send(manner.align(copies));
        self.tx(phy).idle(6);
        self.flush(phy)
    }

    /// One phy of each port among `phys` must send the broadcast.
    pub(super) fn expect_broadcast(&mut self, kind: Broadcast, mut phys: PhySet) -> Checked {
        if self.design().is_some() {
            return self.await_broadcast(kind, phys);
        }
        let wanted = Heard::Primitive(Primitive::Broadcast(kind));
        while !phys.is_empty() {
            match self.next_on(phys)? {
                Some((phy, event)) if event.heard == wanted => {
                    phys = phys - self.model.port_of(phy) - only(phy)
                }
                seen => {
                    return Err(
                        self.unexpected(format!("{wanted} on each port of phys {phys}"), seen)
                    );
                }
            }
        }
        self.await_stray_broadcasts()
    }

    /// The same for a broadcast that the core originates. Zoning can give it several causes at
    /// once, which it may merge; the monitor allows no more broadcasts than causes.
    pub(super) fn expect_originated(&mut self, kind: Broadcast, phys: PhySet) -> Checked {
        self.expect_broadcast(kind, phys)?;
        let repeat = Heard::Primitive(Primitive::Broadcast(kind));
        while self.model.config().options.has(CoreOption::Zoning)
            && let Some((phy, event)) = self.take(phys)
        {
            if event.heard != repeat {
                return Err(self.unexpected("nothing more", Some((phy, event))));
            }
            if phys.iter().all(|phy| self.has_heard_nothing(phy)) {
                self.await_stray_broadcasts()?;
            }
        }
        Ok(())
    }

    fn has_heard_nothing(&self, phy: u8) -> bool {
        let peer = self.neighbours[usize::from(phy)].peer;
        self.harness.peer(peer).heard.is_empty()
    }

    pub(super) fn await_stray_broadcasts(&mut self) -> Checked {
        let slowest = self
            .model
            .phys_up()
            .iter()
            .map(|phy| self.clocks_for(phy, BROADCAST_DWORDS))
            .max();
        self.run(slowest.unwrap_or(0))
    }
}
