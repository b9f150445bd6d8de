//! Zoning's fields in the responses of the other functions.

use super::memory::*;
use super::report_permissions::SIZE_AT;
use crate::smp::bus::{Item, Sink};
use crate::smp::engine::{Byte, Operand, Program};
use crate::smp::functions::Build;
use crate::smp::zoning::ports::ZoneInput;
use crate::zoning::{Table, UNIVERSAL_GROUP};

/// The bits that DISCOVER has beside a phy's own flags.
const INSIDE: u8 = 1 << 1;
const ENABLED: u8 = 1 << 0;

/// Bytes 36 and 37 of REPORT GENERAL.
pub fn put_general_state(p: &mut Program, build: Build) {
    const STATE: usize = 36;
    const LOCKED: u8 = 1 << 4;
    const PRESENCE_SUPPORTED: u8 = 1 << 3;
    const PRESENCE_ASSERTED: u8 = 1 << 2;
    const SUPPORTED: u8 = 1 << 1;
    const SAVING: u8 = 1 << 4;
    const SAVING_SUPPORTED: u8 = 0x0f;
    let size = build.features.zone_groups().code() << SIZE_AT;
    let state = [
        (size | PRESENCE_SUPPORTED | SUPPORTED).into(),
        ZoneInput::Locked.bits(LOCKED),
        ZoneInput::Presence.bits(PRESENCE_ASSERTED),
        ZoneInput::Enabled.bits(ENABLED),
    ];
    p.put_sum(STATE, &state);
    let saving = [
        SAVE_PENDING.bits(SAVING),
        SAVING_OFFERED.bits(SAVING_SUPPORTED),
    ];
    p.put_sum(STATE + 1, &saving);
}

/// Bytes 40 to 49 of REPORT GENERAL.
pub fn put_general_lock(p: &mut Program) {
    const ACTIVE_MANAGER: usize = 40;
    const INACTIVITY_LIMIT: usize = 48;
    p.put(ACTIVE_MANAGER, HOLDER.bytes::<8>());
    p.put(INACTIVITY_LIMIT, LIMIT.bytes::<2>());
}

/// Puts the selected phy's flags, with ZONING ENABLED if `with_enabled`.
pub fn put_phy_flags(p: &mut Program, offset: usize, with_enabled: bool) {
    p.choose_phy_record(Item::Phy);
    let flags: [Byte; 3] = [
        phy_flags(Table::Current).into(),
        ZoneInput::Inside.bits(INSIDE),
        ZoneInput::Enabled.bits(ENABLED),
    ];
    p.put_sum(offset, &flags[..2 + usize::from(with_enabled)]);
}

/// Puts the selected phy's group.
pub fn put_phy_group(p: &mut Program, offset: usize) {
    p.choose_phy_record(Item::Phy);
    p.pad_to(offset);
    p.load_or(
        phy_group(Table::Current),
        ZoneInput::Inside.is_set(),
        UNIVERSAL_GROUP,
    )
    .store(Sink::Response);
}

/// Bytes 96 to 107 of DISCOVER: a dword each for the default, saved and shadow values.
pub fn put_other_phy_values(p: &mut Program) {
    const DEFAULT: usize = 96;
    const SAVED: usize = 100;
    const SHADOW: usize = 104;
    const GROUP: usize = 3;
    let put = |offset, values| {
        move |p: &mut Program| {
            p.put_sum(
                offset,
                &[phy_flags(values).into(), enabled(values).bits(ENABLED)],
            );
            p.put(offset + GROUP, [phy_group(values)]);
        }
    };
    p.put(DEFAULT + GROUP, [UNIVERSAL_GROUP]);
    p.either(SAVING_OFFERED.is_set(), put(SAVED, Table::Saved), |p| {
        p.pad_to(SHADOW)
    });
    let is_locked = ZoneInput::Locked.is_set();
    p.either(
        is_locked,
        put(SHADOW, Table::Shadow),
        put(SHADOW, Table::Current),
    );
}
