//! The frames of the SGPIO bus.

use super::activity::{self, ACTIVITY, ERROR};
use super::gpio::FIRST_RAW_RECORD;
use super::variables::Variable::{self, *};
use super::variables::{RECEIVE, TRANSMIT};
use crate::smp::bus::{Item, Sink};
use crate::smp::engine::{Operand, Program};
use crate::smp::extended::ports::sgpio::{AGAIN, CLOCK, DATA, LOAD};
use crate::smp::extended::ports::{Flag, Output};
use crate::smp::extension::OwnOutput;

/// A millisecond and 1/64 s, in eighths of a millisecond.
const MILLISECOND: u8 = 8;
const FRAME_TIME: u8 = 125;

/// The byte that the next bit comes from, and that bit's mask.
const BYTE: Variable = Work0;
const MASK: Variable = Work1;

/// All three outputs are high while the bus is disabled.
pub fn rest(p: &mut Program) {
    p.set(Levels, DATA | LOAD);
    p.add(CLOCK).store(Output::Sgpio);
}

pub fn millisecond(p: &mut Program) {
    p.load(FrameAge).add(MILLISECOND).store(FrameAge);
    p.when(!FrameAge.is_below(FRAME_TIME), |p| {
        p.subtract(FRAME_TIME).store(FrameAge);
        p.when(Sending.is(0), |p| {
            p.either(GpioEnabled.is_set(), start_frame, rest);
        });
    });
}

/// The clock is lowered first, in case the bus was disabled.
fn start_frame(p: &mut Program) {
    activity::start_frame(p);
    p.copy_each([1, 0, ACTIVITY], [Sending, Drive, DriveBit]);
    p.copy_each([FIRST_RAW_RECORD, 1], [RawRecord, RawBit]);
    p.load(Levels).add(AGAIN).store(Output::Sgpio);
}

pub fn half_clock(p: &mut Program) {
    p.either(ClockIsHigh.is_set(), fall, rise);
}

fn rise(p: &mut Program) {
    p.when(DriveBit.is(ACTIVITY), |p| {
        p.load(Drive).store(Sink::Phy);
        p.choose_phy_record(Drive);
        activity::light_leds(p);
    });
    let raw = |p: &mut Program| {
        p.load(RawRecord).store(OwnOutput::Record);
        p.set(MASK, RawBit);
        p.set(BYTE, TRANSMIT);
    };
    let leds = |p: &mut Program| p.copy_each([DriveSent, DriveBit], [BYTE, MASK]);
    p.either(SendsRaw.is_set(), raw, leds);

    // The engine has no mask but a constant one, so the bit is doubled up to the top.
    let top = 1 << 7;
    p.repeat_while(MASK.is_not(top), |p| {
        p.load_times(MASK, 2).store(MASK);
        p.load_times(BYTE, 2).store(BYTE);
    });
    p.load_or(0, BYTE.bits(top).is_set(), DATA).store(Levels);
    p.when(DriveBit.is(ERROR), |p| {
        p.when(Drive.is(Item::LastPhy), |p| {
            p.load(Levels).add(LOAD).store(Levels);
        });
    });
    p.set(ClockIsHigh, 1);
    p.load(Levels).add(CLOCK | AGAIN).store(Output::Sgpio);
}

fn fall(p: &mut Program) {
    p.when(Flag::SgpioDataIn.byte().is_set(), |p| {
        p.load(DriveReceived).add(DriveBit).store(DriveReceived);
        p.load(RawReceived).add(RawBit).store(RawReceived);
    });
    p.set(ClockIsHigh, 0);
    p.when(Levels.bits(LOAD).is_set(), |p| {
        p.copy_each([0, 0], [Sending, RawBit])
    });

    p.load_times(DriveBit, 2).store(DriveBit);
    p.when(DriveBit.is_above(ERROR), |p| {
        p.choose_phy_record(Drive);
        p.set(RECEIVE, DriveReceived);
        p.copy_each([0, ACTIVITY], [DriveReceived, DriveBit]);
        p.increment(Drive);
    });
    p.load_times(RawBit, 2).store(RawBit);
    p.when(RawBit.is(0), |p| {
        p.load(RawRecord).store(OwnOutput::Record);
        p.set(RECEIVE, RawReceived);
        p.copy_each([0, 1], [RawReceived, RawBit]);
        p.increment(RawRecord);
    });
    p.load_or(0, Sending.is_set(), AGAIN).add(Levels);
    p.store(Output::Sgpio);
}
