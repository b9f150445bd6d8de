//! What several functions do with the current, shadow and saved values.

use super::memory::*;
use crate::smp::bus::{Item, Sink};
use crate::smp::engine::{Operand, Program};
use crate::smp::extension::{FIRST_ZONING_RECORD, OwnOutput, Place};
use crate::smp::functions::Build;
use crate::smp::zoning::ports::*;
use crate::zoning::{Table, UNIVERSAL_GROUP};

pub const SET: u8 = 0xff;
/// The flags that a manager can give a phy.
pub const PHY_FLAGS: u8 =
    1 << INSIDE_PERSISTENT_BIT | 1 << REQUESTED_INSIDE_BIT | 1 << GROUP_PERSISTENT_BIT;

/// The highest zone group.
pub fn last_group(build: Build) -> u8 {
    (build.features.zone_groups().get() - 1) as u8
}

/// The bytes of a row of the table.
pub fn row_bytes(build: Build) -> u8 {
    (build.features.zone_groups().get() / 8) as u8
}

/// Does `body` with `COUNTER` going from zero up to below `count`.
pub fn count_to(p: &mut Program, count: impl Operand, body: impl FnOnce(&mut Program)) {
    p.load(0).store(COUNTER);
    p.repeat_while(COUNTER.is_below(count), |p| {
        body(p);
        p.increment(COUNTER);
    });
}

/// Does `body` with each phy selected, and its record chosen.
pub fn for_each_phy(p: &mut Program, build: Build, body: impl FnOnce(&mut Program)) {
    count_to(p, build.phys, |p| {
        p.load(COUNTER).store(Sink::Phy);
        p.choose_phy_record(COUNTER);
        body(p);
    });
}

pub fn choose_password_dword(p: &mut Program, dword: Place) {
    p.load(dword)
        .add(FIRST_ZONING_RECORD)
        .store(OwnOutput::Record);
}

/// Gives an order that goes through a whole table, and waits for its end.
pub fn order(p: &mut Program, order: ZoneOutput, source: Table, target: Table) {
    p.load(source as u8).store(ZoneOutput::Source);
    p.load(target as u8).store(ZoneOutput::Target);
    p.store(order);
    p.wait();
}

/// Copies everything but the password.
pub fn copy_values(p: &mut Program, build: Build, from: Table, to: Table) {
    p.load(enabled(from)).store(enabled(to));
    count_to(p, build.phys, |p| {
        p.choose_phy_record(COUNTER);
        p.copy_each(phy_flags(from).bytes::<2>(), phy_flags(to).bytes::<2>());
    });
    order(p, ZoneOutput::Copy, from, to);
}

/// Makes the shadow values current. The shadow table is then stale.
fn make_current(p: &mut Program, build: Build) {
    for_each_phy(p, build, |p| {
        p.load(phy_flags(Table::Shadow))
            .store(phy_flags(Table::Current));
        p.store(ZoneOutput::StagedFlags);
        p.load(phy_group(Table::Shadow))
            .store(phy_group(Table::Current));
        p.store(ZoneOutput::StagedGroup);
    });
    p.load(enabled(Table::Shadow))
        .store(enabled(Table::Current));
    p.store(ZoneOutput::StagedEnabled);
    p.store(ZoneOutput::Activate);
    p.wait();
}

/// ZONE ACTIVATE, of a locked expander.
pub fn activate(p: &mut Program, build: Build) {
    make_current(p, build);
    p.load(0).store(ZoneOutput::ZoneConfiguring);
    p.store(TABLE_DIFFERS);
    p.load(SET).store(ACTIVATED);
    order(p, ZoneOutput::Copy, Table::Current, Table::Shadow);
    p.when(SAVE_ASKED.is_set(), |p| {
        copy_values(p, build, Table::Staged, Table::Saved);
        p.load(0).store(SAVE_ASKED);
        p.load(SET).store(SAVE_PENDING);
    });
}

/// Makes the saved values current.
pub fn restore(p: &mut Program, build: Build) {
    copy_values(p, build, Table::Saved, Table::Shadow);
    p.when(Item::PrivatePhy.is_set(), |p| {
        p.choose_phy_record(build.phys - 1);
        p.copy_each([0, UNIVERSAL_GROUP], phy_flags(Table::Shadow).bytes::<2>());
    });
    count_to(p, PASSWORD_DWORDS, |p| {
        choose_password_dword(p, COUNTER);
        p.copy_each(SAVED_PASSWORD.bytes::<4>(), CURRENT_PASSWORD.bytes::<4>());
    });
    make_current(p, build);
}

/// Works out ZONE CONFIGURING again.
pub fn compare_shadow(p: &mut Program, build: Build) {
    let note_difference = |p: &mut Program, of: fn(Table) -> Place| {
        p.when(of(Table::Shadow).is_not(of(Table::Current)), |p| {
            p.load(SET).store(TEMPORARY);
        });
    };
    p.load(TABLE_DIFFERS).store(TEMPORARY);
    note_difference(p, enabled);
    count_to(p, build.phys, |p| {
        p.choose_phy_record(COUNTER);
        note_difference(p, phy_flags);
        note_difference(p, phy_group);
    });
    p.load(TEMPORARY).store(ZoneOutput::ZoneConfiguring);
}
