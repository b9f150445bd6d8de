//! What a drive's three LEDs show: the blink generators, and the activity of its phy.

use super::variables::Variable::{self, *};
use super::variables::{ACTIVITY_TIMER, LIT_FOR, TRANSMIT};
use crate::smp::engine::{Label, Operand, Program};
use crate::smp::extended::ports::{Flag, Output};

/// A drive's bits of a frame.
pub const ACTIVITY: u8 = 1 << 0;
const LOCATE: u8 = 1 << 1;
pub const ERROR: u8 = 1 << 2;

/// Each LED's bits of a drive's transmit byte.
const ACTIVITY_CODE: u8 = 0xe0;
const CODES: [(u8, u8); 3] = [(ACTIVITY, ACTIVITY_CODE), (LOCATE, 0x18), (ERROR, 0x07)];

/// The codes. The odd one after each of these three is its inverse.
const OFF: u8 = 0;
const BLINK_A: u8 = 2;
const BLINK_B: u8 = 6;
const FLASH_AT_END: u8 = 4;
const FLASH_AT_START: u8 = 5;

const HIGH: u8 = 0xf0;
const LOW: u8 = 0x0f;

/// Each time in frames, of 1/64 s: its register and field, the frames for 0, and for each 1 more.
const TIMES: [(Variable, Variable, u8, u8, u8); 6] = [
    (BlinkTimeA, BlinkRates, LOW, 8, 8),
    (BlinkTimeB, BlinkRates, HIGH, 8, 8),
    (ForceOff, ActivityLimits, HIGH, 8, 8),
    (MaxOn, ActivityLimits, LOW, 0, 16),
    (StretchOff, Stretches, HIGH, 0, 1),
    (StretchOn, Stretches, LOW, 1, 1),
];

/// Moves the blink generators on by a frame.
pub fn start_frame(p: &mut Program) {
    for (time, register, field, least, unit) in TIMES {
        p.set(time, least);
        p.add_field(time, register, field, unit);
    }
    for (dark, age, time) in [
        (DarkA, BlinkAgeA, BlinkTimeA),
        (DarkB, BlinkAgeB, BlinkTimeB),
    ] {
        p.when(!age.is_below(time), |p| {
            p.load(0xff).subtract(dark).store(dark);
            p.set(age, 0);
        });
        p.increment(age);
    }
}

/// Sets [`DriveSent`] for the selected phy, whose record is chosen.
pub fn light_leds(p: &mut Program) {
    follow_activity(p);
    p.set(DriveSent, 0);
    for (led, field) in CODES {
        let (code, lit, done) = (TRANSMIT.bits(field), p.label(), p.label());
        let shift = field.trailing_zeros();
        let mut show = |value: u8, when| {
            if value <= field >> shift {
                p.when(code.is(value << shift), |p| p.jump_if(when, lit));
            }
        };
        for (blink, dark) in [(BLINK_A, DarkA), (BLINK_B, DarkB)] {
            show(blink, dark.is(0));
            show(blink + 1, dark.is_set());
        }
        if led == ACTIVITY {
            show(FLASH_AT_END, LIT_FOR.is_set());
            show(FLASH_AT_START, LIT_FOR.is_set());
        }
        p.jump_if(code.is_not((OFF + 1) << shift), done);
        p.place(lit);
        p.load(DriveSent).add(led).store(DriveSent);
        p.place(done);
    }
}

/// Jumps unless the edge that the drive's code names has come since the last look.
fn unless_flash(p: &mut Program, none: Label) {
    let code = TRANSMIT.bits(ACTIVITY_CODE);
    let at_end = code.is(FLASH_AT_END << ACTIVITY_CODE.trailing_zeros());
    p.store(Output::TakeActivity);
    p.either(
        at_end,
        |p| p.jump_if(Flag::ConnectionEnded.byte().is(0), none),
        |p| p.jump_if(Flag::ConnectionBegan.byte().is(0), none),
    );
}

/// A flash that comes while the LED must stay dark waits for it.
fn follow_activity(p: &mut Program) {
    let [stretched, dark, rested, done] = [(); 4].map(|()| p.label());
    p.jump_if(LIT_FOR.is(0), dark);
    p.decrement(LIT_FOR);
    p.increment(ACTIVITY_TIMER);
    unless_flash(p, stretched);
    p.set(LIT_FOR, StretchOn);
    p.place(stretched);
    let limit = |p: &mut Program| {
        p.jump_if(MaxOn.is(0), done);
        p.jump_if(ACTIVITY_TIMER.is_below(MaxOn), done);
        p.set(LIT_FOR, 0);
        p.set(ACTIVITY_TIMER, ForceOff);
    };
    p.either(LIT_FOR.is(0), |p| p.set(ACTIVITY_TIMER, StretchOff), limit);

    p.place(dark);
    p.jump_if(ACTIVITY_TIMER.is(0), rested);
    p.decrement(ACTIVITY_TIMER);
    p.jump(done);
    p.place(rested);
    unless_flash(p, done);
    p.set(LIT_FOR, StretchOn);
    p.place(done);
}
