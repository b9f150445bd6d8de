//! ZONED BROADCAST.

use super::memory::*;
use super::values::{self, last_group};
use crate::smp::bus::DWORD_BYTES;
use crate::smp::engine::{Byte, Operand, Program, request};
use crate::smp::functions::answer::{Answer, LENGTH};
use crate::smp::zoning::ports::*;
use crate::zoning::UNIVERSAL_GROUP;
use sasx_protocol::smp::FunctionResult;

const TYPE: usize = 6;
const GROUPS: usize = 7;
const FIRST_DWORD: u8 = 2;

pub fn describe(p: &mut Answer) {
    let (build, kind) = (p.build, request(TYPE).bits(0x0f));
    p.require_length_from(1);
    for_each_group(p, |_, _| {});
    p.load(DWORD).subtract(1).store(TEMPORARY);
    p.refuse_if(
        request(LENGTH).is_not(TEMPORARY),
        FunctionResult::INVALID_FRAME_LENGTH,
    );
    p.refuse_if(ZoneInput::Enabled.is(0), FunctionResult::ZONE_VIOLATION);
    p.refuse_if(
        ZoneInput::MayBroadcast.is(0),
        FunctionResult::ZONE_VIOLATION,
    );
    p.refuse_if(kind.is_above(ZONE_ACTIVATE_TYPE), FunctionResult::FAILED);
    let out_of_range = p.refusal(FunctionResult::ZONE_GROUP_OUT_OF_RANGE);
    for_each_group(p, |p, group| {
        p.jump_if(group.is_above(last_group(build)), out_of_range)
    });

    p.load(kind).store(ZoneOutput::BroadcastType);
    let activate = |p: &mut Program| {
        send(p, UNIVERSAL_GROUP.into());
        p.when(ZoneInput::Locked.is_set(), |p| values::activate(p, build));
    };
    p.either(kind.is(ZONE_ACTIVATE_TYPE), activate, |p| {
        for_each_group(p, send)
    });
    p.conclude(FunctionResult::ACCEPTED);
}

fn send(p: &mut Program, group: Byte) {
    p.load(group).store(ZoneOutput::BroadcastGroup);
    p.wait();
}

/// Leaves in `DWORD` the number of the dword after the list.
fn for_each_group(p: &mut Program, body: impl Fn(&mut Program, Byte)) {
    p.load(request(GROUPS)).store(COUNTER);
    p.load(FIRST_DWORD).store(DWORD);
    p.repeat_while(COUNTER.is_set(), |p| {
        p.load(DWORD).look_from_accumulator();
        p.increment(DWORD);
        for lane in 0..DWORD_BYTES {
            p.when(COUNTER.is_set(), |p| {
                body(p, request(lane));
                p.decrement(COUNTER);
            });
        }
    });
    p.look_from(0);
}
