//! The three functions that load shadow values: ENABLE DISABLE ZONING, CONFIGURE ZONE PHY
//! INFORMATION and CONFIGURE ZONE PERMISSION TABLE.

use super::checks::TWO_BITS;
use super::lock::restart_timer;
use super::memory::*;
use super::values::{PHY_FLAGS, SET, compare_shadow, count_to, last_group, order};
use crate::smp::bus::{DWORD_BYTES, Item};
use crate::smp::engine::{Operand, Program, request};
use crate::smp::extension::Place;
use crate::smp::functions::answer::{Answer, LENGTH};
use crate::smp::zoning::ports::*;
use crate::zoning::Table;
use sasx_protocol::ZoneGroupCount;
use sasx_protocol::smp::FunctionResult;

/// Does `write` for the shadow values, those to be saved, or both, as the SAVE field has it.
fn for_each_target(p: &mut Program, write: impl Fn(&mut Program, Table)) {
    p.when(TO_SHADOW.is_set(), |p| write(p, Table::Shadow));
    p.when(TO_SAVED.is_set(), |p| {
        write(p, Table::Staged);
        p.load(SET).store(SAVE_ASKED);
    });
}

fn conclude(p: &mut Answer) {
    let build = p.build;
    compare_shadow(p, build);
    restart_timer(p);
    p.conclude(FunctionResult::ACCEPTED);
}

pub fn describe_enable(p: &mut Answer) {
    const SAVE: usize = 6;
    const VALUE: usize = 8;
    const ENABLE: u8 = 1;
    const RESERVED: u8 = 3;
    let value = request(VALUE).bits(TWO_BITS);
    p.require_length(2);
    p.require_holder();
    p.refuse_if(
        value.is(RESERVED),
        FunctionResult::UNKNOWN_ENABLE_DISABLE_VALUE,
    );
    p.require_change_count();
    p.require_save(SAVE);

    p.when(value.is_set(), |p| {
        for_each_target(p, |p, values| {
            p.load_or(0, value.is(ENABLE), SET).store(enabled(values));
        });
    });
    conclude(p);
}

mod phys {
    pub const FORMAT: usize = 6;
    pub const DESCRIPTORS: usize = 7;
    pub const FIRST_DWORD: u8 = 2;
    /// The bits of `FORMAT` that are set only if a descriptor is longer than a dword.
    pub const LONGER: u8 = 0b1111_1000;
    /// The bytes of a descriptor.
    pub const PHY: usize = 0;
    pub const FLAGS: usize = 1;
    pub const GROUP: usize = 3;
}

/// Does `body` with each descriptor at the start of the window.
fn for_each_descriptor(p: &mut Program, body: impl FnOnce(&mut Program)) {
    p.load(request(phys::DESCRIPTORS)).store(ROW);
    count_to(p, ROW, |p| {
        p.load(COUNTER).add(phys::FIRST_DWORD);
        p.look_from_accumulator();
        body(p);
    });
    p.look_from(0);
}

pub fn describe_phys(p: &mut Answer) {
    let last_group = last_group(p.build);
    p.require_length_from(1);
    p.refuse_if(
        request(phys::FORMAT).bits(phys::LONGER).is_set(),
        FunctionResult::FAILED,
    );
    let is_short = !request(phys::DESCRIPTORS).is_below(request(LENGTH));
    p.refuse_if(is_short, FunctionResult::INCOMPLETE_DESCRIPTOR_LIST);
    let missing = p.refusal(FunctionResult::PHY_DOES_NOT_EXIST);
    for_each_descriptor(p, |p| {
        p.jump_if(Item::LastPhy.is_below(request(phys::PHY)), missing);
    });
    p.require_holder();
    p.require_change_count();
    p.require_save(phys::FORMAT);
    let out_of_range = p.refusal(FunctionResult::ZONE_GROUP_OUT_OF_RANGE);
    for_each_descriptor(p, |p| {
        p.jump_if(request(phys::GROUP).is_above(last_group), out_of_range);
    });

    for_each_target(p, |p, values| {
        for_each_descriptor(p, |p| {
            p.choose_phy_record(request(phys::PHY));
            p.load(request(phys::FLAGS).bits(PHY_FLAGS))
                .store(phy_flags(values));
            p.load(request(phys::GROUP)).store(phy_group(values));
        });
    });
    conclude(p);
}

mod rows {
    pub const FIRST: usize = 6;
    pub const COUNT: usize = 7;
    pub const FORMAT: usize = 8;
    pub const DWORDS: usize = 9;
    pub const FIXED_DWORDS: u8 = 3;
    /// The size, in `FORMAT`.
    pub const SIZE: u8 = 0b1100_0000;
    pub const OF_256: u8 = 0b0100_0000;
}

pub fn describe_permissions(p: &mut Answer) {
    let [first, count, dwords] = [rows::FIRST, rows::COUNT, rows::DWORDS].map(request);
    let size = request(rows::FORMAT).bits(rows::SIZE);
    p.require_length_from(rows::FIXED_DWORDS);
    p.refuse_if(size.is_above(rows::OF_256), FunctionResult::FAILED);
    p.load_or(4, size.is_set(), 8).store(TEMPORARY);
    p.refuse_if(dwords.is_not(TEMPORARY), FunctionResult::FAILED);
    let incomplete = p.refusal(FunctionResult::INCOMPLETE_DESCRIPTOR_LIST);
    p.load(request(LENGTH))
        .subtract(rows::FIXED_DWORDS)
        .store(TEMPORARY);
    count_to(p, count, |p| {
        p.jump_if(TEMPORARY.is_below(dwords), incomplete);
        p.store(TEMPORARY);
    });
    p.require_holder();
    p.require_change_count();
    p.require_save(rows::FORMAT);
    let out_of_range = p.refusal(FunctionResult::ZONE_GROUP_OUT_OF_RANGE);
    if p.build.features.zone_groups() == ZoneGroupCount::Of128 {
        p.jump_if(size.is_set(), out_of_range);
    }
    // How many rows there are from the first one on. A byte cannot say that of all 256.
    p.when(size.is(0), |p| p.jump_if(first.is_above(128), out_of_range));
    p.load_or(128, size.is_set(), 0)
        .subtract(first)
        .store(TEMPORARY);
    p.when(first.is_set(), |p| {
        p.jump_if(TEMPORARY.is_below(count), out_of_range)
    });

    for_each_target(p, write_rows);
    order(p, ZoneOutput::Compare, Table::Current, Table::Shadow);
    p.load(ZoneInput::Differs).store(TABLE_DIFFERS);
    conclude(p);
}

fn write_rows(p: &mut Program, values: Table) {
    p.load(values as u8).store(ZoneOutput::Target);
    p.load(1 + rows::FIXED_DWORDS).store(DWORD);
    count_to(p, request(rows::COUNT), |p| {
        p.load(request(rows::FIRST))
            .add(COUNTER)
            .store(ZoneOutput::Row);
        p.load_times(request(rows::DWORDS), DWORD_BYTES as u8)
            .store(COLUMN);
        p.repeat_while(COLUMN.is_set(), |p| {
            p.load(DWORD).look_from_accumulator();
            write_dword(p, std::array::from_fn(request), COLUMN);
            p.increment(DWORD);
        });
        p.look_from(0);
    });
}

/// Writes four bytes of the chosen row, going down from below `column`.
pub fn write_dword(p: &mut Program, bytes: [impl Operand; DWORD_BYTES], column: Place) {
    for byte in bytes {
        p.decrement(column);
        p.store(ZoneOutput::Column);
        p.load(byte).store(ZoneOutput::Write);
        p.wait();
    }
}
