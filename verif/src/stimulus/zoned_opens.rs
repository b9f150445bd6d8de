//! OPENs while zoning is enabled.

use rand::Rng;
use sasx_protocol::smp::{RouteEntry, Save, ZoneValues};
use sasx_protocol::{Open, Protocol, Rate};

use super::zones::{activate_request, lock_request, phys_request, unlock_request};
use super::{Stimulus, random_address};
use crate::scoreboard::{Ask, Backoff, Checked, Crossing, Requester};

impl Stimulus<'_> {
    /// Random OPENs under a random table, while links, routes, groups and the lock change.
    pub fn zoned_opens(&mut self) -> Checked {
        self.load_random_zoning()?;
        self.board.set_physical_presence(true)?;
        self.attach_everyone()?;
        (0..12).try_for_each(|_| self.rewrite_route())?;
        let mut holder = None;
        while self.opens_left() > 0 {
            self.random_open()?;
            match self.random.random_range(0..64) {
                0..8 => self.rewrite_route()?,
                8..12 => self.link_event()?,
                12..16 => {
                    let phy = self.any_phy();
                    self.attach_someone(phy)?;
                }
                16 => self.board.compare_notes(true)?,
                17 => self.read_zoning_registers()?,
                18 => holder = self.step_manager(holder)?,
                _ => {}
            }
        }
        Ok(())
    }

    /// Locks and moves the phys, or else activates or unlocks. Gives who holds the lock then.
    fn step_manager(&mut self, holder: Option<Requester>) -> Checked<Option<Requester>> {
        let Some(holder) = holder else {
            let phy = self.up_phy()?;
            let who = self.board.requester_on(phy);
            self.board.smp_as(who, &lock_request([0; 32], 0), 0)?;
            let config = self.board.model().config();
            let phys = 0..config.phys - u8::from(config.private_phy);
            let zones = phys.map(|phy| (phy, self.random_phy_zone())).collect();
            self.board
                .smp_as(who, &phys_request(Save::SHADOW, zones), 0)?;
            return Ok(Some(who));
        };
        if self.board.model().phys_up().contains(holder.phy) {
            self.board.smp_as(holder, &activate_request(), 0)?;
            self.board.smp_as(holder, &unlock_request(), 0)?;
        }
        // The holder's link may have changed, and then only firmware can end the lock.
        if self.board.model().is_locked() {
            self.regroup(self.board.zone_settings(ZoneValues::SAVED).clone())?;
        }
        Ok(None)
    }

    /// Needs [`two_sided_straps`](super::two_sided_straps). Between phys 0 and 1: each kind of
    /// routing, from each side to each side, at each rate; permitted, forbidden, and under a lock.
    pub fn every_zoned_decision(&mut self) -> Checked {
        let groups @ [first, second, routed, claimed] = self.free_groups();
        let [plain, zoned, unknown] = [(); 3].map(|()| random_address(&mut self.random));
        for (is_permitted, is_locked) in [(true, false), (false, false), (false, true)] {
            let mut values = self.zoning_with([(0, first), (1, second)]);
            for (one, other) in groups
                .iter()
                .flat_map(|&one| groups.map(|other| (one, other)))
            {
                values.permissions.set(one, other, is_permitted);
            }
            self.board.load_zoning(&values)?;
            if is_locked {
                self.attach_side(0, false, Rate::G12)?;
                self.lock(self.board.requester_on(0), 0)?;
            }
            for (rate, sides) in Rate::ALL
                .into_iter()
                .flat_map(|rate| (0..4).map(move |it| (rate, it)))
            {
                self.attach_side(0, sides & 1 != 0, rate)?;
                self.attach_side(1, sides & 2 != 0, rate)?;
                self.zoned_probe(1, self.board.address_on(0), claimed, rate)?;
                self.zoned_probe(0, unknown, claimed, rate)?;
                self.board.write_route(0, 0, RouteEntry::to(plain))?;
                self.zoned_probe(1, plain, claimed, rate)?;
                self.board
                    .write_zoned_route((0, 0), RouteEntry::to(zoned), routed)?;
                self.zoned_probe(1, zoned, claimed, rate)?;
            }
        }
        Ok(())
    }

    fn zoned_probe(
        &mut self,
        phy: u8,
        to: sasx_protocol::SasAddress,
        group: u8,
        rate: Rate,
    ) -> Checked {
        let mut open = Open::new(self.board.address_on(phy), to, Protocol::Ssp, rate);
        open.zone_group = group;
        self.note("every-zoned-decision");
        let manner = self.manner();
        self.board.open(phy, &open, manner)
    }

    /// An OPEN crosses one from its own destination and wins, so that without zoning it would take
    /// the path backwards. It must be checked, and get its byte 20, as any other.
    pub fn zoned_crossings(&mut self) -> Checked {
        let [near_group, friend, stranger] = self.free_groups();
        let phys = self.a_dozen_phys();
        let mut values = self.zoning_with(phys.iter().map(|&phy| (phy, near_group)));
        values.permissions.set(near_group, friend, true);
        self.board.load_zoning(&values)?;
        for (&near, &far) in phys.iter().zip(phys.iter().cycle().skip(1)) {
            self.attach_side(near, false, Rate::G12)?;
            self.attach_side(far, true, Rate::G12)?;
            // One that is permitted leaves by the loser's phy either way, but with byte 20 cleared.
            for (zone_group, backoff) in
                [(stranger, Backoff::Retry), (friend, Backoff::ReversePath)]
            {
                let Ask { open, .. } = self.ask_for(far, self.board.address_on(near), 0x100);
                let open = Open { zone_group, ..open };
                self.note("zoned-crossing");
                self.board.crossing(&Crossing {
                    reason: "zoning is enabled".into(),
                    outbound: self.ask_for(near, self.board.address_on(far), 0),
                    inbound: Ask { phy: far, open },
                    after_aip: false,
                    backoff,
                })?;
            }
        }
        Ok(())
    }

    /// Needs [`race_straps`](super::race_straps). The races, with zoning enabled and all permitted.
    pub fn zoned_races(&mut self) -> Checked {
        let [group] = self.free_groups();
        let phys = 0..self.board.model().config().phys;
        let mut values = self.zoning_with(phys.clone().map(|phy| (phy, group)));
        for (one, other) in [(group, group), (group, 2)] {
            values.permissions.set(one, other, true);
        }
        self.board.load_zoning(&values)?;
        self.attach_expanders()?;
        self.latecomers()?;
        self.stampedes()
    }
}
