//! A core's registers, as firmware uses them. The links do not show what it writes, so the core's
//! monitor is told.

use sasx_hdl::registers as map;
use sasx_model::connection::Timing;
use sasx_model::{BroadcastNote, Expander, ZoneSettings};
use sasx_protocol::smp::{BroadcastType, RouteEntry, StatusEntry, ZoneRequest};
use sasx_protocol::{CoreOption, PhyZone, SasAddress, ZoneGroupSet, ZonePermissions};

use crate::sim::CoreSpec;
use crate::wire::{Fault, Harness};

/// More than the core can queue, so that a core that never runs out of them is noticed.
const MOST_NOTES: usize = 1024;

/// The APB port of one core. A transfer that the core refuses is a fault.
pub(crate) struct Apb<'a> {
    pub harness: &'a mut Harness,
    pub core: usize,
}

impl Apb<'_> {
    fn spec(&self) -> CoreSpec {
        self.harness.core(self.core).spec()
    }

    pub fn has(&self, option: CoreOption) -> bool {
        self.spec().has(option)
    }

    fn fault(&self, what: impl std::fmt::Display) -> Fault {
        let name = self.harness.core_name(self.core);
        self.harness.fault(format!("{name} {what}"))
    }

    pub fn read(&mut self, offset: u16) -> Result<u32, Fault> {
        let value = self.harness.apb_read(self.core, offset)?;
        value.ok_or_else(|| self.fault(format!("refused an APB read at {offset:02x}h")))
    }

    fn write(&mut self, offset: u16, value: u32) -> Result<(), Fault> {
        match self.harness.apb_write(self.core, offset, value)? {
            true => Ok(()),
            false => Err(self.fault(format!("refused an APB write at {offset:02x}h"))),
        }
    }

    fn tell(&mut self, change: impl FnOnce(&mut Expander)) {
        self.harness.change_model(self.core, change);
    }

    fn select(&mut self, phy: u8, index: u16) -> Result<(), Fault> {
        self.write(map::select::OFFSET, selection((phy, index)))
    }

    fn write_address(&mut self, address: SasAddress) -> Result<(), Fault> {
        self.write(map::new_route_high::OFFSET, (address.0 >> 32) as u32)?;
        self.write(map::new_route_low::OFFSET, address.0 as u32)
    }

    /// Only a core with zoning keeps the group.
    pub fn write_route(
        &mut self,
        (phy, index): (u8, u16),
        entry: RouteEntry,
        group: Option<u8>,
    ) -> Result<(), Fault> {
        self.select(phy, index)?;
        self.write_address(entry.address)?;
        if self.has(CoreOption::Zoning) {
            self.write(map::new_route_group::OFFSET, route_group_bits(group))?;
        }
        let disabled = map::write_route::DISABLED.encode(entry.disabled.into());
        self.write(map::write_route::OFFSET, disabled)?;
        // The model may keep no entries for a phy that does not route by table, and needs none.
        self.tell(|model| _ = model.write_zoned_route(phy, index, entry, group));
        Ok(())
    }

    pub fn route_group(&mut self, phy: u8, index: u16) -> Result<Option<u8>, Fault> {
        self.select(phy, index)?;
        let value = self.read(map::route_group::OFFSET)?;
        let group = map::route_group::GROUP.decode(value) as u8;
        Ok((map::route_group::VALID.decode(value) == 1).then_some(group))
    }

    pub fn set_configuring(&mut self, configuring: bool) -> Result<(), Fault> {
        // The monitor must expect the broadcast by the time that it starts.
        self.tell(|model| model.set_configuring(configuring));
        let value = map::control::CONFIGURING.encode(configuring.into());
        self.write(map::control::OFFSET, value)
    }

    pub fn log_status(&mut self, entry: StatusEntry) -> Result<(), Fault> {
        use map::log_status::{FINAL, OFFSET, PHY, STATUS};
        self.write_address(entry.address)?;
        let value = STATUS.encode(entry.status.0.into())
            | FINAL.encode(entry.is_final.into())
            | PHY.encode(entry.phy.into());
        self.write(OFFSET, value)?;
        self.tell(|model| model.log_status(entry));
        Ok(())
    }

    pub fn clear_status_log(&mut self) -> Result<(), Fault> {
        self.write(map::log_status::OFFSET, map::log_status::CLEAR.encode(1))?;
        self.tell(Expander::clear_status_log);
        Ok(())
    }

    pub fn offer_saving(&mut self, offered: bool) -> Result<(), Fault> {
        let value = map::zone_control::OFFER_SAVING.encode(offered.into());
        self.write(map::zone_control::OFFSET, value)?;
        self.tell(|model| model.offer_saving(offered));
        Ok(())
    }

    pub fn take_save(&mut self) -> Result<(), Fault> {
        let value = map::zone_command::SAVE_TAKEN.encode(1);
        self.write(map::zone_command::OFFSET, value)?;
        self.tell(Expander::save_taken);
        Ok(())
    }

    /// Makes the saved values current.
    pub fn restore(&mut self) -> Result<(), Fault> {
        let activate = ZoneRequest::Activate {
            expected_change_count: 0,
        };
        let clocks = Timing::smp_work(self.harness.config(self.core), &activate.encode());
        (self.harness).change_model_within(self.core, clocks, Expander::restore_zoning);
        let value = map::zone_command::RESTORE.encode(1);
        self.write(map::zone_command::OFFSET, value)
    }

    /// The default values of this core, which its saved ones are after reset.
    pub fn default_zoning(&self) -> ZoneSettings {
        ZoneSettings::new(self.spec().size.phys as u8, self.spec().zone_group_count)
    }

    fn select_saved(&mut self, row: u8, dword: u8) -> Result<(), Fault> {
        self.write(map::saved_select::OFFSET, saved_selection(row, dword))
    }

    /// Each dword of the table that can be written, but for those that only mirror another.
    fn table_dwords(&self) -> impl Iterator<Item = (u8, u8)> + use<> {
        let rows = self.spec().zone_group_count.groups();
        let rows = rows.filter(|&row| !ZonePermissions::is_fixed(row));
        rows.flat_map(|row| (0..=row / 32).map(move |dword| (row, dword)))
    }

    pub fn read_saved(&mut self) -> Result<ZoneSettings, Fault> {
        let mut saved = self.default_zoning();
        let enabled = self.read(map::saved_enabled::OFFSET)?;
        saved.enabled = map::saved_enabled::ENABLED.decode(enabled) == 1;
        for (dword, bytes) in (0..).zip(saved.password.chunks_mut(4)) {
            self.select_saved(0, dword)?;
            bytes.copy_from_slice(&self.read(map::saved_password::OFFSET)?.to_be_bytes());
        }
        for (phy, zone) in (0..=u8::MAX).zip(&mut saved.phys) {
            self.select(phy, 0)?;
            *zone = phy_zone_of(self.read(map::saved_phy::OFFSET)?);
        }
        for (row, dword) in self.table_dwords() {
            self.select_saved(row, dword)?;
            let bits = self.read(map::saved_permissions::OFFSET)?;
            set_permission_dword(&mut saved.permissions, row, dword, bits);
        }
        Ok(saved)
    }

    /// Writes those saved values that differ from what the core holds, which is `old`.
    pub fn write_saved(&mut self, new: &ZoneSettings, old: &ZoneSettings) -> Result<(), Fault> {
        let enabled = map::saved_enabled::ENABLED.encode(new.enabled.into());
        self.write(map::saved_enabled::OFFSET, enabled)?;
        for dword in (0..8).filter(|_| new.password != old.password) {
            self.select_saved(0, dword)?;
            self.write(map::saved_password::OFFSET, password_dword(new, dword))?;
        }
        for phy in (0..self.spec().size.phys as u8).filter(|&phy| new.phy(phy) != old.phy(phy)) {
            self.select(phy, 0)?;
            self.write(map::saved_phy::OFFSET, phy_zone_bits(new.phy(phy)))?;
        }
        for (row, dword) in self.table_dwords() {
            let bits = |of: &ZoneSettings| permission_dword(of.permissions.row(row), dword);
            if bits(new) != bits(old) {
                self.select_saved(row, dword)?;
                self.write(map::saved_permissions::OFFSET, bits(new))?;
            }
        }
        self.tell(|model| model.change_saved_zoning(|saved| saved.clone_from(new)));
        Ok(())
    }

    /// Takes every note, and makes one of each type that it names.
    pub fn take_notes(&mut self) -> Result<Vec<BroadcastNote>, Fault> {
        use map::zoned_broadcast::{GROUP, LOST, OFFSET, PHY, TYPES, VALID, ZONE_ACTIVATE};
        let mut notes = Vec::new();
        for _ in 0..MOST_NOTES {
            let value = self.read(OFFSET)?;
            let types = TYPES.decode(value) | ZONE_ACTIVATE.decode(value) << 8;
            match (VALID.decode(value), types) {
                (0, _) if value & !LOST.encode(1) == 0 => return Ok(notes),
                (1, 1..) => {}
                _ => return Err(self.fault(format!("has {value:08x} in ZONED_BROADCAST"))),
            }
            let mut after_loss = LOST.decode(value) == 1;
            for &kind in (BroadcastType::ALL.iter()).filter(|kind| types >> kind.0 & 1 == 1) {
                let (group, phy) = (GROUP.decode(value) as u8, PHY.decode(value) as u8);
                let mut note = BroadcastNote::new(kind, group, phy);
                note.after_loss = std::mem::take(&mut after_loss);
                notes.push(note);
            }
        }
        Err(self.fault("never runs out of notes in ZONED_BROADCAST"))
    }
}

