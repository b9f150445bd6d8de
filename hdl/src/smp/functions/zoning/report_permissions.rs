//! REPORT ZONE PERMISSION TABLE.

use super::checks::TWO_BITS;
use super::memory::*;
use super::values::{last_group, row_bytes};
use crate::smp::bus::{DWORD_BYTES, Sink};
use crate::smp::engine::{Operand, Program, request};
use crate::smp::functions::answer::{Answer, frame_bytes};
use crate::smp::zoning::ports::*;
use crate::zoning::{Table, UNIVERSAL_GROUP};
use sasx_protocol::smp::FunctionResult;

/// The request.
pub const WANTED_VALUES: usize = 4;
const WANTED_FIRST: usize = 6;
const WANTED_ROWS: usize = 7;
/// The response.
pub const VALUES: usize = 6;
const SIZE: usize = 7;
const ROW_DWORDS: usize = 13;
const FIXED_DWORDS: u8 = 3;

const LOCKED: u8 = 1 << 7;
pub const SIZE_AT: u8 = 6;
/// The other codes for values are those of [`Table`].
pub const DEFAULT_VALUES: u8 = 3;

impl Answer<'_> {
    /// The saved values are not asked for, or firmware offers to keep them.
    pub(super) fn require_values(&mut self) {
        let unsupported = self.refusal(FunctionResult::SAVING_NOT_SUPPORTED);
        let values = request(WANTED_VALUES).bits(TWO_BITS);
        self.when(values.is(Table::Saved as u8), |p| {
            p.jump_if(SAVING_OFFERED.is(0), unsupported);
        });
    }
}

pub fn describe(p: &mut Answer) {
    let (build, values) = (p.build, request(WANTED_VALUES).bits(TWO_BITS));
    let (first, wanted) = (request(WANTED_FIRST), request(WANTED_ROWS));
    let row_dwords = row_bytes(build) / DWORD_BYTES as u8;
    let most = (u8::MAX - FIXED_DWORDS) / row_dwords;
    p.require_length(1);
    p.require_values();
    p.refuse_if(
        first.is_above(last_group(build)),
        FunctionResult::SOURCE_GROUP_DOES_NOT_EXIST,
    );

    p.load_or(wanted, wanted.is_above(most), most)
        .store(COUNTER);
    p.load(last_group(build)).subtract(first).store(TEMPORARY);
    p.when(TEMPORARY.is_below(COUNTER), |p| {
        p.load(TEMPORARY).add(1).store(COUNTER)
    });
    p.load_times(COUNTER, row_dwords)
        .add(FIXED_DWORDS)
        .store(Sink::Scratch);
    p.load(values).store(ZoneOutput::Source);
    p.when(values.is(Table::Shadow as u8), |p| {
        p.load(ZoneInput::Locked.bits(Table::Shadow as u8))
            .store(ZoneOutput::Source);
    });
    p.load(first).store(ROW);

    p.accept_list();
    p.put_sum(VALUES, &[ZoneInput::Locked.bits(LOCKED), values]);
    p.put(SIZE, [build.features.zone_groups().code() << SIZE_AT]);
    p.put(ROW_DWORDS, [row_dwords.into(), first, COUNTER.into()]);
    p.pad_to(frame_bytes(FIXED_DWORDS));
    // The loop ends when the response has its length.
    let next_row = p.label();
    p.place(next_row);
    p.load(ROW).store(ZoneOutput::Row);
    p.load(row_bytes(build)).store(COLUMN);
    p.repeat_while(COLUMN.is_set(), |p| {
        p.decrement(COLUMN);
        p.store(ZoneOutput::Column);
        p.either(values.is(DEFAULT_VALUES), load_default, |p| {
            p.wait();
            p.load(ZoneInput::Byte);
        });
        p.store(Sink::Response);
    });
    p.increment(ROW);
    p.jump(next_row);
}

fn load_default(p: &mut Program) {
    p.either(
        ROW.is(UNIVERSAL_GROUP),
        |p| _ = p.load(u8::MAX),
        |p| _ = p.load_or(0, COLUMN.is(0), 1 << UNIVERSAL_GROUP),
    );
}
