//! Zoning, as firmware sees it.

use sasx_hdl::registers as map;
use sasx_model::{BroadcastNote, Expander, ZoneSettings};
use sasx_protocol::smp::{Form, Request, RouteEntry, ZoneValues};
use sasx_protocol::{SasAddress, ZoneGroupCount};

use super::manner::Manner;
use super::{Checked, Scoreboard, Stimulus};
use crate::apb::{self, Apb, selection};
use crate::wire::Fault;

/// The bytes of DISCOVER that PHY_ZONE repeats.
const ZONE_FLAGS: usize = 60;
const ZONE_GROUP: usize = 63;

impl Scoreboard {
    /// One of the model's four sets of values. The core must have zoning.
    pub(crate) fn zone_settings(&self, values: ZoneValues) -> &ZoneSettings {
        (self.model.zone_settings(values)).expect("only a core with zoning is asked")
    }

    pub(crate) fn zone_group_count(&self) -> ZoneGroupCount {
        self.model.config().zone_group_count
    }

    /// The monitor's model is told, but ours is not. SELECT is left as it was.
    fn through_apb<T>(&mut self, access: impl FnOnce(&mut Apb) -> Result<T, Fault>) -> Checked<T> {
        let harness = &mut self.harness;
        let result = access(&mut Apb { harness, core: 0 });
        let result = result.map_err(|fault| self.broken_rule(fault))?;
        self.write(map::select::OFFSET, selection(self.selected), true)?;
        Ok(result)
    }

    /// Writes the saved values through APB, and makes them current.
    pub fn load_zoning(&mut self, values: &ZoneSettings) -> Checked {
        self.begin(Stimulus::Other(format!(
            "by APB, saved values and RESTORE: enabled = {}, {:?}",
            values.enabled, values.phys
        )));
        let old = self.zone_settings(ZoneValues::SAVED).clone();
        self.through_apb(|apb| apb.write_saved(values, &old))?;
        (self.model).change_saved_zoning(|saved| saved.clone_from(values));
        self.through_apb(|apb| apb.restore())?;
        self.model.restore_zoning();
        self.follow_actions(0)
    }

    /// Sets or clears OFFER_SAVING.
    pub fn offer_saving(&mut self, offered: bool) -> Checked {
        self.begin(Stimulus::Other(format!("by APB, OFFER_SAVING = {offered}")));
        self.model.offer_saving(offered);
        self.through_apb(|apb| apb.offer_saving(offered))
    }

    /// Drives the `physical_presence` pin.
    pub fn set_physical_presence(&mut self, present: bool) -> Checked {
        self.begin(Stimulus::Other(format!("physical_presence = {present}")));
        self.harness.set_physical_presence(0, present);
        self.model.set_physical_presence(present);
        self.rest()
    }

    /// Writes a route entry that has a zone group.
    pub fn write_zoned_route(&mut self, place: (u8, u16), entry: RouteEntry, group: u8) -> Checked {
        self.begin(Stimulus::Other(format!(
            "by APB, {entry:?} in group {group} to (phy, index) {place:?}"
        )));
        self.through_apb(|apb| apb.write_route(place, entry, Some(group)))?;
        let _ = (self.model).write_zoned_route(place.0, place.1, entry, Some(group));
        self.write(map::new_route_group::OFFSET, 0, true)
    }

    pub(crate) fn take_save(&mut self) -> Checked {
        self.begin(Stimulus::Other("by APB, SAVE_TAKEN".into()));
        self.model.save_taken();
        self.through_apb(|apb| apb.take_save())
    }

    /// Reads all the saved values, and compares them.
    pub(crate) fn compare_saved(&mut self) -> Checked {
        self.begin(Stimulus::Other("by APB, every saved value".into()));
        let found = self.through_apb(|apb| apb.read_saved())?;
        match self.zone_settings(ZoneValues::SAVED) {
            wanted if *wanted == found => Ok(()),
            wanted => Err(self.mismatch(format!("{wanted:?}"), format!("{found:?}"))),
        }
    }

    /// Takes the notes of broadcasts, and compares them. Those that were made at once have no order.
    pub(crate) fn compare_notes(&mut self, in_order: bool) -> Checked {
        self.begin(Stimulus::Other("by APB, every note of a broadcast".into()));
        let mut found = self.through_apb(|apb| apb.take_notes())?;
        let mut wanted = Vec::from_iter(std::iter::from_fn(|| self.model.take_zoned_broadcast()));
        for notes in [&mut found, &mut wanted].into_iter().filter(|_| !in_order) {
            notes.sort_by_key(|note| (note.phy, note.kind.0));
        }
        let same = wanted.iter().zip(&found).take_while(|(a, b)| a == b);
        let at = same.count();
        let text = |notes: &[BroadcastNote]| {
            format!(
                "{} notes, of which number {at} is {:?}",
                notes.len(),
                notes.get(at)
            )
        };
        (wanted == found)
            .then_some(())
            .ok_or_else(|| self.mismatch(text(&wanted), text(&found)))
    }