/// The value of SELECT.
pub(crate) fn selection((phy, index): (u8, u16)) -> u32 {
    map::select::INDEX.encode(index.into()) | map::select::PHY.encode(phy.into())
}

/// The value of SAVED_SELECT.
pub(crate) fn saved_selection(row: u8, dword: u8) -> u32 {
    map::saved_select::ROW.encode(row.into()) | map::saved_select::DWORD.encode(dword.into())
}

/// The value of NEW_ROUTE_GROUP and of ROUTE_GROUP.
pub(crate) fn route_group_bits(group: Option<u8>) -> u32 {
    use map::route_group::{GROUP, VALID};
    group.map_or(0, |group| VALID.encode(1) | GROUP.encode(group.into()))
}

/// The value of SAVED_PHY.
pub(crate) fn phy_zone_bits(zone: PhyZone) -> u32 {
    use map::saved_phy::{GROUP, GROUP_PERSISTENT, INSIDE_PERSISTENT, REQUESTED_INSIDE};
    GROUP.encode(zone.group.into())
        | GROUP_PERSISTENT.encode(zone.group_persistent.into())
        | REQUESTED_INSIDE.encode(zone.requested_inside.into())
        | INSIDE_PERSISTENT.encode(zone.inside_persistent.into())
}

pub(crate) fn phy_zone_of(bits: u32) -> PhyZone {
    use map::saved_phy::{GROUP, GROUP_PERSISTENT, INSIDE_PERSISTENT, REQUESTED_INSIDE};
    let mut zone = PhyZone::in_group(GROUP.decode(bits) as u8);
    zone.group_persistent = GROUP_PERSISTENT.decode(bits) == 1;
    zone.requested_inside = REQUESTED_INSIDE.decode(bits) == 1;
    zone.inside_persistent = INSIDE_PERSISTENT.decode(bits) == 1;
    zone
}

/// The value of SAVED_PASSWORD.
pub(crate) fn password_dword(settings: &ZoneSettings, dword: u8) -> u32 {
    u32::from_be_bytes(settings.password.as_chunks().0[usize::from(dword)])
}

/// The value of SAVED_PERMISSIONS.
pub(crate) fn permission_dword(row: ZoneGroupSet, dword: u8) -> u32 {
    let bit = |bit: u8| u32::from(row.contains(32 * dword + bit)) << bit;
    (0..32).map(bit).sum()
}

pub(crate) fn set_permission_dword(table: &mut ZonePermissions, row: u8, dword: u8, bits: u32) {
    (0..32).for_each(|bit| table.set(row, 32 * dword + bit, bits >> bit & 1 == 1));
}
