//! The APB registers that zoning adds.

use super::configure::write_dword;
use super::fields::{put_phy_flags, put_phy_group};
use super::lock::drop_lock;
use super::memory::*;
use super::values::{self, PHY_FLAGS, SET, choose_password_dword, last_group, row_bytes};
use crate::registers::{self as map, Field};
use crate::smp::bus::{Command, DWORD_BYTES, Item, Sink};
use crate::smp::engine::{Operand, Program};
use crate::smp::extension::Place;
use crate::smp::functions::Build;
use crate::smp::functions::transfer::{Transfers, WRITTEN, first_byte, flag, put_flag, written};
use crate::smp::zoning::ports::*;
use crate::zoning::Table;

pub const TRANSFERS: Transfers = Transfers {
    reads: &[
        (map::zoned_broadcast::OFFSET, |p, _| take_note(p)),
        (map::zoning::OFFSET, |p, build| {
            use map::zoning::*;
            let count = GROUP_COUNT.encode(build.features.zone_groups().get() as u32);
            p.put(0, count.to_be_bytes().into_iter().take(2));
            let flags = [
                flag(SAVE_PENDING, super::memory::SAVE_PENDING),
                flag(ZONE_CONFIGURING, ZoneInput::ZoneConfiguring),
                flag(LOCKED, ZoneInput::Locked),
                flag(ENABLED, ZoneInput::Enabled),
            ];
            p.put_sum(first_byte(ENABLED), &flags);
        }),
        (map::zone_control::OFFSET, |p, _| {
            put_flag(p, map::zone_control::OFFER_SAVING, SAVING_OFFERED);
        }),
        (map::saved_select::OFFSET, |p, _| {
            p.put(first_byte(map::saved_select::ROW), [SAVED_ROW, SAVED_DWORD]);
        }),
        (map::saved_enabled::OFFSET, |p, _| {
            put_flag(p, map::saved_enabled::ENABLED, enabled(Table::Saved));
        }),
        (map::saved_password::OFFSET, |p, _| {
            choose_password_dword(p, SAVED_DWORD);
            p.put(0, SAVED_PASSWORD.bytes::<DWORD_BYTES>());
        }),
        (map::saved_phy::OFFSET, |p, _| {
            p.choose_phy_record(Item::ApbPhy);
            let flags = first_byte(map::saved_phy::REQUESTED_INSIDE);
            p.put(flags, phy_flags(Table::Saved).bytes::<2>());
        }),
        (map::saved_permissions::OFFSET, |p, build| {
            choose_saved_dword(p, build, ZoneOutput::Source);
            for lane in 0..DWORD_BYTES {
                p.decrement(COLUMN);
                p.store(ZoneOutput::Column);
                p.wait();
                p.put(lane, [ZoneInput::Byte]);
            }
        }),
        (map::phy_zone::OFFSET, |p, _| {
            put_phy_flags(p, first_byte(map::phy_zone::FLAGS), true);
            put_phy_group(p, first_byte(map::phy_zone::GROUP));
        }),
        (map::route_group::OFFSET, |p, _| {
            p.run(Command::ReadRoute);
            put_flag(p, map::route_group::VALID, ZoneInput::EntryHasGroup);
            p.put(first_byte(map::route_group::GROUP), [ZoneInput::EntryGroup]);
        }),
    ],
    writes: &[
        (map::new_route_group::OFFSET, |p, _| {
            use map::new_route_group::{GROUP, VALID};
            keep_flag(p, VALID, NEW_HAS_GROUP);
            p.load_or(0, written(VALID).is_set(), written(GROUP))
                .store(NEW_GROUP);
        }),
        (map::zone_control::OFFSET, |p, _| {
            keep_flag(p, map::zone_control::OFFER_SAVING, SAVING_OFFERED);
        }),
        (map::zone_command::OFFSET, |p, build| {
            use map::zone_command::{RESTORE, SAVE_TAKEN};
            p.when(written(SAVE_TAKEN).is_set(), |p| {
                p.load(0).store(SAVE_PENDING)
            });
            p.when(written(RESTORE).is_set(), |p| {
                values::restore(p, build);
                drop_lock(p);
            });
        }),
        (map::saved_select::OFFSET, |p, _| {
            use map::saved_select::{DWORD, ROW};
            p.copy_each([ROW, DWORD].map(written), [SAVED_ROW, SAVED_DWORD]);
        }),
        (map::saved_enabled::OFFSET, |p, _| {
            keep_flag(p, map::saved_enabled::ENABLED, enabled(Table::Saved));
        }),
        (map::saved_password::OFFSET, |p, _| {
            choose_password_dword(p, SAVED_DWORD);
            p.copy_each(WRITTEN, SAVED_PASSWORD.bytes::<DWORD_BYTES>());
        }),
        (map::saved_phy::OFFSET, |p, build| {
            use map::saved_phy::{GROUP, REQUESTED_INSIDE};
            let flags = WRITTEN[first_byte(REQUESTED_INSIDE)].bits(PHY_FLAGS);
            let group = written(GROUP).bits(last_group(build));
            p.choose_phy_record(Item::ApbPhy);
            p.copy_each([flags, group], phy_flags(Table::Saved).bytes::<2>());
        }),
        (map::saved_permissions::OFFSET, |p, build| {
            choose_saved_dword(p, build, ZoneOutput::Target);
            write_dword(p, WRITTEN, COLUMN);
        }),
    ],
};

/// Gives the next route entry firmware's group, or none.
pub fn set_entry_group(p: &mut Program, is_firmwares: bool) {
    let ports = [ZoneOutput::EntryGroup, ZoneOutput::EntryHasGroup];
    match is_firmwares {
        true => p.copy_each([NEW_GROUP, NEW_HAS_GROUP], ports),
        false => p.copy_each([0, 0], ports),
    }
}

fn keep_flag(p: &mut Program, field: Field, place: Place) {
    p.load_or(0, written(field).is_set(), SET).store(place);
}

/// Chooses the saved table and its row, and leaves in `COLUMN` the byte after the dword.
fn choose_saved_dword(p: &mut Program, build: Build, table: ZoneOutput) {
    let dword = SAVED_DWORD.bits(row_bytes(build) / DWORD_BYTES as u8 - 1);
    p.load(Table::Saved as u8).store(table);
    p.load(SAVED_ROW).store(ZoneOutput::Row);
    p.load_times(dword, DWORD_BYTES as u8)
        .add(DWORD_BYTES as u8)
        .store(COLUMN);
}

fn take_note(p: &mut Program) {
    use map::zoned_broadcast::{LOST, VALID, ZONE_ACTIVATE};
    p.load(flag(LOST, ZoneInput::NotesLost)).store(TEMPORARY);
    p.when(TEMPORARY.is_set(), |p| p.store(ZoneOutput::TakeLoss));
    let note = |p: &mut Program| {
        let fields = [
            ZoneInput::NoteTypes,
            ZoneInput::NoteGroup,
            ZoneInput::NotePhy,
        ];
        let flags = [
            TEMPORARY.into(),
            flag(VALID, SET),
            flag(ZONE_ACTIVATE, ZoneInput::NoteActivates),
        ];
        p.put_sum(0, &flags);
        // The last byte ends the run, so the note is dropped before it is put.
        p.put(1, fields.into_iter().take(2));
        p.load(fields[2]).store(ZoneOutput::TakeNote);
        p.store(Sink::Response);
    };
    p.either(ZoneInput::HasNote.is_set(), note, |p| {
        p.put(0, [TEMPORARY]);
        p.pad_to(DWORD_BYTES);
    });
}
