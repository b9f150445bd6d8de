//! Zone groups, tables and the requests that the zoning rounds share.

use rand::Rng;
use sasx_model::ZoneSettings;
use sasx_protocol::smp::{
    EnableZoning, PermissionQuery, Save, ZoneLock, ZoneRequest, ZoneValues, ZoningSwitch,
};
use sasx_protocol::{Identify, PhyZone, Rate, SasAddress, ZoneGroupCount, ZoneGroupSet};

use super::links::expander;
use super::{Stimulus, random_address};
use crate::scoreboard::{Checked, Requester};

/// The first group that has no fixed meaning.
const FIRST_FREE_GROUP: u8 = 8;

impl Stimulus<'_> {
    pub(super) fn current_zoning(&self) -> &ZoneSettings {
        self.board.zone_settings(ZoneValues::CURRENT)
    }

    pub(super) fn last_group(&self) -> u8 {
        (self.board.zone_group_count().get() - 1) as u8
    }

    /// Mostly the group of some phy, or one bit from it. It need not exist.
    pub(super) fn some_group(&mut self) -> u8 {
        let phy = self.any_phy();
        let used = self.current_zoning().phy(phy).group;
        match self.random.random_range(0..16) {
            0..6 => used,
            6..8 => self.random.random_range(0..FIRST_FREE_GROUP),
            8..11 => used ^ 1 << self.random.random_range(0..8),
            11 => self.last_group(),
            _ => self.random.random::<u8>() & self.last_group(),
        }
    }

    /// So many different groups that have no fixed meaning.
    pub(super) fn free_groups<const N: usize>(&mut self) -> [u8; N] {
        let free = usize::from(self.last_group() - FIRST_FREE_GROUP) + 1;
        let sample = rand::seq::index::sample(&mut self.random, free, N);
        std::array::from_fn(|at| FIRST_FREE_GROUP + sample.index(at) as u8)
    }

    pub(super) fn random_phy_zone(&mut self) -> PhyZone {
        let mut zone = PhyZone::in_group(self.some_group() & self.last_group());
        zone.requested_inside = !self.one_in(3);
        (zone.inside_persistent, zone.group_persistent) = self.random.random();
        zone
    }

    pub(super) fn random_row(&mut self) -> ZoneGroupSet {
        ZoneGroupSet::from_row(&self.random.random::<[u8; 32]>())
    }

    /// Zoning enabled, with the default table, and each phy in its group here or else in group 1.
    /// Every phy asks to be inside, so its neighbour decides that.
    pub(super) fn zoning_with(&self, groups: impl IntoIterator<Item = (u8, u8)>) -> ZoneSettings {
        let mut values = self.board.zone_settings(ZoneValues::DEFAULT).clone();
        values.enabled = true;
        (values.phys.iter_mut()).for_each(|zone| zone.requested_inside = true);
        for (phy, group) in groups {
            values.phys[usize::from(phy)].group = group;
        }
        values
    }

    /// Enables zoning, with a table in which every bit is random.
    pub(super) fn load_random_zoning(&mut self) -> Checked {
        let mut values = self.zoning_with([]);
        let count = self.board.zone_group_count();
        for group in count.groups() {
            (values.permissions).write_row(group, self.random_row(), count);
        }
        self.regroup(values)
    }

    /// Loads these values, with the phys in random groups. A port is often split between two.
    pub(super) fn regroup(&mut self, mut values: ZoneSettings) -> Checked {
        let mut zone = self.random_phy_zone();
        for phy in &mut values.phys {
            if !self.one_in(4) {
                zone = self.random_phy_zone();
            }
            *phy = zone;
        }
        self.note("zoning-loaded");
        self.board.load_zoning(&values)
    }

    /// Gives a phy an expander that asks to be inside the ZPSDS, or one that does not.
    pub(super) fn attach_side(&mut self, phy: u8, inside: bool, rate: Rate) -> Checked {
        let address = random_address(&mut self.random);
        self.board.attach(phy, &side(address, inside), rate, 0)
    }

    /// Takes the lock with the current password.
    pub(super) fn lock(&mut self, who: Requester, inactivity_limit: u16) -> Checked {
        let request = lock_request(self.current_zoning().password, inactivity_limit);
        self.board.command(who, &request).map(drop)
    }

    pub(super) fn rows_request(
        &self,
        save: Save,
        first_row: u8,
        rows: Vec<ZoneGroupSet>,
    ) -> Vec<u8> {
        rows_request(self.board.zone_group_count(), save, first_row, rows)
    }
}

pub(super) fn side(address: SasAddress, inside: bool) -> Identify {
    Identify {
        capabilities: u8::from(inside) * Identify::REQUESTED_INSIDE,
        ..expander(address)
    }
}

pub(super) fn lock_request(password: [u8; 32], inactivity_limit: u16) -> Vec<u8> {
    let request = ZoneRequest::Lock(ZoneLock {
        expected_change_count: 0,
        inactivity_limit,
        password,
    });
    request.encode()
}

pub(super) fn activate_request() -> Vec<u8> {
    let expected_change_count = 0;
    let request = ZoneRequest::Activate {
        expected_change_count,
    };
    request.encode()
}

pub(super) fn unlock_request() -> Vec<u8> {
    let activate_required = false;
    ZoneRequest::Unlock { activate_required }.encode()
}

pub(super) fn enable_request(save: Save, enabled: bool) -> Vec<u8> {
    let request = ZoneRequest::Enable(EnableZoning {
        expected_change_count: 0,
        save,
        switch: [ZoningSwitch::DISABLE, ZoningSwitch::ENABLE][usize::from(enabled)],
    });
    request.encode()
}

pub(super) fn phys_request(save: Save, phys: Vec<(u8, PhyZone)>) -> Vec<u8> {
    let request = ZoneRequest::ConfigurePhys {
        expected_change_count: 0,
        save,
        phys,
    };
    request.encode()
}

pub(super) fn rows_request(
    size: ZoneGroupCount,
    save: Save,
    first_row: u8,
    rows: Vec<ZoneGroupSet>,
) -> Vec<u8> {
    let request = ZoneRequest::ConfigurePermissions {
        expected_change_count: 0,
        save,
        size,
        first_row,
        rows,
    };
    request.encode()
}

pub(super) fn report_rows_request(values: ZoneValues, first_row: u8, max_rows: u8) -> Vec<u8> {
    let request = ZoneRequest::ReportPermissions(PermissionQuery {
        values,
        first_row,
        max_rows,
    });
    request.encode()
}
