//! Broadcasts, which one phy of every other port must repeat.

use sasx_model::PhySet;
use sasx_protocol::{Broadcast, Primitive};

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
        self.expect_broadcast(kind, self.model.phys_up() - self.model.port_of(phy))?;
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
        self.expect_broadcast(kind, self.model.phys_up() - self.model.port_of(phy))?;
        self.rest()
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
        let slowest = self
            .model
            .phys_up()
            .iter()
            .map(|phy| self.clocks_for(phy, BROADCAST_DWORDS))
            .max();
        self.run(slowest.unwrap_or(0))
    }
}