    /// Writes random bits to one of the SAVED_ registers, at a random place.
    pub(crate) fn scribble_on_saved(&mut self, manner: u64) -> Checked {
        let manner = &mut Manner::new(manner);
        self.begin(Stimulus::Other("by APB, a write of saved values".into()));
        let (row, dword) = self.select_saved(manner)?;
        let (phy, bits) = (usize::from(self.selected.0), manner.bits());
        let (row, row_dword) = self.place_in_table(row, dword);
        let offset = manner.pick(&[
            map::saved_enabled::OFFSET,
            map::saved_password::OFFSET,
            map::saved_phy::OFFSET,
            map::saved_permissions::OFFSET,
            map::saved_permissions::OFFSET,
        ]);
        self.write(offset, bits, true)?;
        self.change(|model| {
            model.change_saved_zoning(|saved| match offset {
                map::saved_enabled::OFFSET => {
                    saved.enabled = map::saved_enabled::ENABLED.decode(bits) == 1;
                }
                map::saved_password::OFFSET => {
                    saved.password.as_chunks_mut().0[usize::from(dword)] = bits.to_be_bytes();
                }
                map::saved_phy::OFFSET => saved.phys[phy] = apb::phy_zone_of(bits),
                _ => apb::set_permission_dword(&mut saved.permissions, row, row_dword, bits),
            });
        });
        self.compare_saved_registers(row, dword)
    }

    /// Compares each of zoning's registers that a read leaves alone.
    pub(crate) fn read_zoning_registers(&mut self, manner: u64) -> Checked {
        self.begin(Stimulus::Other("by APB, zoning's registers".into()));
        let (row, dword) = self.select_saved(&mut Manner::new(manner))?;
        self.compare_saved_registers(row, dword)?;
        self.compare_zoning_register()?;
        let offered = map::zone_control::OFFER_SAVING.encode(self.model.offers_saving().into());
        self.read(map::zone_control::OFFSET, Some(offered))?;
        let (phy, index) = self.selected;
        let group = apb::route_group_bits(self.model.route_group(phy, index));
        self.read(map::route_group::OFFSET, Some(group))?;
        let discover = Request::Discover { phy }.encode(Form::Long);
        let response = (self.model).smp(Expander::INTERNAL_PHY, SasAddress::ZERO, &discover);
        // The model does not describe the private phy.
        let Some(response) = response.filter(|bytes| bytes.len() > ZONE_GROUP) else {
            return Ok(());
        };
        let zone = map::phy_zone::FLAGS.encode(response[ZONE_FLAGS].into())
            | map::phy_zone::GROUP.encode(response[ZONE_GROUP].into());
        self.read(map::phy_zone::OFFSET, Some(zone))
    }

    pub(super) fn compare_zoning_register(&mut self) -> Checked {
        use map::zoning::{ENABLED, GROUP_COUNT, LOCKED, OFFSET, SAVE_PENDING, ZONE_CONFIGURING};
        let wanted = GROUP_COUNT.encode(self.zone_group_count().get() as u32)
            | SAVE_PENDING.encode(self.model.is_save_pending().into())
            | ZONE_CONFIGURING.encode(self.model.is_zone_configuring().into())
            | LOCKED.encode(self.model.is_locked().into())
            | ENABLED.encode(self.model.is_zoning_enabled().into());
        self.read(OFFSET, Some(wanted))
    }

    /// The fixed rows and those beside them are the likeliest.
    fn select_saved(&mut self, manner: &mut Manner) -> Checked<(u8, u8)> {
        let low = manner.one_in(3);
        let row = manner.below(if low { 10 } else { 256 }) as u8;
        let dword = if manner.one_in(3) {
            0
        } else {
            manner.below(8) as u8
        };
        let selection = apb::saved_selection(row, dword);
        self.write(map::saved_select::OFFSET, selection, true)?;
        self.read(map::saved_select::OFFSET, Some(selection))?;
        Ok((row, dword))
    }

    /// A table of 128 groups ignores the top bit of each.
    fn place_in_table(&self, row: u8, dword: u8) -> (u8, u8) {
        let last = (self.zone_group_count().get() - 1) as u8;
        (row & last, dword & (last / 32))
    }

    fn compare_saved_registers(&mut self, row: u8, dword: u8) -> Checked {
        let (saved, (row, row_dword)) = (
            self.zone_settings(ZoneValues::SAVED),
            self.place_in_table(row, dword),
        );
        let enabled = map::saved_enabled::ENABLED.encode(saved.enabled.into());
        let zone = apb::phy_zone_bits(saved.phy(self.selected.0));
        let bits = apb::permission_dword(saved.permissions.row(row), row_dword);
        let wanted = [
            (map::saved_enabled::OFFSET, enabled),
            (
                map::saved_password::OFFSET,
                apb::password_dword(saved, dword),
            ),
            (map::saved_phy::OFFSET, zone),
            (map::saved_permissions::OFFSET, bits),
        ];
        (wanted.into_iter()).try_for_each(|(offset, value)| self.read(offset, Some(value)))
    }
}
