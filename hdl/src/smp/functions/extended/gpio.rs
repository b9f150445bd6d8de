//! READ and WRITE GPIO REGISTER, in the form of SFF-8485 and in the later one with a usual header.

use super::variables::Variable::{self, *};
use super::variables::{RECEIVE, TRANSMIT};
use crate::smp::bus::{DWORD_BYTES, Item, Sink};
use crate::smp::engine::{Byte, Label, Operand, Program, request};
use crate::smp::extension::{FIRST_EXTENDED_RECORD, FIRST_PHY_RECORD, OwnOutput};
use crate::smp::functions::arithmetic::by_phys;
use crate::smp::functions::{Answer, Build};
use sasx_protocol::smp::FunctionResult;

/// Where each form has the type. The index and the count follow it.
const FIELDS: usize = 2;
const ENHANCED_FIELDS: usize = 4;
const FIRST_DATA_DWORD: u8 = 2;

/// The types of register. Those of the drives are odd.
const CONFIGURATION: u8 = 0;
const TRANSMIT_TYPE: u8 = 3;
const RAW_TRANSMIT_TYPE: u8 = 4;
const OF_DRIVES: u8 = 1;

const CONFIGURATION_REGISTERS: u8 = 2;
const ENABLE: u8 = 1 << 7;
/// Force activity off 1, maximum activity on 2.
const DEFAULT_ACTIVITY_LIMITS: u8 = 0x12;
/// Activity flashes at the start of a connection.
const DEFAULT_LEDS: u8 = 0xa0;
/// Bytes 1 to 3 of the second configuration register.
const TIMES: [Variable; 3] = [BlinkRates, ActivityLimits, Stretches];

/// Each byte of the raw registers has a record, in the order of the frame.
pub const FIRST_RAW_RECORD: u8 = FIRST_EXTENDED_RECORD;

const TYPE: Variable = Work0;
const INDEX: Variable = Work1;
const COUNT: Variable = Work2;
const REGISTERS: Variable = Work3;
/// The record of a register's last byte. Each byte before it has the next record.
const RECORD: Variable = Work4;
const DWORD: Variable = Work5;

fn drive_registers(phys: u16) -> u8 {
    phys.div_ceil(4) as u8
}

fn raw_registers(phys: u16) -> u8 {
    (3 * phys).div_ceil(32) as u8
}

pub fn boot(p: &mut Program, build: Build) {
    p.set(ActivityLimits, DEFAULT_ACTIVITY_LIMITS);
    p.repeat_while(RECORD.is_below(build.phys.next_multiple_of(4)), |p| {
        p.choose_phy_record(RECORD);
        p.set(TRANSMIT, DEFAULT_LEDS);
        p.increment(RECORD);
    });
}

pub fn read(p: &mut Answer) {
    p.require_frame_dwords(1);
    require_registers(p, FIELDS);
    p.accept_unstated(COUNT);
    put_registers(p);
}

pub fn read_enhanced(p: &mut Answer) {
    p.require_length(1);
    require_registers(p, ENHANCED_FIELDS);
    p.load(COUNT).store(Sink::Scratch);
    p.accept_dwords();
    put_registers(p);
}

pub fn write(p: &mut Answer) {
    // Only the longest request ends where the shortest does.
    let wrong = p.refusal(FunctionResult::INVALID_FRAME_LENGTH);
    p.when(Item::CrcPosition.is(1), |p| {
        p.jump_if(Item::LongestRequest.is(0), wrong);
    });
    take_registers(p, FIELDS);
}

pub fn write_enhanced(p: &mut Answer) {
    p.require_length_from(1);
    take_registers(p, ENHANCED_FIELDS);
}

