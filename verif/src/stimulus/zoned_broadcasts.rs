//! Broadcasts while zoning is enabled, and the notes that they leave for firmware.

use rand::Rng;
use rand::seq::SliceRandom;
use sasx_protocol::smp::{BroadcastType, ZoneRequest};
use sasx_protocol::{Broadcast, Rate};

use super::Stimulus;
use crate::scoreboard::Checked;

const REGROUPINGS: usize = 5;
const BURSTS: usize = 12;

impl Stimulus<'_> {
    /// From each phy, by a primitive, by a link that changes, and by ZONED BROADCAST.
    pub fn zoned_broadcasts(&mut self) -> Checked {
        self.load_random_zoning()?;
        for _ in 0..REGROUPINGS {
            self.attach_everyone()?;
            let inside = self.any_phy();
            self.attach_side(inside, true, Rate::G12)?;
            for phy in self.a_dozen_phys() {
                self.each_broadcast_from(phy)?;
            }
            (0..BURSTS).try_for_each(|_| self.broadcast_burst())?;
            self.regroup(self.current_zoning().clone())?;
        }
        self.overflow_notes()
    }

    fn each_broadcast_from(&mut self, phy: u8) -> Checked {
        if self.board.model().phys_up().contains(phy) {
            for &kind in Broadcast::ALL {
                let (manner, mut who) = (self.manner(), self.board.requester_on(phy));
                self.note("zoned-broadcast");
                self.board.broadcast(phy, kind, manner)?;
                who.group = self.some_group();
                let groups = (0..self.pick(&[1, 1, 3])).map(|_| self.some_group());
                let (kind, groups) = (kind.into(), groups.collect());
                let request = ZoneRequest::Broadcast { kind, groups };
                self.board.smp_as(who, &request.encode(), manner)?;
            }
        }
        self.attach_someone(phy)?;
        self.board.compare_notes(true)
    }

    /// Several at nearly the same time, which must not be taken for each other's.
    fn broadcast_burst(&mut self) -> Checked {
        let mut kinds = Broadcast::ALL.to_vec();
        kinds.shuffle(&mut self.random);
        let (mut sent, skew) = (Vec::new(), self.pick(&[1, 4, 12]));
        for &kind in &kinds[..self.random.random_range(2..=kinds.len())] {
            sent.push((self.up_phy()?, kind, self.random.random_range(0..skew)));
        }
        self.board.broadcasts_at_once(&sent)?;
        self.board.compare_notes(false)
    }

    /// Fills the queue of notes to the brim, and then beyond.
    fn overflow_notes(&mut self) -> Checked {
        self.board.load_zoning(&self.zoning_with([]))?;
        self.attach_side(0, false, Rate::G12)?;
        self.attach_side(1, true, Rate::G12)?;
        self.board.compare_notes(true)?;
        for counts in [[255, 1], [255, 2], [1, 1]] {
            for count in counts {
                let last = self.last_group();
                let groups = (0..count)
                    .map(|_| self.random.random_range(2..=last))
                    .collect();
                let kind = BroadcastType::from(self.pick(Broadcast::ALL));
                let request = ZoneRequest::Broadcast { kind, groups };
                self.board
                    .command(self.board.requester_on(0), &request.encode())?;
            }
            self.board.compare_notes(true)?;
        }
        Ok(())
    }
}