fn require_registers(p: &mut Answer, fields: usize) {
    let build = p.build;
    let set_registers = |p: &mut Program, registers: fn(u16) -> u8| {
        let [all, private] = by_phys(build, registers);
        p.load(all).add(private).store(REGISTERS);
    };
    p.copy_each((fields..fields + 3).map(request), [TYPE, INDEX, COUNT]);
    p.refuse_if(TYPE.is_above(RAW_TRANSMIT_TYPE), FunctionResult::FAILED);
    set_registers(p, |phys| 1 + raw_registers(phys));
    p.when(TYPE.bits(OF_DRIVES).is_set(), |p| {
        set_registers(p, drive_registers)
    });
    p.when(TYPE.is(CONFIGURATION), |p| {
        p.set(REGISTERS, CONFIGURATION_REGISTERS)
    });
    let missing = p.refusal(FunctionResult::INDEX_DOES_NOT_EXIST);
    p.jump_if(REGISTERS.is_below(INDEX), missing);
    p.store(REGISTERS);
    p.jump_if(REGISTERS.is_below(COUNT), missing);
}

/// Sets [`RECORD`], or jumps to `empty` for the first raw register.
fn find_record(p: &mut Program, empty: Label) {
    let of_raw = |p: &mut Program| {
        p.jump_if(INDEX.is(0), empty);
        p.load(FIRST_RAW_RECORD - DWORD_BYTES as u8);
    };
    let of_drives = |p: &mut Program| _ = p.load(FIRST_PHY_RECORD);
    p.either(TYPE.bits(OF_DRIVES).is_set(), of_drives, of_raw);
    for _ in 0..DWORD_BYTES {
        p.add(INDEX);
    }
    p.store(RECORD);
}

fn choose_byte(p: &mut Program, lane: usize) {
    p.load(RECORD).add((DWORD_BYTES - 1 - lane) as u8);
    p.store(OwnOutput::Record);
}

fn put_registers(p: &mut Answer) {
    let build = p.build;
    p.put_descriptors(|p| {
        let [configuration, empty, next] = [(); 3].map(|()| p.label());
        p.jump_if(TYPE.is(CONFIGURATION), configuration);
        find_record(p, empty);
        for lane in 0..DWORD_BYTES {
            choose_byte(p, lane);
            p.load_or(RECEIVE, !TYPE.is_below(TRANSMIT_TYPE), TRANSMIT);
            p.store(Sink::Response);
        }
        p.jump(next);
        p.begin(empty, 0);
        p.pad_to(DWORD_BYTES);
        p.jump(next);
        p.begin(configuration, 0);
        let put_first = |p: &mut Program| {
            let counts = |phys| CONFIGURATION_REGISTERS << 4 | raw_registers(phys);
            let [all, private] = by_phys(build, counts);
            p.put_sum(2, &[all, private, GpioEnabled.into()]);
            p.put_sum(3, &[Byte::from(Item::LastPhy), 1.into()]);
        };
        p.either(INDEX.is(0), put_first, |p| p.put(1, TIMES));
        p.place(next);
        p.increment(INDEX);
    });
}

fn take_registers(p: &mut Answer, fields: usize) {
    let kind = request(fields);
    p.load(request(fields + 2))
        .add(FIRST_DATA_DWORD)
        .store(DWORD);
    let wrong_length = DWORD.is_not(Item::CrcPosition);
    p.refuse_if(wrong_length, FunctionResult::INVALID_FRAME_LENGTH);
    p.require_manager();
    let failed = p.refusal(FunctionResult::FAILED);
    p.when(kind.is_not(CONFIGURATION), |p| {
        p.jump_if(kind.is_below(TRANSMIT_TYPE), failed);
    });
    require_registers(p, fields);

    p.set(DWORD, FIRST_DATA_DWORD);
    p.repeat_while(COUNT.is_set(), |p| {
        let next = p.label();
        let configure = |p: &mut Program| {
            let enable = |p: &mut Program| p.set(GpioEnabled, request(2).bits(ENABLE));
            p.either(INDEX.is(0), enable, |p| {
                p.copy_each((1..4).map(request), TIMES)
            });
        };
        let transmit = |p: &mut Program| {
            find_record(p, next);
            for lane in 0..DWORD_BYTES {
                choose_byte(p, lane);
                p.set(TRANSMIT, request(lane));
            }
            p.set(SendsRaw, TYPE.bits(RAW_TRANSMIT_TYPE));
        };
        p.load(DWORD).look_from_accumulator();
        p.either(TYPE.is(CONFIGURATION), configure, transmit);
        p.place(next);
        p.increment(DWORD);
        p.increment(INDEX);
        p.decrement(COUNT);
    });
    p.conclude(FunctionResult::ACCEPTED);
}
